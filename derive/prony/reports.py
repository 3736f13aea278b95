"""A sum of exponentials or a ladder as a table, as JSON, as CSV and as a SPICE subcircuit."""

import json
import re
import textwrap
from typing import NamedTuple

from mlpade.derive.errors import InputError
from mlpade.derive.parsing import spell
from mlpade.derive.prony.band import Band
from mlpade.derive.prony.decay import Decay
from mlpade.derive.proof.bound import stated

SPAN_FORMAT = 1
"""The format of the JSON. A document that only gains keys keeps it."""
BAND_FORMAT = 2
"""A reader of format 1 would take a band's bound for one in time."""
CREEP_FORMAT = 3
"""For creep, or γ on a span. A reader of format 1 would take the bound for one on E."""

Function = Decay | Band
_MODULUS = (
    "The modulus is the sum of weight * j omega/(rate + j omega), and stands for 1 - Z.\n"
    "Do not take it as 1 minus the ladder, which loses its digits where Z is near 1."
)


def _is_spice_name(name: object) -> bool:
    return isinstance(name, str) and bool(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII))


def _is_creep(function: Function) -> bool:
    return isinstance(function, Decay) and function.is_creep


def bounded_quantity(function: Function) -> str:
    """What the error and the bound are relative to."""
    if isinstance(function, Band):
        return "Z"
    kind = "creep" if function.is_creep else "relaxation" if function.is_relaxation else "kernel"
    return f"the {kind} {function.formula}"


def scope_of_bound(function: Function) -> str:
    return f"The bound is relative to {bounded_quantity(function)}."


def default_name(function: Function, stem: str = "") -> str:
    """The name of a subcircuit that is given none, from the stem of its file if it has one.

    Two subcircuits of one name would clash, so every character of the stem leaves a trace.
    """
    name = re.sub(
        r"\W", lambda c: "_" if c[0].isascii() else f"u{ord(c[0]):x}", stem, flags=re.ASCII
    )
    kind = "kelvin" if _is_creep(function) else "zarc" if function.is_relaxation else "cpe"
    return name if _is_spice_name(name) else f"{kind}_{name}" if name else kind


def require_served(function: Function, format: str, name: str | None) -> None:
    """Refuse a format or a name that cannot be written."""
    if format not in ("text", "json", "csv", "spice"):
        raise InputError(f"format {format!r} is unknown; give text, json, csv or spice")
    if (
        format == "spice"
        and isinstance(function, Decay)
        and not (function.is_relaxation or function.is_creep)
    ):
        raise InputError("an RC ladder models the function with beta = 1; give another --format")
    if name is not None and format != "spice":
        raise InputError("only a SPICE subcircuit has a name; leave out --name")
    if name is not None and not _is_spice_name(name):
        raise InputError(
            f"{name!r} is no SPICE name; give a letter, and then letters, digits and _"
        )


class Terms(NamedTuple):
    """What a report prints of a sum or a ladder."""

    terms: list[tuple[float, float]]
    """Each weight with its rate."""
    rest: float
    error: float
    bound: float


def _summary(series: Terms, function: Function, has_modulus: bool = False) -> list[str]:
    term, kind = "weight * exp(-rate * t)", "Relative error"
    if _is_creep(function):
        term = "weight * (1 - exp(-rate * t))"
    if isinstance(function, Band):
        term = "weight/(1 + j omega/rate)"
        kind += " of Z and of the modulus" if has_modulus else " of Z"
    return [
        f"{function}, for {function.extent}",
        f"Terms of {term}: {len(series.terms)}",
        f"{kind}: measured {stated(series.error)}, proved bound {stated(series.bound)}",
    ]


def _text(series: Terms, function: Function) -> str:
    """The series as a table, with all digits, since the bound is for these doubles."""
    rows = [("weight", "rate", "time constant")]
    rows += [(f"{w:.16e}", f"{rate:.16e}", f"{1 / rate:.16e}") for w, rate in series.terms]
    lines = [*_summary(series, function, function.is_relaxation), ""]
    lines += ["  ".join(f"{cell:23}" for cell in row).rstrip() for row in rows]
    if isinstance(function, Band):
        lines += ["", f"The rest, which is added to the terms: {series.rest:.16e}"]
        lines += [_MODULUS] * function.is_relaxation
        return "\n".join(lines)
    if function.is_relaxation:
        lines += ["", f"1 - the sum of the weights: {series.rest:.16e}"]
    lines += ["", scope_of_bound(function)]
    lines += [
        "It does not hold for 1 minus the sum; for that, give --creep."
    ] * function.is_relaxation
    return "\n".join(lines)


