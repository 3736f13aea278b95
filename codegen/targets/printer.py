"""What the printers share: infix expressions, and the walk over statements.

A printer only spells. language/lowering.py has given each function its loops and branches.
"""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from mlpade.codegen.module import Module
from mlpade.language.lowering import Branching, lowered
from mlpade.language.program import (
    Call,
    Element,
    Entry,
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Operation,
    Whole,
    parts,
    parts_of,
    substituted,
    where,
)
from mlpade.language.statements import (
    If,
    Procedure,
    ReadRow,
    Statement,
    Store,
    Summation,
    expressions_in,
    walk,
)
from mlpade.language.table import EvenTable, Table

Routine = Procedure | Entry

_ATOM = 9
_BINDING = {"|": 1, "&": 1, "<": 2, "<=": 2, ">": 2, ">=": 2, "+": 3, "-": 3, "*": 4, "/": 4}
_HORNER_STEPS_ON_A_LINE = 4


ELEMENTARY = ("sqrt", "exp", "expm1", "log", "cos", "sin", "floor")
"""The functions that every language supplies, beside abs, pow, atan2, hypot and where."""


def library(module: str, angle: str = "arctan2") -> dict[str, str]:
    """The spellings of the elementary functions, for an array library with this prefix."""
    names = {name: name for name in ("abs", "log1p", *ELEMENTARY)}
    names |= {"small_expm1": "expm1", "small_sin": "sin"}
    return {ours: f"{module}{theirs}({{0}})" for ours, theirs in names.items()} | {
        "pow": "{0}**{1}",
        "atan2": f"{module}{angle}({{0}}, {{1}})",
        "hypot": f"{module}hypot({{0}}, {{1}})",
    }


def indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    return ["    " * levels + line if line else "" for line in lines]


def masked(value: Expression, entry: Entry, mask: str) -> Expression:
    """An expression in an entry's arguments, for only those points that a mask chooses."""
    return substituted(value, {name: Element(Name(name), Name(mask)) for name in entry.parameters})


def is_condition(value: Expression) -> bool:
    """Whether the value is true or false."""
    return isinstance(value, Operation) and _BINDING[value.symbol] <= 2


def parts_in(routine: Routine) -> list[Expression]:
    """Every expression in a procedure or an entry, and everything in those."""
    if isinstance(routine, Entry):
        return parts_of(routine)
    return [part for value in expressions_in(routine.statements) for part in parts(value)]


def calls_in(*routines: Routine) -> set[str]:
    """The names of the functions that these routines call themselves."""
    return {p.function for routine in routines for p in parts_in(routine) if isinstance(p, Call)}


def _in_lines(let: Let, steps: int) -> Iterator[Let]:
    """A long Horner's rule as several assignments."""
    if not isinstance(rule := let.value, Horner):
        yield let
        return
    start, rest = rule.coefficients[-1], rule.coefficients[:-1]
    for end in range(len(rest), 0 if rest else -1, -steps):
        line = (*rest[max(end - steps, 0) : end], start)
        comment = let.comment if end == len(rest) else ""
        yield Let(let.name, replace(rule, coefficients=line).expanded(), comment)
        start = Name(let.name)


