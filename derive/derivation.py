"""An approximant as it was derived: exact coefficients, measured errors, and the request."""

import math
from dataclasses import dataclass, field, replace

from mlpade.derive import balls
from mlpade.derive.bernstein import is_positive
from mlpade.derive.errors import ConvergenceError
from mlpade.derive.fit.near_minimax import digits_for_degree
from mlpade.derive.fit.peaks import Measured, Peak, measure
from mlpade.derive.fit.piecewise import Piecewise
from mlpade.derive.fit.remez import Refined, polish, resolving_digits
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.goal import goal
from mlpade.derive.language.precision import Precision
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import Type, name_of
from mlpade.derive.rational_function import RationalFunction, nonnegative_roots, roots
from mlpade.derive.request import Request

# Errors are doubles, so one that would underflow is reported as this.
_SMALLEST_ERROR = 1e-300
# A scaled error past this is plain to see in a plot of the last swings.
_LOST = 0.01


@dataclass(frozen=True)
class Derivation:
    """A value that hashes and pickles."""

    function: Approximand
    type: Type | None
    """None for a fit."""
    digits: int
    form: Piecewise
    measured: Measured
    precision: Precision
    request: Request = field(compare=False)
    peaks: tuple[Peak, ...] = ()
    """Where the error of a minimax approximant alternates."""
    note: str = field(default="", compare=False)
    """How the result falls short of the request, if it does."""

    @property
    def degree(self) -> int:
        """The degree of the first denominator."""
        return self.form.near.degree

    @property
    def has_pole(self) -> bool:
        """False only if the denominator is proved to have no root on x ≥ 0."""
        return self.measured.relative == math.inf

    @property
    def method(self) -> str:
        """Its public name."""
        fitted = "two pieces" if self.form.far else "minimax" if self.peaks else "near-minimax"
        return "pade" if self.type else fitted

    @property
    def description(self) -> str:
        """The method and the degree, in words."""
        if self.type:
            return f"global Pade approximant of type {name_of(self.type)}, degree {self.degree}"
        if far := self.form.far:
            return (
                f"two pieces, of degree {self.degree} up to x = {far.switch:g}, and beyond of "
                f"degree {far.quotient.degree} with the residues in closed form"
            )
        return f"{self.method} approximant of degree {self.degree}"


def _build(
    function: Approximand,
    type: Type | None,
    digits: int,
    form: Piecewise,
    measured: Measured,
    request: Request,
) -> Derivation:
    note = ""
    if function.wave and request.tol is None and _LOST < measured.relative < math.inf:
        note = (
            "this approximant cannot follow the oscillation: its scaled error is "
            f"{measured.relative:.2g}; a tolerance would give two pieces, which can"
        )
    return Derivation(
        function, type, digits, form.settled(), measured, request.precision, request, note=note
    )


def _first_pole(r: RationalFunction) -> float:
    with balls.precision(r.bits):
        real = nonnegative_roots(r.denominator)
        return float(real[0] if real else roots(r.denominator)[0].real)


def from_type(function: Approximand, type: Type, digits: int, request: Request) -> Derivation:
    """The global Padé approximant of one type."""
    resolution = 30
    while True:
        r = global_pade(function, type, max(digits, resolution) + 20 + sum(type) // 2)
        with balls.precision(r.bits):
            positive = is_positive(r.denominator)
        if not positive:
            pole = _first_pole(r)
            measured = Measured(math.inf, pole, math.inf, pole)
            break
        measured = measure(Piecewise(r), goal(function, resolution))
        if measured.relative > 10.0 ** (6 - resolution):
            break
        if resolution > 300:
            measured = Measured(_SMALLEST_ERROR, math.nan, _SMALLEST_ERROR, math.nan)
            break
        resolution = min(2 * resolution, 306)
    return _build(function, type, digits, Piecewise(r), measured, request)


def from_refined(
    function: Approximand, refined: Refined, digits: int, request: Request
) -> Derivation:
    """The minimax approximant that a converged exchange has found."""
    best = polish(function, refined, max(digits, resolving_digits(refined.error)) + 20)
    form = Piecewise(best.rational)
    measured = measure(form, goal(function, resolving_digits(best.error)))
    if measured.relative > 1.001 * best.error:
        raise ConvergenceError(f"the exchange missed a peak at degree {best.rational.degree}")
    return replace(_build(function, None, digits, form, measured, request), peaks=best.peaks)


def from_fit(function: Approximand, form: Piecewise, digits: int, request: Request) -> Derivation:
    """A near-minimax fit."""
    measured = measure(form, goal(function))
    if resolving_digits(measured.relative) > 30:
        measured = measure(form, goal(function, digits_for_degree(form.degree)))
    return _build(function, None, digits, form, measured, request)
