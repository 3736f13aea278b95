"""Each function that a formula may have, on complex balls, with its branch cut.

A finite ball does not show that a function is analytic there, since Arb encloses the jump across a
cut. So each function says which balls miss its cut. A pole needs no test: its ball is infinite.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb, ctx

# From this real part on, a scaled function has a form of its own, in which no factor swings.
_LARGE = 2
# From here on the plain form is of no use, and may be slow.
_HUGE = 1000
# A polynomial of a higher degree would take a sweep minutes.
_MOST_TERMS = 1000
# ζ(s) takes more terms the larger Im s is. Far above this, Arb never returns, even on Ctrl-C.
_HIGHEST_ZETA = 10_000
# Arb has no ζ(s, a) for s or a below the first number, or s above the second. At a high precision
# it would take a minute to find that out.
_LEAST_HURWITZ, _LARGEST_HURWITZ = -(10**6), 2**80
_PRINCIPAL = acb(0)


class BallFunction(NamedTuple):
    """A function on complex balls, and a test of its cut. Both take SymPy's order of arguments."""

    value: Callable[..., acb]
    is_analytic: Callable[..., bool]
    """True only if the function is analytic on these balls, wherever it is finite."""


def _anywhere(*_: acb) -> bool:
    return True


def _off_negative(*arguments: acb) -> bool:
    """Whether the last argument misses (−∞, 0]."""
    z = arguments[-1]
    return bool(z.real > 0 or not z.imag.contains(0))


def _off_past_one(*arguments: acb) -> bool:
    """Whether the last argument misses [1, ∞)."""
    return _off_negative(1 - arguments[-1])


def _off_real_rays(z: acb) -> bool:
    return _off_past_one(z) and _off_past_one(-z)


def _off_imaginary_rays(z: acb) -> bool:
    return _off_real_rays(z * acb(0, 1))


def _is_whole(z: acb) -> bool:
    return bool(z.is_exact() and z.imag.is_zero() and z.real.is_integer())


def _whole_order_or_off_negative(order: acb, z: acb) -> bool:
    return _is_whole(order) or _off_negative(z)


def _whole_from(least: int, sign: int = 1) -> Callable[[acb, acb], bool]:
    """A test of the cut on z ≤ 0, which is absent if sign·order is whole and at least `least`."""
    return lambda order, z: (_is_whole(order) and sign * order.real >= least) or _off_negative(z)


def _method(name: str, is_analytic: Callable[..., bool] = _anywhere) -> BallFunction:
    """The function that is this method of `acb`, called on the last argument."""
    method = getattr(acb, name)
    return BallFunction(lambda *given: method(given[-1], *given[:-1]), is_analytic)


def _power(base: acb, exponent: acb) -> acb:
    if exponent == 0.5 or exponent == -0.5:
        return base.sqrt() if exponent == 0.5 else base.rsqrt()
    if _is_whole(exponent) and abs(exponent) > 2 and base.rel_accuracy_bits() < 8 and base.real > 0:
        return (exponent * base.log()).exp()  # each product of wide boxes would widen them
    return base**exponent


def _scaled(large: Callable[..., acb], plain: Callable[..., acb]) -> Callable[..., acb]:
    """Join two formulas for one function into one that takes the narrower ball."""

    def value(*given: acb) -> acb:
        z = given[-1]
        if not z.real > _LARGE:
            return plain(*given)
        first = large(*given)
        if z.real > _HUGE or first.rel_accuracy_bits() > z.rel_accuracy_bits() // 2 > 8:
            return first
        second = plain(*given)
        return second if not first.is_finite() or second.rad() < first.rad() else first

    return value


def _root_pi() -> arb:
    return arb.pi().sqrt()


def _dawson(z: acb) -> acb:
    return z * (-z * z).hypgeom_1f1(1, 1.5)


_erfcx = _scaled(
    lambda z: (z * z).hypgeom_u(0.5, 0.5) / _root_pi(), lambda z: (z * z).exp() * z.erfc()
)
_scaled_k = _scaled(
    lambda n, z: _root_pi() * (2 * z) ** n * (2 * z).hypgeom_u(n + 0.5, 2 * n + 1),
    lambda n, z: z.exp() * z.bessel_k(n),
)
_scaled_expint = _scaled(lambda n, z: z.hypgeom_u(1, 2 - n), lambda n, z: z.exp() * z.expint(n))
_scaled_uppergamma = _scaled(
    lambda a, z: z**a * z.hypgeom_u(1, 1 + a), lambda a, z: z.exp() * z.gamma_upper(a)
)


