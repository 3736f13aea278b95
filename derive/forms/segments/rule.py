"""The rule that cuts a stretch into segments.

From s = 1 it goes both ways, with rows in s. Some binades on, it tries rows in log₂ s, which are
slower but serve hundreds of binades. Where f turns flat, a constant or a line takes over.
"""

import itertools
import math
from dataclasses import dataclass, field, replace

from flint import arb

from mlpade.derive.balls import log_size, working_bits
from mlpade.derive.forms.segments.ends import Flatness, Point, between, flat_end
from mlpade.derive.forms.segments.rows import BITS, Fitted, Fitter
from mlpade.derive.forms.segments.segment import (
    WIDEST_KEYS,
    Flat,
    Segment,
    Tabled,
    binade_of,
    slots,
)
from mlpade.derive.forms.segments.stretch import Stretch
from mlpade.derive.forms.segments.trouble import TOO_MANY_ROWS, Trouble, cause_at, lack_in

# So many binades below and above the middle one have rows in s, since most calls fall there.
_BELOW, _ABOVE = 6, 10
# Rows in log₂ s must serve so many binades to be worth their code.
_LEAST_LOG_BINADES = 8
# The first key of such rows. Its fraction keeps the rounded key of an end inside its binade.
_FIRST_KEY = 4 + 1 / 64
# Rows in log₂ s stop at a binade of their key that needs more than these.
_MOST_PLAIN_IN_LOG, _MOST_POWERS_IN_LOG = 16, 64
# A row from s = 0 is first sought so many binades below the middle one.
_FIRST_ROW_DEPTHS = (6, 20)
# Rows keep their values and slopes within 2^±this, so that their small parts are normal doubles.
_ROOMY = 850
# Rows that reach a zero at s = 0 are multiplied by 2^this, since s may be subnormal.
_LIFT = 256


@dataclass
class Zone:
    """What will be one segment: from the distance `low` to the next zone."""

    low: float
    flat: Flatness | None = None
    binades: list[Fitted] = field(default_factory=list)
    sign: int = 0
    """For rows of log₂|f|, the sign of f; else 0."""
    turn: int = 0
    shift: float = 0.0

    @property
    def count(self) -> int:
        return sum(len(binade.fits) for binade in self.binades)

    def _factor(self) -> float:
        if self.sign:
            return self.sign
        fits = [fit for binade in self.binades for fit in binade.fits.values()]
        sizes = [log_size(abs(fit.value) + abs(fit.slopes[0])) / math.log(2) for fit in fits]
        sizes += [size + binade_of(fit.scale) for size, fit in zip(sizes, fits, strict=True)]
        lift: float = _LIFT * any(not fit.centre and abs(fit.value) < 2.0**-_ROOMY for fit in fits)
        lift = min(max(lift, -_ROOMY - min(sizes)), _ROOMY - max(sizes))
        return 2.0 ** max(-64 * round(lift / 64), -1022)

    def segment(self, stretch: Stretch, first: float, last: float) -> Segment:
        """The segment for the x from first to last."""
        start, end = sorted((first + 0.0, last + 0.0))
        if self.flat:
            return Flat(start, end, self.flat.value, self.flat.is_line)
        kind = self.turn, self.shift, bool(self.sign), (factor := self._factor())
        segment, rows = Tabled(start, end, stretch.anchor, *kind), []
        least = max(segment.keys[0], 1 / self.binades[0].scale)
        for exponent, scale, fits in self.binades:
            # The room for a key's rounding may reach a part that no true key does.
            found = slots(least, max(least, segment.keys[1]), exponent, scale)
            nearest = (fits[slot if slot in fits else max(fits)] for slot in found)
            rows += [fit.rounded(1.0 if self.sign else factor) for fit in nearest]
        return replace(segment, rows=tuple(rows))


