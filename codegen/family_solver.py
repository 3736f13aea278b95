"""One Padé type, solved in double. A family module is this file's code, and its evaluators.

It imports nothing of mlpade, so that it stands alone there.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

# The share of a pivot that did not cancel: below the first, rounding may make a pole that the
# exact type lacks, and below the second, nothing but rounding is left.
DOUBTFUL = 1e-10
SINGULAR = 1e-15
Coefficients = tuple[float, tuple[float, ...], tuple[float, ...]]


def _gamma_ratio(beta: float, z: Fraction) -> float:
    """Gamma(beta)/Gamma(z): 0 at the poles of Gamma, and free of overflow."""
    if z <= 0:
        pole = round(z)
        sine = (-1.0) ** pole * math.sin(math.pi * (z - pole))
        return math.gamma(beta) * math.gamma(1 - z) * sine / math.pi
    if z > 170:
        return _gamma_ratio(beta, z - 1) / float(z - 1)
    rounding = float(z - Fraction(float(z))) * math.log(1 + z)
    return math.gamma(beta) / math.gamma(z) * (1.0 - rounding)


def _solve(rows: list[list[float]]) -> tuple[list[float], float]:
    """The solution of [A | b], and the least share of a pivot that did not cancel."""
    size, share = len(rows), 1.0
    rows = [[c / (max(map(abs, row)) or 1.0) for c in row] for row in rows]
    noise = [[abs(c) for c in row] for row in rows]
    for k in range(size):
        best = max((abs(rows[i][k]), i) for i in range(k, size))[1]
        rows[k], rows[best] = rows[best], rows[k]
        noise[k], noise[best] = noise[best], noise[k]
        if not rows[k][k]:
            return [0.0] * size, 1e-300 if noise[k][k] else 0.0
        share = min(share, abs(rows[k][k]) / noise[k][k])
        for i in range(k + 1, size):
            factor = rows[i][k] / rows[k][k]
            for j in range(k, size + 1):
                rows[i][j] -= factor * rows[k][j]
                noise[i][j] += abs(factor) * noise[k][j]
    solution = [0.0] * size
    for k in reversed(range(size)):
        known = sum(rows[k][j] * solution[j] for j in range(k + 1, size))
        solution[k] = (rows[k][size] - known) / rows[k][k]
    return solution, share


def _has_pole(q: list[float]) -> bool:
    """Whether q has a root on x >= 0, by Sturm's theorem in exact arithmetic."""
    if min(q) > 0.0 or q[0] <= 0.0:
        return q[0] <= 0.0
    chain = [[Fraction(c) for c in q]]
    rest = [k * c for k, c in enumerate(chain[0])][1:]
    while rest:
        chain.append(rest)
        rest, divisor = [-c for c in chain[-2]], chain[-1]
        while rest and (len(rest) >= len(divisor) or not rest[-1]):
            factor = rest.pop() / divisor[-1]
            for k in range(1, min(len(divisor), len(rest) + 1)):
                rest[-k] -= factor * divisor[-k - 1]
    ends = ([p[k] > 0 for p in chain if p[k]] for k in (0, -1))
    at_zero, at_infinity = (sum(a != b for a, b in pairwise(s)) for s in ends)
    return at_zero != at_infinity


@lru_cache(maxsize=1024)
def _coefficients(m: int, n: int, alpha: float, beta: float) -> Coefficients:
    """A scale of x, then numerator and denominator in x/scale, lowest power first."""
    if not (0.0 < alpha <= 1.0 and alpha <= beta <= 171.0) or alpha == beta == 1.0:
        raise ValueError(
            f"alpha = {alpha}, beta = {beta}: give 0 < alpha <= 1 and "
            "alpha <= beta <= 171; for alpha = beta = 1 use exp(-x)"
        )
    decay, degree = 2 if alpha == beta else 1, (m + n - 1) // 2
    if m <= decay:
        raise ValueError(f"type ({m},{n}) needs beta > alpha; use a type with m >= 3")
    a, b = Fraction(alpha), Fraction(beta)
    scale = 1.0 / _gamma_ratio(beta, b + a)
    # The power series for k >= 0, and minus the asymptotic series for k < 0.
    powers = range(1 - n - decay, m - decay)
    t = {k: (-scale) ** k * _gamma_ratio(beta, b + k * a) for k in powers}
    shared = range(degree + 1 - n - decay, m - decay)
    rows = [[t[j - i] for i in range(degree)] + [-t[j - degree]] for j in shared]
    solution, share = _solve(rows)
    q = [*solution, 1.0]
    pole = _has_pole(q)
    # Cancellation means that a lower degree already fits the function to rounding.
    # An even split of the conditions, then a lower degree, keep noise from making poles.
    if 0.0 < share < DOUBTFUL and n != degree:
        return _coefficients(degree + 1, degree, alpha, beta)
    if share < (DOUBTFUL if pole else SINGULAR) and n == degree > decay:
        return _coefficients(degree, degree - 1, alpha, beta)
    if pole:
        raise ValueError(
            f"this type has a pole on x >= 0 at alpha = {alpha}, beta = {beta}; "
            "use another type, or generate a module for these parameters"
        )
    p = []
    for j in range(degree + 1 - decay):
        # Either series may give a coefficient: take the one that cancels less.
        sides = [[q[i] * t[j - i] for i in range(j + 1)]] if j < shared.stop else []
        if j >= shared.start:
            sides.append([-q[i] * t[j - i] for i in range(j + 1, degree + 1)])
        p.append(math.fsum(min(sides, key=lambda terms: sum(map(abs, terms)))))
    return scale, (*p, *[0.0] * decay), tuple(q)
