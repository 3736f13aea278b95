"""Several β from the same solves, and complex multiples of a Hermitian matrix.

The truth is the sine transform, which diagonalises the second difference.
"""

import warnings

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.fft import dst
from scipy.linalg import LinAlgWarning
from scipy.sparse.linalg import splu

from mlpade import (
    mittag_leffler,
    mittag_leffler_combination,
    mittag_leffler_matrix,
    mittag_leffler_multiply,
)
from mlpade.numeric.hermitian import as_multiple_of_hermitian

BETAS = [1, 0.7, 1.7, 2.7]


def difference(n):
    return scipy.sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(n, n))


def by_sines(factor, v, alpha, beta=1):
    eigenvalues = -4 * np.sin(np.pi * np.arange(1, len(v) + 1) / (2 * len(v) + 2)) ** 2
    values = mittag_leffler(factor * eigenvalues, alpha, beta)
    return dst(values * dst(v, 1, norm="ortho"), 1, norm="ortho")


class Counter:
    def __init__(self):
        self.kinds, self.solves = [], 0

    def __call__(self, matrix):
        self.kinds.append(matrix.dtype)
        lu = splu(matrix)

        def solve(v):
            self.solves += 1
            return lu.solve(v)

        return solve


@pytest.mark.parametrize(("n", "factor"), [(300, 1e4), (20, 30), (300, 2 + 1j), (1, 1e-40)])
def test_each_beta_and_their_combination_meet_the_tolerance(n, factor):
    A, vectors = factor * difference(n + 1), np.random.default_rng(0).normal(size=(4, n + 1))
    found = mittag_leffler_multiply(A, vectors[0], 0.7, BETAS, times=[0, 1, 1e-5], tol=1e-10)
    truth = [[by_sines(factor * t**0.7, vectors[0], 0.7, b) for t in (0, 1, 1e-5)] for b in BETAS]
    assert np.linalg.norm(found - truth, axis=2).max() <= 1e-10 * np.linalg.norm(vectors[0])
    total = sum(by_sines(factor, v, 0.7, b) for v, b in zip(vectors, BETAS, strict=True))
    error = np.linalg.norm(mittag_leffler_combination(A, vectors, 0.7, BETAS, tol=1e-10) - total)
    assert error <= 1e-10 * np.linalg.norm(vectors, axis=1).sum()


def test_four_betas_take_one_factorisation_and_about_the_solves_of_one():
    A, v = 1e4 * difference(300), np.ones(300)
    counters = [Counter() for _ in range(6)]
    for beta, counter in zip([*BETAS, BETAS], counters, strict=False):
        mittag_leffler_multiply(A, v, 0.7, beta, solver=counter)
    mittag_leffler_combination(A, [v] * 4, 0.7, BETAS, solver=counters[5])
    hardest = max(counter.solves for counter in counters[:4])
    assert all(len(c.kinds) == 1 and c.solves <= 1.3 * hardest for c in counters[4:])


@pytest.mark.slow
def test_any_other_matrix_shares_its_factorisation():
    A = 300 * difference(400) + scipy.sparse.diags_array(
        [40.0, -40], offsets=[-1, 0], shape=(400, 400)
    )
    blocks, counter = np.random.default_rng(0).normal(size=(2, 400, 2)), Counter()
    found = mittag_leffler_combination(A, blocks, 0.7, [1, 1.7], tol=1e-8, solver=counter)
    apart = (mittag_leffler_multiply(A, v, 0.7, b) for v, b in zip(blocks, [1, 1.7], strict=True))
    assert len(counter.kinds) == 1
    assert_allclose(found, sum(apart), atol=1e-7)


@pytest.mark.parametrize(
    ("vectors", "betas"),
    [([[1, 1]], [1, 2]), ([[1, 1]], 1), ([], []), ([[1, 1], [[1], [1]]], [1, 2])],
)
def test_vectors_that_do_not_match_the_betas_are_refused(vectors, betas):
    with pytest.raises(ValueError, match="for each a vector"):
        mittag_leffler_combination(-np.eye(2), vectors, 0.5, betas)


def test_no_beta_gives_an_empty_result():
    assert mittag_leffler_multiply(-np.eye(2), [1, 1], 0.5, [], times=[1]).shape == (0, 1, 2)


def packet(n):
    x = 40 * np.arange(1, n + 1) / (n + 1)
    return np.exp(-((x - 20) ** 2) + 3j * x), -((n + 1) ** 2) / 3200


@pytest.mark.sweep
@pytest.mark.parametrize("alpha", [0.9, 0.6, 1])
def test_a_wave_packet_takes_one_real_factorisation(alpha):
    (v, factor), counter = packet(2100), Counter()
    factor *= (-1j) ** alpha
    found = mittag_leffler_multiply(factor * difference(2100), v, alpha, tol=1e-8, solver=counter)
    assert np.linalg.norm(found - by_sines(factor, v, alpha)) <= 1e-8 * np.linalg.norm(v)
    assert counter.kinds == [float]


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "tol"), [(1e-5, 1e-3), (1e-5, 3e-5), (1e-9, 1e-7), (1, 1e-2)])
def test_a_rough_vector_meets_the_tolerance_or_is_said_not_to(noise, tol):
    v, factor = packet(2100)
    v, factor = v + noise * np.random.default_rng(0).normal(size=2100), factor * (-1j) ** 0.9
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", LinAlgWarning)
            found = mittag_leffler_multiply(factor * difference(2100), v, 0.9, tol=tol)
    except (ValueError, LinAlgWarning):
        assert tol < 10 * noise or noise == 1
    else:
        assert np.linalg.norm(found - by_sines(factor, v, 0.9)) <= tol * np.linalg.norm(v)


@pytest.mark.slow
def test_bound_states_a_magnetic_field_and_a_mass_are_served():
    n, turn = 900, (-1j) ** 0.8
    x = np.linspace(-10, 10, n)
    hop = np.full(n - 1, -1000 * np.exp(0.01j))
    H = scipy.sparse.diags_array([hop, 2000 - 30 / np.cosh(x), hop.conj()], offsets=[-1, 0, 1])
    mass, v = scipy.sparse.eye_array(n) + difference(n) / 6, np.exp(-x * x)
    values, vectors = scipy.linalg.eigh(H.toarray(), mass.toarray())
    truth = vectors @ (
        mittag_leffler(turn * 0.1**0.8 * values, 0.8) * (vectors.conj().T @ (mass @ v))
    )
    found = mittag_leffler_multiply(turn * H, v, 0.8, times=[0.1], mass=mass, tol=1e-7)[0]
    assert np.linalg.norm(found - truth) <= 2e-7 * np.linalg.norm(v)


def test_a_dense_multiple_is_recognised_and_a_near_one_is_not():
    v, factor = packet(60)
    A = (factor := factor * (-1j) ** 0.9) * difference(60).toarray()
    assert_allclose(mittag_leffler_matrix(A, 0.9) @ v, by_sines(factor, v, 0.9), atol=1e-12)
    turn, hermitian = as_multiple_of_hermitian(A)
    assert hermitian.dtype == float and np.trace(hermitian) < 0
    assert_allclose(turn * hermitian, A, rtol=1e-14)
    A[3, 4] *= 1 + 1e-12
    assert as_multiple_of_hermitian(A) is None
