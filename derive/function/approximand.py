"""The interface of a function to approximate.

`Approximand`   Every form asks for its names and its domain.
`Sourced`       A table also asks for a source of values, which may enclose it on a piece.
`Expanded`      A quotient asks for values on [0, ∞), and for the two expansions.
`Hints`         A search is told where to look. No result is true or false by these.

The variable of an `Expanded` is called x here. On another domain, that is the t of domain.py.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol, Self

from flint import arb

from mlpade.derive.function.domain import HALF_LINE, Domain
from mlpade.derive.function.source import Source
from mlpade.derive.function.wave import Wave
from mlpade.derive.proof.pieces import EVERYWHERE, Cover

TERMS = 12
"""So many terms of each expansion show where a function bends, and how."""


class Values(Protocol):
    """A function's values, to some digits of their scale. Use it inside `working_bits(bits)`."""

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
    """The function as a message names it, after the word "at"."""
    title: str
    """The first words of a header."""
    flags: str
    """The flags of the command line that give the function; empty if there are none."""
    latex: str
    parameters: Mapping[str, Fraction] = field(default_factory=dict)
    wording: Wording = field(default_factory=Wording)
    formula: str = ""
    """The text from which `check` can read the function again; empty if there is none."""
    range_of_values: str = "the range of r"
    """The y that have an inverse, in words."""
    other_inverse: str = "a root finder on evaluate"
    """What to use where no inverse can be generated."""

    @property
    def can_be_stated(self) -> bool:
        """Whether a line of data can say which function this is."""
        return bool(self.formula or self.parameters)

    @property
    def identity(self) -> str:
        """Text that differs between functions, but not with the spaces in a formula."""
        return self.flags.replace(" ", "") if self.formula else self.flags


