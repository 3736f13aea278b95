"""E(c·B) as a Chebyshev series in R = (1 − h·B)⁻¹, for a B whose spectrum is on (−∞, 0].

R maps that half-line to (0, 1]. The series is fitted there before any matrix is touched, so there
is no iteration, and one real factorisation serves many c.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.special import poch

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.function import mittag_leffler
from mlpade.numeric.sparse.pencil import Solve

# Each term is a solve. A function that needs more oscillates too long for this method.
_MAX_TERMS = 2048
# A wider range of c needs more solves than a second factorisation costs.
_SCALES_PER_STEP = 150.0
# Vectors that are kept at a time, so that they are added by matrix products in little memory.
_BATCH = 16
_ROUNDING = 2e-16


@dataclass(frozen=True)
class ChebyshevSum:
    """E(c·B) ≈ Σ_k coefficient·T_k(2R − 1), with one row of coefficients for each c."""

    step: float
    """The h of R."""
    coefficients: Array
    error: float
    """The error, measured between the nodes, with the rounding of R added."""
    sensitivity: float
    """The largest |dE/dR|, by which an error in a solve is multiplied."""

    def _basis(self, solve: Solve, v: Array) -> Iterator[Array]:
        previous, current = v, v
        yield v
        for k in range(1, self.coefficients.shape[1]):
            mapped = 2 * solve(current) - current
            previous, current = current, mapped if k == 1 else 2 * mapped - previous
            yield current

    def apply(self, solve: Solve, v: Array, out: Array, rows: Array) -> None:
        """Add E(c·B)·v to these rows of `out`, for a block of vectors. `solve` applies R."""
        basis = self._basis(solve, v)
        for start in range(0, self.coefficients.shape[1], _BATCH):
            weights = self.coefficients[:, start : start + _BATCH]
            vectors = np.array([next(basis) for _ in range(weights.shape[1])])
            for k in range(0, len(rows), _BATCH):
                out[rows[k : k + _BATCH]] += np.tensordot(weights[k : k + _BATCH], vectors, 1)


def _fit(scales: Array, step: float, alpha: float, beta: float, tol: float) -> ChebyshevSum | None:
    """The series, cut where the rest sum to less than the tolerance; None if it is too long."""

    def sampled(angles: Array) -> Array:
        return mittag_leffler(-(scales / step)[:, None] * np.tan(angles / 2) ** 2, alpha, beta)

    nodes = 128
    while nodes <= 2 * _MAX_TERMS:
        values = sampled(np.pi * (np.arange(nodes) + 0.5) / nodes)
        coefficients, height = dct(values, axis=1) / nodes, abs(values).max()
        coefficients[:, 0] /= 2
        # Coefficients at the level of the values' own rounding carry no information.
        sizes = np.where(abs(coefficients) > _ROUNDING * height, abs(coefficients), 0)
        tails = np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1].max(axis=0)
        count = max(1, int(np.count_nonzero(tails > tol / 2 * min(height, 1.0))))
        if count <= nodes // 2:
            kept, between = coefficients[:, :count], np.pi * np.arange(nodes + 1) / nodes
            truth = sampled(between)
            error = abs((dct(kept, 1, nodes + 1, axis=1) + kept[:, :1]) / 2 - truth).max()
            sensitivity = abs(2 * np.diff(truth) / np.diff(np.cos(between))).max()
            return ChebyshevSum(step, kept, error + _ROUNDING * sensitivity, sensitivity)
        nodes *= 2
    return None


def scale_groups(scales: Array, alpha: float, beta: float) -> Iterator[tuple[Array, float]]:
    """The positive scales c that share a factorisation: their indices, and a unit for its h."""
    remaining = np.flatnonzero(scales > 0)
    natural = poch(max(beta, 1.0), alpha)  # the x at which E(−x) starts to fall
    while len(remaining):
        least = scales[remaining].min()
        inside = scales[remaining] / _SCALES_PER_STEP <= least
        rows, remaining = remaining[inside], remaining[~inside]
        yield rows, math.sqrt(least) * math.sqrt(scales[rows].max()) / natural


def chebyshev_sums(
    scales: Array, alpha: float, beta: float, tol: float
) -> list[tuple[Array, ChebyshevSum]] | None:
    """Sums that cover the positive scales c, with the indices of each; None if they are slow."""
    sums = []
    for rows, unit in scale_groups(scales, alpha, beta):
        ends, steps = (
            np.array([scales[rows].min(), scales[rows].max()]),
            unit / 2.0 ** np.arange(12),
        )
        trials = [t for step in steps if step and (t := _fit(ends, step, alpha, beta, tol))]
        if not trials:
            return None
        # The shortest of those that meet the tolerance, or else the most accurate.
        best = min(trials, key=lambda t: (max(t.error, tol), t.coefficients.shape[1]))
        if (found := _fit(scales[rows], best.step, alpha, beta, tol)) is None:
            return None
        sums.append((rows, found))
    return sums
