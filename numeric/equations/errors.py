"""The error of a step, estimated for each component from the values of D^α y at its nodes."""

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.newton import STIFF, Newton
from mlpade.numeric.equations.problem import Problem
from mlpade.numeric.equations.rule import Rule

ROUNDING = 2e-15
"""y is a sum of y0, the past and the step, so it carries this share of the largest of them."""
# The share of the gap that a smooth error keeps. With it, measured errors are below the tolerance.
_SMOOTH = 0.1
# On an accepted step of a smooth solution, coefficients fall by more than this in three degrees.
_SLOW_FALL = 0.1
_TINY = np.finfo(float).tiny


def lasting(p: Problem, step: float) -> Array:
    """What an error of 1 in D^α y does to y. For α > 1, that in the slope lasts to the end."""
    return step ** np.minimum(p.orders, 1) * p.span ** np.maximum(p.orders - 1, 0)


def from_gap(
    p: Problem, rule: Rule, newton: Newton, step: float, rows: Array, before: Array, floor: Array
) -> Array:
    """From the gap between the polynomial through these rows and the last one, where they meet.

    A smooth D^α y leaves an error that oscillates, and mostly cancels in the integral. Across a
    jump nothing cancels. `floor` is the rounding of y.
    """
    power, signed = step**p.orders, rule.at_start @ rows - before
    # A kink shows in Legendre coefficients that have stopped falling. For some places of it the
    # gap vanishes by chance, or one coefficient does.
    fourth, third, second, top = abs(rule.to_legendre[-4:] @ rows)
    decay = np.minimum((top + second) / (third + fourth + _TINY), 1)
    gap = abs(signed) + top + np.sqrt(decay) * second
    # The rounding of y comes back in D^α y, by the equation or else by the derivative itself.
    gain = np.minimum(newton.stiffness, len(rows) ** (2 * p.orders) / power)
    gap = np.maximum(gap - gain * floor - ROUNDING * abs(before), 0)
    roughness, reach = gap / (abs(rows - before).max(axis=0) + gap + _TINY), lasting(p, step)
    if p.orders.max() > 1 and (power * newton.stiffness).max() > STIFF:
        # Only the part of the gap that is not damped at once can last.
        undamped = abs(newton.response(np.tile(p.mass @ signed, (len(rows), 1)))).max(axis=0)
        reach = np.maximum(power, reach * np.minimum(undamped / (abs(signed) + _TINY), 1))
    return gap * ((_SMOOTH + decay) * power + roughness * reach)


def may_hide_kink(p: Problem, rule: Rule, step: float, rows: Array, tolerance: Array) -> bool:
    """A kink next to the end of a step can leave the gap and the two top coefficients all small."""
    sizes = abs(rule.to_legendre[-6:] @ rows)
    lower, upper = sizes[:3].sum(axis=0), sizes[3:].sum(axis=0)
    is_irregular = (upper > _SLOW_FALL * lower) | (sizes[-1] > sizes[-2])
    return bool((is_irregular & (lower * step**p.orders > tolerance)).any())
