"""The kernel for free α and β: E(−x) for real x, 0 < α ≤ 2 and 0 < β ≤ 4.

E(−x) is the inverse Laplace transform of g = s^(α−β)/(s^α + x) at t = 1. The kernel takes the
trapezoid rule on one parabola, and adds the share of each pole's residue that the rule misses.

The rule's error is absolute, and E is tiny where its leading terms vanish. So for β − α < 1/2 a
model s^n/(s^m + x) is subtracted. With σ = s^α and τ = s^m, the difference is

    s^n·[σ·(s^(m−n−β) − 1) + x·(s^(α−β−n) − 1)] / ((σ + x)(τ + x)),

in which both brackets are computed to full relative accuracy. There are three regions of x:

0. The usual one. n is the integer nearest to α − β, as 1/Γ(β − α) vanishes there. m is 1 about
   α = 1 and 2 about α = 2, where the whole algebraic tail vanishes, and otherwise 0.
1. Near 0: m = n = 0. That keeps E(0) = 1/Γ(β) accurate as β goes to 0, and has no pole.
2. Growing, for x well below 0: no model, and one real pole.

The transform of the model is (−x)^n·e^−x for m = 1, and 0 for m = 0. For m = 2 it is all in two
poles far outside the parabola, so the rule's sum for it is 0.
"""

import functools
import math
from dataclasses import replace

from flint import acb, arb

from mlpade.derive import balls
from mlpade.derive.language.elementary import elementary_program, small_expm1, small_sin
from mlpade.derive.language.precision import Precision
from mlpade.derive.language.program import (
    INFINITY,
    NAN,
    Case,
    Entry,
    Expression,
    Function,
    Let,
    Name,
    Number,
    Program,
    Quadrature,
    Recorder,
    Stages,
    at_least,
    at_most,
    call,
    flag,
    where,
)

LARGEST_ALPHA, LARGEST_BETA = 2, 4

# The parabola s = μ(1 + iu)² passes near the saddle of e^s·s^−β, so the terms are not much
# larger than their sum.
_MU = 2.0
# By the bits of the format: the number of nodes, and their step in u. The step keeps the error
# from the branch point below a rounding at β = 4, and the last node has a weight below one even
# beside s^4. The counts fill whole vector registers, and every s is a float exactly.
_RULES = {53: (40, 31 / 256), 24: (16, 31 / 128)}
# A pole whose missed share is below e^−this is left out. That also keeps it clear of s = 0.
_NEGLIGIBLE = {53: 48.0, 24: 20.0}
# Just below the logarithm of the largest float.
_LARGEST_EXPONENT = {53: 700.0, 24: 80.0}
# Below this |x| every share is negligible.
_LEAST_POLE = 0.004
# A pole this near to 0 is negligible, and s^−3 is still a float32.
_LEAST_LOG_RADIUS = -20
# From this α on, the model has m = 2, but only past this x: then the rule takes e^−56 of its poles.
_NEAR_TWO, _FAR_POLES = 1.9, 300

_X, _ALPHA, _BETA = Name("x"), Name("alpha"), Name("beta")
# Short of this, the real pole is so near to 0 that its share is negligible, and 1 + x is > 0.
_GROWING = _X * (1 + 16 * _ALPHA * (1 + _BETA)) + 1 <= 0
_NEAR = (_X < 0) | ((_X < 0.25) & (_BETA < 0.25)) | ((_X < _FAR_POLES) & (_ALPHA > _NEAR_TWO))

REGION = Function("region_of", ("x", "alpha", "beta"), (Let("y", where(_GROWING, 2, flag(_NEAR))),))
"""The last argument of the quadrature, for a caller that does not go through `evaluate`."""


