"""E^γ(z) to any number of bits, in Arb.

1. The power series, where it is short.
2. The asymptotic series, with the share of each root of s^α = z, where that reaches the bits.
3. The inverse Laplace transform of s^−β·(1 − z/s^α)^−γ, on ever finer parabolas until two agree.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb, arb, arb_poly, arb_series, ctx

from mlpade.derive.balls import ball, log_size, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.expansions import reciprocal_gamma
from mlpade.derive.function.mittag_leffler.parabola import Parabola, parabola
from mlpade.derive.function.mittag_leffler.power_series import first_terms, rest_after

Point = tuple[Fraction, Fraction]
"""The real and imaginary parts of z."""

_MAX_LOG_RADIUS = 1000 * math.log(10) + 1
_MAX_CANCELLATION = 20_000  # bits
# With γ a node costs more, and a rule of more nodes times bits² than this would take a minute.
_MOST_WORK_WITH_GAMMA = 2e12
_LOG2 = math.log(2)


@dataclass(frozen=True)
class Problem:
    """Exact arguments, and the bits that are wanted of |E|."""

    z: Point
    alpha: Fraction
    beta: Fraction
    gamma: Fraction
    bits: int

    @property
    def point(self) -> acb:
        return acb(ball(self.z[0]), ball(self.z[1]))

    @cached_property
    def log_modulus(self) -> float:
        """log |z|, also next to 1 and past the range of the doubles."""
        square = self.z[0] ** 2 + self.z[1] ** 2
        if abs(square - 1) < 0.5:
            return math.log1p(square - 1) / 2
        return (math.log(square.numerator) - math.log(square.denominator)) / 2

    @cached_property
    def log_radius(self) -> float:
        """log |s| for the roots of s^α = z."""
        return self.log_modulus / float(self.alpha)

    @property
    def guard_bits(self) -> float:
        """The bits that large exponents and a small α take away."""
        by_radius = 1.5 * min(max(self.log_radius, 0), _MAX_LOG_RADIUS)
        by_powers = math.log2(1 + abs(self.gamma) + abs(self.beta))
        return by_radius + by_powers + max(0, -math.log2(self.alpha))

    @property
    def term_budget(self) -> int:
        """The number of terms up to which a series costs no more than the contour integral."""
        return (100 + self.bits // 2) * (1 if self.gamma == 1 else 6)

    @cached_property
    def majorant(self) -> float:
        """A positive g with |(γ)_k| ≤ (g)_k. For γ ≤ 0 it keeps clear of the zeros of (γ)_k."""
        return float(self.gamma if self.gamma > 0 else 1 - self.gamma)

    def log_weight(self, k: int) -> float:
        """At least log|(γ)_k/k!|, which both series have in their k-th term."""
        gamma = self.majorant
        return math.lgamma(gamma + k) - math.lgamma(gamma) - math.lgamma(k + 1)


def evaluate(p: Problem) -> acb:
    """E(z) to a relative 2^−bits, by the cheapest method that gets there."""
    if not any(p.z):
        return _sharpened(lambda: acb(reciprocal_gamma(p.beta)), p.bits)
    if p.gamma <= 0 and p.gamma.denominator == 1:  # the series ends
        terms = functools.partial(first_terms, p.alpha, p.beta, p.gamma, 1 - int(p.gamma))
        return _sharpened(lambda: terms(ctx.prec)(p.point), p.bits)
    # The exact series in 1/z has few terms, but cancels for a small z.
    is_quicker = _exact_terms(p) and p.log_radius > math.log(p.bits + abs(p.beta) + abs(p.gamma))
    if not is_quicker and (length := series_length(p)):
        return power_series(p, *length)
    value = asymptotic_series(p)
    return contour_integral(p) if value is None else value


def _too_small() -> InputError:
    return InputError("the value cancels past 6000 digits; give z, alpha and beta in fewer digits")


def _sharpened(compute: Callable[[], Any], bits: int, extra: float = 0) -> Any:
    """Call `compute` at rising precision until its ball has so many bits, or it gives None."""
    guard = 40
    while guard < 2 * _MAX_CANCELLATION:
        # In whole words, so that many points find their coefficients remembered.
        with working_bits(64 * math.ceil((bits + extra + guard) / 64)):
            value = compute()
            if value is None or value.rel_accuracy_bits() >= bits:
                return value
        guard *= 3
    raise _too_small()


def series_length(p: Problem) -> tuple[int, float] | None:
    """About the terms that the power series needs, and the bits that cancel; None if too many."""
    alpha, beta = float(p.alpha), float(p.beta)

    def log_term(k: int) -> float:
        argument = min(max(beta + k * alpha, 1), 1e300)
        return k * p.log_modulus + p.log_weight(k) - math.lgamma(argument)

    largest = first = log_term(0)
    for count in range(16, p.term_budget + 1, 16):
        largest, last = max(largest, log_term(count)), beta + (count - 1) * alpha
        is_falling = last > 2 or (last > 0 and p.log_modulus < -1)
        if is_falling and log_term(count) < first - p.bits * _LOG2 - 20:
            return count, (largest - first) / _LOG2
    return None


def power_series(p: Problem, count: int, lost_bits: float) -> acb:
    """The defining series (eq:mlf2), with a bounded tail. Γ's poles lie before term count − 1."""

    def compute() -> acb:
        terms, size = count, abs(p.point)
        while True:
            polynomial = first_terms(p.alpha, p.beta, p.gamma, terms, ctx.prec)
            total = polynomial(p.point)
            tail = rest_after(p.alpha, p.beta, p.gamma, terms - 1, polynomial[terms - 1], size)
            if tail < abs(total).upper() * arb(2) ** (-p.bits - 8):
                return total + acb(arb(0, tail), arb(0, tail))
            terms += 16 * math.ceil(terms / 64)

    # A product of complex balls widens by up to half a bit.
    return _sharpened(compute, p.bits, lost_bits + (count / 2 if p.z[1] else 0))


