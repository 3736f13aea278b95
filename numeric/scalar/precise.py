"""The last resort: single points in high precision, at about a millisecond each."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mlpade.numeric.arrays import Array

# A central difference with this step has 60 bits, even where E changes by 2^10 for a unit step.
_STEP = Fraction(1, 2**40)
_BITS, _BITS_FOR_DIFFERENCES = 64, 128


def precise(z: Array, alpha: Array, beta: Array, gradient: bool) -> Array:
    """Complex rows of results for columns z, α and β. NaN where this too cannot vouch."""
    points = np.hstack(np.broadcast_arrays(z.astype(complex), alpha, beta)).tolist()
    return np.array([_at(z, a.real, b.real, gradient) for z, a, b in points]).T


def _at(z: complex, alpha: float, beta: float, gradient: bool) -> list[complex]:
    # Imported here, so that other calls load NumPy and SciPy alone.
    from mlpade.derive.balls import precision
    from mlpade.derive.errors import InputError
    from mlpade.derive.function.mittag_leffler.parameters import Parameters
    from mlpade.derive.function.mittag_leffler.reference import evaluate

    x, y, a, b = map(Fraction, (z.real, z.imag, alpha, beta))
    # The step in z is relative, so a small z changes E by that much less.
    bits = _BITS_FOR_DIFFERENCES - min(math.frexp(abs(z))[1], 0) if gradient else _BITS

    def moved(dz: Fraction, da: Fraction, db: Fraction) -> Any:
        return evaluate(Parameters(a * (1 + da), b + db), (x * (1 + dz), y * (1 + dz)), bits)

    try:
        results = [complex(moved(*[Fraction(0)] * 3))]
        for k, unit in enumerate([z, alpha, 1.0] if gradient else []):
            ahead, behind = (moved(*(h * (j == k) for j in range(3))) for h in (_STEP, -_STEP))
            with precision(bits):
                results.append(complex((ahead - behind) / float(2 * _STEP) / unit))
    except InputError:
        return [complex(np.nan, np.nan)] * (4 if gradient else 1)
    return results
