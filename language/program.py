"""A small language for evaluators, so that each is defined once and then run, proved and printed.

A `Function` is straight-line arithmetic. An `Entry` is what users call: it only chooses among
functions. A language for scalars prints that choice as branches, and one for arrays as masks.
"""

import functools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mlpade.language.precision import Precision


def _operator(symbol: str, reflected: bool = False) -> Any:
    def method(self: "Expression", other: "Operand") -> "Expression":
        left, right = (expression(other), self) if reflected else (self, expression(other))
        return Operation(symbol, left, right)

    return method


class Expression:
    """Python's operators build expressions, with & and | for conditions."""

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __lt__, __le__, __gt__, __ge__ = (_operator(s) for s in ("<", "<=", ">", ">="))
    __and__, __or__ = _operator("&"), _operator("|")

    def __neg__(self) -> "Expression":
        return Call("negative", (self,))


Operand = Expression | float


@dataclass(frozen=True)
class Name(Expression):
    """A variable, or in capitals a constant."""

    text: str


@dataclass(frozen=True)
class Number(Expression):
    """A literal, which is exact or a mere threshold; or NaN or infinity."""

    value: float


@dataclass(frozen=True)
class Whole(Expression):
    """A literal integer, such as the length of an array."""

    value: int


@dataclass(frozen=True)
class Operation(Expression):
    """One rounded operation, or a comparison."""

    symbol: str
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Call(Expression):
    """A function of the program, or one that each language supplies, such as sqrt or where."""

    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Horner(Expression):
    """Σ c_k·variable^k, or with the symbol "/" Σ c_k/variable^k. It is a whole `Let`'s value."""

    variable: Expression
    coefficients: tuple[Expression, ...]
    symbol: str = "*"

    def expanded(self) -> Expression:
        """The operations, from the highest power down."""
        value = self.coefficients[-1]
        for coefficient in self.coefficients[-2::-1]:
            value = Operation(self.symbol, value, self.variable) + coefficient
        return value


@dataclass(frozen=True)
class Element(Expression):
    """An entry of an array. Only the loops of a lowered function have these."""

    array: Expression
    index: Expression


@dataclass(frozen=True)
class Let:
    """An assignment, with the comment that goes above it."""

    name: str
    value: Expression
    comment: str = ""


@dataclass(frozen=True)
class Function:
    """A private function. Its result is the value of its last assignment."""

    name: str
    parameters: tuple[str, ...]
    body: tuple[Let, ...]
    comment: str = ""
    pairs: frozenset[str] = frozenset()
    """The variables that hold a pair of floats; see pairs.py."""

    def __call__(self, *arguments: Operand) -> Expression:
        return call(self.name, *arguments)


@dataclass(frozen=True)
class Case:
    """Where the condition holds, the result is `value`. The first such case counts."""

    name: str
    condition: Expression
    value: Expression
    comment: str = ""
    safe: Mapping[str, Expression] = field(default_factory=dict)
    """Arguments that `value` can take where it is not used, so that no NaN enters a gradient.

    For a case with a message: what the other cases take in place of the bad argument.
    """
    message: str = ""
    """For bad input, whose value is NaN: what to raise instead, in a module that raises."""
    is_costly: bool = False
    """Whether a language for arrays should compute `value` only if some point needs it."""


@dataclass(frozen=True)
class Entry:
    """A public function: the rare cases, and then the usual one."""

    name: str
    parameters: tuple[str, ...]
    comment: str
    cases: tuple[Case, ...]
    usual: Expression
    safe: Mapping[str, Expression]
    """Arguments that `usual` can take where a case applies, so that no NaN enters a gradient."""
    usual_comment: str = ""

    @property
    def has_parameters(self) -> bool:
        return len(self.parameters) > 1

    @property
    def rare(self) -> Expression:
        """The condition that some case applies."""
        conditions = [case.condition for case in self.cases] or [
            Name(self.parameters[0]) > INFINITY
        ]
        return functools.reduce(operator.or_, conditions)


