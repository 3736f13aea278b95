import math
import pickle
from fractions import Fraction
from itertools import groupby

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfcx

import mlpade
from mlpade import mittag_leffler, prony
from mlpade.derive.prony.decay import read_decay
from mlpade.derive.prony.proof import prove


def errors(p, f, low, high, count=30_000):
    """The truth comes from closed forms or the run-time kernel, which the fit does not use."""
    t = low * (high / low) ** (np.sin(np.linspace(0, np.pi / 2, count)) ** 2)
    return p(t) / f(t) - 1


def kernel(alpha, beta=1, tau=1):
    return lambda t: (t / tau) ** (beta - 1) * mittag_leffler(-((t / tau) ** alpha), alpha, beta)


def assert_best_and_bounded(p, found):
    """2n + 1 alternating peaks of one height show that no sum of n terms is better."""
    peaks = [max(map(abs, run)) for _, run in groupby(found, lambda e: e > 0)]
    assert len(peaks) == 2 * len(p.rates) + 1 and max(peaks) < 1.02 * min(peaks)
    assert max(peaks) <= p.bound < 1.02 * p.error < 1.03 * max(peaks)
    assert p.weights.min() > 0 and p.rates[0] > 0 and (np.diff(p.rates) > 0).all()


@pytest.mark.parametrize(
    ("arguments", "f", "known"),
    [
        ({"alpha": 0.5, "terms": 13}, lambda t: erfcx(np.sqrt(t)), 9.5e-5),
        ({"alpha": 0.99, "terms": 20}, kernel(0.99), 8.7e-8),
        ({"power": 0.5, "terms": 20}, lambda t: t**-0.5, 7e-6),
    ],
)
def test_it_is_the_best_sum_and_no_worse_than_a_known_one(arguments, f, known):
    p = prony(**arguments, span=(1e-3, 1e3))
    assert_best_and_bounded(p, errors(p, f, 1e-3, 1e3))
    assert p.bound <= known and p.weights.dtype == p.rates.dtype == np.float64


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(0.05, 0.999), st.sampled_from([0, 0.4, 1]), st.floats(-6, 3), st.floats(3, 10))
def test_any_parameters_converge(alpha, share, start, width):
    beta, span = 1 - share * (1 - alpha), (7 * 10**start, 7 * 10 ** (start + width))
    beta = max(alpha, beta)
    p = prony(alpha, beta, span=span, tol=1e-4, tau=7)
    assert_best_and_bounded(p, errors(p, kernel(alpha, beta, 7), *span))
    assert p.bound <= 1e-4 and (beta < 1 or sum(map(Fraction, p.weights)) <= 1)


def test_the_default_tolerance_gives_the_fewest_terms():
    p = prony(0.7, span=(0.01, 100))
    assert p.bound <= 1e-6 < prony(0.7, span=(0.01, 100), terms=len(p.rates) - 1).error


def test_a_span_may_start_at_zero():
    p = prony(0.5, span=(0, 10), tol=1e-4)
    t = np.r_[0, np.geomspace(1e-40, 10, 20_000)]
    assert 0.98 * p.bound < abs(p(t) / erfcx(np.sqrt(t)) - 1).max() <= p.bound <= 1e-4


@pytest.mark.parametrize("alpha", ["0.5", pytest.param("0.999", marks=pytest.mark.slow)])
def test_the_least_tolerance_is_met_in_exact_arithmetic(alpha):
    p = prony(alpha, span=(0.01, 100), tol=1e-14)
    with mpmath.workdps(30):
        for t in map(mpmath.mpf, np.geomspace(0.01, 100, 300)):
            total = mpmath.fdot(p.weights, [mpmath.exp(-t * rate) for rate in p.rates.tolist()])
            truth = mlpade.reference(-(t ** mpmath.mpf(alpha)), alpha)
            assert abs(total / truth - 1) <= p.bound <= 1e-14


@pytest.mark.sweep
@pytest.mark.parametrize("start", [0, 1e-3])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_of_a_spoiled_sum_covers_its_error(seed, start):
    """The proof is told the old error, and must find the new one by itself."""
    p, draw = prony(0.5, span=(1e-3, 30), terms=9), np.random.default_rng(seed)
    weights, rates = p.weights.copy(), p.rates.copy()
    (weights, rates)[seed % 2][draw.integers(9)] *= 1 + draw.choice([-0.02, 0.02])
    t = np.r_[start, np.geomspace(start or 1e-30, 30, 30_000)]
    worst = abs(np.exp(-np.outer(t, rates)) @ weights / erfcx(np.sqrt(t)) - 1).max()
    decay = read_decay(0.5, 1, None, (start, 30), 1)
    assert worst <= prove(decay, weights.tolist(), rates.tolist(), p.error) < 1.02 * worst


