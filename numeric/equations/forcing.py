"""The user's `fun`, between two times at which it may jump.

`fun` sees only doubles. Far from t = 0 they are coarse, and a step may be shorter than the gap
between two. There `fun` is taken to be a line from each double to the next.
"""

import math
from collections.abc import Callable

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.memory import SHORTEST_STEP
from mlpade.numeric.equations.problem import Problem

Sampler = Callable[[Array], Array]
"""From y at some fixed times to `fun` there, in rows."""
FEW_DOUBLES = 100
"""A step across at most this many doubles cannot tell by itself what `fun` does between them."""

# A smooth change splits about evenly between two halves of an interval. A jump stays in one.
_UNEVEN = 3
# A jump stands out by this factor from the change between the doubles next to it.
_SUDDEN = 10
# The ratio of the distances at which the growth towards a pole is measured.
_FAR = 16
# A bisection that comes this near to a start at 0 has met the start's own singularity.
_NEXT_TO_START = 1e-6


class Forcing:
    """`fun`, with its calls counted, and kept off both ends of the present leg."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.nfev = problem, 0
        self._first = self._last = problem.start

    def confine(self, begin: float, end: float) -> None:
        """Keep calls strictly between two times: at a jump itself, `fun` may have either value."""
        self._last = math.nextafter(end, begin)
        # The neighbour of 0 is so near that a power of it may overflow, and no node rounds to 0.
        self._first = min(math.nextafter(begin, end) if begin else begin, self._last)

    def at(self, times: Array | list[float], rows: Array) -> Array:
        """`fun` at each double and row."""
        self.nfev += len(rows)
        inside = np.minimum(np.maximum(times, self._first), self._last)
        return self._problem.fun_rows(inside.tolist(), rows)

    def sampler(self, time: float, offsets: Array, is_coarse: bool) -> Sampler:
        """A function from y to `fun` at time + offsets, interpolated if the doubles are coarse."""
        rounded = time + offsets
        if not is_coarse or self._first == self._last:
            return lambda rows: self.at(rounded, rows)
        above = np.where(rounded - time < offsets, np.nextafter(rounded, np.inf), rounded)
        above = np.clip(above, math.nextafter(self._first, math.inf), self._last)
        below = np.nextafter(above, -np.inf)
        shares = ((time - below + offsets) / (above - below))[:, None]

        def on_line(rows: Array) -> Array:
            values = self.at(below, rows)
            return values + shares * (self.at(above, rows) - values) if shares.any() else values

        return on_line

    def bends(self, times: Array, rows: Array) -> Array:
        """Second differences over neighbouring doubles: how far `fun` may be from that line."""
        first, last = math.nextafter(self._first, math.inf), math.nextafter(self._last, -math.inf)
        middle = np.clip(times, first, last)
        below, above = (self.at(np.nextafter(middle, side), rows) for side in (-np.inf, np.inf))
        return below + above - 2 * self.at(middle, rows)

    def _at_one_state(self, y: Array, *times: float) -> Array:
        return self.at(list(times), np.tile(y, (len(times), 1)))

    def jump(self, begin: float, end: float, y: Array, scales: Array) -> float | None:
        """A time at which `fun` jumps for this y, by bisection. A smooth one takes a few calls."""
        low, high = max(begin, self._first), min(end, self._last)
        if low >= high:
            return None
        left, right = self._at_one_state(y, low, high)
        suspects = left != right
        while suspects.any() and low < (middle := low + (high - low) / 2) < high:
            (centre,) = self._at_one_state(y, middle)
            halves = abs(np.array([centre - left, right - centre])) / scales
            suspects &= halves.max(axis=0) > _UNEVEN * halves.min(axis=0)
            if (halves * suspects).max(axis=1).argmax() == 0:
                high, right = middle, centre
            else:
                low, left = middle, centre
            if low == self._first == 0 and high < _NEXT_TO_START * end:
                return None
        if not suspects.any():
            return None
        before, after = self._at_one_state(y, low - (high - low), high + (high - low))
        if not (abs(right - left) > _SUDDEN * (abs(left - before) + abs(after - right))).any():
            return None
        # `t > 0.7` and `t >= 0.7` both mean 0.7, and not the double beside it.
        return min(low, high, key=lambda time: len(repr(time)))

    def pole_order(self, time: float, length: float, y: Array) -> float:
        """The p for which `fun` grows like distance^−p towards a short step; else 0 or less."""
        room = max(self._last - time, self._first - time, key=abs)
        distances = math.copysign(max(length, math.ulp(time)), room) * _FAR ** np.arange(1.0, 4)
        resolution = max(math.ulp(time), SHORTEST_STEP * self._problem.span)
        if length > FEW_DOUBLES * resolution or abs(distances[-1]) > abs(room):
            return 0.0
        near, far = abs(np.diff(self._at_one_state(y, *(time + distances)), axis=0))
        return float(np.log(near[far > 0] / far[far > 0]).max(initial=0)) / math.log(_FAR)
