"""f(x) = E^γ_{α,β}(−x) in balls for α < 2, by the series at 0 and the series at ∞.

docs/proof.md, "E by its two series", derives the remainder at ∞. Floats only choose how many terms
to take, so a poor choice makes a ball wide, never wrong.
"""

import bisect
import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb, arb_poly, ctx

from mlpade.derive.balls import ball, log_size, working_bits
from mlpade.derive.function.mittag_leffler.expansions import asymptotic_coefficients
from mlpade.derive.function.mittag_leffler.power_series import first_terms, rest_after
from mlpade.derive.function.source import Local

_LOG2 = math.log(2)
_UNBOUNDED = arb("inf")
# The precision of a bound on the size.
_SIZE_BITS = 64
# No series gets more terms than these: for a value, and, past the first that serve, for a size.
_MOST_TERMS, _MOST_TERMS_OF_SIZE = 200_000, 256
# The rays keep this share of their room away from the singular points of the transform.
_CLEARANCE = 1 / 32
# A real ball of so many bits counts as a point, whose slope is bounded on a disc this much smaller.
_POINT_BITS, _DISC = 40, 256


def _rounded_up(count: float) -> int:
    """A number with three leading bits, so that many points find their coefficients remembered."""
    step = 2 ** max(math.frexp(count)[1] - 3, 0)
    return step * math.ceil(count / step)


class Truncation(NamedTuple):
    """So many terms of the series at ∞, with the angle of the rays that bound the rest."""

    length: int
    theta: float
    is_enough: bool


