"""Passes that make the extension's loops faster than those of a free module, which stays short."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from mlpade.language.lowering import as_statements, table_entries
from mlpade.language.plan import Plan, with_arrays
from mlpade.language.program import (
    Call,
    Element,
    Expression,
    Function,
    Let,
    Name,
    Number,
    Whole,
    parts,
    rewritten,
)
from mlpade.language.quadrature import Instruction, Quadrature
from mlpade.language.statements import (
    ZERO,
    If,
    Loop,
    Statement,
    Statements,
    Store,
    expressions_in,
    placed,
    with_assignments,
)
from mlpade.numeric.kernel.vector_functions import STAND_INS

_POLYNOMIALS = {*(f.name for f in STAND_INS.values()), "small_expm1", "small_sin"}
# The number of points in a block, and the most that it can be. _kernel.c defines both.
_COUNT, _BLOCK = Name("count"), Name("BLOCK")


def _by_stand_in(part: Expression) -> Expression:
    if isinstance(part, Call) and part.function in STAND_INS:
        return replace(part, function=STAND_INS[part.function].name)
    return part


def _with_stand_ins(assignment: Let | Store) -> Let | Store:
    return replace(assignment, value=rewritten(assignment.value, _by_stand_in))


def with_stand_ins(function: Function) -> Function:
    """A function that calls none of the C library, so that a loop over it vectorises."""
    body = (replace(let, value=rewritten(let.value, _by_stand_in)) for let in function.body)
    return replace(function, body=tuple(body))


def _calls_polynomial(statement: Statement) -> bool:
    found = (part for value in expressions_in([statement]) for part in parts(value))
    return any(isinstance(part, Call) and part.function in _POLYNOMIALS for part in found)


def _chains(body: Statements) -> Iterator[Statements]:
    """Cut before each call of a polynomial but the first.

    A polynomial is one long chain of operations. In a short loop, those of several nodes overlap.
    """
    cuts = [k for k, statement in enumerate(body) if _calls_polynomial(statement)][1:]
    for start, end in zip([0, *cuts], [*cuts, len(body)], strict=True):
        yield body[start:end]


def vectorised(statements: Statements) -> Statements:
    """Cut each loop of plain assignments into chains, which call no function of the C library."""
    found: list[Statement] = []
    for statement in statements:
        if isinstance(statement, If):
            found.append(replace(statement, body=vectorised(statement.body)))
        elif not isinstance(statement, Loop):
            found.append(statement)
        elif all(isinstance(inner, Let | Store) for inner in statement.body):
            body = with_assignments(statement.body, _with_stand_ins)
            found += (replace(statement, body=chain) for chain in _chains(body))
        else:  # it has branches, or a loop inside
            found.append(replace(statement, body=vectorised(statement.body)))
    return tuple(found)


def _point_loops(steps: list[Instruction]) -> Statements:
    """A loop over a block's points for each run of assignments, and for each run of branches."""
    runs = groupby(as_statements(steps), lambda statement: isinstance(statement, If))
    return tuple(Loop("i", ZERO, _COUNT, tuple(run)) for _, run in runs)


def at_block(q: Quadrature) -> Statements:
    """The statements for a block of points with one plan. They vectorise over the points."""
    stages, i = q.stages, Name("i")
    start = [Let(let.name, Number(0.0)) for let in stages.sums]
    added = [Let(let.name, Name(let.name) + let.value) for let in stages.sums]
    statements = (
        *_point_loops([*stages.point, *start]),
        Loop("k", ZERO, Whole(q.node_count), _point_loops([*stages.terms, *added])),
        *_point_loops([*stages.finish]),
    )
    places = table_entries(q) | Plan.of(q).places()
    places |= {name: Element(Name(name), i) for name in q.point}
    places |= {n: Element(Element(Name("results"), Whole(k)), i) for k, n in enumerate(q.results)}
    return with_arrays(vectorised(placed(statements, places)), "i", _BLOCK)
