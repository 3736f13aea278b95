"""The kernel with γ where the transform has branch points, by itself: no other method answers."""

import cmath
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import series_gradient

from mlpade import log_mittag_leffler, mittag_leffler, mittag_leffler_gradient, reference
from mlpade.numeric.scalar.kernels import gamma_kernel, printed_branch_points
from mlpade.numeric.scalar.points import Points, Task

pytestmark = pytest.mark.usefixtures("either_kernel")


def by_kernel(*arguments, task=Task.VALUE):
    points = Points(*(np.array(v, np.result_type(v, float), ndmin=1) for v in arguments), task)
    with np.errstate(all="ignore"):
        found = gamma_kernel(points)
        return np.where(np.isnan(found), printed_branch_points(points), found)


def scaled_error(found, z, alpha, beta, gamma):
    truth = complex(reference(z, alpha, beta, 16, gamma))
    slope = gamma * reference(z, alpha, Fraction(alpha) + Fraction(beta), 8, Fraction(gamma) + 1)
    return abs(found - truth) / max(abs(truth), abs(z * complex(slope)))


LAYOUTS = {
    "both roots inside": (-3.0, 1.3, 1, 2),
    "a loop and its mirror image": (-200.0, 1.5, 1, 2),
    "faint roots": (-1e5, 1.3, 1.3 * 0.6, 0.6),
    "the exponential model past one": (-35.0, 1 + 1e-9, 0.7, 0.7),
    "one loop alone": (9.0, 0.7, 1, 2.5),
    "that loop around the second root": (cmath.rect(30, 0.9), 1.9, 0.5, 0.4),
    "an upper root outside": (cmath.rect(8, 1.0), 0.7, 1, 0.5),
    "a lower root outside": (cmath.rect(8, -1.0), 0.7, 1, 0.5),
    "one root outside, and one inside": (cmath.rect(40, 2.1), 1.4, 2, 0.3),
    "two loops": (cmath.rect(300, 2.8), 1.8, 0.01, 3.5),
    "nothing inside the parabola": (-70 + 25j, 1, 1, 2),
    "a large beta": (cmath.rect(6, 0.4), 0.9, 12, 1.5),
    "a tail beside a far root": (57.7**0.2, 0.2, 9, 1.5),
    "a negative gamma": (-20.0, 1.6, 1, -1.5),
}


