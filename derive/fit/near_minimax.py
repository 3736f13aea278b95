"""Near-minimax fits to any function that has values: one quotient, or two parts.

The scale of an error may have corners and dips, at which the Remez exchange is fragile. Lawson's
iteration on a dense grid is not, and gives up a degree at most.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from flint import arb, arb_poly

from mlpade.derive.balls import bits_for, working_bits
from mlpade.derive.errors import ConvergenceError, InputError
from mlpade.derive.fit.lawson import Samples, best_fit
from mlpade.derive.fit.quotients import Factor, FarPart, Quotients
from mlpade.derive.fit.remez import least_useful_degree, resolving_digits
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.goal import Goal, goal, scale_at, size_with_slope, value_at
from mlpade.derive.function.samples import next_to_zero
from mlpade.derive.function.wave import Wave
from mlpade.derive.rational_function import RationalFunction

MAX_FIT_DEGREE = 60
"""Past it, one round of least squares takes seconds."""
# A quotient needs a degree for about every two radians of the wave. Up to this many, that costs
# less than the logarithm, exponentials and cosine of two parts.
_MOST_RADIANS = 26
# About four for each coefficient of a part.
_PART_POINTS = 120
# The rounds of Lawson's iteration for a degree that is tried, and for the last one.
_ROUNDS, _LAST_ROUNDS = 20, 25
# By the number of rounds so far: the most that further ones were seen to gain. The first three
# find the poles. After that, levelling the error gains a factor of a few.
_MOST_GAIN = {1: math.inf, 2: math.inf, 3: 1e3, 4: 1e3}
_MOST_LEVELLING = 5
# If this many degrees do not gain a digit, full precision is past the limit of the degree.
_PATIENCE = 14
# A limit is one more sample, at an x of so many bits, whose error counts 2^_PINNED_BITS times.
_ENDLESS_BITS, _PINNED_BITS = 300, 64


def _has_limit(function: Expanded) -> bool:
    """Whether a fit must have the function's value at ∞."""
    return function.keeps_limits and function.users_decay == 0


def _bits(f: Goal, degree: int) -> int:
    """The bits for a fit. The normal equations take twice those of the fit's condition."""
    return 4 * bits_for(f.digits) + 12 * degree + 2 * _PINNED_BITS * _has_limit(f.function)


