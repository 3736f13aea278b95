"""The march through time: attempt a step, estimate its error, and choose the next."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse

from mlpade.numeric.arrays import Array

from .control import Control, Failure, Watch
from .memory import SHORTEST_STEP, Memory
from .newton import Newton, factorised
from .problem import Problem
from .rule import rule_for, weighted

# A longer step could pass over a feature of `fun` between two nodes.
_LONGEST_STEP = 0.25
_FIRST_STEP = 1e-3
# The share of the gap that a smooth error keeps. With it, measured errors are below the tolerance.
_SMOOTH = 0.1
_TOP = 0.5
# `fun` sees rounded times, so no error is below that of a shift by some units in their last place.
_TIME_ROUNDINGS = 30


class Step(NamedTuple):
    """y at the rule's points of a step. For the first step, (y − y0 − t·dy0)/s^α instead."""

    end: float
    values: Array


class _Attempt(NamedTuple):
    derivatives: Array
    """D^α y at the nodes."""
    y: Array
    """At the points."""
    error: float
    """Over the tolerance."""


class March:
    """Collocation, at an order that rises as the tolerance falls."""

    def __init__(self, problem: Problem) -> None:
        # From 6 nodes at four digits to 12 at eleven. An even count makes conjugate pairs.
        digits = -math.log10(min(max(problem.rtol, 1e-12), 1e-4))
        self.problem = problem
        self.rule = rule_for(2 * round(2 + digits / 3), tuple(problem.orders.tolist()))
        self.newton = Newton(problem, self.rule)
        self._memory = Memory(self.rule, problem.orders, problem.y0)

    def _error(self, step: float, derivatives: Array, before: Array) -> Array:
        """From the gap between this polynomial and the last, where they meet.

        A smooth D^α y leaves an error that oscillates, and mostly cancels in the integral. Across a
        jump nothing cancels, and for α > 1 the error in the slope lasts to the end.
        """
        p = self.problem
        gap = abs(self.rule.at_start @ derivatives - before)
        # For some places of a jump the gap vanishes by chance. The top coefficient then does not.
        gap += _TOP * abs(self.rule.to_legendre[-1] @ derivatives)
        roughness = gap / (abs(derivatives - before).max(axis=0) + gap + np.finfo(float).tiny)
        lasting = step ** np.minimum(p.orders, 1) * p.span ** np.maximum(p.orders - 1, 0)
        return gap * (_SMOOTH * step**p.orders + roughness * lasting)

    def _attempt(self, time: float, step: float, last: _Attempt) -> _Attempt:
        p, rule, before = self.problem, self.rule, last.derivatives[-1]
        ahead = step * np.concatenate([rule.nodes, rule.points[1:]])
        past = p.y0 + p.span**p.orders * self._memory.ahead(ahead / p.span)
        past += (time + ahead)[:, None] * p.dy0
        derivatives = self.newton.solve(time, step, past[: len(rule.nodes)], before)
        if derivatives is None:
            return last._replace(error=math.inf)
        powers = (step * rule.points[1:, None]) ** p.orders
        y = past[len(rule.nodes) :] + powers * weighted(rule.at_points[1:], derivatives)
        y, error = np.concatenate([last.y[-1:], y]), self._error(step, derivatives, before)
        if time:  # the dense output of the first step is exact
            error += abs(rule.highest @ y).sum(axis=0)
        shift = _TIME_ROUNDINGS * math.ulp(p.start + time + step) / step
        largest = float(
            (error / (p.tolerance(y) + min(shift, 1) * abs(y - y[0]).max(axis=0))).max()
        )
        return _Attempt(derivatives, y, largest if largest < math.inf else math.inf)

    def _start(self) -> _Attempt:
        p = self.problem
        right = self.newton.right_side(np.zeros(1), p.y0[None])[0]
        if not np.isfinite(right).all():
            raise Failure(0, "fun is NaN or infinite at the start")
        return _Attempt(factorised(p.mass.astype(p.y0.dtype))(right)[None], p.y0[None], 0)

    def steps(self) -> Iterator[Step]:
        """The accepted steps, up to the end or to a `Failure`."""
        p, time, last = self.problem, 0.0, self._start()
        control, watch = Control(len(self.rule.nodes), float(p.orders.min())), Watch(p)
        step = _FIRST_STEP * p.span
        while time < p.span:
            watch.before_attempt(time, last.y)
            shortest = max(4 * math.ulp(time), SHORTEST_STEP * p.span)
            step = min(step, _LONGEST_STEP * p.span)
            end = time + max(step, shortest)
            # No sliver is left over, and the step is the exact difference of two doubles.
            end = p.span if end + 0.1 * step >= p.span else end
            is_shortest, step = step <= shortest, end - time
            found = self._attempt(time, step, last)
            if found.error > 1 and not is_shortest:
                step *= control.after_rejection(found.error)
                continue
            watch.after_step(end, step / shortest, found.error, self.newton.met_nan)
            if time:
                yield Step(end, found.y)
            else:
                yield Step(end, step**p.orders * weighted(self.rule.at_points, found.derivatives))
            self._memory.advance(step / p.span, found.derivatives)
            time, last, growth = end, found, control.after_step(step, found.error)
            # An unchanged step keeps its factorisations.
            step *= 1 if 1 < growth < 1.2 and scipy.sparse.issparse(p.mass) else growth
