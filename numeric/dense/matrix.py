"""The Mittag-Leffler function of a dense matrix.

1. Hermitian: its eigenvectors.
2. Any other: Schur–Parlett, in schur.py.
3. Where the estimated error is above the promise, and the matrix is small: high precision.

Whatever error is left above the promise gives a warning, or a refusal.
"""

import math
import warnings
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from mlpade.numeric.arguments import in_double, numbers, require_square, scalar_parameters
from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.scalar.function import mittag_leffler

from .cluster import Estimate
from .schur import by_schur

PROMISE = 1e-12
"""The relative error in norm that docs/matrices.md promises."""
# An estimate this large is itself unreliable.
NO_DIGITS = 1e-3
# High precision costs about rows³·bits. This is 24 rows at 150 bits, or half a second.
_MOST_WORK = 24**3 * 150


def mittag_leffler_matrix(A: Any, alpha: Any, beta: Any = 1) -> Array:
    """E_{α,β}(A) for any square matrix. Real in, real out.

    The relative error in norm is about 1e-13, or what the problem's condition allows.
    A larger estimated error gives a `LinAlgWarning`, or a `ValueError` if no digit is left.
    `OverflowError` means that the result is beyond double precision.

    >>> rotation = mittag_leffler_matrix([[0, 1], [-1, 0]], 1)  # exp of it turns by one radian
    >>> rotation.round(6).tolist()
    [[0.540302, 0.841471], [-0.841471, 0.540302]]
    """
    a, b = scalar_parameters(alpha, beta)
    matrix = numbers(A.toarray() if scipy.sparse.issparse(A) else A, "A", real=False)
    require_square(matrix.shape, "A")
    matrix = in_double(matrix, "A")
    result, error = with_error(matrix, a, b)
    if error > max(PROMISE, rounding_allowance(norm(matrix))) * norm(result):
        message = (
            "A is far from normal, or its eigenvalues differ widely in size: "
            f"E(A) has a relative error of about {error / norm(result):.0e}"
        )
        warnings.warn(message, scipy.linalg.LinAlgWarning, stacklevel=2)
    return result


def rounding_allowance(size: float) -> float:
    """The error that is no news for a matrix of this norm.

    Rounding a stiff matrix to double already moves E by about 1e-16·‖A‖. The loss of half the
    digits is always worth a warning.
    """
    return min(1e-15 * size, 1e-8)


def with_error(matrix: Array, alpha: float, beta: float) -> Estimate:
    """E of a finite square matrix of doubles, and its estimated absolute error."""
    if not matrix.size:
        return matrix, 0.0
    with np.errstate(all="ignore"):
        method = _by_eigenvectors if np.array_equal(matrix, matrix.conj().T) else by_schur
        result, error = method(matrix, alpha, beta)
        if not error <= PROMISE * norm(result) < np.inf:
            result, error = _in_high_precision(matrix, alpha, beta) or (result, error)
    if not np.isfinite(result).all():
        raise OverflowError("E(A) overflows in double precision; scale A down, or check its sign")
    if norm(result) + error < np.finfo(float).tiny:  # it underflows, and has no digits to lose
        error = 0.0
    if not error <= NO_DIGITS * norm(result):
        raise ValueError(
            "no digit of E(A) can be trusted: A is too far from normal, or its eigenvalues differ "
            "too widely in size; scale A down, or split it into smaller blocks"
        )
    return (result.real.copy() if matrix.dtype == float else result), error


def _by_eigenvectors(matrix: Array, alpha: float, beta: float) -> Estimate:
    """The error is the eigenvectors' residual times the divided differences of E."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    values = mittag_leffler(eigenvalues, alpha, beta)
    residual = abs(vectors.conj().T @ (matrix @ vectors - vectors * eigenvalues))
    # The share is capped at 1, since no perturbation does more than swap two values.
    shares = np.minimum(residual / abs(eigenvalues[:, None] - eigenvalues), 1)
    coupling = np.where(residual > 0, shares * (values[:, None] - values), 0)
    reach = residual.diagonal()
    moves = [mittag_leffler(eigenvalues + s * reach, alpha, beta) - values for s in (1, -1)]
    return (vectors * values) @ vectors.conj().T, norm(coupling) + max(map(norm, moves))


def _in_high_precision(matrix: Array, alpha: float, beta: float) -> Estimate | None:
    """Two results at different precisions, which must agree; None if that would take too long."""
    sizes = np.log2(abs(matrix[matrix != 0]))
    # The change must be 80 bits below the smallest entry, and below 1, which is E's own scale.
    bits = 80 + math.ceil(sizes.max() - min(sizes.min(), 0))
    if len(matrix) ** 3 * bits > _MOST_WORK:
        return None
    from mlpade.derive.errors import InputError
    from mlpade.derive.function.matrix import matrix_function

    try:
        rough, fine = (
            np.array(matrix_function(matrix.tolist(), alpha, beta, b)) for b in (bits, bits + 40)
        )
    except InputError:  # a value is far past overflow
        return None
    return fine, norm(rough - fine)
