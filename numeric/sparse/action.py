"""E(A)·v for a large sparse A, without forming E(A).

1. A Hermitian and negative semidefinite, and α < 2: a Chebyshev series in one resolvent.
2. Any other large A: a Krylov space of one resolvent; for a multiple of a Hermitian H, that of H.
3. A small matrix, or one of middling size on which method 2 misses `tol`: the dense method.

Each method estimates its error, and a missed tolerance gives a warning.
"""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import LinAlgWarning
from scipy.sparse.linalg import LinearOperator

from mlpade.numeric.arguments import in_double, numbers, scalar_parameters
from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.dense.matrix import NO_DIGITS, MatrixFunction, rounding_allowance
from mlpade.numeric.labels import Axis, axes_of, require_same
from mlpade.numeric.sparse.chebyshev import ChebyshevSum, chebyshev_sums
from mlpade.numeric.sparse.functions import Functions
from mlpade.numeric.sparse.krylov import Space, krylov_action
from mlpade.numeric.sparse.pencil import Pencil, Resolvent, Solve

LARGEST_DENSE = 2000
"""The dense method takes about a minute at this size."""
# Up to this size the dense method takes no longer than the fit of a series, or a few Krylov spaces.
_SMALL, _SMALL_FOR_KRYLOV = 100, 200
# A Krylov space with more than this share of the rows costs more than the dense method.
_LARGEST_SHARE = 0.2
_NO_CONVERGENCE = (
    "E(A)·v did not converge: on this spectrum it may oscillate too long, or overflow; give a "
    "smaller A, check its sign, or call mittag_leffler_matrix if you can afford it"
)

Action = Callable[[Array], tuple[Array, float]]
"""From a block of vectors to one block for each β and time, and the error over ‖v‖ that counts."""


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

    A is any square matrix; it is fastest if symmetric and negative semidefinite. The error is
    estimated, and a missed `tol` gives a `LinAlgWarning`, or a `ValueError` if no digit is left.

    `times` gives E(t^α·A)·v for each t ≥ 0, along a new first axis. A sequence of β adds
    another before that, and they share the solves. `mass` gives E(M⁻¹A)·v, with the error in the
    norm of M. `solver` replaces SciPy's sparse LU: it takes a shifted sparse matrix and returns a
    function that solves with it, or an object with `.solve`.

    >>> import scipy.sparse
    >>> A = scipy.sparse.diags_array([0.0, -1.0])
    >>> mittag_leffler_multiply(A, [1, 1], 0.5, times=[0, 1]).round(9).tolist()
    [[1.0, 1.0], [1.0, 0.427583576]]
    """
    return _checked(*_product(A, v, alpha, beta, tol, times, mass, solver), tol)


def mittag_leffler_combination(
    A: Any,
    vectors: Any,
    alpha: Any,
    betas: Any,
    *,
    tol: float = 1e-12,
    mass: Any = None,
    solver: Any = None,
) -> Array:
    """Σ_k E_{α,β_k}(A)·v_k, to within tol times the sum of the ‖v_k‖.

    `vectors` has one vector for each of the `betas`, or one matrix of columns. The other arguments
    are those of `mittag_leffler_multiply`. If A is Hermitian and negative semidefinite, the sum
    takes about the solves of its hardest term.

    >>> mittag_leffler_combination([[-1.0]], [[1], [2]], 1, [1, 2]).round(9).tolist()
    [1.632120559]
    """
    (a, orders), pencil = _orders(alpha, betas), Pencil.read(A, mass, solver)
    blocks = [_vectors(v, pencil, A) for v in vectors]
    if np.ndim(betas) != 1 or len(blocks) != len(orders) or len({v.shape for v in blocks}) != 1:
        raise ValueError(
            f"there are {len(blocks)} vectors for betas of shape {np.shape(betas)}; give a "
            "sequence of one beta or more, and for each a vector of the same shape"
        )
    stacked, tol = (
        np.array(blocks).reshape(len(blocks), pencil.size, blocks[0][:1].size),
        _tolerance(tol),
    )
    if not stacked.size:
        return blocks[0]
    action = _action(pencil, pencil.resolvent, Functions(a, orders, np.ones(1)), tol)
    if isinstance(action, _BySeries) and action.sums:
        result, error = action.combination(stacked)
    else:
        products, error = action(np.hstack(list(stacked)))
        result = np.einsum("knkj->nj", products.reshape(len(orders), pencil.size, len(orders), -1))
    return _checked(result.reshape(blocks[0].shape), error, tol)


def _orders(alpha: Any, beta: Any) -> tuple[float, tuple[float, ...]]:
    """One α, and the β of a number or of an array."""
    betas = numbers(beta, "beta").ravel()
    return scalar_parameters(alpha, 1)[0], tuple(scalar_parameters(alpha, b)[1] for b in betas)


def multiply_or_refuse(
    A: Any, v: Array, alpha: float, beta: float, *, tol: float, times: Array, mass: Any
) -> Array:
    """`mittag_leffler_multiply` with an error for its warning, which no thread can safely catch."""
    result, error = _product(A, v, alpha, beta, tol, times, mass, None)
    if not error <= tol:
        raise ValueError(f"its error is about {error:.0e} of the norm of the start")
    return result


def _product(
    A: Any, v: Any, alpha: Any, beta: Any, tol: Any, times: Any, mass: Any, solver: Any
) -> tuple[Array, float]:
    a, betas = _orders(alpha, beta)
    pencil, tol = Pencil.read(A, mass, solver), _tolerance(tol)
    vectors, scales = _vectors(v, pencil, A), _scales(1 if times is None else times, a)
    shape = (*np.shape(beta), *np.shape(1 if times is None else times), *vectors.shape)
    if not (vectors.size and scales.size and betas):
        return np.zeros(shape, vectors.dtype), 0.0
    action = _action(pencil, pencil.resolvent, Functions(a, betas, scales), tol)
    result, error = action(vectors.reshape(pencil.size, -1))
    return result.reshape(shape), error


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

    def product_with(own: Pencil) -> Solve:
        action = _action(own, functools.cache(own.resolvent), Functions(a, (b,), np.ones(1)), tol)
        return lambda v: _checked(*action(_vectors(v, own)), tol)[0]

    forward = product_with(pencil)

    @functools.cache
    def adjoint() -> Callable[[Array], Array]:
        other = forward if pencil.is_negative else product_with(pencil.adjoint())
        if mass is None:
            return other
        divide = pencil.factorise(pencil.mass)
        return lambda v: pencil.mass @ other(divide(v))

    return _Operator(pencil, forward, lambda v: adjoint()(_vectors(v, pencil)))


class _Operator(LinearOperator):
    """E(A) for SciPy. It defines products with matrices alone, so SciPy reads vectors' shapes."""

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


