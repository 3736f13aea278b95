"""Applying a function to arguments that broadcast, in bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array

CHUNK = 16384
"""Enough points that the fixed cost of a function is small, and few enough to take a few MB."""

ChunkFunction = Callable[..., Array]
"""From a chunk of z, and parameters of that length or of length 1, to rows of results."""


def _result_type(z: Array) -> np.dtype[Any]:
    return np.dtype(complex if z.dtype.kind == "c" else float)


def _is_masked(*arguments: Array) -> bool:
    return any(isinstance(a, np.ma.MaskedArray) for a in arguments)


def _fill(outputs: list[Array], where: Array, function: ChunkFunction, *arguments: Array) -> None:
    """Convert and compute a chunk at a time. An output may overlap an input."""
    masks = [np.ma.getmaskarray(a) for a in arguments if np.ma.getmask(a) is not np.ma.nomask]
    masked = [out for out in outputs if isinstance(out, np.ma.MaskedArray)]
    for out in masked:
        if out.mask is np.ma.nomask:
            out.mask = False  # it gets an entry for each point
    written = [*map(np.ma.getdata, outputs), *(out.mask for out in masked)]
    read = [where, *map(np.ma.getdata, arguments), *masks]
    dtypes: Any = [*(a.dtype for a in written), bool, _result_type(arguments[0])]
    dtypes += [float] * (len(arguments) - 1) + [bool] * len(masks)
    modes = ["readwrite"] * len(written) + ["readonly"] * len(read)
    flags: Any = ["external_loop", "buffered", "zerosize_ok", "copy_if_overlap"]
    op_flags: Any = [[mode, "overlap_assume_elementwise"] for mode in modes]
    chunks = np.nditer(
        written + read, flags, op_flags, dtypes, casting="same_kind", buffersize=CHUNK
    )
    with np.errstate(all="ignore"), chunks:
        for chunk in chunks:
            chosen, z, *rest = chunk[len(written) :]
            if not chosen.any():
                continue
            index = slice(None) if chosen.all() else chosen
            parts = zip(rest, arguments[1:], strict=False)
            parameters = [part[:1] if whole.size == 1 else part[index] for part, whole in parts]
            hidden = np.any(rest[len(parameters) :], axis=0)[index] if masks else False
            # What lies under a mask may be anything, so NaN takes its place and costs no work.
            result = function(
                np.where(hidden, np.nan, z[index]) if masks else z[index], *parameters
            )
            for output, row in zip(chunk, [*result, *[hidden] * len(masked)], strict=False):
                output[index] = row


def broadcast(function: ChunkFunction, rows: int, z: Array, *parameters: Array) -> list[Any]:
    """Apply a function to the broadcast arguments. Scalars give scalars, and masks carry over."""
    dtype, is_masked = _result_type(z), _is_masked(z, *parameters)
    if not is_masked and all(p.ndim == 0 for p in parameters) and 0 < z.size <= CHUNK:
        with np.errstate(all="ignore"):
            flat = z.astype(dtype, copy=False).ravel()
            result = function(flat, *(p.astype(float)[None] for p in parameters))
        return [row.reshape(z.shape)[()] for row in result]
    shape = np.broadcast_shapes(z.shape, *(p.shape for p in parameters))
    order: Any = "F" if z.flags.f_contiguous and not z.flags.c_contiguous else "C"
    outputs: list[Array] = [np.empty(shape, dtype, order) for _ in range(rows)]
    outputs = [np.ma.array(out) for out in outputs] if is_masked else outputs
    _fill(outputs, np.asarray(True), function, z, *parameters)
    return [out[()] for out in outputs]


def into(out: Any, where: Any, function: ChunkFunction, z: Array, *parameters: Array) -> Any:
    """`broadcast` for one row, with a ufunc's `out` and `where`. A new output starts as NaN."""
    where, dtype = np.asarray(where), _result_type(z)
    if where.dtype != bool:
        raise TypeError(f"where must hold booleans, not {where.dtype}; give a comparison")
    shape = np.broadcast_shapes(*(a.shape for a in (where, z, *parameters)))
    out = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    if out is None:
        new = (np.ma.array if _is_masked(z, *parameters) else np.asarray)(
            np.full(shape, np.nan, dtype)
        )
        return into(new, where, function, z, *parameters)[()]
    if not isinstance(out, np.ndarray) or not np.can_cast(dtype, out.dtype, "same_kind"):
        given = getattr(out, "dtype", type(out).__name__)
        raise TypeError(f"out must be a NumPy array that can hold {dtype}, not {given}")
    if not out.flags.writeable or np.broadcast_shapes(shape, out.shape) != out.shape:
        raise ValueError(f"out must be writeable, and of a shape that {shape} broadcasts to")
    _fill([out], where, function, z, *parameters)
    return out
