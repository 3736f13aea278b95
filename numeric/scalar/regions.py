"""E and its gradient in NumPy, for all z, α and β.

1. z = 0 or infinite: the first terms of the series, or the limit.
2. Real z < 0, with 0 < α ≤ 1 and β ≥ α: the fast path, in axis.py.
3. Any other z, α and β: plane.py, which has a map of its own.

Results are rows: the value, then for a gradient its derivatives in z, α and β.
"""

import functools
import itertools
import math

import numpy as np
from scipy.special import psi, rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar import axis, plane
from mlpade.numeric.scalar.columns import groups, rows

SMALLEST_BETA = -1000
"""The rule needs ever more nodes below it, and nearly every value overflows."""
# A point has up to ceil(α) poles, and this many of them take a few MB.
_POLES_AT_ONCE = 8192
# Setting up one (α, β) pays if, on average, this many points in a row share it.
_SHORTEST_RUN = 128
# Below this x, E(−x) may be within rounding of E(0), even for the largest β.
NEAR_ZERO = 1e-9

_axis_sum = functools.lru_cache(maxsize=64)(axis.AxisSum)


def at_point(z: float, alpha: float, beta: float) -> float:
    """One value on the fast path, without the cost of arrays; NaN elsewhere."""
    is_fast = NEAR_ZERO <= -z <= axis.LARGEST_X and axis.covers(alpha, beta)
    return axis.terms_for(alpha, beta).value(-z) if is_fast else math.nan


def values(z: Array, alpha: Array, beta: Array, gradient: bool = False) -> Array:
    """Rows of results for a flat z, with α and β of its length or of length 1."""
    if len(alpha) == 1:
        return _for_one_pair(z, alpha, beta, gradient)
    changes = np.flatnonzero((alpha[1:] != alpha[:-1]) | (beta[1:] != beta[:-1])) + 1
    if len(changes) * _SHORTEST_RUN > len(z):
        return _anywhere(z, alpha, beta, gradient)
    runs = itertools.pairwise([0, *changes, len(z)])
    return np.hstack([values(z[i:j], alpha[i : i + 1], beta[i : i + 1], gradient) for i, j in runs])


def _for_one_pair(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    """The usual call is all on the fast path, and needs no sorting of its points."""
    is_fast = z.dtype == float and axis.covers(float(alpha[0]), float(beta[0]))
    if is_fast and z.max() <= 0 and z.min() >= -axis.LARGEST_X:
        return _on_axis(-z, alpha, beta, gradient)
    return _anywhere(z, alpha, beta, gradient)


def _anywhere(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    """Send each point to its region. What is in none stays NaN."""
    nan = complex(np.nan, np.nan) if z.dtype == complex else np.nan
    result = np.full((4 if gradient else 1, len(z)), nan)
    valid = (alpha > 0) & (alpha < np.inf) & (beta >= SMALLEST_BETA) & (beta < np.inf)
    rest = ordinary = valid & np.isfinite(z) & (z != 0)
    if len(special := np.flatnonzero(valid & ~ordinary & ~np.isnan(z))):
        a, b = (np.broadcast_to(p, z.shape)[special] for p in (alpha, beta))
        result[:, special] = _limits(z[special], a, b)[: len(result)]
    if z.dtype == float:
        fast = axis.covers(alpha, beta) & (z < 0) & (z >= -axis.LARGEST_X)
        rest = ordinary & ~fast
        for index in groups(np.flatnonzero(fast), axis.traits(alpha, beta)):
            result[:, index] = _on_axis(-z[index], rows(alpha, index), rows(beta, index), gradient)
    for members in groups(np.flatnonzero(rest), plane.traits(z, alpha, beta)) if rest.any() else ():
        size = _POLES_AT_ONCE // math.ceil(min(rows(alpha, members).max(), plane.LARGEST_ALPHA))
        for start in range(0, len(members), size):
            index = members[start : start + size]
            points, a, b = (rows(c, index)[:, None] for c in (z, alpha, beta))
            found = plane.evaluate(points, a, b, gradient)
            result[:, index] = found.real if z.dtype == float else found
    return result


def _on_axis(x: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    if len(alpha) == 1:
        result = _axis_sum(float(alpha[0]), float(beta[0]), gradient)(x)
    else:
        result = axis.for_each_pair(x[:, None], alpha[:, None], beta[:, None], gradient)
    if x.min() < NEAR_ZERO:
        # Rounding must not take a value above E(0), where the inverse is undefined.
        origin = rgamma(beta)
        result[0] = np.where(x == 0, origin, np.minimum(result[0], origin))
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
