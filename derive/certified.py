"""From a derivation to its scheme in floats, and on to that scheme's certificate."""

import functools
import math
from dataclasses import dataclass

from .derivation import Derivation
from .function.samples import sample_points
from .proof.bound import Bound, prove
from .proof.certificate import measured_error
from .scheme.constants import round_scheme, tune_scheme
from .scheme.evaluator import Scheme

# As many as take about a third of a second to measure.
_SAMPLES = 30_000


@dataclass(frozen=True)
class Certified:
    """A scheme with its relative errors, rounding included. It is all that codegen needs."""

    derivation: Derivation
    scheme: Scheme
    measured: float
    bound: Bound


@functools.lru_cache(maxsize=64)
def rounded(derivation: Derivation) -> Scheme:
    """The scheme of a derivation. A Padé type keeps its coefficients, rounded to nearest."""
    pair, r = derivation.pair, derivation.rational
    scheme = round_scheme(pair, r)
    return scheme if derivation.type else tune_scheme(pair, r, scheme)


@functools.lru_cache(maxsize=64)
def _errors(derivation: Derivation) -> tuple[float, Bound]:
    pair, scheme = derivation.pair, rounded(derivation)
    bound = prove(pair, scheme)
    peaks = [derivation.measured.relative_at, *(x for x, _ in derivation.peaks)]
    points = sample_points(pair, _SAMPLES) + [x for x in peaks if x < math.inf]
    return measured_error(pair, scheme, points), bound


def certify(derivation: Derivation) -> Certified:
    """Prove a bound, and measure at seeded points and at the peaks of the approximation error."""
    return Certified(derivation, rounded(derivation), *_errors(derivation))
