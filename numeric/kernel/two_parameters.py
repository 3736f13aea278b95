"""The kernel for γ = 1: E(−x) for real or complex x, 0 < α ≤ 2 and β ≥ −2.

E(−x) is the inverse Laplace transform of g = s^(α−β)/(s^α + x) at t = 1. The kernel takes the
trapezoid rule on the parabola s = μw², w = 1 + iu, and adds the share of each pole's residue that
the rule misses, which poles.py gives.

The rule's error is absolute, and E is tiny where its leading terms vanish. So for β − α < 1/2 a
model s^n/(s^m + x) is subtracted. With σ = s^α and τ = s^m, the difference is

    s^n·(σ·f + x·e) / ((σ + x)(τ + x)),    e = s^(α−β−n) − 1,    f = s^(m−n−β) − 1,

in which e and f are computed to full relative accuracy. There are three regions of x:

FAR   n is the integer nearest to α − β, as 1/Γ(β − α) vanishes there. m is 1 about α = 1 and 2
      about α = 2, where the whole algebraic tail vanishes, and otherwise 0.
NEAR  m = 0, and n is the integer nearest to −β. That keeps E(0) = 1/Γ(β) accurate at its zeros.
BARE  No model. It is for x next to −1, where that of m = 0 has a pole, and real x below that.

The transform of the model is (−x)^n·e^−x for m = 1, and 0 for m = 0. For m = 2 it is all in two
poles far outside the parabola, so the rule's sum for it is 0.
"""

import cmath
import math
from typing import NamedTuple

from mlpade.language.complex_numbers import conjugate, imag, real, size, times_i
from mlpade.language.elementary import exp, log, log1p, magnitude, nearest_whole, small_expm1, sqrt
from mlpade.language.precision import DOUBLE, Precision
from mlpade.language.program import Expression, Name, at_least, at_most, call, constant, flag, where
from mlpade.language.quadrature import only_if, over_nodes, unless_zero
from mlpade.language.variables import named
from mlpade.numeric.kernel import poles
from mlpade.numeric.kernel.kernel import (
    ALPHA,
    ATTEMPT,
    BETA,
    GAMMA,
    LARGEST_COMPLEX,
    LEAST_PARAMETER,
    ORIGIN,
    Kernel,
    Sized,
    X,
    capped,
    equals,
    falling_from,
    is_zero_or_usable,
    rounding_of,
    underflow_reach,
    unit_for,
    whole_power,
)

FAR, NEAR, BARE = range(3)
LARGEST_ALPHA, LEAST_BETA = 2, -2
LARGEST_BETA = 170
"""Past it, E(0) is no normal double."""

# The parabola passes near the saddle of e^s·s^−β, so the terms are not much larger than their
# sum. For the usual β that is one parabola, whose nodes are in tables.
_MU, _TABLED_BETAS = 2.0, (-0.5, 2)
# Past this α − β the terms grow so fast that the tables are too short.
_TABLED_POWER = 1.5
# By the bits of the format: the number of nodes, and their step in u in the tables. The step keeps
# the error from the branch point below a rounding, and the last node has a weight below one. The
# counts fill whole vector registers, and every s in the tables is a float exactly.
_RULES = {53: (32, 38 / 256), 24: (16, 31 / 128)}
# Other nodes go on until the terms have fallen by e^−this.
_DEPTH = {53: 40.0, 24: 18.0}
# 1/Γ(β) has zeros only below the first β. Up to the second |x|, E is then as small as that.
_NEAR_BETA, _NEAR_REACH = 0.25, 0.25
# The largest n of a model: α − β is at most 4, and at most 2 with the nodes of the tables.
_LARGEST_N, _LARGEST_TABLED_N = 4, 2
# From this α on, the model has m = 2, but only past this x: then the rule takes e^−46 of its poles.
_NEAR_TWO, _FAR_POLES = 1.9, 400
# How much larger than their sum the terms may be, for an error below 1e-13. Complex sizes count
# the real and the imaginary part, so they run larger.
_REAL_LOSS, _COMPLEX_LOSS = 100, 200

_NODE = Name("NODE")


class Contour(NamedTuple):
    """The parabola s = μw², and the step of its nodes in u."""

    computed: Expression
    """1 if the nodes are computed, and 0 if they are those of the tables."""
    mu: Expression
    step: Expression


