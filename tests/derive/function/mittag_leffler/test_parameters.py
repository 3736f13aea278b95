from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from mlpade import InputError
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.derive.pade_type import read_type
from mlpade.derive.parsing import complex_parts, read_digits, read_fraction, spell


@pytest.mark.parametrize(
    "value",
    ["0.9", "9/10", ".9", "9e-1", " 0.9 ", "9 / 10", Fraction(9, 10), sympy.Rational(9, 10)],
)
def test_every_spelling_of_nine_tenths_is_exact(value):
    assert read_fraction(value, "alpha") == Fraction(9, 10)


@pytest.mark.parametrize("value", [0.9, np.float64(0.9), mpmath.mpf(0.9), np.array(0.9)])
def test_a_float_is_its_binary_value(value):
    assert read_fraction(value, "alpha") == Fraction(8106479329266893, 2**53)


@given(st.fractions())
def test_a_spelled_number_reads_back(number):
    assert read_fraction(spell(number), "x") == number


@pytest.mark.parametrize(
    ("text", "parts"),
    [("−3+2j", (-3, 2)), ("-j", (0, -1)), ("(1 - 0.5i)", (1, -0.5)), ("1e+2j", (0, 100))],
)
def test_complex_numbers_are_read(text, parts):
    assert complex_parts(text, "z") == parts


def test_a_float_that_is_the_other_parameter_rounded_equals_it():
    assert admissible("0.9", 0.9).gap == 0
    assert admissible(0.9, "0.9").gap == 0
    assert admissible("0.9", "0.90000000000000000001").gap > 0


@pytest.mark.parametrize(
    ("alpha", "beta", "message"),
    [
        ("0,9", 1, "comma"),
        (float("nan"), 1, "NaN"),
        ("1/0", 1, "divides by zero"),
        ("1e999999999", 1, "out of range"),
        ("__import__('os')", 1, "not a real number"),
        (0, 1, "not positive"),
        (2.5, 2, "outside"),
        (0.5, -2000, "outside"),
        (1, 1, r"math\.exp"),
        (0.5, 10**6, "underflows"),
    ],
)
def test_bad_parameters_name_their_cause(alpha, beta, message):
    with pytest.raises(InputError, match=message):
        admissible(alpha, beta)


@pytest.mark.parametrize("text", ["7,2", "7, 2", "(7,2)", " ( 7 , 2 ) ", (7, 2), [7, 2]])
def test_every_spelling_of_a_type_is_read(text):
    assert read_type(text) == (7, 2)


@pytest.mark.parametrize(
    ("type", "equal", "message"),
    [
        ("4,2", False, r"\(5,2\) and \(4,3\)"),
        ("2,1", True, "m >= 3"),
        ("3,0", False, "n >= 1"),
        ("200,3", False, "limit of 100"),
        ("7", False, "two whole numbers"),
    ],
)
def test_a_bad_type_names_the_cure(type, equal, message):
    with pytest.raises(InputError, match=message):
        read_type(type, 1 + equal)


def test_digits_have_a_stated_limit():
    with pytest.raises(InputError, match="from 1 to 2000"):
        read_digits(2001)
