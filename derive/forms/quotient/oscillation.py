"""The tail of a scheme in two parts: a quotient in switch/x, and a wave."""

from collections.abc import Mapping
from dataclasses import dataclass

from flint import arb

from mlpade.derive import balls
from mlpade.derive.fit.quotients import FarPart
from mlpade.derive.forms.quotient.product import Product, quotient_body
from mlpade.language.precision import Precision
from mlpade.language.program import NAN, Function, Let, Name, Number, at_most, call
from mlpade.language.variables import named, overwriting


@dataclass(frozen=True, eq=False)
class Oscillation:
    """The rounded constants of a second part."""

    numerator: Product
    denominator: Product
    wave: Mapping[str, float]
    """The constants of the wave. One that would be 0 is left out, with its operations."""

    @property
    def constants(self) -> dict[str, float]:
        both = self.numerator.constants("P") | self.denominator.constants("Q")
        return {f"{name}_FAR": float(value) for name, value in both.items()}

    @property
    def limit(self) -> Number:
        return Number(0.0) if "DAMPING" in self.wave or self.wave["GROWTH"] < 0 else NAN

    def _tail(self, precision: Precision) -> Function:
        largest = 1e308 if precision.bits > 24 else 1e38
        comment = "An inverse may try an infinite x, at which there is no cosine."
        u = named("u", at_most(Name("x") / Name("SWITCH"), largest), comment)
        comment = "The residues are (2/alpha) Re[s^(1-beta) exp(s)], where s^alpha = -x."
        phase = named("phase", Name("RATE") * call("sqrt", u), comment)
        log_u = named("log_u", call("log", u))
        if "BEND" in self.wave:
            phase = named("phase", phase * call("exp", Name("BEND") * log_u))
        factors = {"GROWTH": log_u, "DAMPING": phase}
        first, *rest = (Name(name) * y for name, y in factors.items() if name in self.wave)
        comment = "The envelope is in two halves, so that it overflows no sooner than E does."
        half = named("half", call("exp", sum(rest, first)), comment)
        angle = phase + Name("OFFSET") if "OFFSET" in self.wave else phase
        cosine = named("scaled_cosine", Name("AMPLITUDE") * call("cos", angle))
        y = named("y", call("algebraic", 1 / u) + half * cosine * half)
        return Function("tail", ("x",), overwriting(y))

    def functions(self, precision: Precision, decay: int) -> tuple[Function, Function]:
        """`algebraic` and `tail`. A module has one such scheme, so the names have no suffix."""
        powers = [Let("y", Name("y") * Name("x"))] * decay
        body = (*quotient_body(self.numerator, self.denominator, "_FAR"), *powers)
        algebraic = Function("algebraic", ("x",), body, "E less its residues, at SWITCH/x.")
        return algebraic, self._tail(precision)


def wave_constants(far: FarPart, precision: Precision) -> dict[str, float]:
    """The constants of the wave, rounded.

    With u = x/switch, the phase is RATE·u^(1/2 + BEND), which is exact enough at any u.
    The damping is a multiple of the rounded phase, so that rounding it acts like a change of x.
    """
    alpha, beta = far.wave.alpha, far.wave.beta
    turns = (1 - beta) / (2 * alpha)
    with balls.working_bits(far.quotient.bits):
        log_radius, angle = far.wave.log_pole(far.switch).real, balls.ball(1 / alpha)
        constants = {
            "RATE": log_radius.exp() * angle.sin_pi(),
            "BEND": angle - 0.5,
            "GROWTH": balls.ball(turns),
            "DAMPING": angle.cot_pi() / 2,
            "AMPLITUDE": 2 * angle * (balls.ball(1 - beta) * log_radius).exp(),
            "OFFSET": 2 * arb.pi() * balls.ball(turns - round(turns)),
        }
    return {n: precision.nearest(balls.as_fraction(c)) for n, c in constants.items() if c != 0}
