"""The operations of a table. They are part of format 5: `check` rebuilds them to read a file.

A row gives a pair of doubles whose sum errs by far less than a unit in the last place. So only the
last rounding counts in full. docs/proof.md has the argument.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from mlpade.derive.forms.form import Evaluator
from mlpade.derive.forms.segments.segment import Flat, Row, Segment, Tabled
from mlpade.derive.function.approximand import Wording
from mlpade.language.elementary import exponent, fraction, magnitude, sign_of, two_to, whole_part
from mlpade.language.pairs import leading_bits
from mlpade.language.precision import FAITHFUL
from mlpade.language.program import (
    NAN,
    Case,
    Expression,
    Function,
    Horner,
    Name,
    Number,
    Program,
    at_least,
    call,
    where,
)
from mlpade.language.table import FOUND, KEY, Dispatch, Lookup, Stages, Table
from mlpade.language.variables import Variable, named, overwriting

HEAD_BITS = 26
"""The product of two numbers with so many bits is a double."""
LOG_ROWS = 32
"""log₂ has so many rows, from ½ to 1."""
STEPS = 64
"""2^r has a row for each multiple of 1/this, from −½ to ½."""

_COLUMNS = ("centre", "scale", "high", "low", "head", "tail")
# Adding this, and taking it away again, rounds a double to a whole number.
_ROUNDER = 1.5 * 2.0**52
_ROW_WORDS = (
    "A row holds centre, scale, high, low, head, tail and c2 to c{}. With d = s - centre, which is "
    "exact, and z = scale d, it stands for high + low + (head + tail) d + c2 z^2 + ..."
)


def columns_of(row: Row) -> tuple[str, ...]:
    return (*_COLUMNS, *(f"c{k}" for k in range(2, len(row) - 4)))


def change_of(
    row: Row, error: Expression, d: Expression, rest: Expression, excess: Expression | None
) -> Variable:
    """All of a row that is rounded. The other arguments but the row are exact."""
    _, scale, _, low, head, tail, *higher = map(Name, columns_of(row))
    if excess:
        rest, d = named("rest", rest - excess), named("d", d - excess)
    z = named("z", d * scale)
    curve = named("curve", Horner(z, tuple(higher)))
    return named("change", (((error + low) + head * rest) + tail * d) + curve * z * z)


def _row_at(row: Row, s: Expression, excess: Expression | None = None) -> tuple[Variable, Variable]:
    """A row at s − excess, as a total and a small change."""
    d, high = named("d", s - Name("centre")), Name("high")
    comment = f"The first {HEAD_BITS} bits of d have an exact product with head."
    lead = named("lead", leading_bits(d, HEAD_BITS, comment))
    rest, product = named("rest", d - lead), named("product", Name("head") * lead)
    total = named("total", high + product, "The sum and its exact error (Knuth).")
    share = named("share", total - high)
    error = named("error", (high - (total - share)) + (product - share))
    return total, change_of(row, error, d, rest, excess)


def _table(name: str, rows: tuple[Row, ...], words: str) -> Table:
    return Table(columns_of(rows[0]), rows, name=name, comment=words)


def _nearest(value: Expression) -> Expression:
    return (value + _ROUNDER) - _ROUNDER


def _rounded() -> Function:
    result = named("result", call("high", Name("y")) + call("low", Name("y")))
    comment = "The one rounding that counts."
    return Function("rounded", ("y",), overwriting(result), comment, frozenset("y"))


def _logarithm(rows: tuple[Row, ...]) -> Function:
    s, turn = Name("s"), Name("turn")
    lift = named("lift", where(s < FAITHFUL.normal, 64, 0), "A subnormal s is made normal first.")
    normal = named("normal", s * two_to(lift))
    whole = named("whole", turn * (exponent(normal) - lift) + Name("shift"))
    part = named("part", fraction(normal))
    key = named(KEY, whole_part(part * (2 * LOG_ROWS)) - LOG_ROWS)
    total, change = _row_at(rows[0], part)
    rough = named("rough", whole + turn * total)
    rest = named("rest", ((whole - rough) + turn * total) + turn * change)
    u = named("u", rough + rest)
    result = named("result", call("pair", u, (rough - u) + rest))
    table = _table("LOG_ROWS", rows, "Rows for log2(s), on equal parts of 1/2 <= s < 1.")
    comment, body = "u = turn log2(s) + shift, as a pair.", overwriting(key, result)
    pairs = frozenset(["result"])
    return Lookup("logarithm", ("s", "turn", "shift"), body, comment, pairs, table=table)


def as_full_row(row: Row) -> Row:
    """A row of 2^r with the centre, the scale and the head that it does not store.

    It changes so little that it needs no exact product.
    """
    return 0.0, 1.0, *row[:2], 0.0, *row[2:]


def _power_of_two(rows: tuple[Row, ...]) -> Function:
    high, low = call("high", Name("h")), call("low", Name("h"))
    comment = f"h is whole + j/{STEPS} + r. Adding 1.5 times 2^52 rounds to a whole number."
    steps = named("steps", _nearest((high + low) * STEPS), comment)
    r = named("r", (high - steps * (1 / STEPS)) + low)
    whole = named("whole", _nearest(steps * (1 / STEPS)))
    key = named(KEY, (steps - whole * STEPS) + STEPS // 2)
    columns = ("high", "low", *(f"c{k}" for k in range(1, len(rows[0]) - 1)))
    total, small, slope, *higher = map(Name, columns)
    # These are the steps of `change_of`, less those that do nothing in `as_full_row`.
    curve = named("curve", Horner(r, tuple(higher)))
    change = named("change", (small + slope * r) + curve * r * r)
    half = named("half", _nearest(whole * 0.5), "2^whole may be no double, so it has two factors.")
    result = named("result", (total + change) * two_to(half) * two_to(whole - half))
    words = (
        f"2^(j/{STEPS} + r) is high + low + c1 r + ..., for j from -{STEPS // 2} to {STEPS // 2}."
    )
    table = Table(columns, rows, name="POWER_ROWS", comment=words)
    body = overwriting(r, key, result)
    return Lookup("power_of_two", ("h",), body, "2^h, rounded.", frozenset("h"), table=table)


def _below(variable: Expression, start: float) -> Expression:
    """The condition that the variable is below `start`, by the neighbour with fewer digits."""
    before = math.nextafter(start, -math.inf)
    return variable <= before if len(repr(before)) < len(repr(start)) else variable < start


def _from(variable: Expression, start: float) -> Expression:
    before = math.nextafter(start, -math.inf)
    return variable > before if len(repr(before)) < len(repr(start)) else variable >= start


@dataclass(frozen=True)
class Segments(Evaluator):
    """Segments that follow one another without a gap, over all doubles of a domain."""

    segments: tuple[Segment, ...]
    parity: str
    """"even" or "odd" if the segments are in |x|; else empty."""
    log_rows: tuple[Row, ...]
    power_rows: tuple[Row, ...]
    """The rows of log₂ and of 2^r; none if no segment needs them."""
    wording: Wording = field(default_factory=Wording)
    is_inverse: bool = False
    claimed: tuple[tuple[float, float], ...] = ()
    """For a table that was read from a file: the intervals for which that states its bound."""

    precision = FAITHFUL

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the largest x."""
        last = self.segments[-1].end
        return -last if self.parity else self.segments[0].start, last

    @cached_property
    def tabled(self) -> list[Tabled]:
        return [segment for segment in self.segments if isinstance(segment, Tabled)]

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(row for segment in self.tabled for row in segment.rows)

    @property
    def row_count(self) -> int:
        return len(self.rows) + len(self.log_rows) + len(self.power_rows)

    @property
    def _letter(self) -> str:
        return "y" if self.is_inverse else "x"

    def _own(self, name: str) -> str:
        """The name of a function or a table that an inverse has a second one of."""
        prefix = "INVERSE_" if name.isupper() else "inverse_"
        return prefix * self.is_inverse + name

    def _functions(self) -> Iterator[Function]:
        s, first, pair = Name("s"), Name("first"), frozenset(["result"])
        starts = itertools.accumulate((len(each.rows) for each in self.tabled), initial=0)
        binades = tuple(
            (binade.scale, float(start + binade.base))
            for segment, start in zip(self.tabled, starts, strict=False)
            for binade in segment.binades
        )
        words = "The scale and the base of each binade of s or u, segment after segment."
        table = Table(("scale", "base"), binades, name=self._own("BINADES"), comment=words)
        key = named(KEY, exponent(s) + first)
        body = overwriting(key, named("number", whole_part(s * Name("scale")) + Name("base")))
        comment = "The number of the row for s. Each binade has rows of one width."
        yield Lookup(self._own("row_for"), ("s", "first"), body, comment, table=table)

        result = named("result", call("pair", *_row_at(self.rows[0], s, Name("excess"))))
        table = _table(self._own("ROWS"), self.rows, _ROW_WORDS.format(len(self.rows[0]) - 5))
        name, comment = self._own("row_value"), "A row at s - excess, as a pair of doubles."
        yield Lookup(name, (KEY, "s", "excess"), overwriting(result), comment, pair, table=table)
        if not all(segment.is_power for segment in self.tabled):
            yield _rounded()
        if self.log_rows:
            yield _logarithm(self.log_rows)
            u = named("u", call("logarithm", s, Name("turn"), Name("shift")))
            row = call(self._own("row_for"), call("high", u), first)
            result = named("result", call(name, row, call("high", u), -call("low", u)))
            parameters, comment = ("s", "turn", "shift", "first"), "The row for u, at u."
            name = self._own("in_logarithm")
            yield Function(name, parameters, overwriting(result), comment, pair | {"u"})
        if self.power_rows:
            yield _power_of_two(self.power_rows)

    @property
    def _subject(self) -> Expression:
        return magnitude(Name(self._letter)) if self.parity else Name(self._letter)

    def _distance(self, segment: Tabled) -> Expression:
        x, anchor = self._subject, segment.anchor
        if segment.direction < 0:
            return anchor - x if anchor else -x
        return x - anchor if anchor > 0 else x + -anchor if anchor else x

    def _first(self, segment: Tabled) -> int:
        """What is added to the exponent of a key, for its place among all binades."""
        before = sum(len(each.binades) for each in self.tabled[: self.tabled.index(segment)])
        return before - 1 - segment.binades[0].exponent

    def _signed(self, y: Expression) -> Expression:
        sign = sign_of(Name(self._letter))
        return y if self.parity != "odd" else sign if y == Number(1.0) else sign * y

    def _result(self, segment: Tabled, pair: Expression) -> Expression:
        y, factor = call("power_of_two" if segment.is_power else "rounded", pair), segment.factor
        return self._signed(y if factor == 1 else -y if factor == -1 else y * factor)

    def _value(self, segment: Segment) -> Expression:
        if isinstance(segment, Flat):
            y, x = Number(segment.value), self._subject
            return self._signed((x if segment.value == 1 else y * x) if segment.is_line else y)
        assert isinstance(segment, Tabled)
        s, first = self._distance(segment), self._first(segment)
        if segment.turn:
            pair = call(self._own("in_logarithm"), s, segment.turn, segment.shift, first)
        else:
            key = at_least(s, segment.least_key) if segment.least_key > segment.keys[0] else s
            pair = call(self._own("row_value"), call(self._own("row_for"), key, first), s, 0)
        return self._result(segment, pair)

    def _stages(self, segment: Tabled) -> Stages:
        s, result = self._distance(segment), self._result(segment, FOUND)
        key = call("logarithm", s, segment.turn, segment.shift) if segment.turn else s
        least = 0.0 if segment.turn else segment.least_key
        return Stages(segment.start, segment.end, key, least, self._first(segment), result)

    def words_for(self, segment: Segment) -> str:
        """What a segment is, for a comment or a picture."""
        f = "the inverse" if self.is_inverse else self.wording.symbol
        x = f"|{self._letter}|" if self.parity else self._letter
        if isinstance(segment, Flat):
            if segment.start == segment.end:
                return f"The value of {f} at this point, or its limit."
            does = {0: "underflows", math.inf: "overflows"}.get(abs(segment.value))
            does = f"rounds to a multiple of {x}" if segment.is_line else does
            return f"Here {f} {does or 'rounds to a constant'}."
        assert isinstance(segment, Tabled)
        key = f"the distance from {segment.anchor!r}" if segment.anchor else x
        key, result = f"log2 of {key}" if segment.turn else key, "log2 of " * segment.is_power + f
        count = f"{len(segment.rows)} row{'s' * (len(segment.rows) > 1)}"
        return f"{count} for {result}, in {key}."

    def _cases(self, usual: Segment) -> Iterator[Case]:
        x = Name(self._letter)
        folded, (low, high) = self._subject, self.ends
        outside = [x < low] * (low > -math.inf and not self.parity)
        outside += [folded > high] * (high < math.inf)
        if outside:
            condition = outside[0] | outside[1] if outside[1:] else outside[0]
            message = self.wording.outside_range if self.is_inverse else self.wording.negative_x
            yield Case("outside", condition, NAN, message=message)
        middle = self.segments.index(usual)
        for k in (*range(middle), *range(len(self.segments) - 1, middle, -1)):
            segment, value = self.segments[k], self._value(self.segments[k])
            if k < middle:
                condition = _below(folded, self.segments[k + 1].start)
            else:
                condition = _from(folded, segment.start)
            yield Case(
                f"segment_{k + 1}", condition, value, self.words_for(segment), is_costly=True
            )

    def program(self, suffix: str = "") -> Program:
        """`evaluate`, or `inverse`, and its functions. The longest segment in s comes last."""
        assert not suffix  # only Padé types have one
        usual = max((each for each in self.tabled if not each.turn), key=lambda s: len(s.rows))
        name, (low, high) = "inverse" if self.is_inverse else "evaluate", self.ends
        what = f"The x with {self.wording.value} = y," if self.is_inverse else self.wording.value
        comment = f"{what} for {low!r} <= {self._letter} <= {high!r}."
        entry = Dispatch(
            name,
            (self._letter,),
            comment,
            tuple(self._cases(usual)),
            self._value(usual),
            {},
            self.words_for(usual),
            subject=self._subject,
            finder=self._own("row_for"),
            reader=self._own("row_value"),
            stages=tuple(map(self._stages, self.tabled)),
        )
        return Program(self.precision, (), tuple(self._functions()), (entry,))
