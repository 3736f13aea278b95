"""Finding an inverse: fit its first guess, choose its steps, and measure its error."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.fit.lawson import Samples, best_fit
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.forms.measuring import sample_near
from mlpade.derive.forms.quotient.inverse import ChordInversion
from mlpade.derive.forms.quotient.program import Switched
from mlpade.derive.forms.quotient.ratio_inverse import Ends, RatioInversion
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.goal import Goal, goal, users_value
from mlpade.derive.function.samples import sample_points
from mlpade.derive.proof.bernstein import is_positive
from mlpade.language.precision import Precision
from mlpade.language.run import on_arrays

# Each step then gains about five digits.
_GUESS_ERROR = 1e-5
_ROUNDS = 12
_MAX_STEPS = 6
_MOST_GUESS_DEGREE = 30
# Errors and degrees to try. Slow growth leaves fractional powers in the correction, which a
# rational function follows only roughly, so it takes more steps.
_RATIO_GUESSES = ((_GUESS_ERROR, 10), (3e-4, 20))
# Nearer than this share to an end that is not 0, y has too few digits to say anything about x.
_NEAREST_SHARE = 2.0**-36
# Within so many times its error of an end's value, an approximant may turn where f does not.
_BLURRED = 16
# Fewer samples than this cannot show whether a first guess fits.
_LEAST_POINTS = 4

Guess = list[tuple[float, ...]]
"""The coefficients of G and of H."""


def require_monotone(function: Expanded) -> None:
    """Refuse a function that is neither known nor seen to rise or to fall."""
    if function.is_known_to_fall:
        return
    if not function.has_values:
        raise InputError(f"an inverse of {function} needs its values; give Expansions a value")
    f = goal(function.unsquared)
    with working_bits(f.bits):
        values = [users_value(f, x) for x in f.function.hints.grid(24)]
        # A smaller change than this is the error of the values.
        moves = {b > a for a, b in itertools.pairwise(values) if abs(b - a) > abs(a) * 1e-28}
    if len(moves) != 1:
        raise InputError(
            f"at {function} the function is not monotone, so no inverse is written; "
            "leave out --inverse"
        )


def _abscissae(function: Expanded, r: Quotients, limit: arb) -> Iterator[float]:
    """Points that are dense in log x and, where r is like exp(−x), in log(r − limit) too."""
    for a, b in itertools.pairwise(function.hints.grid(2)):
        fall = float(abs((r(a) - limit) / (r(b) - limit)).log())
        # Where exp(−x) gives way to the power law, the inverse has a sharp knee.
        knee = b - a if function.hints.has_knee and b < 100 else 0
        count = math.ceil(1.5 * max(abs(fall), knee))
        yield from (a + (b - a) * k / count for k in range(count))
    yield from (b * 1e3, b * 1e30)


def _is_hopeless(aim: float, errors: list[float]) -> bool:
    """Whether to give a degree up. After five rounds, levelling gains less than a factor of 10."""
    return len(errors) >= 5 and errors[-1] > 10 * aim


def _guess(
    samples: Samples, most: int, floats: Precision, aim: float = _GUESS_ERROR
) -> Guess | None:
    """Polynomials G and H of the lowest degree whose quotient guesses the samples closely."""
    t, rest = arb_poly([0, 1]), arb_poly([1, -1])
    if all(abs(value / samples.origin - 1) < aim for value in samples.values):
        origin = floats.nearest(float(samples.origin))
        return [(origin, origin), (1.0, 1.0)]  # a fit would be singular
    for degree in range(1, most + 1):
        start = arb_poly([1, 1]) ** degree
        fit, error = best_fit(samples, start, _ROUNDS, aim, functools.partial(_is_hopeless, aim))
        if fit and error < aim:
            g, h = (
                sum((p[k] * rest**k * t ** (degree - k) for k in range(degree + 1)), arb_poly())
                for p in (fit.numerator, fit.denominator)
            )
            return [tuple(floats.nearest(float(c / h[0])) for c in p.coeffs()) for p in (g, h)]
    return None


def _falls_like_e(function: Expanded) -> bool:
    with working_bits(64):
        origin, slope = function.at_zero(2)
    return bool(function.domain.is_plain and function.decay in (1, 2) and origin > 0 and slope < 0)


def _quick_inversion(function: Expanded, r: Quotients, scheme: Switched) -> ChordInversion | None:
    if not r.far and not is_positive(-r.near.slope()):
        raise InputError(
            "this approximant is not monotone, so it has no inverse; "
            "ask for a smaller tolerance or another type"
        )
    decay, near = function.whole_decay, r.near
    # A square root costs time, but shortens the guess and makes a decay of x^−2 rational.
    for root, most in [(1, 7), (2, _MOST_GUESS_DEGREE)][decay - 1 :]:
        points, values = [], []
        for x in _abscissae(function, r, arb(0)):
            t = (r(x) / r(0.0)).root(root)
            points.append(float(1 / t - 1))
            values.append((x * t ** (root // decay) / (1 - t)).mid())
        origin = (-root * near.numerator[0] * near.denominator[0] / near.slope()[0]).mid()
        if guess := _guess(Samples(points, values, values, origin, 0), most, scheme.precision):
            return ChordInversion(
                root, guess[0], guess[1], 0, *scheme([0.0, scheme.switch]).tolist()
            )
    return None


def _ends(function: Expanded, scheme: Switched) -> Ends:
    domain, nearest = function.domain, scheme.precision.nearest
    places = (0.0, math.inf, function.hints.scale, 2 * function.hints.scale)
    origin, limit, middle, later = scheme([domain.place(v) for v in places]).tolist()
    with working_bits(64):
        a, b = function.leading_terms()
    # The float for an end may be just inside it, and then has a value of its own.
    decay = function.users_decay
    origin = math.copysign(math.inf, origin) if domain.pole else nearest(float(a[0]))
    limit = math.copysign(math.inf, limit) if decay < 0 else 0.0 if decay else limit
    first, last = (end if math.isfinite(end) else middle for end in (origin, limit))
    span = nearest(last - first if last != first else later - middle)
    if math.isinf(limit) and 0 < origin * limit and not domain.pole:  # t is then a power of y
        span = origin
    rise = domain.pole or next((k for k, c in enumerate(a) if k and not c.is_zero()), 1)
    approach = next((Fraction(k) for k, c in enumerate(b) if k and not c.is_zero()), None)
    return Ends(origin, limit, span, rise, abs(decay) or approach, middle)


def _says_enough(y: float | arb, ends: Ends, share: float) -> bool:
    return all(
        abs(y - end) > share * abs(end) for end in (ends.origin, ends.limit) if abs(end) < math.inf
    )


def _too_flat(function: Expanded, error: float) -> InputError:
    cure = "a smaller tol, or " if error > _NEAREST_SHARE else ""
    return InputError(
        f"{function} changes too little for its value to tell x; give {cure}the function less "
        "its constant part, or leave out --inverse"
    )


def _ratio_inversion(
    function: Expanded, r: Quotients, scheme: Switched, error: float
) -> RatioInversion | None:
    if r.near.slope().degree() < 0 and not r.factor:  # the approximant is a constant
        raise _too_flat(function, error)
    ends, points, values = _ends(function, scheme), [], []
    origin, limit = r(0.0), arb(0) if function.users_decay else r(math.inf)
    share = _BLURRED * max(error, scheme.precision.unit)
    for x in sorted({*_abscissae(function, r, limit), *function.hints.grid(2)}):
        if _says_enough(r(x), ends, max(_NEAREST_SHARE, min(_BLURRED * share, 0.1))):
            ratio = ends.ratio(r(x), origin, limit).mid()
            if not ratio > 0:
                return None
            points.append(ratio)
            values.append((x / ratio).mid())
    if len(points) < _LEAST_POINTS:
        raise _too_flat(function, error)
    samples = Samples(points, values, values, values[0], 0)
    blur = share * abs(ends.limit) if math.isfinite(ends.limit) else 0.0
    for aim, most in _RATIO_GUESSES:
        if guess := _guess(samples, most, scheme.precision, aim):
            return RatioInversion(ends, guess[0], guess[1], 0, scheme.precision.nearest(blur))
    return None


class _Known(NamedTuple):
    """A test case for an inverse: y, the true x, and what an error in each is divided by."""

    y: float
    x: arb
    y_scale: float
    x_scale: arb


def _known(f: Goal, v: float, floats: Precision, ends: Ends | None) -> _Known | None:
    domain = f.function.domain
    if (sample := sample_near(f, v, replace(floats, for_tensors=False))) is None:
        return None
    x, value, _ = sample
    is_usable = ends is None or (v > floats.floor and _says_enough(value, ends, 1e4 * floats.unit))
    if not (is_usable and floats.floor <= abs(value) <= floats.largest / 2):
        return None
    here = ball(Fraction(domain.v_of_real(x)))
    step, y = (
        (here if ends else here + f.function.hints.scale) * 2.0**-40,
        floats.nearest(float(value)),
    )
    with working_bits(f.bits + 2100 * (not domain.is_half_line)):  # x may be next to an end
        moved = domain.x_at(here + step) - domain.x_at(here)
    slope = (users_value(f, (here + step).mid()) - value) / moved
    size = abs(arb(x)).max(abs(moved) * 2**40 if ends else 0)
    y_scale = abs(y) if domain.is_half_line else max(abs(y), float(abs(size * slope)))
    return _Known(y, x + (y - value) / slope, y_scale, abs(value / slope).max(size))


@functools.lru_cache(maxsize=64)
def inverted(
    function: Expanded, r: Quotients, scheme: Switched, error: float = 0.0
) -> tuple[ChordInversion | RatioInversion, float]:
    """The inversion of a scheme, and its measured relative error over max(1, condition).

    r is in the variable v. If its `error` is given, it need only be monotone up to that.
    """
    require_monotone(function := function.unsquared)
    floats, f = scheme.precision, goal(function)
    cure = f"use {function.names.other_inverse}"
    with working_bits(max(r.bits, 800)):
        inversion: ChordInversion | RatioInversion | None
        if _falls_like_e(function):
            inversion = _quick_inversion(function, r, scheme)
        else:
            inversion = _ratio_inversion(function, r, scheme, error)
    if inversion is None:
        raise InputError(f"no first guess fits this inverse; {cure}")
    ends = inversion.ends if isinstance(inversion, RatioInversion) else None
    with working_bits(f.bits):
        # At the largest x, rounding y may take the answer past overflow.
        points = sample_points(function, 3000, floats.dtype)[:-1]
        samples = [known for v in points if (known := _known(f, v, floats, ends))]
    if not samples:
        raise _too_flat(function, error)
    y, sizes = [sample.y for sample in samples], [sample.y_scale for sample in samples]
    if ends and not function.is_relative:  # next to a zero, no x meets y to its last digits
        sizes = [
            max(size, abs(ends.origin if math.isfinite(ends.origin) else ends.span))
            for size in sizes
        ]
    # Where r may turn, y is met only to its error.
    slack = [
        0.0 if not ends or _says_enough(v, ends, 1e4 * error) else 2 * _BLURRED * error for v in y
    ]
    for steps in range(1, _MAX_STEPS + 1):
        inversion = replace(inversion, steps=steps)
        found = on_arrays(scheme.program() + inversion.program(scheme), "inverse")(y)
        back = scheme(found.clip(*sorted(scheme.extremes)))  # the float at a pole has no value
        # Below this residual, further steps only stir the rounding errors.
        if (residual := (abs(back - y) / sizes - slack).max()) < 36 * floats.unit:
            break
    if not residual < 1000 * floats.unit:
        wider = ", or double precision" if floats.bits < 53 else ""
        raise InputError(
            f"the inverse does not converge in {floats.dtype} at {function}; {cure}{wider}"
        )
    with working_bits(128):
        pairs = zip(found.tolist(), samples, strict=True)
        return inversion, max(float(abs(x - known.x) / known.x_scale) for x, known in pairs)
