import math

import flint
import mpmath
import numpy as np
import pytest
import scipy.special
import sympy
from modules import approximant
from oracles import error, half, series
from scipy.special import erfcx

import mlpade


def test_type_3_2_at_one_half_has_its_closed_form_to_1000_digits():
    r = approximant("0.5", 1, type=(3, 2), digits=1000)
    with mpmath.workdps(1020):
        pi, root = mpmath.pi, mpmath.sqrt(mpmath.pi)
        expected = [1 / (pi - 2), 1 / root, 1 / (pi - 2), root / (pi - 2), 1]
        for value, truth in zip(r.numerator + r.denominator, expected, strict=True):
            assert error(value, truth) < mpmath.mpf(10) ** -1000


@pytest.mark.parametrize("choice", [{"type": (43, 22)}, {"degree": 6}])
def test_more_digits_change_none_of_the_first(choice):
    short, long = (approximant("0.9", 1, digits=digits, **choice) for digits in (30, 90))
    pairs = zip(short.numerator + short.denominator, long.numerator + long.denominator, strict=True)
    assert max(error(a, b) for a, b in pairs) < 1e-30


@pytest.mark.slow
def test_the_call_answers_in_kind():
    r = approximant("0.5", 1)
    assert type(r(2)) is float
    assert r(2) == pytest.approx(erfcx(2), rel=2e-15, abs=0)
    x = np.array([[0, 1.5], [1e200, np.inf]])
    np.testing.assert_allclose(r(x), erfcx(x), rtol=2.5e-15)
    assert isinstance(r(mpmath.mpf(2)), mpmath.mpf)
    assert error(r(mpmath.mpf(2)), half(-2)) <= r.error
    assert float(r.as_sympy().subs("x", 2)) == pytest.approx(erfcx(2), rel=1e-15, abs=0)
    assert r.as_sympy().free_symbols == {sympy.Symbol("x")}
    assert math.isnan(r(math.nan))


@pytest.mark.parametrize("x", [-1.0, [1, -1]])
def test_a_negative_x_explains_the_sign(x):
    with pytest.raises(ValueError, match="x = -z"):
        approximant("0.5", 1)(x)


def test_it_is_a_value():
    first, second = (mlpade.approximant(a, type="7,2") for a in ("1/2", 0.5))
    assert first == second
    assert len({first, second, approximant("0.5", type=(6, 3))}) == 2
    with pytest.raises(AttributeError):
        first.type = (3, 2)


@pytest.mark.parametrize("type", [(3, 2), (7, 2), (2, 5)])
def test_the_errors_and_their_places_are_those_of_a_dense_scan(type):
    r, x = approximant("0.5", 1, type=type), np.geomspace(1e-3, 1e4, 200_001)
    absolute = abs(r(x) - erfcx(x))
    relative = absolute / erfcx(x)
    assert (r.error, r.absolute_error) == pytest.approx((relative.max(), absolute.max()), rel=1e-6)
    places = x[relative.argmax()], x[absolute.argmax()]
    assert (r.error_at, r.absolute_error_at) == pytest.approx(places, rel=1e-3)


def test_a_pole_is_found_where_the_closed_form_has_it():
    r, a, g = approximant("0.9", "0.9", type=(3, 2)), 0.9, math.gamma
    expected = np.roots([g(1 - a), 2 * g(1 - a) ** 2 / g(1 - 2 * a), g(1 + a)])
    assert r.has_pole
    assert r.error == math.inf
    assert sorted(float(z.real) for z in r.poles) == pytest.approx(sorted(expected))
    with pytest.raises(mlpade.InputError, match=r"pole at x = 0\.03077.*type \(4,1\) has none"):
        mlpade.generate(r)
    assert not approximant("0.9", "0.9", type=(4, 1)).has_pole


def test_a_singular_system_is_named():
    with pytest.raises(mlpade.InputError, match="singular"):
        mlpade.approximant(1, 2, type=(2, 7))


@pytest.mark.parametrize(
    ("pair", "type", "counts"),
    [(("0.5", 1), (7, 2), (2, 0)), (("0.5", "0.5"), (5, 2), (1, 1)), (("0.5", 1), (2, 1), (0, 1))],
)
def test_folded_partial_fractions_sum_to_the_approximant(pair, type, counts):
    r, x = approximant(*pair, type=type), np.linspace(0, 10, 21)
    fractions = r.partial_fractions()
    assert (len(fractions.pairs), len(fractions.real)) == counts
    np.testing.assert_allclose(fractions(x), r(x), rtol=1e-12)


def test_the_inverse_undoes_the_function():
    r, x = approximant("0.5", 1), np.array([0, 0.25, 3, 1e9])
    np.testing.assert_allclose(r.inverse(erfcx(x)), x, rtol=1e-14)
    assert r.inverse(0) == math.inf


def test_the_inverse_says_when_its_root_is_missing_or_not_unique():
    r = approximant("0.98", 1, type=(7, 2))
    assert r(6) > 0.00016 > r(9) and r(41) > 0.00016 > r(200)
    with pytest.raises(mlpade.InputError, match="not unique"):
        r.inverse(0.00016)
    with pytest.raises(mlpade.InputError, match="no x >= 0"):
        r.inverse(1.5)


def test_no_global_precision_is_changed():
    before = mpmath.mp.prec, flint.ctx.prec
    r = mlpade.approximant("0.6", degree=3, digits=100)
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    assert error(r(mpmath.mpf(1)), series(-1, "0.6", 1)) <= r.error


def test_zeros_shape_and_the_error_on_a_part():
    r, x = mlpade.approximant("0.5", type=(7, 2)), np.linspace(0.5, 2, 3001)
    assert len(r.zeros) == 3 and max(abs(r(z)) for z in r.zeros) < 1e-25
    assert r.is_monotone and not mlpade.approximant("0.9", "0.91", type=(7, 2)).is_monotone
    truth = abs(r(x) / scipy.special.erfcx(x) - 1).max()
    assert r.error_on(0.5, 2) == pytest.approx(truth, rel=1e-6)
    assert r.error_on(0, np.inf) == pytest.approx(r.error)
    # Six terms are matched at 0.
    assert r.error_on(0, 1e-6) / r.error_on(0, 1e-7) == pytest.approx(1e6, rel=1e-4)
    with pytest.raises(mlpade.InputError, match="a <= b"):
        r.error_on(2, 1)


def test_it_takes_complex_numbers_and_symbols():
    r, z, t = mlpade.approximant("0.5"), 1 + 0.5j, sympy.Symbol("t")
    np.testing.assert_allclose([r(z), *r([z])], scipy.special.erfcx(z), rtol=1e-12)
    assert complex(r(t**2).subs(t, z**0.5)) == pytest.approx(r(z))
    assert sympy.latex(r) == sympy.latex(r.as_sympy())
