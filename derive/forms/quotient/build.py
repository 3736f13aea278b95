"""From a rational function in high precision to the constants of its scheme."""

import functools
import itertools
import math
import operator
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flint import arb, arb_poly, fmpz_mat

from mlpade.derive import balls
from mlpade.derive.balls import as_fraction, ball, leading, log_size, midpoints
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import InputError
from mlpade.derive.fit.quotients import Factor, Quotients
from mlpade.derive.forms.form import Inverse
from mlpade.derive.forms.measuring import cases as cases
from mlpade.derive.forms.measuring import measure as measure
from mlpade.derive.forms.quotient.inverting import inverted
from mlpade.derive.forms.quotient.oscillation import Oscillation, wave_constants
from mlpade.derive.forms.quotient.product import Product
from mlpade.derive.forms.quotient.program import Scheme, Switched
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.proof.bound import stated
from mlpade.derive.rational_function import RationalFunction, roots
from mlpade.language.precision import Constant, Precision
from mlpade.language.run import run

_NUDGES = sorted(range(-8, 9), key=abs)
# A longer tail means that the switch is not yet past the poles.
_MAX_TAIL = 60
# Tensor libraries evaluate both sides at every point, so there the tail should be short.
_SHORT_TAIL = 8
_SWITCHES = [float(f"{m}e{k}") for k in range(1, 21) for m in (1, 2, 5)][:-2]


def _rounded(value: arb, precision: Precision) -> Constant:
    return precision.constant(as_fraction(value))


def _nudged(value: Constant, ulps: int, precision: Precision) -> float:
    return precision.nearest(Fraction(value) + ulps * Fraction(precision.ulp(float(value))))


def _quadratic(a: Constant, b: Constant, precision: Precision) -> tuple[Constant, Constant]:
    """Move b a little, so that a² + b is the same float with and without a fused multiply-add."""
    square, nearest = Fraction(a) ** 2, precision.nearest
    for c in (_nudged(b, k, precision) for k in _NUDGES):
        if nearest(Fraction(nearest(square)) + Fraction(c)) == nearest(square + Fraction(c)):
            return a, c
    return a, b


def factor(polynomial: arb_poly, precision: Precision) -> tuple[arb_poly, Product]:
    """Take out zeros, nearest to the positive axis first, until the coefficients have one sign."""
    rest, quadratics, zeros = midpoints(polynomial), [], []
    if rest[0].is_zero():
        rest, product = factor(rest.right_shift(1), precision)
        return rest, replace(product, power=product.power + 1)
    remaining = None
    while any(c.mid() * leading(rest).mid() < 0 for c in rest.coeffs()):
        remaining = remaining or (z for z in roots(polynomial) if z.imag >= 0)
        z = next(remaining)
        if z.imag.is_zero():
            zeros.append(_rounded(z.real, precision))
            rest //= arb_poly([-z.real, 1])
        else:
            a, b = _rounded(z.real, precision), _rounded(z.imag**2, precision)
            quadratics.append(_quadratic(a, b, precision))
            rest //= arb_poly([abs(z) ** 2, -2 * z.real, 1])
    return rest, Product((), tuple(quadratics), tuple(zeros))


def scaled(part: tuple[arb_poly, Product], unit: arb, precision: Precision) -> Product:
    """A factored polynomial times `unit`, rounded."""
    rest, factors = part
    return replace(
        factors, coefficients=tuple(_rounded(c * unit, precision) for c in rest.coeffs())
    )


def _at_zero(product: Product, precision: Precision) -> Fraction:
    value, nearest = Fraction(0 if product.power else product.coefficients[0]), precision.nearest
    squares = (nearest(Fraction(a) ** 2 + Fraction(b)) for a, b in product.quadratics)
    for each in (*squares, *(-z for z in product.zeros)):
        value = Fraction(nearest(value * Fraction(each)))
    return value


def _pinned(
    top: tuple[arb_poly, Product],
    bottom: tuple[arb_poly, Product],
    unit: arb,
    origin: Constant,
    precision: Precision,
) -> list[Product]:
    """Round both parts, times about `unit`, so that the scheme gives exactly `origin` at 0.

    Without factors the first try does that. With them, the constant terms move a few units in
    the last place, and the common scale changes if the quotient steps over `origin`.
    """
    nudges = sorted(itertools.product(_NUDGES[:7], repeat=2), key=lambda v: abs(v[0]) + abs(v[1]))
    for scale in range(32, 64):
        plain = [scaled(part, unit * scale / 32, precision) for part in (top, bottom)]
        for ulps in nudges:
            p, q = (
                replace(
                    c, coefficients=(_nudged(c.coefficients[0], k, precision), *c.coefficients[1:])
                )
                for c, k in zip(plain, ulps, strict=True)
            )
            if precision.nearest(_at_zero(p, precision) / _at_zero(q, precision)) == origin:
                return [p, q]
    return [p, q]


