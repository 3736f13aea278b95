"""The contour of the kernel with γ: s = μ·(1 + 2iy − y²/width), through the integrand's saddle.

The saddle of e^s·s^(αγ−β)/(s^α + x)^γ is at μ = β − αγ·p, with p = x/(μ^α + x).
"""

from typing import NamedTuple

from mlpade.language.elementary import exp, log, magnitude, nearest_whole, sqrt
from mlpade.language.program import Expression, at_least, at_most, constant, flag
from mlpade.language.quadrature import only_if
from mlpade.language.variables import Variable, named
from mlpade.numeric.kernel.kernel import ALPHA, BETA, GAMMA, X

SMALL_GAMMA = 10
"""Up to here the kernel has every model, and is right without a check of its doubt."""
NODE_COUNTS = {53: 48, 24: 24}
"""By the bits of the format."""
LEAST_MU = 1.5
"""A smaller μ would take the contour too near to the branch point at s = 0."""
# For the same reason, μ is this much past the saddle.
_CLEARANCE = 2
# By the bits of the format: the terms fall by e^−this along the nodes.
_DEPTH = {53: 48.0, 24: 22.0}
# At the last node |t| is about depth/μ ≤ 32, so each power of t adds log 32 to the depth needed.
_DEPTH_OF_A_POWER = 3.5
# With a high power of t, g is steep next to the cut. Each power moves the contour this much off.
_CLEARANCE_OF_A_POWER = 0.1
# Up to this αγ, a rough saddle will do, and two thirds of the nodes if the power of t is small too.
_WEAK_PULL, _WEAK_POWER = 3, 1
# The terms are then tame, and may stop this share short of the depth: e^−38 is below a rounding.
_WEAK_SAVING = 0.2
# Each step of Newton's method at least halves the distance, even to a double root. So these take
# a pull of SMALL_GAMMA, and one of 1,000, to about 1.
_FEW_STEPS, _MANY_STEPS = 3, 10
# At a double root the slope vanishes, and a step must not divide by that.
_LEAST_SLOPE = 0.01


class SaddleContour(NamedTuple):
    """μ, the width, and the nodes at y = (k + 1/2)·step for k < used_nodes."""

    mu: Expression
    log_mu: Expression
    width: Expression
    step: Expression
    used_nodes: Variable


def pull_of(is_small: bool) -> Expression:
    """αγ·p, by Newton's method for μ. It is rounded to halves, so that points share nodes."""
    mu, distance = at_least(_CLEARANCE + BETA, LEAST_MU), named("distance", magnitude(X))
    for _ in range(1 + (_FEW_STEPS if is_small else _MANY_STEPS)):
        mu = named("mu", mu)
        share = named("share", distance / (exp(ALPHA * log(mu)) + distance))
        slope = 1 - ALPHA * ALPHA * GAMMA * share * (1 - share) / mu
        slope = named("slope", at_least(slope, _LEAST_SLOPE))
        excess = mu - (_CLEARANCE + BETA) + ALPHA * GAMMA * share
        mu = at_least(mu - excess / slope, LEAST_MU)
    rough = distance / (1 + ALPHA * at_least(BETA, 0) + distance)
    share = named("share", only_if(ALPHA * GAMMA > _WEAK_PULL, share, rough))
    return 0.5 * nearest_whole(2 * ALPHA * GAMMA * share)


def contour_through(pull: Expression, far_power: Expression, bits: int) -> SaddleContour:
    """The contour for the saddle at β − pull. `far_power` is αγ − β."""
    count, powers = NODE_COUNTS[bits], at_least(far_power, 0)
    comment = "With a high power, g is steep next to the cut, so the contour keeps farther off."
    least_mu = LEAST_MU + _CLEARANCE_OF_A_POWER * at_most(powers, SMALL_GAMMA)
    least_mu = named("least_mu", least_mu, comment)
    mu = named("mu", constant(at_least(_CLEARANCE + BETA - pull, least_mu)))
    comment = "At the saddle the terms fall like exp(-2 (mu - bend) y^2)."
    bend = ALPHA * at_least(pull - pull * pull / (ALPHA * GAMMA), 0)
    bend = named("bend", constant(at_most(bend, mu - LEAST_MU)), comment)
    comment = "The contour is wider where that keeps it clear of the cut, and longer for a power."
    width = named("width", 1 + 2 * (bend / mu) * (bend / mu), comment)
    depth = named("depth", _DEPTH[bits] * sqrt(width) + _DEPTH_OF_A_POWER * constant(powers))
    is_weak = named("is_weak", flag((ALPHA * GAMMA <= _WEAK_PULL) & (far_power <= _WEAK_POWER)))
    used_nodes = named("used_nodes", count - is_weak * (count // 3))
    step = named("step", sqrt(depth * (1 - _WEAK_SAVING * is_weak) / (mu - bend)) / used_nodes)
    return SaddleContour(mu, named("log_mu", log(mu)), width, step, used_nodes)
