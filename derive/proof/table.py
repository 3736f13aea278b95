"""The errors of a table and its tail, before the last rounding (docs/proof.md, step 5)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flint import arb, arb_poly, fmpq

from mlpade.derive.balls import as_fmpq, ball
from mlpade.derive.bernstein import ratio_bound
from mlpade.derive.errors import ProofError
from mlpade.derive.function.enclosure import Enclosure
from mlpade.derive.proof.rounding_error import Rounded, exactly
from mlpade.derive.scheme.evaluator import MAGNIFY, SHRINK
from mlpade.derive.scheme.table import HEAD_BITS, LEAST_LEAD, TableScheme
from mlpade.language.precision import DOUBLE
from mlpade.language.run import run

_UNIT = as_fmpq(DOUBLE.unit)
# On a short piece the higher powers are negligible, and they would only slow the bound down.
_KEPT_TERMS = 32

Errors = tuple[float, fmpq]
"""Bounds on |R/F − 1| for the exact R and the enclosure F, and on R's relative rounding error."""


def _shortened(p: arb_poly) -> arb_poly:
    """A polynomial with ball coefficients that holds p on [0, 1]."""
    coefficients = p.coeffs()
    rest = sum(map(abs, coefficients[_KEPT_TERMS:]), arb(0))
    return arb_poly(coefficients[:_KEPT_TERMS]) + arb(0, 1) * rest


def _error_of(value: Rounded) -> fmpq:
    return value.most * value.relative + value.absolute


def _over(error: fmpq, least: fmpq) -> fmpq:
    if not least > 0:
        raise ProofError("a constant was changed: the change may be as large as its head")
    return error / least


def piece_ends(scheme: TableScheme, index: int) -> tuple[Fraction, Fraction]:
    """The least and the largest x ≥ 0 that may come to a row, as x + offset is rounded."""
    start, end = (Fraction(scheme.table.start_of(k)) for k in (index, index + 1))
    offset = Fraction(scheme.offset)
    return max(start * (1 - Fraction(DOUBLE.unit)) - offset, Fraction(0)), end - offset


def piece_rounding(scheme: TableScheme, index: int) -> fmpq:
    """A bound on the relative rounding error of a row's high + change, before that is rounded."""
    (a, b), row = piece_ends(scheme, index), scheme.rows[index]
    centre, high = map(Fraction, row[:2])
    if centre and not centre / 2 <= a <= b <= 2 * centre:
        raise ProofError("a constant was changed: x - centre may not be exact")
    values = {name: exactly(c, c) for name, c in zip(scheme.table.columns, row, strict=True)}
    change = run(scheme.near_change, values | {"d": exactly(a - centre, b - centre)})
    _ = values["high"] + change  # which raises if the sum may overflow
    return _over(_error_of(change), as_fmpq(high) - change.most)


def _piece(f: Enclosure, scheme: TableScheme, index: int, slack: float) -> Errors:
    (a, b), (centre, high, low, *slopes) = piece_ends(scheme, index), scheme.rows[index]
    x = arb_poly([ball(a), ball(b - a)])
    p = arb_poly([arb(high) + low, *slopes])(x - centre) * scheme.scale
    top, bottom = f.numerator(x), f.denominator(x)
    gap = ratio_bound(_shortened(p * bottom - top), _shortened(top), 0.0, 1.0, slack)
    return gap, piece_rounding(scheme, index)


def tail_rounding(scheme: TableScheme) -> fmpq:
    """A bound on the relative rounding error of the tail, wherever f is a normal double."""
    if not scheme.tail[0] >= LEAST_LEAD or max(map(abs, scheme.tail)) > 2.0**500:
        raise ProofError("a constant was changed: the tail may underflow or overflow")
    lead, most = as_fmpq(scheme.tail[0]), Fraction(scheme.tail[0]) * 2 / 2**HEAD_BITS
    values = {name: exactly(c, c) for name, c in scheme.constants.items()}
    values["x"] = exactly(scheme.switch, DOUBLE.largest)
    values["shortfall"] = replace(exactly(-most, most), absolute=lead * _UNIT * 16 / 2**HEAD_BITS)
    change = run(scheme.far_change, values)
    if not change.most < lead / 4:
        raise ProofError("a constant was changed: the first term of the tail does not lead")
    # Each division by s rounds once. An underflow in them is below 2^−130 of the result.
    divided = (change.most + _error_of(change)) * ((1 + _UNIT) ** scheme.decay - 1)
    least = lead - as_fmpq(most) - change.most
    return _over(_error_of(change) + divided, least) + fmpq(1, 2**130)


def _tail(f: Enclosure, scheme: TableScheme, slack: float) -> Errors:
    high, low, *later = scheme.tail
    p = arb_poly([*reversed(later), arb(high) + low])
    q = arb_poly([0] * (len(later) + scheme.decay) + [MAGNIFY * SHRINK**scheme.decay])
    gap = p * f.denominator - q * f.numerator
    return ratio_bound(gap, q * f.numerator, scheme.switch, math.inf, slack), tail_rounding(scheme)


def table_errors(f: Enclosure, scheme: TableScheme, slack: float) -> Iterator[Errors]:
    """The errors of each row, and of the tail. Use it inside `working_bits(f.bits)`."""
    if not scheme.switch + scheme.offset < scheme.table.start_of(len(scheme.rows)):
        raise ProofError("a constant was changed: the switch is past the table")
    for index in range(len(scheme.rows)):
        yield _piece(f, scheme, index, slack)
    yield _tail(f, scheme, slack)
