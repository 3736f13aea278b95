"""The `numpy` target: in place, on blocks that stay in the processor's cache."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import ClassVar

from mlpade.codegen.targets.printer import indented, library, masked
from mlpade.codegen.targets.python import PAIRS, PythonFamily
from mlpade.language.lowering import Branching
from mlpade.language.program import (
    Call,
    Case,
    Entry,
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Operation,
    names_in,
    parts,
)
from mlpade.language.statements import Procedure, Statement
from mlpade.language.table import EvenTable, Table

_TOP = """\
from collections.abc import Callable
{cache}from typing import Any

import numpy as np

BLOCK = {block}"""

_OPPOSITES = {"<": ("min", ">="), "<=": ("min", ">"), ">": ("max", "<="), ">=": ("max", "<")}

_HORNER = """\
@cache
def _operands(*values: float) -> list[Any]:
    # NumPy would convert a plain float again at each use.
    return [np.array(value, "{dtype}") for value in values]


def _horner(x: Any, *coefficients: float) -> Any:
    first, second, *rest = _operands(*coefficients)
    total = x * first
    total += second
    for coefficient in rest:
        total *= x
        total += coefficient
    return total"""

_BLOCKWISE = '''\
def _blockwise(kernel: Callable[..., Any], *values: Any) -> Any:
    """Apply the kernel to one cache-sized block at a time. Masks carry over."""
    if any(isinstance(v, np.ma.MaskedArray) for v in values):
        masks = np.broadcast_arrays(*map(np.ma.getmaskarray, values))
        filled = (np.where(m, np.nan, np.ma.getdata(v)) for m, v in zip(masks, values))
        masked: Any = np.ma.MaskedArray
        return masked(_blockwise(kernel, *filled), np.any(masks, axis=0))[()]
    arrays: list[Any] = [np.asarray(v) for v in values]
    arrays = [np.vectorize(float, "d")(a) if a.dtype == object else a for a in arrays]
    with np.errstate(all="ignore"):
        blocks: Any = np.nditer(
            [*arrays, None],
            flags=["external_loop", "buffered", "zerosize_ok"],
            op_dtypes=["{dtype}"] * (len(arrays) + 1),
            casting="same_kind",
            buffersize=BLOCK,
        )
        with blocks:
            for *block, result in blocks:
                result[...] = kernel(*block)
            return blocks.operands[-1][()]'''


_FOR_NODES = '''\
def _column(table: tuple[float, ...], k: slice) -> Any:
    return np.array(table[k], "{dtype}")[:, None]


def _shared(values: Any) -> Any:
    """One value for all points, if they agree, so that the nodes are prepared once."""
    values = np.array(values, "{dtype}", ndmin=1)
    return values[:1] if (values == values[0]).all() else values'''


def _with_reuse(function: Function) -> Function:
    """Put results into variables whose values are no longer needed, which saves arrays."""
    body: list[Let] = []
    for k, let in enumerate(function.body):
        match let.value:
            case Operation("+", left, Operation("*", Name(name), _) as product) if _is_spent(
                function, name, k
            ):
                body += [Let(name, product, let.comment), Let(let.name, left + Name(name))]
            case Operation("/", Name(name), _) if k == len(function.body) - 1 and _is_spent(
                function, name, k
            ):
                body += [Let(name, let.value, let.comment), Let(let.name, Name(name))]
            case _:
                body.append(let)
    return replace(function, body=tuple(body))


def _columns_of(table: Table) -> str:
    """The name of the array that has a table's columns."""
    return "_COLUMNS" if isinstance(table, EvenTable) else f"_{table.name}_BY_COLUMN"


def _is_spent(function: Function, name: str, line: int) -> bool:
    """Whether a local variable is read once in this line, and never again."""
    if name.isupper() or name in function.parameters:
        return False
    for let in function.body[line + 1 :]:
        if Name(name) in parts(let.value):
            return False
        if let.name == name:
            break
    return list(parts(function.body[line].value)).count(Name(name)) == 1


