"""A formula is read as it was typed, and its module is right or is refused."""

import functools
import math
import re
import sys
import threading
from dataclasses import replace

import mpmath
import numpy as np
import pytest
import scipy.special as special
from flint import acb
from formulas import EVERY_CALL, verdict
from languages import library, on_arrays, run_python
from numpy.testing import assert_allclose

import mlpade
from mlpade import Expansions, InputError, approximant
from mlpade._cli import main
from mlpade.codegen.check.prove import check
from mlpade.derive import search
from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.function.given import ball_functions
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.second_opinion import as_typed, disagreement


@functools.cache
def module(text, on="0,inf", target="numpy", **options):
    return mlpade.generate(approximant(Expansions.of(text, on), **options), target)


@pytest.mark.parametrize("call", EVERY_CALL)
def test_balls_and_mpmath_agree_on_every_name_and_count_of_arguments(call):
    compared = 0
    for text in (call.format("x"), f"x*exp({call.format('x')})"):
        for x in (-6.3, -0.7, -0.2, 0.3, 2.6):
            with working_bits(200):
                ball, typed = Formula.of(text)(acb(x)), as_typed(text, x, 128)
            if typed is not None and ball.is_finite():
                assert abs(typed - as_mpmath(ball)) < 1e-15 * abs(typed) + 1e-20, (text, x)
                compared += 1
    assert compared >= 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "on", "x", "truth"),
    [
        ("x*exp(log10(x))", "1,2", 2, 2 * math.exp(math.log10(2))),
        ("2**(x/log10(2))", "0,1", 0.5, 10**0.5),
        ("x*exp(log(x, 3))", "1,2", 2, 2 * math.exp(math.log(2, 3))),
        ("exp(log2(3)+x)+3*exp(-x)", "-1,1", -1, math.exp(math.log2(3) - 1) + 3 * math.e),
        ("hyp1f1(-1,-2,x)", "-8,-6", -6, -2),
        ("hyp2f1(-1,1/2,-2,x)", "-3,-2", -3, 0.25),
        ("x*exp(x)", "-20,0", 0, 0),
        ("exp(x)/x", "-1,0", -1e-300, -1e300),
        ("exp(x)/(x + 1)", "-1,-0.3", -1, math.inf),
        ("dawson(2*x)", "0,30", 1e-306, 2e-306),
        ("LambertW(x,0)", "1,2", 2, special.lambertw(2).real),
        ("LambertW(x,-1)", "-0.3,-0.1", -0.2, special.lambertw(-0.2, -1).real),
        ("uppergamma(3,x)", "-2,1", -2, 2 * math.exp(2)),
        ("pow(e,x)*pow(x,2)", "1,2", 2, 4 * math.exp(2)),
        ("cos(x)", "-0.01,0.01", 0.01, math.cos(0.01)),
        ("tanh(x)", "20,30", 25, 1),
        ("erf(x)", "4,inf", 5, 1),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("exp(-x)*Ei(x)", "1.1,inf", 710, 0.0014104400493381091),
                ("hyp2f1(1/3,2/3,1,x)", "0,0.9", 0.9, special.hyp2f1(1 / 3, 2 / 3, 1, 0.9)),
                ("elliptic_e(x,0.5)", "0,1", 1, special.ellipeinc(1, 0.5)),
            ]
        ),
    ],
)
def test_a_module_has_the_value_of_its_text(text, on, x, truth):
    code = module(text, on, tol=1e-3 if on == "-0.01,0.01" else 1e-6)
    ((claim, _),) = check(code)
    found = run_python(code).evaluate([x, math.nan])
    assert_allclose(found, [truth, math.nan], rtol=float(claim.bound) + 1e-14)


@pytest.mark.sweep
@pytest.mark.parametrize("text", ["cos(x)", "sin(x)", "2 + x^9"])
def test_a_constant_quotient_compiles_without_a_warning(text):
    evaluate = on_arrays(module(text, "-0.01,0.01", "c", tol=1e-3), "c")
    assert_allclose(evaluate(np.array([0.005])), float(as_typed(text, 0.005, 53)), rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "on", "tol"), [("1+1e-12*x", "0,1", None), ("erf(x)", "4,inf", 1e-6)]
)
def test_a_function_that_hardly_changes_has_no_inverse_and_the_cure_works(text, on, tol):
    with pytest.raises(InputError, match="changes too little"):
        mlpade.generate(approximant(Expansions.of(text, on), tol=tol), inverse=True)
    assert mlpade.generate(approximant(Expansions.of("1e-12*x", "0,1")), inverse=True)


