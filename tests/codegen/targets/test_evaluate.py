import ctypes
import math
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from languages import EVERY_TARGET, compile_c, on_arrays, run_python
from modules import approximant, claims, source, tabulate, worst_error
from oracles import real
from scipy.special import erfcx

import mlpade

PAIRS = [("0.75", "1"), ("0.999", "0.999"), ("0.3", "170")]


@pytest.mark.sweep
@pytest.mark.parametrize("target", EVERY_TARGET)
@pytest.mark.parametrize("pair", PAIRS)
def test_every_target_has_full_precision_and_the_special_values(pair, target):
    evaluate = on_arrays(source(*pair, target), target)
    assert worst_error(evaluate, *pair) <= 2.5e-15
    with mpmath.workdps(30):
        origin = float(mpmath.rgamma(real(pair[1])))
    special = np.tile([0.0, -0.0, np.inf, np.nan], 40)
    np.testing.assert_array_equal(evaluate(special), np.tile([origin, origin, 0, np.nan], 40))


@pytest.mark.slow
@pytest.mark.parametrize("pair", PAIRS)
def test_the_bound_holds_with_fused_multiply_add(pair):
    text = source(*pair, "c")
    evaluate = on_arrays(text, "c", flags=("-O3", "-march=native", "-ffp-contract=fast"))
    assert worst_error(evaluate, *pair) <= claims(text)[1]


@pytest.mark.slow
def test_c_gives_nan_for_a_negative_x_at_any_place_and_length():
    text = source("0.5", "1", "c")
    evaluate, scalar = on_arrays(text, "c"), compile_c(text).ml_evaluate
    scalar.restype, scalar.argtypes = ctypes.c_double, [ctypes.c_double]
    assert scalar(2) == pytest.approx(erfcx(2), rel=2.5e-15, abs=0)
    assert math.isnan(scalar(-1))
    for size in (0, 1, 63, 64, 65, 200):
        x = np.arange(size) * np.where(np.arange(size) % 70 == 9, -1.0, 1.0)
        np.testing.assert_allclose(evaluate(x), erfcx(np.where(x < 0, np.nan, x)), rtol=2.5e-15)


@pytest.mark.parametrize("target", ["python", "numpy"])
def test_a_negative_x_raises_or_gives_nan_as_asked(target):
    with pytest.raises(ValueError, match="x = -z"):
        run_python(source("0.5", "1", target)).evaluate(-1.0)
    lenient = mlpade.generate(approximant("0.5", "1"), target, invalid="nan")
    np.testing.assert_array_equal(on_arrays(lenient, target)([-1, 0, -np.inf]), [np.nan, 1, np.nan])


@pytest.mark.parametrize(
    "x",
    [
        2,
        [],
        [[1, 2], [3, 4]],
        np.float32([0.1, 7]),
        np.arange(60_000.0).reshape(200, 300).T[::2],
        np.array([1.0, 2.0], ">f8"),
        [Fraction(1, 2), 10**30],
    ],
)
def test_numpy_takes_any_array_like_and_keeps_its_shape(x):
    before = np.array(x, float)
    y = run_python(source("0.5", "1", "numpy")).evaluate(x)
    assert (y.shape, y.dtype) == (before.shape, np.float64)
    np.testing.assert_allclose(y, erfcx(before), rtol=2.5e-15)
    np.testing.assert_array_equal(np.array(x, float), before)


def test_numba_compiles_evaluate_as_it_is():
    numba = pytest.importorskip("numba")
    evaluate = numba.njit(run_python(source("0.5", "1")).evaluate)
    for x in (0.0, 2.0, 1e100, 3, np.float32(2.1), np.float32(2e19)):
        assert evaluate(x) == pytest.approx(erfcx(float(x)), rel=2.5e-15, abs=0)


