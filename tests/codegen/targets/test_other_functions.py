"""Modules of functions that are not E, with every kind of end."""

import functools
import re

import numpy as np
import pytest
from languages import EVERY_PRECISION, on_arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import poch

import mlpade
from mlpade.codegen.check.prove import check, is_unedited
from mlpade.derive.errors import ProofError

# Each has its values, and its limit.
FUNCTIONS = {
    "gamma(x + 1)/gamma(x + 3/2)": (lambda x: 1 / poch(x + 1, 0.5), 0),
    "x**2*(1 + x)**-1.3": (lambda x: x**0.7 * (x / (1 + x)) ** 1.3, np.inf),
    "-atan(x)": (lambda x: -np.arctan(x), -np.pi / 2),
}


@functools.cache
def fitted(text, precision):
    return mlpade.approximant(mlpade.Expansions.of(text), precision=precision)


@pytest.mark.slow
@pytest.mark.parametrize(("target", "precision"), EVERY_PRECISION)
@pytest.mark.parametrize("text", FUNCTIONS)
def test_every_target_evaluates_and_inverts(text, precision, target):
    truth, limit = FUNCTIONS[text]
    code = mlpade.generate(fitted(text, precision), target, inverse=True, invalid="nan")
    rtol = 1e-14 if precision == "double" else 1e-5
    assert float(re.search(r"Relative error: measured (\S+)[.,]\s", code)[1]) <= rtol
    x = np.r_[2.0**-40, 2.0**-9, 0.75, 3, 2.0**20, 2.0**70, 2.0**100]
    found = on_arrays(code, target)(np.r_[x, 0, np.inf, -1, np.nan])
    assert_allclose(found, [*truth(x), truth(0), limit, np.nan, np.nan], rtol=rtol)
    outside = 2 if text.startswith(("gamma", "-")) else -1
    back = on_arrays(code, target, "inverse")(np.r_[found[2:4], found[-4:-2], outside, np.nan])
    assert_allclose(back[:2], x[2:4], rtol=10 * rtol)
    assert_array_equal(back[2:], [0, np.inf, np.nan, np.nan])


@pytest.mark.slow
def test_an_inverse_keeps_the_digits_of_a_tiny_x_and_of_a_huge_one():
    text, x = "x**2*(1 + x)**-1.3", np.geomspace(1e-140, 1e300, 99)
    inverse = on_arrays(mlpade.generate(fitted(text, "double"), inverse=True), "python", "inverse")
    # The power in the expected value is rounded, which costs its logarithm in roundings.
    assert_allclose(inverse(FUNCTIONS[text][0](x)), x, rtol=1e-13)


def test_a_module_that_calls_pow_states_no_bound_and_knows_an_edit():
    code = mlpade.generate(fitted("x**2*(1 + x)**-1.3", "double"), "c")
    assert (
        is_unedited(code)
        and "E(-x)" not in code
        and "Nothing is proved for this file, as the code calls pow"
        in " ".join(code.replace("*", " ").split())
    )
    with pytest.raises(ProofError, match="states no bound"):
        check(code)
    with pytest.raises(mlpade.InputError, match="double precision, or use a table"):
        fitted("-atan(x)", "faithful")


@pytest.mark.tools
def test_a_fortran_variable_may_have_the_letters_of_a_constant_that_it_does_not_need():
    code = mlpade.generate(mlpade.approximant("1.5", 3), "fortran", inverse=True)
    assert "RATE" in code and "rate" in code
    x = np.array([0.5, 3, 500])
    assert_allclose(on_arrays(code, "fortran", "inverse")(mlpade.mittag_leffler(-x, 1.5, 3)), x)
