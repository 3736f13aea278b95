"""An approximant as it was derived: exact coefficients, measured errors, and the request."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.errors import ConvergenceError, InputError
from mlpade.derive.fit.near_minimax import digits_for_degree
from mlpade.derive.fit.peaks import Measured, Peak, measure
from mlpade.derive.fit.quotients import Factor, Quotients
from mlpade.derive.fit.remez import Refined, polish, resolving_digits
from mlpade.derive.fit.unfolding import in_v, with_pole
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.enclosed import Exchangeable
from mlpade.derive.function.goal import goal
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import Type, name_of
from mlpade.derive.rational_function import RationalFunction, roots
from mlpade.derive.request import Request
from mlpade.language.precision import Precision

# Errors are doubles, so one that would underflow is reported as this.
_SMALLEST_ERROR = 1e-300
# A scaled error past this is plain to see in a plot of the last swings.
_LOST = 0.01
# Coefficients that rounding changes by less than this still have six digits.
_TRUSTED_CHANGE = 1e-6


@dataclass(frozen=True)
class Derivation:
    """An approximant with exact coefficients, before it is rounded. It hashes and pickles."""

    function: Expanded
    type: Type | None
    """None for a fit."""
    digits: int
    exact: Quotients
    measured: Measured | None
    """None for a function without values."""
    precision: Precision
    request: Request = field(compare=False)
    peaks: tuple[Peak, ...] = ()
    """Where the error of a minimax approximant alternates."""
    note: str = field(default="", compare=False)
    """How the result falls short of the request, if it does."""
    pole: float | None = None
    """The first pole on x ≥ 0; None only if the denominator is proved to have no root there."""

    @property
    def degree(self) -> int:
        """The degree of the first denominator."""
        return self.exact.near.degree

    def require_one_quotient(self) -> None:
        """Refuse an approximant that has a near and a far part."""
        if self.exact.far:
            raise InputError(
                "this approximant has two pieces, and is no single quotient; see as_sympy(), or "
                "ask for a degree or a type"
            )

    @property
    def quotient(self) -> RationalFunction:
        """The one quotient, in t. Raises `InputError` if there are two."""
        self.require_one_quotient()
        return with_pole(self.exact, self.function.domain).near

    @cached_property
    def exact_in_v(self) -> Quotients:
        """The approximant of the user's function itself, in the variable v of its domain."""
        return in_v(self.exact, self.function.domain)

    @cached_property
    def poles(self) -> tuple[Any, ...]:
        """The roots of the denominator, as complex mpmath numbers."""
        with working_bits(self.exact.bits):
            return tuple(map(as_mpmath, roots(self.quotient.denominator)))

    @property
    def has_pole(self) -> bool:
        return self.pole is not None

    @property
    def error(self) -> float:
        """The measured error; inf if there is none."""
        return self.measured.relative if self.measured else math.inf

    @property
    def method(self) -> str:
        """The public name of the method that found it."""
        fitted = "two pieces" if self.exact.far else "minimax" if self.peaks else "near-minimax"
        return "pade" if self.type else fitted

    @property
    def description(self) -> str:
        """The method and the degree, in words."""
        if self.type:
            return f"global Pade approximant of type {name_of(self.type)}, degree {self.degree}"
        if far := self.exact.far:
            return (
                f"two pieces, of degree {self.degree} up to x = {far.switch:g}, and beyond of "
                f"degree {far.quotient.degree} with the residues in closed form"
            )
        return f"{self.method} approximant of degree {self.degree}"


def _build(
    function: Expanded,
    type: Type | None,
    digits: int,
    exact: Quotients,
    measured: Measured | None,
    request: Request,
) -> Derivation:
    note = ""
    if function.wave and measured and request.tol is None and _LOST < measured.relative < math.inf:
        note = (
            "this approximant cannot follow the oscillation: its scaled error is "
            f"{measured.relative:.2g}; a tolerance would give two pieces, which can"
        )
    return Derivation(
        function, type, digits, exact.settled(), measured, request.precision, request, note=note
    )


def pade_quotient(function: Expanded, type: Type, digits: int) -> Quotients:
    """The global Padé approximant of one type, with its factor."""
    return Quotients(global_pade(function, type, digits), factor=Factor.of(function))


def _float_warning(function: Expanded, type: Type, r: RationalFunction) -> str:
    """A warning if coefficients that are floats have too few digits for this type; else empty."""
    if (other := function.rounded_otherwise()) is None:
        return ""
    q = global_pade(other, type, 10).denominator
    with working_bits(r.bits):
        pairs = zip(r.denominator.coeffs(), q.coeffs(), strict=True)
        change = max(float(abs(b / a - 1)) for a, b in pairs if not a.is_zero())
    if change < _TRUSTED_CHANGE:
        return ""
    return (
        f"the coefficients are floats, and degree {r.degree} needs more digits than they have: "
        f"their rounding changes the denominator by {change:.0e}; give exact numbers, or a "
        "function that computes them in mpmath"
    )


def from_type(function: Expanded, type: Type, digits: int, request: Request) -> Derivation:
    """The global Padé approximant of one type, measured with as many digits as that takes."""
    resolution, measured = 30, None
    while True:
        exact = pade_quotient(function, type, max(digits, resolution) + 20 + sum(type) // 2)
        pole = exact.near.first_pole()
        if not function.has_values:
            break
        if pole is not None:
            measured = Measured(math.inf, pole, math.inf, pole)
            break
        measured = measure(exact, goal(function, resolution))
        if measured.relative > 10.0 ** (6 - resolution):
            break
        if resolution > 300:
            measured = Measured(_SMALLEST_ERROR, math.nan, _SMALLEST_ERROR, math.nan)
            break
        resolution = min(2 * resolution, 306)
    r = _build(function, type, digits, exact, measured, request)
    return replace(r, pole=pole, note=r.note or _float_warning(function, type, exact.near))


def from_refined(
    function: Exchangeable, refined: Refined, digits: int, request: Request
) -> Derivation:
    """The minimax approximant that a converged exchange has found."""
    best = polish(function, refined, max(digits, resolving_digits(refined.error)) + 20)
    exact = Quotients(best.rational)
    measured = measure(exact, goal(function, resolving_digits(best.error)))
    if measured.relative > 1.001 * best.error:
        raise ConvergenceError(f"the exchange missed a peak at degree {best.rational.degree}")
    return replace(_build(function, None, digits, exact, measured, request), peaks=best.peaks)


def from_fit(function: Expanded, exact: Quotients, digits: int, request: Request) -> Derivation:
    measured = measure(exact, goal(function))
    if resolving_digits(measured.relative) > 30:
        measured = measure(exact, goal(function, digits_for_degree(exact.degree)))
    return _build(function, None, digits, exact, measured, request)
