"""Reading the arrays and parameters that users pass."""

import math
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array


def numbers(value: Any, name: str, real: bool = True, gaps: bool = False) -> Array:
    """An array of numbers, not yet converted to double. A masked array keeps its mask.

    `gaps` says that the caller lets NaN pass through.
    """
    array = value if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
    if array.dtype.kind == "O":
        if isinstance(array, np.ma.MaskedArray):
            array = np.ma.array(array.filled(0), mask=array.mask)
        for entry in np.asarray(array).flat:
            # NumPy would read None as NaN, and text as the number that it spells.
            if entry is None or isinstance(entry, str | bytes):
                cure = "use NaN for a gap" if gaps and entry is None else "give a number there"
                raise TypeError(f"{name} must hold numbers, not {entry!r}; {cure}")
        try:
            array = array.astype(complex)
        except (TypeError, ValueError):
            raise TypeError(f"{name} must hold numbers") from None
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        raise TypeError(f"{name} must hold {'real ' if real else ''}numbers, not {array.dtype}")
    return array


def parameters(alpha: Any, beta: Any, gaps: bool = True) -> tuple[Array, Array]:
    """α and β as arrays. One α ≤ 0 is a mistake; in an array it marks a missing entry."""
    a, b = numbers(alpha, "alpha", gaps=gaps), numbers(beta, "beta", gaps=gaps)
    if a.ndim == 0 and a <= 0:
        raise ValueError(f"alpha = {alpha} is not positive; give alpha > 0")
    return a, b


def is_monotone(alpha: Any, beta: Any) -> Any:
    """Whether (α, β) is in the paper's set A or is (1,1), so that E(−x) is positive and falls."""
    return (alpha > 0) & (alpha <= 1) & (alpha <= beta) & (beta < math.inf)


def scalar_parameters(alpha: Any, beta: Any) -> tuple[float, float]:
    """One finite α > 0 and one finite β."""
    a, b = parameters(alpha, beta, gaps=False)
    if not all(p.ndim == 0 and np.isfinite(p) for p in (a, b)):
        raise ValueError("for a matrix, alpha and beta must each be one finite number")
    return float(a), float(b)


def in_double(array: Array, name: str) -> Array:
    """A finite copy in float64 or complex128."""
    if np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries; fill them, as with {name}.filled(0)")
    with np.errstate(over="ignore"):
        copy = np.array(array, complex if array.dtype.kind == "c" else float)
    if not np.isfinite(copy).all():
        raise ValueError(f"{name} has NaN or infinite entries; give finite ones")
    return copy


def require_square(shape: tuple[int, ...], name: str) -> None:
    """Refuse anything but one square matrix."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} has shape {shape}; give a square matrix")