def _tables(precision: Precision) -> dict[str, tuple[float, ...]]:
    """Two sets of nodes, at u = (k + 1/2)·step and k·step. No pole is near a node of both."""
    count, step = _RULES[precision.bits]
    columns: dict[str, list[arb]] = {"HEIGHT": [arb((k + 0.5) * step) for k in range(count)]}
    with balls.precision(120):
        for number, offset in enumerate((0.5, 0.0), 1):
            for k in range(count):
                w = acb(1, (k + offset) * step)
                s = _MU * w * w
                # Each node also stands for its mirror image, save one on the real axis.
                weight = (2 if k + offset else 1) * step * _MU / arb.pi() * w * s.exp()
                for name, value in (("LOG", s.log()), ("WEIGHT", weight)):
                    columns.setdefault(f"{name}{number}_RE", []).append(value.real)
                    columns.setdefault(f"{name}{number}_IM", []).append(value.imag)
        return {
            name: tuple(precision.nearest(balls.as_fraction(value)) for value in column)
            for name, column in columns.items()
        }


def _setup() -> tuple[Let, ...]:
    v = Recorder()
    v.comment("Each choice is a factor 0 or 1. The model is s^n/(s^m + x), and m1 says that m = 1.")
    v.grows = flag(v.region > 1.5)
    v.model = (1 - v.grows) * flag(v.beta - v.alpha < 0.5)
    v.usual = v.model * flag(v.region < 0.5)
    v.m2 = v.usual * flag(v.alpha > _NEAR_TWO)
    v.m1 = v.usual * flag((v.alpha > 0.5) & (v.alpha <= 1.5))
    v.m0 = 1 - v.m1 - v.m2
    v.n2 = v.usual * flag(v.alpha - v.beta > 1.5)
    v.n1 = v.usual * flag(v.alpha - v.beta > 0.5) - v.n2
    v.n0 = 1 - v.n1 - v.n2
    v.comment("In this order, each exponent is exact where it is small.")
    v.e_power = (v.alpha - (v.n1 + 2 * v.n2)) - v.beta
    v.f_power = where(v.model > 0, (v.m1 - v.n1) + 2 * (v.m2 - v.n2) - v.beta, -v.alpha)
    v.comment("The poles s^alpha = -x: one at the angle 0, or two at +-pi/alpha, or none.")
    v.poles = where(v.grows > 0, 1, 2 * flag(v.alpha > 1))
    v.side = v.poles * (0.5 - 1.5 * v.grows)
    v.order = where(v.poles > 0, v.alpha, 1)
    v.quarters = where(v.grows > 0, 1, (v.order - 2) / at_least(v.order, 1))
    v.angle = (1 - v.quarters) * v.HALF_PI
    v.cos_angle = small_sin(v.quarters * v.HALF_PI)
    v.sin_half = small_sin(0.5 * v.angle)
    v.cos_half = small_sin(v.HALF_PI - 0.5 * v.angle)
    v.comment("A pole crosses the parabola at u = tan(angle/2). Take the nodes farther from that.")
    v.place = v.poles * v.sin_half / (at_least(v.cos_half, 0.1) * (2 * v.STEP))
    v.second = flag(call("abs", v.place - call("floor", v.place) - 0.5) < 0.25)
    v.first = 1 - v.second
    return v.recorded()


