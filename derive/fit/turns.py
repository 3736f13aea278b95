"""Where an approximant turns, and where it takes a value."""

import itertools
import math

from flint import arb, arb_poly, ctx

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.rational_function import nonnegative_roots


def turning_points(r: Quotients) -> list[arb]:
    """The x > 0 at which the slope of a real approximant in one part changes its sign."""
    slope, p, q = r.near.slope(), r.near.numerator, r.near.denominator
    if r.factor:  # the product rule, times scale + x
        slope = slope * arb_poly([r.factor.scale, 1]) + p * q * ball(r.factor.power)
    if r.near.numerator.degree() == q.degree() and not r.factor:  # the leading terms cancel
        slope = slope.truncate(max(2 * q.degree() - 1, 0))
    found = [x for x in nonnegative_roots(slope) if x > 0]
    return [x for x, same in itertools.groupby(found) if len(list(same)) % 2]


def is_monotone(r: Quotients, function: Expanded, has_pole: bool) -> bool:
    """Whether a real r in v has no pole and no turning point. Two parts are only sampled."""
    with working_bits(r.bits):
        if r.far is None:
            return not has_pole and function.domain.parity != "even" and not turning_points(r)
        values = map(r, function.hints.grid(24))
        return len({b > a for a, b in itertools.pairwise(values)}) == 1


def _bisected(r: Quotients, y: arb, low: arb, high: arb) -> arb:
    """The x with r(x) = y, between two points on opposite sides of y, by bisection in log x."""
    rises = r(high) > r(low)
    while high - low > high * arb(2) ** (20 - ctx.prec):
        middle = (low * high).sqrt().mid()
        low, high = (middle, high) if (r(middle).mid() < y) == rises else (low, middle)
    return high


def solutions(r: Quotients, y: arb, rounding: float) -> list[arb]:
    """Each x ≥ 0 with r(x) = y. A y within the share `rounding` of r(0) counts as r(0)."""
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
