import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from modules import approximant
from numpy.testing import assert_allclose

import mlpade

X = np.r_[0, np.geomspace(1e-6, 1e30, 150)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "beta", "gamma", "decay"),
    [
        ("0.75", "0.375", "0.5", 1.5),
        pytest.param("0.75", "1", "1.25", 1.25, marks=pytest.mark.slow),
        pytest.param("0.5", "2", "3", 3, marks=pytest.mark.slow),
        pytest.param("0.999", "0.2997", "0.3", 1.3, marks=pytest.mark.slow),
    ],
)
def test_full_precision_agrees_with_the_function_in_double(alpha, beta, gamma, decay):
    r = approximant(alpha, beta, gamma=gamma)
    assert (float(r.decay), r.gamma) == (decay, Fraction(gamma))
    truth = [float(mlpade.reference(-v, alpha, beta, 16, gamma)) for v in X[::15]]
    assert_allclose(r(X[::15]), truth, rtol=1e-14)


@pytest.mark.slow
@settings(max_examples=5)
@given(st.floats(0.05, 1), st.floats(0.01, 20), st.floats(0.1, 10))
def test_a_tolerance_is_met_on_the_whole_range(alpha, beta, gamma):
    r = mlpade.approximant(alpha := alpha * 0.999, beta, gamma=gamma, tol=1e-5)
    x = X[X < 1e20]
    truth, nearby = (mlpade.mittag_leffler(-x * s, alpha, beta, gamma) for s in (1, 1 + 1e-6))
    assert (abs(r(x) - truth) <= 1.01e-5 * np.maximum(abs(truth), 1e6 * abs(nearby - truth))).all()


@pytest.mark.slow
def test_at_alpha_one_it_is_kummers_function():
    r = approximant(1, "1.5", gamma="0.25", tol=1e-9)
    truth = [float(mpmath.hyp1f1(0.25, 1.5, -v) / mpmath.gamma(1.5)) for v in X]
    assert_allclose(r(X), truth, rtol=1e-9)


def test_floats_that_are_havriliak_negami_up_to_rounding_count_as_that():
    assert float(mlpade.approximant(0.7, 0.21, gamma=0.3, type=(3, 2)).decay) == 1.3


@pytest.mark.parametrize(("beta", "gamma"), [("0.5", "0.5"), ("1.5", "3.5"), (1, 4)])
def test_an_elementary_case_gets_a_formula_that_is_right(beta, gamma):
    with pytest.raises(mlpade.InputError, match="elementary") as refusal:
        mlpade.approximant(1, beta, gamma=gamma)
    value = eval(str(refusal.value).partition("use ")[2], {"math": math, "x": 1.7})
    assert value == pytest.approx(float(mpmath.hyp1f1(gamma, beta, -1.7) / mpmath.gamma(beta)))


@pytest.mark.parametrize(
    "case", [(1.5, 1, 2), (0.5, 21, 2), (0.5, 0, 2), (0.5, 1, 11), (0.5, 1, 0)]
)
def test_parameters_out_of_range_are_refused(case):
    with pytest.raises(mlpade.InputError, match="outside"):
        mlpade.approximant(*case[:2], gamma=case[2])


@pytest.mark.parametrize(("gamma", "b"), [(2, "1.9"), (3, "1"), (2, "1.2"), ("1/2", "1")])
def test_the_system_and_its_closed_form_give_the_type(gamma, b):
    alpha, beta, x = sympy.symbols("alpha beta x")
    system = mlpade.system(6, 1, gamma=gamma, beta=2 * alpha if b == "1.2" else None)
    r = mlpade.approximant("0.6", b, gamma=gamma, type=(6, 1))
    q0 = system.solve("0.6", b)[sympy.Symbol("q0")]
    assert float(q0) == pytest.approx(float(r.denominator[0]), rel=1e-15, abs=0)
    formula = sympy.lambdify((alpha, beta, x), system.as_sympy())
    assert formula(0.6, float(b), 2.0) == pytest.approx(float(r(mpmath.mpf(2))), rel=1e-10)
