"""E(z) for any finite z, α > 0 and β, by the trapezoid rule and the residues that it misses.

Where the terms are much larger than their sum, a model with a known transform is subtracted
under the integral, or the power series is used. Each method reports the size of its terms,
and the smallest wins. z, α and β are columns; α and β may have one row for all.
"""

import math

import numpy as np

from .contour import Array, Nodes, Rule, rule_for, times_power_of_two
from .poles import Poles
from .series import power_series, sparse_series

LARGEST_ALPHA = 60
"""Past it s^α overflows on the contour, and the series has only a few terms."""
LARGEST_BETA = 200
"""Past it the integral underflows, and only residues are left."""

_TOLERATED_LOSS = 25


def _rows(column: Array, index: Array) -> Array:
    return column if len(column) == 1 else column[index]


def _size(terms: Array) -> Array:
    return abs(terms.view(float)).sum(axis=1)


def _plain_sums(
    rule: Rule, nodes: Nodes, z: Array, alpha: Array, beta: Array, gradient: bool
) -> list[Array]:
    """Σ e^s·s^(α−β)/(s^α − z) and its derivatives, after the size of its terms."""
    sigma = np.exp(alpha * nodes.log)
    weight = nodes.weight * sigma * np.exp((rule.order - beta) * nodes.log)
    distance = sigma - z
    terms = weight / distance
    sums = [_size(terms), terms.sum(axis=1)]
    if gradient:
        slopes = terms / distance
        sums += [slopes.sum(axis=1), (terms * (-z / distance)) @ nodes.log, -(terms @ nodes.log)]
    return sums


def _model_sums(
    rule: Rule, nodes: Nodes, z: Array, alpha: Array, beta: Array, gradient: bool, power: int
) -> list[Array]:
    """The same less e^s·s^n/(s^power − z), n = round(α − β), with the difference factored."""
    n = np.rint(alpha - beta)
    tau, weight = nodes.s**power, nodes.weight * nodes.s ** (rule.order + int(n[0, 0]))
    change = tau * np.expm1((alpha - power) * nodes.log)
    tilt = np.expm1(((alpha - power) - (beta + (n - power))) * nodes.log)
    near = 1 / (tau + change - z)
    model = 1 / (tau - z)
    first, second = weight * tilt * near, weight * change * near * model
    sums = [_size(first) + _size(second), (first - second).sum(axis=1)]
    if gradient:
        sums.append((first * near - second * (near + model)).sum(axis=1))
    return sums


def _integral(
    z: Array, alpha: Array, beta: Array, gradient: bool, power: int | None
) -> tuple[Array, Array]:
    """Rows of results, and the size of the terms. With a model, only the value and d/dz."""
    rule, is_real = rule_for(math.ceil(beta[0, 0])), z.dtype == float
    has_poles = not (is_real and alpha.max() <= 1 and z.max() <= 0)
    poles = [Poles.of(z, alpha)] if has_poles else []
    model = [Poles.of(z, np.full((1, 1), float(power)))] if power else []
    clearance = np.min([np.ones((2, len(z))), *(p.clearance(rule) for p in poles + model)], axis=0)
    shifted = clearance[0] < np.minimum(clearance[1], 0.25)
    sums = np.empty((2 if not gradient else 5 if power is None else 3, len(z)), complex)
    for nodes, chosen in zip(
        rule.upper if is_real else rule.both, (~shifted, shifted), strict=True
    ):
        if chosen.any():
            arguments = rule, nodes, z[chosen], _rows(alpha, chosen), _rows(beta, chosen), gradient
            sums[:, chosen] = (
                _plain_sums(*arguments) if power is None else _model_sums(*arguments, power)
            )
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


def kind_of(alpha: Array, beta: Array) -> Array:
    """A number that is the same for parameters which one call of `evaluate` may mix."""
    a, b = np.minimum(alpha, LARGEST_ALPHA + 1), np.minimum(beta, LARGEST_BETA + 1)
    tilt = np.maximum(np.rint(a - b) + np.ceil(b), 0) * (a - b > -0.5) + (a - b > -0.5)
    return ((np.ceil(b) * 128 + tilt) * 128 + np.rint(a)) * 2 + (a > LARGEST_ALPHA)


def evaluate(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    """Complex rows: the value, then with `gradient` its derivatives in z, α and β."""
    a, b = float(alpha[0, 0]), float(beta[0, 0])
    if a > LARGEST_ALPHA:
        result = np.full((4 if gradient else 1, len(z)), np.nan, complex)
        result[0] = sparse_series(z, alpha, beta)
        return result
    if b > LARGEST_BETA:
        return _residues_alone(z, alpha, beta, gradient)
    # Only for β < α + 1/2 can the leading term at 0 or at ∞ vanish.
    methods: list[int | None] = [None]
    if a - b > -0.5:
        methods += dict.fromkeys([round(a), 0] if a < 2.5 else [])
        if not gradient and z.dtype == float and len(methods) > 1 and z.max() <= 0:
            methods[:2] = methods[1], None  # on the negative axis the model nearly always wins
    result, size = _integral(z, alpha, beta, gradient, methods[0])
    part = np.real if z.dtype == float else np.asarray
    for method in [*methods[1:], "series"]:
        doubtful = np.flatnonzero(~(size <= _TOLERATED_LOSS * abs(part(result[0]))))
        if not len(doubtful):
            break
        arguments = z[doubtful], _rows(alpha, doubtful), _rows(beta, doubtful)
        if isinstance(method, str):
            value, other_size = power_series(*arguments)
            other = value[None]
        else:
            other, other_size = _integral(*arguments, gradient, method)
        better = (other_size < size[doubtful]) | (np.isnan(size[doubtful]) & (other_size < np.inf))
        result[: len(other), doubtful[better]] = other[:, better]
        size[doubtful[better]] = other_size[better]
    return result
