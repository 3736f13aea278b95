"""E(c·B)·v for B = M⁻¹A with any spectrum, in a Krylov space of R = (1 − h·B)⁻¹.

The pole 1/h is first shown to be well right of the spectrum, so that no eigenvalue at which E is
huge hides among the stiff ones. The space then grows until two results agree.

That is not enough: R takes every far eigenvalue next to 0, where the space tells an undamped mode
from a stiff one only slowly. So it also grows until no eigenvalue that spectrum.py allows could
hide a share of v that matters.

Nor do two results show the rounding that they share. That is measured apart, on slightly changed
projections.

For A = ω·H with a Hermitian H, the space is that of H's own resolvent. The spectrum is then on a
line, and the error that all eigenvalues together could hide is known, so no two results are needed.
"""

import cmath
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.dense.matrix import NO_DIGITS, rounding_allowance
from mlpade.numeric.dense.schur import by_schur
from mlpade.numeric.hermitian import hermitian_part
from mlpade.numeric.sparse.functions import Functions
from mlpade.numeric.sparse.pencil import Pencil, Resolvent
from mlpade.numeric.sparse.spectrum import Polygon

# The sizes at which results are compared. Each is a third more than the last, so that a slow
# convergence still shows. The basis of the last takes 2.4 kB a row.
_SIZES = (9, 12, 16, 22, 30, 40, 54, 72, 96, 128, 170, 226, 300)
# A Hermitian projection is cheaper, and may grow further.
_HERMITIAN_SIZES = (*_SIZES, 380, 480)
# The pole is this many times the x at which E(−x) starts to fall. Of 2 to 32, it needs the fewest
# solves for diffusion and advection.
_POLE = 4
# Where E is sampled between two neighbours among the eigenvalues of a projection.
_BETWEEN = np.array([0.21, 0.5, 0.83])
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
    turn: complex | None = None
    """If the pencil is a Hermitian H that stands for turn·H: that factor, of modulus 1."""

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

    @classmethod
    def turned(cls, pencil: Pencil, unit: float, alpha: float) -> "Space | None":
        """The space for a complex multiple of a Hermitian matrix, unless E grows far out on it."""
        turn, hermitian = pencil.as_multiple_of_hermitian or (None, pencil)
        if turn is None or abs(cmath.phase(-turn)) < (1 - 1e-9) * alpha * math.pi / 2:
            return None
        return cls(hermitian, cls.choose(hermitian, unit).step, False, turn)

    def eigenvalues(self, mu: Array) -> Array:
        """Those of B for those of R. One that is lost in rounding could be on either side of 0."""
        z = (1 - 1 / np.where(abs(mu) < _EXHAUSTED, _EXHAUSTED, mu)) / self.step
        return z * self.turn if self.turn else z

    @functools.cached_property
    def polygon(self) -> Polygon:
        """A polygon that holds the spectrum."""
        return Polygon(self.pencil, 0.5 / self.step, _FINEST / self.step)

    def projections(self, resolvent: Resolvent, v: Array, most: int) -> Iterator[Projection]:
        """The projections on ever larger spaces, of at most this size."""
        mass, basis, hessenberg = self.pencil.mass, v[None], np.zeros((1, 0), v.dtype)
        for size in (n for n in (_HERMITIAN_SIZES if self.turn else _SIZES) if n <= most):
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


