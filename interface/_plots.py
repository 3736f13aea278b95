"""The picture of an approximant and its error."""

import io
import math
import textwrap
from pathlib import Path

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from mlpade.derive.balls import precision
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import InputError
from mlpade.derive.fit.remez import resolving_digits
from mlpade.derive.function.goal import error_at, goal, value_at


def image_format(path: Path) -> str:
    """The format that a file's ending names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind == "pgf" or kind not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot draw to {path}; give a name that ends in .png, .svg or .pdf")
    return kind


def picture(r: Derivation, kind: str) -> bytes:
    """The function beside the approximant, over the signed error."""
    f, form = goal(r.function, resolving_digits(min(r.measured.relative, 1))), r.form
    marks = [
        r.function.scale,
        *(x for x in (r.measured.relative_at, *dict(r.peaks)) if 0 < x < math.inf),
    ]
    x = np.geomspace(min(min(marks) / 10, 1e-3), max(max(marks) * 10, 1e4), 1500).tolist()
    with precision(max(f.bits, form.bits)):
        truth, values = [value_at(f, v) for v in x], [form(v) for v in x]
        errors = [error_at(f, *point) for point in zip(x, values, strict=True)]
    figure = Figure(figsize=(7, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    draw = above.loglog if r.function.is_relative else above.semilogx
    draw(x, list(map(float, truth)), linewidth=3, alpha=0.5, label=r"$E_{\alpha,\beta}(-x)$")
    draw(x, list(map(float, values)), "k--", linewidth=1, label=textwrap.fill(r.description, 60))
    above.set(title=str(r.function))
    above.legend()
    below.semilogx(x, errors)
    below.set(xlabel="x", ylabel=f"{r.function.yardstick} error")
    below.grid(alpha=0.3)
    if r.has_pole:
        below.axvline(r.measured.relative_at, color="red", linestyle=":", label="pole")
        below.legend()
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()