class Planner:
    """Finds the zones of one stretch, within a limit of rows."""

    def __init__(self, stretch: Stretch, most_rows: int, most_plain: int) -> None:
        """A binade that needs more than `most_plain` rows for f may get rows for log₂ f."""
        self.most_plain = most_plain
        self.stretch, self.most_rows, self.zones = stretch, most_rows, list[Zone]()

    def _fitter(self, is_power: bool) -> Fitter:
        known = [(arb(s), y) for s, y in self.stretch.survey if y.is_finite()]
        return Fitter(self.stretch, is_power, known=known)

    def in_distance(self, low: float, high: float, is_outwards: bool) -> Zone:
        """The rows of one binade of s. Raises `Trouble` if there are too many."""
        room = self.most_rows - sum(zone.count for zone in self.zones)
        plain, power = self._fitter(False), self._fitter(True)
        if WIDEST_KEYS[0] <= low <= high <= WIDEST_KEYS[1]:
            before = binade_of(low) + (-1 if is_outwards else 1)
            last = (zone for zone in self.zones[-1:] if zone.sign and not zone.turn)
            follows_power = any(zone.binades[0].exponent == before for zone in last)
            if not follows_power and (found := plain.binade(low, high, min(self.most_plain, room))):
                return Zone(low, binades=[found])
            other = power.binade(low, high, room)
            most = min(len(other.fits) * (2 - follows_power), room) if other else room
            if found := plain.binade(low, high, most):
                return Zone(low, binades=[found])
            if other:
                return Zone(low, binades=[other], sign=power.sign)
            if s := plain.singular_point(low, high):
                raise self._trouble(cause_at(self.stretch, s), s, is_outwards)
        raise self._trouble(TOO_MANY_ROWS, low if is_outwards else high, is_outwards)

    def _trouble(self, cause: str, s: float, is_outwards: bool) -> Trouble:
        stretch = self.stretch
        side = -stretch.direction if is_outwards else stretch.direction
        return Trouble(cause, stretch.anchor + stretch.direction * s, side, stretch.anchor)

    def _in_logarithm(
        self, exponent: int, end: float, turn: int, is_power: bool
    ) -> tuple[Zone, int | None]:
        """Rows in log₂ s from s = 2^exponent towards `end`, and where they stop short of it."""
        shift = _FIRST_KEY - turn * exponent
        keyed = Tabled(0.0, 1.0, 0.0, turn, shift, is_power, 1.0)  # for its change of variable
        known = [(keyed.key_at(s), y) for s, y in self.stretch.survey if y.is_finite()]
        fitter = Fitter(lambda key: self.stretch(keyed.x_at(key)), is_power, True, known)
        zone, last = Zone(0.0, turn=turn, shift=shift), float(keyed.key_at(end)) - 2.0**-40
        for e in range(binade_of(_FIRST_KEY), binade_of(last) + 1):
            most = min(2 ** (e + 2), _MOST_POWERS_IN_LOG) if is_power else _MOST_PLAIN_IN_LOG
            if not (
                found := fitter.binade(max(2.0**e, _FIRST_KEY), min(2.0 ** (e + 1), last), most)
            ):
                return replace(zone, sign=fitter.sign), exponent + turn * (2**e - 5)
            zone.binades.append(found)
        return replace(zone, sign=fitter.sign), None

    def _tail(self, exponent: int, end: float, turn: int) -> int | None:
        """Add rows in log₂ s if they get far enough. The result is where rows must go on."""
        zone, stop = self._in_logarithm(exponent, end, turn, False)
        if stop is not None:
            other, later = self._in_logarithm(exponent, end, turn, True)
            zone, stop = (
                (other, later) if later is None or turn * later > turn * stop else (zone, stop)
            )
        if stop is not None and turn * (stop - exponent) < _LEAST_LOG_BINADES:
            return exponent
        low = 2.0**exponent if turn > 0 else end if stop is None else 2.0**stop
        self.zones.append(replace(zone, low=low))
        return stop

    def _march(self, middle: int, low: float, high: float, turn: int) -> None:
        """Add zones from s = 2^middle up to `high`, or for the turn −1 down to `low`."""
        edge: int | None = middle
        end, attempt = (high, middle + _ABOVE) if turn > 0 else (low, middle - _BELOW)
        while edge is not None and (edge <= binade_of(high) if turn > 0 else 2.0**edge > low):
            is_far = turn * (binade_of(end) - edge) > _LEAST_LOG_BINADES
            if is_far and turn * edge >= turn * attempt:
                start, edge = edge, self._tail(edge, end, turn)
                attempt = start + 2 * turn
            else:
                first = 2.0 ** min(edge, edge + turn)
                self.zones.append(self.in_distance(max(first, low), min(2 * first, high), turn > 0))
                edge += turn

    def _at_anchor(self, s: arb, width: float) -> arb:
        """f(s), where a 0/0 at s = 0 is extrapolated."""
        if (y := self.stretch(s)).is_finite() or s > 0:
            return y
        near = self.stretch(width / 2**36)
        y = (2 * near - self.stretch(width / 2**35)).mid()
        return arb(0) if abs(y) < abs(near) / 2**24 else y

    def _first_row(self, exponent: int) -> Zone | None:
        """One row from s = 0 to 2^exponent."""
        width, fitter = 2.0**exponent, self._fitter(False)
        fitter.f = lambda s: self._at_anchor(s, width)
        piece = fitter.piece(0.0, width, 16)
        fit = fitter.row(piece, 0.0, width, 2 / width) if piece else None
        return Zone(0.0, binades=[Fitted(exponent - 1, 2 / width, {1: fit})]) if fit else None

    def _widest_first_row(self, middle: int) -> Zone | None:
        stretch, zone, good = self.stretch, None, middle + 1
        for depth in _FIRST_ROW_DEPTHS:
            least = max(stretch.ends[0], WIDEST_KEYS[0])
            if not zone and stretch.near == stretch.anchor and 2.0 ** (middle - depth) > least:
                zone, good, bad = self._first_row(middle - depth), middle - depth, good
        while zone and good + 1 < bad:
            wider = self._first_row(trial := (good + bad) // 2)
            zone, good, bad = (wider, trial, bad) if wider else (zone, good, trial)
        return zone

    def _without_flat_end(self, points: list[Point], is_outer: bool) -> list[Point]:
        """Add a flat zone for the end from which the points come. The rest of them is returned."""
        if len(points) < 2 or not (flat := flat_end(self.stretch, points)):
            return points
        self.zones.append(Zone(flat.s if is_outer else points[0][0], flat))
        s = math.nextafter(flat.s, 0 if is_outer else math.inf)
        rest = [(t, y) for t, y in points if (t < s if is_outer else t > s)]
        return [(s, self.stretch(s)), *rest] if rest else []

    def _require_values(self, points: list[Point]) -> None:
        """Refuse a stretch on which f has no real value at some point of the survey."""
        stretch = self.stretch
        for (s, y), (t, z) in itertools.pairwise(points):
            if y.is_finite() != z.is_finite():
                good, bad = (s, t) if y.is_finite() else (t, s)
                # A callable that is complex says so at once, but one that fails may be slow.
                while stretch.is_complex and (middle := between(good, bad)) not in (good, bad):
                    good, bad = (middle, bad) if stretch(middle).is_finite() else (good, middle)
                raise self._trouble(lack_in(stretch), good, y.is_finite())
        if points and not points[0][1].is_finite():
            raise self._trouble(lack_in(stretch), stretch.distance(stretch.near), True)

    def _plan(self) -> None:
        survey = self.stretch.survey
        self._require_values(survey if self.stretch.is_complex else [])
        points = self._without_flat_end(survey[::-1], True)[::-1]
        outer, rest = self.zones.copy(), self._without_flat_end(points, False)
        self._require_values(rest)
        if not rest:
            return None
        low, high = rest[0][0], rest[-1][0]
        middle = min(max(0, binade_of(low)), binade_of(high))
        first = self._widest_first_row(middle)
        if first and (width := 2.0 ** (first.binades[0].exponent + 1)) >= low:
            self.zones, low = [*outer, first], width
        elif self.stretch.least_surveyed > self.stretch.ends[0]:
            self.stretch.is_deep, self.zones = True, []
            return self._plan()
        self._march(middle, low, high, 1)
        return self._march(middle, low, high, -1)

    def _joined(self) -> list[Zone]:
        """The zones in order, with neighbours in s that give the same kind of result as one."""
        zones: list[Zone] = []
        for zone in sorted(self.zones, key=lambda zone: zone.low):
            kinds = {(bool(z.flat), z.turn, z.sign) for z in (*zones[-1:], zone)}
            if zones and kinds == {(False, 0, zone.sign)}:
                zones[-1].binades += zone.binades
            else:
                zones.append(zone)
        return zones

    def segments(self) -> list[Segment]:
        """The segments, from the near end. The anchor itself is left out unless a row has it."""
        stretch = self.stretch
        with working_bits(BITS):
            self._plan()
            zones = self._joined()
            firsts = [stretch.x_from(zone.low) for zone in zones]
            firsts[0] = stretch.x_from(zones[0].low and stretch.ends[0])
            lasts = [*(math.nextafter(x, stretch.anchor) for x in firsts[1:]), stretch.far]
            return [
                zone.segment(stretch, first, last)
                for zone, first, last in zip(zones, firsts, lasts, strict=True)
                if stretch.distance(first) <= stretch.distance(last)
            ]
