"""Columns of per-point data. Where all points share a value, such as α, its column has one row."""

from collections.abc import Iterator, Sequence

import numpy as np

from mlpade.numeric.arrays import Array

TERMS_AT_ONCE = 14_000
"""Complex terms in one batch: 220 kB, so that a few such arrays stay in the processor's cache."""


def rows(column: Array, index: Array | slice) -> Array:
    """The rows of some points. A shared column stays as it is."""
    return column if len(column) == 1 else column[index]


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
