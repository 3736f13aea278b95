"""Matrices past the dense method's size, whose eigenvectors are waves."""

import re
import warnings

import numpy as np
import pytest
import scipy.sparse
from equations import laplacian
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.fft import dct, dst, fft, idct, idst, ifft
from scipy.linalg import LinAlgWarning
from scipy.special import erfcx

from mlpade import (
    mittag_leffler,
    mittag_leffler_matrix,
    mittag_leffler_multiply,
    mittag_leffler_operator,
    solve_fde,
)
from mlpade.numeric.sparse import action

SIZE = 2400
V = np.random.default_rng(3).normal(size=SIZE) + 1


def periodic(below, middle, above, size=SIZE):
    offsets = [-1, size - 1, 0, 1, 1 - size]
    return scipy.sparse.diags_array(
        [below, below, middle, above, above], offsets=offsets, shape=(size, size)
    )


def by_waves(matrix, v, alpha, beta=1, mass=None):
    rates = fft(matrix @ np.eye(len(v), 1)[:, 0])
    rates /= 1 if mass is None else fft(mass @ np.eye(len(v), 1)[:, 0])
    return ifft(mittag_leffler(rates, alpha, beta) * fft(v))


def assert_within(found, truth, tol, v=V):
    assert np.linalg.norm(found - truth) <= tol * max(np.linalg.norm(v), np.linalg.norm(truth))


@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 1), (0.75, 0.75), (1, 1), (1.4, 2)])
@pytest.mark.parametrize(
    "diagonals",
    [(1100.0, -2100.0, 1000.0), (1000.0, -1998.0, 1000.0), (300 + 9j, -600 - 18j, 300 + 9j)],
)
def test_advection_growth_and_dispersion_meet_the_tolerance(diagonals, alpha, beta):
    matrix = periodic(*diagonals)
    found = mittag_leffler_multiply(matrix, V, alpha, beta, tol=1e-10)
    assert found.dtype == matrix.dtype
    assert_within(found, by_waves(matrix, V, alpha, beta), 1e-10)


def test_a_neumann_laplacian_with_ghost_points_at_many_times():
    matrix = periodic(1e4, -2e4, 1e4).tolil()
    matrix[0, -1] = matrix[-1, 0] = 0
    matrix[0, 1] = matrix[-1, -2] = 2e4
    rates, times = (
        -4e4 * np.sin(np.linspace(0, np.pi / 2, SIZE)) ** 2,
        np.r_[0, np.geomspace(1e-6, 10, 20)],
    )
    for t, found in zip(
        times, mittag_leffler_multiply(matrix, V, 0.75, times=times, tol=1e-10), strict=True
    ):
        assert_within(found, idct(mittag_leffler(t**0.75 * rates, 0.75) * dct(V, 1), 1), 1e-10)


def test_the_operator_and_its_adjoint_take_a_mass_and_a_block():
    matrix, mass = periodic(110.0, -209.0, 100.0), periodic(1.0, 4.0, 1.0) / 6
    operator, block = mittag_leffler_operator(matrix, 0.6, mass=mass), np.c_[V, 0 * V, 1j * V[::-1]]
    for found, v in zip((operator @ block).T, block.T, strict=True):
        assert_within(found, by_waves(matrix, v, 0.6, mass=mass), 2e-12, v)
    assert_within(operator.H @ V, by_waves(matrix.T, V, 0.6, mass=mass), 2e-12)


def test_upwind_advection_agrees_with_the_dense_method(monkeypatch):
    for limit in ("LARGEST_DENSE", "_SMALL_FOR_KRYLOV"):  # or it would answer for the Krylov space
        monkeypatch.setattr(action, limit, 0)
    line = scipy.sparse.diags_array([60.0, -70.0, 10.0], offsets=[-1, 0, 1], shape=(13, 13))
    matrix, v = scipy.sparse.kronsum(line, line / 2), V[:169]
    assert_within(
        mittag_leffler_multiply(matrix, v, 0.75), mittag_leffler_matrix(matrix, 0.75) @ v, 1e-12, v
    )


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(12))
def test_a_growing_mode_with_a_tiny_share_of_the_vector_is_found(seed):
    rates, v = np.r_[-np.geomspace(1, 1e6, SIZE - 1), 300], np.r_[np.ones(SIZE - 1), 1e-8]
    if seed:  # other last bits, as another processor would make
        rates *= 1 + 1e-15 * np.random.default_rng(seed).normal(size=SIZE)
    truth = np.exp(rates) * v
    assert_within(
        mittag_leffler_multiply(scipy.sparse.diags_array(rates), v, 1, tol=1e-4), truth, 1e-4, v
    )


