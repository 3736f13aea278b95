"""Each method in double by itself. High precision is also the tests' oracle, so it is kept out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mlpade import mittag_leffler, reference
from mlpade.numeric.scalar import plane, prabhakar


@pytest.mark.parametrize(
    ("method", "case"),
    [
        ("none", (-3.0, 0.75, 2, 1.2)),
        ("none", (-10 + 1j, 0.75, 1, 1.2)),
        ("far", (-1e12, 0.75, 0.375, 0.5)),
        ("exponential", (-35.0, 1 - 1e-9, 0.7, 0.7)),
        ("near", (-1.635e-6, 0.865, 3.9e-6, 0.0798)),
        ("series", (5.0, 0.6, 1, 2.5)),
        ("series", (3 + 1j, 0.6, 1, 2.5)),
    ],
)
def test_each_method_with_gamma_is_right_and_vouches_for_itself(method, case):
    columns = [np.array([[v]], np.result_type(v, float)) for v in case]
    with np.errstate(all="ignore"):
        if method == "series":
            found = prabhakar._series(512, *columns)
        else:
            order = int(prabhakar._saddle(abs(columns[0]), *columns[1:]).item())
            found = prabhakar._integral(order, method, *columns)
    value, size, slope = found[:, 0]
    assert_allclose(value, complex(reference(*case[:3], 16, case[3])), rtol=1e-12)
    assert size.real <= prabhakar._MOST_LOSS * max(abs(value), slope.real)


@pytest.fixture
def fallbacks(monkeypatch):
    """The points that reach high precision, which then computes nothing."""
    points = []
    monkeypatch.setattr(prabhakar, "_precise", lambda *case: points.append(case) or 0)
    monkeypatch.setattr(plane, "precise", lambda z, *_: points.extend(z) or 0)
    return points


@pytest.mark.usefixtures("either_kernel")
@pytest.mark.parametrize(
    ("alphas", "betas", "gammas", "side", "most"),
    [
        ((0.05, 1), (1, 20), (1, 1), "negative", 0),
        ((0.05, 2), (-2, 4), (1, 1), "negative", 0.005),
        ((0.05, 2), (-2, 20), (1, 1), "positive", 0.005),
        ((0.05, 2), (-2, 20), (1, 1), "anywhere", 0.005),
        ((2, 10), (0, 5), (1, 1), "anywhere", 0.01),
        ((0.05, 1), (0.01, 20), (0.1, 10), "negative", 0.01),
        ((0.05, 1), (0.01, 20), (0.1, 10), "outside the sector", 0.03),
        ((0.3, 1), (0.01, 20), (0.1, 10), "positive", 0.01),
    ],
)
def test_high_precision_is_rare_in_each_region(alphas, betas, gammas, side, most, fallbacks):
    draw, count = np.random.default_rng(0), 1000
    alpha, beta, gamma = (draw.uniform(*ends, count) for ends in (alphas, betas, gammas))
    directions = {
        "negative": -1,
        "positive": 1,
        "anywhere": np.exp(1j * draw.uniform(-np.pi, np.pi, count)),
        "outside the sector": np.exp(1j * np.pi * draw.uniform(np.minimum(alpha, 1), 1)),
    }
    z = directions[side] * 10 ** (alpha * draw.uniform(-3, 2.5, count))
    assert np.isfinite(mittag_leffler(z, alpha, beta, gamma)).all()
    assert len(fallbacks) <= most * count
