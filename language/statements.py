"""Plain statements, to which a function is lowered before it is printed.

Each has an obvious spelling in every target that meets it. lowering.py and plan.py make them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from mlpade.language.program import Expression, Let, Whole, names_in, substituted
from mlpade.language.table import Table


@dataclass(frozen=True)
class Store:
    """An assignment to an entry of an array, or to a field of a plan."""

    place: Expression
    value: Expression
    comment: str = ""


@dataclass(frozen=True)
class If:
    """A branch. The variables that are first assigned in it are its own."""

    condition: Expression
    body: "Statements"
    otherwise: "Statements" = ()


@dataclass(frozen=True)
class Loop:
    """The body for each whole number from `start` to below `end`."""

    index: str
    start: Expression
    end: Expression
    body: "Statements"


@dataclass(frozen=True)
class Summation:
    """The body for each node k. Each variable of `terms` gets the sum of its value over them."""

    count: int
    body: "Statements"
    terms: tuple[Let, ...]


@dataclass(frozen=True)
class Arrays:
    names: tuple[str, ...]
    length: Expression


@dataclass(frozen=True)
class ReadRow:
    """Give each column's name its value in the row that the key chooses."""

    table: Table


Statement = Let | Store | If | Loop | Summation | Arrays | ReadRow
Statements = tuple[Statement, ...]
ZERO = Whole(0)


@dataclass(frozen=True)
class Procedure:
    """A lowered function: some statements, and the assignment whose value it returns."""

    name: str
    parameters: tuple[str, ...]
    body: Statements
    result: Let
    comment: str = ""
    pairs: frozenset[str] = frozenset()
    """The variables that hold a pair of floats."""
    shared: tuple[str, ...] = ()
    """If it sums over nodes: the parameters that many points may have in common."""

    @property
    def statements(self) -> Statements:
        """The body, and then the assignment of the result."""
        return (*self.body, self.result)

    @property
    def sums_over_nodes(self) -> bool:
        return bool(self.shared)


def walk(statements: Iterable[Statement]) -> Iterator[Statement]:
    """Each statement, followed by those inside it."""
    for statement in statements:
        yield statement
        match statement:
            case If(_, body, otherwise):
                yield from walk(body + otherwise)
            case Loop(body=body):
                yield from walk(body)
            case Summation(_, body, terms):
                yield from walk(body + terms)


def expressions_in(statements: Iterable[Statement]) -> Iterator[Expression]:
    """Every whole expression in some statements."""
    for statement in walk(statements):
        match statement:
            case Let(_, value) | If(value):
                yield value
            case Store(first, second) | Loop(_, first, second):
                yield from (first, second)


def names_read(statements: Iterable[Statement]) -> set[str]:
    """The variables, constants and arrays that some statements mention in an expression."""
    return names_in(*expressions_in(statements))


def with_assignments(
    statements: Iterable[Statement],
    change: Callable[[Let | Store], Let | Store],
    condition: Callable[[Expression], Expression] = lambda same: same,
) -> Statements:
    """Change each assignment and each condition, also inside branches and loops."""

    def changed(statement: Statement) -> Statement:
        match statement:
            case Let() | Store():
                return change(statement)
            case If(test, body, otherwise):
                return If(
                    condition(test), tuple(map(changed, body)), tuple(map(changed, otherwise))
                )
            case Loop(body=body) | Summation(body=body):
                return replace(statement, body=tuple(map(changed, body)))
        return statement

    return tuple(map(changed, statements))


def placed(statements: Iterable[Statement], places: Mapping[str, Expression]) -> Statements:
    """The statements with some variables kept in other places, such as the entries of arrays."""

    def moved(assignment: Let | Store) -> Let | Store:
        value = substituted(assignment.value, places)
        if isinstance(assignment, Let) and assignment.name in places:
            return Store(places[assignment.name], value, assignment.comment)
        return replace(assignment, value=value)

    return with_assignments(statements, moved, lambda test: substituted(test, places))
