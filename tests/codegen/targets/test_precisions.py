import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from languages import EVERY_TARGET, on_arrays, run_python
from modules import approximant, claims, samples, source, worst_error
from scipy.special import erfcx

import mlpade

CONTRACTED = ("-O3", "-march=native", "-ffp-contract=fast")


def worst_ulps(evaluate, pair):
    x, truth = samples(*pair)
    with mpmath.workdps(30):
        pairs = zip(evaluate(np.array(x)).tolist(), truth, strict=True)
        return max(abs(y - t) / math.ulp(float(t)) for y, t in pairs)


@pytest.mark.slow
@pytest.mark.parametrize("target", EVERY_TARGET[1:])
@pytest.mark.parametrize("pair", [("0.75", "1"), ("0.999", "0.999")])
def test_single_precision_keeps_its_bound(target, pair):
    text = source(*pair, target, precision="single")
    evaluate = on_arrays(text, target, flags=CONTRACTED)
    assert worst_error(evaluate, *pair, np.float32) <= claims(text)[1] <= 3e-6


@pytest.mark.slow
@pytest.mark.parametrize("target", EVERY_TARGET[1:])
def test_single_precision_has_an_inverse(target):
    x = np.geomspace(1, 1e30, 100)
    inverse = on_arrays(source("0.5", "1", target, True, precision="single"), target, "inverse")
    found = inverse(erfcx(x))
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, x, rtol=3e-6)


@pytest.mark.slow
@settings(max_examples=5)
@given(st.floats(0.01, 0.9999), st.sampled_from([0, 1e-6, 0.3, 2, 33]))
def test_single_precision_serves_any_parameters_that_it_can_hold(alpha, gap):
    text = source(alpha, alpha + gap, "numpy", precision="single")
    assert (
        worst_error(on_arrays(text, "numpy"), alpha, alpha + gap, np.float32)
        <= claims(text)[1]
        <= 3e-6
    )


FAITHFUL_RUNS = [
    ("python", ()),
    ("numpy", ()),
    ("c", ("-O0",)),
    ("c", CONTRACTED),
    ("header", CONTRACTED),
    *(pytest.param(t, (), marks=pytest.mark.tools) for t in ("julia", "fortran", "matlab")),
]


def stated_ulps(text):
    return float(text.partition("ulps=")[2].split()[0])


@pytest.mark.sweep
@pytest.mark.parametrize(("target", "flags"), FAITHFUL_RUNS)
@pytest.mark.parametrize(
    ("pair", "form"),
    [
        (("0.75", "1"), "table"),
        (("0.3", "170"), "table"),
        pytest.param(("0.9", "0.9"), "table", marks=pytest.mark.slow),
        (("0.999", "0.999"), "segments"),
    ],
)
def test_faithful_is_within_its_ulps(target, flags, pair, form):
    text = source(*pair, target, precision="faithful")
    evaluate = on_arrays(text, target, flags=flags)
    assert worst_ulps(evaluate, pair) <= stated_ulps(text) < 0.6
    assert f"form={form}" in text and "fma" not in text
    np.testing.assert_array_equal(evaluate([np.inf, np.nan] * 70), [0, np.nan] * 70)
    np.testing.assert_array_equal(evaluate([np.nan] * 130), np.nan)


@pytest.mark.slow
@settings(max_examples=3)
@given(st.floats(0.01, 0.999), st.sampled_from([0, 1e-12, 1e-4, 0.3, 2, 160]))
def test_faithful_serves_any_parameters(alpha, gap):
    text = source(alpha, alpha + gap, "numpy", precision="faithful")
    assert worst_ulps(on_arrays(text, "numpy"), (alpha, alpha + gap)) <= stated_ulps(text) < 0.75


def test_a_table_is_short_enough_to_review():
    module = run_python(source("0.75", "1", precision="faithful"))
    constants = [v for v in vars(module).values() if isinstance(v, float)]
    assert np.size(module.PIECES) + len(constants) <= 4500
    assert source("0.75", "1", precision="faithful").count("\n") < len(module.PIECES) + 90


@pytest.mark.parametrize(("target", "flags"), FAITHFUL_RUNS[:2] + FAITHFUL_RUNS[3:])
def test_a_table_has_an_inverse_across_its_switch(target, flags):
    x = np.r_[np.geomspace(1, 1e300, 200), 1000 + np.linspace(-1e-3, 1e-3, 21)]
    text = source("0.5", "1", target, True, precision="faithful")
    np.testing.assert_allclose(on_arrays(text, target, "inverse", flags)(erfcx(x)), x, rtol=5e-15)


@pytest.mark.slow
@pytest.mark.parametrize("pair", [("0.75", "1"), ("0.3", "170"), ("0.999", "0.999")])
def test_faithful_stays_so_down_to_the_least_normal_number(pair):
    text, tiny = source(*pair, "numpy", precision="faithful"), np.finfo(float).tiny
    end = -mlpade.mittag_leffler_inverse(tiny, *map(float, pair))
    x = end * (1 - np.r_[np.arange(-20, 20) * 2.0**-52, np.linspace(0, 0.6, 60)])
    found = zip(on_arrays(text, "numpy")(x), (mlpade.reference(-v, *pair) for v in x), strict=True)
    with mpmath.workdps(30):
        errors = [abs(y - t) / math.ulp(t) for y, t in found if t >= tiny]
    assert len(errors) >= 59 and max(errors) <= stated_ulps(text)


def test_the_approximant_computes_as_its_module_does():
    x = np.geomspace(1e-3, 1e30, 50)
    for precision in ("double", "single", "faithful"):
        r, module = (
            approximant("0.75", "1", precision=precision),
            run_python(source("0.75", "1", "numpy", precision=precision)),
        )
        assert r.precision == precision
        np.testing.assert_array_equal(r(x), module.evaluate(x), strict=True)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"beta": 36, "precision": "single"}, "underflows in float32"),
        ({"tol": 1e-9, "precision": "single"}, "cannot be met"),
        ({"degree": 5, "precision": "faithful"}, "its own degree"),
        ({"precision": "half"}, "unknown"),
    ],
)
def test_what_a_precision_cannot_do_is_refused(choice, message):
    with pytest.raises(mlpade.InputError, match=message):
        mlpade.approximant("0.5", **choice)
