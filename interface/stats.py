"""The Mittag-Leffler distribution, for `scipy.stats`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from mlpade._expectation import Expectation, density_of_log, integral_in_log, lower_tail
from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.function import log_mittag_leffler, mittag_leffler
from mlpade.numeric.scalar.inverse import mittag_leffler_inverse

__all__ = ["mittag_leffler_distribution"]

# Each step of Newton's method for a low quantile squares an error that starts below 1/2.
_NEWTON_STEPS = 7
# The density of log t^α is smooth, and below e^−45 past these ends, so the trapezoid rule on them
# has the entropy to rounding.
_LOGS, _STEP = np.linspace(-45, 45, 2881, retstep=True)


def _low_quantile(q: Array, alpha: Array) -> Array:
    """The x whose lower tail is q ≤ 1/2. That is concave, so Newton's method rises to it."""
    x = q * special.gamma(1 + alpha)
    for _ in range(_NEWTON_STEPS):
        x = x + (q - lower_tail(x, alpha)) * alpha / mittag_leffler(-x, alpha, alpha)
    return x


def _start(times: Array) -> tuple[float, float]:
    """A first α and scale for a fit, from the mean and the variance of log t."""
    is_usable = (times > 0) & (times < np.inf)
    logs = np.log(times[is_usable]) if is_usable.any() else np.zeros(1)
    alpha = min(np.sqrt(2 / (1 + 6 * logs.var() / np.pi**2)), 0.99)
    return alpha, float(np.exp(logs.mean() + np.euler_gamma))


def _typical_times(data: Any) -> Array:
    return data._uncensor() if isinstance(data, stats.CensoredData) else np.ravel(data)


def _require_times_above(data: Any, loc: float) -> None:
    """Refuse times at or below `loc`, where the density is infinite or 0."""
    latest = _typical_times(data)
    if not latest.size:
        raise ValueError("the data are empty; give at least one time")
    if isinstance(data, stats.CensoredData):
        latest = np.r_[data._uncensored, data._left, data._interval[:, 1]]
    if count := np.count_nonzero(latest <= loc):
        raise ValueError(
            f"{count} of the times are at or below loc = {loc}, and all must be above it. If they "
            "were rounded down to whole ticks, fit scipy.stats.CensoredData.interval_censored("
            "times, times + tick); otherwise give a lower floc"
        )


