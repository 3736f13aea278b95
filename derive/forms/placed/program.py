"""A scheme in t, placed on the domain of a user's function, and held within that function's limits.

These operations are part of the formats from 4 on: `check` rebuilds them to read a file.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from mlpade.derive.forms.quotient.program import FAR_REASON, Scheme, Switched
from mlpade.derive.function.domain import ZERO, Domain, End
from mlpade.language.precision import Precision
from mlpade.language.program import (
    NAN,
    Case,
    Entry,
    Expression,
    Function,
    Let,
    Name,
    Number,
    Program,
    at_least,
    at_most,
    call,
    constant,
    names_in,
    parts_of,
    substituted,
    where,
)
from mlpade.language.variables import named

_X, _Y = Name("x"), Name("y")
_SIZE = call("abs", _X)


class Side(NamedTuple):
    """The operations on one side of the switch. They call their variable x."""

    core: tuple[Let, ...]
    scaling: tuple[Let, ...]
    """Powers of the variable, which all make the result larger, or all smaller."""
    is_squared: bool
    """Whether the variable is made from x²."""
    is_reciprocal: bool = False
    """Whether the variable is 1/t."""

    @property
    def has_factor_inside(self) -> bool:
        """Whether `core` multiplies by a = |x|. If not, an odd function's factor x comes last."""
        return "a" in names_in(*(let.value for let in self.core))


def neighbour(value: float, direction: int, precision: Precision) -> float:
    """The next float above a finite one, or for the direction −1 below it."""
    return precision.nearest(
        value + direction * precision.ulp(math.nextafter(value, direction * math.inf))
    )


def _renamed(steps: Sequence[Let], variable: str) -> tuple[Let, ...]:
    """The steps with another name for x. A t of their own becomes r, to make way for it."""
    names = {"x": Name(variable), "t": Name("r")}
    return tuple(
        Let("r" if let.name == "t" else let.name, substituted(let.value, names), let.comment)
        for let in steps
    )


