"""The `matlab` target: one function file, in the language that MATLAB and Octave share."""

import re
import textwrap
from collections.abc import Mapping
from typing import ClassVar

from mlpade.codegen.targets.printer import Printer, indented, library, masked
from mlpade.derive.errors import InputError
from mlpade.language.lowering import Branching
from mlpade.language.program import Entry, Expression, Let
from mlpade.language.statements import Procedure
from mlpade.language.table import EvenTable, Table

_KEYWORDS = (
    "break case catch classdef continue do else elseif end endfor endfunction endif endswitch "
    "endwhile for function global if otherwise parfor persistent return spmd switch try until "
    "unwind_protect while"
)
_LONGEST_NAME = 63

_CHOOSE = """\
function output = choose(condition, first, second)
    blank = zeros(size(condition + first + second), '{real}');
    condition = condition | blank;
    first = first + blank;
    output = second + blank;
    output(condition) = first(condition);
end"""

_SHARED = """\
function values = shared(values)
    % One value for all points, if they agree, so that the nodes are prepared once.
    values = values(:);
    if ~isempty(values) && all(values == values(1))
        values = values(1);
    end
end"""

_PAIR = """\
function output = pair(high, low)
    output.high = high;
    output.low = low;
end"""

# The two results of frexp, which MATLAB calls log2.
_PARTS = {
    "fraction": "function output = fraction(y)\n    [output, ~] = log2(y);\nend",
    "exponent": "function output = exponent(y)\n    [~, output] = log2(y);\nend",
}


def _reader_of(table: Table) -> str:
    """The name of the function that reads a table."""
    return "rows_of" if isinstance(table, EvenTable) else f"{table.name.lower()}_at"


