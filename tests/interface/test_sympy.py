import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from oracles import error, half, series
from scipy.special import erfcx
from sympy import I, Rational, S, gamma, pi, sqrt

from mlpade import InputError, MittagLeffler, reference

z, t, alpha, beta = sympy.symbols("z t alpha beta")


def test_reference_takes_exact_numbers_at_the_precision_that_it_needs():
    with mpmath.workdps(400):
        assert error(reference(-pi, S.Half, 1, 200), half(-mpmath.pi, 200)) < 1e-200
        wave = mpmath.cos(mpmath.sqrt(mpmath.pi * 10**100))
        assert error(reference(-pi * 10**100, 2, 1, 30), wave) < 1e-30
        root = Fraction(int(mpmath.sqrt(2) * 10**99), 10**99)
        assert error(reference(-3, sqrt(2), sqrt(2), 40), series(-3, root, root, 40)) < 1e-40
    assert reference(I * pi, 1).imag == 0
    with pytest.raises(InputError, match="exactly 0"):
        reference(-(pi**2) / 4, 2)
    with pytest.raises(InputError, match="not a real number"):
        reference(z, 1)


@pytest.mark.parametrize("digits", [15, 500])
def test_evalf_has_every_digit(digits):
    found = (2 * MittagLeffler(-sqrt(2) + I, S.Half)).evalf(digits)
    with mpmath.workdps(digits + 20):
        truth = 2 * half(-mpmath.sqrt(2) + 1j, digits)
        assert error(found._to_mpmath(4 * digits), truth) < mpmath.mpf(10) ** (1 - digits)


@pytest.mark.parametrize("order", [1, 2, 5])
@pytest.mark.parametrize("a", [S.Half, 1, 2])
def test_derivatives_are_those_of_the_elementary_cases(a, order):
    f = MittagLeffler(z, a, 2)
    ours, truth = f.diff(z, order), sympy.expand_func(f).diff(z, order)
    assert not truth.has(MittagLeffler) and not sympy.expand_func(ours).has(MittagLeffler)
    points = [-1e5, -3.5, 0.25]
    truths = [sympy.re(truth.subs(z, Rational(v)).evalf(40)) for v in points]
    for v, value in zip(points, truths, strict=True):
        assert abs(ours.subs(z, Rational(v)).evalf(30) / value - 1) < 1e-29
        assert abs(sympy.expand_func(ours).subs(z, Rational(v)).evalf(30) / value - 1) < 1e-25
    assert_allclose(sympy.lambdify(z, ours)(np.array(points)), np.array(truths, float), rtol=1e-12)
    assert ours.subs(z, 0) == sympy.factorial(order) / gamma(2 + order * a)


def test_series_and_limits_at_zero():
    terms = sum(z**k / gamma(beta + k * alpha) for k in range(3))
    assert MittagLeffler(z, alpha, beta).series(z, 0, 3) == terms + sympy.O(z**3)
    relaxation = MittagLeffler(-sqrt(t), S.Half).series(t, 0, 2).removeO()
    assert relaxation == 1 - 2 * sqrt(t / pi).expand() + t - 4 * t ** Rational(3, 2) / 3 / sqrt(pi)
    assert sympy.limit(MittagLeffler(z, S.Half, 0) / z, z, 0) == 1 / sqrt(pi)
    assert MittagLeffler(1 + z, 3).series(z, 0, 2).coeff(z) == MittagLeffler(1, 3, 4, 2)


def test_elementary_cases():
    x = sympy.Symbol("x", positive=True)
    assert MittagLeffler(z, 1) == sympy.exp(z)
    assert MittagLeffler(0, alpha, beta) == 1 / gamma(beta) and MittagLeffler(0, alpha, -1) == 0
    assert MittagLeffler(z, 2).rewrite(sympy.cosh) == sympy.cosh(sqrt(z))
    assert sympy.simplify(MittagLeffler(-(x**2), 2)) == sympy.cos(x)
    assert MittagLeffler(z, 0.5).rewrite(sympy.erfc).equals(sympy.exp(z**2) * sympy.erfc(-z))
    assert MittagLeffler(z, 1, 2).rewrite(sympy.exp) == (sympy.exp(z) - 1) / z
    assert MittagLeffler(z, 1, 0).rewrite(sympy.exp) == z * sympy.exp(z)
    assert MittagLeffler(z, 3).rewrite(sympy.exp) == MittagLeffler(z, 3)
    assert float(MittagLeffler(-2.0, S.Half)) == pytest.approx(erfcx(2), rel=1e-15, abs=0)


def test_it_prints_and_pickles():
    f = MittagLeffler(z, alpha, beta)
    assert sympy.latex(f) == r"E_{\alpha,\beta}\left(z\right)"
    assert sympy.latex(f.diff(z) ** 2).startswith(r"\left(E_{\alpha,\alpha + \beta}^{2}")
    assert sympy.pretty(f, use_unicode=True).split() == ["E", "(z)", "α,β"]
    assert sympy.pretty(f.diff(z) ** 2).count("2") == 2
    assert str(MittagLeffler(z, alpha)) == "MittagLeffler(z, alpha)"
    assert pickle.loads(pickle.dumps(f)) == f
    assert f.diff(alpha).has(sympy.Derivative)


