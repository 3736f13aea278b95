"""Which Padé types are best."""

import functools
import math
from collections.abc import Iterator

from mlpade.derive.balls import working_bits
from mlpade.derive.derivation import Derivation, pade_quotient
from mlpade.derive.errors import SingularError
from mlpade.derive.fit.peaks import error_curve, peaks
from mlpade.derive.fit.remez import resolving_digits
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.goal import goal
from mlpade.derive.pade_type import MAX_DEGREE, Type, name_of, types_of_degree
from mlpade.derive.progress import Progress, share_done
from mlpade.derive.proof.bernstein import is_positive
from mlpade.derive.request import types_converge_quickly

# From here on, ranking the types of a degree is too slow to try three lower degrees as well.
_SLOW_DEGREE = 60


@functools.lru_cache(maxsize=256)
def ranked_types(function: Expanded, degree: int) -> list[tuple[float, Type]]:
    """The types of one degree that have no pole on x ≥ 0, with their errors, best first.

    Past degree 12, only n from a fifth to three fifths of m+n is tried: the best lies well inside.
    """
    types = types_of_degree(degree, function.whole_decay)
    if not (types := [t for t in types if function.has_terms_for(t)]):
        return []
    if degree > 12:
        types = [(m, n) for m, n in types if m + n <= 5 * n <= 3 * (m + n)] or types
    digits = 30
    while True:
        errors: dict[Type, float] = {}
        # Past degree 48 a type is slow to solve. The error falls and rises smoothly in n, so
        # every eighth is tried, and then ever nearer neighbours of the best.
        stride = 8 if degree > 48 else 1
        chosen = types[::stride]
        while stride:
            errors |= {t: _type_error(function, t, digits) for t in chosen if t not in errors}
            stride, best = stride // 2, min(errors, key=errors.__getitem__)
            chosen = [t for t in types if abs(t[1] - best[1]) == stride]
        ranking = sorted((error, type) for type, error in errors.items() if error < math.inf)
        if not ranking or digits > 250 or resolving_digits(ranking[0][0] or 1e-300) <= digits:
            return ranking
        digits *= 2


def _type_error(function: Expanded, type: Type, digits: int) -> float:
    """Roughly the largest error; inf for a type that is singular or has a pole."""
    try:
        r = pade_quotient(function, type, digits)
    except SingularError:
        return math.inf
    with working_bits(r.bits):
        if not is_positive(r.near.denominator):
            return math.inf
        found = peaks(error_curve(r, goal(function, digits)), function.hints.grid(3), steps=2)
    return max(abs(e) for _, e in found)


def pole_message(r: Derivation) -> str:
    """Name the pole of a Padé type, and a type of about the same cost that has none."""
    assert r.type is not None
    place = r.function.domain.place(r.pole or 0.0)
    fault = f"type {name_of(r.type)} has a pole at x = {place:.6g} for {r.function}"
    if not r.function.has_values or r.function.is_complex:
        return f"{fault}; try another type"
    near = (ranked_types(r.function, d) for d in range(r.degree, r.degree + 10))
    other = next((ranking[0][1] for ranking in near if ranking), None)
    cure = f"type {name_of(other)} has none, or " if other else ""
    return f"{fault}; {cure}ask for a tolerance"


def pade_candidates(function: Expanded, aim: float, progress: Progress) -> Iterator[Type]:
    """The best type of each degree, from the lowest one whose error is within the aim."""

    def best(degree: int) -> float:
        ranking = ranked_types(function, degree)
        return ranking[0][0] if ranking else math.inf

    least = max(function.whole_decay, 1)
    low, high, growth = least - 1, least, 4  # each try raises the degree by 1 + degree/growth
    if function.hints.exponential_depth < 1e-8 and types_converge_quickly(function):
        # The degrees are high and slow here, so start from a fit to measured ones.
        high = min(MAX_DEGREE, round(-0.9 * math.log(function.hints.exponential_depth * aim)) + 3)
        low, growth = high - 4, 32
    while best(high) > aim and high < MAX_DEGREE:
        progress(f"trying Padé degree {high}", share_done(best(high), aim))
        low, high = high, min(MAX_DEGREE, high + 1 + high // growth)
    while high - low > 1:
        middle = (low + high) // 2
        progress(f"trying Padé degree {middle}", 0.8)
        low, high = (low, middle) if best(middle) <= aim else (middle, high)
    if best(high) > aim:
        return
    # At low degrees, the error is not quite monotone in the degree.
    for degree in range(max(least, high - (3 if high < _SLOW_DEGREE else 0)), MAX_DEGREE + 1):
        if best(degree) <= aim:
            yield ranked_types(function, degree)[0][1]
