"""The matching conditions in SymPy."""

import math
from dataclasses import dataclass, field
from typing import Any

import mpmath
import sympy
from flint import arb

from mlpade.derive.balls import as_mpmath, bits_for, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.given.expansions import function_of
from mlpade.derive.function.given.function import GivenLetters
from mlpade.derive.function.letters import Letters
from mlpade.derive.function.mittag_leffler.letters import ALPHA, BETA, read_letters
from mlpade.derive.pade.closed_form import EXPANDED_DEGREE, ClosedForm, closed_form
from mlpade.derive.pade.compare import Difference, compare, mentions_beta
from mlpade.derive.pade.conditions import linear_system, matching_conditions, of_quotient
from mlpade.derive.pade.evaluable import evaluable
from mlpade.derive.pade.in_mpmath import solve_in_mpmath
from mlpade.derive.pade.latex import latex
from mlpade.derive.pade.solve import conditions_in_balls, global_pade, scale_constant
from mlpade.derive.pade_type import Type, degree_of, name_of, read_type
from mlpade.derive.parsing import read_digits


@dataclass(frozen=True, repr=False)
class System:
    """matrix · unknowns = rhs, in the symbols `alpha` and `beta`. `mlpade.system` makes one."""

    type: Type
    equal: bool
    unknowns: tuple[Any, ...]
    matrix: Any
    rhs: Any
    alpha: Any = ALPHA
    """The symbol α, or the number that was put in."""
    beta: Any = BETA
    """The symbol β, or what was put in. In the case β = α it is `alpha`."""

    gamma: Any = 1
    """The third parameter. For a user's function, all three parameters are None."""
    _letters: Letters = field(kw_only=True, compare=False)

    def at(self, alpha: Any = None, beta: Any = None, digits: int = 50) -> tuple[Any, Any]:
        """The matrix and right-hand side as mpmath matrices. 1/Γ is 0 at the poles of Γ.

        β defaults to α in the case β = α, and to 1 otherwise. A fixed parameter may be left out.
        """
        function = self._letters.in_numbers(alpha, beta)
        with working_bits(bits_for(read_digits(digits)) + 64):
            conditions = conditions_in_balls(function, self.type)
            _, matrix, rhs = linear_system(conditions, degree_of(self.type), function.whole_decay)
            return (
                mpmath.matrix([[as_mpmath(arb(0) + c) for c in row] for row in matrix]),
                mpmath.matrix([as_mpmath(arb(0) + c) for c in rhs]),
            )

    def solve(self, alpha: Any = None, beta: Any = None, digits: int = 50) -> dict[Any, Any]:
        """Each unknown as an mpmath number that is right to `digits`, with the defaults of `at`.

        >>> {u: round(float(v), 6) for u, v in system(3, 2).solve("1/2", 1).items()}
        {p1: 1.552615, q0: 0.875969, q1: 1.552615}
        """
        function, digits = self._letters.in_numbers(alpha, beta), read_digits(digits)
        if self.alpha is None:  # the SymPy matrix may hold rounded coefficients
            r = global_pade(function, self.type, digits + 1)
            with working_bits(r.bits):
                p = (r.numerator * scale_constant(function)).coeffs()
                values = list(map(as_mpmath, p[:-1] + r.denominator.coeffs()[:-1]))
        else:
            values = solve_in_mpmath(self.matrix.row_join(self.rhs), self.type, function, digits)
        return dict(zip(self.unknowns, values, strict=True))

    def closed_form(self) -> dict[Any, Any]:
        """Each unknown as a SymPy expression, which is finite at the poles of Γ.

        `lambdify`, `float` and `evalf` work on it. Past degree 6 it holds unexpanded determinants,
        which `doit` expands.

        >>> system(2, 1, beta=1).closed_form()
        {q0: 1/gamma(1 - alpha)}
        """
        return solution_of(self).in_parameters()

    def as_sympy(self) -> Any:
        """The approximant with its closed forms put in, in the symbol x, or on another domain t.

        >>> system(2, 1, beta=1).as_sympy()
        1/((x + 1/gamma(1 - alpha))*gamma(1 - alpha))
        """
        x, decay, letters = sympy.Symbol(self._letters.variable), self._letters.decay, self._letters
        values, degree = list(self.closed_form().values()), degree_of(self.type)
        top, bottom = (
            sympy.Add(*(c * x**k for k, c in enumerate([*part, 1])))
            for part in (values[:-degree], values[-degree:])
        )
        (lead,) = letters.written_out(letters.at_infinity(1))
        return evaluable(lead) * (1 + x) ** -sympy.Rational(decay % 1) * top / bottom

    def compare(self, matrix: Any, rhs: Any) -> list[Difference]:
        """Where another system differs from this one, for all α and β. Empty if nowhere.

        Rows may come in any order and with any scaling, or be combinations of these. Columns follow
        `unknowns`, after any for the coefficients that are 0, such as p0. Entries are numbers or
        SymPy expressions in symbols named alpha and beta. If no entry has beta, then β is 1.
        """
        own = self
        if self.beta == BETA and not mentions_beta(matrix, rhs):
            own = system(*self.type, alpha=self.alpha, beta=1, gamma=self.gamma)
        parameters = (ALPHA, BETA) if own.alpha is None else (own.alpha, own.beta)
        vanishing = max(math.floor(self._letters.decay), 0)
        return compare(
            own.matrix.row_join(own.rhs), self.unknowns, vanishing, parameters, matrix, rhs
        )

    def _equations(self) -> list[str]:
        lines = []
        for row, right in zip(self.matrix.tolist(), self.rhs, strict=True):
            terms = [
                {1: f"{u}", -1: f"-{u}"}.get(c) or (f"({c})*{u}" if c.is_Add else f"{c}*{u}")
                for c, u in zip(row, self.unknowns, strict=True)
                if c != 0
            ]
            lines.append(f"{' + '.join(terms).replace('+ -', '- ') or 0} = {right}")
        return lines

    def __repr__(self) -> str:
        names = ", ".join(map(str, self.unknowns))
        title = f"Type {name_of(self.type)}, {self._letters.case}, in {names}:"
        return "\n".join([title, *self._equations()])

    def _latex(self, printer: Any = None) -> str:
        return latex_of(self)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {latex_of(self)}$"