def _exact_terms(p: Problem) -> int:
    """The number of terms in a root's share if that is exact, as without a cut on s < 0; else 0."""
    excess, budget = p.gamma - p.beta, p.term_budget
    if p.alpha == 1 and excess.denominator == 1 and 0 <= excess < 10 * budget:
        return int(min(excess + 1, p.gamma) if p.gamma.denominator == 1 else excess + 1)
    is_rational = p.alpha.denominator == p.beta.denominator == p.gamma.denominator == 1
    return int(p.gamma) if is_rational and max(p.beta / p.alpha, p.gamma) < budget else 0


def _roots(p: Problem, is_exact: bool = False) -> list[acb]:
    """log s for the roots of s^α = z on the principal sheet, save those that cannot matter."""
    alpha, logarithm = ball(p.alpha), p.point.log()
    reach = math.ceil(p.alpha / 2) + 1
    turns = range(int(p.alpha)) if is_exact else range(-reach, reach + 1)
    roots = [(logarithm + acb(0, 2 * arb.pi() * k)) / alpha for k in turns]
    if not is_exact:
        roots = [root for root in roots if abs(root.imag) < arb.pi()]
    if p.log_radius <= _MAX_LOG_RADIUS:
        return roots
    if is_exact or not all(root.imag.cos() < -1e-9 for root in roots):
        raise InputError(
            "the result goes like exp(z^(1/alpha)) with |z|^(1/alpha) > 1e1000, "
            "which is past the range; give a smaller |z| or a larger alpha"
        )
    return []


@functools.lru_cache(maxsize=64)
def _root_polynomial(
    alpha: Fraction, beta: Fraction, gamma: Fraction, count: int, bits: int
) -> arb_poly:
    """Σ c_j·t^j/Γ(γ − j), where Σ c_j·u^j = (1 + u)^(αγ−β)·(αu/((1 + u)^α − 1))^γ."""
    before, ctx.cap = ctx.cap, count + 1  # python-flint cuts every series at this length
    try:
        log_s = arb_series([1, 1], prec=count + 1).log()
        rise = (log_s * ball(alpha)).exp()
        slope = arb_series([1, *(rise[j] / ball(alpha) for j in range(2, count + 1))], prec=count)
        c = (log_s * ball(alpha * gamma - beta) - slope.log() * ball(gamma)).exp()
    finally:
        ctx.cap = before
    return arb_poly([c[j] * reciprocal_gamma(gamma - j) for j in range(count)])


