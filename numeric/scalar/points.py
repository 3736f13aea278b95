"""What every method takes: some points, and what is wanted at them.

Each argument is a column. Where all points share a value, such as α, its column has one row.
"""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.special import poch

from mlpade.numeric.arrays import Array

# A third of the promised 1e-10, as the errors are estimates.
_GRADIENT_TOLERANCE = 3e-11
TERMS_AT_ONCE = 14_000
"""Complex terms in one batch: 220 kB, so that a few such arrays stay in the processor's cache."""


def rows(column: Array, index: Array | slice) -> Array:
    """A column's entries at some points. A column that all points share stays as it is."""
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


class Task(Enum):
    """What is wanted at each point. Its value names the rows of the result."""

    VALUE = ("value",)
    LOGARITHM = ("logarithm",)
    GRADIENT = ("value", "dz", "dalpha", "dbeta")
    GRADIENT_WITH_GAMMA = ("value", "dz", "dalpha", "dbeta", "dgamma")


class Points(NamedTuple):
    """A flat z, with parameters of its length or of length 1."""

    z: Array
    alpha: Array
    beta: Array
    gamma: Array
    task: Task

    @property
    def row_count(self) -> int:
        return len(self.task.value)

    @property
    def is_exponential(self) -> Array:
        """Whether E is e^z/Γ(β) and positive, so that its logarithm is exact."""
        return (self.alpha == 1) & (self.beta == self.gamma) & (self.gamma > 0)

    def are_rows_sure(self, errors: Array, found: Array) -> Array:
        """Whether the derivatives in `found`, below its value, have their promised digits.

        `errors` has a row for each. docs/runtime.md says what an error is measured against.
        """
        z, alpha, beta, gamma, _ = self
        unit_of_z = np.maximum(
            abs(z), np.minimum(poch(np.maximum(beta, 1), alpha) / abs(gamma), 1e300)
        )
        scale = np.maximum(abs(found[0]), abs(z) * abs(found[1]))
        floors = np.array([scale / unit_of_z, *[scale] * (len(errors) - 1)])
        limits = _GRADIENT_TOLERANCE * np.maximum(abs(found[1:]), floors)
        return np.asarray((errors <= limits).all(axis=0))

    def unknown(self) -> Array:
        """A result that is all NaN."""
        nan = complex(np.nan, np.nan) if self.z.dtype == complex else np.nan
        return np.full((self.row_count, len(self.z)), nan)

    def at(self, index: Array | slice) -> "Points":
        """The points at these indices."""
        alpha, beta, gamma = (rows(column, index) for column in self[1:4])
        return Points(self.z[index], alpha, beta, gamma, self.task)

    def only(self, chosen: Array, method: "Method") -> Array:
        """A method's result at the chosen points, and NaN at the others."""
        if np.all(chosen):
            return method(self)
        result = self.unknown()
        if np.any(chosen):
            result[:, chosen] = method(self.at(chosen))
        return result

    def in_batches(self, size: int, method: "Method") -> Array:
        """A method's result, from so many points at a time."""
        starts = range(0, len(self.z), max(size, 1))
        return np.hstack([method(self.at(slice(k, k + starts.step))) for k in starts])

    def columns(self) -> tuple[Array, Array, Array, Array]:
        """z, α, β and γ with a second axis, along which a method lays its terms."""
        return self.z[:, None], self.alpha[:, None], self.beta[:, None], self.gamma[:, None]

    def where_sure(self, is_sure: Array | bool, found: Array) -> Array:
        """A result of the points' own type, from rows that may be complex."""
        return np.where(is_sure, found if self.z.dtype == complex else found.real, self.unknown())


Method = Callable[[Points], Array]
"""A way to compute E. It gives NaN where it does not serve, or cannot vouch for the digits."""
