"""The kernel with γ: E^γ(−x) for 0 < α ≤ 1, on x ≥ 0 and wherever |arg(−x)| > απ.

It is the inverse Laplace transform of g = s^(αγ−β)/(s^α + x)^γ, which for those x has no branch
point but 0. For a large γ the terms are tame only on a contour through the saddle μ of e^s·g. So
the rule runs on s = μt, t = 1 + 2iy − y²/C, and all is in logarithms. With p = x/(μ^α + x),

    log(g(s)/g(μ)) = −β·log t − γ·log(1 + p·(t^−α − 1))                  on the near side
                   = (αγ − β)·log t − γ·log(1 + (1 − p)·(t^α − 1))       on the far side.

Each has a second term that is small on its own side. Where the power of t in the first is next to
a whole n ≥ 0, the leading term of E vanishes, and a model is subtracted:

POWER        g(μ)·t^n, whose transform is 0.
EXPONENTIAL  s^n/(s + x)^γ, whose transform is e^−x times a polynomial. It is for α next to 1,
             where the whole algebraic tail vanishes.
"""

import functools
import math

from mlpade.language.complex_numbers import conjugate, imag, real, size, times_i
from mlpade.language.elementary import (
    exp,
    expm1,
    floor,
    log,
    log1p,
    magnitude,
    nearest_whole,
    sqrt,
)
from mlpade.language.precision import DOUBLE, Precision
from mlpade.language.program import (
    NAN,
    Expression,
    Let,
    Name,
    Recorder,
    at_least,
    at_most,
    constant,
    flag,
    where,
)
from mlpade.language.quadrature import only_if, over_nodes
from mlpade.numeric.kernel.kernel import (
    ALPHA,
    ATTEMPT,
    BETA,
    GAMMA,
    LARGEST_EXPONENT,
    LEAST_PARAMETER,
    Kernel,
    X,
    capped,
    reciprocal_gamma,
)

_NO_MODEL, _POWER, _EXPONENTIAL = range(3)
SMALL_GAMMA = 10
"""Up to here the kernel has every model, and is right without a check of its doubt."""
_LEAST_BETA, _LARGEST_PARAMETER = -20, 1000
# Past this |x|, the square of a complex x overflows.
_LARGEST_COMPLEX = 1e150

# By the bits of the format: the number of nodes, and the fall e^−this of the terms along them.
_RULES = {53: (48, 48.0), 24: (24, 22.0)}
# μ is this much past the saddle, and at least the second number, to keep clear of s = 0.
_CLEARANCE, _LEAST_MU = 2, 1.5
# Below this α, the cut of the exponential model may cross the contour where the terms count.
_NEAR_ONE = 0.9
# Up to this αγ, a rough saddle will do, and two thirds of the nodes if the power of t is small too.
# Past it, each step of Newton's method at least halves the distance, even to a double root.
_WEAK_PULL, _WEAK_POWER = 3, 1
# How much larger than their sum the terms may be, for an error below 1e-12.
_MOST_LOSS = 1500

_IS_EXPONENTIAL = Name("model") >= _EXPONENTIAL


def _pull(steps: int) -> tuple[Let, ...]:
    """αγ·p, by which x draws the saddle away from β. It is rounded, so that points share nodes."""
    v, mu = Recorder(), at_least(_CLEARANCE + BETA, _LEAST_MU)
    v.distance = magnitude(X)
    for k in range(steps + 1):
        p = v.scope(f"step{k}")
        p.mu = mu
        p.share = v.distance / (exp(ALPHA * log(p.mu)) + v.distance)
        p.slope = at_least(1 - ALPHA * ALPHA * GAMMA * p.share * (1 - p.share) / p.mu, 0.01)
        excess = p.mu - (_CLEARANCE + BETA) + ALPHA * GAMMA * p.share
        mu = at_least(p.mu - excess / p.slope, _LEAST_MU)
    rough = v.distance / (1 + ALPHA * at_least(BETA, 0) + v.distance)
    v.share = only_if(ALPHA * GAMMA > _WEAK_PULL, p.share, rough)
    v.pull = 0.5 * nearest_whole(2 * ALPHA * GAMMA * v.share)
    return v.recorded()


def _model(attempts: int) -> tuple[Let, ...]:
    """The likeliest model. A second attempt is without it, or else with the power."""
    v = Recorder()
    v.power = ALPHA * GAMMA - BETA
    vanishes = (size(X) > _LEAST_MU) & (v.power > -0.5)
    is_exponential = vanishes & (ALPHA > _NEAR_ONE) & (GAMMA <= SMALL_GAMMA) & (BETA > 0)
    v.comment("A power is a good model where the second term is small, up to the peak of t^n.")
    is_far = vanishes & (size(X) > GAMMA * (1 + ALPHA * (1 + at_least(v.power, 0))))
    is_near = (size(X) * at_least(GAMMA, 1) <= _LEAST_MU) & (BETA < 0.5)
    v.likeliest = where(is_exponential, _EXPONENTIAL, flag(is_far | is_near))
    if attempts > 1:
        v.model = where(ATTEMPT > 0, flag(v.likeliest < _POWER), v.likeliest)
    return v.recorded()


