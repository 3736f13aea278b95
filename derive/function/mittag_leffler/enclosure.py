"""One rational function that is provably close to f(x) = E(−x) on all of [0, ∞), on A.

docs/proof.md, step 1, derives every formula here.
"""

import functools
import math

from flint import arb, arb_poly, ctx

from mlpade.derive.balls import ball, bits_for, log_size, working_bits
from mlpade.derive.function.enclosed import Enclosure
from mlpade.derive.function.mittag_leffler.expansions import reciprocal_gamma
from mlpade.derive.function.mittag_leffler.parabola import Parabola, parabola
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.two_series import TwoSeries


def _quadrature_error(parameters: Parameters, rule: Parabola) -> arb:
    """ε: the discretisation error from both edges of the strip, plus the omitted nodes."""
    # What the argument of docs/proof.md rests on.
    assert 0 < parameters.alpha <= 1 and parameters.beta >= parameters.alpha
    assert rule.mu > 0 and rule.step > 0 and rule.count > 0 and 0 < rule.inner < 1 < rule.outer
    mu, h, pi = arb(rule.mu), arb(rule.step), arb.pi()
    power = ball(parameters.alpha - parameters.beta)

    def edge(a: arb) -> arb:
        r = mu * a * a
        integral = 2.75 * (1 + r) ** 2 * r.exp() * r**power * (pi / mu).sqrt() / (pi * a)
        return integral / (2 * pi * abs(1 - a) / h).expm1()

    u = h * (rule.count + 0.5)
    r = mu * (1 + u * u)
    first = (2 * mu - r).exp() * r**power * (1 + r) ** 2 / pi
    ratio = (-2 * mu * u * h).exp() * (1 + h / u) ** 4
    omitted = 2 * h * first / (1 - ratio) if ratio < 1 else arb("inf")
    return edge(arb(rule.inner)) + edge(arb(rule.outer)) + omitted


def _sum(fractions: list[tuple[arb_poly, arb_poly]]) -> tuple[arb_poly, arb_poly]:
    if len(fractions) == 1:
        return fractions[0]
    (a, b), (c, d) = _sum(fractions[::2]), _sum(fractions[1::2])
    return a * d + b * c, b * d


def node_sum(parameters: Parameters, rule: Parabola) -> tuple[arb_poly, arb_poly]:
    """The rule's sum as a quotient in x, with a term in 1/(1 + x) that makes it exact at ∞."""
    alpha, power = ball(parameters.alpha), ball(parameters.alpha - parameters.beta)
    tail = defect = reciprocal_gamma(parameters.beta - parameters.alpha)
    fractions = []
    for s, log_s, step in rule.nodes():
        weight, pole = 2 * step * (s + power * log_s).exp(), (alpha * log_s).exp()
        defect -= weight.real
        top = arb_poly([(weight * pole.conjugate()).real, weight.real])
        fractions.append((top, arb_poly([abs(pole) ** 2, 2 * pole.real, 1])))
    numerator, denominator = _sum([*fractions, (arb_poly([defect]), arb_poly([1, 1]))])
    # By the choice of the defect, the leading coefficient is exactly this, which may be 0.
    return arb_poly([*numerator.coeffs()[: denominator.degree() - 1], tail]), denominator


def _enclose(parameters: Parameters, digits: int, nats: float) -> Enclosure:
    rule = parabola(float(parameters.beta - parameters.alpha), nats)
    # The weights cancel, and so do the expanded polynomials when α is near 1.
    bits = int(1.9 * nats + 3 * rule.count + 64)
    with working_bits(bits):
        return Enclosure(
            *node_sum(parameters, rule), _quadrature_error(parameters, rule), digits, bits
        )


@functools.lru_cache(maxsize=32)
def enclosure(parameters: Parameters, digits: int = 30) -> Enclosure:
    """An enclosure that is good to about this many digits, relative to f."""
    wanted = bits_for(digits) * math.log(2)
    nats = wanted + 20
    while True:
        f = _enclose(parameters, digits, nats)
        with working_bits(f.bits):
            floor = min(log_size(f(x) * (1 + x * x)) for x in (0.0, 1.0, 8.0, 64.0, 1e3, 1e9))
            missing = log_size(f.radius) - floor + wanted
        if missing <= 0:
            return f
        nats += math.ceil(min(missing, nats)) + 5


class SeriesOnA(TwoSeries):
    """The two series, with values from the enclosure, which is faster and serves any small α."""

    def at(self, x: arb) -> arb:
        if not x > 0:
            return super().at(x)
        f = enclosure(Parameters(self.alpha, self.beta), 20 * math.ceil(ctx.prec / 64))
        with working_bits(f.bits):
            return f.numerator(x) / f.denominator(x) + arb(0, 1) * f.radius / (1 + x * x)
