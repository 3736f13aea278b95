import math
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from languages import EVERY_TARGET, on_arrays, run_python
from modules import approximant, source
from numpy.testing import assert_allclose, assert_array_equal
from oracles import series

import mlpade
from mlpade.codegen.check.prove import check, is_unedited
from mlpade.derive.errors import ProofError


def scaled_error(function, alpha, beta, dtype=float):
    """Against the reference, which has another contour and other series than the fit used."""
    draw, tiny = np.random.default_rng(2), float(np.finfo(dtype).tiny)
    spans = [(-2, 3, 60), (2, 6, 30), (math.log10(tiny), -math.log10(tiny), 20)]
    x = np.r_[0, 10 ** np.concatenate([draw.uniform(*span) for span in spans])].astype(dtype)
    a, b, errors = Fraction(alpha), Fraction(beta), []
    for point, y in zip(x.tolist(), function(x).tolist(), strict=True):
        truth, lower = (mlpade.reference(-point, a, b - k, 25) for k in (0, 1))
        scale = max(abs(truth), abs(lower - float(b - 1) * truth) / float(a))
        if abs(truth) > 1e20 * tiny and scale < 1 / tiny:
            errors.append(float(abs(y - truth) / scale))
    return np.max(errors)


def measured(text):
    return float(re.search(r"Scaled error: measured (\S+)[.,]\s", text)[1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "beta", "method"),
    [
        ("0.7", "0.2", "near-minimax"),
        ("0.5", "0", "near-minimax"),
        ("0.5", "0.49999999999999999999", "near-minimax"),
        ("1.001", "1", "near-minimax"),
        ("1.5", "20", "near-minimax"),
        ("1.5", "1.5", "two pieces"),
        ("1.999", "0", "two pieces"),
        ("1.9999971017", "-2", "two pieces"),
        ("2", "4", "two pieces"),
        ("2", "-1.5", "two pieces"),
    ],
)
def test_full_precision_is_fourteen_digits_in_the_cheaper_form(alpha, beta, method):
    text = source(alpha, beta)
    assert approximant(alpha, beta).method == method
    has_no_zero = (alpha, beta) in [("0.5", "0"), ("1.5", "20")]
    assert measured(text) <= 1e-14 and ("bound" in text) == has_no_zero
    assert scaled_error(on_arrays(text, "python"), alpha, beta) <= 1e-14


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(5, 199), st.integers(-19, 40), st.integers(4, 11))
def test_a_tolerance_is_met(hundredths, tenths, digits):
    alpha, beta = Fraction(hundredths, 100), Fraction(tenths, 10) - Fraction(1, 20)
    assert scaled_error(approximant(alpha, beta, tol=10.0**-digits), alpha, beta) <= 10.0**-digits


@pytest.mark.slow
@pytest.mark.parametrize("target", EVERY_TARGET)
def test_every_target_prints_both_forms(target):
    cases = [("1.5", "1", "double"), ("2", "4", "double"), ("0.7", "0.2", "double")]
    for *pair, precision in cases + [("1.5", "1", "single")] * (target != "python"):
        text = mlpade.generate(approximant(*pair, precision=precision), target, invalid="nan")
        dtype, limit = (float, 1e-14) if precision == "double" else (np.float32, 1e-5)
        assert scaled_error(on_arrays(text, target), *pair, dtype) <= limit
        with pytest.raises(ProofError, match="states no bound"):
            check(text)
        assert is_unedited(text)
    assert_array_equal(on_arrays(text, target)([np.inf, np.nan, -1]), [0, np.nan, np.nan])


@pytest.mark.parametrize(
    ("alpha", "beta", "power"), [("1.3", "1", 1), ("1.3", "0.3", 2), ("0.6", "-3.4", 2)]
)
def test_a_type_matches_both_expansions_with_the_right_power(alpha, beta, power):
    r = mlpade.approximant(alpha, beta, type=(31, 14))
    assert len(r.denominator) - len(r.numerator) == power
    for x in (mpmath.mpf("0.01"), mpmath.mpf(10) ** 9):
        assert abs(r(x) - mlpade.reference(-x, alpha, beta)) < 1e-28 * abs(r(x))


def test_a_type_that_cannot_follow_the_oscillation_says_so_and_gives_both_errors():
    with pytest.warns(UserWarning, match="cannot follow the oscillation"):
        r = mlpade.approximant("1.5", 1, type=(12, 5))
    x = np.linspace(0, 400, 40_001)
    truth = mlpade.mittag_leffler_gradient(-x, 1.5)
    errors = abs(r(x) - truth.value)
    assert r.absolute_error == pytest.approx(errors.max(), rel=1e-4)
    scaled = errors / np.maximum(abs(truth.value), abs(x * truth.dz))
    assert r.error == pytest.approx(scaled.max(), rel=0.05)


@pytest.mark.slow
def test_two_pieces_are_one_function_and_no_quotient():
    r = approximant("1.5", "1")
    for x in (3, 100):
        truth = float(series(-x, "1.5", 1))
        found = [r(x), r(mpmath.mpf(x)), r.as_sympy().subs(sympy.Symbol("x"), x).evalf()]
        assert_allclose(np.array(found, float), truth, rtol=1e-13)
    with pytest.raises(mlpade.InputError, match="two pieces"):
        r.partial_fractions()


@pytest.mark.parametrize(("alpha", "beta"), [(a, b) for a in (1, 2) for b in range(-3, 2 * a)])
def test_an_elementary_case_is_named_by_a_right_formula(alpha, beta):
    with pytest.raises(mlpade.InputError, match="elementary") as refusal:
        mlpade.approximant(alpha, beta)
    value = eval(str(refusal.value).partition("; use ")[2], {"math": math, "x": 1.5})
    assert value == pytest.approx(float(series(-1.5, alpha, beta)), rel=1e-14, abs=0)


@pytest.mark.slow
def test_the_inverse_is_written_only_where_the_function_is_monotone():
    module, x = run_python(source("1.5", "3", "python", True)), np.geomspace(0.1, 1e200, 60)
    assert_allclose(
        [module.inverse(float(mlpade.reference(-v, "1.5", 3))) for v in x], x, rtol=1e-12
    )
    assert module.inverse(1e-320) == math.inf
    with pytest.raises(mlpade.InputError, match="monotone"):
        source("1.5", "1", "python", True)
