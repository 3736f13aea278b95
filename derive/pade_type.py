"""The type (m,n) of a global Padé approximant, and its limits."""

import re
from typing import Any

from mlpade.derive.errors import InputError
from mlpade.derive.parsing import tidy, whole

MAX_DEGREE = 100

Type = tuple[int, int]


def degree_of(type: Type) -> int:
    """ν = (m+n−1)/2 (eq:nu)."""
    return (sum(type) - 1) // 2


def name_of(type: Type) -> str:
    """The type as the paper writes it, such as (7,2)."""
    return f"({type[0]},{type[1]})"


def types_of_degree(degree: int, decay: int) -> list[Type]:
    """All valid types of one degree, by rising n."""
    return [(m, 2 * degree + 1 - m) for m in range(2 * degree, decay, -1) if degree >= decay]


def type_parts(type: Any) -> Type:
    """Read m and n from a pair of integers, or from text such as "7,2" or "(7, 2)"."""
    if isinstance(type, str):
        match = re.fullmatch(r"\(?([+-]?\d{1,9}),([+-]?\d{1,9})\)?", tidy(type))
        parts = list(match.groups()) if match else []
    else:
        parts = list(type) if hasattr(type, "__iter__") else []
    if len(parts) != 2:
        raise InputError(f"type {type!r} is not two whole numbers; write it as 7,2")
    m, n = (whole(part, "each part of a type", -(10**9), 10**9) for part in parts)
    return m, n


def read_type(type: Any, decay: int = 1) -> Type:
    """Read a type, and refuse one that is not valid for a function with this whole decay."""
    (m, n), least = type_parts(type), decay + 1
    if m < least or n < 1:
        case = f" for a function that falls like x^{-decay}" if decay != 1 else ""
        raise InputError(f"type ({m},{n}) is too small; give m >= {least}{case} and n >= 1")
    if degree_of((m, n)) > MAX_DEGREE:
        raise InputError(
            f"type ({m},{n}) has degree {degree_of((m, n))}, past the limit of {MAX_DEGREE}; "
            f"give m+n <= {2 * MAX_DEGREE + 1}"
        )
    if (m + n) % 2 == 0:
        raise InputError(
            f"type ({m},{n}) has m+n even; "
            f"the nearest valid types are ({m + 1},{n}) and ({m},{n + 1})"
        )
    if degree_of((m, n)) < max(decay, 1):
        raise InputError(
            f"type ({m},{n}) has too low a degree here; give m+n >= {2 * max(decay, 1) + 1}"
        )
    return m, n
