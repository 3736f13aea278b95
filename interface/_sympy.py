"""The Mittag-Leffler function for SymPy."""

from contextlib import suppress
from importlib import import_module
from typing import Any

import sympy
from mpmath.libmp import prec_to_dps
from sympy.core.function import ArgumentIndexError, PoleError
from sympy.printing.pretty.stringpict import prettyForm, stringPict

from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.reference import reference


class _Erfc(sympy.Function):
    """A stand-in for erfc(−z), which SymPy would make 2 − erfc(z). That cancels for z < 0."""

    def fdiff(self, argindex: int = 1) -> Any:
        return -2 * sympy.exp(-(self.args[0] ** 2)) / sympy.sqrt(sympy.pi)


_HALF = sympy.S.Half
# By α and β: the cases from which the others follow, as E_{α,β} = 1/Γ(β) + z·E_{α,α+β}.
_ELEMENTARY = {
    (1, 1): sympy.exp,
    (2, 1): lambda z: sympy.cosh(sympy.sqrt(z)),
    (2, 2): lambda z: sympy.sinh(sympy.sqrt(z)) / sympy.sqrt(z),
    (_HALF, 1): lambda z: sympy.exp(z**2) * _Erfc(-z),
}
_RULES = (sympy.exp, sympy.cosh, sympy.sinh, sympy.cos, sympy.sin, sympy.erfc, sympy.erf)


def in_mpmath(z: Any, alpha: Any, beta: Any, gamma: Any, digits: int | None = None) -> Any:
    """`reference`, with the arguments in the order of `MittagLeffler`."""
    return reference(z, alpha, beta, digits, gamma)


def _exact(number: Any) -> Any:
    """A float such as 0.5 or 1.0 as the rational that it is."""
    return sympy.Rational(number) if number.is_Float else number


