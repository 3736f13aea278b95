"""Approximants and verdicts as text, JSON and LaTeX."""

import json
import math
from dataclasses import asdict
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import mpmath

from mlpade import _latex
from mlpade.derive.approximant import Approximant
from mlpade.derive.balls import as_mpmath, precision
from mlpade.derive.derivation import Derivation
from mlpade.derive.pade.solve import scale_constant
from mlpade.derive.parsing import spell
from mlpade.derive.proof.certificate import stated
from mlpade.derive.rational_function import RationalFunction
from mlpade.derive.scheme.constants import tail_in_double

if TYPE_CHECKING:
    from mlpade.paper.verdict import Check

JSON_FORMAT = 1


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
    with precision(d.form.bits):
        scale = scale_constant(d.function)
        p = [mpmath.mpf(0)] * d.function.whole_decay + [
            as_mpmath(c * scale) for c in d.form.near.numerator.coeffs()
        ]
    return {
        "p": _numbers(p, r.digits),
        "q": _numbers(r.denominator, r.digits),
        "scale": number(as_mpmath(scale), r.digits),
        "scale_power": d.function.whole_decay,
    }


def _pole_digits(d: Derivation) -> int:
    return min(d.digits, 20)


def _parts(r: RationalFunction, digits: int) -> dict[str, list[str]]:
    parts = {"numerator": r.numerator, "denominator": r.denominator}
    return {name: _numbers(map(as_mpmath, p.coeffs()), digits) for name, p in parts.items()}


def _fractions(d: Derivation) -> dict[str, list[dict[str, str]]]:
    found = Approximant(d).partial_fractions()
    return {
        name: [{"weight": number(w, d.digits), "pole": number(z, d.digits)} for w, z in terms]
        for name, terms in {"pairs": found.pairs, "real": found.real}.items()
    }


def _tail(d: Derivation) -> dict[str, Any]:
    """Past the switch, r(x) is Σ tail[k]/x^(tail_power + k) to double precision."""
    switch, series = tail_in_double(d.form.near) or (None, [])
    tail = _numbers(map(as_mpmath, series), d.digits)
    return {"switch": switch, "tail": tail, "tail_power": d.function.whole_decay}


def as_json(d: Derivation, with_fractions: bool) -> str:
    """The JSON document of `derive`."""
    r, form = Approximant(d), d.form
    document: dict[str, Any] = {
        "format": JSON_FORMAT,
        "alpha": spell(r.alpha),
        "beta": spell(r.beta),
        "method": r.method,
        "type": r.type,
        "degree": r.degree,
        "digits": r.digits,
    }
    if form.far:
        document |= {
            "near": _parts(form.near, r.digits),
            "far": _parts(form.far.quotient, r.digits),
        }
        document |= {"switch": form.far.switch, "tail_power": d.function.whole_decay}
    else:
        document |= (
            _parts(form.near, r.digits) | {"poles": _numbers(r.poles, _pole_digits(d))} | _tail(d)
        )
    document |= {"has_pole": r.has_pole, "error_kind": d.function.yardstick}
    for name in ("error", "error_at", "absolute_error", "absolute_error_at"):
        document[name] = value if math.isfinite(value := getattr(r, name)) else str(value)
    document |= _papers_form(d) if r.type else {}
    document |= {"partial_fractions": _fractions(d)} if with_fractions else {}
    return json.dumps(document, indent=2)


def _column(title: str, entries: list[str], label: str = "") -> list[str]:
    labels = [f"{label}{k}" if label else "" for k in range(len(entries))]
    return [
        "",
        title,
        *(f"  {a:6}{b if b[0] == '-' else ' ' + b}" for a, b in zip(labels, entries, strict=True)),
    ]


