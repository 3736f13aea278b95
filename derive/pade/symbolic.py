"""The matching conditions in SymPy."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import arb

from mlpade.derive.balls import as_mpmath, bits_for, precision
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.expansions import (
    asymptotic_coefficients,
    reciprocal_gamma,
    series_coefficients,
)
from mlpade.derive.function.mittag_leffler.parameters import MAX_BETA, Parameters, admissible
from mlpade.derive.function.wave import require_expansion
from mlpade.derive.pade.closed_form import ClosedForm, closed_form
from mlpade.derive.pade.compare import ALPHA, BETA, Difference, compare, mentions_beta
from mlpade.derive.pade.conditions import linear_system, matching_conditions
from mlpade.derive.pade.in_mpmath import solve_in_mpmath
from mlpade.derive.pade_type import Type, degree_of, name_of, read_type
from mlpade.derive.parsing import read_digits, read_fraction


def _layout(type: Type, alpha: Any, beta: Any, decay: int, rgamma: Any) -> tuple[Any, Any, Any]:
    at_zero, at_infinity = matching_conditions(
        type,
        lambda count: series_coefficients(alpha, beta, count, rgamma),
        lambda count: asymptotic_coefficients(alpha, beta, count + decay - 1, rgamma)[decay - 1 :],
        decay,
    )
    return linear_system(at_zero + at_infinity, degree_of(type), decay)


@dataclass(frozen=True, repr=False)
class System:
    """matrix · unknowns = rhs, in the symbols `alpha` and `beta`. `mlpade.system` makes one."""

    type: Type
    equal: bool
    unknowns: tuple[Any, ...]
    matrix: Any
    rhs: Any
    alpha: Any = ALPHA
    """The symbol, or the number that was put in."""
    beta: Any = BETA
    """Likewise. In the case β = α it is `alpha`."""

    @property
    def _decay(self) -> int:
        return 2 * degree_of(self.type) - len(self.unknowns)

    def _pair(self, alpha: Any, beta: Any) -> Parameters:
        """The parameters of a caller, who may leave out those that the system has."""
        if alpha is None and self.alpha.is_Symbol:
            raise InputError("this system is for any alpha; give one")
        alpha = self.alpha if alpha is None else alpha
        if beta is None:
            beta = alpha if self.equal else 1 if self.beta.is_Symbol else self.beta
        pair = admissible(alpha, beta)
        require_expansion(pair.alpha)
        for own, given in ((self.alpha, pair.alpha), (self.beta, pair.beta)):
            if own.is_Number and float(own) != float(given):
                raise InputError(f"this system has {self._case()}, not {pair}; leave those out")
        if pair.decay != self._decay or (pair.alpha == pair.beta) != self.equal:
            cure = "alpha= and beta=" if pair.decay == 2 else "equal=False"
            cure = "equal=True" if pair.alpha == pair.beta else cure
            raise InputError(f"{pair} belongs to another case; make the system with {cure}")
        return pair

    def at(self, alpha: Any = None, beta: Any = None, digits: int = 50) -> tuple[Any, Any]:
        """The matrix and right-hand side as mpmath matrices. 1/Γ is 0 at the poles of Γ.

        β defaults to α in the case β = α, and to 1 otherwise. A fixed parameter may be left out.
        """
        pair = self._pair(alpha, beta)
        with precision(bits_for(read_digits(digits)) + 64):
            _, matrix, rhs = _layout(self.type, pair.alpha, pair.beta, pair.decay, reciprocal_gamma)
            return (
                mpmath.matrix([[as_mpmath(arb(c)) for c in row] for row in matrix]),
                mpmath.matrix([as_mpmath(arb(c)) for c in rhs]),
            )

    def solve(self, alpha: Any = None, beta: Any = None, digits: int = 50) -> dict[Any, Any]:
        """Each unknown as an mpmath number that is right to `digits`, with the defaults of `at`.

        >>> {u: round(float(v), 6) for u, v in system(3, 2).solve("1/2", 1).items()}
        {p1: 1.552615, q0: 0.875969, q1: 1.552615}
        """
        augmented, pair = self.matrix.row_join(self.rhs), self._pair(alpha, beta)
        values = solve_in_mpmath(augmented, self.type, pair, read_digits(digits))
        return dict(zip(self.unknowns, values, strict=True))

    def closed_form(self) -> dict[Any, Any]:
        """Each unknown as a SymPy expression, which is finite at the poles of Γ.

        Past degree 6 it holds unexpanded determinants, which `doit` evaluates.

        >>> system(2, 1, beta=1).closed_form()
        {q0: 1/gamma(1 - alpha)}
        """
        return solution_of(self).in_parameters()

    def compare(self, matrix: Any, rhs: Any) -> list[Difference]:
        """Where another system differs from this one, for all α and β. Empty if nowhere.

        Rows may come in any order and with any scaling, or be combinations of these. Columns follow
        `unknowns`, after any for the coefficients that are 0, such as p0. Entries are numbers or
        SymPy expressions in symbols named alpha and beta. If no entry has beta, then β is 1.
        """
        own = self
        if self.beta == BETA and not mentions_beta(matrix, rhs):
            own = _built(self.type, self.alpha, sympy.S.One, self._decay)
        augmented, parameters = own.matrix.row_join(own.rhs), (own.alpha, own.beta)
        return compare(augmented, self.unknowns, self._decay, parameters, matrix, rhs)

    def _case(self) -> str:
        parts = [f"alpha = {self.alpha}"] * self.alpha.is_Number
        if self.equal or self.beta.is_Number:
            parts.append(f"beta = {'alpha' if self.equal else self.beta}")
        return ", ".join(parts) or "beta > alpha"

    def _equations(self) -> list[str]:
        lines = []
        for row, right in zip(self.matrix.tolist(), self.rhs, strict=True):
            terms = [
                {1: f"{u}", -1: f"-{u}"}.get(c) or f"{c}*{u}"
                for c, u in zip(row, self.unknowns, strict=True)
                if c != 0
            ]
            lines.append(f"{' + '.join(terms).replace('+ -', '- ') or 0} = {right}")
        return lines

    def __repr__(self) -> str:
        names = ", ".join(map(str, self.unknowns))
        title = f"Type {name_of(self.type)}, {self._case()}, in {names}:"
        return "\n".join([title, *self._equations()])

    def _latex(self, printer: Any = None) -> str:
        return latex_of(self)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {latex_of(self)}$"


def solution_of(system: System) -> ClosedForm:
    """The closed form, as a paper would print it."""
    return closed_form(system.type, system._decay, system.alpha, system.beta)


def latex_of(system: System) -> str:
    """The system as a formula, in arrays, because amsmath's matrices stop at ten columns."""
    left, middle, right = (
        sympy.latex(part, mat_str="array")
        for part in (system.matrix, sympy.Matrix(system.unknowns), system.rhs)
    )
    return f"{left}\n{middle}\n=\n{right}"


