"""The solution of the matching conditions, in the numbers g_k = 1/Γ(β + kα).

With c_k = (−1)^k·g_k, the series at 0 is Σ c_k·x^k over k ≥ 0, and that at ∞ is minus the same sum
over k < 0. Where both conditions hold for one power x^i of the numerator, their difference is
Σ_j c_(i−j)·q_j = 0. These are ν equations, so each q_j is a ratio of two of their minors. One of
the conditions then gives each p_k.
"""

import functools
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from mlpade.derive.errors import InputError
from mlpade.derive.pade.solve import singular
from mlpade.derive.pade_type import Type, degree_of, name_of

EXPANDED_DEGREE = 6
"""A minor has 231 terms at this degree, and over a thousand at the next."""
MAX_CLOSED_DEGREE = 20
"""The determinants then take about a megabyte of text."""

G = sympy.IndexedBase("g")


@dataclass(frozen=True)
class ClosedForm:
    """q_j = numerators[j]/denominator, and each p_k is a sum of the q_j, over `lead`."""

    alpha: Any
    beta: Any
    denominator: Any
    numerators: dict[Any, Any]
    sums: dict[Any, Any]
    lead: Any

    def in_parameters(self) -> dict[Any, Any]:
        """Each unknown, with the g_k written out."""
        parts = sympy.Tuple(
            self.denominator, self.lead, *self.numerators.values(), *self.sums.values()
        )
        g = {
            c: 1 / sympy.gamma(self.beta + c.indices[0] * self.alpha)
            for c in parts.atoms(sympy.Indexed)
        }
        bottom = self.denominator.xreplace(g)
        tops = {q: top.xreplace(g) for q, top in self.numerators.items()}
        solution = {}
        for p, total in self.sums.items():
            terms = total.xreplace(dict.fromkeys(tops, sympy.S.Zero) | g) * bottom
            terms += sum(total.coeff(q).xreplace(g) * top for q, top in tops.items())
            solution[p] = terms / (self.lead.xreplace(g) * bottom)
        return solution | {q: top / bottom for q, top in tops.items()}


def _minors(rows: list[list[Any]], expand: bool) -> list[Any]:
    """A vector that is orthogonal to the rows, of which there is one fewer than columns."""
    size = len(rows)
    others = [[k for k in range(size + 1) if k != j] for j in range(size + 1)]
    if not expand:
        matrix = sympy.ImmutableMatrix(rows)
        return [(-1) ** (size - j) * sympy.Determinant(matrix[:, k]) for j, k in enumerate(others)]
    ring = sympy.QQ[tuple(sympy.Matrix(rows).atoms(sympy.Indexed) or [G[0]])]
    matrix = DomainMatrix([list(map(ring.from_sympy, row)) for row in rows], (size, size + 1), ring)
    # The last coefficient of the characteristic polynomial is ±det, and needs no division.
    minors = [
        (-1) ** j * matrix.extract(list(range(size)), k).charpoly()[-1]
        for j, k in enumerate(others)
    ]
    common = functools.reduce(ring.gcd, minors) or ring.one
    return [ring.to_sympy(minor // common) for minor in minors]


def closed_form(type: Type, decay: int, alpha: Any, beta: Any) -> ClosedForm:
    """α and β are symbols or numbers. A g_k that is 0 or 1 for them is put in."""
    (m, n), degree = type, degree_of(type)
    if degree > MAX_CLOSED_DEGREE:
        raise InputError(
            f"type {name_of(type)} has degree {degree}, and closed forms stop at "
            f"{MAX_CLOSED_DEGREE}; solve it at given parameters"
        )

    def c(k: int) -> Any:
        argument = beta + k * alpha
        is_plain = argument.is_Integer and argument <= 2
        return (-1) ** (k % 2) * (1 / sympy.gamma(argument) if is_plain else G[k])

    first, last = degree - decay - n + 1, m - decay - 1
    rows = [[c(i - j) for j in range(degree + 1)] for i in range(first, last + 1)]
    *tops, bottom = _minors(rows, degree <= EXPANDED_DEGREE)
    if bottom == 0:
        raise singular(type, f"alpha = {alpha}, beta = {beta}")
    q, sums = [*sympy.symbols(f"q:{degree}"), 1], {}
    for i in range(degree - decay):
        options = [range(i + 1)] * (i <= last) + [range(i + decay, degree + 1)] * (i >= first)
        span = min(options, key=len)
        sign = (-1) ** (decay + (span[0] == 0))
        sums[sympy.Symbol(f"p{i + decay}")] = sum(sign * c(i - j) * q[j] for j in span)
    numerators = dict(zip(q, tops, strict=False))
    return ClosedForm(alpha, beta, bottom, numerators, sums, (-1) ** decay * c(-decay))
