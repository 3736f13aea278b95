"""The Mittag-Leffler function and its gradient in double precision.

1. γ ≠ 1: prabhakar.py.
2. Real z, 0 < α ≤ 2 and 0 < β ≤ 4: the compiled kernel, if it is built, and if it can vouch for
   the point. derive/scheme/free.py defines it.
3. Everything else: NumPy, in regions.py, which has a map of its own.

Results are rows: the value, then for a gradient its derivatives in z, α and β.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from scipy.special import cython_special, rgamma

from mlpade.numeric.arguments import numbers, parameters
from mlpade.numeric.arrays import Array
from mlpade.numeric.labels import require_aligned
from mlpade.numeric.scalar import prabhakar, regions
from mlpade.numeric.scalar.broadcast import CHUNK, broadcast, into
from mlpade.numeric.scalar.columns import rows
from mlpade.numeric.scalar.compiled import KERNEL

_REAL = (float, int)
_DOUBLE = np.dtype(float)
# It takes a tenth of the time of the ufunc, on one number.
_scalar_rgamma = cython_special.rgamma["double"]


class Gradient(NamedTuple):
    """E(z) and its partial derivatives."""

    value: Any
    dz: Any
    dalpha: Any
    dbeta: Any


def mittag_leffler(
    z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1, *, out: Any = None, where: Any = True
) -> Any:
    """E_{α,β}(z) for real or complex z, α > 0 and real β. All arguments broadcast.

    On z ≤ 0 with 0 < α ≤ 1 and β ≥ α, the measured relative error is below 1e-13. Elsewhere
    it is below 1e-13 times the larger of 1 and the condition number; docs/runtime.md has the
    limits. NaN passes through and overflow gives inf. A scalar α ≤ 0 raises `ValueError`;
    in an array it gives NaN there. `out` and `where` are as for a NumPy ufunc.

    With `gamma`, it is the three-parameter function Σ (γ)_k·z^k/(k!·Γ(αk + β)), for 0 < α ≤ 1,
    0 < β ≤ 20 and 0 < γ ≤ 10.

    >>> mittag_leffler([0, -1, -1e15], 0.5).round(12).tolist()
    [1.0, 0.427583576156, 0.0]
    >>> complex(mittag_leffler(3.141592653589793j, 1).round(12)).real
    -1.0
    >>> complex(mittag_leffler(-10 + 1j, 0.75, 1, 1.2).round(12))
    (0.008722656512+0.001305489989j)
    """
    is_plain = isinstance(gamma, _REAL) and gamma == 1
    has_one_pair = is_plain and isinstance(alpha, _REAL) and isinstance(beta, _REAL)
    if has_one_pair and out is None and where is True:
        result = _at_once(z, float(alpha), float(beta))
        if result is not None:
            return result
    require_aligned(z=z, alpha=alpha, beta=beta, gamma=gamma, where=where)
    arguments = [numbers(z, "z", real=False, gaps=True), *parameters(alpha, beta)]
    if not is_plain:
        arguments.append(numbers(gamma, "gamma", gaps=True))
        prabhakar.require_served(*arguments[1:])
    kernel = values if is_plain else _with_gamma
    if out is None and where is True:
        result = broadcast(kernel, 1, *arguments)[0]
        if not is_plain:
            prabhakar.require_value(result, *arguments)
        return result
    return into(out, where, kernel, *arguments)


def _at_once(z: Any, alpha: float, beta: float) -> Any:
    """The usual call, without the cost of broadcasting; None for any other."""
    if isinstance(z, _REAL):
        value = KERNEL.evaluate(float(z), alpha, beta, _scalar_rgamma(beta)) if KERNEL else np.nan
        if value != value:
            value = regions.at_point(float(z), alpha, beta)
        return np.float64(value) if value == value else None
    is_doubles = type(z) is np.ndarray and z.dtype is _DOUBLE and z.ndim and z.flags.aligned
    # A long array is not copied whole to make it contiguous.
    if not (KERNEL and is_doubles and (z.size <= CHUNK or z.flags.c_contiguous) and 0 < alpha <= 2):
        return None
    result = np.empty(z.shape)
    if KERNEL.evaluate(z.ravel(), alpha, beta, _scalar_rgamma(beta), result, False):
        into(result, np.isnan(result), regions.values, z, *parameters(alpha, beta))
    return result


def mittag_leffler_gradient(z: Any, alpha: Any, beta: Any = 1) -> Gradient:
    """E_{α,β}(z) and its derivatives in z, α and β, for the arguments of `mittag_leffler`.

    For α > 60 the derivatives are NaN.

    >>> slopes = mittag_leffler_gradient(-1, 1)  # exp(z) is its own derivative
    >>> round(float(slopes.value), 9), round(float(slopes.dz), 9)
    (0.367879441, 0.367879441)
    """
    require_aligned(z=z, alpha=alpha, beta=beta)
    kernel = functools.partial(values, gradient=True)
    return Gradient(
        *broadcast(kernel, 4, numbers(z, "z", real=False, gaps=True), *parameters(alpha, beta))
    )


def values(z: Array, alpha: Array, beta: Array, gradient: bool = False) -> Array:
    """Rows of results for a flat z, with α and β of its length or of length 1."""
    if not KERNEL or z.dtype == complex:
        return regions.values(z, alpha, beta, gradient)
    result = np.empty((4 if gradient else 1, len(z)))
    z, alpha, beta = (np.require(column, requirements=["C", "A"]) for column in (z, alpha, beta))
    # E(0) costs as much as a tenth of a point, and only matters next to z = 0.
    origin = rgamma(beta) if len(beta) == 1 or (abs(z) < regions.NEAR_ZERO).any() else np.inf
    if KERNEL.evaluate(z, alpha, beta, origin, result, gradient):
        rest = np.flatnonzero(np.isnan(result[0]))
        result[:, rest] = regions.values(z[rest], rows(alpha, rest), rows(beta, rest), gradient)
    return result


def _with_gamma(z: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
    """γ = 1 gives just what leaving it out does."""
    result, is_plain = np.empty((1, len(z)), z.dtype), np.broadcast_to(gamma == 1, z.shape)
    if len(index := np.flatnonzero(is_plain)):
        result[:, index] = values(z[index], rows(alpha, index), rows(beta, index))
    if len(index := np.flatnonzero(~is_plain)):
        result[0, index] = prabhakar.values(*(rows(c, index) for c in (z, alpha, beta, gamma)))
    return result
