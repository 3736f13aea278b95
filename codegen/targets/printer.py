"""What the printers share: infix expressions, and the walk over a program."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from mlpade.codegen.formats import Styles, style_of
from mlpade.codegen.module import Module
from mlpade.language.program import (
    Call,
    Entry,
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Operation,
    parts_of,
    where,
)
from mlpade.language.quadrature import (
    Branch,
    Quadrature,
    Step,
    on_one_side,
    with_branches,
    without_options,
)
from mlpade.language.table import Lookup, Table

_ATOM = 9
_BINDING = {"|": 1, "&": 1, "<": 2, "<=": 2, ">": 2, ">=": 2, "+": 3, "-": 3, "*": 4, "/": 4}
_STYLES: Styles = {2: {"horner steps on a line": 4}}


ELEMENTARY = ("sqrt", "exp", "expm1", "log", "cos", "sin", "floor")
"""The functions that every language supplies, beside abs, pow, atan2, hypot and where."""


def library(module: str, angle: str = "arctan2") -> dict[str, str]:
    """The calls of a language for arrays, whose own expm1 and sin are as fast as any."""
    names = {name: name for name in ("abs", "log1p", *ELEMENTARY)}
    names |= {"small_expm1": "expm1", "small_sin": "sin"}
    return {ours: f"{module}{theirs}({{0}})" for ours, theirs in names.items()} | {
        "pow": "{0}**{1}",
        "atan2": f"{module}{angle}({{0}}, {{1}})",
        "hypot": f"{module}hypot({{0}}, {{1}})",
    }


def indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    """The same lines, further in."""
    return ["    " * levels + line if line else "" for line in lines]


def is_condition(value: Expression) -> bool:
    """Whether the value is true or false."""
    return isinstance(value, Operation) and _BINDING[value.symbol] <= 2


def _pieces(let: Let, steps: int) -> Iterator[Let]:
    """A long Horner's rule as several assignments."""
    if not isinstance(rule := let.value, Horner):
        yield let
        return
    start, rest = rule.coefficients[-1], rule.coefficients[:-1]
    for end in range(len(rest), 0 if rest else -1, -steps):
        line = (*rest[max(end - steps, 0) : end], start)
        yield Let(
            let.name, replace(rule, coefficients=line).expanded(), let.comment * (end == len(rest))
        )
        start = Name(let.name)


