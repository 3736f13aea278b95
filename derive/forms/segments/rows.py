"""Fitting rows. A function is first interpolated on wide pieces, since its values may be dear."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, arb_poly, fmpz_poly

from mlpade.derive.balls import midpoints, working_bits
from mlpade.derive.forms.segments.program import HEAD_BITS, LOG_ROWS, STEPS
from mlpade.derive.forms.segments.segment import Parts, Row, binade_of, slots
from mlpade.derive.proof.pieces import Piece, chebyshev_points, chebyshev_series, in_powers
from mlpade.language.precision import DOUBLE

DEGREE = 10
BITS = 160
"""The precision at which rows are fitted."""

# What a row may cost before the last rounding, in units of that rounding: by what it leaves out,
# and in all. The proof allows 0.24, and 2^r and its argument take up to 0.06 of that. The roundings
# of a plain row come nearer to their bound, so it gets less, which keeps the error below 0.6 ulp.
_MOST_LEFT_OUT, _MOST_ERROR, _MOST_ERROR_OF_POWER = 0.035, 0.15, 0.165
# The roundings of a row's term of degree 2. A key that is a pair brings two more.
_ROUNDINGS, _MORE_ROUNDINGS = 4.1, 2
# The error of a key that is a logarithm.
_KEY_ERROR = 2.0**-62
# A piece follows the function to this share of its size. A slope at a zero is 2^10 times worse.
_TOLERANCE = 2.0**-70
_PIECE_DEGREES = (16, 32)
# Where f changes by more than this factor, a row is centred where f is least.
_STEEP = 3
# A row that is narrower than this share of its key has met a singular point.
_FINEST_BITS = 30
# Fewer rows than this fail next to a multiple zero, at any width.
_MOST_FOLLOWED = 24


class Fit(NamedTuple):
    """A row before it is rounded: value + z·slopes(z), with z = (key − centre)·scale."""

    centre: float
    scale: float
    value: arb
    slopes: arb_poly

    def rounded(self, factor: float = 1.0, degree: int = DEGREE) -> Row:
        """The row for f/factor."""
        value, slope = self.value / factor, self.slopes[0] * self.scale / factor
        mantissa, exponent = math.frexp(float(slope))
        head = math.ldexp(round(math.ldexp(mantissa, HEAD_BITS)), exponent - HEAD_BITS)
        higher = (float(self.slopes[k] / factor) for k in range(1, degree))
        parts = float(value), float(value - float(value)), head, float(slope - head), *higher
        return self.centre, self.scale, *(part + 0.0 for part in parts)  # so that no 0 is −0


class Fitted(NamedTuple):
    """The rows of one binade, by the whole part of key·scale."""

    exponent: int
    scale: float
    fits: dict[int, Fit]


@functools.lru_cache(maxsize=64)
def _chebyshev(degree: int, low: float, high: float) -> arb_poly:
    """The Chebyshev polynomial of an interval."""
    width = arb(high) - low
    line = arb_poly([-(arb(high) + low) / width, 2 / width])
    return midpoints(arb_poly(fmpz_poly.chebyshev_t(degree))(line))


def _place(piece: Piece, key: float | arb) -> arb:
    return (arb(key) - piece.low) / (arb(piece.high) - piece.low)


def _at(piece: Piece, key: float | arb) -> arb:
    return piece.polynomial(_place(piece, key)).mid()


def _zero(value: Callable[[float], arb], low: float, high: float) -> float:
    """About the double nearest to a zero between these, by secants. A row is nearly a line."""
    a, b = low, high
    for _ in range(12):
        if (slope := (value(b) - value(a)).mid()).is_zero():
            break
        a, b = b, min(max(float(b - value(b) * (arb(b) - a) / slope), low), high)
    return b


def _coarsest(low: float, high: float) -> int:
    """The most bits for which one part of a binade is still as wide as these keys."""
    return min(max(binade_of(low) - binade_of(high - low or math.ulp(low)) - 1, 0), 52)


def _keys(low: float, high: float, bits: int, slot: int) -> tuple[float, float]:
    """The keys from low to high in one of a binade's 2^bits parts. A single key is widened."""
    width = math.ldexp(1, binade_of(low) - bits)
    a, b = max(slot * width, low), min((slot + 1) * width, high)
    return (a, b) if a < b else (math.nextafter(a, 0), a)


