"""E(c·B) as a Chebyshev series in R = (1 − h·B)⁻¹, for a B whose spectrum is on (−∞, 0].

R maps that half-line to (0, 1]. The series is fitted there before any matrix is touched, so there
is no iteration, and one real factorisation serves many c and β.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import dct

from mlpade.numeric.arrays import Array
from mlpade.numeric.sparse.functions import Functions
from mlpade.numeric.sparse.pencil import Solve

# Each term is a solve. A function that needs more oscillates too long for this method.
_MAX_TERMS = 2048
# Vectors that are kept at a time, so that they are added by matrix products in little memory.
_BATCH = 16
_ROUNDING = 2e-16


@dataclass(frozen=True)
class ChebyshevSum:
    """E(c·B) ≈ Σ_k coefficient·T_k(2R − 1), with one row of coefficients for each function."""

    step: float
    """The h of R."""
    coefficients: Array
    error: float
    """The error, measured between the nodes, with the rounding of R, over max(1, |E(0)|)."""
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

    def combine(self, solve: Solve, blocks: Array) -> Array:
        """The sum of each function on its own block of vectors, by Clenshaw's recurrence."""
        *others, last = (self.coefficients[:, k] for k in range(self.coefficients.shape[1]))
        current, following = np.tensordot(last, blocks, 1), np.zeros_like(blocks[0])
        for k, weights in reversed(list(enumerate(others))):
            mapped = (2 if k else 1) * (2 * solve(current) - current)
            current, following = np.tensordot(weights, blocks, 1) + mapped - following, current
        return current


def _fit(functions: Functions, step: float, tol: float) -> ChebyshevSum | None:
    """The series, cut where the rest sum to less than the tolerance; None if it is too long."""

    def sampled(angles: Array) -> Array:
        return replace(functions, scales=functions.scales / step)(-(np.tan(angles / 2) ** 2))

    nodes, units = 128, np.maximum(abs(functions.origins), 1)[:, None]
    while nodes <= 2 * _MAX_TERMS:
        values = sampled(np.pi * (np.arange(nodes) + 0.5) / nodes)
        heights = abs(values).reshape(len(functions.betas), -1).max(axis=1)
        coefficients, height = (
            dct(values, axis=1) / nodes,
            np.repeat(heights, len(functions.scales))[:, None],
        )
        coefficients[:, 0] /= 2
        # Coefficients at the level of the values' own rounding carry no information.
        sizes = np.where(abs(coefficients) > _ROUNDING * height, abs(coefficients), 0)
        tails = np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1]
        count = max(1, int((tails > tol / 2 * np.minimum(height, 1)).any(axis=0).sum()))
        if count <= nodes // 2:
            kept, between = coefficients[:, :count], np.pi * np.arange(nodes + 1) / nodes
            truth = sampled(between)
            errors = abs((dct(kept, 1, nodes + 1, axis=1) + kept[:, :1]) / 2 - truth)
            slopes = abs(2 * np.diff(truth) / np.diff(np.cos(between))).max(axis=1, keepdims=True)
            error = ((errors + _ROUNDING * slopes) / units).max()
            return ChebyshevSum(step, kept, error, slopes.max())
        nodes *= 2
    return None


def chebyshev_sums(functions: Functions, tol: float) -> list[tuple[Array, ChebyshevSum]] | None:
    """Sums that cover the positive scales c, with the rows of each; None if they are slow."""
    sums = []
    for rows, own, unit in functions.groups():
        steps = unit / 2.0 ** np.arange(12)
        trials = [t for step in steps if step and (t := _fit(own.ends, step, tol))]
        if not trials:
            return None
        # The shortest of those that meet the tolerance, or else the most accurate.
        best = min(trials, key=lambda t: (max(t.error, tol), t.coefficients.shape[1]))
        if (found := _fit(own, best.step, tol)) is None:
            return None
        sums.append((rows, found))
    return sums
