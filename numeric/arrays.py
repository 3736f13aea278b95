"""The array type, and operations that keep clear of overflow."""

import math
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def times_power_of_two(values: Array, exponent: int) -> Array:
    """values·2^exponent, also for complex values and where 2^exponent is no double."""
    if not exponent:
        return values
    return np.ldexp(np.ascontiguousarray(values).view(float), exponent).view(values.dtype)


def divided(values: Array, size: float) -> Array:
    """values/size. NumPy's complex division overflows where size is subnormal."""
    mantissa, exponent = math.frexp(size)
    return times_power_of_two(values, -exponent) / mantissa


def norm(matrix: Array) -> float:
    """The Frobenius norm, also where the squares of the entries overflow or underflow."""
    with np.errstate(all="ignore"):
        if 1e-140 < (plain := float(np.linalg.norm(matrix))) < 1e140:
            return plain
    largest = float(abs(matrix).max(initial=0))
    if not 0 < largest < np.inf:
        return largest
    return largest * float(np.linalg.norm(divided(matrix, largest)))
