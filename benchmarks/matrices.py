"""Time-fractional diffusion on the unit square: E(t^α A)v for the five-point Laplacian A.

Usage: python benchmarks/matrices.py

Each case runs in a process of its own, so that the peak memory is that of the case.
"""

import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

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


def peak_memory() -> float:
    """Of this process, in GB."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def complex_factorisation(matrix: Any) -> Job:
    """The unit of cost, with the ordering that is fastest for these matrices."""
    shifted = ((1 + 1j) * scipy.sparse.eye_array(matrix.shape[0]) - matrix).tocsc()
    return Job(partial(splu, shifted, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True}))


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
    peak = peak_memory()
    error = max(np.linalg.norm(u - by_sines(v, side, t)) for u, t in zip(found, times, strict=True))
    error /= np.linalg.norm(v)
    factorisations = f"{len(kinds)} {' and '.join(sorted(set(kinds)))}" if kinds else ""
    return [f"{side} × {side}", method, factorisations, figure(seconds)], peak, error


def judged(cells: list[str], peak: float, error: float) -> list[str]:
    """A whole row."""
    expect(f"the memory in GB of {cells[:2]}", peak, most=4)
    expect(f"the error of {cells[:2]}", error, most=TOL)
    return [*cells, f"{figure(peak)} GB", f"{error:.0e}"]


def upwind(side: int, speed: float) -> Any:
    """t^α times Δu − speed·(u_x + u_y/2)."""
    back = (side + 1) * scipy.sparse.diags_array([-1.0, 1.0], offsets=[-1, 0], shape=(side, side))
    return TIME**ALPHA * (laplacian(side) - speed * scipy.sparse.kronsum(back, back / 2))


def advection_rows() -> Iterator[list[object]]:
    """The error is against the dense method on the small grid, and a smaller tol on the large."""
    for side, speed in ((24, 100), (300, 100), (300, 10_000)):
        matrix, v = upwind(side, speed), np.random.default_rng(2026).random(side**2)
        run = partial(mlpade.mittag_leffler_multiply, matrix, v, ALPHA)
        if side < 100:
            truth = mlpade.mittag_leffler_matrix(matrix, ALPHA) @ v
        else:
            truth = run(tol=TOL / 100)
        error = np.linalg.norm(run(tol=TOL) - truth) / np.linalg.norm(v)
        ratio = paired(complex_factorisation(matrix), Job(partial(run, tol=TOL)), 3)
        expect(
            f"the factorisations at side {side}", ratio.median, most=30 if side > 100 else np.inf
        )
        cells = [f"{side} × {side}", f"{speed:,}", str(ratio), figure(ratio.theirs / 1e9)]
        yield [*judged(cells, peak_memory(), error)]


def small_rows() -> Iterator[list[object]]:
    """A product should never be much slower than the dense method."""
    shift = 100 * scipy.sparse.diags_array([1.0, -1.0], offsets=[-1, 0], shape=(150, 150))
    tiny = np.random.default_rng(2026).normal(size=(5, 5)) - 3 * np.eye(5)
    for name, matrix, times in (
        ("Upwind, 150 rows", shift.toarray(), np.ones(1)),
        ("Random, 5 rows, at 200 times", tiny, np.geomspace(1e-3, 100, 200)),
    ):
        v = np.ones(len(matrix))
        product = partial(mlpade.mittag_leffler_multiply, matrix, v, ALPHA, times=times)

        def dense(matrix: Any = matrix, times: Any = times) -> object:
            return [mlpade.mittag_leffler_matrix(t**ALPHA * matrix, ALPHA) for t in times]

        ratio = paired(Job(product), Job(dense), 3)
        expect(f"the speed-up for {name}", ratio.median, least=0.5)
        yield [name, figure(ratio.ours / 1e9), ratio]


def shared_rows() -> Iterator[list[object]]:
    """The solves of four β, for the Laplacian on 158 × 158 points."""
    matrix, v, betas = (
        TIME**ALPHA * laplacian(158),
        np.ones(158**2),
        [1, ALPHA, ALPHA + 1, ALPHA + 2],
    )

    def counted(function: Any, *arguments: Any) -> tuple[int, int]:
        factors, solves = [], []

        def solver(shifted: Any) -> Any:
            factors.append(lu := splu(shifted))
            return lambda right: (solves.append(1), lu.solve(right))[1]

        function(matrix, *arguments, tol=TOL, solver=solver)
        return len(factors), len(solves)

    hardest = max(counted(mlpade.mittag_leffler_multiply, v, ALPHA, beta) for beta in betas)
    yield ["The hardest alone", *hardest]
    for name, found in [
        ("`mittag_leffler_multiply`", counted(mlpade.mittag_leffler_multiply, v, ALPHA, betas)),
        (
            "`mittag_leffler_combination`",
            counted(mlpade.mittag_leffler_combination, [v] * 4, ALPHA, betas),
        ),
    ]:
        expect(f"the factorisations of {name}", found[0], most=1)
        expect(f"the share of solves of {name}", found[1] / hardest[1], most=1.3)
        yield [name, *found]


def schroedinger(n: int) -> tuple[Any, Any, Any]:
    """A free particle on (0, 40): its H, the eigenvalues of that, and a wave packet."""
    h, k = 40 / (n + 1), np.arange(1, n + 1)
    H = scipy.sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)) / (2 * h * h)
    return (
        H,
        2 * (np.sin(np.pi * k / (2 * n + 2)) / h) ** 2,
        np.exp(-((h * k - 20) ** 2) + 3j * h * k),
    )


def wave_rows() -> Iterator[list[object]]:
    H, energies, v = schroedinger(3000)
    for alpha in (0.9, 0.6):
        start, turn = time.perf_counter(), (-1j) ** alpha
        found = mlpade.mittag_leffler_multiply(turn * H, v, alpha, tol=1e-8)
        expect(
            f"the seconds of a packet at {alpha}", seconds := time.perf_counter() - start, most=3
        )
        modes = mlpade.mittag_leffler(turn * energies, alpha) * dstn(v, type=1, norm="ortho")
        error = np.linalg.norm(found - dstn(modes, type=1, norm="ortho")) / np.linalg.norm(v)
        expect(f"the error of a packet at {alpha}", error, most=1e-8)
        yield [
            f"A packet, 3,000 rows, α = {alpha}, tol = 1e-8",
            f"{figure(seconds)} s, error {error:.0e}",
        ]
    dense, turn = schroedinger(500)[0].toarray(), (-1j) ** 0.9

    def by_eigh() -> Any:
        values, vectors = np.linalg.eigh(dense)
        return (vectors * mlpade.mittag_leffler(turn * values, 0.9)) @ vectors.T

    ratio = paired(Job(by_eigh), Job(partial(mlpade.mittag_leffler_matrix, turn * dense, 0.9)), 11)
    expect("the time of the dense function", ratio.median, most=2)
    yield [
        "Dense, 500 rows: time over that of `eigh`, the scalar function and their product",
        ratio,
    ]


if __name__ == "__main__":
    print(machine())
    sparse = [(side, method) for side in (500, 158) for method in ("one time", "100 times")]
    cases = [*sparse, (50, "one time"), (50, "dense")]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        heads = ["Grid", "Work", "Factorisations", "Seconds", "Peak memory", "Error over ‖v‖"]
        table(heads, (judged(*found) for found in pool.map(case, *zip(*cases, strict=True))))
    table(["Grid", "Speed", "Time over one complex factorisation", *heads[3:]], advection_rows())
    table(["Matrix", "Seconds", "Speed-up over the dense method"], small_rows())
    table(["Four β", "Factorisations", "Solves"], shared_rows())
    table(["Schrödinger's equation", "Figure"], wave_rows())
    finish()
