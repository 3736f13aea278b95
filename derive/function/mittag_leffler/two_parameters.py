"""f(x) = E_{α,β}(−x) as a function to approximate. `two_parameters` chooses its class."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Hints, Names, Values
from mlpade.derive.function.enclosed import Enclosure, Exchangeable
from mlpade.derive.function.mittag_leffler.enclosure import SeriesOnA, enclosure
from mlpade.derive.function.mittag_leffler.expansions import (
    asymptotic_coefficients,
    series_coefficients,
)
from mlpade.derive.function.mittag_leffler.for_proofs import BySeries
from mlpade.derive.function.mittag_leffler.parameters import Parameters, require_floats
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.transform import transform
from mlpade.derive.function.mittag_leffler.two_series import TwoSeries
from mlpade.derive.function.samples import next_to_zero, octave_grid
from mlpade.derive.function.wave import Wave
from mlpade.derive.parsing import spell
from mlpade.derive.proof.pieces import Cover

# Up to this α, the poles of the transform are far off its principal sheet.
_FAINT_EXPONENTIAL = 2 / 3


@dataclass(frozen=True)
class TwoParameters(BySeries):
    """E at any α and β. Its two subclasses differ in how they compute values."""

    parameters: Parameters

    @cached_property
    def series(self) -> TwoSeries:
        kind = SeriesOnA if self.parameters.in_a else TwoSeries
        return kind(self.parameters.alpha, self.parameters.beta, Fraction(1))

    @cached_property
    def decay(self) -> Fraction:
        return Fraction(self.parameters.decay)

    def at_zero(self, count: int) -> list[Any]:
        return series_coefficients(self.parameters.alpha, self.parameters.beta, count)

    def at_infinity(self, count: int) -> list[Any]:
        vanishing = self.parameters.decay - 1
        return asymptotic_coefficients(
            self.parameters.alpha, self.parameters.beta, count + vanishing
        )[vanishing:]

    def lost_bits(self, degree: int) -> tuple[int, float]:
        # A small α makes every row nearly the same; next to (1,1), only some rows nearly vanish.
        small, near = (
            -math.log2(min(float(d), 1))
            for d in (self.parameters.alpha, self.parameters.from_exponential)
        )
        usual = 64 * math.ceil(1 + (degree * (8 + 2 * small) + 2 * near) / 64)
        return usual, 4 * usual + 4 * degree * near + 2000

    def second_opinion(self, x: float) -> tuple[Any, Any]:
        alpha, beta = self.parameters.alpha, self.parameters.beta
        truth = reference(-x, alpha, beta, 25)
        if x >= 0 and self.is_relative:
            return truth, truth
        # α·z·E′ = E_{α,β−1} − (β − 1)·E, which cancels only where it does not matter.
        slope = reference(-x, alpha, beta - 1, 25) - float(beta - 1) * truth
        return truth, max(abs(truth), abs(slope) / float(alpha))

    @property
    @abstractmethod
    def _scale(self) -> float: ...

    def _grid(self, per_octave: int) -> list[float]:
        beyond = 12 - math.floor(math.log2(min(1, float(self.parameters.gap) or 1)))
        return octave_grid(min(self._scale, 1), max(self._scale, 1), beyond, per_octave)

    @cached_property
    def hints(self) -> Hints:
        busy = [(min(round(math.log2(self._scale)), 0) - 10, 3), (0, 10), (2, 12), (6, 66)]
        has_knee = self.parameters.alpha > 0.9 and self.parameters.beta < 1.5
        return Hints(
            self._scale, self._grid, busy, self.parameters.from_exponential, has_knee, True
        )

    @cached_property
    def names(self) -> Names:
        alpha, beta = spell(self.parameters.alpha), spell(self.parameters.beta)
        return Names(
            str(self.parameters),
            f"The Mittag-Leffler function E(-x) for alpha = {alpha}, beta = {beta}.",
            f"--alpha {alpha} --beta {beta}",
            rf"E_{{{alpha},\,{beta}}}(-x)",
            {"alpha": self.parameters.alpha, "beta": self.parameters.beta},
        )

    def require_floats(self, dtype: str = "float64") -> None:
        require_floats(self.parameters, dtype)


class OnA(TwoParameters, Exchangeable):
    """E on the paper's set A, 0 < α ≤ 1 and β ≥ α, where it is positive and falls."""

    is_relative = is_known_to_fall = True
    _obstacle = ""
    cover = Cover((), "its enclosure needs no pieces")

    def values(self, digits: int) -> Enclosure:
        return enclosure(self.parameters, digits)

    @cached_property
    def _scale(self) -> float:
        """|E(0)/E′(0)|."""
        alpha, beta = self.parameters.alpha, self.parameters.beta
        return _three_digits(math.exp(math.lgamma(alpha + beta) - math.lgamma(beta)))

    @cached_property
    def names(self) -> Names:
        cure = "mlpade.mittag_leffler_inverse"
        return replace(super().names, range_of_values="(0, 1/Gamma(beta)]", other_inverse=cure)

    def shallower(self, octaves: float) -> "OnA":
        """E at the parameters farther out on the line from (1,1) through these."""
        ours = self.parameters.alpha, self.parameters.beta
        return OnA(Parameters(*(1 + (p - 1) * Fraction(2.0**octaves) for p in ours)))

    @property
    def gain(self) -> float:
        """A degree gains more for a small α, where f is nearly rational."""
        return min(1e-6, float(self.parameters.alpha) ** 2)


class OffA(TwoParameters):
    """E outside the set A, where it may have zeros and a wave."""

    is_relative = False

    def values(self, digits: int) -> Values:
        return transform(self.parameters, digits)

    @cached_property
    def _scale(self) -> float:
        return _three_digits(
            max(1, abs(float(self.parameters.beta))) ** float(self.parameters.alpha)
        )

    def _grid(self, per_octave: int) -> list[float]:
        points = super()._grid(per_octave)
        return sorted({*next_to_zero(self), *points, *self._along_wave(per_octave)})

    def _along_wave(self, per_octave: int) -> list[float]:
        """Points that are evenly spaced in x^(1/α), for as long as an exponential term counts."""
        if self.parameters.alpha <= _FAINT_EXPONENTIAL:
            return []
        step = max(6 / per_octave, 0.25)
        count = min(
            round(self.parameters.residues.fading_radius(1e-17) / step), 40 * per_octave, 1000
        )
        return [
            float(f"{(k * step) ** float(self.parameters.alpha):.4g}") for k in range(1, count + 1)
        ]

    @property
    def wave(self) -> Wave | None:
        return self.parameters.residues if self.parameters.oscillates else None

    def require_fits(self) -> None:
        if not -2 <= self.parameters.beta <= 20:
            raise InputError(
                f"at {self} there are only Pade types; give a type, or -2 <= beta <= 20 for a fit"
            )


def _three_digits(value: float) -> float:
    """A value rounded so far that no grid depends on the last bit of a C library."""
    return float(f"{value:.3g}")


def two_parameters(parameters: Parameters) -> TwoParameters:
    """E at these parameters, as `OnA` or `OffA`."""
    return OnA(parameters) if parameters.in_a else OffA(parameters)
