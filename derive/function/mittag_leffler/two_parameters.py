"""f(x) = E_{α,β}(−x) as a function to approximate. All that depends on the set A ends here."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Approximand, Names, Values
from mlpade.derive.function.mittag_leffler import parameters
from mlpade.derive.function.mittag_leffler.enclosure import enclosure
from mlpade.derive.function.mittag_leffler.expansions import (
    asymptotic_coefficients,
    series_coefficients,
)
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.transform import transform
from mlpade.derive.function.samples import next_to_zero, octave_grid
from mlpade.derive.function.wave import Wave
from mlpade.derive.parsing import spell

# Up to this α, the poles of the transform are far off its principal sheet.
_FAINT_EXPONENTIAL = 2 / 3


@dataclass(frozen=True)
class TwoParameters(Approximand):
    """On A it is positive, falls and is enclosed. Elsewhere it may have zeros and a wave."""

    pair: Parameters

    @cached_property
    def decay(self) -> Fraction:
        return Fraction(self.pair.decay)

    def at_zero(self, count: int) -> list[Any]:
        return series_coefficients(self.pair.alpha, self.pair.beta, count)

    def at_infinity(self, count: int) -> list[Any]:
        vanishing = self.pair.decay - 1
        return asymptotic_coefficients(self.pair.alpha, self.pair.beta, count + vanishing)[
            vanishing:
        ]

    def lost_bits(self, degree: int) -> tuple[int, float]:
        # A small α makes every row nearly the same; next to (1,1), only some rows nearly vanish.
        small, near = (
            -math.log2(min(float(d), 1)) for d in (self.pair.alpha, self.exponential_depth)
        )
        usual = 64 * math.ceil(1 + (degree * (8 + 2 * small) + 2 * near) / 64)
        return usual, 4 * usual + 4 * degree * near + 2000

    def values(self, digits: int) -> Values:
        return enclosure(self.pair, digits) if self.is_enclosed else transform(self.pair, digits)

    @cached_property
    def is_enclosed(self) -> bool:
        return self.pair.in_a

    @cached_property
    def is_relative(self) -> bool:
        return self.pair.in_a

    def slope_bits(self, x: float) -> int:
        """The step is far below a period of the wave, which is at least √x long."""
        return 20 + max(math.frexp(x)[1], 0) // 2

    def second_opinion(self, x: float) -> tuple[Any, Any]:
        alpha, beta = self.pair.alpha, self.pair.beta
        truth = reference(-x, alpha, beta, 25)
        if x >= 0 and self.is_relative:
            return truth, truth
        # α·z·E′ = E_{α,β−1} − (β − 1)·E, which cancels only where it does not matter.
        slope = reference(-x, alpha, beta - 1, 25) - float(beta - 1) * truth
        return truth, max(abs(truth), abs(slope) / float(alpha))

    @cached_property
    def scale(self) -> float:
        """On A it is |E(0)/E′(0)|."""
        alpha, beta = self.pair.alpha, self.pair.beta
        if self.pair.in_a:
            exact = math.exp(math.lgamma(alpha + beta) - math.lgamma(beta))
        else:
            exact = max(1, abs(float(beta))) ** float(alpha)
        # Three digits, so that no grid depends on the last bit of a C library.
        return float(f"{exact:.3g}")

    def grid(self, per_octave: int) -> list[float]:
        beyond = 12 - math.floor(math.log2(min(1, float(self.pair.gap) or 1)))
        points = octave_grid(min(self.scale, 1), max(self.scale, 1), beyond, per_octave)
        if self.pair.in_a:
            return points
        return sorted({*next_to_zero(self), *points, *self._along_wave(per_octave)})

    def _along_wave(self, per_octave: int) -> list[float]:
        """Points that are evenly spaced in x^(1/α), for as long as an exponential term counts."""
        if self.pair.alpha <= _FAINT_EXPONENTIAL:
            return []
        step = max(6 / per_octave, 0.25)
        count = min(round(self.pair.residues.fading_radius(1e-17) / step), 40 * per_octave, 1000)
        return [float(f"{(k * step) ** float(self.pair.alpha):.4g}") for k in range(1, count + 1)]

    def busy_octaves(self) -> list[tuple[int, int]]:
        return [(min(round(math.log2(self.scale)), 0) - 10, 3), (0, 10), (2, 12), (6, 66)]

    @property
    def wave(self) -> Wave | None:
        return self.pair.residues if self.pair.oscillates else None

    @property
    def exponential_depth(self) -> Fraction:
        return self.pair.from_exponential

    @property
    def has_knee(self) -> bool:
        return self.pair.alpha > 0.9 and self.pair.beta < 1.5

    def shallower(self, octaves: float) -> Approximand:
        """On the line from (1,1) through this pair."""
        stretched = (
            1 + (p - 1) * Fraction(2.0**octaves) for p in (self.pair.alpha, self.pair.beta)
        )
        return TwoParameters(Parameters(*stretched))

    @property
    def gain(self) -> float:
        """As α goes to 0, f becomes rational."""
        return min(1e-6, float(self.pair.alpha) ** 2)

    @cached_property
    def names(self) -> Names:
        alpha, beta = spell(self.pair.alpha), spell(self.pair.beta)
        return Names(
            str(self.pair),
            f"The Mittag-Leffler function E(-x) for alpha = {alpha}, beta = {beta}.",
            f"--alpha {alpha} --beta {beta}",
            rf"E_{{{alpha},\,{beta}}}(-x)",
            {"alpha": self.pair.alpha, "beta": self.pair.beta},
        )

    def require_floats(self, dtype: str = "float64") -> None:
        parameters.require_floats(self.pair, dtype)

    def require_fits(self) -> None:
        if not self.pair.in_a and not -2 <= self.pair.beta <= 20:
            raise InputError(
                f"at {self} there are only Pade types; give a type, or -2 <= beta <= 20 for a fit"
            )
