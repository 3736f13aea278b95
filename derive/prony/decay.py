"""What a sum of exponentials approximates on a span: a completely monotone function of t, or a
creep, which is the integral of one.
"""

import math
from dataclasses import astuple, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb, arb

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.enclosed import Enclosed, Enclosure
from mlpade.derive.function.mittag_leffler.parameters import read_parameters
from mlpade.derive.function.mittag_leffler.three_parameters import mittag_leffler_function
from mlpade.derive.function.mittag_leffler.two_series import TwoSeries
from mlpade.derive.parsing import brief, read_fraction, spell

MOST_DECADES, _MOST_DECADES_FROM_ZERO = 40, 20
_LARGEST_POWER = 10
# A power's values must stay within so many decades of 1, which leaves the weights some room.
_MOST_VALUE_DECADES = 280
# With times and τ between these, every weight, rate and value is a normal double.
_LEAST_TIME, _LARGEST_TIME = Fraction(1, 10**50), 10**50
# Below this α, a span from 0 would need rates over more than 30 decades.
_LEAST_ALPHA_FROM_ZERO = Fraction(1, 2)
# Enough for errors of 1e-16, and for the cancellation in a polynomial of the proof.
_BITS = 256
# With γ, values are wanted to so many bits, and the series that give them need this α and γ.
_VALUE_BITS, _LEAST_WITH_GAMMA = 90, Fraction(1, 100)
# At α = 1 a relaxation with γ falls like e^(−t/τ), which leaves the doubles soon after this t/τ.
_LONGEST_EXPONENTIAL = 500


