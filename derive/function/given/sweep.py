"""A formula on its whole domain, piece by piece. That finds its poles, zeros and narrow peaks.

The sweep goes out from v = 1 both ways. A piece is halved until the formula's ball on a box around
it is finite, and small enough for an interpolant of moderate degree.
"""

import functools
import itertools
import math
from dataclasses import dataclass

from flint import acb, arb

from mlpade.derive.balls import log_size, working_bits
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.proof.bernstein import is_positive
from mlpade.derive.proof.pieces import (
    COVERED,
    PIECE_BITS,
    Cover,
    Piece,
    box_around,
    chebyshev_points,
    degree_for,
    enclosing,
)

EVERYWHERE = "on its whole domain"
WORK = 40_000
"""The most evaluations of a short formula on each side of v = 1. About 8,000 are usual."""
_SHORT_FORMULA = 25  # operations; a longer one gets fewer evaluations
# A piece is enclosed to 2^−this of the function's size, which adds nothing to a bound in double.
_ENCLOSED_BITS = 66
# A longer piece has a box that reaches past 45° from the axis, where exp(−x²) grows.
_LONGEST = 0.5
_MOST_DEGREE = 180
# Where f sinks below this share of its size at the ends and the middle, a piece is halved.
_DIP = 2.0**-6
# A dip that is narrower than this counts as a zero.
_NARROWEST_DIP = 1e-5
# At this length the sweep looks for a singular point on the axis, and at the next it gives up.
_SUSPECT, _SHORTEST = 2.0**-20, 2.0**-44
SINGULAR_BITS = 200
"""A singular point is located to so many bits."""
# Values that cancel by more bits than this are taken for 0.
_MOST_BITS = 2048
# Locating a singular point is slow, and few formulas have more than so many that are harmless.
_MOST_SINGULAR = 3
# The sweep of each part of a formula takes about a second.
_MOST_PARTS = 12


@dataclass(frozen=True, eq=False)
class Sweep(Cover):
    """The pieces that enclose a formula, with the zeros and singular points that were met."""

    has_zero: bool
    singular: tuple[arb, ...]
    """The v at which some part of the formula is not analytic."""
    unswept: tuple[tuple[float, float], ...]
    """For each side on which it gave up: the v at which it did, and the v that it was to reach."""


