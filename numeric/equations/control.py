"""How long the next step is, and when to give up."""

import math

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.memory import SHORTEST_STEP
from mlpade.numeric.equations.output import Interval
from mlpade.numeric.equations.problem import Problem

# The estimate that a step aims at, over the tolerance. A rejection costs more than this margin.
_AIM = 0.2
# No step can keep y to a smaller share of its size than this.
_ROUNDING = 1e-14
# Errors are promised to ten tolerances, which leaves room for a tolerance this much looser.
_NOTABLE = 1.5
# A singular point takes a few steps that cannot be made shorter. A blow-up takes no end of steps
# that shrink while y grows and t stands still.
_MOST_FORCED = 40
_IS_NAN = "fun is NaN or infinite however short the step"
_BLOWS_UP = "the solution blows up, or no step can follow it"
# A force like t^−p hides part of its integral before the first time that `fun` can see. Next to
# t = 0 that part is negligible up to the second p. Below the first, the growth is no pole.
_FAINTEST_POLE, _STRONGEST_POLE = 0.02, 0.905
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

    @property
    def is_new(self) -> bool:
        return not self._step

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
    """Watches the steps, raises `Failure` if going on is of no use, and notes looser tolerances."""

    def __init__(self, problem: Problem, longest_step: float) -> None:
        self._problem, self._longest = problem, longest_step
        self._attempts = self._forced = self._runaway = self._nans = 0
        self._window_start = self._trusted = problem.start
        self._gained = self._length = self._size = self._size_before = 0.0
        self.looser_atol = 0.0
        """The largest tolerance that rounding has put in place of the user's; 0 if none."""

    def before_attempt(self, time: float, y: Array) -> None:
        """Give up if the tolerance is below rounding for this y, or progress is too slow."""
        p, self._attempts = self._problem, self._attempts + 1
        if p.rtol < _ROUNDING and (p.tolerance(y) < _ROUNDING * abs(y).max(axis=0)).any():
            raise Failure(time, f"the tolerance is below rounding; give rtol >= {_ROUNDING}")
        self._size = max(self._size, float(abs(y[-1]).max()))
        if self._attempts % _WINDOW == 0:
            gained = time - self._window_start
            least = min(_LEAST_PROGRESS * (p.end - time), 0.1 * _WINDOW * self._longest)
            is_dying_out = self._size < self._size_before / 2  # so the steps will grow
            if gained <= min(least, 2 * self._gained) and not is_dying_out:
                raise Failure(
                    time,
                    "the steps are too short to reach the end; fun may be noisy or may chatter, "
                    "or the tolerance may be too small",
                )
            self._window_start, self._gained = time, gained
            self._size, self._size_before = 0.0, self._size

    def after_given_break(self, time: float) -> None:
        """Count attempts afresh, since the user's own breaks may be as dense as they like."""
        self._attempts, self._window_start, self._gained = 0, time, 0.0

    def _stands_still(self, interval: Interval) -> bool:
        """Whether the step hardly changes the time since the start."""
        p = self._problem
        return interval.length < 1e3 * max(math.ulp(interval.end - p.start), SHORTEST_STEP * p.span)

    def after_rejection(self, interval: Interval, met_nan: bool) -> None:
        """Give up if steps creep towards the edge of the domain of `fun` without end."""
        self._nans += met_nan and self._stands_still(interval)
        if self._nans > _MOST_FORCED:
            raise Failure(self._trusted, _IS_NAN)

    def after_unresolved(self, error: float, pole: float, is_noisy: bool, met_nan: bool) -> None:
        """Judge a step that is the shortest and still too long, or that meets noise in t."""
        self._forced += error > 1
        if met_nan:
            raise Failure(self._trusted, _IS_NAN)
        if pole > (_FAINTEST_POLE if is_noisy else _STRONGEST_POLE):
            raise Failure(
                self._trusted,
                f"fun has a singularity like |t - t0|^-{pole:.2g}, whose integral diverges or "
                "cannot be followed in double; put t0 at t = 0 if the power is above -0.9, or "
                "subtract the fractional integral of this force from y and solve for the rest",
            )
        if self._forced > _MOST_FORCED and not self._problem.atol.all():
            raise Failure(self._trusted, f"{_BLOWS_UP}; where y leaves 0, give an atol above 0")
        if error == math.inf or self._forced > _MOST_FORCED:
            raise Failure(self._trusted, _BLOWS_UP)

    def after_step(self, interval: Interval, y: Array, tolerance: Array) -> None:
        """Note an accepted step and the tolerance that it met. Give up on a blow-up."""
        p = self._problem
        is_loosened = tolerance > _NOTABLE * p.tolerance(y)
        self.looser_atol = float(tolerance[is_loosened].max(initial=self.looser_atol))
        if not self._stands_still(interval):
            self._trusted, self._forced, self._runaway, self._nans = interval.end, 0, 0, 0
        elif interval.length < self._length and abs(y[-1]).max() > 1.001 * abs(y[0]).max():
            self._runaway += 1
            if self._runaway > _MOST_FORCED:
                raise Failure(self._trusted, _BLOWS_UP)
        self._length = interval.length
