"""A function on any interval, and the limits that its module keeps."""

import functools
import pickle
import re

import mpmath
import numpy as np
import pytest
import sympy
from languages import EVERY_PRECISION, library, on_arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import dawsn, erfcx

import mlpade
from mlpade import Expansions, InputError, approximant
from mlpade.codegen.check.prove import check

x, inf, nan = sympy.Symbol("x"), np.inf, np.nan
of = functools.cache(Expansions.of)


@functools.cache
def fitted(text, on, **options):
    return approximant(of(text, on), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "on", "truth", "variable"),
    [
        ("exp(x)", (-1, 2), np.exp, (x + 1) / (2 - x)),
        ("erfcx(3 - x)", "-inf,2", lambda x: erfcx(3 - x), 2 - x),
        (
            "erfcx(x)/(x - 1/4)",
            ("0.25", inf),
            lambda x: erfcx(x) / (x - 0.25),
            x - sympy.Rational(1, 4),
        ),
        ("sin(x)", (-1.5, 1.5), np.sin, x**2 / (sympy.Rational(9, 4) - x**2)),
        ("tanh(x)", (-inf, inf), np.tanh, abs(x)),
        ("cot(x)", "[0, pi]", lambda x: 1 / np.tan(x), x / (sympy.pi - x)),
    ],
)
def test_all_members_are_in_x_and_the_quotient_is_in_t(text, on, truth, variable):
    r, points = fitted(text, on, tol=1e-9), np.array([0.3, 0.9, 1.4])
    assert sympy.simplify(r.variable - variable) == 0
    assert r.domain[0] <= r.error_at <= r.domain[1] and r.error_on(0.3, 1.4) <= r.error <= 1e-9
    assert_allclose(r(points), truth(points), rtol=1e-8)
    for found in (r(mpmath.mpf(0.9)), r.as_sympy().subs(x, 0.9), r(0.9 + 0j).real):
        assert_allclose(float(found), truth(0.9), rtol=1e-8)
    t = float(variable.subs(x, 0.9))
    quotient = np.polyval(np.array(r.numerator[::-1], float), t) / np.polyval(
        np.array(r.denominator[::-1], float), t
    )
    assert_allclose(quotient * (0.9 if text == "sin(x)" else 1), truth(0.9), rtol=1e-8)
    assert_allclose(r.inverse(r(points)), points, rtol=1e-9)
    assert pickle.loads(pickle.dumps(r))(0.9) == r(0.9)
    assert_allclose(approximant(of(text, on), type=(9, 6))(0.3), truth(0.3), rtol=1e-2)
    if r.domain[1] < inf:
        with pytest.raises(InputError, match="outside"):
            r(r.domain[1] + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("target", "precision"), EVERY_PRECISION)
@pytest.mark.parametrize(
    ("text", "on", "points", "truth"),
    [
        ("tan(x)", "-pi/2,pi/2", [-1.5, -0.25, 0, 2.0**-70, 1.5], np.tan),
        (
            "1/x - x",
            "0,3",
            [0, 2.0**-70, 0.5, 3],
            lambda x: np.divide(1, x, x * 0 + inf, where=x > 0) - x,
        ),
        ("2 + 1/(1 - x)", "-inf,0.1", [-inf, -3, 0], lambda x: 2 + 1 / (1 - x)),
    ],
)
def test_every_target_serves_a_domain(text, on, points, truth, target, precision):
    code = mlpade.generate(
        fitted(text, on, precision=precision), target, inverse=True, invalid="nan"
    )
    points, rtol = np.array(points, float), 1e-14 if precision == "double" else 1e-5
    found = on_arrays(code, target)(np.r_[points, 3.5, nan])
    assert_allclose(found, [*truth(points), nan, nan], rtol=rtol)
    back = on_arrays(code, target, "inverse")(found)
    assert_allclose(back, [*points, nan, nan], rtol=30 * rtol, atol=rtol * (on == "-inf,0.1"))
    assert text == "1/x - x" or check(code)


@pytest.mark.slow
def test_the_float_nearest_to_an_end_counts_as_inside():
    assert_allclose(fitted("tan(x)", "0,pi/2")(np.pi / 2), np.tan(np.pi / 2), rtol=1e-14)
    assert fitted("1/(0.1 - x)", "0,0.1")(0.1) == inf  # the double is just past a tenth
    assert fitted("(x - 0.3)*exp(x)", "0.3,1")(0.3) == 0
    assert fitted("exp(x)", "0,0.1")(0.1) == float(mpmath.exp(mpmath.mpf(1) / 10))


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_function_of_x_squared_holds_up_to_the_largest_float(dtype):
    r = fitted("dawson(x)", "-inf,inf", precision="double" if dtype is np.float64 else "single")
    largest = float(np.finfo(dtype).max)
    points = np.array([-largest / 16, largest**0.51, -3, 0, largest**-0.9], dtype).astype(float)
    assert r.variable == x**2 and r(largest) > 0
    assert_allclose(r(points), dawsn(points), rtol=40 * np.finfo(dtype).eps)


