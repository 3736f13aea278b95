"""The three-parameter function to any number of digits, in mpmath alone.

It shares no arithmetic and no contour with arb_engine.py, so each can judge the other.

1. α = 1 with γ − β a whole number: e^z times a polynomial.
2. The power series, where it is short.
3. The inverse Laplace transform of s^(αγ−β)/(s^α − z)^γ on a parabola, if no root of s^α = z is
   near the part of it that counts. Far roots add their residues for γ = 1. For another γ they are
   branch points, which must be so far to the left that they add nothing.
   For a large β or γ that would cancel, so a completely monotone E gets a contour of its own.
4. The power series, where it is long.

Each method gives its sum and the size of its terms. The precision rises until it covers their
ratio, and two results agree.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath

from mlpade.derive.errors import InputError

MAX_DIGITS = 300
# With these, the worst request takes some tens of seconds, and a usual one some milliseconds.
_MAX_BITS = 2600
_MAX_SERIES_WORK = 6e9  # terms times the square of the bits
# So many terms cost about as much as the contour does.
_SHORT_SERIES = 256
# From this β or γ on, the contour through the saddle is the quicker one.
_LARGE_PARAMETER = 30


@dataclass(frozen=True)
class _Problem:
    """The exact arguments, and an mpmath context of their own, whose precision varies."""

    z: tuple[Fraction, Fraction]
    alpha: Fraction
    beta: Fraction
    gamma: Fraction
    mp: Any

    def real(self, number: Fraction) -> Any:
        return self.mp.mpf(number.numerator) / number.denominator

    def complex(self, parts: tuple[Fraction, Fraction]) -> Any:
        return self.mp.mpc(*map(self.real, parts)) if parts[1] else self.real(parts[0])

    def rgamma(self, argument: Fraction) -> Any:
        """1/Γ, with all its digits also next to a pole."""
        if argument > 0:
            return self.mp.rgamma(self.real(argument))
        pole = round(argument)
        sine = (-1) ** (pole % 2) * self.mp.sinpi(self.real(argument - pole))
        return sine * self.mp.gamma(self.real(1 - argument)) / self.mp.pi


def _exponential(p: _Problem) -> tuple[Any, Any]:
    """E as e^z times a polynomial, which is summed exactly, from s^n = (z + (s − z))^n."""
    n, (x, y) = int(p.gamma - p.beta), p.z
    real, imag, coefficient = Fraction(0), Fraction(0), Fraction(1)
    for j in range(n + 1):
        real, imag = real * x - imag * y + coefficient, real * y + imag * x
        coefficient *= (p.gamma - j - 1) * (n - j) / (j + 1)
    value = p.mp.exp(p.complex(p.z)) * p.complex((real, imag)) * p.rgamma(p.gamma)
    return value, abs(value) * (1 + abs(p.complex(p.z)))


def _series_length(p: _Problem) -> float:
    """A number of terms after which they fall, and are negligible; inf past a million."""
    if p.gamma <= 0 and p.gamma.denominator == 1:
        return -int(p.gamma)
    # For γ < 0, the weights of 1 − γ are larger, and none is small by chance.
    log_z, gamma = (
        float(p.mp.log(abs(p.complex(p.z)))),
        float(max(p.gamma, (p.gamma < 0) - p.gamma)),
    )

    def log_term(k: int) -> float:
        rising = math.lgamma(gamma + k) - math.lgamma(gamma) - math.lgamma(k + 1)
        return k * log_z + rising - math.lgamma(max(float(p.beta + k * p.alpha), 1.5))

    largest = log_term(0)
    for count in (round(4 * 1.2**j) for j in range(70)):
        largest = max(largest, log_term(count))
        is_past_poles = p.beta + count * p.alpha > 1 or log_z < -1 - float(p.alpha) * 7
        if is_past_poles and log_term(count) < largest - 0.7 * p.mp.prec - 20:
            return count
    return math.inf


def _series(p: _Problem, count: int) -> tuple[Any, Any]:
    z, power, terms = p.complex(p.z), p.mp.mpf(1), []
    for k in range(count + 1):
        terms.append(power * p.rgamma(p.beta + k * p.alpha))
        power *= z * p.real((p.gamma + k) / (k + 1))
    # Where Γ has poles, the terms that the length was judged by may be absent.
    rest = abs(power * p.rgamma(max(p.beta + count * p.alpha, Fraction(3, 2)))) * 2**p.mp.prec
    return p.mp.fsum(terms), count * p.mp.fsum(terms, absolute=True) + rest


def _roots(p: _Problem) -> list[Any]:
    """log s for the roots of s^α = z inside the principal sheet."""
    mp, reach = p.mp, math.ceil(p.alpha / 2) + 1
    if p.alpha <= 1 and p.z[0] < 0 and not p.z[1]:
        return []
    log_z, alpha = mp.log(p.complex(p.z)), p.real(p.alpha)
    angles = (mp.im(log_z) + 2 * mp.pi * k for k in range(-reach, reach + 1))
    return [mp.mpc(mp.re(log_z), angle) / alpha for angle in angles if abs(angle) < mp.pi * alpha]


def _contour(p: _Problem) -> tuple[Any, Any] | None:
    """The rule's sum on a parabola, and the size of its terms; None where a root is in the way."""
    mp, z, power = p.mp, p.complex(p.z), p.alpha * p.gamma - p.beta
    if p.alpha * abs(p.gamma) > 1000:
        return None
    # Powers of s and of the distance to a root both call for a finer rule.
    nats = 0.7 * mp.prec + 5 * float(abs(p.beta) + max(p.alpha, Fraction(1)) * abs(p.gamma))
    mu, step = mp.mpf(max(float(p.beta), 0) + nats / 12), mp.mpf(4 / nats)
    reach = float(2 * mu + nats)
    residues = []
    for log_s in _roots(p):
        is_left = log_s.real + mp.log(max(-mp.cos(log_s.imag), 0)) > math.log(2 * reach)
        if is_left:  # it adds less than the terms that are left out
            continue
        if p.gamma != 1 or not math.log(2 * reach) < log_s.real < 700:
            return None
        residue = mp.exp(mp.exp(log_s) + p.real(1 - p.beta) * log_s) / p.real(p.alpha)
        residues.append((residue, abs(residue) * mp.exp(log_s.real) * log_s.real))
    terms, count = [], math.ceil(math.sqrt(reach / mu) / step)
    alpha, gamma, shift, log_front = *map(p.real, (p.alpha, p.gamma, power)), mp.log(-z)
    for k in range(0 if not p.z[1] else -count, count):
        w = mp.mpc(1, step * (k + 0.5))
        log_s = mp.log(s := mu * w * w)
        # s^α/z is nowhere a real number above 1, so this logarithm is continuous.
        distance = log_front + mp.log(1 - mp.exp(alpha * log_s) / z)
        terms.append(w * mp.exp(s + shift * log_s - gamma * distance))
    weight = step * mu / mp.pi * (1 if p.z[1] else 2)
    total = weight * mp.fsum(terms) + mp.fsum(value for value, _ in residues)
    size = weight * mp.fsum(terms, absolute=True) * (nats + abs(gamma * log_front))
    return total, size + mp.fsum(size for _, size in residues)


