"""The speed of the run-time functions on work that leaves the kernels' easy range, and under numba.

A figure is the mean over its region, with the points that overflow. The peer gives values at γ = 1.

Usage: python benchmarks/cliffs.py
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import numba
import numpy as np
from pymittagleffler import mittag_leffler as peer

from mlpade import log_mittag_leffler, mittag_leffler, mittag_leffler_gradient

draw = np.random.default_rng(2026)
X = 10 ** draw.uniform(-3, 3, 200)
Z = 10 ** draw.uniform(-2, 3, 200) * np.exp(2j * np.pi * draw.random(200))
T = np.logspace(-3, 3, 200)


def at_once(f: Callable[..., Any], z: Any, *parameters: float) -> tuple[Job, Job]:
    """One call for all the points, for us and for the peer."""
    theirs = partial(peer, z, *map(float, (*parameters, 1)[:2]))
    return Job(partial(f, z, *parameters), len(z)), Job(theirs, len(z))


def one_by_one(f: Callable[..., Any], z: Any, alpha: float) -> tuple[Job, Job]:
    """A call for each point."""
    points = z.tolist()
    return (
        Job(lambda: [f(v, alpha) for v in points], len(z)),
        Job(lambda: [peer(v, alpha, 1.0) for v in points], len(z)),
    )


def cliff_rows() -> Iterator[list[object]]:
    """Each workload with its least ratio to the peer."""
    for name, target, jobs in [
        ("`mittag_leffler(z, 0.5)`", 10, at_once(mittag_leffler, Z, 0.5)),
        ("The same, one by one", 2, one_by_one(mittag_leffler, Z, 0.5)),
        ("`log_mittag_leffler(x, 0.5)`", 5, at_once(log_mittag_leffler, X, 0.5)),
        ("The same, one by one", 1.5, one_by_one(log_mittag_leffler, X, 0.5)),
        ("The gradient at −x, one by one", 1, one_by_one(mittag_leffler_gradient, -X, 0.75)),
        ("`mittag_leffler(-x, 1.5, 1, 2)`", 1.5, at_once(mittag_leffler, -X, 1.5, 1, 2)),
        ("`mittag_leffler(z, 0.7, 1, 2)`", 1.5, at_once(mittag_leffler, Z, 0.7, 1, 2)),
        ("`mittag_leffler(-x, 0.7, 1.35, -0.5)`", 1, at_once(mittag_leffler, -X, 0.7, 1.35, -0.5)),
        *(
            (
                f"The gradient at −t^α, for {p}",
                0.3,
                at_once(mittag_leffler_gradient, -(T ** p[0]), *p),
            )
            for p in [(1.01, 1.606, 0.6), (1.3, 1.78, 0.6)]
        ),
        ("`mittag_leffler(-x, 0.9, 1, 20)`", 0.0015, at_once(mittag_leffler, -X, 0.9, 1, 20)),
    ]:
        ratio = paired(*jobs, 15)
        expect(f"the speed-up on: {name}", ratio.median, least=target)
        yield [name, figure(ratio.ours), ratio]


def whole_rows() -> Iterator[list[object]]:
    """The orders at which the peer has closed forms."""
    for orders in [(1, 1), (1, 2), (2, 1), (2, 2), (3, 1), (4, 1)]:
        ratios = [
            paired(*at_once(mittag_leffler, z, *orders), 15) for z in (-X, X / 2, 1j * X, Z / 2)
        ]
        for k, ratio in enumerate(ratios):
            least = 1.5 if k < 2 and orders[1] == 2 else 1
            expect(f"the speed-up at {orders}, column {k + 1}", ratio.median, least=least)
        yield [orders, *ratios]


@numba.njit
def signals(x: Any, alphas: Any) -> Any:
    """E(−x) for each voxel's α."""
    result = np.empty((len(alphas), len(x)))
    for i, alpha in enumerate(alphas):
        for j in range(len(x)):
            result[i, j] = mittag_leffler(-x[j], alpha)
    return result


def numba_rows() -> Iterator[list[object]]:
    """10,000 voxels of 16 points, beside the peer's scalar calls on some of them."""
    x, alphas = X[:16], draw.uniform(0.4, 0.99, 10_000)
    start = time.perf_counter()
    signals(x, alphas[:1])
    seconds = time.perf_counter() - start
    part = [(-v, a) for a in alphas[:500].tolist() for v in x.tolist()]
    theirs = Job(lambda: [peer(v, a, 1.0) for v, a in part], len(part))
    ratio = paired(Job(partial(signals, x, alphas), x.size * alphas.size), theirs, 15)
    expect("the seconds that numba compiles", seconds, most=3)
    expect("the speed-up under numba", ratio.median, least=10)
    yield [f"numba, which compiles for {figure(seconds)} s", figure(ratio.ours), ratio]


if __name__ == "__main__":
    print(machine())
    table(["Work", "ns a point", "Speed-up"], [*cliff_rows(), *numba_rows()])
    table(["(α, β)", "−x", "x/2", "ix", "z/2"], whole_rows())
    finish()