def _terms_at_infinity(r: RationalFunction, factor: Factor | None) -> Iterator[arb]:
    """The coefficients of r's own series in 1/x. With a factor, they are those beside x^power."""
    p, q = (list(reversed(c.coeffs())) for c in (r.numerator, r.denominator))
    series: list[arb] = []
    weights = [factor(math.inf)] if factor else []
    for k in itertools.count():
        known = sum(q[j] * series[k - j] for j in range(1, min(k, r.degree) + 1))
        series.append((((p[k] if k < len(p) else 0) - known) / leading(r.denominator)).mid())
        if factor is None:
            yield series[-1]
        else:
            yield sum(map(operator.mul, weights, reversed(series)), arb(0)).mid()
            weights.append(weights[-1] * factor.scale * ball((factor.power - k) / (k + 1)))


def tail_series(exact: Quotients, switch: float, negligible: float) -> list[arb] | None:
    """The fewest terms of the series in 1/x that leave a negligible rest past the switch."""
    # Terms may vanish by symmetry, but not as many in a row as the recurrence has.
    terms, ahead = _terms_at_infinity(exact.near, exact.factor), exact.near.degree + 2
    series = list(itertools.islice(terms, ahead))
    for count in range(1, _MAX_TAIL - 1):
        series.append(next(terms))
        sizes = [abs(c) / arb(switch) ** j for j, c in enumerate(series[count:], count)]
        if max(sizes[0] + sizes[1], *sizes) < abs(series[0]) * negligible:
            return series[:count]
    return None


def _tail(exact: Quotients, switch: float, precision: Precision) -> tuple[Constant, ...]:
    """The rounded series, cut at a 512th of a rounding error; empty if it does not converge."""
    series = tail_series(exact, switch, precision.unit / 512) or []
    tail = [_rounded(c, precision) for c in series]
    if not all(math.isfinite(c) for c in tail):
        return ()
    return tuple(
        0.0 if precision.for_tensors and abs(float(c)) < precision.normal else c for c in tail
    )


def _switches(function: Expanded, precision: Precision) -> list[float]:
    """The switches to try, rising. They move with the function's scale, if that is far from 1."""
    decades = math.log10(function.hints.scale)
    unit = 10.0 ** round(decades) if abs(decades) > 3.5 else 1.0
    return [s for s in (precision.nearest(unit * s) for s in _SWITCHES) if s < math.inf]


def _does_not_fit(function: Expanded, r: RationalFunction, precision: Precision) -> InputError:
    cure = "a lower degree" if not precision.is_single else "a lower degree, or double precision"
    cure += "" if 1e-3 < function.hints.scale < 1e3 else ", or a unit in which x is nearer to 1"
    where = " with room for its gradient" if precision.for_tensors else ""
    return InputError(
        f"degree {r.degree} does not fit in {precision.dtype}{where} at {function}; use {cure}"
    )


def rounded_quotient(r: RationalFunction, precision: Precision) -> tuple[list[Product], arb]:
    """The numerator and the denominator, and the factor by which both are scaled."""
    # Dividing out a zero that is far beyond the others costs its size in bits for each degree.
    sizes = [log_size(c) for c in r.numerator.coeffs() if not c.is_zero()]
    jump = max((a - b for a, b in itertools.pairwise(sizes)), default=0)
    with balls.working_bits(r.bits + 1.5 * r.degree * max(jump - 10, 0)):
        top, bottom = factor(r.numerator, precision), factor(r.denominator, precision)
        (p, _), (q, _) = top, bottom
        # q(0) is 1, or a larger power of two that keeps small coefficients well clear of underflow.
        smallest = min(log_size(c / q[0]) for c in p.coeffs() + q.coeffs() if not c.is_zero())
        room = math.floor(-0.88 * precision.least_exponent)
        unit = arb(2) ** max(0, math.ceil(-smallest / math.log(2)) - room) / q[0]
        if top[1].power:  # over a small denominator, the numerator would underflow before f does
            unit *= arb(2) ** max(
                0, math.ceil(-log_size(r.denominator[0] * unit) / math.log(2) - 1e-9)
            )
        return _pinned(top, bottom, unit, _rounded(r(0.0), precision), precision), unit


def tail_in_double(exact: Quotients) -> tuple[float, list[arb]] | None:
    """The latest switch up to which r's own polynomials are doubles, and its series past that."""
    r = exact.near
    with balls.working_bits(r.bits):
        count = max(r.numerator.length(), r.denominator.length())
        sizes = arb_poly([abs(r.numerator[k]) + abs(r.denominator[k]) for k in range(count)])
        for switch in reversed(_SWITCHES):
            if sizes(arb(switch)) < 1e300 and (series := tail_series(exact, switch, 1e-19)):
                return switch, series
    return None


