"""E(z) to any number of bits, in Arb: by the power series, the asymptotic series or a contour."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, arb

from mlpade.derive.balls import ball, log_size, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.expansions import reciprocal_gamma
from mlpade.derive.function.mittag_leffler.parabola import parabola
from mlpade.derive.function.mittag_leffler.parameters import Parameters

Point = tuple[Fraction, Fraction]
"""The real and imaginary parts of z."""

_MAX_LOG_RADIUS = 1000 * math.log(10) + 1
_MAX_CANCELLATION = 20_000  # bits


def evaluate(parameters: Parameters, z: Point, bits: int) -> acb:
    """E(z) to a relative 2^−bits, by the cheapest method that gets there."""
    if not any(z):
        return _sharpened(lambda: acb(reciprocal_gamma(parameters.beta)), bits)
    if series_is_short(parameters, z, bits):
        return power_series(parameters, z, bits)
    value = asymptotic_series(parameters, z, bits)
    return contour_integral(parameters, z, bits) if value is None else value


def _too_small() -> InputError:
    return InputError("the value cancels past 6000 digits; give z, alpha and beta in fewer digits")


def _sharpened(compute: Callable[[], Any], bits: int, extra: float = 0) -> Any:
    """Raise the working precision until the ball is narrow enough. None passes through."""
    guard = 40
    while guard < 2 * _MAX_CANCELLATION:
        with working_bits(bits + extra + guard):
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
    """The number of terms up to which a series costs no more than the contour integral."""
    return 100 + bits // 2


def series_is_short(parameters: Parameters, z: Point, bits: int) -> bool:
    """Whether the power series is over within the budget, cancellation included."""
    count = _term_budget(bits)
    last = parameters.beta + count * parameters.alpha
    if last <= 0:
        return False
    first = math.lgamma(max(float(parameters.beta), 1))
    fall = math.lgamma(min(last, Fraction(10**300))) - first - count * _log_modulus(z)
    return fall > bits * math.log(2) + 50 and (last > 2 or _log_modulus(z) < -1)


def power_series(parameters: Parameters, z: Point, bits: int) -> acb:
    """The defining series (eq:mlf2), with a bounded tail."""

    def compute() -> acb:
        point, power, total, last = _ball(z), acb(1), acb(0), arb(0)
        argument, tolerance = parameters.beta, arb(2) ** (-bits - 8)
        while True:
            term = power * reciprocal_gamma(argument)
            total += term
            size = abs(term)
            # Γ is log-convex on (0, ∞), so the ratio of terms only falls from here on.
            if argument > parameters.alpha and size < last:
                tail = size * size / (last - size)
                if tail < tolerance * abs(total).upper():
                    return total + acb(arb(0, tail.upper()), arb(0, tail.upper()))
            # A product of complex balls widens at every step; a power does not.
            argument, last = argument + parameters.alpha, size
            power = point ** int((argument - parameters.beta) / parameters.alpha)

    return _sharpened(compute, bits)


def _is_terminating(parameters: Parameters, bits: int) -> bool:
    """Whether there is no branch cut, so that the asymptotic series is finite and exact."""
    whole = parameters.alpha.denominator == parameters.beta.denominator == 1
    return whole and parameters.beta < parameters.alpha * _term_budget(bits)


def _poles(parameters: Parameters, z: Point, terminating: bool) -> list[acb]:
    """log s for the roots of s^α = z on the principal sheet, save those that cannot matter."""
    alpha, logarithm = ball(parameters.alpha), _ball(z).log()
    reach = math.ceil(parameters.alpha / 2) + 1
    turns = range(int(parameters.alpha)) if terminating else range(-reach, reach + 1)
    poles = [(logarithm + acb(0, 2 * arb.pi() * k)) / alpha for k in turns]
    if not terminating:
        poles = [pole for pole in poles if abs(pole.imag) < arb.pi()]
    if _log_modulus(z) / parameters.alpha <= _MAX_LOG_RADIUS:
        return poles
    if terminating or not all(pole.imag.cos() < -1e-9 for pole in poles):
        raise InputError(
            "the result goes like exp(z^(1/alpha)) with |z|^(1/alpha) > 1e1000, "
            "which is past the range; give a smaller |z| or a larger alpha"
        )
    return []


def _residue(parameters: Parameters, log_s: acb) -> acb:
    return (log_s.exp() + ball(1 - parameters.beta) * log_s).exp() / ball(parameters.alpha)


def _guard_bits(parameters: Parameters, z: Point) -> float:
    """The bits that large exponents and a small α take away."""
    log_radius = min(max(_log_modulus(z) / parameters.alpha, 0), _MAX_LOG_RADIUS)
    return (
        1.5 * log_radius
        + math.log2(2 + abs(parameters.beta))
        + max(0, -math.log2(parameters.alpha))
    )


def asymptotic_series(parameters: Parameters, z: Point, bits: int) -> acb | None:
    """The residues plus the series in 1/z (eq:mlf asymptotic); None if that falls short."""
    terminating = _is_terminating(parameters, bits)
    log_z = _log_modulus(z)
    log_radius = min(log_z / parameters.alpha, 700)
    if not terminating and log_radius < math.log(
        2 * abs(parameters.beta) + bits * math.log(2) + 20
    ):
        return None

    def compute() -> acb | None:
        total = sum(
            (_residue(parameters, pole) for pole in _poles(parameters, z, terminating)), acb(0)
        )
        inverse = 1 / _ball(z)
        # What a pole on the branch cut would add: no number of terms gets below it.
        floor = (
            float(1 - parameters.beta) * log_radius
            - math.exp(log_radius)
            - math.log(parameters.alpha)
        )
        for k in range(1, _term_budget(bits) + 2):
            argument = parameters.beta - k * parameters.alpha
            if terminating and argument <= 0:
                return total
            # The term's size without its factor sin(π·argument), which may vanish by chance.
            envelope = -math.lgamma(argument) if argument > 0.5 else math.lgamma(1 - argument)
            error = max(envelope - k * log_z, floor)
            if not terminating and error < log_size(total) - bits * math.log(2) - 12:
                return total
            total -= inverse**k * reciprocal_gamma(argument)
        return None

    return _sharpened(compute, bits, _guard_bits(parameters, z))


def _trapezoid(parameters: Parameters, z: Point, nats: float) -> acb:
    """The inverse Laplace transform of s^(α−β)/(s^α − z), with the poles' part exact."""
    rule = parabola(float(parameters.beta), nats)
    alpha, shift, point, total = (
        ball(parameters.alpha),
        ball(parameters.alpha - parameters.beta),
        _ball(z),
        acb(0),
    )
    for s, log_s, weight in rule.nodes():
        top, power = weight * (s + shift * log_s).exp(), (alpha * log_s).exp()
        total += top / (power - point) + top.conjugate() / (power.conjugate() - point)
    for pole in _poles(parameters, z, terminating=False):
        w = (pole / 2).exp() / arb(rule.mu).sqrt()
        if w.real.mid() > rule.inner:
            # The share of the residue that the rule misses: 1 far outside the parabola, 0 inside.
            total += _residue(parameters, pole) / (1 + (2 * arb.pi() * (1 - w) / rule.step).exp())
    return total


def contour_integral(parameters: Parameters, z: Point, bits: int) -> acb:
    """The trapezoid rule on ever finer parabolas, until two agree."""
    target, previous = bits * math.log(2) + 10, None
    extra = 0.0
    while extra < _MAX_CANCELLATION:
        with working_bits(1.9 * (target + extra) + 64 + _guard_bits(parameters, z)):
            value = _trapezoid(parameters, z, target + extra)
            if previous is not None and abs(value - previous) < abs(value) * arb(2) ** -bits:
                return value
        previous, extra = value, 2 * extra + 20
    raise _too_small()
