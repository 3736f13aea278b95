"""A proved bound on a scheme's relative error, for all x ≥ 0 (docs/proof.md)."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, arb_poly

from mlpade.derive.balls import round_up, working_bits
from mlpade.derive.bernstein import ratio_bound
from mlpade.derive.errors import ProofError
from mlpade.derive.function.enclosure import Enclosed, Enclosure
from mlpade.derive.proof.exact import exact_result
from mlpade.derive.proof.rounding_error import rounding_error
from mlpade.derive.proof.table import Errors, table_errors
from mlpade.derive.scheme.evaluator import MAGNIFY, Branches, Evaluator, Scheme
from mlpade.derive.scheme.table import TableScheme


@dataclass(frozen=True)
class Bound:
    """Proved relative errors: of the scheme in exact arithmetic, of its rounding, and in all."""

    approximation: float
    rounding: float
    total: float
    ulps: float | None = None
    """For a faithful scheme, the total in units in the last place."""


def _branch_errors(f: Enclosure, scheme: Branches, slack: float) -> Iterator[Errors]:
    floats = scheme.precision
    branches = [(scheme.near, 0.0, scheme.switch), (scheme.far, scheme.switch, math.inf)]
    for steps, low, high in branches:
        rho = rounding_error(steps, scheme.constants, low, min(high, floats.largest), floats)
        r = exact_result(steps, scheme.constants)
        p, q = arb_poly(r.top), arb_poly(r.bottom) * (MAGNIFY if floats.is_faithful else 1)
        gap = p * f.denominator - q * f.numerator
        yield ratio_bound(gap, q * f.numerator, low, high, slack), rho


@functools.lru_cache(maxsize=64)
def prove(function: Enclosed, evaluator: Evaluator | Branches, slack: float = 1.02) -> Bound:
    """Bound |computed/f − 1| at every float x ≥ 0 where f(x) is above the precision's floor.

    The approximation's part is within about the factor `slack` of the true maximum.
    """
    scheme = evaluator.branches if isinstance(evaluator, Scheme) else evaluator
    assert isinstance(scheme, Branches | TableScheme)
    if not all(map(math.isfinite, scheme.constants.values())) or scheme.switch < 1:
        raise ProofError("a constant is not finite, or the switch is below 1")
    f, floats = function.values(30), scheme.precision
    if isinstance(scheme, TableScheme):
        errors = table_errors(f, scheme, slack)
    else:
        errors = _branch_errors(f, scheme, slack)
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
        if not floats.is_faithful:
            return Bound(approximation, rounding, total)
        if total > floats.unit / 4:
            raise ProofError("the error before the last rounding is too large to be faithful")
        last = (1 + arb(total)) * floats.unit
        ulps = round_up(0.5 + arb(total) / floats.unit)
        return Bound(approximation, round_up(rounding + last), round_up(total + last), ulps)
