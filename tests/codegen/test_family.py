import functools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from languages import run_python

import mlpade
from mlpade.codegen.generate import family_source
from mlpade.codegen.options import read_options

TYPES = [(7, 2), (3, 2), (5, 4), (3, 6), (11, 6), (9, 8)]
X = np.r_[0, np.geomspace(1e-3, 1e6, 100), 1e100]


@functools.cache
def family(target):
    return run_python(family_source(TYPES, read_options(target), "0"))


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.sampled_from(TYPES),
    st.one_of(st.floats(0.01, 1), st.sampled_from([0.01, 0.5, 1.0])),
    st.one_of(st.just(0), st.floats(1e-8, 2), st.floats(2, 100)),
)
def test_the_error_is_at_most_twice_the_exact_types(type, alpha, gap):
    beta, name = alpha + gap, "evaluate_{}_{}".format(*type)
    try:
        exact = mlpade.approximant(alpha, beta, type=type)
    except mlpade.InputError:
        assume(False)
    scalar, array = (getattr(family(target), name) for target in ("python", "numpy"))
    if exact.has_pole:
        with pytest.raises(ValueError, match="pole"):
            scalar(1.0, alpha, beta)
        return
    truth = mlpade.mittag_leffler(-X, alpha, beta)
    for values in (array(X, alpha, beta), [scalar(x, alpha, beta) for x in X]):
        assert abs(values / truth - 1).max() <= 2 * exact.error + 1e-12


@pytest.mark.parametrize("target", ["python", "numpy"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1.0, 0.9, 0.9), "pole"),
        ((1.0, 1.5, 2), "alpha <= 1"),
        ((1.0, 1, 1), "exp"),
        ((1.0, np.nan, 1), "alpha = nan"),
        ((-1.0, 0.5, 1), "x = -z"),
    ],
)
def test_bad_arguments_name_their_cause(target, arguments, message):
    with pytest.raises(ValueError, match=message):
        family(target).evaluate_5_4(*arguments)


def test_coefficients_are_cached_and_evaluate_is_the_first_type():
    module = run_python(family_source([(7, 2), (3, 2)], read_options(None), "0"))
    assert module.evaluate is module.evaluate_7_2
    assert [module.evaluate(x, 0.5) for x in (0, np.inf)] == pytest.approx([1, 0])
    assert module._coefficients.cache_info()[:2] == (1, 1)


def test_numpy_keeps_a_mask():
    y = family("numpy").evaluate(np.ma.array([0, -9999], mask=[0, 1]), 0.5)
    assert y.tolist() == [1.0, None]
