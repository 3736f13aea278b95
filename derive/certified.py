"""From a derivation to its evaluator in floats, with a measured error and a proved bound."""

import functools
from dataclasses import dataclass

from flint import arb

from mlpade.derive import forms
from mlpade.derive.balls import working_bits
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.form import Evaluator, Form, Heading
from mlpade.derive.forms.measuring import Sampled, measured_errors
from mlpade.derive.function.enclosed import Enclosed
from mlpade.derive.function.samples import sample_points
from mlpade.derive.proof.bound import Bound

# As many as take a second or less to measure.
_ENCLOSED_SAMPLES, _OTHER_SAMPLES = 30_000, 5000


@dataclass(frozen=True)
class Certified:
    """An evaluator with its errors, rounding included. It is all that codegen needs."""

    derivation: Derivation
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
        return self.form.heading(self.derivation, self.evaluator)


def rounded(derivation: Derivation, for_tensors: bool = False) -> Evaluator:
    return forms.built(derivation, for_tensors)[1]


@functools.lru_cache(maxsize=64)
def _errors(
    derivation: Derivation, form: Form, evaluator: Evaluator
) -> tuple[Sampled | None, Bound | None, str]:
    function, precision = derivation.function, evaluator.precision
    if derivation.measured is None:
        return None, None, ""
    peaks = [derivation.measured.relative_at, *(t for t, _ in derivation.peaks)]
    count = _ENCLOSED_SAMPLES if isinstance(function, Enclosed) else _OTHER_SAMPLES
    points = sample_points(function.unsquared, count, precision.dtype)
    with working_bits(53):
        places = [float(function.domain.v_of(arb(t))) for t in peaks if t < precision.largest]
    sampled = measured_errors(function, evaluator, [*points, *map(precision.nearest, places)])
    try:
        return sampled, form.prove(function, evaluator), ""
    except ProofError as obstacle:
        if isinstance(function, Enclosed):  # it is promised a bound
            raise
        return sampled, None, str(obstacle)


def certify(derivation: Derivation, for_tensors: bool = False) -> Certified:
    """Prove a bound if possible, and measure at seeded points and at the error's own peaks."""
    form, evaluator = forms.built(derivation, for_tensors)
    return Certified(derivation, form, evaluator, *_errors(derivation, form, evaluator))