def _json(series: Terms, function: Function) -> str:
    ends = [spell(function.start), spell(function.end)]
    is_new = isinstance(function, Decay) and (function.is_creep or function.gamma != 1)
    document = {
        "format": BAND_FORMAT
        if isinstance(function, Band)
        else CREEP_FORMAT
        if is_new
        else SPAN_FORMAT,
        "kind": "prony",
        **({"creep": _is_creep(function)} if is_new else {}),
        **function.parameters,
        **(
            {function.unit: ends, "rest": series.rest}
            if isinstance(function, Band)
            else {"span": ends}
        ),
        "weights": [weight for weight, _ in series.terms],
        "rates": [rate for _, rate in series.terms],
        "error": series.error,
        "bound": series.bound,
        "relative_to": bounded_quantity(function),
    }
    return json.dumps(document, indent=2)


def _csv(series: Terms, function: Function) -> str:
    """The terms as CSV. A band's rest is the last row, with an infinite rate."""
    rows = [f"{weight!r},{rate!r},{1 / rate!r}" for weight, rate in series.terms]
    rows += [f"{series.rest!r},inf,0.0"] if isinstance(function, Band) else []
    return "\n".join(["weight,rate,time_constant", *rows])


def _meaning(function: Function) -> list[str]:
    """What a netlist models, and what its bound covers."""
    if _is_creep(function):
        return [
            "A chain of RC cells, fitted in time, with t in seconds. After a step I in the current "
            "its voltage is I R f(t), and the bound is relative to that voltage, on the span "
            "below. It is not for AC analysis: for that, fit with --hertz. Here f is"
        ]
    if isinstance(function, Decay):
        element = "Cole-Cole or ZARC" if function.gamma == 1 else "Havriliak-Negami"
        return [
            f"A {element} element with the resistance R, fitted in time, with t in seconds. "
            "The bound is for f(t) on the span below, where I R f(t) is the voltage's distance "
            "from its final value after a step I in the current. It is not for AC analysis: for "
            "that, fit with --hertz. Here f is"
        ]
    element = "R times" if function.is_relaxation else "A constant-phase element, 1/Q times"
    return [
        f"{element} the impedance Z below. The bound is for every frequency of the band, and says "
        "nothing of others, or of a transient that has them."
    ]


def _spice(series: Terms, function: Function, name: str) -> str:
    """RC cells in series, each of which is grounded by itself and coupled by two sources."""
    has_resistance = function.is_relaxation or _is_creep(function)
    parameter, gain = ("R", "{{R*{!r}}}") if has_resistance else ("Q", "{{{!r}/Q}}")
    texts = *_meaning(function), *_summary(series, function), scope_of_bound(function)
    lines = [f"* {line}" for text in texts for line in textwrap.wrap(text, 90)]
    terms = series.terms
    lines += [
        f"* Use: X1 a b {name} params: {parameter}={'100' if has_resistance else '1e-6'}",
        f".subckt {name} plus minus params: {parameter}=1",
        "* Cells of such different sizes would swamp each other in the simulator's matrix. So each",
        "* is grounded, with 1 ohm. F feeds it the current, and E adds its voltage times a weight.",
        "Vsense plus n0 0",
    ]
    # The rest is a cell with no capacitance.
    cells = [(weight, 1 / rate) for weight, rate in terms] + [(series.rest, 0)] * (series.rest > 0)
    for k, (weight, time_constant) in enumerate(cells, 1):
        after = "minus" if k == len(cells) else f"n{k}"
        lines += [f"F{k} 0 cell{k} Vsense 1", f"R{k} cell{k} 0 1"]
        lines += [f"C{k} cell{k} 0 {time_constant!r}"] * (time_constant > 0)
        lines.append(f"E{k} n{k - 1} {after} cell{k} 0 {gain.format(weight)}")
    return "\n".join([*lines, f".ends {name}"])


def report(series: Terms, function: Function, format: str, name: str | None) -> str:
    require_served(function, format, name)
    if format == "spice":
        return _spice(series, function, name or default_name(function)) + "\n"
    return {"text": _text, "json": _json, "csv": _csv}[format](series, function) + "\n"
