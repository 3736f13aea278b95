"""Integrals over the Mittag-Leffler distribution, in log t, where both its tails are short."""

import math
import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import integrate

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.function import log_mittag_leffler, mittag_leffler

# The logarithms of the least and the largest normal double, rounded inwards.
_LEAST_LOG, _LARGEST_LOG = -708, 709
# An expectation is integrated in parts between these log t. Each holds at most one change of pace.
_CUTS = [0, *(sign * 2**k for k in range(10) for sign in (-1, 1))]
# The share of an expectation that the quadrature may miss, or that may rest on a guess.
_NEGLIGIBLE = 1e-10
# A panel has this length in log t, and Chebyshev's 17 points. They are under 1% apart in t.
_PANEL, _NODES = 0.1, (1 + chebyshev.chebpts2(17)) / 2
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, 16))
# The mean of each Chebyshev polynomial.
_MEANS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(17)])
# So many panels may each use up their share of the error. A jump takes about 35 halvings.
_MOST_ROUGH, _MOST_HALVED = 100, 20_000


def lower_tail(x: Array, alpha: Array | float) -> Array:
    """1 − E_α(−x), with no cancellation."""
    return x * mittag_leffler(-x, alpha, alpha + 1)


def density_of_log(log_x: Any, alpha: Any) -> Any:
    """The density of log x, for x = t^α. It needs no t, which may be far outside the doubles."""
    near = np.minimum(log_x, 300)  # past that it falls like 1/x, and E is slow as it underflows
    return np.exp(2 * near - log_x + log_mittag_leffler(-np.exp(near), alpha, alpha)) / alpha


def _finite_part(integrand: Callable[[float], Any], cuts: list[float]) -> dict[float, Any]:
    """The integrand at the cuts, from the one nearest to 0 outwards, until it overflows."""
    middle = cuts.index(min(cuts, key=abs))
    values = {cuts[middle]: integrand(cuts[middle])}
    for side in (cuts[middle + 1 :], reversed(cuts[:middle])):
        for cut in side:
            try:
                value = integrand(cut)
            except (OverflowError, ZeroDivisionError):
                break
            if not np.isfinite(value):
                break
            values[cut] = value
    return dict(sorted(values.items()))


class Expectation(NamedTuple):
    """The mean of a function of log t, for one α."""

    function: Callable[[float], Any]
    alpha: float

    def density(self, log_t: Any) -> Any:
        return self.alpha * density_of_log(self.alpha * log_t, self.alpha)

    def integrand(self, log_t: float) -> Any:
        """The function times the density. It is not called where that is 0."""
        return (density := self.density(log_t)) and density * self.function(log_t)

    def on_array(self, logs: Array) -> Array:
        """`integrand` at many points, with NaN where the function has a pole."""

        def value(log_t: float) -> Any:
            try:
                return self.function(log_t)
            except (ArithmeticError, ValueError):  # `quad` will raise it again, if it is not rare
                return np.nan

        densities = self.density(logs)
        values = [d and d * value(s) for d, s in zip(densities.flat, logs.flat, strict=True)]
        return np.reshape(values, logs.shape)

    def beyond(self, end: float, before: float, is_lower: bool) -> tuple[Any, float, float]:
        """The integral past `end` of the last value seen, its doubt, and the mass there."""
        x = np.exp(self.alpha * end)
        mass = float(lower_tail(x, self.alpha) if is_lower else mittag_leffler(-x, self.alpha))
        last = self.function(end)
        return last * mass, abs(last - self.function(before)) * mass, mass


def _by_panels(mean: Expectation, cuts: list[float], allowed: Callable[[float], float]) -> Any:
    """The integral over panels, which are halved until a polynomial follows the integrand.

    `quad` would miss a window between its nodes, and a jump between its last node and an end. So
    it gets only the panels on which the integrand is not finite. `allowed` is the error for a size.
    """
    edges = [np.linspace(a, b, 1 + math.ceil((b - a) / _PANEL)) for a, b in pairwise(cuts)]
    low, high = (np.concatenate([e[part] for e in edges]) for part in (slice(-1), slice(1, None)))
    total, size, halved = 0.0, 0.0, 0
    while len(low):
        values = mean.on_array(low[:, None] + (high - low)[:, None] * _NODES)
        is_finite = np.isfinite(values).all(axis=1)
        for a, b in zip(low[~is_finite], high[~is_finite], strict=True):
            is_complex = np.iscomplexobj(values)
            total += integrate.quad(
                mean.integrand, a, b, (), 0, 0, _NEGLIGIBLE, complex_func=is_complex
            )[0]
        low, high, values = low[is_finite], high[is_finite], values[is_finite]
        series = values @ _TO_CHEBYSHEV.T * (high - low)[:, None]
        parts, errors = series @ _MEANS, abs(series[:, -4:]).sum(axis=1)
        is_rough = errors > allowed(size + abs(parts).sum()) / _MOST_ROUGH
        is_rough &= high - low > 8 * np.spacing(np.maximum(abs(low), 1))
        if (halved := halved + is_rough.sum()) > _MOST_HALVED:
            message = f"func swings or jumps too often; the error may be {errors.sum():.1e}"
            warnings.warn(message, integrate.IntegrationWarning, stacklevel=4)
            return total + parts.sum()
        total, size = total + parts[~is_rough].sum(), size + abs(parts[~is_rough]).sum()
        middle = (low + high)[is_rough] / 2
        low, high = np.r_[low[is_rough], middle], np.r_[middle, high[is_rough]]
    return total


def integral_in_log(
    mean: Expectation,
    log_scale: float,
    low: float,
    high: float,
    points: list[float],
    options: dict[str, Any],
) -> Any:
    """The integral over log t from `low` to `high`. Of the options of `quad`, tolerances count."""
    first = max(low, _LEAST_LOG + max(-log_scale, 0))
    last = min(high, _LARGEST_LOG - max(log_scale, 0))
    inner = (cut for cut in (*_CUTS, *points) if first < cut < last)
    values = _finite_part(mean.integrand, sorted({first, *inner, last}))
    cuts, size = list(values), sum(map(abs, values.values()))
    if len(cuts) < 2:
        return np.float64(np.nan)
    guessed, doubt, endless, outside = 0.0, 0.0, 0.0, 0.0
    for end, before, limit in ((cuts[0], cuts[1], low), (cuts[-1], cuts[-2], high)):
        if end != limit and values[end]:
            part, change, mass = mean.beyond(end, before, limit < end)
            guessed, doubt, outside = guessed + part, doubt + change, outside + mass
            # Only if the tail is thin does a rise here come from the function.
            if (
                change
                and abs(values[end]) >= abs(values[before]) * (1 - _NEGLIGIBLE)
                and mass < 0.1
            ):
                endless += values[end] * np.inf
    if doubt > _NEGLIGIBLE * size and not (endless and outside < _NEGLIGIBLE):
        raise ValueError(
            f"a share {outside:.1e} of the mass lies where t or func(t) is outside the doubles, "
            "and func still changes there, so the mean cannot be found; give lb and ub"
        )
    if endless:
        return np.float64(endless)

    def allowed(size: float) -> float:
        return float(max(options.get("epsabs", 0), options.get("epsrel", _NEGLIGIBLE) * size))

    return np.asarray(_by_panels(mean, cuts, allowed) + guessed)[()]
