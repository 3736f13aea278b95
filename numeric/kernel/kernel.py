"""What a kernel is, and the formulas that both kernels use."""

import functools
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mlpade.language.complex_numbers import size
from mlpade.language.elementary import magnitude, nearest_whole, polynomial
from mlpade.language.precision import Precision
from mlpade.language.program import INFINITY, Expression, Name, constant, where
from mlpade.language.variables import Variable, named

X, ALPHA, BETA, GAMMA, ATTEMPT = map(Name, ("x", "alpha", "beta", "gamma", "attempt"))
ORIGIN = Name("origin")
"""E(0) = 1/Γ(β), where the caller of a kernel supplies it."""

LEAST_PARAMETER = 1e-100
"""Below this α, γ or nonzero |β|, squares underflow in a kernel."""
LARGEST_EXPONENT = {53: 700.0, 24: 80.0}
"""By the bits of the format: just below the logarithm of the largest float."""
LARGEST_COMPLEX = 1e150
"""Past this |x|, the square of a complex x overflows."""

# The Taylor coefficients of 1/Γ(1 + t), as in DLMF 5.7.1. They suffice for |t| ≤ 1/2.
_RECIPROCAL_GAMMA = (
    *(1.0, 0.5772156649015329, -0.6558780715202539, -0.04200263503409524, 0.16653861138229148),
    *(-0.04219773455554433, -0.009621971527876973, 0.0072189432466631, -0.0011651675918590652),
    *(-0.00021524167411495098, 0.0001280502823881162, -2.013485478078824e-05),
    *(-1.2504934821426706e-06, 1.133027231981696e-06, -2.056338416977607e-07),
    *(6.116095104481416e-09, 5.002007644469223e-09, -1.18127457048702e-09),
    *(1.0434267116911005e-10, 7.782263439905071e-12),
)


@dataclass(frozen=True)
class Kernel:
    """E(−x) as a sum over nodes. It is still in complex numbers, and not yet in stages."""

    name: str
    precision: Precision
    is_complex: bool
    parameters: tuple[str, ...]
    """α and β, and perhaps γ."""
    serves: Expression
    """The condition on x, α, β and γ under which a caller who checks `doubt` may try it."""
    choices: Mapping[str, Expression]
    """Whole or rounded numbers that select a form of the sum, each from x, the parameters and the
    number of the attempt. Points that agree in all of them share their nodes."""
    attempts: int
    value: Expression
    """E(−x), from x, the parameters and the choices."""
    doubt: Expression
    """The value has its promised digits if this is at most the larger of |E| and |x·E′|."""
    tables: Mapping[str, tuple[float, ...]]
    logarithm: Expression | None = None
    """log E(−x), or NaN where the kernel cannot vouch for it."""
    used_nodes: Variable | None = None
    """A multiple of 8. The terms from this node on are 0, so a loop may stop there."""


class Sized(NamedTuple):
    """A value, and the size of what was added up for it. Its error is a few roundings of that."""

    value: Expression
    size: Expression


def equals(a: Expression, b: float) -> Expression:
    """The condition a = b, by two comparisons, since compilers warn of a test for equality."""
    return (a >= b) & (a <= b)


def is_zero_or_usable(beta: Expression) -> Expression:
    """Whether β is 0 or large enough that its square does not underflow."""
    return (magnitude(beta) >= LEAST_PARAMETER) | (magnitude(beta) <= 0)


def rounding_of(difference: Expression, a: Expression, b: Expression) -> Expression:
    """What the rounded difference a − b lacks of the exact one, by Knuth's two-sum."""
    taken = named("taken", a - difference)
    return constant((a - (difference + taken)) + (taken - b))


def unit_for(x: Expression) -> Expression:
    """A factor for x and what is added to it, so that no square overflows."""
    # With the 8, it is a normal number even for the largest x.
    comment = "Each x goes with this factor, which is never subnormal, so that nothing overflows."
    return named("unit", constant(8 / (1 + size(x))), comment)


def underflow_reach(bits: int) -> float:
    """Past this x, e^−x times any power of x that a model has is 0, and the power may overflow."""
    return 3 * LARGEST_EXPONENT[bits]


def product(*factors: Expression) -> Expression:
    return functools.reduce(operator.mul, factors)


def whole_power(base: Expression, exponent: Expression, most: int) -> Expression:
    """base^exponent, for a whole exponent from 0 to `most`."""
    return product(*(where(exponent > k, base, 1) for k in range(most)))


def reciprocal_gamma(y: Expression, least: int, most: int) -> Expression:
    """1/Γ(y) for y between two whole numbers, by the recurrence from the y nearest to 1."""
    whole = named("nearest", nearest_whole(y))
    series = named("series", polynomial(y - whole, _RECIPROCAL_GAMMA))
    result = product(series, *(where(whole <= -k, y + k, 1) for k in range(1 - least)))
    for start in range(1, most, 4):  # four factors to a division keep the lines short
        factors = (where(whole > k, y - k, 1) for k in range(start, min(start + 4, most)))
        result = named("part", result / product(*factors))
    return result


def falling_from(is_monotone: Expression) -> Expression:
    """The x from which E is known to fall: 0, or else infinity."""
    return named("falls_from", where(is_monotone, 0, INFINITY))


def capped(value: Expression, origin: Expression, falls_from: Expression) -> Expression:
    """The value, made exactly E(0) at x = 0 and no larger where E falls. Slopes are unchanged."""
    is_origin = (magnitude(X) <= 0) | ((X >= falls_from) & (value > origin))
    comment = "Rounding must not take a value above E(0), where the inverse is undefined."
    return value - named("excess", constant(where(is_origin, value - origin, 0)), comment)
