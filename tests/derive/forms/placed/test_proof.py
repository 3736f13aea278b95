"""Attempts to refute the bound of a formula's module. The truth is mpmath's."""

import functools
import re
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st
from languages import on_arrays

import mlpade
from mlpade.codegen.check.prove import check, read_claims
from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.placed.program import Placed
from mlpade.derive.forms.placed.proof import _arithmetic_error, prove, prove_formula
from mlpade.derive.forms.quotient.product import Product
from mlpade.derive.forms.quotient.program import Scheme
from mlpade.derive.function.domain import HALF_LINE
from mlpade.derive.function.given.ball_functions import FUNCTIONS
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.on import read_domain
from mlpade.derive.function.sweep import sweep
from mlpade.derive.proof.exact import exact_result
from mlpade.derive.proof.pieces import Cover, Piece
from mlpade.language.precision import SINGLE

CASES = {
    "erfcx": ("exp(x^2)*erfc(x)", "0,inf", lambda x: mpmath.exp(x * x) * mpmath.erfc(x)),
    "root": ("erf(sqrt(x))/sqrt(x)", "0,inf", lambda x: mpmath.erf(x**0.5) / x**0.5),
    "tan": ("tan(x)", "0,pi/2", mpmath.tan),
    "pole": ("exp(x)/(x - 1/3)^2", "1/3,2", lambda x: mpmath.exp(x) / (x - mpmath.mpf(1) / 3) ** 2),
    "odd": ("sin(x)", "-pi,pi", mpmath.sin),
    "line": ("x/(1 + x^2) + x/(3 + x^4)", "-inf,inf", lambda x: x / (1 + x * x) + x / (3 + x**4)),
    "left": ("1/(1 - x)^2", "-inf,0.1", lambda x: (1 - x) ** -2),
}


def formula(text):
    return Formula.of(text)


@functools.cache
def module(name, precision="double"):
    r = mlpade.approximant(mlpade.Expansions.of(*CASES[name][:2]), precision=precision)
    return r.domain, mlpade.generate(r, "numpy")


def floats_in(low, high, dtype):
    """Points all over a domain, and the floats next to its ends."""
    draw = np.random.default_rng(1)
    steps = 10 ** draw.uniform(-9, 9, 150)
    found = [
        low + steps,
        high - steps,
        steps,
        -steps,
        draw.uniform(max(low, -9), min(high, 9), 600),
    ]
    for end, inward in ((dtype(low), np.inf), (dtype(high), -np.inf)):
        if end and np.isfinite(end):
            found.append(
                [first := np.nextafter(end, dtype(inward)), np.nextafter(first, dtype(inward))]
            )
    x = np.concatenate(found).astype(dtype)
    return x[(x > dtype(low)) & (x < dtype(high))]


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("name", CASES)
def test_no_float_breaks_the_bound_and_it_is_not_far_above(name, precision):
    (low, high), code = module(name, precision)
    ((claim, _),) = check(code)
    x = floats_in(low, high, np.float32 if precision == "single" else float).tolist()
    with mpmath.workdps(70):
        pairs = zip(x, on_arrays(code, "numpy")(np.array(x)).tolist(), strict=True)
        worst = max(abs(y / CASES[name][2](mpmath.mpf(v)) - 1) for v, y in pairs)
    assert worst < float(claim.bound) < 30 * worst
    assert claim.bound < (2e-14 if precision == "double" else 1e-5)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("erfcx", r"(P3 = \d\.\d{9})\d*", r"\1"),
        ("erfcx", r"AT_MOST = 1.0", "AT_MOST = 0.9999999999"),
        ("erfcx", r"SWITCH = \S+", "SWITCH = 100.0"),
        ("erfcx", r"erfc\(x\)", "erfc(x)+1e-20"),
        ("erfcx", r"f\(x\) = exp", "f(x) = 2*exp"),
        ("root", r"UNIT = \S+", "UNIT = 0.251"),
        ("root", r"T0 = ", "T0 = -"),
        ("tan", r"X_MAX_REST = \S+", "X_MAX_REST = 0.0"),
        ("tan", r"pi/2", "1.5707963267948966"),
        ("odd", r"sin\(x\)", "sin(x)+1e-40*exp(x)"),
        ("odd", r"parity=odd", "parity=even"),
    ],
)
def test_an_edit_of_a_constant_or_of_the_function_is_caught(name, old, new):
    edited, count = re.subn(old, new, module(name)[1])
    assert count
    with pytest.raises(ProofError):
        check(edited)


