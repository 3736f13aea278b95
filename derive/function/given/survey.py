"""What a user's values show: poles, jumps, zeros, and whether the expansions belong to them.

A formula's sweep says where to look. A callable has no balls, so its grid is searched instead.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from flint import arb

from mlpade.derive.balls import ball, log_size, polynomial, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.goal import Goal, goal, value_at
from mlpade.derive.function.pointwise import Pointwise
from mlpade.derive.function.samples import dense_range
from mlpade.derive.function.source import SINGULAR_BITS
from mlpade.derive.function.sweep import Sweep
from mlpade.derive.proof.pieces import PIECE_BITS, Piece

# Each round of the search for an extremum keeps 0.62 of its bracket, so 25 gain five digits.
_ROUNDS = 25
_GOLDEN = (3 - math.sqrt(5)) / 2
# The expansions are tested this many octaves past where f bends. The nearer tests more terms, and
# the farther is more exact. Floats can test only a few terms, and only nearer.
_DISTANCES, _DISTANCES_FOR_FLOATS = (16, 30), (10, 24)
# A change of f below this share is past any precision, and is no jump or feature.
_UNSEEN = 1e-18
# A piece of this degree needs no point of its own, and each two degrees more need one.
_FREE_DEGREE = 14
# The points in an octave of the usual grid, and half as many again.
_USUAL_DENSITY = 18
# A narrow feature fills only a part of its piece, so that gets so many times the points.
_BUSY_DENSITY = 4


def pole(function: Expanded, t: float) -> InputError:
    """The error for a function that is infinite at t."""
    return InputError(
        f"{function} has a pole at x = {function.domain.place(t):.6g}, or is undefined there; "
        "approximate it on either side, with --on, or multiply it by a power of the distance"
    )


def _jump(function: Expanded, t: float) -> InputError:
    return InputError(
        f"{function} has a jump at x = {function.domain.place(t):.6g}; approximate it on either "
        "side, with --on"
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
    """The places of f's poles if the sign is 1, and of its zeros if it is −1."""
    points = f.function.hints.grid(6)
    heights = [sign * log_size(value_at(f, x)) for x in points]
    for k in range(1, len(points) - 1):
        neighbours = heights[k - 1], heights[k + 1]
        # Where f is flat, rounding makes extremes that are none.
        is_peak = heights[k] >= max(neighbours) and heights[k] > min(neighbours) + 1e-12
        if is_peak and (x := _is_singular(f, tuple(points[k - 1 : k + 2]), sign)):
            yield x


