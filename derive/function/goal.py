"""What an error in f is divided by.

If f has no zero on x > 0, that scale may be |f| itself, so errors are relative. Otherwise it is the
larger of |f| and |x·f′|: the relative error over the larger of 1 and the condition number.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import acb, arb

from mlpade.derive.balls import working_bits
from mlpade.derive.function.approximand import Expanded, Values


class Goal(NamedTuple):
    """A function with its values."""

    function: Expanded
    values: Values

    @property
    def bits(self) -> int:
        return self.values.bits

    @property
    def digits(self) -> int:
        return self.values.digits


def goal(function: Expanded, digits: int = 30) -> Goal:
    """A function with its values, which are good to about this many digits of its scale."""
    return Goal(function, function.values(digits))


@functools.lru_cache(maxsize=40_000)
def _remembered(values: Values, x: float) -> Any:
    with working_bits(values.bits):
        return values(x)


def value_at(f: Goal, x: float) -> Any:
    """f(x), remembered: a search visits the same grid and samples for every candidate."""
    return _remembered(f.values, x)


def size_with_slope(function: Callable[[arb], Any], x: float | arb, value: Any, bits: int) -> arb:
    """The larger of |value| and |x·function′|, from a relative step of 2^−bits."""
    change = function((arb(x) + arb(x) / 2**bits).mid()) - value
    return abs(value).max(abs(change) * 2**bits).mid()


@functools.lru_cache(maxsize=40_000)
def _scale(values: Values, slope_bits: int, x: float) -> arb:
    value = _remembered(values, x)
    if slope_bits and 0 < x < math.inf:
        with working_bits(values.bits + max(math.frexp(x)[1], 0)):
            return size_with_slope(values, x, value, slope_bits)
    if isinstance(value, acb):
        with working_bits(values.bits):
            return abs(value).mid()
    return value if value > 0 else value.neg(exact=True)


def scale_at(f: Goal, x: float) -> arb:
    """What an error at x is divided by."""
    return _scale(f.values, 0 if f.function.is_relative else f.function.hints.slope_bits(x), x)


def error_at(f: Goal, x: float, y: Any) -> float:
    """The error of y as a value of f(x), signed if it is real, for use inside `working_bits`."""
    difference, scale = (y - value_at(f, x)).mid(), scale_at(f, x)
    if scale.is_zero():
        return 0.0 if difference.is_zero() else math.inf
    return float((abs(difference) if isinstance(difference, acb) else difference) / scale)


def users_value(f: Goal, v: float | arb) -> Any:
    """The user's own f at 0 < v < ∞, with any pole put back. Use it inside `working_bits`."""
    value = value_at(f, v) if isinstance(v, float) else f.values(v)
    return (value / arb(v) ** f.function.domain.pole).mid() if f.function.domain.pole else value
