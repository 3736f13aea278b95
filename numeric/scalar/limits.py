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
    grows, decays = grows & (gamma > 0), decays & (gamma > 0)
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
    found[0] = np.where(
        has_power := np.isinf(z) & (z.imag == 0) & (gamma <= 0) & (points.task is Task.VALUE),
        _for_negative_gamma(z.real, alpha, beta, gamma),
        found[0],
    )
    return points.where_sure((z == 0) | grows | decays | has_power, found[: points.row_count])


def _for_negative_gamma(z: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
    """The limit at z = ±∞ for γ ≤ 0: by (−z)^−γ/Γ(β − αγ), unless e^(z^(1/α))/Γ(γ) outgrows it."""
    is_polynomial = _is_pole(gamma)
    power = np.where(is_polynomial | ((z < 0) & (alpha < 2)), abs(z) ** -gamma, np.nan)
    signs = np.where(z > 0, 1 - 2 * (gamma % 2), 1)
    return np.where(
        (z > 0) & ~is_polynomial, z * gammasgn(gamma), signs * power * rgamma(beta - alpha * gamma)
    )


def _is_pole(beta: Array) -> Array:
    return (beta <= 0) & (beta == np.rint(beta))
