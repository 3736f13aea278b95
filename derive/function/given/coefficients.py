"""One expansion as a user gives it: a sequence, or a function of k."""

import itertools
import math
import numbers
import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import acb, arb, ctx

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import TERMS
from mlpade.derive.function.given.ends import TaylorSeries
from mlpade.derive.parsing import complex_parts, read_fraction

# A float with no more bits than this, such as 0.5 or 3.0, is meant exactly.
_EXACT_BITS = 30
# No type needs more terms than this.
_MOST_TERMS = 1000
# A number is recognised at this precision, and only if it has at most a third as many bits.
_RECOGNITION_BITS = 400
_UNITS = [
    1,
    *(
        r * sympy.pi ** sympy.Rational(k, 2)
        for k in (1, -1, 2, -2, 4, 0)
        for r in (1, sympy.sqrt(2))
    ),
]


def _bits_of(number: Any) -> int:
    """The bits in the mantissa of a float of any kind; 0 for what is exact."""
    if isinstance(number, sympy.Expr):
        return max((c._mpf_[3] for c in number.atoms(sympy.Float)), default=0)
    if isinstance(number, numbers.Rational | str):
        return 0
    parts = (
        read_fraction(part or 0, "a coefficient").numerator
        for part in complex_parts(number, "a coefficient")
    )
    return max((abs(n) // (n & -n)).bit_length() if n else 0 for n in parts)


def _recognised(number: Fraction) -> Any:
    """A number as a rational multiple of a common constant if it is one, and else as a Float."""
    for unit in _UNITS:
        multiple = number / read_fraction(sympy.N(unit, _RECOGNITION_BITS // 3), "a constant")
        simple = multiple.limit_denominator(2 ** (_RECOGNITION_BITS // 3))
        is_close = abs(multiple - simple) <= abs(multiple) / 2 ** (_RECOGNITION_BITS - 20)
        if is_close and simple.numerator.bit_length() <= _RECOGNITION_BITS // 2:
            return sympy.Rational(simple) * unit
    return sympy.Float(sympy.Rational(number), 50)


class Coefficients:
    """The coefficients of one expansion. The most precise values so far are remembered."""

    def __init__(self, entries: Any, name: str, nudge: float = 0.0) -> None:
        """`nudge` is the largest share by which each coefficient is changed at random."""
        if not callable(entries):
            if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
                raise InputError(
                    f"{name} = {entries!r} is no expansion; give a list, or a function of k"
                )
            entries = tuple(itertools.islice(entries, _MOST_TERMS))
        self._entries, self.name, self._nudge = entries, name, nudge
        self.length = math.inf if callable(entries) else len(entries)
        self._known: list[tuple[Fraction, Fraction]] = []
        self._bits = 0
        with self._working(64):
            first = self._raw(TERMS if callable(entries) else len(entries), may_end=True)
        self.symbols = {s for c in first for s in getattr(c, "free_symbols", ())}
        # What a function computes in mpmath follows the working precision.
        fixed = [c for c in first if not (callable(entries) and hasattr(c, "context"))]
        self.float_bits = max(map(_bits_of, fixed), default=0)
        """The precision of the floats that it was given in; 0 if all are exact."""
        self.float_bits = max(self.float_bits, 53) if self.float_bits > _EXACT_BITS else 0

    @contextmanager
    def _working(self, bits: int) -> Iterator[None]:
        """Set the precision. mpmath's is shared by all threads, so only a callable gets that."""
        is_callable = callable(self._entries) and not isinstance(self._entries, TaylorSeries)
        with working_bits(bits), mpmath.workprec(bits) if is_callable else nullcontext():
            yield

    def nudged(self) -> "Coefficients":
        """A copy in which each float is changed at random by up to one rounding."""
        return Coefficients(
            self._entries, self.name, 2.0**-self.float_bits if self.float_bits else 0
        )

    def _raw(self, count: int, may_end: bool = False) -> list[Any]:
        found = []
        for k in range(count):
            try:
                found.append(self._entries(k) if callable(self._entries) else self._entries[k])
            except IndexError:
                self.length = k
                if may_end and k:
                    break
                raise InputError(
                    f"{self.name} has too few coefficients, {k} where {count} are needed; give "
                    "more, or a type that matches fewer terms there"
                ) from None
        return found

    def _parts(self, entry: Any) -> tuple[Fraction, Fraction]:
        name = f"a coefficient of {self.name}"
        if isinstance(entry, sympy.Expr) and not entry.is_Rational:
            entry = entry.evalf(ctx.dps + 5, maxn=4 * ctx.dps)
        real, imag = complex_parts(entry, name)
        return read_fraction(real, name), read_fraction(imag or 0, name)

    def _computed(self, count: int, bits: int) -> list[tuple[Fraction, Fraction]]:
        if count > len(self._known) or bits > self._bits:
            bits = max(self._bits, 128 * math.ceil(bits / 128))
            with self._working(bits + 64):
                self._known = list(map(self._parts, self._raw(max(count, len(self._known)))))
            self._bits = bits
        return self._known[:count]

    def balls(self, count: int) -> list[Any]:
        """The first coefficients, at the working precision. A real one is an `arb`."""
        draw, found = random.Random(0), []
        for real, imag in self._computed(count, ctx.prec):
            value = acb(ball(real), ball(imag)) if imag else ball(real)
            found.append(
                value * arb(1 + self._nudge * arb(draw.uniform(-1, 1)), arb(2) ** -ctx.prec)
            )
        return found

    def in_sympy(self, k: int) -> Any:
        """One coefficient. A function's number is written exactly, if it is recognised."""
        with self._working(_RECOGNITION_BITS + 20):
            entry = self._raw(k + 1)[k]
            if isinstance(entry, sympy.Expr):
                return entry
            real, imag = self._parts(entry)
        if isinstance(entry, numbers.Rational | str) or _bits_of(entry) <= _EXACT_BITS:
            return sympy.Rational(real) + sympy.I * sympy.Rational(imag)
        if self.float_bits:
            return sympy.sympify(entry, strict=True)
        return _recognised(real) + sympy.I * _recognised(imag)
