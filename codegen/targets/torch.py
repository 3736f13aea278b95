"""The `torch` target."""

from collections.abc import Mapping
from typing import ClassVar

from mlpade.codegen.targets.printer import indented, library
from mlpade.codegen.targets.tensors import Tensors
from mlpade.language.program import Call, Function, Name, Operation
from mlpade.language.quadrature import Quadrature

_READER = """\
def _read(x: Any) -> torch.Tensor:
    if torch.as_tensor(x).is_complex():
        raise TypeError("the argument is complex; give a real one")
    return torch.as_tensor(x, dtype=torch.{dtype})"""

_COLUMN = '''\
def _column(table: tuple[float, ...], k: slice, like: Any) -> Any:
    values = torch.tensor(table[k], dtype=like.dtype, device=like.device)
    return values.reshape(-1, *[1] * like.ndim)


def _nodes_at_once(like: Any) -> int:
    """All for few points, and fewer for many, to save memory. A traced size must not decide."""
    is_traced = torch.compiler.is_compiling() or torch.jit.is_tracing()
    return 2**20 if is_traced else max(1, 2**20 // max(1, like.numel()))'''


class Torch(Tensors):
    """An input of another precision is converted, on its own device."""

    table_entry = "_column({}, k, zero)"
    calls: ClassVar = library("torch.") | {
        "atan2": "torch.atan2({0}, {1} + torch.zeros_like({0}))",
        "constant": "({0}).detach()",
        "stack": "torch.stack([{0}])",
        "flag": "({0}).to(x.dtype)",
        "abs": "_magnitude({0})",
        "where": "torch.where({0}, {1}, {2})",
        "div": "torch.div({0}, {1})",
    }
    nan, infinity, kind = "torch.nan", "torch.inf", "torch.Tensor"
    styles: ClassVar = {2: {"reader": _READER}}

    def top(self) -> str:
        return "from typing import Any\n\nimport torch"

    def reader(self) -> str:
        return str(self.style["reader"])

    def shared(self) -> list[list[str]]:
        magnitude = [
            "def _magnitude(x: Any) -> Any:",
            '    """torch.abs, but with the derivative 1 at 0."""',
            "    return torch.where(x < 0.0, -x, x)",
        ]
        shared = super().shared() + [_COLUMN.splitlines()] * bool(self.tables)
        return [magnitude, *shared] if any("_magnitude" in s for f in shared for s in f) else shared

    def body(self, function: Function) -> list[str]:
        if not isinstance(function, Quadrature):
            return super().body(function)
        names = ", ".join(function.parameters)
        return [
            f"zero = torch.zeros_like({' + '.join(function.parameters)})",
            f"{names} = (_read(v).to(zero.device) for v in ({names}))",
            *super().body(function),
        ]

    def loop(self, lines: list[str], sums: Mapping[str, str]) -> list[str]:
        added = (f"{total} = {total} + ({term}).sum(0)" for total, term in sums.items())
        return [
            f"{' = '.join(sums)} = zero",
            "count = _nodes_at_once(zero)",
            f"for start in range(0, {self.node_count}, count):",
            *indented(["k = slice(start, start + count)", *lines, *added]),
        ]

    def operation(self, value: Operation) -> tuple[str, int]:
        # PyTorch takes number / tensor as a product with the reciprocal, which rounds twice.
        if value.symbol == "/" and isinstance(value.left, Name) and value.left.text.isupper():
            return self.call(Call("div", (value.left, value.right)))
        return super().operation(value)


PRINTER = Torch
