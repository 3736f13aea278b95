"""A sparse matrix with its mass matrix: where the spectrum lies, and shifted solves."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, splu

from mlpade.numeric.arguments import in_double, numbers, require_square
from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.hermitian import (
    ROUNDING,
    as_multiple_of_hermitian,
    hermitian_part,
    is_hermitian,
)

Solve = Callable[[Array], Array]


def _sparse(matrix: Any, name: str) -> Any:
    if isinstance(matrix, LinearOperator):
        raise TypeError(f"{name} is a LinearOperator, which cannot be factorised; give a matrix")
    if not scipy.sparse.issparse(matrix):
        matrix = numbers(matrix, name, real=False)
    require_square(matrix.shape, name)
    if not scipy.sparse.issparse(matrix):
        matrix = in_double(matrix, name)
    copy = scipy.sparse.csc_array(matrix, copy=True)
    copy.data = in_double(copy.data, name)
    copy.sum_duplicates()
    return copy


def sparse_lu(matrix: Any, pivoting: float = 0.1) -> Any:
    """A sparse LU. Pivots may be a tenth of their column's largest entry, to keep the fill low."""
    return splu(matrix, "MMD_AT_PLUS_A", pivoting, options={"SymmetricMode": True})


def is_positive_definite(matrix: Any) -> bool:
    """Whether a Hermitian matrix is positive definite: by discs, or else by its pivots' signs."""
    diagonal = matrix.diagonal().real
    if (2 * diagonal > abs(matrix).sum(axis=1)).all():
        return True
    if not (diagonal > 0).all():
        return False
    try:
        lu = sparse_lu(matrix.tocsc(), 0.0)
    except RuntimeError:  # a zero pivot
        return False
    return bool((lu.perm_r == lu.perm_c).all() and (lu.U.diagonal().real > 0).all())


def _takes_two_arguments(solver: Any) -> bool:
    try:
        inspect.signature(solver).bind(None)
    except TypeError:
        return True
    except ValueError:  # a compiled function without a signature
        pass
    return False


@dataclass(frozen=True)
class Resolvent:
    """v ↦ (mass − matrix)⁻¹·mass·v for a block of vectors."""

    mass: Any
    matrix: Any
    solve: Solve

    def __call__(self, v: Array) -> Array:
        return self.solve(self.mass @ v)

    def error(self, v: Array) -> float:
        """The error of one solve over ‖v‖, measured by a step of iterative refinement.

        The two matrices are applied apart, since their difference may have lost the mass.
        """
        x = self(v)
        return norm(self.solve(self.mass @ (v - x) + self.matrix @ x)) / (norm(v) or 1.0)


@dataclass(frozen=True)
class Pencil:
    """The operator mass⁻¹·matrix. Both are private copies."""

    matrix: Any
    mass: Any
    solver: Any

    @classmethod
    def read(cls, A: Any, mass: Any, solver: Any) -> "Pencil":
        matrix = _sparse(A, "A")
        size = matrix.shape[0]
        mass = scipy.sparse.eye_array(size, format="csc") if mass is None else _sparse(mass, "mass")
        if mass.shape != matrix.shape:
            raise ValueError(
                f"mass has shape {mass.shape}, but A has {matrix.shape}; they must match"
            )
        if not (is_hermitian(mass) and is_positive_definite(mass)):
            raise ValueError("mass is not symmetric positive definite; give a mass matrix that is")
        if solver is not None and not callable(solver):
            raise TypeError("solver must be a function, such as scipy.sparse.linalg.splu")
        return cls(matrix, mass, solver)

    @property
    def size(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def dtype(self) -> Any:
        return np.result_type(self.matrix.dtype, self.mass.dtype)

    @functools.cached_property
    def is_negative(self) -> bool:
        """Whether the matrix is Hermitian with its spectrum on (−∞, 0], up to rounding."""
        # An empty row is an eigenvalue of exactly 0, and takes any allowance.
        rows = abs(self.matrix).sum(axis=1)
        allowance = scipy.sparse.diags_array(np.where(rows > 0, ROUNDING * rows, 1.0))
        return is_hermitian(self.matrix) and is_positive_definite(allowance - self.matrix)

    @functools.cached_property
    def as_multiple_of_hermitian(self) -> "tuple[complex, Pencil] | None":
        """A factor that is not real, and the Hermitian pencil that it turns into this one."""
        found = as_multiple_of_hermitian(self.matrix)
        if found is None or abs(found[0].imag) <= ROUNDING:
            return None
        return found[0], Pencil(scipy.sparse.csc_array(found[1]), self.mass, self.solver)

    def field_is_left_of(self, edge: float) -> bool:
        """Whether the field of values, and so the spectrum, has real parts below the edge."""
        return is_positive_definite(edge * self.mass - hermitian_part(self.matrix))

    def discs_are_left_of(self, edge: float) -> bool:
        """Whether the mass is diagonal, and Gershgorin's discs are left of the edge."""
        shifted = edge * self.mass - self.matrix
        return self.mass.count_nonzero() == self.size and any(
            (2 * shifted.diagonal().real > abs(shifted).sum(axis=axis)).all() for axis in (0, 1)
        )

    def adjoint(self) -> "Pencil":
        """The adjoint in the inner product of the mass."""
        return Pencil(self.matrix.conj().T.tocsc(), self.mass, self.solver)

    def dense(self) -> Array:
        """mass⁻¹·matrix as an array."""
        return np.linalg.solve(self.mass.toarray(), self.matrix.toarray())

    @property
    def stiffness(self) -> float:
        """About the norm of mass⁻¹·matrix."""
        rows = abs(self.matrix).sum(axis=1) / self.mass.diagonal().real
        return float(rows.max(initial=0))

    def resolvent(self, step: complex) -> "Resolvent":
        """One factorisation, for (1 − step·mass⁻¹·matrix)⁻¹."""
        # Of the two ways to scale the sum, take the one that cannot overflow.
        mass, matrix = (
            (self.mass, step * self.matrix) if abs(step) < 1 else (self.mass / step, self.matrix)
        )
        return Resolvent(mass, matrix, self.factorise((mass - matrix).tocsc()))

    def factorise(self, matrix: Any) -> Solve:
        """v ↦ matrix⁻¹·v for a real or complex block of vectors."""
        try:
            solve = (
                self._users_solve(matrix) if self.solver is not None else sparse_lu(matrix).solve
            )
        except RuntimeError as error:
            raise ValueError(
                f"a shifted matrix could not be factorised ({error}); t^alpha·A may be so large "
                "that rounding hides its small eigenvalues, so give a smaller t or A"
            ) from error

        def apply(v: Array) -> Array:
            if v.dtype == complex and matrix.dtype == float:
                return solve(v.real.copy()) + 1j * solve(v.imag.copy())
            return solve(v.astype(matrix.dtype, copy=False))

        return apply

    def _users_solve(self, shifted: Any) -> Solve:
        """Solve with the user's solver, one vector at a time, which every solver accepts."""
        factor = None if _takes_two_arguments(self.solver) else self.solver(shifted)

        def solve_one(column: Array) -> Array:
            x = (
                self.solver(shifted, column)
                if factor is None
                else getattr(factor, "solve", factor)(column)
            )
            if isinstance(x, tuple):  # SciPy's iterative solvers add a status
                x, status = x
                if status:
                    raise ValueError(f"the solver did not converge (status {status}); use another")
            if np.shape(x) != column.shape or not np.isfinite(x).all():
                raise ValueError(
                    "the solver returned no finite vector of the right length; check it"
                )
            return x

        return lambda right: np.column_stack([solve_one(column.copy()) for column in right.T])
