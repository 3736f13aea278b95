import itertools

import mpmath
import pytest
import sympy
from oracles import real
from sympy import gamma

import mlpade

alpha, beta = sympy.symbols("alpha beta")
TYPES = [(2, 1), (3, 2), (4, 1), (7, 2), (3, 6), (2, 7), (9, 8)]
CASES = [(t, equal) for t in TYPES for equal in (False, True) if t[0] > 2 or not equal]


@pytest.mark.parametrize(("type", "equal"), CASES)
def test_the_rows_are_the_coefficients_of_the_two_matching_equations(type, equal):
    (m, n), x, decay = type, sympy.Symbol("x"), 1 + equal
    degree, b = (m + n - 1) // 2, alpha if equal else beta
    p = x**degree + sum(sympy.Symbol(f"p{k}") * x**k for k in range(decay, degree))
    q = x**degree + sum(sympy.Symbol(f"q{k}") * x**k for k in range(degree))
    s = -gamma(-alpha) * x**2 if equal else gamma(beta - alpha) * x
    near = s * sum((-x) ** k / gamma(b + k * alpha) for k in range(m))
    far = -s * sum((-x) ** -k / gamma(b - k * alpha) for k in range(decay, n + decay))
    at_zero, at_infinity = (sympy.expand(p - q * part) for part in (near, far))
    expected = [at_zero.coeff(x, k) for k in range(decay, m)]
    expected += [at_infinity.coeff(x, k) for k in range(degree - n + 1, degree)]
    system = mlpade.system(m, n, equal)
    rows = system.matrix * sympy.Matrix(system.unknowns) - system.rhs
    assert [sympy.expand(row) for row in rows] == expected


@pytest.mark.parametrize(("type", "equal"), [*CASES, ((27, 14), False)])
@pytest.mark.parametrize("a", ["0.5", "0.37"])
def test_the_reduced_solution_solves_the_symbolic_system(type, equal, a):
    b, system = a if equal else "1", mlpade.system(*type, equal)
    if (type, equal, a) == ((3, 6), True, "0.5"):
        a = b = "0.25"  # Γ still has a pole in it, and the system is regular
    r, (matrix, rhs) = mlpade.approximant(a, b, type=type, digits=60), system.at(a, b, 80)
    with mpmath.workdps(80):
        p = [c / r.numerator[-1] for c in r.numerator[:-1]]
        solution = mpmath.matrix([*p, *r.denominator[:-1]])
        scale = mpmath.norm(matrix.apply(abs) * solution.apply(abs))
        assert mpmath.norm(matrix * solution - rhs) < 1e-58 * scale
        point = {alpha: sympy.Rational(a), beta: sympy.Rational(b)}
        symbolic = mpmath.matrix(system.matrix.xreplace(point).evalf(80))
        assert mpmath.mnorm(symbolic - matrix) < real("1e-70") * mpmath.mnorm(matrix)


@pytest.mark.slow
@pytest.mark.parametrize("equal", [False, True])
def test_one_altered_entry_is_named_in_every_position(equal):
    system = mlpade.system(5, 4, equal)
    right = system.matrix.row_join(system.rhs)
    for i, j in itertools.product(*map(range, right.shape)):
        altered = right.as_mutable()
        altered[i, j] += gamma(alpha + 7)
        (difference,) = system.compare(altered[:, :-1], altered[:, -1])
        assert (difference.row, difference.column, difference.expected) == (i, j, right[i, j])


def test_order_scaling_and_gamma_identities_make_no_difference():
    system = mlpade.system(6, 3, equal=True)
    scales = sympy.diag(2, -1, gamma(alpha), 1 / alpha, alpha + 1, 1)
    rows = (scales * system.matrix.row_join(system.rhs))[::-1, :]
    rows = rows.subs(gamma(-alpha), -gamma(1 - alpha) / alpha)
    assert system.compare(rows[:, :-1], rows[:, -1]) == []


def test_a_difference_that_vanishes_at_ordinary_parameters_is_found():
    system = mlpade.system(3, 2)
    rhs = system.rhs.as_mutable()
    rhs[2] += sympy.sin(100 * sympy.pi * alpha)
    assert [d.unknown for d in system.compare(system.matrix, rhs)] == ["rhs"]


def test_a_system_of_the_wrong_size_or_as_text_is_refused():
    system = mlpade.system(3, 2)
    with pytest.raises(mlpade.InputError, match="3 x 3"):
        system.compare([[1]], [1])
    with pytest.raises(mlpade.InputError, match="parse text"):
        system.compare([["alpha"] * 3] * 3, [1, 1, 1])
