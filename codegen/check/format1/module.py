"""What a generated file holds, in any target language."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from mlpade.codegen.check.format1.steps import Assignment, Inversion, Scheme

NEGATIVE_X = "x < 0: this is E(-x), so pass x = -z >= 0 for E(z)"
Y_OUT_OF_RANGE = "y is outside the range of E(-x), 0 to 1/Gamma(beta)"

_OPERATIONS_PER_LINE = 8


@dataclass(frozen=True)
class Module:
    """Evaluators by suffix: "" for the only one, or "_7_2" and so on for Padé types."""

    schemes: Mapping[str, Scheme]
    inversion: Inversion | None = None
    """The inverse of the first scheme, if the file has one."""
    invalid: str = "raise"
    name: str = ""
    """The prefix of the C functions."""

    def constants(self) -> Iterator[list[tuple[str, float]]]:
        """The constants of each evaluator, then of the inverse, under their printed names."""
        for suffix, scheme in self.schemes.items():
            yield [(name + suffix, value) for name, value in scheme.constants.items()]
        if self.inversion:
            yield [*self.inversion.constants.items(), ("STEPS", self.inversion.steps)]


def qualifier(suffix: str) -> Callable[[str], str]:
    """How an operand is printed: constants, which are in capitals, get the suffix."""
    return lambda name: name + suffix if name.isupper() else name


def expression(first: str, rest: Sequence[tuple[str, str]], suffix: str = "") -> str:
    """A chain of operations in the infix notation that Python and C share."""
    name = qualifier(suffix)
    text, is_sum = name(first), False
    for symbol, operand in rest:
        if is_sum and symbol in "*/":
            text = f"({text})"
        text, is_sum = f"{text} {symbol} {name(operand)}", symbol in "+-"
    return text


def assignments(steps: Sequence[Assignment], suffix: str = "") -> list[tuple[str, str]]:
    """The steps as (variable, expression), with long chains cut to fit a line."""
    lines = []
    for step in steps:
        first = step.first
        for start in range(0, max(len(step.rest), 1), _OPERATIONS_PER_LINE):
            chain = step.rest[start : start + _OPERATIONS_PER_LINE]
            lines.append((step.target, expression(first, chain, suffix)))
            first = step.target
    return lines


def indented(lines: Sequence[str], levels: int = 1) -> str:
    """Lines joined, each indented."""
    return "\n".join("    " * levels + line for line in lines)
