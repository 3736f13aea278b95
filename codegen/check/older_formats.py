"""What formats 2 to 4 printed otherwise than today's printers do. Only `check` prints them.

Format 1 has frozen printers of its own, in format1/.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mlpade.codegen.targets import Target
from mlpade.codegen.targets.c_plain import UNSAFE_FLAGS
from mlpade.language import pairs
from mlpade.language.program import Expression, Function, Name, Program, call
from mlpade.language.variables import Variable, named, overwriting

FIRST_REPRINTED = 2
FIRST_WITH_COMMENTS = 5
"""The fingerprint of an earlier format is of the code alone."""

_UNIT_SQRT = """\
/* For 0 <= t <= 2. sqrt may set errno, which would keep its loop from vectorising. */
INLINE double unit_sqrt(double t)
{{
    const double big = 1125899906842624.0; /* 2^50 */
    unsigned long long bits;
    double r;
    t *= big * big; /* no longer subnormal */
    memcpy(&bits, &t, sizeof t);
    bits = 6910469410427058089 - (bits >> 1); /* 1/sqrt(t), within 4% */
    memcpy(&r, &bits, sizeof r);
    for (int step = 0; step < 3; step++) {{
        r *= 1.5 - 0.5 * t * r * r;
    }}
    double s = t * r;
    return (s + 0.5 * r * (t - s * s)) / big;
}}"""

_PLAIN_PRODUCT = {"rounded_product": "{0} * {1}"}
# By language, the two operations of a product where `uses_fma` holds. Python fuses nothing.
_FUSED_PRODUCT = {
    "c": {"rounded_product": "fma({0}, {1}, 0.0)", "product_error": "fma({0}, {1}, -{2})"},
    "julia": _PLAIN_PRODUCT | {"product_error": "fma({0}, {1}, -{2})"},
    "python": _PLAIN_PRODUCT,
}


def older_style(format: int, target: Target, is_single: bool) -> dict[str, Any]:
    """The entries of a printer's `style` that differ in this format."""
    style: dict[str, Any] = {"calls": {}}
    if format <= 4:
        style |= {"before raising": (), "has barriers": False}
    if format <= 3 and target.language == "c":
        style |= {"refusal": f"{UNSAFE_FLAGS}\n#endif", "double constants": ""}
    if format <= 3 and target.name == "c":
        style |= {"root": _UNIT_SQRT, "root include": "\n#include <string.h>"}
        root = "(float)unit_sqrt((double)({0}))" if is_single else "unit_sqrt({0})"
        style["calls"]["unit_sqrt"] = root
    if format <= 3:
        style["calls"] |= _FUSED_PRODUCT.get(target.language, {})
    if format == 2 and target.language == "c":
        style |= {"refusal": "", "strict from here": "", "strict to here": ""}
    if format == 2 and target.name == "fortran":
        style |= {"output": "real(wp) :: output(size({x}, kind=int64))", "allocation": ""}
    if format == 2 and target.name == "matlab":
        style["calls"]["sqrt"] = "sqrt({0})"
    return style


def uses_fma(data: Mapping[str, str]) -> bool:
    """Whether a header is that of a faithful file which multiplies pairs by a fused operation."""
    return data["precision"] == "faithful" and "form" not in data


def _product_error() -> Function:
    """Dekker's error of a product, for Python. The other languages print `fma` in its place."""
    halves = []
    for name in "ab":
        c = named("c", (2.0**27 + 1) * Name(name))
        high = named(f"{name}1", c - (c - Name(name)))
        halves += [high, named(f"{name}2", Name(name) - high)]
    a1, a2, b1, b2 = halves
    error = named("error", a1 * b1 - Name("product") + a1 * b2 + a2 * b1 + a2 * b2)
    return Function("product_error", ("a", "b", "product"), overwriting(error))


def _by_fma(a: Expression, b: Expression) -> tuple[Variable, Variable]:
    product = named("product", call("rounded_product", a, b))
    return product, named("error", call("product_error", a, b, product))


def with_fused_pairs(program: Program) -> Program:
    """A program whose functions on pairs are those of a file for which `uses_fma` holds."""
    older = (_product_error(), *pairs.arithmetic(_by_fma))
    in_place_of = dict(zip(pairs.FUNCTIONS, older, strict=True))
    return replace(program, functions=tuple(in_place_of.get(f, f) for f in program.functions))
