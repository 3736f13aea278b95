"""The dense output. It holds arrays alone, so that a result can be pickled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mlpade.numeric.arrays import Array


class Interval(NamedTuple):
    """The times of a step. Either it ends at a double, or it lies between two neighbours."""

    time: float
    lag: float
    """The step begins this long after `time`, and before the next double."""
    length: float
    end: float
    """The last double that it reaches."""

    def fractions(self, times: Array) -> Array:
        """The places s of these times, from 0 to 1."""
        return np.clip((times - self.time - self.lag) / self.length, 0, 1)


class Step(NamedTuple):
    """y at the rule's points of a step. For the first step, (y − y0 − t·dy0)/s^α instead."""

    interval: Interval
    values: Array
    is_first: bool


@dataclass(frozen=True, eq=False)
class Output:
    """y within steps, from its values at Chebyshev's points."""

    start: float
    y0: Array
    dy0: Array
    orders: Array
    points: Array

    def within(self, step: Step, times: Array) -> Array:
        """y at times within one step, by the barycentric formula, with a row for each."""
        weights = (-1.0) ** np.arange(len(self.points))
        weights[[0, -1]] /= 2
        s = step.interval.fractions(times)[:, None]
        # Nearer than this to a point, the other terms are negligible.
        terms = weights / np.where(abs(s - self.points) > 1e-30, s - self.points, 1e-30)
        rows = terms / terms.sum(axis=1, keepdims=True) @ step.values
        if step.is_first:
            return self.y0 + (times - self.start)[:, None] * self.dy0 + s**self.orders * rows
        return rows

    def rows(self, steps: Sequence[Step], times: Array) -> Array:
        """y at times anywhere in these steps, or at the start, with a row for each."""
        result = np.tile(self.y0, (len(times), 1))
        ends = [self.start, *(step.interval.end for step in steps)]
        places = np.minimum(np.searchsorted(ends, times), len(steps))
        order = np.argsort(places, kind="stable")
        for index in np.split(order, np.flatnonzero(np.diff(places[order])) + 1):
            if len(index) and (k := places[index[0]]):
                result[index] = self.within(steps[k - 1], times[index])
        return result
