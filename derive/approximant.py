"""The approximant as a value."""

import math
import numbers
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
from flint import arb, arb_poly

from mlpade.derive.fit.partial_fractions import PartialFractions, partial_fractions
from mlpade.derive.fit.peaks import Measured, measure
from mlpade.derive.fit.remez import Refined, polish, resolving_digits
from mlpade.derive.function.enclosure import enclosure
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.proof.certificate import Certificate, certify
from mlpade.derive.scheme.constants import round_scheme, tune_scheme
from mlpade.derive.scheme.evaluator import Scheme
from mlpade.derive.scheme.steps import run

from .balls import as_fraction, as_mpmath, ball, precision
from .bernstein import is_positive
from .errors import ConvergenceError, InputError
from .parameters import Parameters, Type, name_of
from .parsing import extended
from .rational_function import RationalFunction, nonnegative_roots, roots

SIGN_CONVENTION = "x must be >= 0: this is E(-x), so pass x = -z for E(z)"
_SMALLEST_ERROR = 1e-300


@dataclass(frozen=True)
class Request:
    """What was asked for; all None means full precision by the best method."""

    type: Type | None = None
    tol: Fraction | None = None
    degree: int | None = None
    method: str | None = None


@dataclass(frozen=True, repr=False)
class Approximant:
    """A rational approximant r(x) to E_{α,β}(−x) on x ≥ 0. `mlpade.approximant` makes one.

    Errors are those of the exact coefficients, measured at their located peaks.
    """

    _pair: Parameters
    type: Type | None
    """The Padé type (m,n); None for a minimax approximant."""
    digits: int
    """How many digits of each coefficient are right, at least."""
    _top: tuple[Fraction, ...]
    _bottom: tuple[Fraction, ...]
    _bits: int
    _measured: Measured
    _request: Request = field(compare=False)
    _peaks: tuple[tuple[float, float], ...] = ()
    _note: str = field(default="", compare=False)

    @property
    def alpha(self) -> Fraction:
        """α, exactly."""
        return self._pair.alpha

    @property
    def beta(self) -> Fraction:
        """β, exactly."""
        return self._pair.beta

    @property
    def method(self) -> str:
        """Either "pade" or "minimax"."""
        return "pade" if self.type else "minimax"

    @property
    def degree(self) -> int:
        """The degree of the denominator."""
        return len(self._bottom) - 1

    @property
    def numerator(self) -> tuple[Any, ...]:
        """The coefficients, lowest power first, as mpmath numbers."""
        return tuple(map(as_mpmath, self._rational.numerator.coeffs()))

    @property
    def denominator(self) -> tuple[Any, ...]:
        """The coefficients, lowest power first, as mpmath numbers. The last is 1."""
        return tuple(map(as_mpmath, self._rational.denominator.coeffs()))

    @cached_property
    def poles(self) -> tuple[Any, ...]:
        """The roots of the denominator, as complex mpmath numbers."""
        with precision(self._bits):
            return tuple(map(as_mpmath, roots(self._rational.denominator)))

    @property
    def error(self) -> float:
        """The largest relative error on [0, ∞): inf with a pole there, and never below 1e-300."""
        return self._measured.relative

    @property
    def error_at(self) -> float:
        """The x at which the relative error peaks."""
        return self._measured.relative_at

    @property
    def absolute_error(self) -> float:
        """The largest absolute error on [0, ∞)."""
        return self._measured.absolute

    @property
    def absolute_error_at(self) -> float:
        """The x at which the absolute error peaks."""
        return self._measured.absolute_at

    @property
    def has_pole(self) -> bool:
        """False only if the denominator is proved to have no root on x ≥ 0."""
        return self.error == math.inf

    @property
    def _rational(self) -> RationalFunction:
        with precision(self._bits):
            p, q = (arb_poly([ball(c).mid() for c in part]) for part in (self._top, self._bottom))
        return RationalFunction(p, q, self._bits)

    @cached_property
    def _scheme(self) -> Scheme:
        scheme = round_scheme(self._pair, self._rational)
        return scheme if self.type else tune_scheme(self._pair, self._rational, scheme)

    @cached_property
    def _certificate(self) -> Certificate:
        return certify(self._pair, self._scheme, [self.error_at, *(x for x, _ in self._peaks)])

    def __repr__(self) -> str:
        kind = f"Padé type {name_of(self.type)}" if self.type else "minimax"
        return (
            f"<Approximant at {self._pair}: {kind}, degree {self.degree}, error {self.error:.2g}>"
        )

    def __call__(self, x: Any) -> Any:
        """r(x) for x ≥ 0: a float, an array or an mpmath number, as x is."""
        if hasattr(x, "__len__") and not isinstance(x, str):
            return self._on_array(x)
        value = extended(x, "x")
        if value < 0:
            raise InputError(SIGN_CONVENTION)
        if not hasattr(x, "_mpf_"):
            return self._scheme(float(value))
        if isinstance(value, float):
            return 1 / mpmath.mpf(value)
        with precision(self._bits):
            return as_mpmath(self._rational(ball(value)))

    def _on_array(self, x: Any) -> Any:
        import numpy as np  # only a caller who brings an array pays for it

        if np.iscomplexobj(x):
            raise InputError("x is complex; an approximant holds on x >= 0, use mittag_leffler")
        x, scheme = np.asarray(x, dtype=float), self._scheme
        if (x < 0).any():
            raise InputError(SIGN_CONVENTION)
        with np.errstate(all="ignore"):
            near, far = (run(s, scheme.constants | {"x": x}) for s in (scheme.near, [scheme.far]))
        return np.where(x <= scheme.switch, near, far)

    def as_sympy(self) -> Any:
        """r as a SymPy expression in the symbol x."""
        from mlpade.derive.pade.symbolic import quotient

        return quotient(self.numerator, self.denominator, self.digits)

    def partial_fractions(self) -> PartialFractions:
        """The weights and poles, with conjugate pairs folded (the paper's Algorithm 1)."""
        return partial_fractions(self._rational)

    def inverse(self, y: Any) -> Any:
        """The x ≥ 0 with r(x) = y, as a root of y·q − p (the paper's Algorithm 2).

        Raises `InputError` when there is no such root or more than one, and names them.
        """
        if hasattr(y, "__len__") and not isinstance(y, str | numbers.Number):
            import numpy as np

            return np.reshape([float(self.inverse(v)) for v in np.ravel(y)], np.shape(y))
        value, r = extended(y, "y"), self._rational
        convert: Any = as_mpmath if hasattr(y, "_mpf_") else float
        if value != value or value == 0:
            return (mpmath.mpf if hasattr(y, "_mpf_") else float)("inf" if value == 0 else "nan")
        found: list[arb] = []
        with precision(self._bits):
            if isinstance(value, Fraction) and value > 0:
                equation = r.denominator * ball(value) - r.numerator
                # r(0) is irrational, so a y that is r(0) up to rounding stands for it.
                rounding = 2.0**-52 if convert is float else 10.0**-self.digits
                if abs(equation[0]) <= abs(r.numerator[0]) * rounding:
                    equation[0] = 0
                found = nonnegative_roots(equation)
        if not found:
            raise InputError(f"no x >= 0 has r(x) = {y}; give y in (0, 1/Gamma(beta)]")
        if len(found) > 1:
            listed = ", ".join(f"{float(x):.6g}" for x in found)
            raise InputError(
                f"the root is not unique: r(x) = {y} at x = {listed}; "
                "use an approximant that is monotone, such as one found by tolerance"
            )
        return convert(found[0])


