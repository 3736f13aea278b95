import ctypes
import re

import mpmath
import numpy as np
import pytest
from languages import WITH_TOOLS, WITHOUT_TOOLS, compile_c, on_arrays, run_python
from modules import approximant, samples, source
from scipy.special import rgamma

import mlpade

PAIRS = [("0.75", "1"), ("0.999", "0.999"), ("1", "1.000001"), ("0.5", "0.500001"), ("0.3", "170")]


def scaled_errors(inverse, pair):
    """Relative errors in x over max(1, condition), with −f′ from a difference quotient."""
    x, truth = samples(*pair)
    x, y = np.array(x), np.array(truth, float)
    keep = (x < 1e300) & (y > 1e-307)
    x, y, step = x[keep], y[keep], 1e-6 * (1 + x[keep])
    length = step / (1 - mlpade.mittag_leffler(-x - step, *map(float, pair)) / y)
    return abs(inverse(y) - x) / np.maximum(x, length)


@pytest.mark.slow
@pytest.mark.parametrize("target", WITHOUT_TOOLS)
@pytest.mark.parametrize("pair", PAIRS)
def test_the_inverse_has_full_precision(pair, target):
    inverse = on_arrays(source(*pair, target, inverse=True), target, "inverse")
    assert scaled_errors(inverse, pair).max() <= 5e-15
    with mpmath.workdps(30):
        top = float(mpmath.rgamma(pair[1]))
    np.testing.assert_array_equal(inverse(np.array([0, np.nan])), [np.inf, np.nan])
    assert 0 <= inverse(np.array([top]))[0] < 1e-14


@pytest.mark.tools
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_c_inverse_compiles_cleanly_and_reaches_subnormal_values(compiler):
    inverse = compile_c(source("0.5", "0.5", "c", True), "-O3", compiler=compiler).ml_inverse
    inverse.restype, inverse.argtypes = ctypes.c_double, [ctypes.c_double]
    # Far out, E(−x) is 1/(2√π·x²).
    assert inverse(1e-310) == pytest.approx(1e155 / np.sqrt(2 * np.sqrt(np.pi)), rel=1e-12)
    assert inverse(run_python(source("0.5", "0.5")).evaluate(0)) == 0


@pytest.mark.slow
def test_the_header_states_the_error_of_a_coarse_inverse():
    text = source("0.75", "1", inverse=True, tol=1e-6)
    stated = float(re.search(r"inverse: measured relative error (\S+)", text)[1])
    found = scaled_errors(on_arrays(text, "python", "inverse"), ("0.75", "1")).max()
    assert found == pytest.approx(stated, rel=0.05)
    assert stated <= 1e-6


@pytest.mark.parametrize("target", WITHOUT_TOOLS)
def test_a_y_out_of_range_raises_or_gives_nan(target):
    lenient = mlpade.generate(approximant("0.75", "1"), target, inverse=True, invalid="nan")
    bad = np.array([-0.1, 1.01 * rgamma(1), np.inf])
    assert np.isnan(on_arrays(lenient, target, "inverse")(bad)).all()
    for y in bad if target != "c" else []:
        with pytest.raises(ValueError, match="outside the range"):
            run_python(source("0.75", "1", target, inverse=True)).inverse(y)


def test_an_approximant_that_is_not_monotone_has_no_inverse():
    with pytest.raises(mlpade.InputError, match="not monotone"):
        mlpade.generate(approximant("0.98", type=(7, 2)), inverse=True)


@pytest.mark.tools
@pytest.mark.parametrize("target", WITH_TOOLS)
def test_the_other_languages_invert_too(target):
    pair = "0.999", "0.999"
    text = mlpade.generate(approximant(*pair), target, inverse=True, invalid="nan")
    inverse = on_arrays(text, target, "inverse")
    assert scaled_errors(inverse, pair).max() <= 5e-15
    np.testing.assert_array_equal(inverse([0, np.nan, -1, 2]), [np.inf, np.nan, np.nan, np.nan])
