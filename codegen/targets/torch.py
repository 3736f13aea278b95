"""The `torch` target."""

from collections.abc import Mapping

from mlpade.codegen.targets.printer import indented, library
from mlpade.codegen.targets.tensors import Tensors
from mlpade.language.program import Call, Name, Operation
from mlpade.language.statements import Procedure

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

_MAGNITUDE = '''\
def _magnitude(x: Any) -> Any:
    """torch.abs, but with the derivative 1 at 0."""
    return torch.where(x < 0.0, -x, x)'''


class Torch(Tensors):
    """PyTorch. An input of another precision is converted, on its own device."""

    nan, infinity, kind = "torch.nan", "torch.inf", "torch.Tensor"

    def spellings(self) -> dict[str, str]:
        return library("torch.") | {
            "atan2": "torch.atan2({0}, {1} + torch.zeros_like({0}))",
            "constant": "({0}).detach()",
            "stack": "torch.stack([{all}])",
            "at_node": "_column({0}, k, zero)",
            "flag": "({0}).to(x.dtype)",
            "abs": "_magnitude({0})",
            "where": "torch.where({0}, {1}, {2})",
            "div": "torch.div({0}, {1})",
        }

    def top(self) -> str:
        return "from typing import Any\n\nimport torch"

    def reader(self) -> str:
        return _READER.format(dtype=self.program.precision.dtype)

    def shared(self) -> list[list[str]]:
        before = [_MAGNITUDE.splitlines()] if "abs" in self.called else []
        after = [_COLUMN.splitlines()] if "at_node" in self.called else []
        return before + super().shared() + after

    def body(self, procedure: Procedure) -> list[str]:
        if not procedure.sums_over_nodes:
            return super().body(procedure)
        names = ", ".join(procedure.parameters)
        return [
            f"zero = torch.zeros_like({' + '.join(procedure.parameters)})",
            f"{names} = (_read(v).to(zero.device) for v in ({names}))",
            *super().body(procedure),
        ]

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        added = (f"{total} = {total} + ({term}).sum(0)" for total, term in sums.items())
        return [
            f"{' = '.join(sums)} = zero",
            "count = _nodes_at_once(zero)",
            f"for start in range(0, {count}, count):",
            *indented(["k = slice(start, start + count)", *lines, *added]),
        ]

    def operation(self, value: Operation) -> tuple[str, int]:
        # PyTorch takes number / tensor as a product with the reciprocal, which rounds twice.
        if value.symbol == "/" and isinstance(value.left, Name) and value.left.text.isupper():
            return self.call(Call("div", (value.left, value.right)))
        return super().operation(value)


PRINTER = Torch
