"""Collocation on one step, 0 ≤ s ≤ 1: the nodes, and the fractional integrals of their polynomials.

An array of weights has a last axis for the components, of length 1 if they share one order.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import legder, legval, legvander
from scipy.special import eval_jacobi, factorial, poch, roots_jacobi

from mlpade.numeric.arrays import Array

_GUESS_TERMS, _LONGEST_GUESS = 4, 2


def weighted(weights: Array, rows: Array) -> Array:
    """Σ_j weights[i, j, k]·rows[j, k]."""
    if weights.shape[2] == 1:
        return weights[:, :, 0] @ rows
    return np.einsum("ijk,jk->ik", weights, rows)


@dataclass(frozen=True, eq=False)
class RadauRule:
    """D^α y is the polynomial through its values at the nodes, of which the last is 1."""

    orders: Array
    nodes: Array
    to_legendre: Array
    """From values at the nodes to the coefficients of the Legendre polynomials on [0, 1]."""
    at_start: Array
    """From values at the nodes to the value at s = 0."""
    at_nodes: Array
    """From values at the nodes to their integral of order α at the nodes."""
    points: Array
    """Chebyshev's points with both ends, at which y is kept for the dense output."""
    at_points: Array
    """From values at the nodes to their integral at the points, over s^α."""
    highest: Array
    """From values at the points to their two highest Chebyshev coefficients."""

    @functools.cached_property
    def eigensystem(self) -> tuple[Array, Array, Array]:
        """The eigenvalues of `at_nodes` for one order, its eigenvectors, and their inverse."""
        values, vectors = np.linalg.eig(self.at_nodes[:, :, 0])
        return values, vectors, np.linalg.inv(vectors)

    @functools.cached_property
    def _taylor_at_end(self) -> Array:
        """From values at the nodes to a few Taylor terms at s = 1. More would magnify errors."""
        derivatives = [legval(1, legder(self.to_legendre, k, 2)) for k in range(_GUESS_TERMS)]
        return np.array(derivatives) / factorial(np.arange(_GUESS_TERMS))[:, None]

    def weights(self, step: float) -> Array:
        """From D^α y at the nodes of a step of this length to what it adds to y there."""
        return step**self.orders * self.at_nodes

    def continued(self, values: Array, ratio: float) -> Array:
        """A guess for the nodes of a next step that is this many times as long."""
        # Over a much longer step, the last value is a better guess.
        reach = ratio * self.nodes[:, None] if ratio < _LONGEST_GUESS else 0 * self.nodes[:, None]
        return reach ** np.arange(_GUESS_TERMS) @ (self._taylor_at_end @ values)

    def through_nodes(self, s: Array) -> Array:
        """From values at the nodes to those of their polynomial at s."""
        return legvander(2 * s - 1, len(self.nodes) - 1) @ self.to_legendre


def _integrals(s: Array, orders: Array, to_legendre: Array) -> Array:
    """The Legendre polynomials' integrals of order α, which are s^α times Jacobi polynomials."""
    k = np.arange(len(to_legendre))[:, None]
    jacobi = eval_jacobi(k, orders, -orders, 1 - 2 * s[:, None, None])
    return np.einsum("ikn,kj->ijn", (-1.0) ** k * jacobi / poch(k + 1, orders), to_legendre)


@functools.lru_cache(maxsize=16)
def rule_for(count: int, alphas: tuple[float, ...]) -> RadauRule:
    """Radau's nodes, whose errors cancel over a step; near α = 2, nodes that lean to the right.

    With Radau's, errors in stiff components grow from step to step once α is past about 1.6.
    """
    orders, lean = np.array(alphas), max(0.0, 4.5 * (max(alphas) - 1.6))
    nodes = np.r_[(roots_jacobi(count - 1, 1, lean)[0] + 1) / 2, 1]
    to_legendre = np.linalg.inv(legvander(2 * nodes - 1, count - 1))
    # More points cost little, and then the dense output seldom limits a step.
    points = np.sin(np.linspace(0, np.pi / 2, 2 * count + 2)) ** 2
    highest = np.linalg.inv(chebvander(2 * points - 1, len(points) - 1))[-2:]
    at_nodes = _integrals(nodes, orders, to_legendre) * nodes[:, None, None] ** orders
    at_start = (-1.0) ** np.arange(count) @ to_legendre
    at_points = _integrals(points, orders, to_legendre)
    return RadauRule(orders, nodes, to_legendre, at_start, at_nodes, points, at_points, highest)
