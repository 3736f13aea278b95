"""Sums of powers of t, on which fractional calculus is exact term by term."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath

_HIGHEST_POWER = 40
"""The omitted terms are far below 1e-20 for t ≤ 1/2, at the sizes in the paper."""


def _real(number: Fraction) -> Any:
    return mpmath.mpf(number.numerator) / number.denominator


@dataclass(frozen=True)
class PowerSum:
    """Σ c·t^p/Γ(p+1), as (p, c). In this basis a derivative only lowers p."""

    terms: tuple[tuple[Fraction, Any], ...]

    @classmethod
    def of(cls, terms: Iterable[tuple[Any, Any]]) -> "PowerSum":
        """From (p, c), with the high powers cut off."""
        return cls(tuple((Fraction(p), c) for p, c in terms if c and p <= _HIGHEST_POWER))

    @classmethod
    def monomial(cls, c: Any, power: Any) -> "PowerSum":
        """c·t^power."""
        return cls.of([(power, c * mpmath.gamma(_real(Fraction(power)) + 1))])

    @classmethod
    def mittag_leffler(cls, alpha: Fraction, beta: Fraction, a: Any) -> "PowerSum":
        """t^(β−1)·E_{α,β}(a·t^α), by eq:mlf2."""
        return cls.of((k * alpha + beta - 1, a**k) for k in range(int(_HIGHEST_POWER / alpha)))

    def __add__(self, other: "PowerSum") -> "PowerSum":
        merged = dict(self.terms)
        for p, c in other.terms:
            merged[p] = merged.get(p, 0) + c
        return PowerSum.of(merged.items())

    def __mul__(self, factor: Any) -> "PowerSum":
        return PowerSum.of((p, factor * c) for p, c in self.terms)

    def integral(self, order: Fraction) -> "PowerSum":
        """The Riemann–Liouville integral."""
        return PowerSum.of((p + order, c) for p, c in self.terms)

    def caputo(self, order: Any) -> "PowerSum":
        """The Caputo derivative, which removes the whole powers below its order."""
        kept = ((p, c) for p, c in self.terms if p.denominator > 1 or p >= order)
        return PowerSum.of((p - order, c) for p, c in kept)

    def convolved(self, other: "PowerSum") -> "PowerSum":
        """∫₀ᵗ self(t − τ)·other(τ) dτ."""
        return sum((self.integral(p + 1) * c for p, c in other.terms), PowerSum(()))

    def __call__(self, t: Any) -> Any:
        """The value, at mpmath's current precision."""
        return mpmath.fsum(c * t ** _real(p) * mpmath.rgamma(_real(p) + 1) for p, c in self.terms)