def solution_of(system: System, expanded: int = EXPANDED_DEGREE) -> ClosedForm:
    """The closed form, as a paper would print it."""
    return closed_form(system.type, system._letters, expanded)


def latex_of(system: System) -> str:
    """The system as a formula."""
    left, middle, right = map(latex, (system.matrix, sympy.Matrix(system.unknowns), system.rhs))
    return f"{left}\n{middle}\n=\n{right}"


def _built(type: Any, letters: Letters, alpha: Any, beta: Any, gamma: Any) -> System:
    decay = math.floor(letters.decay)
    m, n = type = read_type(type, decay)
    terms = (
        letters.written_out(part) for part in (letters.at_zero(m - decay), letters.at_infinity(n))
    )
    series, asymptotic = of_quotient(next(terms), next(terms), letters.decay, sympy.Rational)
    at_zero, at_infinity = matching_conditions(type, series, asymptotic, decay)
    names, matrix, rhs = linear_system(at_zero + at_infinity, degree_of(type), decay)
    return System(
        type,
        alpha is not None and alpha == beta,
        tuple(map(sympy.Symbol, names)),
        sympy.ImmutableMatrix(matrix),
        sympy.ImmutableMatrix(rhs),
        alpha,
        beta,
        gamma,
        _letters=letters,
    )


def system(
    m: Any,
    n: Any,
    equal: bool = False,
    *,
    alpha: Any = None,
    beta: Any = None,
    gamma: Any = 1,
    function: Any = None,
) -> System:
    """The linear system of the global Padé type (m,n); `equal` is the case β = α.

    `alpha` and `beta` put a number in for that symbol, and `beta` may be an expression in the
    symbol alpha. `gamma` is the third parameter. `function` is an `Expansions`, in place of E.

    >>> system(3, 2).unknowns
    (p1, q0, q1)
    >>> system(3, 2).matrix[0, :]
    Matrix([[1, -gamma(-alpha + beta)/gamma(beta), 0]])
    >>> system(3, 2, beta=1).matrix[0, :]
    Matrix([[1, -gamma(1 - alpha), 0]])
    """
    if function is not None:
        if equal or alpha is not None or beta is not None or gamma != 1:
            raise InputError("a function has no alpha, beta or gamma; leave those out, and equal")
        return _built((m, n), GivenLetters(function_of(function)), None, None, None)
    letters = read_letters(equal, alpha, beta, gamma)
    return _built((m, n), letters, letters.alpha, letters.beta, sympy.Rational(letters.gamma))
