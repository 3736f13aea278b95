"""What a user's values show: poles, zeros, and whether the expansions belong to them."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from flint import arb

from mlpade.derive.balls import ball, log_size, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.goal import Goal, goal, value_at
from mlpade.derive.function.pointwise import Pointwise

# Each round of the search for an extremum keeps 0.62 of its bracket, so 25 gain five digits.
_ROUNDS = 25
_GOLDEN = (3 - math.sqrt(5)) / 2
# The expansions are tested this many octaves past where f bends. The nearer tests more terms, and
# the farther is more exact. Floats can test only a few terms, and only nearer.
_DISTANCES, _DISTANCES_FOR_FLOATS = (16, 30), (10, 24)


def pole(function: Approximand, x: float) -> InputError:
    """The error for a function that is infinite at x."""
    return InputError(
        f"{function} has a pole at x = {x:.6g}, or is undefined there; multiply it by a power of "
        "the distance from that point"
    )


def _is_singular(f: Goal, bracket: tuple[float, ...], sign: int) -> float | None:
    """The x at which sign·log|f| keeps growing under a golden-section search, if there is one."""
    low, x, high = bracket
    heights = [sign * log_size(value_at(f, x))]
    for _ in range(2 * _ROUNDS):
        new = x + _GOLDEN * max(high - x, low - x, key=abs)
        height = sign * log_size(value_at(f, new))
        better, worse = (new, x) if height > heights[-1] else (x, new)
        x, (low, high) = better, (worse, high) if worse < better else (low, worse)
        heights.append(max(height, heights[-1]))
    # At a smooth extremum, the second half of the search gains about 1e-12.
    return x if heights[-1] == math.inf or heights[-1] > heights[_ROUNDS] + 1e-3 else None


def _extremes(f: Goal, sign: int) -> Iterator[float]:
    """The poles for the sign 1, and the zeros for −1."""
    points = f.function.grid(6)
    heights = [sign * log_size(value_at(f, x)) for x in points]
    for k in range(1, len(points) - 1):
        neighbours = heights[k - 1], heights[k + 1]
        # Where f is flat, rounding makes extremes that are none.
        is_peak = heights[k] >= max(neighbours) and heights[k] > min(neighbours) + 1e-12
        if is_peak and (x := _is_singular(f, tuple(points[k - 1 : k + 2]), sign)):
            yield x


def require_finite(function: Approximand) -> None:
    """Refuse a pole on x > 0."""
    for x in _extremes(goal(function), 1):
        raise pole(function, x)


def has_zero(function: Approximand) -> bool:
    """Whether f changes its sign on x > 0, or touches 0."""
    f = goal(function)
    values = [value_at(f, x) for x in function.grid(6)]
    if not function.is_complex and any(not a * b > 0 for a, b in itertools.pairwise(values)):
        return True
    return any(True for _ in _extremes(f, -1))


def _is_explained(value: Any, terms: list[Any], octaves: int, float_bits: int) -> bool:
    """Whether what the terms leave out is as small as the series says: 2^−octaves for each."""
    first = next(k for k, term in enumerate(terms) if not term.is_zero())
    rest = 2.0 ** (-(octaves - 5) * (len(terms) - first)) + 2.0 ** (8 - (float_bits or 300))
    return bool(abs(value - sum(terms)) <= rest * abs(terms[first]))


def require_agreement(function: Pointwise, float_bits: int) -> None:
    """Refuse expansions that are not those of the values."""
    with working_bits(400):
        (low, high), (a, b) = function.bend, function.leading_terms()
        for octaves in _DISTANCES_FOR_FLOATS if float_bits else _DISTANCES:
            small, large = arb(low) / 2**octaves, arb(high) * 2**octaves
            front = large ** -ball(function.decay)
            tests = {
                "0": (small, [c * small**k for k, c in enumerate(a)]),
                "infinity": (large, [front * c / large**k for k, c in enumerate(b)]),
            }
            for place, (x, terms) in tests.items():
                if not _is_explained(function.settled(x, 320)[0], terms, octaves, float_bits):
                    raise InputError(
                        f"the expansion at {place} disagrees with the values at "
                        f"x = {float(x):.3g}; check its coefficients and the decay, and that f "
                        "has no logarithm, fractional power, exponential decay or lasting "
                        "oscillation there"
                    )