def _first_columns(space: Space, small: Array, functions: Functions, tol: float) -> Array:
    """Each function of B on v, in the basis: by eigenvectors, unless they would lose digits."""
    if space.turn:
        values, vectors = np.linalg.eigh(hermitian_part(small))
        shares = vectors[0].conj()
    else:
        values, vectors = np.linalg.eig(small)
        shares = np.linalg.lstsq(vectors, np.eye(len(small))[0], rcond=0)[0]
    if space.turn or abs(shares).sum() * 1e-15 < tol:
        return (
            functions(values if space.is_projected else space.eigenvalues(values))
            * shares
            @ vectors.T
        )
    if not space.is_projected:
        small = (np.eye(len(small)) - np.linalg.inv(small)) / space.step
    return np.array(
        [by_schur(c * small, functions.alpha, beta)[0][:, 0] for c, beta in functions.pairs]
    )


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
    space: Space, projection: Projection, found: Array, functions: Functions, enough: float
) -> float:
    """The most that one eigenvalue can add to the error, for these rows of coefficients.

    The result is r(B)·v for a rational r, so that is |E − r| there, times its share of v. For a
    Hermitian matrix it is the most that all can add: the squares of the true shares over those
    largest ones sum to the number of polynomials, since these are orthonormal.
    """

    def largest(mu: Array) -> float:
        if not np.isfinite(mu).all():
            return math.inf
        values, share = projection.polynomials(mu)
        errors = abs(functions(space.eigenvalues(mu)) * share - found @ values)
        errors = errors.max(axis=1, initial=0, where=~(share < _LEAST_SHARE))
        worst = float((errors / np.maximum(np.linalg.norm(found, axis=1), 1)).max())
        return worst if worst < math.inf else math.inf

    if space.turn:
        nodes = np.r_[0, np.linalg.eigvalsh(hermitian_part(projection.small)), 2]
        between = nodes[:-1, None] + np.diff(nodes)[:, None] * _BETWEEN
        return math.sqrt(len(nodes)) * largest(np.r_[between.ravel(), nodes[1] / 1e3])
    rough = largest(1 / (1 - space.step * space.polygon.rough))
    return rough if rough <= enough else largest(1 / (1 - space.step * space.polygon.tight))


def _converged(
    space: Space, projections: Iterator[Projection], ends: Functions, tol: float
) -> tuple[Projection | None, float]:
    """The first projection that is good enough, with the error 0; or the best, with its error."""
    inherent = rounding_allowance(float(ends.scales[-1]) * space.pencil.stiffness)
    best, before, least, least_change = None, None, math.inf, math.inf
    for projection in projections:
        if projection.is_exact:
            return projection, 0.0
        found = _first_columns(space, projection.small, ends, tol)
        if space.turn:
            error = _hidden_error(space, projection, found, ends, 0.0)
        else:
            error = math.inf if before is None else _distance(found, before)
        # In a stiff matrix, rounding sets a floor at which the changes stop falling.
        enough = max(inherent if least_change / 3 < error else 0, tol / 2)
        least_change, before = min(least_change, error), found
        if not space.turn and error <= max(NO_DIGITS, tol):  # else it is refused in any case
            error = max(error, _hidden_error(space, projection, found, ends, max(error, enough)))
        if error <= enough:
            return projection, 0.0
        if error < least:
            best, least = projection, error
    return best, least


def krylov_action(
    space: Space, resolvent: Resolvent, v: Array, functions: Functions, tol: float, most: int
) -> tuple[Array, float]:
    """A row for each function, and the estimated error over the larger of ‖v‖ and the result."""
    if not (size := norm(v)):
        return np.zeros((len(functions), len(v)), v.dtype), 0.0
    length, ends = space.length(v / size), functions.ends
    projections = space.projections(resolvent, v / size / length, most)
    best, error = _converged(space, projections, ends, tol)
    if best is None:
        return np.full((len(functions), len(v)), np.nan), error
    columns = _first_columns(space, best.small, functions, tol)
    found = (columns.real if v.dtype == float else columns) @ best.rows * (size * length)
    at_ends = columns[[functions.pairs.index(pair) for pair in ends.pairs]]
    rounding = max(
        _distance(at_ends, _first_columns(space, small, ends, tol))
        for small in _probes(space, resolvent, best)
    )
    inherent = rounding_allowance(float(ends.scales[-1]) * space.pencil.stiffness)
    if rounding <= max(tol / 2, inherent):
        return found, error
    results = [(found, error + rounding)]
    if space.is_projected:
        other = replace(space, is_projected=False)
        results.append(krylov_action(other, resolvent, v, functions, tol, most))
    return min(results, key=lambda result: result[1])
