"""The scalar functions that one call applies to a matrix."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import poch, rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.function import mittag_leffler

# A wider range of c needs more solves than a second factorisation costs.
_SCALES_PER_STEP = 150.0


@dataclass(frozen=True)
class Functions:
    """z ↦ E_{α,β}(c·z) for each β and each scale c. A result has a row for each pair, β by β."""

    alpha: float
    betas: tuple[float, ...]
    scales: Array

    def __len__(self) -> int:
        return len(self.betas) * len(self.scales)

    def __call__(self, z: Array) -> Array:
        points = self.scales[:, None] * z
        return np.vstack([mittag_leffler(points, self.alpha, beta) for beta in self.betas])

    @property
    def pairs(self) -> list[tuple[float, float]]:
        """The scale and the β of each row."""
        return [(scale, beta) for beta in self.betas for scale in self.scales.tolist()]

    @property
    def origins(self) -> Array:
        """E(0) for each row."""
        return np.repeat(rgamma(self.betas), len(self.scales))

    @property
    def ends(self) -> "Functions":
        """Those of the least and the largest scale, which are the hardest."""
        return replace(self, scales=np.unique([self.scales.min(), self.scales.max()]))

    def at_scale_zero(self, v: Array) -> Array:
        """A block for each row, which is E(0)·v where the scale is 0, and elsewhere 0."""
        result, is_zero = (
            np.zeros((len(self), *v.shape), v.dtype),
            np.tile(self.scales == 0, len(self.betas)),
        )
        result[is_zero] = self.origins[is_zero, None, None] * v
        return result

    def groups(self) -> Iterator[tuple[Array, "Functions", float]]:
        """Those with scales above 0 that share a factorisation: their rows, and a unit for h."""
        scales, remaining = self.scales, np.flatnonzero(self.scales > 0)
        # The x at which E(−x) starts to fall.
        natural = poch(max(min(self.betas), 1.0), self.alpha)
        while len(remaining):
            least = scales[remaining].min()
            inside = scales[remaining] / _SCALES_PER_STEP <= least
            own, remaining = remaining[inside], remaining[~inside]
            rows = (len(scales) * np.arange(len(self.betas))[:, None] + own).ravel()
            unit = math.sqrt(least) * math.sqrt(scales[own].max()) / natural
            yield rows, replace(self, scales=scales[own]), unit
