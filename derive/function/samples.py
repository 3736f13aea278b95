"""Where to look at f(x) = E(−x): a grid for fitting, and seeded points for measuring."""

import math
import random

from mlpade.derive.parameters import Parameters

from .wave import fading_radius

# Up to this α, the poles of the transform are far off its principal sheet.
_FAINT_EXPONENTIAL = 2 / 3


def grid(pair: Parameters, per_octave: int) -> list[float]:
    """Points that are dense where f bends, and reach to where its leading term takes over."""
    start = math.floor(math.log2(min(pair.scale, 1))) - 10
    end = math.ceil(math.log2(max(pair.scale, 1))) + 9
    gap = min(1, float(pair.gap) or 1)
    far = end + 12 - math.floor(math.log2(gap))
    dense = [
        math.ldexp(1 + k / per_octave, e) for e in range(start, end) for k in range(per_octave)
    ]
    below, above = range(start - 10, start), range(end, far)
    points = [2.0**e for e in below] + dense + [m * 2.0**e for e in above for m in (1, 1.5)]
    if pair.in_a:
        return points
    return sorted({*next_to_zero(pair), *points, *_along_wave(pair, per_octave)})


def next_to_zero(pair: Parameters) -> list[float]:
    """Next to an elementary case, several terms at 0 may be tiny. They lead at these points."""
    last = 20 - math.floor(math.log2(min(float(pair.from_exponential), 1)))
    return [2.0**-e for e in range(8, last, 2)]


def _along_wave(pair: Parameters, per_octave: int) -> list[float]:
    """Points that are evenly spaced in x^(1/α), for as long as an exponential term counts."""
    if pair.alpha <= _FAINT_EXPONENTIAL:
        return []
    step = max(6 / per_octave, 0.25)
    count = min(round(fading_radius(pair, 1e-17) / step), 40 * per_octave, 1000)
    return [float(f"{(k * step) ** float(pair.alpha):.4g}") for k in range(1, count + 1)]


def sample_points(pair: Parameters, count: int, dtype: str = "float64") -> list[float]:
    """Seeded floats: most where f bends and rounding peaks, the rest over all exponents."""
    draw, centre = random.Random(count), round(math.log2(pair.scale))
    bits, least, most = (52, -1074, 1023) if dtype == "float64" else (23, -126, 127)
    spans = [(min(centre, 0) - 10, 3), (0, 10), (2, 12), (6, 66), (least, most)]
    points = (
        math.ldexp(2**bits + draw.getrandbits(bits), draw.randint(low, high) - bits)
        for low, high in spans * (count // len(spans))
    )
    return [0.0, *points, math.ldexp(2 - 2.0**-bits, most)]
