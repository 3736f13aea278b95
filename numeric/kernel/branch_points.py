"""The kernel with γ for every x, 0 < α ≤ 2 and |γ| ≤ 20.

Each root p of s^α = −x is a branch point of g = s^(αγ−β)/(s^α + x)^γ, with a cut that runs to the
left. The rule of three_parameters.py is moved so that its parabola keeps clear of the roots. Each
root that it leaves outside gets a loop: a parabola with the focus p, on which s = p + v² and

    e^s·g = e^p·p^(γ−β)/α^γ · e^(v²)·v^(−2γ)·t^(αγ−β)·Q^(−γ),

with t = s/p and Q = (t^α − 1)/(α·(t − 1)).

A root next to the positive axis leaves no room between its loop and s = 0. That loop then goes
around all singular points, and is the only contour.

The contours depend on x, so points share no nodes, and no nodes are mirror images.
"""

import math
from typing import NamedTuple

from mlpade.language.complex_numbers import imag, real, size, times_i
from mlpade.language.elementary import exp, expm1, floor, log, log1p, magnitude, sqrt
from mlpade.language.precision import Precision
from mlpade.language.program import (
    INFINITY,
    NAN,
    Expression,
    Name,
    at_least,
    constant,
    flag,
    held_below,
    where,
)
from mlpade.language.quadrature import ROUND, only_if, over_nodes
from mlpade.language.variables import Variable, named
from mlpade.numeric.kernel import three_parameters as main
from mlpade.numeric.kernel.kernel import (
    ALPHA,
    ATTEMPT,
    BETA,
    GAMMA,
    LARGEST_COMPLEX,
    LARGEST_EXPONENT,
    LEAST_PARAMETER,
    ORIGIN,
    Kernel,
    Sized,
    X,
    capped,
    equals,
    is_zero_or_usable,
    rounding_of,
    unit_for,
)
from mlpade.numeric.kernel.poles import is_angle_lost
from mlpade.numeric.kernel.roots import (
    RETRY,
    Line,
    Root,
    clearer,
    line_between,
    line_outside,
    roots_of,
)
from mlpade.numeric.kernel.saddle import LEAST_MU, SaddleContour, contour_through, pull_of

_NODE = Name("PLACE")
# Past this |γ| the terms turn so fast that the nodes may alias them, which no doubt shows.
_LARGEST_GAMMA = 20
_MOST_NODES = 8 * ROUND
# The nodes go on until the terms have fallen by e^−this, and each power of w² adds the second.
_DEPTH, _DEPTH_OF_A_POWER = 40.0, 3.5
# A singular point adds an error of e^−this. Each unit of its order adds the second number.
_NATS, _NATS_OF_AN_ORDER = 36.0, 1.5
# A second attempt has so many times the nodes.
_FINER = 1.5
# A root whose share is below e^−this of the tail's is faint: a first attempt ignores it.
_FAINT = 45
# The share of a root that is ignored is an error in full, where a doubt is one of 1e-12.
_WEIGHT_OF_SHARE = 1e13
# The exponential model needs this clearance from its own branch point, s = −x.
_MODEL_CLEARANCE = 0.5
# Past this log|p|, its rounding takes digits from log E.
_FARTHEST_LOGARITHM = 100


class Loop(NamedTuple):
    root: Root
    line: Line
    counts: Expression
    """1 if the loop is part of the contour, and else 0."""
    is_alone: Expression
    """1 if it also goes around s = 0."""


class Layout(NamedTuple):
    """The contours for one point. All of it is without slopes."""

    line: Line
    """That of the parabola with the focus 0."""
    loops: tuple[Loop, Loop]
    is_outside: tuple[Expression, Expression]
    """For the upper and the lower half of that parabola: 1 if it leaves a root outside."""
    ignored: Expression
    """About the shares of the faint roots that it may not hold."""


def _is_faint(root: Root) -> Expression:
    """Whether a root is far to the left, and adds nothing to a tail of x^(−γ−1)/Γ(β)."""
    order = at_least(BETA, 1)
    tail = -(GAMMA + 1) * ALPHA * real(root.log) - order * log(order) + order
    tail = named("log_tail", tail - magnitude(GAMMA) * log(1 + magnitude(GAMMA)) * flag(GAMMA < 0))
    return (real(root.p) < -_FAINT) & (root.log_share < tail - _FAINT) & (RETRY < 1)


