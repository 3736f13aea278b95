"""What a generated file holds, in any target language."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mlpade.language.program import Program


@dataclass(frozen=True)
class Module:
    """A program, and the choices of how to print it."""

    program: Program
    name: str
    """The prefix of public names, in the targets that name their code after the file."""
    raises: bool
    """Whether bad input raises an error, or gives NaN."""
    identity: str = ""
    """Text that differs between modules for different parameters."""
    is_proved: bool = False
    older_style: Mapping[str, Any] = field(default_factory=dict)
    """For `check`: the entries of the printer's style that an older format had otherwise."""


def load(source: str) -> dict[str, Any]:
    """Run Python that the printers have just made, from numbers alone."""
    namespace: dict[str, Any] = {}
    exec(compile(source, "<generated>", "exec"), namespace)
    return namespace
