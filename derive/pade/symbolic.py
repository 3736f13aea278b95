"""The matching conditions and approximants in SymPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy
from flint import arb

from mlpade.derive.balls import as_mpmath, bits_for, precision
from mlpade.derive.errors import InputError
from mlpade.derive.function.expansions import reciprocal_gamma
from mlpade.derive.parameters import Type, admissible, degree_of, name_of, read_digits, read_type

from .compare import ALPHA, BETA, Difference, compare
from .conditions import linear_system, matching_conditions


def _layout(type: Type, alpha: Any, beta: Any, equal: bool, rgamma: Any) -> tuple[Any, Any, Any]:
    decay = 2 if equal else 1
    at_zero, at_infinity = matching_conditions(type, alpha, beta, decay, rgamma)
    return linear_system(at_zero + at_infinity, degree_of(type), decay)


@dataclass(frozen=True, repr=False)
class System:
    """matrix · unknowns = rhs, in the symbols `alpha` and `beta`. `mlpade.system` makes one."""

    type: Type
    equal: bool
    unknowns: tuple[Any, ...]
    matrix: Any
    rhs: Any

    def at(self, alpha: Any, beta: Any = None, digits: int = 50) -> tuple[Any, Any]:
        """The matrix and right-hand side as mpmath matrices. 1/Γ is 0 at the poles of Γ.

        β defaults to α in the case β = α, and to 1 otherwise.
        """
        pair = admissible(alpha, (alpha if self.equal else 1) if beta is None else beta)
        if pair.equal != self.equal:
            raise InputError(f"{pair} belongs to the other case; use equal={pair.equal}")
        with precision(bits_for(read_digits(digits)) + 64):
            _, matrix, rhs = _layout(self.type, pair.alpha, pair.beta, self.equal, reciprocal_gamma)
            return (
                mpmath.matrix([[as_mpmath(arb(c)) for c in row] for row in matrix]),
                mpmath.matrix([as_mpmath(arb(c)) for c in rhs]),
            )

    def compare(self, matrix: Any, rhs: Any) -> list[Difference]:
        """Where another system differs from this one, for all α and β. Empty if nowhere.

        Rows may come in any order and with any scaling; columns follow `unknowns`.
        Entries are numbers or SymPy expressions in symbols named alpha and beta.
        """
        return compare(self.matrix.row_join(self.rhs), self.unknowns, self.equal, matrix, rhs)

    def _equations(self) -> list[str]:
        lines = []
        for row, right in zip(self.matrix.tolist(), self.rhs, strict=True):
            terms = [
                {1: f"{u}", -1: f"-{u}"}.get(c) or f"{c}*{u}"
                for c, u in zip(row, self.unknowns, strict=True)
                if c != 0
            ]
            lines.append(f"{' + '.join(terms).replace('+ -', '- ')} = {right}")
        return lines

    def __repr__(self) -> str:
        names = ", ".join(map(str, self.unknowns))
        title = f"Type {name_of(self.type)}, beta {'=' if self.equal else '>'} alpha, in {names}:"
        return "\n".join([title, *self._equations()])

    def _latex(self, printer: Any = None) -> str:
        return latex_of(self)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {latex_of(self)}$"


def latex_of(system: System) -> str:
    """The system as a formula, in arrays, because amsmath's matrices stop at ten columns."""
    left, middle, right = (
        sympy.latex(part, mat_str="array")
        for part in (system.matrix, sympy.Matrix(system.unknowns), system.rhs)
    )
    return f"{left}\n{middle}\n=\n{right}"


def system(m: Any, n: Any, equal: bool = False) -> System:
    """The linear system of the global Padé type (m,n); `equal` is the case β = α.

    >>> system(3, 2).unknowns
    (p1, q0, q1)
    >>> system(3, 2).matrix[0, :]
    Matrix([[1, -gamma(-alpha + beta)/gamma(beta), 0]])
    """
    type, equal = read_type((m, n), equal), bool(equal)
    names, matrix, rhs = _layout(
        type, ALPHA, ALPHA if equal else BETA, equal, lambda z: 1 / sympy.gamma(z)
    )
    unknowns = tuple(map(sympy.Symbol, names))
    return System(type, equal, unknowns, sympy.ImmutableMatrix(matrix), sympy.ImmutableMatrix(rhs))


def quotient(numerator: Sequence[Any], denominator: Sequence[Any], digits: int) -> Any:
    """The rational function in x with these coefficients, lowest power first."""
    x = sympy.Symbol("x")
    top, bottom = (
        sympy.Add(*((1 if c == 1 else sympy.Float(c, digits)) * x**k for k, c in enumerate(part)))
        for part in (numerator, denominator)
    )
    return top / bottom