@dataclass(frozen=True)
class TwoSeries:
    """An `Enclosable` source. E is entire, so any finite ball of it will do as a bound on a box."""

    alpha: Fraction
    beta: Fraction
    gamma: Fraction

    has_balls = True
    cost = slowness = 1.0

    @cached_property
    def _floats(self) -> tuple[float, float, float]:
        return float(self.alpha), float(self.beta), float(self.gamma)

    @functools.lru_cache(maxsize=64)  # noqa: B019, as the cache is small
    def _at_infinity(self, count: int, bits: int) -> arb_poly:
        """The first terms at ∞ times x^γ, in 1/x. `bits` is the working precision."""
        return arb_poly(asymptotic_coefficients(self.alpha, self.beta, count, self.gamma))

    def _at_zero(self, count: int) -> arb_poly:
        """The first terms at 0, in z = −x."""
        return first_terms(self.alpha, self.beta, self.gamma, count, ctx.prec)

    @cached_property
    def _leading(self) -> list[list[float]]:
        with working_bits(_SIZE_BITS):
            both = self._at_zero(2), self._at_infinity(2, _SIZE_BITS)
            return [[log_size(series[k]) for k in (0, 1)] for series in both]

    def log_scale(self, log_x: float) -> float:
        """About log|f| by the leading terms, as if they did not cancel."""
        (a0, a1), (b0, b1) = self._leading
        return min(max(a0, a1 + log_x), max(b0, b1 - log_x) - self._floats[2] * log_x)

    def _log_weight(self, k: int) -> float:
        gamma = self._floats[2]
        return math.lgamma(gamma + k) - math.lgamma(gamma) - math.lgamma(k + 1)

    @cached_property
    def _fewest(self) -> int:
        """The fewest terms at ∞ for which the remainder's integral converges well at 0."""
        return max(math.ceil((self.beta - Fraction(9, 10)) / self.alpha - self.gamma), 0)

    def truncation(self, log_x: float, angle: float, log_aim: float, most: int) -> Truncation:
        """The fewest terms at ∞ whose remainder is below the aim, or else about the best number."""
        alpha, beta, gamma = self._floats
        room = (math.pi - angle) / alpha - math.pi / 2
        theta = min(math.pi / 2 + room * (1 - _CLEARANCE), 3.14)
        if not (room > 0 and log_x > -math.inf):
            return Truncation(0, theta, False)
        damping, apart = -math.cos(theta), math.sin(max(alpha * theta + angle, math.pi / 2))

        def is_enough(k: int) -> bool:
            p = alpha * (gamma + k) - beta + 1
            rays = math.lgamma(p) - p * math.log(damping) - max(gamma, 1) * math.log(apart)
            return self._log_weight(k) - (gamma + k) * log_x + rays < log_aim

        # The bound is least where p is about x^(1/α)·|cos θ|.
        best = (math.exp(min(log_x / alpha, 700)) * damping + beta - 1) / alpha - gamma
        counts = range(self._fewest, self._fewest + int(min(max(best - self._fewest, 0), most)) + 1)
        if not is_enough(counts[-1]):
            return Truncation(counts[-1], theta, False)
        return Truncation(counts[bisect.bisect(counts, False, key=is_enough)], theta, True)

    def remainder(self, cut: Truncation, least: arb, angle: arb) -> arb:
        """A bound on f less its first terms at ∞, for |x| ≥ least and |arg x| ≤ angle."""
        with working_bits(_SIZE_BITS):
            alpha, gamma, count, pi = ball(self.alpha), ball(self.gamma), cut.length, arb.pi()
            p, turn = alpha * (gamma + count) - ball(self.beta) + 1, alpha * cut.theta + angle
            if not (p > 0 and turn < pi and pi / 2 < cut.theta < pi and least > 0):
                return _UNBOUNDED
            weight = (gamma + count).gamma() * gamma.rgamma() * arb(count + 1).rgamma()
            rays = p.gamma() / pi / (-arb(cut.theta).cos()) ** p
            apart = turn.max(pi / 2).sin() ** gamma.max(1)
            return (weight * rays / apart / least ** (gamma + count)).upper()

    def _far(self, x: arb) -> Local | None:
        """The series at ∞ on a real ball, if it reaches the working precision."""
        if not (least := x.lower()) > 0:
            return None
        aim = self.log_scale(log_size(x.upper())) - ctx.prec * _LOG2
        if not (cut := self.truncation(log_size(least), 0.0, aim, _MOST_TERMS)).is_enough:
            return None
        with working_bits(bits := _rounded_up(ctx.prec + 32)):
            terms = self._at_infinity(_rounded_up(cut.length), bits).truncate(cut.length)
            power = -ball(self.gamma)

        def summed(z: acb) -> acb:
            return terms(1 / z) * z.pow(power, analytic=True)

        return Local(summed, summed, self.remainder(cut, least, arb(0)))

    def _falls_after(self, count: int, log_x: float) -> bool:
        """Whether `rest_after` will find the ratio of later terms below 1, with some room."""
        alpha, beta, gamma = self._floats
        argument, rise = beta + (count - 1) * alpha, max(gamma + count - 1, count) / count
        return (
            argument > 0
            and log_x + math.log(rise)
            < math.lgamma(argument + alpha) - math.lgamma(argument) - 1e-3
        )

    def _length(self, log_x: float, log_aim: float, most: int) -> tuple[int, float]:
        """The terms at 0 that reach the aim, or else the most; and about the largest one's log."""
        alpha, beta, _ = self._floats
        count, largest = 8, -math.inf
        while True:
            term = (
                count * log_x + self._log_weight(count) - math.lgamma(max(beta + count * alpha, 1))
            )
            largest = max(largest, term)
            if count >= most or (term < log_aim and self._falls_after(count, log_x)):
                return count, max(largest, *(a + k * log_x for k, a in enumerate(self._leading[0])))
            count = _rounded_up(1.2 * count)

    def _rest_at_zero(self, terms: arb_poly, count: int, size: arb) -> arb:
        with working_bits(_SIZE_BITS):
            return rest_after(self.alpha, self.beta, self.gamma, count - 1, terms[count - 1], size)

    def at(self, x: arb) -> arb:
        """f at an exact real x, to about the working precision of its scale."""
        if x.is_zero():
            return self._at_zero(1)[0]
        if far := self._far(x):
            return far.value(acb(x)).real + arb(0, 1) * far.remainder
        aim = self.log_scale(log_x := log_size(x)) - ctx.prec * _LOG2
        count, largest = self._length(log_x, aim - 8, _MOST_TERMS)
        with working_bits(_rounded_up(max((largest - aim) / _LOG2, ctx.prec) + 48)):
            terms = self._at_zero(count)
            return terms(-x) + arb(0, 1) * self._rest_at_zero(terms, count, abs(x))

    @functools.lru_cache(maxsize=64)  # noqa: B019, as the cache is small
    def _sizes(self, count: int, is_far: bool) -> arb_poly:
        """The sizes of the first coefficients of one series."""
        terms = self._at_infinity(count, ctx.prec) if is_far else self._at_zero(count)
        return arb_poly([c.abs_upper() for c in terms.coeffs()])

    def _size_from_infinity(self, box: acb) -> arb:
        """A bound on |f| over a box in the right half-plane."""
        if not (least := box.real.lower()) > 0:
            return _UNBOUNDED
        angle, log_x = (box.imag.abs_upper() / least).atan().upper(), log_size(least)
        cut = self.truncation(log_x, float(angle), self.log_scale(log_x), _MOST_TERMS_OF_SIZE)
        terms = self._sizes(_rounded_up(cut.length), True).truncate(cut.length)
        return terms(1 / least) / least ** ball(self.gamma) + self.remainder(cut, least, angle)

    def _change_from_zero(self, size: arb) -> arb:
        """A bound on |f − f(0)| for |x| ≤ size."""
        log_x, most = (
            log_size(size),
            _MOST_TERMS_OF_SIZE - min(float(self.beta), 0) / float(self.alpha),
        )
        count, _ = self._length(log_x, self.log_scale(log_x) - 8, int(most))
        terms = self._sizes(count, False)
        return terms.right_shift(1)(size) * size + self._rest_at_zero(terms, count, size)

    def on_box(self, box: acb) -> acb:
        """A ball that holds f on a box. It is tight only next to 0."""
        origin = self.at(arb(0))
        with working_bits(_SIZE_BITS):
            near, far = self._change_from_zero(box.abs_upper()), self._size_from_infinity(box)
            centre, radius = (arb(0), far) if far < near or not near.is_finite() else (origin, near)
        return centre + acb(arb(0, 1) * radius, arb(0, 1) * radius)

    def __call__(self, x: acb) -> acb:
        if not (x.imag.is_zero() and x.is_finite() and x.rel_accuracy_bits() > _POINT_BITS):
            return self.on_box(x)
        middle, radius = x.real.mid(), x.real.rad()
        if radius.is_zero():
            return acb(self.at(middle))
        # The terms at 0 cancel, so they would widen the radius by as much. Cauchy's bound does not.
        reach = (abs(middle) / _DISC).upper()
        size = self.on_box(acb(middle + arb(0, reach), arb(0, reach))).abs_upper()
        return acb(self.at(middle) + arb(0, 1) * radius * size / (reach - radius))

    def near(self, x: arb) -> Local:
        return self._far(x) or Local(self, self)
