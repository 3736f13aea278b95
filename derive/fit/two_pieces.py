"""The form of an approximant that follows an oscillation."""

import math
from dataclasses import dataclass

from flint import arb

from mlpade.derive.balls import precision
from mlpade.derive.function.wave import wave
from mlpade.derive.parameters import Parameters
from mlpade.derive.rational_function import RationalFunction


@dataclass(frozen=True, eq=False)
class TwoPieces:
    """near(x) up to the switch. Past it, t^decay·far(t) with t = switch/x, plus the wave."""

    pair: Parameters
    near: RationalFunction
    switch: float
    far: RationalFunction

    @property
    def bits(self) -> int:
        """The precision at which to work on it."""
        return self.near.bits

    @property
    def degree(self) -> int:
        """The larger of the two."""
        return max(self.near.degree, self.far.degree)

    def __call__(self, x: float | arb) -> arb:
        """The value; at x = ∞, the leading coefficient of the algebraic tail."""
        if isinstance(x, float) and x == math.inf:
            return self.far(0.0) * arb(self.switch) ** self.pair.decay
        if x <= self.switch:
            return self.near(x)
        t = self.switch / arb(x)
        with precision(self.bits + math.frexp(float(x))[1]):
            return t**self.pair.decay * self.far(t) + wave(self.pair, x).real


Form = RationalFunction | TwoPieces
