"""The errors that a header states: how one is measured, and how both are printed."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal

from mlpade.derive.balls import working_bits
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.goal import error_at, goal, scale_at, value_at
from mlpade.derive.scheme.evaluator import Evaluator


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


def measured_errors(
    function: Approximand, scheme: Evaluator, points: Sequence[float]
) -> tuple[float, float]:
    """The largest error over the scale, and the largest in ulps, where f is a normal float."""
    f, floats, relative, ulps = goal(function), scheme.precision, 0.0, 0.0
    with working_bits(f.bits):
        for x, y in zip(points, scheme(points).tolist(), strict=True):
            if abs(value_at(f, x)) >= floats.floor and scale_at(f, x) <= floats.largest:
                error = abs(error_at(f, x, y)) if math.isfinite(y) else math.inf
                relative = max(relative, error)
                ulps = max(ulps, error * abs(y / floats.ulp(y)))
    return relative, ulps
