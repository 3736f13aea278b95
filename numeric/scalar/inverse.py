"""The inverse of E on the negative axis."""

from typing import Any

import numpy as np
from scipy.special import poch, rgamma

from mlpade.numeric.arguments import is_monotone, numbers, parameters
from mlpade.numeric.arrays import Array
from mlpade.numeric.kernel.compiled import KERNEL
from mlpade.numeric.labels import require_aligned
from mlpade.numeric.scalar.broadcast import CHUNK, broadcast
from mlpade.numeric.scalar.kernels import for_extension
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
    are_plain = isinstance(alpha, float | int) and isinstance(beta, float | int)
    is_short = type(y) is np.ndarray and y.dtype == float and y.ndim == 1 and 0 < len(y) <= CHUNK
    if are_plain and is_short and is_monotone(alpha, beta):  # the usual call needs no broadcasting
        with np.errstate(all="ignore"):
            return _inverse(y, np.array([alpha], float), np.array([beta], float))[0]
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
    x = _start(y, alpha, beta, origin, scale := poch(beta, alpha))
    z = np.full(len(y), np.nan)
    if KERNEL and not KERNEL.invert(*map(for_extension, (y, alpha, beta)), origin, scale, x, z):
        return z[None]
    is_open = np.isnan(z) & is_monotone(alpha, beta)
    z[is_open & (y == 0)] = -np.inf
    z[is_open & (y > 0) & (y >= origin) & (y <= origin * _CEILING)] = 0
    if len(index := np.flatnonzero(is_open & (y > 0) & (y < origin))):
        z[index] = 0.0 - _solve(x[index], y[index], *(rows(c, index) for c in (alpha, beta, scale)))
    return z[None]


def _start(y: Array, alpha: Array, beta: Array, origin: Array, scale: Array) -> Array:
    """Jensen's lower bound, or the root of two asymptotic terms where that is farther out."""
    fall = np.minimum(np.log1p((origin - y) / y), 1e-9 + np.log(origin) - np.log(y))
    first = rgamma(beta - alpha) / 2 / (root := np.sqrt(y))
    far = (first + np.hypot(first, np.sqrt(np.maximum(-rgamma(beta - 2 * alpha), 0)))) / root
    return np.maximum(scale * fall, np.where(far > 2 + 2 * scale, far, 0))


def _solve(x: Array, y: Array, alpha: Array, beta: Array, scale: Array) -> Array:
    """Newton's method for log E against log(x + scale), which is nearly a line, in a bracket.

    The slope is a difference quotient, since E′ underflows long before E does. The extension takes
    the same steps without a bracket, and leaves the points at which they do not end.
    """
    scale = np.broadcast_to(scale, y.shape)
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
