"""Partial fractions, with conjugate pairs folded (the paper's Algorithm 1)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import mpmath
from flint import acb_poly

from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.rational_function import RationalFunction, roots


@dataclass(frozen=True)
class PartialFractions:
    """Σ_pairs 2·Re[weight/(x − pole)] + Σ_real and unpaired weight/(x − pole) + polynomial(x).

    For real x, that is the approximant less any factor. Each entry is (weight, pole), in mpmath
    numbers; of a pair, the pole above the axis is kept. The weights include the constant 1/c of the
    paper's s(x).
    """

    pairs: tuple[tuple[Any, Any], ...]
    real: tuple[tuple[Any, Any], ...]
    unpaired: tuple[tuple[Any, Any], ...] = ()
    """All poles of an approximant with complex coefficients."""
    polynomial: tuple[Any, ...] = ()
    """The polynomial's coefficients, lowest power first; empty for a quotient that falls."""

    def __call__(self, x: Any) -> Any:
        """The sum: in mpmath for an mpmath number, else in double. At a high degree it cancels."""

        def convert(number: Any) -> Any:
            if isinstance(x, mpmath.mpf | mpmath.mpc):
                return number
            return complex(number) if isinstance(number, mpmath.mpc) else float(number)

        total = sum(convert(c) * x**k for k, c in enumerate(self.polynomial))
        for weight, pole in self.pairs:
            w, p = convert(weight), convert(pole)
            total += 2 * (w.real * (x - p.real) - w.imag * p.imag) / ((x - p.real) ** 2 + p.imag**2)
        return total + sum(convert(w) / (x - convert(p)) for w, p in self.real + self.unpaired)


def partial_fractions(r: RationalFunction) -> PartialFractions:
    """The poles of r and the residues there."""
    with working_bits(r.bits):
        poles = roots(r.denominator)
        if any(a == b for a, b in pairwise(poles)):
            raise InputError("this approximant has a repeated pole; use another type")
        top, slope = acb_poly(r.numerator), acb_poly(r.denominator.derivative())
        terms = [(top(z) / slope(z), z) for z in poles]
        whole = tuple(map(as_mpmath, (r.numerator // r.denominator).coeffs()))
        if isinstance(r.denominator, acb_poly):
            return PartialFractions(
                (), (), tuple((as_mpmath(w), as_mpmath(z)) for w, z in terms), whole
            )
        return PartialFractions(
            tuple((as_mpmath(w), as_mpmath(z)) for w, z in terms if z.imag > 0),
            tuple((as_mpmath(w.real), as_mpmath(z.real)) for w, z in terms if z.imag.is_zero()),
            polynomial=whole,
        )