class Printer:
    """A language fills in these tables, and defines `code`."""

    calls: ClassVar[Mapping[str, str]] = {}
    """The spelling of each supplied function, with {0}, {1}, … for its arguments."""
    symbols: ClassVar[Mapping[str, str]] = {}
    """The operators that it spells differently."""
    nan = infinity = ""
    comment_format = "# {}"
    table_entry = "{}[k]"
    on_arrays = False
    """Whether a variable holds many points, so that a condition may hold at only some."""
    prefix = ""
    """What the names of private functions start with."""
    styles: ClassVar[Styles] = {}
    """Its templates and block sizes."""
    needs = ""
    """What a bound asks of the language's compiler, for the header."""

    def __init__(self, module: Module) -> None:
        self.module, self.program, self.name = module, module.program, module.name
        self.style = style_of(_STYLES, module.format) | style_of(self.styles, module.format)
        self.is_single = module.program.precision.bits == 24
        self.functions = {f.name: f for f in self.program.functions if f.name not in self.calls}
        self.tables = self.program.tables
        self.has_pairs = any(f.pairs for f in self.functions.values())
        self.lookups = [f.table for f in self.functions.values() if isinstance(f, Lookup)]
        self.node_count = max(map(len, self.tables.values()), default=0)

    @classmethod
    def name_fault(cls, name: str) -> str:
        """Why a name of letters, digits and _ cannot serve in this language; empty if it can."""
        return ""

    def code(self) -> str:
        """The source text below the header."""
        raise NotImplementedError

    def decimal(self, value: float) -> str:
        """Digits that give this float back, also when they are first read as a double."""
        return repr(float(f"{value:.9g}") if self.is_single else value)

    def literal(self, value: float) -> str:
        """A finite number."""
        return self.decimal(value)

    def variable(self, name: str) -> str:
        """A variable or a constant."""
        return self.table_entry.format(name) if name in self.tables else name

    def table_rows(self, name: str) -> list[str]:
        """The entries of a table, on lines that each end in a comma."""
        return textwrap.wrap(" ".join(f"{self.literal(v)}," for v in self.tables[name]), 92)

    def row_texts(self, table: Table) -> list[str]:
        """The numbers of each row, with commas between them."""
        return [", ".join(map(self.literal, row)) for row in table.rows]

    def look_up(self, table: Table) -> list[str]:
        """The statements that give each column's name its value in the row of `key`."""
        raise NotImplementedError

    def operation(self, value: Operation) -> tuple[str, int]:
        """The text of an operation, and how tightly it binds."""
        binding = _BINDING[value.symbol]
        # Languages disagree on how tightly the logical operators bind, so their operands get
        # brackets.
        is_same_logic = binding == 1 and getattr(value.left, "symbol", "") == value.symbol
        least = (binding, binding + 1) if binding > 1 else (1 if is_same_logic else 3, 3)
        left, right = self.text(value.left, least[0]), self.text(value.right, least[1])
        return f"{left} {self.symbols.get(value.symbol, value.symbol)} {right}", binding

    def call(self, value: Call) -> tuple[str, int]:
        """The same for a call."""
        if value.function == "negative":
            return f"-{self.text(value.arguments[0], _ATOM)}", 2
        if value.function == "unit_sqrt" and "unit_sqrt" not in self.calls:  # of a number up to 2
            return self.call(Call("sqrt", value.arguments))
        if value.function == "constant" and "constant" not in self.calls:
            return self.text(value.arguments[0], _ATOM), _ATOM
        if value.function == "flag" and "flag" not in self.calls:
            return self.text(where(value.arguments[0], 1, 0)), _ATOM
        # A power may be spelled as an operator, which binds tightest.
        arguments = [self.text(a, _ATOM if value.function == "pow" else 0) for a in value.arguments]
        if value.function in self.calls:
            return self.calls[value.function].format(*arguments), _ATOM
        return f"{self.prefix}{value.function}({', '.join(arguments)})", _ATOM

    def text(self, value: Expression, least: int = 0) -> str:
        """An expression, in brackets if it binds less tightly than `least`."""
        match value:
            case Name(name):
                text, binding = self.variable(name), _ATOM
            case Number(number) if math.isfinite(number):
                text, binding = self.literal(number), _ATOM if number >= 0 else 2
            case Number(number):
                text, binding = self.nan if math.isnan(number) else self.infinity, _ATOM
                text, binding = (f"-{text}", 2) if number < 0 else (text, binding)
            case Operation():
                text, binding = self.operation(value)
            case Call():
                text, binding = self.call(value)
            case _:
                raise TypeError(value)
        return f"({text})" if binding < least else text

    def comment(self, text: str) -> list[str]:
        """The lines of a comment; none for no text."""
        return [self.comment_format.format(line) for line in textwrap.wrap(text, 76)]

    def assignment(self, function: Function, let: Let, is_new: bool) -> list[str]:
        """One statement. `is_new` says that the variable has had no value before."""
        return [f"{self.variable(let.name)} = {self.text(let.value)}"]

    def result(self, let: Let) -> list[str]:
        """The last statement of a function."""
        return [f"return {self.text(let.value)}"]

    def pieces(self, let: Let) -> Iterable[Let]:
        """An assignment as the statements that it takes."""
        return _pieces(let, self.style["horner steps on a line"])

    def statements(self, function: Function, steps: Iterable[Step], known: set[str]) -> list[str]:
        """Some assignments and branches. Their variables join those that are `known`."""
        lines = []
        for step in steps:
            if isinstance(step, Branch):
                lines += self.statements(function, step.defaults, known)
                inside = step.masked() if self.on_arrays else step.body
                body = self.statements(function, inside, set(known))
                lines += self.only_if(self.text(step.condition), body)
                continue
            for let in self.pieces(step):
                lines += self.comment(let.comment)
                lines += self.assignment(function, let, let.name not in known)
                known.add(let.name)
        return lines

    def loop(self, lines: list[str], sums: Mapping[str, str]) -> list[str]:
        """Run the lines for each node k, and give each variable the sum of its term."""
        raise NotImplementedError

    def only_if(self, condition: str, lines: list[str]) -> list[str]:
        """Lines that change nothing where the condition is false."""
        return lines

    def choice(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        """A branch with two sides, in a language that defines it for the sake of `versions`."""
        raise NotImplementedError

    def over_nodes(self, q: Quadrature, steps: Sequence[Step], known: set[str]) -> list[str]:
        """The statements that give the sums."""
        sums = {let.name: self.text(let.value) for let in q.stages.sums}
        return self.loop(self.statements(q, steps, known), sums)

    def versions(self, q: Quadrature, steps: Sequence[Step], known: set[str]) -> list[str]:
        """The same with the branches outside the loop, which can then be vectorised."""
        (condition,) = {step.condition for step in steps if isinstance(step, Branch)}
        taken, skipped = (list(on_one_side(steps, is_taken)) for is_taken in (True, False))
        sides = (Printer.over_nodes(self, q, lets, set(known)) for lets in (taken, skipped))
        return self.choice(self.text(condition), *sides)

    def stacked(self, results: Sequence[str]) -> Expression:
        """The one result of a quadrature, or in a language for arrays all, along a first axis."""
        if len(results) == 1:
            return Name(results[0])
        return Name(self.calls["stack"].format(", ".join(results)))

    def body(self, function: Function) -> list[str]:
        """The statements of a function."""
        known = set(function.parameters)
        if isinstance(function, Quadrature):
            stages = function.stages
            each = list(without_options(stages.nodes + stages.terms))
            return [
                *self.statements(function, stages.setup + stages.point, known),
                *self.over_nodes(function, each, known),
                *self.statements(function, stages.finish, known),
                *self.result(Let("", self.stacked(function.results))),
            ]
        lines, rest = [], function.body
        if isinstance(function, Lookup):
            first, rest = function.halves
            lines = self.statements(function, first, known) + self.look_up(function.table)
        *steps, final = with_branches(rest, [rest[-1].name])
        assert isinstance(final, Let)
        *lets, last = self.pieces(final)
        lines += self.statements(function, [*steps, *lets], known)
        return lines + self.comment(last.comment) + self.result(last)

    def needed(self, *routines: Function | Entry) -> list[Function]:
        """The functions that these call, directly or not, each after those that it calls."""
        names: set[str] = set()
        waiting = list(routines)
        while waiting:
            called = {p.function for p in parts_of(waiting.pop()) if isinstance(p, Call)}
            waiting += [self.functions[n] for n in (called - names) & self.functions.keys()]
            names |= called
        return [f for f in self.functions.values() if f.name in names]

    def constants_of(self, routine: Function | Entry) -> dict[str, float]:
        """The constants that it names, for a language that declares them where they are used."""
        used = {part.text for part in parts_of(routine) if isinstance(part, Name)}
        return {name: value for name, value in self.program.values.items() if name in used}

    def constant_groups(self) -> list[Mapping[str, float]]:
        """The groups of constants, less one that only a function in `calls` would need."""
        routines: list[Function | Entry] = [*self.functions.values(), *self.program.entries]
        used = {name for routine in routines for name in self.constants_of(routine)}
        return [group for group in self.program.constants if used & group.keys()]

    def rare(self, entry: Entry) -> Expression:
        """The condition that some case applies."""
        first, *others = (case.condition for case in entry.cases)
        for other in others:
            first = first | other
        return first
