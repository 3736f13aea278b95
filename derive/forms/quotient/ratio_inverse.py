"""The inverse of any monotone function. inverse.py has a quicker one for what falls like E.

Near x = 0, f moves away from f(0) like x^rise. Near ∞ it comes to its limit like x^−fall, or grows
like x^fall. So t, the fall-th root of the share of the way that y has left, goes like 1/x, and s,
the rise-th root of 1 − t, goes like x at 0. Then x is s/t times a correction that is smooth at both
ends. A rational guess at it is followed by a fixed number of Newton steps.

On another domain, x here is the v of domain.py. At a pole, f goes like x^−rise. The steps are part
of format 4: `check` rebuilds them to read a file.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from mlpade.derive.balls import ball
from mlpade.derive.forms.quotient.inverse import guess_in
from mlpade.derive.forms.quotient.program import Switched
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
_RISE, _FALL, _NUDGE, _MIDDLE = map(Name, ("RISE", "FALL", "NUDGE", "MIDDLE"))


@dataclass(frozen=True)
class Ends:
    """How a function behaves at 0 and at ∞."""

    origin: float
    """The value at 0, which is infinite at a pole."""
    limit: float
    """The value at ∞, which is infinite for a function that grows."""
    span: float
    """limit − origin; if one is infinite, a change that is typical."""
    rise: int
    fall: Fraction | None
    """None if the limit is reached faster than any power. t is then like 1/log."""
    middle: float = 0.0
    """If both ends are infinite, a value between them."""

    def _left(self, y: arb, origin: arb, limit: arb) -> arb:
        """The share of the way from the origin to the limit that lies beyond y."""
        if math.isfinite(self.origin):
            if math.isfinite(self.limit):
                return (limit - y) / (limit - origin)
            return self.span / (y - origin + self.span)
        if math.isfinite(self.limit):
            return (limit - y) / (limit - y + self.span)
        h = (y - self.middle) / self.span
        return 1 / (1 + h + (1 + h * h).sqrt())

    def ratio(self, y: arb, origin: arb, limit: arb) -> arb:
        """The first guess s/t at x, as the top of this file defines it, for exact end values."""
        left = self._left(y, origin, limit)
        t = 1 / (1 - left.log()) if self.fall is None else left ** ball(1 / self.fall)
        return (1 - t).root(self.rise) / t


def _root(value: Expression, power: Fraction, name: str) -> Expression:
    if power == 1:
        return value
    return call("sqrt", value) if power == Fraction(1, 2) else call("pow", value, Name(name))


@dataclass(frozen=True)
class RatioInversion:
    """An inverse by Newton steps, from the guess (s/t)·G(u)/H(u) with u = t/(s + t)."""

    ends: Ends
    top: tuple[float, ...]
    bottom: tuple[float, ...]
    steps: int
    blur: float = 0.0
    """Within this distance of a limit, the evaluator may not be monotone."""

    @classmethod
    def from_floats(
        cls, floats: Mapping[str, float], rise: int, fall: Fraction | None, steps: int
    ) -> "RatioInversion":
        """The inversion whose `program` has these constants; KeyError if one is missing."""
        far = math.copysign(math.inf, span := floats["SPAN"])
        origin, limit = floats.get("ORIGIN", -far), floats.get("LIMIT", far)
        ends = Ends(origin, limit, span, rise, fall, floats.get("MIDDLE", 0.0))
        return cls(ends, *guess_in(floats), steps, abs(floats.get("BLUR", 0.0)))

    @property
    def data(self) -> dict[str, object]:
        """What a header needs, beside the constants, to make this inversion again."""
        return {"rise": self.ends.rise, "fall": self.ends.fall or 0, "steps": self.steps}

    def _correction(self) -> Function:
        g = named("g", polynomial_in(Name("u"), "G", self.top))
        h = named("h", polynomial_in(Name("u"), "H", self.bottom))
        body = overwriting(named("g", g / h))
        return Function("correction", ("u",), body, "x over s/t, to about five digits.")

    def _way(self, y: Expression) -> tuple[Expression, Expression, Expression]:
        """The shares of the way that y has gone and has left, and the unit of a Newton step."""
        comment = "t goes like 1/x for a large x, and s like x for a small one."
        is_bounded = math.isfinite(self.ends.limit)
        if math.isfinite(self.ends.origin):
            gone = named("gone", (y - _ORIGIN) / _SPAN, comment)
            left = named("left", _LIMIT - y if is_bounded else y - _ORIGIN + _SPAN)
            return gone, left / _SPAN if is_bounded else _SPAN / left, left
        if is_bounded:
            left = named("left", _LIMIT - y, comment)
            return named("gone", _SPAN / (left + _SPAN)), left / (left + _SPAN), left
        h = named("h", (y - _MIDDLE) / _SPAN, comment)
        big = named("big", 1 + call("abs", h))
        n = named("n", big * call("sqrt", 1 / big / big + (h / big) * (h / big)))
        m = named("m", n + call("abs", h))
        small = named("small", 1 / (1 + m))
        gone = named("gone", where(h > 0, 1 - small, small))
        return gone, where(h > 0, small, 1 - small), named("left", n * _SPAN)

    def _newton(self, name: str, forward: str, scheme: Switched) -> Function:
        ends, y = self.ends, self._folded(scheme)
        gone, share, left = self._way(y)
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
        if math.isinf(ends.origin):
            rate = named("rate", rate * gone)
        if self.blur:
            comment = (
                "Next to the limit the evaluator's own error is all that is left of the slope."
            )
            left = named("left", left + Name("BLUR"), comment)
        comment = "Newton steps. Next to a limit they are mostly rounding, so they are capped."
        for step in range(self.steps):
            miss = named("miss", y - call(forward, scheme.x_of(x)), "" if step else comment)
            change = named("change", miss / left / rest * rate)
            change = named("change", at_most(change, 0.5))
            x = named("x", x + x * at_least(change, -0.5))
        comment = "A guess that overflowed has become NaN. A NaN in y stays one."
        x = named("x", where(x >= 0, x, INFINITY + _Y), comment)
        if not scheme.domain.is_plain:
            x = named("x", scheme.x_of(x))
        if scheme.domain.parity == "odd":
            x = named(
                "x", where(_Y < 0 if ends.span > 0 else _Y > 0, -x, x), "The function is odd."
            )
        return Function(name, ("y",), overwriting(x))

    def _folded(self, scheme: Switched) -> Expression:
        """y, or for an odd function the one of ±y that it has at x ≥ 0."""
        if scheme.domain.parity != "odd":
            return _Y
        return call("abs", _Y) if self.ends.span > 0 else -call("abs", _Y)

    def _is_past(self, y: Expression, level: Any, or_at: bool = False) -> Expression:
        if self.ends.span > 0:
            return y >= level if or_at else y > level
        return y <= level if or_at else y < level

    def _cases(self, scheme: Switched, last: float, middle: Expression) -> list[Case]:
        """Outside the range, and at its two ends. `last` is the value at the last x."""
        ends, domain, y = self.ends, scheme.domain, self._folded(scheme)
        rises, largest = ends.span > 0, math.copysign(scheme.precision.largest, ends.span)
        start, finish = scheme.nearest(domain.start), scheme.nearest(domain.finish)
        tests = [y < _BEFORE if rises else y > _BEFORE] * (math.isfinite(ends.origin) and y is _Y)
        tests += [self._is_past(y, _BEYOND)] * math.isfinite(ends.limit)
        cases = []
        if tests:
            outside, message = (
                tests[0] | tests[1] if tests[1:] else tests[0],
                scheme.wording.outside_range,
            )
            cases.append(Case("outside", outside, NAN, message=message, safe={"y": middle}))
        first = _ORIGIN if math.isfinite(ends.origin) else Number(-largest)
        cases.append(Case("start", y <= first if rises else y >= first, Number(start)))
        is_finite = math.isfinite(last)
        level = _FARTHEST if is_finite else Number(largest)
        cases.append(Case("endless", self._is_past(_Y, level, is_finite), Number(finish)))
        if domain.parity == "odd":
            cases.append(Case("mirrored", self._is_past(-_Y, level, is_finite), Number(-finish)))
        return cases

    def program(self, scheme: Switched, suffix: str = "") -> Program:
        """`inverse`, which calls the functions of `scheme.program(suffix)`."""
        floats, ends, y = scheme.precision, self.ends, _Y
        sign = math.copysign(1, ends.span)

        def room(end: float) -> float:
            """Rounding may take an evaluator just outside its range, unless it has a clamp."""
            return 0.0 if scheme.is_clamped_at(end) else sign * 32 * floats.unit * abs(end)

        knee, last = scheme([scheme.switch, scheme.extremes[1]]).tolist()
        values = {
            "ORIGIN": ends.origin,
            "BEFORE": ends.origin - room(ends.origin),
            "LIMIT": ends.limit,
            "BEYOND": ends.limit + room(ends.limit),
            "FARTHEST": ends.limit
            if scheme.domain.is_finite and math.isfinite(ends.limit)
            else last,
            "KNEE": knee,
            "SPAN": ends.span,
            "MIDDLE": ends.middle,
            "BLUR": sign * self.blur,
            "LEAST": floats.normal,
            "RISE": 1 / ends.rise,
            "FALL": float(1 / (ends.fall or Fraction(1))),
            # This relative step is near the root of the rounding error, which balances the two.
            "NUDGE": 2.0 ** -(2 * floats.bits // 5),
        }
        between = ends.origin + ends.span / 2, ends.limit - ends.span, ends.middle
        middle = Number(floats.nearest(next(filter(math.isfinite, between))))
        cases = self._cases(scheme, last, middle)
        functions = [
            self._correction(),
            near := self._newton("rational_inverse", f"rational{suffix}", scheme),
        ]
        if knee != last:
            functions.append(far := self._newton("tail_inverse", f"tail{suffix}", scheme))
            is_far = self._is_past(self._folded(scheme), _KNEE)
            cases.append(Case("far", is_far, far(y), safe={"y": _KNEE}))
        which = "x >= 0" if scheme.domain.is_half_line or scheme.domain.parity == "even" else "x"
        comment = f"The {which} with {scheme.wording.value} = y."
        entry = Entry("inverse", ("y",), comment, tuple(cases), near(y), {"y": middle})
        routines: list[Function | Entry] = [*functions, entry]
        used = {part for routine in routines for part in parts_of(routine)}
        constants = {n: floats.nearest(c) for n, c in values.items() if Name(n) in used}
        constants |= numbered("G", self.top) | numbered("H", self.bottom)
        return Program(floats, (constants,), tuple(functions), (entry,))
