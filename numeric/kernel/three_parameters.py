"""The kernel with γ: E^γ(−x) for 0 < α ≤ 1, on x ≥ 0 and wherever |arg(−x)| > απ.

branch_points.py takes its terms to any x.

It is the inverse Laplace transform of g = s^(αγ−β)/(s^α + x)^γ, which for those x has no branch
point but 0. For a large γ the terms are tame only on a contour through the saddle μ of e^s·g. So
the rule runs on saddle.py's contour s = μt, t = 1 + 2iy − y²/C, and all is in logarithms.
With p = x/(μ^α + x),

    log(g(s)/g(μ)) = −β·log t − γ·log(1 + p·(t^−α − 1))                  on the near side
                   = (αγ − β)·log t − γ·log(1 + (1 − p)·(t^α − 1))       on the far side.

Each has a second term that is small on its own side. Where the power of t in the first is next to
a whole n ≥ 0, the leading term of E vanishes, and a model is subtracted:

POWER        g(μ)·t^n, whose transform is 0.
EXPONENTIAL  s^n/(s + x)^γ, whose transform is e^−x times a polynomial. It is for α next to 1,
             where the whole algebraic tail vanishes.
"""

import math
from typing import NamedTuple

from mlpade.language.complex_numbers import conjugate, imag, real, size, times_i
from mlpade.language.elementary import exp, expm1, floor, log, log1p, magnitude, nearest_whole
from mlpade.language.precision import DOUBLE, Precision
from mlpade.language.program import NAN, Expression, Name, at_least, at_most, constant, flag, where
from mlpade.language.quadrature import only_if, over_nodes
from mlpade.language.variables import named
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
    falling_from,
    is_zero_or_usable,
    reciprocal_gamma,
    rounding_of,
    underflow_reach,
    unit_for,
)
from mlpade.numeric.kernel.saddle import (
    LEAST_MU,
    NODE_COUNTS,
    SMALL_GAMMA,
    SaddleContour,
    contour_through,
    pull_of,
)

_NO_MODEL, _POWER, _EXPONENTIAL = range(3)
_LEAST_BETA, _LARGEST_PARAMETER = -20, 1000
# Below this α, the cut of the exponential model may cross the contour where the terms count.
NEAR_ONE = 0.9
# With a saddle past this, a power turns so fast along the contour that the nodes may alias it.
_FARTHEST_POWER = 20
# Below this αγ, the second term is small at any x.
_FLAT = 0.1
# How much larger than their sum the terms may be, for an error below 1e-12.
MOST_LOSS = 1500
# From this β on, its own condition number of about β·log β allows an error that grows with it.
_LARGE_BETA = 20
# The rounding of an exponent's parts adds to a term's error, with this empirical weight.
WEIGHT_OF_EXPONENT = 0.25
# A size stands for an error of about 1e-15 times itself. The last term stands for all that are
# left out, which is an error in full.
WEIGHT_OF_LAST_TERM = 1e15
# The alternating sum is the error of the rule with twice the step, and halving the step squares
# that. With this weight it passes up to 1.5e-7 of the sum, whose square is 2e-14.
WEIGHT_OF_ALTERNATING_SUM = 1e10
# A smaller sum may have lost digits to underflow, so its logarithm is not taken.
_LEAST_TOTAL = 1e-300

_NODE = Name("INDEX")


class Choices(NamedTuple):
    """The rounded numbers that select a form of the sum. Points that share them share nodes."""

    pull: Expression
    """By how much x draws the saddle away from β."""
    is_far: Expression
    """1 on the far side, and 0 on the near side."""
    model: Expression

    @property
    def is_exponential(self) -> Expression:
        """Whether the model is EXPONENTIAL."""
        return self.model >= _EXPONENTIAL


class Power(NamedTuple):
    """The power of t, as the model's whole n and the rest."""

    n: Expression
    rest: Expression
    whole: Expression
    """Their sum."""


class Node(NamedTuple):
    """A term is weight·(expm1(fixed + second) + plain), where only `second` depends on x."""

    s: Expression
    log_s: Expression
    change: Expression
    """t^α − 1 on the far side, and t^−α − 1 on the near side."""
    weight: Sized
    fixed: Sized
    plain: Expression
    """0 if the model is POWER, and else 1."""
    gap: Expression
    """s^α − s, for the model EXPONENTIAL."""


