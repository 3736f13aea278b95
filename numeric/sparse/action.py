"""E(A)·v for a large sparse A, without forming E(A).

1. A Hermitian and negative semidefinite, and α < 2: a Chebyshev series in one resolvent.
2. Anything else, or a small matrix for which that series would miss `tol`: the dense method.

Each method estimates its error, and a missed tolerance gives a warning.
"""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import LinAlgWarning
from scipy.sparse.linalg import LinearOperator
from scipy.special import rgamma

from mlpade.numeric.arguments import in_double, numbers, scalar_parameters
from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.dense.matrix import rounding_allowance, with_error
from mlpade.numeric.labels import Axis, axes_of, require_same

from .chebyshev import ChebyshevSum, chebyshev_sums
from .pencil import Pencil, Resolvent, Solve

LARGEST_DENSE = 2000
"""The dense method takes about a minute at this size."""
# Up to this size the dense method takes milliseconds, so it is worth trying for its last digits.
_SMALL = 100

Action = Callable[[Array], tuple[Array, float]]
"""From a block of vectors to one block for each time, and the error over ‖v‖ that counts."""


def mittag_leffler_multiply(
    A: Any,
    v: Any,
    alpha: Any,
    beta: Any = 1,
    *,
    tol: float = 1e-12,
    times: Any = None,
    mass: Any = None,
    solver: Any = None,
) -> Array:
    """E_{α,β}(A)·v to within tol·‖v‖, for one vector or for the columns of a matrix.

    A is symmetric (or Hermitian) and negative semidefinite, which is checked. Any other matrix
    goes to the dense method up to 2000 rows, and is refused beyond that.

    `times` gives E(t^α·A)·v for each t ≥ 0, along a new first axis. `mass` gives E(M⁻¹A)·v,
    with the error in the norm of M. `solver` replaces SciPy's sparse LU: it takes a shifted
    sparse matrix and returns a function that solves with it, or an object with `.solve`.

    >>> import scipy.sparse
    >>> A = scipy.sparse.diags_array([0.0, -1.0])
    >>> mittag_leffler_multiply(A, [1, 1], 0.5, times=[0, 1]).round(9).tolist()
    [[1.0, 1.0], [1.0, 0.427583576]]
    """
    a, b = scalar_parameters(alpha, beta)
    pencil, tol = Pencil.read(A, mass, solver), _tolerance(tol)
    for columns, rows in zip(axes_of(A)[1:], axes_of(v), strict=False):
        require_same(Axis(None, columns.labels), rows, "the columns of A and the rows of v")
    vectors, scales = _vectors(v, pencil), _scales(1 if times is None else times, a)
    shape = vectors.shape if times is None else (*np.shape(times), *vectors.shape)
    if not vectors.size or not scales.size:
        return np.zeros(shape, vectors.dtype)
    action = _action(pencil, pencil.resolvent, a, b, tol, scales)
    return _checked(action, vectors.reshape(pencil.size, -1), tol).reshape(shape)


def mittag_leffler_operator(
    A: Any, alpha: Any, beta: Any = 1, *, tol: float = 1e-12, mass: Any = None, solver: Any = None
) -> LinearOperator:
    """E_{α,β}(A) as a SciPy `LinearOperator` that keeps its factorisations for further vectors.

    The arguments are those of `mittag_leffler_multiply`.

    >>> operator = mittag_leffler_operator([[-1.0]], 0.5)
    >>> (operator @ [2.0]).round(9).tolist()
    [0.855167152]
    """
    a, b = scalar_parameters(alpha, beta)
    pencil, tol = Pencil.read(A, mass, solver), _tolerance(tol)
    action = _action(pencil, functools.cache(pencil.resolvent), a, b, tol, np.ones(1))

    def forward(v: Array) -> Array:
        return _checked(action, _vectors(v, pencil), tol)[0]

    @functools.cache
    def adjoint() -> Callable[[Array], Array]:
        if pencil.obstacle():
            dense = with_error(pencil.dense(), a, b)[0].conj().T
            return lambda v: dense @ v
        if mass is None:
            return forward
        # E(M⁻¹A) is self-adjoint in the inner product of M.
        divide = pencil.factorise(pencil.mass)
        return lambda v: pencil.mass @ forward(divide(v))

    return _Operator(pencil, forward, lambda v: adjoint()(_vectors(v, pencil)))


