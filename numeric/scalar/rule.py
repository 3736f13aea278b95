"""The plain trapezoid rule for γ = 1, with the share of each residue that it misses.

It subtracts no model, so it cannot vouch for a value that is much smaller than its terms. It takes
any number of poles, and a number of nodes that suits β.
"""

import functools
import math

import numpy as np

from mlpade.numeric.arrays import Array, times_power_of_two
from mlpade.numeric.scalar.contour import ParabolaRule, rule_for
from mlpade.numeric.scalar.points import TERMS_AT_ONCE, Points, Task, groups
from mlpade.numeric.scalar.poles import Poles

# Past this α, s^α overflows on the contour, and the power series has only a few terms.
_LARGEST_ALPHA = 60
# Below the first β the terms overflow. Past the second they underflow, and only residues are left.
_LEAST_BETA, _LARGEST_BETA = -160, 200
# How much larger than the value or z·E′ the terms may be, for an error of 1e-13.
_MOST_LOSS = 200
# The error of a sum, over the size of its terms.
_ROUNDING = 5e-16
# The terms are about Γ(1 − β) times powers of s. Only here can they overflow if their sum does not.
_OVERFLOWING_BETA = -100
# A pole this many steps from a node makes that term large, so the other set of nodes is used.
_LEAST_CLEARANCE = 0.25


def plain_rule(points: Points) -> Array:
    """The rule's sum and the residues. It has no logarithm and no derivative in γ."""
    _, alpha, beta, gamma, task = points
    result, order = points.unknown(), np.ceil(np.minimum(beta, _LARGEST_BETA + 1))
    is_served = (gamma == 1) & (alpha <= _LARGEST_ALPHA) & (beta >= _LEAST_BETA)
    is_served = np.broadcast_to(is_served & (task in (Task.VALUE, Task.GRADIENT)), points.z.shape)
    for index in groups(np.flatnonzero(is_served), [order]):
        part = points.at(index)
        if part.beta[0] > _LARGEST_BETA:
            result[:, index] = part.in_batches(TERMS_AT_ONCE // _LARGEST_ALPHA, _residues_alone)
        else:
            rule = rule_for(math.ceil(part.beta[0]))
            size = TERMS_AT_ONCE // len(rule.nodes[0].s)
            result[:, index] = part.in_batches(size, functools.partial(_integral, rule))
    return result


def _residues_alone(points: Points) -> Array:
    z, alpha, beta, _ = points.columns()
    poles = Poles.of(z, alpha)
    outside = poles.root.real > np.sqrt(beta)
    found = poles.residues(beta, outside.astype(float), np.zeros(1))
    return points.where_sure(True, found[: points.row_count])


def _integral(rule: ParabolaRule, points: Points) -> Array:
    """Σ e^s·s^(α−β)/(s^α − z), and its derivatives."""
    z, alpha, beta, _ = points.columns()
    poles = Poles.of(z, alpha)
    clearance = poles.clearance(rule)
    shifted = clearance[0] < np.minimum(clearance[1], _LEAST_CLEARANCE)
    sums = np.zeros((8, len(z)), complex)
    for nodes, chosen in zip(rule.nodes, (~shifted, shifted), strict=True):
        if chosen.any():
            here, a, b, _ = points.at(chosen).columns()
            sigma = np.exp(a * nodes.log)
            near = 1 / (sigma - here)
            terms = sigma * (nodes.weight * np.exp((rule.order - b) * nodes.log)) * near
            summands = [terms, terms * near]
            if points.row_count > 1:
                summands += [-terms * (near * here) * nodes.log, -terms * nodes.log]
            for k, each in enumerate(summands):
                sums[k, chosen] = each.sum(axis=1)
                sums[4 + k, chosen] = (abs(each.real) + abs(each.imag)).sum(axis=1)
    missed, included, rate = poles.shares(rule, shifted)
    residues = poles.residues(beta, missed, included * rate)
    sums = times_power_of_two(sums, rule.exponent) + residues
    found, sizes = sums[:4].real if z.dtype == float else sums[:4], sums[4:].real
    # The value is judged by z·E′ where that is larger, as it is at a zero.
    is_sure = sizes[0] / _MOST_LOSS <= np.fmax(abs(found[0]), abs(points.z) * abs(found[1]))
    is_sure &= np.isfinite(sizes[0]) | (points.beta >= _OVERFLOWING_BETA)
    if points.row_count > 1:
        # The rule errs by a rounding of the residue of a root near 0, whose slope in z is steep.
        sizes[1] += sizes[0] * (points.alpha > 1) / np.maximum(abs(points.z), 1e-300)
        is_sure &= points.are_rows_sure(_ROUNDING * sizes[1:], found)
    return points.where_sure(is_sure, found[: points.row_count])
