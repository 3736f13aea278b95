"""Success means an error within ten times the tolerance, or the looser one in the message."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from equations import laplacian
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfcx, gamma

from mlpade import mittag_leffler, solve_fde

STAMP = 1.7e9


def assert_trustworthy(result, truth, rtol=1e-8, atol=1e-10, may_loosen=False, swings=False):
    assert result.success, result.message
    start, end = result.t[[0, -1]]
    t = np.r_[result.t, np.linspace(start, end, 200), start + (end - start) * np.logspace(-80, -1)]
    stated = re.search(r"atol = (\S+)\.$", result.message)
    assert may_loosen or not stated
    y = np.atleast_2d(truth(t))
    tolerance = (float(stated[1]) if stated else atol) + rtol * (abs(y).max() if swings else abs(y))
    assert (abs(result.sol(t) - y) <= 10 * tolerance).all()


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.floats(0.05, 1.6),
    st.floats(-2, 15),
    st.floats(0.1, 2.9),
    st.integers(4, 11),
    st.sampled_from([0, 3, -1e4, STAMP]),
    st.sampled_from([None, 1, 1e6, 1e-3, 0, -1]),
)
def test_a_manufactured_solution_is_met_whatever_the_stiffness_jacobian_and_start(
    alpha, decades, power, digits, start, factor
):
    def truth(t):
        return 1 + (t - start) ** (alpha + power)

    def fun(t, y):
        force = gamma(alpha + power + 1) / gamma(power + 1) * (t - start) ** power
        return force - 10**decades * (y**3 - truth(t) ** 3)

    jac = None if factor is None else lambda t, y: -3 * factor * 10**decades * y * y
    rtol, atol = 10.0**-digits, 10.0 ** -(digits + 2)
    result = solve_fde(fun, (start, start + 1), 1, alpha, dy0=0, jac=jac, rtol=rtol, atol=atol)
    assert_trustworthy(result, truth, rtol, atol, may_loosen=start != 0)


@settings(max_examples=40)
@given(
    st.floats(0.1, 1),
    st.floats(-2, 6),
    st.sampled_from([0, 0.5, 1, 2]),
    st.integers(100, 1900),
    st.floats(0, 1),
    st.integers(4, 10),
)
@example(0.6078895683715625, 0.6629992579765306, 0.5, 707, 0.625, 8)  # under a large smooth part
def test_jumps_and_kinks_of_any_strength_are_followed(alpha, decades, power, place, faint, digits):
    rate, at, rtol = 10**decades, place / 1000, 10.0**-digits
    height = rtol**faint * max(rate, 1)

    def truth(t):
        s = np.maximum(t - at, 0)
        response = s ** (alpha + power) * mittag_leffler(-rate * s**alpha, alpha, alpha + power + 1)
        return mittag_leffler(-rate * t**alpha, alpha) + height * gamma(power + 1) * response

    def fun(t, y):
        return (height * (t - at) ** power if t > at else 0) - rate * y

    result = solve_fde(fun, (0, 2), 1, alpha, rtol=rtol, atol=rtol / 100)
    assert_trustworthy(result, truth, rtol, rtol / 100, may_loosen=power == 0.5)


def test_a_jacobian_that_falls_by_many_powers_of_ten_hides_no_error():
    result = solve_fde(lambda t, y: -np.exp(y), (0, 10), 40, 1)
    assert_trustworthy(result, lambda t: -np.log(np.exp(-40) + t), swings=True)
    # For α = 1/2, e^y is y0 − y over √(πt) to first order. A maximum principle keeps y below y0.
    y = solve_fde(lambda t, y: -np.exp(y), (0, 10), 30, 0.5).y[0, -1]
    assert np.exp(y) == pytest.approx((30 - y) / np.sqrt(10 * np.pi), rel=0.05)


def test_a_stiffness_that_ends_at_rest_is_noticed():
    result = solve_fde(lambda t, y: -1e12 * y if t < 0.98 else 1 - y, (0, 1), 0, 0.5)
    assert_trustworthy(result, lambda t: 1 - erfcx(np.sqrt(np.maximum(t - 0.98, 0))))


@pytest.mark.parametrize("size", [2, 120])
def test_a_jacobian_that_is_too_stiff_in_one_hidden_mode_is_caught(size):
    mode = np.full(size, size**-0.5)
    stiff = -1e9 * (np.eye(size) - np.outer(mode, mode))
    matrix, y0 = stiff - np.outer(mode, mode), mode + np.eye(size)[0] - np.eye(size)[1]
    result = solve_fde(lambda t, y: matrix @ y, (0, 1), y0, 1, jac=-1e9, rtol=1e-5, atol=1e-7)
    assert result.success
    assert_allclose(result.y[:, -1], mode / np.e, rtol=1e-4)


@pytest.mark.parametrize("rtol", [1e-5, 1e-8])
def test_a_jacobian_that_is_infinite_at_the_start_does_no_harm(rtol):
    def fun(t, y):
        return gamma(3) / gamma(2.5) * t**1.5 + t - np.sign(y) * np.sqrt(abs(y))

    def jac(t, y):
        return -0.5 / np.sqrt(abs(y))

    result = solve_fde(fun, (0, 1), 0, 0.5, jac=jac, rtol=rtol, atol=rtol / 100)
    assert_trustworthy(result, np.square, rtol, rtol / 100)


@pytest.mark.parametrize(
    ("fun", "alpha", "start"),
    [
        (lambda t, y: (t - 1) ** -0.9 if t > 1 else 0, 1, 1),
        (lambda t, y: (t - 1) ** -0.5, 0.7, 1),
        (lambda t, y: 1 / abs(t - 0.5), 1, 0),
        (lambda t, y: 1 / abs(t - 0.5), 0.5, 0),
        (lambda t, y: 1 / t, 0.5, 0),
    ],
)
def test_a_singular_force_that_doubles_cannot_follow_fails_with_its_cure(fun, alpha, start):
    result = solve_fde(fun, (start, start + 1), 0, alpha)
    assert result.status == -1 and "singularity" in result.message and "t = 0" in result.message


@pytest.mark.parametrize(("alpha", "power"), [(0.5, 0.3), (1, 0.3), (1, 0.9), (1.5, 0.5)])
def test_an_integrable_force_at_zero_works(alpha, power):
    def truth(t):
        factor = gamma(1 - power) * t ** (alpha - power)
        return factor * mittag_leffler(-(t**alpha), alpha, alpha + 1 - power)

    result = solve_fde(lambda t, y: t**-power - y, (0, 1), 0, alpha, dy0=0)
    assert_trustworthy(result, truth)


def test_a_division_by_zero_that_is_no_pole_reaches_the_user():
    with pytest.raises(ZeroDivisionError):
        solve_fde(lambda t, y: 1 / 0, (0, 1), 0, 0.5)


def test_timestamps_are_ordinary_starts():
    span = (STAMP, STAMP + 10)
    result = solve_fde(lambda t, y: -y, span, 1, 0.1)
    assert_trustworthy(result, lambda t: mittag_leffler(-((t - STAMP) ** 0.1), 0.1))
    result = solve_fde(lambda t, y: np.cos(t - STAMP), span, 0, 1)
    assert_trustworthy(result, lambda t: np.sin(t - STAMP), swings=True)


def test_a_force_that_rounds_its_own_time_loosens_the_tolerance_openly():
    result = solve_fde(lambda t, y: np.cos(3 * t), (STAMP, STAMP + 10), 0, 1)
    assert "loosened" in result.message
    assert_trustworthy(result, lambda t: (np.sin(3 * t) - np.sin(3 * STAMP)) / 3, may_loosen=True)


@pytest.mark.parametrize(("y0", "alpha", "end"), [(1e5, 0.9, 1e8), (1, 1.9, 1e12), (1e6, 1, 50)])
def test_a_decay_through_many_powers_of_ten_finishes(y0, alpha, end):
    result = solve_fde(lambda t, y: -y, (0, end), y0, alpha, dy0=0)
    assert_trustworthy(
        result, lambda t: y0 * mittag_leffler(-(t**alpha), alpha), 1e-8, 1e-10, True, alpha > 1
    )


@pytest.mark.parametrize(("size", "alpha"), [(1, 0.5), (2, [0.5, 0.8]), (101, 0.9)])
def test_a_complex_fun_need_not_be_holomorphic(size, alpha):
    def fun(t, y):
        return 100 * (1 - abs(y) ** 2) * y + 1j * y

    def on_parts(t, parts):
        return fun(t, parts.view(complex)).view(float)

    found = solve_fde(fun, (0, 1), np.full(size, 0.5 + 0j), alpha, rtol=1e-6)
    orders = np.broadcast_to(alpha, size)[:2].repeat(2)
    real = solve_fde(on_parts, (0, 1), [0.5, 0] * min(size, 2), orders, rtol=1e-6)
    assert_allclose(found.y[:2, -1], real.y[:, -1].copy().view(complex), rtol=1e-5)
    assert found.nfev < 5 * real.nfev + 100 * size


@pytest.mark.parametrize("alpha", [0.3, 1])
def test_a_jump_that_depends_on_the_state_is_resolved(alpha):
    crossing = (gamma(alpha + 1) / 2) ** (1 / alpha)
    y = solve_fde(lambda t, y: 1 + (y > 0.5), (0, 2), 0, alpha).y[0, -1]
    assert y == pytest.approx((2**alpha + (2 - crossing) ** alpha) / gamma(alpha + 1), rel=1e-7)


def test_threads_leave_the_warning_filters_alone(monkeypatch):
    def solve(_):
        return solve_fde(None, (0, 1), np.ones(101), 0.5, linear=matrix).success

    matrix, before = scipy.sparse.csr_array(laplacian(101)), list(warnings.filters)
    # Entering this is what no thread can do safely, so the test needs no luck in their timing.
    monkeypatch.setattr(warnings, "catch_warnings", None)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(solve, range(4)))
    monkeypatch.undo()
    assert warnings.filters == before


@settings(max_examples=8)
@given(st.floats(0.01, 0.98), st.floats(0.3, 1.6), st.sampled_from([1e-3, 1e-2]))
@example(0.4, 0.7, 1e-2)
def test_a_pulse_of_a_thousandth_of_the_interval_is_found(place, alpha, width):
    start, end = 100 * place, 100 * (place + width)
    result = solve_fde(lambda t, y: 100.0 * (start < t < end) - y, (0, 100), 0, alpha, dy0=0)

    def step(t):
        return 100 * (1 - mittag_leffler(-(t**alpha), alpha))

    assert_allclose(result.y[0, -1], step(100 - start) - step(100 - end), rtol=1e-6, atol=1e-8)


def test_a_pulse_that_acts_through_y_is_found():
    def fun(t, y):
        return 1 - 100.0 * (40 < t < 40.1) * y

    found, told = (solve_fde(fun, (0, 100), 0, 0.7, breaks=b) for b in ((), (40, 40.1)))
    assert_allclose(found.sol(40.1), told.sol(40.1), rtol=1e-6)
    assert told.sol(40.1) < 1


@pytest.mark.parametrize("size", [1e-20, 1e-100])
def test_the_default_atol_follows_a_small_start(size):
    """While it is small, y is the solution of the linear equation."""
    t, growth = 0.5 * -np.log(size), mittag_leffler((0.5 * -np.log(size)) ** 0.7, 0.7)
    alone = solve_fde(lambda t, y: y * (1 - y), (0, 300), size, 0.7)
    forced = solve_fde(lambda t, y: y * (1 - y) + size, (0, 300), 0, 0.7)
    epidemic = solve_fde(
        lambda t, y: y[1] * np.array([-2 * y[0], 2 * y[0] - 1]), (0, 300), [1, size], 0.7
    )
    for result in (alone, forced, epidemic):
        assert_allclose(result.sol(t)[-1], size * growth, rtol=1e-5)
    assert 0.98 < alone.y[0, -1] < 1


def test_the_tails_of_a_bump_cost_no_steps():
    x, options = np.linspace(-20, 20, 101), {"linear": laplacian(101) / 1000, "max_step": 2}
    default, given = (
        solve_fde(lambda t, y: y * (1 - y), (0, 2), np.exp(-x * x), 0.7, atol=atol, **options)
        for atol in (None, 1e-10)
    )
    assert len(default.t) == len(given.t)
