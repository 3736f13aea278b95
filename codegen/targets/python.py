"""The `python` target: plain floats. Each function stands alone, so numba compiles it as it is."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

from mlpade.codegen.targets.printer import ELEMENTARY, Printer, Routine, indented, parts_in
from mlpade.language.program import Call, Entry, Expression, Name, Operation
from mlpade.language.statements import Procedure
from mlpade.language.table import EvenTable, Table


class PythonFamily(Printer):
    """What the four targets in Python share."""

    def top(self) -> str:
        """The text at the top of the code: imports, and any constants that they need."""
        return ""

    def shared(self) -> list[list[str]]:
        """The lines of each private function that all public ones can call."""
        return []

    def entry(self, entry: Entry) -> list[str]:
        """The lines of a public function."""
        raise NotImplementedError

    def signature(self, name: str, parameters: tuple[str, ...], kind: str, result: str = "") -> str:
        return f"def {name}({', '.join(f'{p}: {kind}' for p in parameters)}) -> {result or kind}:"

    def function(self, function: Procedure, kind: str) -> list[str]:
        """A private function on values of one kind, or on pairs of them."""
        pair = f"tuple[{kind}, {kind}]"
        takes, gives = (
            pair if n in function.pairs else kind
            for n in (function.parameters[0], function.result.name)
        )
        doc = [f'"""{function.comment}"""'] if function.comment else []
        first = self.signature(self.prefix + function.name, function.parameters, takes, gives)
        return [first, *indented(doc + self.body(function))]

    def branch(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        rest = ["else:", *indented(otherwise)] if otherwise else []
        return [f"if {condition}:", *indented(lines), *rest]

    def _entries(self) -> Iterator[list[str]]:
        for k, entry in enumerate(self.program.entries):
            same = [e for e in self.program.entries[:k] if replace(e, name=entry.name) == entry]
            yield [f"{entry.name} = {same[0].name}"] if same else self.entry(entry)

    def definition_of(self, table: Table) -> list[str]:
        rows = indented(f"({row})," for row in self.row_texts(table))
        return [*self.comment(table.comment), f"{table.name} = (", *rows, ")"]

    def code(self) -> str:
        groups = (
            "\n".join(f"{name} = {self.decimal(value)}" for name, value in group.items())
            for group in self.program.constants
        )
        tables = (
            "\n".join([f"{n} = (", *indented(self.table_rows(n)), ")"]) for n in self.program.tables
        )
        parts = ["\n".join(lines) for lines in (*self.shared(), *self._entries())]
        top = "\n\n".join(filter(None, [self.top(), *groups, "\n".join(tables)]))
        # A long table comes last, so that a reader meets the code first.
        parts += ["\n".join(self.definition_of(table)) for table in self.lookups]
        return "\n\n\n".join(filter(None, [top, *parts])) + "\n"


PAIRS = {"pair": "({0}, {1})", "high": "{0}[0]", "low": "{0}[1]"}
"""The spellings of a pair, as a tuple."""

_NAN_UNDER_NUMBA = (
    "try:  # numba gives NaN here, as its parallel loops would swallow an error",
    "    return math.sqrt(-1.0)",
    "except Exception:  # noqa: BLE001, S110",
    "    pass",
)


class Python(PythonFamily):
    """Plain Python. Private functions are nested, as numba cannot call a plain global one."""

    symbols: ClassVar = {"&": "and", "|": "or"}
    nan, infinity = "math.nan", "math.inf"
    templates: ClassVar = {"before raising": _NAN_UNDER_NUMBA}

    def spellings(self) -> dict[str, str]:
        calls = super().spellings() | PAIRS | {name: f"math.{name}({{0}})" for name in ELEMENTARY}
        return calls | {
            "abs": "abs({0})",
            "pow": "{0}**{1}",
            "atan2": "math.atan2({0}, {1})",
            "floor": "(({0}) // 1.0)",  # math.floor refuses NaN
            "whole_part": "(({0}) // 1.0)",
            "fraction": "math.frexp({0})[0]",
            "exponent": "math.frexp({0})[1]",
            "two_to": "math.ldexp(1.0, int(max(-1022.0, {0})))",  # int refuses NaN
            "sign_of": "math.copysign(1.0, {0})",
            "where": "({1} if {0} else {2})",
        }

    def code(self) -> str:
        code = super().code()
        gap = "\n\n\n" if code.startswith("def ") else "\n\n"
        return f"import math{gap}{code}" if "math." in code else code

    def call(self, value: Call) -> tuple[str, int]:
        match value:
            case Call("where", (Operation("<" | ">" as symbol, a, limit), *sides)) if sides == [
                limit,
                a,
            ]:
                return f"{'max' if symbol == '<' else 'min'}({self.text(a)}, {self.text(limit)})", 9
        return super().call(value)

    def look_up(self, table: Table) -> list[str]:
        row = f"row = {table.name}[int(key) if 0.0 <= key < {len(table.rows)} else 0]"
        return [row, f"{', '.join(table.columns)} = row"]

    def look_up_bits(self, table: EvenTable) -> list[str]:
        index = table.index_from(f"math.floor({2.0 ** (table.bits + 1)} * fraction)", "exponent", 0)
        first, end = table.start_of(0), table.start_of(len(table.rows))
        return [
            *self.comment("NaN gets the first row."),
            f"fraction, exponent = math.frexp(key if {first} <= key < {end} else {first})",
            f"row = PIECES[{index}]",
            f"{', '.join(table.columns)} = row",
        ]

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        each = [*lines, *(f"{total} += {term}" for total, term in sums.items())]
        return [f"{' = '.join(sums)} = 0.0", f"for k in range({count}):", *indented(each)]

    def _inlined(self, entry: Entry, value: Expression) -> Procedure | None:
        """The function whose body can take the place of this call, which saves its cost."""
        if isinstance(value, Call) and value.arguments == tuple(map(Name, entry.parameters)):
            function = self.functions.get(value.function)
            routines: list[Routine] = [entry, *self.needed(entry)]
            calls = [p for r in routines for p in parts_in(r) if isinstance(p, Call)]
            is_single_use = sum(call.function == value.function for call in calls) == 1
            if function and function.parameters == entry.parameters and is_single_use:
                return function
        return None

    def _returning(self, entry: Entry, value: Expression) -> list[str]:
        function = self._inlined(entry, value)
        return self.body(function) if function else [f"return {self.text(value)}"]

    def entry(self, entry: Entry) -> list[str]:
        lines = [f'"""{entry.comment}"""']
        inlined = [self._inlined(entry, v) for v in (*(c.value for c in entry.cases), entry.usual)]
        for function in self.needed(entry):
            if function not in inlined:
                lines += ["", *self.function(function, "float")]
        if len(lines) > 1:
            lines.append("")
        lines += self.comment("The product makes a float32 a double under numba too.")
        lines += [f"{name} = 1.0 * float({name})" for name in entry.parameters]
        for case in entry.cases:
            action = self._returning(entry, case.value)
            if case.message and self.module.raises:
                action = [*self.style["before raising"], f'raise ValueError("{case.message}")']
            lines += [
                f"if {self.text(case.condition)}:",
                *indented(self.comment(case.comment) + action),
            ]
        lines += self.comment(entry.usual_comment) + self._returning(entry, entry.usual)
        return [self.signature(entry.name, entry.parameters, "float"), *indented(lines)]


PRINTER = Python
