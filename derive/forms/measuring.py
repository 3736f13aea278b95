"""Measuring an evaluator's error at floats of its domain."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from mlpade.derive.balls import as_fraction, ball, working_bits
from mlpade.derive.forms.form import Evaluator
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.goal import Goal, goal, scale_at, size_with_slope, users_value, value_at
from mlpade.language.precision import Precision


class Sample(NamedTuple):
    """A float x, the user's function there, and what an error there is divided by."""

    x: float
    value: Any
    scale: arb


@functools.lru_cache(maxsize=40_000)
def sample_near(f: Goal, v: float, precision: Precision) -> Sample | None:
    """The function at the float x nearest to a v; None if that x is too near to an end."""
    domain = f.function.domain
    if domain.is_plain:
        return Sample(v, value_at(f, v), scale_at(f, v))
    with working_bits(f.bits + 64):
        x = precision.nearest(as_fraction(domain.x_at(arb(v))))
        if not precision.normal <= (exact := domain.v_of_real(x)) <= 1 / precision.normal:
            return None
        point = ball(Fraction(exact)).mid()
        value = users_value(f, point)
        if f.function.is_relative:
            return Sample(x, value, abs(value).mid())
        bits = f.function.hints.slope_bits(v)
        return Sample(
            x, value, size_with_slope(functools.partial(users_value, f), point, value, bits)
        )


def _condition(f: Goal, sample: Sample) -> float:
    """|x·f′| over the sample's scale, for use inside `working_bits`. It is at most 1e30."""
    domain = f.function.domain
    if not (v := domain.v_of_real(sample.x)):
        return 0.0
    here = ball(Fraction(v)).mid()
    there = (here + here / 2 ** f.function.hints.slope_bits(float(v))).mid()
    with working_bits(f.bits + 2100):  # x may be next to an end
        moved = domain.x_at(there) - domain.x_at(here)
    slope = (users_value(f, there) - users_value(f, here)) / moved
    return min(float(abs(sample.x * slope / sample.scale)), 1e30)


class Sampled(NamedTuple):
    """The largest errors of an evaluator at some floats, rounding included."""

    error: float
    """Over the function's scale."""
    ulps: float
    unexplained: float
    """Over the larger of that scale and |x·f′|. Rounding x alone does not explain this much."""
    unexplained_at: float


def measured_errors(function: Expanded, evaluator: Evaluator, points: Sequence[float]) -> Sampled:
    """The errors at the floats nearest to these values of v, where f is a normal float.

    Within a factor 2 of overflow, a small error may make a result infinite, so that is left out.
    """
    f, floats, ulps = goal(function.unsquared), evaluator.precision, 0.0
    samples = [s for v in points if (s := sample_near(f, v, replace(floats, for_tensors=False)))]
    errors = []
    with working_bits(f.bits):
        for sample, y in zip(samples, evaluator([s.x for s in samples]).tolist(), strict=True):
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
            unexplained = max(unexplained, (error / max(1, _condition(f, sample)), sample.x))
    return Sampled(errors[0][0] if errors else 0.0, ulps, *unexplained)