def _is_monotone(
    z: tuple[Fraction, Fraction], alpha: Fraction, beta: Fraction, gamma: Fraction
) -> bool:
    """Whether E is completely monotone here. A β that was rounded may be just below αγ."""
    return (
        z[0] <= 0
        and not z[1]
        and alpha <= 1
        and beta * (1 + Fraction(1, 10**9)) >= alpha * gamma > 0
    )


def _through_saddle(p: _Problem) -> tuple[Any, Any]:
    """The rule on a hyperbola through the saddle of the whole integrand, with ever half the step.

    Its arms go left at π/8 from the vertical, so they keep far from the cut.
    """
    mp, x = p.mp, -p.real(p.z[0])
    alpha, gamma, power = map(p.real, (p.alpha, p.gamma, p.alpha * p.gamma - p.beta))
    low, high = mp.mpf(1), 2 + p.real(p.beta)
    for _ in range(16):  # bisection; the 2 keeps μ clear of the branch point
        mu = (low + high) / 2
        is_right = mu > 2 - power + alpha * gamma / (1 + x / mu**alpha)
        low, high = (low, mu) if is_right else (mu, high)

    def term(u: Any) -> Any:
        cosh, sinh = mp.cosh(u), mp.sinh(u)
        log_s = mp.log(s := mu * mp.mpc(1 - (cosh - 1) * 2 / 5, sinh))
        exponent = s + power * log_s - gamma * mp.log(mp.exp(alpha * log_s) + x)
        return mp.exp(exponent) * mp.mpc(cosh, sinh * 2 / 5)

    step, terms = 1 / mp.sqrt(4 * mu), [term(0) / 2]
    while abs(terms[-1]) > mp.eps * abs(terms[0]):
        terms.append(term(step * len(terms)))
    count, before = len(terms), mp.inf
    while True:
        total, size = step * mp.fsum(terms).real, step * mp.fsum(terms, absolute=True)
        # Each halving at least squares the error, and the caller compares two precisions too.
        if abs(total - before) < size * mp.eps**0.6:
            cost = abs(mp.log(size)) + 10 * (gamma + p.real(p.beta))
            return total * mu / mp.pi, size * mu * cost
        terms += [term(step * (k + 0.5)) for k in range(count)]
        step, count, before = step / 2, 2 * count, total


