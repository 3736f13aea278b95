"""A proved bound on the relative error of a formula's evaluator, piece by piece (docs/proof.md)."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, fmpq_poly

from mlpade.derive.balls import as_fmpq, round_up, working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.placed.program import Placed, Side, neighbour
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.domain import ZERO, Domain
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.bound import Bound
from mlpade.derive.proof.exact import Exact, exact_result
from mlpade.derive.proof.pieces import COVERED, PIECE_BITS, Cover, Piece, centre_and_radius
from mlpade.derive.proof.rounding_error import rounding_error
from mlpade.derive.rational_function import composed

# Above this the bound says little, and the steps that assume a result near f would not hold.
_LARGEST_BOUND = 0.25
# The products of some roundings add less than this share to their sum, also in single.
_HIGHER_ORDERS = 1.001


def _roundings(placed: Placed, side: Side) -> float:
    """A bound on the relative error of a side's variable."""
    domain, floats, count = placed.domain, placed.precision, 0
    for end in (end for end in (domain.start, domain.finish) if end.is_finite and end != ZERO):
        is_float = end.fraction == placed.nearest(end)
        parts = (
            abs(placed.nearest(end)) * floats.unit,
            math.inf if is_float else abs(placed.rest(end)),
        )
        if min(parts) < 2 * floats.normal:
            raise ProofError(f"the end {end.text} is too small for {floats.dtype}")
        count += 1 if is_float else 2
    if domain.is_finite:
        if (domain.finish.fraction - domain.start.fraction) * Fraction(
            COVERED[0]
        ) < 2 * floats.normal and floats.for_tensors:
            raise ProofError("the domain is so short that an x in it may be flushed to 0")
        count += 1 + 4 * side.is_squared
    elif side.is_squared:
        count += 1
    return count * floats.unit * _HIGHER_ORDERS


def _slope_bound(p: fmpq_poly, q: fmpq_poly, power: int, low: float, high: float) -> float:
    """A bound on |z^power·(log(p/q))′| for z from low to high."""
    top, bottom = (p.derivative() * q - p * q.derivative()).left_shift(power), p * q
    sign = 1 if bottom(as_fmpq(low)) > 0 else -1
    return ratio_bound(arb_poly(top), arb_poly(bottom * sign), low, high, 1.05)


def _factors(placed: Placed) -> Iterator[fmpq_poly]:
    """The factors of the quotient in which the variable is a term of a sum."""
    for product in (placed.scheme.numerator, placed.scheme.denominator):
        for a, b in product.quadratics:
            yield fmpq_poly([-as_fmpq(a), 1]) ** 2 + as_fmpq(b)
        yield from (fmpq_poly([-as_fmpq(zero), 1]) for zero in product.zeros)


def _arithmetic_error(placed: Placed, side: Side, r: Exact, first: Fraction, last: Fraction) -> arb:
    """A bound on the relative error that rounding causes on one side, for v from first to last."""
    domain, floats, delta = placed.domain, placed.precision, _roundings(placed, side)
    ends = [domain.t_of(v) if side.is_squared else v for v in (first, last)]
    ends = [1 / z for z in ends[::-1]] if side.is_reciprocal else ends
    # The variable as it is computed lies between these. Underflow may take it to 0.
    low, high = float(ends[0]) * (1 - 2 * delta - 1e-15), float(ends[1]) * (1 + 2 * delta + 1e-15)
    if not high < floats.largest / 2:
        raise ProofError("the variable may overflow")
    may_underflow = low < 4 * floats.normal
    parts = [(r.top, r.bottom, 1.0), *((root.top, root.bottom, 0.5) for root, _ in r.roots)]
    change = arb(0)
    for p, q, weight in parts:
        if delta:
            change += weight * _slope_bound(p, q, 1, low, high) * (arb(delta) / (1 - delta))
        if may_underflow:
            change += (
                weight * _slope_bound(p, q, 0, 0.0, 8 * floats.normal) * arb(4 * floats.normal)
            )
    if side.is_squared:  # a compiler may fuse the last product of z into a factor's z − a
        for factor in _factors(placed):
            change += _slope_bound(factor, fmpq_poly([1]), 1, low, high) * arb(2 * floats.unit)
    is_last = side.is_squared and domain.has_factor_x and not side.has_factor_inside
    floor, constants = Fraction(floats.floor), placed.scheme.constants
    if is_last:  # then g may be smaller than f
        floor = floor / max(Fraction(1), domain.high.fraction if domain.is_finite else last)
        _require_room_for_factor(placed, side, low, high)
    span = constants, 0.0 if may_underflow else low, high, floats, floor
    factor = {"a": (placed.switch, placed.nearest(domain.high))} if side.has_factor_inside else {}
    rho = arb(rounding_error(side.core, *span, scaling=side.scaling, ranges=factor))
    return change.exp() * (1 + rho) * (1 + arb(floats.unit) * is_last) - 1


