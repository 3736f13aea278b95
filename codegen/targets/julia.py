"""The `julia` target: a module whose functions are type-stable and allocate nothing."""

import re
from collections.abc import Iterable, Mapping
from typing import ClassVar

from mlpade.codegen.module import Module
from mlpade.codegen.targets.printer import Printer, indented
from mlpade.derive.errors import InputError
from mlpade.language.lowering import Branching
from mlpade.language.program import Call, Element, Entry, Horner, Let, Name, parts, substituted
from mlpade.language.statements import Procedure
from mlpade.language.table import EvenTable, Table

_KEYWORDS = (
    "baremodule begin break catch const continue do else elseif end export false finally for "
    "function global if import let local macro module quote return struct true try using while "
    "Base Core Main eval include"
)

# A function that may throw keeps a broadcast from vectorising.
_BROADCAST = """\
# `{name}.({x})` on an array: blocks that have no rare point run in a loop that vectorises.
function Base.copyto!(
    output::Array{{{real},N}},
    job::Broadcasted{{DefaultArrayStyle{{N}},<:Any,typeof({name}),Tuple{{Array{{{real},N}}}}}},
) where {{N}}
    {x} = job.args[1]
    if !(axes(output) == axes(job) == axes({x}))
        return copyto!(output, convert(Broadcasted{{Nothing}}, job))
    end
    @inbounds for start in 1:{block}:length({x})
        block = start:min(start + {block_less_one}, length({x}))
        rare = false
        for i in block
            rare |= {rare}
        end
        if rare
            for i in block
                output[i] = {name}({x}[i])
            end
        else
            @simd ivdep for i in block
                output[i] = {usual}
            end
        end
    end
    return output
end"""


class Julia(Printer):
    """Julia, which fuses operations only where it is told to, as in `evalpoly`."""

    branching = Branching.OUTSIDE_LOOPS
    templates: ClassVar = {"block": 256}

    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.nan, self.infinity = ("NaN32", "Inf32") if self.is_single else ("NaN", "Inf")

    def spellings(self) -> dict[str, str]:
        return super().spellings() | {
            "where": "ifelse({0}, {1}, {2})",
            "pow": "{0}^{1}",
            "expm1": "expm1({0})",
            "atan2": "atan({0}, {1})",
            "whole_part": "trunc({0})",
            "fraction": "frexp({0})[1]",
            "exponent": "frexp({0})[2]",
            "two_to": "reinterpret(Float64, (unsafe_trunc(Int64, {0}) + 1023) << 52)",
            "sign_of": "copysign(1.0, {0})",
            "pair": "({0}, {1})",
            "high": "{0}[1]",
            "low": "{0}[2]",
        }

    @classmethod
    def name_fault(cls, name: str) -> str:
        is_taken = name in _KEYWORDS.split() or not name.strip("_")
        return "Julia reserves it" if is_taken else ""

    def literal(self, value: float) -> str:
        text = self.decimal(value)
        return (text.replace("e", "f") if "e" in text else f"{text}f0") if self.is_single else text

    def in_lines(self, let: Let) -> Iterable[Let]:
        rule = let.value
        if isinstance(rule, Horner) and rule.symbol == "*" and len(rule.coefficients) > 1:
            coefficients = Call("", rule.coefficients)  # a tuple
            return [Let(let.name, Call("evalpoly", (rule.variable, coefficients)), let.comment)]
        return super().in_lines(let)

    def _definition_of(self, table: Table) -> str:
        rows = indented(f"({row})," for row in self.row_texts(table))
        return "\n".join([*self.comment(table.comment), f"const {table.name} = [", *rows, "]"])

    def _reading(self, table: Table, number: str) -> list[str]:
        row = f"@inbounds {table.name}[clamp({number}, 1, {len(table.rows)})]"
        return [f"{', '.join(table.columns)} = {row}"]

    def look_up(self, table: Table) -> list[str]:
        return self._reading(table, "unsafe_trunc(Int, key) + 1")

    def look_up_bits(self, table: EvenTable) -> list[str]:
        pattern = f"(reinterpret(Int64, key) >> {table.dropped_bits})"
        return self._reading(table, f"{pattern} - {table.first_pattern - 1}")

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        first = f"@inbounds @simd for k in 1:{count}"
        each = [*lines, *(f"{total} += {term}" for total, term in sums.items())]
        return [f"{' = '.join(sums)} = zero(x)", first, *indented(each), "end"]

    def branch(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        rest = ["else", *indented(otherwise)] if otherwise else []
        return [f"if {condition}", *indented(lines), *rest, "end"]

    def _function(self, function: Procedure) -> list[str]:
        first = f"@inline function {function.name}({', '.join(function.parameters)})"
        return [*self.comment(function.comment), first, *indented(self.body(function)), "end"]

    def _entry(self, entry: Entry, real: str) -> list[str]:
        lines = [f"{name} = {real}({name})" for name in entry.parameters]
        for case in entry.cases:
            action = f"return {self.text(case.value)}"
            if case.message and self.module.raises:
                named = [p for p in entry.parameters if Name(p) in parts(case.condition)]
                action = f'throw(DomainError({named[0]}, "{case.message}"))'
            lines += [
                f"if {self.text(case.condition)}",
                *indented([*self.comment(case.comment), action]),
                "end",
            ]
        first = (
            f"@inline function {entry.name}({', '.join(f'{p}::Real' for p in entry.parameters)})"
        )
        return [
            f'"{entry.comment}"',
            first,
            *indented([*lines, *self.comment(entry.usual_comment)]),
            f"    return {self.text(entry.usual)}",
            "end",
        ]

    def _broadcast(self, entry: Entry, real: str) -> str:
        (x,) = entry.parameters
        at_index = {x: Element(Name(x), Name("i"))}
        rare, usual = (self.text(substituted(e, at_index)) for e in (entry.rare, entry.usual))
        return _BROADCAST.format(
            block=self.style["block"],
            block_less_one=self.style["block"] - 1,
            name=entry.name,
            x=x,
            real=real,
            rare=rare,
            usual=usual,
        )

    def code(self) -> str:
        real, entries = "Float32" if self.is_single else "Float64", self.program.entries
        broadcasts = [self._broadcast(e, real) for e in entries if not e.has_parameters]
        sections = ["using Base.Broadcast: Broadcasted, DefaultArrayStyle"] if broadcasts else []
        sections.append(f"export {', '.join(e.name for e in entries)}")
        sections += [
            "\n".join(f"const {n} = {self.literal(v)}" for n, v in g.items())
            for g in self.program.constants
        ]
        sections += [
            "\n".join([f"const {n} = [", *indented(self.table_rows(n)), "]"])
            for n in self.program.tables
        ]
        sections += ["\n".join(self._function(f)) for f in self.functions.values()]
        sections += ["\n".join(self._entry(entry, real)) for entry in entries]
        sections += broadcasts
        sections += map(self._definition_of, self.lookups)
        inside = "\n\n".join(sections)
        # A module's own name hides, inside it, anything else of that name.
        if re.search(
            rf"\b{self.name}(?=[({{]|\.[a-z])|(const |::|<:){self.name}\b",
            re.sub('#.*|".*', "", inside),
        ) or self.name in (real, self.nan, self.infinity, "Nothing"):
            raise InputError(
                f"the Julia module uses the name {self.name!r} inside; give another --name"
            )
        return f"module {self.name}\n\n{inside}\n\nend\n"


PRINTER = Julia
