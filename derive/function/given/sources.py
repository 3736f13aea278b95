"""The values of a user's function in the variable t, from a formula or from a callable."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
from flint import acb, arb, ctx

from mlpade.derive.balls import as_mpmath, from_mpmath, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.source import Source

# A ball that still holds 0 with so many more bits is taken for 0, and an infinite one for a pole.
_MOST_EXTRA_BITS = 6000


@dataclass(frozen=True, eq=False)
class Called:
    """A function of mpmath numbers, as a `Source`."""

    function: Callable[[Any], Any]
    has_balls = False

    def __call__(self, x: acb) -> acb:
        """The value at the midpoint of a real ball; NaN where it is not finite."""
        with mpmath.workprec(ctx.prec):
            try:
                y = self.function(as_mpmath(x.real))
            except InputError:
                raise
            except (ZeroDivisionError, ValueError):  # how mpmath reports a pole
                return acb("nan")
            if not isinstance(y, int) and not hasattr(y, "_mpf_") and not hasattr(y, "_mpc_"):
                raise InputError(
                    f"value returned a {type(y).__name__}, which has too few digits for a fit; "
                    "compute it with the functions of mpmath"
                )
            if not mpmath.isfinite(y):
                return acb("nan")
            return acb(*(from_mpmath(+part(y)) for part in (mpmath.re, mpmath.im)))


def value_in(source: Source, domain: Domain, t: arb, bits: int) -> acb | None:
    """The fitted function g at t > 0; None where it is not finite.

    With balls it is right to so many bits. Otherwise it is computed with them, and some may cancel.
    """
    extra = 16
    while True:
        with working_bits(bits + extra):
            v = domain.v_of(t)
            y: acb = source(acb(domain.x_at(v))) / domain.multiplier(v)
            lacking = bits - y.rel_accuracy_bits() if y.is_finite() else bits + extra
        if lacking <= 0 or not source.has_balls or extra >= _MOST_EXTRA_BITS:
            parts = (0 if part.contains(0) else part.mid() for part in (y.real, y.imag))
            return acb(*parts) if y.is_finite() else None
        extra += min(lacking + 32, bits + 2 * extra) if lacking < bits else bits + 2 * extra
