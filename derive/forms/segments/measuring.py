"""The error of a table at seeded doubles: some in each row, and those next to its zeros."""

import math
import random
from collections.abc import Iterator

from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.forms.form import Sampled
from mlpade.derive.forms.segments.program import Segments
from mlpade.derive.forms.segments.segment import Segment, Tabled
from mlpade.derive.forms.segments.stretch import BITS, LARGEST, Stretch
from mlpade.language.precision import DOUBLE

# As many as take a second or so. A callable's values may be dear.
_SAMPLES, _CALLED_SAMPLES = 6000, 400
MOST_ULPS = 0.75
"""No result that is a normal number errs by more. A subnormal one errs by less than a unit."""


def _in_segment(segment: Segment, each: int, generator: random.Random) -> Iterator[float]:
    yield from (segment.start, segment.end)
    if isinstance(segment, Tabled):
        for low, high, (centre, _, value, _, slope, *_) in segment.reaches:
            # A row errs most near its ends.
            keys = [low + (high - low) * generator.betavariate(0.3, 0.3) for _ in range(each)]
            if abs(value) < abs(slope) * (high - low) / 64 and not segment.is_power:
                keys += [centre, *(math.nextafter(centre, side) for side in (0, math.inf))]
            keys += [high * 2 ** -(1022 ** generator.random()) for _ in range(8 * each * (not low))]
            yield from (float(segment.x_at(arb(key))) for key in keys)
    else:
        low, high = sorted(min(max(abs(x), 5e-324), 1e308) for x in (segment.start, segment.end))
        for _ in range(2 * each):
            size = 2 ** generator.uniform(math.log2(low), math.log2(high))
            yield math.copysign(size, segment.start + segment.end)


def _ulps(y: float, truth: arb) -> float:
    """The signed error in units in the last place of the true value."""
    if not abs(truth) <= LARGEST:
        return 0.0 if y * float(truth.sgn()) >= LARGEST else math.inf
    unit = DOUBLE.ulp(
        math.nextafter(float(truth), 0) if abs(truth) < abs(float(truth)) else float(truth)
    )
    return float((y - truth) / unit) if math.isfinite(y) else math.inf


def errors_at(
    table: Segments, stretches: list[Stretch], points: list[float]
) -> Iterator[tuple[float, float, float]]:
    """For each point at which f has a value: x, the result, and its signed error in ulp."""
    for x, y in zip(points, table(points).tolist(), strict=True):
        own = (
            each for each in stretches if min(each.near, each.far) <= x <= max(each.near, each.far)
        )
        stretch = next(own, None)
        is_seen = stretch and stretch.least_surveyed <= stretch.distance(x) <= stretch.most_surveyed
        if stretch and is_seen and (truth := stretch(stretch.distance(x))).is_finite():
            with working_bits(BITS):
                error = _ulps(y, truth)
            yield x, y, error


def is_wrong(y: float, ulps: float) -> bool:
    return not abs(ulps) <= (MOST_ULPS if abs(y) > DOUBLE.normal else 0.999)


def measured(
    table: Segments, stretches: list[Stretch], is_dear: bool
) -> tuple[Sampled, list[float]]:
    """The errors where the result is a normal number, and the x at which any result is wrong."""
    count, generator = _CALLED_SAMPLES if is_dear else _SAMPLES, random.Random(0)
    each = min(max(count // len(table.rows), 1), count // 30)
    with working_bits(BITS):
        points = {x for segment in table.segments for x in _in_segment(segment, each, generator)}
    found = list(errors_at(table, stretches, sorted(points)))
    normal = [(x, y, ulps) for x, y, ulps in found if DOUBLE.normal < abs(y) < math.inf]
    relative = max((abs(ulps) * DOUBLE.ulp(y) / abs(y) for _, y, ulps in normal), default=0.0)
    worst = max((abs(ulps) for _, _, ulps in normal), default=0.0)
    sampled = Sampled(relative, worst, 0.0, math.nan, tuple((x, ulps) for x, _, ulps in normal))
    return sampled, [x for x, y, ulps in found if is_wrong(y, ulps)]
