"""A proved bound on the rounding error of a scheme's steps (docs/proof.md, step 3).

Everything here is exact rational arithmetic.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from flint import fmpq

from mlpade.derive.balls import as_fmpq
from mlpade.derive.errors import ProofError
from mlpade.derive.scheme.steps import Step, run

_UNIT = fmpq(1, 2**53)
_NORMAL = as_fmpq(sys.float_info.min)
_LARGEST = as_fmpq(sys.float_info.max)


@dataclass(frozen=True, eq=False)
class Rounded:
    """An exact value v in [low, high], computed as v(1 + θ) + ζ, |θ| ≤ relative, |ζ| ≤ absolute."""

    low: fmpq
    high: fmpq
    relative: fmpq = field(default_factory=fmpq)
    absolute: fmpq = field(default_factory=fmpq)

    @property
    def most(self) -> fmpq:
        """An upper bound on |v|."""
        return max(abs(self.low), abs(self.high))

    @property
    def least(self) -> fmpq:
        """A lower bound on |v|."""
        return max(self.low, -self.high, fmpq())

    def _round(self, can_underflow: bool) -> "Rounded":
        if self.most * (1 + self.relative) + self.absolute > _LARGEST:
            raise ProofError("an intermediate value may overflow")
        absolute = self.absolute * (1 + _UNIT)
        if can_underflow and self.least * (1 - self.relative) - self.absolute < _NORMAL:
            absolute += _NORMAL * _UNIT
        return replace(self, relative=(1 + self.relative) * (1 + _UNIT) - 1, absolute=absolute)

    def __add__(self, other: "Rounded") -> "Rounded":
        total = Rounded(self.low + other.low, self.high + other.high)
        absolute, options = self.absolute + other.absolute, []
        one_sign = min(self.low, other.low) >= 0 or max(self.high, other.high) <= 0
        if one_sign or self.relative == other.relative == 0:
            options.append(max(self.relative, other.relative))
        if total.least > 0:
            options.append((self.most * self.relative + other.most * other.relative) / total.least)
        if not options:
            raise ProofError("a sum may cancel, so its rounding error has no relative bound")
        relative = min(options)
        if total.least > 0:
            relative, absolute = relative + absolute / total.least, fmpq()
        return Rounded(total.low, total.high, relative, absolute)._round(can_underflow=False)

    def __sub__(self, other: "Rounded") -> "Rounded":
        return self + replace(other, low=-other.high, high=-other.low)

    def __mul__(self, other: "Rounded") -> "Rounded":
        ends = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        low = self.least**2 if other is self else min(ends)
        relative = (1 + self.relative) * (1 + other.relative) - 1
        absolute = (
            self.most * (1 + self.relative) * other.absolute
            + other.most * (1 + other.relative) * self.absolute
            + self.absolute * other.absolute
        )
        return Rounded(low, max(ends), relative, absolute)._round(can_underflow=True)

    def __truediv__(self, other: "Rounded") -> "Rounded":
        if other.least * (1 - other.relative) <= other.absolute:
            raise ProofError("the denominator may vanish")
        growth = 1 / (1 - other.relative - other.absolute / other.least)
        ends = [a / b for a in (self.low, self.high) for b in (other.low, other.high)]
        relative, absolute = (1 + self.relative) * growth - 1, self.absolute * growth / other.least
        return Rounded(min(ends), max(ends), relative, absolute)._round(can_underflow=True)


def rounding_error(
    steps: Sequence[Step], constants: Mapping[str, float], low: float, high: float
) -> fmpq:
    """A ρ with |computed − exact| ≤ ρ·max(|exact|, 2^−1022) for every double x in [low, high]."""
    values = {name: Rounded(as_fmpq(c), as_fmpq(c)) for name, c in constants.items()}
    # Short pieces keep the ranges of the intermediate values tight.
    cuts = [low, *(x for k in range(0, 72, 8) if low < (x := 2.0**k) < high), high]
    results = (
        run(steps, values | {"x": Rounded(as_fmpq(a), as_fmpq(b))}) for a, b in pairwise(cuts)
    )
    return max(y.relative + y.absolute / _NORMAL for y in results)
