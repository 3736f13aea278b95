"""The Mittag-Leffler function, its logarithm and its gradient in double precision.

This file reads the arguments. methods.py has the list of methods.
"""

import functools
import math
import sys
from typing import Any, NamedTuple

import numpy as np
from scipy.special import cython_special

from mlpade.numeric.arguments import numbers, parameters
from mlpade.numeric.arrays import Array
from mlpade.numeric.kernel.compiled import KERNEL
from mlpade.numeric.labels import require_aligned
from mlpade.numeric.scalar.broadcast import CHUNK, broadcast, into
from mlpade.numeric.scalar.methods import evaluate, logarithms
from mlpade.numeric.scalar.points import Points, Task

_REAL = (float, int)
_DOUBLES = (np.dtype(float), np.dtype(complex))
# It takes a tenth of the time of the ufunc, on one number.
_scalar_rgamma = cython_special.rgamma["double"]
# The kernel takes so many points at a time, for some milliseconds. Then Python can see Ctrl-C.
_SLICE = 2**16
# The number of rows by which the extension is asked for log E.
_LOGARITHM = 0


class Gradient(NamedTuple):
    """E(z) and its partial derivatives."""

    value: Any
    dz: Any
    dalpha: Any
    dbeta: Any


class GradientWithGamma(NamedTuple):
    """The three-parameter function and its partial derivatives."""

    value: Any
    dz: Any
    dalpha: Any
    dbeta: Any
    dgamma: Any


