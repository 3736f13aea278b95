"""A convex polygon that holds the spectrum of M⁻¹A, from tangents to its field of values.

For an angle θ, every eigenvalue has Re(e^(−iθ)·z) ≤ s if s·M − Re(e^(−iθ)·A) is positive definite,
where Re is the Hermitian part. Gershgorin's discs give such an s at once, and factorisations a
smaller one.
"""

import functools
import math
from typing import Any

import numpy as np
import scipy.sparse

from mlpade.numeric.arrays import Array
from mlpade.numeric.hermitian import hermitian_part
from mlpade.numeric.sparse.pencil import Pencil, is_positive_definite, sparse_lu

# The angles crowd towards the imaginary axis, as the spectrum of advection with diffusion fills a
# parabola around the negative one.
_UPPER = np.radians([0, 45, 70, 83, 88, 90])
_ANGLES = np.r_[-_UPPER[:0:-1], _UPPER]
# A similarity with a larger logarithmic spread says little about what A does to a vector.
_MOST_SPREAD = 5
# The bisection for a tangent stops within this factor, as each of its steps is a factorisation.
_CLOSE_ENOUGH = 1.5
_POINTS = 100


def _evened(matrix: Any) -> Any:
    """A diagonal similarity that makes a_ij and a_ji alike in size, as far as least squares can.

    It reveals the real spectrum of a symmetric matrix with scaled rows, or with ghost points.
    """
    sizes = abs(matrix)
    links = scipy.sparse.csr_array(sizes.multiply(sizes.T) > 0, dtype=float)
    logs = scipy.sparse.csr_array(sizes.multiply(links))
    logs.eliminate_zeros()
    logs.data = np.log(logs.data)
    imbalance = (logs.sum(axis=1) - logs.sum(axis=0)) / 2
    if abs(imbalance).max() < 1e-12:
        return matrix
    # The constants make this graph Laplacian singular, so it is moved by a few roundings.
    laplacian = scipy.sparse.diags_array(links.sum(axis=1) * (1 + 1e-14) + 1e-14) - links
    exponents = sparse_lu(laplacian.tocsc()).solve(imbalance)
    if not np.ptp(exponents) < _MOST_SPREAD:
        return matrix
    scales = np.exp(exponents - exponents.mean())
    return scipy.sparse.diags_array(1 / scales) @ matrix @ scipy.sparse.diags_array(scales)


def _by_discs(matrix: Any, masses: Array, axis: int) -> float:
    """The largest real part in Gershgorin's discs, for a diagonal mass."""
    diagonal = matrix.diagonal()
    return float(((diagonal.real - abs(diagonal) + abs(matrix).sum(axis=axis)) / masses).max())


class Polygon:
    """A polygon around the spectrum, as points on its edge: a rough one, and a tighter one."""

    def __init__(self, pencil: Pencil, edge: float, unit: float) -> None:
        """Real parts are known to be below `edge`. Lengths below `unit` do not matter."""
        self._pencil, self._edge, self._unit = pencil, edge, unit
        self._has_diagonal_mass = pencil.mass.count_nonzero() == pencil.size

    def _rough_tangent(self, matrix: Any, angle: float) -> float:
        if not self._has_diagonal_mass:
            return math.inf
        turned, masses = np.exp(-1j * angle) * matrix, self._pencil.mass.diagonal().real
        parts = ((turned, 0), (turned, 1), (hermitian_part(turned), 0))
        return min(_by_discs(part, masses, axis) for part, axis in parts)

    def _tight_tangent(self, matrix: Any, angle: float) -> float:
        turned = hermitian_part(np.exp(-1j * angle) * matrix if angle else matrix)

        def holds(distance: float) -> bool:
            return is_positive_definite(distance * self._pencil.mass - turned)

        low, high = (
            self._unit,
            min(self._rough_tangent(m, angle) for m in (matrix, self._pencil.matrix)),
        )
        if high <= low or holds(low):
            return min(high, low)
        if high == math.inf:
            high = max(self._pencil.stiffness, low)
            while not holds(high):
                high *= 16
        while high > _CLOSE_ENOUGH * low:
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (low, middle) if holds(middle) else (middle, high)
        return high

    def _points(self, tangent: Any, matrix: Any) -> Array:
        is_real = self._pencil.dtype == float  # and so symmetric about the axis
        found = np.array([tangent(matrix, angle) for angle in (_UPPER if is_real else _ANGLES)])
        distances = np.r_[found[:0:-1], found] if is_real else found
        right = min(float(distances[_ANGLES == 0][0]), self._edge)
        # A mass matrix that is not diagonal makes M⁻¹A some times stiffer than its diagonal says.
        width = abs(right) + self._pencil.stiffness * (1 if self._has_diagonal_mass else 30)
        x = right - np.r_[0, np.geomspace(self._unit, width + self._unit, _POINTS)]
        heights = (distances - x[:, None] * np.cos(_ANGLES)) / np.sin(_ANGLES)
        top, bottom = heights[:, _ANGLES > 0].min(axis=1), heights[:, _ANGLES < 0].max(axis=1)
        # Around a real spectrum the polygon has no height, and rounding must not cut its tip off.
        if not (inside := np.flatnonzero(top - bottom >= -1e-12 * abs(x))).size:
            inside = np.arange(len(x))
        x, top, bottom = x[inside], top[inside], bottom[inside]
        low, high = np.arcsinh(np.array([bottom[0], top[0]]) / self._unit)
        side = self._unit * np.sinh(np.linspace(low, high, _POINTS))
        return np.r_[x + 1j * top, x + 1j * bottom, x[0] + 1j * side]

    @functools.cached_property
    def rough(self) -> Array:
        """A polygon that takes no factorisation. It is finite only for a diagonal mass."""
        return self._points(self._rough_tangent, self._pencil.matrix)

    @functools.cached_property
    def tight(self) -> Array:
        """A smaller polygon, which takes up to some dozens of factorisations."""
        matrix = self._pencil.matrix
        return self._points(
            self._tight_tangent, _evened(matrix) if self._has_diagonal_mass else matrix
        )
