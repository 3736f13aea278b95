"""f(x) = E(−x) for α > 1 or β < α, quickly and in high precision, but with no proof.

It is the sum of enclosure.py, and the share of the wave that this sum misses.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, arb_poly

from mlpade.derive.balls import bits_for, leading, log_size, working_bits
from mlpade.derive.function.mittag_leffler.enclosure import node_sum
from mlpade.derive.function.mittag_leffler.expansions import reciprocal_gamma
from mlpade.derive.function.mittag_leffler.parabola import Parabola, parabola
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.wave import Wave


@dataclass(frozen=True, eq=False)
class Transform:
    """Values of E(−x) from a rule's sum. Unlike an `Enclosure`, it has no proved radius."""

    wave: Wave | None
    numerator: arb_poly
    denominator: arb_poly
    rule: Parabola
    digits: int
    bits: int

    def __call__(self, x: float | arb) -> arb:
        """About f(x); at x = ∞, the leading coefficient of the algebraic tail."""
        if isinstance(x, float) and x == math.inf:
            return leading(self.numerator).mid()
        # The phase of the wave costs as many bits as it has before the point.
        with working_bits(self.bits + max(math.frexp(float(x))[1], 0)):
            point = arb(x)
            value = self.numerator(point) / self.denominator(point)
            if self.wave and point > 0:
                value += (self.wave(point) * self._missed_share(self.wave.log_pole(point))).real
            return value.mid()

    def _missed_share(self, log_pole: acb) -> acb:
        w = (log_pole / 2).exp() / arb(self.rule.mu).sqrt()
        if not w.real > self.rule.inner:
            return acb(0)
        return 1 / (1 + (2 * arb.pi() * (1 - w) / self.rule.step).exp())


def _transform(parameters: Parameters, digits: int, nats: float) -> Transform:
    rule = parabola(float(parameters.beta), nats)
    bits = int(1.9 * nats + 3 * rule.count + 128)
    with working_bits(bits):
        numerator, denominator = node_sum(parameters, rule)
        # A term c/(1 + x)² makes the value at 0 exact as well, which may be 0.
        origin, square = reciprocal_gamma(parameters.beta), arb_poly([1, 1]) ** 2
        numerator = numerator * square + denominator * (origin - numerator[0] / denominator[0])
        denominator *= square
        numerator[0] = origin * denominator[0]
    return Transform(
        parameters.residues if parameters.oscillates else None,
        numerator,
        denominator,
        rule,
        digits,
        bits,
    )


@functools.lru_cache(maxsize=32)
def transform(parameters: Parameters, digits: int = 30) -> Transform:
    """The first of ever finer rules that agrees with the one before to this many digits."""
    wanted = bits_for(digits) * math.log(2)
    nats = wanted + 20 - math.log(min(parameters.from_exponential, parameters.alpha, Fraction(1)))
    points = [1e-9, 1e9, *(1.1 * 2.0**k for k in range(-3, 14))]
    coarse = _transform(parameters, digits, nats)
    while True:
        fine = _transform(parameters, digits, nats := nats + 10)
        with working_bits(fine.bits):
            missing = wanted + max(
                log_size(coarse(x) - fine(x)) - log_size(fine(x)) for x in points
            )
        if missing <= 0:
            return fine
        coarse = _transform(parameters, digits, nats := nats + math.ceil(min(missing, nats)) + 5)
