"""The interface of a function to approximate on x ≥ 0, in parts by who asks.

`Expanded`      Padé types ask for the two expansions.
`Approximand`   Fits, measurements and the generator also ask for values, places and names.
`Shape`         The inverse asks what is known of how the function falls.

Its variable is called x here. For a function on another domain, that is the t of domain.py.

A function may also be `Enclosed`, for the proof on the whole axis, and `Exchangeable`, for the
Remez exchange. Those two are in enclosure.py. A formula has a `cover` for its proof instead.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol, Self

from flint import arb

from mlpade.derive.function.domain import HALF_LINE, Domain
from mlpade.derive.function.wave import Wave
from mlpade.derive.pieces import Cover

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

    @property
    def identity(self) -> str:
        """Text that differs between functions, but not with the spaces in a formula."""
        return self.flags.replace(" ", "") if self.formula else self.flags


@dataclass(frozen=True)
class Shape:
    """What an inverse may rely on, and what its messages say."""

    is_known_to_fall: bool = False
    """Whether it is a theorem that f is positive and falls. Otherwise samples must show it."""
    has_knee: bool = False
    """Whether an exponential gives way to the power law so sharply that an inverse bends."""
    values: str = "the range of r"
    """The y that have an inverse, in words."""
    other_inverse: str = "a root finder on evaluate"
    """What to use where no inverse can be generated."""


class Expanded(ABC):
    """A series Σ a_k·x^k at 0, and x^−decay·Σ b_k·x^−k at ∞, as balls at the working precision.

    Implementations are hashable. The members that have a body are what is usually true.
    """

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
        """Whether enough coefficients are known for this Padé type."""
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

    def rounded_otherwise(self) -> Self | None:
        """If its coefficients are floats: a twin whose floats are just as near to the truth."""
        return None

    def lost_bits(self, degree: int) -> tuple[int, float]:
        """The bits that solving for a type usually loses, and those past which it is singular."""
        usual = 64 * math.ceil(1 + degree / 8)
        return usual, 4 * usual + 2000


class Approximand(Expanded):
    """A function with its expansions, values and names."""

    # The values, what an error is divided by, and where to look.

    @property
    def has_values(self) -> bool:
        """Whether f can be computed. If not, it has only Padé types, and no error is measured."""
        return True

    @abstractmethod
    def values(self, digits: int) -> Values:
        """f, good to about so many digits of its scale."""

    @property
    @abstractmethod
    def is_relative(self) -> bool:
        """Whether an error is divided by |f|, and not by the larger of |f| and |x·f′|."""

    @property
    def yardstick(self) -> str:
        """The name of the error: relative or scaled."""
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

    # For a user's function.

    @property
    def domain(self) -> Domain:
        """The interval of the user's x, and how this function stands for the user's."""
        return HALF_LINE

    @property
    def unsquared(self) -> "Approximand":
        """The same function in the variable v of its domain."""
        return self

    @property
    def users_decay(self) -> Fraction:
        """The user's function itself falls like v^−this."""
        return self.unsquared.decay + self.domain.pole

    @property
    def is_users(self) -> bool:
        """Whether a user gave it. Its fits then keep a finite limit, and its modules are placed."""
        return False

    @property
    def cover(self) -> Cover | None:
        """Its pieces for a proof, or why there are none. None for what is not a user's function."""
        return None

    @property
    def only_sampled(self) -> str:
        """Where a narrow feature could have been missed, in words; empty if that is nowhere."""
        return ""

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
    def shape(self) -> Shape:
        """What is known of how f falls."""
        return Shape()

    # Names and limits.

    @property
    @abstractmethod
    def names(self) -> Names:
        """How headers, reports and messages name the function."""

    def __str__(self) -> str:
        return self.names.case

    def require_floats(self, dtype: str = "float64") -> None:
        """Refuse a function whose values this format cannot hold."""

    def require_fits(self) -> None:
        """Refuse a function that has only Padé types."""