def _share_of_root(p: Problem, log_s: acb) -> acb | None:
    """e^s·s^(γ−β)/α^γ times a series in 1/s; None if that falls short.

    For a whole γ the root is a pole, and this is its residue. Otherwise it is a branch point, and
    the series is asymptotic. It comes from the transform's expansion about the root, term by term.
    """
    s = log_s.exp()
    front = (s + ball(p.gamma - p.beta) * log_s - ball(p.gamma) * ball(p.alpha).log()).exp()
    exact = _exact_terms(p) or (int(p.gamma) if p.gamma.denominator == 1 else 0)
    count = exact or 16
    while count <= max(p.term_budget, exact):
        polynomial = _root_polynomial(p.alpha, p.beta, p.gamma, count, ctx.prec)
        total = polynomial(1 / s)
        # One coefficient may be small by chance.
        last = (abs(polynomial[j]) / abs(s) ** j for j in range(max(count - 3, 0), count))
        if exact or sum(last, arb(0)).mid() < abs(total).upper() * arb(2) ** (-p.bits - 12):
            return front * total
        count += 16 * math.ceil(count / 64)
    return None


def asymptotic_series(p: Problem) -> acb | None:
    """The roots' shares plus the series in 1/z (eq:mlf asymptotic); None if that falls short."""
    is_exact, (alpha, beta, gamma) = bool(_exact_terms(p)), map(float, (p.alpha, p.beta, p.gamma))
    log_radius = min(p.log_radius, 700)
    least_radius = 2 * abs(beta) + 4 * max(p.majorant - 1, 0) * max(alpha, 1) + p.bits * _LOG2 + 20
    if not is_exact and log_radius < math.log(least_radius):
        return None
    radius = math.exp(log_radius)
    # What a root on the cut would add: no number of terms gets below it.
    floor = (gamma - beta) * log_radius - radius - gamma * math.log(alpha)
    floor += -math.lgamma(gamma) if gamma > 0 else math.lgamma(1 - gamma)

    def compute() -> acb | None:
        shares = [_share_of_root(p, log_s) for log_s in _roots(p, is_exact)]
        known = [share for share in shares if share is not None]
        if len(known) < len(shares):
            return None
        total, inverse, weight = sum(known, acb(0)), 1 / p.point, (-p.point) ** -ball(p.gamma)
        for k in range(p.term_budget + 1):
            argument = p.beta - (p.gamma + k) * p.alpha
            if is_exact and argument <= 0:
                return total
            # The term's size without its factor sin(π·argument), which may vanish by chance.
            envelope = -math.lgamma(argument) if argument > 0.5 else math.lgamma(1 - argument)
            error = max(envelope + p.log_weight(k) - (gamma + k) * p.log_modulus, floor)
            # With a large γ the terms grow at first, and a small one says nothing of the rest.
            is_falling = math.log((p.majorant + k) / (k + 1)) < p.log_modulus - alpha * math.log(
                1 + abs(float(argument))
            )
            is_negligible = error < log_size(total) - p.bits * _LOG2 - 12
            if not is_exact and is_negligible and (is_falling or 0 < gamma <= 1):
                return total
            total += weight * inverse**k * reciprocal_gamma(argument)
            weight *= ball((p.gamma + k) / (k + 1))
        return None

    return _sharpened(compute, p.bits, p.guard_bits)


