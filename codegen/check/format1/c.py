"""The `c` target: C99, with array loops that vectorise without -ffast-math."""

from collections.abc import Sequence

from mlpade.codegen.check.format1.module import Module, assignments, indented
from mlpade.codegen.check.format1.steps import Assignment, Inversion, Scheme

_PREAMBLE = """\
#include <math.h>
#include <stddef.h>

enum { BLOCK = 64 };"""

_SQUARE_ROOT = """\
/* For 0 <= t <= 2. sqrt may set errno, which would keep its loop from vectorising. */
static inline double square_root(double t)
{
    t *= 0x1p200; /* no longer subnormal */
    union { double value; unsigned long long bits; } start = {t};
    start.bits = 0x5FE6EB50C7B537A9 - (start.bits >> 1); /* 1/sqrt(t), within 4% */
    double r = start.value;
    for (int step = 0; step < 3; step++) {
        r *= 1.5 - 0.5 * t * r * r;
    }
    double s = t * r;
    return (s + 0.5 * r * (t - s * s)) / 0x1p100;
}"""


def _returning(steps: Sequence[Assignment], suffix: str = "") -> list[str]:
    *lines, (_, last) = assignments(steps, suffix)
    statements, declared = [], set()
    for target, text in lines:
        statements.append(f"{'' if target in declared else 'double '}{target} = {text};")
        declared.add(target)
    return [*statements, f"return {last};"]


def _evaluator(name: str, suffix: str, scheme: Scheme) -> str:
    return f"""\
static inline double rational{suffix}(double x)
{{
{indented(_returning(scheme.near, suffix))}
}}

/* E(-x) for x >= 0, and NaN for any other x. */
double {name}_evaluate{suffix}(double x)
{{
    if (x > SWITCH{suffix}) {{ /* the powers of x would overflow, so use the series in 1/x */
{indented(_returning([scheme.far], suffix), 2)}
    }}
    return x >= 0.0 ? rational{suffix}(x) : NAN;
}}

/* y[i] = E(-x[i]) for i < n. x and y may be the same array. */
void {name}_evaluate{suffix}_array(const double *x, double *y, size_t n)
{{
    for (; n >= BLOCK; n -= BLOCK, x += BLOCK, y += BLOCK) {{
        long long ordinary = 0;
        for (size_t i = 0; i < BLOCK; i++) {{
            ordinary += (x[i] >= 0.0) & (x[i] <= SWITCH{suffix});
        }}
        if (ordinary == BLOCK) {{ /* no branch in this loop, so it vectorises */
            for (size_t i = 0; i < BLOCK; i++) {{
                y[i] = rational{suffix}(x[i]);
            }}
        }} else {{
            for (size_t i = 0; i < BLOCK; i++) {{
                y[i] = {name}_evaluate{suffix}(x[i]);
            }}
        }}
    }}
    for (size_t i = 0; i < n; i++) {{
        y[i] = {name}_evaluate{suffix}(x[i]);
    }}
}}"""


def _alias(name: str, suffix: str) -> str:
    return f"""\
double {name}_evaluate(double x)
{{
    return {name}_evaluate{suffix}(x);
}}

void {name}_evaluate_array(const double *x, double *y, size_t n)
{{
    {name}_evaluate{suffix}_array(x, y, n);
}}"""


def _inverse(name: str, inversion: Inversion) -> str:
    return f"""\
static inline double guess(double t)
{{
{indented(_returning(inversion.guess))}
}}

static inline double clamp(double x)
{{
    return x < 0.0 ? 0.0 : x;
}}

/* A rational guess, then chord steps, for n <= BLOCK values. */
static inline void inverse_block(const double *y, double *x, size_t n)
{{
    double t[BLOCK], root[BLOCK], slope[BLOCK];
    for (size_t i = 0; i < n; i++) {{
        t[i] = {"y[i] / ORIGIN" if inversion.root == 1 else "square_root(y[i] / ORIGIN)"};
    }}
    for (size_t i = 0; i < n; i++) {{
        double first = guess(t[i]);
        slope[i] = (first - guess(t[i] + NUDGE * t[i])) * SLOPE;
        root[i] = clamp(first);
    }}
    for (int step = 0; step < STEPS; step++) {{
        {name}_evaluate_array(root, t, n);
        for (size_t i = 0; i < n; i++) {{
            root[i] = clamp(root[i] + slope[i] * (t[i] / y[i] - 1.0));
        }}
    }}
    for (size_t i = 0; i < n; i++) {{ /* a guess that overflowed has become NaN */
        double found = root[i] == root[i] ? root[i] : INFINITY;
        x[i] = ((y[i] >= 0.0) & (y[i] <= CEILING)) ? found : NAN;
    }}
}}

/* The x >= 0 with E(-x) = y, and NaN if there is none. */
double {name}_inverse(double y)
{{
    inverse_block(&y, &y, 1);
    return y;
}}

/* The inverse of y[i] into x[i] for i < n. y and x may be the same array. */
void {name}_inverse_array(const double *y, double *x, size_t n)
{{
    for (; n >= BLOCK; n -= BLOCK, y += BLOCK, x += BLOCK) {{
        inverse_block(y, x, BLOCK);
    }}
    for (size_t i = 0; i < n; i++) {{
        x[i] = {name}_inverse(y[i]);
    }}
}}"""


def code(module: Module) -> str:
    """The source text below the header."""
    parts = [_PREAMBLE]
    for group in module.constants():
        typed = ((("int" if isinstance(value, int) else "double"), n, value) for n, value in group)
        parts.append("\n".join(f"static const {kind} {n} = {value!r};" for kind, n, value in typed))
    parts += [_evaluator(module.name, suffix, scheme) for suffix, scheme in module.schemes.items()]
    if first := next(iter(module.schemes)):
        parts.append(_alias(module.name, first))
    if module.inversion:
        if module.inversion.root == 2:
            parts.append(_SQUARE_ROOT)
        parts.append(_inverse(module.name, module.inversion))
    return "\n\n".join(parts) + "\n"
