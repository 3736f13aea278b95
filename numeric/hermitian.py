"""Hermitian matrices and their complex multiples, dense or sparse, up to rounding."""

import cmath
from typing import Any

import numpy as np

ROUNDING = 32 * np.finfo(float).eps
"""What assembling a row from a few dozen contributions may leave behind."""


def is_hermitian(matrix: Any) -> bool:
    """Whether each row is that of the adjoint, up to the rounding of an assembly."""
    defect = abs(matrix - matrix.conj().T).sum(axis=1)
    return bool((defect <= ROUNDING * abs(matrix).sum(axis=1)).all())


def hermitian_part(matrix: Any) -> Any:
    return (matrix + matrix.conj().T) / 2


def as_multiple_of_hermitian(matrix: Any) -> tuple[complex, Any] | None:
    """ω and H with matrix = ω·H, or None. |ω| = 1, H is real if it can be, and its trace is ≤ 0.

    Any entry of such a matrix and its mirror image have the product ω²·|h|².
    """
    if matrix.dtype != complex:
        return None
    sizes = abs(matrix)
    i, j = np.unravel_index(sizes.argmax(), matrix.shape)
    turn = cmath.rect(1, (cmath.phase(matrix[i, j]) + cmath.phase(matrix[j, i])) / 2)
    turn = -turn if (matrix.diagonal() / turn).real.sum() > 0 else turn
    turned = matrix * turn.conjugate()
    is_real = (abs(turned.imag).sum(axis=1) <= ROUNDING * sizes.sum(axis=1)).all()
    turned = turned.real.copy() if is_real else turned
    return (turn, hermitian_part(turned)) if is_hermitian(turned) else None
