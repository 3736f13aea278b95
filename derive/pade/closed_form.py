"""The solution of the matching conditions, in the letters of a function's expansions.

Let c_k be the coefficient of x^k in the series at 0, less that in the series at ∞. Where both
conditions hold for one power x^i of the numerator, their difference is Σ_j c_(i−j)·q_j = 0. These
are ν equations, so each q_j is a ratio of two of their minors. One of the conditions then gives
each p_k.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from mlpade.derive.errors import InputError
from mlpade.derive.function.letters import Letters
from mlpade.derive.pade.conditions import numerator_unknown, of_quotient
from mlpade.derive.pade.evaluable import Determinant, evaluable
from mlpade.derive.pade.solve import singular
from mlpade.derive.pade_type import Type, degree_of, name_of

EXPANDED_DEGREE = 6
"""A minor has 231 terms at this degree, and over a thousand at the next."""
READABLE_DEGREE = 3
"""Up to here an expanded minor is no longer than its determinant."""
MAX_CLOSED_DEGREE = 20
"""The determinants then take about a megabyte of text."""


@dataclass(frozen=True)
class ClosedForm:
    """q_j = numerators[j]/denominator, and each p_k is a sum of the q_j, over `lead`."""

    letters: Letters
    denominator: Any
    numerators: dict[Any, Any]
    sums: dict[Any, Any]
    lead: Any

    def used_letters(self) -> set[Any]:
        parts = (self.denominator, self.lead, *self.numerators.values(), *self.sums.values())
        return set(sympy.Tuple(*parts).atoms(sympy.Indexed))

    def in_parameters(self) -> dict[Any, Any]:
        """Each unknown, with the letters written out."""
        meanings = {c: evaluable(self.letters.meaning(c)) for c in self.used_letters()}
        bottom = self.denominator.xreplace(meanings)
        tops = {q: top.xreplace(meanings) for q, top in self.numerators.items()}
        solution = {}
        for p, total in self.sums.items():
            terms = total.xreplace(dict.fromkeys(tops, sympy.S.Zero)).xreplace(meanings) * bottom
            terms += sum(total.diff(q).xreplace(meanings) * top for q, top in tops.items())
            solution[p] = terms / (self.lead.xreplace(meanings) * bottom)
        return solution | {q: top / bottom for q, top in tops.items()}


def _minors(rows: list[list[Any]], expand: bool) -> list[Any]:
    """A vector that is orthogonal to the rows, of which there is one fewer than columns."""
    size = len(rows)
    others = [[k for k in range(size + 1) if k != j] for j in range(size + 1)]
    if not expand:
        matrix = sympy.ImmutableMatrix(rows)
        return [(-1) ** (size - j) * Determinant(matrix[:, k]) for j, k in enumerate(others)]
    ring = sympy.QQ[tuple(sympy.Matrix(rows).atoms(sympy.Indexed) or [sympy.Dummy()])]
    matrix = DomainMatrix([list(map(ring.from_sympy, row)) for row in rows], (size, size + 1), ring)
    # The last coefficient of the characteristic polynomial is ±det, and needs no division.
    minors = [
        (-1) ** j * matrix.extract(list(range(size)), k).charpoly()[-1]
        for j, k in enumerate(others)
    ]
    common = functools.reduce(ring.gcd, minors) or ring.one
    return [ring.to_sympy(minor // common) for minor in minors]


def closed_form(type: Type, letters: Letters, expanded: int = EXPANDED_DEGREE) -> ClosedForm:
    """The solution by Cramer's rule. Minors are expanded up to a degree, or if rational."""
    (m, n), degree, decay = type, degree_of(type), math.floor(letters.decay)
    if degree > MAX_CLOSED_DEGREE:
        raise InputError(
            f"type {name_of(type)} has degree {degree}, and closed forms stop at "
            f"{MAX_CLOSED_DEGREE}; solve it at given parameters"
        )
    a, b = of_quotient(
        letters.at_zero(m - decay), letters.at_infinity(n), letters.decay, sympy.Rational
    )

    def c(k: int) -> Any:
        return sympy.S.Zero + (a[k] if k >= 0 else 0) - (b[-k - decay] if k <= -decay else 0)

    first, last = degree - decay - n + 1, m - decay - 1
    rows = [[c(i - j) for j in range(degree + 1)] for i in range(first, last + 1)]
    if letters.decay != decay:  # a factor makes each entry a sum, and the minors far longer
        expanded = min(expanded, READABLE_DEGREE)
    *tops, bottom = _minors(rows, degree <= expanded or not sympy.Matrix(rows).has(sympy.Indexed))
    if bottom == 0:
        raise singular(type, letters.case)
    q, sums = [*sympy.symbols(f"q:{degree}"), 1], {}
    sign = -1 if b[0].could_extract_minus_sign() else 1
    for i in range(degree - decay):
        options = []
        if i <= last:
            options.append([a[i - j] * q[j] for j in range(min(i, degree) + 1)])
        if i >= first:
            options.append([b[j - i - decay] * q[j] for j in range(max(i + decay, 0), degree + 1)])
        name = numerator_unknown(i + decay, decay)
        sums[sympy.Symbol(name)] = sum(sign * term for term in min(options, key=len))
    return ClosedForm(letters, bottom, dict(zip(q, tops, strict=False)), sums, sign * b[0])
