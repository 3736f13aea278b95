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
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.fit.remez import resolving_digits
from mlpade.derive.fit.turns import is_monotone, solutions
from mlpade.derive.forms.form import Evaluator
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.goal import goal
from mlpade.derive.pade_type import Type, name_of
from mlpade.derive.parsing import complex_parts, extended
from mlpade.derive.rational_function import roots


@dataclass(frozen=True, repr=False)
class Approximant:
    """A rational approximant r(x), to E(−x) on x ≥ 0 or to your function. See `mlpade.approximant`.

    r(x) = (1 + t/factor_scale)^factor_power·numerator(t)/denominator(t), where t is `variable`. For
    an odd function that is times x if t is in x², and else times sign(x). Errors are those of the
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
        """The power d for which r falls like t^−d. It is negative for a function that grows."""
        return self._derivation.function.decay + self._domain.pole

    @property
    def _domain(self) -> Domain:
        return self._derivation.function.domain

    @property
    def domain(self) -> tuple[float, float]:
        """The least and the largest x."""
        return float(self._domain.low), float(self._domain.high)

    @property
    def variable(self) -> Any:
        """t as a SymPy expression in x. It runs over [0, ∞), and on the domain x ≥ 0 it is x."""
        from mlpade.derive.fit.formula import variable

        return variable(self._domain)

    @property
    def factor_power(self) -> Fraction:
        """⌊decay⌋ − decay, which is 0 for a plain quotient."""
        return -(self.decay % 1)

    @property
    def factor_scale(self) -> float:
        """The scale of x in the factor. It is 1 for a Padé type."""
        return factor.scale if (factor := self._derivation.exact.factor) else 1.0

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
        with working_bits(self._derivation.exact.bits):
            return tuple(map(as_mpmath, roots(self._derivation.quotient.numerator)))

    @cached_property
    def is_monotone(self) -> bool:
        """Whether r has no pole and no turning point. For two pieces that is measured."""
        return is_monotone(self._real_in_v, self._derivation.function, self.has_pole)

    @property
    def _real_in_v(self) -> Quotients:
        if self._derivation.function.is_complex:
            raise InputError("this approximant is complex, so it neither rises nor falls; use r(x)")
        return self._derivation.exact_in_v

    @property
    def error(self) -> float | None:
        """The largest relative error: inf with a pole in the domain, and never below 1e-300.

        For a function without values it is None, as are its place and the absolute error.
        """
        return measured.relative if (measured := self._derivation.measured) else None

    @property
    def error_at(self) -> float | None:
        """The x at which the relative error peaks."""
        return (
            self._domain.place(measured.relative_at)
            if (measured := self._derivation.measured)
            else None
        )

    @property
    def absolute_error(self) -> float | None:
        """The largest absolute error. It is inf for a function that grows."""
        return measured.absolute if (measured := self._derivation.measured) else None

    @property
    def absolute_error_at(self) -> float | None:
        """The x at which the absolute error peaks."""
        return (
            self._domain.place(measured.absolute_at)
            if (measured := self._derivation.measured)
            else None
        )

    def error_on(self, a: Any, b: Any) -> float | None:
        """The largest error on a ≤ x ≤ b alone, measured as `error` is. b may be inf."""
        (low, high), d = self._domain.t_range(extended(a, "a"), extended(b, "b")), self._derivation
        if d.measured is None:
            return None
        if d.has_pole and any(
            z and low <= z.real <= high and (not z.imag or z.real == d.pole) for z in self.poles
        ):
            return math.inf
        # Next to an end of the axis, the error may be far below the largest one.
        for digits in sorted({resolving_digits(min(d.error, 1)), 60, 120}):
            if (error := largest_error(d.exact, goal(d.function, digits), low, high)) > 10.0 ** (
                6 - digits
            ):
                break
        return error

    @property
    def has_pole(self) -> bool:
        """False only if the denominator is proved to have no root inside the domain."""
        return self._derivation.has_pole

    @cached_property
    def _evaluator(self) -> Evaluator:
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

    def _outside(self) -> InputError:
        if self.alpha is None:
            return InputError(self._derivation.function.names.wording.negative_x)
        return InputError("x must be >= 0: this is E(-x), so pass x = -z for E(z)")

    def __call__(self, x: Any) -> Any:
        """r(x) in its domain: a float, an array or an mpmath number, as x is.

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
        if self._is_outside(value):
            raise self._outside()
        if not hasattr(x, "_mpf_"):
            return float(self._evaluator(float(value)))
        if isinstance(value, float):
            if self._derivation.exact.far or not self._domain.is_plain:
                return mpmath.mpf(float(self._evaluator(value)))
            return self._in_plane(value, Fraction(0)).real
        exact, (folded, sign) = self._derivation.exact_in_v, self._domain.fold(value)
        v, decay = self._domain.v_of_real(folded), self._derivation.function.users_decay
        with working_bits(exact.bits):
            if v == math.inf:
                lead = sign * exact(math.inf)
                return (
                    as_mpmath(lead * (not decay)) if decay >= 0 else mpmath.inf * float(lead.sgn())
                )
            if self._domain.pole and not v:
                return mpmath.inf * float(self._derivation.exact(0.0).sgn())
            return as_mpmath(sign * exact(ball(Fraction(v))))

    def _is_outside(self, x: Any) -> Any:
        """Whether x, or each of an array, is outside the domain. The floats for its ends are in."""
        low, high = (
            (end, self._derivation.precision.nearest(end)) if math.isfinite(end) else (end, end)
            for end in self.domain
        )
        if isinstance(x, Fraction):
            x = float(x) if 1e-300 < abs(x) < 1e300 else x
        return (x < min(low)) | (x > max(high))

    def _in_plane(self, real: Fraction | float, imag: Fraction | float) -> Any:
        self._derivation.require_one_quotient()
        exact, domain = self._derivation.exact_in_v, self._domain
        with working_bits(exact.bits):
            if isinstance(real, Fraction) and isinstance(imag, Fraction):
                folded, sign = domain.fold(real)
                point = acb(ball(folded), ball(imag if folded == real else -imag))
                value = sign * acb(exact(domain.v_at(point)))
                return as_mpmath(value) if value.is_finite() else mpmath.mpc("inf")
            if real != float(domain.finish) or imag:
                return mpmath.mpc("nan")
            lead = mpmath.mpc(as_mpmath(exact(math.inf)))
        return (
            lead if not self.decay else mpmath.mpc(0 if self.decay > 0 else lead.real * mpmath.inf)
        )

    def _on_array(self, x: Any) -> Any:
        import numpy as np  # only a caller who brings an array pays for it

        if isinstance(x, np.ma.MaskedArray):
            return np.ma.array(
                self._on_array(x.filled(self._domain.place(1.0))), mask=x.mask, copy=True
            )
        if (x := np.asarray(x)).dtype == object and None in x.ravel().tolist():
            raise InputError("x holds None; give numbers, and NaN for a gap")
        if np.iscomplexobj(x) or self._derivation.function.is_complex:
            points = x.astype(complex).ravel().tolist()
            return np.array([self(z) for z in points], complex).reshape(x.shape)
        x = np.asarray(x, dtype=float)
        if self._is_outside(x).any():
            raise self._outside()
        return self._evaluator(x)

    def as_sympy(self) -> Any:
        """r as a SymPy expression in the symbol x."""
        from mlpade.derive.fit.formula import formula_in_x

        return formula_in_x(self._derivation.exact, self._domain, self.digits)

    def partial_fractions(self) -> PartialFractions:
        """The weights and poles, with conjugate pairs folded (the paper's Algorithm 1)."""
        return partial_fractions(self._derivation.quotient)

    def inverse(self, y: Any) -> Any:
        """The x with r(x) = y, as a root of y·q − p (the paper's Algorithm 2); x ≥ 0 if r is even.

        Raises `InputError` when there is no such root or more than one, and names them.
        """
        if hasattr(y, "__len__") and not isinstance(y, str | numbers.Number):
            import numpy as np

            if isinstance(y, np.ma.MaskedArray):
                return np.ma.array(self.inverse(y.filled(math.nan)), mask=y.mask, copy=True)
            return np.reshape([float(self.inverse(v)) for v in np.ravel(y)], np.shape(y))
        value, function = extended(y, "y"), self._derivation.function
        self._derivation.require_one_quotient()
        convert: Any = mpmath.mpf if hasattr(y, "_mpf_") else float
        if value != value:
            return convert("nan")
        rounding = 2.0**-52 if convert is float else 10.0**-self.digits
        is_sought = isinstance(value, Fraction) and (value > 0 or not function.is_known_to_fall)
        exact, domain, found = self._real_in_v, self._domain, list[arb]()
        with working_bits(exact.bits):
            for sign in (1, -1) if domain.parity == "odd" and value else (1,):
                each = solutions(exact, ball(Fraction(sign * value)), rounding) if is_sought else []
                found += [sign * domain.x_at(v) for v in each]
        ends = [float(domain.finish), *[float(domain.start)] * bool(domain.pole)]
        for end in (*ends, *[-ends[0]] * (domain.parity == "odd")):
            if not found and float(value) in (self(end), float(self(mpmath.mpf(end)))):
                return convert(end)
        if not found:
            where = "x >= 0" if domain.is_half_line else "x in the domain"
            raise InputError(
                f"no {where} has r(x) = {y}; give y in {function.names.range_of_values}"
            )
        if len(found) > 1:
            listed = ", ".join(f"{float(x):.6g}" for x in found)
            raise InputError(
                f"the root is not unique: r(x) = {y} at x = {listed}; "
                "use an approximant that is monotone, such as one found by tolerance"
            )
        return float(found[0]) if convert is float else as_mpmath(found[0])


def derivation_of(r: Approximant) -> Derivation:
    """The derivation behind an approximant that a user has handed back to `generate`."""
    return r._derivation
