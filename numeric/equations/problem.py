"""The equation M·D^α y = L·y + fun(t, y), read from the user's arguments."""

import math
import sys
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
# Shares of the interval. A longer step could pass over a feature of `fun` between two nodes.
_FIRST_STEP, _LONGEST_STEP = 1e-3, 0.25
# The equation is tested at so many times, so that no pulse of a thousandth of the interval lies
# between two. They are shifted off the simple numbers, at which a `fun` may be singular.
_PROBES, _PROBE_SHIFT = 1010, 0.618


@dataclass(frozen=True, eq=False)
class Problem:
    """An equation and its tolerances. All arrays are private copies."""

    fun: Callable[[float, Array], Any] | None
    jac: Any
    sparsity: Any
    """Where the Jacobian of `fun` may be nonzero, or None."""
    start: float
    end: float
    y0: Array
    dy0: Array
    orders: Array
    """The order α: one for all components, or one for each."""
    linear: Any
    mass: Any
    rtol: float
    atol: Array

    @property
    def span(self) -> float:
        return self.end - self.start

    def tolerance(self, y: Array) -> Array:
        """The tolerance of each component, from rows of its values. It is never 0."""
        return np.maximum(self.atol + self.rtol * abs(y).max(axis=0), sys.float_info.min)

    def fun_rows(self, times: list[float], rows: Array) -> Array:
        """`fun` at each time and row. It gets copies, and may reuse the array that it returns."""
        assert self.fun is not None
        result, fun, dtype, shape = np.empty_like(rows), self.fun, rows.dtype, rows.shape[1:]
        for k, (t, y) in enumerate(zip(times, rows.copy(), strict=True)):
            value = _value(fun, t, y)
            if value.dtype != dtype or value.shape != shape:
                _require_fit(value, result[k])
            result[k] = value
        return result


@dataclass(frozen=True, eq=False)
class Schedule:
    """What the user says about the steps."""

    first: float
    longest: float
    breaks: Array
    """The times of jumps, sorted, and strictly inside the interval."""
    t_eval: Array | None
    probes: Array
    """The times at which to look for a pulse; none if the user has seen to those."""

    def tests_in(self, after: float, end: float) -> Array:
        """The times of `t_eval` and the probes in (after, end], at which to test the equation."""
        outputs, probes = (
            times[slice(*np.searchsorted(times, [after, end], "right"))]
            for times in (self.probes[:0] if self.t_eval is None else self.t_eval, self.probes)
        )
        # A pulse that ends at an output is seen only just before it.
        return np.concatenate([np.nextafter(outputs, after), outputs, probes])


def _value(fun: Callable[[float, Array], Any], t: float, y: Array) -> Array:
    """One call of `fun`. At a pole, as of t**-0.3 at 0, Python's error becomes NumPy's inf."""
    try:
        return np.asarray(fun(t, y))
    except ZeroDivisionError:
        # Any other such error is raised again here. No power of this neighbour of 0 overflows.
        beside = np.asarray(fun(math.nextafter(t, math.inf) if t else 1e-100, y))
        return np.full_like(beside, np.inf, np.result_type(beside, float))


def _require_fit(value: Array, like: Array) -> None:
    if value.shape == () and value.item() is None:
        raise TypeError("fun returned None, and no numbers; end it with a return statement")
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
    """Read a matrix argument. It stays sparse only if it is large; a number scales the identity."""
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
    jac_sparsity: Any,
    rtol: Any,
    atol: Any,
) -> Problem:
    """The problem that a user's arguments give. Refuses what is no equation of this kind."""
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
        is_complex = fun is not None and np.iscomplexobj(_value(fun, float(ends[0]), y0.copy()))
    dtype = np.result_type(y0, slopes, linear.dtype, mass.dtype, complex if is_complex else float)
    y0, slopes = y0.astype(dtype), np.broadcast_to(slopes, size).astype(dtype)
    if jac_sparsity is not None:
        pattern = _finite_matrix(jac_sparsity, "jac_sparsity", size)
        jac_sparsity = scipy.sparse.csr_array(pattern != 0, dtype=float)
    return Problem(
        fun,
        jac,
        jac_sparsity,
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


def read_times(value: Any, name: str, start: float, end: float) -> Array:
    """Finite times between these two."""
    t = in_double(numbers(value, name), name)
    if ((t < start) | (t > end)).any():
        raise ValueError(f"{name} has a time outside [{start}, {end}]; give times inside")
    return t


def _step_length(value: Any, name: str, least: float) -> float:
    length = numbers(value, name)
    if length.ndim or not length > least:
        raise ValueError(f"{name} = {value} is no usable length; give one number above {least:g}")
    return float(length)


def read_schedule(p: Problem, t_eval: Any, first_step: Any, max_step: Any, breaks: Any) -> Schedule:
    """The user's steps. Breaks outside the interval are dropped, so one list can serve many."""
    if t_eval is not None:
        t_eval = read_times(t_eval, "t_eval", p.start, p.end)
        if t_eval.ndim != 1 or (np.diff(t_eval) < 0).any():
            raise ValueError("t_eval is not a sorted list of times; give one")
    first = (
        _FIRST_STEP * p.span if first_step is None else _step_length(first_step, "first_step", 0)
    )
    if first > p.span:
        raise ValueError(f"first_step = {first_step} is past the end; give at most {p.span}")
    # A billion steps would take days, and more memory than there is.
    given = _step_length(max_step, "max_step", 1e-9 * p.span)
    times = np.unique(in_double(numbers(() if breaks is None else breaks, "breaks"), "breaks"))
    count = 0 if len(times) or given < math.inf else _PROBES
    probes = p.start + p.span * ((np.arange(count) + _PROBE_SHIFT) / _PROBES)
    inside = times[(times > p.start) & (times < p.end)]
    return Schedule(first, min(given, _LONGEST_STEP * p.span), inside, t_eval, probes)
