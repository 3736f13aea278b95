"""Kelvin chains, and γ on a span. The truth is `reference`, or a closed form."""

import cmath
import json
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from flint import arb
from numpy.testing import assert_allclose

from mlpade import InputError, prony, reference
from mlpade.derive.prony.decay import read_decay
from mlpade.derive.prony.proof import exponential_sum, prove, size_on_ellipse


def creep(t, alpha, gamma=1):
    alpha, gamma = Fraction(str(alpha)), Fraction(str(gamma))
    x = mpmath.mpf(t) ** (mpmath.mpf(alpha.numerator) / alpha.denominator)
    power = mpmath.mpf(gamma.numerator) / gamma.denominator
    return x**power * reference(-x, alpha, alpha * gamma + 1, 30, gamma)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("given", "truth"),
    [
        ({"alpha": "0.6", "creep": True}, lambda t: 1 - reference(-(t**0.6), "0.6")),
        ({"power": "0.1", "creep": True}, lambda t: t**0.1),
        ({"alpha": "0.999", "creep": True}, lambda t: creep(t, 0.999)),
        ({"alpha": "0.7", "gamma": "0.5", "creep": True}, lambda t: creep(t, 0.7, 0.5)),
        ({"alpha": "0.7", "gamma": "0.5"}, lambda t: 1 - creep(t, 0.7, 0.5)),
        ({"alpha": 1, "gamma": "0.5", "creep": True}, lambda t: mpmath.erf(mpmath.sqrt(t))),
        ({"alpha": 1, "gamma": "0.5"}, lambda t: mpmath.erfc(mpmath.sqrt(t))),
    ],
)
def test_the_bound_holds_and_is_nearly_reached(given, truth):
    p, t = prony(span=(1e-9, 300), tol=1e-4, **given), np.geomspace(1e-9, 300, 150)
    with mpmath.workdps(40):
        worst = max(abs(y / truth(v) - 1) for y, v in zip(p(t), t.tolist(), strict=True))
    assert 0.95 * p.bound < worst <= p.bound <= 1e-4 and p.weights.min() > 0


def test_the_compliance_of_a_zener_solid_is_right_where_it_has_hardly_crept():
    p = prony(0.6, tau=2.5 * 1e3 ** (1 / 0.6), span=(1e-3, 1e4), tol=1e-4, creep=True)
    assert abs(1 + 999 * p(1e-3) - 1.010226) < 2e-6
    assert (p(0), p.rest, p.impedance(np.inf)) == (0, 0, 0) and p(np.inf) < 1


def test_alpha_one_is_one_term():
    p = prony(1, tau="0.3", span=(1e-20, 1e3), creep=True)
    assert len(p.rates) == 1 and p.error <= p.bound < 3e-16
    assert_allclose(p([1e-20, 0.3]), -np.expm1([-1e-20 / 0.3, -1]), rtol=1e-15)


@pytest.mark.parametrize("rate", [0.01, 1, 2.5, 30])
def test_a_term_is_within_its_size_on_the_ellipse(rate):
    ellipse = (1.5 + (4 * w + 1 / (4 * w)) / 4 for w in np.exp(2j * np.pi * np.arange(200) / 200))
    largest = max(abs(1 - cmath.exp(-rate * t)) for t in ellipse)
    term = exponential_sum([1.0], [rate], is_creep=True)
    assert term(arb(2)) < largest < size_on_ellipse(term, arb(1), arb(2), is_creep=True)


def test_a_spoiled_chain_gets_the_error_that_it_has():
    p, t = prony(power=0.3, span=(1, 1e3), terms=6, creep=True), np.geomspace(1, 1e3, 2000)
    weights = p.weights * [1, 1, 1.02, 1, 1, 1]
    worst = abs(-np.expm1(-np.outer(t, p.rates)) @ weights / t**0.3 - 1).max()
    decay = read_decay(None, 1, 0.3, (1, 1e3), 1, is_creep=True)
    assert (
        3 * p.bound
        < worst
        <= prove(decay, weights.tolist(), p.rates.tolist(), worst)
        < 1.01 * worst
    )


def test_every_report_says_what_its_bound_is_for():
    chain, relaxation = (prony(0.5, span=(0.1, 10), terms=4, creep=c) for c in (True, False))
    for format in ("text", "json", "spice"):
        assert "the creep 1 - E" in chain.export(format)
        assert "the relaxation E" in relaxation.export(format)
    assert "relative to that voltage" in " ".join(chain.export("spice").replace("*", "").split())
    assert chain.export("spice").count("\nC") == chain.export("spice").count("\nR") == 4


def test_the_stored_document_gives_the_creep_and_has_the_keys_of_a_new_one():
    stored = json.loads(
        (Path(__file__).parents[2] / "codegen/stored/format3_prony.json").read_text()
    )
    new = json.loads(prony(power="0.1", span=(1, 100), terms=5, creep=True).export("json"))
    assert (
        stored.keys() <= new.keys() and stored["format"] == new["format"] == 3 and stored["creep"]
    )
    found = -np.expm1(-7 * np.array(stored["rates"])) @ stored["weights"]
    assert abs(found / 7**0.1 - 1) <= stored["bound"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"power": -0.1}, "power = 0.1.* with creep=True"),
        ({"power": 1, "creep": True}, "power < 1"),
        ({"alpha": 0.5, "beta": 0.7, "creep": True}, "leave out beta"),
        ({"alpha": 0.5, "gamma": 2}, "gamma <= 1"),
        ({"power": 0.5, "gamma": 0.5}, "no gamma"),
        ({"alpha": 1, "gamma": 0.5}, "T1 <= 500 tau"),
        ({"alpha": 0.7, "creep": True, "span": (0, 1)}, "T0 > 0"),
        ({"alpha": 0.7, "creep": True, "span": None, "hertz": (1, 9)}, "give span"),
    ],
)
def test_what_has_no_chain_is_refused_with_the_cure(given, message):
    with pytest.raises(InputError, match=message):
        prony(**{"span": (1, 1e3), **given})
