"""Newton's method for one step, with one Jacobian for all its nodes.

The unknowns F are D^α y at the nodes. With Y = past + h^α·W·F, they solve M·F = L·Y + fun(t, Y).
"""

import math
from typing import Any

import numpy as np
import scipy.sparse
from scipy.linalg import get_lapack_funcs

from mlpade.numeric.arrays import Array
from mlpade.numeric.sparse.pencil import Solve, sparse_lu

from .problem import SMALL, Problem, matrix_of
from .rule import Rule, weighted

# What is left of the iteration's error, over the tolerance. These errors add up over the steps.
_SHARE = 0.003
# Moves below this share of the tolerance that do not fall are taken for rounding.
_NOISE = 0.1
_MOST_ITERATIONS = 20
# After more iterations than this, a fresh Jacobian usually pays.
_SLOW = 4
_EPSILON = np.finfo(float).eps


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


def _times_rows(matrix: Any, rows: Array) -> Array:
    return (matrix @ rows.T).T


class Newton:
    """It keeps its Jacobian and its factorisations for as long as they serve."""

    def __init__(self, problem: Problem, rule: Rule) -> None:
        self.problem, self.rule = problem, rule
        self.nfev = 0
        self.met_nan = False
        """Whether the last attempt ended on a value of `fun` that is not finite."""
        self._jacobian, self._is_stale, self._nfev_then = problem.linear, True, 0
        self._is_old = False
        """Whether the Jacobian of `fun` is from an earlier attempt."""
        self._step, self._solve = math.nan, factorised(np.eye(1))
        values, self._vectors = np.linalg.eig(rule.at_nodes[:, :, 0])
        self._values, self._inverse = values, np.linalg.inv(self._vectors)
        if problem.y0.dtype == float:  # each eigenvalue above the axis stands for its conjugate too
            kept = values.imag >= 0
            self._values, self._inverse = values[kept], self._inverse[kept]
            self._vectors = (self._vectors * np.where(values.imag > 0, 2, 1))[:, kept]

    def right_side(self, times: Array, rows: Array) -> Array:
        """L·y + fun(t, y) for each time and row."""
        self.nfev += len(rows)
        return self.problem.forcing(times, rows) + _times_rows(self.problem.linear, rows)

    def _differences(self, time: float, y: Array) -> Any:
        """The Jacobian of `fun`, a column at a time. A large one is kept sparse."""
        p, times = self.problem, np.array([time])
        # Below atol/rtol a component counts as small, and its own size is no guide.
        small = np.minimum(p.atol / max(p.rtol, _EPSILON), abs(y).max() or np.inf)
        sizes = np.maximum(abs(y), small)
        steps = math.sqrt(_EPSILON) * np.where(sizes > 0, sizes, abs(y).max() or 1)
        here, blocks = p.forcing(times, y[None]), []
        for first in range(0, len(y), SMALL):
            columns = np.arange(first, min(first + SMALL, len(y)))
            moved = np.tile(y, (len(columns), 1))
            moved[columns - first, columns] += steps[columns]
            block = (p.forcing(times.repeat(len(moved)), moved) - here) / steps[columns, None]
            blocks.append(block if len(y) <= SMALL else scipy.sparse.csr_array(block))
        self.nfev += len(y) + 1
        return blocks[0].T if len(y) <= SMALL else scipy.sparse.vstack(blocks).T

    def _refresh(self, time: float, y: Array) -> bool:
        """Take a new Jacobian, unless differences would outweigh the work since the last."""
        p = self.problem
        if p.jac is None and len(y) > 4 * (self.nfev - self._nfev_then) + 10:
            return False
        if p.jac is None:
            slopes = self._differences(time, y)
        else:
            slopes = matrix_of(
                p.jac(p.start + time, y.copy()) if callable(p.jac) else p.jac, "jac", len(y)
            )
        self._nfev_then = self.nfev
        if not np.isfinite(slopes.sum()):
            return False
        self._jacobian, self._step, self._is_old = p.linear + slopes, math.nan, False
        return True

    def _by_eigenvectors(self, power: float) -> Solve:
        """With one order, the eigenvectors of W split the system into one for each node."""
        solves = [
            factorised(self.problem.mass - power * v * self._jacobian) for v in self._values + 0j
        ]

        def solve(residual: Array) -> Array:
            parts = [each(row) for each, row in zip(solves, self._inverse @ residual, strict=True)]
            change = self._vectors @ np.array(parts)
            return change if residual.dtype == complex else change.real

        return solve

    def _coupled(self, weights: Array) -> Solve:
        """One system for all nodes, with the unknowns node by node."""
        count, size = len(weights), len(self.problem.y0)
        mass, jacobian = self.problem.mass, self._jacobian
        if size <= SMALL:
            matrix = (-weights[:, None, :, :] * jacobian[:, None, :]).astype(self.problem.y0.dtype)
            matrix[np.arange(count), :, np.arange(count), :] += mass
            solve = factorised(matrix.reshape(count * size, -1))
        else:
            spread = scipy.sparse.block_array(
                [[scipy.sparse.diags_array(w) for w in row] for row in weights]
            )
            mass, jacobian = (scipy.sparse.block_diag([m] * count) for m in (mass, jacobian))
            solve = factorised((mass - jacobian @ spread).astype(self.problem.y0.dtype))
        return lambda residual: solve(residual.ravel()).reshape(residual.shape)

    def _iterate(self, times: Array, step: float, past: Array, guess: Array) -> Array | None:
        p, weights = self.problem, step**self.problem.orders * self.rule.at_nodes
        if not math.isclose(step, self._step, rel_tol=1e-6):
            is_split = len(p.orders) == 1 and past.size > SMALL / 2
            self._solve = (
                self._by_eigenvectors(step ** p.orders[0]) if is_split else self._coupled(weights)
            )
            self._step = step
        derivatives = np.tile(guess, (len(times), 1))
        y, before = past + weighted(weights, derivatives), math.nan
        residuals: list[Array] = []
        for count in range(_MOST_ITERATIONS):
            residual = self.right_side(times, y) - _times_rows(p.mass, derivatives)
            self.met_nan, residuals = not np.isfinite(residual).all(), [*residuals[:1], residual]
            change = self._solve(residual)
            derivatives, y = derivatives + change, y + (move := weighted(weights, change))
            size = float((abs(move) / p.tolerance(y)).max())
            if not size < math.inf:
                return None
            self._is_stale, rate = count >= _SLOW, size / before
            # The errors that are left form a geometric series; or rounding has stopped the fall.
            if size == 0 or size * rate < _SHARE * (1 - rate) or (rate > 0.5 and size < _NOISE):
                return None if self._may_hide_error(step, residuals, y) else derivatives
            if count > 1 and size * min(rate, 1) ** (_MOST_ITERATIONS - count) > _SHARE:
                break
            before = size
        return None

    def _may_hide_error(self, step: float, residuals: list[Array], y: Array) -> bool:
        """An old Jacobian that is far too stiff makes every move tiny, and leaves the residual."""
        if not self._is_old:
            return False
        p, (first, last) = self.problem, (abs(residuals[k]).max(axis=0) for k in (0, -1))
        effect = step**p.orders * last / abs(p.mass.diagonal())
        return bool(((last > first / 2) & (effect > p.tolerance(y))).any())

    def solve(self, time: float, step: float, past: Array, guess: Array) -> Array | None:
        """D^α y at the nodes, from a constant guess at it; None if the iteration fails."""
        times, middle = time + step * self.rule.nodes, 2 * len(past) // 3
        y = (
            past[middle]
            + step**self.problem.orders * self.rule.at_nodes[middle].sum(axis=0) * guess
        )
        is_fresh = self._is_stale and self._refresh(times[middle], y)
        found = self._iterate(times, step, past, guess)
        if found is None and not is_fresh and self._refresh(times[middle], y):
            found = self._iterate(times, step, past, guess)
        self._is_stale |= found is None
        self._is_old = self._jacobian is not self.problem.linear
        return found
