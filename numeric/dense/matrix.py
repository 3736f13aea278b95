"""The Mittag-Leffler function of a dense matrix."""

import warnings
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from mlpade.numeric.arguments import in_double, numbers, require_square, scalar_parameters
from mlpade.numeric.arrays import Array, norm, times_power_of_two
from mlpade.numeric.scalar.function import mittag_leffler

from .cluster import GOAL
from .parlett import parlett

_GAPS = (0.1, 1e-3, np.inf, 0.5, 2.0, 1e-8, 10.0)
_LARGEST_IN_HIGH_PRECISION = 250


def mittag_leffler_matrix(A: Any, alpha: Any, beta: Any = 1) -> Array:
    """E_{α,β}(A) for any square matrix. Real in, real out.

    The relative error in norm is about 1e-13, or what the problem's condition allows.
    `OverflowError` means that the result is beyond double precision.

    >>> rotation = mittag_leffler_matrix([[0, 1], [-1, 0]], 1)  # exp of it turns by one radian
    >>> rotation.round(6).tolist()
    [[0.540302, 0.841471], [-0.841471, 0.540302]]
    """
    a, b = scalar_parameters(alpha, beta)
    matrix = numbers(A.toarray() if scipy.sparse.issparse(A) else A, "A", real=False)
    require_square(matrix.shape, "A")
    matrix = in_double(matrix, "A")
    with np.errstate(all="ignore"):
        if np.array_equal(matrix, matrix.conj().T):
            eigenvalues, vectors = np.linalg.eigh(matrix)
            result = (vectors * mittag_leffler(eigenvalues, a, b)) @ vectors.conj().T
        else:
            result = _by_schur(matrix, a, b)
    if not np.isfinite(result).all():
        raise OverflowError("E(A) overflows in double precision; scale A down, or check its sign")
    return result.real.copy() if matrix.dtype == float else result


def _by_schur(matrix: Array, alpha: float, beta: float) -> Array:
    """Schur–Parlett with one clustering after another, then in high precision, until it is good."""
    # At a norm near 1, the squares in rsf2csf neither overflow nor underflow.
    exponent = int(np.frexp(abs(matrix).max())[1])
    t, q = scipy.linalg.schur(times_power_of_two(matrix, -exponent))
    if matrix.dtype == float:
        t, q = scipy.linalg.rsf2csf(t, q)
    t = times_power_of_two(np.triu(t), exponent)
    if not np.isfinite(mittag_leffler(t.diagonal(), alpha, beta)).all():
        return np.full_like(t, np.inf)
    best, least = t, np.inf
    distances, tried = abs(t.diagonal()[:, None] - t.diagonal()), set()
    for gap in _GAPS:
        if (links := np.count_nonzero(distances <= gap)) not in tried:
            tried.add(links)
            result, error = parlett(t, q, alpha, beta, gap)
            if error <= GOAL * norm(result) < np.inf:
                return result
            if error < least:
                best, least = result, error
    if len(t) <= _LARGEST_IN_HIGH_PRECISION:
        from mlpade.derive.function.matrix import triangular_function

        return q @ np.array(triangular_function(t.tolist(), alpha, beta)) @ q.conj().T
    if not least < 1e-3 * norm(best):
        raise ValueError(
            "A is so far from normal that no digit of E(A) can be trusted at this size"
        )
    if least > 10 * GOAL * norm(best):
        message = (
            f"A is far from normal: E(A) has a relative error of about {least / norm(best):.0e}"
        )
        warnings.warn(message, scipy.linalg.LinAlgWarning, stacklevel=3)
    return best