def _nodes() -> tuple[Let, ...]:
    v = Recorder()

    def assign(name: str, value: tuple[Expression, Expression]) -> None:
        setattr(v, f"{name}_re", value[0])
        setattr(v, f"{name}_im", value[1])

    def times(a: str, b: str) -> tuple[Expression, Expression]:
        p, q, r, s = (Name(f"{name}_{part}") for name in (a, b) for part in ("re", "im"))
        return p * r - q * s, p * s + q * r

    for name, table in (("log", "LOG"), ("w", "WEIGHT")):
        re, im = (
            v.first * Name(f"{table}1_{part}") + v.second * Name(f"{table}2_{part}")
            for part in ("RE", "IM")
        )
        assign(name, (re, im))
    v.u = v.HEIGHT - v.second * (0.5 * v.STEP)
    assign("s", (v.MU * (1 - v.u * v.u), 2 * v.MU * v.u))
    assign("s2", times("s", "s"))
    for name in "ef":
        power = Name(f"{name}_power")
        v.comment(f"{name} = s^{name}_power - 1")
        rise, half = Name(f"{name}_rise"), Name(f"{name}_half")
        setattr(v, rise.text, small_expm1(power * v.log_re))
        setattr(v, half.text, small_sin(0.5 * (power * v.log_im)))
        turned = (1 + rise) * small_sin(power * v.log_im)
        assign(name, (rise - (1 + rise) * (2 * half * half), turned))
    v.comment("tau = s^m, and sigma = s^alpha is a quotient of the two powers.")
    assign("tau", (v.m0 + v.m1 * v.s_re + v.m2 * v.s2_re, v.m1 * v.s_im + v.m2 * v.s2_im))
    assign("g", (1 + v.model * v.e_re, v.model * v.e_im))
    v.over = 1 / ((1 + v.f_re) * (1 + v.f_re) + v.f_im * v.f_im)
    assign("h", ((1 + v.f_re) * v.over, -v.f_im * v.over))
    assign("ratio", times("g", "h"))
    assign("sigma", times("ratio", "tau"))
    v.comment("The term is (a + bx)/(c + dx + x^2), or for m = 0 (a + bx)/(c + x).")
    assign("sn", (v.n0 + v.n1 * v.s_re + v.n2 * v.s2_re, v.n1 * v.s_im + v.n2 * v.s2_im))
    assign("ws", times("w", "sn"))
    assign("sf", times("sigma", "f"))
    plain = 1 - v.model
    assign("j", (v.model * v.sf_re + plain * (1 + v.e_re), v.model * v.sf_im + plain * v.e_im))
    assign("a", times("ws", "j"))
    re, im = times("ws", "e")
    assign("b", (v.model * re, v.model * im))
    assign("c", times("sigma", "tau"))
    assign("d", (v.sigma_re + v.tau_re, v.sigma_im + v.tau_im))
    return v.recorded()


def _poles() -> tuple[Let, ...]:
    v = Recorder()
    v.comment("The rule misses the share 1/(1 +- exp(q)) of exp(s) s^(1-beta)/alpha.")
    v.log_radius = call("log", at_least(v.distance, _LEAST_POLE)) / v.order
    v.log_radius = at_most(v.log_radius, v.LARGEST)
    v.log_radius = at_least(v.log_radius, _LEAST_LOG_RADIUS)
    v.root = call("exp", 0.5 * v.log_radius)
    v.q_re = v.RATE - v.RATE_BY_ROOT * v.root * v.cos_half
    v.q_im = -v.RATE_BY_ROOT * v.root * v.sin_half
    v.rho = (v.first - v.second) * call("exp", at_most(v.q_re, v.NEGLIGIBLE))
    v.phase = v.root * v.root * (2 * v.sin_half * v.cos_half) + (1 - v.beta) * v.angle
    v.share = call("cos", v.phase) + v.rho * call("cos", v.phase - v.q_im)
    v.share = v.share / (1 + v.rho * (2 * call("cos", v.q_im) + v.rho))
    v.share = v.share * flag((v.q_re < v.NEGLIGIBLE) & _HAS_POLES)
    v.comment("In two halves, so that only a result that is too large overflows.")
    v.exponent = v.root * v.root * v.cos_angle + (1 - v.beta) * v.log_radius
    v.modulus = call("exp", at_most(0.5 * v.exponent, v.LARGEST))
    v.residues = v.modulus * (v.poles * v.share / v.order) * v.modulus
    v.result = v.result + v.residues
    return v.recorded()


_HAS_POLES = _X * Name("side") > _LEAST_POLE


