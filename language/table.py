"""A table whose row is chosen by the leading bits of a double, and a function that reads one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mlpade.language.program import Function, Let

KEY = "key"
"""The variable that chooses the row. NaN, or a key outside the table, gets some row of it."""


@dataclass(frozen=True)
class Table:
    """From 2^first_exponent on, each binade has a row for each of 2^bits equal parts."""

    columns: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]
    first_exponent: int
    bits: int
    comment: str = ""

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

    def look_up(self, keys: Any) -> dict[str, Any]:
        """Each column at an array of keys."""
        import numpy as np  # only a caller who runs a program pays for it

        index = (np.asarray(keys).view(np.int64) >> self.dropped_bits) - self.first_pattern
        return dict(zip(self.columns, self._columns.take(index, 1, mode="clip"), strict=True))

    @cached_property
    def _columns(self) -> Any:
        import numpy as np

        return np.array(self.rows).T


@dataclass(frozen=True, kw_only=True)
class Lookup(Function):
    """A function that reads a row. Once the key is known, each column is a variable."""

    table: Table

    @property
    def halves(self) -> tuple[tuple[Let, ...], tuple[Let, ...]]:
        """The assignments before the row is read, and those after."""
        count = 1 + max(k for k, let in enumerate(self.body) if let.name == KEY)
        return self.body[:count], self.body[count:]
