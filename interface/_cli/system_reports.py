"""A system and its closed form, as text, JSON and LaTeX."""

import json
import textwrap
from typing import Any

import sympy

from mlpade._cli.json_reports import JSON_FORMAT
from mlpade._cli.latex import array, wrapped
from mlpade.derive.pade.closed_form import READABLE_DEGREE, ClosedForm
from mlpade.derive.pade.latex import latex
from mlpade.derive.pade.symbolic import System, latex_of, solution_of

# About as many products as fit across a page.
_FACTORS_PER_LINE = 20


def _definitions(form: ClosedForm) -> list[tuple[Any, Any]]:
    """The letters, the common denominator once, then D·q_j, then each p_k from the q_j."""
    d = sympy.Symbol("D")
    return [
        *form.letters.legend(form.used_letters()),
        (d, form.denominator),
        *((d * q, top) for q, top in form.numerators.items()),
        *((p, total / form.lead) for p, total in form.sums.items()),
    ]


def _as_text(system: System, form: ClosedForm) -> str:
    lines = [repr(system).splitlines()[0]]
    for left, right in _definitions(form):
        text = f"{left} = {' '.join(str(right).split())}"
        lines += textwrap.wrap(text, 100, subsequent_indent="    ", break_long_words=False)
    return "\n".join(lines)


def _as_latex(form: ClosedForm) -> str:
    rows = []
    size = max(_FACTORS_PER_LINE // len(form.numerators), 1)
    for left, right in _definitions(form):
        terms = [latex(t) for t in right.as_ordered_terms()]
        terms[1:] = [term if term.startswith("-") else f"+ {term}" for term in terms[1:]]
        for k in range(0, len(terms), size):
            start = ["", ""] if k else [latex(left), "="]
            rows.append([*start, r"\displaystyle {}" + " ".join(terms[k : k + size])])
    return array("rcl", rows)


def system_report(system: System, style: str, solve: bool, is_fragment: bool) -> str:
    if style == "latex":
        spaced = latex_of(system).replace("\\\\", "\\\\[1ex]\n")
        return wrapped(
            _as_latex(solution_of(system, READABLE_DEGREE)) if solve else spaced, is_fragment
        )
    if style == "text":
        return _as_text(system, solution_of(system, READABLE_DEGREE)) if solve else repr(system)
    document: dict[str, Any] = {
        "format": JSON_FORMAT,
        "type": system.type,
        "equal": system.equal,
        "unknowns": list(map(str, system.unknowns)),
        "matrix": [list(map(str, row)) for row in system.matrix.tolist()],
        "rhs": list(map(str, system.rhs)),
        **{
            name: None if (value := getattr(system, name)) is None else str(value)
            for name in ("alpha", "beta", "gamma")
        },
    }
    if solve:
        # Sorting thousands of terms would take most of the time.
        solution = system.closed_form().items()
        document["solution"] = {str(u): sympy.sstr(v, order="none") for u, v in solution}
    return json.dumps(document, indent=2)
