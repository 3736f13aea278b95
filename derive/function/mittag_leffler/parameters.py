"""The parameters (α, β), and their limits."""

import math
import numbers
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mlpade.derive.errors import InputError
from mlpade.derive.function.wave import Wave
from mlpade.derive.parsing import brief, read_fraction

MAX_BETA = 1000
"""For approximants. From about 171.35 on they exist in high precision only."""
MIN_DISTANCE = Fraction(1, 10**30)
"""The least α, and the least nonzero β − α, of an approximant."""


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
    def gap(self) -> Fraction:
        """The distance of β − α from a pole of Γ, at which the term in 1/x vanishes."""
        return abs(self.beta - self.alpha - min(round(self.beta - self.alpha), 0))

    @property
    def decay(self) -> int:
        """The k for which the algebraic tail of E(−x) falls like x^−k."""
        return 1 if self.gap else 2

    @property
    def from_exponential(self) -> Fraction:
        """The distance from the parameters at which the algebraic tail vanishes, such as (1,1).

        E(−x) is like an exponential until it is about this small.
        """
        order = max(round(self.alpha), 1)
        return abs(order - self.alpha) + abs(min(round(self.beta), order) - self.beta)

    @property
    def residues(self) -> Wave:
        """The exponential term of E(−x). For α ≤ 1 only its size has a meaning."""
        depth, excess = min(float(self.from_exponential), 1), float(self.beta) - float(self.alpha)
        return Wave(
            self.alpha, self.beta, self.decay, math.log(depth) - math.lgamma(max(excess, 1))
        )

    def __str__(self) -> str:
        return f"(alpha, beta) = ({brief(self.alpha)}, {brief(self.beta)})"


def is_float(value: Any) -> bool:
    """Whether a parameter may have been rounded."""
    return isinstance(value, float) or (
        hasattr(value, "dtype") and not isinstance(value, numbers.Integral)
    )


def read_parameters(alpha: Any, beta: Any) -> Parameters:
    """Read any α > 0 and real β. A float that is the other one rounded counts as equal to it."""
    a, b = read_fraction(alpha, "alpha"), read_fraction(beta, "beta")
    if a <= 0:
        raise InputError(f"alpha = {brief(a)} is not positive; give alpha > 0")
    if max(a, abs(b)) < 10**300 and float(a) == float(b):
        if is_float(beta):
            b = a
        elif is_float(alpha):
            a = b
    return Parameters(a, b)


def _elementary(parameters: Parameters) -> str:
    """Python code for E(−x) if that is elementary, and else an empty string."""
    if (parameters.alpha, parameters.beta) == (2, 3):
        return "2 * math.sin(math.sqrt(x) / 2)**2 / x"
    if parameters.from_exponential:
        return ""
    # E_{α,β}(z) = z·E_{α,α+β}(z) wherever 1/Γ(β) is 0.
    power, lower = divmod(parameters.alpha - parameters.beta, parameters.alpha)
    wave = "math.cos(math.sqrt(x))" if lower else "math.sin(math.sqrt(x)) / math.sqrt(x)"
    front = {0: "", 1: "-x * "}.get(power, f"(-x)**{power} * ")
    return front + (wave if parameters.oscillates else "math.exp(-x)")


def admissible(alpha: Any, beta: Any) -> Parameters:
    """Read parameters that have approximants."""
    parameters = read_parameters(alpha, beta)
    if parameters.alpha > 2 or parameters.beta < -MAX_BETA:
        raise InputError(
            f"{parameters} is outside 0 < alpha <= 2, beta >= {-MAX_BETA}, where the approximants "
            "exist; for other parameters use `mlpade value` or mlpade.mittag_leffler"
        )
    if formula := _elementary(parameters):
        raise InputError(
            f"at {parameters} E(-x) is elementary and needs no approximant; use {formula}"
        )
    if parameters.beta > MAX_BETA:
        require_floats(parameters)
    if min(parameters.alpha, parameters.gap or 1, parameters.from_exponential) < MIN_DISTANCE:
        raise InputError(
            f"{parameters} is within 1e-30 of alpha = 0, beta = alpha, (1, 1) or another place "
            "where terms vanish, which is past the limit; round the parameters, or use "
            "`mlpade value`"
        )
    return parameters


def require_floats(parameters: Parameters, dtype: str = "float64") -> None:
    """Refuse parameters at which E(0) = 1/Γ(β), or the size of E near it, is no normal float."""
    least, most = (sys.float_info.min, 171) if dtype == "float64" else (2.0**-126, 34)
    if not (
        abs(parameters.beta) < 200
        and -math.lgamma(max(abs(float(parameters.beta)), 1)) > math.log(least)
    ):
        fault = "every value underflows" if parameters.beta > 0 else "the values overflow"
        raise InputError(
            f"at beta = {brief(parameters.beta)} {fault} in {dtype}; give |beta| <= {most}, "
            f"or use {'`mlpade value`' if dtype == 'float64' else 'double precision'}"
        )
