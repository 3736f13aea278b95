"""How a function behaves at the two ends of its domain, which is found from values alone.

SymPy's own `series` fails at ∞ for most special functions. So the coefficients are those of a
polynomial through values at points that are very near to 0, in t or in 1/t. Two spacings of the
points must give the same ones, which a logarithm or a fractional power prevents.
"""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
from flint import ctx

from mlpade.derive.balls import as_mpmath, from_mpmath
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import TERMS
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.sources import value_in
from mlpade.derive.function.source import Source
from mlpade.derive.parsing import read_fraction

SPACINGS = 32, 100
"""The points are 2^−this apart. The first needs few digits, and the second suits any scale."""
# By spacing: the change of slope at the first point past which a series converges too slowly.
_STILL_BENDING = {32: 1e-4, 100: 1e-8}
# A steeper slope in log t is that of an exponential.
_STEEPEST = 200
# A difference of this order is blind to the powers below it.
_ORDER = 16
# Each point gains the spacing in bits, less so many for their number and for the scale of t.
_SCALE_BITS = 16
# The bits of the leading terms. A fit at full precision needs no more.
_LEADING_BITS = 192
# A context of our own leaves other threads their precision. It is used inside `working_bits`.
_MP = mpmath.mp.clone()


class IrregularEnd(InputError):
    """An end at which there is no series. The message is the cause alone."""


EXPONENTIAL = "decays or grows exponentially, or is 0"
NO_VALUE = "has a row of poles, grows too fast or cannot be evaluated"
OSCILLATION = "has an oscillation that does not die down faster than every power"
LOGARITHM = "has a logarithm in its expansion"
FRACTIONAL_POWER = "has a fractional power in its expansion"


@dataclass(frozen=True)
class Approach:
    """A function of s, which goes to 0 at one end: s is t at the start, and 1/t at the finish."""

    source: Source
    domain: Domain
    is_finish: bool
    spacing: int

    def __call__(self, s: Any) -> Any:
        """The value, at the precision of `_MP`."""
        t = from_mpmath(1 / s if self.is_finish else +s)
        if (y := value_in(self.source, self.domain, t, _MP.prec)) is None:
            raise IrregularEnd(NO_VALUE)
        return +_MP.convert(as_mpmath(y.real if y.imag.is_zero() else y))

    def _slope(self, spacings: int) -> Any:
        """The slope of log|f| against log s, at s = 2^(−spacings·spacing)."""
        octave = -spacings * self.spacing
        first, second = (abs(self(_MP.ldexp(1, e))) for e in (octave, octave + 1))
        return _MP.log(second / first, 2) if first and second else _MP.inf

    def _oscillates(self) -> bool:
        """Whether f has a wave in 1/s. A series would have a tiny difference of a high order."""
        values = [self(1 / (_MP.ldexp(1, self.spacing) + j)) for j in range(_ORDER + 1)]
        largest = max(map(abs, values))
        return bool(abs(_difference(values)) > _MP.ldexp(largest, (2 - _ORDER) * self.spacing + 40))

    def power(self) -> Fraction:
        """The power of s with which f starts. At the start of the domain it must be whole."""
        with _MP.workprec((_ORDER + 4) * self.spacing):
            if not abs(first := self._slope(1)) < _STEEPEST:
                raise IrregularEnd(EXPONENTIAL)
            if self._oscillates():
                raise IrregularEnd(OSCILLATION)
            nearly, last = self._slope(3), self._slope(4)
            if not abs(last) < _STEEPEST:
                raise IrregularEnd(EXPONENTIAL)
            # A logarithm keeps the slope from settling even at the last point.
            if abs(nearly - last) > 1e-6:
                raise IrregularEnd(LOGARITHM)
            if abs(nearly - last) < 1e-20 and abs(first - last) > _STILL_BENDING[self.spacing]:
                raise InputError(
                    "f still bends at t = 1e±22; give x a unit in which it is nearer to 1"
                )
            slope = read_fraction(last, "the decay")
        power = slope.limit_denominator(2**self.spacing)
        is_rational = abs(power - slope) < Fraction(2) ** (-3 * self.spacing)
        if not is_rational or (power.denominator > 1 and not self.is_finish):
            raise IrregularEnd(FRACTIONAL_POWER)
        return power


def _difference(values: list[Any]) -> Any:
    order = len(values) - 1
    return _MP.fsum((-1) ** j * math.comb(order, j) * v for j, v in enumerate(values))


