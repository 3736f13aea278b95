"""f(x) = E^γ_{α,β}(−x) as a function to approximate, and E at any parameters that a user gives.

It has quotients for 0 < α ≤ 1, 0 < β ≤ 20 and 0 < γ ≤ 10. Beyond those it may still have a table.
"""

import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb, arb

from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.errors import USE_A_TABLE, InputError
from mlpade.derive.function.approximand import Hints, Names
from mlpade.derive.function.goal import goal, scale_at
from mlpade.derive.function.mittag_leffler.arb_engine import upper_sum
from mlpade.derive.function.mittag_leffler.expansions import (
    asymptotic_coefficients,
    series_coefficients,
)
from mlpade.derive.function.mittag_leffler.for_proofs import BySeries
from mlpade.derive.function.mittag_leffler.parabola import Parabola, parabola
from mlpade.derive.function.mittag_leffler.parameters import (
    MIN_DISTANCE,
    admissible,
    is_float,
    read_parameters,
)
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.function.mittag_leffler.two_series import TwoSeries
from mlpade.derive.function.pointwise import Pointwise
from mlpade.derive.parsing import brief, read_fraction, spell

_LARGEST = {"alpha": 1, "beta": 20, "gamma": 10}
# Further out, the mpmath engine takes seconds where the leading term at ∞ vanishes.
_FARTHEST_OPINION = 1e25


@dataclass(frozen=True)
class ThreeParameters(Pointwise, BySeries):
    """The three-parameter function. For α ≤ 1 and β ≥ αγ it is positive and falls."""

    alpha: Fraction
    beta: Fraction
    gamma: Fraction

    @cached_property
    def series(self) -> TwoSeries:
        return TwoSeries(self.alpha, self.beta, self.gamma)

    @property
    def gap(self) -> Fraction:
        """The distance of β − αγ from a pole of Γ, at which the first term at ∞ vanishes."""
        excess = self.beta - self.alpha * self.gamma
        return abs(excess - min(round(excess), 0))

    @cached_property
    def decay(self) -> Fraction:
        return self.gamma if self.gap else self.gamma + 1

    def at_zero(self, count: int) -> list[Any]:
        return series_coefficients(self.alpha, self.beta, count, self.gamma)

    def at_infinity(self, count: int) -> list[Any]:
        first = int(self.decay - self.gamma)
        return asymptotic_coefficients(self.alpha, self.beta, first + count, self.gamma)[first:]

    def lost_bits(self, degree: int) -> tuple[int, float]:
        """The bits that solving loses. A small α makes every row nearly the same."""
        usual = 64 * math.ceil(1 + degree * (8 - 2 * math.log2(self.alpha)) / 64)
        return usual, 4 * usual + 2000

    def first_guard(self, octave: int) -> int:
        """The bits that cancel. Without a first term at ∞, the sum is 1/x times its terms."""
        return 24 if self.gap else 24 + max(octave, 0)

    def computed(self, x: arb, bits: int) -> arb:
        """The inverse Laplace transform. All x share one rule, and so its nodes."""
        rule, working = _rule(self, 16 * math.ceil(bits / 16))
        with working_bits(working):
            return 2 * upper_sum(rule, self.alpha, self.beta, self.gamma, acb(-x)).real.mid()

    @cached_property
    def is_relative(self) -> bool:
        return self.beta >= self.alpha * self.gamma

    def second_opinion(self, x: float) -> tuple[Any, Any] | None:
        if x > _FARTHEST_OPINION:
            return None
        truth = reference(-x, self.alpha, self.beta, 20, self.gamma, engine="mpmath")
        return truth, as_mpmath(scale_at(goal(self), x))

    @cached_property
    def hints(self) -> Hints:
        excess = self.beta - self.gamma
        depth = min(1 - self.alpha + abs(excess - min(round(excess), 0)), Fraction(1))
        has_knee = self.alpha > 0.9 and excess < Fraction(1, 2)
        return replace(super().hints, exponential_depth=depth, has_knee=has_knee)

    @cached_property
    def names(self) -> Names:
        exact = {"alpha": self.alpha, "beta": self.beta, "gamma": self.gamma}
        alpha, beta, gamma = map(spell, exact.values())
        return Names(
            f"(alpha, beta, gamma) = ({', '.join(map(brief, exact.values()))})",
            "The three-parameter Mittag-Leffler function E(-x) for "
            f"alpha = {alpha}, beta = {beta}, gamma = {gamma}.",
            f"--alpha {alpha} --beta {beta} --gamma {gamma}",
            rf"E^{{{gamma}}}_{{{alpha},\,{beta}}}(-x)",
            exact,
        )


