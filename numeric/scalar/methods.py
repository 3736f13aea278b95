"""The methods for E in double. Each point takes the first that can vouch for it."""

import sys

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.asymptotic import asymptotic_series
from mlpade.numeric.scalar.kernels import gamma_kernel, plain_kernel, printed_branch_points
from mlpade.numeric.scalar.limits import limits
from mlpade.numeric.scalar.points import Method, Points, Task
from mlpade.numeric.scalar.precise import precise
from mlpade.numeric.scalar.rule import plain_rule
from mlpade.numeric.scalar.series import power_series, series_about_peak

METHODS: tuple[Method, ...] = (
    plain_kernel,  # 1. γ = 1, α ≤ 2 and −2 ≤ β ≤ 170.
    gamma_kernel,  # 2. Another γ, for α ≤ 2.
    limits,  # 3. z = 0, and a z that is infinite or as good as that.
    plain_rule,  # 4. γ = 1 and α ≤ 60.
    asymptotic_series,  # 5. Values at a large |z|.
    power_series,  # 6. Wherever a few thousand terms suffice, and cancel little.
    series_about_peak,  # 7. The same sum for a large z > 0, from its largest terms.
    printed_branch_points,  # 8. What is left of method 2, without the extension.
    precise,  # 9. High precision, wherever `reference` has a value.
)
# Shares of the larger of 1 and |Re z|. Below the first, Im z is a complex step. Above the second,
# a function that turns very fast may be no line over that step. _kernel.c has the same two.
_STEP, _TINY_STEP = 1e-8, 1e-13


def evaluate(points: Points) -> Array:
    """Rows of results. They are NaN for a NaN or bad argument, and where no method vouches."""
    result, z = _by_first_method(points), points.z
    if z.dtype == complex:
        is_step = (abs(z.imag) <= _STEP * np.maximum(abs(z.real), 1)) & (z.imag != 0)
        if (is_step := is_step & np.isfinite(z)).any():
            result[0].imag[is_step] = _complex_step(points.at(is_step), result[0].imag[is_step])
    return result


def _complex_step(points: Points, found: Array) -> Array:
    """Im E(x + iy) for a tiny y, as y·E′(x).

    A method's error is relative to |E|, so the imaginary part that it has `found` is noise.
    """
    x, y = points.z.real, points.z.imag
    value, slope, *_ = _by_first_method(points._replace(z=x, task=Task.GRADIENT))
    # Even a tiny step is no line at a multiple zero, as at z = 0 for some negative β.
    noise = np.where(abs(y) <= _TINY_STEP * np.maximum(abs(x), 1), 1e-6, _TINY_STEP)
    is_line = abs(found - y * slope) <= noise * np.maximum(abs(value), abs(x * slope))
    return np.where(is_line, y * slope, found)


def _by_first_method(points: Points) -> Array:
    first, *others = METHODS
    result = first(points)
    if not (is_open := np.isnan(result).any(axis=0)).any():
        return result
    z, alpha, beta, gamma, _ = points
    is_open &= ~np.isnan(z) & (alpha > 0)
    is_open &= np.isfinite(alpha) & np.isfinite(beta) & np.isfinite(gamma)
    if z.dtype == complex and (is_real := is_open & (z.imag == 0)).any():
        result[:, is_real] = evaluate(points._replace(z=z.real).at(is_real))
        is_open &= ~is_real
    index = np.flatnonzero(is_open)
    for method in others:
        if len(index):
            result[:, index] = found = method(points.at(index))
            index = index[np.isnan(found).any(axis=0)]
            if method is limits:  # at those z its NaN is the answer
                index = index[np.isfinite(z[index]) & (z[index] != 0)]
    return result


def logarithms(points: Points) -> Array:
    """log E, as one row. Only a value that is no normal double needs a method's own logarithm."""
    values = evaluate(points._replace(task=Task.VALUE))
    result = np.log(values)
    is_lost = ((abs(values) < sys.float_info.min) | (values == np.inf))[0]
    is_lost |= points.is_exponential
    if is_lost.any():
        result[:, is_lost] = evaluate(points.at(is_lost))
    return result