def round_scheme(function: Expanded, exact: Quotients, precision: Precision) -> Scheme:
    """The scheme, with each constant rounded to nearest, and the latest switch that fits."""
    r, decay, wording = exact.near, function.whole_decay, function.names.wording
    if exact.far:
        (p, q), far = (rounded_quotient(part, precision)[0] for part in (r, exact.far.quotient))
        oscillation = Oscillation(far[0], far[1], wave_constants(exact.far, precision))
        return Scheme(precision, p, q, exact.far.switch, decay, (), oscillation, wording)
    function.require_floats(precision.dtype)
    (p, q), unit = rounded_quotient(r, precision)
    most = precision.largest / 2**10  # rounding needs a little room below overflow
    with balls.working_bits(r.bits):
        for switch in _switches(function, precision)[::-1]:
            size = abs(r.numerator(arb(switch))) + abs(r.denominator(arb(switch)))
            if size * abs(unit) < most > switch**2 and (tail := _tail(exact, switch, precision)):
                return Scheme(
                    precision, p, q, switch, decay, tail, wording=wording, factor=exact.factor
                )
    raise _does_not_fit(function, r, precision)


def tensor_scheme(function: Expanded, exact: Quotients, scheme: Scheme) -> Scheme:
    """A scheme for automatic differentiation, which divides by the squared denominator.

    So the switch comes as early as a short tail allows, and a power of two centres the
    denominator's range on 1.
    """
    r, precision = exact.near, scheme.precision.on_tensors()
    if scheme.oscillation:
        return replace(scheme, precision=precision)
    p, q = scheme.numerator, scheme.denominator
    # No coefficient may be flushed, and a flushed term must be negligible beside the first.
    least = min(abs(float(c)) for c in p.coefficients + q.coefficients if c)
    least = min(least, abs(float(p.coefficients[0])) * precision.unit)
    first = math.log2(abs(_at_zero(q, precision)))
    switches = [s for s in _switches(function, precision) if s <= scheme.switch]
    with balls.working_bits(r.bits):
        for longest, switch in itertools.product((_SHORT_TAIL, _MAX_TAIL), switches):
            growth = log_size(r.denominator(arb(switch)) / r.denominator[0]) / math.log(2)
            shift = max(
                -round(first + growth / 2),
                math.ceil(precision.least_exponent - math.log2(least)) + 8,
            )
            has_room = 2 * (first + growth + shift) < -precision.least_exponent - 8
            if has_room and 0 < len(tail := _tail(exact, switch, precision)) <= longest:
                p, q = (
                    replace(c, coefficients=tuple(math.ldexp(v, shift) for v in c.coefficients))
                    for c in (p, q)
                )
                return replace(
                    scheme,
                    precision=precision,
                    numerator=p,
                    denominator=q,
                    switch=switch,
                    tail=tail,
                )
    raise _does_not_fit(function, r, precision)


def tune_scheme(function: Expanded, r: RationalFunction, scheme: Scheme) -> Scheme:
    """Move the coefficients by whole units in the last place, so that their roundings cancel.

    The error is linear in the moves, so the best moves are a closest vector in a lattice, which
    LLL reduction finds well enough (the idea of Brisebarre and Chevillard, 2007).
    """
    precision, points = scheme.precision, [x for x in function.hints.grid(3) if x <= scheme.switch]
    # One rounding error becomes 2^30. The penalty keeps the moves so small that they act linearly.
    magnify, penalty, anchor = 2.0**30 / precision.unit, 2 ** (30 - precision.bits // 3 - 1), 2**40
    parts = {1: scheme.numerator.coefficients, -1: scheme.denominator.coefficients}
    with balls.working_bits(r.bits):
        exact = {name: arb(value) for name, value in scheme.constants.items()}
        near = scheme.sides.near
        residual = [float(run(near, exact | {"x": arb(x)}) / r(x) - 1) for x in points]
        effects = []
        for sign, coefficients in parts.items():
            sums = [arb_poly(list(coefficients))(arb(x)) for x in points]
            for k, c in enumerate(coefficients[1:], 1):
                shares = (arb(x) ** k / total for x, total in zip(points, sums, strict=True))
                effects.append([float(sign * precision.ulp(float(c)) * share) for share in shares])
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
    p, q = ((c[0], *(_nudged(v, next(moves), precision) for v in c[1:])) for c in parts.values())
    return replace(
        scheme,
        numerator=replace(scheme.numerator, coefficients=p),
        denominator=replace(scheme.denominator, coefficients=q),
    )


@functools.lru_cache(maxsize=64)
def build(derivation: Derivation, for_tensors: bool) -> Scheme:
    """The scheme in the variable t. A Padé type keeps its coefficients, rounded to nearest."""
    function, exact, precision = derivation.function, derivation.exact, derivation.precision
    if for_tensors:
        return tensor_scheme(function, exact, build(derivation, False))
    scheme = round_scheme(function, exact, precision)
    is_tuned = derivation.method == "minimax"
    return tune_scheme(function, exact.near, scheme) if is_tuned else scheme


def invert(derivation: Derivation, evaluator: Switched, blur: float = 0.0) -> Inverse:
    """The inverse of an evaluator that need be monotone only up to the relative error `blur`."""
    inversion, error = inverted(derivation.function, derivation.exact_in_v, evaluator, blur)
    kind = "relative error {} times the larger of 1 and the condition number"
    if not evaluator.domain.is_half_line:
        kind = "error {} times the largest of |x|, |f/f'| and the distance to the nearer end"
    words = f"inverse: measured {kind.format(stated(error))}, after {inversion.steps} steps."
    return Inverse(inversion, words, inversion.data, 40 * blur)