def test_the_bound_covers_what_a_coarse_interpolant_misses():
    """Told of a huge error, the proof takes five points. This error is about 0 at all of them."""
    p, t = prony(power=0.5, span=(1, 2), terms=4), np.linspace(1, 2, 10_000)
    weights = p.weights * (1 + p.error)
    worst = abs(np.exp(-np.outer(t, p.rates)) @ weights * np.sqrt(t) - 1).max()
    decay = read_decay(None, 1, 0.5, (1, 2), 1)
    assert 1.9 * p.error < worst <= prove(decay, weights.tolist(), p.rates.tolist(), 1e9)


def test_alpha_one_is_one_term_whose_only_error_is_the_rounding_of_its_rate():
    p = prony(1, span=(0, 1e6), tau=3)
    assert (p.weights.tolist(), p.rates.tolist()) == ([1], [1 / 3])
    assert_allclose(p.bound, float(Fraction(1, 3) - Fraction(1 / 3)) * 1e6, rtol=1e-9)


def test_terms_past_rounding_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="of the 30 terms"):
        p = prony(power=0.5, span=(1, 2), terms=30)
    assert len(p.rates) < 10 and p.bound < 1e-14


def test_a_flat_function_takes_one_term():
    assert len(prony(0.5, span=(0, 1e-40)).rates) == 1


def test_a_series_takes_any_array_and_pickles():
    p = pickle.loads(pickle.dumps(prony(0.5, span=(1, 4), tol=1e-9)))
    assert_allclose(p(np.float32([[1], [4]])), erfcx([[1], [2]]), rtol=1e-9)
    assert p(np.ma.array([1, 2], mask=[0, 1])).mask.tolist() == [False, True]
    assert p([]).shape == (0,) and p(np.inf) == 0 and np.isnan(p(np.nan))
    with pytest.raises(TypeError, match="real numbers"):
        p(1j)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 1.2}, "not completely monotone"),
        ({"beta": 0.4}, "not completely monotone"),
        ({"beta": 1.1}, "not completely monotone"),
        ({"alpha": None}, "either alpha"),
        ({"power": 0.5}, "either alpha"),
        ({"alpha": None, "power": 11}, "0 < power <= 10"),
        ({"alpha": None, "power": 0.5, "tau": 2}, "no beta or tau"),
        ({"span": (2, 2)}, "is empty"),
        ({"span": (2, 1)}, "is reversed"),
        ({"span": 5}, "no pair"),
        ({"span": (1, math.inf)}, "finite"),
        ({"span": (1e-21, 1e20)}, "40 decades"),
        ({"alpha": None, "power": 10, "span": (1, 1e30)}, "leaves the doubles"),
        ({"span": (1e-20, 1e20), "tol": 1e-12}, "needs about"),
        ({"span": (0, 1), "alpha": 0.4}, "start at 0 only"),
        ({"tau": 0}, "out of range"),
        ({"tol": 1e-15}, "out of reach"),
        ({"terms": 101}, "1 to 100"),
        ({"terms": 3, "tol": 1e-3}, "one of them"),
        ({"terms": 1, "beta": 0.5, "span": (1, 1e18)}, "no digit"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(mlpade.InputError, match=message):
        prony(**{"alpha": 0.5, "span": (1, 10)} | changes)


@pytest.mark.parametrize("power", [1, 2.5, 10])
def test_a_steep_power_meets_its_tolerance(power):
    p, t = prony(power=power, span=(0.01, 100), tol=1e-5), np.geomspace(0.01, 100, 3000)
    assert p.error / 1.05 < abs(p(t) * t**power - 1).max() <= p.bound <= 1e-5


def test_a_master_curve_of_thirty_decades_is_served():
    p, t = (
        prony(0.163, tau=9.51e16, span=(2.8e-3, 1.4e28), terms=31),
        np.geomspace(2.8e-3, 1.4e28, 999),
    )
    assert (
        abs(p(t) / mlpade.mittag_leffler(-((t / 9.51e16) ** 0.163), 0.163) - 1).max()
        <= p.bound
        < 1e-3
    )


def test_the_bound_covers_the_time_constants_that_are_printed():
    """The rate 3 is exact, and a third is not. Up to t = 100 that costs 300 roundings."""
    assert prony(1, tau="1/3", span=(1, 100)).bound > 300 * abs(1 / (3 * Fraction(1 / 3)) - 1)
    # Here the sum is f itself, to a share 1e-100.
    decay = read_decay(1, 1, None, (1, 100), 1)
    assert prove(decay, [1.0, 1e-100], [1.0, 2.0], 0) > 100 * 2.0**-53
