"""Sweeping a segment's keys with pieces, within a limit of work, and the x that they cover."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from flint import arb

from mlpade.derive.forms.segments.segment import Tabled
from mlpade.derive.function.source import Encloser
from mlpade.derive.proof.pieces import COVERED

Interval = tuple[float, float]
Attempt = Callable[[float, float], bool]
"""It proves the keys from one to another, or says that the piece must be shorter."""

# The evaluations of a short formula that a segment may take: at least, and for each of its rows.
_WORK, _WORK_OF_ROW = 60_000, 400
# Beyond `COVERED` the sweep goes on only if, at its present pace, so many more would finish it.
_FAR_WORK = 150_000
# After each so many evaluations in a tail, the sweep gives up if its pace is hopeless.
_WINDOW = 6000
# Where no piece fits, it first leaves out this share of the key.
_FIRST_LEAP = 2.0**-22
# Only a constant can take a piece whose ends are a larger factor apart.
_LONGEST = 2.0**16


def _moved(here: float, share: float, end: float) -> float:
    """The key that is a share further towards the end, and at least the next double."""
    if end > here:
        return min(max(here * (1 + share), math.nextafter(here, end)), end)
    return max(min(here / (1 + share), math.nextafter(here, end)), end)


@dataclass
class Sweeper:
    """Goes through the keys of a segment, from its tame end outwards."""

    encloser: Encloser
    segment: Tabled
    effort: float
    """What the limits of work are multiplied by."""
    slowness: float
    """What they are divided by in a tail."""
    must_finish: bool

    def _run(self, here: float, end: float, attempt: Attempt, most: float) -> Iterator[Interval]:
        """Pieces from one key to another. Where none fits, it leaps, ever further."""
        sign, length, leap, has_failed = 1 if end > here else -1, 1 / 8, _FIRST_LEAP, False
        most *= self.effort / (self.slowness if self._is_tail else 1)
        most, mark = self.encloser.work + most, (self.encloser.work, here)
        while sign * (end - here) > 0 and self.encloser.work < most:
            if (spent := self.encloser.work - mark[0]) > _WINDOW * self.effort / self.slowness:
                if self._is_tail and not self._is_in_reach(mark[1], here, end, spent, 20 * _WORK):
                    return
                mark = self.encloser.work, here
            there = _moved(here, length, end)
            if is_done := attempt(low := min(here, there), high := max(here, there)):
                yield low, high
                growth = 1 if has_failed else 1.25 if length < 1 else 2
                here, length, leap = there, min(length * growth, _LONGEST), _FIRST_LEAP
            elif length > leap / 64:
                length = min(length, high / low - 1) / 2
            else:
                here, length, leap = _moved(here, leap, end), leap, 4 * leap
            has_failed = not is_done

    @property
    def _is_tail(self) -> bool:
        """Whether it has a logarithm or a constant, and so may span hundreds of binades."""
        return bool(self.segment.turn) or not self.segment.rows

    def _is_in_reach(
        self, start: float, here: float, end: float, spent: float, most: float
    ) -> bool:
        """Whether, at the pace from `start` to here, the rest takes at most so much work."""
        a, b, c = (key if self.segment.turn else math.log2(key) for key in (start, here, end))
        return spent * abs(c - b) <= most * self.effort / self.slowness * abs(b - a)

    def _from_zero(self, high: float, attempt: Attempt) -> float:
        """How far one piece from s = 0 reaches. It is 0 unless the formula is analytic there."""
        widths = (min(high, self.segment.least_key / 4**k) for k in range(4))
        return next((width for width in widths if attempt(0.0, width)), 0.0)

    def over(self, low: float, high: float, attempt: Attempt) -> list[Interval]:
        """The intervals of keys on which the attempts succeed."""
        segment, found = self.segment, []
        if low == high:
            return [(low, high)] * attempt(low, math.nextafter(high, math.inf))
        if segment.rows and not segment.turn and low < segment.least_key:
            if width := self._from_zero(high, attempt):
                found.append((0.0, width))
            low = width or max(low, math.ulp(segment.anchor) / 2, math.ulp(0.0))
        least, most = sorted(float(segment.key_at(s)) for s in COVERED)
        middle = low if segment.turn else min(max(1.0, low), high)
        work = _WORK + _WORK_OF_ROW * len(segment.rows) + _FAR_WORK * self.must_finish
        edges = min(max(most, middle), high), max(min(least, middle), low)
        for edge, end in zip((high, low) if self.must_finish else edges, (high, low), strict=True):
            before, near = self.encloser.work, list(self._run(middle, edge, attempt, work))
            is_whole = edge == middle or (near and edge in near[-1])
            spent, found = self.encloser.work - before, found + near
            if is_whole and self._is_in_reach(middle, edge, end, spent, _FAR_WORK):
                found += self._run(edge, end, attempt, _FAR_WORK)
        return joined(found, touches=False)


def joined(intervals: Iterable[Interval], touches: bool = True) -> list[Interval]:
    """Join the intervals that overlap, or with `touches` also those with no double between."""
    found: list[Interval] = []
    for low, high in sorted(intervals):
        if found and low <= (math.nextafter(found[-1][1], math.inf) if touches else found[-1][1]):
            found[-1] = found[-1][0], max(found[-1][1], high)
        else:
            found.append((low, high))
    return found


def without(intervals: Sequence[Interval], holes: Sequence[Interval]) -> list[Interval]:
    """The doubles of the intervals that are in none of the holes."""
    found = list(intervals)
    for low, high in holes:
        before, after = math.nextafter(low, -math.inf), math.nextafter(high, math.inf)
        parts = (part for a, b in found for part in ((a, min(b, before)), (max(a, after), b)))
        found = [(a, b) for a, b in parts if a <= b]
    return found


def _inside(x: arb, inwards: int) -> float:
    """The first double from a ball on."""
    near = float(x)
    return near if inwards * (near - x) >= 0 else math.nextafter(near, inwards * math.inf)


def rounded_inwards(
    segment: Tabled, keys: Iterable[Interval], first: float, last: float
) -> Iterator[Interval]:
    """The doubles, from first to last, whose keys are in these intervals."""
    for interval in keys:
        a, b = sorted((segment.x_at(arb(key)) for key in interval), key=arb.mid)
        low, high = max(_inside(a, 1), first), min(_inside(b, -1), last)
        if low <= high:
            yield low + 0.0, high + 0.0
