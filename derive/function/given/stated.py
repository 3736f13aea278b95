"""A formula as the header of a generated file states it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.function.approximand import Names, Sourced
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.names import names_of
from mlpade.derive.function.given.on import is_symmetric, read_domain
from mlpade.derive.function.given.parity import parity_of
from mlpade.derive.function.given.second_opinion import disagreement, misreading, places_in
from mlpade.derive.function.sweep import WORK, sweep
from mlpade.derive.proof.pieces import Cover
from mlpade.language.precision import Precision

# Another version of Arb may give wider balls than the one that wrote the file.
_MORE_WORK = 10


@dataclass(frozen=True)
class StatedFormula:
    formula: Formula
    domain: Domain
    names: Names

    @classmethod
    def read(cls, data: Mapping[str, str]) -> "StatedFormula":
        """From a line of data. A parity is shown in symbols again."""
        try:
            formula, domain = Formula.of(text := data["formula"]), read_domain(data.get("on", ""))
        except InputError as error:
            raise ProofError(f"the header was edited: {error}") from None
        parity = data.get("parity", "")
        if parity and not (is_symmetric(domain) and parity_of(text, domain) == parity):
            raise ProofError(
                f"the code takes the function to be {parity}, which it is not seen to be; generate "
                "the file again"
            )
        if not formula.can_be_swept:
            raise ProofError("the header was edited: mlpade proves no module of this formula")
        return cls(formula, replace(domain, parity=parity), names_of("f", domain, text))

    @property
    def sourced(self) -> Sourced:
        """The formula as a table takes it. Raises `ProofError` if it is misread."""
        if fault := misreading(self.names.formula, self.domain):
            raise ProofError(f"SymPy and Arb give {fault}, so no bound on it can be trusted")
        return Sourced(self.formula, self.domain, self.names)

    @property
    def cover(self) -> Cover:
        """Polynomials that enclose the formula, piece by piece."""
        return sweep(self.formula, self.domain, _MORE_WORK * WORK)

    def require_agreement(self, code: Callable[..., Any], floats: Precision, bound: float) -> None:
        """Refuse code that is further than its bound from the formula as it was typed."""
        places = list(map(floats.nearest, places_in(self.domain)))
        for x, y in zip(places, code(places).tolist(), strict=True):
            is_inside = float(self.domain.low) < x < float(self.domain.high)
            is_covered = is_inside and x and 2 * floats.floor < abs(y) < floats.ceiling / 2
            if is_covered and (fault := disagreement(self.names.formula, x, y, 2 * bound)):
                raise ProofError(
                    f"the code gives {fault}, so its bound is false; generate the file again"
                )
