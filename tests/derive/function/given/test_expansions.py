"""A user's function, from its two expansions or from an expression."""

import builtins
import functools
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfcx, i0e, wofz

import mlpade
from mlpade import Expansions, InputError, approximant

x, a = sympy.symbols("x a")
of = functools.cache(Expansions.of)
X = np.r_[0, np.geomspace(1e-9, 1e12, 200)]


def erfcx_at_zero(k):
    return (-1) ** k * mpmath.rgamma(1 + mpmath.mpf(k) / 2)


def erfcx_at_infinity(k):
    return (-1) ** k * mpmath.rgamma(mpmath.mpf(1 - k) / 2)


def plasma():
    """The plasma dispersion function."""
    return Expansions(
        lambda k: 1j * mpmath.sqrt(mpmath.pi) * (-1j) ** k * erfcx_at_zero(k),
        lambda k: -mpmath.sqrt(mpmath.pi) * 1j**k * erfcx_at_infinity(k),
        decay=1,
        value=lambda z: 1j * mpmath.sqrt(mpmath.pi) * mpmath.exp(-z * z) * mpmath.erfc(-1j * z),
        name="Z",
    )


@pytest.mark.parametrize(
    "f",
    [
        lambda: of("exp(x^2)*erfc(x)"),
        lambda: of(sympy.exp(a**2) * sympy.erfc(a)),
        lambda: Expansions(erfcx_at_zero, erfcx_at_infinity, decay=1),
    ],
)
def test_a_function_that_is_e_gets_the_type_of_e(f):
    ours, theirs = (approximant(g, type=(9, 4), digits=40) for g in (f(), "0.5"))
    pairs = zip(
        ours.numerator + ours.denominator, theirs.numerator + theirs.denominator, strict=True
    )
    with mpmath.workdps(60):
        assert max(abs(p / q - 1) for p, q in pairs) < 1e-40
    assert (ours.alpha, ours.beta, ours.gamma, theirs.gamma) == (None, None, None, 1)
    assert ours.error is None or ours.error == pytest.approx(theirs.error, rel=1e-6)


@settings(max_examples=12)
@given(
    st.sampled_from([-2, -1, 0, 1, 3]),
    st.sampled_from([0, 1, 2]),
    st.integers(1, 4),
    st.integers(1, 4),
)
def test_a_type_matches_just_the_terms_that_it_should(whole, thirds, at_zero, n):
    decay, m = whole + Fraction(thirds, 3), whole + at_zero + 4
    m += (m + n + 1) % 2
    series, tail = ([Fraction(1, k * k + c) for k in range(12)] for c in (1, 2))
    r = approximant(Expansions(series, tail, decay=decay), type=(m, n), digits=150)
    assert (len(r.denominator) - len(r.numerator), r.factor_power) == (whole, whole - decay)
    with mpmath.workdps(200):
        t = mpmath.mpf(10) ** -12
        sides = (
            (r(t), series, m - whole),
            (r(1 / t) / t ** (mpmath.mpf(3 * whole + thirds) / 3), tail, n),
        )
        for value, terms, count in sides:
            rest = value - mpmath.fsum(
                t**k * c.numerator / c.denominator for k, c in enumerate(terms[:count])
            )
            assert abs(rest) < 1e8 * t**count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "truth", "decay", "kind"),
    [
        ("exp(-x)*besseli(0, x)", i0e, 0.5, "relative"),
        ("-atan(x)", lambda x: -np.arctan(x), 0, "relative"),
        ("x**2*(1 + x)**-0.3", lambda x: x**2 * (1 + x) ** -0.3, -1.7, "relative"),
        ("1/(1 + x^4)", lambda x: 1 / (1 + x**4), 4, "relative"),
        ("(1 - x)*erfcx(x)", lambda x: (1 - x) * erfcx(x), 0, "scaled"),
        ("1e-200*erfcx(x/1e9)", lambda x: 1e-200 * erfcx(x / 1e9), 1, "relative"),
        ("(x**2 - 1)/(x**3 - 1)", lambda x: (x + 1) / (x * x + x + 1), 1, "relative"),
    ],
)
def test_a_fit_meets_its_tolerance_for_every_kind_of_end(text, truth, decay, kind):
    r = approximant(of(text), tol=1e-8)
    assert float(r.decay) == decay and r.error <= 1e-8
    assert_allclose(r(X), truth(X), rtol=1e-8, atol=1e-8 * (kind == "scaled"))
    assert f"{kind.title()} error: measured" in mlpade.generate(r)
    assert float(r(x).subs(x, 3)) == pytest.approx(truth(3.0), rel=1e-8, abs=0)
    factor = (1 + 3 / r.factor_scale) ** float(r.factor_power)
    assert factor * r.partial_fractions()(3.0) == pytest.approx(truth(3.0), rel=1e-7, abs=0)
    assert pickle.loads(pickle.dumps(r))(3.0) == r(3.0)
    if kind == "relative":
        assert r.inverse(r(3.0)) == pytest.approx(3, rel=1e-6)
        starts_flat = abs(truth(1e-6) / truth(1e-7) - 1) < 1e-10 and "1e9" not in text
        assert r.is_monotone or starts_flat  # where f starts flat, any error can turn r


