import cmath
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import series
from scipy.special import erfcx, rgamma, wofz

from mlpade import mittag_leffler, mittag_leffler_gradient, reference

pytestmark = pytest.mark.usefixtures("either_kernel")


def every_path(z, alpha, beta):
    """The value as a scalar, in an array, and among points with other parameters."""
    others = np.r_[0, np.linspace(1e-4, 1e-3, 40)]
    return np.array(
        [
            mittag_leffler(z, alpha, beta),
            mittag_leffler([z] * 1100, alpha, beta)[0],
            mittag_leffler(z, alpha * (1 - others), beta + others)[0],
            mittag_leffler_gradient(z, alpha, beta).value,
        ]
    )


def slopes(z, alpha, beta):
    """The reference and its central differences in z, α and β."""
    step, point = Fraction(1, 10**25), [Fraction(z), Fraction(alpha), Fraction(beta)]
    with mpmath.workdps(60):
        shifted = (
            [reference(*point[:k], point[k] + h, *point[k + 1 :], 60) for h in (step, -step)]
            for k in range(3)
        )
        return np.array([reference(*point), *((a - b) * 10**25 / 2 for a, b in shifted)], float)


def assert_as_accurate_as_its_condition(z, alpha, beta):
    with mpmath.workdps(60):
        nudge = mpmath.mpf(2) ** -80
        here, there = (reference(z * (1 + h), alpha, beta, 50) for h in (0, nudge))
        condition = float(abs(there / here - 1) / nudge)
    assert_allclose(every_path(z, alpha, beta), complex(here), rtol=1e-13 * max(1, condition))


@pytest.mark.parametrize("alpha", [0.01, 0.3, 0.5, 0.51, 0.9, 0.9999, 1.0])
@pytest.mark.parametrize("gap", [0, 1e-9, 0.0001, 0.49, 0.5, 2.5, 59.5, 150])
def test_the_axis_has_thirteen_digits_on_a(alpha, gap):
    for z in (-1e-12, -0.3, -2.0, -9.0, -35.0, -600.0, -1e15, -1e40):
        truth = float(reference(z, alpha, alpha + gap))
        if truth >= sys.float_info.min:
            assert_allclose(every_path(z, alpha, alpha + gap), truth, rtol=1e-13)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.floats(0.05, 2), st.floats(-6, 12), st.floats(-3, 2.5), st.floats(-3.15, 3.15))
def test_the_plane_is_as_accurate_as_its_condition(alpha, beta, decades, angle):
    assume(beta == 0 or abs(beta) > 1e-30)
    z = cmath.rect(10 ** (decades * alpha), angle)
    for point in (z, abs(z), -abs(z)):
        assert_as_accurate_as_its_condition(point, alpha, beta)


@pytest.mark.parametrize(
    "case",
    [
        (-8006666813.798683 - 2151727664.888823j, 1.546152813116895, 0.5461528131169208),
        (-451154198.9702106 - 18068796.837894775j, 1.9617489776876627, 1.9617489779061323),
        (-37261413.70456753 - 38989933.100945495j, 0.4999997782381463, -0.4999999999666846),
        (-7.417155155681058e90, 1.9999999999572442, 0.9999999998827572),
        (-6.38535217302378e33, 0.9999999999324148, 1.2546508614366253e-13),
        (3.52128365353231e-06 - 2.4395331113615428e-05j, 0.9999999999999403, -3.0),
    ],
)
def test_digits_survive_next_to_a_pole_of_gamma(case):
    assert_as_accurate_as_its_condition(*case)


@pytest.mark.parametrize(
    "case", [(-50.0, 3, 1), (1e6 + 1e6j, 7.5, 2.0), (-1e100, 70, 1), (300.0, 1, 210)]
)
def test_large_parameters_work(case):
    assert_as_accurate_as_its_condition(*case)


@pytest.mark.parametrize("z", [1.0, 1 + 0j, 1 + 1e-12, -1.0, 2.5])
@pytest.mark.parametrize(("alpha", "beta"), [(0.0625, 0), (0.5, 0.5), (0.7, 0.7), (1, 1), (2, 2)])
def test_a_pole_of_a_subtracted_model_does_no_harm(z, alpha, beta):
    if abs(z) ** (1 / alpha) < 600:
        assert_as_accurate_as_its_condition(z, alpha, beta)
    else:
        assert mittag_leffler(z, alpha, beta) == np.inf


