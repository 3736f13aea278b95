"""Attempts to refute each step of docs/proof.md."""

import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from flint import arb, arb_poly, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from languages import on_arrays
from modules import claims, derived, samples, source, worst_error
from oracles import confluent, half, series

from mlpade.codegen.check.prove import read_claims
from mlpade.derive.balls import as_fraction, as_mpmath, working_bits
from mlpade.derive.certified import rounded
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.quotient import proof
from mlpade.derive.forms.quotient.build import round_scheme
from mlpade.derive.forms.quotient.product import Product
from mlpade.derive.forms.quotient.program import Scheme
from mlpade.derive.function.mittag_leffler.enclosure import _enclose, _quadrature_error, enclosure
from mlpade.derive.function.mittag_leffler.parabola import parabola
from mlpade.derive.function.mittag_leffler.parameters import admissible, read_parameters
from mlpade.derive.function.mittag_leffler.two_parameters import OnA, two_parameters
from mlpade.derive.proof.bernstein import is_positive, ratio_bound
from mlpade.derive.proof.rounding_error import rounding_error
from mlpade.language.pairs import MAGNIFY
from mlpade.language.precision import DOUBLE, FAITHFUL
from mlpade.language.program import Let, Name, call
from mlpade.language.run import on_arrays as interpreted
from mlpade.language.run import run

X = Name("x")


def prove(function, scheme):
    return proof.prove.__wrapped__(function, scheme)


@pytest.mark.parametrize("nats", [2, 8, 25])
@pytest.mark.parametrize(
    ("alpha", "beta", "truth", "reach"),
    [
        ("0.5", "1", half, 1e9),
        ("1", "1.001", lambda z: confluent(z, "1.001"), 1e9),
        ("1", "30", lambda z: confluent(z, "30"), 1e9),
        ("0.9", "0.9", lambda z: series(z, "0.9", "0.9"), 40),
    ],
)
def test_even_a_coarse_enclosure_holds_the_function(alpha, beta, truth, reach, nats):
    f = _enclose(admissible(alpha, beta), 0, nats)
    assert f.radius.is_finite()
    with working_bits(f.bits), mpmath.workdps(40):
        for x in [0.0, *np.geomspace(0.01, reach, 25).tolist()]:
            assert abs(as_mpmath(f(x)) - truth(-x)) <= as_mpmath(f.radius) / (1 + x * x)


def test_a_spike_between_any_samples_is_bounded():
    with working_bits(300):
        bottom = arb_poly([-arb(3).sqrt(), 1]) ** 2 + arb(10) ** -20
        assert 1e20 <= ratio_bound(arb_poly([1]), bottom, 0.0, math.inf) <= 1.03e20
        assert is_positive(bottom)
        assert not is_positive(bottom - 2 * arb(10) ** -20)


