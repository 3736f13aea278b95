"""What is approximated, f(x) = E(−x), and what an error in it is divided by.

On A that scale is f itself, so errors are relative. Past A, f may have zeros, and the scale is the
larger of |f| and |x·f′|: the relative error over the larger of 1 and the condition number.
"""

import functools
import math
from collections.abc import Callable

from flint import arb

from mlpade.derive.balls import precision
from mlpade.derive.parameters import Parameters

from .enclosure import Enclosure, enclosure
from .transform import Transform, transform

Goal = Enclosure | Transform


def goal(pair: Parameters, digits: int = 30) -> Goal:
    """f, good to about this many digits of its scale."""
    return enclosure(pair, digits) if pair.in_a else transform(pair, digits)


@functools.lru_cache(maxsize=40_000)
def value_at(f: Goal, x: float) -> arb:
    """f(x), remembered: a search visits the same grid and samples for every candidate."""
    with precision(f.bits):
        return f(x)


def size_with_slope(function: Callable[[arb], arb], x: float, value: arb) -> arb:
    """The larger of |value| and |x·function′|, to a few digits."""
    # The step is far below a period of the wave, which is at least √x long.
    bits = 20 + max(math.frexp(x)[1], 0) // 2
    change = function((arb(x) + arb(x) / 2**bits).mid()) - value
    return abs(value).max(abs(change) * 2**bits).mid()


@functools.lru_cache(maxsize=40_000)
def scale_at(f: Goal, x: float) -> arb:
    """What an error at x is divided by."""
    if f.pair.in_a or not 0 < x < math.inf:
        value = value_at(f, x)
        return value if value > 0 else value.neg(exact=True)
    with precision(f.bits + max(math.frexp(x)[1], 0)):
        return size_with_slope(f, x, value_at(f, x))


def error_at(f: Goal, x: float, y: float | arb) -> float:
    """The signed error of y as a value of f(x), for use inside `precision`."""
    difference = (y - value_at(f, x)).mid()
    if scale_at(f, x).is_zero():
        return 0.0 if difference.is_zero() else math.inf
    return float(difference / scale_at(f, x))