@pytest.mark.parametrize("case", LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_of_contours_is_right(case):
    assert scaled_error(by_kernel(*case)[0, 0], *case) < 2e-13


@pytest.mark.parametrize("case", [c for c in LAYOUTS.values() if abs(c[0]) ** (1 / c[1]) < 40])
def test_the_gradient_is_that_of_the_series(case):
    found = by_kernel(*case, task=Task.GRADIENT_WITH_GAMMA)[:, 0]
    truth = np.array(series_gradient(*case), complex)
    assert_allclose(found, truth, rtol=1e-10, atol=1e-11 * abs(truth[0]))


@pytest.mark.slow
@settings(max_examples=25)
@given(st.floats(0.1, 2), st.floats(0, 5), st.floats(-3, 4), st.floats(-1, 2.2), st.floats(-4, 4))
def test_what_it_vouches_for_is_right(alpha, beta, gamma, decades, angle):
    size = 10 ** (decades * alpha)
    z = -size if abs(angle) > math.pi else cmath.rect(size, angle)
    case = z, alpha, round(beta, 6), round(gamma, 6)
    if not np.isnan(found := by_kernel(*case)[0, 0]) and case[2:] != (0, 0):
        assert scaled_error(found, *case) < 1e-12


@pytest.mark.parametrize("turn", [-1, 1, None])
def test_it_vouches_for_nearly_all_points_and_they_meet_the_recurrence(turn):
    """α·γ·E^(γ+1)_(α,β) = E^γ_(α,β−1) + (1 − β + αγ)·E^γ_(α,β)."""
    draw, count = np.random.default_rng(0), 300
    alpha, beta, gamma = draw.uniform([0.1, 1, 0.1], [2, 5, 3], (count, 3)).T
    z = 10 ** (alpha * draw.uniform(-1, 2.3, count))
    z = z * (turn or np.exp(1j * draw.uniform(-np.pi, np.pi, count)))
    raised, lowered, plain = (
        by_kernel(z, alpha, beta - b, gamma + g)[0] for b, g in ((0, 1), (1, 0), (0, 0))
    )
    terms = np.array([-alpha * gamma * raised, lowered, (1 - beta + alpha * gamma) * plain])
    assert np.isnan(terms).mean() < 0.005
    assert np.nanmax(abs(terms.sum(axis=0)) / abs(terms).max(axis=0)) < 2e-11


@pytest.mark.parametrize("case", [(900.0, 0.8, 1, 2.5), (1e9, 1.7, 3, 0.3), (-1e200, 1.2, 5, 3)])
def test_it_has_a_logarithm_where_e_is_no_double(case):
    truth = float(mpmath.log(reference(*case[:3], 16, case[3])))
    assert abs(truth) > 745
    assert_allclose(by_kernel(*case, task=Task.LOGARITHM), truth, rtol=1e-13)
    assert_allclose(log_mittag_leffler(*case), truth, rtol=1e-13)


def test_any_real_gamma_is_served():
    assert_allclose(mittag_leffler(-1, 0.7, 1.35, -0.5), 1.5491987026, rtol=1e-10)
    z = np.array([-1e30, -40, -1, 0, 2, 900])
    assert_allclose(mittag_leffler(z, 0.5, 3, 0), 0.5, rtol=1e-13)
    assert_allclose(mittag_leffler(z, 1, 1, -2), 1 - 2 * z + z * z / 2, rtol=1e-12)
    assert_allclose(mittag_leffler(z, 3, 1, -1), 1 - z / 6, rtol=1e-12)
    for case in [(7.0, 2.5, 1, -0.5), (30.0, 0.9, 1, -1 + 1e-9), (2 + 9j, 0.6, -1, -4.5)]:
        assert scaled_error(mittag_leffler(*case), *case) < 1e-12
    ends = mittag_leffler([[-np.inf], [np.inf]], 0.5, 1, [0, -0.5, -1, -1.5, -2])
    assert_array_equal(ends, [[1, *[np.inf] * 4], [1, -np.inf, -np.inf, np.inf, np.inf]])


@pytest.mark.parametrize("case", [(-3.0, 0.6, 1, 0), (20.0, 1.2, 1, -1), (-2 + 1j, 2.5, 1, -0.5)])
def test_the_gradient_serves_a_gamma_of_zero_or_below(case):
    found = mittag_leffler_gradient(*case)
    with mpmath.workdps(40):
        by_gamma = mpmath.diff(lambda g: reference(*case[:3], gamma=g), case[3])
    by_z = case[3] * reference(case[0], case[1], Fraction(case[1]) + case[2], gamma=case[3] + 1)
    assert_allclose([found.dgamma, found.dz], [complex(by_gamma), complex(by_z)], 1e-10, 1e-13)


@pytest.mark.parametrize(
    "case",
    [
        (0.0141290942, 1.8831238159, 96.70722957845, 60.1628532288),
        (3.4208251533, 0.7940713225, -18.123424261, 72.2937985195),
        (cmath.rect(92.1**1.1773, -0.78 * 1.1773 * math.pi), 1.1773, -18.5, 34.1),
    ],
)
def test_terms_that_turn_faster_than_the_nodes_are_not_vouched_for(case):
    assert scaled_error(mittag_leffler(*case), *case) < 1e-11


@pytest.mark.parametrize("case", [(57.7**0.2, 0.2, 29, 1.0), (203**1.77135, 1.77135, 141, 3.51)])
def test_a_large_beta_makes_a_loop_longer(case):
    found = mittag_leffler_gradient(*case)
    slope = case[3] * reference(*case[:2], Fraction(case[1]) + case[2], gamma=case[3] + 1)
    assert_allclose(found[:2], [float(reference(*case[:3], gamma=case[3])), float(slope)], 1e-11)
