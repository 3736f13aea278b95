"""The sums of the trapezoid rule at any z: the plain one, and one with a model subtracted.

Each function prepares the terms for columns α and β, and returns the sums for a column z:
the size of the terms, the value, and with `gradient` the derivatives that it has.
"""

from collections.abc import Callable

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.columns import dot
from mlpade.numeric.scalar.contour import Nodes, Rule
from mlpade.numeric.scalar.series import beside_integer

Sums = Callable[[Array], list[Array]]


def _reciprocal(sigma: Array, z: Array) -> Array:
    distance = sigma - z
    return np.reciprocal(distance, out=distance)


def _weighted(weights: Array) -> Callable[[Array], Array]:
    """From terms to the size of their weighted sum, and that sum."""
    sizes = abs(weights).repeat(2, axis=1)
    return lambda terms: np.array([dot(abs(terms.view(float)), sizes), dot(terms, weights)])


def plain(rule: Rule, nodes: Nodes, gradient: bool, alpha: Array, beta: Array) -> Sums:
    """Σ e^s·s^(α−β)/(s^α − z), and its derivatives in z, α and β."""
    sigma = nodes.power(alpha)
    weight = sigma * (nodes.weight * nodes.power(rule.order - beta))
    total = _weighted(weight)

    def sums(z: Array) -> list[Array]:
        near = _reciprocal(sigma, z)
        if not gradient:
            return [*total(near)]
        logs = -weight * nodes.log
        return [*total(near), dot(near * near, weight), dot(near * z * near, logs), dot(near, logs)]

    return sums


def less_model(
    power: int, rule: Rule, nodes: Nodes, gradient: bool, alpha: Array, beta: Array
) -> Sums:
    """The same less e^s·s^n/(s^power − z), n = round(α − β), and its derivative in z.

    The difference is factored, so that it is small when α − power and α − β − n are.
    """
    minus_n, rest = beside_integer(beta, -1, alpha)
    tau, weight = nodes.s**power, nodes.weight * nodes.s ** (rule.order - int(minus_n[0, 0]))
    change = tau * nodes.power_less_one(alpha - power)
    first = weight * nodes.power_less_one(-rest)
    sigma, second, has_rest = tau + change, -weight * change, first.any()
    first_total, second_total = _weighted(first), _weighted(second)

    def sums(z: Array) -> list[Array]:
        near = _reciprocal(sigma, z)
        if power:
            model = _reciprocal(tau, z)
            totals = second_total(near * model)
        else:  # the model is the same at every node
            model = 1 / (1 - z)
            totals = second_total(near) * np.hstack([abs(model), model]).T
        if has_rest:
            totals += first_total(near)
        if not gradient:
            return [*totals]
        return [*totals, dot(near * near, first) + dot(near * model * (near + model), second)]

    return sums
