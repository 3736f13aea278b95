"""Each ball of the two series holds E, as a sum in mpmath or a closed form gives it."""

import cmath
import math
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from mlpade.derive.balls import as_mpmath, from_mpmath, working_bits
from mlpade.derive.function.mittag_leffler.enclosure import SeriesOnA
from mlpade.derive.function.mittag_leffler.power_series import first_terms, rest_after
from mlpade.derive.function.mittag_leffler.two_series import Truncation, TwoSeries

CASES = [
    "1.5 1 1",
    "1.25 1 2",
    "1.8 1 1",
    "1.7 0.4 0.3",
    "1.05 2 4",
    "0.999 1 1",
    "0.9 0.5 3",
    "0.75 0.375 0.5",
    "0.6 -1.3 1",
    "0.4 1 0.5",
    "0.7 9 2",
    "1 0.5 1.7",
]


def series_of(text):
    return TwoSeries(*map(Fraction, text.split()))


def exact(number):
    return mpmath.mpf(number.numerator) / number.denominator


def truth(series, x, digits=70):
    radius = abs(complex(x)) ** float(1 / series.alpha)
    with mpmath.workdps(digits + int(radius / 2)):
        alpha, beta, gamma = map(exact, (series.alpha, series.beta, series.gamma))
        total, weight, k = 0, mpmath.mpf(1), 0
        while True:
            total += (term := weight * mpmath.rgamma(beta + k * alpha))
            weight, k = -weight * x * (gamma + k) / (k + 1), k + 1
            if alpha * k > radius + 5 and abs(term) < mpmath.mpf(10) ** -digits:
                return total


def as_ball(value):
    return acb(from_mpmath(value.real), from_mpmath(value.imag))


def error_over_remainder(series, x, cut):
    with mpmath.workdps(70), working_bits(200):
        alpha, beta, gamma = map(exact, (series.alpha, series.beta, series.gamma))
        terms = (
            mpmath.binomial(-gamma, k)
            * mpmath.rgamma(beta - alpha * (gamma + k))
            * mpmath.mpc(x) ** -(gamma + k)
            for k in range(cut.length)
        )
        bound = series.remainder(cut, arb(abs(x)), arb(abs(cmath.phase(x))))
        return float(abs(truth(series, x) - sum(terms)) / as_mpmath(bound))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("share", [0, 0.8])
def test_the_remainder_holds_at_any_length_and_angle_and_is_not_far_above(case, share):
    series = series_of(case)
    angle = share * min(math.pi * (1 - float(series.alpha) / 2), 1.5)
    x = cmath.rect(25 ** float(series.alpha), angle)
    best = series.truncation(math.log(abs(x)), angle, -math.inf, 1000)
    fewest = series.truncation(math.log(abs(x)), angle, math.inf, 1000).length
    lengths = {fewest, fewest + 1, (fewest + best.length) // 2, best.length, best.length + 5}
    shares = [error_over_remainder(series, x, best._replace(length=k)) for k in lengths]
    assert 1e-9 < max(shares) < 1


@pytest.mark.parametrize(("case", "radius", "length"), [("1.5 1 1", 40, 14), ("1.5 1 3", 40, 12)])
def test_rays_next_to_a_singular_point_pay_for_it(case, radius, length):
    """The wave is not in the sum, so it is the nearness of the rays to it that must cover it."""
    series, theta = series_of(case), math.pi / 1.5 - 0.01
    share = error_over_remainder(series, radius**1.5, Truncation(length, theta, True))
    apart = math.sin(1.5 * theta)
    assert share < 1 < share / apart ** float(series.gamma)


@pytest.mark.parametrize(
    ("case", "cut", "angle"),
    [
        ("1.5 1 1", Truncation(5, 2.2, True), 0),  # past the poles
        ("1.5 1 1", Truncation(5, 2.0, True), 0.2),  # past them, for this x
        ("0.5 9 1", Truncation(5, 3.0, True), 0),  # the integral diverges at 0
        ("0.5 1 1", Truncation(5, 1.5, True), 0),  # and at infinity
        ("0.2 1 1", Truncation(5, 4.0, True), 0),  # the rays cross
    ],
)
def test_there_is_no_remainder_where_the_argument_fails(case, cut, angle):
    assert not series_of(case).remainder(cut, arb(100), arb(angle)).is_finite()


@pytest.mark.parametrize("case", ["0.5 1 1", "0.1 1 8", "1.5 -2.2 0.1"])
def test_the_rest_of_the_power_series_is_bounded_once_the_terms_fall(case):
    series = series_of(case)
    parameters = series.alpha, series.beta, series.gamma
    with working_bits(200), mpmath.workdps(60):
        shares = []
        for count in range(1, 40):
            terms = first_terms(*parameters, count, 200)
            rest = rest_after(*parameters, count - 1, terms[count - 1], arb(0.5))
            missing = abs(truth(series, -0.5) - as_mpmath(terms(arb(0.5))))
            shares += [missing / as_mpmath(rest)] if rest.is_finite() and rest > 1e-45 else []
    assert 0.7 < max(shares) < 1


@given(st.sampled_from(CASES), st.floats(-3, 5.2), st.sampled_from([64, 128]))
def test_a_value_is_held_tightly(case, log_radius, bits):
    series = series_of(case)
    x = math.exp(log_radius * float(series.alpha))
    with working_bits(bits):
        value = series(acb(x))
    assert value.contains(as_ball(truth(series, x))) and value.rel_accuracy_bits() > bits - 20


@pytest.mark.parametrize("x", [0, 1e-200, 3.0, 11.5, 1e4, 1e30])
def test_closed_forms_are_held(x):
    with mpmath.workdps(130), working_bits(128):
        erfcx = mpmath.erfc(x) * mpmath.exp(mpmath.mpf(x) ** 2)
        kummer = mpmath.hyp1f1(2.25, 0.5, -x) / mpmath.gamma(0.5)
        half = Fraction(1, 2), Fraction(1), Fraction(1)
        for series, value in [
            (TwoSeries(*half), erfcx),
            (SeriesOnA(*half), erfcx),
            (series_of("1 0.5 2.25"), kummer),
        ]:
            found = series(acb(x))
            assert found.contains(as_ball(value)) and found.rel_accuracy_bits() > 110


@given(st.sampled_from(CASES), st.floats(-4, 4), st.floats(0.001, 1.5))
def test_a_box_holds_the_values_at_its_corners(case, log_radius, width):
    series = series_of(case)
    x = math.exp(log_radius * float(series.alpha))
    with working_bits(128):
        found = series(acb(arb(x, x * width), arb(0, x * width)))
    assert found.is_finite() or width > 0.05
    for side in (-1, 1) if found.is_finite() else ():
        assert found.contains(as_ball(truth(series, complex(x + side * x * width, x * width), 30)))


def test_a_narrow_ball_holds_its_ends_and_is_not_widened_by_terms_that_cancel():
    series = series_of("1.8 1 1")
    with working_bits(128):
        found = series(acb(arb(4096, 2.0**-38)))
    assert all(found.contains(as_ball(truth(series, 4096 + d * 2.0**-38))) for d in (-1, 1))
    assert found.rel_accuracy_bits() > 35


def test_past_the_switch_the_sum_is_within_its_remainder_on_the_whole_piece():
    series = series_of("1.5 1 1")
    with working_bits(30):
        local = series.near(arb(1500, 700))
    with working_bits(200):
        gaps = [abs(local.value(acb(x)) - as_ball(truth(series, x))) for x in (801, 1500)]
    assert 1e-25 < gaps[0] < local.remainder > gaps[1] and local.remainder < 1e-12
