"""Refinement and proof at full precision: named parameters, then a seeded sweep over A.

Usage: python benchmarks/refinement.py [PAIRS_IN_THE_SWEEP]
"""

import random
import re
import sys
import time
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from timing import machine, table

# isort: split
import mlpade

NAMED = [
    ("0.01", "1"),
    ("0.5", "1"),
    ("0.75", "1"),
    ("0.9", "1"),
    ("0.999", "1"),
    ("0.9", "0.9"),
    ("0.999", "0.999"),
    ("1", "1.000001"),
    ("0.5", "0.500001"),
    ("1", "2"),
    ("0.3", "170"),
]


class Outcome(NamedTuple):
    """What generating one module gave."""

    method: str
    degree: int
    measured: float
    bound: float
    seconds: float


def generated(alpha: object, beta: object, method: str | None = None) -> Outcome:
    """Generate a module, and read its header."""
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        r = mlpade.approximant(alpha, beta, method=method)
    errors = re.search(r"measured (\S+), proved bound (\S+)\.", mlpade.generate(r))
    assert errors
    return Outcome(r.method, r.degree, *map(float, errors.groups()), time.perf_counter() - start)


def named_rows() -> Iterator[list[object]]:
    """The refined form beside the Padé form."""
    for alpha, beta in NAMED:
        row: list[object] = [f"({alpha}, {beta})"]
        for found in (generated(alpha, beta), generated(alpha, beta, "pade")):
            row += [found.degree, f"{found.measured:.1e}", f"{found.bound:.1e}"]
            row += [f"{found.seconds:.1f}"]
        yield row


def sweep(count: int) -> Iterator[tuple[float, float]]:
    """Pairs from all of A, with most of them near its edges."""
    draw = random.Random(2026)
    for _ in range(count):
        edge = 10 ** draw.uniform(-8, -1)
        alpha = draw.choice([draw.uniform(0.01, 1), draw.uniform(0.01, 1), 1 - edge, 1.0, edge])
        gaps = [10 ** draw.uniform(-8, 0), draw.uniform(0, 3), 10 ** draw.uniform(0, 2.22)]
        yield alpha, alpha + draw.choice(gaps + ([0, 1 - alpha] if alpha < 1 else []))


if __name__ == "__main__":
    print(machine())
    columns = ["degree", "measured", "bound", "seconds"]
    table(["(α, β)", "Minimax degree", *columns[1:], "Padé degree", *columns[1:]], named_rows())
    outcomes = [generated(*pair) for pair in sweep(int(sys.argv[1]) if sys.argv[1:] else 300)]
    worst = Outcome(*map(max, zip(*outcomes, strict=True)))
    fallbacks = sum(found.method != "minimax" for found in outcomes)
    table(
        ["Pairs", "Fell back to Padé", *(f"Largest {name}" for name in columns)],
        [[len(outcomes), fallbacks, *worst[1:4], f"{worst.seconds:.1f}"]],
    )
