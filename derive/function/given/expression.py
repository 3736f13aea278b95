"""The values of a SymPy expression, and both its expansions, which are found from values alone.

SymPy's own `series` fails at ∞ for most special functions. So the coefficients are those of a
polynomial through values at points that are very near to 0, in x or in 1/x. Two spacings of the
points must give the same ones, which a logarithm or a fractional power prevents.
"""

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import acb

from mlpade.derive.balls import as_mpmath, from_mpmath, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.parsing import read_fraction

Value = Callable[[Any], Any]


def _by_arb(method: str, *arguments: Any) -> Any:
    """Call Arb on mpmath numbers. At thousands of bits, mpmath takes seconds to prepare for Γ."""
    *orders, x = (acb(from_mpmath(mpmath.re(z)), from_mpmath(mpmath.im(z))) for z in arguments)
    with working_bits(mpmath.mp.prec + max(mpmath.mag(arguments[-1]), 0) + 32):
        y = getattr(x, method)(*orders)
    if not y.is_finite():
        raise ZeroDivisionError(f"{method} has a pole")
    return +as_mpmath(y.real if y.imag.contains(0) else y)


# These, and those that mpmath names as SymPy does. Any other function is left to SymPy's `evalf`.
_IN_MPMATH: dict[str, Any] = {
    "Ci": mpmath.ci,
    "Ei": mpmath.ei,
    "Si": mpmath.si,
    "LambertW": mpmath.lambertw,
    "elliptic_e": mpmath.ellipe,
    "elliptic_k": mpmath.ellipk,
    "lowergamma": lambda a, x: mpmath.gammainc(a, 0, x),
    "gamma": functools.partial(_by_arb, "gamma"),
    "loggamma": functools.partial(_by_arb, "lgamma"),
    "digamma": functools.partial(_by_arb, "digamma"),
    "polygamma": functools.partial(_by_arb, "polygamma"),
    "trigamma": functools.partial(_by_arb, "polygamma", mpmath.mpf(1)),
    "uppergamma": mpmath.gammainc,
}
_SAME_NAMES = (
    "acos acosh acot acoth airyai airybi asin asinh atan atanh besseli besselj besselk bessely cos "
    "cosh cot coth csch erf erfc erfi exp expint log sech sin sinh tan tanh zeta"
)
_IN_MPMATH |= {name: getattr(mpmath, name) for name in _SAME_NAMES.split()}
# The points are 2^−this apart, which is far inside the range of any reasonable function.
_SPACING = 100
# The decay is a slope at 2^this. From 2^512 on, mpmath's erfc overflows.
_FARTHEST = 400
# An exponential of an argument with more bits than this before its point would take very long.
_MOST_ARGUMENT_BITS = 20_000
_LARGEST_DECAY = 200
_IRREGULAR = (
    "the expansion at {} holds a logarithm or a fractional power; only whole powers can be "
    "matched, so take that term out, or substitute a power of x"
)


def value_of(expression: Any, x: Any) -> Any:
    """The value of an expression in at most one symbol, at mpmath's working precision."""
    if expression.is_Symbol:
        return x
    if expression.is_Rational:
        return mpmath.mpf(expression.p) / expression.q
    if not expression.args:
        return expression._to_mpmath(mpmath.mp.prec)
    name = type(expression).__name__
    if name not in (*_IN_MPMATH, "Add", "Mul", "Pow"):
        point = sympy.Expr._from_mpmath(x, mpmath.mp.prec)
        number = expression.xreplace(dict.fromkeys(expression.free_symbols, point))
        return number.evalf(mpmath.mp.dps + 2)._to_mpmath(mpmath.mp.prec)
    parts = [value_of(part, x) for part in expression.args]
    if name in ("Add", "Mul"):
        return mpmath.fsum(parts) if name == "Add" else mpmath.fprod(parts)
    if not name.startswith("log") and mpmath.mag(parts[-1]) > _MOST_ARGUMENT_BITS:
        raise InputError(f"{expression} has a huge argument for a large x; write it another way")
    return parts[0] ** parts[1] if name == "Pow" else _IN_MPMATH[name](*parts)


def _slope(value: Value, octave: int) -> Any:
    """The slope of log|f| against log x."""
    first, second = (abs(value(mpmath.ldexp(1, e))) for e in (octave, octave + 1))
    return mpmath.log(second / first, 2) if first and second else mpmath.ninf


def _oscillates(value: Value) -> bool:
    """Whether f has a wave far out. The 16th difference of a series in 1/x is x^−16 of it."""
    values = [value(mpmath.ldexp(1, _SPACING) + j) for j in range(17)]
    difference = mpmath.fsum((-1) ** j * math.comb(16, j) * v for j, v in enumerate(values))
    return bool(abs(difference) > mpmath.ldexp(max(map(abs, values)), -14 * _SPACING))


