"""The two series in double, where their leading coefficients nearly vanish, and for a huge α."""

import numpy as np
from scipy.special import gamma, gammaln, gammasgn, rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.poles import Poles, grown

SERIES_RADIUS = 45
"""The power series is for |z|^(1/α) below this, and the asymptotic series for the rest.

The least term of the latter is about e^−45 = 3e-20, which leaves room for its factors.
"""
SERIES_TERMS = 64
"""The series serve where a few terms lead, so each is cut here and tested for convergence."""
# Γ overflows just past this.
_LARGEST_ARGUMENT = 171
_TINY = np.finfo(float).tiny
_POWERS = np.arange(SERIES_TERMS)


def beside_integer(beta: Array, k: Array | int, alpha: Array) -> tuple[Array, Array]:
    """β + kα as the nearest integer and the rest, which keeps its digits however small it is."""
    # The leading 26 bits of α and β combine exactly.
    a, b = (np.rint(v * 2.0**26) / 2.0**26 for v in (alpha, beta))
    nearest = np.rint(beta + k * alpha)
    return nearest, (b + k * a - nearest) + ((beta - b) + k * (alpha - a))


def _reciprocal_gammas(beta: Array, k: Array, alpha: Array) -> Array:
    """1/Γ(β + kα), also next to the poles of Γ."""
    nearest, rest = beside_integer(beta, k, alpha)
    argument, sine = nearest + rest, np.sin(np.pi * rest) * (1 - 2 * (nearest % 2))
    return np.where(argument > 0, rgamma(argument), sine * gamma(1 - argument) / np.pi)


def power_series(z: Array, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """The sum for columns z, α and β, and the size of its terms: inf if it has not converged."""
    powers = np.where(_POWERS > 0, z, 1).cumprod(axis=1)
    coefficients = _reciprocal_gammas(beta, _POWERS, alpha)
    terms = np.where(beta + _POWERS * alpha < _LARGEST_ARGUMENT, coefficients * powers, 0)
    sizes = abs(terms)
    size = sizes.sum(axis=1)
    converged = sizes[:, -4:].sum(axis=1) <= 1e-17 * size
    # Terms also vanish at the poles of Γ, and underflow past 171. Neither is convergence.
    converged &= ((beta + _POWERS[-4] * alpha > 0) | (abs(z) < 0.5) & (size[:, None] > 0))[:, 0]
    converged &= beta[:, 0] < 50
    # A power that underflows has lost the digits that a large coefficient would bring back.
    lost = np.where(abs(powers) < _TINY, abs(coefficients) * _TINY, 0).max(axis=1)
    size += np.where(lost > _TINY * 2, lost, 0)
    return terms.sum(axis=1), np.where(converged, size, np.inf)


def asymptotic_series(z: Array, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """The same for the residues plus the series in 1/z, cut before its terms grow again."""
    k, radius = _POWERS + 1, abs(z) ** (1 / alpha)
    depth = 1 - beta + k * alpha
    kept = depth < np.minimum(radius, _LARGEST_ARGUMENT)
    powers = np.broadcast_to(1 / z, kept.shape).cumprod(axis=1)
    terms = np.where(kept, -_reciprocal_gammas(beta, -k, alpha) * powers, 0)
    poles = Poles.of(z, alpha)
    size, value = poles.residues(beta, 1.0 * (poles.root.real > 0), np.zeros(1), gradient=False)
    size = size.real + abs(terms).sum(axis=1)
    # A term's size without its factor sin(π·depth), which may vanish by chance.
    envelope = np.where(kept & (depth > 1), gammaln(depth) - k * np.log(abs(z)), np.inf)
    converged = (envelope.min(axis=1) < np.log(1e-17 * size)) & (radius > 2 * abs(beta))[:, 0]
    return value + terms.sum(axis=1), np.where(converged, size, np.inf)


def sparse_series(z: Array, alpha: Array, beta: Array) -> Array:
    """One row of sums, for an α so large that a few terms reach overflow: by their logarithms."""
    argument = beta + _POWERS[1:] * alpha
    logs = _POWERS[1:] * np.log(abs(z)) - gammaln(argument)
    largest = np.maximum(logs.max(axis=1, keepdims=True), 0)
    phases = np.nan_to_num(gammasgn(argument) * (z / abs(z)) ** _POWERS[1:])
    rest = (phases * np.exp(logs - largest)).sum(axis=1).astype(complex)
    return rgamma(beta.T) + grown(rest, largest[:, 0])
