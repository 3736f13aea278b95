"""The Jacobian of `fun`: the user's, or by differences."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.forcing import Forcing
from mlpade.numeric.equations.problem import SMALL, Problem, matrix_of

_EPSILON = np.finfo(float).eps
# Differences have about eight digits, so a smaller share of conj(y) than this is their error.
_HOLOMORPHIC = 1e-6


class Slopes(NamedTuple):
    """`fun` changes by plain·δ + conjugate·conj(δ). The latter is None if it is holomorphic."""

    plain: Any
    conjugate: Any = None

    def times(self, rows: Array) -> Array:
        """The change of `fun` for each row δ."""
        change = (self.plain @ rows.T).T
        return change if self.conjugate is None else change + (self.conjugate @ rows.conj().T).T

    def row_sizes(self) -> Array:
        """The most that each component changes for a δ with entries up to 1."""
        return np.sum([abs(part).sum(axis=1) for part in self if part is not None], axis=0)


def given_slopes(p: Problem, time: float, y: Array) -> Slopes:
    return Slopes(matrix_of(p.jac(time, y.copy()) if callable(p.jac) else p.jac, "jac", len(y)))


def _groups(pattern: Any) -> Array:
    """A number for each column, shared only by columns with no row in common, chosen greedily."""
    clashes = scipy.sparse.csr_array(pattern.T @ pattern)
    groups = np.full(pattern.shape[1], -1)
    for column, others in enumerate(np.split(clashes.indices, clashes.indptr[1:-1])):
        groups[column] = min(set(range(len(others) + 1)) - set(groups[others].tolist()))
    return groups


class Differences:
    """One call of `fun` for each group of columns, or two for a complex y."""

    def __init__(self, problem: Problem, forcing: Forcing) -> None:
        self._problem, self._forcing = problem, forcing
        pattern = problem.sparsity
        self._groups = np.arange(len(problem.y0)) if pattern is None else _groups(pattern)
        self.count = int(self._groups.max()) + 1

    def _along(self, steps: Array, time: float, y: Array, here: Array) -> Any:
        """The difference quotients for these steps. A large matrix is kept sparse."""
        pattern, blocks = self._problem.sparsity, []
        for first in range(0, self.count, SMALL):
            groups = np.arange(first, min(first + SMALL, self.count))
            moved = y + steps * (self._groups == groups[:, None])
            block = self._forcing.at([time] * len(groups), moved) - here
            blocks.append(block if len(y) <= SMALL else scipy.sparse.csr_array(block))
        if pattern is None and len(y) <= SMALL:
            return blocks[0].T / steps
        changes = blocks[0] if len(y) <= SMALL else scipy.sparse.vstack(blocks).tocsr()
        if pattern is None:
            return changes.T @ scipy.sparse.diags_array(1 / steps)
        rows, columns = pattern.nonzero()
        entries = changes[self._groups[columns], rows] / steps[columns] if len(rows) else []
        matrix = scipy.sparse.coo_array((entries, (rows, columns)), pattern.shape)
        return matrix_of(matrix, "jac", len(y))

    def slopes(self, time: float, y: Array) -> Slopes:
        p = self._problem
        # Below atol/rtol a component counts as small, and its own size is no guide.
        small = np.minimum(p.atol / max(p.rtol, _EPSILON), abs(y).max() or np.inf)
        sizes = np.maximum(abs(y), small)
        steps = math.sqrt(_EPSILON) * np.where(sizes > 0, sizes, abs(y).max() or 1)
        here = self._forcing.at([time], y[None])
        real = self._along(steps, time, y, here)
        if y.dtype == float:
            return Slopes(real)
        imaginary = self._along(1j * steps, time, y, here)
        plain, conjugate = (real + imaginary) / 2, (real - imaginary) / 2
        if (abs(conjugate).sum(axis=1) <= _HOLOMORPHIC * abs(plain).sum(axis=1)).all():
            return Slopes(plain)
        return Slopes(plain, conjugate)