@pytest.mark.slow
def test_a_spoiled_coefficient_gets_the_error_that_it_has():
    (claim,) = read_claims(module("root")[1])
    scheme = claim.arithmetic.scheme
    scaled = tuple(c * (1 + 1e-9) for c in scheme.numerator.coefficients)
    spoiled = replace(scheme, numerator=replace(scheme.numerator, coefficients=scaled))
    assert (
        1e-9 <= prove(claim.approximand, replace(claim.arithmetic, scheme=spoiled)).total < 1.1e-9
    )


@pytest.mark.parametrize(
    ("text", "on_cut"),
    [
        *((f"{name}(x)", -2) for name in ["sqrt", "log", "log1p", "acosh", "LambertW", "Ci"]),
        *((f"{name}(x)", x) for name in ["asin", "acos", "atanh"] for x in (-2, 2)),
        *((f"{name}(x)", x) for name in ["atan", "asinh"] for x in (-2j, 2j)),
        *((f"{name}(1/3, x)", -2) for name in ["besseli", "besselj", "lowergamma", "uppergamma"]),
        *((f"{name}(1, x)", -2) for name in ["besselk", "bessely", "expint"]),
        *((f"exp(x)*{name}(1/3, x)", -2) for name in ["besselk", "expint", "uppergamma"]),
        *((text, 2) for text in ["polylog(2, x)", "hyp2f1(1, 1/3, 2, x)", "elliptic_k(x)"]),
        *[("elliptic_e(x)", 2), ("x^(1/3)", -2), ("2^log(x)", -2), ("loggamma(x)", -2.5)],
        *[("acot(x)", 0.5j), ("acoth(x)", 0.5), ("zeta(1.5, x)", -2.5), ("log(2, x)", -2)],
        *[("polygamma(-1, x)", -2.5), ("polygamma(1/2, x)", -2.5), ("uppergamma(0, x)", -2)],
        *[("LambertW(x, 0)", -2), ("elliptic_e(0.7, x)", 9), ("elliptic_e(x, -1)", 2j)],
    ],
)
def test_a_box_across_a_branch_cut_has_no_bound(text, on_cut):
    f, across = formula(text), 1 if isinstance(on_cut, complex) else 1j
    with working_bits(100):
        one, other = (f(acb(on_cut + side * across)) for side in (1e-9, -1e-9))
        assert abs(one - other) > 1e-3  # so this is a cut
        box = acb(on_cut) + acb(arb(0, 1e-6), arb(0, 1e-6))
        assert not f.on_box(box).is_finite()
        assert f.on_box(box + 0.1 * across).is_finite() or text.startswith("elliptic_e(")


SCALED = {
    "exp(x^2)*erfc(x)": lambda z: mpmath.exp(z * z) * mpmath.erfc(z),
    "exp(-x^2)*erfi(x)": lambda z: mpmath.exp(-z * z) * mpmath.erfi(z),
    "exp(1-x)*(besseli(0,x) + besseli(1,x))": lambda z: (
        mpmath.exp(1 - z) * (mpmath.besseli(0, z) + mpmath.besseli(1, z))
    ),
    "besselk(1.5,x)/besselk(0,x)": lambda z: mpmath.besselk(1.5, z) / mpmath.besselk(0, z),
    "exp(x)*expint(3,x)": lambda z: mpmath.exp(z) * mpmath.expint(3, z),
    "exp(-9*x)*Ei(9*x)": lambda z: mpmath.exp(-9 * z) * mpmath.ei(9 * z),
    "exp(x)*Ei(-x)": lambda z: -mpmath.exp(z) * mpmath.e1(z),
    "exp(x)*uppergamma(1/4,x)": lambda z: mpmath.exp(z) * mpmath.gammainc(0.25, z),
    "hyp1f1(1,2.5,-x) + hyp2f1(1,1.5,2.5,-x)": lambda z: (
        mpmath.hyp1f1(1, 2.5, -z) + mpmath.hyp2f1(1, 1.5, 2.5, -z)
    ),
    "trigamma(x) + polylog(2,-x/99)": lambda z: mpmath.psi(1, z) + mpmath.polylog(2, -z / 99),
    "ln(x)*arctan(x) + log10(x)*expm1(-x) + 9": lambda z: (
        mpmath.ln(z) * mpmath.atan(z) + mpmath.log10(z) * mpmath.expm1(-z) + 9
    ),
}