class MittagLeffler(sympy.Function):
    """MittagLeffler(z, alpha, beta=1, gamma=1) is Σ (γ)_k·z^k/(k!·Γ(αk + β)), for α > 0.

    It has `evalf`, `diff` and `series` in z, and `lambdify` for NumPy and mpmath. The elementary
    cases come out under `rewrite`, `expand_func` and `simplify`. The series at z = −∞ needs an α
    that is known to be below 2. `sympy.laplace_transform` knows t^(β−1)·E(−λ·t^α).

    >>> z, alpha = sympy.symbols("z alpha")
    >>> MittagLeffler(z, alpha).series(z, 0, 2)
    1 + z/gamma(alpha + 1) + O(z**2)
    >>> MittagLeffler(-z, sympy.S.Half).rewrite(sympy.erfc)
    exp(z**2)*erfc(z)
    >>> MittagLeffler(-sympy.pi, sympy.Rational(3, 4)).evalf(20)
    0.11903996829467571919
    """

    nargs = 4

    def __new__(cls, z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1, **options: Any) -> Any:
        return super().__new__(cls, z, alpha, beta, gamma, **options)

    @classmethod
    def eval(cls, z: Any, alpha: Any, beta: Any, gamma: Any) -> Any:
        """Simplify the special cases that are safe in floats. Others wait for `rewrite`."""
        if alpha.is_extended_positive is False and alpha is not sympy.nan:
            raise InputError(f"alpha = {alpha} is not positive; give alpha > 0")
        if sympy.nan in (z, alpha, beta, gamma):
            return sympy.nan
        if z.is_zero or gamma.is_zero:
            return 1 / sympy.gamma(beta)
        if _exact(alpha) == 1 and _exact(beta) == _exact(gamma):
            return sympy.exp(z) / sympy.gamma(beta)
        if z is sympy.oo and gamma.is_positive:
            return sympy.oo
        if z is -sympy.oo and (alpha - 2).is_negative and gamma.is_positive:
            return sympy.S.Zero
        if z.is_infinite:
            # Left standing, this would pass for a finite number in the last resort of `limit`.
            return sympy.nan
        if z.is_Float and all(v.is_number for v in (alpha, beta, gamma)):
            return cls(z, alpha, beta, gamma, evaluate=False)._eval_evalf(z._prec)
        return None

    def fdiff(self, argindex: int = 1) -> Any:
        """The derivative in z is a three-parameter function, which is regular at z = 0."""
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        z, alpha, beta, gamma = self.args
        return gamma * self.func(z, alpha, alpha + beta, gamma + 1)

    def _eval_evalf(self, prec: int) -> Any:
        z, alpha, beta, gamma = self.args
        if not (self.is_number and all(v.is_extended_real for v in (alpha, beta, gamma))):
            return None
        value = in_mpmath(z, alpha, beta, gamma, prec_to_dps(prec) + 1)
        return sympy.Expr._from_mpmath(value, prec)

    def _coefficient(self, k: Any) -> Any:
        _, alpha, beta, gamma = self.args
        return sympy.rf(gamma, k) / sympy.factorial(k) / sympy.gamma(beta + k * alpha)

    def _limit_at_zero(self, x: Any) -> Any:
        """The argument's limit as x goes to 0. Of the infinite ones, only −∞ has a series."""
        if any(v.has(x) for v in self.args[1:]):
            raise PoleError(f"{self} has a series in its first argument only")
        limit = self.args[0].limit(x, 0)
        if limit.is_infinite and not (limit is -sympy.oo and (self.args[1] - 2).is_negative):
            raise PoleError(
                f"{self} has a series at infinity only for z < 0 and an alpha that is known to be "
                "below 2; give such a number, or an expression such as 2 - p with a positive p"
            )
        return limit

    def _far_term(self, k: int, z: Any) -> Any:
        """The k-th term of the series at −∞."""
        _, alpha, beta, gamma = self.args
        weight = (-1) ** k * sympy.rf(gamma, k) / sympy.factorial(k)
        return weight * (-z) ** (-gamma - k) / sympy.gamma(beta - alpha * (gamma + k))

    def _leading_far_term(self, z: Any) -> Any:
        """The first term at −∞ that is not 0. If two in a row vanish, all do."""
        if (self.args[1] - 2).is_negative:
            for k in range(2):
                argument = self.args[2] - self.args[1] * (self.args[3] + k)
                if not (argument.is_number or argument.is_positive):
                    break
                if not (term := self._far_term(k, z)).is_zero:
                    return term
        raise PoleError(f"the leading term of {self} at infinity is not known to be a power")

    def _far_series(self, x: Any, n: int, logx: Any) -> Any:
        z, gamma = self.args[0], self.args[3]
        power = -z.leadterm(x)[1]
        if not (power.is_number and power > 0 and gamma.is_number):
            raise PoleError(f"{self} has no series in fixed powers of {x}; give a number for gamma")
        terms = (self._far_term(k, z) for k in range(max(sympy.ceiling(n / power - gamma), 0)))
        return sympy.Add(*(term.nseries(x, n=n, logx=logx) for term in terms)) + sympy.Order(
            x**n, x
        )

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> Any:
        if (limit := self._limit_at_zero(x)).is_infinite:
            return self._far_series(x, n, logx)
        if not limit.is_zero:
            return super()._eval_nseries(x, n, logx, cdir)
        z = self.args[0]
        power = z.leadterm(x)[1]
        if not (power.is_number and power > 0):
            raise PoleError(f"{z} is no fixed power of {x}; expand in a symbol that stands for it")
        inner, rest = z.nseries(x, n=n, logx=logx), sympy.Order(x**n, x)
        terms = (
            self._coefficient(k) * (inner**k).expand() for k in range(sympy.ceiling(n / power))
        )
        return sympy.Add(*terms).expand(power_base=False, func=False) + rest

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: int = 0) -> Any:
        if (limit := self._limit_at_zero(x)).is_infinite:
            return self._leading_far_term(self.args[0].as_leading_term(x))
        if not limit.is_zero:
            return self.func(limit, *self.args[1:])
        k = 0
        while self._coefficient(k).is_zero:
            k += 1
        return self._coefficient(k) * self.args[0].as_leading_term(x) ** k

    def _eval_expand_func(self, **hints: Any) -> Any:
        z, (alpha, beta, gamma) = self.args[0], map(_exact, self.args[1:])
        if not (gamma.is_Integer and gamma > 0):
            return self
        for (order, first), function in _ELEMENTARY.items():
            # E^γ is a derivative of the function with γ = 1 and this β.
            steps = (beta - (gamma - 1) * alpha - first) / order
            if alpha == order and steps.is_Integer:
                t = sympy.Dummy()
                value = function(t)
                for k in range(steps):
                    value = (value - 1 / sympy.gamma(first + k * order)) / t
                for k in range(-1, steps - 1, -1):
                    value = 1 / sympy.gamma(first + k * order) + t * value
                value = (value.diff(t, gamma - 1) / sympy.factorial(gamma - 1)).subs(t, z)
                return value.xreplace({_Erfc(-z): sympy.erfc(-z, evaluate=False)})
        return self

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Any:
        same = self.func(*args)
        if not isinstance(same, MittagLeffler):
            return same
        if rule == "tractable":
            return same._for_limit(hints.get("limitvar"))
        if rule is sympy.Sum:
            k = sympy.Dummy("k", integer=True, nonnegative=True)
            return sympy.Sum(same._coefficient(k) * args[0] ** k, (k, 0, sympy.oo))
        if rule in _RULES and (found := same._eval_expand_func()) != same:
            return found if found.has(rule) or rule is not sympy.exp else found.rewrite(rule)
        return None

    def _for_limit(self, x: Any) -> Any:
        """A form for `limit`, which takes an unknown function to vary as its argument does."""
        if (elementary := self._eval_expand_func()) != self:
            return elementary.doit().rewrite("tractable", deep=True, limitvar=x)
        if x is None or not self.has(x):
            return None
        limit = self.args[0].limit(x, sympy.oo)
        if any(v.has(x) for v in self.args[1:]) or not (limit.is_finite or limit is -sympy.oo):
            raise PoleError(f"the growth of {self} is not known")
        if limit is -sympy.oo:
            self._leading_far_term(self.args[0])
        return None

    def _eval_simplify(self, **options: Any) -> Any:
        found = self._eval_expand_func()
        is_shorter = options["measure"](found) <= options["ratio"] * options["measure"](self) + 4
        return found if is_shorter else self

    def _eval_is_extended_real(self) -> bool | None:
        return all(v.is_extended_real for v in self.args) or None

    def _eval_conjugate(self) -> Any:
        return self.func(*(v.conjugate() for v in self.args))

    def _shown(self) -> tuple[Any, ...]:
        """The arguments, less those at the end that are 1."""
        return tuple(self.args[: 4 if self.args[3] != 1 else 3 if self.args[2] != 1 else 2])

    def _sympystr(self, printer: Any) -> str:
        return f"MittagLeffler({', '.join(map(printer._print, self._shown()))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        z, *parameters = map(printer._print, self._shown())
        upper = "".join(f"^{{{gamma}}}" for gamma in parameters[2:])
        text = rf"E_{{{','.join(parameters[:2])}}}{upper}\left({z}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
        z, *parameters = self._shown()
        upper = [printer._print(gamma) for gamma in parameters[2:]]
        lower = printer._print_seq(parameters[:2], delimiter=",")
        indices = stringPict(
            stringPict.stack(*upper, " ", lower)[0], sum(g.height() for g in upper)
        )
        argument = stringPict(*printer._print(z).parens())
        return prettyForm(*stringPict.next("E", indices, argument), binding=prettyForm.MUL)

    def _call_of(self, name: str, printer: Any) -> str:
        """The text of a call of mlpade's own function, which `lambdify` then imports."""
        function = printer._module_format(f"mlpade.{name}")
        return f"{function}({', '.join(map(printer._print, self.args))})"

    def _numpycode(self, printer: Any) -> str:
        return self._call_of("numeric.scalar.function.mittag_leffler", printer)

    def _mpmathcode(self, printer: Any) -> str:
        return self._call_of("_sympy.in_mpmath", printer)

    _pythoncode = _numpycode


