"""Each method in double by itself. High precision is also the tests' oracle, so it is kept out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import series_gradient

from mlpade import log_mittag_leffler, mittag_leffler, reference
from mlpade.numeric.scalar import methods
from mlpade.numeric.scalar.asymptotic import asymptotic_series
from mlpade.numeric.scalar.kernels import gamma_kernel, plain_kernel
from mlpade.numeric.scalar.points import Points, Task
from mlpade.numeric.scalar.rule import plain_rule
from mlpade.numeric.scalar.series import power_series, series_about_peak

pytestmark = pytest.mark.usefixtures("either_kernel")


def run(method, *arguments, task=Task.VALUE):
    columns = (np.array(v, np.result_type(v, float), ndmin=1) for v in arguments)
    with np.errstate(all="ignore"):
        return method(Points(*columns, task))


@pytest.mark.parametrize(
    ("method", "case"),
    [
        (plain_kernel, (-3.0, 0.75, 1, 1)),
        (plain_kernel, (-1e9, 1.5, -1.5, 1)),
        (plain_kernel, (1e-9, 0.7, -1, 1)),
        (plain_kernel, (40.0, 1.1, 29, 1)),
        (plain_kernel, (-900 + 0j + 1e-3j, 1.5, 1.5, 1)),
        (plain_kernel, (-30 + 8j, 1 - 1e-9, 1, 1)),
        (plain_kernel, (-1.05 + 0.1j, 0.3, 0.3, 1)),
        (plain_kernel, (-0.298 + 4.573j, 0.678, 0.678, 1)),
        (gamma_kernel, (-3.0, 0.75, 2, 1.2)),
        (gamma_kernel, (-10 + 1j, 0.75, 1, 1.2)),
        (gamma_kernel, (-1e12, 0.75, 0.375, 0.5)),
        (gamma_kernel, (-35.0, 1 - 1e-9, 0.7, 0.7)),
        (gamma_kernel, (-1713823.2, 1 - 7.7e-15, 3.722602797858017, 3.7226027978580456)),
        (gamma_kernel, (-1.635e-6, 0.865, 3.9e-6, 0.0798)),
        (gamma_kernel, (-30.0, 0.8, 81, 101)),
        (plain_rule, (-50.0, 3, 1, 1)),
        (plain_rule, (3 + 4j, 0.7, -6.5, 1)),
        (plain_rule, (-80 + 4j, 2.5, 150.5, 1)),
        (plain_rule, (900.0, 1, 210, 1)),
        (power_series, (5.0, 0.6, 1, 2.5)),
        (power_series, (3 + 1j, 0.6, 1, 2.5)),
        (power_series, (1e-9, 3, -18, 1)),
        (power_series, (-1e100, 70, 1, 1)),
        (series_about_peak, (4.0, 0.25, 2, 1.5)),
        (asymptotic_series, (-1e4, 0.7, -5.3, 1)),
    ],
)
def test_each_method_is_right_and_vouches_for_itself(method, case):
    truth = complex(reference(*case[:3], 16, case[3]))
    assert_allclose(run(method, *case)[0], truth, rtol=1e-12)


@pytest.mark.parametrize("method", [plain_kernel, plain_rule, power_series])
@pytest.mark.parametrize("case", [(1.5, 0.8, 1, 1), (-1 + 2j, 1.6, 7, 1)])
def test_each_method_has_the_gradient_of_the_series(method, case):
    found = run(method, *case, task=Task.GRADIENT)[:, 0]
    assert_allclose(found, series_gradient(*case)[:4], rtol=1e-11)


@pytest.mark.parametrize("method", [plain_rule, power_series])
def test_a_method_gives_nan_where_its_terms_cancel(method):
    assert np.isnan(run(method, -40.0, 1 - 1e-12, 1, 1)).all()


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("other", [plain_rule, gamma_kernel, power_series])
def test_the_methods_agree_at_random_points(other, is_complex):
    draw, count = np.random.default_rng(0), 1500
    alpha, beta = draw.uniform(0.05, 2, count), draw.uniform(-2, 30, count)
    turn = np.exp(1j * draw.uniform(-3, 3, count)) if is_complex else draw.choice([-1, 1], count)
    z = -turn * 10 ** (alpha * draw.uniform(-3, 2.5, count))
    task = Task.GRADIENT_WITH_GAMMA if other is gamma_kernel else Task.GRADIENT
    ours = run(plain_kernel, z, alpha, beta, 1, task=Task.GRADIENT)
    theirs = run(other, z, alpha, beta, 1, task=task)[:4]
    assert np.isfinite(ours[0] + theirs[0]).sum() > count / 6
    scale = np.maximum(abs(ours[0]), abs(z * ours[1]))
    limit = 1e-12 if other is gamma_kernel else 2e-13
    assert np.nanmax(abs(ours[0] - theirs[0]) / scale) < limit
    assert np.nanmax(abs(ours - theirs) / np.maximum(abs(ours), scale)) < 1e-10


@pytest.fixture
def fallbacks(monkeypatch):
    """The points that reach high precision, which then computes nothing."""
    reached = []

    def note(points):
        reached.extend(points.z)
        return np.zeros((points.row_count, len(points.z)))

    monkeypatch.setattr(methods, "METHODS", (*methods.METHODS[:-1], note))
    return reached


@pytest.mark.parametrize(
    ("alphas", "betas", "gammas", "side", "most"),
    [
        ((0.05, 1), (1, 30), (1, 1), "negative", 0),
        ((0.05, 2), (-2, 4), (1, 1), "negative", 0.0005),
        ((0.05, 2), (-2, 30), (1, 1), "positive", 0.0005),
        ((0.05, 2), (-2, 30), (1, 1), "anywhere", 0.0005),
        ((0.05, 2), (-2, 2), (1, 1), "anywhere", 0.0005),
        ((1.5, 1.5), (1.5, 1.5), (1, 1), "negative, as complex", 0),
        ((2, 10), (0, 5), (1, 1), "anywhere", 0.01),
        ((0.05, 1), (0.01, 20), (0.1, 10), "negative", 0.01),
        ((0.05, 1), (0.01, 20), (0.1, 10), "outside the sector", 0.03),
        ((0.3, 1), (0.01, 20), (0.1, 10), "positive", 0.01),
    ],
)
def test_high_precision_is_rare_in_each_region(alphas, betas, gammas, side, most, fallbacks):
    draw, count = np.random.default_rng(0), 2000 if most > 0.001 else 20_000
    alpha, beta, gamma = (draw.uniform(*ends, count) for ends in (alphas, betas, gammas))
    directions = {
        "negative": -1,
        "negative, as complex": -1 + 0j,
        "positive": 1,
        "anywhere": np.exp(1j * draw.uniform(-np.pi, np.pi, count)),
        "outside the sector": np.exp(1j * np.pi * draw.uniform(np.minimum(alpha, 1), 1)),
    }
    z = directions[side] * 10 ** (alpha * draw.uniform(-3, 2.5, count))
    assert np.isfinite(mittag_leffler(z, alpha, beta, gamma)).all()
    assert len(fallbacks) <= most * count


@pytest.mark.parametrize(("alpha", "x"), [(0.5, 3), (0.8, 100), (0.95, 400)])
def test_a_thousand_poisson_probabilities_sum_to_one_in_double(alpha, x, fallbacks):
    n = np.arange(1000)
    logs = n * np.log(x) + log_mittag_leffler(-x, alpha, alpha * n + 1, n + 1)
    assert_allclose(np.exp(logs).sum(), 1, rtol=1e-11)
    assert not fallbacks