def test_a_small_eigenvalue_keeps_its_digits_beside_huge_ones():
    rates, v = np.r_[-np.logspace(10, 16, 3000), 1e-3], np.ones(3001)
    with warnings.catch_warnings(action="error"):
        found = mittag_leffler_multiply(scipy.sparse.diags_array(rates), v, 0.5)
    assert_within(found, erfcx(-rates), 1e-12, v)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("decades", "growth", "share", "turn"),
    [(2, 17.3, 1e-12, 0), (16, 5.5, 2e-12, 0), (8, 5.5, 2e-12, 0.3), (3, 17.3, 1e-7, 0.3)],
)
def test_growth_that_magnifies_rounding_is_reported_with_its_size(decades, growth, share, turn):
    draw = np.random.default_rng(decades)
    rates = -np.logspace(0, decades, SIZE - 1) * np.exp(1j * turn * draw.uniform(-1, 1, SIZE - 1))
    rates, v = np.r_[rates if turn else rates.real, growth], np.r_[V[1:], share]
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = mittag_leffler_multiply(scipy.sparse.diags_array(rates), v, 0.5, tol=1e-8)
        except ValueError:
            assert share < 1e-10
            return
    estimate = float(re.search(r"about (\S+)", str(caught[0].message))[1])
    assert_within(found, erfcx(-rates) * v, 3 * estimate, v)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(0.2, 2), st.floats(0, 3), st.floats(-1, 3), st.integers(3, 11))
def test_the_tolerance_is_met_or_said_to_be_missed(alpha, drift, diffusion, digits):
    drift, diffusion, tol = 10**drift, 10**diffusion, 10.0**-digits
    matrix = periodic(diffusion + drift, -2 * diffusion, diffusion - drift)
    with warnings.catch_warnings(action="error", category=LinAlgWarning):
        try:
            found = mittag_leffler_multiply(matrix, V, alpha, tol=tol)
        except (LinAlgWarning, ValueError):
            assert alpha > 0.85
            return
    assert_within(found, by_waves(matrix, V, alpha), tol)


def test_undamped_waves_that_are_too_many_are_refused_and_not_damped():
    rough = V * (-1.0) ** np.arange(SIZE) + np.cos(np.pi / 2 * np.arange(SIZE))
    with pytest.raises(ValueError, match="did not converge"):
        mittag_leffler_multiply(periodic(1e3, 0.0, -1e3), rough, 1, tol=1e-4)


def with_far_modes(size, pairs):
    """A stiff Laplacian beside rotations, and E of it on the ones, block by block."""
    blocks = [[[z.real, z.imag], [-z.imag, z.real]] for z in pairs]
    matrix = scipy.sparse.block_diag([laplacian(size), *blocks], format="csr")
    rates = -4 * (size + 1) ** 2 * np.sin(np.pi * np.arange(1, size + 1) / (2 * size + 2)) ** 2

    def truth(alpha):
        stiff = idst(mittag_leffler(rates, alpha) * dst(np.ones(size), 1), 1)
        return np.r_[stiff, *(mittag_leffler_matrix(b, alpha).sum(axis=1) for b in blocks)]

    return matrix, np.ones(matrix.shape[0]), truth


def test_an_undamped_mode_among_stiff_ones_is_kept_by_every_entry():
    matrix, v, _ = with_far_modes(200, [1e4j])
    truth = np.cos(1e4) + np.sin(1e4) * np.array([1, -1])
    for found in (
        mittag_leffler_multiply(matrix, v, 1),
        mittag_leffler_operator(matrix, 1) @ v,
        solve_fde(None, (0, 1), v, 1, linear=matrix).y[:, -1],
    ):
        np.testing.assert_allclose(found[-2:], truth, rtol=1e-9)


@pytest.mark.slow
@settings(max_examples=14)
@given(
    st.sampled_from([210, SIZE]),
    st.sampled_from([0.6, 1, 1.3, 1.7]),
    st.lists(st.tuples(st.floats(1, 4), st.floats(-30, 3)), min_size=1, max_size=3),
    st.integers(4, 9),
)
def test_far_complex_eigenvalues_are_kept_or_reported(size, alpha, modes, digits):
    # Each mode goes like exp(s·t), for s = growth + i·frequency.
    pairs = [complex(growth, 10**decades) ** alpha for decades, growth in modes]
    (matrix, v, truth), tol = with_far_modes(size, pairs), 10.0**-digits
    with warnings.catch_warnings(action="error", category=LinAlgWarning):
        try:
            found = mittag_leffler_multiply(matrix, v, alpha, tol=tol)
        except (LinAlgWarning, ValueError):
            assert size == SIZE and alpha >= 1
            return
    assert_within(found, truth(alpha), tol, v)


@pytest.mark.parametrize("alpha", [1, 1.5])
def test_scaled_rows_do_not_pass_for_a_complex_spectrum(alpha):
    masses, stiffness = 1.0 + np.arange(SIZE) % 3, laplacian(SIZE) / 100
    scaled = scipy.sparse.diags_array(1 / masses) @ stiffness
    truth = mittag_leffler_multiply(
        stiffness, V, alpha, mass=scipy.sparse.diags_array(masses), tol=1e-9
    )
    assert_within(mittag_leffler_multiply(scaled, V, alpha, tol=1e-8), truth, 1e-8)
