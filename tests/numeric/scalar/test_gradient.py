"""The derivatives, away from the negative axis and where the value overflows."""

import cmath
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import poch

from mlpade import mittag_leffler, mittag_leffler_gradient, reference

pytestmark = pytest.mark.usefixtures("either_kernel")


@pytest.mark.parametrize("gamma", [(), (1,), (2.5,)])
@pytest.mark.parametrize("case", [(40.0, 0.5, 1), (2000.0, 1, 1), (1e7, 2, 1.5)])
def test_where_the_value_overflows_so_do_its_derivatives(case, gamma):
    found = mittag_leffler_gradient(*case, *gamma)
    assert found[:4] == (np.inf, np.inf, -np.inf, -np.inf)


@pytest.mark.parametrize(("z", "alpha"), [(1e-40j, 1), (-1e-22, 15), (1e-200 + 1e-200j, 2)])
def test_next_to_zero_the_slope_is_the_second_coefficient(z, alpha):
    assert_allclose(mittag_leffler_gradient(z, alpha).dz, 1 / math.factorial(alpha), rtol=1e-11)


def test_the_slope_in_gamma_exists_next_to_alpha_two():
    found = mittag_leffler_gradient(-1171627.5281432788, 1.9999999999869624, 2, 1).dgamma
    # At α = 2 the series is 1F2(γ; 1, 3/2; z/4), and α is off that by 1e-11.
    with mpmath.workdps(30):
        truth = mpmath.diff(lambda g: mpmath.hyp1f2(g, 1, 1.5, -1171627.5281432788 / 4), 1)
    assert_allclose(found, float(truth), rtol=1e-5)


@given(
    st.floats(0.3, 3),
    st.floats(-3, 6),
    st.sampled_from([(), (0.5,), (2,)]),
    st.floats(-40, 2),
    st.floats(-3.14, 3.14),
)
def test_the_slope_in_z_is_the_function_with_the_next_gamma(alpha, beta, gamma, decades, angle):
    z, g = cmath.rect(10 ** (decades * alpha), angle), (*gamma, 1)[0]
    found = mittag_leffler_gradient(z, alpha, beta, *gamma)
    truth = g * complex(reference(z, alpha, Fraction(alpha) + Fraction(beta), 16, g + 1))
    floor = abs(found.value) / max(abs(z), poch(max(beta, 1), alpha) / g)
    allowance = max(1, abs(beta * found.dbeta / found.value) / 1000)
    assert abs(found.dz - truth) <= 1e-10 * max(abs(truth), floor) * allowance


@pytest.mark.parametrize("step", [1e-200, 1e-20, 1e-9])
@pytest.mark.parametrize(
    "case", [(-2, 0.7, 1, 1), (0, 1, 1, 1), (-1e6, 0.5, 1, 1), (3, 2.5, 1, 1), (-2, 0.7, 1, 2)]
)
def test_the_complex_step_gives_the_derivative(case, step):
    x, alpha, beta, gamma = case
    truth = gamma * float(reference(x, alpha, alpha + beta, gamma=gamma + 1))
    for z in (complex(x, step), np.full(3, complex(x, step)), [complex(x, step)]):
        assert_allclose(mittag_leffler(z, alpha, beta, gamma).imag / step, truth, rtol=1e-10)


def test_a_small_imaginary_part_is_no_step_where_the_function_turns_fast():
    assert_allclose(mittag_leffler(-1e16 + 5e7j, 2), cmath.cos(cmath.sqrt(1e16 - 5e7j)), rtol=1e-5)
