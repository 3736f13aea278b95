"""Proved bounds on a ratio of polynomials over an interval, from Bernstein coefficients."""

import heapq
import math
from collections.abc import Callable

from flint import arb, arb_poly

from mlpade.derive.balls import round_up

_MAX_INTERVALS = 4000


def _bernstein(p: arb_poly, degree: int, low: float, high: float) -> list[arb]:
    """The coefficients of (1+t)^degree·p((high + low·t)/(1+t)), or of p(low + t) if high = ∞."""
    if high == math.inf:
        moved = p(arb_poly([low, 1]))
    else:
        unit = p(arb_poly([low, arb(high) - low]))
        moved = arb_poly([unit[k] for k in range(degree, -1, -1)])(arb_poly([1, 1]))
    return [moved[k] for k in range(degree + 1)]


def _middle(low: float, high: float) -> float:
    if high == math.inf:
        return max(1.0, 4 * low, low**1.5 if low < 1e200 else 0)
    if low == 0:
        return min(1.0, high / 4, high**1.5 if 1e-200 < high < 1 else 1)
    return math.sqrt(low) * math.sqrt(high)


def ratio_bound(
    top: arb_poly,
    bottom: arb_poly,
    low: float,
    high: float,
    slack: float = 1.02,
    enough: float = 0.0,
    is_signed: bool = False,
) -> float:
    """A proved upper bound on |top/bottom| over [low, high], or ∞ unless bottom > 0 is proved.

    The bound is within the factor `slack` of the true maximum, as far as the balls allow, or else
    at most `enough`. With `is_signed`, only positive values of the ratio count.
    """
    degree = max(top.degree(), bottom.degree(), 0)
    size: Callable[[arb], arb] = (lambda g: g) if is_signed else abs
    seen = 0.0  # a value of the ratio: it says when to stop, and is no part of the bound
    intervals: list[tuple[float, float, float]] = []
    fresh = [(low, high)]
    for _ in range(_MAX_INTERVALS):
        for a, b in fresh:
            upper, lower = _bernstein(top, degree, a, b), _bernstein(bottom, degree, a, b)
            if not (lower[0] > 0 and lower[-1] > 0):
                return math.inf
            bound = math.inf
            if all(c > 0 for c in lower):
                bound = max(round_up(size(g) / h) for g, h in zip(upper, lower, strict=True))
            seen = max(seen, *(round_up(size(upper[k]) / lower[k]) for k in (0, -1)))
            heapq.heappush(intervals, (-bound, a, b))
        worst, a, b = heapq.heappop(intervals)
        middle = _middle(a, b)
        if -worst <= max(slack * seen, enough) or not a < middle < b:
            break
        fresh = [(a, middle), (middle, b)]
    return max(-worst, 0.0)


def is_positive(p: arb_poly, end: float = math.inf) -> bool:
    """True only if p > 0 from 0 to the end is proved."""
    return ratio_bound(p, p, 0.0, end, slack=1e9) < math.inf
