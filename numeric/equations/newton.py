"""Newton's method for one step, with one Jacobian for all its nodes.

The unknowns F are D^α y at the nodes. With Y = past + h^α·W·F, they solve M·F = L·Y + fun(t, Y).

Small moves do not show that F is right, since a Jacobian that is far too stiff makes every move
tiny. So the residual must be small too, or the iteration must be seen to undo an error.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.equations.forcing import Forcing, Sampler
from mlpade.numeric.equations.jacobian import Differences, Slopes, given_slopes
from mlpade.numeric.equations.linear import factorised, step_solver
from mlpade.numeric.equations.problem import Problem
from mlpade.numeric.equations.radau import RadauRule, weighted

STIFF = 10
"""Past this product of h^α and the Jacobian, a step damps what is stiff."""
# What is left of the iteration's error, over the tolerance. These errors add up over the steps.
_SHARE = 0.003
# The last move is at most this share of the tolerance, as a quick fall of one mode can hide a slow
# mode. Smaller moves that do not fall are taken for rounding.
_LAST_MOVE = 0.3
_MOST_ITERATIONS = 20
# Once y moves by less than this share of itself, its tolerance is as good as known.
_SETTLED = 1e-3
# After more iterations than this, a fresh Jacobian usually pays.
_SLOW = 4
# A planted error counts as stuck if an iteration changes it by less than this share.
_STUCK = 0.3
# A stuck mode comes to dominate within this many iterations.
_MOST_PROBES = 4


class Equation(NamedTuple):
    """The collocation equation of one step."""

    step: float
    times: Array
    """The times of the nodes, rounded."""
    fun: Sampler
    past: Array
    tolerance: Callable[[Array], Array]


class Newton:
    """The iteration, which keeps its Jacobian and its factorisations for as long as they serve."""

    def __init__(self, problem: Problem, rule: RadauRule, forcing: Forcing) -> None:
        self._problem, self._rule, self._forcing = problem, rule, forcing
        self._differences = Differences(problem, forcing)
        self._masses = abs(problem.mass.diagonal())
        self._random = np.random.default_rng(0)
        self.met_nan = False
        """Whether the last attempt ended on a value of `fun` that is not finite."""
        self._slopes: Slopes | None = None
        self._stiffness: Array = np.zeros(1)
        self._stiffness_of_linear = abs(problem.linear).sum(axis=1) / self._masses
        # With no linear part and no mass, the residual needs no product.
        is_unit = (problem.mass.diagonal() == 1).all() and (problem.mass != 0).sum() == len(
            problem.y0
        )
        self._is_plain = is_unit and not self._stiffness_of_linear.any()
        self._is_stale, self._nfev_then = True, 0
        self._step = math.nan
        self.response = factorised(np.eye(1))
        """From a change of the right side at the nodes to that of F, for the last attempt."""

    def residual(self, values: Array, y: Array, derivatives: Array) -> Array:
        """The residual of the equation, from rows of `fun`, y and F."""
        if self._is_plain:
            return values - derivatives
        return values + (self._problem.linear @ y.T - self._problem.mass @ derivatives.T).T

    @property
    def stiffness(self) -> Array:
        """For each component, about the most that F changes if y does by 1."""
        return self._stiffness + self._stiffness_of_linear

    def _take(self, slopes: Slopes) -> bool:
        if not np.isfinite(sizes := slopes.row_sizes()).all():
            return False
        self._slopes, self._stiffness, self._step = slopes, sizes / self._masses, math.nan
        return True

    def _fresh_jacobians(self, time: float, y: Array) -> Iterator[bool]:
        """Take the user's; then differences, unless they would outweigh the work since the last."""
        p = self._problem
        if p.jac is not None and self._take(given_slopes(p, time, y)):
            yield True
        if self._differences.count <= 4 * (self._forcing.nfev - self._nfev_then) + 10:
            slopes, self._nfev_then = self._differences.slopes(time, y), self._forcing.nfev
            if self._take(slopes):
                yield True

    def _iterate(self, equation: Equation, guess: Array) -> Array | None:
        p, step = self._problem, equation.step
        if not math.isclose(step, self._step, rel_tol=1e-6):
            self.response, self._step = step_solver(p, self._rule, step, self._slopes), step
        weights, derivatives = self._rule.weights(step), guess
        y, before = equation.past + weighted(weights, derivatives), math.nan
        share = _SHARE
        if p.orders.max() > 1 and (step**p.orders * self.stiffness).max() > STIFF:
            # What is left starts a ringing that the next step's error estimate magnifies.
            share /= 3 * len(guess) ** (2 * p.orders.max() - 2)
        for count in range(_MOST_ITERATIONS):
            values = equation.fun(y)
            residual = self.residual(values, y, derivatives)
            change = self.response(residual)
            derivatives, move = derivatives + change, weighted(weights, change)
            moved = y + move
            if not before * p.rtol < _SETTLED:
                tolerance = equation.tolerance(moved)
            size = float((abs(move) / tolerance).max())
            if not size < math.inf:
                self.met_nan = not np.isfinite(values).all()
                return None
            self._is_stale, rate = count >= _SLOW, size / before
            # The errors that are left form a geometric series; or rounding has stopped the fall.
            has_settled = size == 0 or size * rate < share * (1 - rate) or rate > 0.5
            if has_settled and size < _LAST_MOVE:
                is_right = self._hides_nothing(step, residual, tolerance)
                is_right = is_right or self._undoes_errors(equation, y, values, tolerance)
                return derivatives if is_right else None
            if count > 1 and size * min(rate, 1) ** (_MOST_ITERATIONS - count) > _SHARE:
                break
            y, before = moved, size
        return None

    def _hides_nothing(self, step: float, residual: Array, tolerance: Array) -> bool:
        """Whether the Jacobian is too mild to shrink a move, or y needs no shrinking of it."""
        power = step**self._problem.orders
        if (power * self._stiffness).max() <= 1:
            return True
        return bool((power * abs(residual) <= _LAST_MOVE * tolerance * self._masses).all())

    def _undoes_errors(self, equation: Equation, y: Array, values: Array, tolerance: Array) -> bool:
        """Plant a random error of the tolerance's size, and follow it through a few iterations."""
        assert self._slopes is not None
        weights = self._rule.weights(equation.step)
        error = self._random.uniform(0.5, 1, y.shape) * self._random.choice([-1, 1], y.shape)
        if y.dtype == complex:
            error = error * np.exp(2j * np.pi * self._random.random(y.shape))
        # One mode that is spread over all components has about 1/√size of a random error.
        negligible = 0.2 / math.sqrt(len(tolerance))
        for count in range(_MOST_PROBES):
            change = equation.fun(y + error * tolerance) - values
            if not np.isfinite(change).all():  # y is at the edge of the domain of `fun`
                error = abs(error) * np.where(y.real < 0, -1, 1)
                change = equation.fun(y + error * tolerance) - values
            unforeseen = change - self._slopes.times(error * tolerance)
            left = weighted(weights, self.response(unforeseen)) / tolerance
            largest = float(abs(left).max())
            if not negligible < largest < math.inf:
                return largest <= negligible
            if count and ((abs(left - error) < _STUCK * abs(error)) & (abs(error) > 0.5)).any():
                return False
            negligible /= min(largest, 1)
            error = left / np.maximum(abs(left), min(largest, 1))
        return True

    def solve(self, equation: Equation, guess: Array) -> Array | None:
        """D^α y at the nodes, from a guess at it; None if the iteration fails."""
        middle = 2 * len(guess) // 3
        weights = self._rule.weights(equation.step)[middle, None]
        y = equation.past[middle] + weighted(weights, guess)[0]
        jacobians, self.met_nan = self._fresh_jacobians(float(equation.times[middle]), y), False
        if self._is_stale:
            next(jacobians, False)
        while (found := self._iterate(equation, guess)) is None and next(jacobians, False):
            self.met_nan = False
        self._is_stale |= found is None
        return found
