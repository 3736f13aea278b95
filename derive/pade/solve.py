"""Solving the matching conditions in ball arithmetic."""

from typing import Any

from flint import acb, acb_mat, arb, arb_mat

from mlpade.derive.balls import ball, bits_for, polynomial, working_bits
from mlpade.derive.errors import SingularError
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.pade.conditions import Condition, matching_conditions, of_quotient
from mlpade.derive.pade_type import Type, degree_of, name_of
from mlpade.derive.rational_function import RationalFunction


def conditions_in_balls(function: Expanded, type: Type) -> list[Condition]:
    """The matching conditions at 0 and then at ∞, at the working precision."""
    terms = function.at_zero(type[0] - function.whole_decay), function.at_infinity(type[1])
    at_zero, at_infinity = matching_conditions(
        type, *of_quotient(*terms, function.decay, ball), function.whole_decay
    )
    return at_zero + at_infinity


def _solve(function: Expanded, type: Type) -> tuple[list[arb], list[arb]] | None:
    """The paper's p (from p_decay on) and q, or None if this precision does not reach them.

    Each p_k is given by one condition. Subtracting it from the others leaves ν equations in q.
    """
    degree, decay = degree_of(type), function.whole_decay
    number, matrix_of = (acb, acb_mat) if function.is_complex else (arb, arb_mat)
    known: dict[int, dict[int, Any]] = {degree: {degree: number(1)}}
    rows = []
    for condition in conditions_in_balls(function, type):
        if decay <= condition.power < degree and condition.power not in known:
            known[condition.power] = condition.weights
        else:
            other = known.get(condition.power, {})
            rows.append([condition.weights.get(j, 0) - other.get(j, 0) for j in range(degree + 1)])
    try:
        matrix, rhs = matrix_of([row[:-1] for row in rows]), matrix_of([[-row[-1]] for row in rows])
        q = [*matrix.solve(rhs, algorithm="lu").entries(), number(1)]
    except ZeroDivisionError:
        return None
    p = [sum(w * q[j] for j, w in known[k].items()) for k in range(decay, degree + 1)]
    return p, q


def scale_constant(function: Expanded) -> arb:
    """The c in the paper's s(x) = c·x^decay (eq:s_ab)."""
    return 1 / function.at_infinity(1)[0]


def singular(type: Type, where: object) -> SingularError:
    """The error for a system that has no unique solution."""
    return SingularError(
        f"the system of type {name_of(type)} is singular at {where}; "
        "try a type with a larger m, or ask for a tolerance"
    )


def global_pade(function: Expanded, type: Type, digits: int = 40) -> RationalFunction:
    """R^{m,n} (eq:rmn) with a monic denominator and every coefficient right to `digits`.

    For a fractional decay it is the quotient alone. A coefficient that thousands of extra
    bits do not separate from 0 is taken to be 0, and a system that they do not solve is singular.
    """
    degree, wanted = degree_of(type), bits_for(digits)
    guard, limit = function.lost_bits(degree)
    while True:
        with working_bits(wanted + guard):
            solution = _solve(function, type)
            if solution is not None:
                p, q = solution
                if guard > limit:
                    tiny = arb(2) ** -(guard // 2)
                    p, q = (
                        [c * 0 if c.contains(0) and c.rad() < tiny else c for c in v]
                        for v in (p, q)
                    )
                if all(c.rel_accuracy_bits() >= wanted for c in p + q):
                    numerator = polynomial(p) * (1 / scale_constant(function))
                    return RationalFunction(numerator, polynomial(q), wanted + 8 * degree + 32)
        if guard > limit:
            raise singular(type, function)
        guard *= 2
