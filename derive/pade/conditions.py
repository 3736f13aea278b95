"""The matching conditions of a global Padé approximant, in any arithmetic.

The symbolic system and the numerical solution are both built from `matching_conditions`.
"""

import itertools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mlpade.derive.pade_type import Type, degree_of


@dataclass(frozen=True)
class Condition:
    """The equation p_power = Σ_j weights[j]·q_j, which matches one power of x."""

    power: int
    weights: dict[int, Any]


def binomial_times(
    coefficients: list[Any], power: Fraction, number: Callable[[Fraction], Any]
) -> list[Any]:
    """A series in t times (1 + t)^power. `number` takes a fraction into its arithmetic."""
    steps = ((power - k) / (k + 1) for k in range(len(coefficients)))
    weights = list(map(number, itertools.accumulate(steps, operator.mul, initial=Fraction(1))))
    return [
        sum(weights[k - j] * coefficients[j] for j in range(k + 1))
        for k in range(len(coefficients))
    ]


def of_quotient(
    series: list[Any], asymptotic: list[Any], decay: Fraction, number: Callable[[Fraction], Any]
) -> tuple[list[Any], list[Any]]:
    """The expansions that the quotient matches: a fractional decay is left to a power of 1 + x."""
    if not (power := decay % 1):
        return series, asymptotic
    return binomial_times(series, power, number), binomial_times(asymptotic, power, number)


def matching_conditions(
    type: Type, series: list[Any], asymptotic: list[Any], decay: int
) -> tuple[list[Condition], list[Condition]]:
    """The conditions at 0 (eq:gpa matching) and at ∞ (eq:gpa matching2), in the paper's order.

    They take m − decay terms at 0, and n at ∞. p_k belongs to x^(k − decay). It is 0 for k < decay
    (eq:initial p values) and for k > ν, and p_ν = q_ν = 1. The conditions that only say so are
    left out.
    """
    (m, n), degree = type, degree_of(type)
    a = [c / asymptotic[0] for c in series]
    b = [1, *(c / asymptotic[0] for c in asymptotic[1:])]
    at_zero = [
        Condition(k, {j: a[k - decay - j] for j in range(min(k - decay, degree) + 1)})
        for k in range(decay, m)
    ]
    at_infinity = [
        Condition(k, {j: b[j - k] for j in range(max(k, 0), degree + 1)})
        for k in range(degree - n + 1, degree)
    ]
    return at_zero, at_infinity


def numerator_unknown(k: int, decay: int) -> str:
    """The name of p_k. For a function that grows, k starts below 0, and the names start at p0."""
    return f"p{k - min(decay, 0)}"


def linear_system(
    conditions: list[Condition], degree: int, decay: int
) -> tuple[list[str], list[list[Any]], list[Any]]:
    """The unknowns, matrix and right-hand side, laid out as the paper prints them."""
    powers = range(decay, degree)
    unknowns = [numerator_unknown(k, decay) for k in powers] + [f"q{j}" for j in range(degree)]
    matrix = [
        [int(k == c.power) for k in powers] + [-c.weights.get(j, 0) for j in range(degree)]
        for c in conditions
    ]
    rhs = [c.weights.get(degree, 0) - int(c.power == degree) for c in conditions]
    return unknowns, matrix, rhs