def test_without_values_there_are_types_alone_and_nothing_is_measured():
    f = Expansions(erfcx_at_zero, erfcx_at_infinity, decay=1, name="w")
    r = approximant(f, type=(7, 2))
    assert r.error is r.absolute_error is r.error_on(0, 1) is None and not r.has_pole
    assert "not measured" in mlpade.generate(r, "c") and "w(x)" in repr(r)
    with pytest.raises(InputError, match="give a type"):
        approximant(f, tol=1e-6)
    with pytest.raises(InputError, match="needs its values"):
        mlpade.generate(r, inverse=True)


def test_complex_coefficients_give_the_poles_of_xie():
    r, t = approximant(plasma(), type=(11, 6)), np.linspace(-8, 8, 33)
    assert min(abs(z - (2.237687725134293 - 1.625941024120362j)) for z in r.poles) < 1e-14
    truth = 1j * np.sqrt(np.pi) * wofz(t)
    assert r.error / 3 < abs(r(t) / truth - 1).max() <= 1.001 * r.error
    assert len(r.partial_fractions().unpaired) == 8
    assert_allclose(r.partial_fractions()(t), r(t), rtol=1e-12)
    q0 = mlpade.system(11, 6, function=plasma()).solve()[sympy.Symbol("q0")]
    assert complex(q0) == pytest.approx(complex(r.denominator[0]), rel=1e-15, abs=0)
    with pytest.raises(InputError, match="real and imaginary parts"):
        mlpade.generate(r)


def test_coefficients_with_symbols_give_a_closed_form():
    f = Expansions(lambda k: (-a) ** k, lambda k: (-1) ** k / a ** (k + 1), decay=1)
    assert sympy.simplify(mlpade.system(2, 1, function=f).as_sympy() - 1 / (1 + a * x)) == 0
    with pytest.raises(InputError, match=r"symbols a; .*mlpade\.system"):
        approximant(f, type=(2, 1))


@pytest.mark.parametrize("text", ["exp(-x)*besseli(0, x)", "-atan(x)", "x*(1 + 8*x)**(1/3)"])
def test_the_closed_form_of_an_expression_is_exact_and_is_its_type(text):
    formula = mlpade.system(4, 3, function=of(text)).as_sympy()
    assert not formula.atoms(sympy.Float)
    truth = approximant(of(text), type=(4, 3))(mpmath.mpf(2))
    assert float(formula.subs(x, 2)) == pytest.approx(float(truth), rel=1e-13)


