"""A faithful evaluator: a table of short polynomials, and past it the series in 1/x.

Each gives a head, which is a double, and a small change, so that only their sum's rounding counts
in full. The operations are part of format 3: `check` rebuilds them to read a file.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mlpade.derive.errors import InputError
from mlpade.derive.forms.quotient.program import Switched
from mlpade.derive.function.approximand import Wording
from mlpade.language.pairs import EXACT_SCALING, LOW, MAGNIFY, SHRINK, leading_bits
from mlpade.language.precision import FAITHFUL
from mlpade.language.program import (
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Program,
    gather,
    numbered,
)
from mlpade.language.table import KEY, EvenTable, Lookup
from mlpade.language.variables import Variable, named, overwriting

HEAD_BITS = 17
"""The product of three numbers with so many bits is a double."""
LEAST_LEAD = 2.0**-980
"""With a smaller first constant, the rounding error of the tail's head could underflow."""
# A row has the centre, two parts of the value, and at least a cubic.
_LEAST_WIDTH = 6

_X = Name("x")


def _binades(offset: float, switch: float) -> int:
    return math.frexp(switch)[1] - math.frexp(offset)[1] + 1


@dataclass(frozen=True)
class TableEvaluator(Switched):
    """Up to the switch, scale·(high + low + Σ c_k·(x − centre)^k), from the row of x + offset."""

    offset: float
    """A power of two."""
    rows: tuple[tuple[float, ...], ...]
    """The rows end at the next power of two above the switch."""
    scale: float
    """1, or a small power of two for a function that comes near to underflow."""
    switch: float
    decay: int
    tail: tuple[float, ...]
    """MAGNIFY·SHRINK^decay times the coefficients. The first two are the parts of the first."""
    wording: Wording = field(default_factory=Wording)

    precision = FAITHFUL
    near_name = "polynomial"

    @classmethod
    def from_floats(
        cls, floats: Mapping[str, float], rows: Sequence[tuple[float, ...]]
    ) -> "TableEvaluator":
        """The scheme whose `program` has these constants; KeyError if one is missing."""
        decay = 1 if "T1" in floats else 2
        tail = floats[f"T{decay}"], floats[f"T{decay}{LOW}"], *gather("T", floats, decay + 1)
        offset, scale, switch = floats["OFFSET"], floats.get("SCALE", 1.0), floats["SWITCH"]
        if any(math.frexp(v)[0] != 0.5 for v in (offset, scale)) or scale > 1:
            raise InputError("a constant of its table is no longer the right power of two")
        # Outside these limits a key is subnormal or overflows, and its bits choose the wrong row.
        if offset < FAITHFUL.normal or switch > FAITHFUL.largest / 4:
            raise InputError("a constant was changed: its table leaves the normal doubles")
        counts, widths = [_binades(offset, switch) << bits for bits in range(9)], {*map(len, rows)}
        if len(rows) not in counts or len(widths) != 1 or min(widths) < _LEAST_WIDTH:
            raise InputError("a constant was changed, or its table has lost or gained a number")
        return cls(offset, tuple(rows), scale, switch, decay, tail)

    @property
    def degree(self) -> int:
        return len(self.rows[0]) - 3

    @cached_property
    def table(self) -> EvenTable:
        """The rows, with the way in which they are chosen."""
        count = len(self.rows) // _binades(self.offset, self.switch)
        bits, unit = count.bit_length() - 1, "" if self.scale == 1 else "/SCALE"
        columns = ("centre", "high", "low", *(f"c{k}" for k in range(1, self.degree + 1)))
        comment = (
            f"One piece to a row, chosen by the exponent of x + OFFSET and its next {bits} bits. "
            f"So each binade from OFFSET on has {count} rows, for pieces of equal width. A row "
            f"holds centre, high, low and c1 to c{self.degree}. With d = x - centre, which is "
            f"exact, {self.wording.value}{unit} is about high + low + c1 d + c2 d^2 + ..."
        )
        return EvenTable(columns, self.rows, math.frexp(self.offset)[1] - 1, bits, comment=comment)

    @cached_property
    def constants(self) -> dict[str, float]:
        """The constants outside the table, by name."""
        found = {"OFFSET": self.offset, "SWITCH": self.switch}
        found |= {} if self.scale == 1 else {"SCALE": self.scale}
        found |= {f"T{self.decay}": self.tail[0], f"T{self.decay}{LOW}": self.tail[1]}
        return found | numbered("T", self.tail[2:], self.decay + 1)

    def _near_change(self, d: Expression) -> Variable:
        low, c1, *higher = map(Name, self.table.columns[2:])
        comment = "Even and odd powers go separately, so that a processor can overlap them."
        square = named("square", d * d, comment)
        even = named("even", Horner(square, tuple(higher[::2])))
        odd = named("odd", Horner(square, tuple(higher[1::2])))
        return named("change", (low + (even + odd * d) * square) + c1 * d)

    def _far_change(self, shortfall: Expression) -> Variable:
        names = f"T{self.decay}{LOW}", *numbered("T", self.tail[2:], self.decay + 1)
        return named("change", shortfall + named("y", Horner(_X, tuple(map(Name, names)), "/")))

    @cached_property
    def near_change(self) -> tuple[Let, ...]:
        """The operations from d = x − centre and a row, to what is added to the row's `high`."""
        return overwriting(self._near_change(Name("d")))

    @cached_property
    def far_change(self) -> tuple[Let, ...]:
        """From x and `shortfall`, what is added to `head` once it is divided by s^decay."""
        return overwriting(self._far_change(Name("shortfall")))

    def _polynomial(self) -> Function:
        key = named(KEY, _X + Name("OFFSET"))
        total = Name("high") + self._near_change(named("d", _X - Name("centre")))
        if self.scale == 1:
            y = named("y", total)
        else:
            y = named("y", total * Name("SCALE"), EXACT_SCALING)
        return Lookup(self.near_name, ("x",), overwriting(key, y), table=self.table)

    def _tail(self) -> Function:
        lead, is_square = Name(f"T{self.decay}"), self.decay == 2
        comment = "The constants allow for this factor, which keeps the splitting from overflow."
        s = named("s", _X * SHRINK, comment)
        term = named("term", lead / s / s if is_square else lead / s)
        comment = f"The first term and s, each to {HEAD_BITS} bits, have an exact product."
        head = named("head", leading_bits(term, HEAD_BITS, comment))
        s_head = named("s_head", leading_bits(s, HEAD_BITS))
        if is_square:
            shortfall = (lead - head * s_head * s_head) - head * (s - s_head) * (s + s_head)
        else:
            shortfall = (lead - head * s_head) - head * (s - s_head)
        change = self._far_change(named("shortfall", shortfall))
        change = named("change", change / s / s if is_square else change / s)
        y = named("y", (head + change) * (1 / MAGNIFY), EXACT_SCALING)
        return Function("tail", ("x",), overwriting(y))

    def program(self, suffix: str = "") -> Program:
        """`evaluate`, with the functions `polynomial` and `tail`."""
        assert not suffix  # only Padé types have one
        near, far = self._polynomial(), self._tail()
        reason = "Past the table, a few terms of the series in 1/x suffice."
        entry = self.entry(near, far, Number(0.0), reason)
        return Program(self.precision, (self.constants,), (near, far), (entry,))
