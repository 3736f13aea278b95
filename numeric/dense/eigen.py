"""E(c·A) by eigenvectors, which serve every c."""

from dataclasses import dataclass

import numpy as np

from mlpade.numeric.arrays import Array, divided, norm
from mlpade.numeric.dense.cluster import Estimate
from mlpade.numeric.dense.schur import complex_schur
from mlpade.numeric.hermitian import as_multiple_of_hermitian
from mlpade.numeric.scalar.function import mittag_leffler

# A normal matrix commutes with its adjoint. This leaves room for the rounding of a large one.
_COMMUTATOR = 1e-13
# Each power of ten in the eigenvectors' condition costs a digit, and no more can be spared.
_MOST_CONDITION = 300


@dataclass(frozen=True)
class Diagonalised:
    """A = vectors·(diag(eigenvalues) + residual)·inverse."""

    eigenvalues: Array
    vectors: Array
    inverse: Array
    residual: Array
    """The sizes of the residual's entries."""
    condition: float
    is_hermitian: bool = False
    """Whether A is a multiple of a Hermitian matrix, for which no other method does better."""

    @classmethod
    def of(cls, matrix: Array, even_if_not_normal: bool) -> "Diagonalised | None":
        """A by its eigenvectors; None unless they are orthogonal, or good enough and wanted."""
        is_hermitian = np.array_equal(matrix, matrix.conj().T)
        if multiple := (1, matrix) if is_hermitian else as_multiple_of_hermitian(matrix):
            turn, hermitian = multiple
            eigenvalues, vectors = np.linalg.eigh(hermitian)
            inverse = vectors.conj().T
            residual = abs(inverse @ (hermitian @ vectors - vectors * eigenvalues))
            return cls(turn * eigenvalues, vectors, inverse, residual, 1.0, True)
        unit, condition = divided(matrix, norm(matrix) or 1.0), 1.0
        if norm(unit @ unit.conj().T - unit.conj().T @ unit) <= _COMMUTATOR:
            # Schur's vectors are orthogonal for repeated eigenvalues too.
            triangle, vectors = complex_schur(matrix)
            eigenvalues, inverse = triangle.diagonal(), vectors.conj().T
        elif even_if_not_normal:
            eigenvalues, vectors = np.linalg.eig(matrix)
            if not (condition := float(np.linalg.cond(vectors))) <= _MOST_CONDITION:
                return None
            inverse = np.linalg.inv(vectors)
        else:
            return None
        residual = abs(inverse @ (matrix @ vectors - vectors * eigenvalues))
        return cls(eigenvalues, vectors, inverse, residual, condition)

    def at(self, scale: float, alpha: float, beta: float) -> Estimate:
        """E(scale·A), and its error: the residual times the divided differences of E."""
        z, residual = scale * self.eigenvalues, scale * self.residual
        gaps = abs(z[:, None] - z)
        # Between eigenvalues that it cannot tell apart, the residual acts through the slope of E.
        reach = np.where(residual >= gaps, residual, 0).max(axis=1)
        values, above, below = mittag_leffler(z + [[0], [1], [-1]] * reach, alpha, beta)
        # The share is capped at 1, since no perturbation does more than swap two values.
        shares = np.minimum(residual / gaps, 1)
        coupling = np.where(residual > 0, shares * (values[:, None] - values), 0)
        error = norm(coupling) + max(norm(above - values), norm(below - values))
        rounding = 1e-15 * (self.condition - 1) * norm(values)
        if values.dtype == complex and self.vectors.dtype == float:  # two real products are faster
            result = np.empty(self.vectors.shape, complex)
            result.real, result.imag = (
                (self.vectors * v) @ self.inverse for v in (values.real, values.imag)
            )
        else:
            result = (self.vectors * values) @ self.inverse
        return result, self.condition * error + rounding
