"""The absolute tolerance for a user who gives none.

An error below `atol` is ignored. But a start below it may grow on an unstable equilibrium, and
then that error is all of the result. So the default follows a small start.
"""

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.problem import Problem

USUAL_ATOL = 1e-10
# A small start is followed to this share of its size.
_SHARE = 1e-8
# From rest, the force is sampled at so many times.
_FORCES = 32
# A right side is in proportion to the small components if halving them takes it below this share.
_IN_PROPORTION = 0.9


def _right_side(p: Problem, y: Array) -> Array:
    # Not at the start itself, where a force may be infinite.
    return np.asarray(abs(p.linear @ y + p.fun_rows([p.start + 1e-9 * p.span], y[None])[0]))


def _size_of_start(p: Problem) -> float:
    """The size of y at the start, or from rest about the size that the force gives it."""
    size = max(abs(p.y0).max(), abs(p.dy0).max() * p.span)
    if size or p.fun is None:
        return float(size)
    times = p.start + p.span * (np.arange(_FORCES) + 0.618) / _FORCES
    forces = abs(p.fun_rows(times.tolist(), np.tile(p.y0, (_FORCES, 1))) / p.mass.diagonal())
    return float(np.nan_to_num(forces * p.span**p.orders).max())


def _seeds(p: Problem, is_small: Array) -> Array:
    """Those small components that no larger one feeds, as the first case of an epidemic.

    The others are as the tails of a wave packet, whose digits are lost in their neighbours'.
    """
    whole = _right_side(p, p.y0)
    while is_small.any():
        is_own = _right_side(p, np.where(is_small, p.y0 / 2, p.y0)) <= _IN_PROPORTION * whole
        if is_own[is_small].all():
            break
        is_small = is_small & is_own
    return is_small


def default_atol(p: Problem) -> Array:
    """`USUAL_ATOL`, or less for a small start, in each component."""
    if not (p.rtol and p.span):  # then nothing else would let the tolerance grow with y
        return np.array([USUAL_ATOL])
    sizes = np.full(len(p.y0), _size_of_start(p) or 1.0)
    is_small = (p.y0 != 0) & (abs(p.y0) < np.minimum(sizes, USUAL_ATOL / _SHARE))
    if p.fun is not None and is_small.any():
        sizes = np.where(_seeds(p, is_small), abs(p.y0), sizes)
    return np.minimum(_SHARE * sizes, USUAL_ATOL)
