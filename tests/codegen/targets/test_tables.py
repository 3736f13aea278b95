"""A table with segments, in each target."""

import functools
import math
import random
import re

import numba
import numpy as np
import pytest
from formulas import require_faithful, table_points
from languages import WITH_TOOLS, compile_c, on_arrays, run_python
from modules import tabulate
from numpy.testing import assert_array_equal

import mlpade
from mlpade.codegen.check.prove import check, is_unedited
from mlpade.codegen.targets import TARGETS

FAITHFUL = [
    pytest.param(name, marks=[pytest.mark.tools] * (name in WITH_TOOLS))
    for name, target in TARGETS.items()
    if "faithful" in target.precisions
]
# Together they have every kind of segment, an anchor on each side, and each parity.
CASES = [
    ("gamma(x)", "0,inf"),
    pytest.param("erf(x)", "-inf,inf", marks=pytest.mark.slow),
    pytest.param("acos(x)", "-1,1", marks=pytest.mark.slow),
    pytest.param("x*tanh(log(1+exp(x)))", "-inf,inf", marks=pytest.mark.slow),
    pytest.param("cosh(x)", "-inf,inf", marks=pytest.mark.slow),
    pytest.param("sin(x)", "1000,1001", marks=pytest.mark.slow),
]


@functools.cache
def source(text, on, target, inverse=False):
    return mlpade.generate(tabulate(text, on), target, inverse=inverse, invalid="nan")


def points_for(table):
    """Scattered points, and runs that share a segment or a row, as the array loops treat them."""
    low, high = table.domain
    scattered = table_points(low, high, random.Random(0), 40)
    runs = [
        x * (1 + width * k / 200)
        for x in scattered[::6]
        for width in (1e-9, 0.3)
        for k in range(200)
    ]
    return np.array([*scattered, *(x for x in runs if low < x < high), low, high]), scattered


@pytest.mark.parametrize("target", FAITHFUL)
@pytest.mark.parametrize(("text", "on"), CASES)
def test_every_target_has_the_values_of_the_table(text, on, target):
    table, code = tabulate(text, on), source(text, on, target)
    (x, few), evaluate = (
        points_for(table),
        on_arrays(code, target, flags=["-O3", "-ffp-contract=off"]),
    )
    low, high = table.domain
    outside = [math.nan, *(t for t in (low - 1, high + 1) if math.isfinite(t))]
    y = evaluate(np.array([*x, *outside]))
    assert np.isnan(y[len(x) :]).all()
    if target in ("fortran", "julia"):  # they fuse
        require_faithful(lambda _: y[: len(few)], text, few)
        np.testing.assert_allclose(y[: len(x)], table(x), rtol=2.3e-16, atol=1e-323)
    else:
        assert_array_equal(y[: len(x)], table(x))
    body = code.partition(" code=")[2]
    assert not re.search(
        r"\b(exp|log|pow|fma)\(|\*\*", re.sub(r"(/\*|#|!|%| {4}\"\"\").*", "", body)
    )


@pytest.mark.slow
@pytest.mark.parametrize("target", FAITHFUL)
def test_every_target_is_checked_with_its_inverse(target):
    code = source("cos(x)", "0,pi", target, True)
    assert check("\ufeff" + code.replace("\n", "\r\n"))[0][1].ulps < 0.75 and is_unedited(code)
    y = np.linspace(-1, 1, 300)
    np.testing.assert_allclose(on_arrays(code, target, "inverse")(y), np.arccos(y), rtol=4e-16)


@pytest.mark.parametrize("compiler", ["cc", pytest.param("clang", marks=pytest.mark.tools)])
def test_fused_operations_keep_it_faithful(compiler):
    table = tabulate("gamma(x)", "0,inf")
    x, few = points_for(table)
    flags = "-O3", "-march=native", "-ffp-contract=fast"
    library = compile_c(source("gamma(x)", "0,inf", "c"), *flags, compiler=compiler)
    y, pointer = x.copy(), np.ctypeslib.as_ctypes
    library.ml_evaluate_array(pointer(x), pointer(y), np.ctypeslib.ctypes.c_size_t(len(x)))
    require_faithful(lambda _: y[: len(few) + 400], "gamma(x)", x[: len(few) + 400].tolist())


@pytest.mark.slow
def test_numba_compiles_a_table_as_it_is():
    case = "x^30", "1e-9,2"
    evaluate = numba.njit(run_python(mlpade.generate(tabulate(*case))).evaluate)
    x = np.geomspace(1e-9, 2, 50)
    assert_array_equal([evaluate(t) for t in x], tabulate(*case)(x))
    assert math.isnan(evaluate(3.0)) and math.isnan(evaluate(math.nan))


@pytest.mark.parametrize("target", ["jax", "torch"])
def test_a_target_that_may_regroup_has_no_table(target):
    with pytest.raises(mlpade.InputError, match="no faithful precision"):
        mlpade.generate(tabulate("erf(x)", "-inf,inf"), target)