def _attempt(p: _Problem) -> tuple[Any, Any]:
    if not any(p.z):
        return p.rgamma(p.beta), 0
    if p.alpha == 1 and p.gamma >= p.beta and (p.gamma - p.beta).denominator == 1:
        return _exponential(p)
    count = _series_length(p)
    is_large = max(p.beta, p.gamma) > _LARGE_PARAMETER
    if count > _SHORT_SERIES and is_large and _is_monotone(p.z, p.alpha, p.beta, p.gamma):
        return _through_saddle(p)
    if count > _SHORT_SERIES and (found := _contour(p)):
        return found
    if count * max(p.mp.prec, 400) ** 2 > _MAX_SERIES_WORK:
        raise InputError(
            "the power series is too long at this z, and a root of s^alpha = z is in the way of "
            "the contour; give a smaller |z|, or use the engine arb"
        )
    return _series(p, int(count))


def prabhakar(
    z: tuple[Fraction, Fraction], alpha: Fraction, beta: Fraction, gamma: Fraction, digits: int
) -> Any:
    """E^γ_{α,β}(z) as an mpmath number, real if z is, with a relative error below 10^−digits."""
    least, most = Fraction(1, 10**300), 10**300
    is_in_range = least <= alpha <= 100 and abs(beta) <= 200 and abs(gamma) <= 100
    if _is_monotone(z, alpha, beta, gamma):  # with room for a difference quotient
        is_in_range = least <= min(alpha, gamma) and max(beta, gamma) <= 1001
    if not (is_in_range and digits <= MAX_DIGITS and max(map(abs, z)) <= 10**9 * most):
        raise InputError(
            "this is past the range of the mpmath engine; give 1e-300 <= alpha <= 100, "
            "|gamma| <= 100, |beta| <= 200, |z| <= 1e309 and at most "
            f"{MAX_DIGITS} digits. For z <= 0, alpha <= 1 "
            "and beta >= alpha*gamma, beta and gamma may be up to 1000"
        )
    p, bits = _Problem(z, alpha, beta, gamma, mpmath.mp.clone()), math.ceil(3.33 * digits) + 8
    p.mp.prec, previous = bits + 40, None
    while p.mp.prec <= _MAX_BITS:
        value, size = _attempt(p)
        value = value if z[1] else p.mp.re(value)
        lost = 0 if not size else p.mp.mag(size) - p.mp.mag(value) if value else p.mp.prec
        is_covered = p.mp.prec >= bits + lost
        if is_covered and previous is not None and abs(value - previous) * 2**bits <= abs(value):
            parts = p.mp.re(value)._mpf_, p.mp.im(value)._mpf_
            return mpmath.mp.make_mpc(parts) if z[1] else mpmath.mp.make_mpf(parts[0])
        # If nearly all bits were lost, the value is noise, and the loss is not yet known.
        wanted = 2 * p.mp.prec if lost > p.mp.prec - 10 else bits + lost + 20
        previous, p.mp.prec = value, max(p.mp.prec + 30, min(wanted, _MAX_BITS - 60))
    raise InputError(
        "the terms cancel past 750 digits in the mpmath engine; give fewer digits or a smaller "
        "|z|, or use the engine arb"
    )
