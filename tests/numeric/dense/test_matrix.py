import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.special
from hypothesis import given
from hypothesis import strategies as st
from oracles import matrix_series

from mlpade import mittag_leffler_matrix
from mlpade.paper.checks.applications import BAGLEY_TORVIK, BASSET, basset_truth

draw = np.random.default_rng(6)
ROTATION = np.linalg.qr(draw.normal(size=(5, 5)))[0]
SHIFT, UPPER = np.eye(5, k=1), np.triu(draw.normal(size=(5, 5)), 1)
MATRICES = {
    "real": draw.normal(size=(5, 5)),
    "complex": (draw.normal(size=(4, 4)) + 1j * draw.normal(size=(4, 4))) / 2,
    "hermitian": (1j * UPPER - 1j * UPPER.T) - np.eye(5),
    "nilpotent": SHIFT,
    "jordan": SHIFT - 3 * np.eye(5),
    "rotated jordan": ROTATION @ (SHIFT + np.eye(5)) @ ROTATION.T,
    "cluster": UPPER + np.diag(-1 + 1e-7 * np.arange(5)),
    "two clusters": ROTATION @ (UPPER + np.diag([-2, 0.5, -2, 0.5, -2.05])) @ ROTATION.T,
    "chain": UPPER + np.diag(0.11 * np.arange(5)),
    "one by one": np.array([[-2.0]]),
}


def distance(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize(("alpha", "beta"), [(0.6, 1), (0.9, 0.9), (1.5, -0.5), (2, 2)])
def test_any_kind_of_matrix_matches_the_series(name, alpha, beta):
    matrix = MATRICES[name].copy()
    found = mittag_leffler_matrix(matrix, alpha, beta)
    assert found.dtype == matrix.dtype
    assert distance(found, matrix_series(matrix, alpha, beta)) <= 1e-12
    np.testing.assert_array_equal(matrix, MATRICES[name])


@pytest.mark.parametrize("name", ["real", "jordan"])
@pytest.mark.parametrize("scale", [1e-12, 1e-30, 1e-200])
def test_a_tiny_matrix_keeps_its_digits_where_the_first_term_vanishes(name, scale):
    found = mittag_leffler_matrix(scale * MATRICES[name], 0.5, 0)
    assert distance(found / scale, matrix_series(scale * MATRICES[name], 0.5, 0) / scale) <= 1e-12


@given(st.integers(1, 30), st.integers(0, 1000))
def test_alpha_one_is_the_matrix_exponential(size, seed):
    matrix = np.random.default_rng(seed).normal(size=(size, size))
    assert distance(mittag_leffler_matrix(matrix, 1), scipy.linalg.expm(matrix)) <= 1e-12


def convection(size):
    return 1.3 * np.eye(size, k=1) + 0.7 * np.eye(size, k=-1) - 2 * np.eye(size)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [10, 300])
def test_a_large_matrix_far_from_normal_matches_the_exponential(scale):
    matrix = scale * convection(260)
    assert distance(mittag_leffler_matrix(matrix, 1), scipy.linalg.expm(matrix)) <= 1e-12


@pytest.mark.slow
def test_a_large_stiff_matrix_matches_an_integral_of_exponentials():
    """E_{1/2}(A) = (1/√π) ∫ exp(tA − t²/4) dt over t > 0."""
    matrix, (nodes, weights) = 30 * convection(260), np.polynomial.legendre.leggauss(20)
    edges, truth = np.r_[0, 14 / 3.0 ** np.arange(7)[::-1]], 0
    for low, width in zip(edges, np.diff(edges), strict=False):
        for t, w in zip(low + width * (nodes + 1) / 2, weights * width / 2, strict=True):
            truth += w * np.exp(-t * t / 4) / np.sqrt(np.pi) * scipy.linalg.expm(t * matrix)
    assert distance(mittag_leffler_matrix(matrix, 0.5), truth) <= 1e-12


def test_a_filter_in_companion_form_is_balanced():
    matrix = scipy.signal.tf2ss(*scipy.signal.butter(4, 1e6, analog=True))[0] / 1e6
    assert mittag_leffler_matrix(matrix, 1)[0, 0] == pytest.approx(-0.2998919481934752, 1e-13, 0)


@given(st.integers(2, 40), st.integers(0, 1000))
def test_a_diagonal_similarity_carries_over(size, seed):
    draw = np.random.default_rng(seed)
    core, scales = draw.normal(size=(size, size)) / size**0.5, 2.0 ** draw.integers(-60, 60, size)
    found = mittag_leffler_matrix(scales[:, None] * core / scales, 1)
    assert distance(found, scales[:, None] * scipy.linalg.expm(core) / scales) <= 1e-12


def hidden_stiffness(size, stiff, coupling):
    """H·T·H for a triangular T and an exactly orthogonal H, so no scaling helps; and its exp."""
    h, t = scipy.linalg.hadamard(size), -np.diag(np.arange(size) % 4.0)
    t[0, 0], t[1, 2] = -stiff, coupling
    exp = np.diag(np.exp(t.diagonal()))
    exp[1, 2] = coupling * (exp[1, 1] - exp[2, 2])
    return h @ t @ h / size, h @ exp @ h / size