class Found(NamedTuple):
    """As in a `Kernel`. The logarithm is for a real x."""

    value: Expression
    doubt: Expression
    logarithm: Expression


def model_of(far_power: Expression, holds_model: Expression | None = None) -> Expression:
    """The likeliest model. `holds_model` is a further condition for the exponential one."""
    vanishes = (size(X) > LEAST_MU) & (far_power > -0.5)
    is_exponential = vanishes & (ALPHA > NEAR_ONE) & (GAMMA <= SMALL_GAMMA) & (BETA > 0)
    is_exponential = is_exponential & holds_model if holds_model else is_exponential
    is_flat = ALPHA * GAMMA < _FLAT
    is_far = vanishes & (is_flat | (size(X) > GAMMA * (1 + ALPHA * (1 + at_least(far_power, 0)))))
    is_near = (size(X) * where(is_flat, 1, at_least(GAMMA, 1)) <= LEAST_MU) & (BETA < 0.5)
    comment = "A power is a good model where the second term is small, up to the peak of t^n."
    return named("likeliest", where(is_exponential, _EXPONENTIAL, flag(is_far | is_near)), comment)


def model_for(attempt: Expression, likeliest: Expression, pull: Expression) -> Expression:
    """A second attempt is without the likeliest model, or else with the power."""
    return where(
        attempt > 0, flag((likeliest < _POWER) & (BETA - pull < _FARTHEST_POWER)), likeliest
    )


