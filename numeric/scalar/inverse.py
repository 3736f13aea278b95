"""The inverse of E on the negative axis."""

from typing import Any

import numpy as np
from scipy.special import poch, rgamma

from mlpade.numeric.arguments import is_monotone, numbers, parameters
from mlpade.numeric.arrays import Array
from mlpade.numeric.labels import require_aligned
from mlpade.numeric.scalar.broadcast import broadcast
from mlpade.numeric.scalar.methods import evaluate
from mlpade.numeric.scalar.points import Points, Task, rows

# Newton's method takes a handful of steps; bisection alone would be done within these.
_MAX_STEPS = 100
# The step of the difference quotient. The slope gets six digits, so each step gains as many.
_NUDGE = 1e-6
# Each way to compute 1/Γ(β) is some units off, so as in a module, y may be 32 roundings above it.
_CEILING = 1 + 32 * 2.0**-53


def mittag_leffler_inverse(y: Any, alpha: Any, beta: Any = 1) -> Any:
    """The z ≤ 0 with E_{α,β}(z) = y, for 0 < α ≤ 1, β ≥ α and 0 < y ≤ 1/Γ(β). They broadcast.

    The measured relative error is below 1e-13 times the larger of 1 and the condition number.
    y = 0 gives −inf, and any other y gives NaN. Scalar parameters out of range raise
    `ValueError`; in an array they give NaN there.

    >>> mittag_leffler_inverse([1, 0.427583576155807, 0, 2], 0.5).round(12).tolist()
    [0.0, -1.0, -inf, nan]
    """
    require_aligned(y=y, alpha=alpha, beta=beta)
    a, b = parameters(alpha, beta)
    # With an array of β, only α itself can be plainly a mistake. NaN passes through.
    best = b if b.ndim == 0 and b < np.inf else a
    if a.ndim == 0 and a > 0 and not is_monotone(a, best):
        raise ValueError(
            f"at alpha = {alpha}, beta = {beta} the function is not monotone, so it has no "
            "inverse; give 0 < alpha <= 1 and beta >= alpha"
        )
    return broadcast(_inverse, 1, numbers(y, "y", gaps=True), a, b)[0]


def _inverse(y: Array, alpha: Array, beta: Array) -> Array:
    origin = rgamma(beta)
    valid = is_monotone(alpha, beta)
    x = np.where(valid & (y == 0), np.inf, np.nan)
    x = np.where(valid & (y > 0) & (y >= origin) & (y <= origin * _CEILING), 0.0, x)
    if len(index := np.flatnonzero(valid & (y > 0) & (y < origin))):
        x[index] = _solve(y[index], rows(alpha, index), rows(beta, index))
    return 0.0 - x[None]


def _start(y: Array, alpha: Array, beta: Array, scale: Array) -> Array:
    """The root of two asymptotic terms where that is far out; else Jensen's lower bound."""
    origin = rgamma(beta)
    fall = np.where(y > origin / 2, np.log1p((origin - y) / y), np.log(origin) - np.log(y))
    first = rgamma(beta - alpha) / np.sqrt(y) / 2
    second = np.maximum(-rgamma(beta - 2 * alpha), 0)
    far = (first + np.hypot(first, np.sqrt(second))) / np.sqrt(y)
    # From 1000 scales on, the third term changes the root by a millionth or less.
    return np.where(far > 1e3 * (1 + scale), far, scale * fall)


def _solve(y: Array, alpha: Array, beta: Array) -> Array:
    """Newton's method for log E against log(x + scale), which is nearly a line, in a bracket.

    The slope is a difference quotient, since E′ underflows long before E does.
    """
    scale = np.broadcast_to(poch(beta, alpha), y.shape)
    x = _start(y, alpha, beta, scale)
    low, high = np.zeros_like(x), np.full_like(x, np.inf)
    # Next to x = 0 the start is already better than the function's rounding allows.
    active = np.flatnonzero((x > 1e-8 * scale) & (x < np.inf))
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        here, shifted = x[active], x[active] + scale[active]
        a, b = rows(alpha, active), rows(beta, active)
        places = (Points(-v, a, b, np.ones(1), Task.VALUE) for v in (here, here + _NUDGE * shifted))
        value, beyond = (evaluate(points)[0] for points in places)
        residual = np.log(value / y[active])
        lo = low[active] = np.where(residual > 0, here, low[active])
        hi = high[active] = np.where(residual < 0, here, high[active])
        step = np.where(residual == 0, 0, _NUDGE * residual / np.log(value / beyond))
        # A factor of e^5 at most, as the slope may be nearly 0 where exp gives way to a power.
        newton = here + shifted * np.expm1(np.clip(step, -5, 5))
        inside = (newton >= lo) & (newton <= hi)
        middle = np.sqrt(lo + scale[active]) * np.sqrt(hi + scale[active]) - scale[active]
        x[active] = np.where(inside, newton, np.minimum(middle, 4 * shifted))
        # After a step of 1e-10, six more digits are all that there are.
        active = active[~(inside & (abs(step) < 1e-10)) & (hi - lo > 1e-15 * lo)]
    return x