def _is_on_negative_axis(z: acb) -> bool:
    return bool(z.real < 0 and z.imag.contains(0))


def _ei(z: acb) -> acb:
    """Ei is real on the negative axis. A ball that meets that axis gets its continuation."""
    return -(-z).expint(1) if _is_on_negative_axis(z) else z.ei()


def _scaled_ei(z: acb) -> acb:
    """exp(−z)·Ei(z). For Re z > 0, Ei(z) is −E₁(−z) plus ±iπ, or on the axis its real part."""
    if _is_on_negative_axis(z):
        return -_scaled_expint(acb(1), -z)
    if not z.real > ctx.prec:  # from there on, the series at ∞ has all digits
        return (-z).exp() * z.ei()
    value = -(-z).hypgeom_u(1, 1, asymp=True) + (-z).exp() * acb(0, arb(0, 4))
    return acb(value.real) if z.imag.is_zero() else value


def _off_zero_and_on_one_branch(z: acb) -> bool:
    return bool(z.real > 0) or _is_on_negative_axis(z)


def _is_on_lower_branch(z: acb, branch: acb) -> bool:
    """Whether this is W₋₁, on a ball that meets the axis only where that is real."""
    return branch == -1 and _is_on_negative_axis(z) and bool(z.real > -arb(-1).exp())


def _lambert(z: acb, branch: acb = _PRINCIPAL) -> acb:
    """Lambert's W. W₋₁ is real on its cut, so a ball that meets that gets its continuation."""
    return z.lambertw(int(branch.real.unique_fmpz()), middle=_is_on_lower_branch(z, branch))


def _is_lambert_analytic(z: acb, branch: acb = _PRINCIPAL) -> bool:
    return _off_negative(z + arb(-1).exp()) if branch == 0 else _is_on_lower_branch(z, branch)


def _is_elliptic_integral_analytic(angle: acb, m: acb) -> bool:
    """Whether √(1 − m·sin²θ) is analytic on a box that holds θ = 0 and the angle."""
    way = acb(angle.real.union(0), angle.imag.union(0))
    return _off_past_one(m * (1 - (2 * way).cos()) / 2)


def _is_in_reach(s: acb, *shift: acb) -> bool:
    """Whether Arb sums ζ(s), or with a shift ζ(s, a), in a tolerable time."""
    is_far = s.real > _LARGEST_HURWITZ or any(z.real < _LEAST_HURWITZ for z in (s, *shift))
    return not ((shift and is_far) or abs(s.imag) > _HIGHEST_ZETA)


def _zeta(s: acb, *shift: acb) -> acb:
    return s.zeta(*shift) if _is_in_reach(s, *shift) else acb("nan")


def _polygamma(order: acb, z: acb) -> acb:
    """Any order but 0 comes from ζ(order + 1, z)."""
    return z.polygamma(order) if order == 0 or _is_in_reach(order, z) else acb("nan")


def _is_pole_of_gamma(z: acb) -> bool:
    return _is_whole(z) and bool(z.real <= 0)


def _terminating(uppers: list[acb], lower: acb, z: acb) -> acb:
    """A hypergeometric series whose lower parameter is 0, −1, …, if it ends before that pole.

    Arb would apply Kummer's or Euler's transformation, which does not hold for such a series.
    """
    ends = [-int(a.real.unique_fmpz()) for a in uppers if _is_pole_of_gamma(a)]
    if not ends or min(ends) > _MOST_TERMS:
        return acb("nan")
    total = acb(1)
    for k in reversed(range(min(ends))):
        total = 1 + total * z * math.prod(a + k for a in uppers) / ((lower + k) * (k + 1))
    return total


def _kummer(a: acb, b: acb, z: acb) -> acb:
    return _terminating([a], b, z) if _is_pole_of_gamma(b) else z.hypgeom_1f1(a, b)


