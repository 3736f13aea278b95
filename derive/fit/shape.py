"""Where an approximant turns, and where it takes a value."""

import itertools
import math

from flint import arb, arb_poly, ctx

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.fit.piecewise import Piecewise
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.rational_function import nonnegative_roots


def turning_points(r: Piecewise) -> list[arb]:
    """The x > 0 at which the slope of a real approximant in one piece changes its sign."""
    slope, p, q = r.near.slope(), r.near.numerator, r.near.denominator
    if r.factor:  # the product rule, times scale + x
        slope = slope * arb_poly([r.factor.scale, 1]) + p * q * ball(r.factor.power)
    if r.near.numerator.degree() == q.degree() and not r.factor:  # the leading terms cancel
        slope = slope.truncate(max(2 * q.degree() - 1, 0))
    found = [x for x in nonnegative_roots(slope) if x > 0]
    return [x for x, same in itertools.groupby(found) if len(list(same)) % 2]


def is_monotone(r: Piecewise, function: Approximand, has_pole: bool) -> bool:
    """Whether a real r in v has no pole and no turning point. Two pieces are only sampled."""
    with working_bits(r.bits):
        if r.far is None:
            return not has_pole and function.domain.parity != "even" and not turning_points(r)
        values = map(r, function.grid(24))
        return len({b > a for a, b in itertools.pairwise(values)}) == 1


def _bisected(r: Piecewise, y: arb, low: arb, high: arb) -> arb:
    """The x with r(x) = y, between two points on opposite sides of y, by bisection in log x."""
    rises = r(high) > r(low)
    while high - low > high * arb(2) ** (20 - ctx.prec):
        middle = (low * high).sqrt().mid()
        low, high = (middle, high) if (r(middle).mid() < y) == rises else (low, middle)
    return high


def solutions(r: Piecewise, y: arb, rounding: float) -> list[arb]:
    """The x ≥ 0 with r(x) = y. r(0) is irrational, so a y within this share of it stands for it."""
    equation = r.near.denominator * y - r.near.numerator
    is_origin = abs(equation[0]) <= abs(r.near.numerator[0]) * rounding
    if is_origin:
        equation[0] = 0
    if not r.factor or y.is_zero():
        return [x for x, _ in itertools.groupby(nonnegative_roots(equation))]
    # r is monotone between its turns and poles. The two ends are past every double.
    step = 1 + arb(2) ** -(ctx.prec // 2)
    beside = [x * s for x in nonnegative_roots(r.near.denominator) for s in (1 / step, step)]
    edges = sorted(
        x.mid() for x in (arb(2) ** -40_000, *turning_points(r), *beside, arb(2) ** 10**7)
    )
    found = [
        _bisected(r, y, low, high)
        for low, high in itertools.pairwise(edges)
        if (r(low) - y) * (r(high) - y) < 0 < r.near.denominator(low) * r.near.denominator(high)
    ]
    return [arb(0), *(x for x in found if x > math.sqrt(rounding))] if is_origin else found
