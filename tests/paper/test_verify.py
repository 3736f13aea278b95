import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from modules import approximant

import mlpade
from mlpade._cli import main
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.paper.checks import applications, claims, equations, systems
from mlpade.paper.checks.power_sums import PowerSum
from mlpade.paper.errata import errata
from mlpade.paper.printed.systems import SYSTEMS
from mlpade.paper.verdict import Check, Figure

DIFFERING = {
    "sys:54aa",
    "sys:72aa",
    "def:rmn",
    "eq:error near zero",
    "remark:error",
    "eq:partial-frac second order",
    "eq:inverse gpa/second order aa",
    "algorithm 1",
    "no pole/(3,2)",
    "no pole/(5,4)",
    "complex poles/(3,2)",
    "complex poles/(5,4)",
    "monotone/(3,2)",
    "monotone/(5,4)",
    "monotone/(7,2)",
    "unique root/(5,4)",
    "unique root/(7,2)",
    "tab:error table",
    "tab:error table/(5,4)",
    "eq:reaction diffusion solution",
    "eq:ultraslow solution/real",
    "tab:comparison RDE",
    "tab:comparison VIE",
}


@pytest.mark.slow
def test_verify_gives_its_verdicts_and_the_errata_are_current(capsys):
    assert main(["verify", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    checks = [Check(**check) for check in document["checks"]]
    assert document["format"] == 1
    assert len({c.id for c in checks}) == len(checks)
    assert {c.verdict for c in checks} == {"agrees", "differs", "not_checkable"}
    assert {c.id for c in checks if c.verdict == "differs"} == DIFFERING
    assert all(c.detail and "\n" not in c.detail for c in checks)
    stored = Path(__file__).parents[2] / "docs" / "errata.md"
    assert stored.read_text(encoding="utf-8") == errata(checks)


def test_the_verdict_on_a_system_follows_its_entries():
    printed, right = SYSTEMS["sys:72aa"], mlpade.system(7, 2, equal=True)
    places = [(d.row, d.unknown) for d in right.compare(printed.matrix, printed.rhs)]
    assert places == [(3, "q3"), (4, "rhs")]
    mended = replace(printed, matrix=right.matrix, rhs=right.rhs)
    assert systems.check_system("mended", mended).verdict == "agrees"
    x = np.linspace(0, 10, 11)
    expected = approximant("0.5", "0.5", type=(7, 2))(x)
    np.testing.assert_allclose(systems.as_printed(mended, "0.5", "0.5")(x), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("printed", "computed", "agrees"),
    [
        ("0.4884", 0.48, True),
        ("0.4884", 0.47, False),
        ("0.0001", 0.00019, True),
        ("0.0001", 0.00021, False),
        ("1.80e-03", 0.0019, False),
    ],
)
def test_a_number_agrees_within_two_percent_or_its_last_digit(printed, computed, agrees):
    assert Figure("", printed, computed).agrees == agrees


def test_a_counterexample_has_the_roots_that_it_names():
    y, *roots = claims.shape(admissible("0.8", "0.8"), (5, 4)).ambiguity
    assert len(set(roots)) == 3
    np.testing.assert_allclose(approximant("0.8", "0.8", type=(5, 4))(roots), y, rtol=1e-13)
    assert claims.shape(admissible("0.5", 1), (7, 2)) == claims.Course((), (), ())


def test_fractional_calculus_on_powers_has_its_closed_forms():
    square, half = PowerSum.monomial(1, 2), Fraction(1, 2)
    assert square.caputo(3 * half)(4) == pytest.approx(8 / np.sqrt(np.pi))
    assert square.integral(half).integral(half)(3) == pytest.approx(9)
    assert square.convolved(PowerSum.monomial(1, 1))(2) == pytest.approx(16 / 12)
    assert PowerSum.monomial(5, 0).caputo(half)(1) == 0


def test_the_corrected_source_solves_the_reaction_diffusion_equation():
    with mpmath.workdps(40):
        assert abs(equations.reaction_diffusion_residual(-2)(mpmath.mpf(0.5))) < 1e-20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solve", "arguments", "tolerance"),
    [
        (applications.reaction_diffusion, ["0.9"], 1e-14),
        (applications.integral_equation, ["0.6", "0.6"], 1e-14),
        (applications.ultraslow_diffusion, [], 1e-11),
        (applications.basset, [], 1e-10),
    ],
)
def test_a_better_approximant_brings_each_application_to_its_truth(solve, arguments, tolerance):
    _, found, truth = solve(approximant, *arguments)
    np.testing.assert_allclose(found, truth, rtol=tolerance)


@pytest.mark.slow
def test_the_solves_for_bagley_torvik_give_the_approximant_at_the_eigenvalues():
    t, found, truth = applications.bagley_torvik(approximant)
    values, vectors = np.linalg.eig(applications.BAGLEY_TORVIK)
    x, weights = -np.sqrt(t)[:, None] * values, vectors[0] * np.linalg.inv(vectors)[:, -1]
    expected = 0
    for c, beta in ((2, "1.5"), (6, "2"), (2, "3.5")):
        r = approximant("0.5", beta)
        p, q = (np.polyval(np.array(part[::-1], float), x) for part in (r.numerator, r.denominator))
        expected += c * t ** (float(beta) - 1) * (p / q @ weights).real
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    # Two eigenvalues are far off the axis, where full precision on it does not help.
    assert abs(found / truth - 1).max() > 1e-5