def as_text(d: Derivation, with_fractions: bool) -> str:
    """The report of `derive`."""
    r = Approximant(d)
    lines = [f"E(-x) at {d.function}: {d.description}"]
    if r.has_pole:
        lines.append(f"It has a pole at x = {r.error_at:.6g}, so its error is unbounded.")
    else:
        lines += [
            "It has no pole on x >= 0.",
            f"Measured {d.function.yardstick} error {stated(r.error)}, at x = {r.error_at:.4g}",
            f"Measured absolute error {stated(r.absolute_error)}, at x = {r.absolute_error_at:.4g}",
        ]
    if d.peaks:
        lines.append(f"The relative error alternates in sign at {len(d.peaks)} equal peaks.")
    if (pieces := d.form).far:
        lines += [
            f"It is near(x) up to x = {pieces.far.switch:g}, and beyond that",
            f"t^{d.function.whole_decay} far(t) + (2/alpha) Re[s^(1-beta) exp(s)],",
            f"with t = {pieces.far.switch:g}/x and s = x^(1/alpha) exp(i pi/alpha).",
        ]
        for name, piece, label in (("Near", pieces.near, "x^"), ("Far", pieces.far.quotient, "t^")):
            for part, entries in _parts(piece, r.digits).items():
                lines += _column(f"{name} {part}", entries, label)
        return "\n".join(lines)
    for part, entries in _parts(pieces.near, r.digits).items():
        lines += _column(part.title(), entries, "x^")
    if r.type:
        form = _papers_form(d)
        s = f"{form['scale']} * x{'^2' if d.function.whole_decay == 2 else ''}"
        lines += _column(
            f"In the paper's form p/(s q), with q the denominator and s = {s}", form["p"], "p"
        )
    lines += _column("Poles", _numbers(r.poles, _pole_digits(d)))
    if with_fractions:
        sums = {"pairs": "2 Re[w/(x - z)] for each pair", "real": "w/(x - z) for each real pole"}
        for name, terms in _fractions(d).items():
            entries = [f"w = {term['weight']}, z = {term['pole']}" for term in terms]
            lines += _column(f"Partial fractions: {sums[name]}", entries) if entries else []
    return "\n".join(lines)


def _coefficient_table(digits: int, **quotients: RationalFunction) -> str:
    """Each keyword has the letters of a numerator and a denominator."""
    columns = [
        map(_latex.decimal, c) for r in quotients.values() for c in _parts(r, digits).values()
    ]
    rows = ([k, *row] for k, row in enumerate(zip_longest(*columns, fillvalue="")))
    head = ["k", *(f"{letter}_k" for letter in "".join(quotients))]
    return _latex.array("r" + "l" * len(columns), rows, head)


def as_latex(d: Derivation, with_fractions: bool) -> str:
    """The formula, and a table of its numbers."""
    form, formula = d.form, r"\frac{\sum_k a_k x^k}{\sum_k b_k x^k}"
    if with_fractions:
        found, sums, rows = _fractions(d), [], list[list[object]]()
        for name, term in (("pairs", r"2\,\mathrm{Re}"), ("real", "")):
            first = len(rows) + 1
            rows += [
                [k, *map(_latex.decimal, t.values())] for k, t in enumerate(found[name], first)
            ]
            sums += [rf"{term}\sum_{{k={first}}}^{{{len(rows)}}} \frac{{w_k}}{{x - z_k}}"] * bool(
                found[name]
            )
        formula, table = " + ".join(sums), _latex.array("rll", rows, ["k", "w_k", "z_k"])
    elif form.far:
        far = (
            rf"t^{d.function.whole_decay}\,\frac{{\sum_k c_k t^k}}{{\sum_k d_k t^k}}"
            r" + \frac{2}{\alpha}\,\mathrm{Re}\,s^{1-\beta} e^s"
        )
        where = rf"t = {form.far.switch:g}/x < 1,\ s = x^{{1/\alpha}} e^{{\mathrm{{i}}\pi/\alpha}}"
        cases = [
            [rf"\displaystyle {formula}", rf"x \le {form.far.switch:g}"],
            [rf"\displaystyle {far}", where],
        ]
        formula = rf"\left\{{{_latex.array('ll', cases)}\right."
        table = _coefficient_table(d.digits, ab=form.near, cd=form.far.quotient)
    else:
        table = _coefficient_table(d.digits, ab=form.near)
    name = d.function.names.latex
    return f"{name} \\approx {formula}, \\qquad\n{table}"


def verdicts(checks: "list[Check]", as_json: bool) -> str:
    """The output of `verify`."""
    if as_json:
        return json.dumps({"format": JSON_FORMAT, "checks": list(map(asdict, checks))}, indent=2)
    return "\n".join(f"{c.verdict:14}{c.id}: {c.detail} {c.correction}".rstrip() for c in checks)
