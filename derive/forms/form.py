"""The interface of a form. Each folder beside this file has the same four parts:

program.py   an `Evaluator`: constants in floats, and the operations on them
build.py     `build`, `invert`, `measure` and `cases`
proof.py     `prove` and `confirm`
header.py    `heading`, `is_stated` and `read`
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from mlpade.derive.derivation import Derivation
from mlpade.derive.function.approximand import Sourced, Wording
from mlpade.derive.function.domain import HALF_LINE, Domain, End
from mlpade.derive.proof.bound import Bound
from mlpade.derive.request import Request
from mlpade.language.precision import FAITHFUL, Precision
from mlpade.language.program import Program
from mlpade.language.run import on_arrays

Data = dict[str, object]
"""Fields for the line of data in a header."""
Case = tuple[float, Any, Any]
"""An x, the true f(x) in mpmath, and what an error there is divided by."""


@dataclass(frozen=True)
class Tabulation:
    """A request for a table, which needs no derivation."""

    function: Sourced
    request: Request = Request(precision=FAITHFUL)  # noqa: RUF009, as it is frozen
    note: str = ""


Basis = Derivation | Tabulation
"""What an evaluator is built from."""


class Sampled(NamedTuple):
    """The largest errors of an evaluator at some floats, rounding included."""

    error: float
    """Over the function's scale."""
    ulps: float
    unexplained: float
    """Over the larger of that scale and |x·f′|. Rounding x alone does not explain this much."""
    unexplained_at: float
    curve: Sequence[tuple[float, float]] = ()
    """Each x in order, with its signed error in units in the last place of the function's scale."""


class Evaluator(ABC):
    """A function in floats. The proof, every printer and a call all follow its one program."""

    precision: Precision
    wording: Wording

    @property
    def domain(self) -> Domain:
        return HALF_LINE

    def nearest(self, end: End) -> float:
        """The float that stands for an end of the domain."""
        return self.precision.nearest(end.fraction) if end.is_finite else float(end)

    @abstractmethod
    def program(self, suffix: str = "") -> Program:
        """`evaluate` and its functions. All names end in the suffix."""

    @cached_property
    def _on_arrays(self) -> Any:
        return on_arrays(self.program(), "evaluate")

    def __call__(self, x: Any) -> Any:
        """The values at an array of x, bit for bit as generated Python computes them."""
        return self._on_arrays(x)


class Inversion(Protocol):
    def program(self, evaluator: Any, suffix: str = "") -> Program:
        """`inverse`, which may call the functions of `evaluator.program(suffix)`."""


class Inverse(NamedTuple):
    """An inverse that has been built, with what a header says of it."""

    inversion: Inversion
    words: str
    data: Data
    blur: float = 0.0
    """The relative error beside rounding, up to which it undoes the evaluator."""


class Heading(NamedTuple):
    """What a header says of an evaluator."""

    description: str
    covered: str
    """The x for which a bound holds, to follow the words "for every"."""
    paragraphs: Sequence[str] = ()
    data: Mapping[str, object] = {}
    label: str = ""
    """The value of `form=` in the line of data, if that is needed."""
    rest: str = ""
    """A sentence on the x that a bound leaves out."""
    parts: Sequence[tuple[float, float, str]] = ()
    """For a picture: ranges of x that are computed in different ways, each with its words."""


class Printed(NamedTuple):
    """What has been read from a generated file."""

    data: Mapping[str, str]
    precision: Precision
    suffixes: Sequence[str]
    """The endings of the names of its evaluators."""
    floats: Mapping[str, float]
    rows: Sequence[tuple[float, ...]]


class Stated(NamedTuple):
    """The function that a file states, and the evaluators that its constants make."""

    function: Any
    """It has `names`, and whatever its form's proof needs."""
    evaluators: Mapping[str, Evaluator]
    inversion: Inversion | None


class Form(NamedTuple):
    """All that is done with one kind of evaluator."""

    build: Callable[[Any, bool], Evaluator | None]
    """From a `Basis` to the evaluator, perhaps for tensors; None if this form does not serve."""
    invert: Callable[[Any, Any], Inverse]
    measure: Callable[[Any, Any], Sampled | None]
    """None for a function without values."""
    cases: Callable[[Any, Any], Iterable[Case]]
    """A few points at which the printed code is tried. One without a scale must be met exactly."""
    prove: Callable[[Any, Any], Bound]
    """From a function and an evaluator. A `ProofError` says why there is no bound."""
    confirm: Callable[[Any, Any, Fraction], Bound]
    """The same for `check`, which also gives the bound that the file states."""
    heading: Callable[[Any, Any], Heading]
    is_stated: Callable[[Mapping[str, str]], bool]
    """Whether a line of data is that of this form."""
    read: Callable[[Printed], Stated]
    """It raises `KeyError` for a missing constant, and `ProofError` for data that do not fit."""


def whole_program(evaluators: Mapping[str, Evaluator], inversion: Inversion | None) -> Program:
    """A module's program, from evaluators by suffix: "", or "_7_2" and so on for Padé types.

    `evaluate` is the first of them, and the inverse undoes that one.
    """
    (suffix, first), *others = evaluators.items()
    program = sum((each.program(k) for k, each in others), start=first.program(suffix))
    if suffix:
        alias = replace(program.entries[0], name="evaluate")
        program = replace(program, entries=(*program.entries, alias))
    return program + inversion.program(first, suffix) if inversion else program
