"""Whether a row is a combination of the rows of a system, from its values at generic points.

The caller sets mpmath's precision, to about 100 digits.
"""

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

Row = Sequence[Any]
# Half the digits: the rest is room for the condition of the system.
_NEGLIGIBLE = 1e-50


def _is_zero(terms: Row) -> bool:
    return bool(abs(mpmath.fsum(terms)) <= _NEGLIGIBLE * mpmath.fsum(terms, absolute=True))


def _pivots(rows: Sequence[Row]) -> list[int | None]:
    """For each row, its pivot's column in elimination; None if it depends on earlier rows."""
    done: dict[int, Row] = {}
    found: list[int | None] = []
    for row in rows:
        for j, other in done.items():
            factor = row[j] / other[j]
            row = [
                0 if _is_zero([a, -factor * b]) else a - factor * b
                for a, b in zip(row, other, strict=True)
            ]
        j = max(range(len(row)), key=lambda k: abs(row[k]))
        found.append(j if row[j] else None)
        if row[j]:
            done[j] = row
    return found


class RowSpace:
    """The combinations of some augmented rows. They are the equations that its solution meets."""

    def __init__(self, rows: Sequence[Row], values: Sequence[Sequence[Row]]) -> None:
        self.rows, self.values = rows, values
        matrices = [mpmath.matrix(each) for each in values]
        self.is_regular = all(None not in _pivots([row[:-1] for row in each]) for each in values)
        self.inverses = [m[:, : m.rows] ** -1 for m in matrices if self.is_regular]
        self.solutions = [
            [*(a * m[:, m.rows]), -1] for a, m in zip(self.inverses, matrices, strict=False)
        ]

    def _terms(self, values: Sequence[Row]) -> list[Row]:
        """At each point, the terms of the equation's residual."""
        return [
            [a * x for a, x in zip(*two, strict=True)]
            for two in zip(values, self.solutions, strict=True)
        ]

    def independent_members(self, rows: Sequence[Sequence[Row]]) -> list[bool]:
        """For each row: whether it is a combination, and adds to the combinations before it."""
        members = [
            i
            for i, row in enumerate(rows)
            if self.is_regular and all(map(_is_zero, self._terms(row)))
        ]
        pivots = dict(zip(members, _pivots([rows[i][0] for i in members]), strict=True))
        return [pivots.get(i) is not None for i in range(len(rows))]

    def _weights(self, values: Sequence[Row], column: int) -> list[Row]:
        """At each point, the weights of the one combination that differs in this column alone."""
        found: list[Row] = []
        for row, terms, x, inverse in zip(
            values, self._terms(values), self.solutions, self.inverses, strict=True
        ):
            mended = [
                *row[:column],
                row[column] - mpmath.fsum(terms) / x[column],
                *row[column + 1 :],
            ]
            weights = list(mpmath.matrix([mended[:-1]]) * inverse)
            least = _NEGLIGIBLE * max(map(abs, weights))
            found.append([w if abs(w) > least else 0 for w in weights])
        return found

    def with_one_change(self, row: Row, values: Sequence[Row]) -> list[Any] | None:
        """The row with one entry mended, if one choice is plainer than all the others.

        Any entry can be mended. But only for the wrong one are the weights few, or constant.
        """
        if not self.is_regular or all(map(_is_zero, self._terms(values))):
            return None
        options = []
        for j in (j for j, x in enumerate(self.solutions[0]) if abs(x) > _NEGLIGIBLE):
            first, second, *_ = self._weights(values, j)
            varying = sum(not _is_zero([a, -b]) for a, b in zip(first, second, strict=True))
            options.append((varying + sum(map(bool, first)), j, first))
        (cost, column, weights), *others = sorted(options, key=lambda option: option[0])
        if not any(weights) or (others and others[0][0] == cost):
            return None
        used = [k for k, w in enumerate(weights) if w]
        kept = [j for j in range(len(row)) if j != column]
        pivots = _pivots([[self.values[0][k][j] for j in kept] for k in used])
        columns = [kept[j] for j in pivots if j is not None]
        rows = sympy.Matrix([self.rows[k] for k in used])
        exact = [sympy.Rational(str(weights[k])).limit_denominator(10**6) for k in used]
        if not all(
            _is_zero([mpmath.mpf(c.p) / c.q, -weights[k]]) for c, k in zip(exact, used, strict=True)
        ):
            exact = rows[:, columns].T.LUsolve(sympy.Matrix([row[j] for j in columns]))
        return [*row[:column], sympy.Matrix(exact).dot(rows[:, column]), *row[column + 1 :]]
