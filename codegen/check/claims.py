"""What the reader of each format gives, and the refusals that they share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.function.enclosure import Enclosed
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.parsing import read_fraction, read_spelled
from mlpade.derive.scheme.evaluator import Branches, Evaluator

if TYPE_CHECKING:
    from mlpade.codegen.check.formulas import StatedFormula


@dataclass(frozen=True)
class Claim:
    """A function's stated bound, and the arithmetic that the file has for it."""

    function: str
    approximand: "Enclosed | StatedFormula"
    bound: Fraction
    arithmetic: Evaluator | Branches
    ulps: Fraction | None = None


def read_function(alpha: str, beta: str) -> Enclosed:
    """The function that a header names."""
    try:
        function = two_parameters(
            admissible(read_spelled(alpha, "alpha"), read_spelled(beta, "beta"))
        )
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None
    if not isinstance(function, Enclosed):
        raise ProofError(f"the header was edited: no bound is proved at {function}")
    return function


def read_bound(text: str) -> Fraction:
    """A bound in a header."""
    try:
        return read_fraction(text, "the bound")
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None


def edited_at(line: int) -> ProofError:
    """The error for code that is not what its constants print as."""
    return ProofError(f"the code was edited at line {line}, so the proof does not apply")


def missing_constant(name: KeyError) -> ProofError:
    """The error for code whose constants do not make a scheme."""
    return ProofError(f"the code was edited: the constant {name} is no plain number")
