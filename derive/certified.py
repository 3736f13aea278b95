"""From a derivation to its scheme in floats, and on to that scheme's certificate."""

import functools
import math
from dataclasses import dataclass

from mlpade.derive.derivation import Derivation
from mlpade.derive.function.enclosure import Enclosed
from mlpade.derive.function.samples import sample_points
from mlpade.derive.proof.bound import Bound, prove
from mlpade.derive.proof.certificate import measured_errors
from mlpade.derive.scheme.constants import round_scheme, tensor_scheme, tune_scheme
from mlpade.derive.scheme.evaluator import Evaluator, Scheme
from mlpade.derive.scheme.tabulating import table_scheme

# As many as take a second or less to measure.
_ENCLOSED_SAMPLES, _OTHER_SAMPLES = 30_000, 5000


@dataclass(frozen=True)
class Certified:
    """A scheme with its errors, rounding included. It is all that codegen needs."""

    derivation: Derivation
    scheme: Evaluator
    measured: float | None
    """None for a function without values."""
    measured_ulps: float
    bound: Bound | None
    """None for a function that has no enclosure."""


@functools.lru_cache(maxsize=64)
def rounded(derivation: Derivation, for_tensors: bool = False) -> Evaluator:
    """The scheme of a derivation. A Padé type keeps its coefficients, rounded to nearest."""
    function, form, precision = derivation.function, derivation.form, derivation.precision
    if for_tensors:
        plain = rounded(derivation)
        assert isinstance(plain, Scheme)
        return tensor_scheme(function, form, plain)
    if (
        precision.is_faithful
        and isinstance(function, Enclosed)
        and (table := table_scheme(function))
    ):
        return table
    scheme = round_scheme(function, form, precision)
    is_tuned = derivation.method == "minimax" and not precision.is_faithful
    return tune_scheme(function, form.near, scheme) if is_tuned else scheme


@functools.lru_cache(maxsize=64)
def _errors(derivation: Derivation, scheme: Evaluator) -> tuple[float | None, float, Bound | None]:
    function, precision = derivation.function, scheme.precision
    if derivation.measured is None:
        return None, math.nan, None
    bound = prove(function, scheme) if isinstance(function, Enclosed) else None
    peaks = [derivation.measured.relative_at, *(x for x, _ in derivation.peaks)]
    points = sample_points(
        function, _ENCLOSED_SAMPLES if bound else _OTHER_SAMPLES, precision.dtype
    )
    points += [precision.nearest(x) for x in peaks if x < precision.largest]
    return *measured_errors(function, scheme, points), bound


def certify(derivation: Derivation, for_tensors: bool = False) -> Certified:
    """Prove a bound if possible, and measure at seeded points and at the error's own peaks."""
    scheme = rounded(derivation, True) if for_tensors else rounded(derivation)
    return Certified(derivation, scheme, *_errors(derivation, scheme))
