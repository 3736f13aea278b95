"""The approximant as a value."""

import numbers
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
from flint import arb

from mlpade.derive.balls import as_mpmath, ball, precision
from mlpade.derive.certified import rounded
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import InputError
from mlpade.derive.fit.partial_fractions import PartialFractions, partial_fractions
from mlpade.derive.pade_type import Type, name_of
from mlpade.derive.parsing import extended
from mlpade.derive.rational_function import RationalFunction, nonnegative_roots, roots
from mlpade.derive.scheme.evaluator import Scheme

SIGN_CONVENTION = "x must be >= 0: this is E(-x), so pass x = -z for E(z)"


@dataclass(frozen=True, repr=False)
class Approximant:
    """A rational approximant r(x) to E_{α,β}(−x) on x ≥ 0. `mlpade.approximant` makes one.

    Errors are those of the exact coefficients, measured at their located peaks. Past
    0 < α ≤ 1, β ≥ α, `error` is the scaled error, and the approximant may have two pieces. It then
    has no single numerator, denominator, poles or inverse; `as_sympy` shows it whole.
    """

    _derivation: Derivation

    @property
    def _quotient(self) -> RationalFunction:
        if self._derivation.form.far:
            raise InputError(
                "this approximant has two pieces, and is no single quotient; see as_sympy(), or "
                "ask for a degree or a type"
            )
        return self._derivation.form.near

    @property
    def type(self) -> Type | None:
        """The Padé type (m,n); None for any other approximant."""
        return self._derivation.type

    @property
    def digits(self) -> int:
        """How many digits of each coefficient are right, at least."""
        return self._derivation.digits

    @property
    def alpha(self) -> Fraction:
        """α, exactly."""
        return self._derivation.function.names.parameters["alpha"]

    @property
    def beta(self) -> Fraction:
        """β, exactly."""
        return self._derivation.function.names.parameters["beta"]

    @property
    def method(self) -> str:
        """One of "pade" and "minimax"; past A, a fit is "near-minimax" or "two pieces"."""
        return self._derivation.method

    @property
    def precision(self) -> str:
        """How floats are evaluated, here and in a module: "double", "single" or "faithful"."""
        return self._derivation.precision.name

    @property
    def degree(self) -> int:
        """The degree of the denominator; for two pieces, of the first."""
        return self._derivation.degree

    @property
    def numerator(self) -> tuple[Any, ...]:
        """The coefficients, lowest power first, as mpmath numbers."""
        return tuple(map(as_mpmath, self._quotient.numerator.coeffs()))

    @property
    def denominator(self) -> tuple[Any, ...]:
        """The coefficients, lowest power first, as mpmath numbers. The last is 1."""
        return tuple(map(as_mpmath, self._quotient.denominator.coeffs()))

    @cached_property
    def poles(self) -> tuple[Any, ...]:
        """The roots of the denominator, as complex mpmath numbers."""
        with precision(self._derivation.form.bits):
            return tuple(map(as_mpmath, roots(self._quotient.denominator)))

    @property
    def error(self) -> float:
        """The largest relative error on [0, ∞): inf with a pole there, and never below 1e-300."""
        return self._derivation.measured.relative

    @property
    def error_at(self) -> float:
        """The x at which the relative error peaks."""
        return self._derivation.measured.relative_at

    @property
    def absolute_error(self) -> float:
        """The largest absolute error on [0, ∞)."""
        return self._derivation.measured.absolute

    @property
    def absolute_error_at(self) -> float:
        """The x at which the absolute error peaks."""
        return self._derivation.measured.absolute_at

    @property
    def has_pole(self) -> bool:
        """False only if the denominator is proved to have no root on x ≥ 0."""
        return self._derivation.has_pole

    @cached_property
    def _scheme(self) -> Scheme:
        return rounded(self._derivation)

    def __repr__(self) -> str:
        kind = f"Padé type {name_of(self.type)}" if self.type else self.method
        function = self._derivation.function
        return f"<Approximant at {function}: {kind}, degree {self.degree}, error {self.error:.2g}>"

    def __call__(self, x: Any) -> Any:
        """r(x) for x ≥ 0: a float, an array or an mpmath number, as x is."""
        if hasattr(x, "__len__") and not isinstance(x, str):
            return self._on_array(x)
        value = extended(x, "x")
        if value < 0:
            raise InputError(SIGN_CONVENTION)
        if not hasattr(x, "_mpf_"):
            return float(self._scheme(float(value)))
        if isinstance(value, float):
            return (
                mpmath.mpf(float(self._scheme(value)))
                if self._derivation.form.far
                else 1 / mpmath.mpf(value)
            )
        with precision(self._derivation.form.bits):
            return as_mpmath(self._derivation.form(ball(value)))

    def _on_array(self, x: Any) -> Any:
        import numpy as np  # only a caller who brings an array pays for it

        if np.iscomplexobj(x):
            raise InputError("x is complex; an approximant holds on x >= 0, use mittag_leffler")
        if isinstance(x, np.ma.MaskedArray):
            return np.ma.array(self._on_array(x.filled(0)), mask=x.mask, copy=True)
        if (x := np.asarray(x)).dtype == object and None in x.ravel().tolist():
            raise InputError("x holds None; give numbers, and NaN for a gap")
        x = np.asarray(x, dtype=float)
        if (x < 0).any():
            raise InputError(SIGN_CONVENTION)
        return self._scheme(x)

    def as_sympy(self) -> Any:
        """r as a SymPy expression in the symbol x."""
        from mlpade.derive.fit.formula import formula

        return formula(self._derivation.form, self.digits)

    def partial_fractions(self) -> PartialFractions:
        """The weights and poles, with conjugate pairs folded (the paper's Algorithm 1)."""
        return partial_fractions(self._quotient)

    def inverse(self, y: Any) -> Any:
        """The x ≥ 0 with r(x) = y, as a root of y·q − p (the paper's Algorithm 2).

        Raises `InputError` when there is no such root or more than one, and names them.
        """
        if hasattr(y, "__len__") and not isinstance(y, str | numbers.Number):
            import numpy as np

            if isinstance(y, np.ma.MaskedArray):
                return np.ma.array(self.inverse(y.filled(0)), mask=y.mask, copy=True)
            return np.reshape([float(self.inverse(v)) for v in np.ravel(y)], np.shape(y))
        value, r = extended(y, "y"), self._quotient
        convert: Any = as_mpmath if hasattr(y, "_mpf_") else float
        if value != value or (value == 0 and self._derivation.function.is_enclosed):
            return (mpmath.mpf if hasattr(y, "_mpf_") else float)("inf" if value == 0 else "nan")
        found: list[arb] = []
        with precision(self._derivation.form.bits):
            if isinstance(value, Fraction) and (
                value > 0 or not self._derivation.function.is_enclosed
            ):
                equation = r.denominator * ball(value) - r.numerator
                # r(0) is irrational, so a y that is r(0) up to rounding stands for it.
                rounding = 2.0**-52 if convert is float else 10.0**-self.digits
                if abs(equation[0]) <= abs(r.numerator[0]) * rounding:
                    equation[0] = 0
                found = nonnegative_roots(equation)
        if not found:
            span = (
                "(0, 1/Gamma(beta)]" if self._derivation.function.is_enclosed else "the range of r"
            )
            raise InputError(f"no x >= 0 has r(x) = {y}; give y in {span}")
        if len(found) > 1:
            listed = ", ".join(f"{float(x):.6g}" for x in found)
            raise InputError(
                f"the root is not unique: r(x) = {y} at x = {listed}; "
                "use an approximant that is monotone, such as one found by tolerance"
            )
        return convert(found[0])


def derivation_of(r: Approximant) -> Derivation:
    """What is behind the public face, for the layers that round, prove and print it."""
    return r._derivation
