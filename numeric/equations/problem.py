"""The equation M·D^α y = L·y + fun(t, y), read from the user's arguments."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from mlpade.numeric.arguments import in_double, numbers
from mlpade.numeric.arrays import Array
from mlpade.numeric.sparse.pencil import Pencil

SMALL = 100
"""Up to this many components, dense matrices are faster than sparse ones."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All arrays are private copies. Times are counted from `start`."""

    fun: Callable[[float, Array], Any] | None
    jac: Any
    start: float
    end: float
    y0: Array
    dy0: Array
    orders: Array
    """One for all components, or one for each."""
    linear: Any
    mass: Any
    rtol: float
    atol: Array

    @property
    def span(self) -> float:
        """The length of the interval."""
        return self.end - self.start

    def tolerance(self, y: Array) -> Array:
        """For each component, from rows of its values. It is never 0."""
        return np.maximum(self.atol + self.rtol * abs(y).max(axis=0), np.finfo(float).tiny)

    def forcing(self, times: Array, rows: Array) -> Array:
        """`fun` at each time and row. It gets copies, and may reuse the array that it returns."""
        assert self.fun is not None
        result, size = np.empty_like(rows), rows.shape[1]
        for k, (t, y) in enumerate(zip((self.start + times).tolist(), rows.copy(), strict=True)):
            value = np.asarray(self.fun(t, y))
            if value.dtype != result.dtype or value.shape != (size,):
                _require_fit(value, result[k])
            result[k] = value
        return result


def _require_fit(value: Array, like: Array) -> None:
    if numbers(value, "the result of fun", real=False).shape not in ((), like.shape):
        raise ValueError(f"fun returned the shape {value.shape}; return {like.shape}, as y has")
    if np.iscomplexobj(value) and not np.iscomplexobj(like):
        raise TypeError("fun turned complex in a real problem; give a complex y0, or mend fun")


def _vector(value: Any, name: str, size: int | None, real: bool = True) -> Array:
    """One number, or one for each component."""
    array = np.atleast_1d(in_double(numbers(value, name, real), name))
    if array.ndim > 1 or not array.size or (size and len(array) not in (1, size)):
        cure = f"one number, or one for each of the {size} components" if size else "a flat vector"
        raise ValueError(f"{name} has shape {np.shape(value)}; give {cure}")
    return array


def matrix_of(value: Any, name: str, size: int) -> Any:
    """Sparse if it is large and given so, and else dense. A number is times the identity."""
    is_sparse = scipy.sparse.issparse(value)
    if (
        not is_sparse
        and (value := numbers(value, name, real=False)).size == 1
        and (size == 1 or not value.ndim)
    ):
        value, is_sparse = value.item() * scipy.sparse.eye_array(size), True
    if value.shape != (size, size):
        raise ValueError(
            f"{name} has shape {value.shape}; give a number, or {size} rows and columns"
        )
    if is_sparse and size > SMALL:
        return scipy.sparse.csr_array(
            value, dtype=np.result_type(value.dtype, np.float64), copy=True
        )
    value = value.toarray() if is_sparse else value
    return np.array(value, complex if np.iscomplexobj(value) else float)


def _finite_matrix(value: Any, name: str, size: int) -> Any:
    matrix = matrix_of(value, name, size)
    in_double(matrix.data if scipy.sparse.issparse(matrix) else matrix, name)
    return matrix


def _orders(alpha: Any, size: int, linear: Any, dy0: Any) -> Array:
    orders = _vector(alpha, "alpha", size)
    if not ((orders > 0) & (orders <= 2)).all():
        raise ValueError(f"alpha = {alpha} is outside 0 < alpha <= 2; give orders in that range")
    if orders.min() == orders.max():
        orders = orders[:1]
    elif linear is not None:
        raise ValueError("with `linear` all components need one order; move that term into fun")
    if dy0 is None and orders.max() > 1:
        raise ValueError("an order above 1 needs the initial slope; give dy0")
    return orders


def read_problem(
    fun: Any,
    t_span: Any,
    y0: Any,
    alpha: Any,
    linear: Any,
    mass: Any,
    dy0: Any,
    jac: Any,
    rtol: Any,
    atol: Any,
) -> Problem:
    """Refuse what is no equation of this kind."""
    if fun is not None and not callable(fun):
        raise TypeError("fun must be a function of t and y, or None")
    ends = in_double(numbers(t_span, "t_span"), "t_span")
    if ends.shape != (2,) or not 0 <= float(ends[1]) - float(ends[0]) < np.inf:
        raise ValueError(f"t_span = {t_span} is no interval; give (start, end) with start <= end")
    y0 = _vector(y0, "y0", None, real=False)
    size = len(y0)
    orders = _orders(alpha, size, linear, dy0)
    # As for Caputo's derivative, a component of order 1 or less has no slope to prescribe.
    slopes = _vector(0 if dy0 is None else dy0, "dy0", size, real=False) * (orders > 1)
    relative, absolute = _vector(rtol, "rtol", 1), _vector(atol, "atol", size)
    if min(relative.min(), absolute.min()) < 0:
        raise ValueError("a tolerance is negative; give rtol >= 0 and atol >= 0")
    linear = _finite_matrix(0 if linear is None else linear, "linear", size)
    if mass is not None:
        Pencil.read(mass := _finite_matrix(mass, "mass", size), mass, None)
    mass = matrix_of(1, "mass", size) if mass is None else mass
    with np.errstate(all="ignore"):
        is_complex = fun is not None and np.iscomplexobj(fun(float(ends[0]), y0.copy()))
    dtype = np.result_type(y0, slopes, linear.dtype, mass.dtype, complex if is_complex else float)
    y0, slopes = y0.astype(dtype), np.broadcast_to(slopes, size).astype(dtype)
    return Problem(
        fun,
        jac,
        float(ends[0]),
        float(ends[1]),
        y0,
        slopes,
        orders,
        linear,
        mass,
        float(relative[0]),
        absolute,
    )
