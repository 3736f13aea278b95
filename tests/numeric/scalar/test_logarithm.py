import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import gammaln, log_ndtr

from mlpade import log_mittag_leffler, reference

pytestmark = pytest.mark.usefixtures("either_kernel")


def test_at_one_half_it_is_that_of_the_error_function():
    z = np.r_[-20, -1, 0, 0.5, 26, 27, 30, np.geomspace(50, 1e150, 60)]
    truth = z**2 + np.log(2) + log_ndtr(z * np.sqrt(2))
    assert_allclose(log_mittag_leffler(z, 0.5), truth, rtol=2e-13, atol=1e-13)


@given(st.floats(-1e4, 1e4), st.floats(0.1, 900), st.floats(0.01, 1))
def test_at_alpha_one_it_is_that_of_kummers_function(z, beta, share):
    with mpmath.workdps(30):
        kummer = mpmath.hyp1f1(share * beta, beta, z, maxterms=10**6, maxprec=50_000)
        truth = float(mpmath.log(kummer) - mpmath.loggamma(beta))
    limit = 1e-12 * (1 + abs(z) + beta) + 1e-13 * abs(truth)
    assert abs(log_mittag_leffler(z, 1, beta, share * beta) - truth) <= limit


@pytest.mark.parametrize(
    "case", [(-1e300, 0.5, 0.5), (1e9, 2.5, 1), (-3.0, 1.5, 300), (-9e5, 1, 1)]
)
def test_it_is_finite_where_the_value_is_no_double(case):
    assert_allclose(log_mittag_leffler(*case), float(mpmath.log(reference(*case))), rtol=2e-13)


def test_it_is_nan_where_the_value_is_not_positive():
    assert np.isnan(
        log_mittag_leffler([-9, 0, 0, -800, np.nan], [2, 1, 1, 1, 1], [1, 0, -0.5, 0, 1])
    ).all()
    found = log_mittag_leffler([0, -np.inf, np.inf, 1e300], 0.5, 500)
    assert_array_equal(found, [-gammaln(500), -np.inf, np.inf, np.inf])
    assert log_mittag_leffler(np.ma.array([1, 2], mask=[0, 1]), 1).tolist() == [1, None]
    with pytest.raises(TypeError, match="real numbers"):
        log_mittag_leffler(1j, 0.5)