@pytest.mark.parametrize("text", SCALED)
@given(st.floats(0.1, 40), st.floats(-1, 1), st.floats(-1, 1))
def test_a_box_holds_the_value_at_any_point_in_it(text, x, across, up):
    with working_bits(200), mpmath.workdps(30):
        z = mpmath.mpc(x * (1 + across / 65), x * up / 65)
        box = formula(text).on_box(acb(arb(x, x / 64), arb(0, x / 64)))
        assert not box.is_finite() or box.contains(acb(complex(SCALED[text](z))))
        at_centre = as_mpmath(formula(text)(acb(x)))
        assert abs(at_centre / SCALED[text](mpmath.mpf(x)) - 1) < 1e-20


def test_the_pieces_hold_a_narrow_peak_and_leave_no_gap():
    found = sweep(formula("1/(1 + x) + exp(-(x - 5000)^2)"), HALF_LINE)
    ends = [(piece.low, piece.high) for piece in found.pieces]
    assert not found.obstacle and ends[0][0] < 1e-30 and ends[-1][1] > 2e30
    assert [high for _, high in ends[:-1]] == [low for low, _ in ends[1:]]
    with working_bits(256):
        for x in map(arb, np.linspace(4990, 5010, 81).tolist()):
            piece = next(piece for piece in found.pieces if x <= piece.high)
            held = piece.polynomial((x - piece.low) / (arb(piece.high) - piece.low))
            assert held.contains(1 / (1 + x) + (-((x - 5000) ** 2)).exp())


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("function", "why"),
    [
        ("(1 - x)/(1 + x)^2", "has a zero, at about x = 1"),
        ("(x^2 - 1)/(x^3 - 1)", "not analytic at x = 1"),
        (1 / (sympy.Float(0.1) + sympy.Symbol("y")), "no text spells"),
        (lambda x: 1 / (2 + x), "only a formula"),
    ],
)
def test_where_there_is_no_proof_the_header_says_why(function, why):
    code = mlpade.generate(mlpade.approximant(mlpade.Expansions.of(function), tol=1e-6))
    assert why in " ".join(code.split()) and "bound" not in code


@pytest.mark.slow
def test_a_square_that_is_fused_into_a_sharp_factor_is_covered():
    """At z = 1 ± 0.01 the factor (z − 1)² + 1e-4 changes by 100 roundings for one of z."""
    r = mlpade.approximant(mlpade.Expansions.of("1/((x^2 - 1)^2 + 1e-4)", "-inf,inf"))
    ((_, bound),) = check(mlpade.generate(r, "c"))
    assert bound.rounding > 2 * 100 * 2.0**-53


@pytest.mark.parametrize("text", ["sin(1/x)", "atan(1/x)", "exp(-1/x^2)", "2 + tanh(1/x)"])
def test_a_bounded_function_does_not_hide_a_pole_of_its_argument(text, monkeypatch):
    """Arb gives such a function of an infinite real ball a finite one."""
    monkeypatch.setitem(
        FUNCTIONS, "Pow", FUNCTIONS["Pow"]._replace(value=lambda *_: acb(arb(0, "inf")))
    )
    with working_bits(100):
        assert not formula(text).on_box(acb(arb(0, 1e-3))).is_finite()


def proved(text, on, **options):
    (claim,) = read_claims(
        mlpade.generate(mlpade.approximant(mlpade.Expansions.of(text, on), **options), "c")
    )
    return claim.approximand, claim.arithmetic


@pytest.mark.slow
def test_the_rounding_of_the_variable_is_magnified_at_a_sharp_peak():
    """x − 0.1 rounds by up to 2^−53 near 1.2, and the peak's slope is 1,000 times its value."""
    function, placed = proved("1/((x - 1.2)^2 + 1e-6)", "0.1,inf", degree=2)
    bound, x = prove(function, placed), np.linspace(1.198, 1.202, 2000)
    exact = [1 / ((Fraction(v) - Fraction("1.2")) ** 2 + Fraction("1e-6")) for v in x.tolist()]
    errors = [
        float(Fraction(y) / true - 1) for y, true in zip(placed(x).tolist(), exact, strict=True)
    ]
    assert 200 * 2.0**-53 < max(map(abs, errors)) <= bound.total
    assert bound.rounding > 2 * 1000 * 2.0**-53


