"""The Mittag-Leffler function and its gradient in double precision."""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy.special import psi, rgamma

from . import plane
from .arguments import broadcast, numbers, parameters
from .axis import LARGEST_X, AxisSum
from .contour import Array

SMALLEST_BETA = -1000
_PLANE_BLOCK = 512
_SHORTEST_RUN = 64

_axis_sum = functools.lru_cache(maxsize=64)(AxisSum)


class Gradient(NamedTuple):
    """E(z) and its partial derivatives."""

    value: Any
    dz: Any
    dalpha: Any
    dbeta: Any


def mittag_leffler(z: Any, alpha: Any, beta: Any = 1) -> Any:
    """E_{α,β}(z) for real or complex z, α > 0 and real β. The three broadcast.

    On z ≤ 0 with 0 < α ≤ 1 and β ≥ α, the measured relative error is below 1e-13. Elsewhere
    it is below 1e-13 times the larger of 1 and the condition number; docs/runtime.md has the
    limits. NaN passes through and overflow gives inf. A scalar α ≤ 0 raises `ValueError`;
    in an array it gives NaN there.

    >>> mittag_leffler([0, -1, -1e15], 0.5).round(12).tolist()
    [1.0, 0.427583576156, 0.0]
    >>> complex(mittag_leffler(3.141592653589793j, 1).round(12)).real
    -1.0
    """
    return broadcast(values, 1, numbers(z, "z", real=False), *parameters(alpha, beta))[0]


def mittag_leffler_gradient(z: Any, alpha: Any, beta: Any = 1) -> Gradient:
    """E_{α,β}(z) and its derivatives in z, α and β, for the arguments of `mittag_leffler`.

    For α > 60 the derivatives are NaN.

    >>> [round(float(part), 9) for part in mittag_leffler_gradient(0, 1)]
    [1.0, 1.0, 0.0, 0.577215665]
    """
    kernel = functools.partial(values, gradient=True)
    return Gradient(*broadcast(kernel, 4, numbers(z, "z", real=False), *parameters(alpha, beta)))


def values(z: Array, alpha: Array, beta: Array, gradient: bool = False) -> Array:
    """Rows of results for a flat z, with α and β of its length or of length 1."""
    if len(alpha) == 1:
        return _for_one_pair(z, float(alpha[0]), float(beta[0]), gradient)
    changes = np.flatnonzero((alpha[1:] != alpha[:-1]) | (beta[1:] != beta[:-1])) + 1
    if len(changes) * _SHORTEST_RUN > len(z):
        return _anywhere(z, alpha, beta, gradient)
    runs = itertools.pairwise([0, *changes, len(z)])
    return np.hstack([values(z[i:j], alpha[i : i + 1], beta[i : i + 1], gradient) for i, j in runs])


def _for_one_pair(z: Array, alpha: float, beta: float, gradient: bool) -> Array:
    pair = np.array([alpha]), np.array([beta])
    if not (0 < alpha <= 1 and alpha <= beta <= 171 and z.dtype == float):
        return _anywhere(z, *pair, gradient)
    x = -z
    least, most = x.min(), x.max()
    if least >= 0 and most <= LARGEST_X:
        result, origin = _axis_sum(alpha, beta, gradient)(x), rgamma(beta)
        if least < 1e-9:
            np.minimum(result[0], origin, out=result[0])
            result[0, x == 0] = origin
        return result
    result, fast = np.empty((4 if gradient else 1, len(z))), (x >= 0) & (x <= LARGEST_X)
    if fast.any():
        result[:, fast] = _for_one_pair(z[fast], alpha, beta, gradient)
    result[:, ~fast] = _anywhere(z[~fast], *pair, gradient)
    return result


def _anywhere(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    result = np.full((4 if gradient else 1, len(z)), np.nan, z.dtype)
    if z.dtype == complex:
        result.imag = np.nan
    valid = (alpha > 0) & (alpha < np.inf) & (beta >= SMALLEST_BETA) & (beta < np.inf)
    ordinary = valid & np.isfinite(z) & (z != 0)
    kinds = plane.kind_of(alpha, beta)
    for kind in np.unique(kinds[valid]):
        members = np.flatnonzero(ordinary & (kinds == kind))
        for start in range(0, len(members), _PLANE_BLOCK):
            index = members[start : start + _PLANE_BLOCK]
            a, b = (p[:, None] if len(p) == 1 else p[index, None] for p in (alpha, beta))
            rows = plane.evaluate(z[index, None], a, b, gradient)
            result[:, index] = rows.real if z.dtype == float else rows
    if len(special := np.flatnonzero(valid & ~ordinary & ~np.isnan(z))):
        a, b = (np.broadcast_to(p, z.shape)[special] for p in (alpha, beta))
        result[:, special] = _limits(z[special], a, b)[: len(result)]
    if z.dtype == float:
        # On A, rounding must not take a value above E(0), where the inverse is undefined.
        falling = (z < 0) & (alpha <= 1) & (beta >= alpha)
        np.minimum(result[0], rgamma(beta), out=result[0], where=falling)
    return result


def _limits(z: Array, alpha: Array, beta: Array) -> Array:
    """The four rows at z = 0 and at an infinite z."""
    pole = (beta <= 0) & (beta == np.rint(beta))
    slope = np.where(pole, (1 - 2 * (beta % 2)) / rgamma(1 - beta), -psi(beta) * rgamma(beta))
    origin = np.array([rgamma(beta), rgamma(alpha + beta), 0 * alpha, slope])
    edge = abs(np.angle(z)) - alpha * np.pi / 2
    decays = (edge > 0) | ((edge == 0) & (beta > 1))
    grows = np.array([[np.inf], [np.inf], [-np.inf], [-np.inf]])
    far = np.where(decays, 0, np.where((z.imag == 0) & (z.real > 0), grows, np.nan))
    return np.where(z == 0, origin, far)
