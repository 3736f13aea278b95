"""The registry of languages. A new one is a file here, and a row below.

This imports no printer, so that the command line's help stays quick.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mlpade.codegen.module import Module
    from mlpade.codegen.targets.printer import Printer


@dataclass(frozen=True)
class Target:
    """What the rest of mlpade needs to know of a language."""

    name: str
    language: str
    """The language whose comments and tokens the target has."""
    suffixes: tuple[str, ...]
    """The file endings that go with it. Each implies the first target that lists it."""
    precisions: tuple[str, ...]
    can_raise: bool = True
    is_named: bool = False
    """Whether its code is named after the file."""
    for_tensors: bool = False

    @property
    def printer(self) -> "type[Printer]":
        """The `PRINTER` of the file with this target's name."""
        printer: type[Printer] = import_module(f"{__name__}.{self.name}").PRINTER
        return printer

    def code(self, module: "Module") -> str:
        return self.printer(module).code()


_PLAIN, _ALL = ("double", "single"), ("double", "single", "faithful")
_ROWS = (
    Target("python", "python", (".py",), ("double", "faithful")),
    Target("numpy", "python", (".py",), _ALL),
    Target("jax", "python", (".py",), _PLAIN, can_raise=False, for_tensors=True),
    Target("torch", "python", (".py",), _PLAIN, can_raise=False, for_tensors=True),
    Target("c", "c", (".c", ".cpp", ".cc", ".cxx"), _ALL, can_raise=False, is_named=True),
    Target("header", "c", (".h", ".hpp", ".cuh", ".hh"), _ALL, can_raise=False, is_named=True),
    Target("fortran", "fortran", (".f90",), _ALL, can_raise=False, is_named=True),
    Target("julia", "julia", (".jl",), _ALL, is_named=True),
    Target("matlab", "matlab", (".m",), _ALL, is_named=True),
)
TARGETS = {target.name: target for target in _ROWS}

_OTHER_LANGUAGES = (
    ".adb .cs .cu .d .dart .f .f03 .f08 .f77 .f95 .for .go .hs .ipynb .java .js .kt .lua .mjs .ml "
    ".mlx .mo .nb .pas .php .pl .pyx .r .rb .rs .scala .sci .sh .sql .stan .swift .tex "
    ".ts .vb .wl .zig"
)
OTHER_SUFFIXES = frozenset(_OTHER_LANGUAGES.split())
"""Endings for which Python, the default, would plainly be wrong."""


def implied_by(suffix: str) -> Target | None:
    """The target that a file ending stands for."""
    return next((target for target in _ROWS if suffix.lower() in target.suffixes), None)
