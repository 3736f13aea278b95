"""The table of an inverse, against closed forms."""

import math
import random
import re

import mpmath
import numpy as np
import pytest
from formulas import require_faithful, table_points, ulps
from languages import run_python
from modules import tabulate

import mlpade
from mlpade.codegen.check.prove import check


def inverse_of(text, on):
    code = mlpade.generate(tabulate(text, on), "numpy", inverse=True)
    assert float(re.search(r"measured error of (\S+) ulp", " ".join(code.split()))[1]) < 0.6
    assert check(code)
    return run_python(code).inverse


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "on", "undone", "values", "ends"),
    [
        ("cos(x)", "0,pi", "acos(x)", (-1, 1), (math.pi, 0)),
        ("exp(x)", "-inf,inf", "log(x)", (0, math.inf), (-math.inf, math.inf)),
        ("log(x)", "0,inf", "exp(x)", (-math.inf, math.inf), (0, math.inf)),
        ("-tanh(x)", "-inf,inf", "-atanh(x)", (-1, 1), (math.inf, -math.inf)),
        ("cosh(x)", "-inf,inf", "acosh(x)", (1, math.inf), (0, math.inf)),
        ("x*exp(x)", "-1,inf", "LambertW(x)", (-1 / math.e, math.inf), (-1, math.inf)),
        ("1/x", "-inf,0", "1/x", (-math.inf, 0), (0, -math.inf)),
        ("atan(x)", "0,inf", "tan(x)", (0, math.pi / 2), (0, math.tan(math.pi / 2))),
    ],
)
def test_the_inverse_is_faithful_up_to_its_ends(text, on, undone, values, ends):
    inverse = inverse_of(text, on)
    require_faithful(inverse, undone, table_points(*values, random.Random(0), 30))
    assert inverse(values).tolist() == list(ends)
    for outside in (values[0] - 0.1, values[1] + 0.1):
        if math.isfinite(outside):
            with pytest.raises(ValueError, match="outside the range"):
                inverse(outside)


@pytest.mark.slow
def test_the_inverse_langevin_function():
    inverse = inverse_of("coth(x)-1/x", "-inf,inf")
    assert inverse([-1, 0, 1]).tolist() == [-math.inf, 0, math.inf]
    with mpmath.workdps(80):
        for y in [*np.linspace(-0.99, 0.99, 40), 1e-12, 1 - 2**-53, 1 - 1e-9]:
            x = float(inverse(y))
            truth = mpmath.findroot(lambda t, y=y: mpmath.coth(t) - 1 / t - y, (x, x * 1.000001))
            assert ulps(x, truth) <= 0.6


@pytest.mark.parametrize(
    ("text", "on", "cause"),
    [
        ("loggamma(1+x)", "-0.5,1.5", "not monotone, as at x = 0.46"),
        ("tanh(x)", "20,30", "constant in doubles"),
        pytest.param("x^3+1", "-1,2", "slope of f is nowhere 0", marks=pytest.mark.slow),
    ],
)
def test_a_function_without_a_tame_inverse_is_refused(text, on, cause):
    with pytest.raises(mlpade.InputError, match=cause):
        mlpade.generate(tabulate(text, on), inverse=True)
