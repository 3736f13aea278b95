"""Tables of formulas and callables, against mpmath."""

import math
import random
import re
import sys

import mpmath
import numpy as np
import pytest
import sympy
from formulas import require_faithful, table_points, table_verdict, ulps
from hypothesis import given, settings
from hypothesis import strategies as st
from modules import segments_of, tabulate

import mlpade
from mlpade import InputError

LINE, HALF, TINY, HUGE = "-inf,inf", "0,inf", math.ulp(0.0), sys.float_info.max
PROVED_THROUGHOUT = [
    ("erfc(x)", LINE),
    *((f"{name}(x)", LINE) for name in ("erf", "erfcx")),
    *((f"{name}(x)", HALF) for name in ("gamma", "loggamma", "digamma")),
    *((text, HALF) for text in ("expint(1,x)", "besselk(0,x)", "log(1-exp(-x))")),
    *((text, HALF) for text in ("exp(-1/x)", "exp(-sqrt(x))", "exp(-x/10)", "sqrt(x)", "x^200")),
    ("besselj(0,x)", "0,100"),
    ("LambertW(x)", "-1/E,inf"),
    ("polylog(2,x)", "-1,1"),
    ("loggamma(1+x)", "-0.5,1.5"),
    ("coth(x)-1/x", LINE),
    ("tan(x)", "-pi/2,pi/2"),
    ("acos(x)", "-1,1"),
    ("x-sin(x)", "-10,10"),
    ("x^2*exp(x)", LINE),
    ("airyai(x)", "-10,inf"),
    ("1/log(x)", "1,inf"),
    ("1/(1+1e100*x)", HALF),
    ("erf(1e20*x)", LINE),
    ("1e-300*sin(x)", "0,7"),
    ("sin(x)", "1000,1001"),
    ("x-1e-10", "0,1"),
    ("1-x", "-20,1"),
]
PROVED_TO_30 = [
    "log(erfc(-x/sqrt(2))/2)",
    "x/2*(1+erf(x/sqrt(2)))",
    "x*tanh(log(1+exp(x)))",
    "LambertW(exp(x))",
    "log(besseli(0,x))",
]


def is_proved_at(table, x):
    return any(low <= x <= high for low, high in table.proved_on)


def zeros_of(table):
    """The doubles around each change of sign."""
    centres = [
        segment.anchor + segment.direction * row[0]
        for segment in segments_of(table).tabled
        for row in segment.rows
        if not (segment.turn or segment.is_power) and abs(row[2]) < 1e-9 * abs(row[4])
    ]
    near = (x + k * math.ulp(x) for x in centres for k in (-2, -1, 0, 1, 2))
    return [x for x in near if table.domain[0] < x < table.domain[1] and x]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("text", "on", "reach"),
    [*((*case, 1e30) for case in PROVED_THROUGHOUT), *((text, LINE, 30) for text in PROVED_TO_30)],
)
def test_a_formula_is_faithful_and_proved_as_typed(text, on, reach):
    table = tabulate(text, on)
    assert table.error <= 0.6 and table.error <= table.bound <= 0.745
    assert segments_of(table).row_count <= 600
    points = table_points(*table.domain, random.Random(1), 30) + zeros_of(table)
    require_faithful(table, text, points)
    normal = (x for x in points if sys.float_info.min < abs(table(x)) < math.inf)
    assert all(is_proved_at(table, x) for x in normal if 1e-30 < abs(x) < reach)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", [1, 3, 5, 7, 9, 97, 286])
def test_a_random_formula_is_faithful_or_refused_with_a_cure_that_works(seed):
    assert table_verdict(seed) in ("proved", "measured", "cured", "refused")


@settings(max_examples=200)
@given(st.floats(allow_nan=False))
def test_erf_is_faithful_at_any_double_and_never_passes_its_limit(x):
    with mpmath.workprec(100):
        y = tabulate("erf(x)", LINE)(x)
        assert abs(y) <= 1 and ulps(y, mpmath.erf(x)) <= (0.6 if abs(y) > 3e-308 else 0.999)
    assert math.copysign(1, y) == math.copysign(1, x)


