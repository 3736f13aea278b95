"""What a header says of a quotient that is proved on pieces, and how that is read back."""

from collections.abc import Mapping
from dataclasses import replace

from mlpade.derive.derivation import Derivation
from mlpade.derive.forms.form import Heading, Printed, Stated
from mlpade.derive.forms.placed.program import Placed
from mlpade.derive.forms.quotient.header import MOST_POWER, no_such_module, read_inversion
from mlpade.derive.forms.quotient.program import Scheme
from mlpade.derive.function.stated import stated_function
from mlpade.derive.parsing import whole
from mlpade.derive.proof.bound import stated


def _placement(placed: Placed) -> str:
    """The variable and the clamps, in words."""
    sides = {"AT_LEAST": "below", "AT_MOST": "above"}
    limits = " or ".join(f"{sides[name]} {value!r}" for name, value in placed.clamps.items())
    half = " for x >= 0" if placed.domain.parity == "odd" else ""
    clamp = f"No result{half} is {limits}, as the function stays within its ends." if limits else ""
    return f"{placed.domain.explanation} {clamp}".strip()


def _covered(placed: Placed) -> str:
    """The x for which a formula's bound holds."""
    floats, ends = placed.precision, "an end or 0" if placed.domain.parity else "an end"
    gap = f"1e-30 of {ends}, or past 1e30 in size"
    gap = f"1e-30 times the width of {ends}" if placed.domain.is_finite else gap
    sizes = f"{stated(floats.floor)} <= |f(x)| <= {floats.ceiling:g}".replace("e+", "e")
    return f"{floats.kind} x in the domain with {sizes}, save those within {gap}"


def heading(derivation: Derivation, placed: Placed) -> Heading:
    """The words, and the data that `read` needs beside the constants."""
    domain, names = placed.domain, derivation.function.names
    data = {
        "formula": names.formula.replace(" ", ""),
        "on": domain.ends,
        "parity": domain.parity,
        "squared": int(domain.is_squared),
        "pole": domain.pole,
        "order": placed.scheme.numerator.power,
        "decay": placed.decay,
    }
    given = {key: value for key, value in data.items() if value and names.can_be_stated}
    return Heading(
        derivation.description, _covered(placed), [*filter(None, [_placement(placed)])], given
    )


def is_stated(data: Mapping[str, str]) -> bool:
    """Whether a line of data is that of a quotient on a stated domain."""
    return "formula" in data or "on" in data


def read(printed: Printed) -> Stated:
    data, function = printed.data, stated_function(printed.data)
    pole, order, decay = (
        whole(data.get(key, "0"), key, least, MOST_POWER)
        for key, least in (("pole", 0), ("order", 0), ("decay", -MOST_POWER))
    )
    domain = replace(function.domain, is_squared="squared" in data, pole=pole)
    has_an_end = domain.low.is_finite or domain.high.is_finite
    is_misfolded = pole if domain.parity else domain.is_squared or not has_an_end
    if is_misfolded or printed.precision.is_faithful or "form" in data:
        raise no_such_module()
    evaluators = {}
    for suffix in printed.suffixes:
        scheme = Scheme.from_floats(printed.precision, printed.floats, suffix, decay, order)
        own = {n.removesuffix(suffix): c for n, c in printed.floats.items() if n.endswith(suffix)}
        placed = Placed.of(replace(scheme, wording=function.names.wording), domain, own)
        evaluators[suffix] = replace(placed, is_format_4=data["format"] == "4")
    return Stated(function, evaluators, read_inversion(printed))