def _gauss(wholes: acb, a: acb, b: acb, c: acb, z: acb) -> acb:
    """₂F₁. The bits of `wholes` say which of a − b, a − c, b − c and a + b − c are whole.

    Balls cannot show that, and Arb needs to know it near z = 1 and z = ∞.
    """
    if _is_pole_of_gamma(c):
        return _terminating([a, b], c, z)
    bits = int(wholes.real.unique_fmpz())
    flags = {name: bool(bits >> k & 1) for k, name in enumerate(("ab", "ac", "bc", "abc"))}
    return z.hypgeom_2f1(a, b, c, **flags)


_MEROMORPHIC = "cos cosh cot coth csc csch digamma erf erfc erfi exp expm1 gamma sec sech sin sinh"
FUNCTIONS = {name: _method(name) for name in (*_MEROMORPHIC.split(), "tan", "tanh")} | {
    "Pow": BallFunction(_power, lambda z, n: _is_whole(n) or _off_negative(z)),
    "log": _method("log", _off_negative),
    "log1p": _method("log1p", lambda z: _off_negative(1 + z)),
    "asin": _method("asin", _off_real_rays),
    "acos": _method("acos", _off_real_rays),
    "atanh": _method("atanh", _off_real_rays),
    "atan": _method("atan", _off_imaginary_rays),
    "asinh": _method("asinh", _off_imaginary_rays),
    "acosh": _method("acosh", lambda z: _off_negative(z - 1)),
    "acot": BallFunction(lambda z: (1 / z).atan(), lambda z: _off_imaginary_rays(1 / z)),
    "acoth": BallFunction(lambda z: (1 / z).atanh(), lambda z: _off_real_rays(1 / z)),
    "LambertW": BallFunction(_lambert, _is_lambert_analytic),
    "loggamma": _method("lgamma", _off_negative),
    "trigamma": BallFunction(lambda z: _zeta(acb(2), z), _anywhere),
    "polygamma": BallFunction(_polygamma, _whole_from(0)),
    "lowergamma": _method("gamma_lower", _whole_from(1)),
    "uppergamma": _method("gamma_upper", _whole_from(1)),
    "zeta": BallFunction(_zeta, lambda s, *shift: all(_whole_from(2)(s, a) for a in shift)),
    "polylog": _method("polylog", _off_past_one),
    "Si": _method("si"),
    "Ci": _method("ci", _off_negative),
    "Ei": BallFunction(_ei, _off_zero_and_on_one_branch),
    "expint": _method("expint", _whole_from(0, -1)),
    "elliptic_k": _method("elliptic_k", _off_past_one),
    "elliptic_e": BallFunction(
        lambda z, *m: acb.elliptic_e_inc(z, *m) if m else z.elliptic_e(),
        lambda z, *m: _is_elliptic_integral_analytic(z, *m) if m else _off_past_one(z),
    ),
    "besseli": _method("bessel_i", _whole_order_or_off_negative),
    "besselj": _method("bessel_j", _whole_order_or_off_negative),
    "besselk": _method("bessel_k", _off_negative),
    "bessely": _method("bessel_y", _off_negative),
    "airyai": _method("airy_ai"),
    "airybi": _method("airy_bi"),
    "hyp1f1": BallFunction(_kummer, _anywhere),
    "hyp2f1": BallFunction(_gauss, _off_past_one),
    "erfcx": BallFunction(_erfcx, _anywhere),
    "dawson": BallFunction(_dawson, _anywhere),
    # These have no name in a formula. formula.py puts them in the place of others.
    "scaled Ei": BallFunction(_scaled_ei, _off_zero_and_on_one_branch),
    "scaled erfi": BallFunction(lambda z: 2 / _root_pi() * _dawson(z), _anywhere),
    "scaled erfc": BallFunction(_erfcx, _anywhere),
    "scaled besseli": BallFunction(
        lambda n, z: z.bessel_i(n, scaled=True), _whole_order_or_off_negative
    ),
    "scaled besselk": BallFunction(_scaled_k, _off_negative),
    "scaled expint": BallFunction(_scaled_expint, _whole_from(0, -1)),
    "scaled uppergamma": BallFunction(_scaled_uppergamma, _whole_from(1)),
}
