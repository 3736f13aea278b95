"""The Mittag-Leffler function of a dense matrix.

1. Normal, or wanted at several scales and well conditioned: its eigenvectors, in eigen.py.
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
from mlpade.numeric.dense.cluster import Estimate
from mlpade.numeric.dense.eigen import Diagonalised
from mlpade.numeric.dense.schur import by_schur
from mlpade.numeric.scalar.function import mittag_leffler_gradient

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
    function = MatrixFunction(matrix, a)
    result, error = function.at(1.0, b)
    if error > PROMISE * norm(result) and not function.is_inherent(error / norm(result), 1.0, b):
        message = (
            "A is far from normal, or its eigenvalues differ widely in size: "
            f"E(A) has a relative error of about {error / norm(result):.0e}"
        )
        warnings.warn(message, scipy.linalg.LinAlgWarning, stacklevel=2)
    return result


def rounding_allowance(size: float) -> float:
    """The error that rounding alone must be expected to cause, for a matrix of this norm.

    Rounding a stiff matrix to double already moves E by about 1e-16·‖A‖. The loss of half the
    digits is always worth a warning.
    """
    return min(1e-15 * size, 1e-8)


class MatrixFunction:
    """E(c·A) at any c and β for a finite matrix of doubles, with its estimated absolute error."""

    def __init__(self, matrix: Array, alpha: float, is_reused: bool = False) -> None:
        self._matrix, self._alpha = matrix, alpha
        with np.errstate(all="ignore"):
            self._diagonal = Diagonalised.of(matrix, is_reused) if matrix.size else None

    def is_inherent(self, relative_error: float, scale: float, beta: float) -> bool:
        """Whether rounding the entries of A could cause an error of this size by itself."""
        size = scale * norm(self._matrix)
        if relative_error <= rounding_allowance(size):
            return True
        known = self._diagonal
        z = scale * (known.eigenvalues if known else np.linalg.eigvals(self._matrix))
        slopes = mittag_leffler_gradient(z, self._alpha, beta)
        steepness = float(abs(slopes.dz).max()) / (float(abs(slopes.value).max()) or math.inf)
        return relative_error <= rounding_allowance(size * steepness)

    def _best(self, scale: float, beta: float) -> Estimate:
        """The best result of the methods. Each is tried only while the promise is not kept."""
        matrix, parameters = scale * self._matrix, (self._alpha, beta)
        known = self._diagonal
        result, error = known.at(scale, *parameters) if known else (matrix + math.inf, math.inf)
        if error <= PROMISE * norm(result) < np.inf:
            return result, error
        if not (known and known.is_hermitian):
            other, other_error = by_schur(matrix, *parameters)
            if not error < other_error:
                result, error = other, other_error
            if error <= PROMISE * norm(result) < np.inf:
                return result, error
        return _in_high_precision(matrix, *parameters) or (result, error)

    def at(self, scale: float, beta: float) -> Estimate:
        """E(scale·A) and its error. Refuses a result that overflows, or has no digit left."""
        if not self._matrix.size:
            return self._matrix, 0.0
        with np.errstate(all="ignore"):
            result, error = self._best(scale, beta)
        if not np.isfinite(result).all():
            raise OverflowError(
                "E(A) overflows in double precision; scale A down, or check its sign"
            )
        if norm(result) + error < np.finfo(float).tiny:  # it underflows, and has no digits to lose
            error = 0.0
        if not error <= NO_DIGITS * norm(result):
            raise ValueError(
                "no digit of E(A) can be trusted: A is too far from normal, or its eigenvalues "
                "differ too widely in size; scale A down, or split it into smaller blocks"
            )
        return (result.real.copy() if self._matrix.dtype == float else result), error


def _in_high_precision(matrix: Array, alpha: float, beta: float) -> Estimate | None:
    """Two results at different precisions, which must agree; None if that would take too long."""
    sizes = np.log2(abs(matrix[matrix != 0]))
    # The change must be 80 bits below the smallest entry, and below 1, which is E's own scale.
    bits = 80 + math.ceil(sizes.max() - min(sizes.min(), 0))
    if len(matrix) ** 3 * bits > _MOST_WORK:
        return None
    from mlpade.derive.errors import InputError
    from mlpade.derive.function.mittag_leffler.matrix import matrix_function

    try:
        rough, fine = (
            np.array(matrix_function(matrix.tolist(), alpha, beta, b)) for b in (bits, bits + 40)
        )
    except InputError:  # a value is far past overflow
        return None
    return fine, norm(rough - fine)
