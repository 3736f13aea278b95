"""The numbers behind `MittagLeffler`. Its derivatives have a whole γ > 1, at any α."""

from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from mlpade.derive.function.mittag_leffler.exact_numbers import at_exact_numbers, is_irrational
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.parsing import MAX_DIGITS, read_fraction
from mlpade.numeric.scalar.function import mittag_leffler


def _lowered(z: Any, alpha: Any, beta: Any, gamma: int, digits: int) -> Any:
    """By α·γ·E^(γ+1)_β = E^γ_(β−1) + (1 − β + αγ)·E^γ_β, down to γ = 1. The sum cancels."""
    a, b = read_fraction(alpha, "alpha"), read_fraction(beta, "beta")
    weights: list[Any] = [Fraction(1)]  # of the functions at β, β − 1, …
    for g in range(gamma - 1, 0, -1):
        pairs = enumerate(zip([*weights, 0], [0, *weights], strict=True))
        weights = [(same * (1 - b + j + a * g) + above) / (a * g) for j, (same, above) in pairs]
    mp, extra = mpmath.mp.clone(), 10
    while True:
        mp.dps = digits + extra
        values = (mp.convert(reference(z, a, b - j, min(mp.dps, MAX_DIGITS))) for j in range(gamma))
        terms = [v * w.numerator / w.denominator for v, w in zip(values, weights, strict=True)]
        total = mp.fsum(terms)
        if not mp.fsum(terms, absolute=True) > abs(total) * 10 ** (extra - 2):
            parts = mp.re(total)._mpf_, mp.im(total)._mpf_
            return mpmath.mp.make_mpc(parts) if mp.im(total) else mpmath.mp.make_mpf(parts[0])
        if mp.dps > MAX_DIGITS:
            return reference(z, a, b, digits, gamma)
        extra *= 4


def in_mpmath(z: Any, alpha: Any, beta: Any, gamma: Any, digits: int | None = None) -> Any:
    """`reference`, but with the range of γ = 1 for every whole γ."""
    if (
        is_irrational(gamma)
        or (order := read_fraction(gamma, "gamma")).denominator > 1
        or order < 2
        or z == 0
    ):
        return reference(z, alpha, beta, digits, gamma)
    if any(map(is_irrational, (z, alpha, beta))):
        return at_exact_numbers(_lowered, (z, alpha, beta, int(order)), digits or mpmath.mp.dps)
    return _lowered(z, alpha, beta, int(order), digits or mpmath.mp.dps)


def in_numpy(z: Any, alpha: Any, beta: Any, gamma: Any) -> Any:
    """`mittag_leffler`, and where that has no value for a whole γ, the recurrence in γ."""
    if np.all(np.equal(gamma, 1)):
        return mittag_leffler(z, alpha, beta)
    columns = np.broadcast_arrays(*map(np.atleast_1d, (z, alpha, beta, gamma)))
    result = mittag_leffler(*columns)
    for index in zip(*np.nonzero(np.isnan(result) & np.isfinite(sum(columns))), strict=True):
        z_k, alpha_k, beta_k, gamma_k = (column[index] for column in columns)
        value = complex(in_mpmath(z_k, alpha_k, beta_k, gamma_k, 16))
        result[index] = value if np.iscomplexobj(result) else value.real
    return result.reshape(np.broadcast_shapes(*map(np.shape, (z, alpha, beta, gamma))))[()]
