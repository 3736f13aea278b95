import math
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from mlpade.stats import mittag_leffler_distribution as distribution

TIMES = np.geomspace(1e-200, 1e200, 81)


@pytest.mark.parametrize("name", ["pdf", "cdf", "sf", "logpdf", "logsf"])
def test_at_alpha_one_it_is_the_exponential_distribution(name):
    t = np.r_[0, TIMES]
    assert_allclose(getattr(distribution, name)(t, 1), getattr(stats.expon, name)(t), rtol=1e-13)


def test_both_tails_have_their_digits_at_one_half():
    upper, root = special.erfcx(np.sqrt(TIMES)), np.sqrt(np.minimum(TIMES, 0.1))
    lower = np.where(
        TIMES < 0.1, np.exp(root**2) * special.erf(root) - np.expm1(root**2), 1 - upper
    )
    frozen, is_low = distribution(0.5), lower < 0.5
    assert_allclose([frozen.sf(TIMES), frozen.cdf(TIMES)], [upper, lower], rtol=1e-13)
    assert_allclose(frozen.logsf(TIMES[is_low]), np.log1p(-lower[is_low]), rtol=1e-13)
    assert_allclose(frozen.logcdf(TIMES[~is_low]), np.log1p(-upper[~is_low]), rtol=1e-13)
    assert_allclose(frozen.logpdf(1e300), -450 * np.log(10) - np.log(4 * np.pi) / 2, rtol=1e-13)
    assert_allclose(frozen.ppf(lower[is_low]), TIMES[is_low], rtol=1e-12)
    assert_allclose(frozen.isf(upper[~is_low]), TIMES[~is_low], rtol=1e-12)


@pytest.mark.parametrize("alpha", [0.2, 0.9, 1])
def test_the_density_the_quantiles_and_the_samples_agree_with_the_tails(alpha):
    frozen = distribution(alpha, scale=3)
    assert_allclose(integrate.quad(frozen.pdf, 1, 9)[0], frozen.sf(1) - frozen.sf(9), rtol=1e-10)
    q = np.array([1e-30, 0.3, 0.5, 0.7])
    assert_allclose([frozen.cdf(frozen.ppf(q)), frozen.sf(frozen.isf(q))], [q, q], rtol=1e-12)
    assert stats.kstest(frozen.rvs(20_000, random_state=1), frozen.cdf).pvalue > 0.01
    assert frozen.mean() == (3 if alpha == 1 else np.inf)


@pytest.mark.parametrize(("alpha", "scale"), [(0.15, 1e-12), (0.7, 40), (1, 1e9)])
def test_a_fit_works_from_its_default_start(alpha, scale):
    data = distribution.rvs(alpha, scale=scale, size=3000, random_state=2)
    found = distribution.fit(data)
    assert abs(found[0] - alpha) < 0.02 and found[1] == 0
    assert distribution.nnlf(found, data) <= distribution.nnlf((alpha, 0, scale), data)


def test_a_fit_takes_censored_data():
    data = distribution.rvs(0.7, size=3000, random_state=3)
    censored = stats.CensoredData.right_censored(np.minimum(data, 5), data > 5)
    assert_allclose(distribution.fit(censored), (0.7, 0, 1), rtol=0.08)


def test_an_alpha_out_of_range_gives_nan():
    assert np.isnan(distribution.cdf(1, [0, 1.5])).all()


TICKS = np.floor(distribution.rvs(0.7, scale=3, size=2000, random_state=1))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (TICKS, {}),
        ([-1, 2, 3], {}),
        ([1, 2, 3], {"floc": 1}),
        ([1, 2, 3], {"loc": 1.5}),
        (stats.CensoredData([0, 1], right=[3]), {}),
        (stats.CensoredData([1], left=[0]), {}),
        (stats.CensoredData([1], interval=[[-2, -1]]), {}),
    ],
)
def test_a_time_at_or_below_the_location_is_refused(data, options):
    with pytest.raises(ValueError, match="CensoredData"):
        distribution.fit(data, **options)


