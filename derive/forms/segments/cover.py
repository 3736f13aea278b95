"""Sweeping a segment's keys with pieces, within a limit of work, and the x that they cover."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from flint import arb

from mlpade.derive.forms.segments.segment import Tabled
from mlpade.derive.function.source import Encloser
from mlpade.derive.proof.pieces import COVERED

Interval = tuple[float, float]

# The evaluations of a short formula that a segment may take: at least, and for each of its rows.
_WORK, _WORK_OF_ROW = 30_000, 400
# Beyond `COVERED` the sweep goes on only if, at its present pace, so many more would finish it.
_FAR_WORK = 150_000
# A piece that must be shorter than this share of its key leaves a gap.
_SHORTEST = 2.0**-26
# Only a constant can take a piece whose ends are a larger factor apart.
_LONGEST = 2.0**16


@dataclass
class Sweeper:
    """Goes through the keys of a segment, from its tame end outwards."""

    encloser: Encloser
    segment: Tabled
    effort: float
    """What the limits of work are multiplied by."""
    must_finish: bool

    def _run(
        self, here: float, end: float, attempt: Callable[[float, float], bool], most: float
    ) -> Iterator[Interval]:
        """Pieces from one key to another. Where none fits, it leaps, ever further."""
        sign, length, leap = 1 if end > here else -1, 1 / 8, _SHORTEST
        most, has_failed = self.encloser.work + most * self.effort, False
        while sign * (end - here) > 0 and self.encloser.work < most:
            there = max(here * (1 + length), math.nextafter(here, math.inf))
            there = (
                min(there, end)
                if sign > 0
                else max(min(here / (1 + length), math.nextafter(here, 0)), end)
            )
            if is_done := attempt(low := min(here, there), high := max(here, there)):
                yield low, high
                here, leap = there, _SHORTEST
                length = (
                    length if has_failed else min(length * (1.25 if length < 1 else 2), _LONGEST)
                )
            elif length > leap:
                length = min(length, high / low - 1) / 2
            else:
                here, length, leap = there, 4 * leap, 4 * leap
            has_failed = not is_done

    def _progress(self, key: float) -> float:
        return key if self.segment.turn else math.log2(key)

    def over(
        self, low: float, high: float, attempt: Callable[[float, float], bool]
    ) -> list[Interval]:
        """The intervals of keys on which the attempts succeed."""
        segment, found = self.segment, []
        if low == high:
            return [(low, high)] * attempt(low, math.nextafter(high, math.inf))
        if segment.rows and low < segment.least_key:  # a row from s = 0
            widths = (min(high, segment.least_key / 4**k) for k in range(4))
            width = next((w for w in widths if attempt(0.0, w)), 0.0)
            found, low = (
                [(0.0, width)] * bool(width),
                width or max(low, math.ulp(segment.anchor) / 2, math.ulp(0.0)),
            )
        edges = [float(segment.key_at(s)) for s in COVERED]
        middle = low if segment.turn else min(max(1.0, low), high)
        for end in (end for end in (high, low) if end != middle):
            edge = max(edges) if end > middle else min(edges)
            edge = end if self.must_finish else min(max(edge, min(middle, end)), max(middle, end))
            work, before = _WORK + _WORK_OF_ROW * len(segment.rows), self.encloser.work
            found += (
                near := list(self._run(middle, edge, attempt, work + _FAR_WORK * self.must_finish))
            )
            spent, way = (
                self.encloser.work - before,
                [self._progress(t) for t in (middle, edge, end)],
            )
            is_whole = edge == middle or (near and edge in near[-1])
            if is_whole and spent * abs(way[2] - way[1]) <= _FAR_WORK * self.effort * abs(
                way[1] - way[0]
            ):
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
