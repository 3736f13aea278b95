import pickle

import equations
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import erfcx, gamma

from mlpade import mittag_leffler, solve_fde


def assert_solves(arguments, truth, rtol=1e-8, pointwise=True):
    """Within ten times the tolerance everywhere, the start and the time after a jump included."""
    result = solve_fde(**arguments, rtol=rtol, atol=rtol / 100)
    assert result.success, result.message
    end = result.t[-1]
    t = np.r_[
        np.linspace(0, 0.9999 * end, 300),
        end * np.geomspace(1e-120, 1, 300),
        0.7 + np.geomspace(1e-3, 0.1, 30),
    ]
    y = np.atleast_2d(truth(t))
    scale = abs(y) if pointwise else abs(y).max()
    assert (abs(result.sol(t) - y) <= 10 * rtol * (0.01 + scale)).all()
    return result


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-9, 1e-11])
@pytest.mark.parametrize("name", list(equations.KNOWN))
def test_known_solutions_are_met_on_the_whole_interval(name, rtol):
    # An undamped oscillation comes back to 0 with the error of its swings.
    assert_solves(*equations.KNOWN[name], rtol, pointwise=name != "oscillator 2")


@settings(max_examples=25)
@given(st.floats(0.05, 2), st.floats(-2, 6), st.floats(0.1, 2.9), st.integers(4, 11))
def test_a_stiff_nonlinear_equation_follows_its_manufactured_solution(
    alpha, decades, power, digits
):
    def truth(t):
        return 1 + t ** (alpha + power)

    def fun(t, y):
        return gamma(alpha + power + 1) / gamma(power + 1) * t**power - 10**decades * (
            y**3 - truth(t) ** 3
        )

    decades = min(decades, 2) if alpha > 1.6 else decades
    assert_solves(
        {"fun": fun, "t_span": (0, 1), "y0": 1, "dy0": 0, "alpha": alpha}, truth, 10.0**-digits
    )


@pytest.mark.parametrize("start", [0, 3])
@pytest.mark.parametrize(("alpha", "rate"), [(0.2, 1e5), (0.5, 1), (1, 4e4)])
def test_a_force_that_starts_like_a_root_is_followed_despite_rounded_times(alpha, rate, start):
    def fun(t, y):
        return rate * (np.sqrt(max(t - start - 0.7, 0)) - y)

    result = solve_fde(fun, (start, start + 2), 0, alpha, rtol=1e-10, atol=1e-12)
    s, power = np.geomspace(1e-3, 1.29, 99), alpha + 0.5
    truth = rate * gamma(1.5) * s**power * mittag_leffler(-rate * s**alpha, alpha, power + 1)
    assert_allclose(result.sol(start + 0.7 + s)[0], truth, rtol=1e-9, atol=1e-11)


def test_a_stiffness_that_ends_leaves_no_stale_jacobian():
    def fun(t, y):
        return [np.cos(t), 1e13 * (1 - y[1]) if t < 0.5 else t - 0.5]

    result = solve_fde(fun, (0, 2), [0, 1], 1, rtol=1e-4)
    assert_allclose(result.y[:, -1], [np.sin(2), 1 + 1.5**2 / 2], rtol=1e-3)


def test_the_brusselator_has_its_published_value():
    result = solve_fde(**equations.brusselator(220), t_eval=[220])
    assert_allclose(result.y[:, 0], [1.0097684171, 2.1581264031], rtol=0, atol=1e-8)


@pytest.mark.parametrize("with_jac", [False, True])
def test_order_one_is_an_ordinary_equation_even_a_stiff_one(with_jac):
    def fun(t, y):  # Robertson's reactions
        first, second = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-first, first - second, second]

    def jac(t, y):
        first, second = np.array([0.04, -1e4 * y[2], -1e4 * y[1]]), np.array([0, 6e7 * y[1], 0])
        return [-first, first - second, second]

    t = np.geomspace(1e-4, 1e5, 10)
    result = solve_fde(
        fun, (0, 1e5), [1, 0, 0], 1, t_eval=t, atol=1e-14, jac=jac if with_jac else None
    )
    truth = solve_ivp(fun, (0, 1e5), [1, 0, 0], "LSODA", t, rtol=1e-12, atol=1e-18).y
    assert_allclose(result.y, truth, rtol=1e-7, atol=1e-13)
    assert len(t) == result.y.shape[1] and result.nfev < 10_000


@pytest.mark.parametrize(
    "form", ["sparse", "dense", "in fun", "with jac", "mass", "no fun", "no fun, mass"]
)
def test_every_form_of_a_large_system_gives_one_solution(form):
    arguments, truth = equations.heat(0.7, 120)
    matrix, mass = (
        arguments.pop("linear"),
        scipy.sparse.eye_array(120) * 4 - equations.laplacian(120) / 121**2,
    )
    arguments |= {
        "sparse": {"linear": matrix},
        "dense": {"linear": matrix.toarray()},
        "in fun": {"fun": lambda t, y: matrix @ y},
        "with jac": {"fun": lambda t, y: matrix @ y, "jac": matrix},
        "mass": {"linear": mass @ matrix, "mass": mass},
        "no fun": {"fun": None, "linear": matrix},
        "no fun, mass": {"fun": None, "linear": mass @ matrix, "mass": mass},
    }[form]
    result = assert_solves(arguments, truth, 1e-6)
    assert result.nfev == 0 if "no fun" in form else result.nfev < 3000


