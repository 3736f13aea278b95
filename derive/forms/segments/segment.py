"""The data of a table: its segments, their rows, and which row serves which x."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import InputError

MOST_ROWS = 5000
KEY_ERROR = 2.0**-36
"""A key that is a logarithm is computed to far better than this."""
WIDEST_KEYS = 2.0**-960, 2.0**960
"""Between these, the search for a row and the splitting of a distance stay in the doubles."""

Row = tuple[float, ...]
"""The numbers of `Parts`, in their order."""


class Parts(NamedTuple):
    """A row stands for high + low + (head + tail)·d + Σ c_k·(scale·d)^k, with d = key − centre."""

    centre: float
    scale: float
    """A power of two. The row serves the keys that share the whole part of key·scale."""
    high: float
    low: float
    head: float
    """It has 26 bits."""
    tail: float
    higher: tuple[float, ...]
    """The coefficients from c₂ on."""

    @classmethod
    def of(cls, row: Row) -> "Parts":
        return cls(row[0], row[1], row[2], row[3], row[4], row[5], row[6:])


class Binade(NamedTuple):
    """The keys from 2^exponent to twice that. A key has the row ⌊key·scale⌋ + base."""

    exponent: int
    scale: float
    base: int


class Reach(NamedTuple):
    """A row, with the least and the largest key that may come to it."""

    low: float
    high: float
    row: Row


def binade_of(key: float) -> int:
    return math.frexp(key)[1] - 1


def is_power_of_two(value: float) -> bool:
    return math.frexp(value)[0] == 0.5


def slots(low: float, high: float, exponent: int, scale: float) -> range:
    """The whole parts of key·scale, for the keys from low to high that are in one binade."""
    least, most = math.ldexp(1, exponent), math.nextafter(math.ldexp(2, exponent), 0)
    return range(math.floor(max(low, least) * scale), math.floor(min(high, most) * scale) + 1)


@dataclass(frozen=True)
class Segment:
    """The doubles from `start` to `end`, both included. For an even or odd f they are |x|."""

    start: float
    end: float


@dataclass(frozen=True)
class Flat(Segment):
    """A segment on which f rounds to a constant, or to a constant times x."""

    value: float
    is_line: bool = False


@dataclass(frozen=True)
class Tabled(Segment):
    """A segment with rows. Their key is the distance s = |x − anchor|, or turn·log₂ s + shift."""

    anchor: float
    turn: int
    """±1 if the key is a logarithm, and else 0."""
    shift: float
    is_power: bool
    """Whether f is factor·2^row. Otherwise it is factor·row."""
    factor: float
    """±1, or a power of two that keeps the rows from underflow and overflow."""
    rows: tuple[Row, ...] = ()

    @property
    def direction(self) -> int:
        """1 if x rises with s, and else −1."""
        return 1 if self.end > self.anchor else -1

    def key_at(self, s: float) -> arb:
        return self.turn * arb(s).log() / arb.const_log2() + self.shift if self.turn else arb(s)

    def x_at(self, key: arb) -> arb:
        """The x for a real or complex ball."""
        s = (self.turn * (key - self.shift) * arb.const_log2()).exp() if self.turn else key
        return self.anchor + self.direction * s

    def keys_for(self, first: float, last: float) -> tuple[float, float]:
        """The least and the largest key of these x, with room for the rounding of a logarithm."""
        with working_bits(128):
            low, high = sorted(float(self.key_at(abs(x - self.anchor))) for x in (first, last))
        room = KEY_ERROR * abs(self.turn)
        return low - room, high + room

    @cached_property
    def keys(self) -> tuple[float, float]:
        return self.keys_for(self.start, self.end)

    @property
    def least_key(self) -> float:
        """The least key that the search for a row sees. A row from s = 0 takes all below it too."""
        return max(self.keys[0], 1 / self.rows[0][1])

    def layout(self, rows: Iterator[Row]) -> Iterator[tuple[Binade, list[Reach]]]:
        """Each binade with its rows, which are taken in turn. The first one's scale says how many.

        Raises `InputError` if they do not fit the segment.
        """
        (low, high), count, first = self.keys, 0, next(rows, (0, 0))
        least = max(low, 1 / (first[1] or math.inf))
        if not WIDEST_KEYS[0] <= least <= max(least, high) <= WIDEST_KEYS[1]:
            raise InputError("a segment's keys are too small or too large")
        for exponent in range(binade_of(least), binade_of(max(least, high)) + 1):
            scale = (first := next(rows, (0, 0)) if count else first)[1]
            if not (is_power_of_two(scale) and 0 <= binade_of(scale) + exponent <= 52):
                raise InputError("its table has lost a row, or a scale is no fitting power of two")
            found = slots(least, max(least, high), exponent, scale)
            own = [first, *(row for _, row in zip(found[1:], rows, strict=False))]
            if len(own) < len(found) or any(row[1] != scale for row in own):
                raise InputError("its table has lost or gained a row")
            room, reaches = KEY_ERROR * abs(self.turn), list[Reach]()
            for slot, row in zip(found, own, strict=True):
                start = slot / scale - room if count or reaches else low
                reaches.append(Reach(max(start, low), min((slot + 1) / scale + room, high), row))
            yield Binade(exponent, scale, count - found[0]), reaches
            count += len(own)

    @cached_property
    def binades(self) -> list[Binade]:
        return [binade for binade, _ in self.layout(iter(self.rows))]

    @cached_property
    def reaches(self) -> list[Reach]:
        return [reach for _, reaches in self.layout(iter(self.rows)) for reach in reaches]
