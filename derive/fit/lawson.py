"""A near-best rational fit to samples, by reweighted linear least squares.

Sanathanan–Koerner steps take the denominator out of the residual; Lawson's weights level it.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_mat, arb_poly, ctx

from mlpade.derive.proof.bernstein import is_positive
from mlpade.derive.rational_function import RationalFunction


@dataclass(frozen=True)
class Samples:
    """Values of a function on [0, end], with what a fit must know of its two ends."""

    points: Sequence[Any]
    values: Sequence[arb]
    sizes: Sequence[arb]
    """What the errors are divided by."""
    origin: arb
    """The value at 0, which every fit has."""
    decay: int
    end: float = math.inf


def lawson(s: Samples, start: arb_poly) -> Iterator[tuple[RationalFunction, float]]:
    """Successive fits with their largest errors, from a first guess at the denominator."""
    degree, nodes = start.degree(), [arb(x) for x in s.points]
    top, origin = degree - s.decay, s.origin
    samples = list(zip(nodes, s.values, s.sizes, strict=True))
    rows = [
        [x**k / size for k in range(1, top + 1)]
        + [-(x**k) * y / size for k in range(1, degree + 1)]
        + [(y - origin) / size]
        for x, y, size in samples
    ]
    weights, q = [1.0] * len(nodes), start
    for round_number in itertools.count(1):
        scales = [(arb(w).sqrt() / q(x)).mid() for w, x in zip(weights, nodes, strict=True)]
        scaled = arb_mat([[s * c for c in row] for s, row in zip(scales, rows, strict=True)])
        normal = (scaled.transpose() * scaled).mid().tolist()[:-1]
        matrix, rhs = arb_mat([row[:-1] for row in normal]), arb_mat([row[-1:] for row in normal])
        solution = matrix.solve(rhs, algorithm="approx").entries()
        q = arb_poly([1, *solution[top:]])
        fit = RationalFunction(arb_poly([origin, *solution[:top]]), q, ctx.prec)
        errors = [abs(float((fit(x) - y) / size)) for x, y, size in samples]
        yield fit, max(errors)
        if round_number > 2:
            weights = [w * e for w, e in zip(weights, errors, strict=True)]
            largest = max(weights) or 1.0
            weights = [max(w / largest, 1e-12) for w in weights]


def best_fit(
    s: Samples,
    start: arb_poly,
    rounds: int,
    aim: float = 0.0,
    is_hopeless: Callable[[list[float]], bool] = lambda errors: False,
) -> tuple[RationalFunction | None, float]:
    """The best fit of one degree that has no pole, and its error.

    It stops when the aim is met, or when the errors so far show that it will not be.
    """
    best, least, errors = None, math.inf, []
    for fit, error in itertools.islice(lawson(s, start), rounds):
        errors.append(error)
        if error < least and is_positive(fit.denominator, s.end):
            best, least = fit, error
        if least <= aim or is_hopeless(errors):
            break
    return best, least
