"""Tables in C: their definitions, the reading of a row, and the array loops that suit them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mlpade.codegen.targets.c_plain import PlainC, at_index, braced, defined
from mlpade.codegen.targets.printer import indented
from mlpade.language.program import (
    Call,
    Element,
    Entry,
    Expression,
    Name,
    call,
    substituted,
)
from mlpade.language.statements import Procedure, ReadRow
from mlpade.language.table import FOUND, Dispatch, EvenTable, Stages, Table

_AHEAD = """
            unsigned long long index[BLOCK];
            for (size_t i = 0; i < BLOCK; i++) {{
                index[i] = {name}_index({x}[i]);
            }}
            /* This one reads the table, a point at a time. */"""

# By function of y: its comment, and its lines once the bits of y are read.
_ON_BITS = {
    "exponent": (
        "The exponent that frexp gives a positive normal y, at less cost.",
        ["return (int)(bits >> 52) - 1022;"],
    ),
    "fraction": (
        "The fraction that frexp gives it.",
        [
            "bits = (bits << 12 >> 12) + (1022ULL << 52);",
            "memcpy(&y, &bits, sizeof y);",
            "return y;",
        ],
    ),
}

_TWO_TO = """\
/* 2^k for a whole k, if that is a normal double. */
{inline} double {prefix}two_to(double k)
{{
    unsigned long long bits;
    k += 4503599627371519.0; /* 2^52 + 1023, which puts the exponent into the last bits */
    memcpy(&bits, &k, sizeof k);
    bits <<= 52;
    memcpy(&k, &bits, sizeof k);
    return k;
}}"""

_NUMBER = """\
/* A whole number as an index. NaN, or a key outside the table, gets some row. It has no branch. */
{inline} unsigned {prefix}index_of(double key, unsigned last)
{{
    unsigned long long bits;
    key += 4503599627370496.0; /* 2^52, which puts it into the last bits */
    memcpy(&bits, &key, sizeof key);
    return (unsigned)bits < last ? (unsigned)bits : last;
}}"""

_IN_STAGES = """\
/* Whether a whole block is in one segment. */
static int {name}_is_within(const double *{x}, double low, double high)
{{
    long long count = 0;
    if (!({first} >= low && {first} <= high)) {{
        return 0;
    }}
    for (size_t i = 0; i < BLOCK; i++) {{
        count += ({each} >= low) & ({each} <= high);
    }}
    return count == BLOCK;
}}

/* Replace each key of a block with the pair that its row gives. */
INLINE void {name}_rows(Block *block, double least_key, double first)
{{
    double *high = block->high, *low = block->low, rows[BLOCK];
    double least, most;
    bound_keys(high, &least, &most);
    const double row = {finder}(least < least_key ? least_key : least, first);
    if (most <= least_key || (most < 2.0 * least && row == {finder}(most, first))) {{
        /* Neighbours often share a row, and then this loop vectorises. */
        for (size_t i = 0; i < BLOCK; i++) {{
            put(block, i, {reader}(row, high[i], -low[i]));
        }}
        return;
    }}
    for (size_t i = 0; i < BLOCK; i++) {{
        rows[i] = high[i] < least_key ? least_key : high[i]; /* alone, so that it is no branch */
    }}
    for (size_t i = 0; i < BLOCK; i++) {{
        rows[i] = {finder}(rows[i], first);
    }}
    for (size_t i = 0; i < BLOCK; i++) {{
        put(block, i, {reader}(rows[i], high[i], -low[i]));
    }}
}}

/* A whole block, if that is in one segment. Short loops let a processor overlap points. */
static int {name}_in_stages(const double *{x}, double *{y})
{{
    Block block;
{branches}
    return 1;
}}

static void {name}_waiting(Queue *queue)
{{
    double *{x} = queue->values;
    if (queue->count < BLOCK || !{name}_in_stages({x}, {x})) {{
        for (size_t i = 0; i < queue->count; i++) {{
            {x}[i] = {any};
        }}
    }}
    for (size_t i = 0; i < queue->count; i++) {{
        *queue->places[i] = {x}[i];
    }}
    queue->count = 0;
}}

