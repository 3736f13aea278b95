"""What a function does towards an end: whether it turns flat, and what its limit is."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.forms.segments.stretch import BITS, LARGEST, LEAST, NONE, Stretch
from mlpade.derive.function.domain import End

Point = tuple[float, arb]
"""A distance s, and f there."""

# A constant serves up to this many ulp. It then takes over before any row could pass a limit.
_CONSTANT_ULPS = 0.515
# A line is rounded once more, so it must be this close.
_LINE_ERROR = 2.0**-58
# Rows go on until f is this many times past the doubles, which leaves room for a short threshold.
_BEYOND = 16


class Flatness(NamedTuple):
    """From the distance s to its end, f rounds to the value, or to the value times x."""

    s: float
    value: float
    is_line: bool

    def holds(self, x: float, y: arb) -> bool:
        if self.is_line:
            return bool(abs(y - arb(x) * self.value) <= abs(y) * _LINE_ERROR)
        if math.isinf(self.value):
            return bool(y * math.copysign(1, self.value) >= arb(2) ** 1024)
        towards = math.nextafter(self.value, math.inf if y > self.value else -math.inf)
        share = _CONSTANT_ULPS if self.value else 0.5
        return bool(abs(y - self.value) <= abs(arb(towards) - self.value) * share)

    def is_near(self, y: arb) -> bool:
        """Whether rows could serve a value for which this holds."""
        return self.is_line or arb(LEAST) / _BEYOND < abs(y) < arb(LARGEST) * _BEYOND


def between(a: float, b: float) -> float:
    """The point at which to bisect two distances."""
    return math.sqrt(a) * math.sqrt(b) if max(a, b) > 2 * min(a, b) else a + (b - a) / 2


def _threshold(stretch: Stretch, flat: Flatness, good: float, bad: float) -> float:
    """A distance with few digits at which f is flat, next to one at which it is not."""
    digits = 4
    while digits <= 17:
        if min(good, bad) < (s := float(f"{between(good, bad):.{digits}g}")) < max(good, bad):
            is_flat = flat.holds(stretch.direction * s, stretch(s))
            good, bad = (s, bad) if is_flat else (good, s)
        elif flat.is_near(stretch(good)):
            break
        else:
            digits += 1
    return good


def _candidates(stretch: Stretch, s: float, y: arb) -> Iterator[Flatness]:
    if not stretch.anchor and 1e-300 < abs(slope := float(y / (stretch.direction * s))) < 1e300:
        yield Flatness(s, slope, True)
    yield Flatness(s, float(y), False)


def flat_end(stretch: Stretch, points: Sequence[Point]) -> Flatness | None:
    """How far f is flat, from the first of these points on. Some may have no value at first."""
    points = list(itertools.dropwhile(lambda point: not point[1].is_finite(), points))
    with working_bits(2 * BITS):
        for flat in _candidates(stretch, *points[0]) if points else ():
            holds = (flat.holds(stretch.direction * s, y) for s, y in points)
            count = len(list(itertools.takewhile(bool, holds)))
            is_extreme = abs(flat.value) in (0, math.inf)
            if count == len(points):  # a table needs some rows, if it can have any
                return flat._replace(s=points[-1 if is_extreme else (count - 1) // 2][0])
            if count >= (1 if is_extreme else 2):
                (good, _), (bad, y) = points[count - 1 : count + 1]
                value = flat.value or (-0.0 if y < 0 else 0.0)
                s = _threshold(stretch, flat, good, bad)
                is_zero_at_end = s == points[0][0] and points[0][1].is_zero()
                return None if is_zero_at_end else Flatness(s, value, flat.is_line)
    return None


def _decided(values: Sequence[arb], least_ratio: float) -> arb | None:
    """The limit of three values, ever nearer to an end, if they settle, vanish or run away."""
    first, second, last = values
    if abs(last - second) <= (abs(last) / 2**34).min(
        abs(second - first) / 2**15 + abs(last) / 2**80
    ):
        return last
    if abs(last) > least_ratio * abs(second) > least_ratio * abs(first):
        return arb(math.copysign(math.inf, float(last.sgn())))
    return arb(0) if least_ratio * abs(last) < abs(second) < abs(first) else None


def limit(stretch: Stretch, end: End) -> arb:
    """The limit of f at an end of the stretch, as its values show; `NONE` if they do not."""

    def values(*exponents: int) -> list[arb]:
        if not end.is_finite:
            return [stretch(arb((1, e))) for e in exponents]
        with working_bits(1200):
            gap = stretch.direction * (end.ball() - stretch.anchor)
            inwards = -1 if gap > stretch.ends[1] / 2 else 1
            return [
                stretch(gap + inwards * arb((1, -e)) * (abs(float(end)) or 1)) for e in exponents
            ]

    is_far = float(end) in (0, math.inf, -math.inf)
    with working_bits(2 * BITS):
        is_double = not is_far and end.fraction == float(end)
        if is_double and (value := stretch.exactly_at(stretch.distance(float(end)))).is_finite():
            return value
        near = values(268, 537, 1074) if is_far else values(64, 128, 256)
        found = _decided(near, 2.0**8)
        # What changes more slowly than a power needs an x far outside the doubles.
        if found is None and is_far and stretch.source.has_balls:
            found = _decided(values(2**64, 2**128, 2**256), 1.1)
        # A logarithm changes twice as much in the second step.
        if found is None and (near[2] - near[1]) / (near[1] - near[0]) > 1.9:
            return arb(math.copysign(math.inf, float((near[2] - near[1]).sgn())))
        return NONE if found is None else found
