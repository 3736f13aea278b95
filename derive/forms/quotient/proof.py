"""A proved bound on a quotient's relative error, for all x ≥ 0 (docs/proof.md, steps 2 to 4)."""

import functools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from flint import arb, arb_poly, fmpq

from mlpade.derive.balls import round_up, working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.quotient.program import Scheme, Sides
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.enclosed import Enclosed, Enclosure
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.bound import Bound, faithful_bound
from mlpade.derive.proof.exact import exact_result
from mlpade.derive.proof.rounding_error import rounding_error
from mlpade.language.pairs import MAGNIFY
from mlpade.language.precision import Precision

Errors = tuple[float, fmpq]
"""Bounds on |R/F − 1| for the exact R and the enclosure F, and on R's relative rounding error."""


def _side_errors(f: Enclosure, sides: Sides, slack: float) -> Iterator[Errors]:
    floats = sides.precision
    if not all(map(math.isfinite, sides.constants.values())) or sides.switch < 1:
        raise ProofError("a constant is not finite, or the switch is below 1")
    for steps, low, high in (sides.near, 0.0, sides.switch), (sides.far, sides.switch, math.inf):
        rho = rounding_error(steps, sides.constants, low, min(high, floats.largest), floats)
        r = exact_result(steps, sides.constants)
        p, q = arb_poly(r.top), arb_poly(r.bottom) * (MAGNIFY if floats.is_faithful else 1)
        gap = p * f.denominator - q * f.numerator
        yield ratio_bound(gap, q * f.numerator, low, high, slack), rho


def joined(f: Enclosure, errors: Iterable[Errors], floats: Precision) -> Bound:
    """The bound against the function itself. The errors are computed here, at `f.bits`."""
    with working_bits(f.bits):
        spread, floor = f.denominator * f.radius, f.numerator * arb_poly([1, 0, 1])
        unknown = arb(ratio_bound(spread, floor, 0.0, math.inf, slack=4))
        if not unknown < 0.5:
            raise ProofError("the function could not be enclosed")
        approximation = rounding = total = 0.0
        for gap, exact_rho in errors:
            rho = arb(exact_rho)
            if gap == math.inf:
                raise ProofError("the error is unbounded: there is a pole, or the decay is wrong")
            epsilon = (gap + unknown) / (1 - unknown)
            approximation = max(approximation, round_up(epsilon))
            rounding = max(rounding, round_up(rho))
            total = max(total, round_up(epsilon + (1 + epsilon) * rho))
        return (faithful_bound if floats.is_faithful else Bound)(approximation, rounding, total)


@functools.lru_cache(maxsize=64)
def prove(function: Approximand, scheme: Scheme | Sides, slack: float = 1.02) -> Bound:
    """Bound |computed/f − 1| at every float x ≥ 0 where f(x) is above the precision's floor.

    The approximation's part is within about the factor `slack` of the true maximum.
    """
    if not isinstance(function, Enclosed):
        raise ProofError("")  # a header gives no reason for these parameters
    f, sides = function.values(30), scheme.sides if isinstance(scheme, Scheme) else scheme
    return joined(f, _side_errors(f, sides, slack), sides.precision)


def confirm(function: Enclosed, scheme: Scheme | Sides, promised: Fraction) -> Bound:
    """`prove` for a file. Format 1 left its bounds no room, so a near miss gets a finer proof."""
    bound = prove(function, scheme)
    return prove(function, scheme, 1.0001) if bound.total / 1.03 < promised < bound.total else bound
