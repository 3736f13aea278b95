"""Integrals over the Mittag-Leffler distribution, in log t, where both its tails are short."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.function import log_mittag_leffler, mittag_leffler

# The logarithms of the least and the largest normal double, rounded inwards.
_LEAST_LOG, _LARGEST_LOG = -708, 709
# An expectation is integrated in pieces between these log t. Each holds at most one change of pace.
_CUTS = [0, *(sign * 2**k for k in range(10) for sign in (-1, 1))]
# The share of an expectation that the quadrature may miss, or that may rest on a guess.
_NEGLIGIBLE = 1e-10


def lower_tail(x: Array, alpha: Array | float) -> Array:
    """1 − E_α(−x), with no cancellation."""
    return x * mittag_leffler(-x, alpha, alpha + 1)


def density_of_log(log_x: Any, alpha: Any) -> Any:
    """The density of log x, for x = t^α. It needs no t, which may be far outside the doubles."""
    return np.exp(log_x + log_mittag_leffler(-np.exp(log_x), alpha, alpha)) / alpha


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


def integral_in_log(
    integrand: Callable[[float], Any],
    alpha: float,
    log_scale: float,
    low: float,
    high: float,
    points: list[float],
    options: dict[str, Any],
) -> Any:
    """The integral over log t from `low` to `high`, of a function times the density of log t."""
    first = max(low, _LEAST_LOG + max(-log_scale, 0))
    last = min(high, _LARGEST_LOG - max(log_scale, 0))
    inner = (cut for cut in (*_CUTS, *points) if first < cut < last)
    values = _finite_part(integrand, sorted({first, *inner, last}))
    cuts, size = list(values), sum(map(abs, values.values()))
    if len(cuts) < 2:
        return np.float64(np.nan)
    guessed, endless, outside = 0.0, 0.0, 0.0
    for end, before, limit in ((cuts[0], cuts[1], low), (cuts[-1], cuts[-2], high)):
        if end != limit and values[end]:
            x = np.exp(alpha * end)
            mass = float(lower_tail(x, alpha) if limit < end else mittag_leffler(-x, alpha))
            guessed += values[end] * mass / (alpha * density_of_log(alpha * end, alpha))
            outside += mass
            # Only if the tail is thin does a rise here come from the function.
            if abs(values[end]) >= abs(values[before]) * (1 - _NEGLIGIBLE) and mass < 0.1:
                endless += values[end] * np.inf
    if abs(guessed) > _NEGLIGIBLE * size and not (endless and outside < _NEGLIGIBLE):
        message = (
            f"a share {outside:.1e} of the mass lies where t or func(t) is outside the doubles, "
            "and it counts for this func, so the result is a guess; give lb and ub"
        )
        warnings.warn(message, integrate.IntegrationWarning, stacklevel=3)
    if endless:
        return np.float64(endless)
    defaults = {"epsabs": _NEGLIGIBLE * size / 100, "epsrel": _NEGLIGIBLE, "limit": 500}
    found = integrate.quad(integrand, cuts[0], cuts[-1], points=cuts, **defaults | options)
    return np.asarray(found[0] + guessed)[()]