def test_values_that_are_doubles_and_limits_come_out_exactly():
    gamma = tabulate("gamma(x)", HALF)
    assert gamma(np.arange(1.0, 24)).tolist() == [float(math.factorial(k)) for k in range(23)]
    assert gamma([0, TINY, 171.7, HUGE, math.inf]).tolist() == [math.inf] * 5
    assert tabulate("loggamma(1+x)", "-0.5,1.5")([0, 1]).tolist() == [0, 0]
    assert tabulate("erfc(x)", LINE)([-math.inf, 0, 28, math.inf]).tolist() == [2, 1, 0, 0]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("text", "on", "ends"),
    [
        ("sqrt(x-0.3)", "0.3,1.3", [0, 1]),
        ("LambertW(x)", "-1/E,inf", [-1, math.inf]),
        ("tan(x)", "0,pi/2", [0, math.tan(math.pi / 2)]),
        ("1/log(x)", "1,inf", [math.inf, 0]),
        ("1+1/log(x)", "2,inf", [1 + 1 / math.log(2), 1]),
        ("1000+log(x)", "0,1", [-math.inf, 1000]),
        ("x^x", "0,1", [1, 1]),
        ("polylog(2,x)", "0,1", [0, math.pi**2 / 6]),
    ],
)
def test_an_end_gives_the_limit(text, on, ends):
    table = tabulate(text, on)
    assert table(table.domain).tolist() == pytest.approx(ends, rel=3e-16, abs=0)


def test_a_limit_next_to_a_tie_is_never_passed():
    """The limit is just below the middle of two doubles, so a row could round up."""
    table = tabulate("(1+0.4999*2^-52)*x/(1+x)", "1,inf")
    assert table(np.geomspace(1e14, 1e20, 20_000)).max() == 1


def test_it_underflows_and_overflows_by_the_last_unit():
    erfc, gamma = tabulate("erfc(x)", LINE), tabulate("gamma(x)", HALF)
    require_faithful(erfc, "erfc(x)", np.linspace(26.5, 27.3, 200).tolist())
    last = 171.6243769563027
    points = [last + k * math.ulp(last) for k in range(-3, 4)]
    require_faithful(gamma, "gamma(x)", points + np.linspace(5.5e-309, 5.6e-309, 20).tolist())
    assert {*np.isinf(gamma(points))} == {True, False}


def test_a_peak_that_samples_miss_is_found_by_the_proof():
    table = tabulate("1+exp(-(x-75)^2)", HALF)
    assert table([60, 75, 90]).tolist() == [1, 2, 1] and table.proved_on == ((0, HUGE),)


