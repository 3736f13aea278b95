"""An approximant as a SymPy expression in x."""

from typing import Any

import sympy

from mlpade.derive.balls import as_mpmath
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.fit.unfolding import with_pole
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.text import parsed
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


def formula(r: Quotients, digits: int) -> Any:
    """A quotient, or for two parts a `Piecewise`."""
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


def variable(domain: Domain) -> Any:
    """The variable t of a domain, as a SymPy expression in x."""
    x = sympy.Symbol("x")
    t = parsed(domain.variable.replace("|x|", "x"), x)
    return t.xreplace({x: abs(x)}) if "|x|" in domain.variable else t


def formula_in_x(r: Quotients, domain: Domain, digits: int) -> Any:
    """The approximant of a function on any domain."""
    x, in_t = sympy.Symbol("x"), formula(with_pole(r, domain), digits)
    if domain.is_half_line:
        return in_t
    front = x if domain.has_factor_x else sympy.sign(x) if domain.parity == "odd" else 1
    t, size = variable(domain), abs(x) if domain.parity and not domain.is_squared else x
    if domain.is_finite and not r.factor:  # without its inner fractions, it has a value at t = ∞
        gone, left = sympy.fraction(sympy.together(t.xreplace({size: x})))
        near = with_pole(r, domain).near
        count = max(near.numerator.degree(), near.denominator.degree())
        top, bottom = (
            sympy.Add(
                *(
                    _number(c, digits) * gone**k * left ** (count - k)
                    for k, c in enumerate(p.coeffs())
                )
            )
            for p in (near.numerator, near.denominator)
        )
        return front * (top / bottom).xreplace({x: size})
    return front * in_t.xreplace({x: t})
