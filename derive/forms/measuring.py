"""Measuring the error of a derivation's evaluator, at floats of its domain."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from mlpade.derive.balls import as_fraction, as_mpmath, ball, working_bits
from mlpade.derive.derivation import Derivation
from mlpade.derive.forms.form import Case, Evaluator, Sampled
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.enclosed import Enclosed
from mlpade.derive.function.goal import Goal, goal, scale_at, size_with_slope, users_value, value_at
from mlpade.derive.function.samples import sample_points
from mlpade.language.precision import Precision

TRIED = [0.0, 1e-300, *(1.7 * 2.0**k for k in range(-9, 12)), 1e6, 1e12, 1e19, 1e21, 1e150, 1e300]
"""The v at which generated code is tried."""
# As many as take a second or less to measure.
_ENCLOSED_SAMPLES, _OTHER_SAMPLES = 30_000, 5000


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


def measured_errors(function: Expanded, evaluator: Evaluator, points: Sequence[float]) -> Sampled:
    """The errors at the floats nearest to these values of v, where f is a normal float.

    Within a factor 2 of overflow, a small error may make a result infinite, so that is left out.
    """
    f, floats, ulps = goal(function.unsquared), evaluator.precision, 0.0
    samples = [s for v in points if (s := sample_near(f, v, replace(floats, for_tensors=False)))]
    errors, curve = [], []
    with working_bits(f.bits):
        for sample, y in zip(samples, evaluator([s.x for s in samples]).tolist(), strict=True):
            _, value, scale = sample
            if abs(value) >= floats.floor and scale <= floats.largest / 2:
                error = float((y - value).mid() / scale) if math.isfinite(y) else math.inf
                errors.append((abs(error), sample))
                ulps = max(ulps, abs(error * (y / floats.ulp(y))))
                curve.append((sample.x, error * (float(scale) / floats.ulp(float(scale)))))
        errors.sort(key=lambda pair: -pair[0])
        unexplained = 0.0, math.nan
        for error, sample in errors:
            if error <= unexplained[0]:
                break
            unexplained = max(unexplained, (error / max(1, _condition(f, sample)), sample.x))
    return Sampled(errors[0][0] if errors else 0.0, ulps, *unexplained, tuple(sorted(curve)))


def measure(derivation: Derivation, evaluator: Evaluator) -> Sampled | None:
    """The errors at seeded points, and at the peaks of the approximant's own error."""
    function, precision = derivation.function, evaluator.precision
    if derivation.measured is None:
        return None
    peaks = [derivation.measured.relative_at, *(t for t, _ in derivation.peaks)]
    count = _ENCLOSED_SAMPLES if isinstance(function, Enclosed) else _OTHER_SAMPLES
    points = sample_points(function.unsquared, count, precision.dtype)
    with working_bits(53):
        places = [float(function.domain.v_of(arb(t))) for t in peaks if t < precision.largest]
    return measured_errors(function, evaluator, [*points, *map(precision.nearest, places)])


def _case_near(r: Derivation, v: float) -> Case | None:
    if not r.function.has_values:
        with working_bits(r.exact.bits):
            value, bits = r.exact(v), r.function.hints.slope_bits(v)
            return v, as_mpmath(value), as_mpmath(size_with_slope(r.exact, v, value, bits))
    if opinion := r.function.second_opinion(v):
        return v, *opinion
    sample = sample_near(goal(r.function.unsquared), v, r.precision)
    return sample and (sample.x, as_mpmath(sample.value), as_mpmath(sample.scale))


def cases(derivation: Derivation, evaluator: Evaluator) -> Iterator[Case]:
    """Floats of all sizes, and an infinite end at which f tends to 0 or to infinity."""
    function, floats = derivation.function, evaluator.precision
    points = (floats.nearest(v) for v in TRIED if v < floats.largest)
    yield from filter(None, (_case_near(derivation, v) for v in points))
    decay, wave = function.users_decay, function.wave
    if decay and not function.domain.is_finite and (wave is None or wave.is_damped):
        yield float(function.domain.finish), 0.0 if decay > 0 else math.inf, None
