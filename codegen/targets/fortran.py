"""The `fortran` target: a Fortran 2008 module of elemental functions."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import ClassVar

from mlpade.codegen.targets.printer import Printer, indented, is_condition
from mlpade.derive.errors import InputError
from mlpade.language.program import Call, Entry, Function, Let, Operation
from mlpade.language.quadrature import Quadrature, Step
from mlpade.language.table import Lookup, Table

_LONGEST_NAME = 63
_WIDTH = 100

# A caller's loop cannot inline a function from another file, and gfortran inlines no long one
# even here. So the usual case is written out inside the loop.
_VECTOR = """\
! The same for an array of rank 1, in loops that vectorise.
pure function {name}_vector({parameters}) result(output)
    real(wp), intent(in) :: {x}(:)
{others}    {output}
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
    """A long statement on several lines."""
    if line.lstrip().startswith("!"):
        return line
    margin = line[: len(line) - len(line.lstrip())] + "    "
    return " &\n".join(
        textwrap.wrap(
            line, _WIDTH, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
        )
    )


def _type(function: Function, name: str) -> str:
    return "type(pair)" if name in function.pairs else "real(wp)"


class Fortran(Printer):
    """Fortran may regroup operations unless brackets forbid it, so every chain has them."""

    calls: ClassVar = {
        "where": "merge({1}, {2}, {0})",
        "floor": "real(floor({0}), wp)",
        "pow": "{0}**{1}",
        "high": "{0}%high",
        "low": "{0}%low",
        # Fortran has no expm1. The limit keeps the two factors from being 0 and infinite.
        "expm1": "(2 * sinh(max({0}, -80.0_wp) / 2) * exp(max({0}, -80.0_wp) / 2))",
    }
    table_entry = "{}(k)"
    symbols: ClassVar = {"&": ".and.", "|": ".or."}
    nan, infinity, comment_format = "NAN", "INFINITY", "! {}"
    styles: ClassVar = {
        2: {
            "vector": _VECTOR,
            "block": 64,
            "output": "real(wp) :: output(size({x}, kind=int64))",
            "allocation": "",
        },
        # A compiler may put a result of explicit shape on the stack, which a long array overflows.
        3: {
            "output": "real(wp), allocatable :: output(:)",
            "allocation": "    allocate(output(size({x}, kind=int64)))\n",
        },
    }
    needs = (
        "The bound needs IEEE arithmetic, with brackets obeyed and subnormal numbers kept, and "
        "Fortran cannot check that. Give gfortran neither -Ofast nor -ffast-math. Give ifx and "
        "ifort -fp-model=precise -assume protect_parens -no-ftz, and nvfortran -Kieee."
    )
    subscript = ("", "")
    """The parameter that is an array and its subscript, while a loop is printed."""

    @classmethod
    def name_fault(cls, name: str) -> str:
        if name.startswith("_") or len(f"{name}_evaluate_100_100") > _LONGEST_NAME:
            return "a Fortran name starts with a letter, and may have 46 characters here"
        return ""

    def literal(self, value: float) -> str:
        return f"{self.decimal(value)}_wp"

    def variable(self, name: str) -> str:
        return name + self.subscript[1] if name == self.subscript[0] else super().variable(name)

    def operation(self, value: Operation) -> tuple[str, int]:
        text, binding = super().operation(value)
        if (
            binding > 2
            and isinstance(value.left, Operation)
            and self.operation(value.left)[1] == binding
        ):
            left = self.text(value.left)
            text = f"({left}){text[len(left) :]}"
        return text, binding

    def result(self, let: Let) -> list[str]:
        return [f"output = {self.text(let.value)}"]

    def _pieces_of(self, table: Table) -> list[str]:
        """One statement for a constant array would have more lines than the standard allows."""
        rows = (f"data PIECES(:, {k}) / {row} /" for k, row in enumerate(self.row_texts(table), 1))
        shape = f"{len(table.columns)}, {len(table.rows)}"
        return [*self.comment(table.comment), f"real(wp) :: PIECES({shape})", *rows]

    def look_up(self, table: Table) -> list[str]:
        pattern = f"ishft(transfer(key, 0_int64), -{table.dropped_bits})"
        columns = (f"{name} = PIECES({k}, row)" for k, name in enumerate(table.columns, 1))
        inside = f"row = max(1_int64, min(row, {len(table.rows)}_int64))"
        return [f"row = {pattern} - {table.first_pattern - 1}", inside, *columns]

    def over_nodes(self, q: Quadrature, steps: Sequence[Step], known: set[str]) -> list[str]:
        return self.versions(q, steps, known)

    def loop(self, lines: list[str], sums: Mapping[str, str]) -> list[str]:
        stored = (f"terms(k, {j}) = {term}" for j, term in enumerate(sums.values(), 1))
        added = (f"{total} = sum(terms(:, {j}))" for j, total in enumerate(sums, 1))
        return [f"do k = 1, {self.node_count}", *indented([*lines, *stored]), "end do", *added]

    def choice(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        return [f"if ({condition}) then", *indented(lines), "else", *indented(otherwise), "end if"]

    def only_if(self, condition: str, lines: list[str]) -> list[str]:
        return [f"if ({condition}) then", *indented(lines), "end if"]

    def _procedure(
        self, name: str, routine: Function | Entry, comment: str, lines: list[str]
    ) -> list[str]:
        listed, takes, gives = ", ".join(routine.parameters), "real(wp)", "real(wp)"
        if isinstance(routine, Function):
            takes, gives = (
                _type(routine, n) for n in (routine.parameters[0], routine.body[-1].name)
            )
        declarations = [f"{takes}, intent(in) :: {listed}", f"{gives} :: output"]
        first = f"elemental function {name}({listed}) result(output)"
        return [
            *self.comment(comment),
            first,
            *indented(declarations + lines),
            f"end function {name}",
        ]

    def _variables(self, function: Function) -> list[str]:
        lets = [piece for let in function.body for piece in self.pieces(let)]
        lets = lets if isinstance(function, Quadrature) else lets[:-1]
        kinds = {
            let.name: "logical" if is_condition(let.value) else _type(function, let.name)
            for let in lets
        }
        if isinstance(function, Lookup):
            kinds |= dict.fromkeys(function.table.columns, "real(wp)") | {"row": "integer(int64)"}
        # Fortran ignores case, so a variable would hide a constant of the same letters.
        assert not {name.upper() for name in (*kinds, "first", "last")} & self.program.values.keys()
        return [
            f"{kind} :: {', '.join(name for name in kinds if kinds[name] == kind)}"
            for kind in dict.fromkeys(kinds.values())
        ]

    def _function(self, function: Function) -> list[str]:
        declarations = self._variables(function)
        if isinstance(function, Quadrature):
            shape = f"{self.node_count}, {len(function.stages.sums)}"
            declarations += [f"real(wp) :: terms({shape})", "integer :: k"]
        return self._procedure(
            function.name, function, function.comment, declarations + self.body(function)
        )

    def _entry(self, entry: Entry) -> list[str]:
        lines = []
        for k, case in enumerate(entry.cases):
            lines.append(f"{'else ' * bool(k)}if ({self.text(case.condition)}) then")
            lines += indented([*self.comment(case.comment), f"output = {self.text(case.value)}"])
        lines += ["else", f"    output = {self.text(entry.usual)}", "end if"]
        comment = f"{entry.comment} Any other argument gives NaN."
        return self._procedure(f"{self.name}_{entry.name}", entry, comment, lines)

    def _vector(self, entry: Entry) -> list[str]:
        first, *others = entry.parameters
        self.subscript = first, "(first:last)"
        rare = self.text(self.rare(entry))
        self.subscript = first, "(i)"
        assert isinstance(entry.usual, Call)
        function = self.functions[entry.usual.function]
        if function.parameters != entry.parameters:  # it works on pairs, and is only called
            function = Function("", entry.parameters, (Let("y", entry.usual),))
        *usual, last = self.body(function)
        arguments = ", ".join(map(self.variable, entry.parameters))
        self.subscript = "", ""
        return (
            self.style["vector"]
            .format(
                output=self.style["output"].format(x=first),
                allocation=self.style["allocation"].format(x=first),
                block=self.style["block"],
                block_less_one=self.style["block"] - 1,
                name=entry.name,
                parameters=", ".join(entry.parameters),
                x=first,
                others=f"    real(wp), intent(in) :: {', '.join(others)}\n" if others else "",
                rare=rare,
                usual="\n".join(indented([*usual, last.replace("output", "output(i)", 1)], 4)),
                variables="".join(f"    {line}\n" for line in self._variables(function)),
                any=f"{self.name}_{entry.name}({arguments})",
            )
            .splitlines()
        )

    def code(self) -> str:
        entries, size = self.program.entries, 32 if self.is_single else 64
        names = [f"{self.name}_{entry.name}" for entry in entries]
        procedures = [*map(self._function, self.functions.values())]
        # A quadrature vectorises over its nodes, so the elemental function serves arrays too.
        forms = [self._entry] if self.tables else [self._entry, self._vector]
        procedures += [printed(entry) for entry in entries for printed in forms]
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
                if not self.tables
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
                for n, table in self.tables.items()
            ),
            *map(self._pieces_of, self.lookups),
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
