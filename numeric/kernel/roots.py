"""The roots p of s^α = −x, and where a parabola can pass between singular points.

A parabola with the focus f is s = f + w², on a line Re w = reach. So a point s lies inside it if
Re √(s − f), the point's own reach, is smaller. The trapezoid rule converges at a rate that is given
by the line's clearance from the reach of each singular point.
"""

import math
from typing import NamedTuple

from mlpade.language.complex_numbers import imag, real, times_i
from mlpade.language.elementary import exp, log, magnitude
from mlpade.language.program import (
    Expression,
    Name,
    Operand,
    at_least,
    at_most,
    constant,
    expression,
    flag,
    held_below,
    where,
)
from mlpade.language.variables import named
from mlpade.numeric.kernel.kernel import ALPHA, BETA, GAMMA, X

RETRY = Name("retry")
"""0 in a first attempt, and 1 in a second."""
FARTHEST = 300
"""A root with a larger log|p| is taken to have this one. Its share overflows, or is 0."""
# A root that is nearer to 0 than e^this is as good as 0.
_NEAREST = -20
_TINY = 1e-300
# With the first clearance the fewest nodes suffice. Outside all roots the second is enough, since
# the terms grow quickly there.
_AMPLE, _ENOUGH = 1.2, 0.8
# So far inside and outside the saddle's reach, the terms are some tens of times their least size.
_INWARDS, _OUTWARDS = 1.3, 1.0


class Root(NamedTuple):
    """A root p. One that is off the principal sheet is put on the cut, where it has no reach."""

    log: Expression
    p: Expression
    half: Expression
    """√p, without slopes."""
    log_share: Expression
    """About the logarithm of its share of E, without slopes."""

    @property
    def reach(self) -> Expression:
        return at_least(real(self.half), 0)

    @property
    def reach_of_origin(self) -> Expression:
        """The reach of s = 0, for a parabola with the focus p."""
        return magnitude(imag(self.half))


class Line(NamedTuple):
    reach: Expression
    clearance: Expression
    """It is negative if the line has no room."""


def roots_of(is_complex: bool) -> tuple[Root, Root]:
    """The root that is nearest to the positive axis, and the next. For α ≤ 2 there is no third."""
    if is_complex:
        log_z = named("log_z", log(-X))
    else:
        log_z = named("log_z", log(at_least(magnitude(X), _TINY)) + times_i(math.pi * flag(X > 0)))
    log_radius = named("log_radius", at_least(held_below(real(log_z) / ALPHA, FARTHEST), _NEAREST))

    def root(turned: Expression) -> Root:
        angle = named("angle", at_least(at_most(turned / ALPHA, math.pi), -math.pi))
        logarithm = named("root_log", log_radius + times_i(angle))
        half = named("root_half", exp(0.5 * logarithm))
        p = named("root", half * half)
        share = real(p) + (GAMMA - BETA) * log_radius - GAMMA * log(ALPHA)
        return Root(logarithm, p, constant(half), named("log_share", constant(share)))

    return root(imag(log_z)), root(imag(log_z) + where(imag(log_z) > 0, -2, 2) * math.pi)


def _near_saddle(saddle: Expression, wanted: Expression) -> Expression:
    """The nearest reach at which the terms are tame. A second attempt is stricter."""
    outwards = _OUTWARDS * (1 - 0.5 * RETRY)
    return named("reach", at_most(at_least(wanted, saddle - _INWARDS), saddle + outwards))


def line_between(saddle: Expression, inner: Operand, outer: Expression) -> Line:
    """A line between two reaches, as near to that of the saddle as its clearance allows."""
    low = expression(inner)
    room = named("room", at_most(0.5 * (outer - low), _AMPLE))
    reach = _near_saddle(saddle, at_most(at_least(saddle, low + room), outer - room))
    return Line(reach, named("clearance", at_most(reach - low, outer - reach)))


def line_outside(saddle: Expression, inner: Expression) -> Line:
    """The same with no outer reach."""
    reach = _near_saddle(saddle, at_least(saddle, inner + _ENOUGH))
    return Line(reach, named("clearance", reach - inner))


def clearer(a: Line, b: Line) -> Line:
    """The second line if it has more clearance and the first has not enough, and else the first."""
    is_second = (b.clearance > a.clearance) & (a.clearance < 0.99 * _ENOUGH)
    return Line(
        named("reach", where(is_second, b.reach, a.reach)),
        named("clearance", where(is_second, b.clearance, a.clearance)),
    )
