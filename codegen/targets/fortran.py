"""The `fortran` target: a Fortran 2008 module of elemental functions."""

import re
import textwrap
from collections.abc import Mapping
from typing import ClassVar

from mlpade.codegen.targets.printer import Printer, indented, is_condition
from mlpade.derive.errors import InputError
from mlpade.language.lowering import Branching
from mlpade.language.program import Element, Entry, Let, Name, Operation, call, substituted
from mlpade.language.statements import Procedure, ReadRow, Store, Summation, placed, walk
from mlpade.language.table import EvenTable, Table

_LONGEST_NAME = 63
_WIDTH = 100

# A caller's loop cannot inline a function from another file, and gfortran inlines no long one
# even here. So the usual case is written out inside the loop.
_VECTOR = """\
! The same for an array of rank 1, in loops that vectorise.
pure function {name}_vector({x}) result(output)
    real(wp), intent(in) :: {x}(:)
    {output}
    integer(int64) :: first, last, i
{variables}{allocation}    do first = 1, size({x}, kind=int64), {block}
        last = min(first + {block_less_one}, size({x}, kind=int64))
        if (count({rare}) == 0) then
            do i = first, last
{usual}
            end do
        else
            do i = first, last
                output(i) = {any}
            end do
        end if
    end do
end function {name}_vector"""


def _continued(line: str) -> str:
    """A long Fortran statement, wrapped with continuation marks."""
    if line.lstrip().startswith("!"):
        return line
    margin = line[: len(line) - len(line.lstrip())] + "    "
    return " &\n".join(
        textwrap.wrap(
            line, _WIDTH, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
        )
    )


def _type(function: Procedure, name: str) -> str:
    return "type(pair)" if name in function.pairs else "real(wp)"


