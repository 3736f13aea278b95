import itertools

import mpmath
import pytest
import sympy
from oracles import error
from sympy import Rational, gamma

import mlpade
from mlpade.derive.pade.compare import identical

alpha, beta = sympy.symbols("alpha beta")


def by_arb(type, a, b, digits):
    r = mlpade.approximant(a, b, type=type, digits=digits)
    with mpmath.workdps(digits + 10):
        return [*(c / r.numerator[-1] for c in r.numerator[:-1]), *r.denominator[:-1]]


def assert_same(found, truth, digits):
    for ours, theirs in zip(found, truth, strict=True):
        assert error(ours, theirs) < mpmath.mpf(10) ** -digits if theirs else abs(ours) < 1e-100


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore:this approximant")
@pytest.mark.parametrize(
    ("type", "a", "b"),
    [
        ((3, 2), "1/2", "1/2"),
        ((7, 2), "1/2", "1"),
        ((27, 14), "0.9", "1"),
        ((9, 4), "1e-9", "1"),
        ((8, 5), "0.99999999999999999999", "1"),
        ((9, 4), "1.5", "0.5"),
        ((6, 3), "0.7", "0"),
    ],
)
def test_mpmath_and_arb_find_the_same_solution(type, a, b):
    before, truth = mpmath.mp.prec, by_arb(type, a, b, 70)
    systems = [mlpade.system(*type, alpha=a, beta=b).solve(digits=60)]
    if (a, b) != ("1.5", "0.5"):
        systems.append(mlpade.system(*type, equal=a == b).solve(a, b, 60))
    for solution in systems:
        assert_same(solution.values(), truth, 60)
    assert mpmath.mp.prec == before


def test_a_singular_system_and_other_parameters_are_refused():
    with pytest.raises(mlpade.InputError, match="singular"):
        mlpade.system(2, 7).solve(1, 2)
    with pytest.raises(mlpade.InputError, match="singular"):
        mlpade.system(2, 7, alpha=1, beta=2).closed_form()
    with pytest.raises(mlpade.InputError, match="equal=True"):
        mlpade.system(3, 2).solve(0.5, 0.5)
    with pytest.raises(mlpade.InputError, match="beta = 1"):
        mlpade.system(3, 2, beta=1).solve(0.5, 2)


@pytest.mark.slow
@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("type", [(3, 2), (4, 1), (7, 2), (4, 5), (9, 4), (10, 5)])
def test_the_closed_form_is_the_solution_also_at_poles_of_gamma(type, equal):
    forms = mlpade.system(*type, equal).closed_form()
    assert tuple(forms) == mlpade.system(*type, equal).unknowns
    for a, b in ((Rational(1, 2), 1), (Rational(3, 7), Rational(7, 5)))[: 1 + (sum(type) < 13)]:
        b = a if equal else b
        gammas = sympy.Tuple(*forms.values()).atoms(gamma)
        numbers = {g: g.subs({alpha: a, beta: b}).evalf(80) for g in gammas}
        found = [form.xreplace(numbers).doit() for form in forms.values()]
        assert_same(found, by_arb(type, a, b, 40), 40)


def test_type_3_2_is_the_papers():
    zero, up, down, twice = (gamma(beta + k * alpha) for k in (0, 1, -1, -2))
    printed = [
        zero * up - up * down**2 / twice,
        zero**2 * up / down - zero * up * down / twice,
        zero * up - zero**2 * down / twice,
    ]
    for ours, top in zip(mlpade.system(3, 2).closed_form().values(), printed, strict=True):
        assert identical(ours, top / (up * down - zero**2))
        assert ours.subs({alpha: Rational(1, 2), beta: 1}).is_finite


def split(rows):
    return rows[:, :-1], rows[:, -1]


def forms_in_print():
    system = mlpade.system(5, 2)
    rows = system.matrix.row_join(system.rhs).as_mutable()
    mixed = rows.copy()
    mixed[1, :] += gamma(alpha) * rows[0, :]
    mixed[3, :] = 2 * rows[3, :] - rows[4, :]
    dense = sympy.Matrix(5, 5, lambda i, j: (i + 2) ** j) * rows
    return system, [rows.subs(beta, 1), sympy.diag(1, rows), mixed, dense]


def test_compare_accepts_beta_one_a_listed_p0_and_combined_rows():
    system, forms = forms_in_print()
    for rows in (*forms, forms[1][1:, :], sympy.diag(1, forms[2].subs(beta, 1))):
        assert system.compare(*split(rows)) == []
    half = mlpade.system(5, 2, alpha="1/2")
    assert half.compare(*split(forms[2].subs(alpha, Rational(1, 2)))) == []
    assert system.compare(*split(forms[2].subs(beta, 2)))
    assert system.compare(*split(forms[3][[0, 1, 2, 3, 3], :]))


@pytest.mark.slow
@pytest.mark.parametrize("k", range(4))
def test_in_each_of_those_one_wrong_entry_is_named(k):
    system, forms = forms_in_print()
    for i, j in itertools.product((1, 3), (1, 3, forms[k].cols - 1)):
        altered = forms[k].copy()
        altered[i, j] += gamma(alpha + 7)
        (difference,) = system.compare(*split(altered))
        assert (difference.row, difference.column) == (i, j)
        assert identical(difference.expected, forms[k][i, j])


@pytest.mark.parametrize("modules", [None, "math", "mpmath"])
@pytest.mark.parametrize("type", [(5, 4), (10, 5)])
def test_closed_forms_evaluate_at_poles_of_gamma_and_past_degree_six(type, modules):
    q0 = mlpade.system(*type).closed_form()[sympy.Symbol("q0")]
    truth = float(mlpade.approximant("0.5", type=type).denominator[0])
    assert sympy.lambdify((alpha, beta), q0, modules)(0.5, 1) == pytest.approx(truth, rel=1e-7)
    if modules is None:
        assert float(q0.subs({alpha: Rational(1, 2), beta: 1})) == pytest.approx(truth, rel=1e-14)


@pytest.mark.parametrize(("given", "b"), [(alpha + 1, "1.3"), ("alpha - 1", "-0.7")])
def test_beta_may_be_an_expression_in_alpha(given, b):
    system = mlpade.system(5, 4, beta=given)
    assert_same(system.solve("0.3").values(), by_arb((5, 4), "0.3", b, 50), 45)
    with pytest.raises(mlpade.InputError, match="leave those out"):
        system.solve("0.3", 2)


def test_latex_has_the_papers_order_of_terms():
    text = sympy.latex(mlpade.system(3, 2))
    assert r"\beta - \alpha" in text and r"- \alpha + \beta" not in text


def test_closed_forms_still_compare_and_substitute_as_plain_sympy():
    (q0,) = mlpade.system(2, 1).closed_form().values()
    plain = gamma(beta) / gamma(beta - alpha)
    assert q0 == plain and plain == q0 and q0 - plain == 0 and q0 != 2 * plain
    assert q0.subs(gamma(beta), 3) == 3 / gamma(beta - alpha)
    (again,) = mlpade.system(2, 1).closed_form().values()
    assert sympy.lambdify((alpha, beta), again)(1.5, 0.5) == 0