class Model(NamedTuple):
    """s^n/(s^m + x). Without a model, m and n only keep the two powers small."""

    used: Expression
    """1 if it is subtracted, and else 0."""
    has_pole: Expression
    """1 if it is subtracted and m > 0, and else 0."""
    m: Expression
    n: Expression
    e_power: Expression
    """α − β − n."""
    f_power: Expression
    """m − n − β."""


class Node(NamedTuple):
    """A point s of the parabola, and its weight, which has e^s·s^n over the square of the last."""

    s: Expression
    log_s: Expression
    weight: Expression
    root_of_peak: Expression


class Term(NamedTuple):
    """A node's term is (a + bx)/(c + dx + x²), or without a model's pole (a + bx)/(c + x)."""

    a: Expression
    b: Expression
    c: Expression
    d: Expression


def regions(is_complex: bool) -> tuple[Expression, Expression]:
    """The conditions for BARE and for NEAR. The first that holds counts."""
    # For a negative β and α next to 1, E(0) and the next terms vanish together, as in z³·e^z.
    reach = where(BETA < -0.5, at_most(magnitude(ALPHA - 1), _NEAR_REACH), _NEAR_REACH)
    small, large = reach * flag(BETA < _NEAR_BETA), _FAR_POLES * flag(ALPHA > _NEAR_TWO)
    if not is_complex:
        return X * (1 + ALPHA) + 1 <= 0, X < small + large
    # The poles of the model with m = 2 are far from the parabola only for x near the positive axis.
    has_near_poles = (real(X) < large) | (4 * magnitude(imag(X)) > real(X))
    is_near = (size(X) < small) | (has_near_poles & (ALPHA > _NEAR_TWO))
    return size(1 + X) * (1 + ALPHA) < ALPHA, is_near


def _tables(precision: Precision) -> dict[str, tuple[float, ...]]:
    """Two sets of nodes, at u = (k + 1/2)·step and k·step. No pole is near a node of both."""
    count, step = _RULES[precision.bits]
    columns = {"NODE": [float(k) for k in range(count)]}
    for number, offset in enumerate((0.5, 0.0), 1):
        for k in range(count):
            w = complex(1, (k + offset) * step)
            s = _MU * w * w
            for name, value in (("LOG", cmath.log(s)), ("WEIGHT", w * cmath.exp(s))):
                columns.setdefault(f"{name}{number}_RE", []).append(value.real)
                columns.setdefault(f"{name}{number}_IM", []).append(value.imag)
    return {name: tuple(map(precision.nearest, column)) for name, column in columns.items()}


def choose_contour(bits: int) -> Contour:
    """The parabola through the saddle, with a step that spreads the nodes as far as terms count."""
    (count, tabled_step), (low, high) = _RULES[bits], _TABLED_BETAS
    is_unusual = (BETA <= low) | (BETA > high) | (ALPHA - BETA > _TABLED_POWER)
    computed = named("computed", flag(is_unusual))
    mu = named("mu", constant(at_least(BETA, _MU)))
    comment = "The terms fall like exp(-fall u^2), by the exponential and by the power of s."
    reach = named("reach", _DEPTH[bits] / mu, comment)
    fall = named("fall", mu + constant(BETA - ALPHA) * log(1 + reach) / reach)
    step = named("step", only_if(computed > 0, sqrt(_DEPTH[bits] / fall) / count, tabled_step))
    return Contour(computed, mu, step)


def choose_model(region: Expression, contour: Contour) -> Model:
    """The model for one region of x, as the top of this file lists them."""
    comment = "The model is s^n/(s^m + x). Each choice is a factor 0 or 1."
    used = named("model", flag((region < BARE) & (BETA - ALPHA < 0.5)), comment)
    is_far = named("is_far", used * flag(region < NEAR))
    far_m = named("far_m", flag((ALPHA > 0.5) & (ALPHA <= 1.5)) + 2 * flag(ALPHA > _NEAR_TWO))
    m = named("m", where(used > 0, is_far * far_m, nearest_whole(ALPHA)))
    nearest = named("nearest", nearest_whole(where(used > is_far, -BETA, ALPHA - BETA)))
    n = named("n", where(contour.computed > used, nearest, at_least(nearest, 0)))
    comment = "With the rounding error of alpha - beta, each exponent is exact where it is small."
    difference = named("difference", ALPHA - BETA, comment)
    lost = rounding_of(difference, ALPHA, BETA)
    e_power, f_power = named("e_power", (difference - n) + lost), named("f_power", (m - n) - BETA)
    return Model(used, named("has_pole", used * flag(m > 0)), m, n, e_power, f_power)


