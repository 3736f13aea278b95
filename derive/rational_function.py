"""A rational function with ball coefficients, and its zeros and poles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, arb, arb_poly, fmpq_poly

from mlpade.derive.balls import as_fmpq, as_fraction, ball, leading, midpoints, precision


@dataclass(frozen=True, eq=False)
class RationalFunction:
    """numerator/denominator, to be worked on inside `precision(bits)`."""

    numerator: arb_poly
    denominator: arb_poly
    bits: int

    def _exact(self) -> tuple[Any, ...]:
        parts = (tuple(map(as_fraction, p.coeffs())) for p in (self.numerator, self.denominator))
        return *parts, self.bits

    # Balls neither hash nor pickle, so these go by the midpoints.

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RationalFunction) and self._exact() == other._exact()

    def __hash__(self) -> int:
        return hash(self._exact())

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_exact, self._exact()

    def settled(self, bits: int) -> "RationalFunction":
        """The same with exact coefficients of this many bits."""
        top, bottom, _ = self._exact()
        return _from_exact(top, bottom, bits)

    @property
    def degree(self) -> int:
        """The degree of the denominator."""
        return int(self.denominator.degree())

    def __call__(self, x: float | arb) -> arb:
        """The value; at x = ∞, the ratio of the leading coefficients."""
        if isinstance(x, float) and x == math.inf:
            return leading(self.numerator) / leading(self.denominator)
        point = arb(x)
        return self.numerator(point) / self.denominator(point)

    def monic(self) -> "RationalFunction":
        """The same with exact coefficients, of which the denominator's last is 1."""
        with precision(self.bits):
            unit = 1 / leading(self.denominator)
            bottom = arb_poly([*(self.denominator * unit).coeffs()[:-1], 1])
            return RationalFunction(midpoints(self.numerator * unit), midpoints(bottom), self.bits)

    def slope(self) -> arb_poly:
        """The derivative times the squared denominator."""
        p, q = self.numerator, self.denominator
        return p.derivative() * q - p * q.derivative()


def _from_exact(top: Sequence[Any], bottom: Sequence[Any], bits: int) -> RationalFunction:
    with precision(bits):
        p, q = (arb_poly([ball(c).mid() for c in part]) for part in (top, bottom))
    return RationalFunction(p, q, bits)


def roots(polynomial: arb_poly) -> list[acb]:
    """The roots of the midpoint polynomial, with multiplicity, by rising angle from x > 0.

    Real roots have an imaginary part of exactly 0.
    """
    exact = fmpq_poly([as_fmpq(as_fraction(c)) for c in polynomial.coeffs()])
    found = [root.mid() for root, count in exact.complex_roots() for _ in range(count)]
    return sorted(found, key=lambda z: (abs(float(z.arg())), float(abs(z)), -float(z.imag)))


def nonnegative_roots(polynomial: arb_poly) -> list[arb]:
    """The real roots on x ≥ 0, in rising order."""
    return [z.real for z in roots(polynomial) if z.imag.is_zero() and z.real >= 0]
