"""E(T) for a triangular block whose eigenvalues cannot be told apart, with an error estimate.

1. A Taylor polynomial serves a block of moderate size in norm.
2. A stiff block, such as that of a convection–diffusion operator, takes the inverse Laplace
   transform of its resolvent instead.
"""

import math

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import logsumexp

from mlpade.numeric.arrays import Array, divided, norm
from mlpade.numeric.scalar.contour import parabola
from mlpade.numeric.scalar.function import mittag_leffler
from mlpade.numeric.scalar.poles import Poles

GOAL = 1e-13
"""The estimated relative error at which a method is accepted."""

Estimate = tuple[Array, float]
"""A result and its absolute error in the Frobenius norm, which is inf if the method fails."""

# The degrees that are tried. The last takes 90 products, about what a Schur form costs.
_TERMS = (40, 128, 512, 2048)
# Each halving of the step doubles the number of triangular inverses, from 48.
_MAX_HALVINGS = 4
# The powers that one polynomial keeps: 2^24 complex entries are 270 MB.
_MOST_ENTRIES = 2**24


def _log_power_norms(block: Array, count: int) -> Array:
    """About log‖block^k‖ for k < count, from the powers' action on a few random vectors."""
    vectors = np.exp(2j * np.pi * np.random.default_rng(0).random((len(block), 3))) / math.sqrt(3)
    growth = np.zeros(count)
    for k in range(count):
        if not (size := norm(vectors)) > 0:
            break
        growth[k], vectors = size, block @ divided(vectors, size)
    return np.log(growth).cumsum()


