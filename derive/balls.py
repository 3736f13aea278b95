"""Arb's ball arithmetic: scoped precision, and exact conversions in and out."""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import mpmath
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq

# python-flint keeps one precision for all threads.
_LOCK = threading.RLock()


def _renew_lock() -> None:
    """Make a new lock in a forked child, since a thread that held the old one is not there."""
    global _LOCK
    _LOCK = threading.RLock()


if hasattr(os, "register_at_fork"):  # Windows has no fork
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working_bits(bits: float) -> Iterator[None]:
    """Work at this many bits, and restore the precision on the way out."""
    with _LOCK, ctx.workprec(int(bits)):
        yield


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def as_fmpq(number: Fraction | float) -> fmpq:
    """A rational or a finite float, exactly."""
    return fmpq(*number.as_integer_ratio())


def ball(number: Fraction) -> arb:
    """A ball around a rational."""
    return arb(as_fmpq(number))


def as_fraction(value: arb) -> Fraction:
    """The midpoint, exactly."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def as_mpmath(value: arb | acb) -> Any:
    """The midpoint as an mpmath number, whatever mpmath's own precision is."""
    if isinstance(value, acb):
        return mpmath.mp.make_mpc((as_mpmath(value.real)._mpf_, as_mpmath(value.imag)._mpf_))
    mantissa, exponent = value.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def from_mpmath(value: Any) -> arb:
    """A finite real mpmath number, exactly."""
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def polynomial(coefficients: Sequence[Any]) -> Any:
    """An `acb_poly` if any coefficient is complex, and else an `arb_poly`."""
    return (acb_poly if any(isinstance(c, acb) for c in coefficients) else arb_poly)(
        list(coefficients)
    )


def midpoints(balls: Any) -> Any:
    """The polynomial with the radii dropped."""
    return type(balls)([c.mid() for c in balls.coeffs()])


def leading(polynomial: arb_poly) -> arb:
    return polynomial[polynomial.degree()]


def round_up(value: arb) -> float:
    """A double that is at least every point of the ball."""
    if not value.is_finite():
        return math.inf
    upper = float(value.upper())
    return upper if upper >= value else math.nextafter(upper, math.inf)


def log_size(value: arb | acb) -> float:
    """The natural logarithm of the midpoint's modulus, also where a double would overflow."""
    size = abs(value.mid()).mid()
    return -math.inf if size.is_zero() else float(size.log())
