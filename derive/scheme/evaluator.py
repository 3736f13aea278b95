"""The evaluation scheme: the constants of an evaluator, and the order of its operations.

The proof, every printer and the approximant's own call all follow the operations defined here.
They are part of the formats from 2 on: `check` rebuilds them to read a file.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import pairs
from .precision import Constant, Precision
from .program import (
    NAN,
    Case,
    Entry,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Program,
    Recorder,
    call,
    gather,
    numbered,
)
from .run import on_arrays

NEGATIVE_X = "x < 0: this is E(-x), so pass x = -z >= 0 for E(z)"

MAGNIFY = 2.0**128
"""A faithful scheme computes this times E, so that no low part that matters underflows."""
SHRINK = 2.0**-40
"""Its tail is a series in this times x, so that splitting the largest x does not overflow."""

_X = Name("x")


@dataclass(frozen=True)
class Branches:
    """All that the proof needs to know of an evaluator."""

    precision: Precision
    constants: Mapping[str, Constant]
    switch: float
    near: tuple[Let, ...]
    """The operations for 0 ≤ x ≤ switch."""
    far: tuple[Let, ...]


@dataclass(frozen=True)
class Product:
    """Σ c_k x^k · Π ((x − a)² + b) · Π (x − z).

    The factors take out just enough zeros that all c_k have one sign, so that nothing cancels.
    """

    coefficients: tuple[Constant, ...]
    quadratics: tuple[tuple[Constant, Constant], ...] = ()
    zeros: tuple[Constant, ...] = ()

    def constants(self, letter: str) -> dict[str, Constant]:
        """The constants by name."""
        named = numbered(letter, self.coefficients)
        for k, (a, b) in enumerate(self.quadratics, 1):
            named |= {f"{letter}A{k}": a, f"{letter}B{k}": b}
        return named | numbered(f"{letter}Z", self.zeros, 1)

    @classmethod
    def from_constants(cls, letter: str, constants: Mapping[str, Constant]) -> "Product":
        """The inverse of `constants`."""
        a, b, zeros = (gather(letter + kind, constants, 1) for kind in "ABZ")
        coefficients = (constants[f"{letter}0"], *gather(letter, constants, 1))
        return cls(coefficients, tuple(zip(a, b, strict=False)), zeros)

    @property
    def needs_square(self) -> bool:
        """Even and odd powers go separately, in s = x²: that halves the chain of roundings."""
        return len(self.coefficients) > 3

    def body(self, letter: str, suffix: str = "") -> Iterator[Let]:
        """The operations, which leave the result in the variable of this letter."""
        target, t = letter.lower(), Name("t")
        names = tuple(Name(name + suffix) for name in numbered(letter, self.coefficients))
        if self.needs_square:
            yield Let(target, Horner(Name("s"), names[::2]))
            yield Let("t", Horner(Name("s"), names[1::2]))
            yield Let(target, Name(target) + t * _X)
        else:
            yield Let(target, Horner(_X, names))
        for k in range(1, len(self.quadratics) + 1):
            yield Let("t", _X - Name(f"{letter}A{k}{suffix}"))
            yield Let(target, Name(target) * (t * t + Name(f"{letter}B{k}{suffix}")))
        for k in range(1, len(self.zeros) + 1):
            yield Let(target, Name(target) * (_X - Name(f"{letter}Z{k}{suffix}")))


def quotient_body(numerator: Product, denominator: Product, suffix: str = "") -> tuple[Let, ...]:
    """The operations of numerator/denominator."""
    square = [Let("s", _X * _X)] if numerator.needs_square or denominator.needs_square else []
    parts = (*numerator.body("P", suffix), *denominator.body("Q", suffix))
    return (*square, *parts, Let("y", Name("p") / Name("q")))


@dataclass(frozen=True)
class Scheme:
    """numerator/denominator up to the switch, and Σ_k tail[k]/x^(decay+k) past it."""

    precision: Precision
    numerator: Product
    denominator: Product
    switch: float
    decay: int
    tail: tuple[Constant, ...]

    @cached_property
    def constants(self) -> dict[str, Constant]:
        """The constants by name."""
        rational = self.numerator.constants("P") | self.denominator.constants("Q")
        return rational | {"SWITCH": self.switch} | numbered("T", self.tail, self.decay)

    @classmethod
    def from_floats(
        cls, precision: Precision, floats: Mapping[str, float], suffix: str
    ) -> "Scheme":
        """The scheme whose `program` has these constants; KeyError if one is missing."""
        constants: dict[str, Constant] = {
            name.removesuffix(suffix): precision.constant(
                Fraction(value) + Fraction(floats.get(name + pairs.LOW, 0))
            )
            for name, value in floats.items()
            if name.endswith(suffix)
        }
        decay = 1 if "T1" in constants else 2
        p, q = (Product.from_constants(letter, constants) for letter in "PQ")
        tail = (constants[f"T{decay}"], *gather("T", constants, decay + 1))
        return cls(precision, p, q, float(constants["SWITCH"]), decay, tail)

    def _far(self, suffix: str = "") -> tuple[Let, ...]:
        """It divides, as 1/x is subnormal at the top of the range."""
        names = tuple(Name(name + suffix) for name in numbered("T", self.tail, self.decay))
        return (Let("y", Horner(_X, names, "/")), *[Let("y", Name("y") / _X)] * self.decay)

    @cached_property
    def branches(self) -> Branches:
        """For a faithful scheme these give MAGNIFY·E, before the last rounding."""
        near, far = quotient_body(self.numerator, self.denominator), self._far()
        if self.precision.paired:
            far = (Let("x", _X * Name("SHRINK")), *far)
        return Branches(self.precision, self.constants | {"SHRINK": SHRINK}, self.switch, near, far)

    def _function(self, name: str, body: Sequence[Let], shrinks: bool) -> Function:
        if not self.precision.paired:
            return Function(name, ("x",), tuple(body))
        v = Recorder()
        v.x = call("pair", v.point * SHRINK if shrinks else v.point, 0)
        v.comment("The constants carry a power of two, so that no error underflows.")
        v.result = (call("high", v.y) + call("low", v.y)) * (1 / MAGNIFY)
        first, last = v.recorded()
        variables = frozenset(["x", *(let.name for let in body)])
        return Function(name, ("point",), (first, *pairs.in_pairs(body), last), "", variables)

    def program(self, suffix: str = "") -> Program:
        """`evaluate`, with the functions `rational` and `tail`. All names end in the suffix."""
        floats: dict[str, float] = {}
        for name, value in self.constants.items():
            if self.precision.paired and name != "SWITCH":
                floats[name + suffix], floats[name + suffix + pairs.LOW] = self.precision.split(
                    value
                )
            else:
                floats[name + suffix] = float(value)
        near = quotient_body(self.numerator, self.denominator, suffix)
        rational = self._function(f"rational{suffix}", near, shrinks=False)
        tail = self._function(f"tail{suffix}", self._far(suffix), shrinks=True)
        switch, reason = (
            Name(f"SWITCH{suffix}"),
            "The powers of x grow too large, so use the series in 1/x.",
        )
        cases = [
            Case("negative", _X < 0, NAN, message=NEGATIVE_X),
            Case("far", _X > switch, tail(_X), reason, {"x": switch}),
        ]
        functions = (rational, tail)
        if self.precision.paired:
            cases.insert(1, Case("infinite", _X >= math.inf, Number(0.0)))
        entry = Entry(
            f"evaluate{suffix}",
            ("x",),
            "E(-x) for x >= 0.",
            tuple(cases),
            rational(_X),
            {"x": Number(0.0)},
        )
        shared = pairs.FUNCTIONS if self.precision.paired else ()
        return Program(self.precision, (floats,), shared + functions, (entry,))

    @cached_property
    def _on_arrays(self) -> Any:
        return on_arrays(self.program(), "evaluate")

    def __call__(self, x: Any) -> Any:
        """The values at an array of x ≥ 0, bit for bit as generated Python computes them."""
        return self._on_arrays(x)
