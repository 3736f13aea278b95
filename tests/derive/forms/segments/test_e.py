"""Tables of E outside the set A, and on it where its own table would be too long."""

import math
import sys

import mpmath
import numpy as np
import pytest
from modules import tabulate

import mlpade
from mlpade.codegen.check.prove import check
from mlpade.derive.errors import InputError, ProofError


def table_of(case):
    return tabulate(**dict(zip(["alpha", "beta", "gamma"], case.split(), strict=True)))


def around_zeros(table):
    grid = np.geomspace(1e-12, 1e12, 5000)
    for k in np.flatnonzero(np.diff(np.sign(table(grid)))):
        low, high = grid[k : k + 2].tolist()
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if table(middle) * table(low) > 0 else (low, middle)
        yield from (low, high)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("case", "zeros"),
    [
        ("1.5 1 1", 3),
        ("0.9 0.5 3", 3),
        ("1.5 1 2", 11),
        ("0.2 1 0.5", 0),
        ("0.6 0.599999 1", 1),
        ("0.6 1e-6 1", 1),
        ("0.5 0 1", 0),
        ("0.9999999 1 1", 0),
        ("1e-6 0.000001000000000001 1", 0),
    ],
)
def test_the_bound_holds_on_the_whole_axis_and_next_to_each_zero(case, zeros):
    table, (alpha, beta, gamma) = table_of(case), case.split()
    assert table.bound < 0.75 and table.proved_on == ((0, sys.float_info.max),)
    near = list(around_zeros(table))
    assert len(near) == 2 * zeros
    with mpmath.workdps(30):
        for x in [*near, 1e-300, 0.003, 0.7, 2.5, 31.0, 777.7, 1e5, 1e20, 1e70]:
            truth = mlpade.reference(-x, alpha, beta, 25, gamma)
            assert abs(table(x) - truth) <= table.bound * math.ulp(float(truth))
    assert table(math.inf) == 0 and table(0) == float(mpmath.rgamma(float(beta)))
    ((_, bound),) = check(mlpade.generate(table, "c"))
    assert bound.ulps < 0.75


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("alpha=1.5", "alpha=1.51", "other parameters"),
        ("alpha=1.5", "alpha=1.5 gamma=2", "other parameters"),
        ("alpha=1.5", "alpha=1.999", "swings too often"),
        ("1.5, beta = 1.", "1.5, beta = 1, gamma = 2.", "other parameters"),
    ],
)
def test_other_parameters_in_the_header_are_found(old, new, reason):
    with pytest.raises(ProofError, match=reason):
        check(mlpade.generate(table_of("1.5 1 1")).replace(old, new))


def test_the_rows_of_one_function_are_not_proved_for_its_neighbour():
    text = mlpade.generate(table_of("1.5 1 1")).replace("beta=1", "beta=1.000000000000001")
    with pytest.raises(ProofError, match="too large"):
        check(text.replace("beta = 1.", "beta = 1.000000000000001."))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("1.99 1 1", "swings too often.*the double module"),
        ("2 1.5 1", "swings too often.*the double module"),
        ("1.9 1 8", "swings too often.*mittag_leffler"),
        ("0.001 1 0.5", "alpha >= 0.01.*the double module"),
        ("1.5 30 1", "beta <= 20.*mittag_leffler"),
        ("1 1 2", "elementary"),
        ("1 -1 2", "elementary"),
        ("-1 1 2", "not positive"),
    ],
)
def test_what_is_past_the_limits_is_refused_with_a_cure(case, message):
    with pytest.raises(InputError, match=message):
        table_of(case)


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("case", ["0.75 0.375 0.5", "0.5 2 3", "1.1 3 1", "0.5 0 1"])
def test_a_quotient_with_no_zero_and_no_pow_is_proved(case, precision):
    alpha, beta, gamma = case.split()
    r = mlpade.approximant(alpha, beta, gamma=gamma, precision=precision)
    ((claim, bound),) = check(text := mlpade.generate(r, "numpy", inverse=beta != "0"))
    assert claim.bound < (2e-14 if precision == "double" else 1e-5)
    exec(text, module := {})
    for x in np.geomspace(1e-9, 1e9, 25).astype(np.float32).tolist():
        truth = mlpade.reference(-x, alpha, beta, 25, gamma)
        assert abs(float(module["evaluate"](x)) - truth) <= bound.total * abs(truth)
    lowered = text.replace(f"alpha={alpha}", f"alpha={float(alpha) - 1e-4:g}")
    with pytest.raises(ProofError, match=r"states the bound|too large"):
        check(lowered.replace(f"alpha = {alpha},", f"alpha = {float(alpha) - 1e-4:g},"))
