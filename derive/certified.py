"""An evaluator in floats, with its measured error and its proved bound."""

import functools
from dataclasses import dataclass

from mlpade.derive import forms
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.form import Basis, Evaluator, Form, Heading, Sampled
from mlpade.derive.function.enclosed import Enclosed
from mlpade.derive.proof.bound import Bound, stated


@dataclass(frozen=True)
class Certified:
    """An evaluator with its errors, rounding included. It is all that codegen needs."""

    basis: Basis
    form: Form
    evaluator: Evaluator
    sampled: Sampled | None
    """None for a function without values."""
    bound: Bound | None
    obstacle: str
    """Why a user's function has no bound."""

    @property
    def measured(self) -> float | None:
        return self.sampled.error if self.sampled else None

    @property
    def heading(self) -> Heading:
        return self.form.heading(self.basis, self.evaluator)

    def require_within_bound(self) -> None:
        """Raise `ProofError` if the measured error belies the bound."""
        if not (self.bound and self.sampled):
            return
        fold, covered, most = self.basis.function.domain.fold, self.bound.covered, self.bound.ulps
        inside = (e for x, e in self.sampled.curve if any(a <= fold(x)[0] <= b for a, b in covered))
        is_within = (
            all(abs(e) <= most for e in inside) if most else self.sampled.error <= self.bound.total
        )
        if not is_within:
            raise ProofError(
                f"at {self.basis.function} the measured error {stated(self.sampled.error)} exceeds "
                f"the bound {stated(self.bound.total)}; this is a fault in mlpade"
            )


def rounded(basis: Basis, for_tensors: bool = False) -> Evaluator:
    return forms.built(basis, for_tensors)[1]


@functools.lru_cache(maxsize=64)
def _errors(
    basis: Basis, form: Form, evaluator: Evaluator
) -> tuple[Sampled | None, Bound | None, str]:
    if (sampled := form.measure(basis, evaluator)) is None:
        return None, None, ""
    function = basis.function
    try:
        return sampled, form.prove(function, evaluator), ""
    except ProofError as obstacle:
        if isinstance(function, Enclosed):  # it is promised a bound
            raise
        return sampled, None, str(obstacle)


def certify(basis: Basis, for_tensors: bool = False) -> Certified:
    """Build the evaluator, measure its error, and prove a bound if that is possible."""
    form, evaluator = forms.built(basis, for_tensors)
    return Certified(basis, form, evaluator, *_errors(basis, form, evaluator))