class TaylorSeries:
    """The k-th coefficient of f/s^power at s = 0, after some zeros, to the working precision."""

    def __init__(self, f: Approach, power: Fraction, zeros: int = 0) -> None:
        """Raises `IrregularEnd` if there is no such series."""
        self._f, self._power, self._zeros = f, power, zeros
        self._bits = _LEADING_BITS
        self._known = self._coefficients(TERMS, self._bits)

    def _values(self, spacing: Any, count: int) -> list[Any]:
        power = _MP.mpf(self._power.numerator) / self._power.denominator
        return [self._f(j * spacing) / (j * spacing) ** power for j in range(1, count + 1)]

    def _through_points(self, spacing: Any, count: int) -> list[Any]:
        """The coefficients of the polynomial through the values at 1, 2, … times the spacing."""
        differences, newton = self._values(spacing, count), []
        for k in range(1, count + 1):
            newton.append(differences[0])
            differences = [(b - a) / k for a, b in itertools.pairwise(differences)]
        powers: list[Any] = []
        for k in range(count, 0, -1):  # times (j − k), plus the next of Newton's coefficients
            powers = [
                a - k * b for a, b in zip([newton[k - 1], *powers], [*powers, 0], strict=True)
            ]
        return [c / spacing**k for k, c in enumerate(powers)]

    def _attempt(self, count: int, bits: int, spare: int) -> list[Any] | None:
        """The first coefficients, or None if two spacings disagree. Extra points buy accuracy."""
        # Where digits are cheap, more of them tell a tiny coefficient from one that is 0.
        spacing, extra = self._f.spacing, 10 * self._f.spacing * (self._f.spacing > SPACINGS[0])
        points = count + math.ceil(bits / (spacing - _SCALE_BITS)) + spare
        with _MP.workprec(bits + (count + 2 * spare) * spacing + 4 * points + extra):
            first, second = (
                self._through_points(_MP.ldexp(factor, -spacing), points)[:count]
                for factor in (1, 3)
            )
            found = []
            for a, b in zip(first, second, strict=True):
                if abs(a - b) <= _MP.ldexp(abs(a), -bits):
                    is_real = abs(_MP.im(a)) <= _MP.ldexp(abs(a), -bits)
                    found.append(_MP.re(a) if is_real else a)
                elif abs(a) <= min(2**40 * abs(a - b), _MP.ldexp(max(map(abs, first)), -bits)):
                    found.append(_MP.mpf(0))  # it is nothing but error
                else:
                    return None
            return found

    def _irregularity(self) -> str:
        """Name what prevents a series: a logarithm, or a fractional power."""
        spacing = self._f.spacing
        with _MP.workprec(4 * _ORDER * spacing):
            near, nearer = (
                abs(_difference(self._values(_MP.ldexp(1, -e), _ORDER + 1)))
                for e in (2 * spacing, 2 * spacing + 1)
            )
            exponent = _MP.log(near / nearer, 2) if near and nearer else 0
            # Each further power of a logarithm moves it by 1/log s.
            is_whole = abs(exponent - _MP.nint(exponent)) < 2 / spacing
        return LOGARITHM if is_whole else FRACTIONAL_POWER

    def _coefficients(self, count: int, bits: int) -> list[Any]:
        # A second attempt allows for values that cancel, and for a badly scaled x.
        if found := self._attempt(count, bits, 3) or self._attempt(count, bits, 16):
            return list(map(mpmath.mp.convert, found))  # which is exact, and can be pickled
        raise IrregularEnd(self._irregularity())

    def __call__(self, k: int) -> Any:
        if (k := k - self._zeros) < 0:
            return mpmath.mpf(0)
        if k >= len(self._known) or ctx.prec > self._bits:
            count = len(self._known) if k < len(self._known) else 16 * math.ceil((k + 1) / 16)
            bits = max(self._bits, 256 * math.ceil(ctx.prec / 256))
            try:
                self._known, self._bits = self._coefficients(count, bits), bits
            except IrregularEnd as cause:
                raise InputError(f"f {cause}, at a late term; give a lower degree") from None
        return self._known[k]


def series_at(source: Source, domain: Domain, is_finish: bool) -> tuple[Fraction, TaylorSeries]:
    """The power of s with which f starts at one end, and its series, from s^0 on if it vanishes."""

    def with_spacing(spacing: int) -> tuple[Fraction, TaylorSeries]:
        f = Approach(source, domain, is_finish, spacing)
        power = f.power()
        return power, TaylorSeries(f, power, 0 if is_finish else max(int(power), 0))

    if not source.has_balls:  # then digits may be dear
        try:
            return with_spacing(SPACINGS[0])
        except InputError:
            pass
    return with_spacing(SPACINGS[1])