def test_floats_warn_only_where_the_degree_needs_more_digits():
    series, tail = ([float(c(k)) for k in range(40)] for c in (erfcx_at_zero, erfcx_at_infinity))
    f = Expansions(series, tail, decay=1)
    with pytest.warns(UserWarning, match="floats"):
        approximant(f, type=(25, 16))
    assert "floats" not in mlpade.generate(approximant(f, type=(5, 4)))


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("log(2 + x)/(1 + x)", "logarithm"),
        ("x*log(x)/(1 + x**3) + 1/(1 + x)", "logarithm"),
        ("1/(1 + sqrt(x))", "fractional power"),
        ("exp(-x)", "exponential"),
        ("1 + sin(x)/(1 + x**3)", "oscillation"),
        ("besselj(0, x)", "oscillation"),
        ("1/(1 + x) + 1e-6/(x - 3.3)", "pole at x = 3.3,"),
        ("1/(1 + x) + 1e-30/(x - 3.3)", "pole at x = 3.3,"),
        ("3 + atan(1/(x - 1))", "jump at x = 1;"),
        ("1/(x - 2)", "pole at x = 2,"),
        ("1/(x - pi)**2", "pole at x = 3.14159"),
        ("erfcx(1e30*x)", "give x a unit"),
        ("3", "constant"),
        ("2x", "products"),
        ("y", "not allowed"),
        ("x.real", "not allowed"),
        ("__import__(x)", "not allowed"),
        ("x # */", "not allowed"),
        ("besseli(x)", "number of arguments"),
        ("9**9**9*x", "too large"),
        ("exp(exp(x))", "grows too fast"),
        ("erfcx(" * 30 + "x" + ")" * 30, "nested"),
        ("x+" * 600 + "x", "too long"),
    ],
    ids=lambda value: value[:25],
)
def test_an_expression_that_cannot_serve_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Expansions.of(text)


def test_text_is_never_run_and_stays_one_line(monkeypatch):
    text = "atan(x)/(x\n + x**2/(1 + x))" + " + 0*x" * 20
    for name in ("eval", "exec"):
        monkeypatch.setattr(builtins, name, None)
    tree = mlpade.derive.function.given.text.parsed(text, x)
    monkeypatch.undo()
    assert tree.has(sympy.atan)
    header = mlpade.generate(approximant(of(text), type=(3, 2)), "c")
    assert f" *     f(x) = {' '.join(text.split())}\n" in header


def inverse(x):
    return 1 / (1 + x)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"at_zero": [1, -1]}, "too few coefficients"),
        ({"at_infinity": []}, "too few coefficients"),
        ({"at_infinity": [0, 1]}, "raise the decay"),
        ({"at_zero": [1, -1, 1, 1, 1]}, "at 0 disagrees"),
        ({"at_infinity": [1, 1, 1]}, "at infinity disagrees"),
        ({"decay": 2}, "at infinity disagrees"),
        ({"value": lambda x: 1 / (1 + float(x))}, "too few digits"),
        ({"at_zero": [1, float("nan")]}, "NaN"),
        ({"at_zero": "1, 2"}, "give a list"),
        ({"name": "f */"}, "letters"),
    ],
)
def test_bad_expansions_are_refused_with_the_cause(change, cause):
    good = {"at_zero": [1, -1, 1, -1], "at_infinity": [1, -1], "decay": 1, "value": inverse}
    with pytest.raises(InputError, match=cause):
        approximant(Expansions(**good | change), type=(5, 2))


def test_values_past_the_range_of_a_format_are_refused():
    with pytest.raises(InputError, match="divide f by a constant"):
        approximant(of("1e400/(1 + x)"), tol=1e-6)


def test_a_term_that_is_slowly_exponentially_small_is_no_disagreement():
    assert of("exp(-sqrt(x + 1)) + 1/(1 + x)").decay == 1


def test_a_fit_that_gains_no_digit_gives_up_with_the_cause(monkeypatch):
    monkeypatch.setattr("mlpade.derive.fit.near_minimax._PATIENCE", 1)
    corner = Expansions([1], [2], decay=0, value=lambda x: mpmath.mpf(min(1 + x, 2)))
    with pytest.raises(InputError, match="corner"):
        approximant(corner, tol=1e-12)
