"""The error of a step, estimated for each component from the values of D^α y at its nodes.

D^α y is a polynomial on each step, and the polynomials of two steps need not meet. The gap between
them shows how well D^α y is followed, as a defect does in a collocation method. The estimate is a
heuristic built on that gap, and no bound. tests/numeric/equations/test_trust.py holds it against
manufactured solutions.
"""

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.newton import STIFF, Newton
from mlpade.numeric.equations.problem import Problem
from mlpade.numeric.equations.radau import RadauRule

ROUNDING = 2e-15
"""y is a sum of y0, the past and the step, so it carries this share of the largest of them."""
# The share of the gap that a smooth error keeps. With it, measured errors are below the tolerance.
_SMOOTH = 0.1
# On an accepted step of a smooth solution, coefficients fall by more than this in three degrees.
_SLOW_FALL = 0.1
# A smooth solution's coefficients fall at rates within this factor, unless it swings.
_UNEVEN_FALL = 2
# Top coefficients of so many tolerances can hide a kink whose error is past the promised ten.
_HIDDEN_ERROR = 30
_TINY = np.finfo(float).tiny


def lasting(p: Problem, step: float) -> Array:
    """The lasting effect on y of an error of 1 in D^α y during one step."""
    return step ** np.minimum(p.orders, 1) * p.span ** np.maximum(p.orders - 1, 0)


def _gap_and_decay(rule: RadauRule, rows: Array, signed_gap: Array) -> tuple[Array, Array]:
    """The error of D^α y, and how slowly its Legendre coefficients fall, from 0 to 1.

    A kink shows in coefficients that have stopped falling. For some places of it the gap vanishes
    by chance, or one coefficient does, so the two highest are added to the gap.
    """
    fourth, third, second, top = abs(rule.to_legendre[-4:] @ rows)
    decay = np.minimum((top + second) / (third + fourth + _TINY), 1)
    return abs(signed_gap) + top + np.sqrt(decay) * second, decay


def _reach(p: Problem, newton: Newton, step: float, signed_gap: Array, count: int) -> Array:
    """What an error of 1 in D^α y does to y if nothing cancels, on a step with `count` nodes."""
    power, reach = step**p.orders, lasting(p, step)
    if p.orders.max() > 1 and (power * newton.stiffness).max() > STIFF:
        # Only the part of the gap that is not damped at once can last.
        undamped = abs(newton.response(np.tile(p.mass @ signed_gap, (count, 1)))).max(axis=0)
        return np.maximum(power, reach * np.minimum(undamped / (abs(signed_gap) + _TINY), 1))
    return reach


def from_gap(
    p: Problem,
    rule: RadauRule,
    newton: Newton,
    step: float,
    rows: Array,
    before: Array,
    floor: Array,
) -> Array:
    """The error in y of a step on which D^α y has these rows, after it ended at `before`.

    A smooth D^α y leaves an error that oscillates, and mostly cancels in the integral. Across a
    jump nothing cancels. `floor` is the rounding of y.
    """
    power, signed_gap = step**p.orders, rule.at_start @ rows - before
    gap, decay = _gap_and_decay(rule, rows, signed_gap)
    # The rounding of y comes back in D^α y, by the equation or else by the derivative itself.
    gain = np.minimum(newton.stiffness, len(rows) ** (2 * p.orders) / power)
    gap = np.maximum(gap - gain * floor - ROUNDING * abs(before), 0)
    # This is near 1 across a jump, where the gap is most of the change of D^α y, and else near 0.
    roughness = gap / (abs(rows - before).max(axis=0) + gap + _TINY)
    if_smooth, if_rough = (_SMOOTH + decay) * power, _reach(p, newton, step, signed_gap, len(rows))
    return gap * (if_smooth + roughness * if_rough)


def may_hide_kink(p: Problem, rule: RadauRule, step: float, rows: Array, tolerance: Array) -> bool:
    """Whether to look for a kink. One near a step's end leaves the gap and top terms small."""
    sizes = abs(rule.to_legendre[-6:] @ rows)
    lower, upper = sizes[:3].sum(axis=0), sizes[3:].sum(axis=0)
    is_irregular = (upper > _SLOW_FALL * lower) | (sizes[-1] > sizes[-2])
    # A faint kink under a large smooth part only makes the fall of the coefficients uneven.
    falls = sizes[1:] / (sizes[:-1] + _TINY)
    is_uneven = falls.max(axis=0) > _UNEVEN_FALL * falls.min(axis=0)
    is_irregular |= is_uneven & (upper * step**p.orders > _HIDDEN_ERROR * tolerance)
    return bool((is_irregular & (lower * step**p.orders > tolerance)).any())
