"""The kernel for γ = 1: E(−x) for real or complex x, 0 < α ≤ 2 and β ≥ −2.

E(−x) is the inverse Laplace transform of g = s^(α−β)/(s^α + x) at t = 1. The kernel takes the
trapezoid rule on the parabola s = μw², w = 1 + iu, and adds the share of each pole's residue that
the rule misses.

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
import functools
import math

from mlpade.language.complex_numbers import conjugate, imag, real, size, times_i
from mlpade.language.elementary import (
    exp,
    floor,
    log,
    log1p,
    magnitude,
    nearest_whole,
    small_expm1,
    small_sin,
    sqrt,
)
from mlpade.language.precision import DOUBLE, Precision
from mlpade.language.program import (
    INFINITY,
    NAN,
    Expression,
    Function,
    Let,
    Name,
    Recorder,
    at_least,
    at_most,
    call,
    constant,
    flag,
    where,
)
from mlpade.language.quadrature import only_if, over_nodes, unless_zero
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
    whole_power,
)

FAR, NEAR, BARE = range(3)
LARGEST_ALPHA, LEAST_BETA = 2, -2
# Past this β, E(0) is no normal double.
_LARGEST_BETA = 170
# Past this |x|, the square of a complex x overflows.
_LARGEST_COMPLEX = 1e150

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
# A pole whose missed share is below e^−this is left out.
_NEGLIGIBLE = {53: 48.0, 24: 20.0}
# So is one whose Re w is below this, where the formula for the share fails, and any for this |x|.
_INNER_EDGE, _LEAST_POLE = 0.09, 2e-4
# A pole this near to 0 is negligible, and its powers are still floats.
_LEAST_LOG_RADIUS = -20
# From this α on, the model has m = 2, but only past this x: then the rule takes e^−46 of its poles.
_NEAR_TWO, _FAR_POLES = 1.9, 400
# How much larger than their sum the terms may be, for an error below 1e-13. Complex sizes count
# the real and the imaginary part, so they run larger.
_REAL_LOSS, _COMPLEX_LOSS = 100, 200

_COMPUTED = Name("computed") > 0


def regions(is_complex: bool) -> tuple[Expression, Expression]:
    """The conditions for BARE and for NEAR. The first that holds counts."""
    # For a negative β and α next to 1, E(0) and the next terms vanish together, as in z³·e^z.
    reach = where(BETA < -0.5, at_most(magnitude(ALPHA - 1), 0.25), 0.25)
    small, large = reach * flag(BETA < 0.25), _FAR_POLES * flag(ALPHA > _NEAR_TWO)
    if not is_complex:
        return X * (1 + ALPHA) + 1 <= 0, X < small + large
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


def _rule(v: Recorder, bits: int) -> None:
    """μ and the step."""
    (count, tabled_step), (low, high) = _RULES[bits], _TABLED_BETAS
    v.computed = flag((BETA <= low) | (BETA > high) | (ALPHA - BETA > _TABLED_POWER))
    v.mu = constant(at_least(BETA, _MU))
    v.comment("The terms fall like exp(-fall u^2), by the exponential and by the power of s.")
    v.reach = _DEPTH[bits] / v.mu
    v.fall = v.mu + constant(BETA - ALPHA) * log(1 + v.reach) / v.reach
    v.step = only_if(_COMPUTED, sqrt(_DEPTH[bits] / v.fall) / count, tabled_step)


def _model(v: Recorder) -> None:
    """m and n. Without a model they only keep the two exponents small."""
    v.comment("The model is s^n/(s^m + x). Each choice is a factor 0 or 1.")
    v.model = flag((v.region < BARE) & (BETA - ALPHA < 0.5))
    v.is_far = v.model * flag(v.region < NEAR)
    v.far_m = flag((ALPHA > 0.5) & (ALPHA <= 1.5)) + 2 * flag(ALPHA > _NEAR_TWO)
    v.m = where(v.model > 0, v.is_far * v.far_m, nearest_whole(ALPHA))
    v.nearest = nearest_whole(where(v.model > v.is_far, -BETA, ALPHA - BETA))
    v.n = where(v.computed > v.model, v.nearest, at_least(v.nearest, 0))
    v.comment("With the rounding error of alpha - beta, each exponent is exact where it is small.")
    v.difference = ALPHA - BETA
    v.taken = ALPHA - v.difference
    v.e_power = (v.difference - v.n) + constant(
        (ALPHA - (v.difference + v.taken)) + (v.taken - BETA)
    )
    v.f_power = (v.m - v.n) - BETA


def _nodes(v: Recorder) -> None:
    """The term of a node is (a + bx)/(c + dx + x²), or (a + bx)/(c + x) if τ + x is left out."""

    def tabled(name: str) -> Expression:
        first, second = (Name(f"{name}{k}_RE") + times_i(Name(f"{name}{k}_IM")) for k in (1, 2))
        return (1 - v.shift) * first + v.shift * second

    v.u = (v.NODE + 0.5 * (1 - v.shift)) * v.step
    v.w = 1 + times_i(v.u)
    v.s = v.mu * (v.w * v.w)
    v.comment("The weight has exp(s) s^n, over its value at s = mu if the nodes are computed.")
    v.log_w = log1p(times_i(v.u))
    v.log_mu = only_if(_COMPUTED, log(v.mu))
    v.log_s = only_if(_COMPUTED, v.log_mu + 2 * v.log_w, tabled("LOG"))
    v.growth = v.mu * (times_i(2 * v.u) - v.u * v.u) + 2 * v.n * v.log_w
    v.weight = only_if(_COMPUTED, v.w * exp(v.growth), tabled("WEIGHT") * whole_power(v.s, v.n, 2))
    v.root_of_peak = only_if(_COMPUTED, exp(0.5 * v.mu) * call("pow", v.mu, 0.5 * v.n), 1)
    v.comment("Each node also stands for its mirror image, save one on the real axis.")
    v.counted = v.weight * ((1 + flag(v.u > 0)) * (v.step * v.mu * (1 / math.pi)))
    # One of the two powers is s^0 for β = 1 and for β = α, which are the usual cases.
    v.e = unless_zero(v.e_power, small_expm1(v.e_power * v.log_s))
    v.f = unless_zero(v.f_power, small_expm1(v.f_power * v.log_s))
    v.tau = whole_power(v.s, v.m, 2)
    v.sigma = v.tau * ((1 + v.e) / (1 + v.f))
    v.comment("The term is (a + bx)/(c + dx + x^2), or without a model's pole (a + bx)/(c + x).")
    v.has_pole = v.model * flag(v.m > 0)
    v.a = v.counted * where(v.model > 0, v.sigma * v.f, 1 + v.e)
    v.b = v.counted * v.e * v.model
    v.c = v.sigma * where(v.has_pole > 0, v.tau, 1)
    v.d = (v.sigma + v.tau) * v.has_pole


def _sum(v: Recorder, is_complex: bool) -> None:
    """`integral`, and the size of its terms."""
    v.comment("Each x goes with this factor, which is never subnormal, so that nothing overflows.")
    v.unit = constant(8 / (1 + size(X)))
    v.y = X * v.unit
    v.for_c = where(v.has_pole > 0, v.unit * v.unit, v.unit)
    v.for_d = v.unit * v.y
    v.for_one = where(v.has_pole > 0, v.y * v.y, v.y)

    def term(y: Expression, for_d: Expression, for_one: Expression) -> Expression:
        return (v.a * v.unit + v.b * y) / (v.c * v.for_c + (v.d * for_d + for_one))

    if is_complex:
        v.upper = term(v.y, v.for_d, v.for_one)
        v.lower = conjugate(term(*map(conjugate, (v.y, v.for_d, v.for_one))))
        v.total = over_nodes(0.5 * (v.upper + v.lower))
        v.sizes = over_nodes(0.5 * (size(v.upper) + size(v.lower)))
    else:
        v.term = real(term(v.y, v.for_d, v.for_one))
        v.total = over_nodes(v.term)
        v.sizes = over_nodes(size(v.term))
    v.factor = where(v.has_pole > 0, v.unit, 1 / (1 + (v.model - v.has_pole) * X))
    v.peak = v.root_of_peak * v.root_of_peak
    v.integral = v.total * v.factor * v.peak
    v.integral_size = v.sizes * size(v.factor) * v.peak


def _share(v: Recorder, q: Expression, bits: int) -> tuple[Expression, Expression]:
    """1/(1 ± e^q), and how much the rounding of q adds to its size, which is much near a node."""
    v.bounded = at_most(real(q), _NEGLIGIBLE[bits]) + times_i(imag(q))
    v.share = 1 / (1 + (1 - 2 * v.shift) * exp(v.bounded))
    return v.share, size(v.share) * (1 + 0.25 * v.rate * size(1 - v.share))


def _residue(v: Recorder, bits: int, is_complex: bool) -> tuple[Expression, Expression]:
    """What the rule misses of e^s·s^(1−β)/α, and its size, for a pole `s` with `log` and `root`."""
    v.comment("The rule misses the share 1/(1 +- exp(q)) of the residue.")
    # With a minus before the angle, GCC would take its sine and cosine in two calls, not one.
    v.minus_rate_by_root = -v.rate_by_root
    v.q = v.rate + v.minus_rate_by_root * v.root
    v.counts = flag(real(v.q) < v.largest_q)
    share, share_size = _share(v, v.q, bits)
    v.exponent = where(v.counts > 0, v.s + (1 - BETA) * v.log, 0)
    v.comment("In two halves, so that only a result that is too large overflows.")
    v.half = exp(at_most(0.5 * real(v.exponent), LARGEST_EXPONENT[bits]))
    v.turned = share * exp(times_i(imag(v.exponent))) * (v.counts / ALPHA)
    residue = v.half * (v.turned if is_complex else real(v.turned)) * v.half
    return residue, v.half * (share_size * v.counts / ALPHA) * v.half


def _log_radius(log_distance: Expression, bits: int) -> Expression:
    return at_least(at_most(log_distance / ALPHA, LARGEST_EXPONENT[bits]), _LEAST_LOG_RADIUS)


def _real_directions(v: Recorder) -> None:
    """For x > 0 and α > 1 the poles are at the angles ±π/α, and α decides the set of nodes."""
    v.comment("The angle pi/alpha, by its distance from pi/2, so that cos(sqrt(x)) stays bounded.")
    v.quarters = (at_least(ALPHA, 1) - 2) / at_least(ALPHA, 1)
    v.angle = (1 - v.quarters) * (math.pi / 2)
    v.half_turn = small_sin(math.pi / 2 - 0.5 * v.angle) + times_i(small_sin(0.5 * v.angle))
    v.turn = small_sin(v.quarters * (math.pi / 2)) + times_i(imag(v.half_turn * v.half_turn))
    v.comment("A pole crosses the parabola at u = tan(angle/2). Take the nodes farther from that.")
    v.place = constant(imag(v.half_turn) / (at_least(real(v.half_turn), 0.1) * v.step))
    is_near_node = magnitude(v.place - floor(v.place) - 0.5) < 0.25
    v.shift = flag(is_near_node & (ALPHA > 1) & (v.region < BARE))


def _real_poles(v: Recorder, bits: int) -> None:
    """One pole on the positive axis for x < 0, or two conjugate ones."""
    p = v.scope("pole")
    p.log_distance = log(at_least(magnitude(X), _LEAST_POLE))
    p.log_radius = _log_radius(p.log_distance, bits)
    p.log = p.log_radius + times_i(where(X < 0, 0, v.angle))
    p.modulus = exp(0.5 * p.log_radius)
    p.root = p.modulus * where(X < 0, 1, v.half_turn)
    p.s = p.modulus * p.modulus * where(X < 0, 1, v.turn)
    residue, its_size = _residue(p, bits, is_complex=False)
    v.poles_from = where(ALPHA > 1, _LEAST_POLE, INFINITY)
    has_poles = (X < -_LEAST_POLE) | (X > v.poles_from)
    v.residues = only_if(has_poles, residue * where(X < 0, 1, 2))
    v.residues_size = only_if(has_poles, its_size * where(X < 0, 1, 2))


def _complex_poles(v: Recorder, bits: int) -> None:
    """The root of s^α = −x that is nearest to the positive axis, and for α > 1 perhaps the next."""
    v.log_z = log(-X)
    angles = imag(v.log_z), imag(v.log_z) + where(imag(v.log_z) > 0, -2, 2) * math.pi
    first, second = v.scope("first"), v.scope("second")
    for p, angle in zip((first, second), angles, strict=True):
        p.log = _log_radius(real(v.log_z), bits) + times_i(angle / ALPHA)
        p.root = exp(0.5 * p.log)
        p.s = p.root * p.root
        residue, its_size = _residue(p, bits, is_complex=True)
        # So far out, the rounding of the angle decides whether e^s is huge or tiny.
        is_lost = (real(p.log) > 25) & (real(p.s) > -1e-9 * size(p.s))
        is_on_sheet = magnitude(angle) < math.pi * ALPHA
        p.residue = only_if(is_on_sheet, residue)
        p.residue_size = only_if(is_on_sheet, where(is_lost, INFINITY, its_size))
    v.residues = first.residue + second.residue
    v.residues_size = first.residue_size + second.residue_size


def _transform_of_model(v: Recorder, bits: int, is_complex: bool) -> None:
    """For m = 1 it is the residue at s = −x, as far as the rule includes that."""
    p = v.scope("model")
    p.counts = v.has_pole * flag(v.m < 2)
    p.z = where(magnitude(real(X)) < 3 * LARGEST_EXPONENT[bits], -X, 0)
    if is_complex:
        p.q = v.rate_by_root * exp(0.5 * v.log_z) - v.rate
        share, share_size = _share(p, p.q, bits)
        p.whole = where(real(p.q) < _NEGLIGIBLE[bits], exp(-X) * whole_power(p.z, v.n, 4), 0)
        v.added = only_if(p.counts > 0, p.whole * share)
        v.added_size = only_if(p.counts > 0, size(p.whole) * share_size)
    else:
        v.comment("The transform of the model.")
        p.half = exp(-0.5 * p.counts * X)
        v.added = p.counts * p.half * whole_power(p.z, v.n, 4) * p.half
        v.added_size = size(v.added)


def _lets(bits: int, is_complex: bool) -> tuple[Let, ...]:
    v = Recorder()
    _rule(v, bits)
    _model(v)
    if not is_complex:
        _real_directions(v)
    _nodes(v)
    _sum(v, is_complex)
    v.rate = 2 * math.pi / v.step
    v.rate_by_root = v.rate / sqrt(v.mu)
    v.largest_q = at_most((1 - _INNER_EDGE) * v.rate, _NEGLIGIBLE[bits])
    (_complex_poles if is_complex else _real_poles)(v, bits)
    _transform_of_model(v, bits, is_complex)
    v.found = v.integral + v.added + v.residues
    # Computed nodes for a small β are far apart, and each has a larger error.
    v.found_size = v.integral_size * (1 + v.computed * v.model) + v.added_size + v.residues_size
    if is_complex:
        v.value = v.found
        v.doubt = v.found_size * (1 / _COMPLEX_LOSS)
    else:
        # Where E falls, nothing cancels.
        v.value = capped(v, v.found, (ALPHA <= 1) & (ALPHA <= BETA))
        v.doubt = where(X >= v.falls_from, 0, v.found_size * (1 / _REAL_LOSS))
    return v.recorded()


def elementary(precision: Precision) -> tuple[Expression, Function]:
    """The condition that E is exp or a cosine, and its value then for a real x."""
    v, largest = Recorder(), LARGEST_EXPONENT[precision.bits]
    is_exponential, is_wave = (ALPHA < 2) & (X > -largest), (ALPHA >= 2) & (X >= 0)
    v.exponential = only_if(is_exponential, exp(-X), NAN)
    v.wave = only_if(is_wave, call("cos", sqrt(magnitude(X))), NAN)
    v.comment("In two halves, so that only a result that is too large overflows.")
    v.half = exp(at_most(0.5 * where(ALPHA < 2, -X, sqrt(magnitude(X))), largest))
    v.hyperbolic = 0.5 * v.half * v.half + 0.5 / v.half / v.half
    grows = X < where(ALPHA < 2, 1 - largest, 0)
    v.grown = only_if(grows, where(ALPHA < 2, v.half * v.half, v.hyperbolic))
    v.value = where(grows, v.grown, where(ALPHA < 2, v.exponential, v.wave))
    is_whole = ((ALPHA >= 1) & (ALPHA <= 1)) | ((ALPHA >= 2) & (ALPHA <= 2))
    return is_whole & (BETA >= 1) & (BETA <= 1), Function(
        "elementary", ("x", "alpha"), v.recorded(), "exp(-x), or cos(sqrt(x))."
    )


@functools.cache
def two_parameters(precision: Precision = DOUBLE, is_complex: bool = False) -> Kernel:
    """The kernel. A complex x has more attempts.

    Every other one takes the second set of nodes, for a pole next to one of the first. The last two
    take the NEAR model, as e^−x may be much larger than E next to the imaginary axis.
    """
    is_bare, is_near = regions(is_complex)
    is_near = is_near | (ATTEMPT >= 2) if is_complex else is_near
    choices = {"region": (Let("region", where(is_bare, BARE, flag(is_near))),)}
    if is_complex:
        choices["shift"] = (Let("shift", ATTEMPT - 2 * flag(ATTEMPT >= 2)),)
    serves = (ALPHA >= LEAST_PARAMETER) & (ALPHA <= LARGEST_ALPHA) & (GAMMA >= 1) & (GAMMA <= 1)
    serves &= (BETA >= LEAST_BETA) & (BETA <= _LARGEST_BETA)
    serves &= (magnitude(BETA) >= LEAST_PARAMETER) | (magnitude(BETA) <= 0)
    serves &= size(X) <= (_LARGEST_COMPLEX if is_complex else DOUBLE.largest)
    return Kernel(
        "complex_plain" if is_complex else "real_plain",
        precision,
        is_complex,
        ("alpha", "beta"),
        serves,
        choices,
        attempts=4 if is_complex else 1,
        lets=_lets(precision.bits, is_complex),
        tables=_tables(precision),
    )
