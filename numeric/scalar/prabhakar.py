"""The three-parameter function in double, for 0 < α ≤ 1, 0 < β ≤ 20 and 0 < γ ≤ 10.

It is the inverse Laplace transform of g = s^(αγ−β)/(s^α − z)^γ. For a γ that is no integer the
roots of s^α = z are branch points, so residues do not serve.

1. z ≤ 0 or |arg z| > απ, where there is no root: the trapezoid rule near the saddle of e^s·g.
2. Where its terms are much larger than their sum, the same with a model subtracted. With n the
   integer nearest to αγ − β, these are tried in turn:
   - s^n/(1 − z)^γ, whose transform is 0: the leading term at ∞, 1/Γ(β − αγ), vanishes there;
   - s^n/(s − z)^γ, whose transform is e^z times a polynomial: near α = 1 the whole tail vanishes;
   - 1, whose transform is 0: the leading term at 0 vanishes with β.
3. Any other z: the power series.
4. Where none of these can vouch for the promised digits: high precision, or else NaN.

Each method gives rows: the value, the size of its terms, and a lower estimate of |z·E′|.
"""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from scipy.special import binom, gammaln, log1p, rgamma

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.columns import groups, in_batches, rows
from mlpade.numeric.scalar.contour import rule_for
from mlpade.numeric.scalar.poles import grown

LARGEST = {"alpha": 1, "beta": 20, "gamma": 10}
# A unit of size costs up to about 4e-15, as the terms are exponentials of sums up to 60.
_GOOD_LOSS, _MOST_LOSS = 30, 200
# Below this α, the branch cut of the second model may cross the contour where the terms count.
_NEAR_ONE = 0.9
_SERIES_LENGTHS = (64, 512, 4096)
_HAS_NO_VALUE = (
    "for gamma != 1, this z is too far out in |arg z| <= alpha*pi to vouch for a value; "
    "give a smaller |z|, or a z outside that sector"
)


def require_served(alpha: Array, beta: Array, gamma: Array) -> None:
    """One parameter outside the range is a mistake; in an array it gives NaN there."""
    if gamma.ndim == 0 and not np.ma.is_masked(gamma) and gamma != 1:
        for (name, most), value in zip(LARGEST.items(), (alpha, beta, gamma), strict=True):
            if value.ndim == 0 and (value <= 0 or value > most):
                wider = np.all((gamma > 0) & (gamma <= 100) & (alpha <= 100) & (abs(beta) <= 200))
                raise ValueError(
                    f"{name} = {value} is outside 0 < {name} <= {most}, the range of the "
                    "three-parameter function; give one inside"
                    + (", or use mlpade.reference" if wider else "")
                )


def require_value(result: Any, *arguments: Array) -> None:
    """One point that has no value is refused, unless NaN only passed through."""
    is_known = all(a.ndim == 0 and np.isfinite(a) for a in arguments)
    if is_known and arguments[-1] != 1 and np.isnan(result):
        raise ValueError(_HAS_NO_VALUE)


def _power(alpha: Array, beta: Array, gamma: Array) -> tuple[Array, Array]:
    """αγ − β as the nearest whole number n ≥ 0 and the rest, which keeps all its digits."""
    a, c = (v.astype(np.float32).astype(float) for v in (alpha, gamma))
    product = alpha * gamma
    error = (a * c - product) + a * (gamma - c) + (alpha - a) * c + (alpha - a) * (gamma - c)
    n = np.maximum(np.rint(product - beta), 0)
    return n, ((product - n) - beta) + error


def _log_ratio(z: Array, tau: Array | float, change: Array) -> Array:
    """log((τ + change − z)/(τ − z)), on the branch that is continuous along the contour."""
    principal = log1p(change / (tau - z))
    if z.dtype == float:
        return principal
    turn = np.exp(-1j * np.angle(z))
    angle = np.angle((z - tau - change) * turn) - np.angle((z - tau) * turn)
    return principal + 2j * np.pi * np.rint((angle - principal.imag) / (2 * np.pi))


def _polynomial(z: Array, n: Array, gamma: Array) -> tuple[Array, Array]:
    """The transform of the second model, and the size of its terms."""
    j = np.arange(LARGEST["gamma"] + 1)
    # e^z is 0 long before the powers overflow.
    near = np.where(z.real > -1000, z, 0)
    half = np.exp(z / 2)
    terms = half * (binom(n, j) * near ** np.maximum(n - j, 0) * rgamma(gamma - j)) * half
    return terms.sum(axis=1), abs(terms).sum(axis=1) / 10


