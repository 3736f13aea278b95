"""The poles s^α = −x of the kernel for γ = 1, and what the trapezoid rule misses of their residues.

On the parabola s = μw², the rule with the step h misses the share 1/(1 ± e^q) of the residue at a
pole, with q = 2π(1 − w)/h. The sign is that of the set of nodes.
"""

import math
from typing import NamedTuple

from mlpade.language.complex_numbers import imag, real, size, times_i
from mlpade.language.elementary import exp, floor, log, magnitude, small_sin, sqrt
from mlpade.language.program import (
    INFINITY,
    NAN,
    Expression,
    at_least,
    at_most,
    constant,
    flag,
    held_below,
    where,
)
from mlpade.language.quadrature import only_if
from mlpade.language.variables import named
from mlpade.numeric.kernel.kernel import ALPHA, BETA, LARGEST_EXPONENT, Sized, X

NEGLIGIBLE = {53: 48.0, 24: 20.0}
"""By the bits of the format: a share below e^−this is left out."""
# So is that of a pole whose Re w is below the first number, where the formula for the share fails,
# and any for an |x| below the second.
_INNER_EDGE, LEAST_POLE = 0.09, 2e-4
# A pole this near to 0 is negligible, and its powers are still floats.
_LEAST_LOG_RADIUS = -20
# q is the difference of two numbers of about 2π/h. Their rounding has this empirical weight.
_WEIGHT_OF_Q = 0.25
# Past |s| = e^25, rounding moves s by 1e-4 or more. If |Re s| is below the second share of |s|,
# the rounding of the angle then decides whether e^s is huge or tiny.
_LOST_LOG_RADIUS, _LOST_ANGLE = 25, 1e-9


class Spacing(NamedTuple):
    """What the shares need of the nodes: q = rate − rate_by_root·√s."""

    shift: Expression
    """0 for the nodes at (k + 1/2)·h, and 1 for those at k·h."""
    rate: Expression
    rate_by_root: Expression
    largest_q: Expression
    """A pole with a larger real part of q is left out."""


class Pole(NamedTuple):
    """A root s of s^α = −x, with its logarithm and its square root."""

    s: Expression
    log: Expression
    root: Expression


class Direction(NamedTuple):
    """The angle π/α of the upper pole for x > 0, with e^(i·angle/2) and e^(i·angle)."""

    angle: Expression
    half_turn: Expression
    turn: Expression


def spacing_of(mu: Expression, step: Expression, shift: Expression, bits: int) -> Spacing:
    """The rates for one parabola and one set of its nodes."""
    rate = named("rate", 2 * math.pi / step)
    rate_by_root = named("rate_by_root", rate / sqrt(mu))
    largest_q = named("largest_q", at_most((1 - _INNER_EDGE) * rate, NEGLIGIBLE[bits]))
    return Spacing(shift, rate, rate_by_root, largest_q)


def share_at(q: Expression, spacing: Spacing, bits: int) -> Sized:
    """1/(1 ± e^q). Its size includes the rounding of q, which counts for much next to a node."""
    bounded = named("bounded", at_most(real(q), NEGLIGIBLE[bits]) + times_i(imag(q)))
    share = named("share", 1 / (1 + (1 - 2 * spacing.shift) * exp(bounded)))
    return Sized(share, size(share) * (1 + _WEIGHT_OF_Q * spacing.rate * size(1 - share)))


def missed_residue(pole: Pole, spacing: Spacing, bits: int, is_complex: bool) -> Sized:
    """What the rule misses of the residue e^s·s^(1−β)/α; for a real x, the real part of that."""
    # With a minus before the angle, GCC would take its sine and cosine in two calls, not one.
    comment = "The rule misses the share 1/(1 +- exp(q)) of the residue."
    minus_rate = named("minus_rate_by_root", -spacing.rate_by_root, comment)
    q = named("q", spacing.rate + minus_rate * pole.root)
    counts = named("counts", flag(real(q) < spacing.largest_q))
    share = share_at(q, spacing, bits)
    exponent = named("exponent", where(counts > 0, pole.s + (1 - BETA) * pole.log, 0))
    comment = "In two halves, so that only a result that is too large overflows."
    half = named("half", exp(held_below(0.5 * real(exponent), LARGEST_EXPONENT[bits])), comment)
    turned = named("turned", share.value * exp(times_i(imag(exponent))) * (counts / ALPHA))
    residue = half * (turned if is_complex else real(turned)) * half
    return Sized(residue, half * (share.size * counts / ALPHA) * half)