def _layout(saddle: Expression, is_complex: bool) -> Layout:
    first, second = roots = roots_of(is_complex)
    outer, inner = (named("own", where(_is_faint(root), 0, root.reach)) for root in roots)
    line = clearer(line_outside(saddle, outer), line_between(saddle, inner, outer))
    line = clearer(line, line_between(saddle, 0, inner))

    own_saddle = named("own_saddle", constant(sqrt(at_least(GAMMA, 0) + LEAST_MU)))
    apart = [line_between(own_saddle, 0, root.reach_of_origin) for root in roots]
    # The reach of the second root, for the focus at the first.
    gap = named("gap", constant(second.p - first.p))
    other = named("other", flag(inner > 0) * sqrt(at_least(0.5 * (magnitude(gap) + real(gap)), 0)))
    around = line_outside(own_saddle, at_least(first.reach_of_origin, other))
    is_looped = named("is_looped", flag(outer > line.reach))
    is_alone = named("is_alone", is_looped * flag(around.clearance > apart[0].clearance))
    chosen = (
        named("chosen", where(is_alone > 0, *both)) for both in zip(around, apart[0], strict=True)
    )
    has_second = named("has_second", flag(inner > line.reach) * (1 - is_alone))
    loops = (
        Loop(first, Line(*chosen), is_looped, is_alone),
        Loop(second, apart[1], has_second, 0 * is_alone),
    )

    is_first_upper = imag(first.half) > 0
    sides = [flag(root.reach > line.reach) for root in roots]
    upper, lower = (
        named("is_outside", where(is_first_upper, *both)) for both in (sides, sides[::-1])
    )
    is_ignored = _is_faint(first) | _is_faint(second)
    faintest = where(_is_faint(first), first.log_share, second.log_share)
    reach = where(_is_faint(first), first.reach, second.reach)
    ignored = only_if(is_ignored & (reach > line.reach - _MODEL_CLEARANCE), 2 * exp(faintest))
    return Layout(line, loops, (upper, lower), named("ignored", ignored))


def _depth(power: Expression) -> Expression:
    """How far to the left of its focus the terms of a parabola count, with this power of w²."""
    return _DEPTH + _DEPTH_OF_A_POWER * at_least(power, 0)


def _loop_extent(loop: Loop) -> Expression:
    """The largest |Im v| of the loops. One that is alone goes on past s = 0, if that matters."""
    root, order = loop.root, named("order", BETA - ALPHA * GAMMA)
    comment = "Towards s = 0 the power of t grows, so the terms fall more slowly."
    fall = named("fall", at_least(1 - at_least(BETA, 0) * exp(-real(root.log)), 0.5), comment)
    depth = named("depth", _depth(at_least(-GAMMA, -BETA)))
    tail = order - order * log(1 + magnitude(order)) - ALPHA * GAMMA * real(root.log)
    share = root.log_share - magnitude(GAMMA) * log(1 + magnitude(GAMMA))
    has_tail = named("has_tail", loop.is_alone * flag(tail > share - _FAINT))
    depth = named("depth", at_least(depth / fall, has_tail * (depth + real(root.p))))
    return named("extent", constant(sqrt(depth)))


def _rounds(layout: Layout, extent: Expression, loop_extent: Expression) -> Expression:
    """The rounds of nodes that the tightest contour needs. All contours get as many."""
    first, second = layout.loops
    need = (1 - first.is_alone) * extent / at_least(layout.line.clearance, 0.01)
    for loop in (first, second):
        own = loop.counts * loop_extent / at_least(loop.line.clearance, 0.01)
        need = named("need", at_least(own, need))
    order = at_least(at_least(GAMMA, BETA - ALPHA * GAMMA) - 1, 0)
    return named("needed", need * (_NATS + _NATS_OF_AN_ORDER * order) * (1 / math.pi / ROUND))


