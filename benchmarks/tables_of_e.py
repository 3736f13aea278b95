"""Faithful modules of E outside the set A: their sizes, a seeded sweep of parameters, and speed.

Usage: python benchmarks/tables_of_e.py [SETS]
"""

import itertools
import math
import random
import sys
import time
from fractions import Fraction
from typing import NamedTuple

from timing import Job, expect, finish, machine, paired, table

# isort: split
import mpmath
import numpy as np
from generated import X, loaded, peer_job

import mlpade
from mlpade.codegen.check.prove import check

# With the most seconds and rows.
LISTED = {
    **dict.fromkeys(
        [
            "1.25 1 1",
            "1.5 1 1",
            "1.5 1.5 1",
            "0.6 0.3 1",
            "0.75 0.375 0.5",
            "0.2 1 0.5",
            "0.9 0.5 3",
        ],
        (60, 1000),
    ),
    **dict.fromkeys(["1.8 1 1", "1.5 1 2"], (180, 5000)),
}
RANDOM_POINTS = 40


class Outcome(NamedTuple):
    rows: int
    zeros: int
    error: float
    bound: float
    seconds: float
    check_seconds: float


def next_to_zeros(evaluate) -> list[float]:
    """The four floats around each change of sign, by bisection from a fine grid."""
    grid = np.r_[np.geomspace(1e-40, 1e40, 20_000), np.linspace(0.1, 1500, 20_000) ** 2]
    grid, found = np.sort(grid), []
    signs = np.sign(evaluate(grid))
    for k in np.flatnonzero(signs[:-1] * signs[1:] < 0):
        low, high = grid[k : k + 2].tolist()
        while low < (middle := low + (high - low) / 2) < high:
            low, high = (middle, high) if np.sign(evaluate(middle)) == signs[k] else (low, middle)
        found += [math.nextafter(low, 0), low, high, math.nextafter(high, math.inf)]
    return found


def outcome(alpha, beta, gamma) -> Outcome:
    """Make a module, check it, and compare it with `reference`."""
    name, start = f"({alpha}, {beta}, {gamma})", time.perf_counter()
    found = mlpade.tabulate(alpha=alpha, beta=beta, gamma=gamma)
    text, made = mlpade.generate(found, "numpy"), time.perf_counter()
    check(text)
    seconds, draw = (made - start, time.perf_counter() - made), random.Random(0)
    evaluate, errors = loaded(text, "numpy").evaluate, [found.error]
    zeros = next_to_zeros(evaluate)
    decades = itertools.islice(
        itertools.cycle([(-2, 4), (-1, 1), (-30, 30), (-320, 308)]), RANDOM_POINTS
    )
    with mpmath.workdps(30):
        for x in [0.0, sys.float_info.max, *zeros, *(10 ** draw.uniform(*d) for d in decades)]:
            if abs(truth := mlpade.reference(-x, alpha, beta, 25, gamma)) >= sys.float_info.min:
                errors.append(float(abs(float(evaluate(x)) - truth) / math.ulp(float(truth))))
    (first, last), *others = found.proved_on
    expect(f"the gaps of the proof at {name}", first + len(others) + (last < 1.79e308), most=0)
    expect(f"the bound at {name}", found.bound, most=0.75)
    expect(f"the error over the bound at {name}", max(errors) / found.bound, most=1)
    rows = int(text.split("a table of ")[1].split()[0])
    return Outcome(rows, len(zeros) // 4, max(errors), found.bound, *seconds)


def listed_row(parameters: str) -> list[object]:
    found, (seconds, rows) = outcome(*parameters.split()), LISTED[parameters]
    expect(f"the seconds at {parameters}", found.seconds, most=seconds)
    expect(f"the rows at {parameters}", found.rows, most=rows)
    errors = f"{found.error:.2f}; {found.bound:.2f}"
    times = f"{found.seconds:.0f}; {found.check_seconds:.0f}"
    return [parameters.replace(" ", ", "), found.zeros, found.rows, errors, times]


def drawn(seed: int) -> tuple[Fraction, Fraction, Fraction]:
    """Parameters within the limits. Four in five are near an edge."""
    draw, kind = random.Random(seed), seed % 5

    def decimal(value: float) -> Fraction:
        return Fraction(f"{value:.3g}")

    def little() -> Fraction:
        return draw.choice([-1, 1]) * decimal(10 ** -draw.uniform(2, 25))

    alpha = decimal(draw.uniform(0.1, 1.95))
    beta = decimal(draw.choice([draw.uniform(-2, 4), draw.uniform(-2, 20), 1]))
    gamma = draw.choice([Fraction(1), decimal(10 ** draw.uniform(-2, 1))])
    if kind in (0, 1):
        alpha = 1 + little()
    if kind == 2:
        alpha = decimal(10 ** draw.uniform(-2, -1))
    if kind in (1, 3):
        wholes = [k for k in range(-20, 2) if -1.9 < alpha * gamma + k < 3]
        beta = alpha * gamma + draw.choice(wholes or [0]) + draw.choice([0, little(), little()])
    return alpha, beta, gamma


def sweep_row(count: int) -> list[object]:
    """Sets that swing too often are outside the limits, and are drawn again."""
    found, seeds, past = [], itertools.count(), 0
    while len(found) < count:
        try:
            found.append(outcome(*(parameters := drawn(next(seeds)))))
        except mlpade.InputError as error:
            past += 1
            expect(
                f"the refusals at {parameters}, {error}",
                "swings too often for" not in str(error),
                most=0,
            )
    rows, zeros, error, bound, seconds, checked = map(max, zip(*found, strict=True))
    return [count, past, zeros, rows, f"{error:.2f}; {bound:.2f}", f"{seconds:.0f}; {checked:.0f}"]


def speed_rows():
    for name, made in [
        ("faithful", mlpade.tabulate(alpha="1.5")),
        ("double", mlpade.approximant("1.5")),
    ]:
        evaluate = loaded(mlpade.generate(made, "c"), "c").evaluate
        ratios = [
            paired(Job(lambda x=x, f=evaluate: f(x), len(x)), peer_job(1.5, 1), 21)
            for x in (X, np.sort(X))
        ]
        if name == "faithful":
            expect("the speed-up at (1.5, 1)", ratios[0].median, least=800)
        yield [name, *(f"{ratio.ours:.1f} ns, {ratio}" for ratio in ratios)]


if __name__ == "__main__":
    print(machine())
    heads = ["Zeros", "Rows", "Error; bound", "Seconds: made; checked"]
    table(["α, β, γ", *heads], map(listed_row, LISTED))
    table(["C at (1.5, 1)", "Shuffled", "Sorted"], speed_rows())
    table(["Sets", "Past the limits", *heads], [sweep_row(int((*sys.argv, 100)[1]))])
    finish()
