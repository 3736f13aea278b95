"""The elementary functions of the small language, and definitions for a target that lacks one.

A printer leaves a definition out if its language has a spelling for that name.
"""

import math
from collections.abc import Callable, Iterable

from mlpade.language.precision import Precision
from mlpade.language.program import (
    Expression,
    Function,
    Horner,
    Name,
    Number,
    Operand,
    at_least,
    call,
)
from mlpade.language.variables import named, overwriting


def _calling(function: str) -> Callable[[Operand], Expression]:
    return lambda y: call(function, y)


exp, expm1, log, log1p, sqrt = map(_calling, ("exp", "expm1", "log", "log1p", "sqrt"))
floor, magnitude = _calling("floor"), _calling("abs")
small_expm1, small_sin = _calling("small_expm1"), _calling("small_sin")
"""Both are right to a few roundings up to about 5, and then lose digits slowly."""
fraction, exponent, whole_part = map(_calling, ("fraction", "exponent", "whole_part"))
"""A positive normal y is fraction·2^exponent, with ½ ≤ fraction < 1. All three are exact."""
two_to, sign_of = _calling("two_to"), _calling("sign_of")
"""2^k for a whole k, if that is a normal double; and ±1, with the sign of −0 too."""


def nearest_whole(y: Expression) -> Expression:
    return floor(y + 0.5)


def polynomial(variable: Expression, coefficients: Iterable[float]) -> Horner:
    """Horner's rule, from the constant term up."""
    return Horner(variable, tuple(map(Number, coefficients)))


def taylor(variable: Expression, powers: range) -> Horner:
    """The polynomial whose coefficients are 1/k!, for the k in `powers`."""
    return polynomial(variable, (1 / math.factorial(k) for k in powers))


def small_functions(precision: Precision) -> tuple[Function, Function]:
    """`small_expm1` and `small_sin`. They need only arithmetic, so a loop with them vectorises."""
    terms = 12 if precision.bits > 24 else 6  # enough for a rounding, at y/16 or y/9 up to 5
    return _small_expm1(terms), _small_sin(terms)


def _small_expm1(terms: int) -> Function:
    t = named("t", Name("y") * (1 / 16))
    p = named("p", taylor(t, range(1, terms + 1)))
    p = named("p", p * t)
    for _ in range(4):  # each doubles the argument
        p = named("p", p * (p + 2))
    text = "exp(y) - 1, from the Taylor series at y/16."
    return Function("small_expm1", ("y",), overwriting(p), text)


def _small_sin(terms: int) -> Function:
    t = named("t", Name("y") * (1 / 9))
    square = named("square", -(t * t))
    p = named("p", taylor(square, range(1, terms + 4, 2)))
    p = named("p", p * t)
    for _ in range(2):  # each triples the argument
        p = named("p", p * (3 - 4 * p * p))
    return Function("small_sin", ("y",), overwriting(p), "sin(y), from the Taylor series at y/9.")


def expm1_by_sinh() -> Function:
    """`expm1` for Fortran, which has none."""
    # Below −80 the result is −1, and the two factors would be infinite and 0 in single precision.
    half = named("half", at_least(Name("y"), -80) / 2)
    result = named("result", 2 * call("sinh", half) * exp(half))
    return Function("expm1", ("y",), overwriting(result), "exp(y) - 1.")
