"""The power series of E^γ(z) (eq:mlf2) in balls: its first terms, and a bound on the rest."""

import functools
import math
from fractions import Fraction

from flint import arb, arb_poly

from mlpade.derive.balls import ball
from mlpade.derive.function.mittag_leffler.expansions import reciprocal_gamma


@functools.lru_cache(maxsize=64)
def first_terms(
    alpha: Fraction, beta: Fraction, gamma: Fraction, count: int, bits: int
) -> arb_poly:
    """So many terms, as a polynomial in z. `bits` is the working precision."""
    a, b, g, weight = ball(alpha), ball(beta), ball(gamma), arb(1)
    # Next to the poles of Γ, only an exact argument keeps the digits.
    among_poles, coefficients = math.ceil((1 - beta) / alpha), []
    for k in range(count):
        over = reciprocal_gamma(beta + k * alpha) if k < among_poles else (b + k * a).rgamma()
        coefficients.append(weight * over)
        weight *= (g + k if gamma > 0 else ball(gamma + k)) / (k + 1)
    return arb_poly(coefficients)


def rest_after(
    alpha: Fraction, beta: Fraction, gamma: Fraction, k: int, coefficient: arb, size: arb
) -> arb:
    """A bound on the terms after coefficient·z^k, for |z| ≤ size; inf unless they fall."""
    # Γ is log-convex on (0, ∞), so no later ratio of two terms is larger than this.
    argument, rise = ball(beta + k * alpha), abs(ball(gamma) + k) / (k + 1)
    ratio = size * rise.max(1) * argument.gamma() * (argument + ball(alpha)).rgamma()
    if not (argument > 0 and ratio < 1):
        return arb("inf")
    return (abs(coefficient) * size**k * ratio / (1 - ratio)).upper()
