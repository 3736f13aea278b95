"""The interface of a function to approximate on x ≥ 0.

Padé types, fits, the search and the generator know a function only through it. Each has a series
Σ a_k·x^k at 0, and one at ∞ of the form x^−decay·Σ b_k·x^−k.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

from flint import arb

from mlpade.derive.function.wave import Wave

TERMS = 12
"""So many terms of each expansion show where a function bends, and how."""


class Values(Protocol):
    """A function's values, to some digits of their scale. Use it inside `precision(bits)`."""

    @property
    def digits(self) -> int: ...

    @property
    def bits(self) -> int: ...

    def __hash__(self) -> int: ...

    def __call__(self, x: float | arb) -> Any:
        """f(x); at x = ∞, b₀."""


@dataclass(frozen=True)
class Wording:
    """How comments and messages in generated code speak of a function."""

    symbol: str = "E"
    value: str = "E(-x)"
    negative_x: str = "x < 0: this is E(-x), so pass x = -z >= 0 for E(z)"
    outside_range: str = "y is outside the range of E(-x), 0 to 1/Gamma(beta)"


@dataclass(frozen=True)
class Names:
    """How headers, reports and messages name a function. Nothing in it is a user's raw text."""

    case: str
    """For a message, after the word "at"."""
    title: str
    """The first words of a header."""
    flags: str
    """Those of the command line that give it; empty if there are none."""
    latex: str
    parameters: Mapping[str, Fraction] = field(default_factory=dict)
    wording: Wording = field(default_factory=Wording)


class Approximand(ABC):
    """Implementations are hashable. The members that have a body are what is usually true."""

    # The two expansions, as balls at the working precision.

    @property
    @abstractmethod
    def decay(self) -> Fraction:
        """f falls like x^−decay."""

    @property
    def whole_decay(self) -> int:
        """By how much the degree of a numerator is below that of its denominator."""
        return math.floor(self.decay)

    @abstractmethod
    def at_zero(self, count: int) -> list[Any]:
        """The first a_k."""

    @abstractmethod
    def at_infinity(self, count: int) -> list[Any]:
        """The first b_k."""

    def has_terms_for(self, type: tuple[int, int]) -> bool:
        """Whether enough of them are known for this Padé type."""
        return True

    def leading_terms(self) -> tuple[list[Any], list[Any]]:
        """Some terms at 0, from the first that is not 0 on, and as many at ∞."""
        return self.at_zero(self.vanishing_order + TERMS), self.at_infinity(TERMS)

    @property
    def vanishing_order(self) -> int:
        """A fit has the factor x^this, and then f's own next coefficient."""
        return 0

    @property
    def is_complex(self) -> bool:
        """Whether its coefficients are `acb`."""
        return False

    def rounded_otherwise(self) -> "Approximand | None":
        """If its coefficients are floats: the same with others that are as near to the truth."""
        return None

    def lost_bits(self, degree: int) -> tuple[int, float]:
        """The bits that solving for a type usually loses, and those past which it is singular."""
        usual = 64 * math.ceil(1 + degree / 8)
        return usual, 4 * usual + 2000

    # The values, what an error is divided by, and where to look.

    @property
    def has_values(self) -> bool:
        """Without them there are only Padé types, and no error is measured."""
        return True

    @abstractmethod
    def values(self, digits: int) -> Values:
        """They are an `Enclosure` if `is_enclosed`."""

    @property
    def is_enclosed(self) -> bool:
        """Whether the values have a proved radius, and f is known to be positive and to fall."""
        return False

    @property
    @abstractmethod
    def is_relative(self) -> bool:
        """Whether an error is divided by |f|, and not by the larger of |f| and |x·f′|."""

    @property
    def yardstick(self) -> str:
        """The name of that error."""
        return "relative" if self.is_relative else "scaled"

    def slope_bits(self, x: float) -> int:
        """A relative step of 2^−this gives f′ to a few digits."""
        return 20

    def second_opinion(self, x: float) -> tuple[Any, Any] | None:
        """f(x) and its scale in mpmath, by a method that shares nothing with `values`."""
        return None

    @property
    @abstractmethod
    def scale(self) -> float:
        """About the x at which f starts to bend."""

    @abstractmethod
    def grid(self, per_octave: int) -> list[float]:
        """Points that are dense where f bends, and reach to where its leading terms take over."""

    @abstractmethod
    def busy_octaves(self) -> list[tuple[int, int]]:
        """Four ranges of log₂ x, in which f bends or rounding errors peak."""

    # What helps a search to start.

    @property
    def wave(self) -> Wave | None:
        """An oscillation that a second piece can carry in closed form."""
        return None

    @property
    def exponential_depth(self) -> Fraction:
        """If f is like an exponential until it is this small, it needs high degrees."""
        return Fraction(1)

    @property
    def has_knee(self) -> bool:
        """Whether an exponential gives way to the power law so sharply that an inverse bends."""
        return False

    def shallower(self, octaves: float) -> "Approximand":
        """A similar function whose exponential depth is 2^octaves times as large."""
        return self

    @property
    def gain(self) -> float:
        """The most by which one more degree may multiply the error."""
        return 1e-6

    # Names and limits.

    @property
    @abstractmethod
    def names(self) -> Names:
        """For headers, reports and messages."""

    def __str__(self) -> str:
        return self.names.case

    def require_floats(self, dtype: str = "float64") -> None:  # noqa: B027
        """Refuse a function whose values this format cannot hold."""

    def require_fits(self) -> None:  # noqa: B027
        """Refuse a function that has only Padé types."""
