"""From a function to plain statements, in the shape that runs fastest in one kind of language."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

from mlpade.language.program import Expression, Function, Let, Name, call, substituted, where
from mlpade.language.quadrature import Branch, Instruction, Quadrature, with_branches
from mlpade.language.statements import (
    If,
    Procedure,
    ReadRow,
    Statement,
    Statements,
    Summation,
    placed,
)
from mlpade.language.table import Lookup


class Branching(Enum):
    """What becomes of work that only some points need."""

    PLAIN = auto()
    """A branch, for a language that takes one point at a time."""
    OUTSIDE_LOOPS = auto()
    """A branch too, but around a loop and never in it, so that the loop vectorises."""
    IF_ANY = auto()
    """For arrays: it is done for all points if any needs it, and a mask chooses."""
    ALWAYS = auto()
    """For tensors, whose tracing allows no branch: it is always done, and a mask chooses."""


def _masked(branch: Branch) -> Iterator[Let]:
    """The body for many points at once. Those where the condition fails keep their defaults."""
    defaults = {let.name for let in branch.defaults}
    for let in branch.body:
        value = where(branch.condition, let.value, Name(let.name))
        yield replace(let, value=value) if let.name in defaults else let


def as_statements(
    steps: Iterable[Instruction], branching: Branching = Branching.PLAIN
) -> Statements:
    """The steps, with each branch after its defaults."""
    found: list[Statement] = []
    for step in steps:
        if isinstance(step, Let):
            found.append(step)
        elif branching is Branching.ALWAYS:
            found += [*step.defaults, *_masked(step)]
        elif branching is Branching.IF_ANY:
            found += [*step.defaults, If(call("any", step.condition), tuple(_masked(step)))]
        else:
            found += [*step.defaults, If(step.condition, step.body)]
    return tuple(found)


def table_entries(q: Quadrature) -> dict[str, Expression]:
    """For each table of the quadrature, its entry at the node k."""
    return {name: call("at_node", Name(name)) for name in q.tables}


def stacked(results: Sequence[str]) -> Let:
    """The one result of a quadrature, or several along a first axis."""
    return Let("y", Name(results[0]) if len(results) == 1 else call("stack", *map(Name, results)))


def _summation(q: Quadrature, body: Statements) -> Summation:
    entries = table_entries(q)
    terms = tuple(replace(let, value=substituted(let.value, entries)) for let in q.stages.sums)
    return Summation(q.node_count, placed(body, entries), terms)


def _over_nodes(q: Quadrature, branching: Branching) -> Statement:
    """The statement that gives the sums. An optional branch would cost more than it saves."""
    steps = [
        inner
        for step in q.stages.nodes + q.stages.terms
        for inner in (step.body if isinstance(step, Branch) and step.is_optional else (step,))
    ]
    if branching is not Branching.OUTSIDE_LOOPS:
        return _summation(q, as_statements(steps, branching))
    (condition,) = {step.condition for step in steps if isinstance(step, Branch)}
    taken = (let for s in steps for let in (s.body if isinstance(s, Branch) else (s,)))
    skipped = (let for s in steps for let in (s.defaults if isinstance(s, Branch) else (s,)))
    return If(condition, (_summation(q, tuple(taken)),), (_summation(q, tuple(skipped)),))


def lowered(function: Function, branching: Branching) -> Procedure:
    """A function as statements. A quadrature gets one loop over its nodes."""
    name, parameters, comment = function.name, function.parameters, function.comment
    if isinstance(function, Quadrature):
        stages = function.stages
        body = (
            *as_statements(stages.setup + stages.point, branching),
            _over_nodes(function, branching),
            *as_statements(stages.finish, branching),
        )
        result = stacked(function.results)
        return Procedure(name, parameters, body, result, comment, shared=function.shared)
    start: Statements = ()
    rest = function.body
    if isinstance(function, Lookup):
        search, rest = function.halves
        start = (*search, ReadRow(function.table))
    *steps, last = with_branches(rest, [rest[-1].name])
    assert isinstance(last, Let)
    body = start + as_statements(steps, branching)
    return Procedure(name, parameters, body, last, comment, function.pairs)