@pytest.mark.parametrize("coupling", [0, 1], ids=["symmetric", "general"])
def test_what_the_reduction_loses_is_mended_or_reported(coupling):
    matrix, truth = hidden_stiffness(8, 2.0**45, coupling)
    assert distance(mittag_leffler_matrix(matrix, 1), truth) <= 1e-15
    matrix, truth = hidden_stiffness(64, 2.0**34, coupling)
    with pytest.warns(scipy.linalg.LinAlgWarning, match="relative error") as caught:
        error = distance(mittag_leffler_matrix(matrix, 1), truth)
    assert error / 5 < float(str(caught[0].message).split()[-1]) < 100 * error
    with pytest.raises(ValueError, match="no digit"):
        mittag_leffler_matrix(hidden_stiffness(64, 2.0**46, coupling)[0] * 4, 1)


@pytest.mark.parametrize("size", [30, 240])
def test_an_upwind_matrix_gives_poissons_distribution(size):
    found = mittag_leffler_matrix(100 * (np.eye(size, k=-1) - np.eye(size)), 1)
    with mpmath.workdps(30):
        column = [float(100**k / mpmath.exp(100) / mpmath.factorial(k)) for k in range(size)]
    assert distance(found, np.tril(scipy.linalg.toeplitz(column))) <= 1e-12


def test_a_subnormal_matrix_gives_the_identity():
    assert distance(mittag_leffler_matrix([[1e-320, 1e-320], [0, 0]], 0.5), np.eye(2)) <= 1e-15


def test_bagley_torvik_and_basset_hold_over_the_papers_times():
    def corner(matrix, t, beta):
        return t ** (beta - 1) * mittag_leffler_matrix(np.sqrt(t) * matrix, 0.5, beta)[0, -1]

    times = np.r_[np.geomspace(0.01, 1, 25), np.linspace(1, 50, 50)]
    terms = ((1, 1.5), (3, 2), (1, 3.5))
    plate = [2 * sum(c * corner(BAGLEY_TORVIK, t, beta) for c, beta in terms) for t in times]
    np.testing.assert_allclose(plate, times**2, rtol=1e-10)
    sphere = [corner(BASSET, t, 1.5) for t in times]
    np.testing.assert_allclose(sphere, basset_truth(times), rtol=1e-10)


def test_an_empty_matrix_gives_an_empty_one():
    assert mittag_leffler_matrix(np.empty((0, 0)), 0.5).shape == (0, 0)


@pytest.mark.parametrize(
    ("matrix", "alpha", "kind", "message"),
    [
        (np.ones((2, 3)), 0.5, ValueError, "square"),
        ([1, 2], 0.5, ValueError, "square"),
        ([[np.nan]], 0.5, ValueError, "NaN"),
        (np.ma.masked_equal(np.eye(2), 0), 0.5, ValueError, "masked"),
        ([[None]], 0.5, TypeError, "None"),
        ([[1]], 0, ValueError, "alpha > 0"),
        ([[1]], [0.5, 0.6], ValueError, "one finite number"),
        ([[100, 1], [0, 1]], 0.5, OverflowError, "overflows"),
    ],
)
def test_bad_input_names_its_cause(matrix, alpha, kind, message):
    with pytest.raises(kind, match=message):
        mittag_leffler_matrix(matrix, alpha)


@pytest.mark.parametrize("size", [2, 30, 90])
@pytest.mark.parametrize("is_rotated", [False, True])
def test_a_normal_matrix_works_with_repeated_eigenvalues_where_e_is_steep(size, is_rotated):
    draw, z = np.random.default_rng(size), (-1j) ** 0.5 * np.resize([50, 50, 50.01, 7], size)
    # The condition number is 2|z|², or 5,000, so the matrix must be exact. z has 24 bits, and q is
    # a reflection in a vector of units, whose squared length is a power of two.
    z, count = z.astype(np.complex64).astype(complex), 2 ** (size.bit_length() - 1)
    v = draw.permutation(np.r_[1j ** draw.integers(4, size=count), np.zeros(size - count)]).round()
    q = np.eye(size) - is_rotated * 2 * np.outer(v, v.conj()) / count
    found = mittag_leffler_matrix(q * z @ q.conj().T, 0.5)
    assert distance(found, q * scipy.special.wofz(-1j * z) @ q.conj().T) <= 1e-11


def test_a_jordan_block_works_where_e_is_steep():
    z, block = (-1j) ** 0.5 * 50, np.kron(np.eye(15), [[0, 1e-2], [0, 0]])
    value = scipy.special.wofz(-1j * z)
    truth = value * np.eye(30) + (2 * z * value + 2 / np.sqrt(np.pi)) * block
    assert distance(mittag_leffler_matrix(z * np.eye(30) + block, 0.5), truth) <= 1e-11
