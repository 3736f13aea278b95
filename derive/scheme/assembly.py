"""The program of a module for one function: its evaluators, and perhaps an inverse."""

from collections.abc import Mapping
from dataclasses import replace

from mlpade.derive.scheme.evaluator import Evaluator
from mlpade.derive.scheme.inverse import Inversion
from mlpade.derive.scheme.ratio_inverse import RatioInversion
from mlpade.language.program import Program


def fixed_program(
    schemes: Mapping[str, Evaluator], inversion: Inversion | RatioInversion | None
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