class Numpy(PythonFamily):
    """NumPy. The usual case runs on a whole block, and a rare one only where a block has it."""

    branching = Branching.IF_ANY
    nan, infinity, prefix = "np.nan", "np.inf", "_"
    # Larger blocks leave the cache, and smaller ones pay more for the calls.
    templates: ClassVar = {"block bytes": 180 * 1024}

    def spellings(self) -> dict[str, str]:
        calls = {"where": "np.where({0}, {1}, {2})", "any": "np.any({0})"}
        calls |= {"stack": "np.array([{all}])", "at_node": "_column({0}, k)"}
        calls |= {"fraction": "np.frexp({0})[0]", "exponent": "np.frexp({0})[1]"}
        calls |= {"whole_part": "np.trunc({0})", "sign_of": "np.copysign(1.0, {0})"}
        calls["two_to"] = "np.ldexp(1.0, np.asarray({0}, np.int32))"
        return PAIRS | library("np.") | calls

    @property
    def _can_overwrite(self) -> bool:
        """Whether all variables have the shape of x, so that an operation can be done in place."""
        return any(not entry.has_parameters for entry in self.program.entries)

    def lowered(self, function: Function) -> Procedure:
        return super().lowered(_with_reuse(function) if self._can_overwrite else function)

    def top(self) -> str:
        block = self.style["block bytes"] // (4 if self.is_single else 8)
        cache = "from functools import cache\n" if self._has_horner() else ""
        return _TOP.format(block=block, cache=cache)

    def _has_horner(self) -> bool:
        return any(self._is_horner(let) for f in self.functions.values() for let in f.statements)

    @staticmethod
    def _is_horner(let: Statement) -> bool:
        """Whether this is a polynomial with named coefficients, which `_horner` evaluates."""
        return (
            isinstance(let, Let)
            and isinstance(let.value, Horner)
            and let.value.symbol == "*"
            and len(let.value.coefficients) > 1
            and all(name.isupper() for name in names_in(*let.value.coefficients))
        )

    def shared(self) -> list[list[str]]:
        texts = [_HORNER] if self._has_horner() else []
        texts += [_FOR_NODES] if "at_node" in self.called else []
        dtype = self.program.precision.dtype
        helpers = [text.format(dtype=dtype).splitlines() for text in (*texts, _BLOCKWISE)]
        return helpers + [self.function(f, "Any") for f in self.functions.values()]

    def call(self, value: Call) -> tuple[str, int]:
        if value.function == "flag":
            return (
                f"{self.text(value.arguments[0], 9)}.astype(np.{self.program.precision.dtype})",
                9,
            )
        return super().call(value)

    def body(self, procedure: Procedure) -> list[str]:
        return [f"{name} = _shared({name})" for name in procedure.shared] + super().body(procedure)

    def definition_of(self, table: Table) -> list[str]:
        columns = f"{_columns_of(table)} = np.array({table.name}).T.copy()"
        return [*super().definition_of(table), columns]

    def look_up(self, table: Table) -> list[str]:
        row = f'row = {_columns_of(table)}.take(key.astype(np.intp), 1, mode="clip")'
        return [row, f"{', '.join(table.columns)} = row"]

    def look_up_bits(self, table: EvenTable) -> list[str]:
        return [
            f"row = (key.view(np.int64) >> {table.dropped_bits}) - {table.first_pattern}",
            f'{", ".join(table.columns)} = _COLUMNS.take(row, 1, mode="clip")',
        ]

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        added = (f"{total} = {total} + np.sum({term}, 0)" for total, term in sums.items())
        return [
            f"count = max(1, BLOCK // len({procedure.parameters[0]}))",
            *(f"{total}: Any = 0" for total in sums),
            f"for start in range(0, {count}, count):",
            *indented(["k = slice(start, start + count)", *lines, *added]),
        ]

    def in_lines(self, let: Let) -> Iterable[Let]:
        return [let] if self._is_horner(let) else super().in_lines(let)

    def assignment(self, procedure: Procedure, let: Let, is_new: bool) -> list[str]:
        match let.value:
            case Horner(variable, coefficients):
                arguments = ", ".join(map(self.text, (variable, *coefficients[::-1])))
                if len(arguments) < 68:
                    return [f"{let.name} = _horner({arguments})"]
                return [f"{let.name} = _horner(", *indented(textwrap.wrap(arguments, 78)), ")"]
            case Operation("+" | "-" | "*" | "/" as symbol, Name(name), right) if (
                name == let.name and name not in procedure.parameters and self._can_overwrite
            ):
                return [f"{name} {symbol}= {self.text(right)}"]
            case Number() if is_new:  # an array may take its place
                return [f"{let.name}: Any = {self.text(let.value)}"]
        return super().assignment(procedure, let, is_new)

    def _is_ordinary(self, condition: Expression) -> str:
        """A test, by a block's extremes, that a condition holds nowhere. It fails for NaN."""
        assert isinstance(condition, Operation)
        if condition.symbol == "|":
            return f"{self._is_ordinary(condition.left)} and {self._is_ordinary(condition.right)}"
        end, opposite = _OPPOSITES[condition.symbol]
        return f"{self.text(condition.left, 9)}.{end}() {opposite} {self.text(condition.right)}"

    def _case(self, entry: Entry, case: Case) -> list[str]:
        condition = self.text(case.condition)
        if case.message and self.module.raises:
            return [f"if np.any({condition}):", f'    raise ValueError("{case.message}")']
        if isinstance(case.value, Number):
            comment = self.comment(case.comment * case.is_costly)
            return [*comment, f"result[{condition}] = {self.text(case.value)}"]
        if case.is_costly:
            action = f"result[{case.name}] = {self.text(masked(case.value, entry, case.name))}"
            lines = [*self.comment(case.comment), action]
            return [f"if np.any({case.name} := {condition}):", *indented(lines)]
        copy = f"np.copyto(result, {self.text(case.value)}, where={condition})"
        return [*self.comment(case.comment), copy]

    def entry(self, entry: Entry) -> list[str]:
        lines = [*self.comment(entry.usual_comment), f"result = {self.text(entry.usual)}"]
        if not entry.has_parameters:
            lines.append(f"if not ({self._is_ordinary(entry.rare)}):")
            lines += indented(
                line for case in entry.cases[::-1] for line in self._case(entry, case)
            )
        else:
            lines += [line for case in entry.cases[::-1] for line in self._case(entry, case)]
        kernel = f"_{entry.name}_block"
        return [
            self.signature(kernel, entry.parameters, "Any"),
            *indented([*lines, "return result"]),
            "",
            "",
            self.signature(entry.name, entry.parameters, "Any"),
            f'    """{entry.comment} It takes any array, and keeps its shape."""',
            f"    return _blockwise({kernel}, {', '.join(entry.parameters)})",
        ]


PRINTER = Numpy
