"""The `torch` target."""

from typing import ClassVar

from mlpade.derive.scheme.program import Call, Name, Operation

from .tensors import Tensors

_READER = """\
def _read(x: Any) -> torch.Tensor:
    if torch.as_tensor(x).is_complex():
        raise TypeError("the argument is complex; give a real one")
    return torch.as_tensor(x, dtype=torch.{dtype})"""


class Torch(Tensors):
    """An input of another precision is converted, on its own device."""

    calls: ClassVar = {
        "sqrt": "torch.sqrt({0})",
        "abs": "_magnitude({0})",
        "where": "torch.where({0}, {1}, {2})",
        "div": "torch.div({0}, {1})",
    }
    nan, infinity, kind = "torch.nan", "torch.inf", "torch.Tensor"

    def top(self) -> str:
        return "from typing import Any\n\nimport torch"

    def reader(self) -> str:
        return _READER

    def shared(self) -> list[list[str]]:
        magnitude = [
            "def _magnitude(x: Any) -> Any:",
            '    """torch.abs, but with the derivative 1 at 0."""',
            "    return torch.where(x < 0.0, -x, x)",
        ]
        shared = super().shared()
        return [magnitude, *shared] if any("_magnitude" in s for f in shared for s in f) else shared

    def operation(self, value: Operation) -> tuple[str, int]:
        # PyTorch takes number / tensor as a product with the reciprocal, which rounds twice.
        if value.symbol == "/" and isinstance(value.left, Name) and value.left.text.isupper():
            return self.call(Call("div", (value.left, value.right)))
        return super().operation(value)


PRINTER = Torch
