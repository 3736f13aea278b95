import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfcx

from mlpade import mittag_leffler, mittag_leffler_inverse, reference


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.9, 0.9999, 1.0])
@pytest.mark.parametrize("gap", [0, 1e-6, 0.5, 60])
def test_the_inverse_is_as_accurate_as_its_condition(alpha, gap):
    beta = alpha + gap
    with mpmath.workdps(50):
        top = float(mpmath.rgamma(beta))
        shares = np.array([1 - 1e-9, 0.9, 0.3, 1e-3, 1e-7, 1e-20])
        y = np.array([np.nextafter(top, 0), *(top * shares), 1e-300])
        for value, z in zip(y, mittag_leffler_inverse(y, alpha, beta), strict=True):
            step = (1 - mpmath.mpf(z)) * 1e-20
            here, beyond = (reference(v, alpha, beta, 50) for v in (z, z - step))
            slope = (here - beyond) / step
            assert z <= 0
            assert abs(value - here) / slope <= 1e-13 * max(-z, here / slope)


def test_closed_forms_are_undone():
    x = np.geomspace(0.5, 600, 300)
    assert_allclose(mittag_leffler_inverse(erfcx(x), 0.5), -x, rtol=1e-13)
    assert_allclose(mittag_leffler_inverse(np.exp(-x), 1), -x, rtol=1e-13)


def test_the_ends_of_the_range_and_what_is_outside_it():
    found = mittag_leffler_inverse([0, 0.5, 0.5000001, -1e-9, np.inf, np.nan], 0.7, 3)
    assert_array_equal(found, [-np.inf, 0, np.nan, np.nan, np.nan, np.nan])


def test_parameters_broadcast_and_bad_ones_are_masked():
    alpha, z = np.array([[0.3], [0.8], [1.5], [0]]), np.array([-0.5, -40])
    found = mittag_leffler_inverse(mittag_leffler(z, alpha), alpha)
    assert_allclose(found, [z, z, [np.nan] * 2, [np.nan] * 2], rtol=1e-12)
    with pytest.raises(ValueError, match="not monotone"):
        mittag_leffler_inverse(0.5, 1.5)


@pytest.mark.parametrize("beta", [0.7, 1.3, 5.5, 100.1])
def test_the_top_of_the_range_may_be_some_units_off(beta):
    y = float(mpmath.rgamma(beta)) * (1 + 2.0**-52 * np.arange(-2, 5))
    assert (abs(mittag_leffler_inverse(y, 0.7, beta)) <= 1e-13).all()
    assert mittag_leffler_inverse(0.770383183866566, 0.7, 0.7) == 0