def _vectors(v: Any, pencil: Pencil, A: Any = None) -> Array:
    """The vectors in double. If they and A have labels, those must agree."""
    for columns, rows in zip(axes_of(A)[1:], axes_of(v), strict=False):
        require_same(Axis(None, columns.labels), rows, "the columns of A and the rows of v")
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


def _checked(result: Array, error: float, tol: float) -> Array:
    if not error <= max(NO_DIGITS, float(tol)):
        raise ValueError(
            "no digit of E(A)·v can be trusted: t^alpha·A is so large that rounding hides its "
            "small eigenvalues, or the solver is too rough; give a smaller t or A, or mend it"
        )
    if not error <= float(tol):
        message = (
            f"tol = {float(tol):g} was missed: the error is about {error:.0e} of the norm of v; "
            "ask for a larger tol, or use an exact solver and a less stiff matrix"
        )
        warnings.warn(message, LinAlgWarning, stacklevel=3)
    return result


def _action(
    pencil: Pencil, resolvents: Callable[[float], Resolvent], functions: Functions, tol: float
) -> Action:
    """The cheapest method that is valid for this spectrum and these parameters."""
    with np.errstate(all="ignore"):
        # Where c·A is this small, E(c·A) is E(0) far beyond any tolerance.
        scales = np.where(functions.scales * pencil.stiffness < 1e-30, 0, functions.scales)
    functions = replace(functions, scales=scales)
    # Beside huge eigenvalues, a series keeps the small ones better than the dense method does.
    is_mild = (
        scales.max() * pencil.stiffness < tol / rounding_allowance(1) or not pencil.is_negative
    )
    if pencil.size <= _SMALL and is_mild:
        return _by_dense(pencil.dense(), functions)
    sums = chebyshev_sums(functions, tol) if pencil.is_negative and functions.alpha < 2 else None
    if sums is not None and (pencil.size > _SMALL or all(s.error <= tol for _, s in sums)):
        return _BySeries(pencil, resolvents, functions, sums)
    if pencil.size <= _SMALL or pencil.size * len(functions) <= _SMALL_FOR_KRYLOV:
        return _by_dense(pencil.dense(), functions)
    return _by_krylov(pencil, functions, tol)


