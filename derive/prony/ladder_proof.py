"""The error of a ladder on a band: measured, and proved as in docs/proof.md."""

import math
from collections.abc import Callable

from flint import acb, arb, arb_poly

from mlpade.derive.balls import round_up, working_bits
from mlpade.derive.fit.peaks import peaks
from mlpade.derive.prony.band import Band
from mlpade.derive.prony.ladder_fit import Ladder, frequencies
from mlpade.derive.prony.proof import REPRINTED
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.pieces import (
    PIECE_BITS,
    centre_and_radius,
    chebyshev_points,
    degree_for,
    enclosing,
    left_of_ellipse,
)

# On the ellipse of an octave, |s + λ| is at least (|s| + λ) over this, for every λ > 0.
_TURNED = 5
# What the remainders may add to a bound, over the measured error.
_SMALL_SHARE = 5e-4
# The bound of the squared error on a piece is within this factor of its largest value.
_SLACK = 1.006

Response = Callable[[acb], tuple[acb, ...]]
"""The impedance at s, and for a relaxation also the modulus."""


def response(band: Band, ladder: Ladder) -> Response:
    """The ladder as a function on balls, for exactly these doubles."""
    cells = [
        (arb(w), arb(r))
        for w, r in zip(ladder.weights.tolist(), ladder.rates.tolist(), strict=True)
    ]

    def at(s: acb) -> tuple[acb, ...]:
        shares = [(weight / (rate + s), rate) for weight, rate in cells]
        impedance = sum((share * rate for share, rate in shares), acb(ladder.rest))
        return (impedance, s * sum(share for share, _ in shares))[: 1 + band.is_relaxation]

    return at


def error_curve(band: Band, ladder: Ladder) -> Callable[[float], float]:
    """The larger relative error at ω, for use inside `working_bits`. At ω = ∞ it is 0."""
    ours = response(band, ladder)

    def error(omega: float) -> float:
        if omega == math.inf:
            return 0.0
        pairs = zip(ours(acb(0, omega)), band(acb(0, omega)), strict=True)
        return max(float(abs((found / true - 1).mid())) for found, true in pairs)

    return error


def measure(band: Band, ladder: Ladder) -> float:
    """The largest error at the ends of the band, and at the peaks between them."""
    points = frequencies(band, 12 * len(ladder.rates) + 100).tolist()
    with working_bits(PIECE_BITS // 2):
        error = error_curve(band, ladder)
        return max(*map(error, band.omegas), *(height for _, height in peaks(error, points, 4)))


def _squared(values: list[acb], size: arb, small: arb) -> tuple[arb_poly, arb]:
    """|P|² for a complex polynomial P that interpolates, and how far the function is from P."""
    (real, first), (imag, second) = (
        centre_and_radius(enclosing(parts, size, small))
        for parts in ([v.real for v in values], [v.imag for v in values])
    )
    return real * real + imag * imag, first + second


def sizes_on_ellipse(function: Response, low: arb, high: arb) -> list[arb]:
    """Bounds on an impedance, and perhaps a modulus, on the ellipse of at most an octave of ω.

    On the real axis an impedance falls and a modulus rises, and that limits both on the ellipse.
    """
    left, right = function(acb(left_of_ellipse(low, high))), function(acb(3 * high))
    return [_TURNED * abs(value) for value in (left[0], *right[1:])]


def _on_piece(band: Band, ours: Response, low: arb, high: arb, small: float) -> float:
    """The bound on a piece of at most an octave."""
    sizes = [
        a + b for a, b in zip(*(sizes_on_ellipse(f, low, high) for f in (band, ours)), strict=True)
    ]
    least = [small * abs(band(acb(0, (high, low)[k]))[k]) / 8 for k in range(len(sizes))]
    degree = int(max(map(degree_for, sizes, least)))
    points = [acb(0, omega) for omega in chebyshev_points(low, high, degree)]
    truths, founds, worst = list(map(band, points)), list(map(ours, points)), 0.0
    for k in range(len(sizes)):
        true = [values[k] for values in truths]
        gaps = [values[k] - value for values, value in zip(founds, true, strict=True)]
        (top, gap_radius), (bottom, radius) = (
            _squared(column, sizes[k], least[k]) for column in (gaps, true)
        )
        ratio = arb(ratio_bound(top, bottom, 0.0, 1.0, _SLACK, (small / _SMALL_SHARE) ** 2)).sqrt()
        over_size = arb(ratio_bound(arb_poly([1]), bottom, 0.0, 1.0, slack=2)).sqrt()
        if not radius * over_size < 1:
            return math.inf
        worst = max(worst, round_up((ratio + gap_radius * over_size) / (1 - radius * over_size)))
    return worst


def prove(band: Band, ladder: Ladder, error: float) -> float:
    """A bound on the relative error on the whole band. The measured `error` sets the effort."""
    assert min(ladder.rest, *ladder.weights) >= 0 < ladder.rates.min()  # or it is not passive
    ours, small, bound = response(band, ladder), _SMALL_SHARE * max(error, 1e-17), 0.0
    low, end = band.omegas
    with working_bits(PIECE_BITS):
        while low < end:
            high = min(2 * low, end)
            bound, low = max(bound, _on_piece(band, ours, arb(low), arb(high), small)), high
        # All terms lie in one quadrant, so their sizes add up to at most √2 times their sum's.
        return round_up(bound + (1 + arb(bound)) * 1.5 * REPRINTED)