def test_closed_forms_hold_on_arrays_longer_than_a_chunk():
    x = np.linspace(0, 30, 40_001)
    assert_allclose(mittag_leffler(-x, 0.5), erfcx(x), rtol=1e-13)
    assert_allclose(mittag_leffler(x - 15, 1), np.exp(x - 15), rtol=1e-13)
    assert_allclose(mittag_leffler(-(x**2), 2), np.cos(x), atol=1e-13)
    z = x / 6 * np.exp(1j * x * 100)
    assert_allclose(mittag_leffler(z, 0.5), wofz(-1j * z), rtol=1e-12)


def test_arguments_broadcast_and_keep_their_kind():
    z, alpha, beta = np.array([-1, 0, 2])[:, None, None], [[0.5], [1.5]], [1, 2, 0.25, -1]
    expected = np.vectorize(lambda *v: float(reference(*v)))(z, alpha, beta)
    assert_allclose(mittag_leffler(z, alpha, beta), expected, rtol=1e-13)
    assert type(mittag_leffler(-1, 0.5)) is type(mittag_leffler(1, 0.5)) is np.float64
    assert type(mittag_leffler(-1 + 0j, 0.5)) is np.complex128
    assert mittag_leffler(np.float32([1]), 0.5).dtype == np.float64
    assert mittag_leffler(np.empty((0, 3)), 0.5).shape == (0, 3)


def test_special_values_are_those_of_scipy_special():
    z = [0, -np.inf, np.inf, np.nan, 1e3, 1e300]
    assert_array_equal(mittag_leffler(z, 0.5, 3), [0.5, 0, np.inf, np.nan, np.inf, np.inf])
    assert np.isnan([mittag_leffler(-1.0, np.nan), mittag_leffler(-1.0, 0.5, np.nan)]).all()
    assert np.isnan(mittag_leffler(-np.inf, 2))
    assert (mittag_leffler(-np.geomspace(1e-300, 1e-5, 999), 0.7, 1.3) <= rgamma(1.3)).all()


def test_a_bad_alpha_raises_alone_and_gives_nan_in_an_array():
    with pytest.raises(ValueError, match="alpha > 0"):
        mittag_leffler([-1.0], 0)
    assert_allclose(mittag_leffler(-1, [0, 0.5, -1, np.nan]), [np.nan, erfcx(1), np.nan, np.nan])
    with pytest.raises(TypeError, match="real numbers"):
        mittag_leffler(-1, 0.5j)


@pytest.mark.parametrize(("alpha", "beta"), [(1.0, 1.0), (0.7, 0.7), (0.5, 1.0), (1.0, 2.0)])
def test_differences_across_each_change_of_method_are_the_derivatives(alpha, beta):
    for z in (-0.5, -6.0, -80.0):
        h, truth = 1e-6, slopes(z, alpha, beta)
        found = [
            (mittag_leffler(z, alpha + a, beta + b) - mittag_leffler(z, alpha - a, beta - b))
            / 2
            / h
            for a, b in ((h, 0), (0, h))
        ]
        assert_allclose(found, truth[2:], rtol=0, atol=1e-7 * abs(truth).max())


@pytest.mark.slow
@settings(max_examples=60)
@given(st.floats(0.02, 1.99), st.sampled_from([0, 1e-7, 0.3, 1, 20, -0.2]), st.floats(-6, 12))
def test_the_gradient_has_ten_digits_of_its_scale(alpha, gap, decades):
    z, beta = -(10**decades), alpha + gap
    assume((alpha, beta) != (1, 1) or z > -600)
    truth = slopes(z, alpha, beta)
    scale = np.maximum(abs(truth), abs(truth[0]) * np.array([1, 1 / (1 - z), 1, 1]))
    alphas = alpha * np.linspace(1, 0.999, 30)
    among_others = np.array(mittag_leffler_gradient(z, alphas, beta))[:, 0]
    for found in (mittag_leffler_gradient(z, alpha, beta), among_others):
        assert (abs(found - truth) <= 1e-10 * scale).all()


@pytest.mark.parametrize("alpha", [0.6, 1.4])
def test_the_gradient_at_zero_is_that_of_the_first_terms(alpha):
    gradient = mittag_leffler_gradient(0.0, alpha, 1)
    assert gradient._fields == ("value", "dz", "dalpha", "dbeta")
    assert_allclose(gradient, [1, rgamma(1 + alpha), 0, np.euler_gamma], rtol=1e-13)


def test_threads_get_the_same_values():
    z, alphas = -np.geomspace(1e-3, 1e3, 500), np.linspace(0.3, 1.2, 150).tolist() * 2
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda a: mittag_leffler(z, a), alphas))
    assert_array_equal(found, [mittag_leffler(z, a) for a in alphas])


