"""A proved bound, and how a header states an error."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal

from flint import arb

from mlpade.derive.balls import round_up
from mlpade.derive.errors import ProofError
from mlpade.language.precision import DOUBLE


@dataclass(frozen=True)
class Bound:
    """Proved relative errors: of an evaluator in exact arithmetic, of its rounding, and in all."""

    approximation: float
    rounding: float
    total: float
    ulps: float | None = None
    """For a faithful evaluator, the total in units in the last place."""
    covered: tuple[tuple[float, float], ...] = ((0.0, math.inf),)
    """The closed intervals of x on which it holds. For an even or odd function they are of |x|."""


def faithful_bound(approximation: float, rounding: float, total: float) -> Bound:
    """The bound of a result that is rounded once more, from the relative errors before that."""
    if not total <= DOUBLE.unit / 4:
        raise ProofError("the error before the last rounding is too large to be faithful")
    last, ulps = (1 + arb(total)) * DOUBLE.unit, round_up(0.5 + arb(total) / DOUBLE.unit)
    return Bound(approximation, round_up(rounding + last), round_up(total + last), ulps)


def stated(error: float) -> str:
    """An error for print: three digits, rounded up.

    >>> stated(1.2301e-15)
    '1.24e-15'
    """
    if not 0 < error < math.inf:
        return str(error)
    return f"{Context(prec=3, rounding=ROUND_CEILING).plus(Decimal(error)):.2e}".replace("e+", "e")


def stated_bound(bound: float) -> str:
    """A bound for a header, with 3% of room, so that a changed prover still finds it to hold."""
    return stated(1.03 * bound)
