"""The speed and memory of `mittag_leffler` beside the peer, for parameters given at run time.

Usage: python benchmarks/runtime.py, also with MLPADE_KERNEL=numpy
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import numpy as np
from generated import compiled
from pymittagleffler import mittag_leffler as peer

from mlpade import mittag_leffler, mittag_leffler_gradient, mittag_leffler_inverse
from mlpade.numeric.kernel.compiled import DESCRIPTION, KERNEL

draw = np.random.default_rng(2026)
PEER_POINTS = 4000
# As many multiply-adds and divisions as the kernel has for a point, with nothing else.
_FLOOR = """#include <stddef.h>
void ml_evaluate_array(const double *restrict x, double *restrict y, size_t n) {
    for (size_t i = 0; i < n; i++) y[i] = 0;
    for (size_t start = 0; start + 500 <= n; start += 500)
        for (int k = 0; k < 32; k++)
            for (size_t i = start; i < start + 500; i++) {
                double p = x[i], q = 1;
                for (int j = 0; j < 6; j++) p = p * x[i] + k, q = q * x[i] + (k + 0.5);
                y[i] += p / q;
            }
}"""


def axis(count: int) -> Any:
    """−z log-uniform on [1e-3, 1e3]."""
    return -(10 ** draw.uniform(-3, 3, count))


def disc(count: int) -> Any:
    """Uniform in |z| ≤ 5."""
    return 5 * np.sqrt(draw.random(count)) * np.exp(2j * np.pi * draw.random(count))


def pairs(count: int, low: float, high: float, equal: bool) -> list[tuple[float, float]]:
    """One α from each of `count` equal parts of the range, so that a few are a fair sample."""
    alphas = low + (high - low) * (draw.permutation(count) + draw.random(count)) / count
    return [(a, a if equal else 1.0) for a in alphas.tolist()]


def calls(z: Any, chosen: list[tuple[float, float]], each: int, *gamma: float) -> tuple[Job, Job]:
    """`each` calls in a job, on to the next pair every time. The peer takes a part of a long z."""

    def job(f: Callable[..., Any], points: Any, *more: float) -> Job:
        batches = cycle([chosen[k : k + each] for k in range(0, len(chosen), each)])
        return Job(
            lambda: [f(points, a, b, *more) for a, b in next(batches)], each * np.size(points)
        )

    return job(mittag_leffler, z, *gamma), job(peer, z[:PEER_POINTS] if np.ndim(z) else z)


def workloads(low: float, high: float, equal: bool) -> Iterator[tuple[str, float, Job, Job]]:
    """A name, the least ratio to the peer, our job and the peer's."""
    # More pairs than any cache holds, so that each call meets a new α.
    many, few = (pairs(count, low, high, equal) for count in (1000, 7))
    swings = low > 1
    yield "One scalar, a new α at each call", 2, *calls(-1.5, many, 200)
    yield "16 points, a new α at each call", 8, *calls(axis(16), many, 100)
    yield "200 points, a new α at each call", 15 if swings else 30, *calls(axis(200), many, 10)
    yield "1e6 points, one α", 25 if swings else 110, *calls(axis(10**6), few, 1)
    z, each = axis(10**5), pairs(10**5, low, high, equal)
    part = list(zip(z[:PEER_POINTS].tolist(), each, strict=False))
    ours = Job(partial(mittag_leffler, z, *np.array(each).T.copy()), len(z))
    theirs = Job(lambda: [peer(v, a, b) for v, (a, b) in part], len(part))
    yield "1e5 points, each with its own α", 8 if swings else 12, ours, theirs
    yield "One complex scalar", 1.5, *calls(-1.5 + 1j, many, 200)
    yield "200 complex points", 15, *calls(disc(200), many, 10)
    yield "1e5 complex points", 3, *calls(disc(10**5), few, 1)


def speed_rows(low: float, high: float) -> Iterator[list[object]]:
    """Each workload, for β = 1 and for β = α."""
    for both in zip(workloads(low, high, False), workloads(low, high, True), strict=True):
        name, target = both[0][:2]
        ratios = [paired(ours, theirs, 21) for *_, ours, theirs in both]
        for ratio in ratios:
            expect(f"the speed-up on: {name}, α from {low}", ratio.median, least=target)
        yield [name, figure(ratios[0].ours), figure(ratios[0].theirs), *ratios]


