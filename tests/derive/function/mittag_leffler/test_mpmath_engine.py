import cmath
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import error

from mlpade import InputError, reference


@given(st.floats(0.2, 3), st.integers(-30, 60), st.floats(-2, 2), st.floats(-3.14, 3.14))
def test_the_two_engines_agree(alpha, tenths, decades, angle):
    for z in (cmath.rect(10 ** (decades * alpha), angle), -(10 ** (4 * decades))):
        arb, other = (
            reference(z, alpha, Fraction(tenths, 10), 25, engine=e) for e in ("arb", "mpmath")
        )
        assert error(other, arb) < 2e-25


@given(
    st.floats(0.4, 3),
    st.integers(-30, 60),
    st.integers(1, 50),
    st.floats(-1, 2.3),
    st.floats(-3.14, 3.14),
)
def test_the_two_engines_agree_with_gamma(alpha, tenths, gamma_tenths, decades, angle):
    z = cmath.rect(10 ** (decades * alpha), angle)
    arb, other = (
        reference(z, alpha, Fraction(tenths, 10), 25, Fraction(gamma_tenths, 10), engine)
        for engine in ("arb", "mpmath")
    )
    assert error(other, arb) < 2e-25


@pytest.mark.parametrize("z", [-1e12, -50, -3 + 2j, 4])
def test_gamma_two_is_a_combination_of_two_plain_functions(z):
    """α·E²_{α,β} = E_{α,β−1} + (1 − β + α)·E_{α,β}."""
    with mpmath.workdps(80):
        truth = (reference(z, "0.75", "0.5") + reference(z, "0.75", "1.5") / 4) / 0.75
    assert error(reference(z, "0.75", "1.5", 40, gamma=2), truth) < 1e-40


@pytest.mark.parametrize(
    "options",
    [{"gamma": -1e5}, {"gamma": 1e5}, {"engine": "x"}, {"engine": "mpmath", "digits": 999}],
)
def test_past_its_range_it_refuses(options):
    with pytest.raises(InputError, match="give"):
        reference(-1, 0.5, **options)


def test_it_does_not_load_arb():
    script = "import sys, mlpade.derive.function.mittag_leffler.mpmath_engine\n"
    script += "print('flint' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"False"


@pytest.mark.parametrize(
    ("x", "beta", "gamma"), [(900, 1000, 999.5), (3, 700, 300), (10**6, 401, 400)]
)
def test_large_parameters_at_alpha_one_give_kummers_function(x, beta, gamma):
    with mpmath.workdps(40):
        truth = mpmath.hyp1f1(gamma, beta, -x, maxterms=10**6) * mpmath.rgamma(beta)
        assert abs(reference(-x, 1, beta, 20, gamma) / truth - 1) < 1e-20


def test_large_parameters_obey_the_recurrence():
    """E^γ_β = E^(γ−1)_β + z·E^γ_(α+β)."""
    with mpmath.workdps(40):
        whole, lower, shifted = (
            reference(-400, "0.8", beta, 25, gamma)
            for beta, gamma in ((801, 1000), (801, 999), ("801.8", 1000))
        )
        assert abs((whole + 400 * shifted) / lower - 1) < 1e-24


@pytest.mark.parametrize("gamma", ["-0.5", -3, 0, "-2.000000000000000000000001", "-7.25"])
@pytest.mark.parametrize("z", [-1, 30, -400 + 90j, "-1e9"])
def test_a_negative_gamma_is_kummers_function_at_alpha_one_and_the_engines_agree(z, gamma):
    with mpmath.workdps(60):
        kummer = mpmath.hyp1f1(mpmath.mpf(gamma), 1.25, mpmath.mpmathify(z)) * mpmath.rgamma(1.25)
    assert error(reference(z, 1, 1.25, 25, gamma), kummer) < 1e-25
    both = (reference(z, "0.7", "1.35", 20, gamma, engine) for engine in ("arb", "mpmath"))
    assert error(*both) < 2e-20
