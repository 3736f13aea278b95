"""Comparing two symbolic linear systems, up to the order and scaling of rows.

Values at one generic point pair the rows and show that entries differ.
That two entries are equal is only ever decided symbolically.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy

from mlpade.derive.errors import InputError

ALPHA, BETA = sympy.symbols("alpha beta")
_GENERIC = {ALPHA: sympy.Rational(3779, 10007), BETA: sympy.Rational(13669, 10009)}
_DIGITS = 50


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


def _value(expression: Any) -> Any:
    return expression.xreplace(_GENERIC).evalf(_DIGITS, chop=1e-300)


def _close(a: Any, b: Any) -> bool:
    return bool(abs(a - b) <= 1e-35 * (abs(a) + abs(b)))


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


def _entry(value: Any, equal: bool) -> Any:
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        raise InputError(f"entry {value!r} is no SymPy expression; parse text first") from None
    names = {"alpha": ALPHA, "α": ALPHA} | dict.fromkeys(["beta", "β"], ALPHA if equal else BETA)
    for symbol in expression.free_symbols:
        if symbol.name not in names:
            raise InputError(f"entry {value} has the symbol {symbol}; use only alpha and beta")
    exact = {c: sympy.Rational(c) for c in expression.atoms(sympy.Float)}
    expression = expression.xreplace(exact | {s: names[s.name] for s in expression.free_symbols})
    if not (_value(expression).is_number and _value(expression).is_finite):
        raise InputError(f"entry {value} has no finite value; give a function of alpha and beta")
    return expression


def _rows(matrix: Any, rhs: Any, size: int, equal: bool) -> list[list[Any]]:
    rows, right = (
        part.tolist() if hasattr(part, "tolist") else list(part) for part in (matrix, rhs)
    )
    right = [c for item in right for c in (item if isinstance(item, list | tuple) else [item])]
    if len(rows) != size or len(right) != size or any(len(row) != size for row in rows):
        raise InputError(
            f"this system has {size} unknowns; "
            f"give a {size} x {size} matrix and {size} right-hand sides"
        )
    return [[_entry(c, equal) for c in (*row, b)] for row, b in zip(rows, right, strict=True)]


def _best_scaling(given: Sequence[Any], right: Sequence[Any]) -> tuple[int, bool, int]:
    """How many entries differ at best, whether that takes a scale other than ±1, and its column."""
    options = [(sum(not _close(g, r) for g, r in zip(given, right, strict=True)), False, -1)]
    support = [j for j, (g, r) in enumerate(zip(given, right, strict=True)) if g and r]
    for j in support[:3] + support[-1:]:
        scale = given[j] / right[j]
        wrong = sum(not _close(g, scale * r) for g, r in zip(given, right, strict=True))
        options.append((wrong, not _close(abs(scale), 1), j))
    return min(options)


def compare(
    augmented: Any, unknowns: Sequence[Any], equal: bool, matrix: Any, rhs: Any
) -> list[Difference]:
    """The entries in which matrix | rhs differs from the augmented matrix."""
    size, right = len(unknowns), augmented.tolist()
    given = _rows(matrix, rhs, size, equal)
    with mpmath.workprec(4 * _DIGITS):
        given_values, right_values = (
            [[_value(c)._to_mpmath(4 * _DIGITS) for c in row] for row in rows]
            for rows in (given, right)
        )
        pairings = sorted(
            (*_best_scaling(given_values[i], right_values[k]), i, k)
            for i in range(size)
            for k in range(size)
        )
    names, differences = [*map(str, unknowns), "rhs"], []
    free_given, free_right = set(range(size)), set(range(size))
    for _, _, column, i, k in pairings:
        if i in free_given and k in free_right:
            free_given.remove(i)
            free_right.remove(k)
            scale = 1 if column < 0 else given[i][column] / right[k][column]
            differences += [
                Difference(i, j, names[j], g, scale * r)
                for j, (g, r) in enumerate(zip(given[i], right[k], strict=True))
                if not identical(g, scale * r)
            ]
    return sorted(differences, key=lambda d: (d.row, d.column))
