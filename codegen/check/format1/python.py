"""The `python` target: plain floats, and nothing that numba cannot compile in `evaluate`."""

from collections.abc import Callable, Sequence

from mlpade.codegen.check.format1.module import (
    NEGATIVE_X,
    Y_OUT_OF_RANGE,
    Module,
    assignments,
    indented,
)
from mlpade.codegen.check.format1.steps import Assignment, Inversion, Scheme


def returning(steps: Sequence[Assignment], suffix: str = "") -> list[str]:
    """Python statements that return the last step's value."""
    *lines, (_, last) = assignments(steps, suffix)
    return [*(f"{target} = {text}" for target, text in lines), f"return {last}"]


def assemble(
    module: Module, imports: str, shared: list[str], evaluator: Callable[[str, Scheme, str], str]
) -> list[str]:
    """The parts that both Python targets have: imports, constants, evaluators and the alias."""
    groups = ("\n".join(f"{name} = {value!r}" for name, value in g) for g in module.constants())
    parts = ["\n\n".join([imports, *groups] if imports else groups), *shared]
    parts += [
        evaluator(suffix, scheme, module.invalid) for suffix, scheme in module.schemes.items()
    ]
    if first := next(iter(module.schemes)):
        parts.append(f"evaluate = evaluate{first}")
    return parts


def _evaluator(suffix: str, scheme: Scheme, invalid: str) -> str:
    refusal = f'raise ValueError("{NEGATIVE_X}")' if invalid == "raise" else "return math.nan"
    return f'''\
def evaluate{suffix}(x: float) -> float:
    """E(-x) for x >= 0."""
    x = float(x)
    if x < 0.0:
        {refusal}
    if x > SWITCH{suffix}:  # the powers of x would overflow, so use the series in 1/x
{indented(returning([scheme.far], suffix), 2)}
{indented(returning(scheme.near, suffix))}'''


def _inverse(inversion: Inversion, invalid: str) -> str:
    refusal = f'raise ValueError("{Y_OUT_OF_RANGE}")' if invalid == "raise" else "return math.nan"
    return f'''\
def _guess(t: float) -> float:
{indented(returning(inversion.guess))}


def inverse(y: float) -> float:
    """The x >= 0 with evaluate(x) = y: a rational guess, then chord steps."""
    y = float(y)
    if y < 0.0 or y > CEILING:
        {refusal}
    if y == 0.0:
        return math.inf
    t = {"y / ORIGIN" if inversion.root == 1 else "math.sqrt(y / ORIGIN)"}
    x = _guess(t)
    if x <= 0.0:
        return 0.0
    if x == math.inf:
        return x
    slope = (x - _guess(t + NUDGE * t)) * SLOPE
    for _ in range(STEPS):
        x += slope * (evaluate(x) / y - 1.0)
        if x < 0.0:
            return 0.0
    return x'''


def code(module: Module) -> str:
    """The source text below the header."""
    imports = "import math" if module.inversion or module.invalid == "nan" else ""
    parts = assemble(module, imports, [], _evaluator)
    if module.inversion:
        parts.append(_inverse(module.inversion, module.invalid))
    return "\n\n\n".join(parts) + "\n"
