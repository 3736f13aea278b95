"""The linear system of one Newton iteration: M·ΔF − h^α·(L + J)·W·ΔF = residual, in rows."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.linalg import get_lapack_funcs

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.jacobian import Slopes
from mlpade.numeric.equations.problem import SMALL, Problem
from mlpade.numeric.equations.radau import RadauRule
from mlpade.numeric.sparse.pencil import Solve, sparse_lu

# What 1 and i do to the real and the imaginary part of a number, and to those of its conjugate.
_ON_NUMBER = np.array([[[1, 0], [0, 1]], [[0, -1], [1, 0]]])
_ON_CONJUGATE = np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]]])


def factorised(matrix: Any) -> Solve:
    """v ↦ matrix⁻¹·v for a vector. A singular matrix gives NaN, which makes the step shorter."""
    if scipy.sparse.issparse(matrix):
        try:
            solve: Solve = sparse_lu(matrix.tocsc()).solve
        except RuntimeError:
            return lambda v: v * np.nan
        return solve
    # SciPy's wrappers would take as long as a small factorisation does.
    factor, substitute = get_lapack_funcs(("getrf", "getrs"), (matrix,))
    lu, pivots, _ = factor(matrix)
    return lambda v: substitute(lu, pivots, v)[0]


def _by_eigenvectors(rule: RadauRule, power: float, mass: Any, jacobian: Any, dtype: Any) -> Solve:
    """A solver for one order: the eigenvectors of W split the system into one for each node."""
    values, vectors, inverse = rule.eigensystem
    if dtype is float:  # each eigenvalue above the axis stands for its conjugate too
        kept = values.imag >= 0
        vectors = (vectors * np.where(values.imag > 0, 2, 1))[:, kept]
        values, inverse = values[kept], inverse[kept]
    solves = [factorised(mass - power * value * jacobian) for value in values + 0j]

    def solve(residual: Array) -> Array:
        parts = [each(row) for each, row in zip(solves, inverse @ residual, strict=True)]
        change = vectors @ np.array(parts)
        return change.real if dtype is float else change

    return solve


def _coupled(weights: Array, mass: Any, jacobian: Any, dtype: Any) -> Solve:
    """One system for all nodes, with the unknowns node by node."""
    count, size = len(weights), mass.shape[0]
    if size <= SMALL:
        matrix = (-weights[:, None, :, :] * jacobian[:, None, :]).astype(dtype)
        matrix[np.arange(count), :, np.arange(count), :] += mass
        solve = factorised(matrix.reshape(count * size, -1))
    else:
        spread = scipy.sparse.block_array(
            [[scipy.sparse.diags_array(w) for w in row] for row in weights]
        )
        mass, jacobian = (scipy.sparse.block_diag([m] * count) for m in (mass, jacobian))
        solve = factorised((mass - jacobian @ spread).astype(dtype))
    return lambda residual: solve(residual.ravel()).reshape(residual.shape)


def _on_parts(matrix: Any, units: Array) -> Any:
    """The real matrix that acts on real and imaginary parts, which alternate as in memory."""
    kron = scipy.sparse.kron if scipy.sparse.issparse(matrix) else np.kron
    return kron(matrix.real, units[0]) + kron(matrix.imag, units[1])


def step_solver(p: Problem, rule: RadauRule, step: float, slopes: Slopes | None) -> Solve:
    """From a residual to ΔF. A `fun` that is not holomorphic is linear only over the reals."""

    def solver(mass: Any, jacobian: Any, parts: int, dtype: Any) -> Solve:
        # In a system this small, one factorisation is quicker than several.
        if len(p.orders) == 1 and len(rule.nodes) * mass.shape[0] > SMALL / 2:
            return _by_eigenvectors(rule, step ** p.orders[0], mass, jacobian, dtype)
        weights = rule.weights(step)
        weights = weights if len(p.orders) == 1 else weights.repeat(parts, axis=2)
        return _coupled(weights, mass, jacobian, dtype)

    jacobian = p.linear if slopes is None else p.linear + slopes.plain
    if slopes is None or slopes.conjugate is None:
        return solver(p.mass, jacobian, 1, float if p.y0.dtype == float else complex)
    jacobian = _on_parts(jacobian, _ON_NUMBER) + _on_parts(slopes.conjugate, _ON_CONJUGATE)
    solve = solver(_on_parts(p.mass, _ON_NUMBER), jacobian, 2, float)
    return lambda residual: solve(residual.copy().view(float)).copy().view(complex)
