"""Straight-line code in C99 and C++, with array loops that vectorise without -ffast-math."""

from collections.abc import Iterable
from typing import ClassVar

from mlpade.codegen.module import Module
from mlpade.codegen.targets.printer import ELEMENTARY, Printer, calls_in, indented, is_condition
from mlpade.language.program import Call, Element, Entry, Expression, Let, Name, substituted
from mlpade.language.statements import Procedure, Statement

_INLINE = """\
/* A loop vectorises only if all that it calls is inlined. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif"""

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

# These lines are short, since a formatter would continue a long one with a backslash.
UNSAFE_FLAGS = """\
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "to keep the bound, compile without -Ofast and unsafe math flags"
#elif defined(__RECIPROCAL_MATH__)
#error "to keep the bound, compile without -freciprocal-math"
#elif defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "for infinities and NaN, compile without -ffinite-math-only"
#elif defined(__FLT_EVAL_METHOD__) && __FLT_EVAL_METHOD__ == 2
#error "to keep the bound, compile with -msse2 -mfpmath=sse\""""

# GCC gives -1 where it mixes the x87 with SSE, and Clang 15 for flags that the pragma undoes.
_REFUSAL = f"""\
{UNSAFE_FLAGS}
#elif defined(__GNUC__) && !defined(__clang__) && __FLT_EVAL_METHOD__ < 0
#error "to keep the bound, compile with -msse2 -mfpmath=sse"
#elif defined(__i386__) && !defined(__SSE2_MATH__)
#error "to keep the bound, compile with -msse2 -mfpmath=sse"
#elif defined(_M_IX86_FP) && _M_IX86_FP < 2
#error "to keep the bound, compile with /arch:SSE2"
#endif"""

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


def defined(first: str, lines: list[str]) -> str:
    """A C function's definition, from its first line and its body."""
    return "\n".join([first, "{", *indented(lines), "}"])


def braced(first: str, lines: list[str]) -> list[str]:
    """A C statement whose body is in braces."""
    return [f"{first} {{", *indented(lines), "}"]


def at_index(value: Expression, array: str) -> Expression:
    """The expression with `array[i]` in the place of the variable of that name."""
    return substituted(value, {array: Element(Name(array), Name("i"))})