def _rising(
    f: Goal, s: Samples, unit: float, aim: float, last: int
) -> Iterator[tuple[RationalFunction, float]]:
    """Fits of rising degree, in steps that do not pass the lowest degree that meets the aim.

    Each new pole is first guessed at −unit.
    """

    def is_hopeless(errors: list[float]) -> bool:
        return min(errors) > _MOST_GAIN.get(len(errors), _MOST_LEVELLING) * aim

    # A function that grows may be a polynomial, and any denominator would then be singular.
    degree, q, before = max(s.decay, int(s.decay == 0)), arb_poly([1]), (0, 0.0)
    while True:
        with working_bits(_bits(f, degree)):
            start = q * arb_poly([1, 1 / unit]) ** (degree - q.degree())
            try:
                if degree == last:
                    fit, error = best_fit(s, start, _LAST_ROUNDS)
                else:
                    fit, error = best_fit(s, start, _ROUNDS, aim, is_hopeless)
            except ZeroDivisionError:
                fit, error = None, math.inf
        step = 1 + degree // 8
        if fit:
            yield fit, error
            error = max(error, 1e-300)  # a rational f is met exactly
            # A degree gains a factor of 10 or more, once the error is small.
            gain = math.log(max(before[1], error) / error) / max(degree - before[0], 1)
            step = int(math.log(error / aim) / max(1.3 * gain, 2.5)) if before[0] else 1
            q, before = fit.denominator, (degree, error)
        # Fits that all have poles are as hopeless as those that gain nothing.
        if degree >= last or (last == MAX_FIT_DEGREE and degree > before[0] + 2 * _PATIENCE):
            return
        degree = min(degree + min(max(step, 1), 2 + degree // 3), last)


def _no_gain(f: Goal, s: Samples, fit: RationalFunction, error: float) -> InputError:
    with working_bits(fit.bits):
        samples = zip(s.points, s.values, s.sizes, strict=True)
        _, worst = max((abs(float((fit(t) - y) / size)), float(t)) for t, y, size in samples)
    return InputError(
        f"the error of a fit to {f.function} stays at about {error:.0e} up to degree {fit.degree}, "
        f"at x = {f.function.domain.place(worst):.4g}; f may have a corner, a narrow peak or many "
        "swings there, so give a larger tol, a degree, or a shorter domain"
    )


def _meeting(f: Goal, s: Samples, unit: float, aim: float) -> RationalFunction:
    with working_bits(f.bits):
        is_constant = all(abs(y - s.origin) < aim * abs(y) for y in s.values)
    if is_constant and s.decay == 0:
        return RationalFunction(arb_poly([s.origin]), arb_poly([1]), _bits(f, 0))
    best, least, latest = least_useful_degree(f.function), 1.0, None
    for fit, error in _rising(f, s, unit, aim, MAX_FIT_DEGREE):
        if error <= aim:
            return fit.monic()
        latest = fit, error
        if error < least / 10:
            best, least = max(best, fit.degree), error
        elif fit.degree > best + _PATIENCE and not f.function.wave:
            break
    if (
        latest
        and not f.function.wave
        and (f.function.hints.may_be_rough or latest[0].degree > best + _PATIENCE)
    ):
        raise _no_gain(f, s, *latest)
    raise ConvergenceError(f"no fit up to degree {MAX_FIT_DEGREE} is good enough")


def _coefficient(f: Goal, k: int) -> arb:
    """A coefficient at 0. A callable is asked for no more digits than the fit has."""
    with working_bits(bits_for(f.digits) + 10 if f.function.hints.has_dear_digits else f.bits):
        return f.function.at_zero(k + 1)[k].mid()


def _samples(f: Goal, points: list[float], decay: int, end: float = math.inf) -> Samples:
    values, sizes = ([at(f, x) for x in points] for at in (value_at, scale_at))
    return Samples(points, values, sizes, _coefficient(f, 0), decay, end)


def _factor(function: Expanded) -> Factor | None:
    """The factor for a fractional decay. Putting its branch point by the poles saves a degree."""
    return Factor.of(function, 2.0 ** round(math.log2(_first_pole(function))))


def _whole_axis(f: Goal) -> Samples:
    """Samples of f on x ≥ 0, divided by its factor and by the power of x with which it starts."""
    function, factor, order = f.function, _factor(f.function), f.function.vanishing_order
    s = _samples(f, function.hints.grid(12), function.whole_decay)
    with working_bits(f.bits):
        if _has_limit(function):
            t = 2.0**_ENDLESS_BITS
            limit = f.values(math.inf) * arb(t) ** -function.whole_decay
            size = abs(limit) / 2**_PINNED_BITS
            s = replace(s, points=[*s.points, t], values=[*s.values, limit], sizes=[*s.sizes, size])
        if not (factor or order):
            return s
        divisors = [arb(x) ** order * (factor(x) if factor else 1) for x in s.points]
        values, sizes = (
            [(v / d).mid() for v, d in zip(part, divisors, strict=True)]
            for part in (s.values, s.sizes)
        )
        return Samples(s.points, values, sizes, _coefficient(f, order), s.decay + order)


def _with_factors(function: Expanded, fit: RationalFunction) -> Quotients:
    numerator = fit.numerator.left_shift(function.vanishing_order)
    return Quotients(replace(fit, numerator=numerator), factor=_factor(function))


def least_fit_degree(function: Expanded) -> int:
    """The lowest degree that leaves the numerator a term."""
    return max(function.whole_decay + function.vanishing_order, 1)


def _first_pole(function: Expanded) -> float:
    return 4 * function.hints.scale


def suits_one_quotient(function: Expanded, aim: float) -> bool:
    """Whether any wave fades so soon that one quotient is cheaper than two parts."""
    wave = function.wave
    return wave is None or (wave.is_damped and wave.radians(aim) <= _MOST_RADIANS)


def one_quotient(function: Expanded, aim: float) -> Quotients:
    """The quotient of the lowest degree whose error on all of x ≥ 0 is within the aim."""
    f = goal(function, resolving_digits(aim))
    return _with_factors(function, _meeting(f, _whole_axis(f), _first_pole(function), aim))


def digits_for_degree(degree: int) -> int:
    """The digits of f at which a fit of this degree is made and measured."""
    return 30 + 15 * (degree // 10)


def quotient_of_degree(function: Expanded, degree: int) -> Quotients:
    """About the best quotient of this degree."""
    f = goal(function, digits_for_degree(degree))
    for fit, _ in _rising(f, _whole_axis(f), _first_pole(function), 10.0**-f.digits, degree):
        if fit.degree == degree:
            return _with_factors(function, fit.monic())
    raise ConvergenceError(f"every fit of degree {degree} has a pole")


def _beyond(f: Goal, wave: Wave, points: list[float]) -> Samples:
    """Samples for the far part: (f − wave)/t^decay, at t = switch/x."""
    switch, values, sizes = wave.switch, [], []

    def rest(x: arb) -> arb:
        return f.values(x) - wave(x).real

    with working_bits(f.bits):
        points = [switch / t for t in points]
        for x in points:
            value, power = rest(arb(x)), (arb(x) / switch) ** wave.decay
            values.append((value * power).mid())
            sizes.append(
                (
                    size_with_slope(rest, x, value, f.function.hints.slope_bits(x)).max(
                        abs(wave(x))
                    )
                    * power
                ).mid()
            )
        origin = (f.values(math.inf) / arb(switch) ** wave.decay).mid()
        return Samples([switch / arb(x) for x in points], values, sizes, origin, 0, 1.0)


def two_parts(function: Expanded, aim: float) -> Quotients:
    """Two parts for a function with a wave. Each has the lowest degree that meets the aim."""
    f, wave = goal(function, resolving_digits(aim)), function.wave
    assert wave is not None
    angles = (math.pi / 2 * k / _PART_POINTS for k in range(1, _PART_POINTS + 1))
    chebyshev, switch = [float(f"{math.sin(angle) ** 2:.5g}") for angle in angles], wave.switch
    near = _samples(f, [*next_to_zero(function), *(switch * t for t in chebyshev)], 0, switch)
    # Where the wave has faded, the rest must keep its digits as t goes to 0.
    far = _beyond(f, wave, [*(2.0**-k for k in range(14, 120, 6)), *chebyshev])
    return Quotients(
        _meeting(f, near, _first_pole(function), aim),
        FarPart(switch, _meeting(f, far, 1.0, aim), wave),
    )
