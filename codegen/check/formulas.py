"""The function and the evaluators of a file for a formula, from its header and its constants."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.function.approximand import Names
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.names import names_of
from mlpade.derive.function.given.on import is_symmetric, read_domain
from mlpade.derive.function.given.parity import parity_of
from mlpade.derive.function.given.second_opinion import disagreement, places_in
from mlpade.derive.function.given.sweep import WORK, sweep
from mlpade.derive.parsing import read_fraction, whole
from mlpade.derive.proof.bound import Bound
from mlpade.derive.proof.formula import prove_formula
from mlpade.derive.scheme.evaluator import Scheme
from mlpade.derive.scheme.placed import Placed
from mlpade.derive.scheme.ratio_inverse import RatioInversion
from mlpade.language.precision import Precision

# Another version of Arb may give wider balls than the one that wrote the file.
_MORE_WORK = 10
# No power in a module is higher.
_MOST_POWER = 200


@dataclass(frozen=True)
class StatedFormula:
    """The function that a header states."""

    formula: Formula
    domain: Domain
    names: Names
    order: int
    decay: int
    format: int

    def __str__(self) -> str:
        return self.names.case

    def evaluator(self, precision: Precision, floats: Mapping[str, float], suffix: str) -> Placed:
        """The evaluator whose program has these constants; KeyError if one is missing."""
        scheme = Scheme.from_floats(precision, floats, suffix, self.decay, self.order)
        own = {n.removesuffix(suffix): value for n, value in floats.items() if n.endswith(suffix)}
        placed = Placed.of(replace(scheme, wording=self.names.wording), self.domain, own)
        return replace(placed, is_format_4=self.format == 4)

    def require_agreement(self, evaluator: Placed, bound: float) -> None:
        """Refuse an evaluator that is further than its bound from the formula as it was typed."""
        floats = evaluator.precision
        places = list(map(floats.nearest, places_in(self.domain)))
        for x, y in zip(places, evaluator(places).tolist(), strict=True):
            is_inside = float(self.domain.low) < x < float(self.domain.high)
            is_covered = is_inside and x and 2 * floats.floor < abs(y) < floats.ceiling / 2
            if is_covered and (fault := disagreement(self.names.formula, x, y, 2 * bound)):
                raise ProofError(
                    f"the code gives {fault}, so its bound is false; generate the file again"
                )

    def prove(self, evaluator: Placed) -> Bound:
        """The bound of an evaluator of this function."""
        domain = replace(self.domain.unsquared, pole=0)
        return prove_formula(sweep(self.formula, domain, _MORE_WORK * WORK), evaluator)


def _power(data: Mapping[str, str], key: str, least: int = 0) -> int:
    return whole(data.get(key, "0"), key, least, _MOST_POWER)


def read_formula(data: Mapping[str, str]) -> StatedFormula:
    """The function in a line of data. A parity is shown in symbols again."""
    try:
        formula, domain = Formula.of(data["formula"]), read_domain(data.get("on", ""))
        parity, is_squared, pole = data.get("parity", ""), "squared" in data, _power(data, "pole")
        powers = _power(data, "order"), _power(data, "decay", -_MOST_POWER)
    except InputError as error:
        raise ProofError(f"the header was edited: {error}") from None
    if parity and not (is_symmetric(domain) and parity_of(data["formula"], domain) == parity):
        raise ProofError(
            f"the code takes the function to be {parity}, which it is not seen to be; generate "
            "the file again"
        )
    has_an_end = domain.low.is_finite or domain.high.is_finite
    if not formula.can_be_swept or (pole if parity else is_squared or not has_an_end):
        raise ProofError("the header was edited: mlpade proves no module with these options")
    domain = replace(domain, parity=parity, is_squared=is_squared, pole=pole)
    return StatedFormula(
        formula, domain, names_of("f", domain, data["formula"]), *powers, int(data["format"])
    )


def ratio_inversion(data: Mapping[str, str], floats: Mapping[str, float]) -> RatioInversion:
    """The inverse of a file whose data have `rise`."""
    fall: Fraction = abs(read_fraction(data.get("fall", "0"), "fall"))
    return RatioInversion.from_floats(
        floats, _power(data, "rise", 1), fall or None, int(data["steps"])
    )
