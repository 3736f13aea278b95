"""A stretch of the domain, as a function of the distance s from an anchor, and its values."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from flint import acb, arb

from mlpade.derive.balls import log_size, working_bits
from mlpade.derive.function.source import Source

BITS = 96
"""Values are right to about so many bits. A row needs 60, and interpolation costs some."""
LEAST, LARGEST = math.ulp(0.0), sys.float_info.max
NONE = arb("nan")
"""The value where f is not finite, is not real, or cannot be computed."""

# A sum of two doubles is exact with so many bits.
_EXACT_BITS = 2300
# Past these sizes a value needs no digits, as it is far outside the doubles.
_TINY, _HUGE = arb(2) ** -1200, arb(2) ** 1200
# The most extra bits for a source with balls, and for a callable, whose digits may be dear.
_MOST_EXTRA, _MOST_GUARD = 6000, 2400
# The survey looks at every binade next to s = 1, and further out in steps that grow by a quarter.
_EXPONENTS = [*range(8), *(round(8 * 1.25**k) for k in range(22))]
# It is no simple number, as poles and zeros often are.
_MANTISSA = 1.37


class Sampler:
    """The values of a source. It finds the precision that they need, and remembers it."""

    def __init__(self, source: Source, bits: int = BITS) -> None:
        self.source, self.bits, self._extra = source, bits, 16
        self.is_complex = False
        """Whether it has met a value that is not real."""
        self._guards: dict[int, tuple[int, arb]] = {}

    def _in_balls(self, x: arb) -> acb:
        extra = self._extra
        while True:
            with working_bits(self.bits + extra):
                y = self.source(acb(x))
                if y.is_finite() and (spare := y.rel_accuracy_bits() - self.bits) >= 0:
                    self._extra = max(16, min(extra, extra - spare + 24))
                    return y
                if y.is_finite() and (y.abs_upper() < _TINY or y.abs_lower() > _HUGE):
                    return acb(0 if y.real.contains(0) else y.real)
            if extra >= _MOST_EXTRA:
                return acb(NONE)
            extra = 2 * extra + 64

    def _called(self, x: arb, guard: int) -> acb:
        with working_bits(self.bits + guard):
            return self.source(acb(x))

    def _settled(self, x: arb, guard: int) -> tuple[acb, int]:
        """A callable's value, and the extra bits at which two computations first agreed."""
        value, last_gap = self._called(x, guard), NONE
        while guard < _MOST_GUARD:
            rough, value = value, self._called(x, 2 * guard + 32)
            with working_bits(self.bits + 2 * guard + 32):
                gap = abs(value - rough).mid()
                if gap * 2 ** (self.bits - 12) < abs(value).mid():
                    return value, guard
                # Both are 0 also if all digits cancel, but then they do so next to x too.
                if gap.is_zero() and not self._called((x + x / 1024).mid(), guard).is_zero():
                    return value, guard
                if not rough.is_zero() and gap > last_gap / 2**8 > 0:  # more bits do not help
                    break
            guard, last_gap = 2 * guard + 32, gap
        return value if value.is_zero() else acb(NONE), guard

    def _without_balls(self, x: arb, octave: int) -> acb:
        """A callable's value. Two precisions are compared once in an octave, and next to a zero."""
        if octave in self._guards:
            guard, size = self._guards[octave]
            y = self._called(x, guard)
            return y if abs(y) * 2**16 > size else self._settled(x, guard)[0]
        # If all digits cancel, two wrong values can agree. So a loss is taken to grow outwards.
        near = min(self._guards, key=lambda other: abs(other - octave), default=0)
        guard = self._guards[near][0] if self._guards else 0
        guard = 32 * math.ceil(guard * min(max(abs(octave) / max(abs(near), 1), 0.5), 2) / 32)
        y, guard = self._settled(x, min(guard, _MOST_GUARD - 32))
        if y.is_finite():
            self._guards[octave] = min(guard, _MOST_GUARD - 32), abs(y).mid()
        return y

    def __call__(self, x: arb, s: arb) -> arb:
        """f at an exact x, whose distance from the anchor is s; `NONE` unless that is real."""
        if self.source.has_balls:
            y = self._in_balls(x)
        else:
            y = self._without_balls(x, math.floor(log_size(s) / math.log(2)) if s != 0 else 0)
        with working_bits(self.bits):
            is_real = y.is_finite() and abs(y.imag.mid()) <= abs(y.real.mid()) * 2.0**-60
        self.is_complex |= y.is_finite() and not is_real and s != 0
        return y.real.mid() if is_real else NONE


@dataclass(eq=False)
class Stretch:
    """The doubles from `near` to `far`, whose distance s from the anchor is exact."""

    source: Source
    anchor: float
    near: float
    far: float
    witnesses: tuple[float, ...] = ()
    """Some x at which an earlier table was wrong."""
    _known: dict[tuple[int, int], arb] = field(default_factory=dict, init=False)

    @property
    def direction(self) -> int:
        return 1 if self.far > self.anchor else -1

    def distance(self, x: float) -> float:
        return abs(x - self.anchor)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least s above 0, and the largest."""
        first = math.nextafter(self.near, self.far) if self.near == self.anchor else self.near
        return self.distance(first), self.distance(self.far)

    def x_from(self, s: float) -> float:
        """The first double that is at least s from the anchor."""
        x = self.anchor + self.direction * s
        return x if self.distance(x) >= s else math.nextafter(x, self.direction * math.inf)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.source)

    @property
    def is_complex(self) -> bool:
        return self._sampler.is_complex

    def exactly_at(self, s: float | arb) -> arb:
        """f at an exact distance; `NONE` if it is not finite there."""
        if (key := arb(s).mid().man_exp()) not in self._known:
            with working_bits(_EXACT_BITS):
                x = self.anchor + self.direction * arb(s).mid()
            self._known[key] = self._sampler(x, arb(s))
        return self._known[key]

    def __call__(self, s: float | arb) -> arb:
        """The same, but at a 0/0 it is the value next to it."""
        if (y := self.exactly_at(s)).is_finite() or not s > 0:
            return y
        with working_bits(4 * BITS):
            near, nearer = (self.exactly_at(s + arb(s) / 2**k) for k in (BITS, BITS + 16))
            return nearer if abs(nearer) <= 1.001 * abs(near) else NONE

    def _outwards(self, sign: int) -> Iterator[float]:
        """The distances for the survey, from the middle to one end."""
        low, high = self.ends
        middle = min(max(_MANTISSA, low), high)
        exponent = math.frexp(middle)[1] - 1
        steps = (exponent + sign * k for k in _EXPONENTS if -1074 <= exponent + sign * k < 1024)
        yield from (s for e in steps if low < (s := math.ldexp(_MANTISSA, e)) < high)
        yield high if sign > 0 else low

    @property
    def survey(self) -> list[tuple[float, arb]]:
        """f at a few distances of all sizes, in order. A callable's end at the first `NONE`."""
        low, high = self.ends
        found = {s: self(s) for s in [low + (high - low) * 0.37] if high < 4 * low}
        for sign in (1, -1):
            for s in self._outwards(sign):
                found[s] = self(s)
                if not (self.source.has_balls or found[s].is_finite()) and len(found) > 1:
                    break
        inside = (
            x for x in self.witnesses if min(self.near, self.far) <= x <= max(self.near, self.far)
        )
        return sorted((found | {s: self(s) for s in map(self.distance, inside) if s}).items())
