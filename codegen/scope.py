"""The paragraphs of a header that say where its errors apply."""

from mlpade.derive.certified import Certified
from mlpade.derive.proof.certificate import stated
from mlpade.derive.scheme.placed import Placed

_FOR_TENSORS = (
    ", even if subnormal numbers are flushed to 0. It applies where the operations run as written, "
    "as they do uncompiled on a CPU. A compiler (jit) or a GPU may regroup or approximate them, "
    "and gradients are not covered"
)


def placement(scheme: Placed) -> list[str]:
    """The variable and the clamps of a user's function, if it has any."""
    sides = {"AT_LEAST": "below", "AT_MOST": "above"}
    limits = " or ".join(f"{sides[name]} {value!r}" for name, value in scheme.clamps.items())
    half = " for x >= 0" if scheme.domain.parity == "odd" else ""
    clamp = f"No result{half} is {limits}, as the function stays within its ends." if limits else ""
    return list(filter(None, [f"{scheme.domain.explanation} {clamp}".strip()]))


def _measured(c: Certified, kind: str) -> str:
    function, domain = c.derivation.function, c.derivation.function.domain
    f, value = function.names.wording.symbol, function.names.wording.value
    points = "x >= 0 of all sizes" if domain.is_half_line else "x all over the domain"
    where = (
        f"rounding included, at seeded {kind} {points} with |{value}| of at least "
        f"{stated(c.scheme.precision.floor)}. Nothing is proved for this file"
        + (f", as {c.obstacle}." if c.obstacle else ".")
    )
    if function.is_relative:
        return f"That is with {where}"
    lever = "|x {}'|" if domain.is_half_line else "|d {}'|, with d for the distance to an end"
    return (
        f"That is the error over the larger of |{f}| and {lever.format(f)}, {where} Next to an x "
        f"at which {f} and {f}' both nearly vanish, the scaled error may be larger."
    )


def _covered(c: Certified, kind: str) -> str:
    """The x for which a formula's bound holds."""
    domain, floats = c.scheme.domain, c.scheme.precision
    ends = "an end or 0" if domain.parity else "an end"
    gap = (
        f"1e-30 times the width of {ends}"
        if domain.is_finite
        else f"1e-30 of {ends}, or past 1e30 in size"
    )
    sizes = f"{stated(floats.floor)} <= |f(x)| <= {floats.ceiling:g}".replace("e+", "e")
    return f"{kind} x in the domain with {sizes}, save those within {gap}"


def scope(c: Certified) -> str:
    """Where the stated errors apply."""
    function, floats = c.derivation.function, c.scheme.precision
    kind = "float32" if floats.is_single else "double"
    if not function.has_values:
        return "Nothing is proved for this file."
    if not c.bound:
        return _measured(c, kind)
    size = f"at least {stated(floats.floor)}" if floats.for_tensors else f"a normal {kind}"
    points = _covered(c, kind) if function.is_users else f"{kind} x >= 0 at which E(-x) is {size}"
    return (
        f"That is for every {points}, rounding included{_FOR_TENSORS * floats.for_tensors}. "
        "`mlpade check` proves the bound again from the code below."
    )
