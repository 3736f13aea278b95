"""A sum of exponentials as a table, as JSON, as CSV and as a SPICE subcircuit."""

import json
import re
import textwrap
from collections.abc import Iterator
from fractions import Fraction
from pathlib import PurePath

from mlpade.derive.errors import InputError
from mlpade.derive.parsing import brief, spell
from mlpade.derive.prony.decay import Decay
from mlpade.derive.prony.series import Found
from mlpade.derive.proof.certificate import stated

PRONY_FORMAT = 1
"""The format of the JSON. A document that only gains keys keeps it."""
_BY_SUFFIX = {".json": "json", ".csv": "csv"}
_BY_SUFFIX |= dict.fromkeys((".cir", ".sub", ".lib", ".sp", ".spice"), "spice")


def read_format(given: str | None, file: PurePath, decay: Decay) -> str:
    """The format that is given, or else the one that the file's ending names."""
    chosen = given or _BY_SUFFIX.get(file.suffix.lower(), "text")
    if chosen == "spice" and not decay.is_relaxation:
        raise InputError("an RC ladder models the function with beta = 1; give another --format")
    return chosen


def _terms(found: Found) -> Iterator[tuple[float, float]]:
    return zip(found.series.weights.tolist(), found.series.rates.tolist(), strict=True)


def _rest(found: Found) -> float:
    """What the weights lack of 1."""
    return float(1 - sum(Fraction(weight) for weight, _ in _terms(found)))


def _summary(found: Found) -> list[str]:
    decay, series = found.decay, found.series
    return [
        f"{decay}, for {brief(decay.start)} <= t <= {brief(decay.end)}",
        f"Terms of weight * exp(-rate * t): {len(series.rates)}",
        f"Relative error: measured {stated(series.error)}, proved bound {stated(series.bound)}",
    ]


def _text(found: Found) -> str:
    """The series as a table, with all digits, since the bound is for these doubles."""
    rows = [("weight", "rate", "time constant")]
    rows += [
        (f"{weight:.16e}", f"{rate:.16e}", f"{1 / rate:.16e}") for weight, rate in _terms(found)
    ]
    table = ["  ".join(f"{cell:23}" for cell in row).rstrip() for row in rows]
    rest = ["", f"1 - the sum of the weights: {_rest(found):.16e}"]
    return "\n".join([*_summary(found), "", *table, *(rest if found.decay.is_relaxation else [])])


def _json(found: Found) -> str:
    decay, series = found.decay, found.series
    document = {
        "format": PRONY_FORMAT,
        "kind": "prony",
        **decay.parameters,
        "span": [spell(decay.start), spell(decay.end)],
        "weights": series.weights.tolist(),
        "rates": series.rates.tolist(),
        "error": series.error,
        "bound": series.bound,
    }
    return json.dumps(document, indent=2)


def _csv(found: Found) -> str:
    rows = (f"{weight!r},{rate!r},{1 / rate!r}" for weight, rate in _terms(found))
    return "\n".join(["weight,rate,time_constant", *rows])


def _spice(found: Found, name: str) -> str:
    """RC cells in series, and a resistor for the rest."""
    terms, rest = list(_terms(found)), _rest(found)
    inner = [f"n{k}" for k in range(1, len(terms) + (rest > 0))]
    nodes = ["plus", *inner, "minus"]
    meaning = (
        "A Cole-Cole or ZARC element, Z = R/(1 + (j omega tau)^alpha), with t in seconds. After a "
        "step I in the current its voltage is I R (1 - f(t)), where f is the sum for"
    )
    lines = [
        f"* {line}" for text in (meaning, *_summary(found)) for line in textwrap.wrap(text, 90)
    ]
    lines += [f"* Use: X1 a b {name} params: R=100", f".subckt {name} plus minus params: R=1"]
    for k, (weight, rate) in enumerate(terms, 1):
        ends = f"{nodes[k - 1]} {nodes[k]}"
        lines += [f"R{k} {ends} {{R*{weight!r}}}", f"C{k} {ends} {{{1 / (weight * rate)!r}/R}}"]
    if rest > 0:
        lines.append(f"R0 {nodes[-2]} minus {{R*{rest!r}}}")
    return "\n".join([*lines, f".ends {name}"])


def report(found: Found, format: str, file: PurePath) -> str:
    """The whole text. A subcircuit is named after its file, if SPICE allows that name."""
    if format == "spice":
        is_name = re.fullmatch(r"[A-Za-z]\w*", file.stem, re.ASCII)
        return _spice(found, file.stem if is_name else "zarc") + "\n"
    return {"text": _text, "json": _json, "csv": _csv}[format](found) + "\n"
