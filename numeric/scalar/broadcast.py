"""Applying a kernel to arguments that broadcast, in bounded memory."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array

CHUNK = 16384
"""Enough points that the fixed cost of a kernel is small, and few enough to take a few MB."""

Kernel = Callable[..., Array]
"""From a chunk of z, and parameters of that length or of length 1, to rows of results."""


def _result_type(z: Array) -> np.dtype[Any]:
    return np.dtype(complex if z.dtype.kind == "c" else float)


def _chunks(operands: list[Any], dtypes: list[Any], modes: list[str]) -> Any:
    """An iterator that converts a chunk at a time. An output may overlap an input."""
    flags: Any = ["external_loop", "buffered", "zerosize_ok", "copy_if_overlap"]
    op_flags: Any = [[*mode.split(), "overlap_assume_elementwise"] for mode in modes]
    return np.nditer(operands, flags, op_flags, dtypes, casting="same_kind", buffersize=CHUNK)


def _shortened(parts: list[Array], parameters: tuple[Array, ...]) -> list[Array]:
    return [part[:1] for part in parts] if all(p.size == 1 for p in parameters) else parts


def broadcast(kernel: Kernel, rows: int, z: Array, *parameters: Array) -> list[Any]:
    """Apply a kernel to the broadcast arguments. Scalars give scalars, and masks carry over."""
    if any(isinstance(a, np.ma.MaskedArray) for a in (z, *parameters)):
        filled, mask = _unmasked(z, *parameters)
        results = broadcast(kernel, rows, *filled)
        return [np.ma.array(row, mask=mask, copy=True)[()] for row in results]
    dtype, count = _result_type(z), len(parameters)
    with np.errstate(all="ignore"):
        if all(p.ndim == 0 for p in parameters) and 0 < z.size <= CHUNK:
            flat = z.astype(dtype, copy=False).ravel()
            result = kernel(flat, *(p.astype(float)[None] for p in parameters))
            return [row.reshape(z.shape)[()] for row in result]
        dtypes = [dtype, *[float] * count, *[dtype] * rows]
        modes = ["readonly"] * (1 + count) + ["writeonly allocate"] * rows
        with _chunks([z, *parameters, *[None] * rows], dtypes, modes) as chunks:
            for part, *rest in chunks:
                result = kernel(part, *_shortened(rest[:count], parameters))
                for output, row in zip(rest[count:], result, strict=True):
                    output[...] = row
            return list(chunks.operands[1 + count :])


def _unmasked(*arguments: Array) -> tuple[list[Array], Array]:
    """What lies under a mask may be anything, so NaN takes its place and costs no work."""
    filled = [np.where(np.ma.getmask(a), np.nan, np.ma.getdata(a)) for a in arguments]
    return filled, functools.reduce(np.logical_or, map(np.ma.getmaskarray, arguments))


def into(out: Any, where: Any, kernel: Kernel, z: Array, *parameters: Array) -> Any:
    """The same for one row, with the `out` and `where` of a ufunc. A new output starts as NaN."""
    where, dtype = np.asarray(where), _result_type(z)
    if where.dtype != bool:
        raise TypeError(f"where must hold booleans, not {where.dtype}; give a comparison")
    is_masked = any(isinstance(a, np.ma.MaskedArray) for a in (z, *parameters))
    shape = np.broadcast_shapes(*(a.shape for a in (where, z, *parameters)))
    out = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    if out is None:
        new = (np.ma.array if is_masked else np.asarray)(np.full(shape, np.nan, dtype))
        return into(new, where, kernel, z, *parameters)[()]
    if not isinstance(out, np.ndarray) or not np.can_cast(dtype, out.dtype, "same_kind"):
        given = getattr(out, "dtype", type(out).__name__)
        raise TypeError(f"out must be a NumPy array that can hold {dtype}, not {given}")
    if not out.flags.writeable or np.broadcast_shapes(shape, out.shape) != out.shape:
        raise ValueError(f"out must be writeable, and of a shape that {shape} broadcasts to")
    arguments, mask = _unmasked(z, *parameters) if is_masked else ([z, *parameters], False)
    dtypes = [out.dtype, bool, dtype, *[float] * len(parameters)]
    modes = ["readwrite"] + ["readonly"] * (1 + len(arguments))
    with np.errstate(all="ignore"), _chunks([out, where, *arguments], dtypes, modes) as chunks:
        for output, chosen, *parts in chunks:
            if chosen.any():
                index = slice(None) if chosen.all() else chosen
                part, *rest = (part[index] for part in parts)
                output[index] = kernel(part, *_shortened(rest, parameters))[0]
    if isinstance(out, np.ma.MaskedArray):
        out.mask = np.where(where, mask, np.ma.getmaskarray(out))
    return out
