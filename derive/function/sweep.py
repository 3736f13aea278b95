"""A function on its whole domain, piece by piece. That finds its poles, zeros and narrow peaks.

The sweep goes out from v = 1 both ways. A piece is halved until the ball on a box around it
is finite, and small enough for an interpolant of moderate degree.
"""

import functools
from dataclasses import dataclass

from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.source import ENCLOSED_BITS, Enclosable, Encloser
from mlpade.derive.proof.bernstein import is_positive
from mlpade.derive.proof.pieces import COVERED, EVERYWHERE, PIECE_BITS, Cover, Piece

WORK = 40_000
"""The most evaluations of a short formula on each side of v = 1. About 8,000 are usual."""
# A longer piece has a box that reaches past 45° from the axis, where exp(−x²) grows.
_LONGEST = 0.5
# Where f sinks below this share of its size at the ends and the middle, a piece is halved.
_DIP = 2.0**-6
# A dip that is narrower than this counts as a zero.
_NARROWEST_DIP = 1e-5
# At this length the sweep looks for a singular point on the axis, and at the next it gives up.
_SUSPECT, _SHORTEST = 2.0**-20, 2.0**-44
# Locating a singular point is slow, and few formulas have more than so many that are harmless.
_MOST_SINGULAR = 3


@dataclass(frozen=True, eq=False)
class Sweep(Cover):
    """The pieces that enclose a formula, with the zeros and singular points that were met."""

    has_zero: bool
    singular: tuple[arb, ...]
    """The v at which some part of the formula is not analytic."""
    unswept: tuple[tuple[float, float], ...]
    """For each side on which it gave up: the v at which it did, and the v that it was to reach."""


class Sweeper(Encloser):
    """Collects the pieces of one function, in the variable v of its domain."""

    def __init__(self, source: Enclosable, domain: Domain) -> None:
        super().__init__(lambda v: source.near(domain.x_at(v)).after(domain.x_at))
        self.source, self.domain = source, domain
        self.pieces: list[Piece] = []
        self.singular: list[arb] = []
        self.zero: float | None = None

    def _piece(self, low: float, high: float) -> Piece | None:
        """The enclosure of one piece, or None if it must be shorter."""
        sizes = [abs(value.mid()) for value in self.values(low, high, 2)[0]]
        size = min(sizes) if self.zero is None and min(sizes) > 0 else max(sizes)
        if (polynomial := self.polynomial(low, high, size / 2**ENCLOSED_BITS)) is None:
            return None
        if self.zero is None:
            with working_bits(PIECE_BITS):
                signed = polynomial if polynomial[0] > 0 else -polynomial
                if not is_positive(signed - size * _DIP, 1.0):
                    if high > low * (1 + _NARROWEST_DIP):
                        return None
                    self.zero = low
        return Piece(low, high, polynomial)

    def is_tame_at(self, v: float) -> bool:
        """Whether a piece of a moderate length fits here."""
        return self._piece(v, v * (1 + _LONGEST / 16)) is not None

    def run(self, here: float, end: float, most_work: float) -> float | None:
        """Sweep from one v to another. The result is None, or the v at which it gave up."""
        length, sign = _LONGEST, 1 if end > here else -1
        most_singular = len(self.singular) + _MOST_SINGULAR
        most_work /= self.source.cost
        self.work, self.bits, has_failed = 0, 128, False
        while sign * (end - here) > 0:
            if self.work > most_work or length < _SHORTEST:
                return here
            there = here * (1 + length) ** sign
            if piece := self._piece(min(here, there), max(here, there)):
                self.pieces.append(piece)
                here, length = there, length if has_failed else min(1.5 * length, _LONGEST)
            elif length < _SUSPECT and (
                (found := self.singular_point(here, here * (1 + 4 * _SUSPECT) ** sign)) is not None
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
def sweep(source: Enclosable, domain: Domain, work: int = WORK) -> Sweep:
    """Enclose a real function on its whole domain, piece by piece, within a limit of work."""
    sweeper = Sweeper(source, domain)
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
