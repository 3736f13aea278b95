"""Ladders on a band. The truth is the element's closed form, in NumPy's complex doubles."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expm1, log1p

from mlpade import InputError, prony
from mlpade.derive.balls import working_bits
from mlpade.derive.prony import ladder_proof
from mlpade.derive.prony.band import read_band
from mlpade.derive.prony.ladder_fit import Ladder
from mlpade.derive.prony.ladder_proof import prove, response, sizes_on_ellipse


def largest_error(p, band, alpha=None, gamma=1, cpe=None):
    omega = np.geomspace(*band, 20_000)
    if cpe:
        return abs(p.impedance(omega) * (1j * omega) ** cpe - 1).max()
    logarithm = -gamma * log1p((1j * omega) ** alpha)
    ratios = p.impedance(omega) / np.exp(logarithm), -p.modulus(omega) / expm1(logarithm)
    return abs(np.array(ratios) - 1).max()


@pytest.mark.parametrize(
    ("element", "known"),
    [
        ({"alpha": 0.5}, 9.6e-4),
        ({"alpha": 0.95}, 1.8e-4),
        ({"alpha": 0.7, "gamma": 0.5}, 8.5e-4),
        ({"cpe": 0.5}, 8.3e-4),
    ],
)
def test_thirteen_cells_reach_what_least_squares_has_reached(element, known):
    p = prony(**element, omega=(1e-3, 1e3), terms=13)
    assert len(p.rates) == 13
    assert p.bound / 1.02 < largest_error(p, (1e-3, 1e3), **element) <= p.bound < 1.05 * known


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.floats(0.05, 0.999),
    st.floats(0.05, 1),
    st.booleans(),
    st.floats(-8, 5),
    st.floats(0.01, 4),
    st.floats(2, 8),
)
def test_any_ladder_is_passive_and_meets_its_tolerance(
    alpha, gamma, is_cpe, first, decades, digits
):
    element = {"cpe": alpha} if is_cpe else {"alpha": alpha, "gamma": min(gamma, 0.999)}
    band = 10**first, 10 ** (first + decades)
    p = prony(**element, omega=band, tol=10**-digits)
    assert p.rest >= 0 and p.weights.min() > 0 and (np.diff(p.rates, prepend=0) > 0).all()
    assert largest_error(p, band, **element) - 1e-14 <= p.bound <= 10**-digits
    assert is_cpe or abs(p.rest + p.weights.sum() - 1) < 1e-15


@pytest.mark.parametrize("spoiled", ["rest", "weight", "rate"])
def test_the_bound_follows_a_spoiled_ladder_whatever_error_it_is_told(spoiled):
    p = prony(0.6, omega=(0.01, 100), terms=12)
    weights, rates, rest = (
        p.weights.copy(),
        p.rates.copy(),
        p.rest * (1.01 if spoiled == "rest" else 1),
    )
    weights[3] *= 1.01 if spoiled == "weight" else 1
    rates[0] *= 1.01 if spoiled == "rate" else 1
    band = read_band(0.6, 1, None, 1, (0.01, 100), "omega")
    bound = prove(band, Ladder(rest, weights, rates), p.error)
    truth = largest_error(type(p)(weights, rates, 0, 0, band, rest), (0.01, 100), 0.6)
    assert 3 * p.bound < truth <= bound < 1.02 * truth


def test_hertz_is_omega_over_two_pi_and_a_debye_element_is_one_cell():
    p = prony(0.8, hertz=(1, 100), terms=5)
    assert_allclose(p.rates, prony(0.8, omega=(2 * np.pi, 200 * np.pi), terms=5).rates, rtol=0.01)
    debye = prony(1, tau=0.5, hertz=(1, 100))
    assert (debye.rest, debye.weights.tolist(), debye.rates.tolist()) == (0, [1], [2])


def test_the_members_take_any_array_and_have_their_limits():
    p = pickle.loads(pickle.dumps(prony(0.8, omega=(1, 100), terms=4)))
    omega = np.ma.array([0, np.inf, -3, 3, 1e300, 1], mask=[0, 0, 0, 0, 0, 1])
    z = p.impedance(omega)
    assert_allclose(z[:5], [1, p.rest, np.conj(z[3]), z[3], p.rest])
    assert_allclose((z + p.modulus(omega))[:5], 1)
    assert z.mask.tolist() == omega.mask.tolist() and p.impedance([]).shape == (0,)
    on_span = prony(0.8, span=(1e-5, 1e3), tol=1e-3)
    assert_allclose(on_span.impedance(1.0), 1 / (1 + 1j**0.8), rtol=2e-3)


def test_a_member_without_a_meaning_says_why():
    cpe, power = prony(cpe=0.5, omega=(1, 10), terms=2), prony(power=0.5, span=(1, 10), terms=2)
    for member in (cpe.modulus, cpe, power.impedance, lambda _: power.rest):
        with pytest.raises(InputError, match="relax"):
            member(1.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"span": (1, 2)}, "one range"),
        ({"omega": None}, "one range"),
        ({"omega": None, "span": (1, 2), "cpe": 0.5}, "needs a band"),
        ({"beta": 0.7}, "need a span"),
        ({"cpe": 0.5}, "either alpha"),
        ({"alpha": None, "cpe": 1}, "0 < cpe < 1"),
        ({"alpha": None, "cpe": 0.5, "tau": 2}, "no gamma or tau"),
        ({"alpha": 1.2}, "passive"),
        ({"gamma": 2}, "passive"),
        ({"omega": (0, 1)}, "out of range"),
        ({"omega": (2, 1)}, "reversed; give 0 < W0"),
        ({"omega": (1, 1e16)}, "15 decades"),
        ({"tol": 1e-11}, "tol >= 1e-10"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        prony(**{"alpha": 0.5, "omega": (1, 10)} | changes)


@pytest.mark.parametrize("rate", [1e-3, 0.3, 1, 3, 1e3])
def test_a_cell_is_within_its_size_on_the_whole_ellipse(rate):
    band, w = (
        read_band(1, 1, None, 1, (1, 2), "omega"),
        4 * np.exp(2j * np.pi * np.arange(400) / 400),
    )
    s = 1j * (1.5 + (w + 1 / w) / 4)
    with working_bits(100):
        cell = response(band, Ladder(0.0, np.ones(1), np.array([rate])))
        impedance, modulus = map(float, sizes_on_ellipse(cell, arb(1), arb(2)))
        assert complex(cell(acb(0, 1))[0]) == pytest.approx(rate / (rate + 1j))
    assert abs(rate / (rate + s)).max() < impedance and abs(s / (rate + s)).max() < modulus


def test_the_bound_covers_the_time_constant_that_is_printed():
    """The rate 3 is exact, and a third is not."""
    p = prony(1, tau="1/3", omega=(1e3, 1e6))
    printed = Fraction(float(p.export("csv").splitlines()[1].split(",")[2]))
    assert p.error < 1e-30 and 5e-17 < abs(3 * printed - 1) < p.bound


def test_the_radii_of_both_enclosures_are_part_of_the_bound(monkeypatch):
    """The ladder is exact here, and the constant-phase element is below 1 in size."""
    band, honest = read_band(None, 1, 0.5, 1, (1, 2), "omega"), ladder_proof._squared

    def widened(values, size, small):
        return honest(values, size, small)[0], arb(0.25)

    monkeypatch.setattr(ladder_proof, "_squared", widened)
    with working_bits(256):
        bound = ladder_proof._on_piece(band, band, arb(1), arb(2), 1e-6)
    assert bound == pytest.approx(0.25 / (0.5**0.5 - 0.25), rel=0.01)