def other_rows() -> Iterator[list[object]]:
    """Closed forms, γ, and the loop's distance from its arithmetic."""
    for alpha in (1.0, 2.0):
        ratio = paired(*calls(axis(200), [(alpha, 1.0)] * 50, 50))
        expect(f"the speed at α = {alpha}", ratio.median, least=0.5)
        yield [f"200 points at ({alpha:g}, 1)", figure(ratio.ours), "the peer", ratio]
    many, few = (pairs(count, 0.4, 0.99, False) for count in (1000, 7))
    wide = [(alpha, draw.uniform(4, 30)) for alpha, _ in many]
    n, alphas = np.arange(200), cycle(alpha for alpha, _ in many)

    def poisson() -> Any:
        return mittag_leffler(-5.0, alpha := next(alphas), alpha * n + 1, n + 1)

    for name, target, jobs in [
        ("200 points, β from 4 to 30", 30, calls(axis(200), wide, 10)),
        ("One scalar, γ = 1.2", 1, calls(-1.5, many, 200, 1.2)),
        ("200 points, γ = 1.2", 5, calls(axis(200), many, 10, 1.2)),
        ("1e6 points, γ = 1.2", 7, calls(axis(10**6), few, 1, 1.2)),
        ("200 Poisson probabilities", 0.05, (Job(poisson, 200), calls(axis(200), many, 1)[1])),
    ]:
        ratio = paired(*jobs, 21)
        expect(f"the speed-up on: {name}", ratio.median, least=target)
        yield [name, figure(ratio.ours), "the peer, with γ = 1", ratio]
    z = axis(10**4)
    floor = Job(partial(compiled(_FLOOR).evaluate, z), len(z))
    for alpha in (0.4, 0.75):
        ratio = paired(Job(partial(mittag_leffler, z, alpha, 0.75), len(z)), floor)
        yield [f"1e4 points at ({alpha}, 0.75)", figure(ratio.ours), "its arithmetic alone", ratio]


def cost_rows() -> Iterator[list[object]]:
    """The gradient and the inverse, in units of the value."""
    for count, low, high in [(200, 0.4, 0.99), (10**5, 0.4, 0.99), (200, 1, 2), (10**4, 1, 2)]:
        z, alphas = axis(count), draw.uniform(low, high, 100 if count == 200 else 3).tolist()

        def job(f: Callable[..., Any], inputs: list[Any], alphas: list[float] = alphas) -> Job:
            return Job(lambda: list(map(f, inputs, alphas)))

        value, name = job(mittag_leffler, [z] * 100), f"{count:,} points, α in [{low}, {high}]"
        gradient = paired(value, job(mittag_leffler_gradient, [z] * 100), 15)
        inverse = job(mittag_leffler_inverse, [mittag_leffler(z, a) for a in alphas])
        cost = paired(value, inverse, 15) if high < 1 else None
        expect(f"the cost of the inverse on {name}", cost.median if cost else 0, most=15)
        yield [name, gradient, cost or ""]


def memory_rows() -> Iterator[list[str]]:
    """The peak of NumPy's allocations, less the output."""
    count = 10**7
    cases = {
        "one α": (axis(count), 0.75),
        "each with its own α": (axis(count), draw.uniform(0.4, 0.99, count)),
        "complex": (disc(count), 0.75),
        "masked": (np.ma.masked_less(axis(count), -100), 0.75),
    }
    for name, arguments in cases.items():
        tracemalloc.start()
        found = mittag_leffler(*arguments)
        output = found.nbytes + np.ma.getmask(found).nbytes
        extra = tracemalloc.get_traced_memory()[1] - output
        tracemalloc.stop()
        expect(f"the memory in MB for {name}", extra / 1e6, most=50)
        yield [name, f"{figure(extra / 1e6)} MB"]


if __name__ == "__main__":
    print(machine(), DESCRIPTION, sep=", ")
    if not KERNEL:
        ratio = paired(*calls(axis(10**4), pairs(70, 0.4, 0.99, False), 1))
        expect("the speed-up on 10,000 points", ratio.median, least=1)
        print(f"10,000 real points, a new α at each call: {ratio}")
        finish()
    for low, high in ((0.4, 0.99), (1.05, 1.95)):
        heads = ["mlpade, ns a point", "peer, ns a point", "Speed-up, β = 1", "β = α"]
        table([f"α in [{low}, {high}]", *heads], speed_rows(low, high))
    table(["Work", "ns a point", "Beside", "Speed-up"], other_rows())
    table(["Cost over that of the value", "Gradient", "Inverse"], cost_rows())
    table(["1e7 points", "Memory beyond the output"], memory_rows())
    finish()
