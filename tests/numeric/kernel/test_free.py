import ctypes
import functools
import itertools
import shutil
from fractions import Fraction

import numba
import numpy as np
import pytest
from languages import EVERY_PRECISION, EVERY_TARGET, compile_c, execute, on_arrays, run_python
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfcx

import mlpade
from mlpade.codegen.check.prove import check, is_unedited
from mlpade.codegen.targets import TARGETS
from mlpade.derive.errors import ProofError

free = functools.cache(mlpade.generate_free)


@functools.cache
def cases(dtype):
    """x, α, β, the reference, the scale of the error, and whether E falls there."""
    xs = [-30, -2, -0.01, 0, 1e-20, 0.1, 0.9, 3.5, 12, 35, 299, 301, 1e4, 1e15]
    alphas = [0.05, 0.3, 0.5, 0.75, 1 - 1e-6, 1, 1 + 1e-6, 1.5, 1.91, 2]
    rows = []
    for x, alpha in itertools.product(xs, alphas):
        for beta in (-2, -0.4, 1e-3, alpha, 1, 2.5, 11, 30):
            x, a, b = (float(dtype(v)) for v in (x, alpha, beta))
            if x < 0 and np.log(-x) / a > 4.3:
                continue
            truth, lower = (mlpade.reference(-x, a, Fraction(b) - k, 20) for k in (0, 1))
            falls, slope = x >= 0 and a <= min(1, b), (lower - (b - 1) * truth) / a
            slope = max(abs(slope), abs(x)) if b == -2 and abs(x) < 1 else slope  # a double zero
            if 1e8 * np.finfo(dtype).tiny < abs(truth) < 1e-4 * np.finfo(dtype).max:
                rows.append([x, a, b, truth, max(abs(truth), 0 if falls else abs(slope)), falls])
    return np.array(rows, float).T


@pytest.mark.sweep
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("target", EVERY_TARGET)
def test_every_target_is_right_on_the_whole_range(target, precision):
    if (target, precision) == ("python", "single"):
        with pytest.raises(mlpade.InputError, match="no single"):
            free(target, precision=precision)
        return
    text = free(target, precision=precision, invalid="nan")
    x, alpha, beta, truth, scale, falls = cases(float if precision == "double" else np.float32)
    nan, inf = np.nan, np.inf
    special = np.array(
        [
            (nan, 1, 1, nan),
            (1, nan, 1, nan),
            (inf, 1, nan, nan),
            (1, 0, 1, nan),
            (1, 2.1, 1, nan),
            (1, 1, -2.1, nan),
            (1, 1, 30.1, nan),
            (inf, 2, 1, nan),
            *((0, alpha, 1, 1) for alpha in np.linspace(0.1, 2, 20)),
            (inf, 0.5, 1, 0),
            (-inf, 0.5, 1, inf),
            (-1e30, 0.5, 1, inf),
        ]
    ).T
    found = on_arrays(text, target)(*np.hstack([[x, alpha, beta], special[:3]]))
    # At β = −2 the terms carry the factor s², and in single each has few digits to spare.
    single = np.where(beta == -2, 1e-4, 2e-5)
    limit = np.where(falls, 1e-13, 1e-11) if precision == "double" else single
    assert (abs(found[: len(x)] - truth) <= limit * scale).all()
    assert_array_equal(found[len(x) :], special[3])
    assert text.count("\n") < 600  # no loop over the nodes is written out


