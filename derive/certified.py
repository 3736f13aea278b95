"""From a derivation to its scheme in floats, and on to that scheme's certificate."""

import functools
from dataclasses import dataclass
from typing import Any

from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import ProofError
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.enclosure import Enclosed
from mlpade.derive.function.samples import sample_points
from mlpade.derive.proof.bound import Bound, prove
from mlpade.derive.proof.certificate import Sampled, measured_errors
from mlpade.derive.proof.formula import prove_formula
from mlpade.derive.scheme.constants import round_scheme, tensor_scheme, tune_scheme
from mlpade.derive.scheme.evaluator import Evaluator, Scheme
from mlpade.derive.scheme.placed import Placed
from mlpade.derive.scheme.placing import placed
from mlpade.derive.scheme.tabulating import table_scheme

# As many as take a second or less to measure.
_ENCLOSED_SAMPLES, _OTHER_SAMPLES = 30_000, 5000


@dataclass(frozen=True)
class Certified:
    """A scheme with its errors, rounding included. It is all that codegen needs."""

    derivation: Derivation
    scheme: Evaluator
    sampled: Sampled | None
    """None for a function without values."""
    bound: Bound | None
    obstacle: str
    """Why a user's function has no bound."""

    @property
    def measured(self) -> float | None:
        """The measured error, if the function has values."""
        return self.sampled.error if self.sampled else None


@functools.lru_cache(maxsize=64)
def _in_t(derivation: Derivation, for_tensors: bool) -> Scheme:
    function, form, precision = derivation.function, derivation.form, derivation.precision
    if for_tensors:
        return tensor_scheme(function, form, _in_t(derivation, False))
    scheme = round_scheme(function, form, precision)
    is_tuned = derivation.method == "minimax" and not precision.is_faithful
    return tune_scheme(function, form.near, scheme) if is_tuned else scheme


@functools.lru_cache(maxsize=64)
def rounded(derivation: Derivation, for_tensors: bool = False) -> Evaluator:
    """The evaluator of a derivation. A Padé type keeps its coefficients, rounded to nearest."""
    function = derivation.function
    if (
        derivation.precision.is_faithful
        and isinstance(function, Enclosed)
        and (table := table_scheme(function))
    ):
        return table
    scheme = _in_t(derivation, for_tensors)
    if not function.is_users:
        return scheme
    return placed(function, scheme, None if derivation.type else derivation.error)


def _bound(function: Approximand, scheme: Evaluator) -> tuple[Bound | None, str]:
    """The bound, or why there is none."""
    if isinstance(function, Enclosed):
        return prove(function, scheme), ""
    if not (isinstance(scheme, Placed) and function.cover):
        return None, ""
    try:
        return prove_formula(function.cover, scheme), ""
    except ProofError as obstacle:
        return None, str(obstacle)


@functools.lru_cache(maxsize=64)
def _certified(derivation: Derivation, scheme: Evaluator) -> tuple[Any, ...]:
    function, precision = derivation.function, scheme.precision
    if derivation.measured is None:
        return None, None, ""
    peaks = [derivation.measured.relative_at, *(t for t, _ in derivation.peaks)]
    count = _ENCLOSED_SAMPLES if isinstance(function, Enclosed) else _OTHER_SAMPLES
    points = sample_points(function.unsquared, count, precision.dtype)
    with working_bits(53):
        places = [float(function.domain.v_of(arb(t))) for t in peaks if t < precision.largest]
    points += map(precision.nearest, places)
    return measured_errors(function, scheme, points), *_bound(function, scheme)


def certify(derivation: Derivation, for_tensors: bool = False) -> Certified:
    """Prove a bound if possible, and measure at seeded points and at the error's own peaks."""
    scheme = rounded(derivation, True) if for_tensors else rounded(derivation)
    return Certified(derivation, scheme, *_certified(derivation, scheme))
