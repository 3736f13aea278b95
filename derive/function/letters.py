"""A function's two expansions in SymPy, for systems and their closed forms."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import sympy

from mlpade.derive.function.approximand import Expanded


class Letters(ABC):
    """Two expansions whose coefficients are rational numbers, or such multiples of letters."""

    @property
    @abstractmethod
    def decay(self) -> Fraction:
        """The function falls like x^−decay."""

    @abstractmethod
    def at_zero(self, count: int) -> list[Any]:
        """The first `count` coefficients of the series at 0."""

    @abstractmethod
    def at_infinity(self, count: int) -> list[Any]:
        """The first `count` coefficients of the series at ∞."""

    @abstractmethod
    def meaning(self, letter: Any) -> Any:
        """What an indexed letter stands for."""

    def legend(self, letters: set[Any]) -> list[tuple[Any, Any]]:
        """The definitions that a reader needs for these letters."""
        return [(letter, self.meaning(letter)) for letter in sorted(letters, key=str)]

    @property
    @abstractmethod
    def case(self) -> str:
        """The function as the title of a system names it."""

    @property
    def variable(self) -> str:
        return "x"

    @abstractmethod
    def in_numbers(self, alpha: Any, beta: Any) -> Expanded:
        """The function for a caller's parameters, which may be None."""

    def written_out(self, expressions: list[Any]) -> list[Any]:
        """The expressions with each letter replaced by its meaning."""
        meanings = {c: self.meaning(c) for c in sympy.Tuple(*expressions).atoms(sympy.Indexed)}
        return [sympy.sympify(e, strict=True).xreplace(meanings) for e in expressions]
