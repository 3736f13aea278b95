"""Straight-line code in C99 and C++, with array loops that vectorise without -ffast-math."""

import textwrap
from collections.abc import Container
from dataclasses import replace
from typing import ClassVar

from mlpade.codegen.formats import Styles
from mlpade.codegen.module import Module
from mlpade.codegen.targets.printer import ELEMENTARY, Printer, indented, is_condition
from mlpade.language.program import Call, Entry, Function, Let, Name, parts_of
from mlpade.language.table import Lookup, Table

_INLINE = """\
/* A loop vectorises only if all that it calls is inlined. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif"""

_UNIT_SQRT = """\
/* For 0 <= t <= 2. sqrt may set errno, which would keep its loop from vectorising. */
INLINE double unit_sqrt(double t)
{
    const double big = 1125899906842624.0; /* 2^50 */
    unsigned long long bits;
    double r;
    t *= big * big; /* no longer subnormal */
    memcpy(&bits, &t, sizeof t);
    bits = 6910469410427058089 - (bits >> 1); /* 1/sqrt(t), within 4% */
    memcpy(&r, &bits, sizeof r);
    for (int step = 0; step < 3; step++) {
        r *= 1.5 - 0.5 * t * r * r;
    }
    double s = t * r;
    return (s + 0.5 * r * (t - s * s)) / big;
}"""

_ARRAY = """\
/* The same for n values. The two arrays may be one. */
{signature}
{{
    for (; n >= BLOCK; n -= BLOCK, {x} += BLOCK, {y} += BLOCK) {{
        {counter} rare = 0;
        for (size_t i = 0; i < BLOCK; i++) {{
            rare += {rare};
        }}
        if (rare == 0) {{ /* no branch in this loop{speed} */{ahead}
            for (size_t i = 0; i < BLOCK; i++) {{
                {y}[i] = {usual};
            }}
        }} else {{
            for (size_t i = 0; i < BLOCK; i++) {{
                {y}[i] = {any};
            }}
        }}
    }}
    for (size_t i = 0; i < n; i++) {{
        {y}[i] = {any};
    }}
}}"""

_AHEAD = """
            unsigned long long index[BLOCK];
            for (size_t i = 0; i < BLOCK; i++) {{
                index[i] = {name}_index({x}[i]);
            }}
            /* This one reads the table, a point at a time. */"""

# These lines are short, since a formatter would continue a long one with a backslash.
_REFUSAL = """\
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "to keep the bound, compile without -Ofast and unsafe math flags"
#elif defined(__RECIPROCAL_MATH__)
#error "to keep the bound, compile without -freciprocal-math"
#elif defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "for infinities and NaN, compile without -ffinite-math-only"
{}
#endif"""

_X87 = """\
#elif defined(__FLT_EVAL_METHOD__) && __FLT_EVAL_METHOD__ == 2
#error "to keep the bound, compile with -msse2 -mfpmath=sse\""""

# GCC gives -1 where it mixes the x87 with SSE, and Clang 15 for flags that the pragma undoes.
_X87_IN_PART = f"""\
{_X87}
#elif defined(__GNUC__) && !defined(__clang__) && __FLT_EVAL_METHOD__ < 0
#error "to keep the bound, compile with -msse2 -mfpmath=sse"
#elif defined(__i386__) && !defined(__SSE2_MATH__)
#error "to keep the bound, compile with -msse2 -mfpmath=sse"
#elif defined(_M_IX86_FP) && _M_IX86_FP < 2
#error "to keep the bound, compile with /arch:SSE2\""""

_DOUBLE_CONSTANTS = """\
/* If this fails, doubles have 32 bits here, or -fsingle-precision-constant is on. */
typedef char {prefix}constants_must_be_doubles[sizeof(0.1) == 8 ? 1 : -1];"""

_PURE_ROOT = """\
/* sqrt may set errno, which would keep its loop from vectorising. No code here reads errno. */
#ifdef __GNUC__
#ifdef __cplusplus
extern "C"
#endif
{real} {name}({real}) __attribute__((const));
#endif"""