def _polynomial(coefficients: Array, block: Array) -> Array:
    """Σ c_k·block^k in about 2√k products (Paterson and Stockmeyer, 1973)."""
    stride = max(1, min(math.isqrt(len(coefficients)), _MOST_ENTRIES // block.size))
    powers = np.empty((stride + 1, *block.shape), complex)
    powers[0] = np.eye(len(block))
    for k in range(stride):
        powers[k + 1] = blas.ztrmm(1.0, block, powers[k])
    total = np.zeros_like(block)
    for start in reversed(range(0, len(coefficients), stride)):
        part = coefficients[start : start + stride]
        total = blas.ztrmm(1.0, powers[-1], total) + np.tensordot(part, powers[: len(part)], 1)
    return total


def _radii(shifted: Array, centre: complex) -> Array:
    """The radii of some circles around the eigenvalues."""
    reach = max(norm(shifted), abs(centre), 1.0)
    # The radii run from just outside the eigenvalues to twice the norm, five to an octave.
    nearest = 0.005 * min(1.0, max(norm(shifted), abs(centre), 1e-300))
    count = min(90, 24 + int(5 * (np.log2(reach) + np.log2(0.005 / nearest))))
    return abs(shifted.diagonal()).max() + np.geomspace(nearest, 2 * reach, count)


def _heights(radii: Array, centre: complex, alpha: float, beta: float) -> Array:
    """The logarithm of E's size on each circle."""
    # E grows fastest towards the positive axis, which the first of these points faces.
    probe = np.exp(2j * np.pi * np.arange(16) / 16)
    heights = abs(mittag_leffler(centre + radii[:, None] * probe, alpha, beta)).max(axis=1)
    return np.log(np.maximum(heights, 1e-300))


def _best_circle(radii: Array, heights: Array, log_norms: Array) -> int:
    """The index at which the size of E, times the sum of the scaled powers, is least."""
    logs = log_norms - np.log(radii)[:, None] * np.arange(len(log_norms))
    return int(np.argmin(np.nan_to_num(heights + logsumexp(logs, axis=1), nan=np.inf)))


def by_taylor(block: Array, alpha: float, beta: float) -> Estimate:
    """The Taylor polynomial at the eigenvalues' centre; its coefficients are Cauchy integrals."""
    real, imag = block.diagonal().real, block.diagonal().imag
    centre = complex(real.min() + real.max(), imag.min() + imag.max()) / 2
    shifted = block - centre * np.eye(len(block))
    radii = _radii(shifted, centre)
    heights = _heights(radii, centre, alpha, beta)
    value, least = block, np.inf
    for terms in _TERMS:
        log_norms = _log_power_norms(shifted, terms)
        best = _best_circle(radii, heights, log_norms)
        # E may grow by digits from one circle to the next, so look between its neighbours too.
        finer = np.linspace(radii[max(best - 1, 0)], radii[min(best + 1, len(radii) - 1)], 17)
        radius = finer[_best_circle(finer, _heights(finer, centre, alpha, beta), log_norms)]
        powers = np.exp(log_norms - np.log(radius) * np.arange(terms))
        circle = np.exp(1j * np.pi * np.arange(2 * terms) / terms)
        values = mittag_leffler(centre + radius * circle, alpha, beta)
        coefficients, height = np.fft.fft(values / len(values)), abs(values).max()
        # Once the series has died out, the later coefficients show the error of them all.
        noise = max(abs(coefficients[terms:]).max(), 1e-17 * height)
        # The values carry the rounding of their points, times the slope of E on the circle.
        slope = abs(values - np.roll(values, 1)).max() * terms / (np.pi * radius)
        rounding = max(height * math.sqrt(1 + abs(centre) + radius), slope * abs(centre))
        if noise <= 1e-15 * rounding < np.inf:
            sizes = abs(coefficients[:terms]) * powers
            # Rounding in a power is at most that of |block|^k, and about that of the largest power.
            unsigned = _log_power_norms(abs(shifted), terms) - np.log(radius) * np.arange(terms)
            rounded = np.minimum(np.exp(unsigned), powers.max() / powers[0] * powers)
            error = noise * norm(powers) + 2e-16 * abs(coefficients[:terms]) @ rounded
            if not error < least / 2:  # more terms no longer help
                break
            count = max(1, np.count_nonzero(sizes[::-1].cumsum() > error / 4))
            value, least = _polynomial(coefficients[:count], divided(shifted, radius)), error
            if least <= GOAL * norm(value):
                break
    return value, least


def by_laplace(block: Array, alpha: float, beta: float) -> Estimate:
    """(1/2πi) ∫ e^s s^(α−β) (s^α − block)⁻¹ ds, on a parabola around every pole."""
    poles = Poles.of(block.diagonal()[:, None], np.array([[alpha]]))
    mu = max(1.5 + max(beta - alpha, 0), (max(poles.root.real.max(), 0) + 0.5) ** 2)
    if mu > max(beta, 0) + 15:  # the terms, of size e^μ, would swamp their sum
        return block, np.inf
    # There e^s has fallen to e^−45, with room for a growing power of s.
    end = math.sqrt(1 + (45 + 5 * max(alpha - beta, 0)) / mu)
    identity = np.eye(len(block))

    def rule(step: float, offset: float) -> Estimate:
        total, size, count = np.zeros_like(block), 0.0, math.ceil(end / step)
        nodes, weights = parabola(mu, step, step * (np.arange(-count, count) + offset))
        weights *= np.exp(nodes + (alpha - beta) * np.log(nodes))
        for s, weight in zip(nodes, weights, strict=True):
            term = weight * lapack.ztrtri(s**alpha * identity - block)[0]
            total, size = total + term, size + norm(term)
        return total, size

    step = end / 24
    value, _ = rule(step, 0.0)
    for _ in range(_MAX_HALVINGS):
        other, size = rule(step, 0.5)
        value, change, step = (value + other) / 2, norm(value - other), step / 2
        # Stop once the change is only rounding, or when too few digits survive the sum.
        if not 2e-15 * size < change or not size < 1e10 * norm(value):
            break
    return value, max(change, 2e-16 * size)


def cluster_function(block: Array, alpha: float, beta: float) -> Estimate:
    """The better of the two methods."""
    value, error = by_taylor(block, alpha, beta)
    if not error <= GOAL * norm(value):
        other, other_error = by_laplace(block, alpha, beta)
        if other_error < error or np.isnan(error):
            return other, other_error
    return value, error
