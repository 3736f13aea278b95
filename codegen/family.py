"""Family modules: one Padé type for any (α, β) in A, solved in double when it is called."""

from collections.abc import Sequence
from importlib.resources import files

from mlpade.derive.function.approximand import Wording
from mlpade.derive.pade_type import Type

MAX_FAMILY_DEGREE = 8
"""Past it, rounding spoils the solution of the system in double."""

_PYTHON = """\
def _evaluate(m: int, n: int, x: float, alpha: float, beta: float) -> float:
    scale, p, q = _coefficients(m, n, float(alpha), float(beta))
    x = float(x)
    if x < 0.0:
        {refusal}
    if x <= scale:
        x, p, q = x / scale, p[::-1], q[::-1]
    else:  # in 1/x, so that nothing overflows
        x = scale / x
    top = bottom = 0.0
    for a, b in zip(p, q, strict=True):
        top, bottom = top * x + a, bottom * x + b
    return top / bottom / math.gamma(beta)"""

_NUMPY = """\
def _evaluate(m: int, n: int, x: Any, alpha: float, beta: float) -> Any:
    if np.ndim(alpha) or np.ndim(beta) or np.iscomplexobj(x):
        raise TypeError("give real x, one alpha and one beta")
    if isinstance(x, np.ma.MaskedArray):
        ma: Any = np.ma
        values = _evaluate(m, n, ma.filled(x * 1.0, np.nan), alpha, beta)
        return ma.array(values, mask=ma.getmask(x), copy=True)[()]
    scale, p, q = _coefficients(m, n, float(alpha), float(beta))
    x = np.asarray(x, dtype=float)
    {refusal}
    y, near = np.empty(x.shape), x <= scale
    with np.errstate(all="ignore"):
        small, large = x[near] / scale, scale / x[~near]  # so that nothing overflows
        y[near] = np.polyval(p[::-1], small) / np.polyval(q[::-1], small)
        y[~near] = np.polyval(p, large) / np.polyval(q, large)
        return y[()] / math.gamma(beta)"""

_REFUSALS = {
    ("python", "raise"): f'raise ValueError("{Wording().negative_x}")',
    ("python", "nan"): "return math.nan",
    ("numpy", "raise"): f'if np.any(x < 0.0):\n        raise ValueError("{Wording().negative_x}")',
    ("numpy", "nan"): "x = np.where(x < 0.0, np.nan, x)",
}


def code(types: Sequence[Type], target: str, invalid: str) -> str:
    """The code of a family module for these Padé types, without its header."""
    text = files("mlpade.codegen").joinpath("family_solver.py").read_text(encoding="utf-8")
    imports, solver = text[text.index("import math") :].rstrip().split("\n\n", 1)
    kind, evaluator = ("Any", _NUMPY) if target == "numpy" else ("float", _PYTHON)
    if target == "numpy":
        imports += "\nfrom typing import Any\n\nimport numpy as np"
    parts = [
        f"{imports}\n\n{solver}",
        evaluator.format(refusal=_REFUSALS[target, invalid]),
    ]
    parts += [
        f"def evaluate_{m}_{n}(x: {kind}, alpha: float, beta: float = 1.0) -> {kind}:\n"
        f'    """The type ({m},{n}) approximant to E_{{alpha,beta}}(-x), for x >= 0."""\n'
        f"    return _evaluate({m}, {n}, x, alpha, beta)"
        for m, n in types
    ]
    return "\n\n\n".join([*parts, "evaluate = evaluate_{}_{}".format(*types[0])]) + "\n"
