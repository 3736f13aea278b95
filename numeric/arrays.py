"""The array type, and two operations that keep clear of overflow."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def times_power_of_two(values: Array, exponent: int) -> Array:
    """values·2^exponent, also for complex values and where 2^exponent is no double."""
    if not exponent:
        return values
    return np.ldexp(np.ascontiguousarray(values).view(float), exponent).view(values.dtype)


def norm(matrix: Array) -> float:
    """The Frobenius norm, also where the squares of the entries overflow or underflow."""
    largest = float(abs(matrix).max())
    return largest * float(np.linalg.norm(matrix / largest)) if 0 < largest < np.inf else largest
