"""A system and its closed form, as text, JSON and LaTeX."""

import json
import textwrap
from typing import Any

import sympy

from mlpade import _latex
from mlpade._reports import JSON_FORMAT
from mlpade.derive.pade.closed_form import ClosedForm
from mlpade.derive.pade.symbolic import System, latex_of, solution_of

# About as many products as fit across a page.
_FACTORS_PER_LINE = 20


def _definitions(form: ClosedForm) -> list[tuple[Any, Any]]:
    """The common denominator once, then D·q_j, then each p_k from the q_j."""
    d = sympy.Symbol("D")
    return [
        (d, form.denominator),
        *((d * q, top) for q, top in form.numerators.items()),
        *((p, total / form.lead) for p, total in form.sums.items()),
    ]


def _argument(form: ClosedForm) -> Any:
    return sympy.factor(form.beta + sympy.Symbol("k") * form.alpha)


def _as_text(system: System, form: ClosedForm) -> str:
    lines = [repr(system).splitlines()[0], f"g[k] = 1/gamma({_argument(form)})"]
    for left, right in _definitions(form):
        text = f"{left} = {' '.join(str(right).split())}"
        lines += textwrap.wrap(text, 100, subsequent_indent="    ", break_long_words=False)
    return "\n".join(lines)


def _as_latex(form: ClosedForm) -> str:
    rows = [["g_k", "=", rf"1/\Gamma({sympy.latex(_argument(form))})"]]
    size = max(_FACTORS_PER_LINE // len(form.numerators), 1)
    for left, right in _definitions(form):
        terms = [sympy.latex(t, mat_str="array") for t in right.as_ordered_terms()]
        terms[1:] = [term if term.startswith("-") else f"+ {term}" for term in terms[1:]]
        for k in range(0, len(terms), size):
            start = ["", ""] if k else [sympy.latex(left), "="]
            rows.append([*start, r"\displaystyle {}" + " ".join(terms[k : k + size])])
    return _latex.array("rcl", rows)


def system_report(system: System, style: str, solve: bool, is_fragment: bool) -> str:
    """The output of `system`."""
    if style == "latex":
        spaced = latex_of(system).replace("\\\\", "\\\\[1ex]\n")
        return _latex.wrapped(_as_latex(solution_of(system)) if solve else spaced, is_fragment)
    if style == "text":
        return _as_text(system, solution_of(system)) if solve else repr(system)
    document = {
        "format": JSON_FORMAT,
        "type": system.type,
        "equal": system.equal,
        "unknowns": list(map(str, system.unknowns)),
        "matrix": [list(map(str, row)) for row in system.matrix.tolist()],
        "rhs": list(map(str, system.rhs)),
        "alpha": str(system.alpha),
        "beta": str(system.beta),
    }
    if solve:
        # Sorting thousands of terms would take most of the time.
        solution = system.closed_form().items()
        document["solution"] = {str(u): sympy.sstr(v, order="none") for u, v in solution}
    return json.dumps(document, indent=2)
