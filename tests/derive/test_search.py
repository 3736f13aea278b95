import itertools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from languages import on_arrays
from modules import approximant, claims, source, worst_error
from oracles import error, half
from scipy.special import erfcx

import mlpade
from mlpade.derive import search
from mlpade.derive.certified import certify
from mlpade.derive.function.enclosed import Enclosed
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.derive.function.mittag_leffler.two_parameters import TwoParameters, two_parameters
from mlpade.derive.pade_type import types_of_degree
from mlpade.derive.request import Request
from mlpade.derive.search import find


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("alpha", "beta", "degree"),
    [
        ("0.5", "1", 12),
        ("0.75", "1", 15),
        pytest.param("0.9", "1", 18, marks=pytest.mark.slow),
        pytest.param("0.999", "1", 23, marks=pytest.mark.slow),
        pytest.param("0.01", "1", 8, marks=pytest.mark.slow),
        pytest.param("0.01", "0.01", 8, marks=pytest.mark.slow),
        pytest.param("0.5", "0.500001", 14, marks=pytest.mark.slow),
        ("0.999", "0.999", 23),
        pytest.param("1", "1.000001", 25, marks=pytest.mark.slow),
        pytest.param("1", "1.0000000000000001", 32, marks=pytest.mark.slow),
        ("0.3", "170", 5),
    ],
)
def test_full_precision_is_met_measured_and_proved(alpha, beta, degree):
    r, text = approximant(alpha, beta), source(alpha, beta)
    assert r.method == "minimax"
    assert r.degree <= degree
    measured, bound = claims(text)
    assert measured <= 2.5e-15
    assert bound <= 2e-14
    assert worst_error(on_arrays(text, "python"), alpha, beta) <= min(bound, 2.5e-15)


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "beta"), [("0.5", "1"), ("0.99", "0.99"), ("1", "1.001")])
def test_pade_types_reach_full_precision(alpha, beta):
    assert approximant(alpha, beta, method="pade").type
    evaluate = on_arrays(source(alpha, beta, method="pade"), "python")
    assert worst_error(evaluate, alpha, beta) <= 5e-15


@pytest.mark.slow
@pytest.mark.parametrize("tol", [0.1, 1e-4, 1e-9, 2e-14])
def test_a_tolerance_is_met_by_the_bound_at_the_lowest_degree_or_the_next(tol):
    r = approximant("0.8", "1", tol=tol)
    assert claims(source("0.8", "1", tol=tol))[1] <= tol
    assert r.degree <= 2 or approximant("0.8", "1", degree=r.degree - 2).error > tol


@pytest.mark.slow
def test_no_pade_type_of_a_lower_degree_meets_the_tolerance():
    r = approximant("0.7", 1, tol=1e-5, method="pade")
    lower = types_of_degree(r.degree - 1, decay=1)
    assert r.error <= 1e-5 < min(approximant("0.7", 1, type=t).error for t in lower)


def test_a_tolerance_below_the_bound_is_met_as_measured_and_says_so():
    text = source("0.5", "1", tol=2e-15)
    assert "met as measured" in text
    assert worst_error(on_arrays(text, "python"), "0.5", "1") <= 2e-15


@pytest.mark.parametrize("degree", [1, 3, 6])
def test_the_error_equioscillates(degree):
    r, x = approximant("0.5", 1, degree=degree), np.geomspace(1e-6, 1e9, 100_000)
    errors = (r(x) / erfcx(x) - 1) / r.error
    extreme = np.sign(errors[abs(errors) > 0.999])
    assert abs(errors).max() < 1.001
    assert len(list(itertools.groupby(extreme))) == 2 * degree
    assert len(r.numerator) == degree
    assert error(r(mpmath.mpf(0)), half(0)) < 1e-30


@settings(max_examples=12)
@given(st.floats(0.01, 1 - 1e-11) | st.just(1), st.just(0) | st.floats(1e-6, 1) | st.floats(1, 100))
def test_refinement_converges_and_beats_every_pade_type(alpha, gap):
    """Nearer to (1,1), degree 5 has an error within 1e-5 of 100% (docs/approximants.md)."""
    beta = alpha + gap + (alpha == 1)
    refined, pade = (mlpade.approximant(alpha, beta, degree=5, method=m) for m in (None, "pade"))
    assert refined.method == "minimax"
    assert refined.error < pade.error


def test_a_failed_refinement_falls_back_and_says_so(monkeypatch):
    monkeypatch.setattr(search, "refinements", lambda pair, degrees: iter(()))
    with pytest.warns(UserWarning, match="Pade form"):
        r = mlpade.approximant("0.5", tol=1e-6)
    assert r.method == "pade"
    assert r.error <= 1e-6
    assert "did not converge" in mlpade.generate(r)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"tol": 1e-20}, "cannot be met"),
        ({"tol": 4e-16}, "give tol >="),
        ({"tol": float("nan")}, "NaN"),
        ({"tol": 1e-3, "degree": 3}, "only one"),
        ({"degree": 101}, "from 1 to 100"),
        ({"method": "taylor"}, "unknown"),
        ({"type": (7, 2), "method": "minimax"}, "give a degree"),
    ],
)
def test_an_impossible_request_names_the_cure(choice, message):
    with pytest.raises(mlpade.InputError, match=message):
        mlpade.approximant("0.5", **choice)


@pytest.mark.slow
def test_a_tiny_alpha_needs_only_the_least_degree():
    r, x = approximant("1e-20", "1e-20"), np.array([0, 0.3, 7, 1e30])
    assert (r.method, r.degree) == ("minimax", 2)
    np.testing.assert_allclose(r(x), 1e-20 / (1 + x) ** 2, rtol=1e-15)


def test_refinement_converges_where_the_error_is_nearly_one():
    alpha = 0.9999999850988388
    r = mlpade.approximant(alpha, alpha, degree=5)
    assert r.method == "minimax"
    assert r.error < mlpade.approximant(alpha, alpha, degree=5, method="pade").error


@pytest.mark.slow
def test_next_to_the_exponential_the_best_module_is_given_with_a_note():
    beta = "1." + "0" * 28 + "1"
    with pytest.warns(UserWarning, match="above the usual"):
        r = mlpade.approximant(1, beta)
    assert "(1, 1+1e-29)" in repr(r)
    text = mlpade.generate(r)
    assert worst_error(on_arrays(text, "python"), "1", beta) <= 1.2 * claims(text)[0] < 4e-15


@pytest.mark.slow
def test_a_function_can_have_a_proof_and_be_fitted_by_lawsons_iteration():
    on_a = two_parameters(admissible("0.5", 1))

    class NotExchanged(TwoParameters, Enclosed):
        is_relative, _scale, values = True, on_a.hints.scale, on_a.values

    r = find(NotExchanged(on_a.parameters), Request(tol=Fraction(1, 10**8)))
    certified = certify(r)
    assert r.method == "near-minimax" and certified.measured <= certified.bound.total <= 1e-8