class Matlab(Printer):
    """MATLAB and Octave. A file has one public function, so a last argument names any other."""

    branching = Branching.IF_ANY
    element_format = "{}({})"
    symbols: ClassVar = {"*": ".*", "/": "./"}
    nan, infinity, comment_format = "NaN", "Inf", "% {}"

    def spellings(self) -> dict[str, str]:
        calls = super().spellings() | library("", "atan2")
        calls |= {"where": "choose({0}, {1}, {2})", "any": "any(reshape({0}, [], 1))"}
        calls |= {"high": "{0}.high", "low": "{0}.low"}
        calls |= {"whole_part": "fix({0})", "two_to": "pow2(1, {0})"}
        calls["sign_of"] = "(1 - 2 * ({0} < 0 | 1 ./ {0} < 0))"
        # One root of a negative number makes a whole array complex, and spoils its comparisons.
        # Such a number comes only from a point whose result one of the entry's cases replaces.
        return calls | {"pow": "abs({0}).^{1}", "log": "log(abs({0}))", "sqrt": "sqrt(abs({0}))"}

    @classmethod
    def name_fault(cls, name: str) -> str:
        if name.startswith("_") or len(name) > _LONGEST_NAME or name in _KEYWORDS.split():
            return (
                "a MATLAB name starts with a letter, is no keyword, and has at most 63 characters"
            )
        return ""

    def store(self, place: Expression, value: Expression) -> list[str]:
        return [f"{self.text(place)} = {self.text(value)};"]

    def result(self, let: Let) -> list[str]:
        return [f"output = {self.text(let.value)};"]

    def _table(self, name: str) -> list[str]:
        opening, closing = ("single([", "])") if self.is_single else ("[", "]")
        rows = textwrap.wrap(", ".join(map(self.literal, self.program.tables[name])), 92)
        return [f"{name} = {opening} ...", *indented(f"{row} ..." for row in rows), f"{closing};"]

    def body(self, procedure: Procedure) -> list[str]:
        if not procedure.sums_over_nodes:
            return super().body(procedure)
        # The points go down a column, and the nodes along a row.
        lines = [line for name in self.program.tables for line in self._table(name)]
        lines += ["shape = size(x);", "x = x(:);"]
        lines += [f"{name} = shared({name});" for name in procedure.shared]
        return [*lines, *super().body(procedure), "output = reshape(output, shape);"]

    def _reader(self, table: Table) -> str:
        """A local function that gives the row of each key."""
        name, search = table.name, ["index = key(:) + 1;"]
        if isinstance(table, EvenTable):
            index = table.index_from(f"floor({2 ** (table.bits + 1)} * fraction)", "exponent", 1)
            search = ["[fraction, exponent] = log2(key(:));", f"index = {index};"]
        matrix = [f"{name} = [", *indented(self.row_texts(table)), "];"]
        lines = [*self.comment(table.comment), f"persistent {name}"]
        lines += [f"if isempty({name})", *indented(matrix), "end", *search]
        lines.append(f"output = {name}(min(max(index, 1), {len(table.rows)}), :);")
        return "\n".join([f"function output = {_reader_of(table)}(key)", *indented(lines), "end"])

    def look_up(self, table: Table) -> list[str]:
        numbered = enumerate(table.columns, 1)
        columns = (f"{name} = reshape(row(:, {k}), size(key));" for k, name in numbered)
        return [f"row = {_reader_of(table)}(key);", *columns]

    look_up_bits = look_up

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        added = (f"{total} = {total} + sum({term}, 2);" for total, term in sums.items())
        return [
            *(f"{total} = 0;" for total in sums),
            "count = max(1, floor(2^17 / max(1, numel(x))));",
            f"for start = 1:count:{count}",
            *indented([f"k = start:min(start + count - 1, {count});", *lines, *added]),
            "end",
        ]

    def branch(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        rest = ["else", *indented(otherwise)] if otherwise else []
        return [f"if {condition}", *indented(lines), *rest, "end"]

    def _local(self, routine: Procedure | Entry, name: str, lines: list[str]) -> str:
        """A local function. It starts with its constants, as MATLAB has none outside functions."""
        form = "{} = single({});" if self.is_single else "{} = {};"
        constants = [form.format(n, self.decimal(v)) for n, v in self.constants_of(routine).items()]
        first = f"function output = {name}({', '.join(routine.parameters)})"
        return "\n".join(
            [first, *indented(self.comment(routine.comment) + constants + lines), "end"]
        )

    def _entry(self, entry: Entry) -> str:
        lines = [*self.comment(entry.usual_comment), f"output = {self.text(entry.usual)};"]
        for case in reversed(entry.cases):
            lines.append(f"{case.name} = {self.text(case.condition)};")
            if case.message and self.module.raises:
                action = f"error('{self.name}:domain', '{case.message}');"
            else:
                value = masked(case.value, entry, case.name)
                action = f"output({case.name}) = {self.text(value)};"
            lines += [
                f"if any({case.name}(:))",
                *indented([*self.comment(case.comment), action]),
                "end",
            ]
        return self._local(entry, f"{entry.name}_array", lines)

    def _main(self, real: str) -> str:
        entries = sorted(self.program.entries, key=lambda entry: entry.name != "evaluate")
        parameters = entries[0].parameters
        listed, lines = ", ".join(parameters), []
        for entry in entries:
            which = "" if entry.name == "evaluate" else f", '{entry.name}'"
            lines.append(f"% {self.name}({', '.join(entry.parameters)}{which}): {entry.comment}")
        for name in parameters:
            lines += [
                f"if ~(isnumeric({name}) || islogical({name})) || ~isreal({name})",
                f"    error('{self.name}:type', '{name} must be a real array');",
                "end",
                f"{name} = {real}(full({name}));",
            ]
        if len(parameters) > 1:
            lines.append(f"blank = zeros(size({' + '.join(parameters)}), '{real}');")
            lines += [f"{name} = {name} + blank;" for name in parameters]
        if len(entries) == 1:
            lines.append(f"output = evaluate_array({listed});")
        else:
            lines += [
                f"if nargin == {len(parameters)}",
                "    task = 'evaluate';",
                "end",
                "switch task",
            ]
            for entry in entries:
                lines += [
                    f"    case '{entry.name}'",
                    f"        output = {entry.name}_array({listed});",
                ]
            message = f"the last argument must be one of: {', '.join(e.name for e in entries)}"
            lines += ["    otherwise", f"        error('{self.name}:task', '{message}');", "end"]
        first = f"function output = {self.name}({listed}{', task' if len(entries) > 1 else ''})"
        return "\n".join([first, *indented(lines), "end"])

    def code(self) -> str:
        real = "single" if self.is_single else "double"
        local = [*map(self._entry, self.program.entries)]
        local += [self._local(f, f.name, self.body(f)) for f in self.functions.values()]
        if self.called & {"where", "flag"}:
            local.append(_CHOOSE.format(real=real))
        if any(function.shared for function in self.functions.values()):
            local.append(_SHARED)
        if self.has_pairs:
            local.append(_PAIR)
        local += [text for name, text in _PARTS.items() if name in self.called]
        local += map(self._reader, self.lookups)
        main, rest = self._main(real), "\n\n".join(local)
        words = re.findall(r"\w+", re.sub("%.*|'.*'", "", main.partition("\n")[2] + rest))
        if self.name in words:
            raise InputError(
                f"the MATLAB file uses the name {self.name!r} inside; give it another name"
            )
        return f"{main}\n\n{rest}\n"


PRINTER = Matlab
