"""The best sums of exponentials, beside evenly spread rates with the best nonnegative weights.

Usage: python benchmarks/prony.py [CASES_IN_THE_SWEEP]
"""

import random
import sys
import time
from collections.abc import Iterator
from typing import Any

from timing import expect, figure, finish, machine, table

# isort: split
import numpy as np
from scipy.optimize import linprog

from mlpade import mittag_leffler, prony
from mlpade.derive.prony.decay import read_decay
from mlpade.derive.prony.series import find, read_aim

SPAN = 1e-3, 1e3
# By the number of terms, the errors that Levenberg–Marquardt with Lawson's weights has reached.
KNOWN = {
    ("alpha", 0.2): {13: 5.8e-5, 20: 5.3e-7},
    ("alpha", 0.5): {13: 9.5e-5, 20: 7.3e-7},
    ("alpha", 0.8): {13: 7.0e-5, 20: 5.1e-7},
    ("alpha", 0.99): {13: 1.5e-5, 20: 8.7e-8},
    ("power", 0.5): {13: 7e-4, 20: 7e-6, 30: 1.2e-8},
}


def timed(**arguments: Any) -> tuple[Any, float]:
    """A series, and the seconds that it took."""
    start = time.perf_counter()
    return prony(**arguments), time.perf_counter() - start


def usual_error(name: str, value: float, span: tuple[float, float], count: int) -> float:
    """The least error with even rates, by linear programming, and the best of nine margins."""
    t = np.geomspace(*span, 1000)
    f = mittag_leffler(-(t**value), value) if name == "alpha" else t**-value
    errors = []
    for below, above in np.ndindex(3, 3):
        rates = np.geomspace(3.0**-below / span[1], 3.0**above / span[0], count)
        terms, ones = np.exp(-np.outer(t, rates)) / f[:, None], np.ones((len(t), 1))
        terms /= terms.max(axis=0)
        limits = np.block([[terms, -ones], [-terms, -ones]]), np.r_[ones, -ones]
        weights = linprog(np.r_[np.zeros(count), 1], *limits).x[:-1]
        errors.append(abs(terms @ weights - 1).max())
    return min(errors)


def known_rows() -> Iterator[list[object]]:
    """Each entry of the table."""
    for (name, value), errors in KNOWN.items():
        span = SPAN if name == "alpha" else (1e-6, 1)
        for count, known in errors.items():
            p, seconds = timed(**{name: value}, span=span, terms=count)
            expect(
                f"the bound at {name} = {value}, over the known error", p.bound / known, most=1.05
            )
            expect(f"the seconds at {name} = {value}", seconds, most=5)
            usual = usual_error(name, value, span, count)
            numbers = (f"{e:.2e}" for e in (p.error, p.bound, known, usual))
            yield [f"{name} = {value}", count, *numbers, f"{seconds:.1f}"]


def tolerance_rows() -> Iterator[list[object]]:
    """Twelve digits over six decades."""
    for alpha in (0.05, 0.5, 0.99, 0.999):
        p, seconds = timed(alpha=alpha, span=SPAN, tol=1e-12)
        expect(f"the seconds for 1e-12 at alpha = {alpha}", seconds, most=60)
        yield [alpha, len(p.rates), f"{p.bound:.2e}", f"{seconds:.1f}"]


def creep_rows() -> Iterator[list[object]]:
    """Kelvin chains, and γ on a span, for a tolerance of 1e-6."""
    for given in [
        {"alpha": 0.6, "creep": True},
        {"power": 0.1, "creep": True},
        {"alpha": 0.7, "gamma": 0.5, "creep": True},
        {"alpha": 0.7, "gamma": 0.5},
    ]:
        p, seconds = timed(span=SPAN, **given)
        name = ", ".join(f"{key}={value}" for key, value in given.items())
        expect(f"the bound over the measured error for {name}", p.bound / p.error, most=1.02)
        yield [f"`{name}`", len(p.rates), f"{p.error:.2e}", f"{p.bound:.2e}", f"{seconds:.1f}"]


def sweep(count: int) -> list[object]:
    """Seeded parameters, spans of up to 20 decades, and tolerances from 1e-8 to 0.01."""
    draw, spreads, slacks, times = random.Random(2026), [], [], []
    for _ in range(count):
        alpha = draw.choice([draw.uniform(0.05, 0.999), 1 - 10 ** draw.uniform(-3, -1)])
        beta, width = draw.choice([1, 1, alpha, draw.uniform(alpha, 1)]), draw.uniform(0.1, 20)
        low = 10 ** draw.uniform(-width - 2, 2)
        decay = read_decay(alpha, beta, None, (low, low * 10**width), 1)
        start = time.perf_counter()
        found = find(decay, *read_aim(10 ** draw.uniform(-8, -2), None))
        times.append(time.perf_counter() - start)
        heights = sorted((abs(height) for _, height in found.peaks), reverse=True)
        spreads.append(heights[0] / heights[2 * len(found.series.rates)])
        slacks.append(found.series.bound / found.series.error)
    expect("the highest peak over the lowest", max(spreads), most=1.02)
    expect("the bound over the measured error", max(slacks), most=1.02)
    return [count, f"{max(spreads):.4f}", f"{max(slacks):.4f}", figure(max(times))]


if __name__ == "__main__":
    print(machine())
    heads = ["Function", "Terms", "Measured", "Bound", "Known", "Even rates", "Seconds"]
    table(heads, known_rows())
    table(["α, with `tol=1e-12`", "Terms", "Bound", "Seconds"], tolerance_rows())
    table(["With `tol=1e-6`", "Terms", "Measured", "Bound", "Seconds"], creep_rows())
    heads = ["Cases", "Highest peak over lowest", "Bound over measured", "Largest seconds"]
    table(heads, [sweep(int(sys.argv[1]) if sys.argv[1:] else 100)])
    finish()
