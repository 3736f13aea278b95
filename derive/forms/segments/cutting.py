"""From a function's domain to stretches, and from their segments to a table with its ends."""

import math
from collections.abc import Iterator
from dataclasses import replace

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.forms.segments.ends import limit
from mlpade.derive.forms.segments.program import LOG_ROWS, STEPS, Segments
from mlpade.derive.forms.segments.rows import Fitter, log_rows, power_rows
from mlpade.derive.forms.segments.rule import Planner
from mlpade.derive.forms.segments.segment import MOST_ROWS, Flat, Segment, Tabled, binade_of
from mlpade.derive.forms.segments.stretch import BITS, LARGEST, Stretch
from mlpade.derive.forms.segments.trouble import JUMP, POLE, Trouble
from mlpade.derive.function.approximand import Sourced
from mlpade.derive.function.domain import ZERO, End

# The most rows for f itself in a binade: as a rule, since they are fastest, and for a long table.
_MOST_PLAIN, _FEWER_PLAIN, _LONG_TABLE = 64, 16, 550


def inside(end: End, inwards: int) -> float:
    """The first finite double that is not past an end."""
    if not end.is_finite:
        return math.copysign(LARGEST, float(end))
    is_past = inwards * (float(end) > end.fraction) < 0 or inwards * (float(end) < end.fraction) > 0
    return math.nextafter(float(end), inwards * math.inf) if is_past else float(end)


def _is_regular(function: Sourced, x: float, width: float) -> bool:
    """Whether a few rows in |x| serve from x on, over this signed width."""
    low, high = sorted(map(abs, (x, x + width)))
    stretch = Stretch(function.source, 0.0, math.copysign(low, x), math.copysign(high, x))
    cut = 2.0 ** binade_of(math.nextafter(high, 0))
    ends = (max(low, cut), high) if high == abs(x) else (low, min(high, 2.0 * 2 ** binade_of(low)))
    return any(Fitter(stretch.exactly_at, is_power).binade(*ends, 16) for is_power in (False, True))


def _on_one_side(function: Sourced, sign: int, inner: End, outer: End) -> Iterator[Stretch]:
    """The stretches on one side of 0. An end at which f is not regular gets one of its own."""
    x = {sign: inside(inner, sign), -sign: inside(outer, -sign)}
    width = abs(x[sign] - x[-sign])
    for inwards, end in ((sign, inner), (-sign, outer)):
        if end != ZERO and end.is_finite:
            # Within a factor 2 of an end, the distance from it is exact.
            reach = 2.0 ** binade_of(min(abs(float(end)), width / 2) / 2)
            if not _is_regular(function, x[inwards], inwards * reach / 32):
                rest = float(end) + inwards * reach
                yield Stretch(
                    function.source, float(end), x[inwards], math.nextafter(rest, float(end))
                )
                x[inwards] = rest
    yield Stretch(function.source, 0.0, x[sign], x[-sign])


def stretches_of(function: Sourced) -> list[Stretch]:
    """Stretches that share out the domain. Those from 0 come first, and the positive before all."""
    domain, found = function.domain, list[Stretch]()
    has_zero = bool(domain.parity) or float(domain.low) <= 0 <= float(domain.high)
    if float(domain.high) > 0:
        found += _on_one_side(function, 1, ZERO if has_zero else domain.low, domain.high)
    if float(domain.low) < 0 and not domain.parity:
        found += _on_one_side(function, -1, ZERO if has_zero else domain.high, domain.low)
    return sorted(found, key=lambda stretch: bool(stretch.anchor))


def _towards(stretch: Stretch, segment: Segment, end: End) -> float:
    """The limit at 0 or ±∞, which the segment next to it may show."""
    if isinstance(segment, Flat):
        return segment.value * float(end) if segment.is_line else segment.value
    assert isinstance(segment, Tabled)
    is_reached = float(end) in (segment.start, segment.end)
    return segment.rows[0][2] * segment.factor if is_reached else float(limit(stretch, end))