/* The same for n values. The two arrays may be one. */
{signature}
{{
    Queue queues[{count}];
    for (size_t k = 0; k < {count}; k++) {{
        queues[k].count = 0;
    }}
    for (; n >= BLOCK; n -= BLOCK, {x} += BLOCK, {y} += BLOCK) {{
        if ({name}_in_stages({x}, {y})) {{
            continue;
        }}
        /* Branches would be guessed wrong, so each point waits for others of its segment. */
        for (size_t i = 0; i < BLOCK; i++) {{
            Queue *queue = queues;
{choice}
            queue->values[queue->count] = {x}[i];
            queue->places[queue->count++] = {y} + i;
            if (queue->count == BLOCK) {{
                {name}_waiting(queue);
            }}
        }}
    }}
    for (size_t k = 0; k < {count}; k++) {{
        {name}_waiting(queues + k);
    }}
    for (size_t i = 0; i < n; i++) {{
        {y}[i] = {any};
    }}
}}"""

_BLOCK = """\
typedef struct {
    double high[BLOCK], low[BLOCK];
} Block;

typedef struct {
    double values[BLOCK], *places[BLOCK];
    size_t count;
} Queue;

INLINE void put(Block *block, size_t i, Pair value)
{
    block->high[i] = value.high;
    block->low[i] = value.low;
}

