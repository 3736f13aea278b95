import warnings

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from oracles import matrix_series
from scipy.linalg import expm
from scipy.sparse.linalg import aslinearoperator, splu, spsolve
from scipy.special import erfcx

from mlpade import mittag_leffler, mittag_leffler_multiply, mittag_leffler_operator, reference


def tridiagonal(size, *diagonals):
    return scipy.sparse.diags_array(diagonals, offsets=[-1, 0, 1], shape=(size, size)).tocsr()


LINE = 13**2 * tridiagonal(12, 1.0, -2.0, 1.0)
LAPLACIAN = scipy.sparse.kronsum(LINE, LINE, format="csr")
V = np.random.default_rng(6).normal(size=144)


def by_eigenvectors(matrix, v, f, mass=None):
    values, vectors = scipy.linalg.eigh(matrix.toarray(), None if mass is None else mass.toarray())
    return vectors @ (f(values) * (vectors.conj().T @ (v if mass is None else mass @ v)).T).T


def assert_within(found, truth, tol, v=V):
    assert found.shape == truth.shape
    assert np.linalg.norm(found - truth) <= tol * np.linalg.norm(v)


class Counting:
    def __init__(self):
        self.count = 0

    def __call__(self, matrix):
        self.count += 1
        return splu(matrix)


@pytest.mark.parametrize("tol", [1e-3, 1e-10, 1e-13])
@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.75, 1), (0.9, 0.9), (1, 1), (0.3, 4), (0.8, 0.3), (1.5, 1)]
)
def test_the_tolerance_is_met(alpha, beta, tol):
    truth = by_eigenvectors(0.03 * LAPLACIAN, V, lambda z: mittag_leffler(z, alpha, beta))
    assert_within(mittag_leffler_multiply(0.03 * LAPLACIAN, V, alpha, beta, tol=tol), truth, tol)


def test_ten_digits_take_at_most_six_factorisations_which_an_operator_keeps():
    solver = Counting()
    operator = mittag_leffler_operator(LAPLACIAN, 0.75, tol=1e-10, solver=solver)
    for v in (V, np.c_[V, V[::-1]], V + 1j * V[::-1]):
        truth = by_eigenvectors(LAPLACIAN, v, lambda z: mittag_leffler(z, 0.75))
        assert_within(operator @ v, truth, 1e-10, v)
        assert_within(operator.H @ v, truth, 1e-10, v)
    assert 1 <= solver.count <= 6


def test_many_times_share_their_factorisations_and_zero_works():
    solver, times = Counting(), np.r_[0, np.geomspace(1e-3, 0.1, 100)]
    found = mittag_leffler_multiply(LAPLACIAN, V, 0.5, tol=1e-10, times=times, solver=solver)
    assert 1 <= solver.count <= 16
    for u, t in zip(found, times, strict=True):
        assert_within(u, by_eigenvectors(t**0.5 * LAPLACIAN, V, lambda z: erfcx(-z)), 1e-10)
    np.testing.assert_array_equal(found[0], V)


def test_a_solver_of_two_arguments_works():
    found = mittag_leffler_multiply(LAPLACIAN, V, 0.5, solver=spsolve)
    assert_within(found, by_eigenvectors(LAPLACIAN, V, lambda z: erfcx(-z)), 1e-12)


def test_a_large_neumann_laplacian_keeps_its_constant():
    matrix = tridiagonal(3000, 0.1, -0.2, 0.1).tolil()
    matrix[0, 0] = matrix[-1, -1] = -0.1
    mode = np.cos(40 * np.pi * (np.arange(3000) + 0.5) / 3000)
    truth = 1 + erfcx(0.4 * np.sin(20 * np.pi / 3000) ** 2) * mode
    assert_within(mittag_leffler_multiply(matrix, 1 + mode, 0.5), truth, 1e-12, 1 + mode)


def test_a_mass_matrix_gives_the_generalised_problem():
    stiffness, mass = tridiagonal(144, 1.0, -2.0, 1.0), tridiagonal(144, 1.0, 4.0, 1.0) / 6
    truth = by_eigenvectors(stiffness, V, lambda z: erfcx(-z), mass)
    assert_within(mittag_leffler_multiply(stiffness, V, 0.5, mass=mass), truth, 2e-12)
    operator = mittag_leffler_operator(stiffness, 0.5, mass=mass)
    assert (operator.H @ V[::-1]) @ V == pytest.approx(V[::-1] @ truth, rel=1e-10)


def test_a_complex_hermitian_matrix_works():
    matrix = tridiagonal(144, 1j, -2.0 + 0j, -1j)
    truth = by_eigenvectors(matrix, V, lambda z: erfcx(-z))
    assert_within(mittag_leffler_multiply(matrix, V, 0.5), truth, 1e-12)


@pytest.mark.parametrize("diagonals", [(-1.0, -0.1, 1.0), (1.0, -1.5, 1.0)])
def test_a_small_matrix_may_have_any_spectrum(diagonals):
    small = tridiagonal(6, *diagonals)
    truth = matrix_series(small.toarray(), 0.9, 1).real @ V[:6]
    assert_within(mittag_leffler_multiply(small, V[:6], 0.9), truth, 1e-12, V[:6])


