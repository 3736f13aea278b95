"""The paragraph of a header that says where its errors apply."""

from mlpade.derive.certified import Certified
from mlpade.derive.proof.bound import stated

_FOR_TENSORS = (
    ", even if subnormal numbers are flushed to 0. It applies where the operations run as written, "
    "as they do uncompiled on a CPU. A compiler (jit) or a GPU may regroup or approximate them, "
    "and gradients are not covered"
)


def _measured(c: Certified) -> str:
    function, domain = c.basis.function, c.basis.function.domain
    f, value = function.names.wording.symbol, function.names.wording.value
    floats = c.evaluator.precision
    points = "x >= 0 of all sizes" if domain.is_half_line else "x all over the domain"
    where = (
        f"rounding included, at seeded {floats.kind} {points} with |{value}| of at least "
        f"{stated(floats.floor)}. Nothing is proved for this file"
        + (f", as {c.obstacle}." if c.obstacle else ".")
    )
    if function.is_relative:
        return f"That is with {where}"
    lever = "|x {}'|" if domain.is_half_line else "|d {}'|, with d for the distance to an end"
    return (
        f"That is the error over the larger of |{f}| and {lever.format(f)}, {where} Next to an x "
        f"at which {f} and {f}' both nearly vanish, the scaled error may be larger."
    )


def scope(c: Certified) -> str:
    """The paragraph that says for which x the stated errors hold."""
    if not c.basis.function.has_values:
        return "Nothing is proved for this file."
    if not c.bound:
        return _measured(c)
    tensors = _FOR_TENSORS * c.evaluator.precision.for_tensors
    rest = f"{c.heading.rest} ".lstrip()
    return (
        f"That is for every {c.heading.covered}, rounding included{tensors}. {rest}"
        "`mlpade check` proves the bound again from the code below."
    )
