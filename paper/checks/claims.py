"""The claims about poles, monotonicity and the inverse's root, searched over A."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import mpmath
from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import SingularError
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import Type, name_of
from mlpade.derive.rational_function import RationalFunction, nonnegative_roots, roots
from mlpade.paper.checks.profiles import TYPES
from mlpade.paper.verdict import Check, judged

_NEXT_TO_EQUAL = Fraction(3, 100)


@dataclass(frozen=True)
class Course:
    """What an approximant does on the real axis, from isolated roots of exact polynomials."""

    real_poles: tuple[float, ...]
    turns: tuple[float, ...]
    """The x > 0 at which its slope vanishes."""
    ambiguity: tuple[float, ...]
    """A y in (0, 1/Γ(β)) and its several roots x > 0; empty if there is no such y."""

    @property
    def poles(self) -> tuple[float, ...]:
        """The poles on x ≥ 0."""
        return tuple(x for x in self.real_poles if x >= 0)


def _ambiguity(r: RationalFunction, turns: list[arb]) -> tuple[float, ...]:
    """A y with several roots, if any. Their number changes only at the critical values."""
    origin = float(r(0.0))
    levels = sorted({0.0, origin, *(y for x in turns if 0 < (y := float(r(x))) < origin)})
    for low, high in pairwise(levels):
        roundings = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(2, 18))
        y = next((y for y in roundings if low < y < high), low)
        if len(found := nonnegative_roots(r.denominator * y - r.numerator)) > 1:
            return (y, *map(float, found))
    return ()


def shape(pair: Parameters, type: Type) -> Course | None:
    """How R^{m,n} runs on the real axis, or None if its system is singular."""
    try:
        r = global_pade(two_parameters(pair), type, 20)
    except SingularError:
        return None
    with working_bits(r.bits):
        real = [z.real for z in roots(r.denominator) if z.imag.is_zero()]
        turns = [x for x in nonnegative_roots(r.slope()) if x > 0]
        ambiguity = _ambiguity(r, turns) if turns or any(x > 0 for x in real) else ()
        return Course(tuple(map(float, real)), tuple(map(float, turns)), ambiguity)


def searched_pairs() -> list[Parameters]:
    """A grid on A, with the shortest decimals first."""
    alphas = [Fraction(k, 100) for k in (1, *range(5, 101, 5), 98, 99)]
    betas = [Fraction(k, 20) for k in (*range(1, 31), 35, 40, 50, 60, 100, 200, 1000)]
    # A type changes its meaning at β = α, so it changes fastest next to that line.
    gaps = [Fraction(k, 1000) for k in (0, 1, 3, 10, 20, 30)]
    pairs = {
        Parameters(a, b) for a in alphas for b in (*(a + gap for gap in gaps), *betas) if a <= b
    } - {Parameters(Fraction(1), Fraction(1))}
    return sorted(
        pairs,
        key=lambda p: (
            10 % p.alpha.denominator + 10 % p.beta.denominator,
            abs(p.beta - 1),
            p.alpha,
        ),
    )


def _listed(values: tuple[float, ...]) -> str:
    return ", ".join(f"{x:.4g}" for x in values)


_CLAIMS: list[tuple[str, str, Callable[[Course], str], str]] = [
    (
        "no pole",
        "q has no root on x > 0 (def:rmn)",
        lambda s: f"a pole at x = {_listed(s.poles)}" if s.poles else "",
        "The construction does not ensure this. `mlpade derive` decides it for given parameters.",
    ),
    (
        "complex poles",
        "the poles are complex conjugates (sec:partial-frac)",
        lambda s: f"real poles at {_listed(s.real_poles)}" if s.real_poles else "",
        "Fold only the poles that are complex, and keep a term for each real one.",
    ),
    (
        "monotone",
        "R is monotone where it has no pole (implied by sec:Inv-mlf)",
        lambda s: f"turning points at x = {_listed(s.turns)}" if s.turns and not s.poles else "",
        "Check the approximant before inverting it, or use one that is found by tolerance.",
    ),
    (
        "unique root",
        "R(x) = y has one positive root (sec:Inv-mlf)",
        lambda s: f"R = {s.ambiguity[0]} at x = {_listed(s.ambiguity[1:])}" if s.ambiguity else "",
        "Count the positive roots. `inverse(y)` does, and refuses when there are several.",
    ),
]


def _complete_monotonicity(pairs: list[Parameters]) -> Check:
    def alternates(pair: Parameters) -> bool:
        values = [reference(-4 * k, pair.alpha, pair.beta, digits=40) for k in range(9)]
        with mpmath.workdps(40):
            while values and min(values) > 0:
                values = [a - b for a, b in pairwise(values)]
        return not values

    outside = [Parameters(*map(Fraction, p)) for p in (("0.5", "0.4"), ("1.1", "1"), ("1.5", "2"))]
    inside, beyond = (sum(map(alternates, group)) for group in (pairs, outside))
    detail = (
        f"A cited theorem, sampled: differences of E(-x) up to order 8 alternate in sign at "
        f"{inside} of {len(pairs)} pairs in A, and at {beyond} of {len(outside)} outside it."
    )
    holds = inside == len(pairs) and not beyond
    return judged("sec:Inv-mlf", holds, detail, "Compare the statement with its source.")


def checks() -> Iterator[Check]:
    """Each claim for each type, with the simplest counterexample."""
    pairs = searched_pairs()
    shapes = {t: {p: s for p in pairs if (s := shape(p, t))} for t in TYPES}
    for name, claim, fault, correction in _CLAIMS:
        for type, known in shapes.items():
            # An example without a pole comes first, as a pole breaks every claim.
            found = sorted(
                (p for p in known if fault(known[p])), key=lambda p: bool(known[p].poles)
            )
            detail = f"The claim that {claim} fails at {len(found)} of {len(known)} pairs on a grid"
            detail += f"; {found[0]} gives {fault(known[found[0]])}." if found else " over A."
            if beside := [p for p in found if 0 < p.beta - p.alpha <= _NEXT_TO_EQUAL]:
                least = min(beside, key=lambda p: (p.alpha, -p.beta))
                detail += f" Of these, {len(beside)} lie just above beta = alpha, from {least} on."
            yield judged(f"{name}/{name_of(type)}", not found, detail, correction)
    shares = [
        sum(not s.real_poles for s in known.values()) / len(known) for known in shapes.values()
    ]
    detail = (
        f'The poles are said to be complex for "most" of A. For the four types they are so at '
        f"{', '.join(f'{share:.0%}' for share in shares)} of the pairs on the grid."
    )
    yield judged("sec:partial-frac", min(shares) > 0.5, detail, "Allow for real poles.")
    yield _complete_monotonicity(pairs[::10])
