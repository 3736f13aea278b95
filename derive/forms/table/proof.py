"""The errors of a table and its tail, before the last rounding (docs/proof.md, step 5)."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flint import arb, arb_poly, fmpq

from mlpade.derive.balls import as_fmpq, ball
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.quotient.proof import Errors, joined
from mlpade.derive.forms.table.program import HEAD_BITS, LEAST_LEAD, TableEvaluator
from mlpade.derive.function.enclosed import Enclosed, Enclosure
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.bound import Bound
from mlpade.derive.proof.rounding_error import Rounded, exactly
from mlpade.language.pairs import MAGNIFY, SHRINK
from mlpade.language.precision import DOUBLE
from mlpade.language.run import run

_UNIT = as_fmpq(DOUBLE.unit)
# On a short row the higher powers are negligible, and they would only slow the bound down.
_KEPT_TERMS = 32
# The bound of a row's approximation is within this factor of its largest error.
_SLACK = 1.02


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


def row_ends(table: TableEvaluator, index: int) -> tuple[Fraction, Fraction]:
    """The least and the largest x ≥ 0 that may come to a row, as x + offset is rounded."""
    start, end = (Fraction(table.table.start_of(k)) for k in (index, index + 1))
    offset = Fraction(table.offset)
    return max(start * (1 - Fraction(DOUBLE.unit)) - offset, Fraction(0)), end - offset


def row_rounding(table: TableEvaluator, index: int) -> fmpq:
    """A bound on the relative rounding error of a row's high + change, before that is rounded."""
    (a, b), row = row_ends(table, index), table.rows[index]
    centre, high = map(Fraction, row[:2])
    if centre and not centre / 2 <= a <= b <= 2 * centre:
        raise ProofError("a constant was changed: x - centre may not be exact")
    values = {name: exactly(c, c) for name, c in zip(table.table.columns, row, strict=True)}
    change = run(table.near_change, values | {"d": exactly(a - centre, b - centre)})
    _ = values["high"] + change  # which raises if the sum may overflow
    return _over(_error_of(change), as_fmpq(high) - change.most)


def _row_errors(f: Enclosure, table: TableEvaluator, index: int) -> Errors:
    (a, b), (centre, high, low, *slopes) = row_ends(table, index), table.rows[index]
    x = arb_poly([ball(a), ball(b - a)])
    p = arb_poly([arb(high) + low, *slopes])(x - centre) * table.scale
    top, bottom = f.numerator(x), f.denominator(x)
    gap = ratio_bound(_shortened(p * bottom - top), _shortened(top), 0.0, 1.0, _SLACK)
    return gap, row_rounding(table, index)


def tail_rounding(table: TableEvaluator) -> fmpq:
    """A bound on the relative rounding error of the tail, wherever f is a normal double."""
    if not table.tail[0] >= LEAST_LEAD or max(map(abs, table.tail)) > 2.0**500:
        raise ProofError("a constant was changed: the tail may underflow or overflow")
    lead, most = as_fmpq(table.tail[0]), Fraction(table.tail[0]) * 2 / 2**HEAD_BITS
    values = {name: exactly(c, c) for name, c in table.constants.items()}
    values["x"] = exactly(table.switch, DOUBLE.largest)
    values["shortfall"] = replace(exactly(-most, most), absolute=lead * _UNIT * 16 / 2**HEAD_BITS)
    change = run(table.far_change, values)
    if not change.most < lead / 4:
        raise ProofError("a constant was changed: the first term of the tail does not lead")
    # Each division by s rounds once. An underflow in them is below 2^−130 of the result.
    divided = (change.most + _error_of(change)) * ((1 + _UNIT) ** table.decay - 1)
    least = lead - as_fmpq(most) - change.most
    return _over(_error_of(change) + divided, least) + fmpq(1, 2**130)


def _tail(f: Enclosure, table: TableEvaluator) -> Errors:
    high, low, *later = table.tail
    p = arb_poly([*reversed(later), arb(high) + low])
    q = arb_poly([0] * (len(later) + table.decay) + [MAGNIFY * SHRINK**table.decay])
    gap = p * f.denominator - q * f.numerator
    return ratio_bound(gap, q * f.numerator, table.switch, math.inf, _SLACK), tail_rounding(table)


def _errors(f: Enclosure, table: TableEvaluator) -> Iterator[Errors]:
    """The errors of each row, and of the tail. Use it inside `working_bits(f.bits)`."""
    if not 1 <= table.switch + table.offset < table.table.start_of(len(table.rows)):
        raise ProofError("a constant was changed: the switch is past the table")
    for index in range(len(table.rows)):
        yield _row_errors(f, table, index)
    yield _tail(f, table)


@functools.lru_cache(maxsize=16)
def prove(function: Enclosed, table: TableEvaluator) -> Bound:
    """Bound the error in ulp at every double x ≥ 0 where f(x) is a normal double."""
    return joined(f := function.values(30), _errors(f, table), table.precision)


def confirm(function: Enclosed, table: TableEvaluator, promised: Fraction) -> Bound:
    return prove(function, table)
