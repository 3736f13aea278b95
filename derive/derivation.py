"""An approximant as it was derived: exact coefficients, measured errors, and the request."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from flint import arb_poly

from . import balls
from .balls import as_fraction, ball
from .bernstein import is_positive
from .errors import ConvergenceError
from .fit.past_a import digits_for_degree
from .fit.peaks import Measured, Peak, measure
from .fit.remez import Refined, polish, resolving_digits
from .fit.two_pieces import Form, TwoPieces
from .function.enclosure import enclosure
from .function.goal import goal
from .pade.solve import global_pade
from .parameters import Parameters, Type, name_of
from .rational_function import RationalFunction, nonnegative_roots, roots
from .scheme.precision import DOUBLE, Precision

# Errors are doubles, so one that would underflow is reported as this.
_SMALLEST_ERROR = 1e-300
# A scaled error past this is plain to see in a plot of the last swings.
_LOST = 0.01


@dataclass(frozen=True)
class Request:
    """What was asked for; all None means full precision by the best method."""

    type: Type | None = None
    tol: Fraction | None = None
    degree: int | None = None
    method: str | None = None
    precision: Precision = DOUBLE


Coefficients = tuple[Fraction, ...]


@dataclass(frozen=True)
class Derivation:
    """The coefficients are fractions, lowest power first, so that the value hashes and pickles."""

    pair: Parameters
    type: Type | None
    """None for a minimax approximant."""
    digits: int
    top: Coefficients
    bottom: Coefficients
    bits: int
    """The precision at which to work on `rational`."""
    measured: Measured
    precision: Precision
    request: Request = field(compare=False)
    peaks: tuple[Peak, ...] = ()
    """Where the error of a minimax approximant alternates."""
    note: str = field(default="", compare=False)
    """How the result falls short of the request, if it does."""
    far: tuple[float, Coefficients, Coefficients] | None = None
    """For two pieces: the switch and the second quotient. `rational` is then the first."""

    @property
    def degree(self) -> int:
        """The degree of the denominator."""
        return len(self.bottom) - 1

    @property
    def has_pole(self) -> bool:
        """False only if the denominator is proved to have no root on x ≥ 0."""
        return self.measured.relative == math.inf

    @property
    def rational(self) -> RationalFunction:
        """The approximant in ball arithmetic."""
        return self._quotient(self.top, self.bottom)

    def _quotient(self, *parts: Coefficients) -> RationalFunction:
        with balls.precision(self.bits):
            p, q = (arb_poly([ball(c).mid() for c in part]) for part in parts)
        return RationalFunction(p, q, self.bits)

    @property
    def form(self) -> Form:
        """The whole approximant: `rational`, or two pieces."""
        if self.far is None:
            return self.rational
        return TwoPieces(self.pair, self.rational, self.far[0], self._quotient(*self.far[1:]))

    @property
    def method(self) -> str:
        """Its public name."""
        fitted = "two pieces" if self.far else "minimax" if self.pair.in_a else "near-minimax"
        return "pade" if self.type else fitted

    @property
    def description(self) -> str:
        """The method and the degree, in words."""
        if self.type:
            return f"global Pade approximant of type {name_of(self.type)}, degree {self.degree}"
        if self.far:
            return (
                f"two pieces, of degree {self.degree} up to x = {self.far[0]:g}, and beyond of "
                f"degree {len(self.far[2]) - 1} with the residues in closed form"
            )
        return f"{self.method} approximant of degree {self.degree}"


def _coefficients(r: RationalFunction) -> tuple[Coefficients, Coefficients]:
    top, bottom = (tuple(map(as_fraction, p.coeffs())) for p in (r.numerator, r.denominator))
    return top, bottom


def _build(
    pair: Parameters, type: Type | None, digits: int, r: RationalFunction, **rest: Any
) -> Derivation:
    error = rest["measured"].relative
    if pair.oscillates and rest["request"].tol is None and _LOST < error < math.inf:
        rest["note"] = (
            f"this approximant cannot follow the oscillation: its scaled error is {error:.2g}; "
            "a tolerance would give two pieces, which can"
        )
    return Derivation(
        pair, type, digits, *_coefficients(r), r.bits, precision=rest["request"].precision, **rest
    )


def _first_pole(r: RationalFunction) -> float:
    with balls.precision(r.bits):
        real = nonnegative_roots(r.denominator)
        return float(real[0] if real else roots(r.denominator)[0].real)


def from_type(pair: Parameters, type: Type, digits: int, request: Request) -> Derivation:
    """The global Padé approximant of one type."""
    resolution = 30
    while True:
        r = global_pade(pair, type, max(digits, resolution) + 20 + sum(type) // 2)
        with balls.precision(r.bits):
            positive = is_positive(r.denominator)
        if not positive:
            pole = _first_pole(r)
            measured = Measured(math.inf, pole, math.inf, pole)
            break
        measured = measure(r, goal(pair, resolution))
        if measured.relative > 10.0 ** (6 - resolution):
            break
        if resolution > 300:
            measured = Measured(_SMALLEST_ERROR, math.nan, _SMALLEST_ERROR, math.nan)
            break
        resolution = min(2 * resolution, 306)
    return _build(pair, type, digits, r, measured=measured, request=request)


def from_refined(pair: Parameters, refined: Refined, digits: int, request: Request) -> Derivation:
    """The minimax approximant that a converged exchange has found."""
    best = polish(pair, refined, max(digits, resolving_digits(refined.error)) + 20)
    measured = measure(best.rational, enclosure(pair, resolving_digits(best.error)))
    if measured.relative > 1.001 * best.error:
        raise ConvergenceError(f"the exchange missed a peak at degree {best.rational.degree}")
    return _build(
        pair, None, digits, best.rational, measured=measured, request=request, peaks=best.peaks
    )


def from_fit(pair: Parameters, r: Form, digits: int, request: Request) -> Derivation:
    """A fit past A."""
    measured = measure(r, goal(pair))
    if resolving_digits(measured.relative) > 30:
        measured = measure(r, goal(pair, digits_for_degree(r.degree)))
    if isinstance(r, RationalFunction):
        return _build(pair, None, digits, r, measured=measured, request=request)
    far = (r.switch, *_coefficients(r.far))
    near = replace(r.near, bits=max(r.near.bits, r.far.bits))
    return _build(pair, None, digits, near, measured=measured, request=request, far=far)
