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
    Name,
    Number,
    Program,
    at_least,
    at_most,
    call,
    numbered,
    parts_of,
    polynomial_in,
    where,
)
from mlpade.language.variables import named, overwriting

_Y, _ORIGIN, _BEFORE, _LIMIT, _BEYOND = map(Name, ("y", "ORIGIN", "BEFORE", "LIMIT", "BEYOND"))
_FARTHEST, _KNEE, _SPAN, _LEAST = map(Name, ("FARTHEST", "KNEE", "SPAN", "LEAST"))
_RISE, _FALL, _NUDGE = map(Name, ("RISE", "FALL", "NUDGE"))


@dataclass(frozen=True)
class Ends:
    """How a function behaves at 0 and at ∞."""

    origin: float
    limit: float
    """The value at ∞, which is infinite for a function that grows."""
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
        g = named("g", polynomial_in(Name("u"), "G", self.top))
        h = named("h", polynomial_in(Name("u"), "H", self.bottom))
        body = overwriting(named("g", g / h))
        return Function("correction", ("u",), body, "x over s/t, to about five digits.")

    def _newton(self, name: str, forward: str) -> Function:
        ends = self.ends
        comment = "t goes like 1/x for a large x, and s like x for a small one."
        gone = named("gone", (_Y - _ORIGIN) / _SPAN, comment)
        if math.isfinite(ends.limit):
            left = named("left", _LIMIT - _Y)
            share = left / _SPAN
        else:
            left = named("left", _Y - _ORIGIN + _SPAN)
            share = _SPAN / left
        if ends.fall is None:
            t = named("t", 1 / (1 - call("log", share)))
        else:
            t = named("t", _root(share, 1 / ends.fall, "FALL"))
        comment = "1 - t, or its tangent where that would cancel."
        rest = named("rest", where(gone < _NUDGE, gone * _FALL, 1 - t), comment)
        rest = named("rest", at_least(rest, _LEAST))
        s = named("s", _root(rest, Fraction(1, ends.rise), "RISE"))
        c = named("c", call("correction", t / (s + t)))
        x = named("x", s * c / t)
        nudged = call("correction", t / (s + _NUDGE * s + t))
        rate = named("rate", 1 + (nudged / c - 1) / _NUDGE, "The slope of log x against log(s/t).")
        rate = named("rate", rate * (t if ends.fall is None else _FALL) * (rest + _RISE * t))
        comment = "Newton steps. Next to a limit they are mostly rounding, so they are capped."
        for step in range(self.steps):
            miss = named("miss", _Y - call(forward, x), "" if step else comment)
            change = named("change", miss / left / rest * rate)
            change = named("change", at_most(change, 0.5))
            x = named("x", x + x * at_least(change, -0.5))
        comment = "A guess that overflowed has become NaN. A NaN in y stays one."
        x = named("x", where(x >= 0, x, INFINITY + _Y), comment)
        return Function(name, ("y",), overwriting(x))

    def program(self, scheme: Evaluator, suffix: str = "") -> Program:
        """`inverse`, which calls the functions of `scheme.program(suffix)`."""
        floats, ends, y = scheme.precision, self.ends, _Y
        sign = math.copysign(1, ends.span)

        def is_past(level: Any, or_at: bool = False) -> Expression:
            if sign > 0:
                return y >= level if or_at else y > level
            return y <= level if or_at else y < level

        knee, last = scheme([scheme.switch, floats.largest]).tolist()
        # Rounding may take the evaluator just outside its range.
        values = {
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
        outside = y < _BEFORE if sign > 0 else y > _BEFORE
        cases = [
            Case(
                "outside",
                outside | is_past(_BEYOND) if math.isfinite(ends.limit) else outside,
                NAN,
                message=scheme.wording.outside_range,
                safe={"y": middle},
            ),
            Case("start", y <= _ORIGIN if sign > 0 else y >= _ORIGIN, Number(0.0)),
            Case(
                "endless",
                is_past(
                    _FARTHEST if math.isfinite(last) else sign * floats.largest,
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
            cases.append(Case("far", is_past(_KNEE), far(y), safe={"y": _KNEE}))
        comment = f"The x >= 0 with {scheme.wording.value} = y."
        entry = Entry("inverse", ("y",), comment, tuple(cases), near(y), {"y": middle})
        routines: list[Function | Entry] = [*functions, entry]
        used = {part for routine in routines for part in parts_of(routine)}
        constants = {n: floats.nearest(c) for n, c in values.items() if Name(n) in used}
        constants |= numbered("G", self.top) | numbered("H", self.bottom)
        return Program(floats, (constants,), tuple(functions), (entry,))