@pytest.mark.slow
def test_a_small_factor_x_comes_before_the_powers_that_could_overflow():
    code, x = module("x/(1e-4-x^2)^4", "-0.01,0.01", precision="single"), -0.009999994188547134
    assert check(code)
    assert_allclose(run_python(code).evaluate(x), x / (1e-4 - x * x) ** 4, rtol=2.4e-6)


@pytest.mark.tools
@pytest.mark.parametrize(
    ("text", "on", "points", "truth"),
    [
        ("tan(x)", "0,pi/2", [1.57079632679, math.pi / 2], np.tan),
        ("1/sin(x)", "pi,4", [3.1415926536, 3.2], lambda x: 1 / np.sin(x)),
        ("1e200/(1 + x)^2", "0,inf", [1e160, 1e200], lambda x: 1e200 / x / x),
    ],
)
def test_jit_does_not_regroup_ends_or_divisions(text, on, points, truth):
    library("jax")
    found = on_arrays(module(text, on, "jax"), "jax")(np.array(points))
    assert_allclose(found, truth(np.array(points)), rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("join", ["*(1 + {})", " + {}/70"])
def test_another_factor_or_term_shows_a_peak_where_the_balls_are_too_wide(join):
    text = "gamma(x+1)/gamma(x+3/2)" + join.format("exp(-(x-5000)**2)")
    code = module(text, tol=1e-5)
    assert_allclose(run_python(code).evaluate(5000), float(as_typed(text, 5000, 80)), rtol=1e-5)


@pytest.mark.slow
def test_the_header_and_the_terminal_say_what_was_only_sampled_and_what_is_scaled(capsys):
    flags = ["--function", "(x-2)*gamma(x+1)/gamma(x+5/2)", "--tol", "1e-3"]
    assert main(["generate", *flags]) == main(["derive", *flags]) == 0
    code, told = (" ".join(text.split()) for text in capsys.readouterr())
    assert re.search(r"only sampled from x = \S+ to inf", code) and told.count("only sampled") == 2
    assert "Scaled error" in code and "measured scaled error" in told
    assert "only sampled" not in module("erf(x)", "4,inf", tol=1e-6)


def test_a_part_on_its_cut_is_sampled_and_not_taken_to_swing():
    code = module("sqrt(x)*sqrt(x - 1)", "-3,-2", tol=1e-6)
    assert "branch cut" in " ".join(code.split()) and "on its whole domain" in code
    assert_allclose(run_python(code).evaluate(-3), -math.sqrt(12), rtol=1e-6)


@pytest.mark.slow
def test_a_misread_formula_is_refused_before_it_is_written_and_in_check(monkeypatch):
    misread = ball_functions.FUNCTIONS["sinh"]
    monkeypatch.setitem(ball_functions.FUNCTIONS, "Si", misread)
    with pytest.raises(InputError, match=r"misread.* as typed is"):
        Expansions.of("Si(x + 17)", "1,2")
    with monkeypatch.context() as patch:
        patch.setattr("mlpade.derive.function.given.reading.misreading", lambda *_: None)
        code = module("Si(x + 17)", "1,2", tol=1e-3)
    with pytest.raises(ProofError, match=r"as typed is .* its bound is false"):
        check(code)


def test_a_disagreement_counts_only_if_more_digits_do_not_end_it():
    assert as_typed("log(1-exp(-x))", 600, 400) == 0
    assert not disagreement("log(1-exp(-x))", 600, -math.exp(-600), 1e-12)
    assert disagreement("log(1-exp(-x))", 600, -1.001 * math.exp(-600), 1e-12)
    assert not disagreement("exp(x)*log(1-exp(-x))", 5000, -1, 1e-12)


def test_a_point_with_no_quick_value_is_skipped_and_a_tracer_is_put_back():
    before = sys.gettrace()
    assert as_typed("zeta(0.5 + 1e9*I*x)", 1, 2400) is None is as_typed("exp(exp(exp(x)))", 99, 80)
    assert sys.gettrace() is before


@pytest.mark.parametrize("call", ["expint(2.5, {})", "besseli(-1, {})", "uppergamma({}, 2)"])
def test_a_tiny_argument_has_no_quick_value_beside_an_order_but_has_a_logarithm(call):
    assert as_typed(call.format("exp(-x)"), 1e6, 100) is None
    assert abs(as_typed("log(exp(-x), 2)*log(2)", 1e6, 100) + 1e6) < 1e-20


@pytest.mark.parametrize("text", ["zeta(x)", "zeta(x, 1.5)", "polygamma(x, 1.5)"])
def test_zeta_has_no_ball_far_from_the_axis_where_its_sum_would_never_end(text):
    with working_bits(64):
        near, far = (Formula.of(text)(acb(0.5, height)) for height in (100, 20_000))
    assert near.is_finite() and not far.is_finite()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, 1e-14, "exceeds the bound"),
        ({"tol": 1e-6}, 2e-6, "tol = 0.000001 cannot be met"),
        ({}, 2e-12, "condition number does not explain"),
    ],
)
def test_no_module_is_written_whose_measured_error_belies_it(monkeypatch, options, error, message):
    r, honest = approximant(Expansions.of("exp(x)", "0,1"), **options), search.certify

    def spoiled(*arguments):
        found = honest(*arguments)
        sampled = found.sampled._replace(error=error, unexplained=error)
        return replace(found, sampled=sampled, bound=found.bound if "bound" in message else None)

    monkeypatch.setattr(search, "certify", spoiled)
    with pytest.raises((InputError, ProofError), match=message):
        mlpade.generate(r)


