"""From a derivation to its scheme in floats, and on to that scheme's certificate."""

import functools
from dataclasses import dataclass

from .derivation import Derivation
from .fit.two_pieces import TwoPieces
from .function.samples import sample_points
from .proof.bound import Bound, prove
from .proof.certificate import measured_errors
from .scheme.constants import round_scheme, tensor_scheme, tune_scheme
from .scheme.evaluator import Scheme
from .scheme.two_pieces import AnyScheme, round_two_pieces

# As many as take a second or less to measure.
_SAMPLES_ON_A, _SAMPLES_PAST_A = 30_000, 5000


@dataclass(frozen=True)
class Certified:
    """A scheme with its errors, rounding included. It is all that codegen needs."""

    derivation: Derivation
    scheme: AnyScheme
    measured: float
    measured_ulps: float
    bound: Bound | None
    """None past A, where nothing is proved."""


@functools.lru_cache(maxsize=64)
def rounded(derivation: Derivation, for_tensors: bool = False) -> AnyScheme:
    """The scheme of a derivation. A Padé type keeps its coefficients, rounded to nearest."""
    pair, r, precision = derivation.pair, derivation.form, derivation.precision
    if isinstance(r, TwoPieces):
        return round_two_pieces(r, precision.on_tensors() if for_tensors else precision)
    if for_tensors:
        plain = rounded(derivation)
        assert isinstance(plain, Scheme)
        return tensor_scheme(pair, r, plain)
    scheme = round_scheme(pair, r, precision)
    is_tuned = derivation.method == "minimax" and not precision.paired
    return tune_scheme(pair, r, scheme) if is_tuned else scheme


@functools.lru_cache(maxsize=64)
def _errors(derivation: Derivation, scheme: AnyScheme) -> tuple[float, float, Bound | None]:
    pair, precision = derivation.pair, scheme.precision
    bound = prove(pair, scheme.branches) if pair.in_a and isinstance(scheme, Scheme) else None
    peaks = [derivation.measured.relative_at, *(x for x, _ in derivation.peaks)]
    points = sample_points(pair, _SAMPLES_ON_A if pair.in_a else _SAMPLES_PAST_A, precision.dtype)
    points += [precision.nearest(x) for x in peaks if x < precision.largest]
    return *measured_errors(pair, scheme, points), bound


def certify(derivation: Derivation, for_tensors: bool = False) -> Certified:
    """Prove a bound on A, and measure at seeded points and at the approximant's own peaks."""
    scheme = rounded(derivation, True) if for_tensors else rounded(derivation)
    return Certified(derivation, scheme, *_errors(derivation, scheme))