def test_the_users_arrays_are_not_changed():
    # Unsorted and repeated entries, which SciPy tidies in place.
    matrix = scipy.sparse.csc_array(([0.5, -1.0, -1.0, -2.0, 0.5], [1, 0, 0, 1, 0], [0, 3, 5]))
    v, times = np.array([1.0, 2.0]), np.array([2.0, 0.0])
    arrays = [matrix.data, matrix.indices, matrix.indptr, v, times]
    before = [a.copy() for a in arrays]
    mittag_leffler_multiply(matrix, v, 0.5)
    mittag_leffler_multiply(matrix, v, 0.5, times=times)
    assert all(map(np.array_equal, arrays, before))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": np.ones((2, 3))}, "square"),
        ({"A": LAPLACIAN * np.nan}, "NaN"),
        ({"v": V[:5]}, "144 rows"),
        ({"v": V * np.nan}, "NaN"),
        ({"times": [1, -1]}, "t >= 0"),
        ({"times": [1e300], "alpha": 1.5}, "overflows"),
        ({"v": np.ma.masked_less(V, 0)}, "masked"),
        ({"tol": 1e-20}, "cannot be met"),
        ({"mass": np.eye(3)}, "must match"),
        ({"mass": -np.eye(144)}, "positive definite"),
        ({"solver": lambda matrix: lambda v: v[:1]}, "right length"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ValueError, match=message):
        mittag_leffler_multiply(**{"A": LAPLACIAN, "v": V, "alpha": 0.5} | change)


@pytest.mark.parametrize("rows", [1, 150])
def test_a_tight_tolerance_is_met_or_said_to_be_missed(rows):
    times, matrix = np.logspace(0, 4, 9), -0.0134 * scipy.sparse.eye_array(rows)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = mittag_leffler_multiply(matrix, np.ones(rows), 1.68, tol=1e-14, times=times)
    truth = [float(reference(-0.0134 * t**1.68, 1.68)) for t in times]
    error = abs(found[:, 0] - truth).max()
    assert error <= 1e-14 or (rows > 1 and "was missed" in str(caught[0].message))


def test_an_inexact_solver_is_noticed():
    def rough(matrix):
        return lambda v: spsolve(matrix, v).astype(np.float32).astype(float)

    with pytest.warns(scipy.linalg.LinAlgWarning, match="was missed"):
        mittag_leffler_multiply(0.01 * LAPLACIAN, V, 0.5, solver=rough)


@pytest.mark.parametrize("time", [1e-210, 5e-324, 1e-100, 1e-12])
def test_a_tiny_time_leaves_the_vector_as_it_is(time):
    assert_within(mittag_leffler_multiply(LAPLACIAN, V, 1.5, times=[time])[0], V, 1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_units_of_time_do_not_matter(scale):
    found = mittag_leffler_multiply(LAPLACIAN / scale, V, 1, times=[0.01 * scale])[0]
    assert_within(found, by_eigenvectors(0.01 * LAPLACIAN, V, np.exp), 1e-12)


@pytest.mark.parametrize("kind", [np.clongdouble, np.complex64])
def test_any_complex_type_keeps_its_imaginary_part(kind):
    found = mittag_leffler_multiply(np.diag([0.0, -1]), np.array([1j, 2 + 1j], kind), 1)
    assert found.dtype == complex
    np.testing.assert_allclose(found, [1j, (2 + 1j) / np.e], atol=1e-12)


@pytest.mark.parametrize("shape", [(2,), (2, 1), (2, 2), (3, 2), (4, 2, 3), (4, 3, 2), (2, 2, 2)])
@pytest.mark.parametrize("method", ["matvec", "rmatvec", "matmat", "rmatmat", "dot"])
@pytest.mark.parametrize("matrix", [np.diag([0.0, -1]), np.array([[0, 1j], [0, -1]])])
def test_the_operator_reads_shapes_as_scipys_own_do(matrix, method, shape):
    v = np.arange(np.prod(shape), dtype=float).reshape(shape)
    ours, theirs = (
        getattr(operator, method)
        for operator in (mittag_leffler_operator(matrix, 1), aslinearoperator(expm(matrix)))
    )
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        try:
            expected = theirs(v)
        except ValueError:
            with pytest.raises(ValueError):
                ours(v)
        else:
            np.testing.assert_allclose(ours(v), expected, atol=1e-10, strict=True)


def test_a_badly_scaled_matrix_is_balanced():
    scales, core = 10.0 ** np.array([0, 9, -9, 18]), tridiagonal(4, 1.0, -2.0, 0.5).toarray()
    found = mittag_leffler_multiply(scales[:, None] * core / scales, scales, 1)
    np.testing.assert_allclose(found, scales * expm(core).sum(axis=1), rtol=1e-12)


def test_labels_that_disagree_are_refused():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(np.diag([0.0, -1]), list("ab"), list("ab"))
    with pytest.raises(ValueError, match="different indexes"):
        mittag_leffler_multiply(frame, pandas.Series([1, 2], list("ba")), 1)


@pytest.mark.parametrize("rows", [50, 400])
@pytest.mark.parametrize("time", [1e9, 1e12, 1e14, 1e18, 1e30])
def test_a_neumann_laplacian_at_a_huge_time_keeps_its_constant_or_says_so(rows, time):
    matrix = tridiagonal(rows, 1.0, -2.0, 1.0).tolil()
    matrix[0, 0] = matrix[-1, -1] = -1
    block = np.c_[np.zeros(rows), np.ones(rows)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = mittag_leffler_multiply(matrix, block, 1, times=time)
        except (ValueError, OverflowError):
            assert time > 1e9
            return
    assert abs(found - block).max() <= (3e-3 if caught else 1e-8)


@pytest.mark.parametrize("matrix", [[[-1, 5], [0, -2]], [[0, 1], [-1, 0]], [[-1, 1], [0, -1]]])
def test_a_small_matrix_at_many_times_is_its_exponential(matrix):
    times = np.linspace(0, 9, 20)
    truth = [expm(t * np.array(matrix)) @ [1, 2] for t in times]
    found = mittag_leffler_multiply(matrix, [1, 2], 1, times=times)
    np.testing.assert_allclose(found, truth, rtol=0, atol=2e-12)
