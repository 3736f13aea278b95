import math

import pytest
from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.function.goal import error_at, goal
from mlpade.derive.function.mittag_leffler.three_parameters import mittag_leffler_function


def test_the_error_of_a_positive_function_is_relative():
    f, truth = goal(mittag_leffler_function(1, 2)), -math.expm1(-3) / 3
    with working_bits(f.bits):
        assert error_at(f, 3.0, arb(1.001 * truth)) == pytest.approx(1e-3, rel=1e-9)


def test_at_a_zero_the_error_is_divided_by_x_times_the_slope():
    # Next to (2,2), E(−x) is sin √x/√x. At its first zero, x times the slope is −1/2.
    f, x = goal(mittag_leffler_function(2, "2.000000000001")), math.pi**2
    with working_bits(f.bits):
        assert error_at(f, x, arb(1e-3)) == pytest.approx(1e-3 / 0.5, rel=1e-5)
