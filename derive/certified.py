"""From a derivation to its scheme in floats, and on to that scheme's certificate."""

import functools
from dataclasses import dataclass

from .derivation import Derivation
from .function.samples import sample_points
from .proof.bound import Bound, prove
from .proof.certificate import measured_errors
from .scheme.constants import round_scheme, tensor_scheme, tune_scheme
from .scheme.evaluator import Scheme

# As many as take about a third of a second to measure.
_SAMPLES = 30_000


@dataclass(frozen=True)
class Certified:
    """A scheme with its relative errors, rounding included. It is all that codegen needs."""

    derivation: Derivation
    scheme: Scheme
    measured: float
    measured_ulps: float
    bound: Bound


@functools.lru_cache(maxsize=64)
def rounded(derivation: Derivation, for_tensors: bool = False) -> Scheme:
    """The scheme of a derivation. A Padé type keeps its coefficients, rounded to nearest."""
    pair, r, precision = derivation.pair, derivation.rational, derivation.precision
    if for_tensors:
        return tensor_scheme(pair, r, rounded(derivation))
    scheme = round_scheme(pair, r, precision)
    return scheme if derivation.type or precision.paired else tune_scheme(pair, r, scheme)


@functools.lru_cache(maxsize=64)
def _errors(derivation: Derivation, scheme: Scheme) -> tuple[float, float, Bound]:
    pair, precision = derivation.pair, scheme.precision
    bound = prove(pair, scheme.branches)
    peaks = [derivation.measured.relative_at, *(x for x, _ in derivation.peaks)]
    points = sample_points(pair, _SAMPLES, precision.dtype)
    points += [precision.nearest(x) for x in peaks if x < precision.largest]
    return *measured_errors(pair, scheme, points), bound


def certify(derivation: Derivation, for_tensors: bool = False) -> Certified:
    """Prove a bound, and measure at seeded points and at the peaks of the approximation error."""
    scheme = rounded(derivation, True) if for_tensors else rounded(derivation)
    return Certified(derivation, scheme, *_errors(derivation, scheme))
