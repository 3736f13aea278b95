"""`solve_fde` beside the trapezoid rule of pycaputo, and on long and large problems.

Usage: python -O benchmarks/equations.py [--picture FILE]

With -O, pycaputo skips its own checks. The problems are those of tests/equations.py.
"""

import argparse
import runpy
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import numpy as np
import scipy.sparse
from matplotlib.figure import Figure
from matrices import complex_factorisation, peak_memory
from pycaputo.controller import GivenStepController
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode.caputo import Trapezoidal
from pycaputo.stepping import evolve

from mlpade import solve_fde

PROBLEMS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "equations.py"))
PUBLISHED = [1.0097684171, 2.1581264031]
Solver = Callable[[Any], Any]
"""From a setting, which is a tolerance or a number of steps, to y at the end."""


def ours(problem: dict[str, Any], rtol: float) -> Any:
    """With no Jacobian."""
    result = solve_fde(**problem, rtol=rtol, atol=rtol / 100)
    if not result.success:
        raise RuntimeError(result.message)
    return result.y[:, -1]


def theirs(problem: dict[str, Any], slopes: Any, graded: bool, count: int) -> Any:
    """With the exact Jacobian. The grading 2/(1 + α) is the mildest that keeps the second order."""
    y0, alpha = np.atleast_1d(problem["y0"]).astype(float), problem["alpha"]
    linear = problem["linear"].toarray() if "linear" in problem else np.zeros((1, 1))
    steps = np.diff(np.linspace(0, 1, count + 1) ** (2 / (1 + alpha) if graded else 1))
    method = Trapezoidal(
        ds=(CaputoDerivative(alpha),) * len(y0),
        control=GivenStepController(tstart=0.0, tfinal=1.0, nsteps=count, timesteps=steps),
        source=lambda t, y: (
            linear @ np.atleast_1d(y) + problem["fun"](t, abs(y) if len(y0) == 1 else y)
        ),
        source_jac=lambda t, y: linear + np.diag(slopes(np.atleast_1d(y))),
        y0=(y0,),
    )
    *_, last = evolve(method, dtinit=steps[0])
    return last.y


def cases() -> Iterator[tuple[str, dict[str, Solver], Any]]:
    """A name, the solvers, and the truth at the end."""
    first, second = PROBLEMS["diethelm"](0.5)[0], PROBLEMS["allen_cahn"](63)
    for name, problem, slopes, truth in (
        ("Diethelm's, α = 0.5", first, lambda y: -1.5 * np.sqrt(abs(y)), 0.25),
        ("Allen–Cahn, 63 points", second, lambda u: 1 - 3 * u * u, ours(second, 1e-13)),
    ):
        meshes = {
            mesh: partial(theirs, problem, slopes, mesh == "graded")
            for mesh in ("uniform", "graded")
        }
        yield name, {"mlpade": partial(ours, problem)} | meshes, truth


def curve(solver: Solver, truth: Any, settings: Any, last: float) -> list[tuple[Any, float, float]]:
    """Settings with their seconds and errors, up to the first whose error is within the last."""
    found = []
    solver(settings[0])  # the first call loads libraries
    for setting in settings:
        start = time.perf_counter()
        error = float(abs(solver(setting) - truth).max())
        found.append((setting, time.perf_counter() - start, error))
        if error <= last or found[-1][1] > 10:
            break
    return found


def peer_rows(picture: Figure) -> Iterator[list[object]]:
    """Each side has the loosest setting that reaches the error."""
    for (name, solvers, truth), axes in zip(
        cases(), picture.subplots(1, 2, sharey=True), strict=True
    ):
        mine = solvers.pop("mlpade")
        curves = {"mlpade": curve(mine, truth, 10.0 ** -np.arange(2, 13), 1e-13)}
        counts = np.geomspace(32, 2**15, 41).astype(int).tolist()
        curves |= {mesh: curve(solver, truth, counts, 1e-7) for mesh, solver in solvers.items()}
        for label, points in curves.items():
            axes.loglog(
                *np.transpose(points)[1:],
                ".-",
                label=label if label == "mlpade" else f"pycaputo, {label}",
            )
        axes.set(title=name, xlabel="seconds", ylabel="error at the end")
        axes.legend()
        mesh = min(solvers, key=lambda mesh: (max(curves[mesh][-1][2], 1e-7), curves[mesh][-1][1]))
        count = curves[mesh][-1][0]
        for error, least in ((1e-7, 10), (1e-11, 1)):
            rtol = next(rtol for rtol, _, found in curves["mlpade"] if found <= error)
            ratio = paired(Job(partial(mine, rtol)), Job(partial(solvers[mesh], count)), 9)
            expect(f"the speed-up on {name} at {error}", ratio.median, least=least)
            peer = f"{mesh}, {count:,} steps, {figure(ratio.theirs / 1e9)} s"
            yield [
                name,
                f"{error:g}",
                f"rtol {rtol:.0e}, {figure(ratio.ours / 1e9)} s",
                peer,
                ratio,
            ]


def other_rows() -> Iterator[list[object]]:
    """A large grid, and a long interval."""
    problem = PROBLEMS["allen_cahn"](128, 2)
    unit = complex_factorisation(scipy.sparse.csc_array(problem["linear"]))
    ratio, peak = paired(unit, Job(partial(ours, problem, 1e-6)), 3), peak_memory()
    error = abs(ours(problem, 1e-6) - ours(problem, 1e-10)).max()
    expect("the factorisations for the grid", ratio.median, most=300)
    expect("the memory in GB for the grid", peak, most=2)
    expect("the error on the grid", error, most=1e-6)
    yield ["Allen–Cahn, 128 × 128, rtol 1e-6: time over one complex factorisation", ratio]
    yield [
        "Its seconds, the process's peak memory, and its distance from rtol 1e-10",
        f"{figure(ratio.theirs / 1e9)} s, {figure(peak)} GB, {error:.0e}",
    ]
    short, long = (partial(ours, PROBLEMS["brusselator"](end), 1e-8) for end in (220, 2200))
    ratio, peaks = paired(Job(short), Job(long), 3), []
    for run in (short, long):
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    expect("the time for ten times the interval", ratio.median, most=15)
    expect("the memory for ten times the interval", peaks[1] / peaks[0], most=15)
    yield ["Brusselator, to 220: seconds", figure(ratio.ours / 1e9)]
    yield ["To 2,200 over to 220: time, and memory", f"{ratio}, {figure(peaks[1] / peaks[0])}×"]
    for rtol in (1e-8, 1e-10, 1e-12):
        y = ours(PROBLEMS["brusselator"](220), rtol)
        yield [f"At 220, rtol {rtol:g}", f"({y[0]:.10f}, {y[1]:.10f})"]
    expect("the distance from the published value", abs(y - PUBLISHED).max(), most=1e-7)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", metavar="FILE", help="also draw error against time")
    options, picture = parser.parse_args(), Figure(figsize=(9, 3.8), layout="constrained")
    print(machine())
    table(["Work", "Figure"], other_rows())
    table(["Problem", "Error", "mlpade", "pycaputo, to 1e-7", "Speed-up"], peer_rows(picture))
    if options.picture:
        picture.savefig(options.picture, dpi=100)
    finish()