def _require_room_for_factor(placed: Placed, side: Side, low: float, high: float) -> None:
    """Refuse code whose rising powers may overflow before a small factor x brings them back."""
    floats = placed.precision
    if not side.scaling or placed.decay > 0 or placed.switch * floats.largest > floats.ceiling:
        return
    last = placed.domain.t_of(placed.domain.v_of_real(placed.extremes[1]))
    steps, high = (*side.core, *side.scaling), min(high, 1.001 * float(last))
    try:
        rounding_error(steps, placed.scheme.constants, min(low, high), high, floats)
    except ProofError:
        raise ProofError(
            "the code overflows before its last factor x, next to the ends; generate it again"
        ) from None


def _composed(r: Exact, top: arb_poly, bottom: arb_poly) -> tuple[arb_poly, arb_poly]:
    """The numerator and the denominator of r(top/bottom), less any roots, as polynomials."""
    return composed(arb_poly(r.top), arb_poly(r.bottom), top, bottom)


def _on_piece(
    domain: Domain, side: Side, r: Exact, piece: Piece, span: tuple[float, float], enough: float
) -> float:
    """A bound on |R/f − 1| on a part of a piece, for the exact R."""
    v, one = arb_poly([piece.low, arb(piece.high) - piece.low]), arb_poly([1])
    z = (v * v, 1 + 2 * v if domain.is_finite else one) if side.is_squared else (v, one)
    z = z[::-1] if side.is_reciprocal else z
    top, bottom = _composed(r, *z)
    if side.is_squared and domain.has_factor_x:
        top, bottom = (
            (top * v * domain.high.ball(), bottom * (1 + v))
            if domain.is_finite
            else (top * v, bottom)
        )
    f, radius = centre_and_radius(piece.polynomial)
    unknown = ratio_bound(arb_poly([radius]), f if f[0] > 0 else -f, 0.0, 1.0, slack=4)
    bottom *= f
    if not top(arb(span[0])) * bottom(arb(span[0])) > 0:
        return math.inf
    if r.roots:  # the squares are rational, and the signs agree, as the ratio is never 0
        top, bottom, enough = top * top, bottom * bottom, 2 * enough
        for root, sign in r.roots:
            upper, lower = _composed(root, *z)[::sign]
            top, bottom = top * upper, bottom * lower
    sign = 1 if bottom(arb(span[0])) > 0 else -1
    gap = ratio_bound(top - bottom, bottom * sign, *span, enough=enough)
    if not max(gap, unknown) < 1:
        return math.inf
    return round_up(
        ((gap / (2 - arb(gap)) if r.roots else arb(gap)) + unknown) / (1 - arb(unknown))
    )


