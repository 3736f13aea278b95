"""A stretch of the domain, as a function of the distance s from an anchor, and its values."""

import math
import sys
import time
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
# At a place where a zero is likely, a callable gets fewer extra bits than this.
_FIRST_GUARDS = 96
# A value that needs many extra bits, and then takes this long, counts as none.
_SLOW_SECONDS = 2.0
# A callable is surveyed down to this share of the middle distance, unless it is singular there.
_SHALLOW = 2.0**-32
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
                    return acb(*(0 if part.contains(0) else part for part in (y.real, y.imag)))
            if extra >= _MOST_EXTRA:
                return acb(NONE)
            extra = 2 * extra + 64

    def _called(self, x: arb, guard: int) -> acb:
        with working_bits(self.bits + guard):
            return self.source(acb(x))

    def _settled(self, x: arb, guard: int, most: int = _MOST_GUARD) -> tuple[acb, int]:
        """A callable's value, and the extra bits at which two computations first agreed."""
        value, was_near = self._called(x, guard), False
        while guard < most:
            start, rough = time.process_time(), value
            value = self._called(x, 2 * guard + 32)
            if guard >= _FIRST_GUARDS and time.process_time() - start > _SLOW_SECONDS:
                return acb(NONE), guard
            with working_bits(self.bits + 2 * guard + 32):
                gap, size = abs(value - rough).mid(), abs(value).mid()
                if gap * 2 ** (self.bits - 12) < size or 0 < size < _TINY:
                    return value, guard
                # Both are 0 also if all digits cancel, but then they do so next to x too.
                if gap.is_zero() and not self._called((x + x / 1024).mid(), guard).is_zero():
                    return value, guard
                if was_near:  # more bits would have mended a cancellation by now
                    return acb(NONE), guard
                guard, was_near = 2 * guard + 32, gap < size / 2
        return value if value.is_zero() else acb(NONE), guard

    def _without_balls(self, x: arb, s: arb) -> acb:
        """A callable's value. Two precisions are compared once in an octave, and next to a zero."""
        if s.is_zero():  # a pole, a 0/0 or a zero at the anchor is no cancellation
            return self._settled(x, 0, _FIRST_GUARDS)[0]
        if (octave := math.floor(log_size(s) / math.log(2))) in self._guards:
            guard, size = self._guards[octave]
            y = self._called(x, guard)
            return (
                y
                if abs(y) * 2**16 > size
                else self._settled(x, guard, 2 * guard + _FIRST_GUARDS)[0]
            )
        # If all digits cancel, two wrong values can agree. So a loss is taken to grow outwards.
        near = min(self._guards, key=lambda other: abs(other - octave), default=0)
        guard = self._guards[near][0] if self._guards else 0
        guard = 32 * math.ceil(guard * min(max(abs(octave) / max(abs(near), 1), 0.5), 2) / 32)
        y, guard = self._settled(x, min(guard, _MOST_GUARD - 32))
        if y.is_finite() and not y.is_zero():
            self._guards[octave] = min(guard, _MOST_GUARD - 32), abs(y).mid()
        return y

    def __call__(self, x: arb, s: arb) -> arb:
        """f at an exact x, whose distance from the anchor is s; `NONE` unless that is real."""
        y = self._in_balls(x) if self.source.has_balls else self._without_balls(x, s)
        with working_bits(self.bits):
            noise = 0 if self.source.has_balls else abs(y.real.mid()) * 2.0**-60
            is_real = y.is_finite() and y.imag.abs_lower() <= noise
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
    is_deep: bool = False
    """Whether even a callable is surveyed down to the least double."""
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

    @property
    def least_surveyed(self) -> float:
        low, high = self.ends
        is_shallow = not (self.is_deep or self.source.has_balls) and self.near == self.anchor
        return max(low, min(high, 1.0) * _SHALLOW * is_shallow)

    @cached_property
    def most_surveyed(self) -> float:
        return max(s for s, _ in self._outwards(1))

    def _outwards(self, sign: int) -> Iterator[tuple[float, arb]]:
        """The points of the survey, from the middle to one end. A callable's may stop early."""
        low, high, values = self.least_surveyed, self.ends[1], list[float]()
        exponent = math.frexp(min(max(_MANTISSA, low), high))[1] - 1
        steps = (exponent + sign * k for k in _EXPONENTS if -1074 <= exponent + sign * k < 1024)
        inner = (s for e in steps if low < (s := math.ldexp(_MANTISSA, e)) < high)
        for s in (*inner, high if sign > 0 else low):
            yield s, (y := self(s))
            values.append(float(y))
            has_failed = math.isnan(values[-1]) and not all(map(math.isnan, values))
            has_left = (
                values[-2:] in ([0, 0], [math.inf] * 2, [-math.inf] * 2) and len({*values}) > 1
            )
            if not self.source.has_balls and (has_failed or has_left):
                return

    @property
    def survey(self) -> list[tuple[float, arb]]:
        """f at a few distances of all sizes, and at the witnesses, in order."""
        low, high = self.ends
        found = dict([*self._outwards(1), *self._outwards(-1)])
        found |= {s: self(s) for s in [low + (high - low) * 0.37] if high < 4 * low}
        inside = (
            x for x in self.witnesses if min(self.near, self.far) <= x <= max(self.near, self.far)
        )
        return sorted((found | {s: self(s) for s in map(self.distance, inside) if s}).items())
