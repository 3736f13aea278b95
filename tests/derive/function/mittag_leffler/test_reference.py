import cmath
import math
import os
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import confluent, error, half, real, series

from mlpade import InputError, reference
from mlpade.derive.function.mittag_leffler import arb_engine as methods
from mlpade.derive.function.mittag_leffler.parameters import read_parameters


@pytest.mark.parametrize("z", [0, -1e-9, -1, -5, -11, -30, -1e8, 3, 40, 2 + 3j, -7 + 9j, 20j])
@pytest.mark.parametrize("digits", [15, 200])
def test_alpha_one_half_is_the_scaled_error_function(z, digits):
    assert error(reference(z, "1/2", 1, digits), half(z, digits)) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize("z", [-0.5, -40, -150, -1e4, 90, -60 + 60j])
@pytest.mark.parametrize("beta", ["1", "1.000000001", "2", "-2.5", "170.5"])
def test_alpha_one_is_confluent(z, beta):
    assert error(reference(z, 1, beta, 40), confluent(z, beta, 40)) < 1e-40


@pytest.mark.parametrize("x", [1, 30, 10**4, 10**30])
def test_alpha_two_is_the_cosine(x):
    with mpmath.workdps(100):
        assert error(reference(-(x**2), 2, 1, 40), mpmath.cos(x)) < 1e-40


def _method(pair, x, bits):
    problem = methods.Problem((Fraction(-x), Fraction(0)), pair.alpha, pair.beta, Fraction(1), bits)
    if methods.series_length(problem):
        return "series"
    return "contour" if methods.asymptotic_series(problem) is None else "asymptotic"


@pytest.mark.parametrize(("alpha", "beta"), [("0.3", "1"), ("0.75", "0.75"), ("1.4", "-0.5")])
def test_both_sides_of_each_switch_match_the_series(alpha, beta):
    pair = read_parameters(alpha, beta)
    points = [1.1 ** (k * float(alpha)) for k in range(-30, 62)]
    used = [_method(pair, x, 120) for x in points]  # 120 bits serve 30 digits
    assert set(used) == {"series", "contour", "asymptotic"}
    for k in range(1, len(points)):
        for x in points[k - 1 : k + 1] if used[k - 1] != used[k] else []:
            assert error(reference(-x, alpha, beta), series(-x, alpha, beta, 40)) < 1e-30


@given(st.floats(0.3, 3), st.floats(-3, 6), st.floats(0.01, 100), st.floats(-3.15, 3.15))
def test_any_direction_matches_the_series(alpha, beta, radius, angle):
    z = cmath.rect(radius**alpha, angle)
    assert error(reference(z, alpha, beta, 25), series(z, alpha, beta, 40)) < 1e-25


@pytest.mark.slow
@pytest.mark.parametrize("z", ["-1e300", "-0.999999999999", "-1", "-1.02", "-3"])
def test_a_small_alpha_obeys_the_recurrence(z):
    left, right = reference(z, "0.01", "0.01", 50), reference(z, "0.01", "0.02", 700)
    with mpmath.workdps(750):
        assert error(left, mpmath.rgamma(real("0.01")) + real(z) * right) < 1e-50


def test_nan_passes_and_infinities_have_their_limits():
    assert mpmath.isnan(reference(float("nan"), 0.5))
    assert reference("-inf", 0.5) == 0
    assert reference("inf", 0.5) == mpmath.inf


def test_a_result_past_the_range_is_refused():
    with pytest.raises(InputError, match="past the range"):
        reference(2, "1e-9")


def test_the_global_precision_is_neither_used_nor_changed():
    with mpmath.workdps(5):
        value = reference(-30, "1/2", digits=60)
        assert mpmath.mp.dps == 5
    assert error(value, half(-30, 60)) < 1e-60


def test_mpmath_can_differentiate_it():
    coefficients = mpmath.taylor(lambda x: reference(x, "1/2", 1), 0, 3)
    assert error(coefficients[3], mpmath.rgamma(2.5)) < 1e-15
    with mpmath.workdps(80):
        assert error(reference(-3, "1/2"), half(-3, 90)) < 1e-80


FORKING = """
import os, signal, threading, mlpade
from mlpade.derive.balls import working_bits
held, done = threading.Event(), threading.Event()
def hold():
    with working_bits(64):
        held.set(), done.wait()
threading.Thread(target=hold).start()
held.wait()
if not os.fork():
    signal.alarm(60)
    print(float(mlpade.reference(-1, 1)), flush=True)
    os._exit(0)
os.wait(), done.set()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_child_has_reference_values_though_a_thread_was_computing_at_the_fork():
    printed = subprocess.check_output([sys.executable, "-W", "ignore", "-c", FORKING])
    assert float(printed) == pytest.approx(math.exp(-1), rel=1e-15, abs=0)
