"""A rational function with ball coefficients, and its zeros and poles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq_poly

from mlpade.derive.balls import (
    as_fmpq,
    as_fraction,
    ball,
    leading,
    midpoints,
    polynomial,
    working_bits,
)
from mlpade.derive.errors import InputError
from mlpade.derive.proof.bernstein import is_positive


@dataclass(frozen=True, eq=False)
class RationalFunction:
    """numerator/denominator, to be worked on inside `working_bits(bits)`."""

    numerator: Any
    denominator: Any
    """Both are `arb_poly`, or both are `acb_poly`."""
    bits: int

    def _exact(self) -> tuple[Any, ...]:
        parts = (tuple(map(_exact_number, p.coeffs())) for p in (self.numerator, self.denominator))
        return *parts, self.bits

    # Balls neither hash nor pickle, so these go by the midpoints.

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RationalFunction) and self._exact() == other._exact()

    def __hash__(self) -> int:
        return hash(self._exact())

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_exact, self._exact()

    def settled(self, bits: int) -> "RationalFunction":
        """This function with exact coefficients of so many bits."""
        top, bottom, _ = self._exact()
        return _from_exact(top, bottom, bits)

    @property
    def degree(self) -> int:
        return int(self.denominator.degree())

    def __call__(self, x: Any) -> Any:
        """The value; at x = ∞, the ratio of the leading coefficients."""
        if isinstance(x, float) and x == math.inf:
            return leading(self.numerator) / leading(self.denominator)
        point = x if isinstance(x, acb) else arb(x)
        return self.numerator(point) / self.denominator(point)

    def first_pole(self) -> float | None:
        """The first pole on x ≥ 0. It is None only if there is proved to be none."""
        with working_bits(self.bits):
            q = self.denominator
            if isinstance(q, acb_poly):
                real, imag = (
                    arb_poly([c.real for c in q.coeffs()]),
                    arb_poly([c.imag for c in q.coeffs()]),
                )
                q = real * real + imag * imag
            if is_positive(q):
                return None
            nearest = roots(self.denominator)[0]
            return float(next(iter(nonnegative_roots(self.denominator)), nearest.real))

    def monic(self) -> "RationalFunction":
        """This function with exact coefficients, of which the denominator's last is 1."""
        with working_bits(self.bits):
            unit = 1 / leading(self.denominator)
            bottom = arb_poly([*(self.denominator * unit).coeffs()[:-1], 1])
            return RationalFunction(midpoints(self.numerator * unit), midpoints(bottom), self.bits)

    def slope(self) -> arb_poly:
        """The derivative times the squared denominator."""
        p, q = self.numerator, self.denominator
        return p.derivative() * q - p * q.derivative()


def composed(
    p: arb_poly, q: arb_poly, top: arb_poly, bottom: arb_poly
) -> tuple[arb_poly, arb_poly]:
    """The numerator and the denominator of p/q, where its variable is top/bottom."""
    if bottom == arb_poly([1]):
        return p(top), q(top)
    upper, lower, power = arb_poly(), arb_poly(), arb_poly([1])
    for k in range(max(p.degree(), q.degree()), -1, -1):
        upper, lower, power = upper * top + power * p[k], lower * top + power * q[k], power * bottom
    return upper, lower


def _exact_number(value: Any) -> Any:
    return (
        (as_fraction(value.real), as_fraction(value.imag))
        if isinstance(value, acb)
        else as_fraction(value)
    )


def _from_exact_number(value: Any) -> Any:
    return (acb(*map(ball, value)) if isinstance(value, tuple) else ball(value)).mid()


def _from_exact(top: Sequence[Any], bottom: Sequence[Any], bits: int) -> RationalFunction:
    with working_bits(bits):
        p, q = (polynomial([_from_exact_number(c) for c in part]) for part in (top, bottom))
    return RationalFunction(p, q, bits)


def _complex_roots(p: acb_poly) -> list[acb]:
    """The roots of a complex polynomial. Arb isolates only simple ones, so those at 0 go first."""
    zeros = next((k for k, c in enumerate(p.coeffs()) if not c.is_zero()), 0)
    rest, bits = acb_poly(p.coeffs()[zeros:]), ctx.prec
    try:
        found = (
            rest.roots(tol=arb(2) ** -bits, maxprec=8 * bits + 4000) if rest.degree() > 0 else []
        )
    except ValueError:
        raise InputError("this approximant has a repeated pole or zero; use another type") from None
    return [acb(0)] * zeros + [root.mid() for root in found]


def roots(balls: Any) -> list[acb]:
    """The roots of the midpoint polynomial, with multiplicity, by rising angle from x > 0.

    Real roots of a real polynomial have an imaginary part of exactly 0.
    """
    if isinstance(balls, acb_poly):
        found = _complex_roots(midpoints(balls))
    else:
        exact = fmpq_poly([as_fmpq(as_fraction(c)) for c in balls.coeffs()])
        found = [root.mid() for root, count in exact.complex_roots() for _ in range(count)]
    return sorted(found, key=lambda z: (abs(float(z.arg())), float(abs(z)), -float(z.imag)))


def nonnegative_roots(balls: Any) -> list[arb]:
    """The real roots on x ≥ 0, in rising order."""
    return [z.real for z in roots(balls) if z.imag.is_zero() and z.real >= 0]
