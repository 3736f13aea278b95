"""A proved bound on the rounding error of a scheme (docs/proof.md, steps 3 and 4).

Everything here is exact rational arithmetic.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from flint import fmpq

from mlpade.derive.balls import as_fmpq
from mlpade.derive.errors import ProofError
from mlpade.language.pairs import MAGNIFY
from mlpade.language.precision import DOUBLE, Constant, Precision
from mlpade.language.program import Let
from mlpade.language.run import run


@dataclass(frozen=True)
class Model:
    """A model of floating-point arithmetic: the most that one rounding can change."""

    unit: fmpq
    normal: fmpq
    underflow: fmpq
    """The absolute error where a result may be below `normal`."""
    largest: fmpq
    flushes: bool = False
    """Whether a sum can underflow too."""
    may_not_overflow: bool = True


@dataclass(frozen=True, eq=False)
class Rounded:
    """An exact value v in [low, high], computed as v(1 + θ) + ζ, |θ| ≤ relative, |ζ| ≤ absolute."""

    model: Model
    low: fmpq
    high: fmpq
    relative: fmpq = field(default_factory=fmpq)
    absolute: fmpq = field(default_factory=fmpq)

    @property
    def most(self) -> fmpq:
        """An upper bound on |v|."""
        return max(abs(self.low), abs(self.high))

    @property
    def least(self) -> fmpq:
        """A lower bound on |v|."""
        return max(self.low, -self.high, fmpq())

    def _result(
        self, low: fmpq, high: fmpq, relative: fmpq, absolute: fmpq, can_underflow: bool
    ) -> "Rounded":
        """The result of an operation, after its own rounding."""
        model, exact = self.model, Rounded(self.model, low, high)
        if model.may_not_overflow and exact.most * (1 + relative) + absolute > model.largest:
            raise ProofError("an intermediate value may overflow")
        is_small = can_underflow and exact.least * (1 - relative) - absolute < model.normal
        absolute = absolute * (1 + model.unit) + (model.underflow if is_small else 0)
        relative = (1 + relative) * (1 + model.unit) - 1
        return replace(exact, relative=_shortened(relative), absolute=_shortened(absolute))

    def __add__(self, other: "Rounded") -> "Rounded":
        total = Rounded(self.model, self.low + other.low, self.high + other.high)
        absolute, options = self.absolute + other.absolute, []
        carried = self.most * self.relative + other.most * other.relative
        if min(self.low, other.low) >= 0 or max(self.high, other.high) <= 0:
            options.append(max(self.relative, other.relative))
        if total.least > 0:
            relative = min([*options, carried / total.least]) + absolute / total.least
            absolute = fmpq()
        elif options:
            relative = options[0]
        else:  # it may cancel, so what the terms carry is an absolute error
            relative, absolute = fmpq(), absolute + carried
        return self._result(total.low, total.high, relative, absolute, self.model.flushes)

    def __sub__(self, other: "Rounded") -> "Rounded":
        return self + replace(other, low=-other.high, high=-other.low)

    def __mul__(self, other: "Rounded") -> "Rounded":
        ends = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        low = self.least**2 if other is self else min(ends)
        relative = (1 + self.relative) * (1 + other.relative) - 1
        absolute = (
            self.most * (1 + self.relative) * other.absolute
            + other.most * (1 + other.relative) * self.absolute
            + self.absolute * other.absolute
        )
        return self._result(low, max(ends), relative, absolute, can_underflow=True)

    def __truediv__(self, other: "Rounded") -> "Rounded":
        if other.least * (1 - other.relative) <= other.absolute:
            raise ProofError("the denominator may vanish")
        growth = 1 / (1 - other.relative - other.absolute / other.least)
        ends = [a / b for a in (self.low, self.high) for b in (other.low, other.high)]
        relative, absolute = (1 + self.relative) * growth - 1, self.absolute * growth / other.least
        return self._result(min(ends), max(ends), relative, absolute, can_underflow=True)

    def sqrt(self) -> "Rounded":
        """The correctly rounded root. |√(1 + θ) − 1| ≤ |θ|/(2 − |θ|)."""
        if not self.low * (1 - self.relative) > self.absolute:
            raise ProofError("the argument of a root may be negative")
        theta = self.relative + self.absolute / self.low
        low, high = _root_above(1 / self.low), _root_above(self.high)
        return self._result(1 / low, high, theta / (2 - theta), fmpq(), can_underflow=False)


def _root_above(value: fmpq) -> fmpq:
    return fmpq(math.isqrt(int(value.p * value.q) << 128) + 1, int(value.q) << 64)


def _shortened(bound: fmpq) -> fmpq:
    """Round a bound up to 64 bits, so that its digits do not pile up."""
    scale = fmpq(2) ** (64 - bound.p.bit_length() + bound.q.bit_length())
    return (bound * scale).ceil() / scale


def _on_pairs(operation: Callable[[Any, Any], Any]) -> Any:
    def method(a: "Paired", b: "Paired") -> "Paired":
        high, total = operation(a.high, b.high), operation(a.total, b.total)
        if high.relative > fmpq(1, 2**20):
            raise ProofError("the high parts lose too many digits for pair arithmetic")
        # What the operation on pairs adds to the errors that its operands carry.
        factor, lost = 64 * high.relative, _PAIR_UNDERFLOW
        if operation is operator.mul:
            lost += 8 * a.high.absolute * b.high.absolute
        if operation is operator.truediv:
            lost += 2 * _PAIR_UNDERFLOW / b.high.least
        relative = total.relative + factor * high.relative
        absolute = total.absolute + factor * high.absolute + lost
        # The next operation relies on the pair's bounds being within those of its high part.
        high = replace(
            high, relative=max(high.relative, relative), absolute=max(high.absolute, absolute)
        )
        return Paired(high, replace(total, relative=relative, absolute=absolute))

    return method


# Sixty-four of the least subnormal: more than all the roundings in one operation on pairs.
_PAIR_UNDERFLOW = fmpq(1, 2**1068)


@dataclass(frozen=True, eq=False)
class Paired:
    """The errors of a pair's high part, and of the sum of its two parts."""

    high: Rounded
    total: Rounded

    __add__, __sub__ = _on_pairs(operator.add), _on_pairs(operator.sub)
    __mul__, __truediv__ = _on_pairs(operator.mul), _on_pairs(operator.truediv)


