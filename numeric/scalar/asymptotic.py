"""The asymptotic series in double: a series in 1/z, and the share of each root of s^α = z.

A root's share is e^s·s^(γ−β)/α^γ times a series in 1/s. For a whole γ that ends, and is a residue.
"""

import numpy as np
from scipy.special import gammaln

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.points import TERMS_AT_ONCE, Points, Task
from mlpade.numeric.scalar.poles import Poles, grown
from mlpade.numeric.scalar.series import (
    HUGE_ALPHA,
    ROUNDING,
    log_weights,
    reciprocal_gammas,
    tolerance,
)

# The least term of either series is about e^−radius, and e^−45 leaves room for its factors.
_LEAST_RADIUS = 45
_TERMS, _ROOT_TERMS = 64, 36
# A term below this share of the sum ends a series.
_NEGLIGIBLE = 1e-17


def _root_coefficients(alpha: Array, beta: Array, gamma: Array) -> Array:
    """c_j·Γ(γ)/Γ(γ − j), where Σ c_j·u^j = (1 + u)^(αγ−β)·(αu/((1 + u)^α − 1))^γ."""
    is_whole = bool((gamma == np.rint(gamma)).all())
    count = int(min(gamma.max() + 2, _ROOT_TERMS)) if is_whole else _ROOT_TERMS
    j = np.arange(count)
    ones = np.ones_like(alpha + beta + gamma)
    slope = np.cumprod(np.hstack([ones, ones * (alpha - j[1:]) / (j[1:] + 1)]), axis=1)
    front = np.cumprod(np.hstack([ones, (alpha * gamma - beta - j[:-1]) / j[1:]]), axis=1)
    power, c = np.ones_like(slope), np.ones_like(slope)
    for n in range(1, count):  # J. C. P. Miller's recurrence for the power −γ of a series
        weights = (1 - gamma) * j[1 : n + 1] / n - 1
        power[:, n] = (weights * slope[:, 1 : n + 1] * power[:, n - 1 :: -1]).sum(axis=1)
        c[:, n] = (power[:, : n + 1] * front[:, n::-1]).sum(axis=1)
    return c * np.cumprod(np.hstack([ones, ones * (gamma - j[1:])]), axis=1)


def _roots(points: Points) -> Array:
    """Rows: the sum of the roots' shares, about z times its slope, and its error."""
    z, alpha, beta, gamma = points.columns()
    roots, coefficients = Poles.of(z, alpha), _root_coefficients(alpha, beta, gamma)
    front = (gamma - beta) * roots.log - gamma * np.log(alpha) - gammaln(gamma)
    exponent = np.where(roots.root.real > 0, roots.s + front, -np.inf)
    # With the largest taken out, an overflow gives inf instead of inf − inf.
    largest = np.maximum(exponent.real.max(axis=1, keepdims=True), 0)
    powers = np.exp(-roots.log[..., None] * np.arange(coefficients.shape[1]))
    terms = np.exp(exponent - largest)[..., None] * coefficients[:, None] * powers
    terms = np.where((exponent.real > -np.inf)[..., None], terms, 0)
    shares, sizes = terms.sum(axis=2), abs(terms)
    errors = ROUNDING * (4 + abs(front)) * sizes.sum(axis=2) + sizes[..., -2:].sum(axis=2)
    parts = [shares, shares * roots.s / alpha, errors + 0j]
    return grown(np.array([part.sum(axis=1) for part in parts]), largest[:, 0])


def _asymptotic(points: Points) -> Array:
    z, alpha, beta, gamma = points.columns()
    k, log_z = np.arange(float(_TERMS)), np.log(0j - z)
    radius, depth = np.exp(log_z.real / alpha), 1 - beta + (gamma + k) * alpha
    # 1/Γ has its digits next to a pole only if αγ is exact, so otherwise its rounding is counted.
    is_whole = gamma == np.rint(gamma)
    factor, gammas, slopes = reciprocal_gammas(beta, -(gamma + k), alpha)
    weights, weight_costs = log_weights(gamma, k)
    logs, kept = gammas + weights - (gamma + k) * log_z.real, depth < radius  # then terms grow
    phase = np.exp(-1j * gamma * log_z.imag) * np.sign(z) ** -k
    envelopes = np.where(kept, np.exp(logs), 0)
    terms = envelopes * factor * phase
    costs = 4 + abs(gammas) + weight_costs + (gamma + k) * abs(log_z)
    near_poles = np.where(is_whole, 0, abs(slopes) * (gamma + k) * alpha)
    value, slope, error = _roots(points)
    error = error.real + ROUNDING * (envelopes * (abs(factor) * costs + near_poles)).sum(axis=1)
    value, slope = value + terms.sum(axis=1), slope - (terms * (gamma + k)).sum(axis=1)
    scale = np.maximum(*(abs(v if z.dtype == complex else v.real) for v in (value, slope)))
    # The last term's size, without its factor sin(π·depth), which may vanish by chance.
    last = logs[np.arange(len(logs)), np.maximum(kept.sum(axis=1) - 1, 0)]
    # With a large γ the terms grow at first, and then the last says nothing of the rest.
    has_ended = (last < np.log(_NEGLIGIBLE * scale)) & (last < logs[:, 0])
    has_ended &= (kept & (depth > 1)).any(axis=1)
    is_sure = has_ended & (error <= tolerance(points) * scale)
    # An overflow is certain only if the rounding of a root's angle cannot undo it.
    is_overflow = np.isinf(value) & (radius[:, 0] < 1e12) & (points.gamma != 1)
    return points.where_sure((is_sure & (error < np.inf)) | is_overflow, value)


def asymptotic_series(points: Points) -> Array:
    """The series for values alone and γ > 0, where |z|^(1/α) is large beside β and γ."""
    z, alpha, beta, gamma, task = points
    # Past this, the terms of a root's series fall from the start, so they do not cancel.
    least_radius = np.maximum(_LEAST_RADIUS, np.maximum(2, gamma) * (abs(beta) + 2 * gamma - 2))
    is_served = (
        (alpha <= HUGE_ALPHA)
        & (gamma > 0)
        & (task is Task.VALUE)
        & (abs(z) ** (1 / alpha) > least_radius)
    )
    size = TERMS_AT_ONCE // _TERMS
    return points.only(is_served, lambda part: part.in_batches(size, _asymptotic))
