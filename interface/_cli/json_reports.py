"""Approximants and verdicts as JSON."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from mlpade._cli.digits import (
    coefficient_strings,
    digit_strings,
    fraction_strings,
    papers_form,
    pole_digits,
    polynomial_strings,
)
from mlpade.derive.approximant import Approximant
from mlpade.derive.balls import as_mpmath
from mlpade.derive.derivation import Derivation
from mlpade.derive.parsing import spell
from mlpade.derive.scheme.constants import tail_in_double

if TYPE_CHECKING:
    from mlpade.paper.verdict import Check

JSON_FORMAT = 1
"""A document that only gains keys keeps it."""
# A reader of format 1 would miss a factor, and misread complex coefficients.
_WIDER_FORMAT = 2


def _tail(d: Derivation) -> dict[str, Any]:
    """Past the switch, r(x) is Σ tail[k]/x^(tail_power + k) to double precision."""
    switch, series = tail_in_double(d.form) or (None, [])
    tail = digit_strings(map(as_mpmath, series), d.digits)
    power = float(d.function.decay) if d.form.factor else d.function.whole_decay
    return {"switch": switch, "tail": tail, "tail_power": power}


def _approximant(d: Derivation, with_fractions: bool) -> dict[str, Any]:
    r, form, function = Approximant(d), d.form, d.function
    exact = {
        "alpha": r.alpha,
        "beta": r.beta,
        "gamma": r.gamma,
        "decay": r.decay,
        "factor_power": r.factor_power,
    }
    document: dict[str, Any] = {
        "format": _WIDER_FORMAT if form.factor or function.is_complex else JSON_FORMAT,
        **{name: None if value is None else spell(value) for name, value in exact.items()},
        "factor_scale": r.factor_scale,
        "function": str(function) if r.alpha is None else None,
        "method": r.method,
        "type": r.type,
        "degree": r.degree,
        "digits": r.digits,
    }
    if form.far:
        pieces = {"near": form.near, "far": form.far.quotient}
        document |= {name: coefficient_strings(piece, r.digits) for name, piece in pieces.items()}
        document |= {"switch": form.far.switch, "tail_power": function.whole_decay}
    else:
        document |= coefficient_strings(form.near, r.digits)
        document |= {"poles": digit_strings(r.poles, pole_digits(d))} | _tail(d)
    document |= {"has_pole": r.has_pole, "error_kind": function.yardstick}
    for name in ("error", "error_at", "absolute_error", "absolute_error_at"):
        document[name] = value if math.isfinite(value := getattr(r, name)) else str(value)
    document |= papers_form(d) if r.type else {}
    if with_fractions:
        document["partial_fractions"] = fraction_strings(d)
        if polynomial := polynomial_strings(d):
            document["partial_fractions"]["polynomial"] = polynomial
    return document


def document(found: Sequence[Derivation], with_fractions: bool) -> str:
    """That of `derive`. Several approximants are listed under one key."""
    each = [_approximant(d, with_fractions) for d in found]
    whole = each[0] if len(each) == 1 else {"format": each[0]["format"], "approximants": each}
    return json.dumps(whole, indent=2)


def verdicts(checks: "list[Check]") -> str:
    """That of `verify`."""
    return json.dumps({"format": JSON_FORMAT, "checks": list(map(asdict, checks))}, indent=2)