def test_a_removable_point_has_its_value_and_is_left_out_of_the_proof():
    table = tabulate("log(x)/(x-1)", "0.5,2")
    assert table(1.0) == 1 and not is_proved_at(table, 1.0) and is_proved_at(table, 1.0001)
    assert "only measured for 1 <= x <= 1." in " ".join(mlpade.generate(table).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "on", "cause"),
    [
        ("1/(x-2)", "1,3", "pole at x = 2;"),
        ("tan(x)", "0,10", "pole at x = 1.5708"),
        ("1+1e-30/(x-3)", "0,10", "pole at x = 3"),
        ("1/x", "-1,1", "pole at x = 0"),
        ("gamma(x)", LINE, "pole"),
        ("atan(1/x)", "-1,1", "jump at x = 0"),
        ("sin(x)^2", "0,10", "multiple zero.* at x = 3.14159"),
        ("sqrt((x-1.1)^2)+1", "0,3", "corner.* at x = 1.1"),
        ("sqrt(x)", LINE, "not real past x = 0"),
        ("exp(-x^2)*sqrt(1000-x)", HALF, "not real past x = 1000"),
        ("sin(x)", LINE, "5,000 rows"),
        ("sin(1/x)", "0,1", "5,000 rows"),
        ("sin(1e6*x)", "1,2", "5,000 rows"),
        ("airyai(x)", LINE, "5,000 rows"),
    ],
)
def test_a_refusal_names_the_cause_and_a_domain_that_works(text, on, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        mlpade.tabulate(text, on)
    table = mlpade.tabulate(text, re.search(r"--on (\S+)", str(refusal.value))[1])
    require_faithful(table, text, table_points(*table.domain, random.Random(0), 4))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("exp(-x)", "1000,2000"), {}, "outside the doubles everywhere"),
        (("exp(I*x)", "0,1"), {}, "real and imaginary parts"),
        (("3", "0,1"), {}, "constant"),
        ((math.exp, "0,1"), {}, "functions of mpmath"),
        ((), {}, "one of the function and alpha"),
        (("x",), {"alpha": 0.5}, "one of the function and alpha"),
        (("x",), {"beta": 2}, "no beta"),
        ((), {"alpha": 0.5, "on": (0, 1)}, "leave out on"),
    ],
)
def test_what_has_no_table_is_refused(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        mlpade.tabulate(*arguments, **options)


def test_the_call_answers_in_kind():
    table = tabulate("loggamma(1+x)", "-0.5,1.5")
    assert type(table(1)) is float and table(np.float32(0.5)) == table(0.5)
    assert table(np.empty((0, 2))).shape == (0, 2) and math.isnan(table(math.nan))
    assert table(np.ma.array([1, 9], mask=[0, 1])).tolist() == [0, None]
    assert "loggamma(1+x)" in repr(table) and table.domain == (-0.5, 1.5)
    for bad in (2, [0, -1], 1j, "1", [None]):
        with pytest.raises(InputError):
            table(bad)


def test_a_sympy_expression_is_proved_too():
    table = mlpade.tabulate(sympy.sin(sympy.Symbol("t")), (-4, 4))
    assert table.bound and table.proved_on == ((-4, 4),) and table(math.pi) == math.sin(math.pi)


def debye(x):
    return 3 * mpmath.quad(lambda t: t**3 / mpmath.expm1(t), [0, x]) / x**3


def debye_in_closed_form(x):
    terms = (
        c * mpmath.polylog(k, mpmath.exp(-x)) / x ** (k - 1) for k, c in enumerate((1, 3, 6, 6), 1)
    )
    return mpmath.pi**4 / 5 / x**3 - 3 * sum(terms)


def kepler(x):
    return mpmath.findroot(lambda angle: angle - mpmath.sin(angle) / 2 - x, x)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("function", "on", "truth", "most_digits"),
    [
        (mpmath.gamma, HALF, mpmath.gamma, 60),
        (lambda x: mpmath.polylog(2, x), "-1,1", lambda x: mpmath.polylog(2, x), 60),
        (kepler, "0,pi", kepler, 60),
        (debye, "0,30", debye_in_closed_form, 150),
        (lambda x: (1 - mpmath.cos(x)) / x**2, "0,3", lambda x: mpmath.sinc(x / 2) ** 2 / 2, 300),
        (lambda x: x + (mpmath.exp(x) - 1), "0,1", lambda x: x + mpmath.expm1(x), 300),
    ],
)
def test_a_callable_is_measured_and_asked_for_little(function, on, truth, most_digits):
    digits = []
    table = mlpade.tabulate(lambda x: digits.append(mpmath.mp.dps) or function(x), on)
    assert len(digits) < 4000 and max(digits) <= most_digits and np.median(digits) <= 60
    assert table.error <= 0.6 and table.bound is None and table.proved_on == ()
    least = 1e-3 if function is debye else 0
    with mpmath.workdps(60):
        for x in (x for x in table_points(*table.domain, random.Random(2)) if abs(x) > least):
            assert ulps(table(x), mpmath.re(truth(mpmath.mpf(x)))) <= 0.6, x
    assert "Nothing is proved" in mlpade.generate(table, "c")
