"""The speed and memory of `mittag_leffler` beside the peer, for parameters given at run time.

Usage: python benchmarks/runtime.py
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from timing import against, fastest, figure, machine, table

# isort: split
import numpy as np
from pymittagleffler import mittag_leffler as peer

from mlpade import mittag_leffler, mittag_leffler_gradient, mittag_leffler_inverse

draw = np.random.default_rng(2026)
Work = Callable[[Callable[..., Any]], object]


def axis(count: int) -> Any:
    """−z log-uniform on [1e-3, 1e3]."""
    return -(10 ** draw.uniform(-3, 3, count))


def disc(count: int) -> Any:
    """Uniform in |z| ≤ 5."""
    return 5 * np.sqrt(draw.random(count)) * np.exp(2j * np.pi * draw.random(count))


def workloads(equal: bool) -> Iterator[tuple[str, int, float, Work]]:
    """A name, the number of points, the least ratio to the peer, and the work."""

    def pairs(count: int) -> list[tuple[float, float]]:
        # One α from each of `count` equal parts of the range, so that a few are a fair sample.
        alphas = 0.4 + 0.59 * (draw.permutation(count) + draw.random(count)) / count
        return [(a, a if equal else 1.0) for a in alphas.tolist()]

    def calls(z: Any, count: int) -> Work:
        # More pairs than any cache holds, so that each call meets a new α.
        chosen = pairs(count)
        return lambda f: [f(z, a, b) for a, b in chosen]

    yield "200 points, a new α at each call", 200 * 300, 5, calls(axis(200), 300)
    yield "1e6 points, one α", 10**6, 30, calls(axis(10**6), 1)
    z, each = axis(10**5), pairs(10**5)
    alpha, beta = np.array(each).T.copy()

    def own_alpha(f: Callable[..., Any]) -> object:
        if f is peer:
            return [f(v, a, b) for v, (a, b) in zip(z.tolist(), each, strict=True)]
        return f(z, alpha, beta)

    yield "1e5 points, each with its own α", 10**5, 1, own_alpha
    yield "1e5 complex points", 6 * 10**5, 3, calls(disc(10**5), 6)
    yield "one scalar, a new α at each call", 300, 0, calls(-1.5, 300)
    few = axis(300).tolist()
    yield "one scalar, one α", 300, 0, lambda f: [f(v, *each[0]) for v in few]


def speed_rows() -> Iterator[list[str]]:
    """Each workload, for both choices of β."""
    for equal in (False, True):
        for name, points, target, work in workloads(equal):
            ours, theirs = fastest(partial(work, mittag_leffler), partial(work, peer), rounds=2)
            ratio = against(theirs / ours, target) if target else f"{figure(theirs / ours)}×"
            times = (figure(1e9 * t / points) for t in (ours, theirs))
            yield [name, "α" if equal else "1", *times, ratio]


def cost_rows() -> Iterator[list[str]]:
    """The gradient and the inverse, in units of the value."""
    for count, low, high in [(200, 0.4, 0.99), (10**5, 0.4, 0.99), (200, 1, 2), (10**4, 1, 2)]:
        z, alphas = axis(count), draw.uniform(low, high, 100 if count == 200 else 3).tolist()
        inputs = {mittag_leffler: [z] * len(alphas), mittag_leffler_gradient: [z] * len(alphas)}
        if high < 1:
            inputs[mittag_leffler_inverse] = [mittag_leffler(z, a) for a in alphas]
        jobs = (lambda f=f, v=v, a=alphas: list(map(f, v, a)) for f, v in inputs.items())
        value, gradient, *inverse = fastest(*jobs)
        yield [
            f"{count:,} points, α in [{low}, {high}]",
            against(gradient / value, 4, at_most=True),
            f"{figure(inverse[0] / value)}×" if inverse else "",
        ]


def memory_rows() -> Iterator[list[str]]:
    """The peak of NumPy's allocations, less the output."""
    count = 10**7
    cases = {
        "one α": (axis(count), 0.75),
        "each with its own α": (axis(count), draw.uniform(0.4, 0.99, count)),
        "complex": (disc(count), 0.75),
    }
    for name, arguments in cases.items():
        tracemalloc.start()
        output = mittag_leffler(*arguments).nbytes
        extra = tracemalloc.get_traced_memory()[1] - output
        tracemalloc.stop()
        yield [name, against(extra / 1e6, 50, " MB", at_most=True)]


if __name__ == "__main__":
    print(machine())
    table(["Work", "β", "mlpade, ns a point", "peer, ns a point", "Speed-up"], speed_rows())
    table(["Cost over that of the value", "Gradient", "Inverse"], cost_rows())
    table(["1e7 points", "Memory beyond the output"], memory_rows())