def _build(
    pair: Parameters, type: Type | None, digits: int, r: RationalFunction, **rest: Any
) -> Approximant:
    top, bottom = (tuple(map(as_fraction, p.coeffs())) for p in (r.numerator, r.denominator))
    return Approximant(pair, type, digits, top, bottom, r.bits, **rest)


def _first_pole(r: RationalFunction) -> float:
    with precision(r.bits):
        real = nonnegative_roots(r.denominator)
        return float(real[0] if real else roots(r.denominator)[0].real)


def from_type(pair: Parameters, type: Type, digits: int, request: Request) -> Approximant:
    """The global Padé approximant of one type."""
    resolution = 30
    while True:
        r = global_pade(pair, type, max(digits, resolution) + 20 + sum(type) // 2)
        with precision(r.bits):
            positive = is_positive(r.denominator)
        if not positive:
            pole = _first_pole(r)
            measured = Measured(math.inf, pole, math.inf, pole)
            break
        measured = measure(r, enclosure(pair, resolution))
        if measured.relative > 10.0 ** (6 - resolution):
            break
        if resolution > 300:
            measured = Measured(_SMALLEST_ERROR, math.nan, _SMALLEST_ERROR, math.nan)
            break
        resolution = min(2 * resolution, 306)
    return _build(pair, type, digits, r, _measured=measured, _request=request)


def from_refined(pair: Parameters, refined: Refined, digits: int, request: Request) -> Approximant:
    """The minimax approximant that a converged exchange has found."""
    best = polish(pair, refined, max(digits, resolving_digits(refined.error)) + 20)
    measured = measure(best.rational, enclosure(pair, resolving_digits(best.error)))
    if measured.relative > 1.001 * best.error:
        raise ConvergenceError(f"the exchange missed a peak at degree {best.rational.degree}")
    return _build(
        pair, None, digits, best.rational, _measured=measured, _request=request, _peaks=best.peaks
    )
