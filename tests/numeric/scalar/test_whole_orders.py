"""The closed forms, on arrays and one by one, from next to 0 up to overflow."""

import cmath
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mlpade import mittag_leffler, reference
from mlpade.numeric.kernel.whole_orders import FORMS


@pytest.mark.parametrize(("alpha", "beta"), FORMS)
@pytest.mark.parametrize("turn", [1, -1, 1j, cmath.rect(1, -2.5), cmath.rect(1, 0.3), -1 + 0j])
def test_each_form_has_its_digits_at_every_size(alpha, beta, turn):
    z = turn * np.array([0, 1e-70, 1e-9, 0.01, 0.7, 3, 20, 650, 709.5, 3e6]) ** alpha
    truth = np.array([complex(reference(v, alpha, beta, 17)) for v in z.tolist()])
    slope = np.array([complex(reference(v, alpha, alpha + beta, 8, 2)) for v in z.tolist()])
    with np.errstate(all="ignore"):
        allowed = 1e-14 * np.maximum(abs(truth), abs(z * slope)) + 1e-320
        for found in (mittag_leffler(z, alpha, beta), [mittag_leffler(v, alpha, beta) for v in z]):
            assert np.where(
                np.isfinite(truth), abs(found - truth) <= allowed, np.isinf(found)
            ).all()


@pytest.mark.parametrize(
    "case", [(714.0, 1, 2), (710.2**2, 2, 1), (716.0**2, 2, 2), (710.5**3, 3, 1)]
)
def test_no_form_overflows_early(case):
    for z in (case[0], case[0] + 1j):
        found = mittag_leffler([z] * 9, *case[1:])
        assert_allclose(found / 1e300, complex(reference(z, *case[1:]) / 1e300), rtol=1e-12)


@pytest.mark.parametrize(("alpha", "beta"), FORMS)
def test_the_complex_step_works(alpha, beta):
    x = np.array([-7, -1e-6, 0, 1e-9, 0.3, 5])
    slopes = [float(reference(v, alpha, Fraction(alpha + beta), gamma=2)) for v in x]
    assert_allclose(mittag_leffler(x + 1e-30j, alpha, beta).imag * 1e30, slopes, rtol=1e-10)
