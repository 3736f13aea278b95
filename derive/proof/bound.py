"""A proved bound, and how a header states an error."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal


@dataclass(frozen=True)
class Bound:
    """Proved relative errors: of an evaluator in exact arithmetic, of its rounding, and in all."""

    approximation: float
    rounding: float
    total: float
    ulps: float | None = None
    """For a faithful evaluator, the total in units in the last place."""
    covered: tuple[float, float] = (0.0, math.inf)
    """The least and the largest v of the domain for which it holds."""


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
