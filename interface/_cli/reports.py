"""Approximants and verdicts as text and LaTeX."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from mlpade._cli import latex
from mlpade._cli.digits import (
    as_rational,
    coefficient_strings,
    digit_strings,
    fraction_strings,
    papers_form,
    pole_digits,
    polynomial_strings,
)
from mlpade.derive.derivation import Derivation
from mlpade.derive.fit.turns import is_monotone
from mlpade.derive.function.approximand import yardstick
from mlpade.derive.pade_type import name_of
from mlpade.derive.parsing import spell
from mlpade.derive.proof.bound import stated
from mlpade.derive.rational_function import RationalFunction

if TYPE_CHECKING:
    from mlpade.paper.verdict import Check

_COMPARED = ["type", "degree", "error", "at x", "absolute error", "pole", "monotone"]
_SUMS = {
    "pairs": "2 Re[w/({} - z)] for each pair",
    "real": "w/({} - z) for each real pole",
    "unpaired": "w/({} - z) for each pole",
}


def _letter(d: Derivation) -> str:
    return "x" if d.function.domain.is_half_line else "t"


def _title(d: Derivation) -> str:
    return f"E(-x) at {d.function}" if d.function.names.parameters else str(d.function)


def _comparison(d: Derivation) -> list[str]:
    """One row under the heads `_COMPARED`."""
    assert d.measured is not None
    place = d.function.domain.place
    has_no_turn = not d.function.is_complex and is_monotone(d.exact_in_v, d.function, d.has_pole)
    return [
        name_of(d.type) if d.type else d.method,
        str(d.degree),
        stated(d.error),
        f"{place(d.measured.relative_at):.4g}",
        stated(d.measured.absolute),
        "none" if d.pole is None else f"{place(d.pole):.4g}",
        "yes" if has_no_turn else "no",
    ]


def _column(title: str, entries: list[str], label: str = "") -> list[str]:
    labels = [f"{label}{k}" if label else "" for k in range(len(entries))]
    return [
        "",
        title,
        *(f"  {a:6}{b if b[0] == '-' else ' ' + b}" for a, b in zip(labels, entries, strict=True)),
    ]


def as_text(found: Sequence[Derivation], with_fractions: bool) -> str:
    """The report of `derive`: one approximant in full, or a table of several."""
    d, *others = found
    if others:
        rows = [_COMPARED, *map(_comparison, found)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        kinds = "Pade types" if all(r.type for r in found) else "approximants"
        title = f"{_title(d)}: {kinds}, with their measured {yardstick(d.function)} error"
        return "\n".join([title, *table])
    measured, lines = d.measured, [f"{_title(d)}: {d.description}"]
    assert measured is not None  # an expression has values
    domain, t = d.function.domain, _letter(d)
    worst, worst_absolute = map(domain.place, (measured.relative_at, measured.absolute_at))
    if d.has_pole:
        lines.append(f"It has a pole at x = {worst:.6g}, so its error is unbounded.")
    else:
        lines += [
            f"It has no pole {'on x >= 0' if domain.is_plain else 'inside the domain'}.",
            f"Measured {yardstick(d.function)} error {stated(d.error)}, at x = {worst:.4g}",
            f"Measured absolute error {stated(measured.absolute)}, at x = {worst_absolute:.4g}",
        ]
    if not domain.is_half_line:
        lines.append(f"{domain.explanation} All that follows is in t.")
    if factor := d.exact.factor:
        lines.append(
            f"It is (1 + {t}/{factor.scale:g})^({spell(factor.power)}) times the quotient below."
        )
    if d.peaks:
        lines.append(f"The relative error alternates in sign at {len(d.peaks)} equal peaks.")
    if (parts := d.exact).far:
        lines += [
            f"It is near(x) up to x = {parts.far.switch:g}, and beyond that",
            f"t^{d.function.whole_decay} far(t) + (2/alpha) Re[s^(1-beta) exp(s)],",
            f"with t = {parts.far.switch:g}/x and s = x^(1/alpha) exp(i pi/alpha).",
        ]
        for name, quotient, label in (
            ("Near", parts.near, "x^"),
            ("Far", parts.far.quotient, "t^"),
        ):
            for part, entries in coefficient_strings(quotient, d.digits).items():
                lines += _column(f"{name} {part}", entries, label)
        return "\n".join(lines)
    for part, entries in coefficient_strings(d.quotient, d.digits).items():
        lines += _column(part.title(), entries, f"{t}^")
    if d.type and d.function.names.parameters.keys() == {"alpha", "beta"}:
        form = papers_form(d)
        s = f"{form['scale']} * x{'^2' if d.function.whole_decay == 2 else ''}"
        lines += _column(
            f"In the paper's form p/(s q), with q the denominator and s = {s}", form["p"], "p"
        )
    lines += _column("Poles", digit_strings(d.poles, pole_digits(d)))
    if with_fractions:
        for name, terms in fraction_strings(d).items():
            entries = [f"w = {term['weight']}, z = {term['pole']}" for term in terms]
            lines += (
                _column(f"Partial fractions: {_SUMS[name].format(t)}", entries) if entries else []
            )
        if entries := polynomial_strings(d):
            lines += _column("Partial fractions: the polynomial", entries, f"{t}^")
    return "\n".join(lines)


def _coefficient_table(d: Derivation, **quotients: RationalFunction) -> str:
    """A LaTeX table of coefficients. A keyword such as `ab` names its quotient's two columns."""
    columns = [
        [
            str(exact) if (exact := as_rational(c, d)) is not None else latex.decimal(text)
            for c, text in zip(p.coeffs(), texts, strict=True)
        ]
        for r in quotients.values()
        for p, texts in zip(
            (r.numerator, r.denominator), coefficient_strings(r, d.digits).values(), strict=True
        )
    ]
    rows = ([k, *row] for k, row in enumerate(zip_longest(*columns, fillvalue="")))
    head = ["k", *(f"{letter}_k" for letter in "".join(quotients))]
    return latex.array("r" + "l" * len(columns), rows, head)


