"""What the reader of each format gives, and the refusals that they share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.forms.form import Form
from mlpade.derive.parsing import read_fraction


@dataclass(frozen=True)
class Claim:
    """A function's stated bound, and the arithmetic that the file has for it."""

    function: str
    form: Form
    approximand: Any
    arithmetic: Any
    """The function and the evaluator, as the form reads and proves them."""
    bound: Fraction
    ulps: Fraction | None = None


def read_bound(text: str) -> Fraction:
    """Read the text of a bound in a header, or raise `ProofError`."""
    try:
        return read_fraction(text, "the bound")
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None


def edited_at(line: int) -> ProofError:
    """The error for code that is not what its constants print as."""
    return ProofError(f"the code was edited at line {line}, so the proof does not apply")


def missing_constant(name: KeyError) -> ProofError:
    return ProofError(f"the code was edited: the constant {name} is no plain number")
