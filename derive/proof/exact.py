"""What a scheme's steps compute when nothing is rounded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq_poly

from mlpade.derive.balls import as_fmpq
from mlpade.language.precision import Constant
from mlpade.language.program import Let
from mlpade.language.run import run


@dataclass(frozen=True)
class Exact:
    """top/bottom, which are polynomials in x, times the square root of each of `roots` to ±1."""

    top: fmpq_poly
    bottom: fmpq_poly
    roots: tuple[tuple["Exact", int], ...] = ()

    def __add__(self, other: "Exact") -> "Exact":
        assert not (self.roots or other.roots)  # no scheme adds to a root
        return Exact(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other: "Exact") -> "Exact":
        return self + Exact(-other.top, other.bottom, other.roots)

    def __mul__(self, other: "Exact") -> "Exact":
        return Exact(self.top * other.top, self.bottom * other.bottom, self.roots + other.roots)

    def __truediv__(self, other: "Exact") -> "Exact":
        return self * Exact(other.bottom, other.top, tuple((r, -k) for r, k in other.roots))


def _number(value: Constant) -> Exact:
    return Exact(fmpq_poly([as_fmpq(value)]), fmpq_poly([1]))


def _root(value: Exact) -> Exact:
    return Exact(fmpq_poly([1]), fmpq_poly([1]), ((value, 1),))


def exact_result(steps: Sequence[Let], constants: Mapping[str, Constant]) -> Exact:
    """The rational function of x that these steps compute when nothing is rounded."""
    known = {name: _number(value) for name, value in constants.items()}
    known["x"] = Exact(fmpq_poly([0, 1]), fmpq_poly([1]))
    result: Exact = run(steps, known, {"number": _number, "sqrt": _root})
    return result
