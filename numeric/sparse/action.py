"""E(A)·v for a large sparse A, without forming E(A)."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator
from scipy.special import rgamma

from mlpade.numeric.arguments import in_double, numbers, scalar_parameters
from mlpade.numeric.arrays import Array
from mlpade.numeric.dense.matrix import mittag_leffler_matrix

from .pencil import Pencil
from .resolvent_sums import Resolvents, chebyshev_sums, pole_sum

LARGEST_DENSE = 2000

Action = Callable[[Array], Array]
"""From a block of vectors to one block for each time."""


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
    pencil = Pencil.read(A, mass, solver)
    vectors, scales = _vectors(v, pencil), None if times is None else _scales(times, a)
    action = _action(pencil, pencil.resolvent, a, b, _tolerance(tol), scales)
    shape = vectors.shape if times is None else (*np.shape(times), *vectors.shape)
    if not vectors.size:
        return np.zeros(shape, vectors.dtype)
    return action(vectors.reshape(pencil.size, -1)).reshape(shape)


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
    action = _action(pencil, functools.cache(pencil.resolvent), a, b, tol, None)

    def forward(v: Array) -> Array:
        return action(_vectors(v, pencil).reshape(pencil.size, -1))[0]

    @functools.cache
    def adjoint_action() -> Callable[[Array], Array]:
        if pencil.obstacle():
            dense = mittag_leffler_matrix(pencil.dense(), a, b).conj().T
            return lambda v: dense @ v
        if mass is None:
            return forward
        # E(M⁻¹A) is self-adjoint in the inner product of M.
        divide = pencil.factorise(pencil.mass)
        return lambda v: pencil.mass @ forward(divide(v))

    def adjoint(v: Array) -> Array:
        return adjoint_action()(_vectors(v, pencil).reshape(pencil.size, -1))

    return LinearOperator(pencil.matrix.shape, forward, adjoint, forward, pencil.dtype, adjoint)


def _tolerance(tol: Any) -> float:
    if not 1e-14 <= float(tol) < 1:
        raise ValueError(f"tol = {tol} cannot be met in double; give 1e-14 <= tol < 1")
    return float(tol)


def _vectors(v: Any, pencil: Pencil) -> Array:
    array = numbers(v.toarray() if hasattr(v, "toarray") else v, "v", real=False)
    if array.ndim not in (1, 2) or len(array) != pencil.size:
        raise ValueError(
            f"v has shape {array.shape}, but A has {pencil.size} rows; "
            f"give shape ({pencil.size},) or ({pencil.size}, k)"
        )
    return in_double(array, "v").astype(np.result_type(array, pencil.dtype, float), copy=False)


def _scales(times: Any, alpha: float) -> Array:
    t = in_double(numbers(times, "times"), "times").ravel()
    if (t < 0).any():
        raise ValueError(f"times has the negative entry {t.min()}; give t >= 0")
    return t**alpha


def _action(
    pencil: Pencil,
    resolvents: Resolvents,
    alpha: float,
    beta: float,
    tol: float,
    scales: Array | None,
) -> Action:
    """The cheapest method that is valid for this spectrum and these parameters."""
    obstacle = pencil.obstacle()
    if not obstacle and scales is None and pencil.dtype == float:
        poles = pole_sum(alpha, beta, tol)
        if poles is not None:
            return lambda v: poles.apply(resolvents, v)[None]
    factors = np.ones(1) if scales is None else scales
    sums = None if obstacle or alpha >= 2 else chebyshev_sums(factors, alpha, beta, tol)
    if sums is not None:

        def apply(v: Array) -> Array:
            result = np.zeros((len(factors), *v.shape), v.dtype)
            result[factors == 0] = rgamma(beta) * v
            for rows, expansion in sums:
                expansion.apply(resolvents, v, result, rows)
            return result

        return apply
    if pencil.size > LARGEST_DENSE:
        reason = obstacle or f"at alpha = {alpha} the function oscillates too long to expand"
        raise ValueError(
            f"{reason}, and {pencil.size} rows are too many to switch to the dense method; "
            "call mittag_leffler_matrix if you can afford it"
        )
    dense = pencil.dense()
    if scales is None:
        matrix = mittag_leffler_matrix(dense, alpha, beta)
        return lambda v: (matrix @ v)[None]
    return lambda v: np.array(
        [mittag_leffler_matrix(c * dense, alpha, beta) @ v for c in factors], v.dtype
    )
