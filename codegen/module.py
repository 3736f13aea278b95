"""What a generated file holds, in any target language."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mlpade.codegen.formats import FORMAT
from mlpade.derive.language.program import Program
from mlpade.derive.scheme.evaluator import Scheme
from mlpade.derive.scheme.inverse import Inversion
from mlpade.derive.scheme.ratio_inverse import RatioInversion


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


def fixed_program(
    schemes: Mapping[str, Scheme], inversion: Inversion | RatioInversion | None
) -> Program:
    """Evaluators by suffix: "" for the only one, or "_7_2" and so on for Padé types.

    `evaluate` is the first of them, and the inverse undoes that one.
    """
    (suffix, scheme), *others = schemes.items()
    program = sum((s.program(k) for k, s in others), start=scheme.program(suffix))
    if suffix:
        alias = replace(program.entries[0], name="evaluate")
        program = replace(program, entries=(*program.entries, alias))
    return program + inversion.program(scheme, suffix) if inversion else program
