"""A user's function at the floats of its domain, for measuring an evaluator."""

import functools
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from mlpade.derive.balls import as_fraction, ball, working_bits
from mlpade.derive.function.goal import Goal, scale_at, size_with_slope, users_value, value_at
from mlpade.language.precision import Precision


class Sample(NamedTuple):
    """A float x, the user's function there, and what an error there is divided by."""

    x: float
    value: Any
    scale: arb


@functools.lru_cache(maxsize=40_000)
def sample_near(f: Goal, v: float, precision: Precision) -> Sample | None:
    """The float x nearest to a v, for a goal in v. None where its own v is no normal float."""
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
        bits = f.function.slope_bits(v)
        return Sample(
            x, value, size_with_slope(functools.partial(users_value, f), point, value, bits)
        )


def condition(f: Goal, sample: Sample) -> float:
    """|x·f′| over the sample's scale, for use inside `working_bits`. It is at most 1e30."""
    domain = f.function.domain
    if not (v := domain.v_of_real(sample.x)):
        return 0.0
    here = ball(Fraction(v)).mid()
    there = (here + here / 2 ** f.function.slope_bits(float(v))).mid()
    with working_bits(f.bits + 2100):  # x may be next to an end
        moved = domain.x_at(there) - domain.x_at(here)
    slope = (users_value(f, there) - users_value(f, here)) / moved
    return min(float(abs(sample.x * slope / sample.scale)), 1e30)
