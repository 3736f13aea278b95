"""A function enclosed piece by piece, by Chebyshev interpolation (docs/proof.md).

The caller bounds the function on an ellipse around the piece: by balls for a formula, and by a
theorem for a sum of exponentials or an impedance. That bound limits the interpolant's error.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from flint import acb, arb, arb_mat, arb_poly, ctx, fmpz_poly

from mlpade.derive.balls import log_size, midpoints, working_bits

COVERED = 2.0**-100, 2.0**101
"""The v that a formula's pieces cover: from below 1e-30, to past 1e30 from an end of up to 1e30."""
EVERYWHERE = "on its whole domain"
PIECE_BITS = 256
"""The precision of the polynomials. Their powers of y cancel by under 3 bits for each degree."""
RHO = 4
"""The ellipse has the piece's ends as its foci, and half axes whose sum is RHO half lengths."""
_HALF_AXES = (RHO + 1 / RHO) / 2, (RHO - 1 / RHO) / 2  # both are exact in binary
# Degrees go up in such steps, so that few sets of points are needed.
_STEP = 4


@dataclass(frozen=True, eq=False)
class Piece:
    """For each y in [0, 1], f(low + y·(high − low)) lies in the ball polynomial(y)."""

    low: float
    high: float
    polynomial: arb_poly


@dataclass(frozen=True, eq=False)
class Cover:
    """The pieces of a formula on its domain, in the variable v."""

    pieces: tuple[Piece, ...]
    obstacle: str
    """Why they give no proof; empty if they leave no gap, and f has no zero on them."""
    only_sampled: str = field(default="", kw_only=True)
    """Where the function was only sampled, so that a narrow peak may hide, in words."""


def box_around(low: arb, high: arb) -> acb:
    """A box that holds the ellipse of a piece."""
    half = (high - low) / 2
    real, imag = (arb(0, 1) * half * axis for axis in _HALF_AXES)
    return acb(low + half + real, imag)


def left_of_ellipse(low: arb, high: arb) -> arb:
    """The least real part on the ellipse of a piece."""
    return (low + high) / 2 - _HALF_AXES[0] * (high - low) / 2


def degree_for(size: arb, small: arb) -> float:
    """The degree at which a function of this size on the ellipse is interpolated within `small`."""
    if not (size.is_finite() and small > 0):
        return math.inf
    needed = max(log_size(size.abs_upper() / small.lower()), 1) / math.log(RHO)
    return _STEP * math.ceil(needed / _STEP) if needed < math.inf else needed


@functools.lru_cache(maxsize=512)
def _unit_points(degree: int, bits: int) -> list[arb]:
    with working_bits(bits):
        return [(1 + (arb(k) / degree).cos_pi()) / 2 for k in range(degree + 1)]


def chebyshev_points(low: arb, high: arb, degree: int) -> list[arb]:
    """The degree + 1 Chebyshev points of a piece, from high to low, at the working precision."""
    return [low + y * (high - low) for y in _unit_points(degree, ctx.prec)]


@functools.cache
def _to_coefficients(n: int) -> arb_mat:
    """The discrete cosine transform from the values at those points to Chebyshev coefficients."""
    cosines = [(arb(k) / n).cos_pi() / n for k in range(2 * n)]
    halved = [0.5, *[1] * (n - 1), 0.5]
    return arb_mat(
        [
            [cosines[j * k % (2 * n)] * (2 * a * b) for k, b in enumerate(halved)]
            for j, a in enumerate(halved)
        ]
    )


@functools.cache
def _chebyshev_polynomial(k: int) -> arb_poly:
    """T_k(2y − 1)."""
    return arb_poly(fmpz_poly.chebyshev_t(k)(fmpz_poly([-1, 2])))


def chebyshev_series(values: Sequence[arb]) -> list[arb]:
    """The Chebyshev coefficients of the polynomial with these values at the `chebyshev_points`."""
    with working_bits(PIECE_BITS):
        return list((_to_coefficients(len(values) - 1) * arb_mat(len(values), 1, values)).entries())


def in_powers(series: Sequence[arb]) -> arb_poly:
    """A Chebyshev series as a polynomial in y, which runs from 0 to 1."""
    return sum((_chebyshev_polynomial(k) * c for k, c in enumerate(series)), arb_poly())


def enclosing(values: Sequence[arb], size: arb, small: arb) -> arb_poly:
    """A ball polynomial in y that holds f, from balls for f at the `chebyshev_points`.

    f must be analytic on the ellipse, and at most `size` there. Terms are dropped while their sum
    is below `small`, which changes the width of the result but not its truth.
    """
    degree, coefficients = len(values) - 1, chebyshev_series(values)
    with working_bits(PIECE_BITS):
        dropped = arb(0)  # no Chebyshev polynomial exceeds 1
        while len(coefficients) > 1 and dropped + abs(coefficients[-1]) < small:
            dropped += abs(coefficients.pop())
        remainder = 4 * size.abs_upper() / (RHO - 1) / arb(RHO) ** degree
        remainder += dropped + sum(c.rad() for c in coefficients)
        return in_powers([c.mid() for c in coefficients]) + arb(0, 1) * remainder


def centre_and_radius(polynomial: arb_poly) -> tuple[arb_poly, arb]:
    """An exact polynomial, and how far this one may be from it on [0, 1].

    A ball that is multiplied into another polynomial would widen with that one's coefficients.
    """
    return midpoints(polynomial), sum((c.rad() for c in polynomial.coeffs()), arb(0))