def _log_radius(log_distance: Expression, bits: int) -> Expression:
    return at_least(held_below(log_distance / ALPHA, LARGEST_EXPONENT[bits]), _LEAST_LOG_RADIUS)


def real_direction() -> Direction:
    """Where the poles lie for x > 0. For α ≤ 1 there are none, and α = 1 stands in."""
    comment = "The angle pi/alpha, by its distance from pi/2, so that cos(sqrt(x)) stays bounded."
    quarters = named("quarters", (at_least(ALPHA, 1) - 2) / at_least(ALPHA, 1), comment)
    angle = named("angle", (1 - quarters) * (math.pi / 2))
    half_turn = named(
        "half_turn", small_sin(math.pi / 2 - 0.5 * angle) + times_i(small_sin(0.5 * angle))
    )
    turn = named("turn", small_sin(quarters * (math.pi / 2)) + times_i(imag(half_turn * half_turn)))
    return Direction(angle, half_turn, turn)


def crosses_near_node(direction: Direction, step: Expression) -> Expression:
    """Whether, as x grows, a pole passes within a quarter step of a node at (k + 1/2)·step."""
    # The tangent is infinite at α = 1. Past 10, the crossing is beyond the last node in any case.
    cosine, sine = at_least(real(direction.half_turn), 0.1), imag(direction.half_turn)
    comment = "A pole crosses the parabola at u = tan(angle/2). Take the nodes farther from that."
    place = named("place", constant(sine / (cosine * step)), comment)
    return (magnitude(place - floor(place) - 0.5) < 0.25) & (ALPHA > 1)


def real_residues(direction: Direction, spacing: Spacing, bits: int) -> Sized:
    """The missed residues for a real x: of one pole for x < 0, or of two conjugate ones."""
    log_distance = named("log_distance", log(at_least(magnitude(X), LEAST_POLE)))
    log_radius = named("log_radius", _log_radius(log_distance, bits))
    logarithm = named("pole_log", log_radius + times_i(where(X < 0, 0, direction.angle)))
    modulus = named("modulus", exp(0.5 * log_radius))
    root = named("pole_root", modulus * where(X < 0, 1, direction.half_turn))
    s = named("pole", modulus * modulus * where(X < 0, 1, direction.turn))
    residue = missed_residue(Pole(s, logarithm, root), spacing, bits, is_complex=False)
    poles_from = named("poles_from", where(ALPHA > 1, LEAST_POLE, INFINITY))
    has_poles, count = (X < -LEAST_POLE) | (X > poles_from), where(X < 0, 1, 2)
    return Sized(
        named("residues", only_if(has_poles, residue.value * count)),
        named("residues_size", only_if(has_poles, residue.size * count)),
    )


def is_angle_lost(s: Expression, logarithm: Expression) -> Expression:
    """Whether a root is so far up the imaginary axis that rounding decides the size of e^s."""
    return (real(logarithm) > _LOST_LOG_RADIUS) & (magnitude(real(s)) < _LOST_ANGLE * size(s))


def _residue_at(log_z: Expression, angle: Expression, spacing: Spacing, bits: int) -> Sized:
    """The missed residue of the root of s^α = z for which z has this angle."""
    logarithm = named("pole_log", _log_radius(real(log_z), bits) + times_i(angle / ALPHA))
    root = named("pole_root", exp(0.5 * logarithm))
    s = named("pole", root * root)
    residue = missed_residue(Pole(s, logarithm, root), spacing, bits, is_complex=True)
    is_lost = is_angle_lost(s, logarithm)
    is_on_sheet = magnitude(angle) < math.pi * ALPHA
    return Sized(
        named("residue", only_if(is_on_sheet, residue.value)),
        named("residue_size", only_if(is_on_sheet, where(is_lost, NAN, residue.size))),
    )


def complex_residues(log_z: Expression, spacing: Spacing, bits: int) -> Sized:
    """The missed residues of the root nearest to the positive axis, and for α > 1 of the next."""
    next_angle = imag(log_z) + where(imag(log_z) > 0, -2, 2) * math.pi
    first, second = (_residue_at(log_z, a, spacing, bits) for a in (imag(log_z), next_angle))
    return Sized(
        named("residues", first.value + second.value),
        named("residues_size", first.size + second.size),
    )
