"""How long the next step is, and when to give up."""

import math

import numpy as np

from mlpade.numeric.arrays import Array

from .problem import Problem

# The estimate that a step aims at, over the tolerance. A rejection costs more than this margin.
_AIM = 0.2
# y is y0 plus an integral, so it carries some roundings of its largest value so far.
_ROUNDING, _ROUNDING_OF_PEAK = 1e-14, 1e-15
# A jump in `fun` takes a few steps that cannot be made shorter. A blow-up takes no end of them.
_MOST_FORCED = 40
# A singular start or a jump is passed in fewer attempts than a window. If a whole one gains less
# than this share of what is left, the rest would take hours.
_WINDOW, _LEAST_PROGRESS = 2000, 1e-3


class Failure(Exception):
    """The march cannot go on. The steps up to `time` stand."""

    def __init__(self, time: float, reason: str) -> None:
        super().__init__(reason)
        self.time = time


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


class Control:
    """Gustafsson's predictive control. It follows a trend, as the steps grow from the start."""

    def __init__(self, count: int, order: float) -> None:
        self._count, self._order = count, order
        self._step = self._error = 0.0

    def after_rejection(self, error: float) -> float:
        """The factor for the next attempt. The error is inf if Newton's method failed."""
        if error == math.inf:
            return 0.3 if self._step else 1e-2
        if self._step:
            return _clipped((_AIM / error) ** (2 / self._count), 0.2, 0.8)
        # At the start y is a series in t^α, so the error goes like h^2α.
        return _clipped((_AIM / error) ** min(0.5 / self._order, 50), 1e-30, 0.3)

    def after_step(self, step: float, error: float) -> float:
        """The factor for the next step."""
        # Below this an estimate is mostly rounding, and shows no trend.
        error, root = _clipped(error, 1e-4, 1), 1 / self._count
        trend = step / self._step * (self._error / error) ** root if self._step else 3
        self._step, self._error = step, error
        return _clipped((_AIM / error) ** root * max(trend, 0.5), 0.2, 20)


class Watch:
    """It raises `Failure` as soon as going on is of no use."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._peak = problem, abs(problem.y0)
        self._attempts = self._forced = 0
        self._window_start = self._gained = self._trusted = 0.0

    def before_attempt(self, time: float, y: Array) -> None:
        """y has the rows of the last step."""
        p, sizes = self._problem, abs(y).max(axis=0)
        self._peak, self._attempts = np.maximum(self._peak, sizes), self._attempts + 1
        if (p.tolerance(y) < np.maximum(_ROUNDING * sizes, _ROUNDING_OF_PEAK * self._peak)).any():
            raise Failure(
                time,
                f"the tolerance is below rounding; give rtol >= {_ROUNDING}, and an atol of at "
                f"least {_ROUNDING_OF_PEAK} times the largest |y|",
            )
        if self._attempts % _WINDOW == 0:
            gained = time - self._window_start
            if gained <= min(_LEAST_PROGRESS * (p.span - time), 2 * self._gained):
                raise Failure(
                    time,
                    "the steps are too short to reach the end; fun may be noisy or may chatter, "
                    "or the tolerance may be too small",
                )
            self._window_start, self._gained = time, gained

    def after_step(self, end: float, room: float, error: float, met_nan: bool) -> None:
        """For a step that is accepted, or is `room` = 1 times the shortest and must be."""
        self._forced += error > 1
        if met_nan:
            raise Failure(self._trusted, "fun is NaN or infinite however short the step")
        if error == math.inf or self._forced > _MOST_FORCED:
            raise Failure(self._trusted, "the solution blows up, or no step can follow it")
        if room > 1e3:
            self._trusted, self._forced = end, 0