@functools.lru_cache(maxsize=64)
def _rule(f: ThreeParameters, bits: int) -> tuple[Parabola, int]:
    """The rule for so many bits, and the precision of its sum, whose terms are e^(nats/8)."""
    return parabola(float(f.beta), bits * math.log(2)), round(1.15 * bits) + 32


def _elementary(f: ThreeParameters) -> str:
    """E(−x) in Python if it is e^−x times a polynomial (Kummer), at α = 1; else empty."""
    degree = f.gamma - f.beta
    if f.alpha != 1 or degree < 0 or degree.denominator > 1:
        return ""
    if f.beta <= 0:
        return "it as a formula, which is exp(-x) times a polynomial"
    terms, coefficient = ["1"], Fraction(1)
    for k in range(1, int(degree) + 1):
        coefficient *= (k - 1 - degree) / (f.beta + k - 1) / k
        power = "x" if k == 1 else f"x**{k}"
        terms.append(f"{'-' if coefficient < 0 else '+'} {abs(coefficient)} * {power}")
    front = f"({' '.join(terms)}) * " if degree else ""
    return f"{front}math.exp(-x) / math.gamma({spell(f.beta)})"


def _in_range(value: Any, name: str) -> Fraction:
    number = read_fraction(value, name)
    if not MIN_DISTANCE <= number <= _LARGEST[name]:
        raise InputError(
            f"{name} = {brief(number)} is outside the range of the three-parameter function's "
            f"approximants; give 1e-30 <= {name} <= {_LARGEST[name]}"
            + f", or {USE_A_TABLE}"
            * (name == "alpha" and 1 < number < 2)
        )
    return number


def read_gamma(gamma: Any) -> Fraction:
    """Read γ, and refuse one that has no approximants."""
    return _in_range(gamma, "gamma")


def mittag_leffler_function(
    alpha: Any, beta: Any, gamma: Any = 1, for_table: bool = False
) -> BySeries:
    """E at a user's parameters. In floats, a β − αγ within rounding of a pole of Γ is one."""
    if (g := read_gamma(gamma)) == 1:
        return two_parameters(admissible(alpha, beta))
    if for_table:  # `sourced` has its limits
        exact = read_parameters(alpha, beta)
        f = ThreeParameters(exact.alpha, exact.beta, g)
    else:
        f = ThreeParameters(_in_range(alpha, "alpha"), _in_range(beta, "beta"), g)
    if any(map(is_float, (alpha, beta, gamma))) and f.gap < f.alpha * g * Fraction(2) ** -51:
        nearest = f.alpha * g + round(f.beta - f.alpha * g)
        f = replace(f, beta=nearest) if nearest > 0 else f
    if formula := _elementary(f):
        raise InputError(f"at {f} E(-x) is elementary and needs no approximant; use {formula}")
    if 0 < f.gap < MIN_DISTANCE or 0 < abs(1 - f.alpha) < MIN_DISTANCE:
        raise InputError(
            f"{f} is within 1e-30 of a place where terms vanish, such as beta = alpha*gamma, "
            "which is past the limit; round the parameters, or use `mlpade value`"
        )
    return f