@dataclass(frozen=True)
class Placed(Switched):
    """f(x) on its domain. `switch` is an x, and `scheme` has the decay and the tail of f itself."""

    switch: float
    scheme: Scheme
    given_domain: Domain
    least: float = -math.inf
    most: float = math.inf
    """No value is below `least` or above `most`. For an odd function, that is at x ≥ 0."""
    is_format_4: bool = False
    """That format multiplies by x last, and may leave a side's variable unused."""

    def __post_init__(self) -> None:
        """Take over what the scheme has already."""
        vars(self).update(
            {name: getattr(self.scheme, name) for name in ("precision", "decay", "wording")}
        )

    @property
    def domain(self) -> Domain:
        return self.given_domain

    def is_clamped_at(self, value: float) -> bool:
        return value in self.clamps.values()

    @property
    def extremes(self) -> tuple[float, float]:
        domain, floats = self.domain, self.precision
        first, last = self.nearest(domain.start), domain.direction * floats.largest
        if domain.pole and self.is_reached(domain.start):
            first = (
                neighbour(first, domain.direction, floats)
                if domain.start != ZERO
                else floats.normal * domain.direction
            )
        if domain.is_finite:
            last = self.nearest(domain.finish)
            last = neighbour(last, -1, floats) if self.is_reached(domain.finish) else last
        return first, last

    def x_of(self, v: Expression) -> Expression:
        domain, (first, last) = self.domain, self.extremes
        start, finish = (Number(self.nearest(end)) for end in (domain.start, domain.finish))
        if domain.is_finite:
            width = finish - start if domain.start != ZERO else finish
            x: Expression = where(v < 1, start + width * (v / (1 + v)), finish - width / (1 + v))
            x = at_most(
                named("z", x, "No end may be reached, as t may be 0 or infinite there."), last
            )
        elif domain.direction < 0:
            x = start - v
        else:
            x = v if domain.start == ZERO else start + v
        if domain.pole:
            x = (at_least if domain.direction > 0 else at_most)(named("z", x), first)
        return x if x is v else named("z", x)

    @property
    def clamps(self) -> dict[str, float]:
        """The limits that are in use, by the names of their constants."""
        both = {"AT_LEAST": self.least, "AT_MOST": self.most}
        return {name: value for name, value in both.items() if math.isfinite(value)}

    def rest(self, end: End) -> float:
        """The part of a finite end that its nearest float leaves out, rounded."""
        return self.precision.split(end.fraction)[1]

    def is_reached(self, end: End) -> bool:
        """Whether the float for a finite end is at that end or past it, and not just inside."""
        return self.rest(end) * (1 if end == self.domain.high else -1) <= 0

    @cached_property
    def _constants(self) -> dict[str, float]:
        found = self.scheme.constants | {"SWITCH": self.switch} | self.clamps
        for name, end in (("X_MIN", self.domain.low), ("X_MAX", self.domain.high)):
            if end.is_finite:
                found |= {name: self.nearest(end), f"{name}_REST": self.rest(end)}
        return {name: float(value) for name, value in found.items()}

    def _named(self, end: End, suffix: str, part: str = "") -> Expression:
        if end == ZERO:
            return Number(0.0)
        return Name(f"{'X_MAX' if end == self.domain.high else 'X_MIN'}{part}{suffix}")

    def _held(self, value: Expression, is_past: Expression, limit: Expression) -> Expression:
        """The limit where the value is past it. A gradient stays that of the value."""
        kept = limit + (value - constant(value)) if self.precision.for_tensors else limit
        return where(is_past, kept, value)

    def _distance(self, name: str, end: End, x: Expression, suffix: str) -> list[Let]:
        """The steps that give the distance from x to an end, with all its digits near it."""
        is_high, rounded = end == self.domain.high, self._named(end, suffix)
        value = rounded - x if is_high else x if end == ZERO else x - rounded
        if not self.rest(end):
            return [Let(name, value)]
        rest, distance = self._named(end, suffix, "_REST"), Name(name)
        steps = [Let(name, value + rest if is_high else value - rest, "This end is no float.")]
        if self.is_reached(end):
            comment = "Its nearest float is just past it, and counts as the end."
            steps.append(Let(name, self._held(distance, distance < 0, Number(0.0)), comment))
        return steps

    def _variable(self, side: Side, suffix: str) -> tuple[str, list[Let]]:
        """The name of a side's variable, and the steps that compute it."""
        domain, name = self.domain, "w" if side.is_reciprocal else "t"
        if domain.is_half_line:
            return "x", []
        x: Expression = Name("a") if domain.parity else _X
        steps = [Let("a", _SIZE)] if domain.parity else []
        if not domain.is_finite:
            if domain.parity:
                return ("t", [*steps, Let("t", x * x)]) if side.is_squared else ("a", steps)
            return "t", self._distance("t", domain.start, x, suffix)
        gone = x
        if domain.start != ZERO:
            gone, steps = Name("gone"), self._distance("gone", domain.start, x, suffix)
        steps += self._distance("left", domain.finish, x, suffix)
        pairs = [(gone, Name("left")), (x, self._named(domain.finish, suffix) + x)]
        first, second = (b / a if side.is_reciprocal else a / b for a, b in pairs)
        comment = "This is 1/t." if side.is_reciprocal else ""
        return name, [*steps, Let(name, first * second if side.is_squared else first, comment)]

    def sides(self, suffix: str = "") -> tuple[Side, Side]:
        """The operations up to the switch, and those past it."""
        domain, scheme = self.domain, self.scheme
        poles = (Let("y", _Y / _X),) * domain.pole
        # At a finite end t is infinite, while 1/t has a value and a gradient there.
        is_reciprocal = domain.is_finite and scheme.decay >= 0 and not scheme.factor
        series, *scaling = scheme.far_steps(suffix, is_reciprocal)
        near, far = scheme.near_steps(suffix), [series]
        if not self.is_format_4:
            if not (poles or scheme.factor or scheme.numerator.varies or scheme.denominator.varies):
                comment = "The quotient is constant. This keeps the shape of x, and passes NaN on."
                near += (Let("y", _Y + 0 * _X, comment),)
            if domain.has_factor_x and domain.is_finite and scheme.decay < 0:
                comment = "This factor comes first, or the powers could overflow before f does."
                far.append(Let("y", _Y * Name("a"), comment))
        is_squared = domain.is_squared and domain.is_finite
        return (
            Side(near, poles, domain.is_squared),
            Side(tuple(far), tuple(scaling), is_squared, is_reciprocal),
        )

    def _function(self, name: str, side: Side, suffix: str) -> Function:
        variable, steps = self._variable(side, suffix)
        body = (*side.core, *side.scaling)
        steps += body if variable == "x" else _renamed(body, variable)
        if side.is_squared and self.domain.has_factor_x and not side.has_factor_inside:
            if not self.clamps:  # then the factor can bring the sign too
                return Function(name + suffix, ("x",), (*steps, Let("y", _Y * _X)))
            steps.append(Let("y", _Y * Name("a")))
        comment = "The function stays within this value, so rounding must not take y past it."
        for key in self.clamps:
            limit = Name(key + suffix)
            is_past = _Y > limit if key == "AT_MOST" else _Y < limit
            steps.append(Let("y", self._held(_Y, is_past, limit), comment))
            comment = ""
        if self.domain.parity == "odd":
            steps.append(Let("y", where(_X < 0, -_Y, _Y), "The function is odd."))
        return Function(name + suffix, ("x",), tuple(steps))

    def _at_end(self, name: str, end: End, value: float, suffix: str) -> list[Case]:
        """The cases that give a value at an end, whose operations would not give it."""
        if end.is_finite and not self.is_reached(end):
            return []
        edge = self._named(end, suffix) if end.is_finite else Number(float(end))
        if end != self.domain.high:
            # A smaller x would make t underflow to 0.
            if end == ZERO and self.domain.is_finite and (width := float(self.domain.high)) > 1:
                edge = Number(self.precision.nearest(2 * width * self.precision.ulp(0.0)))
            return [Case(name, _X <= edge, Number(value))]
        if self.domain.parity == "odd":
            mirrored = Case(f"{name}_below", -_X >= edge, Number(-value))
            return [Case(name, _X >= edge, Number(value)), mirrored]
        return [Case(name, (_SIZE if self.domain.parity else _X) >= edge, Number(value))]

    def _cases(self, far: Function, suffix: str) -> list[Case]:
        domain, scheme, cases = self.domain, self.scheme, []
        x, switch = _SIZE if domain.parity else _X, Name(f"SWITCH{suffix}")
        tests = [x < self._named(domain.low, suffix)] * (domain.low.is_finite and not domain.parity)
        tests += [x > self._named(domain.high, suffix)] * domain.high.is_finite
        if tests:
            outside = tests[0] | tests[1] if tests[1:] else tests[0]
            cases.append(Case("outside", outside, NAN, message=self.wording.negative_x))
        if domain.pole:
            origin = replace(scheme, switch=1.0)(0.0)  # a file has no switch in t
            cases += self._at_end("at_pole", domain.start, math.copysign(math.inf, origin), suffix)
        if scheme.factor or (domain.is_finite and scheme.decay < 0):
            limit = math.copysign(math.inf, scheme.tail[0]) if scheme.decay < 0 else 0.0
            cases += self._at_end("at_end", domain.finish, limit, suffix)
        is_far = x > switch if domain.direction > 0 else x < switch
        return [*cases, Case("far", is_far, far(_X), FAR_REASON, {"x": switch})]

    def program(self, suffix: str = "") -> Program:
        """`evaluate`, with the functions `rational` and `tail`. All names end in the suffix."""
        sides = zip(("rational", "tail"), self.sides(suffix), strict=True)
        near, far = (self._function(name, side, suffix) for name, side in sides)
        safe = Number(0.0) if self.domain.is_plain else Name(f"SWITCH{suffix}")
        comment, cases = f"{self.wording.value} for {self.domain}.", self._cases(far, suffix)
        entry = Entry(f"evaluate{suffix}", ("x",), comment, tuple(cases), near(_X), {"x": safe})
        used = {part for routine in (near, far, entry) for part in parts_of(routine)}
        floats = {n + suffix: c for n, c in self._constants.items() if Name(n + suffix) in used}
        return Program(self.precision, (floats,), (near, far), (entry,))

    @classmethod
    def of(cls, scheme: Scheme, domain: Domain, floats: Mapping[str, float]) -> "Placed":
        """From the scheme of f, and the constants SWITCH and, if there are any, the clamps."""
        limits = floats.get("AT_LEAST", -math.inf), floats.get("AT_MOST", math.inf)
        return cls(floats["SWITCH"], scheme, domain, *limits)
