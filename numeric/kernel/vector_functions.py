"""exp, log, sin and their kin as polynomials, since a call of the C library ends vectorisation.

They are in double, and call `power_of_two` and `exponent_of`, which _kernel.c defines on bits.
"""

import math

from mlpade.language.elementary import floor, magnitude, nearest_whole, polynomial, taylor
from mlpade.language.program import Function, Name, at_least, at_most, call, flag, where
from mlpade.language.variables import named, overwriting

# The high parts have 33 bits or fewer, so their products with a whole number are exact.
CONSTANTS = {
    "LOG2_HIGH": 2977044471 / 2**32,
    "LOG2_LOW": 1.9082149292705877e-10,
    "PI_HIGH": 6746518852 / 2**31,
    "PI_LOW": 1.2154201013012384e-10,
}
_LOG2_HIGH, _LOG2_LOW, _PI_HIGH, _PI_LOW = map(Name, CONSTANTS)
_X, _Y = Name("x"), Name("y")
# With these powers, each series below is right to a rounding on its reduced range.
_ALL_POWERS, _ODD_POWERS = range(1, 14), range(1, 22, 2)


def _exponential(name: str) -> Function:
    inside = named("inside", at_least(at_most(_Y, 709), -708))  # so that 2^k is a normal number
    k = named("k", nearest_whole(inside * (1 / math.log(2))))
    r = named("r", (inside - k * _LOG2_HIGH) - k * _LOG2_LOW)
    p = named("p", taylor(r, _ALL_POWERS))
    scale = named("scale", call("power_of_two", k))
    result = named("result", scale * (p * r) + (scale if name == "exp" else scale - 1))
    return Function(f"vector_{name}", ("y",), overwriting(result), "From y = k log 2 + r.")


def _logarithm() -> Function:
    k = named("k", call("exponent_of", _Y * math.sqrt(0.5)) + 1)
    m = named("m", _Y * call("power_of_two", 1 - k) * 0.5)
    t = named("t", (m - 1) / (m + 1))
    p = named("p", polynomial(t * t, (2 / j for j in _ODD_POWERS)))
    result = named("result", k * _LOG2_HIGH + (p * t + k * _LOG2_LOW))
    text = "For a normal y = 2^k m, from the series of 2 atanh((m - 1)/(m + 1))."
    return Function("vector_log", ("y",), overwriting(result), text)


def _wave(name: str) -> Function:
    shift = 0.5 if name == "cos" else 0.0
    k = named("k", floor(_Y * (1 / math.pi) + (0.5 + shift)))
    r = named("r", (_Y - (k - shift) * _PI_HIGH) - (k - shift) * _PI_LOW)
    p = named("p", taylor(-(r * r), _ODD_POWERS))
    result = named("result", p * (r * (1 - 2 * (k - 2 * floor(0.5 * k)))))
    text = "For |y| up to a million, from the sine of its distance to a zero."
    return Function(f"vector_{name}", ("y",), overwriting(result), text)


def _angle() -> Function:
    a, b = named("a", magnitude(_X)), named("b", magnitude(_Y))
    large, small = named("large", at_least(a, b)), named("small", at_most(a, b))
    comment = "Turn back by 0, pi/8 or pi/4, so that the rest is within pi/16."
    first = named("first", flag(small > math.tan(math.pi / 16) * large), comment)
    second = named("second", flag(small > math.tan(3 * math.pi / 16) * large))
    slope = named("slope", where(second > 0, 1, first * math.tan(math.pi / 8)))
    t = named("t", (small - slope * large) / (large + slope * small))
    p = named("p", polynomial(-(t * t), (1 / j for j in _ODD_POWERS)))
    p = named("p", p * t + (first + second) * (math.pi / 8))
    p = named("p", where(b > a, math.pi / 2 - p, p))
    p = named("p", where(_X < 0, math.pi - p, p))
    p = named("p", where(_Y < 0, -p, p))
    return Function("vector_atan2", ("y", "x"), overwriting(p), "The angle of the point (x, y).")


STAND_INS = {
    "exp": _exponential("exp"),
    "expm1": _exponential("expm1"),
    "sin": _wave("sin"),
    "cos": _wave("cos"),
    "log": _logarithm(),
    "atan2": _angle(),
}
"""Each function, by the name of the C library's function that it replaces."""