def _quadrature() -> Quadrature:
    v = Recorder()
    v.comment("Each x goes with this factor, which is never subnormal, so that nothing overflows.")
    v.distance = call("abs", v.x)
    v.unit = 8 / (1 + v.distance)
    v.y = v.x * v.unit
    v.for_c = where(v.m0 > 0, v.unit, v.unit * v.unit)
    v.for_d = (1 - v.m0) * v.unit * v.y
    v.for_one = where(v.m0 > 0, v.y, v.y * v.y)
    point = v.recorded()
    v.top_re = v.a_re * v.unit + v.b_re * v.y
    v.top_im = v.a_im * v.unit + v.b_im * v.y
    v.bottom_re = v.c_re * v.for_c + (v.d_re * v.for_d + v.for_one)
    v.bottom_im = v.c_im * v.for_c + v.d_im * v.for_d
    v.norm = v.bottom_re * v.bottom_re + v.bottom_im * v.bottom_im
    v.term = (v.top_re * v.bottom_re + v.top_im * v.bottom_im) / v.norm
    terms = v.recorded()
    v.total = v.term
    sums = v.recorded()
    v.factor = where(v.m0 > 0, 1 / (1 + v.model * v.x), v.unit)
    v.comment("The transform of the model.")
    v.added = where(v.m1 > 0, call("exp", -v.distance) * (v.n0 - v.n1 * v.x), 0)
    v.result = v.total * v.factor + v.added
    stages = Stages(_setup(), _nodes(), point, terms, sums, v.recorded(), _poles())
    parameters = ("x", "alpha", "beta", "region")
    text = "The inverse Laplace transform, by the trapezoid rule on a parabola."
    # One of the two powers is s^0 for β = 1 and for β = α, which are the usual cases.
    vanishing = {f"{name}_power": (f"{name}_re", f"{name}_im") for name in "ef"}
    return Quadrature(
        "integrate",
        parameters,
        stages.in_order(),
        text,
        stages=stages,
        has_poles=_HAS_POLES,
        vanishing=vanishing,
    )


def _entry(integrate: Function) -> Entry:
    def outside(name: str, largest: int) -> Case:
        condition = (Name(name) <= 0) | (Name(name) > largest)
        message = f"{name} is outside 0 < {name} <= {largest}; use mlpade.mittag_leffler there"
        return Case(f"bad_{name}", condition, NAN, safe={name: Number(1.0)}, message=message)

    zero, is_known = {"x": Number(0.0)}, _ALPHA + _BETA > 0
    endless = (_X >= INFINITY) & (_ALPHA >= 2) & (_BETA <= 1)
    cases = (
        outside("alpha", LARGEST_ALPHA),
        outside("beta", LARGEST_BETA),
        Case("endless", endless, NAN, "It oscillates for ever."),
        Case("vanishing", (_X >= INFINITY) & is_known, Number(0.0)),
        Case("infinite", (-_X >= INFINITY) & is_known, INFINITY),
        Case("growing", _GROWING, integrate(_X, _ALPHA, _BETA, 2), "No model.", zero),
        Case("near", _NEAR, integrate(_X, _ALPHA, _BETA, 1), "A model with no pole.", zero),
    )
    text = f"E(-x) for real x, 0 < alpha <= {LARGEST_ALPHA} and 0 < beta <= {LARGEST_BETA}."
    return Entry(
        "evaluate", ("x", "alpha", "beta"), text, cases, integrate(_X, _ALPHA, _BETA, 0), zero
    )


@functools.cache
def free_program(precision: Precision) -> Program:
    """`evaluate(x, alpha, beta)`. Its last function is the quadrature."""
    step = _RULES[precision.bits][1]
    constants = {
        "MU": _MU,
        "STEP": step,
        "RATE": 2 * math.pi / step,
        "RATE_BY_ROOT": 2 * math.pi / step / math.sqrt(_MU),
        "NEGLIGIBLE": _NEGLIGIBLE[precision.bits],
        "LARGEST": _LARGEST_EXPONENT[precision.bits],
        "HALF_PI": math.pi / 2,
    }
    rounded = {name: precision.nearest(value) for name, value in constants.items()}
    small, integrate = elementary_program(precision), _quadrature()
    groups, functions = (rounded, *small.constants), (*small.functions, integrate)
    return Program(precision, groups, functions, (_entry(integrate),), _tables(precision))


def with_size(integrate: Quadrature) -> Quadrature:
    """The same with a last result, the size of its terms, by which a caller can vouch for it."""
    v, stages = Recorder(), integrate.stages
    v.sizes = call("abs", v.term)
    sums = v.recorded()
    v.size = v.sizes * call("abs", v.factor) + call("abs", v.added)
    finish = v.recorded()
    v.envelope = flag(v.q_re < v.NEGLIGIBLE) * v.poles / (v.order * (1 + call("abs", v.rho)))
    v.size = v.size + v.modulus * v.envelope * v.modulus
    stages = replace(
        stages,
        sums=stages.sums + sums,
        finish=stages.finish + finish,
        poles=stages.poles + v.recorded(),
    )
    return integrate.with_stages(integrate.name, stages, (*integrate.results, "size"))