def test_both_cures_for_such_times_work():
    found = distribution.fit(stats.CensoredData.interval_censored(TICKS, TICKS + 1))
    assert_allclose(found, (0.709, 0, 3.04), rtol=2e-3)
    times = distribution.rvs(0.7, scale=3, size=500, random_state=1)
    alpha, _, scale = distribution.fit(times)
    assert_allclose(distribution.fit(times - 64, floc=-64), (alpha, -64, scale), rtol=1e-5)


def test_the_entropy_is_right_where_the_times_leave_the_doubles():
    assert_allclose(distribution.entropy([0.01, 0.05]), [6.02793, 4.41783], rtol=2e-6)
    assert_allclose(distribution.entropy(1, scale=5), 1 + np.log(5), rtol=1e-13)
    # For a tiny α, log t^α has the logistic distribution, whose entropy is 2.
    assert_allclose(distribution.entropy(1e-9), 2 - np.log(1e-9) - np.euler_gamma, rtol=1e-13)


@pytest.mark.sweep
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.999, 1])
def test_expectations_have_their_closed_forms(alpha, scale):
    frozen, q = distribution(alpha, scale=scale), alpha / 2
    moment = np.pi * q / (alpha * special.gamma(1 - q) * np.sin(np.pi * q / alpha))
    for function, truth in [
        (lambda t: 1, 1),
        (lambda t: math.exp(-2 * t / scale), 1 / (1 + 2**alpha)),
        (lambda t: (t / scale) ** 2 * np.exp(-t / scale), alpha / 4),
        (lambda t: np.log(t / scale), -np.euler_gamma),
        (lambda t: (t / scale) ** q, moment),
        (None, scale if alpha == 1 else np.inf),
        (lambda t: -(t**2), -2 * scale**2 if alpha == 1 else -np.inf),
    ]:
        assert_allclose(frozen.expect(function), truth, rtol=1e-9)


def test_an_expectation_takes_bounds_and_a_location():
    frozen = distribution(0.5, loc=-3, scale=2)
    assert_allclose(frozen.expect(lambda t: 1, lb=5), special.erfcx(2), rtol=1e-9)
    assert_allclose(frozen.expect(lambda t: 7, lb=1e200, conditional=True), 7, rtol=1e-9)
    assert_allclose(distribution.expect(args=(1,), lb=40, conditional=True), 41, rtol=1e-9)
    assert_allclose(distribution.expect(args=(1,), ub=1), 1 - 2 / np.e, rtol=1e-9)


@pytest.mark.parametrize("alpha", [1e-4, 0.01])
def test_mass_outside_the_doubles_is_refused_unless_the_function_has_settled(alpha):
    assert_allclose(distribution.expect(lambda t: 1, args=(alpha,)), 1, rtol=1e-9)
    with pytest.raises(ValueError, match="give lb and ub"):
        distribution.expect(np.log, (alpha,))
    assert abs(distribution.expect(np.log, (alpha,), lb=1e-9, ub=1e9)) < 1


@pytest.mark.parametrize(("start", "alpha"), [(5, 0.7), (3.3e-9, 0.5), (7e40, 0.9), (31, 1)])
def test_a_window_of_one_percent_is_found_anywhere(start, alpha):
    found = distribution.expect(lambda t: float(start < t < 1.01 * start), (alpha,))
    tail = distribution.sf if start > 1 else distribution.cdf
    assert_allclose(found, np.ptp(tail([start, 1.01 * start], alpha)), rtol=1e-9)


def test_a_complex_function_a_pole_and_endless_swings():
    laplace = distribution.expect(lambda t: np.exp(-(1 + 1j) * t), (0.7,), complex_func=True)
    assert_allclose(laplace, 1 / (1 + (1 + 1j) ** 0.7), rtol=1e-9)
    assert_allclose(
        distribution.expect(lambda t: np.log(abs(t - 1)), (1,)), -special.expi(1) / np.e
    )
    with pytest.warns(integrate.IntegrationWarning, match="swings"):
        distribution.expect(np.cos, (0.7,))


def test_stats_is_an_attribute_of_the_package():
    script = "import mlpade; print(mlpade.stats.mittag_leffler_distribution.name)"
    assert b"leffler" in subprocess.check_output([sys.executable, "-c", script])