def _parts_of(
    cover: Cover, first: Fraction, last: Fraction
) -> Iterator[tuple[Piece, tuple[float, float]]]:
    """Each piece that has a v from first to last, with a range of y that holds those."""
    for piece in (p for p in cover.pieces if p.high >= first and p.low <= last):
        low, width = Fraction(piece.low), Fraction(piece.high) - Fraction(piece.low)
        a, b = (float((v - low) / width) for v in (first, last))
        yield piece, (max(a - 1e-15, 0.0), min(b + 1e-15, 1.0))


def _clamp_error(cover: Cover, placed: Placed, enough: float) -> float:
    """A bound on how far f passes a clamp, relative to f."""
    worst = 0.0
    for name, level in placed.clamps.items():
        for f in (piece.polynomial for piece in cover.pieces):
            excess, size = f - level if name == "AT_MOST" else level - f, f if f[0] > 0 else -f
            worst = max(
                worst,
                ratio_bound(excess, size, 0.0, 1.0, enough=max(worst, enough), is_signed=True),
            )
    return worst


def _ranges(placed: Placed) -> list[tuple[Fraction, Fraction]]:
    """The first and the last covered v of the floats on each side of the switch."""
    following = neighbour(placed.switch, placed.domain.direction, placed.precision)
    near, far = (placed.domain.v_of_real(x) for x in (placed.switch, following))
    # The ends are known to 400 bits.
    least, most, room = Fraction(COVERED[0]), Fraction(COVERED[1]), 1 + Fraction(1, 2**100)
    return [
        (least, min(Fraction(min(near, most)) * room, most)),
        (max(Fraction(min(far, 2 * most)) / room, least), most),
    ]


def prove_formula(cover: Cover, placed: Placed) -> Bound:
    """Bound |computed/f − 1| for each float x with a covered v, where f is in range."""
    if cover.obstacle:
        raise ProofError(cover.obstacle)
    constants = placed.scheme.constants
    if "POWER" in constants or "POWER_REST" in constants:
        raise ProofError("the code calls pow, which no standard holds to an error")
    approximation = rounding = total = 0.0
    # Where poles cluster, as at a narrow peak, each degree cancels by some bits.
    with working_bits(PIECE_BITS + 12 * len(constants)):
        for side, (first, last) in zip(placed.sides(), _ranges(placed), strict=True):
            if first > last:
                continue
            # `_on_piece` puts the factor x in, wherever the code has it.
            r, gap = exact_result((*side.core, *side.scaling), constants | {"a": 1.0}), 0.0
            # The largest error is as a rule near v = 1, and once it is known the rest is quick.
            for piece, span in sorted(
                _parts_of(cover, first, last), key=lambda p: abs(math.log(p[0].low))
            ):
                gap = max(gap, _on_piece(placed.domain, side, r, piece, span, 0.999 * gap))
                if not gap < _LARGEST_BOUND:
                    place = placed.domain.unsquared.place(piece.low)
                    raise ProofError(f"the error is too large to bound at about x = {place:.4g}")
            rho = _arithmetic_error(placed, side, r, first, last)
            approximation, rounding = max(approximation, gap), max(rounding, round_up(rho))
            total = max(total, round_up(gap + (1 + arb(gap)) * rho))
        if not (total := max(total, _clamp_error(cover, placed, total))) < _LARGEST_BOUND:
            raise ProofError("the rounding error is too large to bound")
    low, high = sorted(map(placed.domain.unsquared.place, COVERED))
    covered = math.nextafter(low, high), math.nextafter(high, low)
    return Bound(approximation, rounding, total, covered=(covered,))


def prove(function: Approximand, placed: Placed) -> Bound:
    """The bound of a formula's evaluator, from the formula's pieces."""
    return prove_formula(function.cover, placed)


def confirm(function: Any, placed: Placed, promised: Fraction) -> Bound:
    if function.names.formula:  # text can be misread
        function.require_agreement(placed, placed.precision, float(min(promised, Fraction(1))))
    return prove_formula(function.cover, placed)