@dataclass(eq=False)
class Fitter:
    """Fits rows to a function of the key, which is f, or with `is_power` log₂|f|."""

    f: Callable[[arb], arb]
    is_power: bool = False
    in_logarithm: bool = False
    known: Sequence[tuple[arb, arb]] = ()
    """Keys with values of f, which every piece must have too."""
    degree: int = DEGREE

    def __post_init__(self) -> None:
        self._piece = functools.cache(self.piece)
        self.sign = 0

    def _goal(self, value: arb) -> arb:
        """What a row should give for this value of f; NaN if it cannot."""
        if not self.is_power:
            return value
        self.sign = self.sign or (1 if value > 0 else -1)
        return (self.sign * value).log() / arb.const_log2()

    def piece(self, low: float, high: float, most: int = _PIECE_DEGREES[-1]) -> Piece | None:
        """A polynomial that follows the function, or None if the piece must be shorter."""
        points = [t.mid() for t in chebyshev_points(arb(low), arb(high), _PIECE_DEGREES[-1])]
        points[0], points[-1] = arb(high), arb(low)
        for degree in (degree for degree in _PIECE_DEGREES if degree <= most):
            values = [self._goal(self.f(t)) for t in points[:: _PIECE_DEGREES[-1] // degree]]
            if not all(value.is_finite() for value in values):
                return None
            sizes = (abs(a).max(abs(b)).mid() for a, b in itertools.pairwise(values))
            small = _TOLERANCE * (arb(1) if self.is_power else min(sizes))
            series, dropped = chebyshev_series(values), arb(0)
            while len(series) > 1 and (dropped := dropped + abs(series[-1])) < small:
                series.pop()
            if len(series) <= degree - 2 and small > 0:
                piece = Piece(low, high, midpoints(in_powers(series)))
                inside = ((t, self._goal(y)) for t, y in self.known if low <= t <= high)
                if all(
                    abs(_at(piece, t) - y)
                    <= 2.0**-60 * (1 if self.is_power else abs(y)) + 64 * small
                    for t, y in inside
                ):
                    return piece
        return None

    def _centre(self, piece: Piece, low: float, high: float) -> tuple[float, bool]:
        """The centre of a row, and whether f is so small there that the piece lacks its digits."""
        if not low:
            return 0.0, True
        ends = _at(piece, low), _at(piece, high)
        least, most = sorted(map(abs, ends))
        if self.is_power or self.in_logarithm or (ends[0] * ends[1] > 0 and most < _STEEP * least):
            return low + (high - low) / 2, False
        if ends[0] * ends[1] < 0:
            return _zero(functools.partial(_at, piece), low, high), True
        return low if abs(ends[0]) < abs(ends[1]) else high, True

    def _fit(
        self, piece: Piece, low: float, high: float, centre: float, scale: float
    ) -> tuple[Fit, arb_poly]:
        """A row that has the piece's value at the centre, and what its slopes leave out."""
        line = arb_poly([_place(piece, centre), 1 / ((arb(piece.high) - piece.low) * scale)])
        whole = midpoints(piece.polynomial(line))
        slopes = whole.right_shift(1)
        kept = slopes % _chebyshev(self.degree, (low - centre) * scale, (high - centre) * scale)
        return Fit(centre, scale, whole[0], midpoints(kept)), slopes - kept

    def _is_good(self, fit: Fit, left_out: arb_poly, z: float) -> bool:
        """Whether a row's errors are small enough at one of its ends, where they are largest."""
        size = 1 / arb.const_log2() if self.is_power else abs(fit.value + z * fit.slopes(arb(z)))
        if not size > 0:
            return False
        terms = [abs(float(c / size)) * abs(z) ** k for k, c in enumerate(fit.slopes.coeffs(), 1)]
        count = _ROUNDINGS + _MORE_ROUNDINGS * self.in_logarithm + self.is_power
        error = count * sum(k / 2 * term for k, term in enumerate(terms[1:], 2))
        if self.in_logarithm:
            error += abs(float(fit.slopes[0] / size)) * fit.scale * _KEY_ERROR / DOUBLE.unit
        left = abs(float(z * left_out(arb(z)) / size)) / DOUBLE.unit
        most = _MOST_ERROR_OF_POWER if self.is_power else _MOST_ERROR
        return left <= _MOST_LEFT_OUT and left + error <= most

    def row(self, piece: Piece, low: float, high: float, scale: float) -> Fit | None:
        """The row for the keys from low to high; None if it must be shorter."""
        if self.in_logarithm and not (self.is_power or _at(piece, low) * _at(piece, high) > 0):
            return None  # the key has too few digits for a zero
        centre, is_small = self._centre(piece, low, high)
        fit, left_out = self._fit(piece, low, high, centre, scale)
        # An end within a few doubles of a zero is as good as its centre.
        ends = [z for t in (low, high) if abs(z := (t - centre) * scale) > 2.0**-30]
        if not all(self._is_good(fit, left_out, z) for z in ends):
            return None
        if not is_small:
            return fit
        value, slope = self.f(arb(centre)), fit.slopes[0] * scale
        if low and not slope.is_zero() and low <= (nearer := float(centre - value / slope)) <= high:
            fit, value = self._fit(piece, low, high, nearer, scale)[0], self.f(arb(nearer))
        # A row from s = 0 cannot move its centre to where f is least, or to a zero.
        falls = not low and not 0 <= value / _at(piece, high) < _STEEP
        return fit._replace(value=value) if value.is_finite() and not falls else None

    def _piece_for(self, low: float, high: float, bits: int, slot: int) -> Piece | None:
        """The widest piece that holds one of a binade's 2^bits parts."""
        levels = range(_coarsest(low, high), bits + 1)
        pieces = (self._piece(*_keys(low, high, k, slot >> (bits - k))) for k in levels)
        return next(filter(None, pieces), None)

    def _parts(self, low: float, high: float, bits: int) -> range:
        return slots(low, high, binade_of(low), math.ldexp(1, bits - binade_of(low)))

    def binade(self, low: float, high: float, most: int) -> Fitted | None:
        """The fewest rows of one width for keys in one binade; None if that is more than `most`.

        `high` may be the end of the binade.
        """
        bits, failed = _coarsest(low, high), -1
        with working_bits(BITS):
            while len(parts := self._parts(low, high, bits)) <= most and bits <= 52:
                fits = {}
                # Where the last rows failed, the next are most likely to.
                for slot in sorted(parts, key=lambda k: k // 2 != failed):
                    piece, keys = (
                        self._piece_for(low, high, bits, slot),
                        _keys(low, high, bits, slot),
                    )
                    scale = math.ldexp(1, bits - binade_of(low))
                    if not (piece and (fit := self.row(piece, *keys, scale))):
                        break
                    fits[slot] = fit
                else:
                    return Fitted(binade_of(low), scale, fits)
                bits, failed = bits + 1, slot
        return None

    def singular_point(self, low: float, high: float) -> float | None:
        """The first key in one binade at which no row fits, however short."""
        first = _coarsest(low, high)
        failed = list(self._parts(low, high, first))
        with working_bits(BITS):
            for bits in range(first + 1, max(_FINEST_BITS, min(first + 16, 52)) + 1):
                parts, scale = self._parts(low, high, bits), math.ldexp(1, bits - binade_of(low))
                halves = [k for slot in failed for k in (2 * slot, 2 * slot + 1) if k in parts]
                pieces = {k: self._piece_for(low, high, bits, k) for k in halves}
                # A pole stops the pieces, and a multiple zero only the rows.
                failed = [k for k in halves if not pieces[k]] or [
                    k
                    for k, piece in pieces.items()
                    if piece and not self.row(piece, *_keys(low, high, bits, k), scale)
                ]
                if not (failed := failed[:_MOST_FOLLOWED]):
                    return None
        return _keys(low, high, bits, failed[len(failed) // 2])[0] if first < 52 else None

    def centred(self, low: float, high: float, scale: float) -> Row:
        """A row about the middle of an interval, for a function that is known to suit it."""
        piece = self.piece(low, high)
        assert piece
        return self._fit(piece, low, high, (low + high) / 2, scale)[0].rounded(1.0, self.degree)


@functools.cache
def log_rows() -> tuple[Row, ...]:
    """Rows for log₂ on [½, 1), which err by about 2⁻⁶³."""
    fitter, scale = Fitter(lambda t: t, is_power=True, degree=9), 2.0 * LOG_ROWS
    with working_bits(BITS):
        starts = range(LOG_ROWS, 2 * LOG_ROWS)
        return tuple(fitter.centred(k / scale, (k + 1) / scale, scale) for k in starts)


@functools.cache
def power_rows() -> tuple[Row, ...]:
    """For each j, a row for 2^(j/STEPS + r), with r within half a step of 0."""

    def row(j: int) -> Row:
        fitter = Fitter(lambda r: arb(2) ** (r + j / STEPS), degree=5)
        p = Parts.of(fitter.centred(-0.5 / STEPS, 0.5 / STEPS, 1.0))
        return p.high, p.low, p.head + p.tail, *p.higher

    with working_bits(BITS):
        return tuple(map(row, range(-STEPS // 2, STEPS // 2 + 1)))
