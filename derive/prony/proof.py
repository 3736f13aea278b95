"""The error of a sum of exponentials: measured, and proved as in docs/proof.md."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb

from mlpade.derive.balls import ball, round_up, working_bits
from mlpade.derive.fit.peaks import Peak, peaks
from mlpade.derive.prony.decay import Decay
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.pieces import chebyshev_points, degree_for, enclosing, left_of_ellipse

# What the remainders and the first piece may add to a bound, over the measured error.
_SMALL_SHARE = 1e-3
# The bound on a piece is within this factor of the largest error there.
_SLACK = 1.003
_BITS = 256
# On one piece, an exponential tail may fall by e^−this. More would take a high degree.
_MOST_FALL = 8
REPRINTED = 2.0**-52
"""A bound also holds for rates that are off by this share, as 1 over a time constant is."""

Sum = Callable[[arb], arb]


def exponential_sum(
    weights: Sequence[float | arb], rates: Sequence[float], is_creep: bool = False
) -> Sum:
    """The sum as a function on balls, for exactly these doubles. A creep's terms rise."""
    terms = [(arb(weight), arb(-rate)) for weight, rate in zip(weights, rates, strict=True)]

    def total(t: arb) -> arb:
        with working_bits(_BITS):
            shapes = (-(rate * t).expm1() if is_creep else (rate * t).exp() for _, rate in terms)
            return sum((w * shape for (w, _), shape in zip(terms, shapes, strict=True)), arb(0))

    return total


def error_curve(decay: Decay, total: Sum) -> Callable[[float], float]:
    """The signed relative error, for use inside `working_bits`. Past the span it is 0."""
    return lambda t: float(total(arb(t)) / decay(arb(t)) - 1) if t < math.inf else 0.0


def measure(decay: Decay, total: Sum, reference: Sequence[float]) -> list[Peak]:
    """The error at both ends of the span and at its peaks, which lie near the reference times."""
    start, end = float(decay.start), float(decay.end)
    marks = sorted({start, *reference, end})
    points = [a + (b - a) * (k / 4) ** 2 for a, b in pairwise(marks) for k in range(4)]
    with working_bits(decay.bits):
        error = error_curve(decay, total)
        inner = peaks(error, [t for t in (*points, end) if t > 0])[:-1]
        return [(start, error(start)), *inner, (end, error(end))]


def size_on_ellipse(f: Sum, low: arb, high: arb, is_creep: bool) -> arb:
    """A bound on |f| over the ellipse of a piece of at most an octave.

    What is completely monotone peaks at the left end. For a creep, |1 − e^−u| ≤ min(2, |u|), which
    is below 3·(1 − e^−|u|), and the ellipse has |t| < 2·high.
    """
    return 3 * f(2 * high) if is_creep else f(left_of_ellipse(low, high))


def _on_piece(decay: Decay, total: Sum, low: arb, high: arb, small: float) -> float:
    """The bound on a piece of at most an octave, whose ellipse so lies in Re t > 0."""
    size = size_on_ellipse(lambda t: decay(t) + total(t), low, high, decay.is_creep)
    least = small * decay(low if decay.is_creep else high) / 4
    times = chebyshev_points(low, high, int(degree_for(size, least)))
    values = list(map(decay, times))
    gaps = [total(t) - f for t, f in zip(times, values, strict=True)]
    gap, function = (enclosing(column, size, least) for column in (gaps, values))
    return ratio_bound(gap, function, 0.0, 1.0, _SLACK)


def _drift(weights: Sequence[float], rates: Sequence[float], low: arb, high: arb) -> arb:
    """The share by which the sum may change on a piece, if each rate is off by `REPRINTED`.

    That is at most what the same change of t does. The mean rate −S′/S falls as t grows.
    """
    start = low * (1 - REPRINTED)
    slope = exponential_sum([arb(w) * rate for w, rate in zip(weights, rates, strict=True)], rates)
    return (REPRINTED * high * slope(start) / exponential_sum(weights, rates)(start)).expm1()


def prove(decay: Decay, weights: Sequence[float], rates: Sequence[float], error: float) -> float:
    """A bound on the relative error on the whole span. The measured `error` sets the effort."""
    assert min(*weights, *rates) > 0  # or the sum would not be completely monotone
    total, small = exponential_sum(weights, rates, decay.is_creep), _SMALL_SHARE * max(error, 1e-17)
    with working_bits(decay.bits):
        if decay.is_exponential and len(rates) == 1 and weights[0] == 1:
            gap = max(
                abs(r - 1 / decay.tau) for r in (Fraction(rates[0]), 1 / Fraction(1 / rates[0]))
            )
            return round_up(
                ball(gap * decay.tau) if decay.is_creep else ball(gap * decay.end).expm1()
            )
        # A user's times are doubles, so the span also takes in the doubles next to its ends.
        low, bound = min(decay.start, Fraction(float(decay.start))), 0.0
        end = max(decay.end, Fraction(float(decay.end)))
        if not low:  # both functions fall, so on a first piece each lies between its two ends
            low = end
            while not (1 - decay(ball(low))) + (total(arb(0)) - total(ball(low))) < small:
                low /= 2
            bound = max(
                round_up(total(arb(0)) / decay(ball(low)) - 1),
                round_up(1 - total(ball(low) * (1 + REPRINTED))),
            )
        while low < end:
            high = min(2 * low, end, low + _MOST_FALL * decay.tau if decay.least_rate else end)
            ends = ball(low), ball(high)
            gap = arb(_on_piece(decay, total, *ends, small))
            # A creep is concave and starts at 0, so it changes by no larger a share than t does.
            drift = REPRINTED if decay.is_creep else _drift(weights, rates, *ends)
            bound, low = max(bound, round_up(gap + (1 + gap) * drift)), high
        return bound