def _at_end(function: Sourced, stretch: Stretch, segment: Segment, end: End) -> float:
    """The result for the double nearest to an end, if no segment has it."""
    x, is_low = float(end), end is function.domain.low
    if x and end.is_finite and x != end.fraction and x == inside(end, 1 if is_low else -1):
        return float(stretch(stretch.distance(x)))
    if function.limits:
        return function.limits[not is_low]
    return (
        _towards(stretch, segment, end) if not (x and end.is_finite) else float(limit(stretch, end))
    )


def _at_zero(function: Sourced, sides: list[tuple[Stretch, Segment]]) -> float:
    """The value at a 0 that is inside the domain. Raises `Trouble` unless both sides agree."""
    limits = [_towards(stretch, segment, ZERO) for stretch, segment in sides]
    other = -limits[0] if function.domain.parity == "odd" else limits[-1]
    if not all(map(math.isfinite, limits)):
        raise Trouble(POLE, 0.0, 1)
    if not math.isclose(limits[0], other, rel_tol=1e-15):
        raise Trouble(JUMP, 0.0, 1)
    return limits[0]


def _is_continued(segment: Segment, point: Segment) -> bool:
    """Whether a flat segment also gives the value of one that is a single point."""
    if not (isinstance(segment, Flat) and isinstance(point, Flat) and point.start == point.end):
        return False
    return point.value == (segment.value * point.start if segment.is_line else segment.value)


def _without_repeats(segments: list[Segment]) -> Iterator[Segment]:
    """Drop the points that a neighbour serves, and give 0 to the positive side alone."""
    last = segments[0]
    for segment in segments[1:]:
        if _is_continued(last, segment) or _is_continued(segment, last):
            kept = segment if _is_continued(segment, last) else last
            last = replace(kept, start=last.start, end=segment.end)
        else:
            yield replace(last, end=math.nextafter(segment.start, -math.inf))
            last = segment
    yield last


def _table(function: Sourced, stretches: list[Stretch], most_plain: int) -> Segments:
    domain, placed, room = function.domain, [], MOST_ROWS - LOG_ROWS - STEPS - 1
    for stretch in stretches:
        found = Planner(stretch, room, most_plain).segments()
        placed += [(stretch, segment) for segment in found]
        room -= sum(len(each.rows) for each in found if isinstance(each, Tabled))
    placed.sort(key=lambda pair: (pair[1].start, pair[1].end))
    segments, points = [segment for _, segment in placed], dict[float, float]()
    with working_bits(BITS):
        if float(domain.low) < 0 < float(domain.high):
            sides = [pair for pair in placed if min(abs(pair[1].start), abs(pair[1].end)) < 1e-323]
            value = _at_zero(function, sides[::-1])
            points |= {} if any(0 in (each.start, each.end) for _, each in sides) else {0.0: value}
        for end, (stretch, segment) in ((domain.low, placed[0]), (domain.high, placed[-1])):
            if not (
                segment.start <= float(end) <= segment.end or (domain.parity and float(end) < 0)
            ):
                points[float(end)] = _at_end(function, stretch, segment, end)
    segments += [Flat(x, x, value) for x, value in points.items()]
    segments = list(_without_repeats(sorted(segments, key=lambda each: (each.start, each.end))))
    tabled = [segment for segment in segments if isinstance(segment, Tabled)]
    if all(segment.turn for segment in tabled):
        raise InputError(
            f"{function} is 0 or outside the doubles everywhere, so it needs no table; multiply it "
            "by a constant, or take its logarithm"
        )
    logs = log_rows() if any(segment.turn for segment in tabled) else ()
    powers = power_rows() if any(segment.is_power for segment in tabled) else ()
    return Segments(tuple(segments), domain.parity, logs, powers, function.names.wording)


def table_on(function: Sourced, stretches: list[Stretch]) -> Segments:
    """The segments of all stretches, and the values at the ends and at 0. Raises `Trouble`."""
    table = _table(function, stretches, _MOST_PLAIN)
    if table.row_count <= _LONG_TABLE or not table.power_rows:
        return table
    return min(table, _table(function, stretches, _FEWER_PLAIN), key=lambda each: each.row_count)
