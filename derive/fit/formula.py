"""An approximant as a SymPy expression in x."""

from typing import Any

import sympy

from mlpade.derive.balls import as_mpmath
from mlpade.derive.fit.piecewise import Piecewise
from mlpade.derive.rational_function import RationalFunction


def _number(value: Any, digits: int) -> Any:
    if value == 1:
        return 1
    real, imag = (sympy.Float(as_mpmath(part), digits) for part in (value.real, value.imag))
    return real + sympy.I * imag if imag else real


def _quotient(r: RationalFunction, x: Any, digits: int) -> Any:
    top, bottom = (
        sympy.Add(*(_number(c, digits) * x**k for k, c in enumerate(part.coeffs())))
        for part in (r.numerator, r.denominator)
    )
    return top / bottom


def formula(r: Piecewise, digits: int) -> Any:
    """A quotient, or for two pieces a `Piecewise`."""
    x = sympy.Symbol("x")
    if r.factor:
        power, scale = sympy.Rational(r.factor.power), sympy.Rational(r.factor.scale)
        return (1 + x / scale) ** power * _quotient(r.near, x, digits)
    if r.far is None:
        return _quotient(r.near, x, digits)
    alpha, beta, switch = map(sympy.Rational, (r.far.wave.alpha, r.far.wave.beta, r.far.switch))
    radius, angle = x ** (1 / alpha), sympy.pi / alpha
    envelope = 2 / alpha * x ** ((1 - beta) / alpha) * sympy.exp(radius * sympy.cos(angle))
    wave = envelope * sympy.cos(radius * sympy.sin(angle) + (1 - beta) * angle)
    far = (switch / x) ** r.far.wave.decay * _quotient(r.far.quotient, switch / x, digits) + wave
    return sympy.Piecewise((_quotient(r.near, x, digits), x <= switch), (far, True))