@dataclass(frozen=True)
class Program:
    """Everything in a generated module. Each function comes after those that it calls."""

    precision: Precision
    constants: tuple[Mapping[str, float], ...]
    """In groups that belong together."""
    functions: tuple[Function, ...]
    entries: tuple[Entry, ...]
    tables: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """For a quadrature: constants with an entry for each node."""

    def __add__(self, other: "Program") -> "Program":
        functions = {f.name: f for f in self.functions + other.functions}
        constants, entries = self.constants + other.constants, self.entries + other.entries
        return Program(self.precision, constants, tuple(functions.values()), entries)

    @property
    def values(self) -> dict[str, float]:
        return {name: value for group in self.constants for name, value in group.items()}


NAN, INFINITY = Number(float("nan")), Number(float("inf"))


def expression(value: Operand) -> Expression:
    """An operand as an expression: a plain number becomes a literal."""
    return value if isinstance(value, Expression) else Number(float(value))


def call(function: str, *arguments: Operand) -> Expression:
    return Call(function, tuple(map(expression, arguments)))


def where(condition: Expression, chosen: Operand, otherwise: Operand) -> Expression:
    """`chosen` where the condition holds, else `otherwise`. A language may evaluate both."""
    return call("where", condition, chosen, otherwise)


def flag(condition: Expression) -> Expression:
    """1 where the condition holds, and 0 elsewhere. A product with it needs no branch."""
    return call("flag", condition)


def at_most(value: Expression, limit: Operand) -> Expression:
    """The smaller of the two. NaN passes through."""
    return where(value > limit, limit, value)


def at_least(value: Expression, limit: Operand) -> Expression:
    """The larger of the two. NaN passes through."""
    return where(value < limit, limit, value)


def constant(value: Operand) -> Expression:
    """Hide a value from differentiation. It is for a choice on which no result depends."""
    return call("constant", value)


def held_below(value: Expression, limit: float) -> Expression:
    """`at_most` with the value's own derivative, so that an overflow keeps its slope's sign."""
    return call("with_slope_of", at_most(value, limit), value)


def parts(value: Expression) -> Iterator[Expression]:
    """An expression and everything in it."""
    yield value
    inner: Sequence[Expression] = ()
    match value:
        case Operation(_, left, right):
            inner = (left, right)
        case Call(_, arguments):
            inner = arguments
        case Horner(variable, coefficients):
            inner = (variable, *coefficients)
        case Element(array, index):
            inner = (array, index)
    for part in inner:
        yield from parts(part)


def rewritten(value: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """An expression with `change` applied to each of its parts, from the inside out."""

    def inner(part: Expression) -> Expression:
        return rewritten(part, change)

    match value:
        case Operation(symbol, left, right):
            value = Operation(symbol, inner(left), inner(right))
        case Call(function, arguments):
            value = Call(function, tuple(map(inner, arguments)))
        case Horner(variable, coefficients, symbol):
            value = Horner(inner(variable), tuple(map(inner, coefficients)), symbol)
        case Element(array, index):
            value = Element(inner(array), inner(index))
    return change(value)


def substituted(value: Expression, meanings: Mapping[str, Expression]) -> Expression:
    """An expression with other expressions in the place of some names."""
    return rewritten(value, lambda p: meanings.get(p.text, p) if isinstance(p, Name) else p)


def names_in(*values: Expression) -> set[str]:
    """The variables and constants that these expressions read."""
    return {part.text for value in values for part in parts(value) if isinstance(part, Name)}


def parts_of(routine: Function | Entry) -> list[Expression]:
    """Every expression in a function or an entry."""
    if isinstance(routine, Function):
        roots = [let.value for let in routine.body]
    else:
        roots = [*(e for c in routine.cases for e in (c.condition, c.value)), routine.usual]
    return [part for root in roots for part in parts(root)]


def numbered(letter: str, values: Sequence[Any], start: int = 0) -> dict[str, Any]:
    """Names such as P0, P1, … for a list of constants."""
    return {f"{letter}{k}": value for k, value in enumerate(values, start)}


def polynomial_in(variable: Expression, letter: str, coefficients: Sequence[Any]) -> Horner:
    """Horner's rule with the named constants that `numbered` gives these coefficients."""
    return Horner(variable, tuple(map(Name, numbered(letter, coefficients))))


def gather(letter: str, constants: Mapping[str, Any], start: int = 0) -> tuple[Any, ...]:
    """The constants named P0, P1, … as a list, which undoes `numbered`."""
    found: list[Any] = []
    while (name := f"{letter}{start + len(found)}") in constants:
        found.append(constants[name])
    return tuple(found)
