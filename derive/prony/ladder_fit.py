"""The ladder of n cells with about the least largest error on a band.

Z is ∫ dm(λ)/(1 + s/λ) for a positive measure m. So a rational function that interpolates it at
conjugate points off s < 0 has real poles and positive weights: it is a ladder, wherever the points
are. The error is complex, so no exchange applies. Instead the points move, into the right
half-plane, by a linear program for each step, until the largest error stops falling.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb_poly
from scipy.optimize import linprog

from mlpade.derive.balls import working_bits
from mlpade.derive.prony.band import Band
from mlpade.derive.prony.fit import Array
from mlpade.derive.rational_function import roots

# The error has about one hump for each cell, and so many points miss little of a usual one.
_POINTS_PER_CELL = 6
# A narrow hump, as at an end or where |Z| = |1 − Z|, is sought on a grid that is so much finer.
_FINER, _MOST_REFINEMENTS = 6, 2
# The first step moves a point by at most this share of the distance to the next. The search ends
# when steps are down to the second share, or promise less than the third.
_FIRST_REACH, _LEAST_REACH, _LEAST_GAIN = 0.3, 0.004, 0.002
_MOST_STEPS = 60
# A pair must stay apart, and on this side of the band.
_LEAST_ANGLE, _MOST_ANGLE = 0.02, math.pi / 2 - 1e-9


class Ladder(NamedTuple):
    """rest + Σ weights/(1 + s/rates), in doubles, with the rates in rising order."""

    rest: float
    weights: Array
    rates: Array


def frequencies(band: Band, count: int) -> Array:
    """`count` angular frequencies, which crowd at the band's ends as the error's humps do."""
    even = np.linspace(0, 1, count)
    crowded = min(1.0, 6 / band.width)
    omegas: Array = band.omegas[0] * np.exp(
        band.width * (even + crowded * (np.sin(np.pi / 2 * even) ** 2 - even))
    )
    omegas[[0, -1]] = band.omegas
    return omegas


def _logs(values: list[acb]) -> Array:
    return np.array(
        [complex(value.mid().log()) if not value.mid().is_zero() else -1e4 for value in values]
    )


def _thiele(nodes: list[acb], values: list[acb]) -> tuple[acb_poly, acb_poly]:
    """The numerator and the denominator of the interpolant, from Thiele's continued fraction."""
    parts = list(values)
    for k in range(1, len(nodes)):
        for j in range(k, len(nodes)):
            parts[j] = ((nodes[j] - nodes[k - 1]) / (parts[j] - parts[k - 1])).mid()
    p, q = acb_poly([parts[-1]]), acb_poly([1])
    for node, part in zip(nodes[-2::-1], parts[-2::-1], strict=True):
        p, q = p * part + q * acb_poly([-node, 1]), p
    lead = q[q.degree()]
    return acb_poly([(c / lead).real.mid() for c in p.coeffs()]), acb_poly(
        [(c / lead).real.mid() for c in q.coeffs()]
    )


@dataclass(frozen=True)
class Interpolant:
    """p/q, with the logarithm of its error on a grid, and how that changes with the places."""

    places: Array
    """log|s| of each pair, then the angle of each, and for constant phase log s of a real point."""
    p: acb_poly
    q: acb_poly
    bits: int
    errors: Array
    slopes: Array

    @property
    def error(self) -> float:
        return math.exp(min(self.errors.max(), 700)) if np.isfinite(self.slopes).all() else math.inf

    def ladder(self) -> Ladder:
        """The partial fractions, rounded."""
        with working_bits(self.bits):
            p, q = (arb_poly([c.real for c in part.coeffs()]) for part in (self.p, self.q))
            rates = sorted(-pole.real for pole in roots(q))
            weights = [float(p(-rate) / q.derivative()(-rate) / rate) for rate in rates]
            return Ladder(
                float(p[q.degree()]), np.array(weights), np.array(list(map(float, rates)))
            )


