"""The trapezoid rule for (1/2πi) ∫ e^s s^−β g(s) ds in double, on the parabola s = μw².

Here w = 1 + iu. μ is kept next to the integrand's saddle, which costs a few more nodes than
the fastest rule, but keeps the terms about as small as their sum.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from mlpade.numeric.arrays import Array

# The rule's own error is e^−37 = 1e-16 of its largest term, so it is below their rounding.
_NATS = 37.0
# From this many different powers on, one matrix product is quicker than a complex exp for each.
_TAYLOR_FROM = 16


def parabola(mu: float, step: float, u: Array) -> tuple[Array, Array]:
    """The nodes s at the parameters u, and their weights step·(ds/du)/(2πi)."""
    w = 1 + 1j * u
    return mu * w * w, step * mu / np.pi * w


@dataclass(frozen=True)
class Nodes:
    """s, log s, and weights that hold e^s·s^−order, in units of 2^exponent of their rule."""

    s: Array
    log: Array
    weight: Array

    def power(self, p: Array) -> Array:
        """s^p, with one row for each entry of the column p."""
        if len(p) >= _TAYLOR_FROM:
            centre = round(float(p.min() + p.max()), 0) / 2
            if (series := self._taylor(p - centre, np.exp)) is not None:
                return series * np.exp(centre * self.log) if centre else series
        return np.exp(p * self.log)

    def power_less_one(self, p: Array) -> Array:
        """s^p − 1, to full relative accuracy as p goes to 0."""
        series = self._taylor(p, np.expm1) if len(p) >= _TAYLOR_FROM else None
        return np.expm1(p * self.log) if series is None else series

    def _taylor(self, p: Array, constant: np.ufunc) -> Array | None:
        """|s₀|^p·Σ (p·log(s/|s₀|))^k/k! for |p| ≤ 1/2: a matrix product is quicker than exp."""
        if abs(p).max() > 0.5:
            return None
        exponent = p[:, 0] * self.log[0].real
        powers = np.empty((len(self._table), len(p)))
        np.exp(exponent, out=powers[0])
        for k in range(1, len(powers)):
            np.multiply(powers[k - 1], p[:, 0], out=powers[k])
        constant(exponent, out=powers[0])
        return (powers.T @ self._table).view(complex)

    @functools.cached_property
    def _table(self) -> Array:
        log, terms = self.log - self.log[0].real, [np.ones_like(self.log)]
        # With |p| ≤ 1/2, term k counts 2^−k times.
        while abs(terms[-1]).max() > 1e-17 * 2.0 ** len(terms):
            terms.append(terms[-1] * log / len(terms))
        return np.array(terms).view(float)


@dataclass(frozen=True)
class Rule:
    """A rule for order − 1 < β ≤ order. It converges in a strip that ends at Re w = inner."""

    order: int
    mu: float
    step: float
    inner: float
    exponent: int
    upper: tuple[Nodes, Nodes]
    """At u = (k + 1/2)·step, then k·step. A real result is the real part of the sum over these."""
    both: tuple[Nodes, Nodes]
    """The same nodes with their mirror images, for a complex result."""


def _saddle_height(b: float) -> float:
    """log |e^s·s^−b| at the saddle s = b: the size of the terms."""
    return b - b * math.log(abs(b)) if abs(b) > 1 else 0.0


def _widest_step(mu: float, b: float, edges: Array) -> tuple[float, float]:
    """The largest step at which one of these strip edges adds a negligible error, and that edge."""
    radius = np.maximum(mu * edges**2, -b)
    height = 2 * mu * edges**2 - radius - b * np.log(radius)
    steps = 2 * np.pi * abs(1 - edges) / (height - _saddle_height(b) + _NATS)
    return float(steps.max()), float(edges[steps.argmax()])


@functools.lru_cache(maxsize=256)
def rule_for(order: int) -> Rule:
    """The rule for one range of β."""
    # The saddle is at s = β. For a negative β the terms peak far out, whatever μ is.
    mu = order + 1.5 if order >= 0 else 1.0 if order > -3 else 0.5
    # For a large z, g grows like s^α, and like s^2α once a model is subtracted.
    low = order - 4
    step, inner = _widest_step(mu, order, np.linspace(0.1, 0.98, 45))
    step = min(step, _widest_step(mu, low, np.geomspace(1.02, 60, 100))[0])
    # The nodes go on until the terms are past their peak, and negligible.
    count = 4
    while (r := mu * (1 + (count * step) ** 2)) < -low or (
        2 * mu - r - low * math.log(r) > _saddle_height(low) - _NATS
    ):
        count += 1
    exponent = round(_saddle_height(order) / math.log(2))
    upper, both = [], []
    for offset in (0.5, 0.0):
        # The exponent reaches hundreds, so extended precision helps where there is one.
        s, weight = parabola(mu, step, (np.arange(count + 1, dtype=np.longdouble) + offset) * step)
        log = np.log(s)
        # Each node also stands for its mirror image, save one that lies on the real axis.
        weight *= 2 * np.exp(s - order * log - exponent * np.log(np.longdouble(2)))
        weight[0] *= 0.5 + offset
        half = Nodes(*(part.astype(complex) for part in (s, log, weight)))
        upper.append(half)
        both.append(Nodes(*(np.r_[v, v.conj()] for v in (half.s, half.log, half.weight / 2))))
    return Rule(order, mu, step, inner, exponent, (upper[0], upper[1]), (both[0], both[1]))