def _built(type: Type, alpha: Any, beta: Any, decay: int) -> System:
    names, matrix, rhs = _layout(type, alpha, beta, decay, lambda z: 1 / sympy.gamma(z))
    matrices = sympy.ImmutableMatrix(matrix), sympy.ImmutableMatrix(rhs)
    return System(type, alpha == beta, tuple(map(sympy.Symbol, names)), *matrices, alpha, beta)


def _decimal(value: Any, name: str) -> Fraction:
    """A float stands for its shortest decimal here, as its binary value would fill the page."""
    return read_fraction(str(value) if isinstance(value, float) else value, name)


def system(m: Any, n: Any, equal: bool = False, *, alpha: Any = None, beta: Any = None) -> System:
    """The linear system of the global Padé type (m,n); `equal` is the case β = α.

    `alpha` and `beta` put a number in for that symbol.

    >>> system(3, 2).unknowns
    (p1, q0, q1)
    >>> system(3, 2).matrix[0, :]
    Matrix([[1, -gamma(-alpha + beta)/gamma(beta), 0]])
    >>> system(3, 2, beta=1).matrix[0, :]
    Matrix([[1, -gamma(1 - alpha), 0]])
    """
    a = ALPHA if alpha is None else sympy.Rational(_decimal(alpha, "alpha"))
    b = BETA if beta is None else sympy.Rational(_decimal(beta, "beta"))
    if equal:
        if a.is_Number and b.is_Number and a != b:
            raise InputError(f"alpha = {a} and beta = {b} differ; leave out equal, or one of them")
        a = b = b if b.is_Number else a
    decay = 2 if equal else 1
    if a.is_Number:
        require_expansion(Fraction(a.p, a.q))
        # With β free, any β that is served checks α.
        decay = admissible(a, b if b.is_Number else a + 2).decay
    elif b.is_Number and abs(b) > MAX_BETA:
        raise InputError(f"beta = {b} is past the limit; give |beta| <= {MAX_BETA}")
    return _built(read_type((m, n), decay), a, b, decay)
