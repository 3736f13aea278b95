"""The matching conditions of a global Padé approximant, in any arithmetic.

The symbolic system and the numerical solution are both built from `matching_conditions`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mlpade.derive.pade_type import Type, degree_of


@dataclass(frozen=True)
class Condition:
    """The equation p_power = Σ_j weights[j]·q_j, which matches one power of x."""

    power: int
    weights: dict[int, Any]


Series = Callable[[int], list[Any]]
"""From a count to the first coefficients of an expansion."""


def matching_conditions(
    type: Type, series: Series, asymptotic: Series, decay: int
) -> tuple[list[Condition], list[Condition]]:
    """The conditions at 0 (eq:gpa matching) and at ∞ (eq:gpa matching2), in the paper's order.

    p_k is 0 for k < decay (eq:initial p values) and for k > ν, and p_ν = q_ν = 1.
    The conditions that only say so are left out.
    """
    (m, n), degree = type, degree_of(type)
    tail = asymptotic(n)
    a = [c / tail[0] for c in series(m - decay)]
    b = [1, *(c / tail[0] for c in tail[1:])]
    at_zero = [
        Condition(k, {j: a[k - decay - j] for j in range(min(k - decay, degree) + 1)})
        for k in range(decay, m)
    ]
    at_infinity = [
        Condition(k, {j: b[j - k] for j in range(max(k, 0), degree + 1)})
        for k in range(degree - n + 1, degree)
    ]
    return at_zero, at_infinity


def linear_system(
    conditions: list[Condition], degree: int, decay: int
) -> tuple[list[str], list[list[Any]], list[Any]]:
    """The unknowns, matrix and right-hand side, laid out as the paper prints them."""
    powers = range(decay, degree)
    unknowns = [f"p{k}" for k in powers] + [f"q{j}" for j in range(degree)]
    matrix = [
        [int(k == c.power) for k in powers] + [-c.weights.get(j, 0) for j in range(degree)]
        for c in conditions
    ]
    rhs = [c.weights.get(degree, 0) - int(c.power == degree) for c in conditions]
    return unknowns, matrix, rhs