def node_of(contour: Contour, n: Expression, shift: Expression) -> Node:
    """The node at u = (k + 1/2)·step, or with the shift 1 at k·step."""

    def tabled(name: str) -> Expression:
        first, second = (Name(f"{name}{k}_RE") + times_i(Name(f"{name}{k}_IM")) for k in (1, 2))
        return (1 - shift) * first + shift * second

    is_computed, mu = contour.computed > 0, contour.mu
    u = named("u", (_NODE + 0.5 * (1 - shift)) * contour.step)
    w = named("w", 1 + times_i(u))
    s = named("s", mu * (w * w))
    comment = "The weight has exp(s) s^n, over its value at s = mu if the nodes are computed."
    log_w = named("log_w", log1p(times_i(u)), comment)
    log_mu = named("log_mu", only_if(is_computed, log(mu)))
    log_s = named("log_s", only_if(is_computed, log_mu + 2 * log_w, tabled("LOG")))
    growth = named("growth", mu * (times_i(2 * u) - u * u) + 2 * n * log_w)
    from_table = tabled("WEIGHT") * whole_power(s, n, _LARGEST_TABLED_N)
    weight = named("weight", only_if(is_computed, w * exp(growth), from_table))
    root_of_peak = exp(0.5 * mu) * call("pow", mu, 0.5 * n)
    root_of_peak = named("root_of_peak", only_if(is_computed, root_of_peak, 1))
    comment = "Each node also stands for its mirror image, save one on the real axis."
    counted = weight * ((1 + flag(u > 0)) * (contour.step * mu * (1 / math.pi)))
    return Node(s, log_s, named("counted", counted, comment), root_of_peak)


def term_of(node: Node, model: Model) -> Term:
    """The weight times the integrand less the model, as a quotient in x."""
    # One of the two powers is s^0 for β = 1 and for β = α, which are the usual cases.
    e = named("e", unless_zero(model.e_power, small_expm1(model.e_power * node.log_s)))
    f = named("f", unless_zero(model.f_power, small_expm1(model.f_power * node.log_s)))
    tau = named("tau", whole_power(node.s, model.m, LARGEST_ALPHA))
    sigma = named("sigma", tau * ((1 + e) / (1 + f)))
    comment = "The term is (a + bx)/(c + dx + x^2), or without a model's pole (a + bx)/(c + x)."
    return Term(
        named("a", node.weight * where(model.used > 0, sigma * f, 1 + e), comment),
        named("b", node.weight * e * model.used),
        named("c", sigma * where(model.has_pole > 0, tau, 1)),
        named("d", (sigma + tau) * model.has_pole),
    )


def rule_sum(term: Term, root_of_peak: Expression, model: Model, is_complex: bool) -> Sized:
    """The sum of the terms at x over all nodes."""
    has_pole, unit = model.has_pole > 0, unit_for(X)
    y = named("y", X * unit)
    for_c = named("for_c", where(has_pole, unit * unit, unit))
    for_d = named("for_d", unit * y)
    for_one = named("for_one", where(has_pole, y * y, y))

    def quotient(y: Expression, for_d: Expression, for_one: Expression) -> Expression:
        return (term.a * unit + term.b * y) / (term.c * for_c + (term.d * for_d + for_one))

    if is_complex:
        upper = named("upper", quotient(y, for_d, for_one))
        lower = named("lower", conjugate(quotient(*map(conjugate, (y, for_d, for_one)))))
        each = Sized(0.5 * (upper + lower), 0.5 * (size(upper) + size(lower)))
    else:
        both = named("term", real(quotient(y, for_d, for_one)))
        each = Sized(both, size(both))
    total, sizes = named("total", over_nodes(each.value)), named("sizes", over_nodes(each.size))
    factor = named("factor", where(has_pole, unit, 1 / (1 + (model.used - model.has_pole) * X)))
    peak = named("peak", root_of_peak * root_of_peak)
    return Sized(
        named("integral", total * factor * peak),
        named("integral_size", sizes * size(factor) * peak),
    )


def _model_power(model: Model, bits: int) -> tuple[Expression, Expression]:
    """1 if the transform of the model is (−x)^n·e^−x and not 0, and that power of −x."""
    counts = named("model_counts", model.has_pole * flag(model.m < 2))
    z = named("z", where(magnitude(real(X)) < underflow_reach(bits), -X, 0))
    return counts, whole_power(z, model.n, _LARGEST_N)


