"""Time-fractional diffusion on the unit square: E(t^α A)v for the five-point Laplacian A.

Usage: python benchmarks/matrices.py

Each case runs in a process of its own, so that the peak memory is that of the case.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from timing import expect, figure, finish, machine, table

# isort: split
import numpy as np
import scipy.sparse
from scipy.fft import dstn
from scipy.sparse.linalg import splu

import mlpade

ALPHA, TIME, TOL = 0.75, 0.01, 1e-10


def laplacian(side: int) -> Any:
    """Dirichlet conditions, with side × side inner points."""
    line = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    return (side + 1) ** 2 * scipy.sparse.kronsum(line, line, format="csc")


def by_sines(v: Any, side: int, t: float) -> Any:
    """The solution in the Laplacian's own eigenvectors."""
    line = -4 * (side + 1) ** 2 * np.sin(np.pi * np.arange(1, side + 1) / (2 * side + 2)) ** 2
    modes = dstn(v.reshape(side, side), type=1, norm="ortho")
    modes *= mlpade.mittag_leffler(t**ALPHA * (line[:, None] + line), ALPHA)
    return dstn(modes, type=1, norm="ortho").ravel()


def case(side: int, method: str) -> tuple[list[str], float, float]:
    """The first cells of a row, the peak memory in GB, and the error."""
    matrix, v = laplacian(side), np.random.default_rng(2026).standard_normal(side**2)
    kinds = []

    def counting(shifted: Any) -> Any:
        """The default solver's settings."""
        kinds.append("complex" if shifted.dtype == complex else "real")
        return splu(shifted, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True})

    times = np.geomspace(TIME / 10, TIME * 10, 100) if method == "100 times" else [TIME]
    start = time.perf_counter()
    if method == "dense":
        found = [mlpade.mittag_leffler_matrix(TIME**ALPHA * matrix, ALPHA) @ v]
    elif method == "one time":
        scaled = TIME**ALPHA * matrix
        found = [mlpade.mittag_leffler_multiply(scaled, v, ALPHA, tol=TOL, solver=counting)]
    else:
        found = mlpade.mittag_leffler_multiply(
            matrix, v, ALPHA, tol=TOL, times=times, solver=counting
        )
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    error = max(np.linalg.norm(u - by_sines(v, side, t)) for u, t in zip(found, times, strict=True))
    error /= np.linalg.norm(v)
    factorisations = f"{len(kinds)} {' and '.join(sorted(set(kinds)))}" if kinds else ""
    return [f"{side} × {side}", method, factorisations, figure(seconds)], peak / 1e9, error


def judged(cells: list[str], peak: float, error: float) -> list[str]:
    """A whole row."""
    expect(f"the memory in GB of {cells[:2]}", peak, most=4)
    expect(f"the error of {cells[:2]}", error, most=TOL)
    return [*cells, f"{figure(peak)} GB", f"{error:.0e}"]


if __name__ == "__main__":
    print(machine())
    sparse = [(side, method) for side in (500, 158) for method in ("one time", "100 times")]
    cases = [*sparse, (50, "one time"), (50, "dense")]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        heads = ["Grid", "Work", "Factorisations", "Seconds", "Peak memory", "Error over ‖v‖"]
        table(heads, (judged(*found) for found in pool.map(case, *zip(*cases, strict=True))))
    finish()