# Before version 16, Clang knows this pragma on the x86 alone.
_FLOAT_CONTROL = """\
#if (defined(__clang__) || defined(_MSC_VER)) && !defined(__CUDACC__)
#if defined(__x86_64__) || defined(_MSC_VER) || __clang_major__ >= 16
#pragma float_control({})
#endif
#endif"""

_STRICT_FROM_HERE = f"""\
/* Some compilers regroup operations without notice, as icx does by default. Not in this file. */
{_FLOAT_CONTROL.format("precise, on, push")}"""

_ROOTS = {"sqrt", "unit_sqrt"}
_LIBRARY_CALLS = {"pow", "exp", "log", "cos"}

STYLES: Styles = {
    2: {
        "inline": _INLINE,
        "unit sqrt": _UNIT_SQRT,
        "array": _ARRAY,
        "block": 64,
        "refusal": "",
        "strict from here": "",
        "strict to here": "",
        "double constants": "",
        "pure root": "",
    },
    3: {
        "ahead": _AHEAD,
        "refusal": _REFUSAL.format(_X87),
        "strict from here": _STRICT_FROM_HERE,
        "strict to here": _FLOAT_CONTROL.format("pop"),
    },
    4: {
        "refusal": _REFUSAL.format(_X87_IN_PART),
        "double constants": _DOUBLE_CONSTANTS,
        "unit sqrt": "",
        "pure root": _PURE_ROOT,
    },
}


def defined(first: str, lines: list[str]) -> str:
    """A function's definition."""
    return "\n".join([first, "{", *indented(lines), "}"])


def braced(first: str, lines: list[str]) -> list[str]:
    """A statement with a block."""
    return [f"{first} {{", *indented(lines), "}"]


