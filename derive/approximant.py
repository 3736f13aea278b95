"""The approximant as a value."""

import math
import numbers
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
from flint import acb, arb

from mlpade.derive.balls import as_mpmath, ball, working_bits
from mlpade.derive.certified import rounded
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import InputError
from mlpade.derive.fit.partial_fractions import PartialFractions, partial_fractions
from mlpade.derive.fit.peaks import largest_error
from mlpade.derive.fit.piecewise import Piecewise
from mlpade.derive.fit.remez import resolving_digits
from mlpade.derive.fit.shape import is_monotone, solutions
from mlpade.derive.function.goal import goal
from mlpade.derive.pade_type import Type, name_of
from mlpade.derive.parsing import complex_parts, extended
from mlpade.derive.rational_function import roots
from mlpade.derive.scheme.evaluator import Evaluator


@dataclass(frozen=True, repr=False)
class Approximant:
    """A rational approximant r(x) on x ≥ 0, to E(−x) or to your function. See `mlpade.approximant`.

    r(x) = (1 + x/factor_scale)^factor_power·numerator(x)/denominator(x). Errors are those of the
    exact coefficients, measured at their located peaks. For a function that may have zeros, `error`
    is the scaled error. For α > 1 the approximant may have two pieces. It then has no single
    numerator, denominator, poles or inverse; `as_sympy` shows it whole.
    """

    _derivation: Derivation

    @property
    def type(self) -> Type | None:
        """The Padé type (m,n); None for any other approximant."""
        return self._derivation.type

    @property
    def digits(self) -> int:
        """How many digits of each coefficient are right, at least."""
        return self._derivation.digits

    @property
    def alpha(self) -> Fraction | None:
        """α, exactly; None for a function of your own, as are `beta` and `gamma`."""
        return self._derivation.function.names.parameters.get("alpha")

    @property
    def beta(self) -> Fraction | None:
        """β, exactly."""
        return self._derivation.function.names.parameters.get("beta")

    @property
    def gamma(self) -> Fraction | None:
        """γ, exactly."""
        parameters = self._derivation.function.names.parameters
        return parameters.get("gamma", Fraction(1)) if parameters else None

    @property
    def decay(self) -> Fraction:
        """The function and r fall like x^−decay."""
        return self._derivation.function.decay

    @property
    def factor_power(self) -> Fraction:
        """⌊decay⌋ − decay, which is 0 for a plain quotient."""
        return -(self.decay % 1)

    @property
    def factor_scale(self) -> float:
        """The scale of x in the factor. It is 1 for a Padé type."""
        return factor.scale if (factor := self._derivation.form.factor) else 1.0

    @property
    def method(self) -> str:
        """One of "pade", "minimax", "near-minimax" and "two pieces"."""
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
        return tuple(map(as_mpmath, self._derivation.quotient.numerator.coeffs()))

    @property
    def denominator(self) -> tuple[Any, ...]:
        """The coefficients, lowest power first, as mpmath numbers. The last is 1."""
        return tuple(map(as_mpmath, self._derivation.quotient.denominator.coeffs()))

    @property
    def poles(self) -> tuple[Any, ...]:
        """The roots of the denominator, as complex mpmath numbers."""
        return self._derivation.poles

    @cached_property
    def zeros(self) -> tuple[Any, ...]:
        """The roots of the numerator, as complex mpmath numbers."""
        with working_bits(self._derivation.form.bits):
            return tuple(map(as_mpmath, roots(self._derivation.quotient.numerator)))

    @cached_property
    def is_monotone(self) -> bool:
        """Whether r has no pole and no turning point on x > 0. For two pieces that is measured."""
        return is_monotone(self._real_form, self._derivation.function, self.has_pole)

    @property
    def _real_form(self) -> Piecewise:
        if self._derivation.function.is_complex:
            raise InputError("this approximant is complex, so it neither rises nor falls; use r(x)")
        return self._derivation.form

    @property
    def error(self) -> float | None:
        """The largest relative error on [0, ∞): inf with a pole there, and never below 1e-300.

        For a function without values it is None, as are its place and the absolute error.
        """
        return measured.relative if (measured := self._derivation.measured) else None

    @property
    def error_at(self) -> float | None:
        """The x at which the relative error peaks."""
        return measured.relative_at if (measured := self._derivation.measured) else None

    @property
    def absolute_error(self) -> float | None:
        """The largest absolute error on [0, ∞). It is inf for a function that grows."""
        return measured.absolute if (measured := self._derivation.measured) else None

    @property
    def absolute_error_at(self) -> float | None:
        """The x at which the absolute error peaks."""
        return measured.absolute_at if (measured := self._derivation.measured) else None

    def error_on(self, a: Any, b: Any) -> float | None:
        """`error`, but on a ≤ x ≤ b alone. b may be inf."""
        low, high, d = float(extended(a, "a")), float(extended(b, "b")), self._derivation
        if not 0 <= low <= high or low == math.inf:
            raise InputError(f"[{a}, {b}] is no part of x >= 0; give 0 <= a <= b")
        if d.measured is None:
            return None
        if d.has_pole and any(
            low <= z.real <= high and (not z.imag or z.real == d.pole) for z in self.poles
        ):
            return math.inf
        # Next to an end of the axis, the error may be far below the largest one.
        for digits in sorted({resolving_digits(min(d.error, 1)), 60, 120}):
            if (error := largest_error(d.form, goal(d.function, digits), low, high)) > 10.0 ** (
                6 - digits
            ):
                break
        return error

    @property
    def has_pole(self) -> bool:
        """False only if the denominator is proved to have no root on x ≥ 0."""
        return self._derivation.has_pole

    @cached_property
    def _scheme(self) -> Evaluator:
        return rounded(self._derivation)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the derivation alone. The evaluator does not pickle, and is made again."""
        return Approximant, (self._derivation,)

    def __repr__(self) -> str:
        kind = f"Padé type {name_of(self.type)}" if self.type else self.method
        error = "not measured" if self.error is None else f"{self.error:.2g}"
        function = self._derivation.function
        return f"<Approximant at {function}: {kind}, degree {self.degree}, error {error}>"

    def _latex(self, printer: Any) -> str:
        return str(printer._print(self.as_sympy()))

    def _negative(self) -> InputError:
        if self.alpha is None:
            return InputError(self._derivation.function.names.wording.negative_x)
        return InputError("x must be >= 0: this is E(-x), so pass x = -z for E(z)")

    def __call__(self, x: Any) -> Any:
        """r(x) for x ≥ 0: a float, an array or an mpmath number, as x is.

        x may also be complex, where r promises nothing, or a SymPy expression with symbols.
        """
        if getattr(x, "free_symbols", None):
            formula = self.as_sympy()
            return formula.xreplace(dict.fromkeys(formula.free_symbols, x))
        if hasattr(x, "__len__") and not isinstance(x, str):
            return self._on_array(x)
        value, imag = complex_parts(x, "x")
        if imag is not None or self._derivation.function.is_complex:
            found = self._in_plane(value, imag or Fraction(0))
            return found if hasattr(x, "_mpf_") or hasattr(x, "_mpc_") else complex(found)
        if value < 0:
            raise self._negative()
        if not hasattr(x, "_mpf_"):
            return float(self._scheme(float(value)))
        if isinstance(value, float):
            return (
                self._in_plane(value, Fraction(0)).real
                if not self._derivation.form.far
                else mpmath.mpf(float(self._scheme(value)))
            )
        with working_bits(self._derivation.form.bits):
            return as_mpmath(self._derivation.form(ball(value)))

    def _in_plane(self, real: Fraction | float, imag: Fraction | float) -> Any:
        form = Piecewise(self._derivation.quotient, factor=self._derivation.form.factor)
        with working_bits(form.bits):
            if isinstance(real, Fraction) and isinstance(imag, Fraction):
                value = acb(form(acb(ball(real), ball(imag))))
                return as_mpmath(value) if value.is_finite() else mpmath.mpc("inf")
            if real != math.inf or imag:
                return mpmath.mpc("nan")
            lead = mpmath.mpc(as_mpmath(form(math.inf)))
        return (
            lead if not self.decay else mpmath.mpc(0 if self.decay > 0 else lead.real * mpmath.inf)
        )

    def _on_array(self, x: Any) -> Any:
        import numpy as np  # only a caller who brings an array pays for it

        if isinstance(x, np.ma.MaskedArray):
            return np.ma.array(self._on_array(x.filled(0)), mask=x.mask, copy=True)
        if (x := np.asarray(x)).dtype == object and None in x.ravel().tolist():
            raise InputError("x holds None; give numbers, and NaN for a gap")
        if np.iscomplexobj(x) or self._derivation.function.is_complex:
            points = x.astype(complex).ravel().tolist()
            return np.array([self(z) for z in points], complex).reshape(x.shape)
        x = np.asarray(x, dtype=float)
        if (x < 0).any():
            raise self._negative()
        return self._scheme(x)

    def as_sympy(self) -> Any:
        """r as a SymPy expression in the symbol x."""
        from mlpade.derive.fit.formula import formula

        return formula(self._derivation.form, self.digits)

    def partial_fractions(self) -> PartialFractions:
        """The weights and poles, with conjugate pairs folded (the paper's Algorithm 1)."""
        return partial_fractions(self._derivation.quotient)

    def inverse(self, y: Any) -> Any:
        """The x ≥ 0 with r(x) = y, as a root of y·q − p (the paper's Algorithm 2).

        Raises `InputError` when there is no such root or more than one, and names them.
        """
        if hasattr(y, "__len__") and not isinstance(y, str | numbers.Number):
            import numpy as np

            if isinstance(y, np.ma.MaskedArray):
                return np.ma.array(self.inverse(y.filled(0)), mask=y.mask, copy=True)
            return np.reshape([float(self.inverse(v)) for v in np.ravel(y)], np.shape(y))
        value, shape = extended(y, "y"), self._derivation.function.shape
        form = Piecewise(self._derivation.quotient, factor=self._real_form.factor)
        convert: Any = as_mpmath if hasattr(y, "_mpf_") else float
        found: list[arb] = []
        with working_bits(form.bits):
            if isinstance(value, Fraction) and (value > 0 or not shape.is_known_to_fall):
                found = solutions(
                    form, ball(value), 2.0**-52 if convert is float else 10.0**-self.digits
                )
        if value != value or (not found and float(value) == float(self(mpmath.inf))):
            return (mpmath.mpf if hasattr(y, "_mpf_") else float)(
                "inf" if value == value else "nan"
            )
        if not found:
            raise InputError(f"no x >= 0 has r(x) = {y}; give y in {shape.values}")
        if len(found) > 1:
            listed = ", ".join(f"{float(x):.6g}" for x in found)
            raise InputError(
                f"the root is not unique: r(x) = {y} at x = {listed}; "
                "use an approximant that is monotone, such as one found by tolerance"
            )
        return convert(found[0])


def derivation_of(r: Approximant) -> Derivation:
    """The derivation behind an approximant that a user has handed back to `generate`."""
    return r._derivation
