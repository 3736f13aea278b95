"""What a kernel is, and the formulas that both kernels use."""

import functools
import operator
from collections.abc import Mapping
from dataclasses import dataclass

from mlpade.language.elementary import magnitude, nearest_whole, polynomial
from mlpade.language.precision import Precision
from mlpade.language.program import (
    INFINITY,
    Expression,
    Let,
    Name,
    Recorder,
    constant,
    where,
)

X, ALPHA, BETA, GAMMA, ATTEMPT = map(Name, ("x", "alpha", "beta", "gamma", "attempt"))

LEAST_PARAMETER = 1e-100
"""Below this α, γ or nonzero |β|, squares underflow in a kernel."""
LARGEST_EXPONENT = {53: 700.0, 24: 80.0}
"""By the bits of the format: just below the logarithm of the largest float."""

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
    choices: Mapping[str, tuple[Let, ...]]
    """Whole or rounded numbers that select a form of the sum, each from x, the parameters and the
    number of the attempt. Points that agree in all of them share their nodes."""
    attempts: int
    lets: tuple[Let, ...]
    """From x, the parameters, the choices and `origin`, which is E(0), to `value` and `doubt`.

    The value has its promised digits if the doubt is at most the larger of |E| and |x·E′|.
    """
    tables: Mapping[str, tuple[float, ...]]


def product(*factors: Expression) -> Expression:
    """The product of several factors."""
    return functools.reduce(operator.mul, factors)


def whole_power(base: Expression, exponent: Expression, most: int) -> Expression:
    """base^exponent, for a whole exponent from 0 to `most`."""
    return product(*(where(exponent > k, base, 1) for k in range(most)))


def reciprocal_gamma(v: Recorder, y: Expression, least: int, most: int) -> Expression:
    """1/Γ(y) for y between two whole numbers, by the recurrence from the y nearest to 1."""
    v.whole = nearest_whole(y)
    v.series = polynomial(y - v.whole, _RECIPROCAL_GAMMA)
    result = product(v.series, *(where(v.whole <= -k, y + k, 1) for k in range(1 - least)))
    for start in range(1, most, 4):
        factors = (where(v.whole > k, y - k, 1) for k in range(start, min(start + 4, most)))
        setattr(v, f"part{start}", result / product(*factors))
        result = getattr(v, f"part{start}")
    return result


def capped(v: Recorder, value: Expression, is_monotone: Expression) -> Expression:
    """E(0) exactly at x = 0, and no more than that where E falls. The slopes stay as they are."""
    v.falls_from = where(is_monotone, 0, INFINITY)
    v.comment("Rounding must not take a value above E(0), where the inverse is undefined.")
    is_origin = (magnitude(X) <= 0) | ((X >= v.falls_from) & (value > v.origin))
    v.excess = constant(where(is_origin, value - v.origin, 0))
    return value - v.excess
