import cmath
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import series_gradient
from scipy.stats import poisson

from mlpade import mittag_leffler, mittag_leffler_gradient, reference

pytestmark = pytest.mark.usefixtures("either_kernel")


def assert_right(z, alpha, beta, gamma):
    truth = complex(reference(z, alpha, beta, 16, gamma))
    slope = gamma * reference(z, alpha, Fraction(alpha) + Fraction(beta), 16, Fraction(gamma) + 1)
    scale = max(abs(truth), abs(z * complex(slope)))
    assert abs(mittag_leffler(z, alpha, beta, gamma) - truth) <= 1e-12 * scale


def test_the_published_example():
    found = mittag_leffler(-10 + 1j, 0.75, 1, 1.2)
    assert_allclose(found, 0.00872265651199320 + 0.00130548998870915j, rtol=1e-13)


@pytest.mark.parametrize(("beta", "gamma"), [(0.6, 0.6), (2.5, 0.3), (1, 3), (20, 10), (0.2, 7.5)])
def test_at_alpha_one_it_is_kummers_function(beta, gamma):
    z = np.array([-1e12, -300, -30, -2.1, 0, 0.5, 40, 3j, -30 + 0j])
    with mpmath.workdps(40):
        truth = [complex(mpmath.hyp1f1(gamma, beta, v) * mpmath.rgamma(beta)) for v in z]
    assert_allclose(mittag_leffler(z, 1, beta, gamma), truth, rtol=1e-12)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.floats(0.02, 0.99),
    st.floats(1e-6, 20) | st.none(),
    st.floats(0.01, 10),
    st.floats(-6, 12),
    st.floats(0.001, 1),
)
def test_outside_the_sector_it_has_twelve_digits(alpha, beta, gamma, decades, place):
    beta = beta or alpha * gamma
    for z in (-(10**decades), cmath.rect(10**decades, np.pi * (alpha + place * (1 - alpha)))):
        assert_right(z, alpha, beta, gamma)


@pytest.mark.parametrize(
    "case",
    [
        (-1e12, 0.75, 0.75 * 0.5, 0.5),
        (-2.277e-157 - 1.69e-158j, 0.01216, 7.19e-10, 4.92),
        (-1.635e-6, 0.865, 3.9e-6, 0.0798),
        (-35.0, 1 - 1e-9, 0.7, 0.7),
        (5.0, 0.6, 1, 2.5),
        (3 + 4j, 0.6, 1, 2.5),
    ],
)
def test_digits_survive_where_leading_terms_vanish_and_inside_the_sector(case):
    assert_right(*case)


def test_gamma_broadcasts_and_one_changes_nothing():
    z = np.ma.array([-3.0, 0, -np.inf, 9], mask=[0, 0, 0, 1])[:, None]
    found = mittag_leffler(z, 0.5, 2, [1, 2, np.nan])
    assert_array_equal(found[:, 0], mittag_leffler(z[:, 0], 0.5, 2))
    assert_allclose(found[:3, 1], [float(reference(-3, 0.5, 2, gamma=2)), 1, 0], rtol=1e-12)
    assert np.isnan(found[:3, 2]).all() and found.mask[3].all()


def test_what_cannot_be_vouched_for_is_refused_or_nan():
    with pytest.raises(ValueError, match="past the range"):
        mittag_leffler(-3 + 1j, 1.5, 1, 1e6)
    assert np.isnan(mittag_leffler([-3 + 1j], 1.5, 1, 1e6)).all()


@pytest.mark.parametrize(
    ("case", "truth"),
    [
        ((-1e12, 0.7, -1.93, 0.1), 6.784513373664711e-15),
        ((-5, 0.9, 1, 101), 2.905284031889788e-5),
        ((1000j, 1, 1, 0.5), complex(mpmath.hyp1f1(0.5, 1, 1000j))),
        ((-1.7e308 + 1.7e308j, 0.9, 1, 0.5), (1 - 1j) ** -0.5 / 1.7e308**0.5 / mpmath.gamma(0.55)),
    ],
)
def test_known_values_at_the_edges(case, truth):
    assert_allclose(mittag_leffler([case[0]], *case[1:]), complex(truth), rtol=1e-12)


@pytest.mark.parametrize(
    "case",
    [
        (-2, 0.75, -1, 1e-20),
        (-196366.5 - 379689.6j, 1.0000000001821039, -2.000000000222037, 6e-20),
        (18.676308154841333 - 8.048703192113832j, 0.2521740749745351, -0.495, 265.786),
    ],
)
def test_a_tiny_or_a_large_gamma_keeps_its_digits(case):
    assert_right(*case)


def test_a_large_gamma_is_served_on_the_whole_axis():
    x = np.linspace(0.01, 50, 20)
    truth = [float(mpmath.hyp1f1(101, 1.5, -v) / mpmath.gamma(1.5)) for v in x]
    assert_allclose(mittag_leffler(-x, 1, 1.5, 101), truth, rtol=1e-9)
    assert np.isfinite(mittag_leffler(-x, 0.9, 1, 101)).all()


@pytest.mark.parametrize("radius", [720, 800, 1250])
def test_terms_that_overflow_are_not_taken_for_a_sum_that_does(radius):
    assert_right(-1j * radius**0.8, 0.8, 1, 0.7)
    assert mittag_leffler(radius**0.8 * 1.1, 0.8, 1, 0.7) == np.inf


def test_it_has_a_value_on_the_imaginary_axis():
    assert_allclose(mittag_leffler(-300j, 0.8, 1, 0.7), 0.00415095177 - 0.00817101474j, rtol=1e-8)


def test_it_has_a_value_past_the_range_of_the_kernel():
    assert_allclose(mittag_leffler(-5, 1.2, 4.7, 2), 0.0169678008627918, rtol=1e-12)
    for case in [(-90.0, 1.5, 1, 2.5), (2 - 1j, 3, -2.5, 0.4), (-0.5, 0.5, 60, 70)]:
        assert_right(*case)


@pytest.mark.parametrize("alpha", [0.3, 0.8, 0.99, 1])
def test_fractional_poisson_probabilities_sum_to_one_and_have_the_known_mean(alpha):
    n = np.arange(170)
    p = 5.0**n * mittag_leffler(-5, alpha, alpha * n + 1, n + 1)
    assert_allclose([p.sum(), p @ n], [1, 5 / float(mpmath.gamma(1 + alpha))], rtol=1e-12)
    if alpha == 1:
        assert_allclose(p[:100], poisson.pmf(n[:100], 5), rtol=1e-11)
    if alpha == 0.8:
        assert_allclose(p[10], 0.04277936124337529, rtol=1e-12)


@pytest.mark.parametrize(
    "case",
    [
        (-2.5, 0.75, 1, 1.2),
        (-0.1, 0.6, 0.2, 3),
        (-7.0, 0.95, 0.7, 0.7),
        (-3.0, 1, 1, 1),
        (-4.0, 0.8, 9, 11),
        (-3 + 1j, 0.6, 1, 2.5),
        (0.0, 0.5, 2, 3),
        (2.0, 0.7, 1, 0.5),
        (-5.0, 1.2, 4.7, 2),
        (-30.0, 1.1, 1, 1),
    ],
)
def test_the_gradient_with_gamma_is_that_of_the_series(case):
    found, truth = mittag_leffler_gradient(*case), series_gradient(*case)
    assert found._fields == ("value", "dz", "dalpha", "dbeta", "dgamma")
    assert_allclose(found, truth, rtol=1e-10, atol=1e-10 * abs(truth[0]))
