"""The sum of n exponentials with the least largest relative error, by the Remez exchange.

Its error alternates on 2n + 1 times, the reference. Newton's method finds the sum that is level
there, but only from very near. So it aims at a mixture of the function and the present sum. That is
completely monotone too, and so has a level sum with positive weights, which moves smoothly as the
mixture does. Hence any start will do, and a good one only saves steps.

For a creep each term is w·(1 − e^(−λt)), and all of that holds as it is.

Doubles suffice, since a solution of a linear system has a small residual whatever its condition.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from scipy.linalg import svd

from mlpade.derive.balls import working_bits
from mlpade.derive.prony.decay import Decay

Array = np.ndarray[Any, Any]

ROUNDING = 4e-15
"""An error this small is the rounding of the weights, the rates and the fit's own arithmetic."""
# A residual that is this small cannot be told from 0.
_NOISE = 7e-16
# The peaks are level when they are within this of one another.
_LEVEL = 1e-3
# Each of these steps about halves the distance from a level sum.
_APPROACHES = 25
# After so many exchanges without a gain, the error is as level as rounding allows.
_PATIENCE = 5
# A fit from any start takes about a tenth of these.
_MOST_EXCHANGES, _MOST_MIXTURES, _NEWTON_STEPS = 100, 400, 6


class Grid(NamedTuple):
    """The function on a grid so fine that it misses at most 0.3% of a peak's height."""

    times: Array
    values: Array
    is_creep: bool = False

    def at(self, places: Array) -> "Grid":
        """The grid at some of its places."""
        return Grid(self.times[places], self.values[places], self.is_creep)


class Fit(NamedTuple):
    """A sum, with the places of its reference in the grid, and its largest error there."""

    weights: Array
    rates: Array
    reference: Array
    error: float


def sample(decay: Decay) -> Grid:
    """f·e^(least_rate·t) at Chebyshev points in log t, since the peaks crowd at the ends."""
    start, end = float(decay.start), float(decay.end)
    # A span from 0 is as good as one from where f differs from 1 by a rounding.
    low = start or min(end, float(decay.tau)) * 1e-17 ** (1 / float(decay.alpha or 1))
    width = math.log(end / low)
    times = low * np.exp(width * np.sin(np.linspace(0, np.pi / 2, 1500 + round(150 * width))) ** 2)
    times[[0, -1]] = start, end
    with working_bits(decay.bits):
        values = [float(decay(t) * (t * decay.least_rate).exp()) for t in map(arb, times.tolist())]
    return Grid(times, np.array(values), decay.is_creep)


def _terms(grid: Grid, weights: Array, rates: Array) -> Array:
    """Each term over f, with a row for each time."""
    exponents = -grid.times[:, None] * rates
    return (
        weights
        * (-np.expm1(exponents) if grid.is_creep else np.exp(exponents))
        / grid.values[:, None]
    )


def _slopes(grid: Grid, weights: Array, rates: Array) -> Array:
    """Their derivatives in the logarithms of the rates."""
    exponents = -grid.times[:, None] * rates
    slopes = weights * np.exp(exponents) / grid.values[:, None] * exponents
    return -slopes if grid.is_creep else slopes


def _solved(matrix: Array, right: Array, damping: float = 0) -> Array:
    """Least squares, without any direction in which the right side is all rounding.

    A step in such a direction would be long, and would do more harm than good at second order.
    """
    try:
        left, sizes, directions = svd(matrix, full_matrices=False)
    except (ValueError, np.linalg.LinAlgError):  # a step has overflowed, and will be refused
        return np.full(matrix.shape[1], np.nan)
    parts = right @ left
    steps = np.where(abs(parts) > _NOISE / 2, parts * sizes / (sizes**2 + damping**2), 0)
    solution: Array = steps @ directions
    return solution