def _rows(task: Task, z: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
    method = logarithms if task is Task.LOGARITHM else evaluate
    return method(Points(z, alpha, beta, gamma, task))


_values = functools.partial(_rows, Task.VALUE)


def _arguments(z: Any, alpha: Any, beta: Any, gamma: Any, real: bool = False) -> list[Array]:
    exponent = numbers(gamma, "gamma", gaps=True)
    return [numbers(z, "z", real=real, gaps=True), *parameters(alpha, beta), exponent]


def mittag_leffler(
    z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1, *, out: Any = None, where: Any = True
) -> Any:
    """E_{α,β}(z) for real or complex z, α > 0 and real β. All arguments broadcast.

    On z ≤ 0 with 0 < α ≤ 1 and β ≥ α, the measured relative error is below 1e-13. Elsewhere
    it is below 1e-13 times the larger of 1 and the condition number; docs/runtime.md has the
    limits. NaN passes through and overflow gives inf. A scalar α ≤ 0 raises `ValueError`;
    in an array it gives NaN there. `out` and `where` are as for a NumPy ufunc.

    With any real `gamma`, it is the three-parameter function Σ (γ)_k·z^k/(k!·Γ(αk + β)), to 1e-12.
    That is fast for α ≤ 2 and |γ| up to about 10. Scalars work under numba too.

    >>> mittag_leffler([0, -1, -1e15], 0.5).round(12).tolist()
    [1.0, 0.427583576156, 0.0]
    >>> complex(mittag_leffler(3.141592653589793j, 1).round(12)).real
    -1.0
    >>> complex(mittag_leffler(-10 + 1j, 0.75, 1, 1.2).round(12))
    (0.008722656512+0.001305489989j)
    """
    # This is `_are_plain`, whose call would cost a twentieth of a scalar's time.
    are_plain = isinstance(alpha, _REAL) and isinstance(beta, _REAL) and isinstance(gamma, _REAL)
    if are_plain and out is None and where is True and KERNEL:
        if isinstance(z, (float, int, complex)):
            value = KERNEL.at(z, alpha, beta, gamma, _scalar_rgamma(beta))
            if value == value:
                return np.float64(value) if type(value) is float else np.complex128(value)
        elif _is_ready(z) and alpha > 0:
            return _at_once(z, float(alpha), float(beta), float(gamma))
    require_aligned(z=z, alpha=alpha, beta=beta, gamma=gamma, where=where)
    arguments = _arguments(z, alpha, beta, gamma)
    if out is not None or where is not True:
        return into(out, where, _values, *arguments)
    result = broadcast(_values, 1, *arguments)[0]
    is_one_point = all(a.ndim == 0 and np.isfinite(a) for a in arguments)
    if is_one_point and gamma != 1 and np.isnan(result):
        raise ValueError(
            "this point is past the range of mlpade.reference, which says why; with gamma != 1, "
            "give beta and |gamma| below 1e4, and |z|^(1/alpha) below 1e1000 where E grows"
        )
    return result


def _are_plain(alpha: Any, beta: Any, gamma: Any) -> bool:
    return isinstance(alpha, _REAL) and isinstance(beta, _REAL) and isinstance(gamma, _REAL)


def _is_ready(z: Any) -> bool:
    """Whether the kernel can take this array. A long one is not copied to make it contiguous."""
    is_doubles = type(z) is np.ndarray and z.dtype in _DOUBLES and z.ndim > 0 and z.flags.aligned
    return is_doubles and (z.size <= CHUNK or z.flags.c_contiguous)


def _at_once(z: Array, alpha: float, beta: float, gamma: float) -> Array:
    """The usual call, without the cost of broadcasting."""
    result, flat, origin = np.empty(z.shape, z.dtype), z.ravel(), _scalar_rgamma(beta)
    if z.size > _SLICE:
        for start in range(0, z.size, _SLICE):
            part = slice(start, start + _SLICE)
            result.ravel()[part] = _at_once(flat[part], alpha, beta, gamma)
    elif KERNEL.evaluate(flat, alpha, beta, gamma, origin, result, gamma != 1, False):
        into(result, np.isnan(result), _values, *_arguments(z, alpha, beta, gamma))
    return result


def log_mittag_leffler(z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1) -> Any:
    """log E for real z where E > 0, and NaN elsewhere. The arguments are those of `mittag_leffler`.

    It is finite where E overflows or underflows. The measured absolute error is below the relative
    one of `mittag_leffler`, plus 1e-13·|log E|.

    >>> log_mittag_leffler([30, 5], [0.5, 1], [1, 200]).round(2).tolist()
    [900.69, -857.91]
    """
    if KERNEL and isinstance(z, _REAL) and _are_plain(alpha, beta, gamma):
        if alpha == 1 and beta == gamma == 1:
            return np.float64(z)
        value = KERNEL.at(z, alpha, beta, gamma, origin := _scalar_rgamma(beta))
        if sys.float_info.min <= value < math.inf:
            return np.log(value)
        if value >= 0 and (found := KERNEL.at(z, alpha, beta, gamma, origin, _LOGARITHM)) == found:
            return np.float64(found)
    require_aligned(z=z, alpha=alpha, beta=beta, gamma=gamma)
    arguments = _arguments(z, alpha, beta, gamma, real=True)
    return broadcast(functools.partial(_rows, Task.LOGARITHM), 1, *arguments)[0]


def mittag_leffler_gradient(z: Any, alpha: Any, beta: Any = 1, gamma: Any = None) -> Any:
    """E_{α,β}(z) and its derivatives, for the arguments of `mittag_leffler`, as a named tuple.

    Its fields are `value`, `dz`, `dalpha` and `dbeta`, and `dgamma` if `gamma` is given.

    >>> slopes = mittag_leffler_gradient(-1, 1)  # exp(z) is its own derivative
    >>> round(float(slopes.value), 9), round(float(slopes.dz), 9)
    (0.367879441, 0.367879441)
    """
    result, exponent = (Gradient, 1.0) if gamma is None else (GradientWithGamma, gamma)
    if KERNEL and isinstance(z, (float, int, complex)) and _are_plain(alpha, beta, exponent):
        rows = KERNEL.at(z, alpha, beta, exponent, _scalar_rgamma(beta), len(result._fields))
        if rows[0] == rows[0]:
            return result(*map(np.complex128 if isinstance(z, complex) else np.float64, rows))
    require_aligned(z=z, alpha=alpha, beta=beta, gamma=gamma)
    task = Task.GRADIENT if gamma is None else Task.GRADIENT_WITH_GAMMA
    arguments = _arguments(z, alpha, beta, exponent)
    found = broadcast(functools.partial(_rows, task), len(task.value), *arguments)
    return result(*found)
