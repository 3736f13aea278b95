"""The kernels of numeric/kernel/, compiled or else printed for NumPy.

Without the extension, this file does what _kernel.c does around a kernel.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.kernel.compiled import KERNEL
from mlpade.numeric.scalar.points import Points, Task, groups, rows

# Below this |z|, E may be within rounding of E(0), even for the largest β and the least γ.
_NEAR_ZERO = 1e-3
# Past this β, the plain kernel stops.
_LARGEST_PLAIN_BETA = 170
# With more points at once, the arrays of a printed kernel leave the processor's cache.
_PRINTED_POINTS = 4096
# The number of that family of kernels.
_BRANCH_POINTS = 2


def plain_kernel(points: Points) -> Array:
    """The kernel for γ = 1. It has no derivative in γ, and a logarithm only where E overflows."""
    if points.task is Task.LOGARITHM:
        return points.only(~points.is_exponential, functools.partial(_run, False))
    return points.unknown() if points.task is Task.GRADIENT_WITH_GAMMA else _run(False, points)


def _wants_gamma(points: Points) -> Array:
    """The kernel with γ has a digit less, so at γ = 1 it takes only what the other lacks."""
    is_wanted = (points.gamma != 1) | (points.beta > _LARGEST_PLAIN_BETA)
    is_wanted |= points.task is Task.GRADIENT_WITH_GAMMA
    if points.task is Task.LOGARITHM:  # the limits have exact ones for z = 0 and for e^z
        is_wanted = (points.z != 0) & ~points.is_exponential
    return is_wanted


def gamma_kernel(points: Points) -> Array:
    """The kernel with γ. The extension goes on to its form for branch points by itself."""
    return points.only(_wants_gamma(points), functools.partial(_run, True))


def printed_branch_points(points: Points) -> Array:
    """That form without the extension. NumPy takes all its nodes, so the series are faster."""
    method = functools.partial(_in_numpy, _BRANCH_POINTS)
    is_wanted = _wants_gamma(points) & (KERNEL is None)
    return points.only(is_wanted, lambda part: part.in_batches(_PRINTED_POINTS, method))


def for_extension(column: Array) -> Array:
    """The column, or a copy if the extension could not read it in place."""
    return column if column.flags.c_contiguous and column.flags.aligned else column.copy()


def _run(has_gamma: bool, points: Points) -> Array:
    if not KERNEL:
        return points.in_batches(_PRINTED_POINTS, functools.partial(_in_numpy, int(has_gamma)))
    z, alpha, beta, gamma = map(for_extension, points[:4])
    # E(0) costs as much as a tenth of a point, and only matters next to z = 0.
    origin = rgamma(beta) if len(beta) == 1 or (abs(z) < _NEAR_ZERO).any() else np.inf
    result = np.empty((points.row_count, len(z)), z.dtype)
    KERNEL.evaluate(z, alpha, beta, gamma, origin, result, has_gamma, points.task is Task.LOGARITHM)
    return result


def _printed(family: int, is_complex: bool, has_slopes: bool) -> tuple[Any, dict[str, Any]]:
    # Imported here, since an install with the extension never needs the printers.
    from mlpade.numeric.kernel.printed import numpy_kernel

    return numpy_kernel(family, is_complex, has_slopes)


def _parts(z: Array) -> list[Array]:
    return [-z.real, -z.imag] if z.dtype == complex else [-z]


def _attempt(family: int, has_slopes: bool, attempt: int, points: Points) -> Array:
    from mlpade.numeric.kernel.programs import FARTHEST_SLOPE

    z, is_complex = points.z, points.z.dtype == complex
    kernel, functions = _printed(family, is_complex, has_slopes)
    given = *_parts(z), *points[1:4], np.array([float(attempt)])
    choices = [functions[f"_{name}_of"](*given) for name in kernel.choices]
    result = points.unknown()
    # Points that agree in their choices share their nodes, if they agree in the parameters too.
    traits = choices if all(len(column) == 1 for column in points[1:4]) else []
    for index in groups(np.arange(len(z)), traits):
        part, chosen = points.at(index), (rows(choice, index) for choice in choices)
        *found, doubt = functions["_integrate"](
            *_parts(part.z), *part[1:4], rgamma(part.beta), *chosen
        )
        if points.task is Task.LOGARITHM:
            result[0, index] = found[1]
            continue
        values = np.array(found[::2] if is_complex else found, z.dtype)
        if is_complex:  # a product with 1j would turn an infinite part into NaN
            values.imag = found[1::2]
        scale, is_near = abs(values[0]), abs(part.z) <= FARTHEST_SLOPE
        if has_slopes:
            values[1] = 0 - values[1]
            scale = np.maximum(scale, np.where(is_near, abs(part.z * values[1]), 0))
        is_sure = (doubt <= scale) & ((doubt < np.inf) | np.isinf(values[0]))
        # Only where the value overflows may a derivative be infinite.
        is_sure &= ~np.isnan(values).any(0) & (np.isinf(values[0]) | np.isfinite(values).all(0))
        is_sure &= is_near | (points.row_count == 1)
        result[:, index] = part.where_sure(is_sure, values[: points.row_count])
    return result


def _in_numpy(family: int, points: Points) -> Array:
    z, is_gradient = points.z, points.row_count > 1
    kernel, functions = _printed(family, z.dtype == complex, is_gradient)
    serves: Callable[..., Array] = functions["_serves"]
    is_open, result = serves(*_parts(z), *points[1:4]) > 0, points.unknown()
    is_open &= (z.imag != 0) | (z.dtype == float)
    if points.task is Task.LOGARITHM and not family:
        return points.where_sure(is_open, functions["_log_of_growth"](-z, *points[1:3]))
    # Next to a zero of E, the error is judged by the slope.
    for has_slopes in sorted({is_gradient, points.task is not Task.LOGARITHM}):
        for attempt in range(kernel.attempts):
            if is_open.any():
                result[:, is_open] = _attempt(family, has_slopes, attempt, points.at(is_open))
                is_open &= np.isnan(result[0])
    return result