def _laplace_rule(f: Any, t: Any, s: Any) -> tuple[Any, Any, Any] | None:
    """For t^(β−1)·E^γ(a·t^α): the transform, the abscissa of convergence, and a condition."""
    functions = [factor for factor in sympy.Mul.make_args(f) if isinstance(factor, MittagLeffler)]
    if len(functions) != 1:
        return None
    z, alpha, beta, gamma = functions[0].args
    rate = sympy.powsimp(sympy.expand_power_base(z, force=True) / t**alpha)
    front = sympy.powsimp(f / functions[0] / t ** (beta - 1))
    if any(part.has(t) for part in (rate, front, alpha, beta, gamma)):
        return None
    is_bounded = rate.is_nonpositive and (alpha - 2).is_nonpositive
    transform = front * s ** (alpha * gamma - beta) / (s**alpha - rate) ** gamma
    return transform, sympy.S.Zero if is_bounded else abs(rate) ** (1 / alpha), sympy.re(beta) > 0


def _install_laplace_rule() -> None:
    """Put the rule in front of SymPy's own, which keep every other expression.

    SymPy has no public hook for a transform. If a release lacks this private one, the transform of
    `MittagLeffler` stays unevaluated.
    """
    with suppress(ImportError, AttributeError):
        laplace: Any = import_module("sympy.integrals.laplace")
        sympys_rules = laplace._laplace_apply_prog_rules

        def rules(*arguments: Any, **options: Any) -> Any:
            ours = _laplace_rule(*arguments) if len(arguments) == 3 else None
            return ours or sympys_rules(*arguments, **options)

        laplace._laplace_apply_prog_rules = rules


_install_laplace_rule()