@dataclass(frozen=True)
class Hints:
    """Where a search should look at a function, and what it should expect there."""

    scale: float
    """About the x at which f starts to bend."""
    grid: Callable[[int], list[float]]
    """Points that are dense where f bends, with so many to the octave, and sparse beyond."""
    busy_octaves: list[tuple[int, int]]
    """Four ranges of log₂ x, in which f bends or rounding errors peak."""
    exponential_depth: Fraction = Fraction(1)
    """If f is like an exponential until it is this small, it needs high degrees."""
    has_knee: bool = False
    """Whether an exponential gives way to the power law so sharply that an inverse bends."""
    may_swing: bool = False
    """Whether f may have a wave, whose period is then at least √x."""
    may_be_rough: bool = False
    """Whether f may have corners or narrow peaks, which no higher degree or Padé type cures."""
    has_dear_digits: bool = False
    """Whether more digits than a fit needs may take minutes."""

    def slope_bits(self, x: float) -> int:
        """A relative step of 2^−this gives f′(x) to a few digits."""
        return 20 + self.may_swing * (max(math.frexp(x)[1], 0) // 2)


class Approximand(ABC):
    """A function to approximate. It is hashable. The members with a body are what is usual."""

    @property
    @abstractmethod
    def names(self) -> Names:
        """How headers, reports and messages name the function."""

    def __str__(self) -> str:
        return self.names.case

    @property
    def domain(self) -> Domain:
        """The interval of the user's x, and how this function stands for the user's."""
        return HALF_LINE

    @property
    @abstractmethod
    def is_relative(self) -> bool:
        """Whether an error is divided by |f|, and not by the larger of |f| and |x·f′|."""

    def second_opinion(self, x: float) -> tuple[Any, Any] | None:
        """f(x) and its scale in mpmath, by a method that shares nothing with `values`."""
        return None

    @property
    def sourced(self) -> "Sourced | None":
        """The function as a table takes it; None if it is not for one."""
        return None

    @property
    def cover(self) -> Cover:
        """Polynomials that enclose the function, piece by piece, or why there are none."""
        return Cover((), "the function has no pieces")

    @property
    def only_sampled(self) -> str:
        """Where a narrow peak may hide from samples, in words; empty if none can."""
        return ""

    @property
    def has_values(self) -> bool:
        """Whether f can be computed. If not, it has only Padé types, and no error is measured."""
        return True


@dataclass(frozen=True, eq=False)
class Sourced(Approximand):
    """A real function that is given by its values at any x of its domain."""

    source: Source
    given_domain: Domain
    given_names: Names
    obstacle: str = ""
    """Why nothing can be proved of it; empty if the source is `Enclosable`."""
    opinion: Callable[[float], Any] | None = None
    """f(x) in mpmath, by a method that shares nothing with the source; None if that is slow."""
    limits: tuple[float, float] | None = None
    """The limits at the lower and the upper end, if they are known."""
    cure: str = ""
    """What to do if it gets no table; empty if a shorter domain may help."""

    is_relative = True

    @property
    def sourced(self) -> "Sourced":
        return self

    @property
    def only_sampled(self) -> str:
        return EVERYWHERE * bool(self.obstacle)

    @property
    def names(self) -> Names:
        return self.given_names

    @property
    def domain(self) -> Domain:
        return self.given_domain

    def second_opinion(self, x: float) -> tuple[Any, Any] | None:
        value = self.opinion(x) if self.opinion else None
        return None if value is None else (value, abs(value))


class Expanded(Approximand):
    """A function with a series Σ a_k·x^k at 0, and x^−decay·Σ b_k·x^−k at ∞, as balls."""

    @abstractmethod
    def values(self, digits: int) -> Values:
        """The function on numbers, good to about so many digits of its scale."""

    @property
    @abstractmethod
    def hints(self) -> Hints:
        """Where a search should look at the function."""

    @property
    @abstractmethod
    def decay(self) -> Fraction:
        """The power d for which f falls like x^−d."""

    @property
    def whole_decay(self) -> int:
        """By how much the degree of a numerator is below that of its denominator."""
        return math.floor(self.decay)

    @abstractmethod
    def at_zero(self, count: int) -> list[Any]:
        """The first `count` coefficients a_k of the series at 0."""

    @abstractmethod
    def at_infinity(self, count: int) -> list[Any]:
        """The first `count` coefficients b_k of the series at ∞."""

    def has_terms_for(self, type: tuple[int, int]) -> bool:
        """Whether enough coefficients are known for this Padé type."""
        return True

    def leading_terms(self) -> tuple[list[Any], list[Any]]:
        """Some terms at 0, from the first that is not 0 on, and as many at ∞."""
        return self.at_zero(self.vanishing_order + TERMS), self.at_infinity(TERMS)

    @property
    def vanishing_order(self) -> int:
        """The order of f's zero at x = 0, or 0 if it has none there."""
        return 0

    @property
    def is_complex(self) -> bool:
        """Whether its coefficients are `acb`."""
        return False

    def rounded_otherwise(self) -> Self | None:
        """A copy with its coefficients rounded otherwise; None unless they are floats."""
        return None

    def lost_bits(self, degree: int) -> tuple[int, float]:
        """The bits that solving for a Padé type usually loses, and those that mean singular."""
        usual = 64 * math.ceil(1 + degree / 8)
        return usual, 4 * usual + 2000

    @property
    def wave(self) -> Wave | None:
        """An oscillation beside the series at ∞, which a second part can carry in closed form."""
        return None

    @property
    def unsquared(self) -> "Expanded":
        """The same function in the variable v of its domain."""
        return self

    @property
    def users_decay(self) -> Fraction:
        """The power d for which the user's own function falls like v^−d."""
        return self.unsquared.decay + self.domain.pole

    @property
    def keeps_limits(self) -> bool:
        """Whether a fit must have f's finite limit at ∞, and a module stay within f's ends."""
        return False

    @property
    def is_known_to_fall(self) -> bool:
        """Whether it is a theorem that f is positive and falls. Otherwise samples must show it."""
        return False

    def require_floats(self, dtype: str = "float64") -> None:
        """Refuse a function whose values this format cannot hold."""

    def require_fits(self) -> None:
        """Refuse a function that has only Padé types."""


def yardstick(function: Approximand) -> str:
    """The name of a function's error: relative or scaled."""
    return "relative" if function.is_relative else "scaled"
