"""The floating-point formats in which an evaluator can compute."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

Constant = float | Fraction
"""A float, or the exact sum of a pair of them."""


@dataclass(frozen=True)
class Precision:
    """An IEEE 754 binary format, and how it is used."""

    name: str
    dtype: str
    bits: int
    least_exponent: int
    is_faithful: bool = False
    """Only the last rounding counts in full, and a constant may be a pair of floats."""
    for_tensors: bool = False
    """Subnormal numbers may be flushed to 0, and derivatives are taken automatically."""

    @property
    def is_single(self) -> bool:
        return self.bits == 24

    @property
    def kind(self) -> str:
        """What a header calls one of its floats."""
        return "float32" if self.is_single else "double"

    @property
    def unit(self) -> float:
        """The largest relative error of one rounding."""
        return 2.0**-self.bits

    @property
    def normal(self) -> float:
        return 2.0**self.least_exponent

    @property
    def largest(self) -> float:
        return math.ldexp(2 - 2 * self.unit, 1 - self.least_exponent)

    @property
    def floor(self) -> float:
        """The least result to which a bound applies: a flush must cost far less than a rounding."""
        return self.normal * 256 / self.unit if self.for_tensors else self.normal

    @property
    def ceiling(self) -> float:
        """The largest result to which a bound applies: a small error must not make it overflow."""
        return 1e38 if self.is_single else 1e307

    def ulp(self, value: float) -> float:
        return math.ldexp(1, math.frexp(max(abs(value), self.normal))[1] - self.bits)

    def nearest(self, value: Constant) -> float:
        if not -self.largest <= value <= self.largest:
            return math.inf if value > 0 else -math.inf
        step = self.ulp(float(value))
        return round(Fraction(value) / Fraction(step)) * step

    def split(self, value: Constant) -> tuple[float, float]:
        """The pair of floats whose sum is nearest to the value."""
        high = self.nearest(value)
        return high, self.nearest(Fraction(value) - Fraction(high))

    def constant(self, value: Constant) -> Constant:
        """The nearest value that a constant of this precision can have."""
        if self.is_faithful and -self.largest <= value <= self.largest:
            return sum(map(Fraction, self.split(value)), Fraction())
        return self.nearest(value)

    def on_tensors(self) -> "Precision":
        """This format as JAX or PyTorch use it."""
        return replace(self, for_tensors=True)


DOUBLE = Precision("double", "float64", 53, -1022)
SINGLE = Precision("single", "float32", 24, -126)
FAITHFUL = replace(DOUBLE, name="faithful", is_faithful=True)
PRECISIONS = {precision.name: precision for precision in (DOUBLE, SINGLE, FAITHFUL)}
