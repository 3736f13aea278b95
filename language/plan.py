"""A quadrature lowered in two parts, for C: one fills a plan, and one takes a point.

The plan has all that depends on the parameters alone, so points with the same parameters share it.
Loops are cut at each branch, so that they vectorise.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from mlpade.language.lowering import as_statements, stacked, table_entries
from mlpade.language.program import Element, Expression, Let, Name, Number, Whole, call
from mlpade.language.quadrature import ROUND, Instruction, Quadrature, lets_of, read_by
from mlpade.language.statements import (
    ZERO,
    Arrays,
    If,
    Loop,
    Procedure,
    Statement,
    Statements,
    Store,
    names_read,
    placed,
    walk,
)

_K = Name("k")


@dataclass(frozen=True)
class Plan:
    """The variables of a quadrature's first two stages that the later ones read."""

    scalars: tuple[str, ...]
    arrays: tuple[str, ...]
    """These have an entry for each node."""
    node_count: int

    @classmethod
    def of(cls, q: Quadrature) -> "Plan":
        """The plan of a quadrature: the variables that it must keep between points."""
        setup, nodes, *later = q.stages
        read = read_by([step for stage in later for step in stage]) | {q.used_nodes}
        scalars = tuple(name for name in (*q.shared, *_assigned(setup)) if name in read)
        return cls(scalars, tuple(name for name in _assigned(nodes) if name in read), q.node_count)

    @property
    def width(self) -> int:
        """The nodes whose terms are held at once. More would take too much of a thread's stack."""
        return ROUND if self.node_count > 2 * ROUND else self.node_count

    def places(self, node: Expression = _K) -> dict[str, Expression]:
        """Where each variable is found, at a node."""
        arrays = {name: Element(_field(name), node) for name in self.arrays}
        return {name: _field(name) for name in self.scalars} | arrays


@dataclass(frozen=True, kw_only=True)
class Planned(Procedure):
    """A quadrature whose body takes one point, after `preparation` has filled the plan."""

    plan: Plan
    preparation: Statements

    @property
    def statements(self) -> Statements:
        return self.preparation + super().statements


def _field(name: str) -> Expression:
    return call("in_plan", Name(name))


def _assigned(steps: Iterable[Instruction]) -> list[str]:
    return list(dict.fromkeys(let.name for let in lets_of(steps)))


def _node_loops(steps: Sequence[Instruction], end: Expression) -> Statements:
    """A loop for each run of assignments. No condition depends on the node, so it goes outside."""
    found: list[Statement] = []
    for is_branch, run in groupby(as_statements(steps), lambda s: isinstance(s, If)):
        if is_branch:
            branches = (branch for branch in run if isinstance(branch, If))
            found += (If(b.condition, (Loop("k", ZERO, end, b.body),)) for b in branches)
        else:
            found.append(Loop("k", ZERO, end, tuple(run)))
    return tuple(found)


def _preparation(q: Quadrature, plan: Plan) -> Statements:
    places = table_entries(q) | {name: plan.places()[name] for name in plan.arrays}
    return (
        *as_statements(q.stages.setup),
        *(Store(_field(name), Name(name)) for name in plan.scalars),
        *placed(_node_loops(q.stages.nodes, Whole(q.node_count)), places),
    )


def _at_point(q: Quadrature, plan: Plan) -> Statements:
    """The terms go into arrays, since a compiler may not regroup a running sum to vectorise it."""
    stages, width = q.stages, Whole(plan.width)
    terms = [Let(f"{let.name}_terms", let.value) for let in stages.sums]
    sums = [Let(s.name, call("sum_of", Name(f"{s.name}_terms"), width)) for s in stages.sums]
    statements = [*as_statements(stages.point), Arrays(tuple(let.name for let in terms), width)]
    entries = {let.name: Element(Name(let.name), _K) for let in terms}
    used = plan.places().get(q.used_nodes, Name(q.used_nodes))
    end = call("whole_eights", used) if q.used_nodes else width
    node: Expression = _K
    if plan.width < q.node_count:
        loops = placed(_node_loops([*stages.terms, *terms], width), entries)
        added = (Let(s.name, Name(s.name) + s.value) for s in sums)
        statements += (Let(s.name, Number(0.0)) for s in sums)
        statements.append(Loop("round", ZERO, end / width, (*loops, *added)))
        node = Name("round") * width + _K
    else:
        unused = Loop("k", end, width, tuple(Let(t.name, Number(0.0)) for t in terms))
        loops = (unused,) * bool(q.used_nodes) + _node_loops([*stages.terms, *terms], end)
        statements += [*placed(loops, entries), *sums]
    places = {name: Element(Name(name), node) for name in q.tables} | plan.places(node)
    return placed((*statements, *as_statements(stages.finish)), places)


def planned(q: Quadrature) -> Planned:
    """Lower a quadrature into a preparation and a body. `with_node_arrays` must follow."""
    plan = Plan.of(q)
    return Planned(
        q.name,
        q.parameters,
        _at_point(q, plan),
        stacked(q.results),
        q.comment,
        shared=q.shared,
        plan=plan,
        preparation=_preparation(q, plan),
    )


def with_arrays(statements: Statements, index: str, length: Expression) -> Statements:
    """Make an array of each variable that one loop over this index assigns and another needs."""
    loops = [s for s in walk(statements) if isinstance(s, Loop) and s.index == index]
    assigned = [[s.name for s in walk(loop.body) if isinstance(s, Let)] for loop in loops]
    mentions = Counter(
        name
        for loop, names in zip(loops, assigned, strict=True)
        for name in {*names, *names_read(loop.body)}
    )
    passed = tuple(dict.fromkeys(n for names in assigned for n in names if mentions[n] > 1))
    entries = {name: Element(Name(name), Name(index)) for name in passed}
    return (Arrays(passed, length), *placed(statements, entries)) if passed else statements


def with_node_arrays(procedure: Planned) -> Planned:
    """Both parts, with arrays for what passes between their loops."""
    parts = procedure.preparation, procedure.body
    lengths = procedure.plan.node_count, procedure.plan.width
    preparation, body = (with_arrays(p, "k", Whole(n)) for p, n in zip(parts, lengths, strict=True))
    return replace(procedure, preparation=preparation, body=body)