def real_model_transform(model: Model, bits: int) -> Sized:
    """What was subtracted under the integral, for a real x."""
    counts, power = _model_power(model, bits)
    half = named("model_half", exp(-0.5 * counts * X), "The transform of the model.")
    added = named("added", counts * half * power * half)
    return Sized(added, named("added_size", size(added)))


def complex_model_transform(
    model: Model, log_z: Expression, spacing: poles.Spacing, bits: int
) -> Sized:
    """The model's residue at s = −x, as far as the rule includes that."""
    counts, power = _model_power(model, bits)
    # Next to 0 the share is 1 within a rounding, and the slope of √z would magnify that rounding.
    log_z = where(size(X) < poles.LEAST_POLE, constant(log_z), log_z)
    q = named("model_q", spacing.rate_by_root * exp(0.5 * log_z) - spacing.rate)
    share = poles.share_at(q, spacing, bits)
    whole = named("whole", where(real(q) < poles.NEGLIGIBLE[bits], exp(-X) * power, 0))
    return Sized(
        named("added", only_if(counts > 0, whole * share.value)),
        named("added_size", only_if(counts > 0, size(whole) * share.size)),
    )


def _all_parts(region: Expression, bits: int, is_complex: bool) -> Sized:
    """The rule's sum, the transform of the model, and what the rule misses of the residues."""
    contour = choose_contour(bits)
    model = choose_model(region, contour)
    direction = poles.real_direction()
    # For a real x the angle of the poles is known in advance. A complex x tries both sets of nodes.
    is_shifted = poles.crosses_near_node(direction, contour.step) & (region < BARE)
    shift = Name("shift") if is_complex else named("shift", flag(is_shifted))
    node = node_of(contour, model.n, shift)
    integral = rule_sum(term_of(node, model), node.root_of_peak, model, is_complex)
    spacing = poles.spacing_of(contour.mu, contour.step, shift, bits)
    if is_complex:
        log_z = named("log_z", log(-X))
        residues = poles.complex_residues(log_z, spacing, bits)
        added = complex_model_transform(model, log_z, spacing, bits)
    else:
        residues = poles.real_residues(direction, spacing, bits)
        added = real_model_transform(model, bits)
    # Computed nodes for a small β are far apart, and each has a larger error.
    integral_size = integral.size * (1 + contour.computed * model.used)
    return Sized(
        named("found", integral.value + added.value + residues.value),
        named("found_size", integral_size + added.size + residues.size),
    )


def two_parameters(
    precision: Precision = DOUBLE, is_complex: bool = False, origin: Expression = ORIGIN
) -> Kernel:
    """The kernel for γ = 1. A complex x has four attempts.

    Every other one takes the second set of nodes, for a pole next to one of the first. The last two
    take the NEAR model, as e^−x may be much larger than E next to the imaginary axis.
    """
    is_bare, is_near = regions(is_complex)
    found = _all_parts(Name("region"), precision.bits, is_complex)
    if is_complex:
        choices = {
            "region": where(is_bare, BARE, flag(is_near | (ATTEMPT >= 2))),
            "shift": ATTEMPT - 2 * flag(ATTEMPT >= 2),
        }
        value, doubt = found.value, found.size * (1 / _COMPLEX_LOSS)
    else:
        choices = {"region": where(is_bare, BARE, flag(is_near))}
        falls_from = falling_from((ALPHA <= 1) & (ALPHA <= BETA))
        value = capped(found.value, origin, falls_from)
        # Where E falls, nothing cancels.
        doubt = where(X >= falls_from, 0, found.size * (1 / _REAL_LOSS))
    serves = (ALPHA >= LEAST_PARAMETER) & (ALPHA <= LARGEST_ALPHA) & equals(GAMMA, 1)
    serves &= (BETA >= LEAST_BETA) & (BETA <= LARGEST_BETA) & is_zero_or_usable(BETA)
    serves &= size(X) <= (LARGEST_COMPLEX if is_complex else DOUBLE.largest)
    return Kernel(
        "complex_plain" if is_complex else "real_plain",
        precision,
        is_complex,
        ("alpha", "beta"),
        serves,
        choices,
        attempts=4 if is_complex else 1,
        value=value,
        doubt=doubt,
        tables=_tables(precision),
    )
