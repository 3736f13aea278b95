"""The table as a value."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

from mlpade.derive.certified import Certified, certify
from mlpade.derive.errors import InputError
from mlpade.derive.forms.form import Tabulation
from mlpade.derive.function.approximand import Sourced


@dataclass(frozen=True, repr=False)
class Table:
    """A function in doubles, within one unit in the last place (ulp). See `mlpade.tabulate`."""

    _certified: Certified

    @property
    def domain(self) -> tuple[float, float]:
        """The least and the largest x."""
        domain = self._certified.basis.function.domain
        return float(domain.low), float(domain.high)

    @property
    def error(self) -> float:
        """The largest measured error, in ulp, where the result is a normal number."""
        assert self._certified.sampled
        return self._certified.sampled.ulps

    @property
    def bound(self) -> float | None:
        """The proved bound in ulp, for x in `proved_on` with a normal result; None without one."""
        return bound.ulps if (bound := self._certified.bound) else None

    @property
    def proved_on(self) -> tuple[tuple[float, float], ...]:
        """The closed intervals of x that the bound covers, in order."""
        found = bound.covered if (bound := self._certified.bound) else ()
        if not (found and self._certified.basis.function.domain.parity):
            return found
        left = tuple((-b, -a) for a, b in found[::-1])
        return (
            left + found if found[0][0] else (*left[:-1], (-found[0][1], found[0][1]), *found[1:])
        )

    def __call__(self, x: Any) -> Any:
        """The value at a number, or at each of an array, exactly as a module computes it."""
        import numpy as np

        if isinstance(x, np.ma.MaskedArray):
            return np.ma.array(self(np.where(x.mask, math.nan, x.data)), mask=x.mask, copy=True)
        given = np.asarray(x)
        if given.dtype.kind not in "biufO" or (
            given.dtype == object and None in given.ravel().tolist()
        ):
            raise InputError("x must be real numbers; give NaN for a gap")
        (low, high), points = self.domain, given.astype(float)
        if ((points < low) | (points > high)).any():
            raise InputError(self._certified.basis.function.names.wording.negative_x)
        y = self._certified.evaluator(points)
        return y if hasattr(x, "__len__") else float(y)

    def __repr__(self) -> str:
        bound = f"bound {self.bound:.3g} ulp" if self.bound else "no bound"
        function = self._certified.basis.function
        return f"<Table of {function}: measured error {self.error:.3g} ulp, {bound}>"


def certified_of(table: Table) -> Certified:
    """What is behind a table that a user has handed back to `generate`."""
    return table._certified


def tabulated(function: Sourced) -> Certified:
    """Build a table, measure it and prove it."""
    (certified := certify(Tabulation(function))).require_within_bound()
    return certified


def has_simple_zero(table: Certified) -> bool:
    """Whether a table changes its sign at a simple zero. Only at 0 can it have any other."""
    points = [x for x, _ in table.sampled.curve] if table.sampled else []
    values, (near, nearer) = table.evaluator(points).tolist(), table.evaluator([1e-30, 1e-60])
    pairs = itertools.pairwise(zip(points, values, strict=True))
    changes = [(a, b) for (a, y), (b, z) in pairs if (y < 0) != (z < 0)]
    return any(not a < 0 < b or abs(nearer) > abs(near) * 1e-31 for a, b in changes)
