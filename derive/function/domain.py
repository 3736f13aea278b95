"""An interval as a change of variable, so that every function to approximate lives on [0, ∞).

x runs from the domain's start to its finish while v runs from 0 to ∞:

    [A, ∞)     v = x − A
    (−∞, B]    v = B − x
    [A, B]     v = (x − A)/(B − x)

An even or odd function starts at 0, and has |x| in the place of x. The variable t of a fit is v, or
the same formula in x². What is fitted is g, with f(x) = multiplier·g(t).
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb

from mlpade.derive.balls import as_fraction, working_bits
from mlpade.derive.errors import InputError

END_BITS = 400
"""An end is known to so many bits wherever it is rounded."""


@dataclass(frozen=True)
class End:
    """An end of a domain, exactly."""

    text: str
    """A constant formula, or "inf" or "-inf"."""
    ball: Callable[[], arb] = field(compare=False, default=arb)
    """A finite end at the working precision."""

    @property
    def is_finite(self) -> bool:
        return self.text not in ("inf", "-inf")

    @cached_property
    def fraction(self) -> Fraction:
        """A finite end as a fraction of `END_BITS` bits. A short binary number stays exact."""
        with working_bits(2 * END_BITS):
            close = self.ball()
        with working_bits(END_BITS):
            return as_fraction(+close)

    def __float__(self) -> float:
        return float(self.fraction if self.is_finite else self.text)


ZERO, INFINITE = End("0"), End("inf")


@dataclass(frozen=True)
class Domain:
    """An interval, and the way in which a function on it becomes one of t."""

    low: End = ZERO
    high: End = INFINITE
    parity: str = ""
    """"even" or "odd" if the function is folded about 0; else empty."""
    is_squared: bool = False
    """Whether t is made from x². An odd function is then x·g(t)."""
    pole: int = 0
    """The order of a pole at t = 0. The function is then g(t)/t^pole."""

    @property
    def is_half_line(self) -> bool:
        """Whether the domain is x ≥ 0, so that t is x."""
        return (self.low, self.high) == (ZERO, INFINITE)

    @property
    def is_plain(self) -> bool:
        """Whether the domain is x ≥ 0 and f has no pole at 0, so that f itself is fitted."""
        return self.is_half_line and not self.pole

    @property
    def is_finite(self) -> bool:
        return self.low.is_finite and self.high.is_finite

    @property
    def direction(self) -> int:
        """−1 if x falls while t rises, and else 1."""
        return 1 if self.low.is_finite or self.parity else -1

    @property
    def start(self) -> End:
        """The x at which t = 0."""
        return ZERO if self.parity else self.low if self.direction > 0 else self.high

    @property
    def finish(self) -> End:
        """The x at which t = ∞."""
        return self.high if self.direction > 0 else self.low

    @property
    def has_factor_x(self) -> bool:
        """Whether f is odd and is fitted in x², as x·g(t)."""
        return self.is_squared and self.parity == "odd"

    @property
    def front(self) -> str:
        """What an odd function's approximant in t is multiplied by, in words; else empty."""
        return "x" if self.has_factor_x else "sign(x)" if self.parity == "odd" else ""

    @property
    def unsquared(self) -> "Domain":
        """This domain with the variable v itself, and not one that is made from x²."""
        return replace(self, is_squared=False)

    @property
    def interval(self) -> "Domain":
        """The ends and the parity alone, which are all that v depends on."""
        return Domain(self.low, self.high, self.parity)

    def x_at(self, v: Any) -> Any:
        """x for a real or complex ball v. Next to an end, its distance from that stays tight."""
        start = self.start.ball()
        if not self.is_finite:
            return start + self.direction * v
        finish = self.finish.ball()
        if abs(v.mid()) < 1:
            return start + (finish - start) * v / (1 + v)
        return finish - (finish - start) / (1 + v)

    def v_at(self, x: Any) -> Any:
        """v for a real or complex ball x, which is already folded."""
        gone = self.direction * (x - self.start.ball())
        return gone / (self.finish.ball() - x) if self.is_finite else gone

    def v_of_real(self, x: float | Fraction) -> Fraction | float:
        """v for a folded x, from ends of `END_BITS`. At or past an end it is 0 or inf."""
        if not -math.inf < x < math.inf:
            return math.inf if self.direction * x > 0 else Fraction(0)
        gone = max(self.direction * (Fraction(x) - self.start.fraction), Fraction(0))
        if not self.is_finite:
            return gone
        left = self.finish.fraction - Fraction(x)
        return gone / left if left > 0 else math.inf

    def t_of(self, v: Any) -> Any:
        """The variable t of a fit, from v, in any arithmetic."""
        if not self.is_squared:
            return v
        return v * (v / (1 + 2 * v)) if self.is_finite else v * v

    def v_of(self, t: arb) -> arb:
        """The variable v, from the t of a fit."""
        if not self.is_squared:
            return t
        return t + (t * (t + 1)).sqrt() if self.is_finite else t.sqrt()

    def multiplier(self, v: arb) -> arb:
        """The factor by which the fitted g is multiplied to give f."""
        return self.x_at(v) if self.has_factor_x else v**-self.pole

    def place(self, t: float) -> float:
        """The x for a t, which may be infinite or NaN."""
        if not math.isfinite(t):
            return float(self.finish) if t > 0 else t
        with working_bits(END_BITS):
            return float(self.x_at(self.v_of(arb(t))))

    def fold(self, x: Any) -> tuple[Any, int]:
        """The x at which to evaluate, which is |x| if f is even or odd, and the result's sign."""
        if self.parity and x < 0:
            return -x, -1 if self.parity == "odd" else 1
        return x, 1

    def t_range(self, a: Fraction | float, b: Fraction | float) -> tuple[float, float]:
        """The least and the largest t for a ≤ x ≤ b."""
        if not float(self.low) <= float(a) <= float(b) <= float(self.high) or math.inf in (a, -b):
            raise InputError(
                f"[{float(a):g}, {float(b):g}] is no part of {self}; give a <= b in that"
            )
        places = [self.fold(x)[0] for x in (a, b)] + [0] * bool(self.parity and a < 0 < b)
        found = [
            v if v == math.inf else float(min(self.t_of(v), 10**300))
            for v in map(self.v_of_real, places)
        ]
        return float(min(found)), float(max(found))

    @property
    def ends(self) -> str:
        """The ends as `--on` takes them."""
        return f"{self.low.text},{self.high.text}"

    def __str__(self) -> str:
        low, high = self.low.text, self.high.text
        if self.is_finite:
            return f"{low} <= x <= {high}"
        if self.low.is_finite or self.high.is_finite:
            return f"x >= {low}" if self.low.is_finite else f"x <= {high}"
        return "-inf < x < inf"

    @property
    def variable(self) -> str:
        """t as a formula in x, with |x| for the absolute value."""

        def term(end: End) -> str:
            """The text of an end, in brackets unless it is a plain number or name."""
            is_atom = re.fullmatch(r"[\w.]+(e-\d+)?", end.text)
            return end.text if is_atom else f"({end.text})"

        x = "x**2" if self.is_squared else "|x|" if self.parity else "x"
        if self.direction < 0:
            return "-x" if self.start == ZERO else f"{self.start.text} - x"
        gone = x if self.start == ZERO else f"{x} - {term(self.start)}"
        if not self.is_finite:
            return gone
        last = self.finish.text
        last = f"{term(self.finish)}**2" if self.is_squared and last != "1" else last
        return f"{gone if gone == x else f'({gone})'}/({last} - {x})"

    @property
    def explanation(self) -> str:
        """A sentence that says what is approximated; empty if that is f(x) itself."""
        if self.is_plain:
            return ""
        forms = {"": "", "even": "The function is even. ", "odd": "The function is odd. "}
        front = f"{self.front} " if self.front else ""
        return f"{forms[self.parity]}It is {front}r(t), with t = {self.variable}."


HALF_LINE = Domain()
