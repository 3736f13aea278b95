"""The two expansions of f(x) = E(−x), in any arithmetic that has 1/Γ."""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from mlpade.derive.balls import ball


def reciprocal_gamma(argument: Fraction) -> arb:
    """1/Γ as a ball: exactly 0 at the poles of Γ, and accurate next to them."""
    return _remembered(argument, ctx.prec)


@functools.lru_cache(maxsize=4096)
def _remembered(argument: Fraction, bits: int) -> arb:
    """A search asks for the same coefficients for every type."""
    if argument > 0:
        return ball(argument).rgamma()
    pole = round(argument)
    return (
        (-1) ** (pole % 2) * ball(argument - pole).sin_pi() * ball(1 - argument).gamma() / arb.pi()
    )


def series_coefficients(
    alpha: Any, beta: Any, count: int, rgamma: Callable[[Any], Any] = reciprocal_gamma
) -> list[Any]:
    """The coefficients of 1, x, x², … in the power series of f (eq:mlf2)."""
    return [(-1) ** k * rgamma(beta + k * alpha) for k in range(count)]


def asymptotic_coefficients(
    alpha: Any, beta: Any, count: int, rgamma: Callable[[Any], Any] = reciprocal_gamma
) -> list[Any]:
    """The coefficients of 1/x, 1/x², … in the asymptotic series of f (eq:mlf asymptotic)."""
    return [(-1) ** k * rgamma(beta - (k + 1) * alpha) for k in range(count)]