def _node_count(needed: Expression) -> Variable:
    """The nodes in whole rounds. A NaN gives the most, as no loop may run on it."""
    rounds = named("rounds", floor(needed * (1 + (_FINER - 1) * RETRY) + 0.9))
    count = where(rounds < _MOST_NODES // ROUND, ROUND * at_least(rounds, 2), _MOST_NODES)
    return named("used_nodes", constant(count))


def _summed(term: Sized, count: Expression) -> Sized:
    """The sum of the terms. Its size also stands for the rule's own error."""
    is_used = _NODE < count
    value = named("counted", where(is_used, term.value, 0))
    last = main.WEIGHT_OF_LAST_TERM * flag((_NODE < 1) | (_NODE >= count - 1))
    sizes = named("sizes", over_nodes(where(is_used, term.size + last * size(value), 0)))
    parity = named("parity", 1 - 2 * (_NODE - 2 * floor(0.5 * _NODE)))
    alternating = named("alternating", over_nodes(parity * value))
    total_size = sizes + main.WEIGHT_OF_ALTERNATING_SUM * size(alternating)
    return Sized(named("total", over_nodes(value)), named("total_size", total_size))


def _place(count: Expression) -> Expression:
    """A node's place from −1 to 1."""
    return named("place", (2 * _NODE + 1 - count) * named("per_node", 1 / count))


def _main_sum(
    contour: SaddleContour,
    sigma: Expression,
    power: main.Power,
    choices: main.Choices,
    layout: Layout,
) -> Sized:
    """The sum on the parabola with the focus 0, with the branch that each node has reached."""
    y = named("y", _place(contour.used_nodes) * (0.5 * contour.used_nodes * contour.step))
    node = main.node_of(contour, power, choices, y)
    comment = "Within pi/2, s^alpha + x has the angle of its larger term, and a turn for a root."
    turn = where(y > 0, -layout.is_outside[0], layout.is_outside[1]) * (2 * math.pi)
    is_past = real(node.log_s) > real(layout.loops[0].root.log)
    zero = times_i(0 * ALPHA)  # it makes a real x complex, so that a negative one has an angle
    angle_of_x = named("angle_of_x", imag(log(X + zero)))
    angle = named("angle", where(is_past, ALPHA * imag(node.log_s) + turn, angle_of_x), comment)
    at_vertex = named("at_vertex", imag(log(sigma + X + zero)))
    angle = angle - at_vertex - (1 - choices.is_far) * ALPHA * imag(node.log_s)
    share = named("share", where(choices.is_far > 0, sigma, X) / (sigma + X))
    term = main.term_at(X, share, unit_for(X), node, power, choices, angle)
    total = _summed(term, contour.used_nodes)
    return Sized(0.5 * total.value, 0.5 * total.size)


def _loop_sum(loop: Loop, extent: Expression, count: Expression) -> tuple[Sized, Expression]:
    """A loop's sum, and the logarithm of the factor that its terms leave out."""
    root, reach, counts = loop.root, loop.line.reach, loop.counts > 0
    rise = named("rise", times_i(_place(count) * named("stretch", extent / reach)))
    log_v = named("log_v", log1p(rise), "v is reach (1 + rise).")
    square = named("square", reach * reach * ((1 + rise) * (1 + rise)))
    log_t: Expression = named("log_t", log1p(square * named("over_root", exp(-root.log))))
    comment = "A loop around s = 0 keeps off the cut, so there the angle of s is the principal one."
    log_t = main.on_branch(log_t, where(loop.is_alone > 0, -imag(root.log), imag(log_t)), comment)
    ratio = named("ratio", expm1(ALPHA * log_t) * named("scaled_root", root.p / ALPHA))
    log_q: Expression = named("log_q", log1p(ratio / square - 1))
    log_q = main.on_branch(log_q, flag(real(log_t) > 0) * (ALPHA - 1) * imag(log_t))
    parts = square - reach * reach, (1 - 2 * GAMMA) * log_v, (ALPHA * GAMMA - BETA) * log_t
    exponent = named("exponent", parts[0] + parts[1] + parts[2] - GAMMA * log_q)
    whole = named("whole", exp(exponent))
    rounding = (
        size(parts[0]) + size(parts[1]) + size(parts[2]) + magnitude(GAMMA) * (4 + size(log_q))
    )
    term = Sized(
        named("term", only_if(counts, whole)),
        named("term_size", only_if(counts, size(whole) * (1 + main.WEIGHT_OF_EXPONENT * rounding))),
    )
    weight = reach * reach + (1 - 2 * GAMMA) * log(reach) + log(extent / count * (2 / math.pi))
    front = root.p + (GAMMA - BETA) * root.log - GAMMA * log(ALPHA) + weight
    return _summed(term, count), named("front", front)


def _share_of(loop: Loop, total: Sized, front: Expression, bits: int) -> Sized:
    comment = "In two halves, so that only a result that is too large overflows."
    half = named("half", exp(held_below(0.5 * real(front), LARGEST_EXPONENT[bits])), comment)
    value = half * (total.value * exp(times_i(imag(front)))) * half
    sizes = where(is_angle_lost(loop.root.p, loop.root.log), NAN, total.size)
    # An overflow is no answer unless the sum has its digits.
    sizes = where(
        (sizes > main.MOST_LOSS * size(total.value)) & (size(value) >= INFINITY), NAN, sizes
    )
    return Sized(
        named("share", only_if(loop.counts > 0, value)),
        named("share_doubt", only_if(loop.counts > 0, half * (sizes / main.most_loss()) * half)),
    )


def _choices(pull: Expression, far_power: Expression, layout: Layout) -> main.Choices:
    own = named("model_reach", constant(sqrt(at_least(0.5 * (magnitude(X) - real(X)), 0))))
    holds_all = (layout.is_outside[0] + layout.is_outside[1] < 1) & (GAMMA > 0)
    holds_all &= (own < layout.line.reach - _MODEL_CLEARANCE) & (ALPHA < 2 - main.NEAR_ONE)
    model = main.model_for(RETRY, main.model_of(far_power, holds_all), pull)
    return main.Choices(pull, named("is_far", flag(size(X) > LEAST_MU)), named("model", model))


def _is_exponential_polynomial() -> Expression:
    """Whether α = 1 and γ − β is exactly 0, 1, …, so that g has no branch point at 0."""
    excess = named("excess", GAMMA - BETA)
    is_exact = equals(rounding_of(excess, GAMMA, BETA), 0)
    return equals(ALPHA, 1) & (excess >= 0) & is_exact & equals(excess - floor(excess), 0)


def with_branch_points(precision: Precision, is_complex: bool) -> Kernel:
    """The kernel with γ where `three_parameters` does not serve. It takes a few times as long."""
    bits, far_power = precision.bits, named("far_power", ALPHA * GAMMA - BETA)
    pull = named("pull", constant(pull_of(False)))
    saddle = contour_through(pull, far_power, bits).mu
    layout = _layout(named("saddle", sqrt(saddle)), is_complex)
    extent = named("extent", constant(sqrt(_depth(at_least(far_power, -BETA)))))
    loop_extent = _loop_extent(layout.loops[0])
    rounds = _rounds(layout, extent, loop_extent)
    count, reach = _node_count(rounds), layout.line.reach
    mu, step = named("mu", reach * reach), named("step", 2 * extent / (reach * count))
    contour = SaddleContour(mu, named("log_mu", log(mu)), 1 + 0 * mu, step, count)
    choices = _choices(pull, far_power, layout)
    power, sigma = main.power_of_t(choices, bits), named("sigma", exp(ALPHA * contour.log_mu))
    total = _main_sum(contour, sigma, power, choices, layout)
    first, second = layout.loops
    # With the root outside, g is then analytic inside the parabola. The sum is noise, though its
    # slopes are right.
    is_empty = _is_exponential_polynomial() & (first.counts > 0)
    kept = total.value - constant(where(is_empty, total.value, 0))
    total = Sized(kept if is_complex else real(kept), where(is_empty, 0, total.size))
    found = main.assembled(total, contour, sigma, power, choices, is_complex, bits)

    loop_total, front = _loop_sum(first, loop_extent, count)
    share = _share_of(first, loop_total, front, bits)
    if is_complex:
        other = _share_of(second, *_loop_sum(second, loop_extent, count), bits)
        shares = Sized(share.value + other.value, share.size + other.size)
    else:  # the second root is the mirror image of the first
        shares = Sized(real(share.value) * (1 + second.counts), share.size * (1 + second.counts))
    is_alone = first.is_alone > 0
    value: Expression = named("found", where(is_alone, 0, found.value) + shares.value)
    doubt = where(is_alone, 0, found.doubt) + shares.size + _WEIGHT_OF_SHARE * layout.ignored
    # Each power of s that a negative β brings adds some rounding, by an empirical share.
    doubt = doubt * (1 + 0.1 * at_least(-BETA, 0))
    # With too few nodes for its order, a singular point errs by more than the doubt shows.
    has_room = rounds < 1.1 * _MOST_NODES / ROUND
    doubt, logarithm = where(has_room, doubt, NAN), None
    if not is_complex:
        value = capped(value, ORIGIN, INFINITY)
        is_sure = (loop_total.size < main.most_loss() * real(loop_total.value)) & (X < 0)
        is_sure &= is_alone & (real(first.root.log) < _FARTHEST_LOGARITHM)
        of_loop = where(is_sure, log(magnitude(real(loop_total.value))) + real(front), NAN)
        is_main = (first.counts < 1) & (first.root.log_share < found.logarithm - _FAINT)
        is_main |= first.root.reach < reach - _MODEL_CLEARANCE
        logarithm = where(has_room, where(is_main, found.logarithm, of_loop), NAN)
    serves = (ALPHA >= LEAST_PARAMETER) & (ALPHA <= 2) & main.serves_beta()
    serves &= (magnitude(GAMMA) <= _LARGEST_GAMMA) & is_zero_or_usable(GAMMA)
    serves &= size(X) <= (LARGEST_COMPLEX if is_complex else precision.largest)
    return Kernel(
        "complex_roots" if is_complex else "real_roots",
        precision,
        is_complex,
        ("alpha", "beta", "gamma"),
        serves,
        {RETRY.text: ATTEMPT},
        attempts=2,
        value=value,
        doubt=doubt,
        tables={_NODE.text: tuple(map(float, range(_MOST_NODES)))},
        logarithm=logarithm,
        used_nodes=count,
    )
