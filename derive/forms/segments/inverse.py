"""The inverse of a monotone function as a source of values, so that it can get a table too."""

import bisect
import functools
import math

from flint import acb, arb

from mlpade.derive.balls import as_fraction, ball, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.forms.segments.cutting import stretches_of
from mlpade.derive.forms.segments.ends import limit
from mlpade.derive.forms.segments.program import Segments
from mlpade.derive.forms.segments.stretch import BITS, LEAST, Sampler
from mlpade.derive.function.approximand import Sourced
from mlpade.derive.function.domain import END_BITS, ZERO, Domain, End

# Next to a limit, y shares up to 110 bits with it, and those say nothing of x.
_BITS = BITS + 112
# An x that is this far outside the doubles stands for an end at 0 or at infinity.
_OUTSIDE = 1100


class Inverted:
    """The x with f(x) = y. Each root is bracketed, between values that were found before."""

    has_balls = True

    def __init__(self, function: Sourced, ends: tuple[End, End], rises: bool) -> None:
        self._sampler, self._sign = Sampler(function.source, _BITS), 1 if rises else -1
        with working_bits(2 * _BITS):
            low, high = (self._next_to(end, side) for end, side in zip(ends, (1, -1), strict=True))
            sizes = [
                arb((1, sign * k))
                for k in range(_OUTSIDE)
                if k < 8 or k % 64 == 0
                for sign in (1, -1)
            ]
            points = [
                low,
                high,
                *(sign * size for size in (*sizes, arb((1, -_OUTSIDE))) for sign in (1, -1)),
            ]
            inside = sorted({x.man_exp(): x for x in points if low <= x <= high}.values(), key=abs)
            found = [
                (self._rising(x), x) for x in sorted(inside, key=lambda x: abs(abs(x).log()).mid())
            ]
        self._known = sorted((pair for pair in found if pair[0].is_finite()), key=lambda p: p[1])

    @staticmethod
    def _next_to(end: End, inwards: int) -> arb:
        if not end.is_finite:
            return arb((-inwards, _OUTSIDE))
        gap = abs(end.ball()) / 2 ** (BITS + 16) if float(end) else arb((1, -_OUTSIDE))
        return (end.ball() + inwards * gap).mid()

    def _rising(self, x: arb) -> arb:
        return self._sign * self._sampler(x, x)

    def _root(self, y: arb, index: int) -> arb:
        """Secants, and bisection where they are slow. It ends when the bracket has closed."""
        (below, a), (above, b) = self._known[index - 1 : index + 1]
        last, newest, step = (below, a), (above, b), b - a
        while a * b > 0 and b - a > (tolerance := abs(a) / 2 ** (BITS + 8)):
            (u, p), (v, q) = last, newest
            x = (q - (v - y) * (q - p) / (v - u)).mid()
            if abs(x - q) < tolerance / 2:  # a step past the root closes the bracket
                x = (q + (tolerance if q == a else -tolerance) / 2).mid()
            elif not (a < x < b and abs(x - q) < abs(step) / 2):
                x = (
                    (a * b).sqrt() * a.sgn() if abs(b - a) > abs(a).min(abs(b)) else (a + b) / 2
                ).mid()
            if not (value := self._rising(x)).is_finite():
                return value
            last, newest, step = newest, (value, x), x - q
            a, b = (x, b) if value < y else (a, x)
        if a * b > 0:
            self._known.insert(index, newest)
        return newest[1] if a * b > 0 else arb(0)

    def __call__(self, x: acb) -> acb:
        with working_bits(_BITS + 32):
            rising = (self._sign * x.real).mid()
            index = bisect.bisect_left(self._known, rising, key=lambda pair: pair[0])
            if not 0 < index < len(self._known):
                return acb(self._known[-1 if index else 0][1])
            return acb(self._root(rising, index))


def _end_of_range(function: Sourced, table: Segments, end: End) -> End:
    """The limit of f at an end, to more digits than a double if it is finite and not 0."""
    x, stretches = float(end), stretches_of(function)
    first = min(stretches, key=lambda stretch: min(stretch.near, stretch.far))
    last = max(stretches, key=lambda stretch: max(stretch.near, stretch.far))
    stretch = last if end is function.domain.high else first
    rough = float(table(x))
    with working_bits(END_BITS):
        value = limit(stretch, end) if rough or 0 < abs(x) < math.inf else arb(0)
        if math.isnan(
            rough := float(value) if value.is_finite() or math.isinf(float(value)) else rough
        ):
            raise InputError(
                f"the limit of {function} at x = {end.text} is unknown, so it has no inverse "
                "here; give a shorter domain"
            )
        if abs(rough) < LEAST or math.isinf(rough):
            return End(str(rough)) if rough else ZERO
        is_double = not abs(value - rough) > abs(rough) * 2.0**-80
    exact = as_fraction(arb(rough) if is_double else value)
    return End(repr(rough), functools.partial(ball, exact))


def _mirrored(end: End) -> End:
    text = end.text[1:] if end.text.startswith("-") else f"-{end.text}"
    return End(text, functools.partial(ball, -end.fraction)) if end.is_finite else End(text)


def inverse_of(function: Sourced, table: Segments, points: list[float]) -> Sourced:
    """The inverse function; for an even f, on x ≥ 0. Raises `InputError` unless f is monotone."""
    domain, values = function.domain, table(points).tolist()
    rises = next((y > values[0] for y in values if abs(y - values[0]) > 2 * math.ulp(y)), None)
    if rises is None:
        raise InputError(
            f"{function} is constant in doubles, so it has no inverse; give a wider domain, or "
            "leave out the inverse"
        )
    for x, y, z in zip(points, values, values[1:], strict=False):
        # Two results that are each within an ulp may be in the wrong order.
        if (y - z if rises else z - y) > 2 * math.ulp(y):
            raise InputError(
                f"{function} is not monotone, as at x = {x:.6g}, so it has no inverse; give a "
                "domain on which it only rises or only falls, or leave out the inverse"
            )
    ends = ZERO if domain.parity else domain.low, domain.high
    images = [_end_of_range(function, table, end) for end in ends]
    if is_odd := domain.parity == "odd":  # the table is for y > 0, which may come of x < 0
        images = [_mirrored(images[1]), images[1]]
        ends = domain.low, domain.high
    (low, first), (high, last) = list(zip(images, map(float, ends), strict=True))[
        :: 1 if rises else -1
    ]
    range_, limits = Domain(low, high, "odd" * is_odd), (first, last)
    source = Inverted(function, ends, rises)
    return Sourced(source, range_, function.names, "it is an inverse", limits=limits)