def _newton(at: Grid, weights: Array, rates: Array, change: Array) -> tuple[Array, Array] | None:
    """A sum that exceeds this one by `change`, up to an alternating constant; None if too far."""
    count, signs = len(rates), (-1.0) ** np.arange(len(at.times))
    terms = _terms(at, weights, rates)
    target, enough = terms.sum(axis=1) + change, max(0.1 * abs(change).max(), _NOISE)
    for _ in range(_NEWTON_STEPS):
        jacobian = np.c_[terms, _slopes(at, weights, rates), signs]
        step = _solved(jacobian, target - terms.sum(axis=1))
        if not abs(step[count:-1]).max() < 1:
            return None
        rates = rates * np.exp(step[count:-1])
        weights = weights * np.exp(np.clip(step[:count], -1, 1))
        # The weights enter linearly, so they can be made the best for these rates.
        terms = _terms(at, weights, rates)
        step = _solved(np.c_[terms, signs], target - terms.sum(axis=1))
        weights = weights * (1 + step[:-1])
        terms = _terms(at, weights, rates)
        if abs(target - terms.sum(axis=1) - step[-1] * signs).max() <= enough:
            return (weights, rates) if weights.min() > 0 else None
    return None


def _approached(at: Grid, weights: Array, rates: Array) -> tuple[Array, Array]:
    """A sum that is nearly level, by the shortest steps (Levenberg and Marquardt).

    It saves the mixtures a long way round, where one heavy term is a little out of place.
    """
    count, signs = len(rates), (-1.0) ** np.arange(len(at.times))

    def missing(logs: Array) -> Array:
        errors = 1 - _terms(at, np.exp(logs[:count]), np.exp(logs[count:])).sum(axis=1)
        return errors - np.mean(errors * signs) * signs

    def stepped(logs: Array, damping: float) -> Array:
        present = at, np.exp(logs[:count]), np.exp(logs[count:])
        jacobian = np.c_[_terms(*present), _slopes(*present)]
        jacobian -= np.outer(signs, signs @ jacobian) / len(signs)
        return logs + _solved(jacobian, missing(logs), damping).clip(-1, 1)

    best = logs = np.log(np.r_[weights, rates])
    for _ in range(_APPROACHES):
        size = float(np.linalg.norm(missing(logs)))
        logs = stepped(logs, 3 * size)
        best = logs if np.linalg.norm(missing(logs)) < np.linalg.norm(missing(best)) else best
    return np.exp(best[:count]), np.exp(best[count:])


def _levelled(at: Grid, weights: Array, rates: Array) -> tuple[Array, Array]:
    """The sum whose error alternates with one height at these times, or the nearest found."""
    signs, share = (-1.0) ** np.arange(len(at.times)), 1.0
    for _ in range(_MOST_MIXTURES):
        errors = 1 - _terms(at, weights, rates).sum(axis=1)
        height = np.mean(errors * signs)
        rest = errors - height * signs
        if abs(rest).max() <= max(0.1 * _LEVEL * min(height, 1 - height), _NOISE):
            break
        if found := _newton(at, weights, rates, share * rest):
            (weights, rates), share = found, min(3 * share, 1)
        elif (share := share / 4) * abs(rest).max() < _NOISE / 4:
            break
    order = np.argsort(rates)
    return weights[order], rates[order]


def _exchanged(errors: Array, reference: Array) -> Array:
    """A new reference: each place moves to the highest peak of its sign between its neighbours."""
    moved = [-1]
    for k, end in enumerate([*reference[1:], len(errors)]):
        start = moved[-1] + 1
        moved.append(start + int(np.argmax((-1) ** k * errors[start:end])))
    return np.array(moved[1:])


def remez(grid: Grid, weights: Array, rates: Array, reference: Array) -> Fit:
    """The best sum that is found from this start."""
    best = Fit(weights, rates, reference, math.inf)
    failures = 0
    with np.errstate(all="ignore"):
        weights, rates = _approached(grid.at(reference), weights, rates)
    for _ in range(_MOST_EXCHANGES):
        with np.errstate(all="ignore"):
            weights, rates = _levelled(grid.at(reference), weights, rates)
            errors = 1 - _terms(grid, weights, rates).sum(axis=1)
        reference, error = _exchanged(errors, reference), float(abs(errors).max())
        failures = 0 if error < best.error else failures + 1
        best = Fit(weights, rates, reference, error) if error < best.error else best
        spread = error - abs(errors[reference]).min()
        if spread <= max(_LEVEL * min(error, 1 - error), 2 * _NOISE) or failures > _PATIENCE:
            break
    return best
