"""E(c·B)·v for B = M⁻¹A with any spectrum, in a Krylov space of R = (1 − h·B)⁻¹.

The pole 1/h is first shown to be well right of the spectrum, so that no eigenvalue at which E is
huge hides among the stiff ones. The space then grows until two results agree.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mlpade.numeric.arrays import Array, norm
from mlpade.numeric.dense.matrix import rounding_allowance
from mlpade.numeric.dense.schur import by_schur
from mlpade.numeric.scalar.function import mittag_leffler

from .pencil import Pencil, Resolvent

# The sizes at which results are compared. Each is a third more than the last, so that a slow
# convergence still shows. The basis of the last takes 2.4 kB a row.
_SIZES = (9, 12, 16, 22, 30, 40, 54, 72, 96, 128, 170, 226, 300)
# The pole is this many times the x at which E(−x) starts to fall. Of 2 to 32, it needs the fewest
# solves for diffusion and advection.
_POLE = 4
# Below this share of a new vector, what is left after orthogonalisation is rounding.
_EXHAUSTED = 1e-14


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

    def projections(self, resolvent: Resolvent, v: Array) -> Iterator[tuple[Array, Array, bool]]:
        """Ever larger bases in rows, orthonormal under M; B in each; and whether that is exact."""
        mass, basis, hessenberg = self.pencil.mass, v[None], np.zeros((1, 0), v.dtype)
        for size in _SIZES:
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
            yield rows, small, is_exact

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


def krylov_action(
    space: Space,
    resolvent: Resolvent,
    v: Array,
    scales: Array,
    alpha: float,
    beta: float,
    tol: float,
) -> tuple[Array, float]:
    """One row for each scale, and the estimated error over the larger of ‖v‖ and the result."""
    if not (size := norm(v)):
        return np.zeros((len(scales), len(v)), v.dtype), 0.0
    length = space.length(v := v / size)
    ends, before = np.unique([scales.min(), scales.max()]), np.zeros((1, 0))
    inherent = rounding_allowance(float(ends[-1]) * space.pencil.stiffness)
    best, least = None, math.inf
    for rows, small, is_exact in space.projections(resolvent, v / length):
        at = _first_columns(small, alpha, beta, tol)
        found = at(ends)
        change = found - np.pad(before, ((0, 0), (0, len(rows) - before.shape[1])))
        errors = np.linalg.norm(change, axis=1) / np.maximum(np.linalg.norm(found, axis=1), 1)
        error = 0.0 if is_exact else float(errors.max()) if before.size else math.inf
        # In a stiff matrix, rounding sets a floor at which the changes stop falling.
        has_stalled = least / 3 < error <= inherent
        if error < least or has_stalled:
            best, least = (at, rows), 0.0 if has_stalled else error
        if least <= tol / 2 or is_exact:
            break
        before = found
    if best is None:
        return np.full((len(scales), len(v)), np.nan), least
    at, rows = best
    columns = at(scales)
    return (columns.real if v.dtype == float else columns) @ rows * (size * length), least
