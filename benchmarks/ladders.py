"""Ladders on a band, beside evenly spread rates and Oustaloup's filter.

Usage: python benchmarks/ladders.py [CASES_IN_THE_SWEEP]
"""

import itertools
import random
import sys
import time
from collections.abc import Iterator
from typing import Any

from timing import expect, figure, finish, machine, table

# isort: split
import numpy as np
from scipy.optimize import nnls

from mlpade import prony

BAND = 1e-3, 1e3
S = 1j * np.geomspace(*BAND, 1500)
# For 13 and 20 cells, the errors that Levenberg–Marquardt with Lawson's weights has reached.
KNOWN: list[tuple[dict[str, float], dict[int, float]]] = [
    ({"alpha": 0.5}, {13: 9.6e-4, 20: 1.5e-5}),
    ({"alpha": 0.8}, {13: 6.2e-4, 20: 9.6e-6}),
    ({"alpha": 0.95}, {13: 1.8e-4, 20: 2.7e-6}),
    ({"alpha": 0.7, "gamma": 0.5}, {13: 8.5e-4, 20: 1.4e-5}),
    ({"alpha": 1, "gamma": 0.5}, {13: 1.1e-4}),
    ({"cpe": 0.5}, {13: 8.3e-4, 20: 1.3e-5}),
    ({"cpe": 0.8}, {13: 9.1e-4, 20: 2.7e-5}),
]
# How far past each end of the band the usual methods may reach.
MARGINS = list(itertools.product(10 ** np.linspace(0, 3, 7), repeat=2))


def even_rates(count: int, alpha: float, gamma: float = 1) -> float:
    """The least error with evenly spread rates, by nonnegative least squares."""
    z, errors = (1 + S**alpha) ** -gamma, []
    scale = np.minimum(abs(z), abs(1 - z))
    for below, above in MARGINS:
        rates = np.geomspace(BAND[0] / below, BAND[1] * above, count)
        cells = np.c_[1 / (1 + S[:, None] / rates), np.ones(len(S))] / scale[:, None]
        target = z / scale
        weights = nnls(
            np.r_[cells.real, cells.imag], np.r_[target.real, target.imag], maxiter=9999
        )[0]
        errors.append(abs(cells @ weights - target).max())
    return min(errors)


def oustaloup(count: int, cpe: float) -> float:
    """The least error of Oustaloup's filter, with its best ends and its gain set at ω = 1."""
    errors, steps = [], np.arange(count) + 0.5
    for below, above in MARGINS:
        low, ratio = BAND[0] / below, BAND[1] * above * below / BAND[0]
        zeros, poles = (low * ratio ** ((steps + sign * cpe / 2) / count) for sign in (1, -1))
        ratios = ((S[:, None] + zeros) / (S[:, None] + poles)).prod(axis=1) * S**cpe
        errors.append(abs(ratios / abs(ratios[len(S) // 2]) - 1).max())
    return min(errors)


def timed(**arguments: Any) -> tuple[Any, float]:
    """A ladder, and the seconds that it took."""
    start = time.perf_counter()
    return prony(**arguments), time.perf_counter() - start


def known_rows() -> Iterator[list[object]]:
    """Each entry of the table."""
    for element, errors in KNOWN:
        name = ", ".join(f"{key} = {value}" for key, value in element.items())
        for count, known in errors.items():
            p, seconds = timed(**element, omega=BAND, terms=count)
            expect(f"the bound at {name}, over the known error", p.bound / known, most=1.05)
            expect(f"the seconds at {name}", seconds, most=10)
            usual = (oustaloup if "cpe" in element else even_rates)(count, **element)
            numbers = (f"{e:.2e}" for e in (p.error, p.bound, known, usual))
            yield [name, count, *numbers, f"{seconds:.1f}"]


def sweep(count: int) -> list[object]:
    """Seeded elements, bands of up to 15 decades about τ or away from it, and tolerances."""
    draw, shares, slacks, gains, times = random.Random(2026), [], [], [], []
    for _ in range(count):
        a, g = (draw.choice([0.05, 0.999, *[draw.uniform(0.05, 0.999)] * 4]) for _ in range(2))
        element = draw.choice([{"alpha": a}, {"alpha": a, "gamma": g}, {"cpe": a}])
        width, tol = draw.uniform(0.1, 15), 10 ** draw.uniform(-10, -2)
        low = 10 ** draw.uniform(-width - 4, 4)
        p, seconds = timed(**element, omega=(low, low * 10**width), tol=tol)
        longer, _ = timed(**element, omega=(low, low * 10**width), terms=len(p.rates) + 1)
        shares.append(p.bound / tol)
        times.append(seconds)
        if longer.error > 1e-12:
            slacks.append(p.bound / p.error)
            gains.append(longer.bound / p.bound)
    expect("the bound over the tolerance", max(shares), most=1)
    expect("the bound over the measured error", max(slacks), most=1.02)
    expect("the bound with one more cell, over the bound", max(gains), most=1)
    return [count, *(f"{max(v):.3f}" for v in (shares, slacks, gains)), figure(max(times))]


if __name__ == "__main__":
    print(machine())
    heads = ["Element", "Cells", "Measured", "Bound", "Known", "As usually made", "Seconds"]
    table(heads, known_rows())
    heads = ["Cases", "Bound over tol", "Bound over measured", "With one more cell", "Seconds"]
    table(heads, [sweep(int(sys.argv[1]) if sys.argv[1:] else 30)])
    finish()
