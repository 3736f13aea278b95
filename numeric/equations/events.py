"""Zeros of the user's functions of t and y, found on the dense output."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from mlpade.numeric.arguments import numbers
from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.output import Output, Step

# Bisection alone passes through all doubles in about 2,100 steps.
_MOST_ITERATIONS = 5000


class Event(NamedTuple):
    function: Callable[[float, Array], Any]
    direction: float
    most: float
    """How many zeros end the solution."""

    def value(self, t: float, y: Array) -> float:
        """The event's function at one time. It gets a copy of y."""
        value = numbers(self.function(t, y.copy()), "the result of an event")
        if value.size != 1 or np.isnan(value).any():
            raise ValueError(f"an event returned {value} at t = {t}; return one number, not NaN")
        return float(value.item())


def read_events(events: Any, with_args: Callable[[Any], Any]) -> list[Event]:
    """One function or several, with the attributes `terminal` and `direction` of `solve_ivp`."""
    read = []
    for function in events if np.iterable(events) else [events]:
        if not callable(function):
            raise TypeError("events must be a function of t and y, or a list of such functions")
        terminal = getattr(function, "terminal", None) or 0
        if (
            not isinstance(terminal, int | float | np.number | np.bool_)
            or float(terminal) < 0
            or float(terminal) % 1
        ):
            raise ValueError(f"an event has terminal = {terminal!r}; give True, False or a count")
        direction = float(numbers(getattr(function, "direction", 0), "an event's direction"))
        read.append(Event(with_args(function), direction, int(terminal) or math.inf))
    return read


class Zeros:
    """The zeros so far. Steps are long, so signs are compared at all points of the dense output."""

    def __init__(self, events: Sequence[Event], output: Output) -> None:
        self._events, self._output, self._time = events, output, output.start
        self._signs = [np.sign(event.value(output.start, output.y0)) for event in events]
        self._began_at_zero = [sign == 0 for sign in self._signs]
        self.times: list[list[float]] = [[] for _ in events]

    def _zero(self, event: Event, steps: Sequence[Step], low: float, high: float) -> float:
        def value(t: float) -> float:
            return event.value(t, self._output.rows(steps, np.array([t]))[0])

        ends = value(low), value(high)
        if np.sign(ends[0]) == np.sign(ends[1]):  # y at one of them was rounded the other way
            return low if abs(ends[0]) < abs(ends[1]) else high
        return float(brentq(value, low, high, xtol=5e-324, maxiter=_MOST_ITERATIONS))

    def _in_step(self, k: int, steps: Sequence[Step], times: Array, rows: Array) -> list[float]:
        event, found = self._events[k], []
        for (low, high), y in zip(pairwise([self._time, *times.tolist()]), rows, strict=True):
            before, sign = self._signs[k], np.sign(event.value(high, y))
            self._signs[k] = sign
            # A zero counts when it is reached; one at the start, when it is left.
            if sign == before or not (before or self._began_at_zero[k]):
                continue
            self._began_at_zero[k] = False
            if event.direction * (sign - before) >= 0:
                found.append(self._zero(event, steps, low, high) if before else self._output.start)
        return found

    def terminal_time(self, steps: Sequence[Step]) -> float | None:
        """Search the last of these steps. If a zero in it ends the solution, give its time."""
        if not self._events:
            return None
        interval, steps = steps[-1].interval, steps[-2:]
        inner = interval.time + interval.length * self._output.points[1:-1]
        times = np.unique(np.r_[inner[(inner > self._time) & (inner < interval.end)], interval.end])
        rows = self._output.rows(steps, times)
        found = [
            (time, k)
            for k in range(len(self._events))
            for time in self._in_step(k, steps, times, rows)
        ]
        self._time = interval.end
        for time, k in sorted(found):
            self.times[k].append(time)
            if len(self.times[k]) >= self._events[k].most:
                return time
        return None
