"""Comparing two symbolic linear systems, up to the order, scaling and combination of rows.

Values at one generic point pair the rows and show that entries differ. That two entries are equal
is only ever decided symbolically. A row that pairs with none may still be a combination of the
right ones, which combinations.py tests by its values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy

from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.letters import ALPHA, BETA
from mlpade.derive.pade.combinations import RowSpace

_GENERIC = [
    {ALPHA: sympy.Rational(a, 10007), BETA: sympy.Rational(b, 10009)}
    for a, b in ((3779, 13669), (8923, 27449), (1433, 6101))
]
_DIGITS = 100


@dataclass(frozen=True)
class Difference:
    """One entry of the given system. Row and column count from 0; the last column is the rhs."""

    row: int
    column: int
    unknown: str
    """The name of the column's unknown, or "rhs"."""
    given: Any
    expected: Any
    """The right entry, in the scaling of the given row."""

    def __str__(self) -> str:
        place = "right-hand side" if self.unknown == "rhs" else f"column {self.unknown}"
        return f"row {self.row + 1}, {place}: {self.given} should be {self.expected}"


def _value(expression: Any, point: int = 0) -> Any:
    return expression.xreplace(_GENERIC[point]).evalf(_DIGITS, chop=1e-300)


def _close(a: Any, b: Any) -> bool:
    return bool(abs(a - b) <= 1e-70 * (abs(a) + abs(b)))


def identical(a: Any, b: Any) -> bool:
    """Whether two expressions are equal for all α and β."""
    if a == b:
        return True
    if not _close(_value(a), _value(b)):
        return False
    # Γ(z+1) = zΓ(z) leaves one Γ per argument, and what remains is a rational identity.
    difference = sympy.expand_func((a - b).replace(sympy.gamma, lambda z: sympy.gamma(z.expand())))
    frozen = difference.xreplace({g: sympy.Dummy() for g in difference.atoms(sympy.gamma)})
    if sympy.cancel(sympy.together(frozen)) == 0 or sympy.simplify(sympy.gammasimp(a - b)) == 0:
        return True
    raise InputError(
        f"cannot decide whether {a} equals {b}; write it as a ratio of gamma functions"
    )


def _entry(value: Any, parameters: Sequence[Any]) -> Any:
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        raise InputError(f"entry {value!r} is no SymPy expression; parse text first") from None
    names = dict(zip(["alpha", "beta", "α", "β"], [*parameters] * 2, strict=True))
    for symbol in expression.free_symbols:
        if symbol.name not in names:
            raise InputError(f"entry {value} has the symbol {symbol}; use only alpha and beta")
    exact = {c: sympy.Rational(c) for c in expression.atoms(sympy.Float)}
    expression = expression.xreplace(exact | {s: names[s.name] for s in expression.free_symbols})
    if not (_value(expression).is_number and _value(expression).is_finite):
        raise InputError(f"entry {value} has no finite value; give a function of alpha and beta")
    return expression


def _listed(matrix: Any, rhs: Any) -> tuple[list[Any], list[Any]]:
    rows, right = (
        part.tolist() if hasattr(part, "tolist") else list(part) for part in (matrix, rhs)
    )
    return rows, [c for item in right for c in (item if isinstance(item, list | tuple) else [item])]


def mentions_beta(matrix: Any, rhs: Any) -> bool:
    rows, right = _listed(matrix, rhs)
    entries = (c for row in (*rows, right) for c in row)
    return any(s.name in ("beta", "β") for c in entries for s in getattr(c, "free_symbols", ()))


def _rows(
    matrix: Any, rhs: Any, size: int, decay: int, parameters: Sequence[Any]
) -> list[list[Any]]:
    """The augmented rows. There may be up to `decay` more columns, each with or without a row."""
    rows, right = _listed(matrix, rhs)
    width = len(rows[0]) if rows else 0
    is_whole = len(right) == len(rows) and all(len(row) == width for row in rows)
    if not (is_whole and size <= len(rows) <= width <= size + decay):
        raise InputError(
            f"this system has {size} unknowns; "
            f"give a {size} x {size} matrix and {size} right-hand sides"
        )
    return [[_entry(c, parameters) for c in (*row, b)] for row, b in zip(rows, right, strict=True)]


def _best_scaling(given: Sequence[Any], right: Sequence[Any]) -> tuple[int, bool, int]:
    """How many entries differ at best, whether that takes a scale other than ±1, and its column."""
    options = [(sum(not _close(g, r) for g, r in zip(given, right, strict=True)), False, -1)]
    support = [j for j, (g, r) in enumerate(zip(given, right, strict=True)) if g and r]
    for j in support[:3] + support[-1:]:
        scale = given[j] / right[j]
        wrong = sum(not _close(g, scale * r) for g, r in zip(given, right, strict=True))
        options.append((wrong, not _close(abs(scale), 1), j))
    return min(options)


def _values(rows: Sequence[Sequence[Any]], point: int) -> list[list[Any]]:
    known = {c: _value(c, point)._to_mpmath(4 * _DIGITS) for c in {c for row in rows for c in row}}
    return [[known[c] for c in row] for row in rows]


def _paired(given: list[list[Any]], right: list[list[Any]]) -> list[list[Any]]:
    """For each given row, the nearest right one that is still free, in the given one's scaling."""
    given_values, right_values = _values(given, 0), _values(right, 0)
    pairings = sorted(
        (*_best_scaling(ours, theirs), i, k)
        for i, ours in enumerate(given_values)
        for k, theirs in enumerate(right_values)
    )
    found, taken = {}, set()
    for _, _, column, i, k in pairings:
        if i not in found and k not in taken:
            scale = 1 if column < 0 else given[i][column] / right[k][column]
            found[i] = [scale * entry for entry in right[k]]
            taken.add(k)
    return [found[i] for i in range(len(given))]


def compare(
    augmented: Any,
    unknowns: Sequence[Any],
    decay: int,
    parameters: Sequence[Any],
    matrix: Any,
    rhs: Any,
) -> list[Difference]:
    """The entries in which matrix | rhs differs from the augmented matrix at these parameters."""
    given = _rows(matrix, rhs, len(unknowns), decay, parameters)
    # Coefficients that are 0 (eq:initial p values) get the equations that say so.
    extra = len(given[0]) - len(unknowns) - 1
    right = sympy.diag(sympy.eye(extra), augmented).tolist()
    names = [*(f"p{k}" for k in range(extra)), *map(str, unknowns), "rhs"]
    # Without such equations, the given system takes them for granted.
    assumed = right[: len(right) - len(given)]
    differences = []
    with mpmath.workprec(4 * _DIGITS):
        points = range(len(_GENERIC))
        span = RowSpace(right, [_values(right, k) for k in points])
        values = list(zip(*(_values(assumed + given, k) for k in points), strict=True))
        valid = span.independent_members(values)[len(assumed) :]
        paired = _paired(given, right[len(assumed) :])
        for i, (row, expected) in enumerate(zip(given, paired, strict=True)):
            columns = range(len(row))
            wrong = sum(not _close(_value(row[j]), _value(expected[j])) for j in columns)
            if wrong and valid[i]:
                continue
            if wrong > 1:
                expected = span.with_one_change(row, values[len(assumed) + i]) or expected
            differences += [
                Difference(i, j, names[j], row[j], expected[j])
                for j in columns
                if not identical(row[j], expected[j])
            ]
    return differences
