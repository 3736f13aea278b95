"""E(A) through the Schur form of the balanced matrix, with an estimate of the whole error.

The error has two parts. That of the triangular function comes from parlett.py. That of the Schur
form itself is measured: its residual is magnified and added to A, and E is computed again.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from mlpade.numeric.arrays import Array, norm, times_power_of_two
from mlpade.numeric.dense.cluster import GOAL, Estimate
from mlpade.numeric.dense.parlett import parlett
from mlpade.numeric.scalar.function import mittag_leffler

# Eigenvalues within a gap share a block. The first is Davies and Higham's choice. Then come
# smaller blocks, one block for all, and larger blocks.
_GAPS = (0.1, 1e-3, np.inf, 0.5, 2.0, 1e-8, 10.0)
# An attempt may cost three times an ordinary matrix, and no matrix may cost more than twenty.
_MOST_ATTEMPTS = 4
# Enough that the residual outweighs the second computation's own rounding, and little enough
# that its effect is still linear.
_MAGNIFICATION = 256
# Balancing can also harm (Watkins, 2006), so it comes first only if it cuts the norm this much.
_WORTH_BALANCING = 4


def complex_schur(matrix: Array) -> tuple[Array, Array]:
    """The complex Schur form. At a norm near 1, the squares in rsf2csf stay in range."""
    exponent = int(np.frexp(abs(matrix).max())[1])
    t, q = scipy.linalg.schur(times_power_of_two(matrix, -exponent))
    if matrix.dtype == float:
        t, q = scipy.linalg.rsf2csf(t, q)
    return times_power_of_two(np.triu(t), exponent), q


def _scalings(matrix: Array) -> list[Array]:
    """The exponents of the diagonal similarities to try, the likeliest first."""
    (gebal,) = scipy.linalg.get_lapack_funcs(["gebal"], [matrix])
    balanced, _, _, scales, _ = gebal(matrix, scale=1)
    exponents, none = np.frexp(scales)[1], np.zeros(len(matrix), int)
    if exponents.min() == exponents.max():
        return [none]
    is_worth_it = _WORTH_BALANCING * norm(balanced) < norm(matrix)
    return [exponents, none] if is_worth_it else [none, exponents]


def _similar(matrix: Array, exponents: Array) -> Array:
    """D·matrix·D⁻¹ for D = diag(2^exponents), exactly."""
    shifts = exponents[:, None] - exponents
    if matrix.dtype == float:
        return np.ldexp(matrix, shifts)
    return np.ldexp(matrix.real, shifts) + 1j * np.ldexp(matrix.imag, shifts)


def _clusterings(eigenvalues: Array) -> Iterator[float]:
    """The gaps to try: each gives other blocks than those before it."""
    distances, seen = abs(eigenvalues[:, None] - eigenvalues), set()
    for gap in _GAPS:
        if (count := connected_components(distances <= gap, directed=False)[0]) not in seen:
            seen.add(count)
            yield gap


def _from_schur(
    t: Array, q: Array, exponents: Array, alpha: float, beta: float, most: int
) -> Estimate:
    """The best of at most this many clusterings, with the scaling undone."""
    best, least = np.full_like(t, np.inf), np.inf
    if not np.isfinite(mittag_leffler(t.diagonal(), alpha, beta)).all():
        return best, least
    for gap in islice(_clusterings(t.diagonal()), most):
        result, errors = (_similar(m, exponents) for m in parlett(t, q, alpha, beta, gap))
        if norm(errors) < least:
            best, least = result, norm(errors)
        elif least == np.inf and np.isfinite(result).all():
            best = result
        if least <= GOAL * norm(best) < np.inf:
            break
    return best, least


def _with_scaling(
    matrix: Array, exponents: Array, alpha: float, beta: float, most: int
) -> Estimate:
    scaled = _similar(matrix, -exponents)
    t, q = complex_schur(scaled)
    result, error = _from_schur(t, q, exponents, alpha, beta, most)
    residual = (scaled @ q - q @ t) @ q.conj().T
    if residual.any() and error < np.inf:
        nearby = scaled + _MAGNIFICATION * (residual.real if matrix.dtype == float else residual)
        moved, _ = _from_schur(*complex_schur(nearby), exponents, alpha, beta, most)
        change = norm(moved - result)
        error += change / _MAGNIFICATION if change < np.inf else np.inf
    return result, error


def by_schur(matrix: Array, alpha: float, beta: float) -> Estimate:
    """The best of a few scalings and clusterings. It is inf if the result overflows."""
    first, *others = _scalings(matrix)
    best, least = _with_scaling(matrix, first, alpha, beta, _MOST_ATTEMPTS)
    if others and not least <= 10 * GOAL * norm(best) < np.inf:
        result, error = _with_scaling(matrix, others[0], alpha, beta, _MOST_ATTEMPTS // 2)
        if error < least:
            return result, error
    return best, least
