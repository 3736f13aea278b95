"""Caputo equations M·D^α y = L·y + fun(t, y).

1. No `fun`: the solution is the Mittag-Leffler function of t^α·M⁻¹L, with no steps.
2. Otherwise y = y0 + t·dy0 + I^α[D^α y], where D^α y is a polynomial on each step:
   - rule.py integrates the present step, and memory.py all earlier ones;
   - newton.py finds the polynomial;
   - stepping.py estimates the error, and control.py chooses the steps.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import LinAlgWarning

from mlpade.numeric.arguments import in_double, numbers
from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.scalar.function import mittag_leffler
from mlpade.numeric.sparse.action import mittag_leffler_multiply

from .control import Failure
from .problem import Problem, read_problem
from .stepping import March, Step

_DONE = "The solver reached the end of the interval."


@dataclass(frozen=True)
class Solution:
    """What `solve_fde` gives. After a failure it holds the solution so far."""

    t: Array
    y: Array
    """One column for each time."""
    sol: Callable[[Any], Array] = field(repr=False)
    """y at any time that was reached, or one column for each of several."""
    success: bool
    message: str
    nfev: int


def solve_fde(
    fun: Any,
    t_span: Any,
    y0: Any,
    alpha: Any,
    *,
    linear: Any = None,
    mass: Any = None,
    dy0: Any = None,
    jac: Any = None,
    t_eval: Any = None,
    rtol: float = 1e-8,
    atol: Any = 1e-10,
) -> Solution:
    """Solve mass·D^α y = linear·y + fun(t, y), with Caputo's derivative from t_span[0].

    The habits are those of `scipy.integrate.solve_ivp`, and `sol` is always there. 0 < α ≤ 2;
    without `linear` each component may have its own, and an order above 1 needs `dy0`.
    `linear` and `mass` are numbers, or dense or sparse matrices; `mass` is symmetric positive
    definite. `jac` is the Jacobian of `fun` alone: a matrix, or a function of t and y.
    With `fun=None` there are no steps. See docs/equations.md.

    >>> result = solve_fde(lambda t, y: -y, (0, 1), 1.0, 0.5)  # y = exp(t)·erfc(√t)
    >>> result.success, result.y[0, -1].round(8).item(), result.sol(0.25).round(8).tolist()
    (True, 0.42758358, [0.61569034])
    """
    problem = read_problem(fun, t_span, y0, alpha, linear, mass, dy0, jac, rtol, atol)
    if t_eval is not None:
        t_eval = _times(t_eval, "t_eval", problem.start, problem.end)
        if t_eval.ndim != 1 or (np.diff(t_eval) < 0).any():
            raise ValueError("t_eval is not a sorted list of times; give one")
    with np.errstate(all="ignore"):
        return (_without_steps if fun is None else _by_steps)(problem, t_eval)


def _times(value: Any, name: str, start: float, end: float) -> Array:
    t = in_double(numbers(value, name), name)
    if ((t < start) | (t > end)).any():
        raise ValueError(f"{name} has a time outside [{start}, {end}]; give times inside")
    return t


def _output(rows_at: Callable[[Array], Array], start: float, end: float, t: Any) -> Array:
    """From rows for flat times, counted from the start, to the shapes of `solve_ivp`."""
    t = _times(t, "t", start, end)
    rows = rows_at(t.ravel() - start)
    return rows.T.reshape(rows.shape[1], *t.shape)


def _interpolated(p: Problem, points: Array, steps: list[Step], times: Array) -> Array:
    """By the barycentric formula for Chebyshev's points, on each step that has a time."""
    result, ends = np.tile(p.y0, (len(times), 1)), np.array([0, *(step.end for step in steps)])
    weights = (-1.0) ** np.arange(len(points))
    weights[[0, -1]] /= 2
    places = np.minimum(np.searchsorted(ends, times), len(steps))
    order = np.argsort(places, kind="stable")
    for index in np.split(order, np.flatnonzero(np.diff(places[order])) + 1):
        if len(index) and (k := places[index[0]]):
            s = (times[index, None] - ends[k - 1]) / (ends[k] - ends[k - 1])
            # Nearer than this to a point, the other terms are negligible.
            terms = weights / np.where(abs(s - points) > 1e-30, s - points, 1e-30)
            rows = terms / terms.sum(axis=1, keepdims=True) @ steps[k - 1].values
            result[index] = (
                rows if k > 1 else p.y0 + times[index, None] * p.dy0 + s**p.orders * rows
            )
    return result


def _by_steps(p: Problem, t_eval: Array | None) -> Solution:
    march, steps, end, message = March(p), list[Step](), p.end, _DONE
    try:
        for step in march.steps():
            steps.append(step)
    except Failure as failure:
        steps, end = [step for step in steps if step.end <= failure.time], p.start + failure.time
        message = f"Stopped at t = {end:.12g}: {failure}."
    sol = partial(_output, partial(_interpolated, p, march.rule.points, steps), p.start, end)
    if t_eval is None:
        # Away from t = 0, the first steps may be too short to change t.
        t_eval = np.unique([p.start, *(p.start + step.end for step in steps[:-1]), end])
    t = t_eval[t_eval <= end]
    return Solution(t, sol(t), sol, message == _DONE, message, march.newton.nfev)


def _function_rows(p: Problem, times: Array) -> Array:
    """E_{α,1}(t^α·B)·y0 + t·E_{α,2}(t^α·B)·dy0, for B = M⁻¹L."""
    alpha, diagonal = float(p.orders[0]), p.linear.diagonal() / p.mass.diagonal()
    is_diagonal = all((m != 0).sum() == np.count_nonzero(m.diagonal()) for m in (p.linear, p.mass))

    def product(v: Array, beta: int) -> Array:
        if is_diagonal or not v.any():
            values = mittag_leffler(times[:, None] ** alpha * diagonal * (v != 0), alpha, beta)
            return values * v
        # The solution may fall far below its start, and take its tolerance with it.
        tol = np.clip(p.atol.min() / norm(v), p.rtol * 1e-3, p.rtol or 1)
        mass = p.mass if (p.mass != 0).sum() > len(v) or (p.mass.diagonal() != 1).any() else None
        return mittag_leffler_multiply(
            p.linear, v, alpha, beta, tol=np.clip(tol, 1e-13, 1e-4), times=times, mass=mass
        )

    return product(p.y0, 1) + times[:, None] * product(p.dy0, 2)


def _without_steps(p: Problem, t_eval: Array | None) -> Solution:
    sol = partial(_output, partial(_function_rows, p), p.start, np.inf)
    t = np.unique([p.start, p.end]) if t_eval is None else t_eval
    try:
        with warnings.catch_warnings(action="error", category=LinAlgWarning):
            y = sol(t)
    except (LinAlgWarning, OverflowError, ValueError) as trouble:
        message = f"The matrix function failed: {trouble}. With fun=lambda t, y: 0 it takes steps."
        t = t[t == p.start]
        return Solution(t, np.tile(p.y0[:, None], len(t)), sol, False, message, 0)
    good = np.logical_and.accumulate(np.isfinite(y).all(axis=0))
    message = _DONE if good.all() else f"The solution overflows by t = {t[~good][0]:.12g}."
    return Solution(t[good], y[:, good], sol, bool(good.all()), message, 0)
