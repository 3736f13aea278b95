"""Elementary functions as polynomials, since a call of a library keeps a loop from vectorising.

A language for arrays calls its own library instead.
"""

import math
from collections.abc import Callable, Iterable

from mlpade.language.precision import DOUBLE, Precision
from mlpade.language.program import (
    Expression,
    Function,
    Horner,
    Number,
    Operand,
    Program,
    Recorder,
    at_least,
    at_most,
    call,
    flag,
    where,
)


def _named(function: str) -> Callable[[Operand], Expression]:
    return lambda y: call(function, y)


exp, expm1, log, log1p, sqrt = map(_named, ("exp", "expm1", "log", "log1p", "sqrt"))
floor, magnitude = _named("floor"), _named("abs")
small_expm1, small_sin = _named("small_expm1"), _named("small_sin")
"""These two are right to a few roundings up to about 5, and then lose digits slowly."""


def nearest_whole(y: Expression) -> Expression:
    """The nearest whole number."""
    return floor(y + 0.5)


def polynomial(variable: Expression, coefficients: Iterable[float]) -> Horner:
    """Horner's rule, from the constant term up."""
    return Horner(variable, tuple(map(Number, coefficients)))


def _taylor(variable: Expression, powers: range) -> Horner:
    return polynomial(variable, (1 / math.factorial(k) for k in powers))


def small_functions(precision: Precision) -> tuple[Function, Function]:
    """`small_expm1` and `small_sin`, which need nothing but arithmetic."""
    terms = 12 if precision.bits > 24 else 6
    v = Recorder()
    v.t = v.y * 0.0625
    v.p = _taylor(v.t, range(1, terms + 1))
    v.p = v.p * v.t
    for _ in range(4):
        v.p = v.p * (v.p + 2)
    text = "exp(y) - 1, from the Taylor series at y/16."
    rise = Function("small_expm1", ("y",), v.recorded(), text)
    v.t = v.y * (1 / 9)
    v.square = -(v.t * v.t)
    v.p = _taylor(v.square, range(1, terms + 4, 2))
    v.p = v.p * v.t
    for _ in range(2):
        v.p = v.p * (3 - 4 * v.p * v.p)
    text = "sin(y), from the Taylor series at y/9."
    return rise, Function("small_sin", ("y",), v.recorded(), text)


def _exponential(name: str) -> Function:
    v = Recorder()
    v.inside = at_least(at_most(v.y, 709), -708)  # so that 2^k is a normal number
    v.k = nearest_whole(v.inside * (1 / math.log(2)))
    v.r = (v.inside - v.k * v.LOG2_HIGH) - v.k * v.LOG2_LOW
    v.p = _taylor(v.r, range(1, 14))
    v.scale = call("power_of_two", v.k)
    v.result = v.scale * (v.p * v.r) + (v.scale if name == "exp" else v.scale - 1)
    return Function(f"vector_{name}", ("y",), v.recorded(), "From y = k log 2 + r.")


def _logarithm() -> Function:
    v = Recorder()
    v.k = call("exponent_of", v.y * math.sqrt(0.5)) + 1
    v.m = v.y * call("power_of_two", 1 - v.k) * 0.5
    v.t = (v.m - 1) / (v.m + 1)
    v.p = polynomial(v.t * v.t, (2 / k for k in range(1, 22, 2)))
    v.result = v.k * v.LOG2_HIGH + (v.p * v.t + v.k * v.LOG2_LOW)
    text = "For a normal y = 2^k m, from the series of 2 atanh((m - 1)/(m + 1))."
    return Function("vector_log", ("y",), v.recorded(), text)


def _wave(name: str) -> Function:
    v, shift = Recorder(), 0.5 if name == "cos" else 0.0
    v.k = floor(v.y * (1 / math.pi) + (0.5 + shift))
    v.r = (v.y - (v.k - shift) * v.PI_HIGH) - (v.k - shift) * v.PI_LOW
    v.p = _taylor(-(v.r * v.r), range(1, 22, 2))
    v.result = v.p * (v.r * (1 - 2 * (v.k - 2 * floor(0.5 * v.k))))
    text = "For |y| up to a million, from the sine of its distance to a zero."
    return Function(f"vector_{name}", ("y",), v.recorded(), text)


def _angle() -> Function:
    v = Recorder()
    v.a, v.b = magnitude(v.x), magnitude(v.y)
    v.large, v.small = at_least(v.a, v.b), at_most(v.a, v.b)
    v.comment("Turn back by 0, pi/8 or pi/4, so that the rest is within pi/16.")
    v.first = flag(v.small > math.tan(math.pi / 16) * v.large)
    v.second = flag(v.small > math.tan(3 * math.pi / 16) * v.large)
    v.slope = where(v.second > 0, 1, v.first * math.tan(math.pi / 8))
    v.t = (v.small - v.slope * v.large) / (v.large + v.slope * v.small)
    v.p = polynomial(-(v.t * v.t), (1 / k for k in range(1, 22, 2)))
    v.p = v.p * v.t + (v.first + v.second) * (math.pi / 8)
    v.p = where(v.b > v.a, math.pi / 2 - v.p, v.p)
    v.p = where(v.x < 0, math.pi - v.p, v.p)
    v.p = where(v.y < 0, -v.p, v.p)
    return Function("vector_atan2", ("y", "x"), v.recorded(), "The angle of the point (x, y).")


def vector_program() -> Program:
    """Stand-ins for the C library, in double. They need two functions on the bits of a float."""
    # The high parts have 33 bits or fewer, so their products with a whole number are exact.
    constants = {
        "LOG2_HIGH": 2977044471 / 2**32,
        "LOG2_LOW": 1.9082149292705877e-10,
        "PI_HIGH": 6746518852 / 2**31,
        "PI_LOW": 1.2154201013012384e-10,
    }
    functions = (*map(_exponential, ("exp", "expm1")), *map(_wave, ("sin", "cos")))
    return Program(DOUBLE, (constants,), (*functions, _logarithm(), _angle()), ())
