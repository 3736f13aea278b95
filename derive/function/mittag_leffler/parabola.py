"""The trapezoid rule for (1/2πi) ∫ e^s s^−b g(s) ds on the parabola s = μw², w = 1 + iu.

The contour and the balance of its three errors are those of Weideman and Trefethen (2007).
Nothing here has to be exact: the callers bound or measure the error of what they get.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from flint import acb, arb


@dataclass(frozen=True)
class Parabola:
    """Nodes at u = ±(k + 1/2)·step for k < count. The rule converges on inner < Re w < outer."""

    mu: float
    step: float
    count: int
    inner: float
    outer: float

    def nodes(self) -> Iterator[tuple[acb, acb, acb]]:
        """s, log s and the weight of e^s·(…) at each node above the real axis."""
        mu, step = arb(self.mu), arb(self.step)
        for k in range(self.count):
            w = acb(1, step * (k + 0.5))
            s = mu * w * w
            yield s, s.log(), step * mu / arb.pi() * w


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def parabola(b: float, nats: float, clear_of: float = 0.0) -> Parabola:
    """A rule whose error is about exp(−nats) times the integrand's size at its saddle.

    All singular points s of g, save those on s ≤ 0, must have Re √s < clear_of.
    """
    mu = max(b, 0.0) + _rounded(nats / 8)
    if clear_of:
        mu = _rounded(max(mu, (clear_of + math.sqrt(nats / 8)) ** 2))
    level = (b - b * math.log(abs(b)) if abs(b) > 1 else 0.0) - nats

    def height(a: float) -> float:
        """The logarithm of the largest |e^s s^−b| on the line Re w = a."""
        radius = max(mu * a * a, -b)
        return 2 * mu * a * a - radius - b * math.log(radius)

    def step(a: float) -> float:
        return 2 * math.pi * abs(1 - a) / (height(a) - level)

    shifts = [2 ** (k / 4) for k in range(-100, 40)]
    edges = (_rounded(1 / (1 + d)) if d > 0.01 else 1 - d for d in shifts[:-20])
    inner = max((a for a in edges if a * math.sqrt(mu) > clear_of), key=step)
    outer = max((_rounded(1 + d) if d > 0.01 else 1 + d for d in shifts), key=step)
    h = _rounded(min(step(inner), step(outer)))
    count = 4
    while True:
        radius = mu * (1 + (count * h) ** 2)
        if radius > -b and 2 * mu - radius - b * math.log(radius) < level:
            return Parabola(mu, h, count, inner, outer)
        count += 1
