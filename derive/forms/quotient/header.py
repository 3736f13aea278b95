"""What a header says of a quotient for E, and how that is read back."""

from collections.abc import Mapping

from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.form import Evaluator, Heading, Printed, Stated
from mlpade.derive.forms.quotient.inverse import ChordInversion
from mlpade.derive.forms.quotient.program import Scheme
from mlpade.derive.forms.quotient.ratio_inverse import RatioInversion
from mlpade.derive.function.enclosed import Enclosed
from mlpade.derive.function.stated import stated_e
from mlpade.derive.parsing import read_fraction, whole
from mlpade.derive.proof.bound import stated

MOST_POWER = 200
"""No power in a module is higher."""


def whole_axis(evaluator: Evaluator) -> str:
    """The x for which a bound on E holds."""
    floats = evaluator.precision
    size = f"at least {stated(floats.floor)}" if floats.for_tensors else f"a normal {floats.kind}"
    return f"{floats.kind} x >= 0 at which E(-x) is {size}"


def heading(derivation: Derivation, scheme: Scheme) -> Heading:
    return Heading(derivation.description, whole_axis(scheme))


def is_stated(data: Mapping[str, str]) -> bool:
    """True for any line of data: a file that states no other form has a quotient."""
    return True


def no_such_module() -> ProofError:
    """The error for a line of data whose fields do not go together."""
    return ProofError("the header was edited: mlpade writes no module with these options")


def enclosed_in(data: Mapping[str, str]) -> Enclosed:
    """The function of a file whose bound rests on E's enclosure on A."""
    if not isinstance(function := stated_e(data), Enclosed):
        raise ProofError(f"the header was edited: no such bound is proved at {function}")
    return function


def read_inversion(printed: Printed) -> ChordInversion | RatioInversion | None:
    data, floats = printed.data, printed.floats
    root, steps = data.get("root", "1"), data.get("steps", "0")
    if root not in ("1", "2") or steps not in list("0123456"):
        raise no_such_module()
    if "rise" not in data or steps == "0":
        return ChordInversion.from_floats(floats, int(root), int(steps)) if int(steps) else None
    rise, fall = (
        whole(data["rise"], "rise", 1, MOST_POWER),
        read_fraction(data.get("fall", "0"), "fall"),
    )
    return RatioInversion.from_floats(floats, rise, abs(fall) or None, int(steps))


def function_in(printed: Printed, label: str) -> Enclosed:
    """The function of a file for E. One that names a form must be faithful, and name this one."""
    data, is_one = printed.data, printed.precision.is_faithful and printed.suffixes == [""]
    if "form" in data and not (is_one and data["form"] == label):
        raise no_such_module()
    return enclosed_in(data)


def read(printed: Printed) -> Stated:
    """A faithful quotient works in pairs of doubles. Only formats 2 to 4 have one."""
    function, floats = function_in(printed, "pairs"), printed.floats
    schemes = {s: Scheme.from_floats(printed.precision, floats, s) for s in printed.suffixes}
    return Stated(function, schemes, read_inversion(printed))
