"""The trapezoid rule for (1/2πi) ∫ e^s s^−β g(s) ds in double, on the parabola s = μw².

Here w = 1 + iu. μ is kept next to the integrand's saddle, which costs a few more nodes than
the fastest rule, but keeps the terms about as small as their sum.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mlpade.derive.function.mittag_leffler.parabola import node_count, saddle_height, widest_step
from mlpade.numeric.arrays import Array

# The rule's own error is e^−37 = 1e-16 of its largest term, so it is below their rounding.
_NATS = 37.0
# The step has this many bits after the point, so that every node is a double exactly.
_STEP_BITS = 12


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


@dataclass(frozen=True)
class ParabolaRule:
    """A rule for order − 1 < β ≤ order. It converges in a strip that ends at Re w = inner."""

    order: int
    mu: float
    step: float
    inner: float
    exponent: int
    nodes: tuple[Nodes, Nodes]
    """Two sets of nodes: at u = ±(k + 1/2)·step, and at ±k·step."""


@functools.lru_cache(maxsize=256)
def rule_for(order: int) -> ParabolaRule:
    # The saddle is at s = β. For a negative β the terms peak far out, whatever μ is.
    mu = order + 1.5 if order >= 0 else 1.0 if order > -3 else 0.5
    # For a large z, g grows like s^α, and like s^2α once a model is subtracted.
    low = order - 4
    step, inner = widest_step(mu, order, _NATS, np.linspace(0.1, 0.98, 45).tolist())
    step = min(step, widest_step(mu, low, _NATS, np.geomspace(1.02, 60, 100).tolist())[0])
    step = math.floor(step * 2**_STEP_BITS) / 2**_STEP_BITS
    count, exponent = node_count(mu, low, _NATS, step), round(saddle_height(order) / math.log(2))
    nodes = []
    for offset in (0.5, 0.0):
        u = (np.arange(count + 1) + offset) * step
        s, weight = parabola(mu, step, u)
        weight *= np.exp(s) * [_inverse_power(mu, height, order, exponent) for height in u.tolist()]
        weight[0] *= 0.5 + offset  # a node on the real axis is its own mirror image
        nodes.append(Nodes(*(np.r_[v, v.conj()] for v in (s, np.log(s), weight))))
    return ParabolaRule(order, mu, step, inner, exponent, (nodes[0], nodes[1]))


def _inverse_power(mu: float, u: float, order: int, exponent: int) -> complex:
    """s^−order/2^exponent in integers. By logarithms, it would lose hundreds of roundings."""
    top, bottom = u.as_integer_ratio()
    real, imag = 1, 0
    for _ in range(2 * abs(order)):
        real, imag = real * bottom - imag * top, imag * bottom + real * top
    scale = Fraction(mu) ** -order / Fraction(2) ** exponent * Fraction(bottom) ** (2 * order)
    if order > 0:
        scale, imag = scale / (real * real + imag * imag), -imag
    return complex(real * scale, imag * scale)
