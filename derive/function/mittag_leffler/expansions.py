"""The two expansions of f(x) = E^γ(−x), in balls."""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

from flint import arb, ctx, fmpq

from mlpade.derive.balls import as_fmpq, ball


def reciprocal_gamma(argument: Fraction) -> arb:
    """1/Γ as a ball: exactly 0 at the poles of Γ, and accurate next to them."""
    return _remembered(argument, ctx.prec)


@functools.lru_cache(maxsize=4096)
def _remembered(argument: Fraction, bits: int) -> arb:
    """1/Γ at one precision, remembered, as a search asks for the same ones for every type."""
    if argument > 0:
        return ball(argument).rgamma()
    pole = round(argument)
    return (
        (-1) ** (pole % 2) * ball(argument - pole).sin_pi() * ball(1 - argument).gamma() / arb.pi()
    )


def weight(gamma: Fraction, k: int) -> Fraction:
    """(−1)^k·(γ)_k/k!, which both expansions have."""
    if gamma == 1:
        return Fraction((-1) ** k)
    return math.prod((-(gamma + j) / (j + 1) for j in range(k)), start=Fraction(1))


def _weights(gamma: Fraction, count: int) -> Iterator[tuple[int, arb]]:
    """Each k with its `weight` as a ball, from the one before."""
    found = fmpq(1)
    for k in range(count):
        yield k, arb(found)
        found *= -as_fmpq((gamma + k) / (k + 1))


def series_coefficients(
    alpha: Fraction, beta: Fraction, count: int, gamma: Fraction = Fraction(1)
) -> list[arb]:
    """The coefficients of 1, x, x², … in the power series of f (eq:mlf2)."""
    return [w * reciprocal_gamma(beta + k * alpha) for k, w in _weights(gamma, count)]


def asymptotic_coefficients(
    alpha: Fraction, beta: Fraction, count: int, gamma: Fraction = Fraction(1)
) -> list[arb]:
    """The coefficients of x^−γ, x^(−γ−1), … in its asymptotic series (eq:mlf asymptotic)."""
    return [w * reciprocal_gamma(beta - (gamma + k) * alpha) for k, w in _weights(gamma, count)]
