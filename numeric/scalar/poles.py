"""The poles s^α = z of the Laplace transform, and what the trapezoid rule misses of each."""

import math
from dataclasses import dataclass

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.contour import ParabolaRule

_QUARTERS = np.array([1, 1j, -1, -1j])


def _unit(angle: Array) -> Array:
    result = np.empty(angle.shape, complex)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


@dataclass(frozen=True)
class Poles:
    """The poles, with a row for each z, and a column for each root that may be on the sheet."""

    z: Array
    alpha: Array
    s: Array
    log: Array
    root: Array
    """√s, with a real part ≤ 0 for a root that is off the principal sheet."""

    @classmethod
    def of(cls, z: Array, alpha: Array) -> "Poles":
        """The roots with −π < arg s, for columns z and α."""
        turn = np.angle(z) / np.pi
        first = np.floor(-alpha - turn) // 2 + 1  # halving a subnormal α would lose its sign
        # In degrees, the axes are exact: cos √x must not grow with x.
        degrees = 180 * (turn + 2 * (first + np.arange(math.ceil(alpha.max())))) / alpha
        # Any root past 180° is off the sheet; past 540° its square root would seem to be back on.
        degrees = np.minimum(degrees, 270)
        radius = np.minimum(abs(z) ** (1 / alpha), 1e300)
        quarters = np.rint(degrees / 90)
        unit = _unit(np.radians(degrees - 90 * quarters)) * _QUARTERS[quarters.astype(int) % 4]
        angle = np.radians(degrees)
        root = np.sqrt(radius) * _unit(angle / 2)
        return cls(z, alpha, radius * unit, np.log(radius) + 1j * angle, root)

    def clearance(self, rule: ParabolaRule) -> Array:
        """The distance in steps to the nearest node, for each of the rule's two sets of nodes."""
        u = (self.root / math.sqrt(rule.mu) - 1) / rule.step
        along = abs(u.imag - np.rint(u.imag))
        return np.array([np.maximum(abs(u.real), d).min(axis=1) for d in (0.5 - along, along)])

    def shares(self, rule: ParabolaRule, shifted: Array) -> tuple[Array, Array, Array]:
        """The parts of each residue that the rule misses and includes, and a derivative.

        The missed part is 1/(1 ± e^q), q = 2π(1 − w)/step; the derivative is −dq/d log s.
        """
        w = self.root / math.sqrt(rule.mu)
        q = 2 * np.pi * (1 - w) / rule.step
        growth = np.exp(q) * np.where(shifted, -1, 1)[:, None]
        missed = np.where(w.real > rule.inner, 1 / (1 + growth), 0)
        included = np.where(w.real > rule.inner, growth * missed, 1)
        return missed, included, np.pi * w / rule.step

    def residues(self, beta: Array, share: Array, share_rate: Array) -> Array:
        """Σ share·e^s·s^(1−β)/α and its derivatives in z, α and β; then the sizes of their terms.

        share_rate is d log share/d log s.
        """
        counts = (share != 0) & (self.z != 0)
        exponent = np.where(counts, self.s + (1 - beta) * self.log, -np.inf)
        # With the largest taken out, an overflow gives inf instead of inf − inf.
        largest = np.maximum(exponent.real.max(axis=1, keepdims=True), 0)
        terms = np.exp(exponent - largest) * share / self.alpha
        rate = terms * (self.s + (1 - beta) + share_rate) / self.alpha
        parts = [terms, rate / self.z, -rate * self.log - terms / self.alpha, -terms * self.log]
        parts += [abs(part) for part in parts]
        sums = np.array([np.where(counts & (terms != 0), part, 0).sum(axis=1) for part in parts])
        return grown(sums, largest[:, 0])


def grown(values: Array, exponent: Array) -> Array:
    """Complex values·e^exponent, in which a part that is 0 stays 0 when the other overflows."""
    # e^709 is the largest power that is a double.
    half = np.exp(np.minimum(exponent / 2, 709))
    result = np.empty_like(values)
    result.real, result.imag = (part * half * half for part in (values.real, values.imag))
    return result
