"""The fast path: z = −x ≤ 0 for one (α, β) in A or at (1,1), in real arithmetic.

Each node gives a term Re[(a + bx)/D(x)] with D = (σ + x)(τ + x) and σ = s^α. Written as a cubic
over the quartic |D|², all terms at all points are two small matrix products and a reciprocal.
docs/runtime.md explains the three choices of a, b and τ.
"""

import math

import numpy as np

from .contour import Array, rule_for

LARGEST_X = 1e30
"""The derivatives take x to the eighth power."""

_BLOCK = 1024


def _product(p: Array, q: Array) -> Array:
    """The product of polynomials in x, one for each node, with powers down the first axis."""
    result = np.zeros((len(p) + len(q) - 1, p.shape[1]), complex)
    for k, coefficient in enumerate(p):
        result[k : k + len(q)] += coefficient * q
    return result


class AxisSum:
    """E(−x), and with `gradient` its derivatives in z, α and β, for 0 ≤ x ≤ LARGEST_X."""

    def __init__(self, alpha: float, beta: float, gradient: bool) -> None:
        rule = rule_for(math.ceil(beta))
        nodes, self.gradient = rule.upper[0], gradient
        log, one = nodes.log, np.ones_like(nodes.s)
        self.scale = 2.0**rule.exponent
        self.exponential = alpha > 0.5 and beta - alpha < 0.5
        tau = nodes.s if self.exponential else one
        change = np.expm1((alpha - self.exponential) * log)
        sigma = tau + tau * change
        if beta - alpha < 0.5:
            weight = nodes.weight * nodes.s**rule.order
            b = weight * np.expm1((alpha - beta) * log)
            a, plain = tau * (b - weight * change), b + weight
        else:
            a = b = plain = nodes.weight * np.exp((rule.order - beta + alpha) * log)
        d = np.array([sigma * tau, sigma + tau, one])
        mirror = d.conj()
        self.quartic = _product(d, mirror).real.T.copy()
        numerators = _product(np.array([a, b]), mirror)
        if gradient:
            shift, factor = np.array([tau, one]), log * plain
            numerators = np.vstack([numerators, _product(-factor * shift, mirror)])
            square = _product(mirror, mirror)
            dz = np.array([a * d[1] - b * d[0], 2 * a, b])
            dalpha = factor * _product(shift, shift)
            self.over_square = np.vstack([_product(p, square).real for p in (dz, dalpha)])
        self.over_quartic = numerators.real.copy()

    def __call__(self, x: Array) -> Array:
        """One row for the value, then one for each derivative."""
        result = np.empty((4 if self.gradient else 1, len(x)))
        for start in range(0, len(x), _BLOCK):
            self._block(x[start : start + _BLOCK], result[:, start : start + _BLOCK])
        result *= self.scale
        if self.exponential:
            result[:2] += np.exp(-x)
        return result

    def _block(self, x: Array, out: Array) -> None:
        powers = np.empty((7 if self.gradient else 5, len(x)))
        powers[0], powers[1] = 1.0, x
        for k in range(2, len(powers)):
            np.multiply(powers[k - 1], x, out=powers[k])
        reciprocal = self.quartic @ powers[:5]
        np.divide(1.0, reciprocal, out=reciprocal)
        sums = self.over_quartic @ reciprocal
        np.einsum("km,km->m", sums[:4], powers[:4], out=out[0])
        if self.gradient:
            np.einsum("km,km->m", sums[4:], powers[:4], out=out[3])
            reciprocal *= reciprocal
            sums = self.over_square @ reciprocal
            np.einsum("ikm,km->im", sums.reshape(2, 7, -1), powers, out=out[1:3])
            out[2] *= x
