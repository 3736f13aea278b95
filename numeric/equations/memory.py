"""What earlier steps add to y, at a cost that does not grow with their number.

For 0 < a < 1 the kernel t^(a−1)/Γ(a) is (sin πa/π)·∫ λ^−a·e^(−λt) dλ, which the trapezoid rule
makes a sum of exponentials. The past then enters through one mode for each λ, u′ = −λu + D^α y.
Each step advances the modes exactly for its polynomial: that is exponential time differencing.

An order above 1 is one ordinary integration, followed by the order a = α − 1.
Times are in units of the whole interval.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legder, leggauss, legint, legval, legvander
from scipy.special import rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.radau import RadauRule

SHORTEST_STEP = 1e-250
"""As a share of the span. The modes of such a step are still normal doubles, with a margin."""
# e^−this is below a rounding.
_FORGOTTEN = 37.0
# λ = exp(x − e^−x), as W. McLean (2018) has it, needs few modes for a small λ. This spacing in x
# gives the kernel to about 1e-14, and the first λ is 3e-17.
_SPACING = 0.25
_X = np.arange(-3.5, 12 - math.log(SHORTEST_STEP), _SPACING)
_RATES = np.r_[0, np.exp(_X - np.exp(-_X))]
# Enough for e^(−37s) times a polynomial of degree 12.
_GAUSS_POINTS, _GAUSS_WEIGHTS = leggauss(32)


def kernel_weights(orders: Array) -> Array:
    """The modes' weights in the kernel t^(α−1), with a column for each order in (0, 1]."""
    # Whichever of a and 1 − a is smaller keeps its digits in the sine.
    front = np.sin(np.pi * np.minimum(orders, 1 - orders)) / np.pi * _SPACING
    weights = front * _RATES[1:, None] ** (1 - orders) * (1 + np.exp(-_X))[:, None]
    # The mode λ = 0 stands for all that are slower than the first. It makes the sum exact at t = 1.
    return np.vstack([rgamma(orders) - np.exp(-_RATES[1:]) @ weights, weights])


class Memory:
    """The exponential modes that carry all steps up to the present."""

    def __init__(self, rule: RadauRule, orders: Array, like: Array) -> None:
        count = len(rule.nodes)
        self._is_second = orders > 1
        self._orders = orders - self._is_second
        distinct, self._columns = np.unique(self._orders, return_inverse=True)
        self._weights = kernel_weights(distinct)
        self._to_legendre = np.vstack([rule.to_legendre, np.zeros(count)])
        self._to_integral = legint(rule.to_legendre, lbnd=-1, scl=0.5)
        self._moments = legvander(_GAUSS_POINTS, count) * _GAUSS_WEIGHTS[:, None] / 2
        basis = np.eye(count + 1)
        self._at_end = np.array([legval(1, legder(basis, m, -2)) for m in range(count + 1)])
        self._modes = np.zeros((0, len(like)), like.dtype)
        self._count = 0
        """How many modes the step in hand needs."""
        self._integral = np.zeros_like(like)
        """The integral of D^α y from the start, for the orders above 1."""
        self._step, self._source = 1.0, np.zeros((count + 1, len(like)), like.dtype)

    def _from_last_step(self, rates: Array) -> Array:
        """∫ e^(−λ(h − t))·source(t) dt over that step, for rising λ."""
        z = rates * self._step
        slow, fast = np.split(z, [np.searchsorted(z, _FORGOTTEN)])
        by_gauss = np.exp(slow[:, None] * (_GAUSS_POINTS - 1) / 2) @ self._moments
        by_parts = (1 / fast[:, None]) ** np.arange(1, len(self._at_end) + 1) @ self._at_end
        return self._step * np.vstack([by_gauss, by_parts]) @ self._source

    def ahead(self, times: Array) -> tuple[Array, Array]:
        """The past's share of the integral at these positive times after the present, in rows.

        The size of the terms of the first row comes with it.
        """
        count = int(np.searchsorted(_RATES, _FORGOTTEN / times.min()))
        if count > len(self._modes):
            # These modes were too fast to matter, so they have forgotten all but the last step.
            faster = self._from_last_step(_RATES[len(self._modes) : count])
            self._modes = np.vstack([self._modes, faster])
        self._count = count
        decays, weights = np.exp(-times[:, None] * _RATES[:count]), self._weights[:count]
        if weights.shape[1] == 1:
            decays, terms = decays * weights.T, self._modes[:count]
        else:
            terms = weights[:, self._columns] * self._modes[:count]
        share = decays @ terms
        if self._is_second.any():
            share += self._integral * times[:, None] ** self._orders * rgamma(1 + self._orders)
        return share, np.maximum(abs(decays[0]) @ abs(terms), abs(share).max(axis=0))

    def advance(self, step: float, derivatives: Array) -> None:
        """Take in a step for which `ahead` was called, with D^α y at its nodes."""
        self._step, self._source = step, self._to_legendre @ derivatives
        if self._is_second.any():
            integral = step * self._to_integral @ derivatives * self._is_second
            integral[0] += self._integral
            self._integral = integral.sum(axis=0)
            self._source = np.where(self._is_second, integral, self._source)
        rates = _RATES[: self._count]
        self._modes = self._modes[: self._count] * np.exp(-rates * step)[:, None]
        self._modes += self._from_last_step(rates)