def _fractions_in_latex(d: Derivation) -> tuple[str, str]:
    """The sums, and a table of their numbers."""
    sums = [
        f"({latex.decimal(c)})" + (f"{_letter(d)}^{{{k}}}" if k else "")
        for k, c in enumerate(polynomial_strings(d))
    ]
    rows = list[list[object]]()
    for name, terms in fraction_strings(d).items():
        first, front = len(rows) + 1, r"2\,\mathrm{Re}" if name == "pairs" else ""
        rows += [[k, *map(latex.decimal, t.values())] for k, t in enumerate(terms, first)]
        if terms:
            sums.append(
                rf"{front}\sum_{{k={first}}}^{{{len(rows)}}} \frac{{w_k}}{{{_letter(d)} - z_k}}"
            )
    return " + ".join(sums), latex.array("rll", rows, ["k", "w_k", "z_k"])


def as_latex(found: Sequence[Derivation], with_fractions: bool) -> str:
    """The formula and a table of its numbers, or a table of several approximants."""
    d, *others = found
    if others:
        cells = ([latex.cell(text) for text in row] for row in map(_comparison, found))
        return latex.array("l" * len(_COMPARED), cells, list(map(latex.cell, _COMPARED)))
    exact, t, domain = d.exact, _letter(d), d.function.domain
    formula = rf"\frac{{\sum_k a_k {t}^k}}{{\sum_k b_k {t}^k}}"
    if with_fractions:
        formula, table = _fractions_in_latex(d)
    elif exact.far:
        far = (
            rf"t^{d.function.whole_decay}\,\frac{{\sum_k c_k t^k}}{{\sum_k d_k t^k}}"
            r" + \frac{2}{\alpha}\,\mathrm{Re}\,s^{1-\beta} e^s"
        )
        where = rf"t = {exact.far.switch:g}/x < 1,\ s = x^{{1/\alpha}} e^{{\mathrm{{i}}\pi/\alpha}}"
        cases = [
            [rf"\displaystyle {formula}", rf"x \le {exact.far.switch:g}"],
            [rf"\displaystyle {far}", where],
        ]
        formula = rf"\left\{{{latex.array('ll', cases)}\right."
        table = _coefficient_table(d, ab=exact.near, cd=exact.far.quotient)
    else:
        table = _coefficient_table(d, ab=d.quotient)
    if exact.factor:
        scale = latex.decimal(f"{exact.factor.scale:.17g}")
        power = rf"(1 + {t}/{scale})^{{{spell(exact.factor.power)}}}"
        formula = rf"{power} \left({formula}\right)"
    if not domain.is_half_line:
        # Imported here, so that E's reports do not load SymPy.
        from mlpade.derive.fit.formula import variable
        from mlpade.derive.pade.latex import latex as in_latex

        if domain.parity == "odd":
            formula = (
                "x" if domain.is_squared else r"\mathrm{sgn}(x)"
            ) + rf" \left({formula}\right)"
        formula += r", \quad t = " + in_latex(variable(domain)).replace(
            r"\operatorname", r"\mathrm"
        )
    name = d.function.names.latex
    return f"{name} \\approx {formula}, \\qquad\n{table}"


def verdicts(checks: "list[Check]") -> str:
    return "\n".join(f"{c.verdict:14}{c.id}: {c.detail} {c.correction}".rstrip() for c in checks)