class PlainC(Printer):
    """Only older files have `fma`. A compiler may fuse a * b into a sum, but not fma(a, b, 0)."""

    calls: ClassVar = {
        "where": "({0} ? {1} : {2})",
        "high": "{0}.high",
        "low": "{0}.low",
        "rounded_product": "fma({0}, {1}, 0.0)",
        "product_error": "fma({0}, {1}, -{2})",
    }
    comment_format = "/* {} */"
    inline = "INLINE"
    has_own_root = True
    styles = STYLES
    needs = (
        "The bound needs IEEE arithmetic, so this file turns regrouping off for itself, or refuses "
        "to compile. It cannot see whether the program flushes subnormal numbers to 0, so do not "
        "link with -Ofast, give icx -no-ftz, and do not give nvcc --use_fast_math. Clang lets it "
        "turn regrouping off only on x86-64, and from version 16 on 64-bit ARM. Elsewhere give "
        "Clang none of -funsafe-math-optimizations, -fassociative-math and -freciprocal-math, "
        "which this file cannot see."
    )

    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.renamed: dict[str, str] = {}
        """The variables that live in an array or a plan, while a loop is printed."""
        self.nan, self.infinity = (
            ("NAN", "INFINITY") if self.is_single else ("(double)NAN", "HUGE_VAL")
        )

    @property
    def real(self) -> str:
        """The floating-point type."""
        return "float" if self.is_single else "double"

    def literal(self, value: float) -> str:
        return self.decimal(value) + "f" * self.is_single

    def variable(self, name: str) -> str:
        return self.renamed.get(name) or super().variable(name)

    def call(self, value: Call) -> tuple[str, int]:
        if value.function == "unit_sqrt" and self.has_own_root and self.style["unit sqrt"]:
            form = "(float)unit_sqrt((double)({}))" if self.is_single else "unit_sqrt({})"
            return form.format(self.text(value.arguments[0])), 9
        if value.function == "where" and getattr(value.arguments[0], "symbol", "") in ("&", "|"):
            # Clang warns of a bare & or | before a question mark.
            return "(({}) ? {} : {})".format(*map(self.text, value.arguments)), 9
        text, binding = super().call(value)
        if value.function in ("abs", "pow", "atan2", "hypot", *ELEMENTARY):
            name = "fabs" if value.function == "abs" else value.function
            text = name + "f" * self.is_single + text[text.index("(") :]
        return text, binding

    def _type(self, function: Function, name: str) -> str:
        return f"{self.prefix}Pair" if name in function.pairs else self.real

    def assignment(self, function: Function, let: Let, is_new: bool) -> list[str]:
        kind = "int" if is_condition(let.value) else self._type(function, let.name)
        return [
            f"{kind + ' ' if is_new else ''}{self.variable(let.name)} = {self.text(let.value)};"
        ]

    def only_if(self, condition: str, lines: list[str]) -> list[str]:
        return braced(f"if ({condition})", lines)

    def result(self, let: Let) -> list[str]:
        return [f"return {self.text(let.value)};"]

    def declarations_for(self, names: Container[str]) -> list[str]:
        """What comes first in a function that reads these names."""
        return []

    def table(self, name: str) -> list[str]:
        """The definition of one table."""
        return [f"static const {self.real} {name}[] = {{", *indented(self.table_rows(name)), "};"]

    def _row_at(self, table: Table) -> str:
        """The table is inside a function, since device code could not read it outside."""
        rows = indented(f"{{{row}}}," for row in self.row_texts(table))
        opening = f"static const double PIECES[{len(rows)}][{len(table.columns)}] = {{"
        first = f"{self.inline} const double *{self.prefix}row_at(unsigned long long index)"
        definition = defined(first, [opening, *rows, "};", "return PIECES[index];"])
        return "\n".join([*self.comment(table.comment), definition])

    def _in_halves(self, function: Lookup) -> str:
        """The search for the row is a function of its own, so that a loop can do it ahead."""
        name, table, (x,) = self.prefix + function.name, function.table, function.parameters
        before, after = (replace(function, body=half) for half in function.halves)
        search = [
            *self.declarations_for(self.constants_of(before)),
            *self.statements(function, before.body, {x}),
            "unsigned long long bits;",
            "memcpy(&bits, &key, sizeof key);",
            f"bits = (bits >> {table.dropped_bits}) - {table.first_pattern};",
            f"return bits < {len(table.rows)} ? bits : 0; /* NaN gets the first row */",
        ]
        rest = self.declarations_for(self.constants_of(after)) + self.look_up(table)
        rest += self.body(Function("", (x,), after.body))
        both = [f"return {name}_at({x}, {name}_index({x}));"]
        definitions = [
            defined(f"{self.inline} unsigned long long {name}_index(double {x})", search),
            defined(f"{self.inline} double {name}_at(double {x}, unsigned long long index)", rest),
            defined(f"{self.inline} double {name}(double {x})", both),
        ]
        return "\n\n".join(definitions)

    def look_up(self, table: Table) -> list[str]:
        columns = ", ".join(f"{name} = row[{k}]" for k, name in enumerate(table.columns))
        declaration = textwrap.wrap(f"double {columns};".replace(" = ", "="), 72)
        first, *others = (line.replace("=", " = ") for line in declaration)
        return [f"const double *row = {self.prefix}row_at(index);", first, *indented(others)]

    def support(self) -> list[str]:
        """What the private functions need: the type of pairs, or a table."""
        kind = f"{self.prefix}Pair"
        maker = f"{self.inline} {kind} {self.prefix}pair(double high, double low)"
        texts = [
            f"typedef struct {{\n    double high, low;\n}} {kind};",
            f"{maker}\n{{\n    {kind} result = {{high, low}};\n    return result;\n}}",
        ]
        return texts if self.has_pairs else list(map(self._row_at, self.lookups))

    def function(self, function: Function) -> str:
        """A private function."""
        if isinstance(function, Lookup):
            return self._in_halves(function)
        parameters = ", ".join(f"{self._type(function, p)} {p}" for p in function.parameters)
        kind = self._type(function, function.body[-1].name)
        first = f"{self.inline} {kind} {self.prefix}{function.name}({parameters})"
        body = indented(self.declarations_for(self.constants_of(function)) + self.body(function))
        return "\n".join([*self.comment(function.comment), first, "{", *body, "}"])

    def signature(self, entry: Entry) -> str:
        """That of a public function on one value."""
        parameters = ", ".join(f"{self.real} {name}" for name in entry.parameters)
        return f"{self.real} {self.name}_{entry.name}({parameters})"

    def entry(self, entry: Entry) -> str:
        """A public function on one value."""
        lines = self.declarations_for(self.constants_of(entry))
        for case in entry.cases:
            action = [*self.comment(case.comment), f"return {self.text(case.value)};"]
            lines += [f"if ({self.text(case.condition)}) {{", *indented(action), "}"]
        lines.append(f"return {self.text(entry.usual)};")
        comment = self.comment(f"{entry.comment} Any other argument gives NaN.")
        return "\n".join([*comment, self.signature(entry), "{", *indented(lines), "}"])

    def array_signature(self, entry: Entry) -> str:
        """That of a public function on many values."""
        first, *others = entry.parameters
        parameters = [f"const {self.real} *{first}", *(f"{self.real} {name}" for name in others)]
        parameters += [f"{self.real} *{'y' if first == 'x' else 'x'}", "size_t n"]
        return f"void {self.name}_{entry.name}_array({', '.join(parameters)})"

    def _called_by(self, *functions: Function) -> set[str]:
        """The names of all that these functions call, directly or not."""
        reached = [*functions, *self.needed(*functions)]
        return {part.function for f in reached for part in parts_of(f) if isinstance(part, Call)}

    def array(self, entry: Entry) -> str:
        """A public function on many values."""
        first = entry.parameters[0]
        self.renamed = {first: f"{first}[i]"}
        usual, ahead = self.text(entry.usual), ""
        if isinstance(call := entry.usual, Call) and isinstance(
            self.functions[call.function], Lookup
        ):
            usual = f"{call.function}_at({first}[i], index[i])"
            ahead = self.style["ahead"].format(name=call.function, x=first)
        # Compilers have sqrt as an instruction, and leave the other functions to the library.
        slow = sorted(self._called_by(Function("", (), (Let("y", entry.usual),))) & _LIBRARY_CALLS)
        speed = f", but it calls {' and '.join(slow)}" if slow else ", so it vectorises"
        text = self.style["array"].format(
            ahead=ahead,
            speed=speed,
            signature=self.array_signature(entry),
            x=first,
            y="y" if first == "x" else "x",
            counter="int" if self.is_single else "long long",  # as wide as a value
            rare=self.text(self.rare(entry)),
            usual=usual,
            any=self.text(Call(f"{self.name}_{entry.name}", tuple(map(Name, entry.parameters)))),
        )
        self.renamed = {}
        return text

    def in_strict_arithmetic(self, parts: list[str]) -> list[str]:
        """These parts, with what keeps a compiler from regrouping them and nothing after them."""
        if not self.module.is_proved:
            return parts
        opening, closing = self.style["strict from here"], self.style["strict to here"]
        doubles = "" if self.is_single else self.style["double constants"]
        guarded = [
            self.style["refusal"],
            doubles.format(prefix=self.prefix),
            opening,
            *parts,
            closing,
        ]
        return [part for part in guarded if part]

    def code(self) -> str:
        entries = self.program.entries
        prototypes = [f"{s(e)};" for e in entries for s in (self.signature, self.array_signature)]
        linkage = [
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            *prototypes,
            "#ifdef __cplusplus\n}\n#endif",
        ]
        includes = "#include <math.h>\n#include <stddef.h>"
        parts = ["\n".join(linkage)] if entries else []
        parts.append(self.style["inline"])
        parts += [] if self.tables else [f"enum {{ BLOCK = {self.style['block']} }};"]
        parts += [
            "\n".join(
                f"static const {self.real} {n} = {self.literal(v)};" for n, v in group.items()
            )
            for group in self.program.constants
        ]
        parts += ["\n".join(self.table(name)) for name in self.tables]
        functions = [*map(self.function, self.functions.values())]
        if has_root := any("unit_sqrt" in text for text in functions):
            parts.append(self.style["unit sqrt"])
        elif self.style["pure root"] and self._called_by(*self.functions.values()) & _ROOTS:
            name = "sqrtf" if self.is_single else "sqrt"
            parts.append(self.style["pure root"].format(real=self.real, name=name))
        if has_root or self.lookups:
            includes += "\n#include <string.h>"
        parts += [*self.support(), *functions]
        parts += [printed(entry) for entry in entries for printed in (self.entry, self.array)]
        return "\n\n".join([includes, *self.in_strict_arithmetic(parts)]) + "\n"
