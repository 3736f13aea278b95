"""The last resort: single points in high precision, at a millisecond each, or tens with γ."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.points import Points, Task

# A central difference with this step has 60 bits, even where E changes by 2^10 for a unit step.
_STEP = Fraction(1, 2**40)
_DIGITS, _DIGITS_FOR_DIFFERENCES = 16, 34


def precise(points: Points) -> Array:
    """`reference` and its differences, or NaN past its range."""
    arguments = zip(*(column.tolist() for column in np.broadcast_arrays(*points[:4])), strict=True)
    found = np.array([_at(z, a, b, g, points.task) for z, a, b, g in arguments]).T
    return points.where_sure(True, found)


def _at(z: complex, alpha: float, beta: float, gamma: float, task: Task) -> list[complex]:
    # Imported here, so that other calls load NumPy and SciPy alone.
    import mpmath

    from mlpade.derive.errors import InputError
    from mlpade.derive.function.mittag_leffler.reference import at_point

    x, y, a, b, g = map(Fraction, (z.real, z.imag, alpha, beta, gamma))
    # The steps in z, α and γ are relative, so a small one of them changes E by that much less.
    lost = -sum(min(math.log10(abs(v)), 0) for v in (z, alpha, gamma))
    digits = _DIGITS_FOR_DIFFERENCES + math.ceil(lost) if len(task.value) > 1 else _DIGITS

    def moved(direction: int, step: Fraction) -> Any:
        dz, da, db, dg = (step if k == direction else 0 for k in range(4))
        try:
            return at_point(
                (x * (1 + dz), y * (1 + dz)), a * (1 + da), b + db, g * (1 + dg), digits
            )
        except InputError:
            return mpmath.mpc(math.nan, math.nan)

    value = moved(0, Fraction(0))
    if task is Task.LOGARITHM:
        return [complex(mpmath.ln(value.real, prec=60)) if value.real > 0 else math.nan]
    results = [complex(value)]
    for k, unit in enumerate([z, alpha, 1.0, gamma][: len(task.value) - 1]):
        change = mpmath.fsub(moved(k, _STEP), moved(k, -_STEP), prec=60)
        results.append(
            complex(mpmath.fdiv(change, mpmath.fmul(unit, float(2 * _STEP), prec=60), prec=60))
        )
    return results
