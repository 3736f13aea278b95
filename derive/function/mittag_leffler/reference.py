"""E(z) to any number of digits, for α > 0, real β and complex z."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
from flint import acb, arb

from mlpade.derive.balls import as_mpmath, ball, bits_for, log_size, precision
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.exact_numbers import at_exact_numbers, is_irrational
from mlpade.derive.function.mittag_leffler.expansions import reciprocal_gamma
from mlpade.derive.function.mittag_leffler.parabola import parabola
from mlpade.derive.function.mittag_leffler.parameters import Parameters, read_parameters
from mlpade.derive.function.mittag_leffler.prabhakar import prabhakar
from mlpade.derive.parsing import (
    MAX_DIGITS,
    Extended,
    brief,
    complex_parts,
    read_digits,
    read_fraction,
)

Point = tuple[Fraction, Fraction]
"""The real and imaginary parts of z."""

_MAX_LOG_RADIUS = 1000 * math.log(10) + 1
_MAX_CANCELLATION = 20_000  # bits


def reference(
    z: Any,
    alpha: Any,
    beta: Any = 1,
    digits: int | None = None,
    gamma: Any = 1,
    engine: str = "arb",
) -> Any:
    """E_{α,β}(z) as an mpmath number, with a relative error below 10^−digits.

    `digits` is 30 by default, or mpmath's working precision if that is higher, so that
    `mpmath.diff` and `mpmath.taylor` work.

    Strings, fractions and SymPy numbers such as `-pi` are exact, and a float is its binary value.
    NaN gives NaN.
    The range is 1e-300 ≤ α ≤ 1e300 and −1e4 ≤ β ≤ 1e12, and, where the result goes
    like exp(z^(1/α)), |z|^(1/α) ≤ 1e1000. Past it, `InputError` is raised at once.

    With `gamma` it is the three-parameter function, which mpmath computes. `engine="mpmath"`
    uses that independent code for γ = 1 too. Its range is smaller: see docs/reference.md.

    >>> import mpmath
    >>> mpmath.nstr(reference(-30, "1/2", 1, digits=30), 30)
    '0.0187958888614167514971253290494'
    """
    digits = _working_digits() if digits is None else read_digits(digits)
    if any(map(is_irrational, (z, alpha, beta, gamma))):
        return at_exact_numbers(partial(_at_rationals, engine), (z, alpha, beta, gamma), digits)
    return _at_rationals(engine, z, alpha, beta, gamma, digits)


def _require_in_range(pair: Parameters) -> None:
    if not (Fraction(1, 10**300) <= pair.alpha <= 10**300 and -(10**4) <= pair.beta <= 10**12):
        raise InputError(
            f"{pair} is out of range; give 1e-300 <= alpha <= 1e300 and -1e4 <= beta <= 1e12"
        )


def at_point(z: Point, alpha: Fraction, beta: Fraction, gamma: Fraction, digits: int) -> Any:
    """The same for a finite z, without a reading of the arguments, and with digits of |E| alone."""
    _require_in_range(pair := Parameters(alpha, beta))
    if gamma != 1:
        return prabhakar(z, alpha, beta, gamma, digits)
    return as_mpmath(evaluate(pair, z, bits_for(digits) + 10))


def _at_rationals(engine: str, z: Any, alpha: Any, beta: Any, gamma: Any, digits: int) -> Any:
    pair = read_parameters(alpha, beta)
    _require_in_range(pair)
    real, imag = complex_parts(z, "z")
    if engine not in ("arb", "mpmath"):
        raise InputError(f"engine {engine!r} is unknown; give arb or mpmath")
    if (exponent := read_fraction(gamma, "gamma")) <= 0:
        raise InputError(f"gamma = {brief(exponent)} is not positive; give gamma > 0")
    if isinstance(real, float) or isinstance(imag, float):
        return _limit(pair, exponent, real, imag)
    if exponent != 1 or engine == "mpmath":
        found = prabhakar((real, imag or Fraction(0)), pair.alpha, pair.beta, exponent, digits)
        return mpmath.mp.make_mpc((found._mpf_, mpmath.mpf(0)._mpf_)) if imag == 0 else found
    bits = bits_for(digits) + 20
    value = evaluate(pair, (real, imag or Fraction(0)), bits)
    if not imag:
        return as_mpmath(value.real if imag is None else acb(value.real))
    return as_mpmath(_both_parts(pair, (real, imag), bits, value))


def _working_digits() -> int:
    if mpmath.mp.dps > MAX_DIGITS:
        raise InputError(
            f"mpmath works at {mpmath.mp.dps} digits, past the limit of {MAX_DIGITS}; "
            "lower mpmath.mp.dps, or give digits"
        )
    return max(30, int(mpmath.mp.dps))


def _limit(pair: Parameters, gamma: Fraction, real: Extended, imag: Extended | None) -> Any:
    if real != real or imag != imag:
        return mpmath.nan
    if not imag and real > 0:
        return mpmath.inf
    if not imag and (pair.alpha < 2 or (pair.alpha == 2 and pair.beta > gamma)):
        return mpmath.mpf(0)
    raise InputError(f"at {pair} there is no limit to give for this infinite z; give a finite z")


def _both_parts(pair: Parameters, z: Point, bits: int, value: acb) -> acb:
    """Give a small real or imaginary part its own digits. One below 1e-330·|E| becomes 0."""
    extra = 0
    while True:
        with precision(bits + extra):
            floor = abs(value) * arb(2) ** (-extra - 10)
            parts = [part if abs(part) > floor else arb(0) for part in (value.real, value.imag)]
            if extra > 1100 or not any(part.is_zero() for part in parts):
                return acb(*parts)
        extra = 4 * extra + 70
        value = evaluate(pair, z, bits + extra)


def evaluate(pair: Parameters, z: Point, bits: int) -> acb:
    """E(z) to a relative 2^−bits, by the cheapest method that gets there."""
    if not any(z):
        return _sharpened(lambda: acb(reciprocal_gamma(pair.beta)), bits)
    if series_is_short(pair, z, bits):
        return power_series(pair, z, bits)
    value = asymptotic_series(pair, z, bits)
    return contour_integral(pair, z, bits) if value is None else value


def _too_small() -> InputError:
    return InputError("the value cancels past 6000 digits; give z, alpha and beta in fewer digits")


def _sharpened(compute: Callable[[], Any], bits: int, extra: float = 0) -> Any:
    """Raise the working precision until the ball is narrow enough. None passes through."""
    guard = 40
    while guard < 2 * _MAX_CANCELLATION:
        with precision(bits + extra + guard):
            value = compute()
            if value is None or value.rel_accuracy_bits() >= bits:
                return value
        guard *= 3
    raise _too_small()


def _ball(z: Point) -> acb:
    return acb(ball(z[0]), ball(z[1]))


def _log_modulus(z: Point) -> float:
    square = z[0] ** 2 + z[1] ** 2
    if abs(square - 1) < 0.5:
        return math.log1p(square - 1) / 2
    return (math.log(square.numerator) - math.log(square.denominator)) / 2


def _term_budget(bits: int) -> int:
    """Up to this many terms, a series costs no more than the contour integral."""
    return 100 + bits // 2


def series_is_short(pair: Parameters, z: Point, bits: int) -> bool:
    """Whether the power series is over within the budget, cancellation included."""
    count = _term_budget(bits)
    last = pair.beta + count * pair.alpha
    if last <= 0:
        return False
    first = math.lgamma(max(float(pair.beta), 1))
    fall = math.lgamma(min(last, Fraction(10**300))) - first - count * _log_modulus(z)
    return fall > bits * math.log(2) + 50 and (last > 2 or _log_modulus(z) < -1)


def power_series(pair: Parameters, z: Point, bits: int) -> acb:
    """The defining series (eq:mlf2), with a bounded tail."""

    def compute() -> acb:
        point, power, total, last = _ball(z), acb(1), acb(0), arb(0)
        argument, tolerance = pair.beta, arb(2) ** (-bits - 8)
        while True:
            term = power * reciprocal_gamma(argument)
            total += term
            size = abs(term)
            # Γ is log-convex on (0, ∞), so the ratio of terms only falls from here on.
            if argument > pair.alpha and size < last:
                tail = size * size / (last - size)
                if tail < tolerance * abs(total).upper():
                    return total + acb(arb(0, tail.upper()), arb(0, tail.upper()))
            # A product of complex balls widens at every step; a power does not.
            argument, last = argument + pair.alpha, size
            power = point ** int((argument - pair.beta) / pair.alpha)

    return _sharpened(compute, bits)


def _is_terminating(pair: Parameters, bits: int) -> bool:
    """Whether there is no branch cut, so that the asymptotic series is finite and exact."""
    whole = pair.alpha.denominator == pair.beta.denominator == 1
    return whole and pair.beta < pair.alpha * _term_budget(bits)


def _poles(pair: Parameters, z: Point, terminating: bool) -> list[acb]:
    """log s for the roots of s^α = z on the principal sheet, save those that cannot matter."""
    alpha, logarithm = ball(pair.alpha), _ball(z).log()
    reach = math.ceil(pair.alpha / 2) + 1
    turns = range(int(pair.alpha)) if terminating else range(-reach, reach + 1)
    poles = [(logarithm + acb(0, 2 * arb.pi() * k)) / alpha for k in turns]
    if not terminating:
        poles = [pole for pole in poles if abs(pole.imag) < arb.pi()]
    if _log_modulus(z) / pair.alpha <= _MAX_LOG_RADIUS:
        return poles
    if terminating or not all(pole.imag.cos() < -1e-9 for pole in poles):
        raise InputError(
            "the result goes like exp(z^(1/alpha)) with |z|^(1/alpha) > 1e1000, "
            "which is past the range; give a smaller |z| or a larger alpha"
        )
    return []


def _residue(pair: Parameters, log_s: acb) -> acb:
    return (log_s.exp() + ball(1 - pair.beta) * log_s).exp() / ball(pair.alpha)


def _guard_bits(pair: Parameters, z: Point) -> float:
    """The bits that large exponents and a small α take away."""
    log_radius = min(max(_log_modulus(z) / pair.alpha, 0), _MAX_LOG_RADIUS)
    return 1.5 * log_radius + math.log2(2 + abs(pair.beta)) + max(0, -math.log2(pair.alpha))


def asymptotic_series(pair: Parameters, z: Point, bits: int) -> acb | None:
    """The residues plus the series in 1/z (eq:mlf asymptotic); None if that falls short."""
    terminating = _is_terminating(pair, bits)
    log_z = _log_modulus(z)
    log_radius = min(log_z / pair.alpha, 700)
    if not terminating and log_radius < math.log(2 * abs(pair.beta) + bits * math.log(2) + 20):
        return None

    def compute() -> acb | None:
        total = sum((_residue(pair, pole) for pole in _poles(pair, z, terminating)), acb(0))
        inverse = 1 / _ball(z)
        # What a pole on the branch cut would add: no number of terms gets below it.
        floor = float(1 - pair.beta) * log_radius - math.exp(log_radius) - math.log(pair.alpha)
        for k in range(1, _term_budget(bits) + 2):
            argument = pair.beta - k * pair.alpha
            if terminating and argument <= 0:
                return total
            # The term's size without its factor sin(π·argument), which may vanish by chance.
            envelope = -math.lgamma(argument) if argument > 0.5 else math.lgamma(1 - argument)
            error = max(envelope - k * log_z, floor)
            if not terminating and error < log_size(total) - bits * math.log(2) - 12:
                return total
            total -= inverse**k * reciprocal_gamma(argument)
        return None

    return _sharpened(compute, bits, _guard_bits(pair, z))


def _trapezoid(pair: Parameters, z: Point, nats: float) -> acb:
    """The inverse Laplace transform of s^(α−β)/(s^α − z), with the poles' part exact."""
    rule = parabola(float(pair.beta), nats)
    alpha, shift, point, total = ball(pair.alpha), ball(pair.alpha - pair.beta), _ball(z), acb(0)
    for s, log_s, weight in rule.nodes():
        top, power = weight * (s + shift * log_s).exp(), (alpha * log_s).exp()
        total += top / (power - point) + top.conjugate() / (power.conjugate() - point)
    for pole in _poles(pair, z, terminating=False):
        w = (pole / 2).exp() / arb(rule.mu).sqrt()
        if w.real.mid() > rule.inner:
            # The share of the residue that the rule misses: 1 far outside the parabola, 0 inside.
            total += _residue(pair, pole) / (1 + (2 * arb.pi() * (1 - w) / rule.step).exp())
    return total


def contour_integral(pair: Parameters, z: Point, bits: int) -> acb:
    """The trapezoid rule on ever finer parabolas, until two agree."""
    target, previous = bits * math.log(2) + 10, None
    extra = 0.0
    while extra < _MAX_CANCELLATION:
        with precision(1.9 * (target + extra) + 64 + _guard_bits(pair, z)):
            value = _trapezoid(pair, z, target + extra)
            if previous is not None and abs(value - previous) < abs(value) * arb(2) ** -bits:
                return value
        previous, extra = value, 2 * extra + 20
    raise _too_small()
