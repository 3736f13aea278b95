"""The trapezoid rule for (1/2πi) ∫ e^s s^−b g(s) ds on the parabola s = μw², w = 1 + iu.

The contour and the balance of its three errors are those of Weideman and Trefethen (2007).
Nothing here has to be exact: the callers bound or measure the error of what they get.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Parabola:
    """Nodes at u = ±(k + 1/2)·step for k < count. The rule converges on inner < Re w < outer."""

    mu: float
    step: float
    count: int
    inner: float
    outer: float

    def nodes(self) -> Iterator[tuple[Any, Any, Any]]:
        """s, log s and the weight of e^s·(…) at each node above the real axis, as balls."""
        from flint import acb, arb  # the rule in double must not load this

        mu, step = arb(self.mu), arb(self.step)
        for k in range(self.count):
            w = acb(1, step * (k + 0.5))
            s = mu * w * w
            yield s, s.log(), step * mu / arb.pi() * w


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def saddle_height(b: float) -> float:
    """log |e^s·s^−b| at the saddle s = b, which is the size of the rule's terms."""
    return b - b * math.log(abs(b)) if abs(b) > 1 else 0.0


def _height(mu: float, b: float, radius: float, real: float) -> float:
    """log |e^s·s^−b| over its size at the saddle, where |s| = radius and Re w = real."""
    return 2 * mu * real * real - radius - b * math.log(radius) - saddle_height(b)


def widest_step(mu: float, b: float, nats: float, edges: Iterable[float]) -> tuple[float, float]:
    """The largest step at which some edge Re w of a strip adds only exp(−nats), and that edge."""
    steps = {
        a: 2 * math.pi * abs(1 - a) / (_height(mu, b, max(mu * a * a, -b), a) + nats) for a in edges
    }
    return max(steps.values()), max(steps, key=steps.__getitem__)


def node_count(mu: float, b: float, nats: float, step: float) -> int:
    """The nodes on one side, up to where the terms are past their peak, and below exp(−nats)."""
    count = 4
    while (radius := mu * (1 + (count * step) ** 2)) <= -b or _height(mu, b, radius, 1) >= -nats:
        count += 1
    return count


def parabola(b: float, nats: float, clear_of: float = 0.0) -> Parabola:
    """A rule whose error is about exp(−nats) times the integrand's size at its saddle.

    All singular points s of g, save those on s ≤ 0, must have Re √s < clear_of.
    """
    mu = max(b, 0.0) + _rounded(nats / 8)
    if clear_of:
        mu = _rounded(max(mu, (clear_of + math.sqrt(nats / 8)) ** 2))
    shifts = [2 ** (k / 4) for k in range(-100, 40)]
    edges = (_rounded(1 / (1 + d)) if d > 0.01 else 1 - d for d in shifts[:-20])
    near, inner = widest_step(mu, b, nats, (a for a in edges if a * math.sqrt(mu) > clear_of))
    far, outer = widest_step(mu, b, nats, (_rounded(1 + d) if d > 0.01 else 1 + d for d in shifts))
    step = _rounded(min(near, far))
    return Parabola(mu, step, node_count(mu, b, nats, step), inner, outer)
