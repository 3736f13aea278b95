"""From a rational function in high precision to the doubles of its scheme."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

from flint import arb, arb_poly, fmpz_mat

from mlpade.derive.balls import leading, log_size, midpoints, precision
from mlpade.derive.errors import InputError
from mlpade.derive.function.samples import grid
from mlpade.derive.parameters import Parameters, require_doubles
from mlpade.derive.rational_function import RationalFunction, roots

from .evaluator import Product, Scheme
from .steps import run

_NUDGES = sorted(range(-8, 9), key=abs)
_MAX_TAIL = 60


def _nudged(value: float, ulps: int) -> float:
    return value + ulps * math.ulp(value)


def _quadratic(a: float, b: float) -> tuple[float, float]:
    """Move b a little, so that a² + b is the same double with and without a fused multiply-add."""
    options = (_nudged(b, k) for k in _NUDGES)
    return a, next((c for c in options if a * a + c == float(Fraction(a) ** 2 + Fraction(c))), b)


def _factor(polynomial: arb_poly) -> tuple[arb_poly, Product]:
    """Take out zeros, nearest to the positive axis first, until no coefficient is negative."""
    rest, quadratics, zeros = midpoints(polynomial), [], []
    remaining = None
    while any(c.mid() < 0 for c in rest.coeffs()):
        remaining = remaining or (z for z in roots(polynomial) if z.imag >= 0)
        z = next(remaining)
        if z.imag.is_zero():
            zeros.append(float(z.real))
            rest //= arb_poly([-z.real, 1])
        else:
            quadratics.append(_quadratic(float(z.real), float(z.imag**2)))
            rest //= arb_poly([abs(z) ** 2, -2 * z.real, 1])
    return rest, Product((), tuple(quadratics), tuple(zeros))


def _at_zero(product: Product) -> float:
    return float(run(list(product.steps("P")), product.constants("P") | {"x": 0.0, "s": 0.0}))


def _pinned(
    top: tuple[arb_poly, Product], bottom: tuple[arb_poly, Product], unit: arb, origin: float
) -> list[Product]:
    """Round both parts, times about `unit`, so that the scheme gives exactly `origin` at 0.

    Without factors the first try does that. With them, the constant terms move a few units in
    the last place, and the common scale changes if the quotient steps over `origin`.
    """
    nudges = sorted(itertools.product(_NUDGES[:7], repeat=2), key=lambda v: abs(v[0]) + abs(v[1]))
    for scale, ulps in itertools.product(range(32, 64), nudges):
        parts = []
        for (rest, factors), k in zip((top, bottom), ulps, strict=True):
            first, *others = (float(c * unit * scale / 32) for c in rest.coeffs())
            parts.append(replace(factors, coefficients=(_nudged(first, k), *others)))
        if _at_zero(parts[0]) / _at_zero(parts[1]) == origin:
            break
    return parts


def _tail(r: RationalFunction, switch: float) -> tuple[float, ...] | None:
    """The fewest terms of r's own series in 1/x that are exact in double past the switch."""
    p, q = (list(reversed(c.coeffs())) for c in (r.numerator, r.denominator))
    series: list[arb] = []
    for k in range(_MAX_TAIL):
        known = sum(q[j] * series[k - j] for j in range(1, min(k, r.degree) + 1))
        series.append(((p[k] if k < len(p) else 0) - known) / leading(r.denominator))
        last = [abs(c) / arb(switch) ** j for j, c in enumerate(series)][-2:]
        if k >= 2 and sum(last) < abs(series[0]) * 2.0**-62:
            # A term that is 0 in f is only nearly so in r, and would cancel against the next.
            floor = abs(series[0]) * 2.0**-80
            return tuple(
                float(c) * (abs(c) > floor * arb(switch) ** j) + 0.0
                for j, c in enumerate(series[:-2])
            )
    return None


def round_scheme(pair: Parameters, r: RationalFunction) -> Scheme:
    """The scheme of r, with each constant rounded to nearest."""
    require_doubles(pair)
    with precision(r.bits):
        (p, p_factors), (q, q_factors) = _factor(r.numerator), _factor(r.denominator)
        # q(0) is 1, or a larger power of two where small coefficients would underflow.
        smallest = min(log_size(c / q[0]) for c in p.coeffs() + q.coeffs() if not c.is_zero())
        unit = arb(2) ** max(0, math.ceil(-smallest / math.log(2)) - 900) / q[0]
        numerator, denominator = _pinned((p, p_factors), (q, q_factors), unit, float(r(0.0)))
        for switch in (float(f"1e{k}") for k in range(20, 0, -1)):
            size = sum(abs(c(arb(switch))) for c in (r.numerator, r.denominator)) * abs(unit)
            if size < 1e305 and (tail := _tail(r, switch)):
                return Scheme(numerator, denominator, switch, pair.decay, tail)
    raise InputError(f"degree {r.degree} does not fit in double at {pair}; use a lower degree")


def tune_scheme(pair: Parameters, r: RationalFunction, scheme: Scheme) -> Scheme:
    """Move the coefficients by whole units in the last place, so that their roundings cancel.

    The error is linear in the moves, so the best moves are a closest vector in a lattice, which
    LLL reduction finds well enough (the idea of Brisebarre and Chevillard, 2007).
    """
    points = [x for x in grid(pair, 3) if x <= scheme.switch]
    magnify, penalty, anchor = 2.0**83, 2**12, 2**40
    parts = {1: scheme.numerator.coefficients, -1: scheme.denominator.coefficients}
    with precision(r.bits):
        exact = {name: arb(value) for name, value in scheme.constants.items()}
        residual = [float(run(scheme.near, exact | {"x": arb(x)}) / r(x) - 1) for x in points]
        effects = []
        for sign, coefficients in parts.items():
            sums = [arb_poly(list(coefficients))(arb(x)) for x in points]
            for k, c in enumerate(coefficients[1:], 1):
                shares = (arb(x) ** k / total for x, total in zip(points, sums, strict=True))
                effects.append([float(sign * math.ulp(c) * share) for share in shares])
    count = len(effects)
    lattice = [
        [round(e * magnify) for e in row]
        + [(penalty if i < count else anchor) * (i == j) for j in range(count + 1)]
        for i, row in enumerate([*effects, residual])
    ]
    best = [int(v) for v in next(row for row in fmpz_mat(lattice).lll().tolist() if row[-1])]
    before, after = (max(map(abs, row[: len(points)])) for row in (lattice[-1], best))
    if abs(best[-1]) != anchor or after >= before:
        return scheme
    moves = (v * best[-1] // (anchor * penalty) for v in best[len(points) : -1])
    p, q = ((c[0], *(_nudged(value, next(moves)) for value in c[1:])) for c in parts.values())
    return replace(
        scheme,
        numerator=replace(scheme.numerator, coefficients=p),
        denominator=replace(scheme.denominator, coefficients=q),
    )
