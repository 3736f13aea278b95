"""The `numpy` target: in place, on blocks that stay in the processor's cache."""

import textwrap
from collections.abc import Sequence

from mlpade.codegen.check.format1.module import (
    NEGATIVE_X,
    Y_OUT_OF_RANGE,
    Module,
    assignments,
    indented,
    qualifier,
)
from mlpade.codegen.check.format1.python import assemble
from mlpade.codegen.check.format1.steps import Assignment, Inversion, Scheme

_UFUNCS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}

_IMPORTS = """\
from collections.abc import Callable
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[np.float64]]
BLOCK = 12288"""

_SHARED = [
    """\
def _horner(out: Array, x: Array, first: float, second: float, *rest: float) -> None:
    np.multiply(x, first, out=out)
    out += second
    for coefficient in rest:
        out *= x
        out += coefficient""",
    '''\
def _blockwise(kernel: Callable[[Array, Array, Array], None], rows: int, values: Any) -> Any:
    """Apply kernel(input, output, scratch) to one cache-sized block at a time."""
    array = np.asarray(values)
    if array.dtype == object:
        array = array.astype(float)
    width = min(BLOCK, (array.size + 7) // 8 * 8)
    memory = np.empty(rows * width + 8)
    start = -memory.ctypes.data % 64 // 8  # rows that start on a cache line are faster
    scratch = memory[start : start + rows * width].reshape(rows, width)
    blocks: Any = np.nditer(
        [array, None],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_dtypes=["float64", "float64"],
        casting="same_kind",
        buffersize=BLOCK,
    )
    with blocks, np.errstate(all="ignore"):
        for source, result in blocks:
            kernel(source, result, scratch[:, : source.size])
        return blocks.operands[1][()]''',
]


def _in_place(steps: Sequence[Assignment], suffix: str = "") -> list[str]:
    """Statements that write each step into its target, with no temporary array."""
    name, lines = qualifier(suffix), []
    for step in steps:
        target, rest = step.target, list(step.rest)
        coefficients, variable = [name(step.first)], rest[0][1] if rest else ""
        while (
            step.first.isupper()
            and len(rest) > 1
            and (rest[0], rest[1][0]) == (("*", variable), "+")
        ):
            coefficients.append(name(rest[1][1]))
            del rest[:2]
        if len(coefficients) > 1:
            arguments = ", ".join([target, variable, *coefficients])
            if len(arguments) < 74:
                lines.append(f"_horner({arguments})")
            else:
                lines += ["_horner(", *(f"    {row}" for row in textwrap.wrap(arguments, 78)), ")"]
        elif not rest:
            lines.append(f"{target}[:] = {name(step.first)}")
        elif step.first != target:
            symbol, operand = rest.pop(0)
            lines.append(f"np.{_UFUNCS[symbol]}({name(step.first)}, {name(operand)}, out={target})")
        lines += [f"{target} {symbol}= {name(operand)}" for symbol, operand in rest]
    return lines


def _refusal(condition: str, output: str, message: str, invalid: str) -> list[str]:
    if invalid == "nan":
        return [f"{output}[{condition}] = np.nan"]
    return [f"if np.any({condition}):", f'    raise ValueError("{message}")']


def _evaluator(suffix: str, scheme: Scheme, invalid: str) -> str:
    rows = sorted({step.target for step in scheme.near} - {"y"})
    # The rare blocks with a huge x evaluate the series on all of the block, then pick from it.
    series = [
        f"p = {text}"
        for _, text in assignments([Assignment("p", scheme.far.first, scheme.far.rest)], suffix)
    ]
    return f'''\
def _kernel{suffix}(x: Array, y: Array, scratch: Array) -> None:
    {", ".join(rows)} = scratch[:{len(rows)}]
{indented(_in_place(scheme.near, suffix))}
    if not (x.min() >= 0.0 and x.max() <= SWITCH{suffix}):
{indented(_refusal("x < 0.0", "y", NEGATIVE_X, invalid), 2)}
        # Past the switch the powers of x overflow, so use the series in 1/x.
{indented(series, 2)}
        np.copyto(y, p, where=x > SWITCH{suffix})


def evaluate{suffix}(x: Any) -> Any:
    """E(-x) for x >= 0, in the shape of x."""
    return _blockwise(_kernel{suffix}, {len(rows)}, x)'''


def _inverse(inversion: Inversion, suffix: str, invalid: str) -> str:
    ratio = ["np.divide(y, ORIGIN, out=t)", "np.sqrt(t, out=t)"][: inversion.root]
    return f'''\
def _guess(t: Array, x: Array, scratch: Array) -> None:
    g, h = scratch[:2]
{indented(_in_place(inversion.guess))}


def _inverse_kernel(y: Array, x: Array, scratch: Array) -> None:
    t, slope = scratch[4:]
{indented(ratio)}
    _guess(t, x, scratch)
    t += NUDGE * t
    _guess(t, slope, scratch)
    np.subtract(x, slope, out=slope)
    slope *= SLOPE
    for _ in range(STEPS):
        np.maximum(x, 0.0, out=x)
        _kernel{suffix}(x, t, scratch)
        t /= y
        t -= 1.0
        t *= slope
        x += t
    np.maximum(x, 0.0, out=x)
    if not (y.min() > 0.0 and y.max() <= CEILING and x.max() < np.inf):
        x[np.isnan(x) & (y >= 0.0)] = np.inf
{indented(_refusal("(y < 0.0) | (y > CEILING)", "x", Y_OUT_OF_RANGE, invalid), 2)}


def inverse(y: Any) -> Any:
    """The x >= 0 with evaluate(x) = y: a rational guess, then chord steps."""
    return _blockwise(_inverse_kernel, 6, y)'''


def code(module: Module) -> str:
    """The source text below the header."""
    parts = assemble(module, _IMPORTS, _SHARED, _evaluator)
    if module.inversion:
        parts.append(_inverse(module.inversion, next(iter(module.schemes)), module.invalid))
    return "\n\n\n".join(parts) + "\n"
