"""What a ladder approximates on a band of frequencies: a passive element's impedance."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb, arb

from mlpade.derive.balls import ball, round_up, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.parsing import brief, read_fraction, spell
from mlpade.derive.prony.decay import read_pair, read_time, require_decades

MOST_BAND_DECADES = 15
# With frequencies and τ between these, every weight and rate is a normal double.
_LEAST_FREQUENCY, _LARGEST_FREQUENCY = Fraction(1, 10**50), 10**50
# Nearer than this to 0 or to 1, an exponent leaves weights that cancel past any working precision.
_LEAST_DISTANCE = Fraction(1, 10**17)


@dataclass(frozen=True)
class Band:
    """Z(s) = (1 + (sτ)^α)^−γ, or with no α the constant-phase element s^−γ, at s = jω."""

    alpha: Fraction | None
    gamma: Fraction
    tau: Fraction
    start: Fraction
    end: Fraction
    unit: str
    """"hertz" or "omega", which is in rad/s."""

    @property
    def is_relaxation(self) -> bool:
        """Whether Z(0) = 1. Then 1 − Z is approximated too."""
        return self.alpha is not None

    @cached_property
    def omegas(self) -> tuple[float, float]:
        """The ends in rad/s, a few roundings further out, as a user's own ω is rounded."""
        with working_bits(128):
            factor, room = 2 * arb.pi() if self.unit == "hertz" else 1, 1 + arb(2) ** -50
            return -round_up(-factor * ball(self.start) / room), round_up(
                factor * ball(self.end) * room
            )

    def __call__(self, s: acb) -> tuple[acb, ...]:
        """The impedance Z at s, and for a relaxation also 1 − Z, each with its own digits."""
        if self.alpha is None:
            return (s ** -ball(self.gamma),)
        logarithm = -ball(self.gamma) * ((s * ball(self.tau)) ** ball(self.alpha)).log1p()
        return logarithm.exp(), -logarithm.expm1()

    def slope(self, s: acb) -> acb:
        change = -ball(self.gamma) * self(s)[0] / s
        if self.alpha is None:
            return change
        return change * ball(self.alpha) / (1 + (s * ball(self.tau)) ** -ball(self.alpha))

    @property
    def width(self) -> float:
        """The band's length in log ω."""
        return math.log(self.omegas[1] / self.omegas[0])

    @property
    def parameters(self) -> dict[str, str]:
        """The parameters as exact text, by the names of the arguments."""
        if self.alpha is None:
            return {"cpe": spell(self.gamma)}
        return {"alpha": spell(self.alpha), "gamma": spell(self.gamma), "tau": spell(self.tau)}

    @property
    def extent(self) -> str:
        name, unit = ("f", "Hz") if self.unit == "hertz" else ("omega", "rad/s")
        return f"{brief(self.start)} <= {name} <= {brief(self.end)} {unit}"

    def __str__(self) -> str:
        if self.alpha is None:
            return f"Z = (j omega)^-{brief(self.gamma)}"
        given = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return f"Z = (1 + (j omega tau)^alpha)^-gamma with {given}"


def _exponent(value: Any, name: str, may_be_one: bool) -> Fraction:
    number = read_fraction(value, name)
    if not (_LEAST_DISTANCE <= number <= 1 - _LEAST_DISTANCE or (number == 1 and may_be_one)):
        raise InputError(
            f"{name} = {brief(number)} is out of range for a passive ladder; give "
            f"0 < {name} {'<=' if may_be_one else '<'} 1, and not within 1e-17 of an end"
        )
    return number


def read_band(alpha: Any, gamma: Any, cpe: Any, tau: Any, ends: Any, unit: str) -> Band:
    if (alpha is None) == (cpe is None):
        raise InputError("give either alpha, for a Cole-Cole or ZARC element, or cpe")
    start, end = read_pair(ends, unit, "F" if unit == "hertz" else "W")
    if not _LEAST_FREQUENCY <= start < end <= _LARGEST_FREQUENCY:
        raise InputError(
            f"the band from {brief(start)} to {brief(end)} is out of range; give frequencies from "
            "1e-50 to 1e50"
        )
    require_decades(start, end, MOST_BAND_DECADES, "the band's end", "its start")
    scale, power = read_time(tau, "tau"), _exponent(gamma, "gamma", True)
    if cpe is None:
        return Band(_exponent(alpha, "alpha", True), power, scale, start, end, unit)
    if power != 1 or scale != 1:
        raise InputError("a constant-phase element has no gamma or tau; leave them out")
    return Band(None, _exponent(cpe, "cpe", False), scale, start, end, unit)