def _rule(v: Recorder, bits: int) -> None:
    """μ, C and the step."""
    count, depth = _RULES[bits]
    v.comment("With a high power, g is steep next to the cut, so the contour keeps farther off.")
    v.least_mu = _LEAST_MU + 0.1 * at_most(at_least(v.far_power, 0), SMALL_GAMMA)
    v.mu = constant(at_least(_CLEARANCE + BETA - v.pull, v.least_mu))
    v.comment("At the saddle the terms fall like exp(-2 (mu - bend) y^2).")
    v.bend = constant(
        at_most(ALPHA * at_least(v.pull - v.pull * v.pull / (ALPHA * GAMMA), 0), v.mu - 1.5)
    )
    v.comment("The contour is wider where that keeps it clear of the cut, and longer for a power.")
    v.width = 1 + 2 * (v.bend / v.mu) * (v.bend / v.mu)
    v.depth = depth * sqrt(v.width) + 3.5 * constant(at_least(v.far_power, 0))
    v.is_weak = flag((ALPHA * GAMMA <= _WEAK_PULL) & (v.far_power <= _WEAK_POWER))
    v.used_nodes = count - v.is_weak * (count // 3)
    v.step = sqrt(v.depth * (1 - 0.2 * v.is_weak) / (v.mu - v.bend)) / v.used_nodes


def _exponents(v: Recorder, bits: int) -> None:
    """The power of t as n and a rest."""
    v.comment("Each product of a half of alpha and a half of gamma is exact.")
    a, c = v.scope("alpha"), v.scope("gamma")
    for p, value in ((a, v.is_far * ALPHA), (c, GAMMA)):
        p.scaled = value * 2.0 ** ((bits + 1) // 2) + value
        p.high = constant(p.scaled - (p.scaled - value))
        p.low = value - p.high
    v.n = flag(v.model > _NO_MODEL) * at_least(nearest_whole(a.high * c.high - BETA), 0)
    v.rest = (a.high * c.high - v.n) - BETA + a.high * c.low + a.low * c.high + a.low * c.low
    v.power = v.n + v.rest


def _nodes(v: Recorder) -> None:
    """A term is weight·(expm1(fixed + second) + plain), where only `second` depends on x."""
    v.y = (v.NODE + 0.5) * v.step
    v.rise = times_i(2 * v.y) - v.y * v.y / v.width
    v.log_t = log1p(v.rise)
    v.change = expm1((2 * v.is_far - 1) * ALPHA * v.log_t)
    v.comment("Without the power as a model, all goes into one exponent, whose parts may cancel.")
    v.plain = 1 - flag((v.model > _NO_MODEL) & (v.model < _EXPONENTIAL))
    v.growth = v.mu * v.rise + v.n * v.log_t
    v.fixed = v.rest * v.log_t + v.plain * v.growth
    v.weight = (1 + times_i(v.y / v.width)) * exp((1 - v.plain) * v.growth)
    v.weight_size, v.fixed_size = size(v.weight), size(v.fixed)
    v.log_mu = log(v.mu)
    v.s = v.mu * (1 + v.rise)
    v.log_s = v.log_mu + v.log_t
    v.gap = only_if(_IS_EXPONENTIAL, v.s * expm1((ALPHA - 1) * v.log_s))


def _term(v: Recorder, x: Expression, share: Expression) -> tuple[Expression, Expression]:
    """The term of a node, and its size. The rounding of each part of an exponent adds to that."""
    v.second = -GAMMA * log1p(share * v.change)
    v.less_one = expm1(v.fixed + v.second)
    v.whole = v.weight * (v.less_one + v.plain)
    v.noise = v.weight_size * size(1 + v.less_one) * (v.fixed_size + size(v.second))
    v.comment("The logarithms of the two factors by which the exponential model differs from g.")
    v.by_power = -v.rest * v.log_s
    v.by_gap = GAMMA * log1p(v.gap * v.unit / ((v.s + x) * v.unit))
    v.ratio = expm1(v.by_power + v.by_gap)
    v.term = only_if(_IS_EXPONENTIAL, -(v.whole * v.ratio), v.whole)
    v.parts = size(1 + v.ratio) * (size(v.by_power) + size(v.by_gap))
    rounding = (v.noise + 1) * size(v.ratio) + size(v.whole) * v.parts
    v.rounding = only_if(_IS_EXPONENTIAL, rounding, v.noise + v.plain)
    return v.term, size(v.term) + 0.25 * v.rounding


def _sum(v: Recorder, is_complex: bool) -> None:
    """`total` and the size of its terms, in units of e^exponent."""
    v.sigma = exp(ALPHA * v.log_mu)
    v.share = where(v.is_far > 0, v.sigma, X) / (v.sigma + X)
    v.unit = constant(8 / (1 + size(X)))  # so that |s + x|² does not overflow
    upper, upper_size = _term(v.scope("upper"), X, v.share)
    if is_complex:
        lower, lower_size = _term(v.scope("lower"), conjugate(X), conjugate(v.share))
        v.even, v.odd = 0.5 * (upper + conjugate(lower)), 0.5 * (upper - conjugate(lower))
        v.term_size = 0.5 * (upper_size + lower_size)
    else:
        v.even, v.odd, v.term_size = real(upper), imag(upper), upper_size
    v.counts = flag(v.NODE < v.used_nodes)
    v.total = over_nodes(v.counts * v.even)
    # The last term stands for those that are left out. The alternating sum is the error of the rule
    # with twice the step, which halving the step squares.
    v.last = 1e15 * flag(v.NODE >= v.used_nodes - 1)
    v.sizes = over_nodes(v.counts * (v.term_size + v.last * (size(v.even) + size(v.odd))))
    v.parity = v.counts * (1 - 2 * (v.NODE - 2 * floor(0.5 * v.NODE)))
    v.alternating = over_nodes(v.parity * v.odd)
    v.total_size = v.sizes + 1e10 * size(v.alternating)
    v.log_distance = where(
        v.is_far > 0, log(v.sigma + X), log1p(where(v.is_far > 0, 0, X) / v.sigma)
    )
    v.front = v.mu + v.power * v.log_mu + log(v.step * v.mu * (2 / math.pi))
    v.exponent = v.front - GAMMA * v.log_distance


def _transform_of_model(v: Recorder, bits: int) -> None:
    """The n-th derivative of t^(γ−1)·e^(−xt)/Γ(γ) at t = 1, by Laguerre's recurrence."""
    p = v.scope("model")
    p.x = where(real(X) < 3 * LARGEST_EXPONENT[bits], X, 0)
    before: Expression = 0 * p.x
    last = chosen = reciprocal_gamma(v.scope("over"), GAMMA, 0, SMALL_GAMMA)
    for j in range(SMALL_GAMMA):
        setattr(p, f"f{j + 1}", ((GAMMA - (j + 1)) - p.x) * last - j * p.x * before)
        before, last = last, getattr(p, f"f{j + 1}")
        setattr(p, f"upto{j + 1}", where(v.n > j, last, chosen))
        chosen = getattr(p, f"upto{j + 1}")
    p.half = exp(-0.5 * X)
    v.added = only_if(_IS_EXPONENTIAL, p.half * chosen * p.half)


def _lets(bits: int, is_complex: bool) -> tuple[Let, ...]:
    v = Recorder()
    v.far_power = ALPHA * GAMMA - BETA
    _rule(v, bits)
    _exponents(v, bits)
    _nodes(v)
    _sum(v, is_complex)
    _transform_of_model(v, bits)
    v.comment("In two halves, so that only a result that is too small underflows.")
    v.half = exp(at_most(0.5 * real(v.exponent), LARGEST_EXPONENT[bits]))
    v.found = (
        v.half * (v.total * exp(times_i(imag(v.exponent))) if is_complex else v.total) * v.half
        + v.added
    )
    # For a large β its own condition number, about β·log β, allows a larger error.
    v.total_doubt = v.total_size / (_MOST_LOSS * at_least(BETA * 0.05, 1))
    v.doubt = v.half * v.total_doubt * v.half + size(v.added) * (10 / _MOST_LOSS)
    if is_complex:
        v.value = v.found
    else:
        v.value = capped(v, v.found, v.far_power <= 0)
        is_sure = (v.total_doubt < v.total) & (v.total > 1e-300) & (v.model < _EXPONENTIAL)
        v.logarithm = where(is_sure, log(at_least(v.total, 1e-300)) + v.exponent, NAN)
    return v.recorded()


@functools.cache
def three_parameters(
    precision: Precision = DOUBLE, is_complex: bool = False, is_small: bool = False
) -> Kernel:
    """The kernel, perhaps for γ ≤ SMALL_GAMMA alone. For a real x it has `logarithm` too."""
    attempts = 1 if is_small else 2
    choices = {
        "pull": _pull(3 if is_small else 10),
        "is_far": (Let("is_far", flag(size(X) > _LEAST_MU)),),
        "model": _model(attempts),
    }
    serves = (ALPHA >= LEAST_PARAMETER) & (ALPHA <= 1)
    serves &= (GAMMA >= LEAST_PARAMETER) & (GAMMA <= _LARGEST_PARAMETER)
    serves &= (BETA >= _LEAST_BETA) & (BETA <= _LARGEST_PARAMETER)
    serves &= (magnitude(BETA) >= LEAST_PARAMETER) | (magnitude(BETA) <= 0)
    if is_complex:
        serves &= (magnitude(imag(log(-X))) > math.pi * ALPHA) & (size(X) <= _LARGEST_COMPLEX)
    else:
        serves &= (X >= 0) & (X <= DOUBLE.largest)
    return Kernel(
        "complex_gamma" if is_complex else "real_gamma",
        precision,
        is_complex,
        ("alpha", "beta", "gamma"),
        serves,
        choices,
        attempts,
        lets=_lets(precision.bits, is_complex),
        tables={"NODE": tuple(map(float, range(_RULES[precision.bits][0])))},
    )
