"""Locating the peaks of an approximant's error on [0, ∞]."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from mlpade.derive.balls import working_bits
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.function.goal import Goal, error_at, scale_at
from mlpade.derive.rational_function import RationalFunction, roots

Curve = Callable[[float], float]
Peak = tuple[float, float]
"""A local extremum: x, which may be ∞, and the signed error there."""


@dataclass(frozen=True)
class Measured:
    """The largest errors that were found, and where. `relative` may be the scaled error."""

    relative: float
    relative_at: float
    absolute: float
    absolute_at: float


def error_curve(r: Callable[[float], Any], f: Goal) -> Curve:
    """The signed error of r over the scale of f, for use inside `working_bits`."""
    return lambda x: error_at(f, x, r(x))


def _climb(error: Curve, bracket: list[Peak], steps: int) -> Peak:
    """Improve the middle one of three points, by parabolas through the best three in log x."""
    sign = math.copysign(1, bracket[1][1])
    (a, fa), (b, fb), (c, fc) = ((x, sign * e) for x, e in bracket)
    for _ in range(steps):
        left, right = math.log(b / a), math.log(c / b)
        rise, fall = (fb - fa) * right, (fb - fc) * left
        if not 0 < rise + fall < math.inf:
            break
        step = (rise * right - fall * left) / (2 * (rise + fall))
        if abs(step) < 1e-5 * (left + right):
            break
        x = b * math.exp(step)
        fx = sign * error(x)
        if fx > fb:
            (a, fa), (c, fc) = ((b, fb), (c, fc)) if x > b else ((a, fa), (b, fb))
            b, fb = x, fx
        elif x > b:
            c, fc = x, fx
        else:
            a, fa = x, fx
    return b, sign * fb


def peaks(error: Curve, points: Iterable[float], steps: int = 12) -> list[Peak]:
    """The local maxima of |error| that the positive points bracket, and the value at ∞."""
    samples = [(x, error(x)) for x in sorted(set(points))]
    found = []
    for before, here, after in zip(samples, samples[1:], samples[2:], strict=False):
        sign = math.copysign(1, here[1])
        if sign * before[1] < sign * here[1] >= sign * after[1]:
            found.append(_climb(error, [before, here, after], steps))
    limit = error(math.inf)
    # Where the error has levelled off at its limit, rounding makes peaks that are none.
    while found and math.isclose(found[-1][1], limit, rel_tol=1e-9):
        found.pop()
    return [*found, (math.inf, limit)]


def near_roots(r: RationalFunction) -> Iterable[float]:
    """Points around each pole and zero: one near the axis makes a spike that a grid would miss."""
    with working_bits(64):
        singular = [complex(z) for z in roots(r.numerator) + roots(r.denominator)]
    for z in singular:
        yield from (abs(z) * 2.0**k for k in range(-6, 7))
        if abs(z.imag) < z.real:
            width = max(abs(z.imag), 1e-14 * z.real)
            yield from (z.real + width * k / 2 for k in range(-8, 9))


def _points(r: Quotients, f: Goal) -> list[float]:
    spikes = [r.far.switch] if r.far else near_roots(r.near)
    return [x for x in itertools.chain(f.function.hints.grid(8 + r.degree), spikes) if x > 0]


def measure(r: Quotients, f: Goal) -> Measured:
    """The largest errors of r, which has no pole on x ≥ 0."""
    points, domain = _points(r, f), f.function.domain
    decay = f.function.users_decay
    with working_bits(r.bits):
        relative = functools.cache(error_curve(r, f))
        # In this unit, absolute errors are doubles even where the values are not.
        unit = scale_at(f, f.function.hints.scale)

        def absolute(x: float) -> float:
            if x == math.inf and decay:
                return 0.0
            factor = domain.place(x) if domain.has_factor_x else 1.0
            return relative(x) * float(scale_at(f, x) / unit) * factor

        (x, e), (y, d) = (
            max([(0.0, curve(0.0)), *peaks(curve, points)], key=lambda peak: abs(peak[1]))
            for curve in (relative, absolute)
        )
        # Where f grows, even the last digit of its leading coefficient makes an error that does.
        if decay < 0 or domain.pole:
            return Measured(abs(e), x, math.inf, 0.0 if domain.pole else math.inf)
        return Measured(abs(e), x, float(abs(d) * unit), y)


def largest_error(r: Quotients, f: Goal, low: float, high: float) -> float:
    """The largest error on a part of x ≥ 0 that holds no pole. It may reach to ∞."""
    with working_bits(r.bits):
        error, points = error_curve(r, f), _points(r, f)
        # Points just inside the ends bracket a peak that is next to one.
        ends = [x for x in (low, low * (1 + 1e-6), high * (1 - 1e-6), high) if low <= x <= high]
        inside = [x for x in (*points, *ends) if low <= x <= high and 0 < x < math.inf]
        found = [e for x, e in peaks(error, inside) if x <= high]
        return max(map(abs, [*found, *map(error, ends)]))