def test_a_negative_x_in_a_parallel_loop_gives_nan_and_leaves_the_rest_right():
    numba = pytest.importorskip("numba")
    evaluate = numba.njit(run_python(source("0.5", "1")).evaluate)

    @numba.njit(parallel=True)
    def loop(x):
        y = np.zeros_like(x)
        for k in numba.prange(len(x)):
            y[k] = evaluate(x[k])
        return y

    x = np.array([1.0, -1, 2, 3, 4, 5])
    np.testing.assert_allclose(loop(x), np.where(x < 0, np.nan, erfcx(x)), rtol=3e-15)


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["double", "faithful"])
def test_numba_compiles_the_inverse_as_it_is(precision):
    numba = pytest.importorskip("numba")
    inverse = numba.njit(run_python(source("0.5", "1", inverse=True, precision=precision)).inverse)
    for x in (0.0, 2.0, 1e100):
        assert inverse(erfcx(x)) == pytest.approx(x, rel=5e-15, abs=0)


def test_numpy_keeps_a_mask():
    module = run_python(source("0.5", "1", "numpy", inverse=True))
    x = np.ma.array([[0, -9999]], mask=[[0, 1]])
    assert module.evaluate(x).tolist() == [[1.0, None]]
    assert module.inverse(x + 1).tolist() == [[0.0, None]]
    assert module.evaluate(np.ma.masked) is np.ma.masked
    with pytest.raises(TypeError):
        module.evaluate([1, None])


@pytest.mark.parametrize("target", EVERY_TARGET)
def test_several_types_share_a_module_and_evaluate_is_the_first(target):
    types, x = [(7, 2), (3, 2), (2, 1)], np.geomspace(1e-3, 1e30, 70)
    text = mlpade.generate([approximant("0.5", 1, type=t) for t in types], target)
    for name, type in zip(["", "_7_2", "_3_2", "_2_1"], [types[0], *types], strict=True):
        r = approximant("0.5", 1, type=type)
        exact = [float(r(mpmath.mpf(v))) for v in x]
        np.testing.assert_allclose(on_arrays(text, target, f"evaluate{name}")(x), exact, rtol=2e-15)


@pytest.mark.parametrize("target", ["python", "numpy"])
def test_a_module_runs_where_there_is_no_mlpade(target, tmp_path):
    (tmp_path / "ml.py").write_text(source("0.5", "1", target, inverse=True))
    # -S leaves out the installed packages, and NumPy alone is lent back.
    for part in [*np.__path__, f"{np.__path__[0]}.libs"] if target == "numpy" else []:
        (tmp_path / part.rpartition("/")[2]).symlink_to(part)
    script = (
        "import importlib.util as u, ml; assert not u.find_spec('mlpade'); print(ml.evaluate(2))"
    )
    output = subprocess.check_output([sys.executable, "-S", "-E", "-c", script], cwd=tmp_path)
    assert float(output) == pytest.approx(erfcx(2), rel=2.5e-15, abs=0)


@pytest.mark.slow
def test_modules_pass_ruff_and_mypy(tmp_path):
    for target in ("python", "numpy"):
        (tmp_path / f"{target}_plain.py").write_text(source("0.75", "1", target))
        (tmp_path / f"{target}_inverse.py").write_text(source("0.999", "0.999", target, True))
        (tmp_path / f"{target}_faithful.py").write_text(
            source("0.75", "1", target, precision="faithful")
        )
        (tmp_path / f"{target}_pieces.py").write_text(source("1.5", "1", target))
        table = mlpade.generate(tabulate("gamma(x)", "0,inf"), target)
        (tmp_path / f"{target}_table.py").write_text(table)
        (tmp_path / f"{target}_free.py").write_text(mlpade.generate_free(target))
        family = ["generate", "--type", "7,2", "--target", target, "-o", f"{target}_family.py"]
        subprocess.run([sys.executable, "-m", "mlpade", *family], cwd=tmp_path, check=True)
    for tool in (["ruff", "check", "--isolated", "."], ["mypy", "--strict", "."]):
        subprocess.run([sys.executable, "-m", *tool], cwd=tmp_path, check=True)


@pytest.mark.parametrize("name", ["a-b", "1st", "x(){}", "a*/b", "", "ml\n"])
def test_a_name_that_is_no_identifier_is_refused(name):
    with pytest.raises(mlpade.InputError, match="C name"):
        mlpade.generate(approximant("0.5", "1"), "c", name=name)