@pytest.mark.slow
def test_an_even_function_has_its_inverse_on_the_right():
    code = mlpade.generate(fitted("cosh(x)", "-2,2"), "numpy", inverse=True)
    assert_allclose(on_arrays(code, "numpy", "inverse")(np.cosh([-1.0, 1.5])), [1, 1.5], rtol=1e-13)


@pytest.mark.slow
def test_a_module_keeps_the_limits_and_its_inverse_refuses_what_is_beyond():
    points = np.linspace(5, 100, 100_000)
    assert fitted("tanh(x)", "0,inf", precision="single")(points).max() == 1
    r = fitted("coth(x) - 1/x", "0,inf", degree=3)
    assert r(inf) == 1 and abs(r(mpmath.inf) - 1) < 1e-18
    inverse = on_arrays(
        mlpade.generate(r, "numpy", inverse=True, invalid="nan"), "numpy", "inverse"
    )
    assert_array_equal(inverse(np.array([1, np.nextafter(1, 2)])), [inf, nan])


@pytest.mark.slow
def test_a_function_that_passes_its_limit_gets_no_clamp():
    assert_allclose(fitted("1 + 1e-6*x/(1 + x^2)", "0,inf", tol=1e-12)(1.0), 1 + 5e-7, rtol=1e-12)


@pytest.mark.tools
def test_a_clamp_and_an_end_leave_the_gradient_alone():
    jax, names = library("jax"), {}
    exec(mlpade.generate(fitted("exp(x)", "0,0.1", precision="single"), "jax"), names)
    for point in (0.0, 1e-9, 0.1):
        assert_allclose(jax.grad(names["evaluate"])(point), np.exp(point), rtol=1e-4)


@pytest.mark.slow
def test_a_polynomial_is_itself_and_growth_overflows():
    r = fitted("(1 + x)^3", "0,inf", tol=1e-3)
    assert r.degree == 0
    assert_allclose(np.array(r.numerator, float), [1, 3, 3, 1])
    assert fitted("1e-200*(1 + x)^2.5", "0,inf", tol=1e-6)(1e250) == inf


@pytest.mark.slow
@pytest.mark.parametrize("text", ["1 - exp(-x)", "x/(1 + exp(-x))"])
def test_a_loose_tolerance_has_a_bound_and_an_inverse(text):
    code = mlpade.generate(fitted(text, "0,inf", tol=1e-8), "numpy", inverse=True)
    assert check(code)[0][0].bound <= 1e-8
    y = float(sympy.sympify(text).subs(x, 2))
    assert_allclose(on_arrays(code, "numpy", "inverse")(np.array([y])), 2, rtol=1e-7)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("text", "on"),
    [
        ("LambertW(x)", "0,inf"),
        ("x^5*exp(-x)", "0,inf"),
        ("asin(x)", "-1,1"),
        ("exp(-1/x)", "0,1"),
        ("log(x)", "0,inf"),
    ],
)
def test_the_domain_in_a_refusal_works(text, on):
    with pytest.raises(InputError, match="--on") as refusal:
        Expansions.of(text, on)
    cure = re.search(r"--on (\S+),\s", str(refusal.value))[1]
    assert fitted(text, cure, tol=1e-4).error <= 1e-4


@pytest.mark.parametrize(
    ("function", "on", "cause"),
    [
        ("atan(x) + 1e-40*erfcx(x^2)", "-inf,inf", "even or odd"),
        ("coth(x)", "-inf,inf", "pole at x = 0"),
        ("acot(x)", "-1,1", "jump at x = 0"),
        (lambda x: mpmath.mpf(1 + (x > 0.37)), (0, 1), "jump at x = 0.37"),
        ("x", (1, 0), "smaller end first"),
        ("x", (0, nan), "no constant"),
        ("x", "0,x", "no constant"),
        ("x", "0,I", "real number"),
        ("x", 1, "two ends"),
        ("x", (1, 1 + 1e-14), "too narrow"),
    ],
)
def test_a_bad_domain_is_refused_with_the_cause(function, on, cause):
    with pytest.raises(InputError, match=cause):
        Expansions.of(function, on)


@pytest.mark.slow
def test_a_callable_is_asked_for_few_digits():
    asked = []

    def inverse_langevin(y):
        asked.append(mpmath.mp.prec)
        return mpmath.findroot(lambda z: mpmath.coth(z) - 1 / z - y, y * (3 - y * y) / (1 - y * y))

    r, z = (
        approximant(Expansions.of(inverse_langevin, on=(-1, 1)), degree=8),
        np.array([-30, 0.5, 4]),
    )
    assert max(asked) < 1000
    assert_allclose(r(1 / np.tanh(z) - 1 / z), z, rtol=1e-6)


@pytest.mark.slow
def test_a_narrow_peak_is_fitted():
    r = fitted("1/(1 + x) + exp(-(x - 5000)^2)", "0,inf", tol=1e-4)
    points = np.linspace(4990, 5010, 999)
    assert_allclose(r(points), 1 / (1 + points) + np.exp(-((points - 5000) ** 2)), rtol=1e-4)
