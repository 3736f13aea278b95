"""Schemes with constants that are chosen here, so that their values are known."""

import math

import numpy as np
import pytest
from modules import derived
from numpy.testing import assert_allclose
from scipy.special import erfcx

from mlpade.derive.certified import rounded
from mlpade.derive.forms.quotient.inverting import inverted
from mlpade.derive.forms.quotient.product import Product
from mlpade.derive.forms.quotient.program import Scheme
from mlpade.language.precision import DOUBLE, FAITHFUL
from mlpade.language.run import on_arrays

# 2·((x − 1)² + 4)·(x + 3)/(1 + x)⁴, and its series in 1/x
TOP, BOTTOM = Product((2.0,), ((1.0, 4.0),), (-3.0,)), Product((1.0, 4.0, 6.0, 4.0, 1.0))
SCHEME = Scheme(DOUBLE, TOP, BOTTOM, 1e10, 1, (2.0, -6.0))


def test_a_scheme_is_its_quotient_on_both_sides_of_the_switch():
    x = np.array([0, 0.5, 7, 1e10, 2e10, 1e70])
    assert_allclose(SCHEME(x), 2 * ((x - 1) ** 2 + 4) * (x + 3) / (1 + x) ** 4, rtol=2e-15)
    assert SCHEME(math.inf) == 0 and np.isnan(SCHEME([-1, math.nan])).all()


def test_a_scheme_is_read_back_from_its_constants():
    assert Scheme.from_floats(DOUBLE, SCHEME.program("_7_2").values, "_7_2") == SCHEME
    with pytest.raises(KeyError):
        Scheme.from_floats(FAITHFUL, {"P0": 1.0}, "")


def test_the_inverse_of_a_scheme_undoes_the_function():
    r, x = derived("0.5", 1), np.geomspace(0.1, 1e30, 50)
    scheme = rounded(r)
    program = scheme.program() + inverted(r.function, r.exact, scheme)[0].program(scheme)
    assert_allclose(on_arrays(program, "inverse")(erfcx(x)), x, rtol=1e-13)
