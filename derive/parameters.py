"""The parameters (α, β), the type (m,n), and their limits."""

import math
import numbers
import re
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .errors import InputError
from .parsing import brief, read_fraction, spell, tidy, whole

MAX_DEGREE = 100
MAX_DIGITS = 2000
MAX_BETA = 1000
"""For approximants. From about 171.35 on they exist in high precision only."""
MIN_DISTANCE = Fraction(1, 10**30)
"""The least α, and the least nonzero β − α, of an approximant."""

Type = tuple[int, int]


@dataclass(frozen=True)
class Parameters:
    """Exact α and β, so that β = α and the poles of Γ are decided exactly."""

    alpha: Fraction
    beta: Fraction

    @property
    def equal(self) -> bool:
        """Whether this is the case β = α."""
        return self.alpha == self.beta

    @property
    def decay(self) -> int:
        """The k for which E(−x) falls like x^−k, on A."""
        return 2 if self.equal else 1

    @property
    def from_exponential(self) -> Fraction:
        """The distance from (1,1). E(−x) falls like exp(−x) until it is about this small."""
        return abs(1 - self.alpha) + abs(1 - self.beta)

    @property
    def scale(self) -> float:
        """|E(0)/E′(0)|: about the x at which E(−x) starts to fall."""
        exact = math.exp(math.lgamma(self.alpha + self.beta) - math.lgamma(self.beta))
        # Three digits, so that no grid depends on the last bit of a C library.
        return float(f"{exact:.3g}")

    def __str__(self) -> str:
        return f"(alpha, beta) = ({brief(self.alpha)}, {brief(self.beta)})"

    def flags(self) -> str:
        """The command-line flags that give these parameters exactly."""
        return f"--alpha {spell(self.alpha)} --beta {spell(self.beta)}"


def _is_float(value: Any) -> bool:
    return isinstance(value, float) or (
        hasattr(value, "dtype") and not isinstance(value, numbers.Integral)
    )


def read_parameters(alpha: Any, beta: Any) -> Parameters:
    """Read any α > 0 and real β. A float that is the other one rounded counts as equal to it."""
    a, b = read_fraction(alpha, "alpha"), read_fraction(beta, "beta")
    if a <= 0:
        raise InputError(f"alpha = {brief(a)} is not positive; give alpha > 0")
    if max(a, abs(b)) < 10**300 and float(a) == float(b):
        if _is_float(beta):
            b = a
        elif _is_float(alpha):
            a = b
    return Parameters(a, b)


def admissible(alpha: Any, beta: Any) -> Parameters:
    """Read parameters in the paper's set A (eq:alpha-beta)."""
    pair = read_parameters(alpha, beta)
    a, b = pair.alpha, pair.beta
    if a > 1 or b < a:
        raise InputError(
            f"{pair} is outside 0 < alpha <= 1, beta >= alpha, where the approximants exist; "
            "for other parameters use `mlpade value` or mlpade.mittag_leffler"
        )
    if a == b == 1:
        raise InputError(f"{pair} is the exponential and needs no approximant; use math.exp(-x)")
    if b > MAX_BETA:
        require_floats(pair)
    if a < MIN_DISTANCE or 0 < b - a < MIN_DISTANCE or pair.from_exponential < MIN_DISTANCE:
        raise InputError(
            f"{pair} is within 1e-30 of alpha = 0, beta = alpha or (1, 1), which is past the "
            "limit; round the parameters, or use `mlpade value`"
        )
    return pair


def require_floats(pair: Parameters, dtype: str = "float64") -> None:
    """Refuse parameters at which even E(0) = 1/Γ(β), the largest value, is no normal float."""
    least, most = (sys.float_info.min, 171) if dtype == "float64" else (2.0**-126, 34)
    if not (pair.beta < 200 and -math.lgamma(pair.beta) > math.log(least)):
        raise InputError(
            f"at beta = {brief(pair.beta)} every value underflows in {dtype}; give beta <= {most}, "
            f"or use {'`mlpade value`' if dtype == 'float64' else 'double precision'}"
        )


def read_digits(digits: Any) -> int:
    """Read a number of significant digits."""
    return whole(digits, "digits", 1, MAX_DIGITS)


def degree_of(type: Type) -> int:
    """ν = (m+n−1)/2 (eq:nu)."""
    return (sum(type) - 1) // 2


def name_of(type: Type) -> str:
    """The type as the paper writes it, such as (7,2)."""
    return f"({type[0]},{type[1]})"


def types_of_degree(degree: int, equal: bool) -> list[Type]:
    """All valid types of one degree, by rising n."""
    return [(m, 2 * degree + 1 - m) for m in range(2 * degree, 2 if equal else 1, -1)]


def read_type(type: Any, equal: bool) -> Type:
    """Read a valid type from a pair of integers, or from text such as "7,2" or "(7, 2)"."""
    if isinstance(type, str):
        match = re.fullmatch(r"\(?([+-]?\d{1,9}),([+-]?\d{1,9})\)?", tidy(type))
        parts = list(match.groups()) if match else []
    else:
        parts = list(type) if hasattr(type, "__iter__") else []
    if len(parts) != 2:
        raise InputError(f"type {type!r} is not two whole numbers; write it as 7,2")
    m, n = (whole(part, "each part of a type", -(10**9), 10**9) for part in parts)
    least = 3 if equal else 2
    if m < least or n < 1:
        case = " when beta = alpha" if equal else ""
        raise InputError(f"type ({m},{n}) is too small; give m >= {least}{case} and n >= 1")
    if degree_of((m, n)) > MAX_DEGREE:
        raise InputError(
            f"type ({m},{n}) has degree {degree_of((m, n))}, past the limit of {MAX_DEGREE}; "
            f"give m+n <= {2 * MAX_DEGREE + 1}"
        )
    if (m + n) % 2 == 0:
        raise InputError(
            f"type ({m},{n}) has m+n even; "
            f"the nearest valid types are ({m + 1},{n}) and ({m},{n + 1})"
        )
    return m, n
