"""Attempts to refute the steps of docs/proof.md that are about tables and exact products."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, arb_poly
from hypothesis import example, given, settings
from hypothesis import strategies as st
from modules import derived

import mlpade
from mlpade.codegen.check.older_formats import _product_error
from mlpade.derive.certified import rounded
from mlpade.derive.forms.table import proof as table
from mlpade.derive.forms.table.proof import _shortened, prove, row_ends, row_rounding, tail_rounding
from mlpade.derive.proof.rounding_error import exactly
from mlpade.language import pairs
from mlpade.language.pairs import MAGNIFY
from mlpade.language.program import Call, Horner, Let, Name, Number, Operation
from mlpade.language.run import run


def computed(body, values, fuses):
    """Every variable, if each sum with a product in it is fused, or none is."""
    known = {name: Fraction(value) for name, value in values.items()}
    products = {}  # a compiler also fuses a product that has been given a name

    def unrounded(e):
        if isinstance(e, Operation) and e.symbol == "*" and fuses:
            return value(e.left) * value(e.right)
        return products.get(e, value(e))

    def value(e):
        match e:
            case Name(text):
                return known[text]
            case Number(number):
                return Fraction(number)
            case Horner():
                return value(e.expanded())
            case Call("pair", both):
                return tuple(map(value, both))
            case Operation("+" | "-" as sign, a, b):
                exact = unrounded(a) + (unrounded(b) if sign == "+" else -unrounded(b))
            case Operation(symbol, a, b):
                exact = value(a) * value(b) if symbol == "*" else value(a) / value(b)
        return Fraction(float(exact))

    for let in body:
        whole = unrounded(let.value)
        known[let.name], products[Name(let.name)] = value(let.value), whole
        if getattr(let.value, "symbol", "") != "*" or isinstance(let.value, Horner):
            del products[Name(let.name)]
    return known


mantissas = st.integers(2**52, 2**53 - 1) | st.integers(2**25, 2**26 - 1).map(
    lambda k: k << 27 | 1 << 26
)


@settings(max_examples=300)
@given(mantissas, mantissas, st.integers(-400, 400), st.booleans())
@example(2**53 - 1, 2**53 - 1, 0, True)
def test_the_product_of_pairs_is_exact_whether_or_not_it_is_fused(a, b, exponent, fuses):
    a, b = math.ldexp(a, exponent), -float(b)
    high, low = computed(pairs.FUNCTIONS[0].body, {"a": a, "b": b}, fuses)["result"]
    assert high == a * b and high + low == Fraction(a) * Fraction(b)


def test_fusing_would_spoil_the_older_product():
    """So the test above can fail."""
    a, b = 1 / 3, 1 / 7
    body = (Let("product", Name("a") * Name("b")), *_product_error().body)
    plain, fused = (computed(body, {"a": a, "b": b}, fuses)["error"] for fuses in (False, True))
    assert plain == Fraction(a) * Fraction(b) - Fraction(a * b) != fused


def scheme_at(*pair):
    return rounded(derived(*pair, precision="faithful"))


@pytest.mark.slow
@pytest.mark.parametrize("fuses", [False, True])
def test_the_rounding_bound_of_a_row_holds_against_exact_arithmetic(fuses):
    scheme, draw, shares = scheme_at("0.75", "1"), random.Random(1), []
    for index in range(0, len(scheme.rows), 9):
        row = dict(zip(scheme.table.columns, scheme.rows[index], strict=True))
        (a, b), limit = row_ends(scheme, index), float(arb(row_rounding(scheme, index)))
        for x in (float(b - (b - a) * draw.random() ** 3) for _ in range(15)):
            values = row | {"d": x - row["centre"]}
            assert values["d"] == Fraction(x) - Fraction(row["centre"])
            exact = run(scheme.near_change, {k: Fraction(v) for k, v in values.items()})
            error = computed(scheme.near_change, values, fuses)["change"] - exact
            shares.append(abs(error / (Fraction(row["high"]) + exact)) / limit)
    assert 0.2 < max(shares) <= 1


def test_every_x_lies_in_the_piece_of_its_row():
    scheme = scheme_at("0.75", "1")
    centres = [row[0] for row in scheme.rows]
    for index, step in itertools.product(range(1, len(centres)), range(-3, 4)):
        edge = scheme.table.start_of(index) - scheme.offset
        x = edge + step * math.ulp(edge)
        centre = scheme.table.look_up(np.float64(x + scheme.offset))["centre"]
        a, b = row_ends(scheme, centres.index(centre))
        assert a <= x <= b


@pytest.mark.parametrize("fuses", [False, True])
@pytest.mark.parametrize(
    "pair", [("0.75", "1"), pytest.param(("0.9", "0.9"), marks=pytest.mark.slow)]
)
def test_the_rounding_bound_of_the_tail_holds_against_exact_arithmetic(pair, fuses):
    scheme, draw, errors = scheme_at(*pair), random.Random(2), []
    body, (high, *rest) = scheme.program().functions[1].body, map(Fraction, scheme.tail)
    for _ in range(400):
        x = scheme.switch * 10 ** draw.choice(
            [draw.random() ** 3, draw.uniform(0, 300 / scheme.decay)]
        )
        found = computed(body, scheme.constants | {"x": x}, fuses)
        series = high + sum(c / Fraction(x) ** k for k, c in enumerate(rest))
        exact = series / found["s"] ** scheme.decay
        errors.append(abs((found["head"] + found["change"]) / exact - 1))
        assert found["y"] * Fraction(MAGNIFY) == float(found["head"] + found["change"])
    limit = float(arb(tail_rounding(scheme)))
    assert limit / 10 < max(errors) <= limit


def test_the_error_of_one_spoiled_row_is_found():
    r, scheme = derived("0.75", "1", precision="faithful"), scheme_at("0.75", "1")
    centre, high, low, c1, c2, *rest = scheme.rows[200]
    row = centre, high, low, c1, c2 * (1 + 1e-13), *rest
    spoiled = replace(scheme, rows=(*scheme.rows[:200], row, *scheme.rows[201:]))
    with mpmath.workdps(40):
        ends = [mpmath.mpf(end.numerator) / end.denominator for end in row_ends(scheme, 200)]
        values = [high + sum(c * (x - centre) ** k for k, c in enumerate(row[2:])) for x in ends]
        worst = max(
            abs(y / mlpade.reference(-x, "0.75") - 1) for x, y in zip(ends, values, strict=True)
        )
    assert 1e-17 < worst <= prove(r.function, spoiled).approximation < 1.05 * worst


def test_a_shortened_polynomial_holds_the_long_one():
    assert _shortened(arb_poly([1] * 50))(arb(1)).contains(50)


def test_the_tail_pays_for_its_shortfall_and_for_each_division(monkeypatch):
    """With the sum of the later terms taken as exact, only those two errors are left."""
    scheme = scheme_at("0.75", "1")
    lead, unit = scheme.tail[0], 2.0**-53
    monkeypatch.setattr(table, "run", lambda _, values: values["shortfall"])
    assert float(arb(tail_rounding(scheme))) > 2.0**-13 * unit
    monkeypatch.setattr(table, "run", lambda *_: exactly(0.0, lead / 8))
    assert float(arb(tail_rounding(scheme))) > unit / 8
