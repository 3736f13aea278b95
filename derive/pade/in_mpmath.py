"""Solving the whole SymPy system in mpmath, as a reader of the paper would."""

from typing import Any

import mpmath
import sympy

from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.mittag_leffler.letters import ALPHA, BETA
from mlpade.derive.pade.solve import singular
from mlpade.derive.pade_type import Type, degree_of


def _solution(mp: Any, augmented: Any, values: dict[Any, Any]) -> list[Any] | None:
    """The solution at the precision of this context; None where the matrix seems singular."""
    numbers = {
        entry: mp.mpf(value.evalf(mp.dps + 5)._to_mpmath(mp.prec))
        for entry, value in values.items()
    }
    rows = mp.matrix([[numbers[entry] for entry in row] for row in augmented.tolist()])
    try:
        return list(mp.lu_solve(rows[:, : rows.rows], rows[:, rows.rows]))
    except (ZeroDivisionError, TypeError):  # mpmath 1.3 raises the latter for a column of zeros
        return None


def solve_in_mpmath(augmented: Any, type: Type, function: Expanded, digits: int) -> list[Any]:
    """The unknowns, at rising precision until two solutions agree to the digits in each."""
    # The parameters go in exactly, so SymPy makes 1/Γ zero at its poles.
    alpha, beta = (function.names.parameters[name] for name in ("alpha", "beta"))
    point = {ALPHA: sympy.Rational(alpha), BETA: sympy.Rational(beta)}
    values = {entry: entry.xreplace(point) for entry in set(augmented)}
    guard, limit = function.lost_bits(degree_of(type))
    # Next to a pole, Γ needs every bit of its argument.
    exact = (alpha.denominator * beta.denominator).bit_length()
    mp, before = mpmath.mp.clone(), None
    while True:
        mp.prec = 4 * digits + exact + guard
        found = _solution(mp, augmented, values)
        if found and before:
            pairs = list(zip(found, before, strict=True))
            if guard > limit:  # what only shrinks as the precision rises is 0
                pairs = [(a, b) if abs(a) > abs(b) / 2**50 else (mp.zero, 0) for a, b in pairs]
            if all(abs(a - b) * 10 ** (digits + 1) <= abs(a) for a, b in pairs):
                return [mpmath.mp.make_mpf(a._mpf_) for a, _ in pairs]
        if guard > limit:
            raise singular(type, function)
        before, guard = found, 2 * guard
