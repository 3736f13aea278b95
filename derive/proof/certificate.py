"""The errors that a header states: how one is measured, and how both are printed."""

import math
import sys
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context, Decimal

from mlpade.derive.balls import precision
from mlpade.derive.function.enclosure import enclosure, value_at
from mlpade.derive.parameters import Parameters
from mlpade.derive.scheme.evaluator import Scheme


def stated(error: float) -> str:
    """An error for print: three digits, rounded up.

    >>> stated(1.2301e-15)
    '1.24e-15'
    """
    if not 0 < error < math.inf:
        return str(error)
    return f"{Context(prec=3, rounding=ROUND_CEILING).plus(Decimal(error)):.2e}".replace("e+", "e")


def measured_error(pair: Parameters, scheme: Scheme, points: Iterable[float]) -> float:
    """The largest relative error in double, at those points where f is a normal double."""
    f, worst = enclosure(pair), 0.0
    with precision(f.bits):
        for x in points:
            truth = value_at(f, x)
            if truth >= sys.float_info.min:
                worst = max(worst, abs(float(scheme(x) / truth - 1)))
    return worst
