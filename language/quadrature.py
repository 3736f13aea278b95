"""A function with sums over nodes, and the pass that sorts its assignments into stages.

Its author writes one list of assignments, in the order of the mathematics. There a table stands
for its entry at a node, `over_nodes` sums, and `only_if` marks work that most points can skip.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mlpade.language.program import Call, Expression, Function, Let, Operand, call, flag, names_in

ROUND = 32
"""A long sum is taken in rounds of so many nodes, and uses whole rounds."""


def over_nodes(term: Expression) -> Expression:
    """The sum over all nodes. It is a whole assignment's value."""
    return call("sum", term)


def only_if(condition: Expression, value: Operand, otherwise: Operand = 0) -> Expression:
    """Like `where`, but what only `value` needs may be skipped. It is a whole assignment's value.

    A language for tensors skips nothing, so the value must be harmless everywhere.
    """
    return call("only_if", condition, value, otherwise)


def unless_zero(factor: Expression, value: Expression) -> Expression:
    """A value that is 0 where the factor is, though its slope is not. A printer may skip it."""
    is_zero = flag(call("abs", factor) <= 0)  # so that a NaN is not skipped
    return call("unless_zero", is_zero < 1, value, 0)


@dataclass(frozen=True)
class Branch:
    """The variables of `defaults` get those values. Where the condition holds, `body` follows."""

    condition: Expression
    defaults: tuple[Let, ...]
    body: tuple[Let, ...]
    is_optional: bool = False
    """Whether `body` is right also where the condition fails."""


Instruction = Let | Branch


class Stages(NamedTuple):
    """The parts of a quadrature, by what they depend on. Points can share the first two."""

    setup: tuple[Instruction, ...]
    """On the parameters alone."""
    nodes: tuple[Instruction, ...]
    """On the parameters and the node."""
    point: tuple[Instruction, ...]
    """On the parameters and the point."""
    terms: tuple[Instruction, ...]
    """On all three."""
    sums: tuple[Let, ...]
    """Each variable gets the sum of its value over the nodes."""
    finish: tuple[Instruction, ...]
    """On the sums, or on the point where no term needs it."""


@dataclass(frozen=True, kw_only=True)
class Quadrature(Function):
    """A function in stages. Its `body` has the same assignments, unsorted."""

    stages: Stages
    point: tuple[str, ...]
    """The first parameters, which differ from point to point."""
    tables: tuple[str, ...]
    """The names of the constants that have an entry for each node."""
    node_count: int
    used_nodes: str
    """The variable, a multiple of 8, from whose node on all terms are 0; empty if there is none."""
    results: tuple[str, ...]

    @property
    def shared(self) -> tuple[str, ...]:
        """The parameters that many points may have in common."""
        return self.parameters[len(self.point) :]


def lets_of(steps: Iterable[Instruction]) -> Iterator[Let]:
    """The assignments, as they run where every condition holds."""
    for step in steps:
        yield from (*step.defaults, *step.body) if isinstance(step, Branch) else (step,)


def read_by(steps: Sequence[Instruction]) -> set[str]:
    """The names that these steps read."""
    conditions = (step.condition for step in steps if isinstance(step, Branch))
    return names_in(*conditions, *(let.value for let in lets_of(steps)))


def leading_to(names: Iterable[str], lets: Sequence[Let]) -> list[Let]:
    """The assignments that these variables need, with each comment once."""
    wanted, found = set(names), list[Let]()
    for let in reversed(lets):
        if let.name in wanted:
            wanted |= names_in(let.value)
            found.append(let)
    first = {let.comment: let for let in found}
    return [let if first[let.comment] is let else replace(let, comment="") for let in found[::-1]]


_CHOICES = ("only_if", "unless_zero")


def _arguments(let: Let, *functions: str) -> tuple[Expression, ...]:
    is_call = isinstance(let.value, Call) and let.value.function in functions
    return let.value.arguments if isinstance(let.value, Call) and is_call else ()


def with_branches(lets: Sequence[Let], needed_later: Iterable[str]) -> tuple[Instruction, ...]:
    """Gather what only one condition needs into a branch. Each step follows those that it reads."""
    if not any(_arguments(let, *_CHOICES) for let in lets):
        return tuple(lets)  # and then a variable may be assigned more than once
    conditions: dict[str, set[Expression | None]] = defaultdict(set)
    for name in needed_later:
        conditions[name].add(None)
    members: dict[Expression, list[Let]] = defaultdict(list)
    for let in reversed(lets):
        condition: Expression | None
        if choice := _arguments(let, *_CHOICES):
            condition, value, otherwise = choice
            reads = [(names_in(value), condition), (names_in(condition, otherwise), None)]
        else:
            (condition,) = conditions[let.name] if len(conditions[let.name]) == 1 else (None,)
            reads = [(names_in(let.value), condition)]
        if condition:
            members[condition].insert(0, let)
        for names, under in reads:
            for name in names:
                conditions[name].add(under)
    step_of: dict[str, Instruction] = {let.name: let for let in lets}
    for condition, inside in members.items():
        choices = {let.name: found for let in inside if (found := _arguments(let, *_CHOICES))}
        defaults = tuple(Let(name, choice[2]) for name, choice in choices.items())
        body = (replace(a, value=choices[a.name][1]) if a.name in choices else a for a in inside)
        is_optional = not any(_arguments(let, "only_if") for let in inside)
        branch = Branch(condition, defaults, tuple(body), is_optional)
        step_of |= dict.fromkeys((a.name for a in inside), branch)
    steps, order = list[Instruction](), {name: k for k, name in enumerate(step_of)}

    def place(name: str) -> None:
        if step := step_of.get(name):
            for let in lets_of([step]):
                step_of.pop(let.name, None)
            for earlier in sorted(read_by([step]) & step_of.keys(), key=order.__getitem__):
                place(earlier)
            steps.append(step)

    for name in order:
        place(name)
    return tuple(steps)


def staged(
    function: Function,
    point: tuple[str, ...],
    results: tuple[str, ...],
    tables: Mapping[str, Collection[float]],
    used_nodes: str = "",
) -> Quadrature:
    """Sort a function whose variables are each assigned once, and drop what no result needs."""
    lets = leading_to(results, function.body)
    on_node, on_point, on_sum = set(tables), set(point), set[str]()
    sums = [replace(let, value=term[0]) for let in lets if (term := _arguments(let, "sum"))]
    on_sum |= {let.name for let in sums}
    in_terms = {let.name for let in leading_to(names_in(*(let.value for let in sums)), lets)}
    found: dict[str, list[Let]] = defaultdict(list)
    for let in (let for let in lets if let.name not in on_sum):
        read = names_in(let.value)
        for group in (on_node, on_point, on_sum):
            if read & group:
                group.add(let.name)
        if let.name in on_node:
            found["terms" if let.name in on_point else "nodes"].append(let)
        elif let.name in on_point | on_sum:
            found["point" if let.name in in_terms else "finish"].append(let)
        else:
            found["setup"].append(let)

    def steps(stage: str) -> tuple[Instruction, ...]:
        own = {let.name for let in found[stage]}
        others = names_in(*(let.value for let in lets if let.name not in own))
        return with_branches(found[stage], others | set(results))

    stages = Stages(
        steps("setup"), steps("nodes"), steps("point"), steps("terms"), tuple(sums), steps("finish")
    )
    return Quadrature(
        function.name,
        (*point, *function.parameters),
        tuple(lets),
        function.comment,
        stages=stages,
        point=point,
        tables=tuple(tables),
        node_count=len(next(iter(tables.values()))),
        used_nodes=used_nodes,
        results=results,
    )
