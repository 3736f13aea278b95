"""Where to look at f(x) = E(−x): a grid for fitting, and seeded points for measuring."""

import math
import random

from mlpade.derive.parameters import Parameters


def grid(pair: Parameters, per_octave: int) -> list[float]:
    """Points that are dense where f bends, and reach to where its leading term takes over."""
    start = math.floor(math.log2(min(pair.scale, 1))) - 10
    end = math.ceil(math.log2(max(pair.scale, 1))) + 9
    gap = 1 if pair.equal else min(1, float(pair.beta - pair.alpha))
    far = end + 12 - math.floor(math.log2(gap))
    dense = [
        math.ldexp(1 + k / per_octave, e) for e in range(start, end) for k in range(per_octave)
    ]
    below, above = range(start - 10, start), range(end, far)
    return [2.0**e for e in below] + dense + [m * 2.0**e for e in above for m in (1, 1.5)]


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
