"""Columns with one row for each point, or one row that stands for all points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array

_BLOCK_ENTRIES = 14_000


def in_batches(sums: Callable[..., Any], width: int, *columns: Array) -> Array:
    """Rows of sums over `width` terms a point, for a cache-sized block of points at a time.

    A column of one row stands for all points.
    """
    count, size = len(columns[0]), max(1, _BLOCK_ENTRIES // width)
    if count <= size:
        return np.asarray(sums(*columns))
    parts = ([rows(c, slice(k, k + size)) for c in columns] for k in range(0, count, size))
    return np.concatenate([sums(*part) for part in parts], axis=1)


def rows(column: Array, index: Array | slice) -> Array:
    """Some rows of a column, in which one row stands for all."""
    return column if len(column) == 1 else column[index]


def dot(terms: Array, weights: Array) -> Array:
    """The weighted sum of each row of terms. One row of weights stands for all."""
    return terms @ weights[0] if len(weights) == 1 else np.einsum("ik,ik->i", terms, weights)
