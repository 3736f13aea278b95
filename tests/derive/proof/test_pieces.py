"""The lemmas about pieces, each on an input where its own term is the largest."""

import numpy as np
from flint import acb, arb, arb_poly

from mlpade.derive.balls import working_bits
from mlpade.derive.proof import pieces

ZERO, ONE = arb(0), arb(1)


def holds(polynomial, f):
    return all(polynomial(arb(y)).contains(f(arb(y))) for y in np.linspace(0, 1, 101).tolist())


def test_the_remainder_covers_what_the_points_do_not_show():
    with working_bits(256):
        values = [y.exp() for y in pieces.chebyshev_points(ZERO, ONE, 4)]
        polynomial = pieces.enclosing(values, pieces.box_around(ZERO, ONE).exp(), ZERO)
        assert holds(polynomial, arb.exp) and polynomial[0].rad() < 0.05


def test_the_terms_that_are_dropped_widen_the_ball():
    with working_bits(256):
        values = [y.exp() for y in pieces.chebyshev_points(ZERO, ONE, 40)]
        polynomial = pieces.enclosing(values, arb(5), arb(1e-3))
        assert polynomial.degree() < 5 and holds(polynomial, arb.exp)


def test_the_radii_of_the_values_widen_the_ball():
    with working_bits(256):
        values = [y.exp() + arb(1e-6, 1e-6) for y in pieces.chebyshev_points(ZERO, ONE, 40)]
        assert holds(pieces.enclosing(values, arb(5), ZERO), arb.exp)


def test_the_box_holds_the_ellipse():
    w = pieces.RHO * np.exp(2j * np.pi * (np.arange(200) + 0.5) / 200)
    ellipse = 1.5 + (w + 1 / w) / 4
    assert all(pieces.box_around(ONE, arb(2)).contains(acb(z)) for z in ellipse.tolist())
    assert 0 < ellipse.real.min() - float(pieces.left_of_ellipse(ONE, arb(2))) < 1e-3


def test_the_radius_of_a_polynomial_is_that_of_all_its_coefficients():
    centre, radius = pieces.centre_and_radius(arb_poly([arb(1, 0.25), arb(2, 0.5)]))
    assert centre(ONE) == 3 and radius >= 0.75