def _by_krylov(pencil: Pencil, functions: Functions, tol: float) -> Action:
    dense = functools.cache(lambda: _by_dense(pencil.dense(), functions))
    has_dense = pencil.size <= LARGEST_DENSE
    # With several functions, each costs the dense method as much again.
    most = (
        int(_LARGEST_SHARE * pencil.size * len(functions) ** (1 / 3)) if has_dense else pencil.size
    )

    # Only those of the last group are kept. An operator has one group.
    @functools.lru_cache(maxsize=2)
    def space_for(unit: float, is_turned: bool) -> tuple[Space, Resolvent] | None:
        space = (
            Space.turned(pencil, unit, functions.alpha) if is_turned else Space.choose(pencil, unit)
        )
        return None if space is None else (space, space.pencil.resolvent(space.step))

    def on_column(column: Array, own: Functions, unit: float) -> tuple[Array, float]:
        results = []
        for chosen in filter(None, (space_for(unit, is_turned) for is_turned in (True, False))):
            with np.errstate(all="ignore"):
                found, error = krylov_action(*chosen, column, own, tol, most)
            results.append((found, error if np.isfinite(found).all() else np.inf))
            if results[-1][1] <= tol or has_dense:
                break
        return min(results, key=lambda result: result[1])

    def action(v: Array) -> tuple[Array, float]:
        result, worst = functions.at_scale_zero(v), 0.0
        for rows, own, unit in functions.groups():
            for k, column in enumerate(v.T):
                found, error = on_column(column, own, unit)
                if error > tol and has_dense:
                    return dense()(v)
                if error > max(NO_DIGITS, tol):
                    raise ValueError(_NO_CONVERGENCE)
                result[rows, :, k], worst = found, max(worst, error)
        return result, worst

    return action


@dataclass(frozen=True)
class _BySeries:
    """The `Action` of some Chebyshev sums, each with the rows that it serves."""

    pencil: Pencil
    resolvents: Callable[[float], Resolvent]
    functions: Functions
    sums: list[tuple[Array, ChebyshevSum]]

    def _error(self, rows: Array, series: ChebyshevSum, resolvent: Resolvent, v: Array) -> float:
        # One mixture of the columns shows how good the solves are.
        mixture = np.random.default_rng(0).uniform(0.5, 1, (v.shape[1], 1))
        solving = series.sensitivity * resolvent.error(v @ mixture)
        largest = float(self.functions.scales[rows % len(self.functions.scales)].max())
        is_inherent = solving <= rounding_allowance(largest * self.pencil.stiffness)
        return float(np.max([series.error, 0.0 if is_inherent else solving]))

    def __call__(self, v: Array) -> tuple[Array, float]:
        result, errors = self.functions.at_scale_zero(v), [0.0]
        for rows, series in self.sums:
            series.apply(resolvent := self.resolvents(series.step), v, result, rows)
            errors.append(self._error(rows, series, resolvent, v))
        return result, float(np.max(errors))

    def combination(self, blocks: Array) -> tuple[Array, float]:
        """For one scale: the sum of each β's function on its own block."""
        ((rows, series),) = self.sums
        resolvent = self.resolvents(series.step)
        error = self._error(rows, series, resolvent, np.hstack(list(blocks)))
        return series.combine(resolvent, blocks), error


def _by_dense(matrix: Array, functions: Functions) -> Action:
    with np.errstate(over="ignore"):
        in_double(functions.scales.max() * matrix, "t^alpha·A")
    dense = MatrixFunction(matrix, functions.alpha, is_reused=len(functions) > 1)

    @functools.lru_cache(maxsize=1)
    def function(pair: tuple[float, float]) -> tuple[Array, float]:
        value, error = dense.at(*pair)
        # Where E(A) is large, no tolerance can be met on the scale of v alone.
        error /= max(1.0, norm(value))
        return value, 0.0 if dense.is_inherent(error, *pair) else error

    def action(v: Array) -> tuple[Array, float]:
        products = [(value @ v, error) for value, error in map(function, functions.pairs)]
        return np.array([u for u, _ in products]), max(error for _, error in products)

    return action
