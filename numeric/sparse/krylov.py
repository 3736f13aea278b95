"""E(c·B)·v for B = M⁻¹A with any spectrum, in a Krylov space of R = (1 − h·B)⁻¹.

The pole 1/h is first shown to be well right of the spectrum, so that no eigenvalue at which E is
huge hides among the stiff ones. The space then grows until two results agree.

That is not enough: R takes every far eigenvalue next to 0, where the space tells an undamped mode
from a stiff one only slowly. So it also grows until no eigenvalue that spectrum.py allows could
hide a share of v that matters.

Nor do two results show the rounding that they share. That is measured apart, on slightly changed
projections.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.dense.matrix import NO_DIGITS, rounding_allowance
from mlpade.numeric.dense.schur import by_schur
from mlpade.numeric.scalar.function import mittag_leffler
from mlpade.numeric.sparse.pencil import Pencil, Resolvent
from mlpade.numeric.sparse.spectrum import Polygon

# The sizes at which results are compared. Each is a third more than the last, so that a slow
# convergence still shows. The basis of the last takes 2.4 kB a row.
_SIZES = (9, 12, 16, 22, 30, 40, 54, 72, 96, 128, 170, 226, 300)
# The pole is this many times the x at which E(−x) starts to fall. Of 2 to 32, it needs the fewest
# solves for diffusion and advection.
_POLE = 4
# Below this share of a new vector, what is left after orthogonalisation is rounding.
_EXHAUSTED = 1e-14
# A mode with a smaller share of v than this cannot be told from the rounding of v.
_LEAST_SHARE = 1e-17
# The smallest length in the plane that matters, over the pole. E(c·z) changes little over it.
_FINEST = 0.01
# Each entry of a projection is changed by this share of its size, to see what rounding does. A
# random change may happen to do little, so there are several.
_ROUNDING, _PROBES = 1e-15, 3


class Projection(NamedTuple):
    """The small matrix that stands for the operator B, or its resolvent R, on one Krylov space."""

    rows: Array
    """The basis, orthonormal under M."""
    small: Array
    """The projected B, or the projected R where `Space.is_projected` is false."""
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
    """A Krylov method for those scales c that share one factorisation."""

    pencil: Pencil
    step: float
    is_projected: bool
    """Whether B is projected on the space, or R is.

    The former keeps undamped modes undamped. It needs the field of values left of the pole, and
    not just the spectrum. The latter keeps small eigenvalues accurate beside huge ones.
    """

    @classmethod
    def choose(cls, pencil: Pencil, unit: float) -> "Space":
        """The space for scales at which E falls over eigenvalues of about 1/unit."""
        step = unit / _POLE
        while True:
            if pencil.field_is_left_of(0.5 / step):
                return cls(pencil, step, True)
            if pencil.discs_are_left_of(0.5 / step):
                return cls(pencil, step, False)
            step /= 4

    @functools.cached_property
    def polygon(self) -> Polygon:
        """A polygon that holds the spectrum."""
        return Polygon(self.pencil, 0.5 / self.step, _FINEST / self.step)

    def projections(self, resolvent: Resolvent, v: Array, most: int) -> Iterator[Projection]:
        """The projections on ever larger spaces, of at most this size."""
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
                small = hessenberg[: k + 1, : k + 1]
            yield Projection(rows, small, hessenberg[: k + 2, : k + 1], is_exact)

    def length(self, v: Array) -> float:
        """The norm of M, for a vector of moderate size."""
        return math.sqrt(abs(np.vdot(v, self.pencil.mass @ v)))


def _first_columns(
    space: Space, small: Array, alpha: float, beta: float, tol: float
) -> Callable[[Array], Array]:
    """From scales c to E(c·B)·v in the basis: by eigenvectors, unless they would lose digits."""
    values, vectors = np.linalg.eig(small)
    shares = np.linalg.lstsq(vectors, np.eye(len(small))[0], rcond=0)[0]
    if abs(shares).sum() * 1e-15 < tol:
        if not space.is_projected:
            # An eigenvalue of R that is lost in rounding could come out on either side of 0.
            values = (1 - 1 / np.where(abs(values) < _EXHAUSTED, _EXHAUSTED, values)) / space.step
        return lambda scales: (
            mittag_leffler(scales[:, None] * values, alpha, beta) * shares @ vectors.T
        )
    if not space.is_projected:
        small = (np.eye(len(small)) - np.linalg.inv(small)) / space.step
    return lambda scales: np.array([by_schur(c * small, alpha, beta)[0][:, 0] for c in scales])


def _distance(found: Array, other: Array) -> float:
    """The largest distance of two rows, over the larger of 1 and the size of the first."""
    change = found - np.pad(other, ((0, 0), (0, found.shape[1] - other.shape[1])))
    distances = np.linalg.norm(change, axis=1) / np.maximum(np.linalg.norm(found, axis=1), 1)
    return float(distances.max()) if np.isfinite(distances).all() else math.inf


def _probes(space: Space, resolvent: Resolvent, projection: Projection) -> Iterator[Array]:
    """The small matrix again, with seeded changes that are somewhat larger than its rounding."""
    small = projection.small
    noise = _ROUNDING * norm(small) / math.sqrt(len(small))
    if space.is_projected:  # a product with A may cancel, and its errors point in all directions
        noise += _ROUNDING * space.pencil.stiffness / math.sqrt(space.pencil.size)
    else:
        noise += resolvent.error(projection.rows[0, :, None])
    for change in np.random.default_rng(0).normal(size=(_PROBES, *small.shape)):
        yield small + noise * change


def _hidden_error(
    space: Space,
    projection: Projection,
    found: Array,
    function: Callable[[Array], Array],
    enough: float,
) -> float:
    """The most that one eigenvalue can add to the error, for these rows of coefficients.

    The result is r(B)·v for a rational r, so that is |E − r| there, times its share of v.
    """

    def largest(z: Array) -> float:
        if not np.isfinite(z).all():
            return math.inf
        values, share = projection.polynomials(1 / (1 - space.step * z))
        errors = abs(function(z) * share - found @ values)
        errors = errors.max(axis=1, initial=0, where=~(share < _LEAST_SHARE))
        worst = float((errors / np.maximum(np.linalg.norm(found, axis=1), 1)).max())
        return worst if worst < math.inf else math.inf

    rough = largest(space.polygon.rough)
    return rough if rough <= enough else largest(space.polygon.tight)


def _converged(
    space: Space,
    projections: Iterator[Projection],
    ends: Array,
    alpha: float,
    beta: float,
    tol: float,
) -> tuple[Projection | None, float]:
    """The first projection that is good enough, with the error 0; or the best, with its error."""
    inherent = rounding_allowance(float(ends[-1]) * space.pencil.stiffness)
    best, before, least, least_change = None, None, math.inf, math.inf

    def function(z: Array) -> Array:
        return mittag_leffler(ends[:, None] * z, alpha, beta)

    for projection in projections:
        if projection.is_exact:
            return projection, 0.0
        found = _first_columns(space, projection.small, alpha, beta, tol)(ends)
        error = math.inf if before is None else _distance(found, before)
        # In a stiff matrix, rounding sets a floor at which the changes stop falling.
        enough = max(inherent if least_change / 3 < error else 0, tol / 2)
        least_change, before = min(least_change, error), found
        if error <= max(NO_DIGITS, tol):  # else it is refused in any case
            error = max(
                error, _hidden_error(space, projection, found, function, max(error, enough))
            )
        if error <= enough:
            return projection, 0.0
        if error < least:
            best, least = projection, error
    return best, least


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
    ends_at = list(dict.fromkeys([scales.argmin(), scales.argmax()]))
    length, ends = space.length(v / size), scales[ends_at]
    projections = space.projections(resolvent, v / size / length, most)
    best, error = _converged(space, projections, ends, alpha, beta, tol)
    if best is None:
        return np.full((len(scales), len(v)), np.nan), error
    columns = _first_columns(space, best.small, alpha, beta, tol)(scales)
    found = (columns.real if v.dtype == float else columns) @ best.rows * (size * length)
    at_ends = columns[ends_at]
    rounding = max(
        _distance(at_ends, _first_columns(space, small, alpha, beta, tol)(ends))
        for small in _probes(space, resolvent, best)
    )
    if rounding <= max(tol / 2, rounding_allowance(float(ends[-1]) * space.pencil.stiffness)):
        return found, error
    results = [(found, error + rounding)]
    if space.is_projected:
        other = replace(space, is_projected=False)
        results.append(krylov_action(other, resolvent, v, scales, alpha, beta, tol, most))
    return min(results, key=lambda result: result[1])
