"""The rounding error of a row, as a polynomial in its distance from the centre (docs/proof.md)."""

import functools
from dataclasses import dataclass

from flint import arb, arb_poly

from mlpade.derive.errors import ProofError
from mlpade.derive.forms.segments.program import HEAD_BITS, change_of, columns_of
from mlpade.derive.forms.segments.segment import Parts, Row
from mlpade.language.precision import DOUBLE
from mlpade.language.program import Let, Name
from mlpade.language.run import run
from mlpade.language.variables import overwriting

UNDERFLOW = 2.0**-1055
"""All that underflow can change in a row: 30 products, each magnified by at most 2^15."""
_LARGEST_PART, _MOST_DEGREE = 2.0**940, 15
_ONE, _Z = arb_poly([1]), arb_poly([0, 1])


@dataclass(frozen=True, eq=False)
class Majorant:
    """Polynomials in |z| that are at least the size of an exact value, and at least its error."""

    size: arb_poly
    error: arb_poly = arb_poly()  # noqa: RUF009

    def _rounded(self) -> "Majorant":
        return Majorant(self.size, self.error + (self.size + self.error) * DOUBLE.unit)

    def __add__(self, other: "Majorant") -> "Majorant":
        return Majorant(self.size + other.size, self.error + other.error)._rounded()

    __sub__ = __add__

    def __mul__(self, other: "Majorant") -> "Majorant":
        carried = self.size * other.error + self.error * (other.size + other.error)
        return Majorant(self.size * other.size, carried)._rounded()


class _PowerOfTwo(Majorant):
    """A factor that rounds nothing. Python asks a subclass first, even on the right."""

    def __rmul__(self, other: Majorant) -> Majorant:
        return Majorant(other.size * self.size, other.error * self.size)


@functools.cache
def _steps(width: int) -> tuple[Let, ...]:
    return overwriting(change_of((0.0,) * width, Name("error"), Name("d"), Name("rest"), None))


def require_exact_steps(row: Row, low: float, high: float) -> None:
    """Refuse a row for which, at a key from low to high, a step that must be exact may not be."""
    p = Parts.of(row)
    if p.centre and not p.centre / 2 <= low <= high <= 2 * p.centre:
        raise ProofError("a constant was changed: s - centre may not be exact")
    if abs(p.head.as_integer_ratio()[0]).bit_length() > HEAD_BITS + _last_zeros(p.head):
        raise ProofError(f"a constant was changed: a head has more than {HEAD_BITS} bits")
    parts = p.high, p.low, p.head, p.tail, p.head / p.scale, p.tail / p.scale, *p.higher
    is_short = max(high - p.centre, p.centre - low) * p.scale <= 2
    if not (is_short and max(map(abs, parts)) <= _LARGEST_PART and len(p.higher) < _MOST_DEGREE):
        raise ProofError("a constant was changed: a row may overflow")


def _last_zeros(value: float) -> int:
    numerator = value.as_integer_ratio()[0]
    return max((numerator & -numerator).bit_length() - 1, 0)


def change_in(row: Row, excess: float = 0.0) -> Majorant:
    """The change of a row, at |z| = scale·|s − excess − centre|, for an excess up to this size.

    The total and the exact change add up to the row's polynomial, so its error is that of both.
    """
    p = Parts.of(row)
    values = {name: Majorant(_ONE * abs(c)) for name, c in zip(columns_of(row), row, strict=True)}
    d = _Z * (1 / p.scale)
    rest = (d + excess) * 2.0**-HEAD_BITS
    total = (d + excess + rest) * abs(p.head) + abs(p.high)
    values |= {"error": Majorant(total * DOUBLE.unit), "scale": _PowerOfTwo(_ONE * p.scale)}
    # Taking the excess away rounds once. Without one, it changes nothing.
    values |= {
        name: Majorant(size)._rounded() if excess else Majorant(size)
        for name, size in (("d", d), ("rest", rest + excess))
    }
    found: Majorant = run(_steps(len(row)), values)
    return found


def polynomial_of(row: Row) -> arb_poly:
    """What a row stands for, in z."""
    p = Parts.of(row)
    return arb_poly([arb(p.high) + p.low, (arb(p.head) + p.tail) / p.scale, *p.higher])
