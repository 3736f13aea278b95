"""The Mittag-Leffler function and its gradient in double precision."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import psi, rgamma

from mlpade.numeric.arguments import numbers, parameters
from mlpade.numeric.arrays import Array

from . import axis, plane
from .broadcast import broadcast
from .columns import rows

SMALLEST_BETA = -1000
_POLES_AT_ONCE = 8192
_SHORTEST_RUN = 128
_NEAR_ZERO = 1e-9
_REAL = (float, int)

_axis_sum = functools.lru_cache(maxsize=64)(axis.AxisSum)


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
    if isinstance(z, _REAL) and isinstance(alpha, _REAL) and isinstance(beta, _REAL):
        # Arrays would make one ordinary point several times slower.
        x, a, b = -float(z), float(alpha), float(beta)
        if _NEAR_ZERO <= x <= axis.LARGEST_X and axis.covers(a, b):
            return np.float64(axis.terms_for(a, b).value(x))
    return broadcast(values, 1, numbers(z, "z", real=False), *parameters(alpha, beta))[0]


def mittag_leffler_gradient(z: Any, alpha: Any, beta: Any = 1) -> Gradient:
    """E_{α,β}(z) and its derivatives in z, α and β, for the arguments of `mittag_leffler`.

    For α > 60 the derivatives are NaN.

    >>> slopes = mittag_leffler_gradient(-1, 1)  # exp(z) is its own derivative
    >>> round(float(slopes.value), 9), round(float(slopes.dz), 9)
    (0.367879441, 0.367879441)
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
    if z.dtype == float and axis.covers(alpha, beta):
        x = -z
        if (least := x.min()) >= 0 and x.max() <= axis.LARGEST_X:
            result = _axis_sum(alpha, beta, gradient)(x)
            if least < _NEAR_ZERO:
                origin = rgamma(beta)
                np.minimum(result[0], origin, out=result[0])
                result[0, x == 0] = origin
            return result
    return _anywhere(z, np.array([alpha]), np.array([beta]), gradient)


def _groups(chosen: Array, kinds: Array) -> Iterator[Array]:
    """The indices of the chosen points, kind by kind. One kind stands for all."""
    index = np.flatnonzero(chosen)
    kinds = rows(kinds, index)
    if len(index) and kinds.min() == kinds.max():
        yield index
    elif len(index):
        yield from (index[kinds == kind] for kind in np.unique(kinds))


def _anywhere(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    result = np.full((4 if gradient else 1, len(z)), np.nan, z.dtype)
    valid = (alpha > 0) & (alpha < np.inf) & (beta >= SMALLEST_BETA) & (beta < np.inf)
    rest = ordinary = valid & np.isfinite(z) & (z != 0)
    if z.dtype == complex:
        result.imag = np.nan
    else:
        fast = axis.covers(alpha, beta) & (z < 0) & (z >= -axis.LARGEST_X)
        rest = ordinary & ~fast
        for index in _groups(fast, axis.kind_of(alpha, beta)):
            if len(alpha) == 1:
                result[:, index] = _axis_sum(float(alpha[0]), float(beta[0]), gradient)(-z[index])
            else:
                columns = (-z[index, None], alpha[index, None], beta[index, None])
                result[:, index] = axis.for_each_pair(*columns, gradient)
    for members in _groups(rest, plane.kind_of(z, alpha, beta)) if rest.any() else ():
        size = _POLES_AT_ONCE // math.ceil(min(rows(alpha, members).max(), plane.LARGEST_ALPHA))
        for start in range(0, len(members), size):
            index = members[start : start + size]
            points, a, b = (rows(c, index)[:, None] for c in (z, alpha, beta))
            found = plane.evaluate(points, a, b, gradient)
            result[:, index] = found.real if z.dtype == float else found
    if len(special := np.flatnonzero(valid & ~ordinary & ~np.isnan(z))):
        a, b = (np.broadcast_to(p, z.shape)[special] for p in (alpha, beta))
        result[:, special] = _limits(z[special], a, b)[: len(result)]
    if z.dtype == float:
        # On A, rounding must not take a value above E(0), where the inverse is undefined.
        top = np.flatnonzero((z < 0) & (z > -_NEAR_ZERO) & axis.covers(alpha, beta))
        result[0, top] = np.minimum(result[0, top], rgamma(rows(beta, top)))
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