def find_decay(value: Value) -> Fraction:
    """The power by which f falls. This also refuses what has no expansion of the right kind."""
    with mpmath.workprec(40 * _SPACING):
        if not -_LARGEST_DECAY < _slope(value, _SPACING) < _LARGEST_DECAY:
            raise InputError(
                "f decays or grows exponentially, or is 0, so it has no series in 1/x; "
                "take the exponential out, as in exp(x**2)*erfc(x)"
            )
        if _oscillates(value):
            raise InputError(
                "f has an oscillation that does not die down faster than every power of x, and no "
                "quotient can follow it; approximate its amplitude and its phase instead"
            )
        rise, slope = _slope(value, -_FARTHEST), _slope(value, _FARTHEST)
        if rise < -0.99:
            raise InputError("f has a pole at x = 0; multiply it by a power of x")
        # A logarithm keeps the slope from settling even at the farthest point.
        for octave, last in ((-_SPACING, rise), (_SPACING, slope)):
            nearly = _slope(value, 3 * octave)
            if abs(nearly - last) < 1e-20 and abs(_slope(value, octave) - last) > 1e-8:
                raise InputError(
                    "f still bends at x = 1e±22; give x a unit in which it is nearer to 1"
                )
        slope = read_fraction(slope, "the decay")
    decay = -slope.limit_denominator(10**30)
    if abs(decay + slope) > Fraction(2) ** (_SPACING - _FARTHEST):
        raise InputError(_IRREGULAR.format("infinity") + ", and let its leading power be rational")
    return decay


def _through_points(value: Value, spacing: Any, count: int) -> list[Any]:
    """The coefficients of the polynomial through the values at 1, 2, … times the spacing."""
    differences, newton = [value(j * spacing) for j in range(1, count + 1)], []
    for k in range(1, count + 1):
        newton.append(differences[0])
        differences = [(b - a) / k for a, b in itertools.pairwise(differences)]
    powers: list[Any] = []
    for k in range(count, 0, -1):  # times (j − k), plus the next of Newton's coefficients
        powers = [a - k * b for a, b in zip([newton[k - 1], *powers], [*powers, 0], strict=True)]
    return [c / spacing**k for k, c in enumerate(powers)]


class TaylorSeries:
    """The k-th coefficient at 0 of a function of mpmath numbers, to the working precision."""

    def __init__(self, value: Value, place: str) -> None:
        self._value, self._place = value, place
        self._known: list[Any] = []
        self._bits = 0

    def _attempt(self, count: int, bits: int, spare: int) -> list[Any] | None:
        """The first coefficients, or None if two spacings disagree. Extra points buy accuracy."""
        points = count + math.ceil(1.3 * bits / _SPACING) + spare
        with mpmath.workprec((points + 4 * spare) * (_SPACING + 8)):
            first, second = (
                _through_points(self._value, mpmath.ldexp(factor, -_SPACING), points)[:count]
                for factor in (1, 3)
            )
            found, size = [], max(abs(c) for c in first)
            for a, b in zip(first, second, strict=True):
                if abs(a - b) <= mpmath.ldexp(abs(a), -bits):
                    is_real = abs(mpmath.im(a)) <= mpmath.ldexp(abs(a), -bits)
                    found.append(mpmath.re(a) if is_real else a)
                elif abs(a) <= min(2**40 * abs(a - b), mpmath.ldexp(max(size, 1), -bits)):
                    found.append(mpmath.mpf(0))  # it is nothing but error
                else:
                    return None
            return found

    def __call__(self, k: int) -> Any:
        if k >= len(self._known) or mpmath.mp.prec > self._bits:
            count = max(len(self._known), 16 * math.ceil((k + 1) / 16))
            bits = max(self._bits, 512 * math.ceil(mpmath.mp.prec / 512))
            # A second attempt allows for values that cancel, and for a badly scaled x.
            if not (found := self._attempt(count, bits, 3) or self._attempt(count, bits, 16)):
                raise InputError(_IRREGULAR.format(self._place))
            self._known, self._bits = found, bits
        return self._known[k]


def series_at_infinity(value: Value, decay: Fraction) -> TaylorSeries:
    """The series of x^decay·f in 1/x."""
    return TaylorSeries(functools.partial(_in_reciprocal, value, decay), "infinity")


def _in_reciprocal(value: Value, decay: Fraction, t: Any) -> Any:
    return value(1 / t) / t ** (mpmath.mpf(decay.numerator) / decay.denominator)
