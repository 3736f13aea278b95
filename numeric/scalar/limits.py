"""E where no sum is needed: at z = 0, at an infinite z, and where e^(z^(1/α)) is all of it."""

import numpy as np
from scipy.special import gammaln, gammasgn, psi, rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.points import Points, Task

# Past this z^(1/α), log E is that number to all digits, for any β and γ below the second.
_HUGE_RADIUS, _HUGE_PARAMETER = 1e200, 1e100


def limits(points: Points) -> Array:
    """E at z = 0 and at an infinite z: the series' first terms, and the limit or else NaN."""
    z, alpha, beta, gamma = np.broadcast_arrays(*points[:4])
    radius, edge = abs(z) ** (1 / alpha), abs(np.angle(z)) - alpha * np.pi / 2
    is_huge = (radius > _HUGE_RADIUS) & (np.maximum(abs(beta), gamma) < _HUGE_PARAMETER)
    grows = (z.imag == 0) & (z.real > 0) & (is_huge | np.isinf(z))
    decays = np.isinf(z) & ((edge > 0) | ((edge == 0) & (beta > gamma)))
    if points.task is Task.LOGARITHM:
        is_positive = decays & (alpha <= 1) & (beta >= alpha * gamma)
        origin = np.where((gammasgn(beta) > 0) & ~_is_pole(beta), -gammaln(beta), np.nan)
        choices = [origin, z - gammaln(beta), radius, -np.inf]
        return np.select([z == 0, points.is_exponential, grows, is_positive], choices, np.nan)[None]
    at_pole = (1 - 2 * (beta % 2)) / rgamma(1 - beta)
    slope = np.where(_is_pole(beta), at_pole, -psi(beta) * rgamma(beta))
    origin = np.array([rgamma(beta), gamma * rgamma(alpha + beta), 0 * alpha, slope, 0 * alpha])
    infinite = np.array([[np.inf], [np.inf], [-np.inf], [-np.inf], [np.inf]])
    found = np.where(z == 0, origin, np.where(grows, infinite, 0))
    return points.where_sure((z == 0) | grows | decays, found[: points.row_count])


def _is_pole(beta: Array) -> Array:
    return (beta <= 0) & (beta == np.rint(beta))
