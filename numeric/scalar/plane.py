"""E(z) for any finite z ≠ 0, α > 0 and β. z, α and β are columns.

1. α > 60: the power series by logarithms, as it has only a few terms.
2. β > 200: the residues alone, as the integral underflows.
3. Otherwise the trapezoid rule on a parabola, and the share of each residue that it misses.

Method 3 reports the size of its terms. Where they are much larger than their sum, these are tried
in turn, and the one with the smallest terms wins:

4. The rule with the model s^n/(s^m − z) subtracted, for m = round(α), then for m = 0.
5. The power series for a small |z|^(1/α), and the asymptotic series for a large one.

6. Where even the best of these cannot vouch for the promised digits: high precision.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mlpade.numeric.arrays import Array, times_power_of_two
from mlpade.numeric.scalar.columns import in_batches, rows
from mlpade.numeric.scalar.contour import rule_for
from mlpade.numeric.scalar.integrands import Sums, less_model, plain
from mlpade.numeric.scalar.poles import Poles, has_pole
from mlpade.numeric.scalar.precise import precise
from mlpade.numeric.scalar.series import (
    SERIES_RADIUS,
    SERIES_TERMS,
    asymptotic_series,
    power_series,
    sparse_series,
)

LARGEST_ALPHA = 60
"""Past it s^α overflows on the contour, and the series has only a few terms."""
LARGEST_BETA = 200
"""Past it the integral underflows, and only residues are left."""

# From this many points on, it pays to keep those without a pole apart, as they are cheaper.
_MANY = 1000
# How much larger than their sum the terms may be, before another method is tried. A unit costs
# up to about 4e-16. Complex sizes count the real and the imaginary part, so they run larger.
_REAL_LOSS, _COMPLEX_LOSS = 25, 70
# Past this loss, the promised 1e-13 of the value or of z·E′ is not certain.
_MOST_LOSS = 200
# The same for the 1e-10 of the derivatives, whose terms have a factor log s.
_MOST_GRADIENT_LOSS = 4e4
# The terms are about Γ(1 − β) times powers of s.
_OVERFLOWING_BETA = -100
# A pole this many steps from a node makes that term large, so the other set of nodes is used.
_LEAST_CLEARANCE = 0.25


def _sums(prepare: Callable[..., Sums], width: int, z: Array, alpha: Array, beta: Array) -> Array:
    if len(alpha) == 1:
        return in_batches(prepare(alpha, beta), width, z)
    return in_batches(lambda v, a, b: prepare(a, b)(v), width, z, alpha, beta)


def _integral(
    z: Array, alpha: Array, beta: Array, gradient: bool, power: int | None
) -> tuple[Array, Array]:
    """Rows of results, and the size of the terms. With a model, only the value and d/dz."""
    rule, is_real = rule_for(math.ceil(beta[0, 0])), z.dtype == float
    poles = [Poles.of(z, alpha)] if has_pole(z, alpha).any() else []
    model = [Poles.of(z, np.full((1, 1), float(power)))] if power else []
    clearance = np.min([np.ones((2, len(z))), *(p.clearance(rule) for p in poles + model)], axis=0)
    shifted = clearance[0] < np.minimum(clearance[1], _LEAST_CLEARANCE)
    sums = np.empty((2 if not gradient else 5 if power is None else 3, len(z)), complex)
    method = plain if power is None else partial(less_model, power)
    for nodes, chosen in zip(
        rule.upper if is_real else rule.both, (~shifted, shifted), strict=True
    ):
        if chosen.any():
            prepare = partial(method, rule, nodes, gradient)
            columns = (rows(column, chosen) for column in (z, alpha, beta))
            sums[:, chosen] = _sums(prepare, len(nodes.s), *columns)
    sums = times_power_of_two(sums, rule.exponent)
    for p in poles:
        missed, included, rate = p.shares(rule, shifted)
        sums += p.residues(beta, missed, included * rate, gradient)[: len(sums)]
    for p in model:
        missed, included, rate = p.shares(rule, shifted)
        model_beta = p.alpha - np.rint(alpha - beta)
        sums += p.residues(model_beta, included, -missed * rate, gradient)[: len(sums)]
    return sums[1:], sums[0].real


def _residues_alone(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    poles = Poles.of(z, alpha)
    outside = poles.root.real > np.sqrt(beta)
    return poles.residues(beta, outside.astype(float), np.zeros(1), gradient)[1:]


def traits(z: Array, alpha: Array, beta: Array) -> list[Array]:
    """What the points of one call of `evaluate` must agree in."""
    a, b = np.minimum(alpha, LARGEST_ALPHA + 1), np.minimum(beta, LARGEST_BETA + 1)
    method, rule = a > LARGEST_ALPHA, np.ceil(b)
    model_m, model_n = np.rint(a), np.where(a - b > -0.5, np.rint(a - b), -1)
    return [method, rule, model_m, model_n, *([has_pole(z, alpha)] if len(z) > _MANY else [])]


def _methods(z: Array, alpha: float, beta: float, gradient: bool) -> list[int | None]:
    """The powers of the models to try, the likeliest first. None is the plain integral."""
    # Only for β < α + 1/2 can the leading term at 0 or at ∞ vanish. From α = 5/2 on, the residues
    # grow in every direction, so E is not small at ∞.
    if alpha - beta <= -0.5 or alpha >= 2.5:
        return [None]
    methods: list[int | None] = [None, round(alpha), 0]
    if not gradient:  # which the plain integral alone gives in full
        if z.dtype == float and z.max() <= 0:
            methods.insert(0, round(alpha))
        # Next to β = α, E falls like z^−2; next to α = 1, the model of power 1 does better.
        elif alpha < 0.9 and abs(alpha - beta) < 0.1:
            methods.insert(0, 0)
    return list(dict.fromkeys(methods))


def evaluate(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    """Complex rows: the value, then with `gradient` its derivatives in z, α and β."""
    a, b = float(alpha[0, 0]), float(beta[0, 0])
    if a > LARGEST_ALPHA:
        result = np.full((4 if gradient else 1, len(z)), np.nan, complex)
        result[:1] = in_batches(sparse_series, SERIES_TERMS, z, alpha, beta)
        return result
    if b > LARGEST_BETA:
        return _residues_alone(z, alpha, beta, gradient)
    methods = _methods(z, a, b, gradient)
    result, size = _integral(z, alpha, beta, gradient, methods[0])
    plain_size, slope_size = size.copy(), size.copy()
    part, loss = (np.real, _REAL_LOSS) if z.dtype == float else (np.asarray, _COMPLEX_LOSS)
    for method in [*methods[1:], power_series, asymptotic_series]:
        doubtful = np.flatnonzero(~(size / loss <= abs(part(result[0]))) | np.isinf(size))
        if callable(method):
            is_far = abs(z[doubtful]) ** (1 / rows(alpha, doubtful)) >= SERIES_RADIUS
            doubtful = doubtful[is_far[:, 0] == (method is asymptotic_series)]
        if not len(doubtful):
            continue
        arguments = z[doubtful], rows(alpha, doubtful), rows(beta, doubtful)
        if callable(method):
            series = in_batches(method, SERIES_TERMS, *arguments)
            other, other_size = series[:1], series[1].real
        else:
            other, other_size = _integral(*arguments, gradient, method)
        better = (other_size < size[doubtful]) | (np.isnan(size[doubtful]) & (other_size < np.inf))
        result[0, doubtful[better]] = other[0, better]
        size[doubtful[better]] = other_size[better]
        if len(other) > 1:
            # The slope of a model's residues has a factor 1/z, and cancels for a small z.
            better &= (method == 0) | (abs(z[doubtful, 0]) >= 1)
            result[1, doubtful[better]] = other[1, better]
            slope_size[doubtful[better]] = other_size[better]
    if z.dtype == float:
        result.imag = 0
    unsure = _unsure_values(z, alpha, beta, result, size)
    if gradient:
        unsure |= _unsure_derivatives(z[:, 0], result, plain_size, slope_size)
    if unsure.any():
        result[:, unsure] = precise(z[unsure], rows(alpha, unsure), rows(beta, unsure), gradient)
    return result


def _unsure_values(z: Array, alpha: Array, beta: Array, result: Array, size: Array) -> Array:
    """Where the terms are too large for the value, even next to a zero of E."""
    unsure = ~(size / _MOST_LOSS <= abs(result[0]))
    if len(index := np.flatnonzero(unsure)):
        columns = z[index], rows(alpha, index), rows(beta, index)
        slope = result[1, index] if len(result) > 1 else _integral(*columns, True, None)[0][1]
        slope = slope.real if z.dtype == float else slope
        unsure[index] = ~(size[index] / _MOST_LOSS <= abs(z[index, 0] * slope))
    # Only for a very negative β can the terms overflow where their sum does not.
    return unsure | (~np.isfinite(size) & (beta[:, 0] < _OVERFLOWING_BETA))


def _unsure_derivatives(z: Array, result: Array, size: Array, slope_size: Array) -> Array:
    """The same for the derivatives, from the sizes of the sums that gave them."""
    value, dz, dalpha, dbeta = abs(result)
    near, far = np.minimum(abs(z), 1), np.maximum(abs(z), 1)
    return (
        (slope_size / _MOST_GRADIENT_LOSS > np.maximum(dz * far, value))
        | (size / _MOST_GRADIENT_LOSS * near > np.maximum(dalpha, value))
        | (size / _MOST_GRADIENT_LOSS > np.maximum(dbeta, value))
    )
