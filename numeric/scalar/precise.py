"""The last resort: single points in high precision, at about a millisecond each."""

import cmath
import math
from fractions import Fraction
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.points import Points, Task

_DIGITS = 16
# With a step of 1e-11 a central difference is right to 1e-16, even at a rate of change of 1,000.
_STEP_DIGITS = 11
# `reference` stops at a root of this many decades, unless its angle is so wide that it dies out.
_MOST_DECADES, _DYING_ANGLE = 1000, 0.51 * math.pi


def precise(points: Points) -> Array:
    """E and its derivatives from `reference`, in high precision; NaN past its range."""
    arguments = zip(*(column.tolist() for column in np.broadcast_arrays(*points[:4])), strict=True)
    found = np.array([_at(z, a, b, g, points.task) for z, a, b, g in arguments]).T
    return points.where_sure(True, found)


def _at(z: complex, alpha: float, beta: float, gamma: float, task: Task) -> list[complex]:
    # Imported here, so that other calls load NumPy and SciPy alone.
    import mpmath

    from mlpade.derive.errors import InputError
    from mlpade.derive.function.mittag_leffler.reference import at_point

    x, y, a, b, g = map(Fraction, (z.real, z.imag, alpha, beta, gamma))

    def value_at(a: Fraction, b: Fraction, g: Fraction, digits: int = _DIGITS) -> Any:
        try:
            return at_point((x, y), a, b, g, digits)
        except InputError:
            return mpmath.mpc(math.nan, math.nan)

    value = value_at(a, b, g)
    if task is Task.LOGARITHM:
        return [complex(mpmath.ln(value.real, prec=60)) if value.real > 0 else math.nan]
    if task is Task.VALUE:
        return [complex(value)]
    results = [value, mpmath.fmul(gamma, value_at(a, a + b, g + 1), prec=60)]
    decades = math.log10(max(abs(z.real), abs(z.imag)))
    # Where a root's share e^s does not die out, it changes with α at the rate |s|·log|s|/α.
    has_wave = abs(cmath.phase(z)) < _DYING_ANGLE * alpha
    rate = min(max(decades / alpha, 0), _MOST_DECADES if has_wave else 3)
    step_digits = _STEP_DIGITS + math.ceil(rate)
    # Steps in α and γ are relative. A small one of them, or a small z, makes E change less.
    lost = -sum(min(v, 0) for v in (decades, math.log10(alpha), math.log10(abs(gamma) or 1)))
    step, digits = Fraction(1, 10**step_digits), _DIGITS + step_digits + math.ceil(lost)
    for k, unit in enumerate([a, Fraction(1), g or Fraction(1)][: len(task.value) - 2]):
        moved = (
            [p + sign * step * unit * (j == k) for j, p in enumerate((a, b, g))] for sign in (1, -1)
        )
        change = mpmath.fsub(*(value_at(p, q, r, digits) for p, q, r in moved), prec=60)
        width = 2 * step * unit
        results.append(
            mpmath.fdiv(mpmath.fmul(change, width.denominator, prec=60), width.numerator, prec=60)
        )
    return list(map(complex, results))
