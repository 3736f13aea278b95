"""Each rule of the model of rounding, against the worst operands that it allows."""

import itertools
import operator
from dataclasses import replace

import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from mlpade.derive.balls import working_bits
from mlpade.derive.proof.rounding_error import exactly
from mlpade.language.precision import DOUBLE

ERRORS = st.sampled_from([fmpq(0), fmpq(1, 1000), fmpq(1, 50)])
OPERANDS = st.builds(
    lambda low, width, relative, absolute: replace(
        exactly(low, low + width), relative=relative, absolute=absolute
    ),
    st.sampled_from([-3.0, -1.0, 0.5, 1.0, 7.0]),
    st.sampled_from([0, 0.25]),
    ERRORS,
    ERRORS,
)


def corners(a):
    """Each extreme exact value, with each extreme that may be computed for it."""
    return [
        (v, v * (1 + s * a.relative) + t * a.absolute)
        for v, s, t in itertools.product((a.low, a.high), (-1, 1), (-1, 1))
    ]


@settings(max_examples=200)
@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@given(OPERANDS, OPERANDS)
def test_a_result_holds_what_its_worst_operands_give(operation, a, b):
    result, unit = operation(a, b), a.model.unit
    for (x, got_x), (y, got_y), s in itertools.product(corners(a), corners(b), (-1, 1)):
        exact, got = operation(x, y), operation(got_x, got_y) * (1 + s * unit)
        assert result.low <= exact <= result.high
        assert abs(got - exact) <= abs(exact) * result.relative + result.absolute


@given(OPERANDS.filter(lambda a: a.low > 0))
def test_a_root_holds_what_its_worst_operand_gives(a):
    with working_bits(200):
        for exact, got in corners(a):
            assert abs(arb(got / exact).sqrt() - 1) < arb(a.sqrt().relative)


def test_a_subnormal_input_may_be_flushed_for_tensors():
    tiny = DOUBLE.normal / 2
    assert exactly(tiny, tiny, DOUBLE.on_tensors()).absolute >= fmpq(*tiny.as_integer_ratio())
    assert not exactly(tiny, tiny).absolute
