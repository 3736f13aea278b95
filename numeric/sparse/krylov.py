"""E(c·B)·v for B = M⁻¹A with any spectrum, in a Krylov space of R = (1 − h·B)⁻¹.

The pole 1/h is first shown to be well right of the spectrum, so that no eigenvalue at which E is
huge hides among the stiff ones. The space then grows until two results agree.

That is not enough: R takes every far eigenvalue next to 0, where the space tells an undamped mode
from a stiff one only slowly. So it also grows until no eigenvalue that spectrum.py allows could
hide a share of v that matters.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.dense.matrix import NO_DIGITS, rounding_allowance
from mlpade.numeric.dense.schur import by_schur
from mlpade.numeric.scalar.function import mittag_leffler
from mlpade.numeric.sparse.pencil import Pencil, Resolvent
from mlpade.numeric.sparse.spectrum import Enclosure

# The sizes at which results are compared. Each is a third more than the last, so that a slow
# convergence still shows. The basis of the last takes 2.4 kB a row.
_SIZES = (9, 12, 16, 22, 30, 40, 54, 72, 96, 128, 170, 226, 300)
# The pole is this many times the x at which E(−x) starts to fall. Of 2 to 32, it needs the fewest
# solves for diffusion and advection.
_POLE = 4
# Below this share of a new vector, what is left after orthogonalisation is rounding.
_EXHAUSTED = 1e-14
# Eigenvalues that R takes farther from 0 than this stand apart, and are the first to be found.
_FAR = 0.5
# The smallest length in the plane that matters, over the pole. E(c·z) changes little over it.
_FINEST = 0.01


class Projection(NamedTuple):
    """B on one space."""

    rows: Array
    """The basis, orthonormal under M."""
    small: Array
    hessenberg: Array
    """R·row_k = Σ_j hessenberg[j, k]·row_j, with one row more for the next vector."""
    is_exact: bool

    def polynomials(self, mu: Array) -> tuple[Array, Array]:
        """Row k is p_k(R)·v. For each eigenvalue μ of R, this gives p_k(μ)/‖p(μ)‖, and 1/‖p(μ)‖.

        The latter is the largest share of v that an eigenvector at μ can have.
        """
        values, share = np.zeros((len(self.hessenberg), len(mu)), complex), np.ones(len(mu))
        values[0] = 1
        for k, column in enumerate(self.hessenberg.T):
            new = (mu * values[k] - column[: k + 1] @ values[: k + 1]) / column[k + 1]
            values[k + 1], length = new, np.hypot(1, abs(new))
            values[: k + 2] /= length
            share /= length
        return values[:-1], share


@dataclass(frozen=True)
class Space:
    """The choices for the scales c that share one factorisation."""

    pencil: Pencil
    step: float
    is_projected: bool
    """Whether B is projected on the space, or R is.

    The former keeps undamped modes undamped. It needs the field of values left of the pole, and
    not just the spectrum.
    """

    @classmethod
    def choose(cls, pencil: Pencil, unit: float) -> "Space":
        """For scales at which E falls over eigenvalues of about 1/unit."""
        step = unit / _POLE
        while True:
            if pencil.field_is_left_of(0.5 / step):
                return cls(pencil, step, True)
            if pencil.discs_are_left_of(0.5 / step):
                return cls(pencil, step, False)
            step /= 4

    @functools.cached_property
    def enclosure(self) -> Enclosure:
        """Of the spectrum."""
        return Enclosure(self.pencil, 0.5 / self.step, _FINEST / self.step)

    def projections(self, resolvent: Resolvent, v: Array, most: int) -> Iterator[Projection]:
        """On ever larger spaces, of at most this size."""
        mass, basis, hessenberg = self.pencil.mass, v[None], np.zeros((1, 0), v.dtype)
        for size in (size for size in _SIZES if size <= most):
            done, is_exact = len(basis) - 1, False
            basis = np.pad(basis, ((0, size - done), (0, 0)))
            hessenberg = np.pad(hessenberg, (0, size - done))
            for k in range(done, size):
                new = resolvent(basis[k, :, None])[:, 0]
                before = self.length(new)
                for _ in range(2):  # once leaves rounding errors that add up
                    shares = (basis[: k + 1] @ (mass @ new).conj()).conj()
                    new = new - shares @ basis[: k + 1]
                    hessenberg[: k + 1, k] += shares
                hessenberg[k + 1, k] = left = self.length(new)
                if is_exact := left <= _EXHAUSTED * before:
                    break
                basis[k + 1] = new / left
            rows = basis[: k + 1]
            if self.is_projected:
                small = rows.conj() @ (self.pencil.matrix @ rows.T)
            else:
                small = (np.eye(k + 1) - np.linalg.inv(hessenberg[: k + 1, : k + 1])) / self.step
            yield Projection(rows, small, hessenberg[: k + 2, : k + 1], is_exact)

    def length(self, v: Array) -> float:
        """The norm of M, for a vector of moderate size."""
        return math.sqrt(abs(np.vdot(v, self.pencil.mass @ v)))


def _first_columns(small: Array, alpha: float, beta: float, tol: float) -> Callable[[Array], Array]:
    """From scales c to the rows E(c·small)·e₁: by eigenvectors, unless they would lose digits."""
    values, vectors = np.linalg.eig(small)
    shares = np.linalg.lstsq(vectors, np.eye(len(small))[0], rcond=0)[0]
    if abs(shares).sum() * 1e-15 < tol:
        return lambda scales: (
            mittag_leffler(scales[:, None] * values, alpha, beta) * shares @ vectors.T
        )
    return lambda scales: np.array([by_schur(c * small, alpha, beta)[0][:, 0] for c in scales])


def _hidden_error(
    space: Space,
    projection: Projection,
    found: Array,
    function: Callable[[Array], Array],
    enough: float,
) -> float:
    """The most that one far eigenvalue can add to the error, for these rows of coefficients.

    The result is r(B)·v for a rational r, so that is |E − r| there, times its share of v.
    """

    def largest(z: Array) -> float:
        if not np.isfinite(z).all():
            return math.inf
        z = z[abs(1 - space.step * z) * _FAR > 1]
        values, share = projection.polynomials(1 / (1 - space.step * z))
        errors = abs(function(z) * share - found @ values).max(axis=1, initial=0)
        worst = float((errors / np.maximum(np.linalg.norm(found, axis=1), 1)).max())
        return worst if worst < math.inf else math.inf

    rough = largest(space.enclosure.rough)
    return rough if rough <= enough else largest(space.enclosure.tight)


def krylov_action(
    space: Space,
    resolvent: Resolvent,
    v: Array,
    scales: Array,
    alpha: float,
    beta: float,
    tol: float,
    most: int,
) -> tuple[Array, float]:
    """One row for each scale, and the estimated error over the larger of ‖v‖ and the result."""
    if not (size := norm(v)):
        return np.zeros((len(scales), len(v)), v.dtype), 0.0
    length = space.length(v := v / size)
    ends, before = np.unique([scales.min(), scales.max()]), np.zeros((1, 0))
    inherent = rounding_allowance(float(ends[-1]) * space.pencil.stiffness)
    best, least, least_change = None, math.inf, math.inf

    def function(z: Array) -> Array:
        return mittag_leffler(ends[:, None] * z, alpha, beta)

    for projection in space.projections(resolvent, v / length, most):
        at = _first_columns(projection.small, alpha, beta, tol)
        found = at(ends)
        change = found - np.pad(before, ((0, 0), (0, len(projection.rows) - before.shape[1])))
        errors = np.linalg.norm(change, axis=1) / np.maximum(np.linalg.norm(found, axis=1), 1)
        error = float(errors.max()) if before.size else math.inf
        # In a stiff matrix, rounding sets a floor at which the changes stop falling.
        enough = max(inherent if least_change / 3 < error else 0, tol / 2)
        least_change, before = min(least_change, error), found
        if projection.is_exact:
            error = 0.0
        elif error <= max(NO_DIGITS, tol):  # else it is refused in any case
            error = max(
                error, _hidden_error(space, projection, found, function, max(error, enough))
            )
        if error <= enough:
            best, least = (at, projection.rows), 0.0
            break
        if error < least:
            best, least = (at, projection.rows), error
    if best is None:
        return np.full((len(scales), len(v)), np.nan), least
    at, rows = best
    columns = at(scales)
    return (columns.real if v.dtype == float else columns) @ rows * (size * length), least
