"""From an approximant of g in t to one of the user's function, as domain.py relates the two."""

from dataclasses import replace

from flint import arb_poly

from mlpade.derive.balls import midpoints, working_bits
from mlpade.derive.fit.piecewise import Piecewise
from mlpade.derive.function.domain import Domain


def with_pole(r: Piecewise, domain: Domain) -> Piecewise:
    """The approximant with the pole at t = 0, if there is one."""
    return replace(r, near=replace(r.near, denominator=r.near.denominator.left_shift(domain.pole)))


def in_v(r: Piecewise, domain: Domain) -> Piecewise:
    """The approximant of f, in the variable v. A function in x² is real, and has no factor."""
    if not domain.is_squared:
        return with_pole(r, domain)
    with working_bits(r.bits):
        p, q, v = r.near.numerator, r.near.denominator, arb_poly([0, 1])
        under, count = 1 + 2 * v if domain.is_finite else arb_poly([1]), max(p.length(), q.length())
        terms = [v ** (2 * k) * under ** (count - 1 - k) for k in range(count)]
        p, q = (sum((term * c[k] for k, term in enumerate(terms)), arb_poly()) for c in (p, q))
        if domain.has_factor_x:
            p, q = (p * v * domain.high.ball(), q * (1 + v)) if domain.is_finite else (p * v, q)
        return Piecewise(replace(r.near, numerator=midpoints(p), denominator=midpoints(q)))
