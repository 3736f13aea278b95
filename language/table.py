"""Tables of doubles, and the functions that read one row of them."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from mlpade.language.program import Entry, Expression, Function, Let, Name

KEY = "key"
"""The variable that chooses the row. NaN, or a key outside the table, gets some row of it."""


@dataclass(frozen=True)
class Table:
    """A table whose key is the number of a row, counted from 0."""

    columns: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]
    name: str = field(default="PIECES", kw_only=True)
    comment: str = field(default="", kw_only=True)

    def _numbers(self, keys: Any) -> Any:
        return keys.astype("int64")

    def look_up(self, keys: Any) -> dict[str, Any]:
        """Each column at an array of keys."""
        import numpy as np  # only a caller who runs a program pays for it

        found = self._columns.take(self._numbers(np.asarray(keys)), 1, mode="clip")
        return dict(zip(self.columns, found, strict=True))

    @cached_property
    def _columns(self) -> Any:
        import numpy as np

        return np.array(self.rows).T


@dataclass(frozen=True)
class EvenTable(Table):
    """From 2^first_exponent on, each binade of the key has a row for each of 2^bits equal parts."""

    first_exponent: int
    bits: int

    @property
    def dropped_bits(self) -> int:
        """How many last bits of a key's bit pattern play no part in choosing its row."""
        return 52 - self.bits

    @property
    def first_pattern(self) -> int:
        """The bit pattern of the first row's key, without the dropped bits."""
        return (1023 + self.first_exponent) << self.bits

    def index_from(self, fraction: str, exponent: str, first_row: int) -> str:
        """The row's index as text, for key = m·2^exponent and `fraction` = ⌊m·2^(bits + 1)⌋."""
        count = 2**self.bits
        shift = first_row - count * (2 + self.first_exponent)
        return f"{fraction} + {count} * {exponent} {'-' if shift < 0 else '+'} {abs(shift)}"

    def start_of(self, row: int) -> float:
        """The least key of a row."""
        binade, part = divmod(row, 2**self.bits)
        return math.ldexp(1 + part / 2**self.bits, self.first_exponent + binade)

    def _numbers(self, keys: Any) -> Any:
        return (keys.view("int64") >> self.dropped_bits) - self.first_pattern


@dataclass(frozen=True, kw_only=True)
class Lookup(Function):
    """A function that reads a row. Once the key is known, each column is a variable."""

    table: Table

    @property
    def halves(self) -> tuple[tuple[Let, ...], tuple[Let, ...]]:
        """The assignments before the row is read, and those after."""
        count = max((k for k, let in enumerate(self.body, 1) if let.name == KEY), default=0)
        return self.body[:count], self.body[count:]


class Stages(NamedTuple):
    """How one case of a `Dispatch` is computed in stages, for a block of points that it serves."""

    low: float
    high: float
    """The least and the largest subject."""
    key: Expression
    """The key, or a call that gives it as a pair."""
    least_key: float
    """A smaller key has the row of this one."""
    first: float
    result: Expression
    """The result, from the pair `FOUND` that the row gives."""


FOUND = Name("found")


@dataclass(frozen=True, kw_only=True)
class Dispatch(Entry):
    """An entry whose cases read rows, as `reader(finder(key, first), key, excess)`.

    A loop that does all that for one point after another waits for each step. So a printer may give
    each stage a loop of its own.
    """

    subject: Expression
    """What the cases compare: the argument, or its size."""
    finder: str
    reader: str
    stages: tuple[Stages, ...]