def test_a_large_system_may_have_an_order_for_each_component():
    alpha, rates = np.linspace(0.4, 1.5, 150), np.geomspace(0.1, 100, 150)
    arguments = {
        "fun": lambda t, y: -rates * y,
        "t_span": (0, 1),
        "y0": np.ones(150),
        "dy0": 0,
        "alpha": alpha,
    }
    assert_solves(
        arguments,
        lambda t: mittag_leffler(-rates[:, None] * t ** alpha[:, None], alpha[:, None]),
        1e-6,
        False,
    )


@pytest.mark.parametrize("linear", [-2, [[-1, 3], [-0.5, -2j]]])
def test_with_no_fun_there_are_no_steps_and_any_time_works(linear):
    arguments = {"t_span": (5, 7), "y0": [1, 2], "dy0": [0.5, -1], "alpha": 1.5, "linear": linear}
    direct, stepped = solve_fde(None, **arguments), solve_fde(lambda t, y: 0, **arguments)
    assert (direct.nfev, direct.t.tolist()) == (0, [5, 7])
    assert_allclose(direct.sol(stepped.t), stepped.y, atol=1e-7)
    assert direct.sol(9).shape == (2,)
    assert_allclose(solve_fde(None, (0, 1), 1, 0.5, linear=-1).sol(1e12), erfcx(1e6), rtol=1e-13)


@pytest.mark.parametrize(
    ("unit", "clock", "start"), [(1e-150, 1, 0), (1e150, 1e-30, 0), (1, 1e30, 0), (1, 1, 1e6)]
)
def test_units_and_the_origin_of_time_do_not_matter(unit, clock, start):
    result = solve_fde(lambda t, y: -y / clock**0.5, (start, start + clock), unit, 0.5, atol=0)
    assert result.t[0] == start and (np.diff(result.t) > 0).all()
    assert_allclose(result.y[0], unit * erfcx(np.sqrt((result.t - start) / clock)), rtol=1e-7)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("fun", "options", "reason", "reached"),
    [
        (lambda t, y: y * y, {"alpha": 1}, "blows up", 1),
        (lambda t, y: y * y, {"alpha": 0.5}, "blows up", 0.1768),
        (lambda t, y: np.sqrt(0.5 - t) - y, {}, "NaN", 0.5),
        (lambda t, y: np.nan, {}, "NaN", 0),
        (lambda t, y: -y, {"rtol": 1e-17, "atol": 0}, "below rounding", 0),
        (lambda t, y: np.sin(1e15 * t + 1e15 * y), {}, "too short", 0),
        (lambda t, y: t**0.5, {"y0": 0, "atol": 0}, "atol above 0", 0),
        (None, {"linear": 1e4}, "overflows", 0),
    ],
)
def test_a_failure_gives_the_reason_and_the_solution_so_far(fun, options, reason, reached):
    result = solve_fde(fun, (0, 2), **{"y0": 1, "alpha": 0.7} | options)
    assert not result.success and reason in result.message
    assert result.t[-1] == pytest.approx(reached, abs=1e-3)
    assert np.isfinite(result.y).all() and result.y.shape == (1, len(result.t))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": 0}, "alpha <= 2"),
        ({"alpha": [0.5, 2.5]}, "alpha <= 2"),
        ({"alpha": [0.5] * 3}, "2 components"),
        ({"alpha": 1.5}, "dy0"),
        ({"alpha": [0.5, 0.6], "linear": -1}, "one order"),
        ({"y0": [[1, 2]]}, "flat"),
        ({"y0": []}, "flat"),
        ({"y0": [1, np.nan]}, "NaN"),
        ({"y0": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"t_span": (1, 0)}, "start <= end"),
        ({"t_eval": [0.5, 2]}, "outside"),
        ({"t_eval": [0.5, 0.2]}, "sorted"),
        ({"linear": np.eye(3)}, "2 rows"),
        ({"linear": [1, 2]}, "2 rows"),
        ({"mass": [[1, 0], [0, 0]]}, "positive definite"),
        ({"jac": lambda t, y: np.eye(3)}, "jac"),
        ({"fun": lambda t, y: y[:1]}, "shape"),
        ({"fun": lambda t, y: y[:, None]}, "shape"),
        ({"fun": lambda t, y: None}, "numbers"),
        ({"fun": lambda t, y: 1j * y if t else y}, "complex"),
        ({"rtol": -1}, "negative"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve_fde(**{"fun": lambda t, y: -y, "t_span": (0, 1), "y0": [1, 2], "alpha": 0.5} | change)


def test_a_fun_that_works_in_place_harms_neither_the_result_nor_the_users_arrays():
    y0, times, matrix = np.float32([1, 2]), np.array([0, 0.25, 1]), -np.eye(2) / 2

    def fun(t, y):
        y *= -0.5
        return y

    result = solve_fde(fun, (0, 1), y0, 0.5, linear=matrix, t_eval=times)
    assert_allclose(result.y, np.outer([1, 2], erfcx(np.sqrt(times))), rtol=1e-7)
    result.t[:] = result.y[:] = 9
    assert (y0.tolist(), times.tolist(), matrix.trace()) == ([1, 2], [0, 0.25, 1], -1)
    with pytest.raises(ValueError, match="outside"):
        result.sol(1.5)


def test_an_empty_interval_gives_the_start_and_a_result_pickles():
    assert_array_equal(solve_fde(np.subtract, (3, 3), [1, 2], 0.5).y, [[1], [2]])
    result = solve_fde(np.subtract, (0, 1), [1, 2], 0.5, t_eval=[])
    assert result.y.shape == (2, 0)
    assert_array_equal(pickle.loads(pickle.dumps(result)).sol(0.3), result.sol(0.3))