/* Two numbers between which all keys lie, from the bits that they share. This loop vectorises. */
INLINE void bound_keys(const double *keys, double *least, double *most)
{
    unsigned long long bits, in_all = ~0ULL >> 1, in_any = 0;
    for (size_t i = 0; i < BLOCK; i++) {
        memcpy(&bits, keys + i, sizeof bits);
        in_all &= bits;
        in_any |= bits << 1 >> 1;
    }
    memcpy(least, &in_all, sizeof in_all);
    memcpy(most, &in_any, sizeof in_any);
}"""


def _for_each(statement: str) -> list[str]:
    return braced("for (size_t i = 0; i < BLOCK; i++)", [statement])


def _even_table_of(function: Procedure) -> EvenTable | None:
    tables = (s.table for s in function.body if isinstance(s, ReadRow))
    return next((table for table in tables if isinstance(table, EvenTable)), None)


def _listed(items: Sequence[str], width: int) -> Iterator[str]:
    """The items with commas between them, on lines of about this width."""
    line = items[0]
    for item in items[1:]:
        if len(line) + len(item) > width:
            yield f"{line},"
            line = item
        else:
            line += f", {item}"
    yield line


class TabledC(PlainC):
    def spellings(self) -> dict[str, str]:
        return super().spellings() | {"whole_part": "floor({0})", "sign_of": "copysign(1.0, {0})"}

    def _reader_of(self, table: Table) -> str:
        """The name of the function that gives a row."""
        return f"{self.prefix}{'row' if isinstance(table, EvenTable) else table.name.lower()}_at"

    def _prototype(self, table: Table) -> str:
        takes = "unsigned long long index" if isinstance(table, EvenTable) else "double key"
        return f"{self.inline} const double *{self._reader_of(table)}({takes})"

    def _definition_of(self, table: Table) -> str:
        """A function that gives a row. The table is inside it, where device code can read it."""
        rows = indented(f"{{{row}}}," for row in self.row_texts(table))
        opening = f"static const double {table.name}[{len(rows)}][{len(table.columns)}] = {{"
        index = f"{self.prefix}index_of(key, {len(rows) - 1})"
        result = f"return {table.name}[{'index' if isinstance(table, EvenTable) else index}];"
        definition = defined(self._prototype(table), [opening, *rows, "};", result])
        return "\n".join([*self.comment(table.comment), definition])

    def _in_halves(self, function: Procedure, table: EvenTable) -> str:
        """A function that reads a table, as two: one finds the row, so a loop can do that ahead."""
        name, (x,) = self.prefix + function.name, function.parameters
        cut = function.body.index(ReadRow(table))
        before, after = function.body[:cut], replace(function, body=function.body[cut:])
        search = [
            *self.local_constants(before),
            *self.statements(function, before, {x}),
            "unsigned long long bits;",
            "memcpy(&bits, &key, sizeof key);",
            f"bits = (bits >> {table.dropped_bits}) - {table.first_pattern};",
            f"return bits < {len(table.rows)} ? bits : 0; /* NaN gets the first row */",
        ]
        rest = self.local_constants(after.statements) + self.body(after)
        both = [f"return {name}_at({x}, {name}_index({x}));"]
        definitions = [
            defined(f"{self.inline} unsigned long long {name}_index(double {x})", search),
            defined(f"{self.inline} double {name}_at(double {x}, unsigned long long index)", rest),
            defined(f"{self.inline} double {name}(double {x})", both),
        ]
        return "\n\n".join(definitions)

    def look_up(self, table: Table, key: str = "key") -> list[str]:
        *columns, last = (f"{name} = row[{k}]" for k, name in enumerate(table.columns))
        first, *others = _listed([*columns, f"{last};"], 80)
        row = f"const double *row = {self._reader_of(table)}({key});"
        return [row, f"double {first}", *indented(others)]

    def look_up_bits(self, table: EvenTable) -> list[str]:
        return self.look_up(table, "index")

    def support(self) -> list[str]:
        texts = super().support()
        texts += [self._definition_of(t) for t in self.lookups if isinstance(t, EvenTable)]
        if later := [f"{self._prototype(t)};" for t in self._numbered]:
            texts.append("\n".join([*self.comment("The tables are at the end."), *later]))
            texts.append(_NUMBER.format(inline=self.inline, prefix=self.prefix))
        for name, (comment, lines) in _ON_BITS.items():
            if name in self.called:
                lines = ["unsigned long long bits;", "memcpy(&bits, &y, sizeof y);", *lines]
                first = f"{self.inline} double {self.prefix}{name}(double y)"
                texts.append("\n".join([*self.comment(comment), defined(first, lines)]))
        if "two_to" in self.called:
            texts.append(_TWO_TO.format(inline=self.inline, prefix=self.prefix))
        return texts

    @property
    def _numbered(self) -> list[Table]:
        return [table for table in self.lookups if not isinstance(table, EvenTable)]

    def below(self) -> list[str]:
        return list(map(self._definition_of, self._numbered))

    def function(self, function: Procedure) -> str:
        if table := _even_table_of(function):
            return self._in_halves(function, table)
        return super().function(function)

    def usual_in_loop(self, entry: Entry) -> tuple[str, Expression]:
        (x,), usual = entry.parameters, entry.usual
        if isinstance(usual, Call) and _even_table_of(self.functions[usual.function]):
            at = Call(f"{usual.function}_at", (Name(x), Element(Name("index"), Name("i"))))
            return _AHEAD.format(name=usual.function, x=x), at
        return super().usual_in_loop(entry)

    def _in_stages(self, entry: Dispatch, stages: Stages, y: str) -> list[str]:
        (x,), key = entry.parameters, stages.key
        is_pair = isinstance(key, Call) and key.function in self.functions
        key = at_index(key if is_pair else call("pair", key, 0), x)
        found = call(
            "pair", *(Element(Name(f"block.{part}"), Name("i")) for part in ("high", "low"))
        )
        result = at_index(substituted(stages.result, {FOUND.text: found}), x)
        numbers = ", ".join(self.literal(float(n)) for n in (stages.least_key, stages.first))
        return [
            *_for_each(f"put(&block, i, {self.text(key)});"),
            f"{entry.name}_rows(&block, {numbers});",
            *_for_each(f"{y}[i] = {self.text(result)};"),
        ]

    def array(self, entry: Entry) -> str:
        if not isinstance(entry, Dispatch):
            return super().array(entry)
        (x,) = entry.parameters
        y, each, lines = "y" if x == "x" else "x", f"{self.name}_{entry.name}({x}[i])", list[str]()
        for stages in entry.stages:
            test = f"{entry.name}_is_within({x}, {stages.low!r}, {stages.high!r})"
            lines.append(f"{'} else ' if lines else ''}if ({test}) {{")
            lines += indented(self._in_stages(entry, stages, y))
        lines += ["} else {", *indented(["return 0;"]), "}"]
        subject = self.text(at_index(entry.subject, x))
        edges = {s.low for s in entry.stages} | {
            math.nextafter(s.high, math.inf) for s in entry.stages
        }
        choice = [f"queue += {subject} >= {edge!r};" for edge in sorted(edges - {math.inf})]
        text = _IN_STAGES.format(
            name=entry.name,
            x=x,
            y=y,
            first=self.text(substituted(entry.subject, {x: Name(f"{x}[0]")})),
            each=subject,
            choice="\n".join(indented(choice, 3)),
            count=len(choice) + 1,
            finder=entry.finder,
            reader=entry.reader,
            signature=self.array_signature(entry),
            branches="\n".join(indented(lines)),
            any=each,
        )
        return f"{_BLOCK}\n\n{text}" if entry is self.program.entries[0] else text
