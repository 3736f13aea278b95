"""The errors of `mittag_leffler` and of the peer against `mlpade.reference`, by region.

Usage: python benchmarks/accuracy.py [POINTS_PER_REGION]
"""

import cmath
import math
import random
import statistics
import sys
from collections.abc import Callable
from fractions import Fraction

import mpmath
from pymittagleffler import mittag_leffler as peer

import mlpade
from mlpade.numeric.kernel.compiled import KERNEL

Case = tuple[complex, float, float]
draw = random.Random(2026)
uniform, choice = draw.uniform, draw.choice


def spread(low: float, high: float) -> float:
    """Log-uniform between two powers of ten."""
    return 10 ** uniform(low, high)


def negative() -> float:
    """z ≤ 0: mostly where the function bends, sometimes anywhere."""
    return -choice([spread(-3, 3), spread(0, 2), spread(-15, 15), spread(-300, 300)])


def plane(low: float = -3, high: float = 3) -> complex:
    """Any direction."""
    return cmath.rect(spread(low, high), uniform(-math.pi, math.pi))


def near(value: float) -> float:
    """A value, or one just beside it."""
    return value + choice([-1, 0, 1]) * spread(-14, -1)


ON_A: dict[str, Callable[[], Case]] = {
    "A, β = 1": lambda: (negative(), uniform(0.01, 1), 1.0),
    "A, β = α": lambda: (negative(), a := uniform(0.01, 1), a),
    "A, β just above α": lambda: (negative(), a := uniform(0.01, 1), a + spread(-14, 0.5)),
    "A, α below 0.02": lambda: (negative(), a := spread(-8, -1.7), a + choice([0, spread(-9, 1)])),
    "A, next to (1,1)": lambda: (
        negative(),
        a := 1 - spread(-14, -1),
        choice([a, 1.0, a + spread(-14, -1)]),
    ),
    "A, β from 2 to 170": lambda: (negative(), uniform(0.01, 1), spread(0.3, 2.23)),
}
ELSEWHERE: dict[str, Callable[[], Case]] = {
    "z > 0": lambda: (spread(-3, 2), uniform(0.05, 2), uniform(-2, 5)),
    "z < 0, 1 < α ≤ 2": lambda: (-spread(-3, 6), uniform(1, 2), uniform(-2, 5)),
    "z < 0, β < α ≤ 1": lambda: (negative(), a := uniform(0.01, 1), a - spread(-10, 0.7)),
    "complex z": lambda: (plane(), uniform(0.05, 2), uniform(-2, 5)),
    "complex z, α below 0.05": lambda: (
        plane(-0.3, 0.3),
        spread(-4, -1.3),
        choice([uniform(-2, 5), near(choice([-2, 0, 1]))]),
    ),
    "α, β near integers": lambda: (
        choice([plane(-8, 8), plane(0, 2), negative()]),
        min(near(choice([1, 2])), 2),
        near(draw.randint(-3, 3)),
    ),
    "β − α near an integer": lambda: (
        plane(-3, 12),
        a := uniform(0.05, 2),
        a + near(draw.randint(-3, 1)),
    ),
    "α, β near simple fractions": lambda: (
        choice([plane(-8, 8), plane(0, 2), negative(), -spread(0, 4)]),
        near(choice([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 2])),
        near(choice([-2, -3 / 2, -1, -2 / 3, -1 / 2, 0, 1 / 2, 1, 3 / 2])),
    ),
    "β from 5 to 170": lambda: (
        plane(-1, 1) * (b := spread(0.7, 2.23)) ** (a := uniform(0.05, 2)),
        a,
        b,
    ),
    "β from −30 to −2": lambda: (
        plane(),
        uniform(0.05, 2),
        choice([uniform(-30, -2), draw.randint(-30, -2)]),
    ),
    "α from 2 to 100": lambda: (
        plane(0, 0) * spread(-1, 2.5) ** (a := spread(0.3, 2)),
        a,
        uniform(-2, 5),
    ),
}


def with_gamma(low: float, high: float, turn: Callable[[float], complex], least: float = 0.1):
    """α between these, |z|^(1/α) up to 200, β from 0 to 5, and γ up to 4 or else below 0."""
    alpha, gamma = uniform(low, high), uniform(least, 4 if least > 0 else 0)
    return spread(-1, 2.3) ** alpha * turn(alpha), alpha, uniform(0, 5), gamma


def within(share: float) -> complex:
    return cmath.rect(1, uniform(-1, 1) * math.pi * min(share, 1))


WITH_GAMMA = {
    "z < 0, 1 < α ≤ 2": lambda: with_gamma(1, 2, lambda _: -1),
    "z < 0, α up to 1.02": lambda: with_gamma(1, 1.02, lambda _: -1),
    "z > 0": lambda: with_gamma(0.1, 2, lambda _: 1),
    "α < 1, inside the sector": lambda: with_gamma(0.1, 1, within),
    "complex z, 1 < α ≤ 2": lambda: with_gamma(1, 2, within),
    "γ from −3 to 0": lambda: with_gamma(0.1, 2, lambda _: choice([-1, within(1)]), -3),
}