class Printer:
    """A language fills in these attributes and `spellings`, and defines `code`."""

    branching = Branching.PLAIN
    symbols: ClassVar[Mapping[str, str]] = {}
    """The operators that the language spells differently."""
    nan = infinity = ""
    comment_format = "# {}"
    element_format = "{}[{}]"
    prefix = ""
    """What the names of private functions start with."""
    templates: ClassVar[Mapping[str, Any]] = {}
    """The texts and block sizes that `check` can replace with those of an older format."""
    needs = ""
    """What a bound asks of the language's compiler, for the header."""

    def __init__(self, module: Module) -> None:
        self.module, self.program, self.name = module, module.program, module.name
        self.is_single = module.program.precision.is_single
        self.style = {"calls": {}, **self.templates, **module.older_style}
        self.calls = self.spellings() | self.style["calls"]
        # A function for which the language has a spelling needs no definition.
        own = (f for f in self.program.functions if f.name not in self.calls)
        self.functions = {function.name: self.lowered(function) for function in own}
        self.called = calls_in(*self.functions.values(), *self.program.entries)
        self.has_pairs = any(f.pairs for f in self.functions.values())
        statements = (s for f in self.functions.values() for s in walk(f.body))
        self.lookups = [s.table for s in statements if isinstance(s, ReadRow)]

    def spellings(self) -> dict[str, str]:
        """The text of each function that the language supplies.

        It has {0}, {1}, … for the arguments, or {all} for their list.
        """
        return {"at_node": self.element_format.format("{0}", "k")}

    def lowered(self, function: Function) -> Procedure:
        """A function in the statements that suit the language."""
        return lowered(function, self.branching)

    @classmethod
    def name_fault(cls, name: str) -> str:
        """Why a name of letters, digits and _ cannot serve in this language; empty if it can."""
        return ""

    def code(self) -> str:
        raise NotImplementedError

    def decimal(self, value: float) -> str:
        """Digits that give this float back, also when they are first read as a double."""
        return repr(float(f"{value:.9g}") if self.is_single else value)

    def literal(self, value: float) -> str:
        """The text of a finite number in this language."""
        return self.decimal(value)

    def table_rows(self, name: str) -> list[str]:
        """The entries of a table, on lines that each end in a comma."""
        return textwrap.wrap(" ".join(f"{self.literal(v)}," for v in self.program.tables[name]), 92)

    def row_texts(self, table: Table) -> list[str]:
        return [", ".join(map(self.literal, row)) for row in table.rows]

    def operation(self, value: Operation) -> tuple[str, int]:
        binding = _BINDING[value.symbol]
        # Languages disagree on how tightly the logical operators bind, so their operands get
        # brackets.
        is_same_logic = binding == 1 and getattr(value.left, "symbol", "") == value.symbol
        least = (binding, binding + 1) if binding > 1 else (1 if is_same_logic else 3, 3)
        left, right = self.text(value.left, least[0]), self.text(value.right, least[1])
        return f"{left} {self.symbols.get(value.symbol, value.symbol)} {right}", binding

    def call(self, value: Call) -> tuple[str, int]:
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
            return self.calls[value.function].format(*arguments, all=", ".join(arguments)), _ATOM
        return f"{self.prefix}{value.function}({', '.join(arguments)})", _ATOM

    def text(self, value: Expression, least: int = 0) -> str:
        """An expression, in brackets if it binds less tightly than `least`."""
        match value:
            case Name(name):
                text, binding = name, _ATOM
            case Whole(count):
                text, binding = str(count), _ATOM
            case Element(array, index):
                text, binding = self.element_format.format(*map(self.text, (array, index))), _ATOM
            case Horner():
                return self.text(value.expanded(), least)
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

    def assignment(self, procedure: Procedure, let: Let, is_new: bool) -> list[str]:
        """One assignment to a variable. `is_new` says that it has had no value before."""
        return self.store(Name(let.name), let.value)

    def store(self, place: Expression, value: Expression) -> list[str]:
        """The lines that assign to a variable or an entry that is already declared."""
        return [f"{self.text(place)} = {self.text(value)}"]

    def result(self, let: Let) -> list[str]:
        return [f"return {self.text(let.value)}"]

    def branch(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        """An `If`, around lines that are already printed."""
        raise NotImplementedError

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        """Run the lines for each of `count` nodes k, and give each variable the sum of its term."""
        raise NotImplementedError

    def look_up(self, table: Table) -> list[str]:
        """The statements that give each column's name its value in the row numbered `key`."""
        raise NotImplementedError

    def look_up_bits(self, table: EvenTable) -> list[str]:
        """The same for the row that the leading bits of `key` choose."""
        raise NotImplementedError

    def in_lines(self, let: Let) -> Iterable[Let]:
        """Split one assignment into several, if it is a long Horner's rule."""
        return _in_lines(let, _HORNER_STEPS_ON_A_LINE)

    def statement(self, procedure: Procedure, statement: Statement, known: set[str]) -> list[str]:
        """The lines of one statement. A variable that it assigns joins those that are `known`."""
        match statement:
            case Let():
                lines = []
                for let in self.in_lines(statement):
                    lines += self.comment(let.comment)
                    lines += self.assignment(procedure, let, let.name not in known)
                    known.add(let.name)
                return lines
            case Store(place, value, comment):
                return self.comment(comment) + self.store(place, value)
            case If(condition, body, otherwise):
                sides = (self.statements(procedure, side, set(known)) for side in (body, otherwise))
                return self.branch(self.text(condition), *sides)
            case Summation(count, body, terms):
                sums = {let.name: self.text(let.value) for let in terms}
                lines = self.statements(procedure, body, known)
                return self.summation(procedure, count, lines, sums)
            case ReadRow(EvenTable() as table):
                return self.look_up_bits(table)
            case ReadRow(table):
                return self.look_up(table)
        raise TypeError(statement)

    def statements(
        self, procedure: Procedure, statements: Sequence[Statement], known: set[str]
    ) -> list[str]:
        return [line for each in statements for line in self.statement(procedure, each, known)]

    def body(self, procedure: Procedure) -> list[str]:
        """The lines of a whole function, below its first."""
        *lets, last = self.in_lines(procedure.result)
        lines = self.statements(procedure, [*procedure.body, *lets], set(procedure.parameters))
        return lines + self.comment(last.comment) + self.result(last)

    def needed(self, *routines: Routine) -> list[Procedure]:
        """The functions that these call, directly or not, each after those that it calls."""
        names: set[str] = set()
        waiting = list(routines)
        while waiting:
            called = calls_in(waiting.pop())
            waiting += [self.functions[n] for n in (called - names) & self.functions.keys()]
            names |= called
        return [f for f in self.functions.values() if f.name in names]

    def constants_of(self, routine: Routine) -> dict[str, float]:
        """The constants that a routine names, for a language that declares them inside it."""
        used = {part.text for part in parts_in(routine) if isinstance(part, Name)}
        return {name: value for name, value in self.program.values.items() if name in used}
