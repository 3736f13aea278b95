"""The methods for E in double. Each point takes the first that can vouch for it."""

import sys

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.asymptotic import asymptotic_series
from mlpade.numeric.scalar.kernels import gamma_kernel, plain_kernel
from mlpade.numeric.scalar.limits import limits
from mlpade.numeric.scalar.points import Method, Points, Task
from mlpade.numeric.scalar.precise import precise
from mlpade.numeric.scalar.rule import plain_rule
from mlpade.numeric.scalar.series import power_series, series_about_peak

METHODS: tuple[Method, ...] = (
    plain_kernel,  # 1. γ = 1, α ≤ 2 and −2 ≤ β ≤ 170.
    gamma_kernel,  # 2. Any γ, for α ≤ 1, on z ≤ 0 and |arg z| > απ.
    limits,  # 3. z = 0, and a z that is infinite or as good as that.
    plain_rule,  # 4. γ = 1 and α ≤ 60.
    asymptotic_series,  # 5. Values at a large |z|.
    power_series,  # 6. Wherever a few thousand terms suffice, and cancel little.
    series_about_peak,  # 7. The same sum for a large z > 0, from its largest terms.
    precise,  # 8. High precision, wherever `reference` has a value.
)


def evaluate(points: Points) -> Array:
    """Rows of results. They are NaN for a NaN or bad argument, and where no method vouches."""
    first, *others = METHODS
    result = first(points)
    if not (is_open := np.isnan(result).any(axis=0)).any():
        return result
    z, alpha, beta, gamma, _ = points
    is_open &= ~np.isnan(z) & (np.minimum(alpha, gamma) > 0)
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