def test_the_width_of_the_enclosure_is_part_of_the_bound():
    function, placed = proved("x/(1 + x)", "0,inf")
    pieces = sweep(function.formula, HALF_LINE).pieces
    with working_bits(256):
        wide = [Piece(p.low, p.high, p.polynomial + p.polynomial[0] * arb(0, 1e-6)) for p in pieces]
    unclamped = replace(placed, most=np.inf)
    assert 1e-6 <= prove_formula(Cover(tuple(wide), ""), unclamped).total < 1e-5


def by_hand(on, precision, numerator, denominator, **shape):
    """The rounding error of a quotient on the first side, as a function of the last v."""
    domain = replace(read_domain(on), **shape)
    scheme = Scheme(precision, Product(numerator), Product(denominator), 1.0, 0, (1.0,))
    placed = Placed.of(scheme, domain, {"SWITCH": 1.0})
    side = placed.sides()[0]
    exact = exact_result(side.core, scheme.constants)

    def error(last):
        with working_bits(256):
            ends = Fraction(2.0**-100), Fraction(last)
            return float(_arithmetic_error(placed, side, exact, *ends))

    return error


def test_a_square_that_underflows_costs_what_the_quotient_changes_by():
    """In float32, x² is lost below 1e-45, and here it counts 1e36 times."""
    error = by_hand(
        "-inf,inf", SINGLE.on_tensors(), (1.0, 1e36), (1.0,), parity="even", is_squared=True
    )
    plain = by_hand(
        "-inf,inf", SINGLE.on_tensors(), (1.0, 1e30), (1.0,), parity="even", is_squared=True
    )
    assert error(1) > 4e36 * SINGLE.normal > 1e4 * plain(1)


def test_a_quotient_that_underflows_is_magnified_by_the_factor_x():
    """The quotient 1e-41 has four digits in float32, and times x = 1e5 it is a normal number."""
    error = by_hand("-inf,inf", SINGLE, (1e-30,), (1e11,), parity="odd", is_squared=True)
    assert error(1e5) > 2.0**-150 / 1e-41


def test_a_variable_that_may_overflow_or_be_flushed_has_no_proof():
    with pytest.raises(ProofError, match="variable may overflow"):
        by_hand("-inf,inf", SINGLE, (1.0,), (1.0,), parity="even", is_squared=True)(1e20)
    with pytest.raises(ProofError, match="flushed"):
        by_hand("0,1e-9", SINGLE.on_tensors(), (1.0,), (1.0,))(1)


@pytest.mark.slow
def test_a_root_with_the_wrong_sign_has_the_right_square_but_no_bound():
    function, placed = proved("1/sqrt(1 + x)", "0,inf")
    flipped = replace(placed.scheme, tail=tuple(-c for c in placed.scheme.tail))
    with pytest.raises(ProofError, match="too large"):
        prove(function, replace(placed, scheme=flipped))


def test_a_clamp_that_the_function_passes_is_part_of_the_bound():
    function, placed = proved("1/(1 + x)", "0,inf")
    assert 1 - (1 - 1e-9) <= prove(function, replace(placed, most=1 - 1e-9)).total < 1.1e-9


@pytest.mark.slow
def test_the_factor_x_of_an_odd_function_costs_a_rounding():
    even, odd = (proved(f"{factor}/(1 + x^2)", "-1,1") for factor in ("1", "x"))
    first, second = (prove(function, placed).rounding for function, placed in (even, odd))
    assert second - first > 0.9 * 2.0**-53


def test_an_end_whose_parts_would_underflow_has_no_proof():
    r = mlpade.approximant(
        mlpade.Expansions.of("1/(1 + x)", "2^-99+2^-140,inf"), precision="single"
    )
    assert "too small for float32" in " ".join(mlpade.generate(r, "numpy").split())


def test_a_power_other_than_a_root_has_no_proof():
    r = mlpade.approximant(mlpade.Expansions.of("(1 + x)^(1/3)"), tol=1e-3)
    assert "calls pow" in " ".join(mlpade.generate(r).split())
