"""A user's function as a function to approximate."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import sympy
from flint import acb, arb

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import USE_A_TABLE, InputError
from mlpade.derive.function.approximand import TERMS, Hints, Names
from mlpade.derive.function.domain import HALF_LINE, Domain
from mlpade.derive.function.given import survey
from mlpade.derive.function.given.coefficients import Coefficients
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.parts import sweeps_of_parts
from mlpade.derive.function.given.sources import value_in
from mlpade.derive.function.letters import Letters
from mlpade.derive.function.pointwise import Pointwise
from mlpade.derive.function.source import Source
from mlpade.derive.function.sweep import Sweep, sweep
from mlpade.derive.proof.pieces import EVERYWHERE, Cover

# Past this many zeros at its start, a series is more likely to be 0 altogether.
_MOST_VANISHING = 24
# The bits by which a point is moved off a place where the formula for f is 0/0.
_SIDESTEP = 150
# A function that needs more points than this, beside the usual ones, is past any degree of a fit.
_MOST_BUSY_POINTS = 800


def obstacle_of(source: Source | None, names: Names) -> str:
    """Why a user's function cannot be enclosed for a proof; empty if it can."""
    if not isinstance(source, Formula) or not source.has_balls:
        return "only a formula can be enclosed in balls"
    if not names.formula:
        return "no text spells the formula exactly, as `mlpade check` would need"
    return "" if source.can_be_swept else "the formula has complex numbers"