def _halves(name: str, value: Expression, bits: int) -> tuple[Expression, Expression]:
    """Two floats of half the bits whose sum is the value (Veltkamp)."""
    comment = "Each product of a half of alpha and a half of gamma is exact."
    scaled = named(f"{name}_scaled", value * 2.0 ** ((bits + 1) // 2) + value, comment)
    high = named(f"{name}_high", constant(scaled - (scaled - value)))
    return high, named(f"{name}_low", value - high)


def power_of_t(choices: Choices, bits: int) -> Power:
    """αγ − β on the far side and −β on the near side. The rest keeps its digits if it is tiny."""
    a_high, a_low = _halves("alpha", choices.is_far * ALPHA, bits)
    c_high, c_low = _halves("gamma", GAMMA, bits)
    nearest = at_least(nearest_whole(a_high * c_high - BETA), 0)
    n = named("n", flag(choices.model > _NO_MODEL) * nearest)
    product = named("leading", a_high * c_high)
    comment = "With the rounding error of this difference, the rest is exact where it is small."
    difference = named("difference", product - BETA, comment)
    leading = (difference - n) + rounding_of(difference, product, BETA)
    rest = named("rest", leading + a_high * c_low + a_low * c_high + a_low * c_low)
    return Power(n, rest, named("power", n + rest))


def node_of(contour: SaddleContour, power: Power, choices: Choices, y: Expression) -> Node:
    """All of a term that depends on x only through the contour, for the node at y."""
    rise = named("rise", times_i(2 * y) - y * y / contour.width)
    log_t = named("log_t", log1p(rise))
    change = named("change", expm1((2 * choices.is_far - 1) * ALPHA * log_t))
    comment = "Without the power as a model, all goes into one exponent, whose parts may cancel."
    is_power = (choices.model > _NO_MODEL) & (choices.model < _EXPONENTIAL)
    plain = named("plain", 1 - flag(is_power), comment)
    growth = named("growth", contour.mu * rise + power.n * log_t)
    fixed = named("fixed", power.rest * log_t + plain * growth)
    weight = named("weight", (1 + times_i(y / contour.width)) * exp((1 - plain) * growth))
    weight_size, fixed_size = named("weight_size", size(weight)), named("fixed_size", size(fixed))
    s = named("s", contour.mu * (1 + rise))
    log_s = named("log_s", contour.log_mu + log_t)
    gap = named("gap", only_if(choices.is_exponential, s * expm1((ALPHA - 1) * log_s)))
    return Node(s, log_s, change, Sized(weight, weight_size), Sized(fixed, fixed_size), plain, gap)


def on_branch(logarithm: Expression, angle: Expression, comment: str = "") -> Expression:
    """The branch of a logarithm whose imaginary part is nearest to this angle."""
    turns = named("turns", nearest_whole((angle - imag(logarithm)) * (0.5 / math.pi)), comment)
    return named("on_branch", logarithm + times_i(2 * math.pi * turns))


def term_at(
    x: Expression,
    share: Expression,
    unit: Expression,
    node: Node,
    power: Power,
    choices: Choices,
    angle: Expression | None = None,
) -> Sized:
    """A node's term. `share` is p on the near side, and 1 − p on the far side.

    `angle` is about that of the second factor, where its principal logarithm may be the wrong one.
    """
    logarithm = log1p(share * node.change)
    logarithm = on_branch(named("principal", logarithm), angle) if angle else logarithm
    second = named("second", -GAMMA * logarithm)
    less_one = named("less_one", expm1(node.fixed.value + second))
    whole = named("whole", node.weight.value * (less_one + node.plain))
    noise = named("noise", node.weight.size * size(1 + less_one) * (node.fixed.size + size(second)))
    comment = "The logarithms of the two factors by which the exponential model differs from g."
    by_power = named("by_power", -power.rest * node.log_s, comment)
    by_gap = named("by_gap", GAMMA * log1p(node.gap * unit / ((node.s + x) * unit)))
    ratio = named("ratio", expm1(by_power + by_gap))
    term = named("term", only_if(choices.is_exponential, -(whole * ratio), whole))
    parts = named("parts", size(1 + ratio) * (size(by_power) + size(by_gap)))
    with_ratio = (noise + 1) * size(ratio) + size(whole) * parts
    rounding = named("rounding", only_if(choices.is_exponential, with_ratio, noise + node.plain))
    return Sized(term, size(term) + WEIGHT_OF_EXPONENT * rounding)


def rule_sum(
    contour: SaddleContour, sigma: Expression, power: Power, choices: Choices, is_complex: bool
) -> Sized:
    """The sum of the terms, for σ = μ^α. Its size also stands for the rule's own error."""
    node = node_of(contour, power, choices, named("y", (_NODE + 0.5) * contour.step))
    share = named("share", where(choices.is_far > 0, sigma, X) / (sigma + X))
    unit = unit_for(X)
    upper = term_at(X, share, unit, node, power, choices)
    if is_complex:
        lower = term_at(conjugate(X), conjugate(share), unit, node, power, choices)
        even = named("even", 0.5 * (upper.value + conjugate(lower.value)))
        odd = named("odd", 0.5 * (upper.value - conjugate(lower.value)))
        term_size = named("term_size", 0.5 * (upper.size + lower.size))
    else:
        even, odd = named("even", real(upper.value)), named("odd", imag(upper.value))
        term_size = named("term_size", upper.size)
    counts = named("counts", flag(_NODE < contour.used_nodes))
    total = named("total", over_nodes(counts * even))
    last = named("last_weight", WEIGHT_OF_LAST_TERM * flag(_NODE >= contour.used_nodes - 1))
    sizes = named("sizes", over_nodes(counts * (term_size + last * (size(even) + size(odd)))))
    parity = named("parity", counts * (1 - 2 * (_NODE - 2 * floor(0.5 * _NODE))))
    alternating = named("alternating", over_nodes(parity * odd))
    return Sized(total, named("total_size", sizes + WEIGHT_OF_ALTERNATING_SUM * size(alternating)))


def log_unit(
    contour: SaddleContour, sigma: Expression, power: Power, is_far: Expression
) -> Expression:
    """The logarithm of the factor that all terms leave out: e^μ·g(μ) and the rule's weight."""
    near_side = log1p(where(is_far > 0, 0, X) / sigma)
    log_distance = named("log_distance", where(is_far > 0, log(sigma + X), near_side))
    log_weight = log(contour.step * contour.mu * (2 / math.pi))
    front = named("front", contour.mu + power.whole * contour.log_mu + log_weight)
    return named("exponent", front - GAMMA * log_distance)


def model_transform(n: Expression, is_exponential: Expression, bits: int) -> Expression:
    """The n-th derivative of t^(γ−1)·e^(−xt)/Γ(γ) at t = 1, by Laguerre's recurrence."""
    x = named("model_x", where(real(X) < underflow_reach(bits), X, 0))
    before = 0 * x
    last = chosen = reciprocal_gamma(GAMMA, 0, SMALL_GAMMA)
    for j in range(SMALL_GAMMA):
        following = named("derivative", ((GAMMA - (j + 1)) - x) * last - j * x * before)
        before, last = last, following
        chosen = named("chosen", where(n > j, last, chosen))
    half = named("model_half", exp(-0.5 * X))
    return named("added", only_if(is_exponential, half * chosen * half))


def most_loss() -> Expression:
    """How much larger than their sum the terms may be."""
    return MOST_LOSS * at_least(BETA * (1 / _LARGE_BETA), 1)


def assembled(
    total: Sized,
    contour: SaddleContour,
    sigma: Expression,
    power: Power,
    choices: Choices,
    is_complex: bool,
    bits: int,
) -> Found:
    """The rule's sum times its unit, and the transform of the model."""
    exponent = log_unit(contour, sigma, power, choices.is_far)
    added = model_transform(power.n, choices.is_exponential, bits)
    comment = "In two halves, so that only a result that is too small underflows."
    half = named("half", exp(at_most(0.5 * real(exponent), LARGEST_EXPONENT[bits])), comment)
    turned = total.value * exp(times_i(imag(exponent))) if is_complex else total.value
    value = named("found", half * turned * half + added)
    total_doubt = named("total_doubt", total.size / most_loss())
    # Each step of the model's recurrence adds a rounding.
    doubt = half * total_doubt * half + size(added) * (SMALL_GAMMA / MOST_LOSS)
    is_sure = (total_doubt < total.value) & (total.value > _LEAST_TOTAL)
    is_sure &= choices.model < _EXPONENTIAL
    return Found(
        value, doubt, where(is_sure, log(at_least(total.value, _LEAST_TOTAL)) + exponent, NAN)
    )


def serves_beta() -> Expression:
    return (BETA >= _LEAST_BETA) & (BETA <= _LARGEST_PARAMETER) & is_zero_or_usable(BETA)


def _serves(is_complex: bool) -> Expression:
    serves = (ALPHA >= LEAST_PARAMETER) & (ALPHA <= 1) & serves_beta()
    serves &= (GAMMA >= LEAST_PARAMETER) & (GAMMA <= _LARGEST_PARAMETER)
    if is_complex:
        return serves & (magnitude(imag(log(-X))) > math.pi * ALPHA) & (size(X) <= LARGEST_COMPLEX)
    return serves & (X >= 0) & (X <= DOUBLE.largest)


def three_parameters(
    precision: Precision = DOUBLE,
    is_complex: bool = False,
    origin: Expression = ORIGIN,
    is_small: bool = False,
) -> Kernel:
    """The kernel with γ, or with `is_small` a shorter one for γ ≤ SMALL_GAMMA."""
    bits, choices = precision.bits, Choices(*map(Name, Choices._fields))
    far_power = named("far_power", ALPHA * GAMMA - BETA)
    contour = contour_through(choices.pull, far_power, bits)
    power = power_of_t(choices, bits)
    sigma = named("sigma", exp(ALPHA * contour.log_mu))
    total = rule_sum(contour, sigma, power, choices, is_complex)
    value, doubt, logarithm = assembled(total, contour, sigma, power, choices, is_complex, bits)
    if not is_complex:
        value = capped(value, origin, falling_from(far_power <= 0))
    pull, model = pull_of(is_small), model_of(far_power)
    chosen = Choices(
        pull, flag(size(X) > LEAST_MU), model if is_small else model_for(ATTEMPT, model, pull)
    )
    return Kernel(
        "complex_gamma" if is_complex else "real_gamma",
        precision,
        is_complex,
        ("alpha", "beta", "gamma"),
        _serves(is_complex),
        chosen._asdict(),
        attempts=1 if is_small else 2,
        value=value,
        doubt=doubt,
        tables={_NODE.text: tuple(map(float, range(NODE_COUNTS[bits])))},
        logarithm=None if is_complex else logarithm,
        used_nodes=contour.used_nodes,
    )
