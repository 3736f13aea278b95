"""Columns of per-point data. Where all points share a value, such as α, its column has one row."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array

# Complex terms in one batch: 220 kB, so that a few such arrays stay in the processor's cache.
_BATCH_TERMS = 14_000


def rows(column: Array, index: Array | slice) -> Array:
    """The rows of some points. A shared column stays as it is."""
    return column if len(column) == 1 else column[index]


def dot(terms: Array, weights: Array) -> Array:
    """The weighted sum of each row of terms, with shared weights or a row of them for each."""
    return terms @ weights[0] if len(weights) == 1 else np.einsum("ik,ik->i", terms, weights)


def in_batches(sums: Callable[..., Any], width: int, *columns: Array) -> Array:
    """Call `sums`, which adds `width` terms for each point, on a batch of points at a time."""
    count, size = len(columns[0]), max(1, _BATCH_TERMS // width)
    if count <= size:
        return np.asarray(sums(*columns))
    parts = ([rows(c, slice(k, k + size)) for c in columns] for k in range(0, count, size))
    return np.concatenate([sums(*part) for part in parts], axis=1)


def groups(index: Array, traits: Sequence[Array]) -> Iterator[Array]:
    """Split the indices of some points into groups that agree in every trait."""
    if not len(index):
        return
    for k, trait in enumerate(traits):
        if len(trait) > 1 and (values := trait[index]).min() != values.max():
            for value in np.unique(values):
                yield from groups(index[values == value], traits[k + 1 :])
            return
    yield index
