"""A rational function that is provably close to a function on all of [0, ∞), and who has one."""

import math
from abc import abstractmethod
from dataclasses import dataclass

from flint import arb, arb_poly

from mlpade.derive.balls import leading
from mlpade.derive.function.approximand import Expanded


@dataclass(frozen=True, eq=False)
class Enclosure:
    """|f(x) − numerator(x)/denominator(x)| ≤ radius/(1 + x²) for all x ≥ 0.

    Use it inside `working_bits(bits)`. The denominator is monic.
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


class Enclosed(Expanded):
    """A positive function whose modules get a proved bound."""

    @abstractmethod
    def values(self, digits: int) -> Enclosure:
        """An enclosure that is good to about so many digits, relative to f."""


class Exchangeable(Enclosed):
    """A function that the Remez exchange fits. Any other is fitted by Lawson's iteration."""

    @abstractmethod
    def shallower(self, octaves: float) -> "Exchangeable":
        """A similar function whose exponential depth is 2^octaves times as large."""

    @property
    @abstractmethod
    def gain(self) -> float:
        """The most by which one more degree may multiply the error."""