@pytest.mark.parametrize("modules", [None, "numpy", "scipy", "math", ["numpy", "scipy"]])
def test_lambdify_needs_no_set_up(modules):
    f = sympy.lambdify((t, alpha), MittagLeffler(-(t**alpha), alpha), modules)
    assert_allclose(f(np.array([0, 4, 900]), 0.5), erfcx([0, 2, 30]), rtol=1e-13)


def test_lambdify_for_mpmath_follows_its_precision():
    f = sympy.lambdify(z, MittagLeffler(z, Rational(1, 2)), "mpmath")
    with mpmath.workdps(60):
        assert error(f(-2), half(-2, 60)) < 1e-59


def test_a_limit_never_takes_exponential_growth_for_a_power():
    x = sympy.Symbol("x", positive=True)
    assert sympy.limit(MittagLeffler(x, S.Half) * sympy.exp(-(x**2)), x, sympy.oo) == 2
    for order, truth in ((Rational(1, 3), 3), (3, Rational(1, 3))):
        found = sympy.limit(MittagLeffler(x**order, order) * sympy.exp(-x), x, sympy.oo)
        assert found == truth or isinstance(found, sympy.Limit)


def test_a_limit_that_is_not_known_is_left_standing():
    x, a, b = sympy.symbols("x a b", positive=True)
    # The first swings ever wider, and the second depends on whether a < 2.
    for f in (MittagLeffler(-x, 3) / x, x * MittagLeffler(-x, a, b)):
        assert isinstance(sympy.limit(f, x, sympy.oo), sympy.Limit)


@pytest.mark.parametrize(("b", "order"), [(1, 0), (S.Half, 0), (1, 1)])
def test_the_form_in_erfc_does_not_cancel_on_the_negative_axis(b, order):
    f = MittagLeffler(z, S.Half, b).diff(z, order)
    assert sympy.lambdify(z, f.rewrite(sympy.erfc))(-6.0) == pytest.approx(float(f.subs(z, -6)))


def test_the_series_at_minus_infinity_and_its_limits():
    x, third = sympy.Symbol("x", positive=True), Rational(1, 3)
    truth = (sympy.exp(x**2) * sympy.erfc(x)).series(x, sympy.oo, 6)
    assert (
        sympy.expand(MittagLeffler(-x, S.Half).series(x, sympy.oo, 6).removeO() - truth.removeO())
        == 0
    )
    found = MittagLeffler(-x - 1, third, 2, S.Half).series(x, sympy.oo, 3).removeO().subs(x, 10**6)
    assert float(found) == pytest.approx(
        float(reference(-(10**6) - 1, third, 2, gamma=0.5)), 1e-14, 0
    )
    below = 2 - sympy.Symbol("p", positive=True)
    assert MittagLeffler(-x, below).series(x, sympy.oo, 2).removeO() == 1 / x / gamma(1 - below)
    assert sympy.limit(x * MittagLeffler(-x, third), x, sympy.oo) == 1 / gamma(2 * third)
    assert sympy.limit(x**2 * MittagLeffler(-x, third, third), x, sympy.oo) == -1 / gamma(-third)
    assert sympy.limit(sympy.exp(x) * MittagLeffler(-x, third), x, sympy.oo) == sympy.oo
    for order in (3, alpha):
        with pytest.raises(sympy.PoleError, match="known to be below 2"):
            MittagLeffler(-x, order).series(x, sympy.oo, 2)


def test_the_laplace_transform_is_the_integral():
    t, s, a, b, rate = sympy.symbols("t s a b rate", positive=True)
    f = 3 * t ** (b - 1) * MittagLeffler(-rate * t**a, a, b)
    assert sympy.laplace_transform(f, t, s, noconds=True) == 3 * s ** (a - b) / (s**a + rate)
    found, abscissa, _ = sympy.laplace_transform(MittagLeffler(-sqrt(t), S.Half), t, s)
    integral = mpmath.quad(lambda u: 2 * u * mpmath.exp(-u * u) * mpmath.erfc(u), [0, 9])
    assert abscissa == 0 and float(found.subs(s, 2)) == pytest.approx(float(integral))
    assert sympy.laplace_transform(sympy.sin(t), t, s, noconds=True) == 1 / (s**2 + 1)


def test_only_the_laplace_rule_is_lost_if_sympy_drops_its_private_name():
    script = """
import sympy.integrals.laplace as laplace
del laplace._laplace_apply_prog_rules
from mlpade import MittagLeffler
print(MittagLeffler(-1, 2).evalf(6), hasattr(laplace, "_laplace_apply_prog_rules"))"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [
        b"0.540302",
        b"False",
    ]