def exact_values(scheme, points):
    sides = scheme.sides
    exact = {name: Fraction(c) for name, c in sides.constants.items()}
    bodies = (sides.near if x <= scheme.switch else sides.far for x in points)
    return [run(body, exact | {"x": Fraction(x)}) for body, x in zip(bodies, points, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("pair", [("0.5", "1"), ("0.999", "0.999"), ("0.3", "30")])
@pytest.mark.parametrize("precision", ["double", "single"])
def test_the_rounding_bound_holds_against_exact_arithmetic(pair, precision):
    r = derived(*pair, precision=precision)
    scheme, points = rounded(r), samples(*pair, np.dtype(r.precision.dtype).type)[0]
    computed, rho = map(Fraction, scheme(points).tolist()), prove(r.function, scheme).rounding
    errors = [y / v - 1 for y, v in zip(computed, exact_values(scheme, points), strict=True)]
    assert rho / 20 < max(map(abs, errors)) <= rho


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format3_pairs.c", "format4_pairs.h"])
def test_the_bound_on_pairs_holds_against_exact_arithmetic(name):
    (claim,) = read_claims((Path(__file__).parents[3] / "codegen/stored" / name).read_text())
    scheme, points = claim.arithmetic, samples(*claim.approximand.names.parameters.values())[0]
    program, sides = scheme.program(), scheme.sides

    def part(name):
        """The evaluator, cut short before the two parts of its pair are added."""
        last = Let("part", call(name, Name("y")))
        functions = [
            replace(f, body=(*f.body[:-1], last)) if "y" in f.pairs else f
            for f in program.functions
        ]
        return map(
            Fraction,
            interpreted(replace(program, functions=tuple(functions)), "evaluate")(points).tolist(),
        )

    found = zip(part("high"), part("low"), exact_values(scheme, points), strict=True)
    worst = max(abs((high + low) / exact - 1) for high, low, exact in found)
    pieces = [(sides.near, 0.0, scheme.switch), (sides.far, scheme.switch, FAITHFUL.largest)]
    rho = max(
        float(arb(rounding_error(b, sides.constants, *ends, FAITHFUL))) for b, *ends in pieces
    )
    assert 0 < worst <= rho < 1e-22
    assert float(exact_values(scheme, [0.0])[0] / Fraction(MAGNIFY)) == scheme(0.0)


@pytest.mark.parametrize(
    ("value", "message"),
    [(X * Name("C") - Name("C"), "cancel"), (X * Name("HUGE") * Name("HUGE"), "overflow")],
)
def test_cancellation_and_overflow_are_not_passed_over(value, message):
    with pytest.raises(ProofError, match=message):
        rounding_error([Let("y", value)], {"C": 0.1, "HUGE": 1e200}, 0.5, 2.0, DOUBLE)


def test_a_flush_to_zero_is_counted_for_tensors():
    body, constants = (
        [Let("y", X * Name("SMALL") * Name("LARGE"))],
        {"SMALL": 1e-300, "LARGE": 1e300},
    )
    assert rounding_error(body, constants, 1e-9, 2e-9, DOUBLE) < fmpq(1, 10**13)
    with pytest.raises(ProofError):
        rounding_error(body, constants, 1e-9, 2e-9, DOUBLE.on_tensors())


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(1, 99), st.sampled_from([0, 1e-6, 0.3, 2, 40]), st.integers(2, 13))
def test_no_sampled_error_exceeds_the_bound(hundredths, gap, digits):
    alpha, beta = hundredths / 100, hundredths / 100 + gap
    text = source(alpha, beta, tol=10.0**-digits)
    assert worst_error(on_arrays(text, "python"), alpha, beta) <= claims(text)[1] <= 10.0**-digits


@pytest.mark.parametrize("choice", [{"type": (7, 2)}, {"type": (3, 2)}, {"degree": 9}, {}])
def test_the_approximation_part_is_within_a_factor_two_of_the_measured(choice):
    r = derived("0.75", "1", **choice)
    scheme, (points, truth) = rounded(r), samples("0.75", "1")
    with working_bits(200), mpmath.workdps(40):
        exact = {name: arb(c) for name, c in scheme.constants.items()}
        values = (
            run(
                scheme.sides.near if x <= scheme.switch else scheme.sides.far,
                exact | {"x": arb(float(x))},
            )
            for x in points
        )
        measured = max(abs(as_mpmath(v) / t - 1) for v, t in zip(values, truth, strict=True))
    assert measured <= prove(r.function, scheme).approximation <= 2 * measured


@pytest.mark.slow
def test_rounding_the_coefficients_keeps_the_gain():
    r = derived("0.999", "1")
    tuned, plain = (
        prove(r.function, s) for s in (rounded(r), round_scheme(r.function, r.exact, DOUBLE))
    )
    assert tuned.approximation <= plain.approximation
    assert tuned.approximation < r.measured.relative + 2.0**-52
    assert as_fraction(arb(float(rounded(r)(0.0)))) == 1


def test_a_wrong_approximant_gets_no_small_bound():
    r = derived("0.75", "1")
    assert prove(two_parameters(admissible("0.750000001", 1)), rounded(r)).total > 1e-9
    assert prove(r.function, replace(rounded(r), tail=(0.28,))).total > 0.01
    assert prove(r.function, replace(rounded(r), switch=1e6)).total > 1e-7
    with pytest.raises(ProofError, match="decay"):
        prove(two_parameters(admissible("0.75", "0.75")), rounded(r))
    with pytest.raises(ProofError):
        prove(r.function, Scheme(DOUBLE, Product((1.0,)), Product((1.0, -1.0)), 1e20, 1, (0.27,)))


def test_a_product_that_underflows_on_the_way_is_counted():
    steps, constants = (
        [Let("y", X * Name("SMALL") * Name("LARGE"))],
        {"SMALL": 1e-320, "LARGE": 1e300},
    )
    exact = {name: Fraction(c) for name, c in (constants | {"x": 1.3}).items()}
    error = abs(Fraction(run(steps, constants | {"x": 1.3})) / run(steps, exact) - 1)
    assert 1e-5 < error <= float(arb(rounding_error(steps, constants, 1.0, 2.0, DOUBLE)))


def test_the_error_of_the_enclosure_is_part_of_the_bound(monkeypatch):
    r = derived("0.75", "1", type=(7, 2))
    fine, scheme = r.function.values(30), rounded(r)
    # The approximant itself is an honest, coarse enclosure, if its radius is wide enough.
    with working_bits(fine.bits):
        exact = r.exact.near
        coarse = replace(
            fine, numerator=exact.numerator, denominator=exact.denominator, radius=arb(0.02)
        )
    monkeypatch.setattr(OnA, "values", lambda *_: coarse)
    assert prove(r.function, scheme).total >= 0.02


def test_the_radius_has_both_edges_of_the_strip_and_the_omitted_nodes():
    """Each change makes one of the three terms the largest by far."""
    parameters, rule = admissible("0.5", "1"), parabola(0.5, 40)
    with working_bits(200):
        assert _quadrature_error(parameters, rule) < 1e-10
        for change in ({"inner": 0.99}, {"outer": 1.01}, {"count": rule.count // 3}):
            assert _quadrature_error(parameters, replace(rule, **change)) > 1e-3


def test_the_enclosure_refuses_parameters_that_its_argument_does_not_cover():
    for pair in (read_parameters("1.5", 2), read_parameters("0.5", "0.25")):
        with pytest.raises(AssertionError):
            enclosure(pair)


def test_a_vanishing_term_of_the_tail_does_not_stop_the_proof():
    r = derived("0.5", 1, type=(81, 40))
    assert prove(r.function, rounded(r)).total < 1e-13
