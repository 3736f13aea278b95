"""The march through time: attempt a step, estimate its error, and choose the next.

The start and the jumps of `fun` cut the interval into legs. In each, the steps grow from a short
first one. They may be shorter than the gap between two doubles, so no jump goes unresolved.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.control import Control, Watch
from mlpade.numeric.equations.errors import ROUNDING, from_gap, lasting, may_hide_kink
from mlpade.numeric.equations.forcing import FEW_DOUBLES, Forcing
from mlpade.numeric.equations.linear import factorised
from mlpade.numeric.equations.memory import SHORTEST_STEP, Memory
from mlpade.numeric.equations.newton import Equation, Newton
from mlpade.numeric.equations.output import Interval, Output, Step
from mlpade.numeric.equations.problem import Problem, Schedule
from mlpade.numeric.equations.radau import rule_for, weighted

# A residual between the nodes oscillates, so only about this share of it reaches y.
_RESIDUAL_SHARE = 0.3
# A residual that moves y by less than this share of the tolerance, even undamped, needs no solve.
_HARMLESS = 0.3
# Residuals are found for about so many entries at once, which stay in the processor's cache.
_ENTRIES_AT_ONCE = 2**14
# Times are coarse if rounding them moves y by more than this share of the tolerance.
_COARSE = 0.01
# The error estimate magnifies noise in D^α y by up to this factor.
_NOISE_GAIN = 10
# A step is made longer by up to this factor if it then reaches the end of its leg.
_STRETCH = 1.1
# An unchanged step keeps its sparse factorisations, so a smaller growth than this is left out.
_WORTH_FACTORISING = 1.2


class _Attempt(NamedTuple):
    equation: Equation
    derivatives: Array
    """D^α y at the nodes."""
    y: Array
    """y at the rule's points."""
    errors: Array
    """The estimated error of each component; inf if Newton's method failed."""
    tolerance: Array

    def error(self, allowance: Array | float = 0.0) -> float:
        largest = float((self.errors / (self.tolerance + allowance)).max())
        return largest if largest < math.inf else math.inf


def _interval(time: float, lag: float, step: float, stop: float) -> Interval:
    """A step of at most this length, cut at the last double that it reaches."""
    end = min(time + (lag + step), stop)
    if end - time > lag + step:
        end = math.nextafter(end, time)
    return Interval(time, lag, end - time - lag if end > time else step, end)


