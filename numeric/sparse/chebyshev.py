"""Two expansions of E(tᵅB) in resolvents of an operator B whose spectrum is on (−∞, 0].

Each is accurate on that whole half-line before any matrix is touched, so there is no iteration.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.fft import dct
from scipy.special import poch

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.function import mittag_leffler

from .pencil import Solve

Resolvents = Callable[[complex], Solve]

_MAX_TERMS = 2048
_SCALES_PER_SHIFT = 150.0
_BATCH = 16


@dataclass(frozen=True)
class PoleSum:
    """E(B) ≈ Re Σ weight·(shift − B)⁻¹ for a real B: one term for each conjugate pair of poles."""

    terms: tuple[tuple[complex, complex], ...]

    def apply(self, resolvents: Resolvents, v: Array) -> Array:
        """E(B)·v for a block of vectors."""
        if v.dtype == complex:
            real, imaginary = np.hsplit(self.apply(resolvents, np.hstack([v.real, v.imag])), 2)
            return real + 1j * imaginary
        total = np.zeros_like(v)
        for weight, shift in self.terms:
            total += (weight * resolvents(shift)(v)).real
        return total


@functools.lru_cache(maxsize=32)
def pole_sum(alpha: float, beta: float, tol: float) -> PoleSum | None:
    """The partial fractions of the refined approximant; None off A, or if they would cancel."""
    from mlpade.derive.errors import InputError
    from mlpade.derive.fit.partial_fractions import partial_fractions
    from mlpade.derive.fit.remez import ladder
    from mlpade.derive.parameters import MAX_DEGREE, admissible

    try:
        pair = admissible(Fraction(alpha), Fraction(beta))
    except InputError:
        return None
    # Next to (1,1) a relative error is costly to reach, and only the absolute error counts here.
    if 1 - alpha + abs(1 - beta) < 1e-3:
        return None
    for refined in ladder(pair, range(pair.decay, MAX_DEGREE)):
        if refined.error <= tol / 2:
            fractions = partial_fractions(refined.rational)
            terms = [(2 * complex(w), -complex(pole)) for w, pole in fractions.pairs]
            terms += [(float(w), -float(pole)) for w, pole in fractions.real]
            size = sum(abs(w) / abs(p if p.real > 0 else p.imag) for w, p in terms)
            return (
                PoleSum(tuple(terms))
                if size * 5e-16 < tol * mittag_leffler(0, alpha, beta)
                else None
            )
    return None


@dataclass(frozen=True)
class ChebyshevSum:
    """E(c·B) ≈ Σ_k coefficient·T_k(2·shift·(shift − B)⁻¹ − 1), for several c at one real shift."""

    shift: float
    coefficients: Array
    """One row for each c."""

    def _basis(self, solve: Solve, v: Array) -> Iterator[Array]:
        previous, current = v, v
        yield v
        for k in range(1, self.coefficients.shape[1]):
            step = 2 * self.shift * solve(current) - current
            previous, current = current, step if k == 1 else 2 * step - previous
            yield current

    def apply(self, resolvents: Resolvents, v: Array, out: Array, rows: Array) -> None:
        """Add E(c·B)·v to these rows of `out`, for a block of vectors."""
        basis = self._basis(resolvents(self.shift), v)
        for start in range(0, self.coefficients.shape[1], _BATCH):
            weights = self.coefficients[:, start : start + _BATCH]
            vectors = np.array([next(basis) for _ in range(weights.shape[1])])
            for k in range(0, len(rows), _BATCH):
                out[rows[k : k + _BATCH]] += np.tensordot(weights[k : k + _BATCH], vectors, 1)


def _coefficients(
    scales: Array, shift: float, alpha: float, beta: float, tol: float
) -> Array | None:
    """Chebyshev coefficients, cut where the rest sum to less than the tolerance."""
    nodes = 128
    while nodes <= 2 * _MAX_TERMS:
        x = shift * np.tan(np.pi * (np.arange(nodes) + 0.5) / (2 * nodes)) ** 2
        values = mittag_leffler(-scales[:, None] * x, alpha, beta)
        coefficients, height = dct(values, axis=1) / nodes, abs(values).max()
        coefficients[:, 0] /= 2
        # Coefficients at the level of the values' own rounding carry no information.
        sizes = np.where(abs(coefficients) > 2e-16 * height, abs(coefficients), 0)
        tails = np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1].max(axis=0)
        count = np.count_nonzero(tails > tol / 2 * min(height, 1.0))
        if count <= nodes // 2:
            return coefficients[:, : max(count, 1)]
        nodes *= 2
    return None


def chebyshev_sums(
    scales: Array, alpha: float, beta: float, tol: float
) -> list[tuple[Array, ChebyshevSum]] | None:
    """Sums that cover the positive scales c, with the indices of each; None if they are slow."""
    remaining, sums = np.flatnonzero(scales > 0), []
    natural = poch(max(beta, 1.0), alpha)
    while len(remaining):
        least = scales[remaining].min()
        inside = scales[remaining] <= least * _SCALES_PER_SHIFT
        rows, remaining = remaining[inside], remaining[~inside]
        ends = np.array([least, scales[rows].max()])
        shifts = natural / math.sqrt(ends[0]) / math.sqrt(ends[1]) * 2.0 ** np.arange(0, 12)
        trials = ((_coefficients(ends, s, alpha, beta, tol), s) for s in shifts)
        lengths = [(c.shape[1], s) for c, s in trials if c is not None]
        shift = min(lengths, default=(0, shifts[0]))[1]
        if (
            not lengths
            or (coefficients := _coefficients(scales[rows], shift, alpha, beta, tol)) is None
        ):
            return None
        sums.append((rows, ChebyshevSum(float(shift), coefficients)))
    return sums
