"""The function that the line of data in a generated file names."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.function.mittag_leffler.for_proofs import BySeries
from mlpade.derive.function.mittag_leffler.three_parameters import mittag_leffler_function
from mlpade.derive.parsing import read_spelled

if TYPE_CHECKING:
    from mlpade.derive.function.given.stated import StatedFormula


def stated_e(data: Mapping[str, str]) -> BySeries:
    """E at the stated parameters. Raises `ProofError` if mlpade takes no such."""
    texts = {"alpha": "", "beta": "", "gamma": "1"}
    try:
        alpha, beta, gamma = (read_spelled(data.get(key, text), key) for key, text in texts.items())
        return mittag_leffler_function(alpha, beta, gamma, for_table=True)
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None


def stated_function(data: Mapping[str, str]) -> "BySeries | StatedFormula":
    """A formula or E. Either has `names`, `domain`, `cover` and `sourced`."""
    if "formula" not in data:
        return stated_e(data)
    from mlpade.derive.function.given.stated import StatedFormula  # only these files need SymPy

    return StatedFormula.read(data)
