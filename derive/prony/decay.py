"""What a sum of exponentials approximates: a completely monotone function of t, on a span."""

import math
from dataclasses import astuple, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb

from mlpade.derive.balls import ball
from mlpade.derive.errors import InputError
from mlpade.derive.function.enclosed import Enclosed, Enclosure
from mlpade.derive.function.mittag_leffler.parameters import read_parameters
from mlpade.derive.function.mittag_leffler.three_parameters import mittag_leffler_function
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


@dataclass(frozen=True)
class Decay:
    """f(t) = (t/τ)^−power·E_{α,β}(−(t/τ)^α) with power = 1 − β, or without an α the power alone."""

    alpha: Fraction | None
    power: Fraction
    tau: Fraction
    start: Fraction
    end: Fraction

    @property
    def is_relaxation(self) -> bool:
        return self.power == 0

    @cached_property
    def _enclosure(self) -> Enclosure | None:
        if self.alpha in (None, 1):
            return None
        function = mittag_leffler_function(self.alpha, 1 - self.power)
        assert isinstance(function, Enclosed)
        return function.values(30)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields alone. The enclosure does not pickle, and is made again."""
        return Decay, astuple(self)

    @property
    def bits(self) -> int:
        """The bits at which to call the function."""
        return max(_BITS, self._enclosure.bits if self._enclosure else 0)

    def __call__(self, t: arb) -> arb:
        """A ball that holds f(t)."""
        if t.is_zero():
            return arb(1)
        time, e = t / ball(self.tau), self._enclosure
        if self.alpha == 1:
            return (-time).exp()
        front = time ** -ball(self.power)
        if self.alpha is None or e is None:
            return front
        x = time ** ball(self.alpha)
        return front * (e.numerator(x) / e.denominator(x) + arb(0, 1) * e.radius / (1 + x * x))

    @property
    def parameters(self) -> dict[str, str]:
        """The parameters as exact text, by the names of the arguments."""
        if self.alpha is None:
            return {"power": spell(self.power)}
        return {"alpha": spell(self.alpha), "beta": spell(1 - self.power), "tau": spell(self.tau)}

    @property
    def extent(self) -> str:
        return f"{brief(self.start)} <= t <= {brief(self.end)}"

    def __str__(self) -> str:
        if self.alpha is None:
            return f"t^-{brief(self.power)}"
        front = "" if self.is_relaxation else "(t/tau)^(beta - 1) "
        given = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return f"{front}E(-(t/tau)^alpha) with {given}"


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
        raise InputError("a span may start at 0 only for beta = 1 and alpha >= 0.5; give T0 > 0")
    most = MOST_DECADES if start else _MOST_DECADES_FROM_ZERO
    require_decades(start or tau, end, most, "T1", "T0" if start else "tau")
    return start and read_time(start, "T0"), read_time(end, "T1")


def read_decay(alpha: Any, beta: Any, power: Any, span: Any, tau: Any) -> Decay:
    if (alpha is None) == (power is None):
        raise InputError("give either alpha, for the Mittag-Leffler function, or power")
    scale = read_time(tau, "tau")
    if power is not None:
        if read_fraction(beta, "beta") != 1 or scale != 1:
            raise InputError("a power law has no beta or tau; leave them out")
        if not 0 < (exponent := read_fraction(power, "power")) <= _LARGEST_POWER:
            raise InputError(f"power = {brief(exponent)} is out of range; give 0 < power <= 10")
        ends = _read_span(span, scale, False)
        if exponent * max(abs(math.log10(t)) for t in ends) > _MOST_VALUE_DECADES:
            raise InputError(
                f"t^-{brief(exponent)} leaves the doubles on this span; give t a unit in which "
                "it is nearer to 1, or a shorter span"
            )
        return Decay(None, exponent, scale, *ends)
    parameters = read_parameters(alpha, beta)
    if not parameters.alpha <= parameters.beta <= 1:
        raise InputError(
            f"at {parameters} the function is not completely monotone, so no positive sum of "
            "exponentials approaches it; give 0 < alpha <= beta <= 1"
        )
    is_bounded = parameters.beta == 1 and parameters.alpha >= _LEAST_ALPHA_FROM_ZERO
    return Decay(parameters.alpha, 1 - parameters.beta, scale, *_read_span(span, scale, is_bounded))