@pytest.mark.slow
def test_a_miss_of_the_default_is_a_note_if_the_condition_number_explains_it():
    with pytest.warns(UserWarning, match="rounding"):
        approximant(Expansions.of("1/((x - 1000.1)^2 + 1e-4)", "0.3,inf"))


@pytest.mark.slow
def test_text_leaves_the_global_precision_of_mpmath_alone(monkeypatch):
    kind, changes = type(mpmath.mp), []
    for name in ("prec", "dps"):
        plain = getattr(kind.__mro__[2], name, None) or getattr(kind, name)

        def watched(context, value, plain=plain):
            changes.append(context is mpmath.mp and threading.current_thread())
            plain.fset(context, value)

        monkeypatch.setattr(kind, name, property(plain.fget, watched))
    text = "cosh(x*log10(7))*gamma(1/3) + sqrt(E^2 - 1)*x^2"
    assert check(mlpade.generate(approximant(Expansions.of(text, "-log(2),log(2)"), tol=1e-5)))
    assert changes and not any(changes)


@pytest.mark.slow
def test_constants_still_show_a_parity():
    assert approximant(Expansions.of("exp(log(3)+x)+3*exp(-x)", "-1,1"), tol=1e-3).variable.has(2)


@pytest.mark.parametrize(
    ("text", "on", "cause"),
    [
        ("^".join("x" * 400), "0.5,1", "nested too deeply"),
        ("log(x)", "-2,-1", "is complex there"),
        ("LambertW(x, 0.5)", "1,2", "branch"),
        ("hyp1f1(-3,-2,x)", "1,2", "no finite value"),
        ("trigamma(x)", "-inf,-3", "row of poles"),
        ("gamma(x)", "-inf,-3", "row of poles"),
        ("zeta(x^log2(3))", "-inf,-3", "cannot be evaluated at x = -inf"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_has_the_true_reason(text, on, cause):
    with pytest.raises(InputError, match=cause):
        approximant(Expansions.of(text, on))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:rounding")
@pytest.mark.parametrize("seed", range(16))  # benchmarks/random_formulas.py has more
def test_a_random_formula_is_right_within_its_stated_error_or_clearly_refused(seed):
    assert verdict(seed) in ("proved", "measured", "refused")
