"""The scheme of an approximant in two pieces. It has the members that an inverse needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb

from mlpade.derive import balls
from mlpade.derive.fit.two_pieces import TwoPieces
from mlpade.derive.function.wave import log_pole

from .constants import rounded_quotient
from .evaluator import NEGATIVE_X, Product, Scheme, quotient_body
from .precision import Precision
from .program import NAN, Case, Entry, Function, Let, Name, Number, Program, Recorder, at_most, call
from .run import on_arrays

_X = Name("x")


@dataclass(frozen=True, eq=False)
class TwoPieceScheme:
    """The quotient `near` up to the switch; past it `far`, in switch/x, and the wave."""

    precision: Precision
    near: list[Product]
    far: list[Product]
    switch: float
    decay: int
    wave: Mapping[str, float]
    """A constant that would be 0 is left out, with its operations."""

    def _tail(self) -> Function:
        v = Recorder()
        v.comment("An inverse may try an infinite x, at which there is no cosine.")
        v.u = at_most(v.x / v.SWITCH, 1e308 if self.precision.bits > 24 else 1e38)
        v.comment("The residues are (2/alpha) Re[s^(1-beta) exp(s)], where s^alpha = -x.")
        v.phase = v.RATE * call("sqrt", v.u)
        v.log_u = call("log", v.u)
        if "BEND" in self.wave:
            v.phase = v.phase * call("exp", v.BEND * v.log_u)
        terms = {"GROWTH": v.GROWTH * v.log_u, "DAMPING": v.DAMPING * v.phase}
        first, *rest = (term for name, term in terms.items() if name in self.wave)
        v.comment("The envelope is in two halves, so that it overflows no sooner than E does.")
        v.half = call("exp", sum(rest, first))
        v.scaled_cosine = v.AMPLITUDE * call(
            "cos", v.phase + v.OFFSET if "OFFSET" in self.wave else v.phase
        )
        v.y = call("algebraic", 1 / v.u) + v.half * v.scaled_cosine * v.half
        return Function("tail", ("x",), v.recorded())

    def program(self, suffix: str = "") -> Program:
        """`evaluate`, with the functions `rational` and `tail`. A module has one, so no suffix."""
        near, far = (
            {
                f"{name}{end}": float(value)
                for name, value in (p.constants("P") | q.constants("Q")).items()
            }
            for (p, q), end in ((self.near, ""), (self.far, "_FAR"))
        )
        powers = [Let("y", Name("y") * _X)] * self.decay
        functions = (
            Function("rational", ("x",), quotient_body(self.near[0], self.near[1])),
            Function(
                "algebraic",
                ("x",),
                (*quotient_body(self.far[0], self.far[1], "_FAR"), *powers),
                "E less its residues, at SWITCH/x.",
            ),
            self._tail(),
        )
        dies_down = "DAMPING" in self.wave or self.wave["GROWTH"] < 0
        cases = (
            Case("negative", _X < 0, NAN, message=NEGATIVE_X),
            Case("infinite", _X >= math.inf, Number(0.0) if dies_down else NAN),
            Case("far", _X > Name("SWITCH"), call("tail", _X), safe={"x": Name("SWITCH")}),
        )
        text, safe = "E(-x) for x >= 0.", {"x": Number(0.0)}
        entry = Entry("evaluate", ("x",), text, cases, call("rational", _X), safe)
        constants = (near, {"SWITCH": self.switch} | far, self.wave)
        return Program(self.precision, constants, functions, (entry,))

    @cached_property
    def _on_arrays(self) -> Any:
        return on_arrays(self.program(), "evaluate")

    def __call__(self, x: Any) -> Any:
        """The values at an array of x ≥ 0."""
        return self._on_arrays(x)


def round_two_pieces(r: TwoPieces, precision: Precision) -> TwoPieceScheme:
    """With u = x/switch, the phase is RATE·u^(1/2 + BEND), which is exact enough at any u.

    The damping is a multiple of the rounded phase, so that rounding it acts like a change of x.
    """
    alpha, beta = r.pair.alpha, r.pair.beta
    turns = (1 - beta) / (2 * alpha)
    with balls.precision(r.bits):
        log_radius, angle = log_pole(r.pair, r.switch).real, balls.ball(1 / alpha)
        constants = {
            "RATE": log_radius.exp() * angle.sin_pi(),
            "BEND": angle - 0.5,
            "GROWTH": balls.ball(turns),
            "DAMPING": angle.cot_pi() / 2,
            "AMPLITUDE": 2 * angle * (balls.ball(1 - beta) * log_radius).exp(),
            "OFFSET": 2 * arb.pi() * balls.ball(turns - round(turns)),
        }
    wave = {n: precision.nearest(balls.as_fraction(c)) for n, c in constants.items() if c != 0}
    near, far = (rounded_quotient(piece, precision)[0] for piece in (r.near, r.far))
    return TwoPieceScheme(precision, near, far, r.switch, r.pair.decay, wave)


AnyScheme = Scheme | TwoPieceScheme
