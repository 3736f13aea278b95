"""A function whose values are computed point by point. Far out, its expansions take over."""

import functools
import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

from flint import arb

from mlpade.derive.balls import ball, bits_for, log_size, polynomial, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Expanded, Hints, Values
from mlpade.derive.function.samples import octave_grid

# This many octaves past where f bends, what an expansion leaves out is negligible: even a term
# like exp(−x^¼) is then below 1e-78.
_FAR = 30
# The expansions suggest where f bends. Its values are searched this many octaves further.
_SEARCHED = 24
# Terms that cancel by more bits than this are taken to cancel exactly.
_MOST_GUARD = 8192


def _radii(coefficients: list[Any]) -> list[float]:
    """log₂ of the variable at which a later term first matches the leading one, if any does."""
    sizes = [(k, log_size(c)) for k, c in enumerate(coefficients) if not c.is_zero()]
    ratios = [(sizes[0][1] - size) / (k - sizes[0][0]) / math.log(2) for k, size in sizes[1:]]
    return [min(ratios)] if ratios else []


class Pointwise(Expanded):
    """A function that is computed point by point. This class finds the precision that it needs."""

    @abstractmethod
    def computed(self, x: arb, bits: int) -> Any:
        """f(x) for x > 0, by arithmetic of this many bits. Cancellation may take some away."""

    def first_guard(self, octave: int) -> int:
        """A guess at the bits that cancel. If all of them do, two wrong values can agree."""
        return 32 + 4 * abs(octave)

    def settled(self, x: arb, bits: int) -> tuple[Any, int]:
        """f(x) to this many bits, and the guard bits at which two computations first agreed."""
        guard = self.first_guard(round(log_size(x) / math.log(2)))
        value = self.computed(x, bits + guard)
        while guard < _MOST_GUARD:
            rough, value = value, self.computed(x, bits + 2 * guard)
            with working_bits(bits + 2 * guard):
                if abs(value - rough).mid() * 2**bits < abs(value).mid():
                    return value, guard
            guard *= 2
        return value, guard

    @cached_property
    def bend(self) -> tuple[float, float]:
        """The range of x in which f bends: outside it, a leading term is about right."""
        with working_bits(128):
            a, b = self.leading_terms()
            marks = [*_radii(a), *(-e for e in _radii(b))] or [0.0]
            low, high, order = math.floor(min(marks)), math.ceil(max(marks)), self.vanishing_order
            if max(-low, high) > 200:
                raise InputError(f"{self} bends beyond 1e±60; give x a more natural unit")

            def is_off(octave: int, coefficient: Any, power: Any) -> bool:
                x = arb(2) ** octave
                return not abs(self.settled(x, 20)[0] / (coefficient * x**power) - 1) < 0.5

            if self.has_values:
                below, above = range(low - _SEARCHED, low), range(high + _SEARCHED, high, -1)
                low = next((e for e in below if is_off(e, a[order], order)), low)
                high = next((e for e in above if is_off(e, b[0], -ball(self.decay))), high)
        return 2.0**low, 2.0**high

    @property
    def reach(self) -> tuple[float, float]:
        """The range of x outside which f has no feature that its expansions do not show."""
        return self.bend

    def require_floats(self, dtype: str = "float64") -> None:
        with working_bits(64):
            (a, b), (low, high), order = self.leading_terms(), self.bend, self.vanishing_order
            ends = a[order] * arb(low) ** order, b[0] / arb(high) ** ball(self.decay)
            decades = max(map(log_size, ends)) / math.log(10)
        # Some room is needed at both ends of the format, for the terms of a polynomial.
        if abs(decades) > (290 if dtype == "float64" else 32):
            raise InputError(
                f"the values of {self} are about 1e{decades:.0f}, which {dtype} cannot work with; "
                "divide f by a constant"
            )

    def grid(self, per_octave: int) -> list[float]:
        """Points that are dense where f bends, with so many to the octave, and sparse beyond."""
        return octave_grid(*self.bend, 12, per_octave)

    @property
    def hints(self) -> Hints:
        low, high = (round(math.log2(x)) for x in self.bend)
        busy = [(low - 6, high + 3), (low, high + 8), (low - 40, high + 12), (high + 6, high + 66)]
        return Hints(min(max(self.bend[0], 1.0), self.bend[1]), self.grid, busy)

    @functools.lru_cache(maxsize=32)  # noqa: B019, as a search asks for the same values often
    def values(self, digits: int) -> Values:
        return _Values(self, digits)


class _Values:
    """The values of a `Pointwise` function. The guard bits are found once in each octave."""

    def __init__(self, function: Pointwise, digits: int) -> None:
        self._function, self._wanted = function, bits_for(digits) + 10
        self._guards: dict[int, int] = {}
        self.digits, self.bits = digits, self._wanted + 64
        with working_bits(self._wanted):
            self._at_zero, self._at_infinity = function.leading_terms()

    def _suffices(self, terms: int, octaves: float) -> bool:
        """Whether so many terms give all digits. Each gains a bit for each octave, less a few."""
        return octaves > _FAR and terms * (octaves - 4) > self._wanted

    def __call__(self, x: float | arb) -> Any:
        f, point = self._function, arb(x)
        if point.is_zero() or not point.is_finite():
            return (self._at_zero if point.is_zero() else self._at_infinity)[0].mid()
        octave, (low, high) = math.floor(log_size(point) / math.log(2)), map(math.log2, f.reach)
        if self._suffices(len(self._at_zero) - f.vanishing_order, low - octave):
            return polynomial(self._at_zero)(point).mid()
        if self._suffices(len(self._at_infinity), octave - high):
            return (polynomial(self._at_infinity)(1 / point) / point ** ball(f.decay)).mid()
        if octave in self._guards:
            return f.computed(point, self._wanted + self._guards[octave])
        value, guard = f.settled(point, self._wanted)
        if guard < _MOST_GUARD:
            self._guards[octave] = guard
        return value
