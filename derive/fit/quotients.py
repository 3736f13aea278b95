"""The form of every approximant: a quotient, and past a switch perhaps a second part."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import arb

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.wave import Wave
from mlpade.derive.rational_function import RationalFunction


@dataclass(frozen=True)
class FarPart:
    """The approximant past a switch: t^decay·quotient(t) with t = switch/x, plus the wave."""

    switch: float
    quotient: RationalFunction
    wave: Wave


@dataclass(frozen=True)
class Factor:
    """(1 + x/scale)^power, which carries the fractional part of a decay."""

    power: Fraction
    scale: float

    @classmethod
    def of(cls, function: Expanded, scale: float = 1.0) -> "Factor | None":
        """The factor that a function's decay needs; None for a whole decay."""
        return cls(-(function.decay % 1), scale) if function.decay % 1 else None

    def __call__(self, x: Any) -> Any:
        """The value; at x = ∞, the coefficient of x^power."""
        if isinstance(x, float):
            x = arb(x)
        base = 1 + x / self.scale if x.is_finite() else 1 / arb(self.scale)
        return base ** ball(self.power)


@dataclass(frozen=True)
class Quotients:
    """An exact approximant: factor·near, on all of x ≥ 0 or else up to the switch of `far`."""

    near: RationalFunction
    far: FarPart | None = None
    factor: Factor | None = None

    @property
    def bits(self) -> int:
        """The precision at which to work with these coefficients."""
        return self.near.bits

    @property
    def degree(self) -> int:
        """The largest degree of a part."""
        return max(self.near.degree, self.far.quotient.degree if self.far else 0)

    def settled(self) -> "Quotients":
        """The same approximant with exact coefficients, all at one precision."""
        if self.far is None:
            return replace(self, near=self.near.settled(self.bits))
        bits = max(self.bits, self.far.quotient.bits)
        far = replace(self.far, quotient=self.far.quotient.settled(bits))
        return replace(self, near=self.near.settled(bits), far=far)

    def __call__(self, x: Any) -> Any:
        """The value; at x = ∞, the leading coefficient of the algebraic tail."""
        if self.far is None or x <= self.far.switch:
            return self.near(x) * self.factor(x) if self.factor else self.near(x)
        switch, quotient, wave = self.far.switch, self.far.quotient, self.far.wave
        if isinstance(x, float) and x == math.inf:
            return quotient(0.0) * arb(switch) ** wave.decay
        t = switch / arb(x)
        with working_bits(self.bits + math.frexp(float(x))[1]):
            return t**wave.decay * quotient(t) + wave(x).real
