"""Single steps of the kernels, each against its own formula."""

import cmath
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mlpade.language.complex_numbers import imag, in_reals, real, times_i
from mlpade.language.program import Name, Number
from mlpade.language.run import run
from mlpade.language.variables import assignments, named
from mlpade.numeric.kernel import kernel, poles, saddle, three_parameters, two_parameters
from mlpade.numeric.kernel.vector_functions import CONSTANTS, STAND_INS

NAMES = ("exp", "expm1", "log", "sin", "cos", "atan2", "hypot", "floor", "sqrt", "pow")
LIBRARY = {name: getattr(math, name) for name in NAMES}
LIBRARY |= dict.fromkeys(["where", "only_if", "unless_zero"], lambda test, a, b: a if test else b)
LIBRARY |= {"abs": abs, "negative": lambda y: -y, "flag": float, "constant": float}
LIBRARY |= {"small_expm1": math.expm1, "small_sin": math.sin}


def value_of(expression, **given):
    parts = (named("y", part(expression) + Name("zero")) for part in (real, imag))
    return complex(*(run(in_reals(assignments(y)), given | {"zero": 0.0}, LIBRARY) for y in parts))


@given(st.floats(-2, 30))
def test_the_reciprocal_of_gamma(beta):
    found = value_of(kernel.reciprocal_gamma(kernel.BETA, -2, 30), beta=beta)
    assert found == pytest.approx(float(mpmath.rgamma(beta)), rel=5e-15, abs=0)


@pytest.mark.parametrize(
    ("alpha", "beta", "m", "n"), [(0.99, 0.9, 1, 0), (0.3, -0.6, 0, 1), (1.95, -1, 2, 3)]
)
def test_a_term_is_the_integrand_less_the_model(alpha, beta, m, n):
    contour, s, x = two_parameters.choose_contour(53), 1 + 2j, 3.0
    model = two_parameters.choose_model(Number(two_parameters.FAR), contour)
    assert [value_of(e, alpha=alpha, beta=beta) for e in (model.m, model.n)] == [m, n]
    point, logarithm = (c.real + times_i(c.imag) for c in (s, cmath.log(s)))
    term = two_parameters.term_of(two_parameters.Node(point, logarithm, Number(1.0), None), model)
    a, b, c, d = (value_of(part, alpha=alpha, beta=beta) for part in term)
    found = (a + b * x) / (c + d * x + x * x if m else (c + x) * (1 + x))
    difference = s ** (alpha - beta - n) / (s**alpha + x) - 1 / (s**m + x)
    assert found == pytest.approx(difference, rel=1e-12, abs=0)


@given(st.floats(1, 2))
def test_the_poles_of_a_positive_x_are_at_pi_over_alpha(alpha):
    found = value_of(poles.real_direction().turn, alpha=alpha)
    assert found == pytest.approx(cmath.exp(1j * math.pi / alpha), rel=0, abs=2e-15)


@given(st.floats(0.3, 1), st.floats(20, 900), st.floats(0.1, 1e4))
def test_the_pull_solves_the_equation_of_the_saddle(alpha, gamma, x):
    beta = alpha * gamma + 1
    pull = value_of(saddle.pull_of(is_small=False), alpha=alpha, beta=beta, gamma=gamma, x=x).real
    # The equation changes its sign within the rounding of the pull.
    low, high = (
        p - alpha * gamma * x / ((2 + beta - p) ** alpha + x) for p in (pull - 1, pull + 1)
    )
    assert low < 0 < high


def test_the_rest_of_the_power_of_t_keeps_its_digits():
    power = three_parameters.power_of_t(three_parameters.Choices(*map(Number, (0, 1, 1))), 53)
    found = value_of(power.rest, alpha=0.999, beta=0.999 * 3, gamma=3.0)
    assert found == float(Fraction(0.999) * 3 - Fraction(0.999 * 3)) != 0


@pytest.mark.parametrize("n", [0, 1, 4, 10])
def test_the_transform_of_the_exponential_model_is_a_derivative(n):
    added = three_parameters.model_transform(Name("n"), Name("n") >= 0, 53)
    truth = mpmath.diff(lambda t: t**1.5 * mpmath.exp(-3 * t) / mpmath.gamma(2.5), 1, n)
    assert value_of(added, n=n, x=3.0, gamma=2.5) == pytest.approx(float(truth), rel=1e-12, abs=0)


@pytest.mark.parametrize("name", STAND_INS)
def test_the_stand_ins_agree_with_the_library(name):
    draw = np.random.default_rng(0)
    on_bits = {"power_of_two": lambda k: 2.0**k, "exponent_of": lambda y: math.frexp(y)[1] - 1}
    for y, x in draw.choice([-1, 1], (300, 2)) * 10 ** draw.uniform(-3, 2.8, (300, 2)):
        given = {"y": abs(y) if name == "log" else y} | ({"x": x} if name == "atan2" else {})
        found = run(STAND_INS[name].body, CONSTANTS | given, LIBRARY | on_bits)
        assert found == pytest.approx(LIBRARY[name](*given.values()), rel=7e-16, abs=0)
