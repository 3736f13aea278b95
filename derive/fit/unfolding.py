"""From an approximant of g in t to one of the user's function, as domain.py relates the two."""

from dataclasses import replace

from flint import arb_poly

from mlpade.derive.balls import midpoints, working_bits
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.function.domain import Domain
from mlpade.derive.rational_function import composed


def with_pole(r: Quotients, domain: Domain) -> Quotients:
    """The approximant with the pole at t = 0, if there is one."""
    return replace(r, near=replace(r.near, denominator=r.near.denominator.left_shift(domain.pole)))


def in_v(r: Quotients, domain: Domain) -> Quotients:
    """The approximant of f, in the variable v. A function in x² is real, and has no factor."""
    if not domain.is_squared:
        return with_pole(r, domain)
    with working_bits(r.bits):
        v, one = arb_poly([0, 1]), arb_poly([1])
        t = v * v, 1 + 2 * v if domain.is_finite else one
        p, q = composed(r.near.numerator, r.near.denominator, *t)
        if domain.has_factor_x:
            p, q = (p * v * domain.high.ball(), q * (1 + v)) if domain.is_finite else (p * v, q)
        return Quotients(replace(r.near, numerator=midpoints(p), denominator=midpoints(q)))