class _MittagLeffler(stats.rv_continuous):
    """The distribution with the survival function E_α(−t^α) on t ≥ 0, for 0 < alpha ≤ 1.

    It is the waiting time of the fractional Poisson process. At alpha = 1 it is the exponential
    distribution, and below that its mean is infinite. `fit` holds the location at 0, unless it is
    given a `loc` to start from or another `floc`.

    >>> from mlpade.stats import mittag_leffler_distribution
    >>> round(float(mittag_leffler_distribution.sf(1, 0.5)), 9)
    0.427583576
    """

    def _argcheck(self, alpha: Any) -> Any:
        return (alpha > 0) & (alpha <= 1)

    def _shape_info(self) -> list[Any]:
        """The range of α, for `scipy.stats.fit`. SciPy has no public way to state it."""
        (info,) = stats.powerlaw._shape_info()
        return [type(info)("alpha", False, (0, 1), (False, True))]

    def _logpdf(self, t: Array, alpha: Array) -> Array:
        return special.xlogy(alpha - 1, t) + log_mittag_leffler(-(t**alpha), alpha, alpha)

    def _pdf(self, t: Array, alpha: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return t ** (alpha - 1) * mittag_leffler(-(t**alpha), alpha, alpha)

    def _sf(self, t: Array, alpha: Array) -> Array:
        return mittag_leffler(-(t**alpha), alpha)

    def _cdf(self, t: Array, alpha: Array) -> Array:
        upper = self._sf(t, alpha)
        return np.where(upper < 0.5, 1 - upper, lower_tail(t**alpha, alpha))

    def _logsf(self, t: Array, alpha: Array) -> Array:
        lower = self._cdf(t, alpha)
        near = np.log1p(-np.minimum(lower, 0.5))
        return np.where(lower < 0.5, near, log_mittag_leffler(-(t**alpha), alpha))

    def _logcdf(self, t: Array, alpha: Array) -> Array:
        upper = self._sf(t, alpha)
        near = alpha * np.log(t) + log_mittag_leffler(-(t**alpha), alpha, alpha + 1)
        return np.where(upper < 0.5, np.log1p(-np.minimum(upper, 0.5)), near)

    def _quantile(self, lower: Array, upper: Array, alpha: Array) -> Array:
        """The time with these two tails, from the smaller of them, which is the exact one."""
        far = -mittag_leffler_inverse(np.minimum(upper, 0.5), alpha)
        x = np.where(upper < 0.5, far, _low_quantile(np.minimum(lower, 0.5), alpha))
        with np.errstate(over="ignore"):
            return x ** (1 / alpha)

    def _ppf(self, q: Array, alpha: Array) -> Array:
        return self._quantile(q, 1 - q, alpha)

    def _isf(self, q: Array, alpha: Array) -> Array:
        return self._quantile(1 - q, q, alpha)

    def _rvs(self, alpha: Array, size: Any = None, random_state: Any = None) -> Array:
        """An exponential time at a random rate, after Kozubowski and Rachev (1999)."""
        waits, v = random_state.standard_exponential(size), 1 - random_state.uniform(size=size)
        ratio = np.sin(alpha * np.pi * (1 - v)) / np.sin(alpha * np.pi * v)
        with np.errstate(over="ignore"):
            return waits * np.where(alpha == 1, 1, ratio ** (1 / alpha))

    def _stats(self, alpha: Array) -> tuple[Array, ...]:
        moments = (1, np.inf), (1, np.inf), (2, np.nan), (6, np.nan)
        return tuple(np.where(alpha == 1, exponential, heavy) for exponential, heavy in moments)

    def _munp(self, n: int, alpha: Array) -> Array:
        return np.where(alpha == 1, special.factorial(n), np.inf)

    def _entropy(self, alpha: float) -> float:
        """The entropy of log t, plus the mean of log t."""
        of_log_x = special.entr(density_of_log(_LOGS, alpha)).sum() * _STEP
        return float(of_log_x - np.log(alpha) - np.euler_gamma)

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        args: tuple[float, ...] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> Any:
        """As for any `rv_continuous`, but integrated in log t, where both tails are short.

        `func` is called at least once for each 1% of t. Where mass lies past the range of the
        doubles and `func` still changes, this raises `ValueError`. If the tail is thin and the
        integrand is not falling there, the result is infinite.
        """
        (alpha,), function = args, func or (lambda t: t)
        lb, ub = -np.inf if lb is None else lb, np.inf if ub is None else ub
        if "weight" in options or not (self._argcheck(alpha) and scale > 0 and max(lb, loc) < ub):
            return super().expect(func, args, loc, scale, lb, ub, conditional, **options)
        mean = Expectation(lambda log_t: function(loc + scale * np.exp(log_t)), alpha)
        with np.errstate(all="ignore"):
            given = np.array([lb, ub, *np.ravel(options.pop("points", ()))], float)
            low, high, *points = np.log(np.maximum(given - loc, 0) / scale)
            total = integral_in_log(mean, math.log(scale), low, high, points, options)
        if not conditional:
            return total
        smaller_tail = self.sf if self.sf(lb, alpha, loc, scale) < 0.5 else self.cdf
        return total / np.ptp(smaller_tail([lb, ub], alpha, loc, scale))

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, float, float]:
        alpha, scale = _start(_typical_times(data))
        return alpha, 0.0, scale

    def fit(self, data: Any, *args: Any, **options: Any) -> Any:
        """As for any `rv_continuous`, but the location is 0 unless `loc` or `floc` is given.

        For alpha < 1 the likelihood has no maximum in the location: it is infinite at a sample.
        A time at or below the location raises `ValueError`, so give rounded times as
        `scipy.stats.CensoredData`.
        """
        if "loc" not in options:
            options.setdefault("floc", 0)
        loc = options["floc"] if "floc" in options else options["loc"]
        _require_times_above(data, loc)
        alpha, scale = _start(_typical_times(data) - loc)
        options.setdefault("scale", scale)
        options.setdefault("optimizer", _in_logarithms if "floc" in options else optimize.fmin)
        return super().fit(data, *(args or [alpha]), **options)


def _in_logarithms(function: Any, start: Any, args: Any = (), disp: int = 0) -> Array:
    """An optimiser in the logarithms. SciPy's own has absolute tolerances, which suit one scale."""
    start = np.asarray(start, float)
    corners = np.vstack([np.zeros_like(start), -0.1 * np.eye(len(start))])
    found = optimize.fmin(
        lambda step: function(start * np.exp(step), *args),
        corners[0],
        xtol=1e-7,
        ftol=1e-7,
        disp=disp,
        initial_simplex=corners,
    )
    return start * np.exp(found)


mittag_leffler_distribution = _MittagLeffler(a=0, name="mittag_leffler_distribution")
