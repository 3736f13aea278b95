"""The arguments and results that `solve_fde` shares with `solve_ivp`."""

import pickle

import numpy as np
import pytest
from equations import laplacian
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import erfcx

from mlpade import mittag_leffler, solve_fde


def event(function, **attributes):
    function.__dict__.update(attributes)
    return function


@pytest.mark.parametrize(
    "remedy",
    [{"max_step": 1}, {"breaks": np.r_[0:300:24, 1:300:24]}, {"t_eval": np.arange(1, 240, 24)}],
    ids=lambda remedy: next(iter(remedy)),
)
def test_no_daily_dose_is_lost(remedy):
    def step_response(t):
        return 1 - mittag_leffler(-(np.maximum(t, 0) ** 0.7), 0.7)

    result = solve_fde(lambda t, y: -y + (t % 24 < 1), (0, 240), 0, 0.7, **remedy)
    t = np.linspace(0, 240, 481)
    truth = sum(step_response(t - day) - step_response(t - day - 1) for day in range(0, 240, 24))
    assert_allclose(result.sol(t)[0], truth, rtol=1e-7, atol=1e-9)
    assert result.sol(217)[0] == pytest.approx(0.602439, abs=1e-6)


@pytest.mark.parametrize("is_on", [np.greater, np.greater_equal])
def test_a_break_is_exact_from_either_side(is_on):
    at = 1.7e9 + np.pi
    result = solve_fde(lambda t, y: 1.0 * is_on(t, at), (1.7e9, 1.7e9 + 9), 0, 0.2, breaks=[at])
    t = at + np.spacing(at) * np.array([0, 1, 2, 1e3])
    assert at in result.t
    assert_allclose(result.sol(t)[0], (t - at) ** 0.2 / 0.9181687423997607, rtol=1e-7, atol=1e-9)


def test_the_first_and_the_longest_step_are_obeyed():
    result = solve_fde(lambda t, y: 1, (0, 1), 0, 0.5, first_step=0.01, max_step=0.03)
    assert result.t[1] == 0.01 and 0.029 < np.diff(result.t).max() <= 0.03 and result.t[-1] == 1


def test_args_reach_fun_jac_and_events_and_a_vectorized_fun_gets_columns():
    def fun(t, y, rate):
        return -rate * y[:, :]

    result = solve_fde(
        fun,
        (0, 1),
        [1, 2],
        0.5,
        args=(3,),
        jac=lambda t, y, rate: -rate,
        events=lambda t, y, rate: y[0] - erfcx(rate / 2),
        vectorized=True,
        dense_output=False,
    )
    assert_allclose(result.y[:, -1], erfcx(3) * np.array([1, 2]), rtol=1e-7)
    assert_allclose(result.t_events[0], [0.25], rtol=1e-7)


@pytest.mark.parametrize("terminal", [False, True, 3])
@pytest.mark.parametrize("direction", [0, 1, -1])
def test_events_are_those_of_solve_ivp(terminal, direction):
    events = [
        event(lambda t, y: y[0], terminal=terminal, direction=direction),
        lambda t, y: y[1],
        lambda t, y: 1,
    ]
    arguments = (lambda t, y: [y[1], -y[0]], (0, 20), [1, 0])
    ours = solve_fde(*arguments, 1, events=events)
    theirs = solve_ivp(*arguments, "DOP853", events=events, rtol=1e-11, atol=1e-12)
    assert (ours.status, ours.success) == (theirs.status, True)
    assert ours.t[-1] == pytest.approx(theirs.t[-1], abs=1e-7)
    for k in range(3):
        assert_allclose(ours.t_events[k], theirs.t_events[k], atol=1e-7)
        assert_allclose(ours.y_events[k], theirs.y_events[k].reshape(-1, 2), atol=1e-7)


def test_a_terminal_event_cuts_t_eval_and_needs_no_fun():
    half = event(lambda t, y: y[0] - erfcx(2), terminal=True)
    result = solve_fde(None, (0, 9), 1, 0.5, linear=-1, events=half, t_eval=[0, 3, 5])
    assert (result.status, result.t.tolist()) == (1, [0, 3])
    assert_allclose(result.t_events[0], [4], rtol=1e-7)


@pytest.mark.parametrize(("size", "unit"), [(30, 1), (2000, 1), (300, 1 + 1j)])
def test_a_sparsity_pattern_saves_the_calls_of_a_full_jacobian(size, unit):
    matrix, y0 = laplacian(size), unit * np.sin(np.pi * np.arange(1, size + 1) / (size + 1))
    result = solve_fde(lambda t, y: matrix @ y, (0, 1), y0, 0.5, jac_sparsity=matrix, rtol=1e-5)
    rate = 4 * (size + 1) ** 2 * np.sin(np.pi / 2 / (size + 1)) ** 2
    assert_allclose(result.y[:, -1], erfcx(rate) * y0, rtol=1e-4)
    assert result.nfev < 1000 + 1010  # the second is the search for a pulse


@pytest.mark.parametrize("fun", [None, lambda t, y: -y])
def test_a_result_pickles_though_its_functions_do_not(fun):
    events = fun and (lambda t, y: t - 0.5)
    result = solve_fde(fun, (0, 1), 1, 0.5, linear=-1, jac=lambda t, y: -1, events=events)
    copy = pickle.loads(pickle.dumps(result))
    assert_array_equal(copy.sol(0.3), result.sol(0.3))
    assert copy.status == 0 and (copy.t_events is None) == (fun is None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"args": 3}, r"args=\(3,\)"),
        ({"max_step": 0}, "max_step"),
        ({"max_step": np.nan}, "max_step"),
        ({"first_step": 2}, "at most 1"),
        ({"breaks": [np.nan]}, "breaks"),
        ({"events": [3]}, "events must be"),
        ({"events": lambda t, y: y}, "one number"),
        ({"events": event(lambda t, y: t, terminal=-1)}, "terminal"),
        ({"jac_sparsity": np.eye(3)}, "jac_sparsity"),
        ({"rtol": None}, "give a number"),
        ({"fun": lambda t, y: None}, "return statement"),
    ],
)
def test_bad_input_names_a_cure_that_works(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve_fde(**{"fun": lambda t, y: -y, "t_span": (0, 1), "y0": [1, 2], "alpha": 0.5} | change)