@dataclass(frozen=True, eq=False)
class Given(Pointwise):
    """A user's function: its expansions, and its values if the user has them."""

    series: Coefficients
    asymptotic: Coefficients
    given_decay: Fraction
    source: Source | None
    given_names: Names
    given_domain: Domain = HALF_LINE
    in_v: "Given | None" = None
    """If this function is in x²: the same in v."""

    @property
    def domain(self) -> Domain:
        return self.given_domain

    @property
    def unsquared(self) -> "Given":
        return self.in_v or self

    @property
    def only_sampled(self) -> str:
        return self.cover.only_sampled

    @property
    def keeps_limits(self) -> bool:
        return True

    @property
    def decay(self) -> Fraction:
        return self.given_decay

    @property
    def names(self) -> Names:
        return self.given_names

    @property
    def symbols(self) -> set[Any]:
        """The symbols in the coefficients. With any, the function has only systems."""
        return self.series.symbols | self.asymptotic.symbols

    def at_zero(self, count: int) -> list[Any]:
        return self._of_one_kind(self.series.balls(count))

    def at_infinity(self, count: int) -> list[Any]:
        return self._of_one_kind(self.asymptotic.balls(count))

    def _of_one_kind(self, coefficients: list[Any]) -> list[Any]:
        if self.is_complex:
            return list(map(acb, coefficients))
        if any(isinstance(c, acb) for c in coefficients):
            raise InputError(f"a late coefficient of {self} is complex; give them all as a list")
        return coefficients

    @cached_property
    def is_complex(self) -> bool:
        with working_bits(64):
            parts = self.series, self.asymptotic
            first = (
                part.balls(TERMS if part.length == math.inf else int(part.length)) for part in parts
            )
            return any(isinstance(c, acb) for balls in first for c in balls)

    @cached_property
    def vanishing_order(self) -> int:
        with working_bits(64):
            for count in range(1, int(min(self.series.length, _MOST_VANISHING)) + 1):
                if not self.series.balls(count)[-1].is_zero():
                    return count - 1
        raise InputError(
            f"the series of {self} at 0 has no term that is not 0; give more terms, or divide f "
            "by a power of x"
        )

    def has_terms_for(self, type: tuple[int, int]) -> bool:
        return (
            type[0] - self.whole_decay <= self.series.length and type[1] <= self.asymptotic.length
        )

    def leading_terms(self) -> tuple[list[Any], list[Any]]:
        counts = (
            min(self.vanishing_order + TERMS, self.series.length),
            min(TERMS, self.asymptotic.length),
        )
        return self.at_zero(int(counts[0])), self.at_infinity(int(counts[1]))

    @property
    def float_bits(self) -> int:
        """The bits of the coefficients if they are floats; 0 if they are exact."""
        return min(filter(None, (self.series.float_bits, self.asymptotic.float_bits)), default=0)

    def rounded_otherwise(self) -> Self | None:
        if not self.float_bits:
            return None
        return replace(self, series=self.series.nudged(), asymptotic=self.asymptotic.nudged())

    @property
    def has_values(self) -> bool:
        return self.source is not None

    @property
    def _has_balls(self) -> bool:
        return self.source is not None and self.source.has_balls

    @property
    def swept(self) -> Sweep | None:
        """The formula's sweep over its domain; None unless it is real and has balls."""
        source = self.source
        if isinstance(source, Formula) and source.can_be_swept and not self.is_complex:
            return sweep(source, self.domain.interval)
        return None

    def swept_parts(self) -> Iterator[Sweep]:
        """For each stretch that `swept` gave up on, the sweeps of the formula's parts."""
        if (found := self.swept) and isinstance(self.source, Formula):
            for ends in found.unswept:
                yield from sweeps_of_parts(self.source, self.domain.interval, *ends)

    @property
    def cover(self) -> Cover:
        if (found := self.swept) and self.names.formula:
            return found
        obstacle = obstacle_of(self.source, self.names) or "the formula has complex numbers"
        return Cover(
            (), obstacle, only_sampled=found.only_sampled if found else EVERYWHERE * self.has_values
        )

    @cached_property
    def hints(self) -> Hints:
        return replace(super().hints, may_be_rough=True, has_dear_digits=True)

    @cached_property
    def _busy(self) -> list[float]:
        """Points in t where the sweep has found more than the usual grid would."""
        if self.in_v:
            return [self.domain.t_of(v) for v in self.in_v._busy]
        sweeps = [found, *self.swept_parts()] if (found := self.swept) else []
        return sorted({v for each in sweeps for v in survey.busy_points(self, each, each is found)})

    @cached_property
    def reach(self) -> tuple[float, float]:
        return min([self.bend[0], *self._busy]), max([self.bend[1], *self._busy])

    def grid(self, per_octave: int) -> list[float]:
        if not self._busy:
            return super().grid(per_octave)
        low, high = (2 * math.ceil(math.log2(x)) for x in self.reach)
        between = (2.0 ** (k / 2) for k in range(low - 24, high + 24))
        closer = (
            a + (b - a) * k / (1 + per_octave // 13)
            for a, b in itertools.pairwise(self._busy)
            for k in range(1 + per_octave // 13)
        )
        return sorted({*super().grid(per_octave), *between, *closer, self._busy[-1]})

    def require_fits(self) -> None:
        if len(self._busy) > _MOST_BUSY_POINTS:
            place = self.domain.place(self._busy[len(self._busy) // 2])
            raise InputError(
                f"{self} swings too often or peaks too sharply for one quotient, as at "
                f"x = {place:.6g}; give a shorter domain with --on, or {USE_A_TABLE}"
            )

    def first_guard(self, octave: int) -> int:
        return 0 if self._has_balls else super().first_guard(octave)

    def settled(self, x: arb, bits: int) -> tuple[Any, int]:
        return (self.computed(x, bits), 0) if self._has_balls else super().settled(x, bits)

    def _called(self, x: arb, bits: int) -> Any:
        """The user's value at x, or None where that is not finite."""
        assert self.source is not None
        y = value_in(self.source, self.domain, x, bits)
        if y is None or self.is_complex:
            return y
        if abs(y.imag) <= abs(y.real) * 2.0**-20:
            return y.real
        if bits > 1000:
            raise InputError(
                f"{self} is not real at x = {self.domain.place(float(x)):.6g}, though its "
                "expansions are; it has a branch point, so approximate it on either side, with --on"
            )
        return self._called(x, 2 * bits)

    def computed(self, x: arb, bits: int) -> Any:
        if (y := self._called(x, bits)) is not None:
            return y
        with working_bits(more := 5 * (bits + _SIDESTEP)):
            steps = (arb(2) ** -(k * (bits + _SIDESTEP) // 2) for k in (1, 2))
            near, nearer = (self._called((x + x * step).mid(), more) for step in steps)
            if near is None or nearer is None or abs(nearer) > 1.001 * abs(near):
                raise survey.pole(self, float(x))
        return nearer

    @cached_property
    def is_relative(self) -> bool:
        return not self.has_values or not survey.has_zero(self.unsquared, self.swept)


@dataclass(frozen=True)
class GivenLetters(Letters):
    """The letters a[k] and b[k] stand for the coefficients that are not rational."""

    function: Given

    @property
    def decay(self) -> Fraction:
        return self.function.decay

    def _terms(self, name: str, count: int) -> list[Any]:
        letters = [sympy.IndexedBase(name)[k] for k in range(count)]
        return [value if (value := self.meaning(c)).is_Rational else c for c in letters]

    def at_zero(self, count: int) -> list[Any]:
        return self._terms("a", count)

    def at_infinity(self, count: int) -> list[Any]:
        return self._terms("b", count)

    def meaning(self, letter: Any) -> Any:
        part = self.function.series if letter.base.name == "a" else self.function.asymptotic
        return part.in_sympy(int(letter.indices[0]))

    @property
    def case(self) -> str:
        domain = self.function.domain
        times = (
            f" times t^{domain.pole}" if domain.pole else " over x" if domain.has_factor_x else ""
        )
        return f"{self.function}{times}" + (
            "" if domain.is_half_line else f", with t = {domain.variable}"
        )

    @property
    def variable(self) -> str:
        return "x" if self.function.domain.is_half_line else "t"

    def in_numbers(self, alpha: Any, beta: Any) -> Given:
        if alpha is not None or beta is not None:
            raise InputError(f"{self.function} has no alpha or beta; leave them out")
        if symbols := self.function.symbols:
            raise InputError(
                f"the coefficients hold the symbols {', '.join(sorted(map(str, symbols)))}; put "
                "numbers in, or use mlpade.system with closed_form or as_sympy"
            )
        return self.function
