"""A proved bound on a table's error, in units in the last place (docs/proof.md, "Tables").

Each segment is swept, piece by piece. Where the balls give out, the bound leaves a gap.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from flint import acb, arb, arb_poly

from mlpade.derive.balls import round_up, working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.segments.cover import Interval, Sweeper, joined, rounded_inwards, without
from mlpade.derive.forms.segments.cutting import inside
from mlpade.derive.forms.segments.program import Segments
from mlpade.derive.forms.segments.rounding import UNDERFLOW
from mlpade.derive.forms.segments.row_proof import (
    RowCheck,
    Worst,
    error_of_exponent,
    error_of_logarithm,
    error_of_power,
    on_interval,
    over,
)
from mlpade.derive.forms.segments.segment import Flat, Segment, Tabled, is_power_of_two
from mlpade.derive.function.approximand import Approximand, Sourced
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.source import ENCLOSED_BITS, MOST_BITS, Enclosable, Encloser, Local
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.bound import Bound, faithful_bound
from mlpade.derive.proof.pieces import PIECE_BITS, Piece
from mlpade.language.precision import DOUBLE

# The most error before the last rounding. A header adds 3%, and may then state 0.75 ulp.
_MOST_ERROR = 0.242 * DOUBLE.unit
# A constant counts for so many ulp, so that its balls need not be tight.
_CONSTANT_ULPS = 0.55
# With a smaller factor, what underflows in a row is negligible beside any normal result.
_SMALL_FACTOR, _LOST_BY_FACTOR = 2.0**-64, 2.0**-90
# Another version of Arb may give wider balls than the one that wrote the file.
_MORE_WORK = 10


class Refuted(ProofError):
    """The table is wrong, or too near to that, somewhere between two x."""

    def __init__(self, low: float, high: float) -> None:
        super().__init__(
            f"the error before the last rounding is too large at about x = {low:.6g}; a constant "
            "or the header was changed"
        )
        self.low, self.high = low, high


class _Prover:
    """Proves one segment after another, and keeps the worst errors."""

    def __init__(self, source: Enclosable, table: Segments) -> None:
        self.source, self.table, self.is_claimed = source, table, False
        self.worst, self.constant_ulps = Worst(), 0.0

    def _sweeper(
        self, segment: Tabled, wrap: Callable[[Local, arb], Local] | None = None
    ) -> Sweeper:
        def near(key: arb) -> Local:
            local = self.source.near(segment.x_at(key)).after(segment.x_at)
            return wrap(local, key) if wrap else local

        effort = (_MORE_WORK if self.is_claimed else 1) / self.source.cost
        return Sweeper(Encloser(near), segment, effort, self.source.slowness, self.is_claimed)

    def _require_small(self, error: float, segment: Tabled, *keys: float) -> None:
        if not error <= _MOST_ERROR:
            raise Refuted(*sorted(float(segment.x_at(arb(key))) for key in keys))

    def _value_at(self, x: float) -> arb | None:
        """A ball for f(x) that is tight, or far below the normal doubles."""
        for bits in (PIECE_BITS, MOST_BITS):
            with working_bits(bits):
                local = self.source.near(arb(x))
                y = local.on_box(acb(x)).real + arb(0, 1) * local.remainder
            if y.is_finite() and (y.rel_accuracy_bits() > 70 or abs(y) < arb(2) ** -1080):
                return y
        return None

    def _at_point(self, x: float, result: arb) -> bool:
        """Count the error of the pair that one double gets. False if f has no ball there."""
        if (y := self._value_at(x)) is None:
            return False
        size = abs(y).max(DOUBLE.normal).lower()
        if not self.worst.add(round_up(abs(result - y) / size), 0.0) <= _MOST_ERROR:
            raise Refuted(x, x)
        return True

    def _plain(
        self, segment: Tabled, checks: list[RowCheck], low: float, high: float
    ) -> Iterator[Interval]:
        """The keys on which rows for f itself are proved."""
        factor, gap = segment.factor, math.ulp(segment.anchor) / 2
        sweeper, zeros = self._sweeper(segment), [check for check in checks if check.has_zero]

        def sides(a: float, b: float) -> Iterator[tuple[RowCheck, float, float]]:
            touching = (c for c in checks if c.reach.low <= b and a <= c.reach.high)
            return ((c, *side) for c in touching for side in c.sides(a, b, gap))

        def attempt(a: float, b: float) -> bool:
            found = list(sides(a, b))
            sizes = [abs(c.polynomial(c.z_at(arb(t)))).mid() for c, *ends in found for t in ends]
            if not sizes:
                return True
            small = min(sizes) * abs(factor) / 2**ENCLOSED_BITS
            if not a and not checks[0].parts.high and not segment.anchor:
                polynomial = self._through_zero(segment, b, max(sizes) * abs(factor))
            else:
                polynomial = sweeper.encloser.polynomial(a, b, small)
            if polynomial is None:
                return False
            piece = Piece(a, b, polynomial * (1 / arb(factor)))
            for check, start, end in found:
                error = check.against(on_interval(piece, start, end), start, end, self.worst)
                self._require_small(error, segment, start, end)
            return True

        covered = sweeper.over(low, high, attempt)
        for check in zeros:
            centre = check.parts.centre
            x = segment.anchor + segment.direction * centre
            is_reached = max(low, check.reach.low) <= centre <= min(high, check.reach.high)
            is_double = is_reached and abs(x - segment.anchor) == centre
            if is_double and not self._at_point(x, check.polynomial[0] * factor):
                covered = without(covered, [(centre, centre)])
        return iter(covered)

    def _through_zero(self, segment: Tabled, high: float, size: arb) -> arb_poly | None:
        """A piece from s = 0, where f is exactly 0, as y times an enclosure of f/y."""
        if (origin := self._value_at(0.0)) is None or not origin.is_zero():
            return None
        # No Chebyshev point of this piece is 0, and its ellipse is this far from 0.
        low, distance = -high / 8, high / 2

        def divided(local: Local, _: arb) -> Local:
            """f/y is largest on the ellipse itself. A remainder would have no bound over y."""
            ratio = high / distance if local.remainder.is_zero() else math.nan
            return Local(lambda s: local.value(s) * high / s, lambda s: local.on_box(s) * ratio)

        encloser = self._sweeper(segment, divided).encloser
        if (quotient := encloser.polynomial(low, high, size / 2**ENCLOSED_BITS)) is None:
            return None
        return on_interval(Piece(low, high, quotient), 0.0, high).left_shift(1)

    def _powers(
        self, segment: Tabled, checks: list[RowCheck], low: float, high: float
    ) -> Iterator[Interval]:
        """The keys on which rows for log₂|f| are proved. What is enclosed is f over their power."""
        current, log2 = checks[0], arb.const_log2()
        last_step = 1 + error_of_power(self.table.power_rows)

        def over_power(local: Local, keys: arb) -> Local:
            def weight(key: acb) -> acb:
                h = current.polynomial(current.z_at(key))
                return segment.factor * (-h * arb.const_log2()).exp()

            value, on_box, remainder = local
            remainder = (
                remainder if remainder.is_zero() else remainder * abs(weight(acb(keys))).upper()
            )
            return Local(lambda t: value(t) * weight(t), lambda t: on_box(t) * weight(t), remainder)

        sweeper = self._sweeper(segment, over_power)

        def attempt(a: float, b: float) -> bool:
            nonlocal current
            for current in (c for c in checks if c.reach.low < b and a < c.reach.high):
                start, end = max(a, current.reach.low), min(b, current.reach.high)
                ratio = sweeper.encloser.polynomial(start, end, arb(2) ** -ENCLOSED_BITS)
                if ratio is None:
                    return False
                if not abs(current.polynomial(current.z_at(arb(start).union(end)))) < 2000:
                    raise ProofError("a constant was changed: a power of two is out of range")
                rounding = round_up((error_of_exponent(current) * log2).exp() * last_step - 1)
                gap = over(ratio - 1, ratio, 0.999 * (self.worst.total - rounding))
                self._require_small(self.worst.add(gap, rounding), segment, start, end)
            return True

        return iter(sweeper.over(low, high, attempt))

    def _tabled(self, segment: Tabled, low: float, high: float) -> Iterator[Interval]:
        is_exact = not segment.anchor or all(
            0.5 <= x / segment.anchor <= 2 for x in (segment.start, segment.end)
        )
        is_one_side = not segment.start < segment.anchor < segment.end
        is_logarithm_safe = not segment.turn or (
            4 <= segment.keys[0] and segment.shift * 64 % 1 == 0 and segment.keys[1] < 4096
        )
        size = abs(segment.factor)
        if not (is_exact and is_one_side and is_logarithm_safe and is_power_of_two(size)):
            raise ProofError("the header was edited: a segment's steps may not be exact")
        key_error = error_of_logarithm(self.table.log_rows) if segment.turn else None
        underflow = 0.0 if size <= _SMALL_FACTOR and not segment.is_power else UNDERFLOW
        checks = [RowCheck(reach, key_error, underflow) for reach in segment.reaches]
        if segment.is_power and size != 1:
            raise ProofError("the header was edited: a power has a factor")
        return (self._powers if segment.is_power else self._plain)(segment, checks, low, high)

    def _constant_ulps(self, f: arb_poly, value: float) -> float:
        """A bound on the error of a constant. The doubles may be denser on one side of it."""
        if not value:
            return ratio_bound(f, arb_poly([math.ulp(0.0)]), 0.0, 1.0, enough=1.0) / 2
        steps = ((sign, abs(math.nextafter(value, sign * math.inf) - value)) for sign in (1, -1))
        return max(
            ratio_bound((f - value) * sign, arb_poly([step]), 0.0, 1.0, 1.01, _CONSTANT_ULPS, True)
            for sign, step in steps
        )

    def _flat(self, flat: Flat, keyed: Tabled, low: float, high: float) -> Iterator[Interval]:
        """The distances from 0 on which a constant or a line is proved."""
        sweeper = self._sweeper(keyed)

        def attempt(a: float, b: float) -> bool:
            line = arb_poly([a, arb(b) - a]) * keyed.direction * flat.value
            if not flat.is_line:
                ball = sweeper.encloser.ball(a, b)
                if (
                    ball.is_finite()
                    and self._constant_ulps(arb_poly([ball]), flat.value) <= _CONSTANT_ULPS
                ):
                    return True
            size = abs(line[0]) if flat.is_line else arb(abs(flat.value) or 2.0**-1014)
            f = None if b > 2 * a else sweeper.encloser.polynomial(a, b, size / 2**ENCLOSED_BITS)
            if f is not None and flat.is_line:
                self._require_small(
                    self.worst.add(over(f - line, f, self.worst.total), 0.0), keyed, a, b
                )
            elif f is not None and not self._constant_ulps(f, flat.value) <= _CONSTANT_ULPS:
                self._require_small(math.inf, keyed, a, b)
            return f is not None

        self.constant_ulps = max(self.constant_ulps, _CONSTANT_ULPS * (not flat.is_line))
        return iter(sweeper.over(low, high, attempt))

    def _flat_point(self, flat: Flat, x: float) -> bool:
        if (y := self._value_at(x)) is None:
            return False
        value = flat.value * x if flat.is_line else flat.value
        if not self._constant_ulps(arb_poly([y]), value) <= _CONSTANT_ULPS:
            raise Refuted(x, x)
        self.constant_ulps = _CONSTANT_ULPS
        return True

    def segment(self, segment: Segment, first: float, last: float) -> Iterator[Interval]:
        """The intervals of x, from first to last, on which a segment is proved."""
        if isinstance(segment, Flat):
            if not math.isfinite(segment.value):
                return
            if first <= 0 <= last or first == last:
                point = first if first == last else 0.0
                yield from [(point, point)] * self._flat_point(segment, point)
                for a, b in ((first, -math.ulp(0.0)), (math.ulp(0.0), last)):
                    yield from self.segment(segment, a, b) if a < b and first < last else ()
                return
            keyed = Tabled(first, last, 0.0, 0, 0.0, False, 1.0)
            found = self._flat(segment, keyed, *keyed.keys)
        else:
            assert isinstance(segment, Tabled)
            keyed = segment
            found = self._tabled(segment, *segment.keys_for(first, last))
        yield from rounded_inwards(keyed, found, first, last)


def _covered(prover: _Prover, domain: Domain, wanted: Sequence[Interval]) -> list[Interval]:
    least, most, covered = inside(domain.low, 1), inside(domain.high, -1), list[Interval]()
    with working_bits(PIECE_BITS):
        for segment in sorted(prover.table.segments, key=lambda each: isinstance(each, Flat)):
            for low, high in wanted:
                first, last = max(segment.start, low, least), min(segment.end, high, most)
                covered += prover.segment(segment, first, last) if first <= last else ()
    return joined(covered)


def _bound(function: Sourced, table: Segments) -> Bound:
    """The bound as far as the usual work gets, and on whatever else the table claims."""
    if function.obstacle:
        raise ProofError(function.obstacle)
    prover = _Prover(cast(Enclosable, function.source), table)
    covered = _covered(prover, function.domain, [(-math.inf, math.inf)])
    prover.is_claimed = True
    covered = joined(covered + _covered(prover, function.domain, without(table.claimed, covered)))
    for low, high in without(table.claimed, covered):
        raise ProofError(
            f"the bound could not be proved for x from {low!r} to {high!r}; the header was "
            "edited, or the balls stay too wide"
        )
    if not any(low < high for low, high in covered):
        raise ProofError("the formula's balls stay too wide, or a part of it is on a branch cut")
    worst, constant = prover.worst, prover.constant_ulps * DOUBLE.unit
    with working_bits(PIECE_BITS):
        total = max(worst.total + _LOST_BY_FACTOR, constant - DOUBLE.unit / 2)
        bound = faithful_bound(worst.approximation, worst.rounding, total)
    # Next to a power of two, a unit in the last place is two roundings.
    return replace(bound, total=max(bound.total, 2.001 * constant), covered=tuple(covered))


@functools.lru_cache(maxsize=16)
def prove(function: Approximand, table: Segments) -> Bound:
    """Bound the error at every double of the covered intervals at which f is a normal number."""
    assert function.sourced is not None
    return _bound(function.sourced, table)


def confirm(function: Sourced, table: Segments, promised: Fraction) -> Bound:
    return _bound(function, table)
