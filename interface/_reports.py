"""Approximants, systems and verdicts as text, JSON and LaTeX."""

import json
import math
import re
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import mpmath

from .derive.approximant import Approximant
from .derive.balls import as_mpmath, precision
from .derive.derivation import Derivation
from .derive.pade.solve import scale_constant
from .derive.parsing import spell
from .derive.proof.certificate import stated

if TYPE_CHECKING:
    from .derive.pade.symbolic import System
    from .paper.verdict import Check

JSON_FORMAT = 1

# The page takes the size of its formula, which outgrows any paper from about degree 5.
_DOCUMENT = r"""\documentclass{article}
\begin{document}
\setbox0=\hbox{$\displaystyle
FORMULA
$}
\ifdefined\pdfpagewidth
  \pdfpagewidth=\dimexpr\wd0+2in\relax \pdfpageheight=\dimexpr\ht0+\dp0+2in\relax
\fi
\shipout\box0
\end{document}"""


def number(value: Any, digits: int) -> str:
    """A real or complex mpmath number to this many digits, in a form that Python reads."""
    if isinstance(value, mpmath.mpc):
        imag = number(value.imag, digits)
        return f"{number(value.real, digits)}{'' if imag.startswith('-') else '+'}{imag}j"
    text: str = mpmath.nstr(value, digits, strip_zeros=False)
    return text.removeprefix("+").replace(".e", "e").removesuffix(".")


def _numbers(values: Any, digits: int) -> list[str]:
    return [number(value, digits) for value in values]


def _papers_form(d: Derivation) -> dict[str, Any]:
    """p, q and the c of R = p/(c·x^decay·q) (eq:rmn)."""
    r = Approximant(d)
    with precision(d.bits):
        scale = scale_constant(d.pair)
        p = [mpmath.mpf(0)] * d.pair.decay + [
            as_mpmath(c * scale) for c in d.rational.numerator.coeffs()
        ]
    return {
        "p": _numbers(p, r.digits),
        "q": _numbers(r.denominator, r.digits),
        "scale": number(as_mpmath(scale), r.digits),
        "scale_power": d.pair.decay,
    }


def _pole_digits(d: Derivation) -> int:
    return min(d.digits, 20)


def as_json(d: Derivation) -> str:
    """The JSON document of `derive`."""
    r = Approximant(d)
    errors = {
        name: value if math.isfinite(value := getattr(r, name)) else str(value)
        for name in ("error", "error_at", "absolute_error", "absolute_error_at")
    }
    document = {
        "format": JSON_FORMAT,
        "alpha": spell(r.alpha),
        "beta": spell(r.beta),
        "method": r.method,
        "type": r.type,
        "degree": r.degree,
        "digits": r.digits,
        "numerator": _numbers(r.numerator, r.digits),
        "denominator": _numbers(r.denominator, r.digits),
        "poles": _numbers(r.poles, _pole_digits(d)),
        "has_pole": r.has_pole,
    }
    return json.dumps(document | errors | (_papers_form(d) if r.type else {}), indent=2)


def _column(title: str, entries: list[str], label: str = "") -> list[str]:
    labels = [f"{label}{k}" if label else "" for k in range(len(entries))]
    return [
        "",
        title,
        *(f"  {a:6}{b if b[0] == '-' else ' ' + b}" for a, b in zip(labels, entries, strict=True)),
    ]


def as_text(d: Derivation) -> str:
    """The report of `derive`."""
    r = Approximant(d)
    lines = [f"E(-x) at {d.pair}: {d.description}"]
    if r.has_pole:
        lines.append(f"It has a pole at x = {r.error_at:.6g}, so its error is unbounded.")
    else:
        lines += [
            "It has no pole on x >= 0.",
            f"Measured relative error {stated(r.error)}, at x = {r.error_at:.4g}",
            f"Measured absolute error {stated(r.absolute_error)}, at x = {r.absolute_error_at:.4g}",
        ]
    if d.peaks:
        lines.append(f"The relative error alternates in sign at {len(d.peaks)} equal peaks.")
    lines += _column("Numerator", _numbers(r.numerator, r.digits), "x^")
    lines += _column("Denominator", _numbers(r.denominator, r.digits), "x^")
    if r.type:
        form = _papers_form(d)
        s = f"{form['scale']} * x{'^2' if d.pair.equal else ''}"
        lines += _column(
            f"In the paper's form p/(s q), with q the denominator and s = {s}", form["p"], "p"
        )
    return "\n".join(lines + _column("Poles", _numbers(r.poles, _pole_digits(d))))


def as_latex(d: Derivation) -> str:
    """A LaTeX document with the quotient and a table of its coefficients."""
    r = Approximant(d)

    def entry(values: Any, k: int) -> str:
        text = number(values[k], r.digits) if k < len(values) else ""
        return re.sub(r"e\+?(-?\d+)", r" \\cdot 10^{\1}", text)

    top, bottom = r.numerator, r.denominator
    rows = "".join(f"{k} & {entry(top, k)} & {entry(bottom, k)} \\\\\n" for k in range(len(bottom)))
    formula = (
        rf"E_{{{spell(r.alpha)},\,{spell(r.beta)}}}(-x) \approx"
        r" \frac{\sum_k a_k x^k}{\sum_k b_k x^k}, \qquad"
        "\n\\begin{array}{rll}\nk & a_k & b_k \\\\ \\hline\n" + rows + "\\end{array}"
    )
    return _DOCUMENT.replace("FORMULA", formula)


def system_report(system: "System", style: str) -> str:
    """The output of `system`."""
    if style == "latex":
        from .derive.pade.symbolic import latex_of

        return _DOCUMENT.replace("FORMULA", latex_of(system).replace("\\\\", "\\\\[1ex]\n"))
    if style == "text":
        return repr(system)
    document = {
        "format": JSON_FORMAT,
        "type": system.type,
        "equal": system.equal,
        "unknowns": list(map(str, system.unknowns)),
        "matrix": [list(map(str, row)) for row in system.matrix.tolist()],
        "rhs": list(map(str, system.rhs)),
    }
    return json.dumps(document, indent=2)


def verdicts(checks: "list[Check]", as_json: bool) -> str:
    """The output of `verify`."""
    if as_json:
        return json.dumps({"format": JSON_FORMAT, "checks": list(map(asdict, checks))}, indent=2)
    return "\n".join(f"{c.verdict:14}{c.id}: {c.detail} {c.correction}".rstrip() for c in checks)
