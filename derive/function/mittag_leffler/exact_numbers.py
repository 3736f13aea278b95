"""A function of SymPy numbers such as π, from one of rationals. This does not import SymPy."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath

from mlpade.derive.errors import InputError

# Each is the digits that the arguments get beyond those of the result. The condition number is
# below 1e1000 on the range of the reference, save next to a zero.
_EXTRA_DIGITS = (10, 30, 100, 300, 1100, 1200)


def is_irrational(value: Any) -> bool:
    """Whether this is a SymPy number that has no exact value as a fraction or a pair of them."""
    if not (getattr(value, "is_number", False) and hasattr(value, "as_real_imag")):
        return False
    return not all(part.is_Number for part in value.as_real_imag())


def at_exact_numbers(function: Callable[..., Any], arguments: Sequence[Any], digits: int) -> Any:
    """function(*arguments, digits), with ever more digits of the arguments until two agree."""
    before, tolerance = mpmath.nan, mpmath.mpf(10) ** -(digits + 1)
    for extra in _EXTRA_DIGITS:
        rounded = (
            v.evalf(digits + extra, maxn=4 * (digits + extra)) if is_irrational(v) else v
            for v in arguments
        )
        value = function(*rounded, digits + 2)
        if not mpmath.isfinite(value):
            return value
        if abs(change := value - before) <= tolerance * abs(value):
            if not isinstance(value, mpmath.mpc):
                return value
            # A part that is 0, as in exp(iπ), comes out as noise that never settles.
            parts = ((value.real, change.real), (value.imag, change.imag))
            kept = (p if abs(c) <= abs(p) / 2 else mpmath.mpf(0) for p, c in parts)
            return mpmath.mp.make_mpc(tuple(part._mpf_ for part in kept))
        before = value
    raise InputError(
        "the value does not settle as the arguments get more digits, so it may be exactly 0; "
        "give rounded arguments"
    )
