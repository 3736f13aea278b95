"""A proved bound on a scheme's relative error, for all x ≥ 0 (docs/proof.md)."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, arb_poly, fmpq_poly

from mlpade.derive.balls import as_fmpq, round_up, working_bits
from mlpade.derive.bernstein import ratio_bound
from mlpade.derive.errors import ProofError
from mlpade.derive.function.enclosure import Enclosed, Enclosure
from mlpade.derive.proof.rounding_error import rounding_error
from mlpade.derive.proof.table import Errors, table_errors
from mlpade.derive.scheme.evaluator import MAGNIFY, Branches, Evaluator, Scheme
from mlpade.derive.scheme.table import TableScheme
from mlpade.language.run import run


@dataclass(frozen=True)
class Bound:
    """Proved relative errors: of the scheme in exact arithmetic, of its rounding, and in all."""

    approximation: float
    rounding: float
    total: float
    ulps: float | None = None
    """For a faithful scheme, the total in units in the last place."""


@dataclass(frozen=True)
class _Quotient:
    """An exact rational function of x: what the steps compute when nothing is rounded."""

    top: fmpq_poly
    bottom: fmpq_poly

    def __add__(self, other: "_Quotient") -> "_Quotient":
        return _Quotient(
            self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom
        )

    def __sub__(self, other: "_Quotient") -> "_Quotient":
        return self + _Quotient(-other.top, other.bottom)

    def __mul__(self, other: "_Quotient") -> "_Quotient":
        return _Quotient(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "_Quotient") -> "_Quotient":
        return self * _Quotient(other.bottom, other.top)


def _branch_errors(f: Enclosure, scheme: Branches, slack: float) -> Iterator[Errors]:
    one, floats = fmpq_poly([1]), scheme.precision
    exact = {name: _Quotient(fmpq_poly([as_fmpq(c)]), one) for name, c in scheme.constants.items()}
    exact["x"] = _Quotient(fmpq_poly([0, 1]), one)
    branches = [(scheme.near, 0.0, scheme.switch), (scheme.far, scheme.switch, math.inf)]
    for steps, low, high in branches:
        rho = rounding_error(steps, scheme.constants, low, min(high, floats.largest), floats)
        r = run(steps, exact)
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