class March:
    """The march through time by collocation, whose order rises as the tolerance falls."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        # From 6 nodes at four digits to 12 at eleven. An even count makes conjugate pairs.
        digits = -math.log10(min(max(problem.rtol, 1e-12), 1e-4))
        p, self._problem, self._schedule = problem, problem, schedule
        self._rule = rule_for(2 * round(2 + digits / 3), tuple(p.orders.tolist()))
        self._memory = Memory(self._rule, p.orders, p.y0)
        self.forcing, self.watch = Forcing(p), Watch(p, schedule.longest)
        self._newton = Newton(p, self._rule, self.forcing)
        self._over_mass = factorised(p.mass.astype(p.y0.dtype))
        self.output = Output(p.start, p.y0, p.dy0, p.orders, self._rule.points)
        # The last step: y at its points, D^α y at its nodes, and its length.
        self._y, self._derivatives, self._length = p.y0[None], np.zeros((0, len(p.y0))), 0.0
        # The march stands `lag` past the double `time`, and will try a step of `proposal` next.
        self._time, self._lag, self._proposal = p.start, 0.0, schedule.first
        self._shortest = SHORTEST_STEP * p.span

    def _is_coarse(self, interval: Interval) -> bool:
        share, y = math.ulp(interval.end) / interval.length, self._y[-1:]
        return bool((share * abs(y[0]) > _COARSE * self._problem.tolerance(y)).any())

    def _attempt(self, interval: Interval, begins_leg: bool) -> _Attempt:
        p, rule, (time, lag, step, _) = self._problem, self._rule, interval
        count, ahead = len(rule.nodes), step * np.concatenate([rule.nodes, rule.points[1:]])
        shares, sizes = self._memory.ahead(ahead / p.span)
        drift = (time - p.start + lag + ahead)[:, None] * p.dy0
        past = p.y0 + p.span**p.orders * shares + drift
        floor = ROUNDING * (abs(p.y0) + p.span**p.orders * sizes + abs(drift[-1]))
        offsets = lag + ahead[:count]
        fun = self.forcing.sampler(time, offsets, self._is_coarse(interval))
        equation = Equation(
            step, time + offsets, fun, past[:count], lambda y: np.maximum(p.tolerance(y), floor)
        )
        guess = rule.continued(self._derivatives, math.inf if begins_leg else step / self._length)
        if (derivatives := self._newton.solve(equation, guess)) is None:
            errors = np.full(len(p.y0), np.inf)
            return _Attempt(equation, guess, self._y, errors, equation.tolerance(self._y))
        powers = (step * rule.points[1:, None]) ** p.orders
        y = past[count:] + powers * weighted(rule.at_points[1:], derivatives)
        y = np.concatenate([self._y[-1:], y])
        errors = from_gap(p, rule, self._newton, step, derivatives, self._derivatives[-1], floor)
        if not self._is_first(interval):  # whose dense output is exact
            # After a jump y starts like s^α, whose Chebyshev coefficients fall only slowly.
            tail = len(y) / np.minimum(p.orders, 1) if begins_leg else 1
            errors += tail * abs(rule.highest @ y).sum(axis=0)
        found = _Attempt(equation, derivatives, y, errors, equation.tolerance(y))
        if found.error() > 1 or not len(times := self._test_times(interval, found)):
            return found
        return found._replace(errors=np.maximum(errors, self._errors_at(times, interval, found)))

    def _is_first(self, interval: Interval) -> bool:
        return interval.time == self._problem.start and not interval.lag

    def _step_of(self, interval: Interval, found: _Attempt) -> Step:
        if not self._is_first(interval):
            return Step(interval, found.y, False)
        power = interval.length**self._problem.orders
        return Step(interval, power * weighted(self._rule.at_points, found.derivatives), True)

    def _test_times(self, interval: Interval, found: _Attempt) -> Array:
        """Where to test the residual: as scheduled, for a pulse, and between nodes, for a kink."""
        times = self._schedule.tests_in(interval.time, interval.end)
        p, rule, nodes = self._problem, self._rule, found.equation.times
        if may_hide_kink(p, rule, interval.length, found.derivatives, found.tolerance):
            between = nodes - np.diff(nodes, prepend=interval.time) / 2
            times = np.r_[between[(between > interval.time) & (between < interval.end)], times]
        return times

    def _residuals(self, times: Array, interval: Interval, found: _Attempt) -> Iterator[Array]:
        """The residuals of the equation at these times that could matter, in batches of rows."""
        rule, step = self._rule, self._step_of(interval, found)
        count, power = len(rule.nodes), interval.length**self._problem.orders
        size = count * max(1, _ENTRIES_AT_ONCE // found.derivatives.size)
        for batch in np.split(times, range(size, len(times), size)):
            y = self.output.within(step, batch)
            derivatives = rule.through_nodes(interval.fractions(batch)) @ found.derivatives
            values = self.forcing.sampler(0.0, batch, self._is_coarse(interval))(y)
            rows = self._newton.residual(values, y, derivatives)
            undamped = power * abs(self._over_mass(rows.T).T)
            rows = rows[~(undamped < _HARMLESS * found.tolerance).all(axis=1)]
            yield from (rows[k : k + count] for k in range(0, len(rows), count))

    def _errors_at(self, times: Array, interval: Interval, found: _Attempt) -> Array:
        """The errors that the residual of the equation shows at times between the nodes."""
        weights, largest = self._rule.weights(interval.length), 0 * found.errors
        for rows in self._residuals(times, interval, found):
            # Put at the nodes, a residual is damped by the stiff components as a force would be.
            response = self._newton.response(np.resize(rows, found.derivatives.shape))
            largest = np.maximum(largest, abs(weighted(weights, response)).max(axis=0))
        return _RESIDUAL_SHARE * largest

    def _time_noise(self, interval: Interval, found: _Attempt) -> Array | float:
        """The error that no step can avoid, as `fun` is unknown between two doubles."""
        is_short = interval.length < FEW_DOUBLES * math.ulp(interval.end)
        is_doubtful = is_short or (found.error() > 1 and self._is_coarse(interval))
        if not is_doubtful or found.error() == math.inf:
            return 0.0
        weights = self._rule.weights(interval.length)
        y = found.equation.past + weighted(weights, found.derivatives)
        noise = abs(self._newton.response(self.forcing.bends(found.equation.times, y))).max(axis=0)
        return (
            _NOISE_GAIN
            * np.where(noise < np.inf, noise, 0)
            * lasting(self._problem, interval.length)
        )

    def _begin_leg(self, stop: float) -> Control:
        """Start D^α y afresh. Where `fun` is infinite, the gap from 0 shortens the first step."""
        self.forcing.confine(self._time, stop)
        y = self._y[-1:]
        values = self.forcing.sampler(self._time, np.array([self._lag]), True)(y)
        right = self._newton.residual(values, y, 0 * y)[0]
        derivative = self._over_mass(np.where(np.isfinite(right), right, 0))
        self._derivatives = np.tile(derivative, (len(self._rule.nodes), 1))
        return Control(len(self._rule.nodes), float(self._problem.orders.min()))

    def _next_interval(self, stop: float) -> Interval:
        """The step to attempt: the proposed one, within its limits, and leaving no sliver over."""
        is_last = not _STRETCH * self._proposal < stop - self._time - self._lag
        step = _STRETCH * self._proposal if is_last else self._proposal
        self._proposal = min(max(step, self._shortest), self._schedule.longest)
        return _interval(self._time, self._lag, self._proposal, stop)

    def _accept(self, interval: Interval, found: _Attempt, growth: float) -> None:
        """Move to the end of a step, and propose the next."""
        self._memory.advance(interval.length / self._problem.span, found.derivatives)
        self._y, self._derivatives, self._length = found.y, found.derivatives, interval.length
        self._lag = 0.0 if interval.end > self._time else self._lag + interval.length
        self._time = interval.end
        if 1 < growth < _WORTH_FACTORISING and scipy.sparse.issparse(self._problem.mass):
            growth = 1
        self._proposal = growth * max(interval.length, self._proposal / 2)

    def _leg(self, stops: list[float]) -> Iterator[Step]:
        """The steps up to the last of the stops. A jump of `fun` on the way becomes the last."""
        begin, control, watch = self._time, self._begin_leg(stops[-1]), self.watch
        while self._time < stops[-1]:
            watch.before_attempt(self._time, self._y)
            interval = self._next_interval(stops[-1])
            found = self._attempt(interval, control.is_new)
            noise = self._time_noise(interval, found)
            is_noisy, error = bool((noise > found.tolerance).any()), found.error(noise)
            if (found.error() > 1 or is_noisy) and (
                jump := self._jump(interval, found)
            ) is not None:
                stops.append(jump)
                self.forcing.confine(begin, jump)
            elif error > 1 and interval.length > self._shortest:
                watch.after_rejection(interval, self._newton.met_nan)
                self._proposal = interval.length * control.after_rejection(error)
            else:
                if error > 1 or is_noisy:  # no shorter step would help
                    order = self.forcing.pole_order(self._time, interval.length, self._y[-1])
                    watch.after_unresolved(error, order, is_noisy, self._newton.met_nan)
                watch.after_step(interval, found.y, found.tolerance + noise)
                if interval.end > self._time:
                    yield self._step_of(interval, found)
                self._accept(interval, found, control.after_step(interval.length, error))

    def _jump(self, interval: Interval, found: _Attempt) -> float | None:
        """The time at which `fun` jumps within a step, or just at its end; None if it does not."""
        reach = math.nextafter(interval.end, math.inf)
        return self.forcing.jump(self._time, reach, self._y[-1], found.tolerance)

    def steps(self) -> Iterator[Step]:
        """The accepted steps that end at a double, up to the end or to a `Failure`."""
        breaks = self._schedule.breaks
        stops = [self._problem.end, *breaks[::-1].tolist()]  # the next is last
        while self._time < self._problem.end:
            yield from self._leg(stops)
            if stops.pop() in breaks:
                self.watch.after_given_break(self._time)
