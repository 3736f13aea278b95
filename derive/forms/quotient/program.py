"""A quotient's scheme: its rounded constants, and the order of its operations.

These operations are part of the formats from 2 on: `check` rebuilds them to read a file.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from mlpade.derive.fit.quotients import Factor
from mlpade.derive.forms.form import Evaluator
from mlpade.derive.forms.quotient.oscillation import Oscillation
from mlpade.derive.forms.quotient.product import Product, quotient_body
from mlpade.derive.function.approximand import Wording
from mlpade.language import pairs
from mlpade.language.pairs import EXACT_SCALING, MAGNIFY, SHRINK
from mlpade.language.precision import Constant, Precision
from mlpade.language.program import (
    NAN,
    Case,
    Entry,
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Operation,
    Program,
    call,
    gather,
    numbered,
)
from mlpade.language.variables import named, overwriting

FAR_REASON = "The powers of x grow too large, so use the series in 1/x."

_X = Name("x")


@dataclass(frozen=True)
class Sides:
    """The operations on both sides of the switch, which is all that the proof needs."""

    precision: Precision
    constants: Mapping[str, Constant]
    switch: float
    near: tuple[Let, ...]
    """The operations for 0 ≤ x ≤ switch."""
    far: tuple[Let, ...]

    def __hash__(self) -> int:
        return hash(tuple(self.constants.items()))


class Switched(Evaluator):
    """One function up to a switch, and a tail past it. An inverse calls both."""

    switch: float
    decay: int
    near_name = "rational"
    """The name of the function that serves x up to the switch. `tail` serves x past it."""

    def is_clamped_at(self, value: float) -> bool:
        """Whether a clamp keeps every result from passing this value."""
        return False

    def x_of(self, v: Expression) -> Expression:
        """The expression that gives x from the variable v of the domain."""
        return v

    @property
    def extremes(self) -> tuple[float, float]:
        """The first and the last x that both functions can take."""
        return 0.0, self.precision.largest

    def entry(
        self, near: Function, far: Function, limit: Number | None, reason: str, suffix: str = ""
    ) -> Entry:
        """`evaluate`, with the value at ∞ if `far` does not give it."""
        switch = Name(f"SWITCH{suffix}")
        cases = (
            Case("negative", _X < 0, NAN, message=self.wording.negative_x),
            *([] if limit is None else [Case("infinite", _X >= math.inf, limit)]),
            Case("far", _X > switch, far(_X), reason, {"x": switch}),
        )
        comment, safe = f"{self.wording.value} for x >= 0.", {"x": Number(0.0)}
        return Entry(f"evaluate{suffix}", ("x",), comment, cases, near(_X), safe)


@dataclass(frozen=True)
class Scheme(Switched):
    """numerator/denominator up to the switch, and Σ_k tail[k]/x^(decay+k) past it.

    For a function that oscillates, a second part takes the place of that series.
    """

    precision: Precision
    numerator: Product
    denominator: Product
    switch: float
    decay: int
    tail: tuple[Constant, ...]
    oscillation: Oscillation | None = None
    wording: Wording = field(default_factory=Wording)
    factor: Factor | None = None
    """What the quotient is multiplied by. The series is multiplied by x to its power."""

    @cached_property
    def constants(self) -> dict[str, Constant]:
        rational = self.numerator.constants("P") | self.denominator.constants("Q")
        series = numbered("T", self.tail, max(self.decay, 0))
        return rational | {"SWITCH": self.switch} | series | self._factor_constants()

    def _factor_constants(self) -> dict[str, float]:
        """The constants of the factor. One that is not needed is left out, with its operations."""
        if self.factor is None:
            return {}
        power, rest = self.precision.split(self.factor.power)
        constants = {
            "UNIT": 1 / self.factor.scale,
            "POWER": 0.0 if power == -0.5 else power,
            "POWER_REST": rest,
        }
        return {name: value for name, value in constants.items() if value}

    def _with_factor(
        self, base: Expression, suffix: str, is_raised: bool = False
    ) -> tuple[Let, ...]:
        """The operations that multiply y by the base to the factor's power, or to one more."""
        if self.factor is None:
            return ()
        y, known = Name("y"), self._factor_constants()
        base = named("base", base, "The fractional part of the decay.")
        if "POWER" in known:
            power = call("pow", base, Name(f"POWER{suffix}"))
            result = named("y", y * (base * power if is_raised else power))
        else:
            result = named("y", y * call("sqrt", base) if is_raised else y / call("sqrt", base))
        if "POWER_REST" in known:
            correction = 1 + Name(f"POWER_REST{suffix}") * call("log", base)
            comment = "The rounding of the power would grow with log x."
            result = named("y", result * correction, comment)
        return overwriting(result)

    def _at_infinity(self) -> Number | None:
        """The value at x = ∞, if the tail's own operations do not give it."""
        if self.oscillation:
            return self.oscillation.limit
        if self.decay < 0 and self.factor:
            return Number(math.copysign(math.inf, self.tail[0]))
        return Number(0.0) if self.precision.is_faithful or self.factor else None

    @classmethod
    def from_floats(
        cls,
        precision: Precision,
        floats: Mapping[str, float],
        suffix: str,
        decay: int | None = None,
        order: int = 0,
    ) -> "Scheme":
        """The scheme whose `program` has these constants; KeyError if one is missing.

        E's decay shows in the constants. Another function's is given, with its order at 0.
        """
        constants: dict[str, Constant] = {
            name.removesuffix(suffix): precision.constant(
                Fraction(value) + Fraction(floats.get(name + pairs.LOW, 0))
            )
            for name, value in floats.items()
            if name.endswith(suffix)
        }
        decay = (1 if "T1" in constants else 2) if decay is None else decay
        p, q = Product.from_constants("P", constants, order), Product.from_constants("Q", constants)
        tail = (constants[f"T{max(decay, 0)}"], *gather("T", constants, max(decay, 0) + 1))
        # A proved module has no factor but a square root.
        factor = (
            Factor(Fraction(-1, 2), 1 / floats[unit])
            if floats.get(unit := f"UNIT{suffix}")
            else None
        )
        return cls(precision, p, q, float(constants["SWITCH"]), decay, tail, factor=factor)

    def near_steps(self, suffix: str = "") -> tuple[Let, ...]:
        """The quotient, and any factor."""
        quotient = quotient_body(self.numerator, self.denominator, suffix)
        return quotient + self._with_factor(1 + _X * Name(f"UNIT{suffix}"), suffix)

    def far_steps(self, suffix: str = "", is_reciprocal: bool = False) -> tuple[Let, ...]:
        """The operations of the tail. With `is_reciprocal`, their variable x stands for 1/x.

        The steps divide by x, as 1/x is subnormal at the top of the range.
        """
        names = tuple(Name(name + suffix) for name in numbered("T", self.tail, max(self.decay, 0)))
        symbol = "*" if is_reciprocal else "/"
        series = Let("y", Horner(_X, names, symbol))
        if not self.decay and len(names) == 1:
            comment = "The second term is 0. It gives the result the shape of x, and passes NaN on."
            series = Let("y", names[0] + Operation(symbol, Number(0.0), _X), comment)
        # For growth, a factor that falls could underflow before the powers raise it again.
        is_raised = self.decay < 0 and self.factor is not None
        power = Let("y", Operation(symbol if self.decay > 0 else "*", Name("y"), _X))
        powers = [power] * (abs(self.decay) - is_raised)
        return (series, *self._with_factor(_X, suffix, is_raised), *powers)

    @cached_property
    def sides(self) -> Sides:
        """The operations to prove. Those of a faithful scheme give MAGNIFY·E, not yet rounded."""
        near, far = self.near_steps(), self.far_steps()
        if self.precision.is_faithful:
            far = (Let("x", _X * Name("SHRINK")), *far)
        return Sides(self.precision, self.constants | {"SHRINK": SHRINK}, self.switch, near, far)

    def _function(self, name: str, body: Sequence[Let], shrinks: bool) -> Function:
        if not self.precision.is_faithful:
            return Function(name, ("x",), tuple(body))
        point, y = Name("point"), Name("y")
        first = Let("x", call("pair", point * SHRINK if shrinks else point, 0))
        last = Let("result", (call("high", y) + call("low", y)) * (1 / MAGNIFY), EXACT_SCALING)
        variables = frozenset(["x", *(let.name for let in body)])
        return Function(name, ("point",), (first, *pairs.in_pairs(body), last), "", variables)

    def program(self, suffix: str = "") -> Program:
        """`evaluate`, with the functions `rational` and `tail`. All names end in the suffix."""
        floats: dict[str, float] = {}
        for name, value in self.constants.items():
            if self.precision.is_faithful and name != "SWITCH":
                floats[name + suffix], floats[name + suffix + pairs.LOW] = self.precision.split(
                    value
                )
            else:
                floats[name + suffix] = float(value)
        rational = self._function(f"rational{suffix}", self.near_steps(suffix), shrinks=False)
        far: tuple[Function, ...]
        constants: tuple[Mapping[str, float], ...] = (floats,)
        if self.oscillation:
            second = {"SWITCH": floats.pop("SWITCH")} | self.oscillation.constants
            constants = (floats, second, self.oscillation.wave)
            far, reason = self.oscillation.functions(self.precision, self.decay), ""
        else:
            far = (self._function(f"tail{suffix}", self.far_steps(suffix), shrinks=True),)
            reason = FAR_REASON
        entry = self.entry(rational, far[-1], self._at_infinity(), reason, suffix)
        shared = pairs.FUNCTIONS if self.precision.is_faithful else ()
        return Program(self.precision, constants, (*shared, rational, *far), (entry,))