def _around_poles(p: Problem, rule: Parabola) -> acb:
    """For γ = 1: the rule's sum, and the share of each residue that it misses."""
    alpha, shift, point, total = ball(p.alpha), ball(p.alpha - p.beta), p.point, acb(0)
    for s, log_s, weight in rule.nodes():
        top, power = weight * (s + shift * log_s).exp(), (alpha * log_s).exp()
        total += top / (power - point) + top.conjugate() / (power.conjugate() - point)
    for pole in _roots(p):
        w = (pole / 2).exp() / arb(rule.mu).sqrt()
        if w.real.mid() > rule.inner:
            # The share is 1 far outside the parabola, and 0 inside.
            share = 1 / (1 + (2 * arb.pi() * (1 - w) / rule.step).exp())
            total += share * (pole.exp() + ball(1 - p.beta) * pole).exp() / alpha
    return total


@functools.lru_cache(maxsize=16)
def _terms(rule: Parabola, alpha: Fraction, beta: Fraction, bits: int) -> list[tuple[acb, acb]]:
    """At each node, the weight times e^s·s^−β, and s^−α. `bits` is the working precision."""
    a, b = ball(alpha), ball(beta)
    return [(w * (s - b * log).exp(), (-a * log).exp()) for s, log, w in rule.nodes()]


def upper_sum(rule: Parabola, alpha: Fraction, beta: Fraction, gamma: Fraction, z: acb) -> acb:
    """The rule's sum for e^s·s^−β·(1 − z/s^α)^−γ, over its nodes above the real axis."""
    power, terms = -ball(gamma), _terms(rule, alpha, beta, ctx.prec)
    return sum((weight * (1 - z * share) ** power for weight, share in terms), acb(0))


def _around_branch_points(p: Problem, rule: Parabola) -> acb:
    """For any γ: the rule's sum, on a parabola that holds each root and its cut to 0."""
    half = functools.partial(upper_sum, rule, p.alpha, p.beta, p.gamma)
    upper = half(p.point)
    return upper + (half(p.point.conjugate()) if p.z[1] else upper).conjugate()


def _effective_power(p: Problem) -> float:
    """The b for which the integrand is like e^s·s^−b about its saddle, or about its peak."""
    alpha, beta, gamma = map(float, (p.alpha, p.beta, p.gamma))
    low, high = sorted((beta - alpha * gamma, beta))
    for _ in range(30):  # bisection for b = β − αγ·|z|/(|b|^α + |z|)
        b = (low + high) / 2
        share = 1 / (1 + math.exp(min(alpha * math.log(1 + abs(b)) - p.log_modulus, 700)))
        low, high = (b, high) if b < beta - alpha * gamma * share else (low, b)
    return b


def _rule_sum(p: Problem, nats: float) -> acb:
    """The contour integral, with an error of about e^−nats times its terms at the saddle."""
    if p.gamma == 1:
        with working_bits(1.9 * nats + 64 + p.guard_bits):
            return _around_poles(p, parabola(float(p.beta), nats))
    with working_bits(64 + p.guard_bits):
        # The strip of the rule must keep clear of each root, by more for a stronger one.
        reach = max((float((root / 2).exp().real) for root in _roots(p)), default=0.0)
    if reach**6 < _MOST_WORK_WITH_GAMMA:
        rule = parabola(_effective_power(p), nats, reach and reach + 0.5)
        lost = 1.5 * max(rule.mu - max(float(p.beta), 0), 0) + p.guard_bits
        if rule.count * (nats + lost) ** 2 < _MOST_WORK_WITH_GAMMA:
            total: acb = _sharpened(lambda: _around_branch_points(p, rule), p.bits + 4, lost)
            return total
    raise InputError(
        "with gamma != 1, this z is too large for the contour and too small for the asymptotic "
        "series; give a smaller beta or gamma, or fewer digits"
    )


def contour_integral(p: Problem) -> acb:
    """The trapezoid rule on ever finer parabolas, until two agree."""
    target, previous, extra = p.bits * _LOG2 + 10, None, 0.0
    while extra < _MAX_CANCELLATION:
        value = _rule_sum(p, target + extra)
        with working_bits(p.bits + 64):
            if previous is not None and abs(value - previous) < abs(value) * arb(2) ** -p.bits:
                return value
        previous, extra = value, 2 * extra + 20
    raise _too_small()
