"""Caputo equations M·D^α y = L·y + fun(t, y).

1. No `fun`: the solution is the Mittag-Leffler function of t^α·M⁻¹L, with no steps.
2. Otherwise y = y0 + t·dy0 + I^α[D^α y], where D^α y is a polynomial on each step:
   - rule.py integrates the present step, and memory.py all earlier ones;
   - newton.py finds the polynomial, with jacobian.py and linear.py;
   - stepping.py attempts steps, errors.py judges them, and control.py chooses the next;
   - forcing.py calls `fun`, and finds its jumps;
   - output.py gives y between the steps, and events.py searches that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.equations.control import Failure
from mlpade.numeric.equations.events import Event, Zeros, read_events
from mlpade.numeric.equations.output import Step
from mlpade.numeric.equations.problem import (
    Problem,
    Schedule,
    read_problem,
    read_schedule,
    read_times,
)
from mlpade.numeric.equations.start import USUAL_ATOL, default_atol
from mlpade.numeric.equations.stepping import March
from mlpade.numeric.scalar.function import mittag_leffler
from mlpade.numeric.sparse.action import mittag_leffler_multiply, multiply_or_refuse

_DONE = "The solver reached the end of the interval."


@dataclass(frozen=True)
class Solution:
    """What `solve_fde` gives. After a failure it holds the solution so far."""

    t: Array
    y: Array
    """The solution, with one column for each time."""
    sol: Callable[[Any], Array] = field(repr=False)
    """y at any time that was reached, or one column for each of several."""
    success: bool
    message: str
    nfev: int
    status: int = 0
    """0 at the end of the interval, 1 at a terminal event, and −1 after a failure."""
    t_events: list[Array] | None = None
    """The times of each event; None without `events`."""
    y_events: list[Array] | None = None
    """For each event, a row of y for each of those times."""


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
    atol: Any = None,
    args: Any = (),
    max_step: float = np.inf,
    first_step: float | None = None,
    breaks: Any = (),
    events: Any = None,
    jac_sparsity: Any = None,
    dense_output: bool = True,
    vectorized: bool = False,
) -> Solution:
    """Solve mass·D^α y = linear·y + fun(t, y), with Caputo's derivative from t_span[0].

    The habits are those of `scipy.integrate.solve_ivp`, and `sol` is always there. 0 < α ≤ 2;
    without `linear` each component may have its own, and an order above 1 needs `dy0`.
    `linear` and `mass` are numbers, or dense or sparse matrices; `mass` is symmetric positive
    definite. `jac` is the Jacobian of `fun` alone: a matrix, or a function of t and y.
    `breaks` are times at which `fun` jumps: without them or `max_step`, any pulse of a thousandth
    of the interval is found. `atol` is 1e-10, or less for a small start. With `fun=None` there are
    no steps. See docs/equations.md.

    >>> result = solve_fde(lambda t, y: -y, (0, 1), 1.0, 0.5)  # y = exp(t)·erfc(√t)
    >>> result.success, result.y[0, -1].round(8).item(), result.sol(0.25).round(8).tolist()
    (True, 0.42758358, [0.61569034])
    """
    if args is not None and not np.iterable(args):
        raise TypeError(f"args = {args!r} is no tuple; give args=({args!r},)")
    with_args = partial(_with_args, () if args is None else tuple(args))
    watched = None if events is None else read_events(events, with_args)
    fun = with_args(fun)
    if vectorized and callable(fun):
        fun = partial(_on_one_column, fun)
    if fun is None and watched:  # events are sought step by step
        fun, jac = (lambda t, y: 0.0), 0
    tolerances = rtol, USUAL_ATOL if atol is None else atol
    problem = read_problem(
        fun, t_span, y0, alpha, linear, mass, dy0, with_args(jac), jac_sparsity, *tolerances
    )
    schedule = read_schedule(problem, t_eval, first_step, max_step, breaks)
    with np.errstate(all="ignore"):
        if atol is None:
            problem = replace(problem, atol=default_atol(problem))
        if fun is None:
            return _without_steps(replace(problem, jac=None), schedule.t_eval)
        return _by_steps(problem, schedule, watched)


def _with_args(args: tuple[Any, ...], function: Any) -> Any:
    return (lambda t, y: function(t, y, *args)) if args and callable(function) else function


def _on_one_column(fun: Callable[[float, Array], Any], t: float, y: Array) -> Array:
    """A vectorized `fun` as a plain one. The nodes have different times, so no call is saved."""
    value = np.asarray(fun(t, y[:, None]))
    return value.ravel() if value.ndim else value


def _columns(rows_at: Callable[[Array], Array], start: float, end: float, t: Any) -> Array:
    """Call `rows_at` on any array of times, and give its result in the shape of `solve_ivp`."""
    t = read_times(t, "t", start, end)
    rows = rows_at(t.ravel())
    return rows.T.reshape(rows.shape[1], *t.shape)


def _by_steps(p: Problem, schedule: Schedule, events: list[Event] | None) -> Solution:
    march, steps = March(p, schedule), list[Step]()
    zeros, end, status, message = Zeros(events or [], march.output), p.end, 0, _DONE
    try:
        for step in march.steps():
            steps.append(step)
            if (time := zeros.terminal_time(steps)) is not None:
                end, status, message = time, 1, "A termination event occurred."
                break
    except Failure as failure:
        end, status = failure.time, -1
        message = f"Stopped at t = {end:.12g}: {failure}."
    if status >= 0 and (looser := march.watch.looser_atol):
        message += f" Rounding, of y or of t, loosened the tolerance to atol = {looser:.1e}."
    sol = partial(_columns, partial(march.output.rows, steps), p.start, end)
    t = schedule.t_eval
    if t is None:
        t = np.unique([p.start, *(step.interval.end for step in steps), end])
    t = t[t <= end]
    result = Solution(t, sol(t), sol, status >= 0, message, march.forcing.nfev, status)
    if events is None:
        return result
    t_events = [np.array([time for time in times if time <= end]) for times in zeros.times]
    return replace(result, t_events=t_events, y_events=[sol(times).T for times in t_events])


def _function_rows(multiply: Callable[..., Array], p: Problem, t: Array) -> Array:
    """E_{α,1}(t^α·B)·y0 + t·E_{α,2}(t^α·B)·dy0, for B = M⁻¹L."""
    times = t - p.start
    alpha, diagonal = float(p.orders[0]), p.linear.diagonal() / p.mass.diagonal()
    is_diagonal = all((m != 0).sum() == np.count_nonzero(m.diagonal()) for m in (p.linear, p.mass))

    def product(v: Array, beta: int) -> Array:
        if is_diagonal or not v.any():
            values = mittag_leffler(times[:, None] ** alpha * diagonal * (v != 0), alpha, beta)
            return values * v
        # The solution may fall far below its start, and take its tolerance with it.
        tol = np.clip(p.atol.min() / norm(v), p.rtol * 1e-3, p.rtol or 1)
        mass = p.mass if (p.mass != 0).sum() > len(v) or (p.mass.diagonal() != 1).any() else None
        return multiply(
            p.linear, v, alpha, beta, tol=np.clip(tol, 1e-13, 1e-4), times=times, mass=mass
        )

    return product(p.y0, 1) + times[:, None] * product(p.dy0, 2)


def _without_steps(p: Problem, t_eval: Array | None) -> Solution:
    sol = partial(_columns, partial(_function_rows, mittag_leffler_multiply, p), p.start, np.inf)
    t = np.unique([p.start, p.end]) if t_eval is None else t_eval
    try:
        y = _function_rows(multiply_or_refuse, p, t).T
    except (OverflowError, ValueError) as trouble:
        message = f"The matrix function failed: {trouble}. With fun=lambda t, y: 0 it takes steps."
        t = t[t == p.start]
        return Solution(t, np.tile(p.y0[:, None], len(t)), sol, False, message, 0, -1)
    good = np.logical_and.accumulate(np.isfinite(y).all(axis=0))
    if good.all():
        return Solution(t, y, sol, True, _DONE, 0)
    message = f"The solution overflows by t = {t[~good][0]:.12g}."
    return Solution(t[good], y[:, good], sol, False, message, 0, -1)