def _require_harmless(function: Pointwise, point: arb) -> None:
    """Refuse a singular point of a formula, unless f is continuous there."""
    with working_bits(4 * SINGULAR_BITS):
        steps = (point / 2**k for k in (SINGULAR_BITS // 2, SINGULAR_BITS - 10))
        near, nearer = (
            [function.computed((point + s * h).mid(), 80) for s in (-1, 1)] for h in steps
        )
        size = max(abs(function.computed((point * factor).mid(), 80)) for factor in (0.99, 1.01))
        if any(abs(b) > abs(a) + size * 1e-6 for a, b in zip(near, nearer, strict=True)):
            raise pole(function, float(point))
        gap, last_gap = (abs(left - right) for left, right in (near, nearer))
        if last_gap > (size * _UNSEEN).max(gap / 2):
            raise _jump(function, float(point))


def _jumps(f: Goal) -> Iterator[float]:
    """The places at which f jumps, found by bisecting the steps of the grid that stand out."""
    points = f.function.hints.grid(6)
    steps = [float(abs(value_at(f, b) - value_at(f, a))) for a, b in itertools.pairwise(points)]
    ratios = {
        k: steps[k] / (steps[k - 1] + steps[k + 1] or 1e-300) for k in range(1, len(steps) - 1)
    }
    for k in sorted(ratios, key=ratios.__getitem__)[-4:]:
        low, high = points[k : k + 2]
        while low < (middle := (low + high) / 2) < high:
            left, right = (abs(value_at(f, middle) - value_at(f, end)) for end in (low, high))
            low, high = (low, middle) if left > right else (middle, high)
        size = abs(value_at(f, low))
        if abs(value_at(f, high) - value_at(f, low)) > (size * 1e-12).max(steps[k] / 100):
            yield high


def require_continuous(function: Pointwise, found: Sweep | None, parts: Iterable[Sweep]) -> None:
    """Refuse a pole or a jump inside the domain. A formula has sweeps, its own and its parts'."""
    for each in itertools.chain([found] if found else [], parts):
        for point in each.singular:
            _require_harmless(function, point)
    if not found or found.unswept:
        with working_bits((f := goal(function)).bits):
            for t in _extremes(f, 1):
                raise pole(function, t)
            for t in _jumps(f):
                raise _jump(function, t)


def has_zero(function: Pointwise, found: Sweep | None) -> bool:
    """Whether f changes its sign inside the domain, or touches 0."""
    if found and (found.has_zero or not (found.unswept or found.singular)):
        return found.has_zero
    f = goal(function)
    values = [value_at(f, x) for x in function.hints.grid(6)]
    if not function.is_complex and any(not a * b > 0 for a, b in itertools.pairwise(values)):
        return True
    return any(True for _ in _extremes(f, -1))


def _spread(piece: Piece, count: int) -> list[float]:
    return [piece.low + (piece.high - piece.low) * (k + 0.5) / count for k in range(count)]


def _flank(end: float, step: float) -> list[float]:
    """Points beside a busy stretch, ever further apart. Without them a fit could hide a pole."""
    distances = (step * (1.1**k - 1) for k in itertools.count(1))
    return [end + d for d in itertools.takewhile(lambda d: abs(d) < end / 2, distances)]


def busy_points(function: Pointwise, found: Sweep, is_own: bool) -> list[float]:
    """More points for the grid, where the sweep shows features that the usual grid would miss.

    Where that is dense, those are the pieces of a high degree. Outside, they are the pieces on
    which the function is not what its expansion says. Unless the sweep is the function's own, it
    is that of a part of its formula.
    """
    low, high = (2.0**e for e in dense_range(*function.bend))
    points = [
        float(v) * (1 + s * 4.0**-k) for v in found.singular for s in (-1, 1) for k in range(2, 10)
    ]
    with working_bits(PIECE_BITS // 2):
        at_zero, at_infinity = map(polynomial, function.leading_terms())

        def is_expanded(piece: Piece, t: float) -> bool:
            v, width = arb(t), arb(piece.high) - piece.low
            value = at_zero(v) if t < low else at_infinity(1 / v) / v ** ball(function.decay)
            if is_own:
                true = piece.polynomial((v - piece.low) / width) / function.domain.multiplier(v)
            else:
                true = function.computed(v, PIECE_BITS // 2)
            return not abs(true / value - 1) > _UNSEEN

        busy = []
        for piece in found.pieces:
            degree = piece.polynomial.degree()
            usual = _USUAL_DENSITY * math.log2(piece.high / piece.low)
            wanted = (degree - _FREE_DEGREE) // 2
            is_dense = low <= piece.high and piece.low <= high
            is_missed = not (
                is_dense or all(is_expanded(piece, t) for t in _spread(piece, degree + 1))
            )
            if wanted > usual and (is_dense or is_missed):
                busy.append(piece)
                points += _spread(piece, _BUSY_DENSITY * wanted)
            elif is_missed:
                points += _spread(piece, math.ceil(usual / 3))
    for piece in busy:
        if all(other.high != piece.low for other in busy):
            points += _flank(piece.low, (piece.low - piece.high) / 8)
        if all(other.low != piece.high for other in busy):
            points += _flank(piece.high, (piece.high - piece.low) / 8)
    return sorted(points)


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