class Fitter:
    """The ladders of one length."""

    def __init__(self, band: Band, count: int) -> None:
        self.band, self.count = band, count
        self.spacing = min(band.width / count, 1.5)
        # Each point cancels by the digits that it gains, and by how far from τ the band is.
        decades = max(abs(math.log(omega * band.tau)) for omega in band.omegas) if band.alpha else 0
        self.bits = round(320 + 6 * decades + count * (12 + 8 * max(0, -math.log2(self.spacing))))
        self._look_at(frequencies(band, _POINTS_PER_CELL * count + 40))

    def _look_at(self, omegas: Array) -> None:
        """Make these frequencies the grid on which errors are measured."""
        self.grid = 1j * omegas
        with working_bits(self.bits):
            self.points = list(map(acb, self.grid.tolist()))
            both = list(map(self.band, self.points))
            self.values = [each[0] for each in both]
            self.scales = np.min(
                [_logs(list(part)).real for part in zip(*both, strict=True)], axis=0
            )

    def start(self) -> Array:
        """Points that crowd at the ends of the band, and lie off it by about their distance."""
        logs = np.log(frequencies(self.band, 2 * self.count + 1))
        angles = np.pi / 2 - np.minimum((logs[2::2] - logs[:-1:2]) / 2, 0.8)
        return np.r_[logs[1::2], angles, [] if self.band.is_relaxation else logs[self.count]]

    def at(self, places: Array) -> Interpolant:
        """The interpolant for these places.

        Its error is W·h/q², where W has the points as its zeros. Moving the point z changes the
        logarithm of the error at s by −h(z)/(h(s)·(s − z)) for each unit.
        """
        n, band = self.count, self.band
        pairs = np.exp(places[:n] + 1j * places[n : 2 * n])
        nodes = np.r_[np.c_[pairs, pairs.conj()].ravel(), np.exp(places[2 * n :]).sum()]
        with working_bits(self.bits), np.errstate(all="ignore"):
            z = list(map(acb, nodes.tolist()))
            values = [acb(1) if node.is_zero() else band(node)[0].mid() for node in z]
            p, q = _thiele(z, values)
            dp, dq, moving = p.derivative(), q.derivative(), z[:-1] if band.is_relaxation else z
            below = [q(s) for s in self.points]
            gaps = _logs(
                [
                    p(s) - value * b
                    for s, value, b in zip(self.points, self.values, below, strict=True)
                ]
            )
            rises = [
                (dp(s) - value * dq(s) - band.slope(s) * q(s)) * q(s)
                for s, value in zip(moving, values, strict=False)
            ]
            apart = nodes[: len(moving), None] - nodes + np.eye(len(moving), len(nodes))
            h_at_nodes = _logs(rises) - np.log(apart).sum(axis=1)
            distances, log_q = self.grid[:, None] - nodes, _logs(below)
            h = gaps + log_q - np.log(distances).sum(axis=1)
            by_log = -np.exp(h_at_nodes - h[:, None]) * (nodes / distances)[:, : len(moving)]
            upper, lower = by_log[:, : 2 * n : 2], by_log[:, 1 : 2 * n : 2]
            slopes = np.c_[upper + lower, 1j * (upper - lower), by_log[:, 2 * n :]].real
        return Interpolant(places, p, q, self.bits, (gaps - log_q).real - self.scales, slopes)

    def _step(self, fit: Interpolant, reach: float) -> tuple[Array, float]:
        """The move within this reach that lowers the largest error most, and what it promises."""
        n, size = self.count, len(fit.places)
        angles = fit.places[n : 2 * n]
        # The error bends the more sharply with a point's place, the nearer that is to the band.
        near = np.minimum(2 * (math.pi / 2 - angles) + self.spacing / 50, self.spacing)
        high = reach * np.r_[near, near, [self.spacing] * (size - 2 * n)]
        low = -high
        low[n : 2 * n] = np.maximum(low[n : 2 * n], _LEAST_ANGLE - angles)
        high[n : 2 * n] = np.minimum(high[n : 2 * n], (_MOST_ANGLE - angles) / 2)
        matrix = np.c_[fit.slopes, -np.ones(len(fit.errors))]
        limits = [*zip(low, high, strict=True), (None, None)]
        found = linprog(
            np.eye(size + 1)[-1],
            matrix,
            fit.errors.max() - fit.errors,
            bounds=limits,
            method="highs-ds",
        )
        return (found.x[:-1], -found.x[-1]) if found.success else (0 * low, 0.0)

    def best(self) -> Interpolant:
        """The best interpolant that is found. Peaks that its grid has missed join the grid."""
        fit, omegas = self._descended(self.start(), _FIRST_REACH), self.grid.imag
        fine = frequencies(self.band, _FINER * len(omegas))
        for _ in range(_MOST_REFINEMENTS):
            self._look_at(fine)
            checked = self.at(fit.places)
            missed = checked.errors > fit.errors.max() + 2 * _LEAST_GAIN
            missed[1:-1] &= checked.errors[1:-1] >= np.maximum(
                checked.errors[:-2], checked.errors[2:]
            )
            if not missed.any():
                return checked
            self._look_at(omegas := np.union1d(omegas, fine[missed]))
            fit = self._descended(fit.places, _FIRST_REACH / 4)
        self._look_at(fine)
        return self.at(fit.places)

    def _descended(self, places: Array, reach: float) -> Interpolant:
        """The best interpolant on the grid that steps from these places lead to."""
        fit = self.at(places)
        for _ in range(_MOST_STEPS):
            if fit.error == math.inf or reach < _LEAST_REACH:
                break
            move, promise = self._step(fit, reach)
            if promise < _LEAST_GAIN:
                break
            moved = self.at(fit.places + move)
            gain = math.log(fit.error / moved.error) if moved.error < fit.error else 0
            fit = moved if gain else fit
            reach = (
                min(1.5 * reach, 2 * _FIRST_REACH)
                if gain > 0.7 * promise
                else reach / 2
                if gain < 0.3 * promise
                else reach
            )
        return fit
