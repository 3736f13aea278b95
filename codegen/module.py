"""What a generated file holds, in any target language."""

from dataclasses import dataclass
from typing import Any

from mlpade.codegen.formats import FORMAT
from mlpade.language.program import Program


@dataclass(frozen=True)
class Module:
    """A program, and the choices of how to print it."""

    program: Program
    name: str
    """For the targets that name their functions after the file."""
    raises: bool
    """Whether bad input raises an error, or gives NaN."""
    identity: str = ""
    """Text that differs between modules for different parameters."""
    is_proved: bool = False
    format: int = FORMAT


def load(source: str) -> dict[str, Any]:
    """Run Python that the printers have just made, from numbers alone."""
    namespace: dict[str, Any] = {}
    exec(compile(source, "<generated>", "exec"), namespace)
    return namespace
