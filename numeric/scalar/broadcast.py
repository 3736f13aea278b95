"""Applying a kernel to arguments that broadcast, in bounded memory."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array

CHUNK = 16384
"""Enough points that the fixed cost of a kernel is small, and few enough to take a few MB."""

Kernel = Callable[[Array, Array, Array], Array]
"""From a chunk of z, and α and β of that length or of length 1, to rows of results."""


def broadcast(kernel: Kernel, rows: int, z: Array, alpha: Array, beta: Array) -> list[Any]:
    """Apply a kernel to the broadcast arguments. Scalars give scalars, and masks carry over."""
    if any(isinstance(a, np.ma.MaskedArray) for a in (z, alpha, beta)):
        return _masked(kernel, rows, z, alpha, beta)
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


def _masked(kernel: Kernel, rows: int, *arguments: Array) -> list[Any]:
    """What lies under a mask may be anything, so NaN takes its place and costs no work."""
    filled = (np.where(np.ma.getmask(a), np.nan, np.ma.getdata(a)) for a in arguments)
    mask = functools.reduce(np.logical_or, map(np.ma.getmaskarray, arguments))
    return [np.ma.array(row, mask=mask, copy=True)[()] for row in broadcast(kernel, rows, *filled)]
