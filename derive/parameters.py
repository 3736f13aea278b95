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
    def in_a(self) -> bool:
        """Whether E(−x) is positive and falls, as in the paper's set A (eq:alpha-beta)."""
        return self.alpha <= 1 and self.beta >= self.alpha

    @property
    def oscillates(self) -> bool:
        """Whether E(−x) has a wave beside its algebraic tail."""
        return self.alpha > 1

    @property
    def yardstick(self) -> str:
        """The name of the error by which an approximant is judged; see function/goal.py."""
        return "relative" if self.in_a else "scaled"

    @property
    def gap(self) -> Fraction:
        """The distance of β − α from a pole of Γ, at which the term in 1/x vanishes."""
        return abs(self.beta - self.alpha - min(round(self.beta - self.alpha), 0))

    @property
    def decay(self) -> int:
        """The k for which the algebraic tail of E(−x) falls like x^−k."""
        return 1 if self.gap else 2

    @property
    def from_exponential(self) -> Fraction:
        """The distance from where the whole tail vanishes, as at (1,1) and (2,1).

        E(−x) is like an exponential until it is about this small.
        """
        order = max(round(self.alpha), 1)
        return abs(order - self.alpha) + abs(min(round(self.beta), order) - self.beta)

    @property
    def scale(self) -> float:
        """About the x at which E(−x) starts to fall. On A it is |E(0)/E′(0)|."""
        if self.in_a:
            exact = math.exp(math.lgamma(self.alpha + self.beta) - math.lgamma(self.beta))
        else:
            exact = max(1, abs(float(self.beta))) ** float(self.alpha)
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


def _elementary(pair: Parameters) -> str:
    """E(−x) in Python, where it needs no approximant."""
    if (pair.alpha, pair.beta) == (2, 3):
        return "2 * math.sin(math.sqrt(x) / 2)**2 / x"
    if pair.from_exponential:
        return ""
    # E_{α,β}(z) = z·E_{α,α+β}(z) wherever 1/Γ(β) is 0.
    power, lower = divmod(pair.alpha - pair.beta, pair.alpha)
    wave = "math.cos(math.sqrt(x))" if lower else "math.sin(math.sqrt(x)) / math.sqrt(x)"
    front = {0: "", 1: "-x * "}.get(power, f"(-x)**{power} * ")
    return front + (wave if pair.oscillates else "math.exp(-x)")


def admissible(alpha: Any, beta: Any) -> Parameters:
    """Read parameters that have approximants."""
    pair = read_parameters(alpha, beta)
    if pair.alpha > 2 or pair.beta < -MAX_BETA:
        raise InputError(
            f"{pair} is outside 0 < alpha <= 2, beta >= {-MAX_BETA}, where the approximants "
            "exist; for other parameters use `mlpade value` or mlpade.mittag_leffler"
        )
    if formula := _elementary(pair):
        raise InputError(f"at {pair} E(-x) is elementary and needs no approximant; use {formula}")
    if pair.beta > MAX_BETA:
        require_floats(pair)
    if min(pair.alpha, pair.gap or 1, pair.from_exponential) < MIN_DISTANCE:
        raise InputError(
            f"{pair} is within 1e-30 of alpha = 0, beta = alpha, (1, 1) or another place where "
            "terms vanish, which is past the limit; round the parameters, or use `mlpade value`"
        )
    return pair


def require_expansion(alpha: Fraction) -> None:
    """A Padé type needs the asymptotic series to be all of E(−x) at ∞."""
    if alpha >= 2:
        raise InputError(
            f"at alpha = {brief(alpha)} the oscillation never dies down, so there is no Pade "
            "type and no single quotient; give alpha < 2, or for alpha = 2 ask for a tolerance"
        )


def require_floats(pair: Parameters, dtype: str = "float64") -> None:
    """Refuse parameters at which E(0) = 1/Γ(β), or the size of E near it, is no normal float."""
    least, most = (sys.float_info.min, 171) if dtype == "float64" else (2.0**-126, 34)
    if not (abs(pair.beta) < 200 and -math.lgamma(max(abs(float(pair.beta)), 1)) > math.log(least)):
        fault = "every value underflows" if pair.beta > 0 else "the values overflow"
        raise InputError(
            f"at beta = {brief(pair.beta)} {fault} in {dtype}; give |beta| <= {most}, "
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


def types_of_degree(degree: int, decay: int) -> list[Type]:
    """All valid types of one degree, by rising n."""
    return [(m, 2 * degree + 1 - m) for m in range(2 * degree, decay, -1)]


def read_type(type: Any, decay: int = 1) -> Type:
    """Read a valid type from a pair of integers, or from text such as "7,2" or "(7, 2)"."""
    if isinstance(type, str):
        match = re.fullmatch(r"\(?([+-]?\d{1,9}),([+-]?\d{1,9})\)?", tidy(type))
        parts = list(match.groups()) if match else []
    else:
        parts = list(type) if hasattr(type, "__iter__") else []
    if len(parts) != 2:
        raise InputError(f"type {type!r} is not two whole numbers; write it as 7,2")
    m, n = (whole(part, "each part of a type", -(10**9), 10**9) for part in parts)
    least = decay + 1
    if m < least or n < 1:
        case = " when 1/Gamma(beta - alpha) is 0" if decay == 2 else ""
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