def exactly(low: Constant, high: Constant, precision: Precision = DOUBLE) -> Rounded:
    """An operand without error: a constant, or a variable that lies between two numbers."""
    unit, normal, largest = map(as_fmpq, (precision.unit, precision.normal, precision.largest))
    flushes = precision.for_tensors
    model = Model(unit, normal, normal if flushes else normal * unit, largest, flushes)
    value = Rounded(model, as_fmpq(low), as_fmpq(high))
    is_flushed = flushes and value.least < normal and value.most
    return replace(value, absolute=normal) if is_flushed else value


def _start(low: Constant, high: Constant, precision: Precision) -> Rounded | Paired:
    value = exactly(low, high, precision)
    if precision.is_faithful:
        # Dekker's product multiplies an operand by 2^27 + 1. It adds up four products of halves,
        # which may underflow while the whole is up to 2^108 times the least normal number.
        plain, ends = value.model, (value.low, value.high)
        model = Model(plain.unit, plain.normal * 2**108, 8 * plain.underflow, plain.largest / 2**28)
        if low == high and abs(ends[0]) > model.largest:
            raise ProofError("a constant may overflow")
        exact = replace(model, unit=fmpq(), underflow=fmpq())
        rest = abs(ends[0] - as_fmpq(float(low)))
        return Paired(
            Rounded(model, *ends, rest / abs(ends[0]) if rest else rest), Rounded(exact, *ends)
        )
    return value


def rounding_error(
    body: Sequence[Let],
    constants: Mapping[str, Constant],
    low: float,
    high: float,
    precision: Precision,
    floor: Constant | None = None,
    scaling: Sequence[Let] = (),
    ranges: Mapping[str, tuple[Constant, Constant]] | None = None,
) -> fmpq:
    """A λ with |computed − exact| ≤ λ·max(|exact|, floor) for every float x in [low, high].

    For pairs, that is before the two parts are added, and the floor is magnified as the result is.
    The steps of `scaling` follow the body. They move its result one way, so they overflow only if
    the last does, and the caller must exclude that. `ranges` has the ends of any other variable.
    """
    least = as_fmpq(floor or precision.floor * (MAGNIFY if precision.is_faithful else 1))
    values = {name: _start(c, c, precision) for name, c in constants.items()}
    values |= {name: _start(*ends, precision) for name, ends in (ranges or {}).items()}
    functions = {"number": lambda c: _start(c, c, precision), "sqrt": Rounded.sqrt}
    # Short parts keep the ranges of the intermediate values tight.
    exponents = [*range(0, 16, 2), *range(16, 160, 8)]
    exponents += [-k for k in exponents if k and floor]
    cuts = [low, *sorted(x for k in exponents if low < (x := 2.0**k) < high), high]
    worst = fmpq()
    for a, b in pairwise(cuts):
        known = values | {"x": _start(a, b, precision)}
        y = run(body, known, functions)
        if scaling:
            unlimited = replace(y, model=replace(y.model, may_not_overflow=False))
            y = run(scaling, known | {"y": unlimited}, functions)
        y = y.total if precision.is_faithful else y
        worst = max(worst, y.relative * min(y.most / least, 1) + y.absolute / max(y.least, least))
    if worst >= 1:
        raise ProofError("a sum may cancel, so its rounding error has no relative bound")
    return worst
