"""What the reader of each format gives, and the refusals that they share."""

from dataclasses import dataclass
from fractions import Fraction

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.derive.function.mittag_leffler.two_parameters import TwoParameters
from mlpade.derive.parsing import read_fraction, read_spelled
from mlpade.derive.scheme.evaluator import Branches
from mlpade.derive.scheme.table import TableScheme


@dataclass(frozen=True)
class Claim:
    """A function's stated bound, and the arithmetic that the file has for it."""

    function: str
    approximand: Approximand
    bound: Fraction
    branches: Branches | TableScheme
    ulps: Fraction | None = None


def read_function(alpha: str, beta: str) -> Approximand:
    """The function that a header names."""
    try:
        function = TwoParameters(
            admissible(read_spelled(alpha, "alpha"), read_spelled(beta, "beta"))
        )
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None
    if not function.is_enclosed:
        raise ProofError(f"the header was edited: no bound is proved at {function}")
    return function


def read_bound(text: str) -> Fraction:
    """A bound in a header."""
    try:
        return read_fraction(text, "the bound")
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None


def edited_at(line: int) -> ProofError:
    """For code that is not what its constants print as."""
    return ProofError(f"the code was edited at line {line}, so the proof does not apply")


def missing_constant(name: KeyError) -> ProofError:
    """For code whose constants do not make a scheme."""
    return ProofError(f"the code was edited: the constant {name} is no plain number")
