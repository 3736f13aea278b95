"""Straight-line arithmetic as data, so that it can be run, proved and printed."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Step:
    """target = first, followed by each (operator, operand) from left to right."""

    target: str
    first: str
    rest: tuple[tuple[str, str], ...] = ()


def run(steps: Sequence[Step], values: Mapping[str, Any]) -> Any:
    """The last step's value, in whatever arithmetic the named values have."""
    known = dict(values)
    for step in steps:
        value = known[step.first]
        for symbol, operand in step.rest:
            value = _OPERATORS[symbol](value, known[operand])
        known[step.target] = value
    return value


def horner(target: str, names: Sequence[str], variable: str, symbol: str = "*") -> Step:
    """Horner's rule on coefficients that are named from the lowest power up."""
    rest = (pair for name in names[-2::-1] for pair in ((symbol, variable), ("+", name)))
    return Step(target, names[-1], tuple(rest))


def numbered(letter: str, values: Sequence[float], start: int = 0) -> dict[str, float]:
    """Names such as P0, P1, … for a list of constants."""
    return {f"{letter}{k}": value for k, value in enumerate(values, start)}


def gather(letter: str, constants: Mapping[str, float], start: int = 0) -> tuple[float, ...]:
    """The inverse of `numbered`."""
    found: list[float] = []
    while (name := f"{letter}{start + len(found)}") in constants:
        found.append(constants[name])
    return tuple(found)
