"""E as the proofs take it: as a source for a table, and in pieces for a quotient."""

import functools
import math
from abc import abstractmethod
from fractions import Fraction
from typing import Any

from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Expanded, Sourced
from mlpade.derive.function.domain import HALF_LINE
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.two_series import TwoSeries
from mlpade.derive.function.sweep import WORK, sweep
from mlpade.derive.proof.pieces import Cover

# The terms of both series grow like 1/α, and their bits like 1/(2 − α).
_LEAST_ALPHA, _MOST_ALPHA = Fraction("0.01"), Fraction("1.95")
_LEAST_BETA, _MOST_BETA = -2, 20
_LEAST_GAMMA = Fraction("0.01")
# With more zeros than about these, a table would pass its limit of rows.
_MOST_ZEROS = 30


def count_of_zeros(series: TwoSeries) -> float:
    """About how many zeros E(−x) has for 1 < α < 2: two for each period that tops the tail."""
    alpha, beta, gamma = map(float, (series.alpha, series.beta, series.gamma))
    if alpha <= 1:
        return 0

    def tops_tail(radius: float) -> bool:
        size = (gamma - beta) * math.log(radius) + radius * math.cos(math.pi / alpha)
        size += math.log(2) - gamma * math.log(alpha) - math.lgamma(gamma)
        return size > series.log_scale(alpha * math.log(radius))

    radii = (max(beta, 2) * 1.02**k for k in range(1000))
    return max(filter(tops_tail, radii), default=0) * math.sin(math.pi / alpha) / math.pi


class BySeries(Expanded):
    """E at parameters that its two series may enclose."""

    @property
    @abstractmethod
    def series(self) -> TwoSeries: ...

    @property
    def _obstacle(self) -> str:
        """Why the series do not serve; empty if they do."""
        series = self.series
        if series.alpha > _MOST_ALPHA or count_of_zeros(series) > _MOST_ZEROS:
            return (
                f"E(-x) swings too often for a table, which takes alpha <= {float(_MOST_ALPHA)} "
                f"and about {_MOST_ZEROS} zeros"
            )
        is_inside = _LEAST_BETA <= series.beta <= _MOST_BETA and series.gamma >= _LEAST_GAMMA
        if not (is_inside and series.alpha >= _LEAST_ALPHA):
            return (
                f"there is no table, which takes alpha >= {float(_LEAST_ALPHA)}, "
                f"{_LEAST_BETA} <= beta <= {_MOST_BETA} and gamma >= {float(_LEAST_GAMMA)}"
            )
        return ""

    @property
    def _cure(self) -> str:
        series = self.series
        is_fitted = series.alpha <= (2 if series.gamma == 1 else 1)
        if is_fitted and _LEAST_BETA <= series.beta <= _MOST_BETA:
            return "use the double module, by --precision double or mlpade.approximant"
        return "use mlpade.mittag_leffler"

    def _opinion(self, x: float) -> Any:
        try:
            return reference(-x, self.series.alpha, self.series.beta, 25, self.series.gamma)
        except InputError:
            return None

    @property
    @functools.lru_cache(maxsize=32)  # noqa: B019, so that equal functions share their table
    def sourced(self) -> Sourced:
        """Raises `InputError` past the limits of a table."""
        if obstacle := self._obstacle:
            raise InputError(f"at {self} {obstacle}; {self._cure}")
        return Sourced(self.series, HALF_LINE, self.names, opinion=self._opinion, cure=self._cure)

    @property
    def cover(self) -> Cover:
        series = self.series
        # Then the integral of t^(β−1)·E(−t^α) is 0, so E changes its sign.
        has_zero = 0 < series.beta < series.alpha * series.gamma
        if has_zero or self._obstacle:
            return Cover((), f"no quotient is proved at {self}")
        return sweep(series, HALF_LINE, 10 * WORK)
