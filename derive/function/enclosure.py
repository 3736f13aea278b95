"""A rational function that is provably close to a function on all of [0, ∞)."""

import math
from dataclasses import dataclass

from flint import arb, arb_poly

from mlpade.derive.balls import leading


@dataclass(frozen=True, eq=False)
class Enclosure:
    """|f(x) − numerator(x)/denominator(x)| ≤ radius/(1 + x²) for all x ≥ 0.

    Use it inside `precision(bits)`. The denominator is monic.
    """

    numerator: arb_poly
    denominator: arb_poly
    radius: arb
    digits: int
    bits: int

    def __call__(self, x: float | arb) -> arb:
        """About f(x); at x = ∞, the limit of x^decay·f(x)."""
        if isinstance(x, float) and x == math.inf:
            return leading(self.numerator).mid()
        point = arb(x)
        return (self.numerator(point) / self.denominator(point)).mid()