class Fortran(Printer):
    """Fortran 2008. It may regroup unless brackets forbid that, so every chain has them."""

    branching = Branching.OUTSIDE_LOOPS
    element_format = "{}({})"
    symbols: ClassVar = {"&": ".and.", "|": ".or."}
    nan, infinity, comment_format = "NAN", "INFINITY", "! {}"
    templates: ClassVar = {
        "block": 64,
        # A compiler may put a result of explicit shape on the stack, which a long array overflows.
        "output": "real(wp), allocatable :: output(:)",
        "allocation": "    allocate(output(size({x}, kind=int64)))\n",
    }
    needs = (
        "The bound needs IEEE arithmetic, with brackets obeyed and subnormal numbers kept, and "
        "Fortran cannot check that. Give gfortran neither -Ofast nor -ffast-math. Give ifx and "
        "ifort -fp-model=precise -assume protect_parens -no-ftz, and nvfortran -Kieee."
    )

    def spellings(self) -> dict[str, str]:
        return super().spellings() | {
            "where": "merge({1}, {2}, {0})",
            "floor": "real(floor({0}), wp)",
            "pow": "{0}**{1}",
            "whole_part": "aint({0})",
            "fraction": "fraction({0})",
            "exponent": "real(exponent({0}), wp)",
            "two_to": "transfer(ishft(int({0}, int64) + 1023, 52), 1.0_wp)",
            "sign_of": "sign(1.0_wp, {0})",
            "high": "{0}%high",
            "low": "{0}%low",
        }

    @classmethod
    def name_fault(cls, name: str) -> str:
        if name.startswith("_") or len(f"{name}_evaluate_100_100") > _LONGEST_NAME:
            return "a Fortran name starts with a letter, and may have 46 characters here"
        return ""

    def literal(self, value: float) -> str:
        return f"{self.decimal(value)}_wp"

    def operation(self, value: Operation) -> tuple[str, int]:
        text, binding = super().operation(value)
        if binding <= 2:  # a comparison, or logic
            return text, binding
        left, right = (self.text(side, binding + 1) for side in (value.left, value.right))
        return f"{left} {value.symbol} {right}", binding

    def result(self, let: Let) -> list[str]:
        return [f"output = {self.text(let.value)}"]

    def _definition_of(self, table: Table) -> list[str]:
        """The definition of a table, in many statements, as Fortran limits the lines of one."""
        name, texts = table.name, self.row_texts(table)
        rows = (f"data {name}(:, {k}) / {row} /" for k, row in enumerate(texts, 1))
        shape = f"{len(table.columns)}, {len(table.rows)}"
        return [*self.comment(table.comment), f"real(wp) :: {name}({shape})", *rows]

    def _reading(self, table: Table, number: str) -> list[str]:
        columns = (f"{name} = {table.name}({k}, row)" for k, name in enumerate(table.columns, 1))
        inside = f"row = max(1_int64, min(row, {len(table.rows)}_int64))"
        return [f"row = {number}", inside, *columns]

    def look_up(self, table: Table) -> list[str]:
        return self._reading(table, "int(key, int64) + 1")

    def look_up_bits(self, table: EvenTable) -> list[str]:
        pattern = f"ishft(transfer(key, 0_int64), -{table.dropped_bits})"
        return self._reading(table, f"{pattern} - {table.first_pattern - 1}")

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        stored = (f"terms(k, {j}) = {term}" for j, term in enumerate(sums.values(), 1))
        added = (f"{total} = sum(terms(:, {j}))" for j, total in enumerate(sums, 1))
        return [f"do k = 1, {count}", *indented([*lines, *stored]), "end do", *added]

    def branch(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        rest = ["else", *indented(otherwise)] if otherwise else []
        return [f"if ({condition}) then", *indented(lines), *rest, "end if"]

    def _elemental(
        self, name: str, routine: Procedure | Entry, comment: str, lines: list[str]
    ) -> list[str]:
        listed, takes, gives = ", ".join(routine.parameters), "real(wp)", "real(wp)"
        if isinstance(routine, Procedure):
            takes, gives = (_type(routine, n) for n in (routine.parameters[0], routine.result.name))
        declarations = [f"{takes}, intent(in) :: {listed}", f"{gives} :: output"]
        first = f"elemental function {name}({listed}) result(output)"
        return [
            *self.comment(comment),
            first,
            *indented(declarations + lines),
            f"end function {name}",
        ]

    def _variables(self, function: Procedure) -> list[str]:
        statements = [*walk(function.body), *list(self.in_lines(function.result))[:-1]]
        kinds = {
            let.name: "logical" if is_condition(let.value) else _type(function, let.name)
            for let in statements
            if isinstance(let, Let)
        }
        for statement in statements:
            if isinstance(statement, ReadRow):
                kinds |= dict.fromkeys(statement.table.columns, "real(wp)")
                kinds["row"] = "integer(int64)"
            if isinstance(statement, Summation):
                kinds[f"terms({statement.count}, {len(statement.terms)})"] = "real(wp)"
                kinds["k"] = "integer"
        # Fortran ignores case, so a variable would hide a constant of the same letters.
        hidden = {name.upper() for name in (*kinds, "first", "last")}
        assert not hidden & self.constants_of(function).keys()
        return [
            f"{kind} :: {', '.join(name for name in kinds if kinds[name] == kind)}"
            for kind in dict.fromkeys(kinds.values())
        ]

    def _function(self, function: Procedure) -> list[str]:
        lines = self._variables(function) + self.body(function)
        return self._elemental(function.name, function, function.comment, lines)

    def _entry(self, entry: Entry) -> list[str]:
        lines = []
        for k, case in enumerate(entry.cases):
            lines.append(f"{'else ' if k else ''}if ({self.text(case.condition)}) then")
            lines += indented([*self.comment(case.comment), f"output = {self.text(case.value)}"])
        usual = [*self.comment(entry.usual_comment), f"output = {self.text(entry.usual)}"]
        lines += ["else", *indented(usual), "end if"] if lines else usual
        comment = f"{entry.comment} Any other argument gives NaN."
        return self._elemental(f"{self.name}_{entry.name}", entry, comment, lines)

    def _vector(self, entry: Entry) -> list[str]:
        (x,), i = entry.parameters, Name("i")
        inlined = (f for f in self.functions.values() if entry.usual == call(f.name, Name(x)))
        called = Procedure("", entry.parameters, (), Let("y", entry.usual))
        function = next((f for f in inlined if f.parameters == entry.parameters), called)
        *lets, last = self.in_lines(function.result)
        usual = *function.body, *lets, Store(Element(Name("output"), i), last.value, last.comment)
        lines = self.statements(function, placed(usual, {x: Element(Name(x), i)}), set())
        return _VECTOR.format(
            output=self.style["output"].format(x=x),
            allocation=self.style["allocation"].format(x=x),
            block=self.style["block"],
            block_less_one=self.style["block"] - 1,
            name=entry.name,
            x=x,
            rare=self.text(substituted(entry.rare, {x: Element(Name(x), Name("first:last"))})),
            usual="\n".join(indented(lines, 4)),
            variables="".join(f"    {line}\n" for line in self._variables(function)),
            any=f"{self.name}_{entry.name}({x}(i))",
        ).splitlines()

    def code(self) -> str:
        entries, size = self.program.entries, 32 if self.is_single else 64
        names = [f"{self.name}_{entry.name}" for entry in entries]
        procedures = [*map(self._function, self.functions.values())]
        for entry in entries:
            procedures.append(self._entry(entry))
            # With parameters, the loop over the nodes vectorises, and the elemental form will do.
            if not entry.has_parameters:
                procedures.append(self._vector(entry))
        # The bit patterns make constants, which ieee_value does not.
        patterns = {
            "NAN": ("7FF8000000000000", "7FC00000"),
            "INFINITY": ("7FF0000000000000", "7F800000"),
        }
        special = [
            f"real(wp), parameter :: {name} = transfer(int(z'{bits[self.is_single]}', "
            f"int{size}), 1.0_wp)"
            for name, bits in patterns.items()
            if any(name in line for procedure in procedures for line in procedure)
        ]
        kinds = ", ".join(sorted({f"int{size}", "int64", f"real{size}"}))
        sections = [
            [
                f"use, intrinsic :: iso_fortran_env, only: {kinds}",
                "implicit none",
                "private",
                f"public :: {', '.join(names)}",
            ],
            *(
                [f"interface {n}", f"    module procedure {n}, {e.name}_vector", "end interface"]
                for n, e in zip(names, entries, strict=True)
                if not e.has_parameters
            ),
            [f"integer, parameter :: wp = real{size}", *special],
            *(
                [["type pair", "    real(wp) :: high, low", "end type pair"]]
                if self.has_pairs
                else []
            ),
            *(
                [f"real(wp), parameter :: {n} = {self.literal(v)}" for n, v in g.items()]
                for g in self.program.constants
            ),
            *(
                [f"real(wp), parameter :: {n}(*) = [{', '.join(map(self.literal, table))}]"]
                for n, table in self.program.tables.items()
            ),
            *map(self._definition_of, self.lookups),
        ]
        declarations, bodies = (
            "\n\n".join("\n".join(map(_continued, indented(lines))) for lines in part)
            for part in (sections, procedures)
        )
        self._require_free_name(re.sub("!.*", "", declarations + bodies))
        return (
            f"module {self.name}\n{declarations}\n\ncontains\n\n{bodies}\n\nend module "
            f"{self.name}\n"
        )

    def _require_free_name(self, code: str) -> None:
        if self.name.lower() in re.findall(r"\w+", code.lower()):
            raise InputError(
                f"the Fortran module uses the name {self.name!r} inside; give another --name"
            )


PRINTER = Fortran
