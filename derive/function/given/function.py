"""A user's function as a function to approximate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import mpmath
import sympy
from flint import acb, arb

from mlpade.derive.balls import as_mpmath, from_mpmath, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import TERMS, Names
from mlpade.derive.function.given import survey
from mlpade.derive.function.given.coefficients import Coefficients
from mlpade.derive.function.letters import Letters
from mlpade.derive.function.pointwise import Pointwise

# Past this many zeros at its start, a series is more likely to be 0 altogether.
_MOST_VANISHING = 24
# The bits by which a point is moved off a place where the formula for f is 0/0.
_SIDESTEP = 150


@dataclass(frozen=True, eq=False)
class Given(Pointwise):
    """A user's function: its expansions, and its values if the user has them."""

    series: Coefficients
    asymptotic: Coefficients
    given_decay: Fraction
    value: Callable[[Any], Any] | None
    given_names: Names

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
        return self.value is not None

    def _called(self, x: arb, bits: int) -> Any:
        """The user's value at x, or None where that is not finite."""
        assert self.value is not None
        with working_bits(bits), mpmath.workprec(bits):
            try:
                y = self.value(as_mpmath(x))
            except InputError:
                raise
            except (ZeroDivisionError, ValueError):  # how mpmath reports a pole
                return None
            if not isinstance(y, int) and not hasattr(y, "_mpf_") and not hasattr(y, "_mpc_"):
                raise InputError(
                    f"value returned a {type(y).__name__}, which has too few digits for a fit; "
                    "compute it with the functions of mpmath"
                )
            if not mpmath.isfinite(y):
                return None
            real, imag = (from_mpmath(+part(y)) for part in (mpmath.re, mpmath.im))
            if self.is_complex:
                return acb(real, imag)
            if abs(imag) > abs(real) * 2.0**-20 and bits > 1000:
                raise InputError(
                    f"{self} is not real at x = {float(x):.6g}, though its expansions are; it has "
                    "a branch point on x >= 0, so approximate it on either side"
                )
            return real if abs(imag) <= abs(real) * 2.0**-20 else self._called(x, 2 * bits)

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
        return not self.has_values or not survey.has_zero(self)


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
        return str(self.function)

    def in_numbers(self, alpha: Any, beta: Any) -> Given:
        if alpha is not None or beta is not None:
            raise InputError(f"{self.function} has no alpha or beta; leave them out")
        if symbols := self.function.symbols:
            raise InputError(
                f"the coefficients hold the symbols {', '.join(sorted(map(str, symbols)))}; put "
                "numbers in, or use mlpade.system with closed_form or as_sympy"
            )
        return self.function
