"""Where the Remez exchange starts: from the function alone, or from a sum of another length."""

import math

import numpy as np

from mlpade.derive.prony.fit import ROUNDING, Array, Fit, Grid, remez

# A weight stands out if it is e^(this/2) times the geometric mean of its neighbours.
_PROMINENT = 1
# For two digits, a term serves about this much of log t.
_REACH = 2.5


def _distinct(places: Array, size: int) -> Array:
    """Rising whole numbers below `size`, next to these."""
    steps = np.arange(len(places))
    lowered = np.maximum.accumulate(np.maximum(np.rint(places).astype(int) - steps, 0))
    found: Array = np.minimum(lowered, size - len(places)) + steps
    return found


def _activity(grid: Grid) -> Array:
    """Up to each time, about the number of terms that give two digits. A flat part needs none."""
    steps = np.diff(np.log(np.maximum(grid.times, grid.times[1])))
    falls = abs(np.diff(np.log(grid.values)))
    if grid.is_creep:  # one term also gives a part that grows like t
        falls = np.minimum(falls, abs(steps - falls))
    return (
        np.r_[0, np.cumsum(np.minimum(steps, 2 * np.sqrt(steps * falls)) + 1e-9 * steps)] / _REACH
    )


def _creeping(grid: Grid, weights: Array, rates: Array) -> tuple[Array, Array]:
    """The terms of a creep in rising order, with those at its ends adapted.

    Where f starts nearly flat, the fastest must have ended by then. Where f ends nearly as a line,
    the slowest must be so too. The slopes in logarithms are taken over 20 points of the grid.
    """
    slopes = np.log(grid.values[[20, -1]] / grid.values[[0, -21]]) / np.log(
        grid.times[[20, -1]] / grid.times[[0, -21]]
    )
    if slopes[0] < 0.05:
        rates[0] = max(rates[0], -math.log(max(slopes[0], ROUNDING)) / grid.times[0])
    if slopes[1] > 0.95:
        rates[-1] = min(rates[-1], 2 * max(1 - slopes[1], ROUNDING) / grid.times[-1])
        weights[-1] = grid.values[-1] / (rates[-1] * grid.times[-1])
    return weights[::-1], rates[::-1]


def first_fit(grid: Grid, most: int, power: float) -> Fit:
    """A fit with few terms, which start evenly spread over the part of the span where f changes."""
    activity, size = _activity(grid), len(grid.times)
    steepness = max(power, 1)
    count = min(1 + int(activity[-1] * math.sqrt(steepness)), most)
    places = np.interp(np.linspace(0, activity[-1], 2 * count + 1), activity, np.arange(size))
    reference = _distinct(places, size)
    if grid.is_creep:
        # Each term carries the rise between two places, and the first all that comes before.
        times, values = grid.times[reference[1::2]], grid.values[reference[2::2]]
        weights = np.maximum(np.diff(values, prepend=0), 1e-3 * values)
        return remez(grid, *_creeping(grid, weights, 1 / times), reference)
    # Each term carries the fall of f between two places, and the last all that is left.
    values = grid.values[reference[:-1:2]]
    weights = np.maximum(values - np.r_[values[1:], 0], 1e-3 * values)
    rates = 0.5 / grid.times[reference[1::2]]
    if power >= 1:  # a term then matters only next to the time at which it touches f
        middles = grid.at(reference[1::2])
        weights, rates = 0.7 * math.exp(power) * middles.values, power / middles.times
        return remez(grid, weights[::-1], rates[::-1], reference)
    # Where f is nearly flat, the slowest term must be so too.
    fall = max(math.log(values[-1] / grid.values[-1]), ROUNDING / 4)
    rates[-1] = min(rates[-1], fall / grid.times[-1] * 3)
    return remez(grid, weights[::-1], rates[::-1], reference)


def _places(fit: Fit, count: int) -> Array:
    """Where each new term lies among the old ones, as a fractional index.

    Next to α = 1, one term is far heavier than its neighbours. It stays where it is.
    """
    last = len(fit.rates) - 1
    knots, images = [0, count - 1], [0, last]
    if min(last, count - 1) >= 2:
        prominence = -np.diff(np.log(fit.weights), 2)
        if prominence.max() > _PROMINENT:
            heaviest = 1 + int(prominence.argmax())
            knots.insert(1, min(max(round(heaviest * (count - 1) / last), 1), count - 2))
            images.insert(1, heaviest)
    places: Array = np.interp(np.arange(count), knots, images)
    return places


def refit(grid: Grid, fit: Fit, count: int) -> Fit:
    """A fit with another number of terms, which start spread as those of this fit are."""
    old, size = np.arange(len(fit.rates)), len(fit.reference)
    places = np.interp(np.linspace(0, size - 1, 2 * count + 1), np.arange(size), fit.reference)
    reference = _distinct(places, len(grid.times))
    if len(old) == 1:
        rate, fastest = fit.rates[0], 1 / grid.times[fit.reference[1]]
        rates = np.geomspace(0.6 * rate, max(3 * rate, fastest), count)
        return remez(grid, np.full(count, fit.weights[0] / count), rates, reference)
    places = _places(fit, count)
    rates = np.exp(np.interp(places, old, np.log(fit.rates)))
    weights = np.exp(np.interp(places, old, np.log(fit.weights))) * len(old) / count
    return remez(grid, weights, rates, reference)
