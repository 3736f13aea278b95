"""The scheme of a generated inverse: a rational first guess, then a fixed number of chord steps."""

import itertools
import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from flint import arb, arb_poly

from mlpade.derive.balls import precision
from mlpade.derive.bernstein import is_positive
from mlpade.derive.errors import InputError
from mlpade.derive.fit.lawson import lawson
from mlpade.derive.function.enclosure import enclosure
from mlpade.derive.function.samples import grid, sample_points
from mlpade.derive.parameters import Parameters
from mlpade.derive.rational_function import RationalFunction

from .evaluator import Scheme
from .steps import Step, gather, horner, numbered, run

NUDGE = 2.0**-20
"""The relative step in t from which the slope is taken."""

_GUESS_ERROR = 1e-5
_MAX_STEPS = 6


@dataclass(frozen=True)
class Inversion:
    """With t = (y/origin)^(1/root), the guess is x = (1 − t)·G(t)/(H(t)·t^(root/decay))."""

    origin: float
    ceiling: float
    """The largest y accepted: near 0, rounding may take the evaluator just above `origin`."""
    root: int
    decay: int
    top: tuple[float, ...]
    bottom: tuple[float, ...]
    steps: int

    @property
    def constants(self) -> dict[str, float]:
        """The doubles by name."""
        limits = {"ORIGIN": self.origin, "CEILING": self.ceiling, "NUDGE": NUDGE}
        scale = {"SLOPE": 1 / (NUDGE * self.root)}
        return limits | scale | numbered("G", self.top) | numbered("H", self.bottom)

    @classmethod
    def from_constants(cls, constants: Mapping[str, float], decay: int) -> "Inversion":
        """The inverse of `constants`, with STEPS among them; KeyError if one is missing."""
        root = 1 if constants["SLOPE"] * NUDGE == 1 else 2
        top, bottom = ((constants[f"{c}0"], *gather(c, constants, 1)) for c in "GH")
        steps = int(min(constants["STEPS"], 1e6))
        return cls(constants["ORIGIN"], constants["CEILING"], root, decay, top, bottom, steps)

    @property
    def guess(self) -> tuple[Step, ...]:
        """The steps from t to the guess."""
        g, h = (
            horner(c.lower(), list(numbered(c, v)), "t")
            for c, v in (("G", self.top), ("H", self.bottom))
        )
        return (
            g,
            Step("h", h.first, h.rest + (("*", "t"),) * (self.root // self.decay)),
            Step("x", "1.0", (("-", "t"), ("*", "g"), ("/", "h"))),
        )

    def __call__(self, scheme: Scheme, y: float) -> float:
        """The x with scheme(x) = y, for a normal y ≤ origin, as generated Python computes it."""
        t = y / self.origin if self.root == 1 else math.sqrt(y / self.origin)
        constants = self.constants | {"1.0": 1.0}
        x, nearby = (run(self.guess, constants | {"t": v}) for v in (t, t + NUDGE * t))
        slope = (x - nearby) * constants["SLOPE"]
        for _ in range(self.steps):
            x = max(x + slope * (scheme(x) / y - 1.0), 0.0)
        return float(x)


def _abscissae(pair: Parameters, r: RationalFunction) -> Iterator[float]:
    """Points that are dense in log x and, where r falls like exp(−x), in log r too."""
    for a, b in itertools.pairwise(grid(pair, 2)):
        fall = float((r(a) / r(b)).log())
        # Where exp(−x) gives way to the power law, the inverse has a sharp knee.
        knee = b - a if pair.alpha > 0.9 and pair.beta < 1.5 and b < 100 else 0
        count = math.ceil(1.5 * max(fall, knee))
        yield from (a + (b - a) * k / count for k in range(count))
    yield from (b * 1e3, b * 1e30)


def _fit(
    pair: Parameters, r: RationalFunction, root: int, most: int
) -> list[tuple[float, ...]] | None:
    """G and H of the lowest degree that guess well enough, fitted in u = (1 − t)/t ≥ 0."""
    points, values = [], []
    for x in _abscissae(pair, r):
        t = (r(x) / r(0.0)).root(root)
        points.append(float(1 / t - 1))
        values.append((x * t ** (root // pair.decay) / (1 - t)).mid())
    origin = (-root * r.numerator[0] * r.denominator[0] / r.slope()[0]).mid()
    t, rest = arb_poly([0, 1]), arb_poly([1, -1])
    for degree in range(1, most + 1):
        fits = lawson(points, values, origin, degree, arb_poly([1, 1]) ** degree)
        for round_number, (fit, errors) in enumerate(itertools.islice(fits, 12)):
            worst = max(map(abs, errors))
            if round_number > 3 and worst > 10 * _GUESS_ERROR:
                break
            if worst < _GUESS_ERROR and is_positive(fit.denominator):
                g, h = (
                    sum((p[k] * rest**k * t ** (degree - k) for k in range(degree + 1)), arb_poly())
                    for p in (fit.numerator, fit.denominator)
                )
                return [tuple(float(c / h[0]) for c in p.coeffs()) for p in (g, h)]
    return None


def _samples(pair: Parameters, count: int) -> list[tuple[float, arb, arb]]:
    """A normal double y, the x with f(x) = y, and x times the larger of 1 and the condition."""
    f, samples = enclosure(pair), []
    with precision(f.bits):
        for x in sample_points(pair, count):
            value, step = f(x), arb(x + pair.scale) * 2.0**-40
            if value >= sys.float_info.min:
                y, slope = float(value), (f(x + step) - value) / step
                samples.append((y, x + (y - value) / slope, (-value / slope).max(x)))
    return samples


def invert(pair: Parameters, r: RationalFunction, scheme: Scheme) -> tuple[Inversion, float]:
    """The inversion of a scheme, and its measured relative error over max(1, condition)."""
    with precision(max(r.bits, 800)):
        if not is_positive(-r.slope()):
            raise InputError(
                "this approximant is not monotone, so it has no inverse; "
                "ask for a smaller tolerance or another type"
            )
        # A square root costs time, but shortens the guess and makes a decay of x^−2 rational.
        options = [(1, 7), (2, 30)][pair.decay - 1 :]
        fits = ((root, _fit(pair, r, root, most)) for root, most in options)
        root, fit = next(((root, fit) for root, fit in fits if fit), (0, None))
    if fit is None:
        raise InputError("no first guess fits this inverse; use mlpade.mittag_leffler_inverse")
    origin = scheme(0.0)
    inversion = Inversion(origin, origin * (1 + 2.0**-48), root, pair.decay, fit[0], fit[1], 0)
    samples = _samples(pair, 3000)
    for steps in range(1, _MAX_STEPS + 1):
        inversion = replace(inversion, steps=steps)
        found = [inversion(scheme, y) for y, _, _ in samples]
        # Below this residual, further steps only stir the rounding errors.
        if all(abs(scheme(x) / y - 1) < 4e-15 for x, (y, _, _) in zip(found, samples, strict=True)):
            break
    with precision(128):
        errors = (abs(x - true) / size for x, (_, true, size) in zip(found, samples, strict=True))
        return inversion, max(map(float, errors))