class _Sweeper:
    def __init__(self, formula: Formula, domain: Domain) -> None:
        self.formula, self.domain = formula, domain
        self.pieces: list[Piece] = []
        self.singular: list[arb] = []
        self.zero: float | None = None
        self.work, self.bits = 0, 128

    def _size_on(self, box: acb, parts: int) -> arb:
        """A bound on |f| over a box that is cut into parts × parts; inf unless f is analytic."""
        offsets, size = [arb(2 * k + 1 - parts, 1) / parts for k in range(parts)], arb(0)
        for a, b in itertools.product(offsets, offsets):
            self.work += 2
            part = box.mid() + acb(a * box.real.rad(), b * box.imag.rad())
            value = self.formula.on_box(self.domain.x_at(part))
            if not value.is_finite():
                return arb("inf")
            size = size.max(value.abs_upper())
        return size

    def _values(self, low: float, high: float, degree: int) -> list[arb]:
        """f at the Chebyshev points. The precision stays as it was needed, or falls slowly."""
        while True:
            with working_bits(self.bits):
                points = chebyshev_points(arb(low), arb(high), degree)
                values = [self.formula(acb(self.domain.x_at(v))).real for v in points]
            self.work += len(values) * (1 + self.bits // 512)
            largest, widest = max(abs(v.mid()) for v in values), max(v.rad() for v in values)
            is_finite = all(v.is_finite() for v in values)
            known = (log_size(largest) - log_size(widest)) / math.log(2) if is_finite else 0
            if not known < _ENCLOSED_BITS + 24 or self.bits >= _MOST_BITS:
                self.bits -= 64 * (self.bits > 128 and known > _ENCLOSED_BITS + 120)
                return values
            self.bits += 64 * (1 + self.bits // 256)

    def _piece(self, low: float, high: float) -> Piece | None:
        """The enclosure of one piece, or None if it must be shorter."""
        sizes = [abs(value.mid()) for value in self._values(low, high, 2)]
        size = min(sizes) if self.zero is None and min(sizes) > 0 else max(sizes)
        with working_bits(self.bits):
            box, small = box_around(arb(low), arb(high)), size / 2**_ENCLOSED_BITS
            # Smaller boxes overestimate less.
            if degree_for(most := self._size_on(box, 1), small) > _MOST_DEGREE / 3:
                most = (
                    most.min(self._size_on(box, 3)) if most.is_finite() else self._size_on(box, 3)
                )
            if (degree := degree_for(most, small)) > _MOST_DEGREE:
                return None
        values = self._values(low, high, int(degree))
        if not all(value.is_finite() for value in values):
            return None
        polynomial = enclosing(values, most, small)
        if self.zero is None:
            with working_bits(PIECE_BITS):
                signed = polynomial if polynomial[0] > 0 else -polynomial
                if not is_positive(signed - size * _DIP, 1.0):
                    if high > low * (1 + _NARROWEST_DIP):
                        return None
                    self.zero = low
        return Piece(low, high, polynomial)

    def _singular_point(self, near: float, far: float) -> arb | None:
        """The first v between these at which no ball is finite, however short, by bisection."""
        with working_bits(self.bits + 3 * SINGULAR_BITS):
            waiting = [(arb(near), arb(far))]
            for _ in range(4 * SINGULAR_BITS):
                if not waiting:
                    break
                a, b = waiting.pop()
                self.work += 2
                if not self.formula.on_box(self.domain.x_at(acb(a.union(b)))).is_finite():
                    if abs(b - a) < a / 2**SINGULAR_BITS:
                        return a
                    waiting += [((a + b) / 2, b), (a, (a + b) / 2)]
        return None

    def is_analytic_at(self, v: float) -> bool:
        """Whether the formula passes its tests of analyticity at this one point."""
        with working_bits(_MOST_BITS):
            return bool(self.formula.on_box(self.domain.x_at(acb(v))).is_finite())

    def is_tame_at(self, v: float) -> bool:
        """Whether a piece of a moderate length fits here."""
        return self._piece(v, v * (1 + _LONGEST / 16)) is not None

    def run(self, here: float, end: float, most_work: float) -> float | None:
        """Sweep from one v to another. The result is None, or the v at which it gave up."""
        length, sign = _LONGEST, 1 if end > here else -1
        most_singular = len(self.singular) + _MOST_SINGULAR
        most_work *= min(1, _SHORT_FORMULA / len(self.formula.operations))
        self.work, self.bits, has_failed = 0, 128, False
        while sign * (end - here) > 0:
            if self.work > most_work or length < _SHORTEST:
                return here
            there = here * (1 + length) ** sign
            if piece := self._piece(min(here, there), max(here, there)):
                self.pieces.append(piece)
                here, length = there, length if has_failed else min(1.5 * length, _LONGEST)
            elif length < _SUSPECT and (
                (found := self._singular_point(here, here * (1 + 4 * _SUSPECT) ** sign)) is not None
            ):
                self.singular.append(found)
                here, length = float(found) * (1 + 4 * _SUSPECT) ** sign, _SUSPECT
                if len(self.singular) > most_singular or not self.is_analytic_at(here):
                    return here  # they are a row of poles, or a whole stretch of a cut
            else:
                length /= 2
            has_failed = piece is None
        return None

    def result(self, obstacle: str, unswept: list[tuple[float, float]]) -> Sweep:
        pieces = tuple(sorted(self.pieces, key=lambda piece: piece.low))
        where = " and ".join(self._stretch(*ends) for ends in unswept) if pieces else EVERYWHERE
        found = self.zero is not None, tuple(self.singular), tuple(unswept)
        return Sweep(pieces, obstacle, *found, only_sampled=where)

    def _stretch(self, v: float, last: float) -> str:
        domain, x = self.domain, "|x|" if self.domain.parity else "x"
        end, place = domain.finish if last > 1 else domain.start, f"{domain.place(v):.4g}"
        is_near = place == f"{float(end):.4g}"
        return f"next to {x} = {end.text}" if is_near else f"from {x} = {place} to {end.text}"


@functools.lru_cache(maxsize=32)
def sweep(formula: Formula, domain: Domain, work: int = WORK) -> Sweep:
    """Enclose a real formula on its whole domain, piece by piece, within a limit of work."""
    sweeper = _Sweeper(formula, domain)
    with working_bits(PIECE_BITS):
        unswept = [(v, end) for end in COVERED if (v := sweeper.run(1.0, end, work)) is not None]
    on_cut = [v for v, _ in unswept if not sweeper.is_analytic_at(v)]
    obstacles = [
        *(("the function has a zero, at about", v) for v in [sweeper.zero] if v is not None),
        *(("a part of the formula is on a branch cut at about", v) for v in on_cut),
        *(("a part of the formula is not analytic at", float(v)) for v in sweeper.singular),
        *(("the formula's balls stay too wide at about", v) for v, _ in unswept),
    ]
    words = (f"{cause} x = {domain.unsquared.place(v):.4g}" for cause, v in obstacles)
    return sweeper.result(next(words, ""), unswept)


@functools.lru_cache(maxsize=32)
def sweeps_of_parts(formula: Formula, domain: Domain, here: float, end: float) -> list[Sweep]:
    """Sweep the parts of a formula over a stretch on which its own sweep gave up.

    The balls of a quotient of two Γ stay wide, but another factor may still show a peak.
    """
    found, waiting = list[Sweep](), [formula]
    with working_bits(PIECE_BITS):
        while waiting and len(found) < _MOST_PARTS:
            for part in waiting.pop(0).parts(domain.place(here)):
                sweeper = _Sweeper(part, domain)
                if _Sweeper(part, domain).is_tame_at(end) and not sweeper.run(here, end, WORK):
                    found.append(sweeper.result("", []))
                else:
                    waiting.append(part)
    return found
