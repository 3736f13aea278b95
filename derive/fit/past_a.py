"""Near-minimax fits past A, in the scaled error: one quotient, or two pieces.

The scale has corners and dips, at which the Remez exchange is fragile. Lawson's iteration on a
dense grid is not, and gives up a degree at most.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_poly

from mlpade.derive.balls import bits_for, precision
from mlpade.derive.bernstein import is_positive
from mlpade.derive.errors import ConvergenceError
from mlpade.derive.function.expansions import reciprocal_gamma
from mlpade.derive.function.goal import Goal, goal, scale_at, size_with_slope, value_at
from mlpade.derive.function.samples import grid, next_to_zero
from mlpade.derive.function.wave import fading_radius, wave
from mlpade.derive.parameters import Parameters
from mlpade.derive.rational_function import RationalFunction

from .lawson import lawson
from .remez import resolving_digits
from .two_pieces import TwoPieces

MAX_FIT_DEGREE = 60
"""Past it, one round of least squares takes seconds."""
# A quotient needs a degree for about every two radians of the wave. Up to this many, that costs
# less than the logarithm, exponentials and cosine of two pieces.
_MOST_RADIANS = 26
# About four for each coefficient of a piece.
_PIECE_POINTS = 120


@dataclass(frozen=True)
class _Samples:
    """A function on [0, end], whose numerator's degree is the denominator's less `decay`."""

    points: list[Any]
    values: list[arb]
    sizes: list[arb]
    origin: arb
    decay: int
    end: float
    unit: float
    """The x at which each new pole is first guessed."""


def _bits(f: Goal, degree: int) -> int:
    """Least squares by the normal equations takes twice the bits of the fit's condition."""
    return 4 * bits_for(f.digits) + 12 * degree


def _best(s: _Samples, start: arb_poly, aim: float) -> tuple[RationalFunction | None, float]:
    """The best fit of one degree that has no pole, and its error. Far from the aim it is rough."""
    best, least, lowest = None, math.inf, math.inf
    fits = lawson(s.points, s.values, s.origin, start.degree() - s.decay, start, s.sizes)
    for count, (fit, errors) in enumerate(itertools.islice(fits, 20 if aim else 25), 1):
        lowest = min(lowest, error := max(map(abs, errors)))
        if error < least and is_positive(fit.denominator, s.end):
            best, least = fit, error
        # Levelling the error gains a factor of a few, and takes many rounds.
        if least <= aim or (aim and count >= 3 and lowest > (1e3 if count < 5 else 5) * aim):
            break
    return best, least


def _rising(
    f: Goal, s: _Samples, aim: float, last: int
) -> Iterator[tuple[RationalFunction, float]]:
    """Fits of rising degree, in steps that do not pass the lowest degree that meets the aim."""
    degree, q, before = max(s.decay, 1), arb_poly([1]), (0, 0.0)
    while True:
        with precision(_bits(f, degree)):
            start = q * arb_poly([1, 1 / s.unit]) ** (degree - q.degree())
            try:
                fit, error = _best(s, start, 0 if degree == last else aim)
            except ZeroDivisionError:
                fit, error = None, math.inf
        step = 1 + degree // 8
        if fit:
            yield fit, error
            # A degree gains a factor of 10 or more, once the error is small.
            gain = math.log(max(before[1], error) / error) / (degree - before[0])
            step = int(math.log(error / aim) / max(1.3 * gain, 2.5)) if before[0] else 1
            q, before = fit.denominator, (degree, error)
        if degree >= last:
            return
        degree = min(degree + min(max(step, 1), 2 + degree // 3), last)


def _meeting(f: Goal, s: _Samples, aim: float) -> RationalFunction:
    with precision(f.bits):
        is_constant = all(abs(y - s.origin) < aim * abs(y) for y in s.values)
    if is_constant:
        return RationalFunction(arb_poly([s.origin]), arb_poly([1]), _bits(f, 0))
    for fit, error in _rising(f, s, aim, MAX_FIT_DEGREE):
        if error <= aim:
            return fit.monic()
    raise ConvergenceError(f"no fit up to degree {MAX_FIT_DEGREE} is good enough")


def _of_f(f: Goal, points: list[float], decay: int, end: float) -> _Samples:
    values, sizes = ([at(f, x) for x in points] for at in (value_at, scale_at))
    with precision(f.bits):
        origin = reciprocal_gamma(f.pair.beta).mid()
    return _Samples(points, values, sizes, origin, decay, end, 4 * f.pair.scale)


def _whole_axis(f: Goal) -> _Samples:
    return _of_f(f, grid(f.pair, 12), f.pair.decay, math.inf)


def suits_one_quotient(pair: Parameters, aim: float) -> bool:
    """Whether the wave fades so soon that one quotient is cheaper than two pieces."""
    radians = fading_radius(pair, aim) * math.sin(math.pi / max(float(pair.alpha), 1))
    return pair.alpha < 2 and radians <= _MOST_RADIANS


def one_quotient(pair: Parameters, aim: float) -> RationalFunction:
    """The quotient of the lowest degree whose error on all of x ≥ 0 is within the aim."""
    f = goal(pair, resolving_digits(aim))
    return _meeting(f, _whole_axis(f), aim)


def digits_for_degree(degree: int) -> int:
    """The digits of f at which a fit of this degree is made and measured."""
    return 30 + 15 * (degree // 10)


def quotient_of_degree(pair: Parameters, degree: int) -> RationalFunction:
    """About the best quotient of this degree."""
    f = goal(pair, digits_for_degree(degree))
    for fit, _ in _rising(f, _whole_axis(f), 10.0**-f.digits, degree):
        if fit.degree == degree:
            return fit.monic()
    raise ConvergenceError(f"every fit of degree {degree} has a pole")


def _beyond(f: Goal, switch: float, points: list[float]) -> _Samples:
    """f less its wave, over t^decay, at t = switch/x. An error is judged by the larger part."""
    pair, values, sizes = f.pair, [], []

    def rest(x: arb) -> arb:
        return f(x) - wave(pair, x).real

    with precision(f.bits):
        points = [switch / t for t in points]
        for x in points:
            value, power = rest(arb(x)), (arb(x) / switch) ** pair.decay
            values.append((value * power).mid())
            sizes.append((size_with_slope(rest, x, value).max(abs(wave(pair, x))) * power).mid())
        origin = (f(math.inf) / arb(switch) ** pair.decay).mid()
        return _Samples([switch / arb(x) for x in points], values, sizes, origin, 0, 1.0, 1.0)


def two_pieces(pair: Parameters, aim: float) -> TwoPieces:
    """Each piece has the lowest degree whose error is within the aim."""
    f = goal(pair, resolving_digits(aim))
    # From this x^(1/α) on, the wave and the rest are no larger than f, so their sum loses nothing.
    # A power of two divides exactly.
    switch = 2.0 ** round(float(pair.alpha) * math.log2(16 + max(float(pair.beta), 0) / 2))
    angles = (math.pi / 2 * k / _PIECE_POINTS for k in range(1, _PIECE_POINTS + 1))
    chebyshev = [float(f"{math.sin(angle) ** 2:.5g}") for angle in angles]
    near = _of_f(f, [*next_to_zero(pair), *(switch * t for t in chebyshev)], 0, switch)
    # Where the wave has faded, the rest must keep its digits as t goes to 0.
    far = _beyond(f, switch, [*(2.0**-k for k in range(14, 120, 6)), *chebyshev])
    return TwoPieces(pair, _meeting(f, near, aim), switch, _meeting(f, far, aim))
