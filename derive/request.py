"""What a user asks for: a type, a degree or a tolerance, and what each means."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from mlpade.derive.errors import USE_A_TABLE, InputError
from mlpade.derive.fit import near_minimax
from mlpade.derive.function.approximand import Expanded, yardstick
from mlpade.derive.function.enclosed import Enclosed, Exchangeable
from mlpade.derive.function.wave import require_expansion
from mlpade.derive.pade_type import MAX_DEGREE, Type, read_type
from mlpade.derive.parsing import brief, read_fraction, whole
from mlpade.language.precision import DOUBLE, PRECISIONS, Precision

PROVED_FROM = Fraction("2e-14")
"""In double, a tolerance from here up is met by the proved bound; below, by the measured error."""


class _Aim(NamedTuple):
    """What full precision means for one format."""

    approximation: dict[str, float]
    """By method, the share that goes to approximation. Rounding takes the rest."""
    total: dict[str, float]
    """In double the measured error, and otherwise the proved bound."""
    least_tolerance: Fraction


AIMS = {
    "double": _Aim(
        {"minimax": 3e-16, "pade": 2e-15}, {"minimax": 2.5e-15, "pade": 5e-15}, Fraction("3e-16")
    ),
    "single": _Aim(
        {"minimax": 1.5e-7, "pade": 3e-7}, {"minimax": 3e-6, "pade": 3e-6}, Fraction("2e-7")
    ),
    # A twentieth of a unit in the last place for a quotient. The total is what the proof allows.
    "faithful": _Aim(
        {"minimax": 5e-18, "pade": 5e-18}, {"minimax": 1.44e-16, "pade": 1.44e-16}, Fraction(1)
    ),
}


# For Lawson's iteration, by precision: the error that goes to approximation, and that in all.
FIT_AIMS = {"double": (4e-16, 1e-14), "single": (1.5e-7, 1e-5)}
# For a wave with this α or more, full precision takes a Padé degree past 50.
_SLOW_PADE = Fraction(5, 4)


@dataclass(frozen=True)
class Request:
    """What was asked for; all None means full precision by the best method."""

    type: Type | None = None
    tol: Fraction | None = None
    degree: int | None = None
    method: str | None = None
    precision: Precision = DOUBLE

    @property
    def is_by_tolerance(self) -> bool:
        """Whether it asks for a tolerance, which may be that of full precision."""
        return not (self.type or self.degree)


def types_converge_quickly(function: Expanded) -> bool:
    """Whether a search among Padé types by tolerance ends at a moderate degree."""
    return function.wave is None or function.wave.alpha <= _SLOW_PADE


def _require_served(
    function: Expanded, type: Any, degree: Any, method: Any, is_faithful: bool
) -> None:
    if is_faithful and not isinstance(function, Enclosed):
        raise InputError(
            f"no approximant is faithful at {function}; give double precision, or {USE_A_TABLE}"
        )
    if type is None and (function.is_complex or not function.has_values):
        lack = "is complex there" if function.is_complex else "has no values to fit"
        other = ", or a domain on which it is real" * function.is_complex
        raise InputError(f"{function} {lack}, so it has only Pade types; give a type{other}")
    if function.wave and (type is not None or degree is not None or method == "pade"):
        require_expansion(function.wave.alpha)
    if type is None and not (degree and method == "pade"):
        function.require_fits()
    if (
        method == "pade"
        and type is None
        and degree is None
        and not types_converge_quickly(function)
    ):
        raise InputError(
            f"at {function} Pade types follow the oscillation too slowly to search by tolerance; "
            "give a type or a degree, or leave out the method"
        )


def read_request(
    function: Expanded, type: Any, tol: Any, degree: Any, method: Any, precision: Any = "double"
) -> Request:
    choices = sum(choice is not None for choice in (type, tol, degree))
    if choices > 1:
        raise InputError("type, tol and degree each choose the approximant; give only one of them")
    if method not in (None, "pade", "minimax"):
        raise InputError(f"method {method!r} is unknown; give 'pade' or 'minimax'")
    if precision not in list(PRECISIONS):
        raise InputError(f"precision {precision!r} is unknown; give {', '.join(PRECISIONS)}")
    floats = PRECISIONS[precision]
    if floats.is_faithful and choices:
        raise InputError(
            "faithful precision chooses its own degree; leave out type, tol and degree"
        )
    if not choices or tol is not None or floats is not DOUBLE:
        function.require_floats(floats.dtype)
    _require_served(function, type, degree, method, floats.is_faithful)
    if type is not None:
        if method == "minimax":
            raise InputError("a type is a Padé approximant; for minimax, give a degree or a tol")
        return Request(type=read_type(type, function.whole_decay), precision=floats)
    if degree is not None:
        is_quick = isinstance(function, Exchangeable) or method == "pade"
        most = MAX_DEGREE if is_quick else near_minimax.MAX_FIT_DEGREE
        degree = whole(degree, "degree", near_minimax.least_fit_degree(function), most)
    if tol is not None:
        # A tolerance is a decimal at heart: the float 2e-14 must not count as less than 2e-14.
        tol = read_fraction(str(tol) if isinstance(tol, float) else tol, "tol")
        if not AIMS[precision].least_tolerance <= tol < 1:
            raise InputError(
                f"tol = {brief(tol)} cannot be met as a {yardstick(function)} error in "
                f"{precision}; give one from about {20 * floats.unit:.0e} to below 1, or none for "
                "full precision"
            )
    return Request(None, tol, degree, method, floats)