@dataclass(frozen=True)
class Decay:
    """f(t) = (t/τ)^−power·E_{α,β}(−x) with power = 1 − β and x = (t/τ)^α, or the power alone.

    A creep is x^γ·E^γ_{α,αγ+1}(−x), which for γ = 1 is 1 − E_α(−x); or t^power. With γ ≠ 1, f is
    1 less that creep.
    """

    alpha: Fraction | None
    power: Fraction
    tau: Fraction
    start: Fraction
    end: Fraction
    gamma: Fraction = Fraction(1)
    is_creep: bool = False

    @property
    def is_relaxation(self) -> bool:
        """Whether it falls from 1 to 0."""
        return self.power == 0 and not self.is_creep

    @property
    def is_exponential(self) -> bool:
        return self.alpha == self.gamma == 1

    @property
    def least_rate(self) -> float:
        """The λ of a factor e^(−λt) that all terms have. A fit takes it out."""
        return float(1 / self.tau) if self.alpha == 1 and not self.is_creep else 0.0

    @cached_property
    def _enclosure(self) -> Enclosure | None:
        if self.alpha in (None, 1) or self.gamma != 1:
            return None
        function = mittag_leffler_function(
            self.alpha, 1 + self.alpha if self.is_creep else 1 - self.power
        )
        assert isinstance(function, Enclosed)
        return function.values(30)

    def _with_gamma(self, alpha: Fraction, x: arb) -> arb:
        """Havriliak and Negami's function, with as many more bits as cancel in a relaxation."""
        series, bits = TwoSeries(alpha, alpha * self.gamma + 1, self.gamma), _VALUE_BITS + 38
        while True:
            with working_bits(bits):
                creep = series(acb(x)).real * x ** ball(self.gamma)
                value = creep if self.is_creep else 1 - creep
            if value.rel_accuracy_bits() >= _VALUE_BITS or bits >= self.bits:
                return value
            bits = min(2 * bits, self.bits)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields alone. The enclosure does not pickle, and is made again."""
        return Decay, astuple(self)

    @property
    def bits(self) -> int:
        """The bits at which to call the function."""
        if self.alpha and self.alpha < 1 != self.gamma and self.is_relaxation:
            # It is 1 less a creep, which comes within about (1 − α)/x of 1.
            return _BITS + round(math.log2((1 + self.end / self.tau) / (1 - self.alpha)))
        return max(_BITS, self._enclosure.bits if self._enclosure else 0)

    def __call__(self, t: arb) -> arb:
        """A ball that holds f(t)."""
        if t.is_zero():
            return arb(1)
        time, e = t / ball(self.tau), self._enclosure
        if self.alpha is None:
            return time ** ball(self.power if self.is_creep else -self.power)
        if self.is_exponential:
            return -(-time).expm1() if self.is_creep else (-time).exp()
        if self.alpha == 1:  # Cole and Davidson's function is an incomplete Γ
            part = time.gamma_lower if self.is_creep else time.gamma_upper
            return part(ball(self.gamma), regularized=1)
        x = time ** ball(self.alpha)
        if e is None:
            return self._with_gamma(self.alpha, x)
        front = x if self.is_creep else time ** -ball(self.power)
        return front * (e.numerator(x) / e.denominator(x) + arb(0, 1) * e.radius / (1 + x * x))

    @property
    def parameters(self) -> dict[str, str]:
        """The parameters as exact text, by the names of the arguments."""
        if self.alpha is None:
            return {"power": spell(self.power)}
        second = (
            {"beta": spell(1 - self.power)} if self.gamma == 1 else {"gamma": spell(self.gamma)}
        )
        return {"alpha": spell(self.alpha), **second, "tau": spell(self.tau)}

    @property
    def extent(self) -> str:
        return f"{brief(self.start)} <= t <= {brief(self.end)}"

    @property
    def formula(self) -> str:
        if self.alpha is None:
            return f"t^{'' if self.is_creep else '-'}{brief(self.power)}"
        if self.gamma != 1:
            creep = "(t/tau)^(alpha gamma) E^gamma_{alpha, alpha gamma + 1}(-(t/tau)^alpha)"
            return creep if self.is_creep else f"1 - {creep}"
        front = "1 - " if self.is_creep else "" if self.is_relaxation else "(t/tau)^(beta - 1) "
        return f"{front}E(-(t/tau)^alpha)"

    def __str__(self) -> str:
        given = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return self.formula if self.alpha is None else f"{self.formula} with {given}"


def read_time(value: Any, name: str) -> Fraction:
    """Read a time, and refuse one outside 1e-50 to 1e50."""
    time = read_fraction(value, name)
    if not _LEAST_TIME <= time <= _LARGEST_TIME:
        raise InputError(f"{name} = {brief(time)} is out of range; give a time from 1e-50 to 1e50")
    return time


def read_pair(pair: Any, name: str, letter: str) -> tuple[Fraction, Fraction]:
    """The two rising ends of a span or a band. Messages call them by a letter and 0 or 1."""
    try:
        first, last = pair.split(",") if isinstance(pair, str) else pair
    except (TypeError, ValueError):
        raise InputError(f"{name} = {pair!r} is no pair; give {letter}0,{letter}1") from None
    start, end = read_fraction(first, f"{letter}0"), read_fraction(last, f"{letter}1")
    if not 0 <= start < end:
        fault = "starts below 0" if start < 0 else "is empty" if start == end else "is reversed"
        raise InputError(
            f"the {'span' if name == 'span' else 'band'} from {brief(start)} to {brief(end)} "
            f"{fault}; give 0 {'<=' if name == 'span' else '<'} {letter}0 < {letter}1"
        )
    return start, end


def require_decades(start: Fraction, end: Fraction, most: int, last: str, first: str) -> None:
    """Refuse ends that are too far apart. Floats that were meant to fit may be a rounding more."""
    if end > start * 10**most * (1 + Fraction(1, 10**9)):
        raise InputError(f"{last} is more than {most} decades past {first}; give a smaller end")


def _read_span(span: Any, tau: Fraction, may_start_at_zero: bool) -> tuple[Fraction, Fraction]:
    start, end = read_pair(span, "span", "T")
    if not start and not may_start_at_zero:
        raise InputError(
            "a span may start at 0 only for a relaxation with beta = gamma = 1 and alpha >= 0.5; "
            "give T0 > 0"
        )
    most = MOST_DECADES if start else _MOST_DECADES_FROM_ZERO
    require_decades(start or tau, end, most, "T1", "T0" if start else "tau")
    return start and read_time(start, "T0"), read_time(end, "T1")


def _power_law(power: Any, span: Any, is_creep: bool) -> Decay:
    exponent, one = read_fraction(power, "power"), Fraction(1)
    if -1 < exponent < 0:
        raise InputError(
            f"power = {brief(exponent)} is negative; for the creep law t^{brief(-exponent)}, give "
            f"power = {brief(-exponent)} with creep=True, or --creep"
        )
    if not (0 < exponent < 1 if is_creep else 0 < exponent <= _LARGEST_POWER):
        limit = "< 1 for creep" if is_creep else f"<= {_LARGEST_POWER}"
        raise InputError(f"power = {brief(exponent)} is out of range; give 0 < power {limit}")
    ends = _read_span(span, one, False)
    if exponent * max(abs(math.log10(t)) for t in ends) > _MOST_VALUE_DECADES:
        raise InputError(
            f"t^-{brief(exponent)} leaves the doubles on this span; give t a unit in which "
            "it is nearer to 1, or a shorter span"
        )
    return Decay(None, exponent, one, *ends, is_creep=is_creep)


def read_decay(
    alpha: Any, beta: Any, power: Any, span: Any, tau: Any, gamma: Any = 1, is_creep: bool = False
) -> Decay:
    if (alpha is None) == (power is None):
        raise InputError("give either alpha, for the Mittag-Leffler function, or power")
    scale, exponent = read_time(tau, "tau"), read_fraction(gamma, "gamma")
    if power is not None:
        if read_fraction(beta, "beta") != 1 or scale != 1 or exponent != 1:
            raise InputError("a power law has no beta or tau, and no gamma; leave them out")
        return _power_law(power, span, is_creep)
    parameters = read_parameters(alpha, beta)
    if parameters.beta != 1 and (is_creep or exponent != 1):
        raise InputError("creep and gamma are for a relaxation, which has beta = 1; leave out beta")
    if not parameters.alpha <= parameters.beta <= 1:
        raise InputError(
            f"at {parameters} the function is not completely monotone, so no positive sum of "
            "exponentials approaches it; give 0 < alpha <= beta <= 1"
        )
    if exponent != 1 and not _LEAST_WITH_GAMMA <= min(parameters.alpha, exponent) <= exponent < 1:
        raise InputError(
            f"gamma = {brief(exponent)} is out of range at {parameters}; on a span, give "
            "0.01 <= gamma <= 1, and with it alpha >= 0.01"
        )
    is_bounded = parameters.beta == exponent == 1 and parameters.alpha >= _LEAST_ALPHA_FROM_ZERO
    ends = _read_span(span, scale, is_bounded and not is_creep)
    decay = Decay(parameters.alpha, 1 - parameters.beta, scale, *ends, exponent, is_creep)
    if decay.alpha == 1 != exponent and not is_creep and decay.end > _LONGEST_EXPONENTIAL * scale:
        raise InputError(
            "at alpha = 1 this relaxation falls like exp(-t/tau), which leaves the doubles; give "
            f"T1 <= {_LONGEST_EXPONENTIAL} tau"
        )
    return decay