def test_it_loads_numpy_and_scipy_alone():
    script = (
        "import sys; from mlpade import mittag_leffler, mittag_leffler_inverse as inverse;"
        "inverse(mittag_leffler(-1, 0.5), 0.5);"
        "print(*{'sympy', 'mpmath', 'flint', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        (1e-307, 0.7, 0),
        (1e-50, 3, -18),
        (1e-20j, 3, -18),
        (-1165.4230139237554, 3, -131),
        (0.75, 1, -400),
        (-1e-310, 0.5, -100),
    ],
)
def test_where_the_first_terms_vanish_the_rest_is_right(case):
    z, alpha, beta = case
    for found in (mittag_leffler(*case), mittag_leffler_gradient(*case).value):
        assert_allclose(found, complex(series(z, alpha, beta, 400)), rtol=1e-13)


@pytest.mark.parametrize(
    "case",
    [(3.0, 0.6, 1), (0.2, 1.7, -2), (2 + 3j, 0.8, 0.8), (-5 + 1j, 2.5, 4), (1e-9, 3, -18)],
)
def test_the_gradient_off_the_negative_axis_is_that_of_the_series(case):
    with mpmath.workdps(60):
        z, alpha, beta = map(mpmath.mpmathify, case)

        def terms(z, alpha, beta):
            return mpmath.fsum(z**k * mpmath.rgamma(beta + k * alpha) for k in range(200))

        orders = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
        truth = [complex(mpmath.diff(terms, (z, alpha, beta), n)) for n in orders]
    assert_allclose(mittag_leffler_gradient(*case), truth, rtol=1e-10)


@pytest.mark.parametrize(
    "case",
    [
        (-3.4e-133, 1.9999975, 0.338),
        (-1e-223, 0.6945, 0.22),
        (-1e-100, 1e-9, 1e-9),
        (1e-99j, 1, 1e-9),
    ],
)
def test_the_slope_at_a_tiny_z_is_the_second_coefficient(case):
    assert_allclose(mittag_leffler_gradient(*case).dz, rgamma(case[1] + case[2]), rtol=1e-10)


def test_out_and_where_work_as_for_a_ufunc():
    x = np.linspace(0, 9, 40_002).reshape(2, -1)
    for out in (
        np.full(x.shape, 7.0),
        np.full(x.shape, 7, np.float32),
        np.full((3, 2, 20_001), 7j),
    ):
        expected = np.where(x > 2, erfcx(x), out)
        assert mittag_leffler(-x, 0.5, out=out, where=x > 2) is out
        assert_allclose(out, expected, rtol=1e-7 if out.dtype == np.float32 else 1e-13)
    assert_allclose(mittag_leffler([-1, -2], 0.5, where=[True, False]), [erfcx(1), np.nan])
    assert_allclose(mittag_leffler(-1, [0.5, 1], out=(np.empty(2),)), [erfcx(1), np.exp(-1)])


@pytest.mark.parametrize("step", [1, -1])
def test_out_may_overlap_the_input(step):
    x = np.linspace(0, 9, 40_000)
    z = -x
    mittag_leffler(z[::step], 0.5, out=z)
    assert_allclose(z, erfcx(x[::step]), rtol=1e-13)


def test_a_masked_out_gets_the_mask():
    out = np.ma.zeros(2)
    mittag_leffler(np.ma.array([-1, -2], mask=[0, 1]), 0.5, out=out)
    assert out.tolist() == [pytest.approx(erfcx(1)), None]


@pytest.mark.parametrize(
    ("z", "options", "error"),
    [
        (1j, {"out": np.empty(())}, TypeError),
        (1.0, {"out": np.empty(1, int)}, TypeError),
        (1.0, {"out": [0.0]}, TypeError),
        ([1.0, 2.0], {"out": np.empty(1)}, ValueError),
        (1.0, {"out": np.broadcast_to(0.0, 2)}, ValueError),
        (1.0, {"where": 0.5}, TypeError),
    ],
)
def test_an_out_that_would_lose_something_is_refused(z, options, error):
    with pytest.raises(error, match=next(iter(options))):
        mittag_leffler(z, 0.5, **options)


@pytest.mark.parametrize("alpha", [5e-324, 1e-310, 1e-300])
def test_the_least_alpha_gives_the_geometric_series_or_overflows(alpha):
    assert_allclose(mittag_leffler([2, 1e300, 0.5, -2], alpha), [np.inf, np.inf, 2, 1 / 3], 1e-13)