class _Operator(LinearOperator):
    """It defines products with matrices alone, so SciPy settles what a vector's shape means."""

    def __init__(self, pencil: Pencil, forward: Solve, backward: Solve) -> None:
        super().__init__(pencil.dtype, pencil.matrix.shape)
        self._pencil, self._forward, self._backward = pencil, forward, backward

    def _matmat(self, vectors: Array) -> Array:
        if vectors.ndim > 2:  # a batch of matrices, which SciPy allows from 1.18 on
            columns = np.moveaxis(vectors, -2, 0)
            flat = self._matmat(columns.reshape(len(columns), -1))
            return np.moveaxis(flat.reshape(columns.shape), 0, -2)
        return self._forward(vectors)

    def _adjoint(self) -> "_Operator":
        return _Operator(self._pencil, self._backward, self._forward)


def _tolerance(tol: Any) -> float:
    if not 1e-14 <= float(tol) < 1:
        raise ValueError(f"tol = {tol} cannot be met in double; give 1e-14 <= tol < 1")
    return float(tol)


def _vectors(v: Any, pencil: Pencil) -> Array:
    array = in_double(numbers(v.toarray() if hasattr(v, "toarray") else v, "v", real=False), "v")
    if array.ndim not in (1, 2) or len(array) != pencil.size:
        raise ValueError(
            f"v has shape {array.shape}, but A has {pencil.size} rows; "
            f"give shape ({pencil.size},) or ({pencil.size}, k)"
        )
    return array.astype(np.result_type(array, pencil.dtype), copy=False)


def _scales(times: Any, alpha: float) -> Array:
    t = in_double(numbers(times, "times"), "times").ravel()
    if (t < 0).any():
        raise ValueError(f"times has the negative entry {t.min()}; give t >= 0")
    with np.errstate(all="ignore"):
        if np.isinf(scales := t**alpha).any():
            raise ValueError(f"t^alpha overflows at t = {t.max()}; use a larger unit of time")
    return scales


def _checked(action: Action, v: Array, tol: float) -> Array:
    result, error = action(v)
    if not error <= tol:
        message = (
            f"tol = {tol:g} was missed: the error is about {error:.0e} of the norm of v; "
            "ask for a larger tol, or use an exact solver and a less stiff matrix"
        )
        warnings.warn(message, LinAlgWarning, stacklevel=3)
    return result


def _action(
    pencil: Pencil,
    resolvents: Callable[[float], Resolvent],
    alpha: float,
    beta: float,
    tol: float,
    scales: Array,
) -> Action:
    """The cheapest method that is valid for this spectrum and these parameters."""
    obstacle = pencil.obstacle()
    with np.errstate(all="ignore"):
        # Where c·A is this small, E(c·A) is E(0) far beyond any tolerance.
        scales = np.where(scales * pencil.stiffness < 1e-30, 0, scales)
    sums = None if obstacle or alpha >= 2 else chebyshev_sums(scales, alpha, beta, tol)
    if sums is not None and (pencil.size > _SMALL or all(s.error <= tol for _, s in sums)):
        return functools.partial(_by_series, pencil, resolvents, sums, scales, rgamma(beta))
    if pencil.size > LARGEST_DENSE:
        reason = obstacle or f"at alpha = {alpha} the function oscillates too long to expand"
        raise ValueError(
            f"{reason}, and {pencil.size} rows are too many to switch to the dense method; "
            "call mittag_leffler_matrix if you can afford it"
        )
    return _by_dense(pencil.dense(), alpha, beta, scales)


def _by_series(
    pencil: Pencil,
    resolvents: Callable[[float], Resolvent],
    sums: list[tuple[Array, ChebyshevSum]],
    scales: Array,
    origin: float,
    v: Array,
) -> tuple[Array, float]:
    result, errors = np.zeros((len(scales), *v.shape), v.dtype), [0.0]
    result[scales == 0] = origin * v
    for rows, series in sums:
        resolvent = resolvents(series.step)
        series.apply(resolvent, v, result, rows)
        # One column shows how good the solves are.
        solving = series.sensitivity * resolvent.error(v[:, :1])
        is_inherent = solving <= rounding_allowance(float(scales[rows].max()) * pencil.stiffness)
        errors += [series.error / max(1.0, abs(origin)), 0.0 if is_inherent else solving]
    return result, float(np.max(errors))


def _by_dense(matrix: Array, alpha: float, beta: float, scales: Array) -> Action:
    @functools.lru_cache(maxsize=1)
    def function(scale: float) -> tuple[Array, float]:
        with np.errstate(over="ignore"):
            scaled = in_double(scale * matrix, "t^alpha·A")
        value, error = with_error(scaled, alpha, beta)
        # Where E(A) is large, no tolerance can be met on the scale of v alone.
        error /= max(1.0, norm(value))
        return value, 0.0 if error <= rounding_allowance(norm(scaled)) else error

    def action(v: Array) -> tuple[Array, float]:
        products = [(value @ v, error) for value, error in map(function, scales.tolist())]
        return np.array([u for u, _ in products]), max(error for _, error in products)

    return action
