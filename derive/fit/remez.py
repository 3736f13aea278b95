"""The best rational approximation in relative error on [0, ∞], by the Remez exchange.

The numerator's degree is the denominator's less the decay, and r(0) = f(0). With k free
coefficients, the best r is the one whose error alternates at k + 1 equal peaks.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, arb_mat, arb_poly

from mlpade.derive.balls import bits_for, leading, midpoints, working_bits
from mlpade.derive.errors import ConvergenceError, SingularError
from mlpade.derive.fit.lawson import Samples, lawson
from mlpade.derive.fit.peaks import Peak, error_curve, near_roots, peaks
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.enclosed import Enclosure, Exchangeable
from mlpade.derive.function.goal import Goal, goal, value_at
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import types_of_degree
from mlpade.derive.proof.bernstein import is_positive
from mlpade.derive.rational_function import RationalFunction

# Errors are compared as doubles, and this leaves room for their differences.
_SMALLEST_ERROR = 1e-250
# The deepest exponential that is allowed takes 47 moves, and up to 100 rises in degree.
_MOST_MOVES = 160
# Below this depth, a Padé approximant of a low degree is too far from the best one to start from.
_NEAR_EXPONENTIAL = Fraction(1, 1000)


@dataclass(frozen=True)
class Refined:
    """A best approximant, and the peaks at which its error alternates."""

    rational: RationalFunction
    peaks: tuple[Peak, ...]

    @property
    def error(self) -> float:
        return max(abs(e) for _, e in self.peaks)


def _peak_count(function: Expanded, degree: int) -> int:
    return 2 * degree - function.whole_decay + 1


def resolving_digits(error: float) -> int:
    """The digits of f that show an error of this size. They go in steps, so values are reused."""
    return 15 * math.ceil(max(30, 10 - math.log10(max(error, 1e-300))) / 15)


def _bits(digits: int, degree: int) -> int:
    return 2 * bits_for(digits) + 6 * degree


def _level(
    f: Goal, points: Sequence[float | arb], values: Sequence[arb], q: arb_poly, height: arb
) -> tuple[arb_poly, arb_poly, arb]:
    """One Newton step on p(x_i)/f_i = (1 ± height)·q(x_i), from the guesses q and height."""
    degree = q.degree()
    top, origin = degree - f.function.whole_decay, f.function.at_zero(1)[0].mid()
    rows, rhs = [], []
    for i, (x, y) in enumerate(zip(points, values, strict=True)):
        if isinstance(x, float) and x == math.inf:
            p_basis, q_basis = ([int(k == n) for k in range(n + 1)] for n in (top, degree))
            weight = 1 / leading(q)
        else:
            q_basis = list(itertools.accumulate([arb(x)] * degree, arb.__mul__, initial=arb(1)))
            p_basis, weight = q_basis[: top + 1], 1 / q(arb(x))
        sign = (-1) ** i
        left, right = weight / y, -weight * (1 + sign * height)
        rows.append([left * b for b in p_basis[1:]] + [right * b for b in q_basis[1:]] + [-sign])
        rhs.append([-left * origin * p_basis[0] - right * q_basis[0] - sign * height])
    *solution, height = arb_mat(rows).solve(arb_mat(rhs), algorithm="approx").entries()
    return arb_poly([origin, *solution[:top]]), arb_poly([1, *solution[top:]]), height


def _alternating(found: list[Peak], count: int) -> list[Peak]:
    """Choose `count` peaks that alternate in sign and include the highest."""
    chosen = [
        max(run, key=lambda peak: abs(peak[1]))
        for _, run in itertools.groupby(found, key=lambda peak: peak[1] > 0)
    ]
    while len(chosen) > count:
        sizes = [abs(e) for _, e in chosen]
        k = sizes.index(min(sizes))
        if len(chosen) == count + 1 or k in (0, len(chosen) - 1):
            del chosen[0 if sizes[0] < sizes[-1] else -1]
        else:
            first = k - 1 if sizes[k - 1] < sizes[k + 1] else k
            del chosen[first : first + 2]
    if len(chosen) < count:
        raise ConvergenceError("the error alternates too few times")
    return chosen


def _exchange(f: Goal, points: list[float], q: arb_poly, guess: float = 0.0) -> Refined:
    """Level the error on the points and move them to its peaks, until the peaks are level."""
    bits, height = _bits(f.digits, q.degree()), arb(guess)
    background = f.function.hints.grid(2)
    with working_bits(bits):
        for _ in range(30):
            values = [value_at(f, x) for x in points]
            for _ in range(12):
                before = height
                p, q, height = _level(f, points, values, q, height)
                if abs(height - before) < abs(height).min(abs(1 - abs(height))) * 0.02:
                    break
            if not is_positive(q):
                raise ConvergenceError("a pole reached the axis")
            r = RationalFunction(p, q, bits)
            finite = [x for x in points if x < math.inf]
            between = [
                a * (b / a) ** t for a, b in itertools.pairwise(finite) for t in (1 / 3, 2 / 3)
            ]
            steps = 3
            if abs(height) > 0.5:  # then some peaks are narrow spikes, which take more care
                between, steps = between + [x for x in near_roots(r) if x > 0], 12
            found = peaks(error_curve(r, f), background + finite + between, steps)
            chosen = _alternating(found, len(points))
            sizes = [abs(e) for _, e in chosen]
            if max(sizes) - min(sizes) < 0.01 * min(max(sizes), 1 - max(sizes)):
                return Refined(r, tuple(chosen))
            points, height = [x for x, _ in chosen], arb(math.copysign(height, chosen[0][1]))
    raise ConvergenceError("the peaks do not level")


def _continued(function: Expanded, lower: Refined, degree: int) -> Refined:
    """Start from a lower degree: its peaks, spread over more points, and its denominator."""
    old = [math.log(x) for x, _ in lower.peaks if x < math.inf]
    if len(old) < 2:
        raise ConvergenceError("too few peaks to continue from")
    count = _peak_count(function, degree) - 1
    # In the angle θ with x = tan²(θ/2), the peaks are like Chebyshev points.
    middle = old[len(old) // 2]
    angles = [0.0, *(2 * math.atan(math.exp((y - middle) / 2)) for y in old), math.pi]
    points = []
    for i in range(count):
        k, t = divmod((i + 0.5) / (count + 0.5) * (len(old) + 0.5) + 0.5, 1)
        low = -angles[1] if k == 0 else angles[int(k)]
        angle = low * (1 - t) + angles[int(k) + 1] * t
        points.append(math.exp(middle) * math.tan(angle / 2) ** 2)
    expected = lower.error ** (degree / lower.rational.degree) / 1e3
    f = goal(function, resolving_digits(max(expected, _SMALLEST_ERROR)))
    with working_bits(lower.rational.bits):
        extra = arb_poly([1, math.exp(-middle)]) ** (degree - lower.rational.degree)
        q = midpoints(lower.rational.denominator * extra)
    return _exchange(f, [*points, math.inf], q)


def _pade_denominator(function: Expanded, degree: int) -> arb_poly:
    """The denominator of a Padé type without a pole, preferring n near (m+n)/3."""
    types = types_of_degree(degree, function.whole_decay)
    for type in sorted(types, key=lambda t: abs(2 * t[1] - t[0])):
        try:
            q = global_pade(function, type, 20).denominator
        except SingularError:
            continue
        if is_positive(q):
            return midpoints(q)
    return arb_poly([function.hints.scale, 1]) ** degree


def _from_pade(function: Expanded, degree: int, expected: float) -> Refined:
    """Start from the global Padé approximant, and let Lawson's iteration find the peaks."""
    f = goal(function, resolving_digits(max(expected, _SMALLEST_ERROR)))
    points = function.hints.grid(2 + degree // 2)
    with working_bits(2 * _bits(f.digits, degree)):
        values, origin = [value_at(f, x) for x in points], function.at_zero(1)[0].mid()
        samples = Samples(points, values, values, origin, function.whole_decay)
        fits = lawson(samples, _pade_denominator(function, degree))
        for fit, _ in itertools.islice(fits, 5, 60, 6):
            try:
                found = peaks(error_curve(fit, f), points, steps=3)
                chosen = _alternating(found, _peak_count(function, degree))
                return _exchange(f, [x for x, _ in chosen], fit.denominator)
            except (ConvergenceError, ZeroDivisionError):
                continue
    raise ConvergenceError(f"the Remez exchange did not converge at degree {degree}")


def _moved(function: Expanded, nearby: Refined) -> Refined:
    """Start from the best approximant of the same degree at nearby parameters."""
    f = goal(function, resolving_digits(nearby.error))
    return _exchange(
        f, [x for x, _ in nearby.peaks], nearby.rational.denominator, nearby.peaks[0][1]
    )


def _approached(function: Exchangeable, degree: int) -> Refined:
    """Walk to a function that is nearly an exponential, and raise the degree as the error grows."""

    farther = function.shallower
    left, stride = math.log2(10 * _NEAR_EXPONENTIAL / function.hints.exponential_depth), 2.0
    best = refine(farther(left), min(degree, 4))
    for _ in range(_MOST_MOVES):
        if not left and best.rational.degree == degree:
            return best
        # Below an error of a tenth, the peaks move little from one step to the next.
        if best.rational.degree < degree and (best.error > 0.1 or not left):
            best = _continued(farther(left), best, best.rational.degree + 1)
            continue
        try:
            best, left = _moved(farther(max(left - stride, 0)), best), max(left - stride, 0)
        except ConvergenceError:
            if stride < 1 / 4:
                raise
            stride /= 2
    raise ConvergenceError(f"the error at degree {degree} is too near 100% to level")


def refine(function: Exchangeable, degree: int, lower: Refined | None = None) -> Refined:
    """The best approximant of one degree, to 1% of its error. `lower` is a head start."""
    gain = function.gain
    expected = gain ** (degree - function.whole_decay + 1) * 1e-6 ** (function.whole_decay - 1)
    try:
        if lower is not None:
            expected = lower.error ** (degree / lower.rational.degree) * gain
            if expected < _SMALLEST_ERROR:
                raise ConvergenceError(f"the error at degree {degree} is too small to level")
            with contextlib.suppress(ConvergenceError, ZeroDivisionError):
                return _continued(function, lower, degree)
        if function.hints.exponential_depth < _NEAR_EXPONENTIAL:
            return _approached(function, degree)
        return _from_pade(function, degree, expected)
    except ZeroDivisionError:
        raise ConvergenceError(f"the equations are singular at degree {degree}") from None


def least_useful_degree(function: Expanded) -> int:
    """The least degree with an error below about 100%. One degree follows exp(−x) for 4 in x."""
    return max(function.whole_decay, math.floor(-math.log(function.hints.exponential_depth) / 4))


def refinements(function: Exchangeable, degrees: Sequence[int]) -> Iterator[Refined]:
    """The best approximants of rising degrees, each started from the last that converged."""
    lower, failures = None, 0
    for degree in degrees:
        try:
            lower, failures = refine(function, degree, lower), 0
        except ConvergenceError:
            failures += 1
            if failures == 4:  # a higher degree would only fail more slowly
                return
        else:
            yield lower


def _peak_step(
    p: arb_poly, q: arb_poly, f: Enclosure, points: list[float | arb]
) -> list[float | arb]:
    """One Newton step from each finite point towards a zero of the error's derivative."""
    factors = [
        (sign, g, g.derivative(), g.derivative().derivative())
        for sign, g in ((1, p), (-1, q), (-1, f.numerator), (1, f.denominator))
    ]
    moved = []
    for x in points:
        if isinstance(x, arb):
            slope = bend = arb(0)
            for sign, g, first, second in factors:
                value = g(x)
                ratio = first(x) / value
                slope, bend = slope + sign * ratio, bend + sign * (second(x) / value - ratio**2)
            x = (x - slope / bend).mid()
        moved.append(x)
    return moved


def polish(function: Exchangeable, refined: Refined, digits: int) -> Refined:
    """Carry the exchange on, in high precision, until `digits` of every coefficient stand.

    Where the error is nearly 1, very different coefficients give the same error, and they may
    not settle. The approximant then stays as it is: its peaks show that none is 1% better.
    """
    r = refined.rational
    # A coefficient moves about 1/error times as much as the function does.
    enclosure = function.values(digits + resolving_digits(refined.error))
    f = Goal(function, enclosure)
    bits = max(f.bits, _bits(f.digits, r.degree))
    with working_bits(bits):
        points = [x if x == math.inf else arb(x) for x, _ in refined.peaks]
        p, q, height = r.numerator, r.denominator, arb(refined.peaks[0][1])
        for _ in range(25):
            before = p.coeffs() + q.coeffs()
            points = _peak_step(p, q, enclosure, points)
            p, q, height = _level(f, points, [f.values(x) for x in points], q, height)
            after = p.coeffs() + q.coeffs()
            if all(abs(a - b) * 10**digits <= abs(a) for a, b in zip(after, before, strict=True)):
                if not (is_positive(q) and abs(height) < refined.error * 1.01):
                    break
                level = [(float(x), (-1) ** i * float(height)) for i, x in enumerate(points)]
                return Refined(RationalFunction(p, q, bits).monic(), tuple(level))
        if refined.error > 0.5:
            return Refined(replace(r, bits=bits).monic(), refined.peaks)
    raise ConvergenceError(f"the coefficients did not settle at degree {r.degree}")
