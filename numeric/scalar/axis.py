"""The fast path: z = −x ≤ 0 for (α, β) in A or at (1,1), where there is no pole to add.

Each node gives a term Re[(a + bx)/D(x)] with D = (σ + x)(τ + x) and σ = s^α. Written as a cubic
over the quartic |D|², all terms at all points are two small matrix products and a reciprocal.
The choice of a, b and τ subtracts a model that has a known transform, where E is small:

1. β − α ≥ 1/2: no model, as nothing is small. Then a = b and τ = 1.
2. β − α < 1/2, α ≤ 1/2: the model 1/(1 + x), whose transform is 0, and τ = 1. The leading term
   at ∞, 1/Γ(β − α), vanishes at β = α.
3. β − α < 1/2, α > 1/2: the model 1/(s + x), whose transform is e^−x, and τ = s. The whole
   algebraic tail vanishes at (1,1).
"""

import functools
import math
from typing import Any

import numpy as np

from mlpade.numeric.arguments import is_monotone
from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.columns import dot, in_batches
from mlpade.numeric.scalar.contour import rule_for

LARGEST_X = 1e30
"""The derivatives take x to the eighth power."""

# Past it 1/Γ(β), the largest value, is no longer a normal double.
_LARGEST_BETA = 171
# With about 30 nodes, the terms of this many points fit in the processor's cache.
_BATCH = 1024


def covers(alpha: Any, beta: Any) -> Any:
    """Whether the parameters are those of the fast path."""
    return is_monotone(alpha, beta) & (beta <= _LARGEST_BETA)


def traits(alpha: Array, beta: Array) -> list[Array]:
    """What the points of one `Terms` must agree in: the rule, and the model."""
    has_model = beta - alpha < 0.5
    return [np.ceil(beta), has_model, has_model & (alpha > 0.5)]


class Terms:
    """a, b, σ and τ at each node, for columns α and β that agree in their `traits`."""

    def __init__(self, alpha: Array, beta: Array) -> None:
        order, has_model, self.exponential = traits(alpha[0, 0], beta[0, 0])
        rule = rule_for(int(order))
        nodes = rule.upper[0]
        self.log, self.scale = nodes.log, 2.0**rule.exponent
        self.tau = nodes.s if self.exponential else 1.0
        if has_model:
            change = nodes.power_less_one(alpha - self.exponential)
            weight = nodes.weight * nodes.s**rule.order
            self.sigma = self.tau + self.tau * change
            self.b = weight * nodes.power_less_one(alpha - beta)
            self.a, self.plain = self.tau * (self.b - weight * change), self.b + weight
        else:
            self.sigma = nodes.power(alpha)
            self.plain = self.sigma * (nodes.weight * nodes.power(rule.order - beta))
            self.a = self.b = self.plain

    def value(self, x: float) -> float:
        """E(−x) at one point, for one (α, β)."""
        terms = (self.a + self.b * x) / ((self.sigma + x) * (self.tau + x))
        return float(terms.sum().real) * self.scale + (math.exp(-x) if self.exponential else 0.0)

    def sums(self, x: Array, gradient: bool) -> Array:
        """Rows of results for a column x, each point with its own row of terms."""
        near, model = self.sigma + x, self.tau + x
        over, top = np.reciprocal(near * model), self.a + self.b * x
        sums = [dot(over, top)]
        if gradient:
            near_one, logs = over * model, self.plain * self.log
            sums += [
                dot(over, top * over * (near + model) - self.b),
                dot(near_one * near_one, logs) * x[:, 0],
                -dot(near_one, logs),
            ]
        return self.finished(np.array(sums).real, x[:, 0])

    def finished(self, sums: Array, x: Array) -> Array:
        """Scale the sums, and add the function of the model that was subtracted."""
        sums *= self.scale
        if self.exponential:
            sums[:2] += np.exp(-x)
        return sums


@functools.lru_cache(maxsize=64)
def terms_for(alpha: float, beta: float) -> Terms:
    """The terms of one pair."""
    return Terms(np.array([[alpha]]), np.array([[beta]]))


def for_each_pair(x: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    """Rows of results for columns x, α and β that agree in their `traits`."""
    width = len(rule_for(math.ceil(beta[0, 0])).upper[0].s)
    return in_batches(lambda v, a, b: Terms(a, b).sums(v, gradient), width, x, alpha, beta)


def _product(p: Array, q: Array) -> Array:
    """The product of polynomials in x, one for each node, with powers down the first axis."""
    result = np.zeros((len(p) + len(q) - 1, p.shape[1]), complex)
    for k, coefficient in enumerate(p):
        result[k : k + len(q)] += coefficient * q
    return result


class AxisSum:
    """E(−x) for one (α, β), and with `gradient` its derivatives, for 0 ≤ x ≤ LARGEST_X."""

    def __init__(self, alpha: float, beta: float, gradient: bool) -> None:
        terms = self.terms = terms_for(alpha, beta)
        self.gradient, one = gradient, np.ones_like(terms.log)
        a, b, sigma, tau = terms.a[0], terms.b[0], terms.sigma[0], terms.tau * one
        d = np.array([sigma * tau, sigma + tau, one])
        mirror = d.conj()
        self.quartic = _product(d, mirror).real.T.copy()
        numerators = _product(np.array([a, b]), mirror)
        if gradient:
            shift, factor = np.array([tau, one]), terms.log * terms.plain[0]
            numerators = np.vstack([numerators, _product(-factor * shift, mirror)])
            square = _product(mirror, mirror)
            dz = np.array([a * d[1] - b * d[0], 2 * a, b])
            dalpha = factor * _product(shift, shift)
            self.over_square = np.vstack([_product(p, square).real for p in (dz, dalpha)])
        self.over_quartic = numerators.real.copy()

    def __call__(self, x: Array) -> Array:
        """One row for the value, then one for each derivative."""
        result = np.empty((4 if self.gradient else 1, len(x)))
        for start in range(0, len(x), _BATCH):
            self._batch(x[start : start + _BATCH], result[:, start : start + _BATCH])
        return self.terms.finished(result, x)

    def _batch(self, x: Array, out: Array) -> None:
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