@functools.cache
def cases_with_gamma(dtype):
    """x, α, β, γ, the reference, and the scale of the error."""
    rows = []
    for x, parameters in itertools.product(
        [0, 1e-9, 0.4, 1.000011371273326, 3, 25, 1e3, 1e8],
        [
            (0.75, 1, 1.25),
            (0.5, 0.25, 0.5),
            (0.96875, 1.9375, 2),
            (1, 3, 3),
            (0.25, 30, 10),
            (0.75, 1e-5, 4),
            (1.9991329248630144e-06, 1.9991329247046082e-06, 3),
        ],
    ):
        x, a, b, g = (Fraction(float(dtype(v))) for v in (x, *parameters))
        truth, slope = (mlpade.reference(-x, a, b + k * a, 16, g + k) for k in (0, 1))
        if abs(truth) > 1e8 * np.finfo(dtype).tiny:
            rows.append([x, a, b, g, truth, max(abs(truth), abs(float(x * g) * slope))])
    return np.array(rows, float).T


@pytest.mark.parametrize(("target", "precision"), EVERY_PRECISION)
def test_every_target_is_right_with_gamma(target, precision):
    text = free(target, precision=precision, invalid="nan", free_gamma=True)
    *arguments, truth, scale = cases_with_gamma(float if precision == "double" else np.float32)
    nan = np.nan
    special = np.array(
        [
            (-1, 0.5, 1, 2, nan),
            (1, 1.1, 1, 2, nan),
            (1, 0.5, 0, 2, nan),
            (1, 0.5, 1, 10.1, nan),
            (1, 0.5, 1, nan, nan),
            (nan, 0.5, 1, 2, nan),
            (np.inf, 0.5, 1, 2, 0),
            (0, 0.3, 1, 2, 1),
        ]
    ).T
    found = on_arrays(text, target)(*np.hstack([arguments, special[:4]]))
    limit = 1e-12 if precision == "double" else 1e-4
    assert (abs(found[: len(truth)] - truth) <= limit * scale).all()
    assert_array_equal(found[len(truth) :], special[4])


def test_the_array_function_in_c_serves_each_region():
    x = np.linspace(-5, 30, 200)
    y, pointer = x.copy(), ctypes.c_void_p
    compiled, numbers = compile_c(free("c"), "-O3"), map(ctypes.c_double, (0.5, 1))
    place = pointer(y.ctypes.data)
    compiled.ml_evaluate_array(place, *numbers, place, ctypes.c_size_t(len(y)))
    assert_allclose(y, erfcx(x), rtol=1e-13)


@pytest.mark.slow
def test_python_compiles_under_numba():
    evaluate = numba.njit(run_python(free("python")).evaluate)
    assert_allclose(evaluate(3.5, 0.3, 1), float(mlpade.reference(-3.5, 0.3)), rtol=1e-13)
    assert np.isnan(evaluate(1.0, 3.0, 1))
    with pytest.raises(ValueError, match="alpha <= 2"):
        evaluate.py_func(1.0, 3.0, 1)


def test_numpy_broadcasts_and_raises_for_a_bad_parameter():
    evaluate = run_python(free("numpy")).evaluate
    assert_allclose(evaluate([[1], [2]], [0.5, 1], 1), np.c_[erfcx([1, 2]), np.exp([-1, -2])])
    assert evaluate(np.empty((0, 2)), 0.5, 1).shape == (0, 2)
    with pytest.raises(ValueError, match="beta <= 30"):
        evaluate(1, 1, [1, 31])


@pytest.mark.parametrize("target", list(TARGETS))
def test_check_finds_no_bound_and_an_edit_is_noticed(target):
    text = free(target)
    with pytest.raises(ProofError, match="states no bound"):
        check(text)
    assert is_unedited(text) and not is_unedited(text.replace("700.0", "701.0"))


@pytest.mark.skipif(not shutil.which("nvcc"), reason="no nvcc")
@pytest.mark.tools
def test_the_header_compiles_as_cuda_device_code(tmp_path):
    kernel = '#include "ml.h"\n__global__ void k(double *x) { *x = ml_evaluate(*x, x[1], x[2]); }'
    execute(
        tmp_path,
        "nvcc",
        "-Werror",
        "all-warnings",
        "-ptx",
        "k.cu",
        k_cu=kernel,
        ml_h=free("header"),
    )