def _integral(order: int, model: str, z: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
    """Both sets of nodes are used: their mean has half the step, and their difference tests it."""
    rule = rule_for(order)
    sets = rule.upper if z.dtype == float else rule.both
    s, log, weight = (
        np.array([getattr(nodes, name) for nodes in sets])[:, None]
        for name in ("s", "log", "weight")
    )
    n, rest = _power(alpha, beta, gamma)
    weight, change = weight * s**order, np.expm1(alpha * log)
    # The factor (1 − z)^−γ stays outside, as its logarithm may be too large to exponentiate well.
    half = abs(1 - z) ** (-gamma / 2) * (np.exp(-0.5j * gamma * np.angle(1 - z)))
    first, second = rest * log, -gamma * _log_ratio(z, 1.0, change)
    plain = terms = weight * s**n * np.exp(first + second)
    added: Any = (0, 0)
    if model == "far":
        terms = weight * s**n * np.expm1(first + second)
    elif model == "exponential":
        second = -gamma * _log_ratio(z, s, s * np.expm1((alpha - 1) * log))
        terms, added = -plain * np.expm1(-(first + second)), _polynomial(z, n, gamma)
    elif model == "near":
        first, second = beta * log, gamma * log1p(-z / (1 + change))
        terms = -plain * np.expm1(first + second)
    # The two parts of the exponent may cancel. A unit of size stands for some 20 roundings.
    sizes = np.maximum(abs(terms), abs(plain) * (abs(first) + abs(second)) / 20)
    part: Any = np.real if z.dtype == float else np.asarray
    slopes, sums = plain * (gamma * (z / (1 + change - z))), part(terms.sum(2))
    slope = abs(part(slopes.sum((0, 2)))) - 1e-13 * abs(slopes).sum((0, 2))
    # Halving the step squares the error, and the last term stands for those that are left out.
    size = sizes.sum((0, 2)) + 1e15 * sizes[0, :, -1] + 1e7 * abs(sums[0] - sums[1])
    half, scale = half[:, 0], 2.0 ** (rule.exponent - 1)
    value = scale * sums.sum(0) * half * half + added[0]
    size, slope = (scale * v * abs(half) * abs(half) for v in (size, slope))
    return np.array([value, size + added[1], slope])


def _saddle(x: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
    """The b for which g is like s^−b at the saddle, rounded up."""
    b = beta + 0 * x
    for _ in range(4):
        b = (b + beta - alpha * gamma * (x / (np.maximum(b, 1) ** alpha + x))) / 2
    return np.ceil(b)


def _series(count: int, z: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
    """By logarithms, each of which costs its own size in roundings."""
    k = np.arange(count)
    rising = np.cumsum(np.log(np.where(k > 0, (gamma + (k - 1)) / np.maximum(k, 1), 1)), axis=1)
    powers, gammas = k * np.log(abs(z)), gammaln(beta + k * alpha)
    logs = powers + rising - gammas
    largest = logs.max(axis=1, keepdims=True)
    sizes = np.exp(logs - largest)
    terms = sizes if z.dtype == float else sizes * np.exp(1j * k * np.angle(z))
    size = (sizes * (4 + abs(powers) + abs(gammas) + k * abs(np.angle(z)))).sum(axis=1) / 15
    has_converged = sizes[:, -1] < 1e-18 * (1 - np.exp(logs[:, -1] - logs[:, -2]))
    found = np.array([terms.sum(axis=1), np.where(has_converged, size, np.nan), abs(terms @ k)])
    is_accurate = found[1].real <= _MOST_LOSS * abs(found[0])
    found = grown(found.astype(complex), largest[:, 0])
    # Once the terms overflow, their size can no longer be compared with their sum.
    found[1] = np.where(np.isinf(found[1]), np.where(is_accurate, 0, np.nan), found[1])
    return found


def _precise(z: complex, *parameters: float) -> complex:
    # Imported here, so that other calls load NumPy and SciPy alone.
    from mlpade.derive.errors import InputError
    from mlpade.derive.function.mittag_leffler.prabhakar import prabhakar

    alpha, beta, gamma = map(Fraction, parameters)
    try:
        return complex(prabhakar((Fraction(z.real), Fraction(z.imag)), alpha, beta, gamma, 15))
    except InputError:
        return complex(np.nan, np.nan)


def values(z: Array, *parameters: Array) -> Array:
    """For a flat z, with α, β and γ of its length or of length 1."""
    alpha, beta, gamma = parameters
    best = np.full((3, len(z)), complex(np.nan, np.nan))
    is_served = ~np.isnan(z)
    for value, most in zip(parameters, LARGEST.values(), strict=True):
        is_served &= (value > 0) & (value <= most)
    is_ordinary = is_served & np.isfinite(z) & (z != 0)
    is_clear = (abs(np.angle(z)) > np.pi * alpha) | ((z.imag == 0) & (z.real < 0))

    def doubtful(loss: float) -> Array:
        return is_ordinary & ~(best[1].real <= loss * np.maximum(abs(best[0]), best[2].real))

    def attempt(method: Any, width: int, index: Array) -> None:
        found = in_batches(method, width, *(rows(c, index)[:, None] for c in (z, *parameters)))
        is_better = ~(found[1].real >= best[1, index].real) & ~np.isnan(found[1])
        best[:, index[is_better]] = found[:, is_better]

    if z.dtype == complex and len(index := np.flatnonzero(is_ordinary & (z.imag == 0))):
        best[0, index], best[1, index] = values(*(rows(c, index) for c in (z.real, *parameters))), 0
        best[2, index] = 0
    order = _saddle(abs(z), alpha, beta, gamma)
    models = {"none": True, "far": True, "exponential": alpha > _NEAR_ONE, "near": abs(z) < 1}
    for model, applies in models.items():
        for index in groups(np.flatnonzero(doubtful(_GOOD_LOSS) & is_clear & applies), [order]):
            attempt(partial(_integral, int(order[index[0]]), model), 128, index)
    for count in _SERIES_LENGTHS:
        wanted = doubtful(_MOST_LOSS) & ((z.dtype == complex) | (z.real > 0))
        if len(index := np.flatnonzero(wanted)):
            attempt(partial(_series, count), count, index)
    for k in np.flatnonzero(doubtful(_MOST_LOSS)):
        best[0, k] = _precise(complex(z[k]), *(float(p[k % len(p)]) for p in parameters))
    decays, grows = abs(np.angle(z)) > math.pi / 2 * alpha, (z.imag == 0) & (z.real > 0)
    limits = np.where(z == 0, rgamma(beta), np.where(decays, 0, np.where(grows, np.inf, np.nan)))
    result = np.where(is_served & ~is_ordinary, limits, best[0])
    return result.real if z.dtype == float else result
