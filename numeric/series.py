"""The power series in double: for a small z where 1/Γ(β) nearly vanishes, and for a huge α."""

import numpy as np
from scipy.special import gamma, gammaln, gammasgn, rgamma

from .contour import Array
from .poles import grown

_POWERS = np.arange(64)


def _reciprocal_gammas(alpha: Array, beta: Array) -> Array:
    """1/Γ(β + kα), with the distance from a pole of Γ computed before β's size rounds it."""
    whole = np.rint(beta)
    offset = (beta - whole) + _POWERS * alpha
    argument, nearest = whole + offset, np.rint(offset)
    sine = np.sin(np.pi * (offset - nearest)) * (1 - 2 * ((whole + nearest) % 2))
    return np.where(argument > 0, rgamma(argument), sine * gamma(1 - argument) / np.pi)


def power_series(z: Array, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """The sum for columns z, α and β, and the size of its terms: inf if it has not converged."""
    terms = np.where(beta + _POWERS * alpha < 171, _reciprocal_gammas(alpha, beta) * z**_POWERS, 0)
    sizes = abs(terms)
    size = sizes.sum(axis=1)
    converged = sizes[:, -4:].sum(axis=1) < 1e-17 * size
    # 1/Γ underflows past 171, which must not be taken for convergence.
    converged &= ((abs(z) ** (1 / alpha) < 45) & (beta < 50))[:, 0]
    return terms.sum(axis=1), np.where(converged, size, np.inf)


def sparse_series(z: Array, alpha: Array, beta: Array) -> Array:
    """The sum for an α so large that a few terms reach overflow, through their logarithms."""
    argument = beta + _POWERS[1:] * alpha
    logs = _POWERS[1:] * np.log(abs(z)) - gammaln(argument)
    largest = np.maximum(logs.max(axis=1, keepdims=True), 0)
    phases = np.nan_to_num(gammasgn(argument) * (z / abs(z)) ** _POWERS[1:])
    rest = (phases * np.exp(logs - largest)).sum(axis=1).astype(complex)
    return rgamma(beta[:, 0]) + grown(rest, largest[:, 0])
