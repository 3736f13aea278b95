"""Approximants and verdicts as JSON."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from mlpade._cli.digits import (
    coefficient_strings,
    digit_strings,
    fraction_strings,
    papers_form,
    pole_digits,
    polynomial_strings,
)
from mlpade.derive.balls import as_mpmath
from mlpade.derive.derivation import Derivation
from mlpade.derive.forms.quotient.build import tail_in_double
from mlpade.derive.function.approximand import yardstick
from mlpade.derive.parsing import spell

if TYPE_CHECKING:
    from mlpade.paper.verdict import Check

JSON_FORMAT = 1
"""A document that only gains keys keeps its format."""
# A reader of format 1 would miss a factor, and misread complex coefficients.
_WIDER_FORMAT = 2
# A reader of either would take coefficients in t for ones in x.
_PLACED_FORMAT = 3


def _tail(d: Derivation) -> dict[str, Any]:
    """Past the switch, r(x) is Σ tail[k]/x^(tail_power + k) to double precision."""
    switch, series = tail_in_double(d.exact) or (None, [])
    tail = digit_strings(map(as_mpmath, series), d.digits)
    power = float(d.function.decay) if d.exact.factor else d.function.whole_decay
    return {"switch": switch, "tail": tail, "tail_power": power + d.function.domain.pole}


def _approximant(d: Derivation, with_fractions: bool) -> dict[str, Any]:
    r, function, measured = d.exact, d.function, d.measured
    assert measured is not None  # a function from the command line has values
    parameters, domain = function.names.parameters, function.domain
    exact = {
        "alpha": parameters.get("alpha"),
        "beta": parameters.get("beta"),
        "gamma": parameters.get("gamma", Fraction(1)) if parameters else None,
        "decay": function.decay + domain.pole,
        "factor_power": r.factor.power if r.factor else Fraction(0),
    }
    document: dict[str, Any] = {
        "format": _WIDER_FORMAT if r.factor or function.is_complex else JSON_FORMAT,
        **{name: None if value is None else spell(value) for name, value in exact.items()},
        "factor_scale": r.factor.scale if r.factor else 1.0,
        "function": None if parameters else str(function),
        "method": d.method,
        "type": d.type,
        "degree": d.degree,
        "digits": d.digits,
    }
    if not domain.is_half_line:
        front = domain.front or "1"
        document |= {"format": _PLACED_FORMAT, "domain": [domain.low.text, domain.high.text]}
        document |= {"variable": domain.variable.replace("|x|", "abs(x)"), "multiplier": front}
    if r.far:
        parts = {"near": r.near, "far": r.far.quotient}
        document |= {name: coefficient_strings(part, d.digits) for name, part in parts.items()}
        document |= {"switch": r.far.switch, "tail_power": function.whole_decay}
    else:
        document |= coefficient_strings(d.quotient, d.digits)
        document |= {"poles": digit_strings(d.poles, pole_digits(d))} | _tail(d)
    document |= {"has_pole": d.has_pole, "error_kind": yardstick(function)}
    errors = {
        "error": measured.relative,
        "error_at": domain.place(measured.relative_at),
        "absolute_error": measured.absolute,
        "absolute_error_at": domain.place(measured.absolute_at),
    }
    document |= {name: e if math.isfinite(e) else str(e) for name, e in errors.items()}
    document |= papers_form(d) if d.type and not domain.pole else {}
    if with_fractions:
        document["partial_fractions"] = fraction_strings(d)
        if polynomial := polynomial_strings(d):
            document["partial_fractions"]["polynomial"] = polynomial
    return document


def document(found: Sequence[Derivation], with_fractions: bool) -> str:
    """The JSON of `derive`. Several approximants are listed under one key."""
    each = [_approximant(d, with_fractions) for d in found]
    whole = (
        each[0]
        if len(each) == 1
        else {"format": max(d["format"] for d in each), "approximants": each}
    )
    return json.dumps(whole, indent=2)


def verdicts(checks: "list[Check]") -> str:
    return json.dumps({"format": JSON_FORMAT, "checks": list(map(asdict, checks))}, indent=2)
