"""Where to look at a function: a grid for fitting, and seeded points for measuring."""

import math
import random

from mlpade.derive.function.approximand import Expanded


def dense_range(low: float, high: float) -> tuple[int, int]:
    """The range of log₂ x in which the grid is dense, if f bends from low to high."""
    return math.floor(math.log2(low)) - 10, math.ceil(math.log2(high)) + 9


def octave_grid(low: float, high: float, beyond: int, per_octave: int) -> list[float]:
    """A grid that is dense where f bends, from low to high, and sparse for some octaves beyond."""
    start, end = dense_range(low, high)
    dense = [
        math.ldexp(1 + k / per_octave, e) for e in range(start, end) for k in range(per_octave)
    ]
    below, above = range(start - 10, start), range(end, end + beyond)
    return [2.0**e for e in below] + dense + [m * 2.0**e for e in above for m in (1, 1.5)]


def sample_points(function: Expanded, count: int, dtype: str = "float64") -> list[float]:
    """Seeded floats: most where f bends and rounding peaks, the rest over all exponents."""
    draw = random.Random(count)
    bits, least, most = (52, -1074, 1023) if dtype == "float64" else (23, -126, 127)
    busy = [
        (min(max(low, least), most), max(min(high, most), least))
        for low, high in function.hints.busy_octaves
    ]
    spans = [*busy, (least, most)]
    points = (
        math.ldexp(2**bits + draw.getrandbits(bits), draw.randint(low, high) - bits)
        for low, high in spans * (count // len(spans))
    )
    return [0.0, *points, math.ldexp(2 - 2.0**-bits, most)]


def next_to_zero(function: Expanded) -> list[float]:
    """Tiny x for a fit's grid. Next to an elementary case, E bends even there."""
    last = 20 - math.floor(math.log2(min(float(function.hints.exponential_depth), 1)))
    return [2.0**-e for e in range(8, last, 2)]
