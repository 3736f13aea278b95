"""Finding the approximant that meets a request: a type, a degree or a tolerance."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from mlpade.derive.fit import past_a
from mlpade.derive.fit.peaks import error_curve, peaks
from mlpade.derive.fit.remez import ladder, least_useful_degree, resolving_digits
from mlpade.derive.fit.two_pieces import Form
from mlpade.derive.function.goal import goal
from mlpade.derive.function.samples import grid
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.proof.certificate import stated, stated_bound

from .balls import precision
from .bernstein import is_positive
from .certified import Certified, certify, rounded
from .derivation import Derivation, Request, from_fit, from_refined, from_type
from .errors import ConvergenceError, InputError, SingularError
from .parameters import (
    MAX_DEGREE,
    Parameters,
    Type,
    degree_of,
    name_of,
    read_type,
    require_expansion,
    require_floats,
    types_of_degree,
)
from .parsing import brief, read_fraction, whole
from .scheme.precision import DOUBLE, PRECISIONS

Progress = Callable[[str, float], None]
"""Told what is being done, and the share of the work that is behind."""

PROVED_FROM = Fraction("2e-14")
"""In double, a tolerance from here up is met by the proved bound; below, by the measured error."""


class _Aim(NamedTuple):
    """What full precision means for one format."""

    approximation: dict[str, float]
    """By method, the share that goes to approximation. Rounding takes the rest."""
    total: dict[str, float]
    """In double the measured error, and otherwise the proved bound."""
    least_tolerance: Fraction


_AIMS = {
    "double": _Aim(
        {"minimax": 3e-16, "pade": 2e-15}, {"minimax": 2.5e-15, "pade": 5e-15}, Fraction("3e-16")
    ),
    "single": _Aim(
        {"minimax": 1.5e-7, "pade": 3e-7}, {"minimax": 3e-6, "pade": 3e-6}, Fraction("2e-7")
    ),
    # A twentieth of a unit in the last place, beside the half unit of the last rounding.
    "faithful": _Aim(
        {"minimax": 5e-18, "pade": 5e-18}, {"minimax": 1.3e-16, "pade": 1.3e-16}, Fraction(1)
    ),
}


# Past A, by precision: the share of full precision that goes to approximation, and all of it.
_AIMS_PAST_A = {"double": (4e-16, 1e-14), "single": (1.5e-7, 1e-5)}
# From this α on, full precision takes a Padé degree past 50.
_SLOW_PADE = Fraction(5, 4)


def silent(stage: str, done: float) -> None:
    """A `Progress` that shows nothing."""


def _require_served(pair: Parameters, type: Any, degree: Any, method: Any, paired: bool) -> None:
    """The limits past A."""
    if paired:
        raise InputError(
            f"faithful precision needs a proof, and there is none at {pair}; use double"
        )
    if type is not None or degree is not None or method == "pade":
        require_expansion(pair.alpha)
    if type is None and not (degree and method == "pade") and not -2 <= pair.beta <= 20:
        raise InputError(
            f"at {pair} there are only Pade types; give a type, or -2 <= beta <= 20 for a fit"
        )
    if method == "pade" and type is None and degree is None and pair.alpha > _SLOW_PADE:
        raise InputError(
            f"at {pair} Pade types follow the oscillation too slowly to search by tolerance; "
            "give a type or a degree, or leave out the method"
        )


def read_request(
    pair: Parameters, type: Any, tol: Any, degree: Any, method: Any, precision: Any = "double"
) -> Request:
    """Validate the choices of a user."""
    choices = sum(choice is not None for choice in (type, tol, degree))
    if choices > 1:
        raise InputError("type, tol and degree each choose the approximant; give only one of them")
    if method not in (None, "pade", "minimax"):
        raise InputError(f"method {method!r} is unknown; give 'pade' or 'minimax'")
    if precision not in list(PRECISIONS):
        raise InputError(f"precision {precision!r} is unknown; give {', '.join(PRECISIONS)}")
    floats = PRECISIONS[precision]
    if floats.paired and choices:
        raise InputError(
            "faithful precision chooses its own degree; leave out type, tol and degree"
        )
    if not choices or tol is not None or floats is not DOUBLE:
        require_floats(pair, floats.dtype)
    if not pair.in_a:
        _require_served(pair, type, degree, method, floats.paired)
    if type is not None:
        if method == "minimax":
            raise InputError("a type is a Padé approximant; for minimax, give a degree or a tol")
        return Request(type=read_type(type, pair.decay), precision=floats)
    if degree is not None:
        degree = whole(
            degree,
            "degree",
            pair.decay,
            MAX_DEGREE if pair.in_a or method == "pade" else past_a.MAX_FIT_DEGREE,
        )
    if tol is not None:
        # A tolerance is a decimal at heart: the float 2e-14 must not count as less than 2e-14.
        tol = read_fraction(str(tol) if isinstance(tol, float) else tol, "tol")
        if not _AIMS[precision].least_tolerance <= tol < 1:
            raise InputError(
                f"tol = {brief(tol)} cannot be met as a {pair.yardstick} error in {precision}; "
                "give one from "
                f"about {20 * floats.unit:.0e} to below 1, or none for full precision"
            )
    return Request(None, tol, degree, method, floats)


@functools.lru_cache(maxsize=256)
def ranked_types(pair: Parameters, degree: int) -> list[tuple[float, Type]]:
    """The types of one degree that have no pole on x ≥ 0, with their errors, best first.

    Past degree 12, only n from a fifth to three fifths of m+n is tried: the best lies well inside.
    """
    types = types_of_degree(degree, pair.decay)
    if degree > 12:
        types = [(m, n) for m, n in types if m + n <= 5 * n <= 3 * (m + n)]
    digits = 30
    while True:
        errors: dict[Type, float] = {}
        # Past degree 48 a type is slow to solve. The error falls and rises smoothly in n, so
        # every eighth is tried, and then ever nearer neighbours of the best.
        stride = 8 if degree > 48 else 1
        chosen = types[::stride]
        while stride:
            errors |= {t: _type_error(pair, t, digits) for t in chosen if t not in errors}
            stride, best = stride // 2, min(errors, key=errors.__getitem__)
            chosen = [t for t in types if abs(t[1] - best[1]) == stride]
        ranking = sorted((error, type) for type, error in errors.items() if error < math.inf)
        if not ranking or digits > 250 or resolving_digits(ranking[0][0] or 1e-300) <= digits:
            return ranking
        digits *= 2


def _type_error(pair: Parameters, type: Type, digits: int) -> float:
    """Roughly the largest error; inf for a type that is singular or has a pole."""
    try:
        r = global_pade(pair, type, digits)
    except SingularError:
        return math.inf
    with precision(r.bits):
        if not is_positive(r.denominator):
            return math.inf
        found = peaks(error_curve(r, goal(pair, digits)), grid(pair, 3), steps=2)
    return max(abs(e) for _, e in found)


def pole_message(r: Derivation) -> str:
    """Name the pole of a Padé type, and a type of about the same cost that has none."""
    assert r.type is not None
    near = (ranked_types(r.pair, d) for d in range(r.degree, r.degree + 10))
    other = next((ranking[0][1] for ranking in near if ranking), None)
    cure = f"type {name_of(other)} has none, or " if other else ""
    return (
        f"type {name_of(r.type)} has a pole at x = {r.measured.relative_at:.6g} for {r.pair}; "
        f"{cure}ask for a tolerance"
    )


def certify_all(derivations: Sequence[Derivation], for_tensors: bool) -> list[Certified]:
    """Certify the evaluators of one module, and refuse any with a pole."""
    for r in derivations:
        if r.has_pole:
            raise InputError(pole_message(r))
    return [certify(r, for_tensors) for r in derivations]


def _share(error: float, aim: float) -> float:
    return 0.8 * min(1.0, max(0.0, math.log(max(error, 1e-300)) / math.log(aim)))


def _pade_candidates(pair: Parameters, aim: float, progress: Progress) -> Iterator[Type]:
    """The best type of each degree, from the lowest one whose error is within the aim."""

    def best(degree: int) -> float:
        ranking = ranked_types(pair, degree)
        return ranking[0][0] if ranking else math.inf

    low, high, growth = pair.decay - 1, pair.decay, 4
    if pair.from_exponential < 1e-8 and pair.alpha < _SLOW_PADE:
        # The degrees are high and slow here, so start from a fit to measured ones.
        high = min(MAX_DEGREE, round(-0.9 * math.log(pair.from_exponential * aim)) + 3)
        low, growth = high - 4, 32
    while best(high) > aim and high < MAX_DEGREE:
        progress(f"trying Padé degree {high}", _share(best(high), aim))
        low, high = high, min(MAX_DEGREE, high + 1 + high // growth)
    while high - low > 1:
        middle = (low + high) // 2
        progress(f"trying Padé degree {middle}", 0.8)
        low, high = (low, middle) if best(middle) <= aim else (middle, high)
    if best(high) > aim:
        return
    # At low degrees, the error is not quite monotone in the degree.
    for degree in range(max(pair.decay, high - 3 * (high < 60)), MAX_DEGREE + 1):
        if best(degree) <= aim:
            yield ranked_types(pair, degree)[0][1]


def _fits(
    pair: Parameters, request: Request, digits: int, progress: Progress
) -> Iterator[Derivation]:
    """Past A: the cheaper form first, and then the last form with ever more room."""
    aim = float(request.tol / 2) if request.tol else _AIMS_PAST_A[request.precision.name][0]
    forms: list[Callable[[Parameters, float], Form]] = [past_a.one_quotient]
    if pair.oscillates:
        forms = [*forms * past_a.suits_one_quotient(pair, aim), past_a.two_pieces]
    for form, share in [*((form, 1) for form in forms), *((forms[-1], 16**-k) for k in (1, 2, 3))]:
        progress("fitting", 0.3)
        try:
            r = from_fit(pair, form(pair, aim * share), digits, request)
            # The quotient must fit the format, under automatic differentiation too.
            rounded(r, True)
        except (ConvergenceError, InputError):
            if form is forms[-1]:
                raise
        else:
            yield r


def _candidates(
    pair: Parameters, request: Request, method: str, digits: int, progress: Progress
) -> Iterator[Derivation]:
    """Approximants of rising degree whose own error is within the tolerance."""
    aim = float(request.tol or _AIMS[request.precision.name].approximation[method])
    if method == "pade":
        for type in _pade_candidates(pair, aim, progress):
            yield from_type(pair, type, digits, request)
        return
    if not pair.in_a:
        yield from _fits(pair, request, digits, progress)
        return
    for refined in ladder(pair, range(least_useful_degree(pair), MAX_DEGREE + 1)):
        progress(f"refining degree {refined.rational.degree}", _share(refined.error, aim))
        if refined.error <= aim:
            yield from_refined(pair, refined, digits, request)
    raise ConvergenceError("the Remez exchange did not converge")


def _by_tolerance(
    pair: Parameters, request: Request, method: str, digits: int, progress: Progress
) -> Derivation:
    tol, best, least, floats = request.tol, None, math.inf, request.precision
    usual = _AIMS[floats.name].total[method] if pair.in_a else _AIMS_PAST_A[floats.name][1]
    wanted = Fraction(usual) if tol is None else tol
    for r in _candidates(pair, request, method, digits, progress):
        if r.has_pole:
            continue
        progress(f"checking degree {r.degree}", 0.85)
        certified, error = certify(r), r.measured.relative
        if certified.bound and (floats is not DOUBLE or (tol and tol >= PROVED_FROM)):
            achieved = stated_bound(certified.bound.total)
        else:
            # More samples find a slightly larger rounding error, so a tolerance leaves room for it.
            room = 0.3 * max(certified.measured - error, 0) if tol else 0
            achieved = stated(certified.measured + room)
        if Fraction(achieved) <= wanted:
            return r
        if float(achieved) < least:
            best, least = r, float(achieved)
        # From here on the error is all rounding, which a higher degree only adds to.
        if error < floats.unit / 5 and (pair.in_a or r.far or not pair.oscillates):
            break
    if tol is None and best is not None:
        note = f"rounding in {floats.name} keeps the error above the usual {float(wanted):g} here"
        return replace(best, note=note)
    asked = "full precision" if tol is None else f"tol = {brief(tol)}"
    cure = f"give tol >= {least:.3g}" if least < 1 else "give a larger tol"
    raise InputError(
        f"{asked} cannot be met in {floats.name} by the {method} method at {pair}; {cure}"
    )


def _by_degree(
    pair: Parameters, request: Request, method: str, digits: int, progress: Progress
) -> Derivation:
    degree = request.degree
    assert degree is not None
    if method == "pade":
        progress(f"trying Padé degree {degree}", 0.1)
        if not (ranking := ranked_types(pair, degree)):
            raise InputError(
                f"every type of degree {degree} has a pole at {pair}; raise the degree"
            )
        return from_type(pair, ranking[0][1], digits, request)
    if not pair.in_a:
        progress(f"fitting degree {degree}", 0.1)
        return from_fit(pair, past_a.quotient_of_degree(pair, degree), digits, request)
    degrees = [degree]
    while degrees[0] > least_useful_degree(pair):
        degrees.insert(0, degrees[0] - 1 - degrees[0] // 16)
    for refined in ladder(pair, degrees):
        progress(
            f"refining degree {refined.rational.degree}", 0.8 * refined.rational.degree / degree
        )
        if refined.rational.degree == degree:
            return from_refined(pair, refined, digits, request)
    raise ConvergenceError(f"the Remez exchange did not converge at degree {degree}")


def find(
    pair: Parameters, request: Request, digits: int = 30, progress: Progress = silent
) -> Derivation:
    """The approximant for a request. If refinement fails, a Padé type whose note says so."""
    if request.type:
        progress(f"solving degree {degree_of(request.type)}", 0.1)
        return from_type(pair, request.type, digits, request)
    search = _by_degree if request.degree else _by_tolerance
    try:
        return search(pair, request, request.method or "minimax", digits, progress)
    except ConvergenceError as failure:
        r = search(pair, request, "pade", digits, progress)
        notes = [f"{failure}, so this is the Pade form", r.note]
        return replace(r, note=", and ".join(filter(None, notes)))
