"""Named values, so that an algorithm is written as pure functions and printed as assignments.

>>> from mlpade.language.program import Name
>>> square = named("square", Name("x") * Name("x"))
>>> [let.name for let in assignments(named("y", square + square))]
['square', 'y']
"""

import itertools
from dataclasses import dataclass, field

from mlpade.language.program import Expression, Let, Name, Operand, expression, parts, rewritten


@dataclass(frozen=True, eq=False, repr=False)
class Variable(Expression):
    """A value that is computed once, and then read by its name."""

    name: str
    value: Expression
    comment: str
    serial: int = field(default_factory=itertools.count().__next__)
    """Variables are printed in the order in which they were made."""


def named(name: str, value: Operand, comment: str = "") -> Variable:
    """Give a value a name, and perhaps a comment, for the generated code."""
    return Variable(name, expression(value), comment)


def _needed_for(results: tuple[Variable, ...]) -> list[Variable]:
    """The results and every variable that they read, in the order in which they were made."""
    found, waiting = set(results), list(results)
    while waiting:
        read = {part for part in parts(waiting.pop().value) if isinstance(part, Variable)}
        waiting += read - found
        found |= read
    return sorted(found, key=lambda variable: variable.serial)


def _let(variable: Variable, names: dict[Variable, str]) -> Let:
    def by_name(part: Expression) -> Expression:
        return Name(names[part]) if isinstance(part, Variable) else part

    return Let(names[variable], rewritten(variable.value, by_name), variable.comment)


def assignments(*results: Variable) -> tuple[Let, ...]:
    """The assignments that give the results, with each name assigned once, as the passes need.

    The results keep their names. Any other variable whose name is taken gets a number after it.
    """
    variables = _needed_for(results)
    names = {result: result.name for result in results}
    taken = {p.text for v in variables for p in parts(v.value) if isinstance(p, Name)}
    taken |= set(names.values())
    for variable in variables:
        if variable not in names:
            numbered = (f"{variable.name}{k if k > 1 else ''}" for k in itertools.count(1))
            names[variable] = next(name for name in numbered if name not in taken)
            taken.add(names[variable])
    return tuple(_let(variable, names) for variable in variables)


def overwriting(*results: Variable) -> tuple[Let, ...]:
    """The assignments that give the results, with a name assigned anew, as in `x = x + step`.

    Raises `ValueError` if a value is read after another has taken its name.
    """
    variables, holders = _needed_for(results), dict[str, Variable]()
    for variable in variables:
        for part in parts(variable.value):
            if isinstance(part, Variable) and holders[part.name] is not part:
                raise ValueError(f"{variable.name} reads a {part.name} that was overwritten")
        holders[variable.name] = variable
    names = {variable: variable.name for variable in variables}
    return tuple(_let(variable, names) for variable in variables)
