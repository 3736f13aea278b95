"""The errors that a header states: how one is measured, and how both are printed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

from mlpade.derive.balls import working_bits
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.goal import goal
from mlpade.derive.scheme.evaluator import Evaluator
from mlpade.derive.scheme.sampling import condition, sample_near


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


class Sampled(NamedTuple):
    """The largest errors of an evaluator at some floats, rounding included."""

    error: float
    """Over the function's scale."""
    ulps: float
    unexplained: float
    """Over the larger of that scale and |x·f′|. Rounding x alone does not explain this much."""
    unexplained_at: float


def measured_errors(function: Approximand, scheme: Evaluator, points: Sequence[float]) -> Sampled:
    """The errors at the floats nearest to these values of v, where f is a normal float.

    Within a factor 2 of overflow, a small error may make a result infinite, so that is left out.
    """
    f, floats, ulps = goal(function.unsquared), scheme.precision, 0.0
    samples = [s for v in points if (s := sample_near(f, v, replace(floats, for_tensors=False)))]
    errors = []
    with working_bits(f.bits):
        for sample, y in zip(samples, scheme([s.x for s in samples]).tolist(), strict=True):
            _, value, scale = sample
            if abs(value) >= floats.floor and scale <= floats.largest / 2:
                error = abs(float((y - value).mid() / scale)) if math.isfinite(y) else math.inf
                errors.append((error, sample))
                ulps = max(ulps, error * abs(y / floats.ulp(y)))
        errors.sort(key=lambda pair: -pair[0])
        unexplained = 0.0, math.nan
        for error, sample in errors:
            if error <= unexplained[0]:
                break
            unexplained = max(unexplained, (error / max(1, condition(f, sample)), sample.x))
    return Sampled(errors[0][0] if errors else 0.0, ulps, *unexplained)