class PlainC(Printer):
    comment_format = "/* {} */"
    inline = "INLINE"
    templates: ClassVar = {
        "block": 64,
        "refusal": _REFUSAL,
        "double constants": _DOUBLE_CONSTANTS,
        "strict from here": _STRICT_FROM_HERE,
        "strict to here": _FLOAT_CONTROL.format("pop"),
        "root": _PURE_ROOT,
        "root include": "",
    }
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
        self.nan, self.infinity = (
            ("NAN", "INFINITY") if self.is_single else ("(double)NAN", "HUGE_VAL")
        )

    @property
    def real(self) -> str:
        return "float" if self.is_single else "double"

    @property
    def suffix(self) -> str:
        """What the literals and the library's functions of that type end in."""
        return "f" if self.is_single else ""

    def spellings(self) -> dict[str, str]:
        library = {name: name for name in ("pow", "atan2", "hypot", *ELEMENTARY)} | {"abs": "fabs"}
        calls = {ours: f"{theirs}{self.suffix}({{all}})" for ours, theirs in library.items()}
        calls |= {"where": "({0} ? {1} : {2})", "high": "{0}.high", "low": "{0}.low"}
        return super().spellings() | calls

    def literal(self, value: float) -> str:
        return self.decimal(value) + self.suffix

    def call(self, value: Call) -> tuple[str, int]:
        if value.function == "where" and getattr(value.arguments[0], "symbol", "") in ("&", "|"):
            # Clang warns of a bare & or | before a question mark.
            return "(({}) ? {} : {})".format(*map(self.text, value.arguments)), 9
        return super().call(value)

    def _type(self, function: Procedure, name: str) -> str:
        return f"{self.prefix}Pair" if name in function.pairs else self.real

    def typed(self, names: Iterable[str]) -> str:
        """A C parameter list in which each of these names is a float."""
        return ", ".join(f"{self.real} {name}" for name in names)

    def assignment(self, procedure: Procedure, let: Let, is_new: bool) -> list[str]:
        kind = "int" if is_condition(let.value) else self._type(procedure, let.name)
        return [f"{kind + ' ' if is_new else ''}{let.name} = {self.text(let.value)};"]

    def store(self, place: Expression, value: Expression) -> list[str]:
        return [f"{self.text(place)} = {self.text(value)};"]

    def branch(self, condition: str, lines: list[str], otherwise: list[str]) -> list[str]:
        rest = braced("else", otherwise) if otherwise else []
        return braced(f"if ({condition})", lines) + rest

    def result(self, let: Let) -> list[str]:
        return [f"return {self.text(let.value)};"]

    def local_constants(self, statements: Iterable[Statement]) -> list[str]:
        """What comes first in a function with these statements. Here constants are global."""
        return []

    def table(self, name: str) -> list[str]:
        """The definition of a table with an entry for each node."""
        return [f"static const {self.real} {name}[] = {{", *indented(self.table_rows(name)), "};"]

    def constant_definitions(self) -> list[str]:
        groups = (
            [f"static const {self.real} {n} = {self.literal(v)};" for n, v in group.items()]
            for group in self.program.constants
        )
        return ["\n".join(lines) for lines in (*groups, *map(self.table, self.program.tables))]

    def support(self) -> list[str]:
        """What the private functions need: here, the type of pairs."""
        kind = f"{self.prefix}Pair"
        maker = f"{self.inline} {kind} {self.prefix}pair(double high, double low)"
        texts = [
            f"typedef struct {{\n    double high, low;\n}} {kind};",
            f"{maker}\n{{\n    {kind} result = {{high, low}};\n    return result;\n}}",
        ]
        return texts if self.has_pairs else []

    def below(self) -> list[str]:
        """What follows the public functions."""
        return []

    def function(self, function: Procedure) -> str:
        parameters = ", ".join(f"{self._type(function, p)} {p}" for p in function.parameters)
        kind = self._type(function, function.result.name)
        first = f"{self.inline} {kind} {self.prefix}{function.name}({parameters})"
        lines = self.local_constants(function.statements) + self.body(function)
        return "\n".join([*self.comment(function.comment), defined(first, lines)])

    def signature(self, entry: Entry) -> str:
        return f"{self.real} {self.name}_{entry.name}({self.typed(entry.parameters)})"

    def entry(self, entry: Entry) -> str:
        values = [entry.rare, entry.usual, *(case.value for case in entry.cases)]
        lines = self.local_constants(Let("y", value) for value in values)
        for case in entry.cases:
            action = [*self.comment(case.comment), f"return {self.text(case.value)};"]
            lines += braced(f"if ({self.text(case.condition)})", action)
        lines += [*self.comment(entry.usual_comment), f"return {self.text(entry.usual)};"]
        comment = self.comment(f"{entry.comment} Any other argument gives NaN.")
        return "\n".join([*comment, defined(self.signature(entry), lines)])

    def array_signature(self, entry: Entry) -> str:
        first, *others = entry.parameters
        parameters = [f"const {self.real} *{first}", *(f"{self.real} {name}" for name in others)]
        parameters += [f"{self.real} *{'y' if first == 'x' else 'x'}", "size_t n"]
        return f"void {self.name}_{entry.name}_array({', '.join(parameters)})"

    def usual_in_loop(self, entry: Entry) -> tuple[str, Expression]:
        """For a block without rare points: any loop that goes first, and the value of a point."""
        return "", entry.usual

    def array(self, entry: Entry) -> str:
        """A public function on many values."""
        (x,), (ahead, usual) = entry.parameters, self.usual_in_loop(entry)
        assert isinstance(entry.usual, Call)
        function = self.functions[entry.usual.function]
        # Compilers have sqrt as an instruction, and leave the other functions to the library.
        slow = sorted(calls_in(function, *self.needed(function)) & _LIBRARY_CALLS)
        return _ARRAY.format(
            ahead=ahead,
            speed=f", but it calls {' and '.join(slow)}" if slow else ", so it vectorises",
            signature=self.array_signature(entry),
            x=x,
            y="y" if x == "x" else "x",
            counter="int" if self.is_single else "long long",  # as wide as a value
            rare=self.text(at_index(entry.rare, x)),
            usual=self.text(at_index(usual, x)),
            any=f"{self.name}_{entry.name}({x}[i])",
        )

    def in_strict_arithmetic(self, parts: list[str]) -> list[str]:
        """The parts, between guards that keep a compiler from regrouping them, and only them."""
        if not self.module.is_proved:
            return parts
        doubles = "" if self.is_single else self.style["double constants"]
        checks = [self.style["refusal"], doubles.format(prefix=self.prefix)]
        guarded = [*checks, self.style["strict from here"], *parts, self.style["strict to here"]]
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
        parts = ["\n".join(linkage), _INLINE]
        if not all(entry.has_parameters for entry in entries):
            parts.append(f"enum {{ BLOCK = {self.style['block']} }};")
        parts += self.constant_definitions()
        if has_root := self.called & _ROOTS:
            parts.append(self.style["root"].format(real=self.real, name=f"sqrt{self.suffix}"))
        if self.lookups:
            includes += "\n#include <string.h>"
        elif has_root:
            includes += self.style["root include"]
        parts += [*self.support(), *map(self.function, self.functions.values())]
        parts += [printed(entry) for entry in entries for printed in (self.entry, self.array)]
        parts += self.below()
        return "\n\n".join([includes, *self.in_strict_arithmetic(parts)]) + "\n"
