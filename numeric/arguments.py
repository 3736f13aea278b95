"""Reading array arguments as `scipy.special` does, and walking them in bounded memory."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .contour import Array

CHUNK = 16384

Kernel = Callable[[Array, Array, Array], Array]
"""From a chunk of z, and α and β of that length or of length 1, to rows of results."""


def numbers(value: Any, name: str, real: bool = True) -> Array:
    """An array of numbers, not yet converted to double."""
    array = np.asarray(value)
    if array.dtype.kind == "O":
        try:
            array = array.astype(complex)
        except (TypeError, ValueError):
            raise TypeError(f"{name} must hold numbers") from None
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        raise TypeError(f"{name} must hold {'real ' if real else ''}numbers, not {array.dtype}")
    return array


def parameters(alpha: Any, beta: Any) -> tuple[Array, Array]:
    """α and β as arrays. One α ≤ 0 is a mistake; in an array it marks a masked entry."""
    a, b = numbers(alpha, "alpha"), numbers(beta, "beta")
    if a.ndim == 0 and float(a) <= 0:
        raise ValueError(f"alpha = {alpha} is not positive; give alpha > 0")
    return a, b


def scalar_parameters(alpha: Any, beta: Any) -> tuple[float, float]:
    """One finite α > 0 and one finite β."""
    a, b = parameters(alpha, beta)
    if a.ndim or b.ndim or not (math.isfinite(a) and math.isfinite(b)):
        raise ValueError("for a matrix, alpha and beta must each be one finite number")
    return float(a), float(b)


def broadcast(kernel: Kernel, rows: int, z: Array, alpha: Array, beta: Array) -> list[Any]:
    """Apply a kernel to the broadcast arguments. Scalars give scalars."""
    dtype = np.dtype(complex if z.dtype.kind == "c" else float)
    with np.errstate(all="ignore"):
        if alpha.ndim == beta.ndim == 0 and 0 < z.size <= CHUNK:
            flat = z.astype(dtype, copy=False).ravel()
            result = kernel(flat, alpha.astype(float)[None], beta.astype(float)[None])
            return [row.reshape(z.shape)[()] for row in result]
        chunks: Any = np.nditer(
            [z, alpha, beta, *[None] * rows],
            flags=["external_loop", "buffered", "zerosize_ok"],
            op_dtypes=[dtype, float, float, *[dtype] * rows],
            casting="same_kind",
            buffersize=CHUNK,
        )
        with chunks:
            for part, a, b, *outputs in chunks:
                if alpha.size == beta.size == 1:
                    a, b = a[:1], b[:1]
                for output, row in zip(outputs, kernel(part, a, b), strict=True):
                    output[...] = row
            return list(chunks.operands[3:])
