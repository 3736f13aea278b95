"""The inverse of any monotone function. inverse.py has a quicker one for what falls like E.

Near x = 0, f moves away from f(0) like x^rise. Near ∞ it comes to its limit like x^−fall, or grows
like x^fall. So t, the fall-th root of the share of the way that y has left, goes like 1/x, and s,
the rise-th root of 1 − t, goes like x at 0. Then x is s/t times a correction that is smooth at both
ends. A rational guess at it is followed by a fixed number of Newton steps.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from mlpade.derive.balls import ball
from mlpade.derive.scheme.evaluator import Evaluator
from mlpade.language.program import (
    INFINITY,
    NAN,
    Case,
    Entry,
    Expression,
    Function,
    Horner,
    Name,
    Number,
    Program,
    Recorder,
    at_least,
    at_most,
    call,
    numbered,
    parts_of,
    where,
)


@dataclass(frozen=True)
class Ends:
    """How a function behaves at 0 and at ∞."""

    origin: float
    limit: float
    """It is infinite for a function that grows."""
    span: float
    """limit − origin; for growth, a change that is typical."""
    rise: int
    fall: Fraction | None
    """None if the limit is reached faster than any power. t is then like 1/log."""

    def ratio(self, y: arb, origin: arb, limit: arb) -> arb:
        """s/t, for the exact values of the two ends."""
        left = (
            (limit - y) / (limit - origin)
            if math.isfinite(self.limit)
            else self.span / (y - origin + self.span)
        )
        t = 1 / (1 - left.log()) if self.fall is None else left ** ball(1 / self.fall)
        return (1 - t).root(self.rise) / t


def _root(value: Expression, power: Fraction, name: str) -> Expression:
    if power == 1:
        return value
    return call("sqrt", value) if power == Fraction(1, 2) else call("pow", value, Name(name))


@dataclass(frozen=True)
class RatioInversion:
    """The correction is G(u)/H(u), with u = t/(s + t)."""

    ends: Ends
    top: tuple[float, ...]
    bottom: tuple[float, ...]
    steps: int

    def _correction(self) -> Function:
        v = Recorder()
        v.g = Horner(v.u, tuple(map(Name, numbered("G", self.top))))
        v.h = Horner(v.u, tuple(map(Name, numbered("H", self.bottom))))
        v.g = v.g / v.h
        return Function("correction", ("u",), v.recorded(), "x over s/t, to about five digits.")

    def _newton(self, name: str, forward: str) -> Function:
        v, ends = Recorder(), self.ends
        v.comment("t goes like 1/x for a large x, and s like x for a small one.")
        v.gone = (v.y - v.ORIGIN) / v.SPAN
        if math.isfinite(ends.limit):
            v.left = v.LIMIT - v.y
            share = v.left / v.SPAN
        else:
            v.left = v.y - v.ORIGIN + v.SPAN
            share = v.SPAN / v.left
        v.t = (
            1 / (1 - call("log", share))
            if ends.fall is None
            else _root(share, 1 / ends.fall, "FALL")
        )
        v.comment("1 - t, or its tangent where that would cancel.")
        v.rest = where(v.gone < v.NUDGE, v.gone * v.FALL, 1 - v.t)
        v.rest = at_least(v.rest, v.LEAST)
        v.s = _root(v.rest, Fraction(1, ends.rise), "RISE")
        v.c = call("correction", v.t / (v.s + v.t))
        v.x = v.s * v.c / v.t
        v.comment("The slope of log x against log(s/t).")
        v.rate = 1 + (call("correction", v.t / (v.s + v.NUDGE * v.s + v.t)) / v.c - 1) / v.NUDGE
        v.rate = v.rate * (v.t if ends.fall is None else v.FALL) * (v.rest + v.RISE * v.t)
        v.comment("Newton steps. Next to a limit they are mostly rounding, so they are capped.")
        for _ in range(self.steps):
            v.miss = v.y - call(forward, v.x)
            v.change = v.miss / v.left / v.rest * v.rate
            v.change = at_most(v.change, 0.5)
            v.x = v.x + v.x * at_least(v.change, -0.5)
        v.comment("A guess that overflowed has become NaN. A NaN in y stays one.")
        v.x = where(v.x >= 0, v.x, INFINITY + v.y)
        return Function(name, ("y",), v.recorded())

    def program(self, scheme: Evaluator, suffix: str = "") -> Program:
        """`inverse`, which calls the functions of `scheme.program(suffix)`."""
        floats, ends, y, v = scheme.precision, self.ends, Name("y"), Recorder()
        sign = math.copysign(1, ends.span)

        def is_past(level: Any, or_at: bool = False) -> Expression:
            if sign > 0:
                return y >= level if or_at else y > level
            return y <= level if or_at else y < level

        knee, last = scheme([scheme.switch, floats.largest]).tolist()
        # Rounding may take the evaluator just outside its range.
        named = {
            "ORIGIN": ends.origin,
            "BEFORE": ends.origin - sign * 32 * floats.unit * abs(ends.origin),
            "LIMIT": ends.limit,
            "BEYOND": ends.limit + sign * 32 * floats.unit * abs(ends.limit),
            "FARTHEST": last,
            "KNEE": knee,
            "SPAN": ends.span,
            "LEAST": floats.normal,
            "RISE": 1 / ends.rise,
            "FALL": float(1 / (ends.fall or Fraction(1))),
            # This relative step is near the root of the rounding error, which balances the two.
            "NUDGE": 2.0 ** -(2 * floats.bits // 5),
        }
        middle = Number(floats.nearest(ends.origin + ends.span / 2))
        outside = y < v.BEFORE if sign > 0 else y > v.BEFORE
        cases = [
            Case(
                "outside",
                outside | is_past(v.BEYOND) if math.isfinite(ends.limit) else outside,
                NAN,
                message=scheme.wording.outside_range,
                safe={"y": middle},
            ),
            Case("start", y <= v.ORIGIN if sign > 0 else y >= v.ORIGIN, Number(0.0)),
            Case(
                "endless",
                is_past(
                    v.FARTHEST if math.isfinite(last) else sign * floats.largest,
                    math.isfinite(last),
                ),
                INFINITY,
            ),
        ]
        functions = [
            self._correction(),
            near := self._newton("rational_inverse", f"rational{suffix}"),
        ]
        if knee != last:
            functions.append(far := self._newton("tail_inverse", f"tail{suffix}"))
            cases.append(Case("far", is_past(v.KNEE), far(y), safe={"y": v.KNEE}))
        comment = f"The x >= 0 with {scheme.wording.value} = y."
        entry = Entry("inverse", ("y",), comment, tuple(cases), near(y), {"y": middle})
        routines: list[Function | Entry] = [*functions, entry]
        used = {part for routine in routines for part in parts_of(routine)}
        constants = {n: floats.nearest(c) for n, c in named.items() if Name(n) in used}
        constants |= numbered("G", self.top) | numbered("H", self.bottom)
        return Program(floats, (constants,), tuple(functions), (entry,))
