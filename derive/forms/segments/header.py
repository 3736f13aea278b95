"""What a header says of a table with segments, and how that is read back.

The line of data has a field for each segment, which starts with its least x. The rows are read from
the code, and the small table of binades follows from them.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.forms.form import Basis, Data, Heading, Printed, Stated
from mlpade.derive.forms.quotient.header import no_such_module
from mlpade.derive.forms.segments.cover import without
from mlpade.derive.forms.segments.program import LOG_ROWS, STEPS, Segments
from mlpade.derive.forms.segments.proof import prove
from mlpade.derive.forms.segments.segment import Flat, Row, Segment, Tabled
from mlpade.derive.function.stated import stated_function
from mlpade.language.program import Program

LABEL = "segments"
# A row has at least a quadratic, and is wider than any other list of numbers in a file.
_LEAST_WIDTH = 7
# More intervals than this are named in the line of data alone.
_MOST_NAMED = 4
_METHOD = (
    "The domain is cut into segments. In each, a short polynomial from a table gives the function, "
    "or its logarithm, to more digits than a double has. No exp, log or pow is called, and no "
    "fused multiply-add is needed."
)


class InverseTable(NamedTuple):
    table: Segments

    def program(self, evaluator: Any, suffix: str = "") -> Program:
        return self.table.program(suffix)


def _field(segment: Segment) -> str:
    parts: tuple[object, ...]
    if isinstance(segment, Flat):
        parts = "line" if segment.is_line else "flat", segment.value
    else:
        assert isinstance(segment, Tabled)
        kind = "power" if segment.is_power else "rows"
        parts = kind, segment.anchor, segment.turn, segment.shift, float(segment.factor)
    return "/".join(map(str, (segment.start, *parts)))


def fields_of(table: Segments) -> Data:
    """The fields s1, s2, … and s_end; for an inverse they start with i."""
    letter = "i" if table.is_inverse else "s"
    fields = {f"{letter}{k}": _field(segment) for k, segment in enumerate(table.segments, 1)}
    return fields | {f"{letter}_end": table.segments[-1].end}


def _covered(table: Segments, intervals: tuple[tuple[float, float], ...]) -> str:
    x = "|x|" if table.parity else "x"
    named = " or ".join(f"{a!r} <= {x} <= {b!r}" if a < b else f"{x} = {a!r}" for a, b in intervals)
    listed = f"{x} in one of the {len(intervals)} intervals after proved= below,"
    where = named if len(intervals) <= _MOST_NAMED else listed
    return f"double with {where} at which {table.wording.value} is a normal double"


def _rest(table: Segments, intervals: tuple[tuple[float, float], ...]) -> str:
    """A sentence on the finite x that the bound leaves out; empty if there are none."""
    x, ends = "|x|" if table.parity else "x", (table.segments[0].start, table.segments[-1].end)
    gaps = [(a + 0.0, b + 0.0) for a, b in without([ends], intervals) if a < b or math.isfinite(a)]
    words = [f"{x} = {a!r}" if a == b else f"{a:.6g} <= {x} <= {b:.6g}" for a, b in gaps]
    where = f"for {' and '.join(words)}" if len(words) <= _MOST_NAMED else "elsewhere"
    return f"The error is only measured {where}." if gaps else ""


def heading(basis: Basis, table: Segments) -> Heading:
    function, count = basis.function.sourced, len(table.segments)
    assert function is not None
    description = f"a table of {table.row_count} rows, in {count} segment{'s' * (count > 1)}"
    parity = [f"The function is {table.parity}."] * bool(table.parity)
    parts = [(each.start, each.end, table.words_for(each)) for each in table.segments]
    found = Heading(description, "", [" ".join([*parity, _METHOD])], {}, LABEL, parts=parts)
    with contextlib.suppress(ProofError):
        covered, formula = prove(function, table).covered, function.names.formula.replace(" ", "")
        named = {"formula": formula, "on": function.domain.ends, "parity": table.parity}
        data = {key: value for key, value in named.items() if value and formula} | fields_of(table)
        data["proved"] = "/".join(str(edge) for interval in covered for edge in interval)
        return found._replace(
            covered=_covered(table, covered), data=data, rest=_rest(table, covered)
        )
    return found


def is_stated(data: Mapping[str, str]) -> bool:
    return data.get("form") == LABEL


def _segment(field: str, end: float, rows: Iterator[Row]) -> Segment:
    start, kind, *numbers = field.split("/")
    if not float(start) <= end:
        raise ValueError("the segments are out of order")
    if kind in ("flat", "line"):
        (value,) = map(float, numbers)
        return Flat(float(start), end, value, kind == "line")
    anchor, turn, shift, factor = map(float, numbers)
    if kind not in ("rows", "power") or turn not in (-1, 0, 1):
        raise ValueError(kind)
    segment = Tabled(float(start), end, anchor, int(turn), shift, kind == "power", factor)
    own = (reach.row for _, reaches in segment.layout(rows) for reach in reaches)
    return replace(segment, rows=tuple(own))


def _table(
    data: Mapping[str, str], rows: Iterator[Row], earlier: Segments, letter: str
) -> Segments:
    """A table from its fields and the next rows. It shares log₂ and 2^r with an earlier one."""
    names = itertools.takewhile(data.__contains__, (f"{letter}{k}" for k in itertools.count(1)))
    fields = [data[name] for name in names]
    ends = [math.nextafter(float(field.partition("/")[0]), -math.inf) for field in fields[1:]]
    ends.append(float(data[f"{letter}_end"]))
    segments = tuple(_segment(*each, rows) for each in zip(fields, ends, strict=True))
    table = replace(earlier, segments=segments, is_inverse=letter == "i")
    logs = powers = tuple[Row, ...]()
    if any(segment.turn for segment in table.tabled):
        logs = earlier.log_rows or tuple(itertools.islice(rows, LOG_ROWS))
    if any(segment.is_power for segment in table.tabled):
        powers = earlier.power_rows or tuple(itertools.islice(rows, STEPS + 1))
    is_whole = len(logs) == LOG_ROWS * any(segment.turn for segment in table.tabled)
    is_whole &= len(powers) == (STEPS + 1) * any(segment.is_power for segment in table.tabled)
    if not is_whole or any(len({*map(len, each)}) > 1 for each in (table.rows, logs, powers)):
        raise InputError("its table has lost or gained a number")
    if all(segment.turn for segment in table.tabled):
        raise no_such_module()
    return replace(table, log_rows=logs, power_rows=powers)


def read(printed: Printed) -> Stated:
    data, rows = printed.data, (row for row in printed.rows if len(row) >= _LEAST_WIDTH)
    if not printed.precision.is_faithful or printed.suffixes != [""] or "ulps" not in data:
        raise no_such_module()
    function = stated_function(data).sourced
    domain, blank = (
        function.domain,
        Segments((), function.domain.parity, (), (), function.names.wording),
    )
    try:
        table, edges = _table(data, rows, blank, "s"), list(map(float, data["proved"].split("/")))
        claimed = tuple(zip(edges[::2], edges[1::2], strict=True))
        odd = replace(table, parity="odd" * (table.parity == "odd"))
        inverse = InverseTable(_table(data, rows, odd, "i")) if "i1" in data else None
    except (InputError, ProofError):
        raise
    except (ValueError, KeyError):
        raise ProofError("the header was edited: its segments cannot be read") from None
    first = 0.0 if domain.parity else float(domain.low)
    is_ordered = all(a <= b for a, b in itertools.pairwise(edges))
    if (table.segments[0].start, table.segments[-1].end) != (
        first,
        float(domain.high),
    ) or not is_ordered:
        raise ProofError("the header was edited: its segments are not those of its domain")
    return Stated(function, {"": replace(table, claimed=claimed)}, inverse)
