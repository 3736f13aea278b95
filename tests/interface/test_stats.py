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