def truth(z: complex, alpha: float, beta: float, gamma: float = 1) -> tuple[complex, float] | None:
    """The value and the condition number, or None unless the value is a normal double."""
    try:
        value = mlpade.reference(z, alpha, beta, 20, gamma)
    except mlpade.InputError:
        return None
    if not sys.float_info.min <= abs(value) <= sys.float_info.max:
        return None
    with mpmath.workdps(60):
        step = mpmath.mpf(2) ** -80
        a, b = Fraction(alpha), Fraction(beta)
        here, there = (
            mlpade.reference(mpmath.mpmathify(z) * (1 + h), a, b, 40, gamma) for h in (0, step)
        )
        return complex(value), float(abs(there / here - 1) / step)


def error(function: Callable[..., complex | None], case: Case, value: complex) -> float:
    """The relative error; inf for no answer."""
    result = function(*case)
    if result is None or not cmath.isfinite(result):
        return math.inf
    return abs(result / value - 1)


def gradient_error(z: complex, alpha: float, beta: float, *gamma: float) -> float:
    """The largest error of a derivative, over what docs/runtime.md measures it against."""
    found = mlpade.mittag_leffler_gradient(z, alpha, beta, *gamma)[1:]
    a, b, g = exact = [Fraction(p) for p in (alpha, beta, *gamma, 1)[:3]]
    step = Fraction(1, 10**32)  # enough for a rate of change of 1e20
    with mpmath.workdps(70):
        value = mlpade.reference(z, a, b, 68, g)
        slopes = [float(g) * mlpade.reference(z, a, a + b, 20, g + 1)]
        for k in range(len(found) - 1):
            p, q, r = (v + step * (j == k) for j, v in enumerate(exact))
            slopes.append((mlpade.reference(z, p, q, 68, r) - value) * step.denominator)
        scale = max(abs(value), abs(z * slopes[0]))
        floors = [scale / max(abs(z), mpmath.rf(max(beta, 1), alpha) / abs(float(g))), *[scale] * 3]
        errors = [
            abs(ours - true) / max(abs(true), floor, sys.float_info.min)
            for ours, true, floor in zip(found, slopes, floors, strict=False)
            if not (cmath.isinf(ours) and abs(true) > sys.float_info.max)
        ]
        condition = max(abs(v * s / value) for v, s in zip((z, alpha, beta), slopes, strict=False))
        worst = math.inf if any(map(mpmath.isnan, errors)) else max(errors, default=0)
        return float(worst / max(1, condition / 1000))


def main(count: int) -> None:
    """Print the table. Off A, errors are divided by the larger of 1 and the condition number."""
    print("| Region | mlpade, worst | peer, worst | peer above 1e-13 | Gradient, worst |")
    print("|---" * 5 + "|")
    for name, region in (ON_A | ELSEWHERE).items():
        ours, theirs, slopes = [], [], []
        while len(ours) < count:
            case = region()
            if known := truth(*case):
                allowance = 1 if name in ON_A else max(1, known[1])
                ours.append(error(mlpade.mittag_leffler, case, known[0]) / allowance)
                theirs.append(error(peer, case, known[0]) / allowance)
                if len(slopes) < count // 5:
                    slopes += [gradient_error(*case), gradient_error(*case, 1.0)]
        share = sum(e > 1e-13 for e in theirs) / count
        cells = f"{max(ours):.0e} | {max(theirs):.0e} | {share:.0%} | {max(slopes):.0e}"
        print(f"| {name} | {cells} |", flush=True)


def rows_with_gamma(count: int) -> None:
    """The same for γ ≠ 1, with the share of points that the kernel leaves to slower methods."""
    print(
        "\n| Region, with γ | Worst | Gradient, worst | Left by the kernel |\n" + "|---" * 4 + "|"
    )
    for name, region in WITH_GAMMA.items():
        cases = [region() for _ in range(count)]
        known = [(case, found) for case in cases if (found := truth(*case))]
        ours = max(
            error(mlpade.mittag_leffler, case, v) / max(1, kappa) for case, (v, kappa) in known
        )
        slopes = max(gradient_error(*case) for case, _ in known[: count // 5])
        more = (region() for _ in range(10 * count))
        left = statistics.mean(cmath.isnan(KERNEL.at(*case, math.inf)) for case in more)
        print(f"| {name} | {ours:.0e} | {slopes:.0e} | {left:.2%} |", flush=True)


if __name__ == "__main__":
    main(count := int(sys.argv[1]) if sys.argv[1:] else 2000)
    rows_with_gamma(count // 4)
