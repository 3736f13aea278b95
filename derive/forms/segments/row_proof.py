"""The error of rows against a piece that encloses their function (docs/proof.md, "Tables").

The rows of a segment, of log₂ and of 2^r all go through `RowCheck`.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, arb, arb_poly

from mlpade.derive.balls import round_up, working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.segments.program import LOG_ROWS, STEPS, as_full_row
from mlpade.derive.forms.segments.rounding import (
    UNDERFLOW,
    Majorant,
    change_in,
    polynomial_of,
    require_exact_steps,
)
from mlpade.derive.forms.segments.segment import Parts, Reach, Row
from mlpade.derive.function.source import Encloser, Local
from mlpade.derive.proof.bernstein import ratio_bound
from mlpade.derive.proof.pieces import PIECE_BITS, Piece
from mlpade.language.precision import DOUBLE

# The last terms of a polynomial are dropped while they are below this share of the function.
_NEGLIGIBLE = 2.0**-72
_ONE = arb_poly([1])


@dataclass
class Worst:
    """The largest relative errors so far, before the last rounding."""

    approximation: float = 0.0
    rounding: float = 0.0
    total: float = 0.0

    def add(self, approximation: float, rounding: float) -> float:
        """Count the errors on one more interval. The result is their total."""
        total = round_up(approximation + (1 + arb(approximation)) * rounding)
        self.approximation = max(self.approximation, approximation)
        self.rounding, self.total = max(self.rounding, rounding), max(self.total, total)
        return total


def _line(start: float, end: float, origin: float, unit: arb) -> arb_poly:
    """(t − origin)/unit as a polynomial in y, for t from start to end."""
    return arb_poly([(arb(start) - origin) / unit, (arb(end) - start) / unit])


def _shortened(p: arb_poly, small: arb) -> arb_poly:
    """A polynomial of a lower degree that holds p on [0, 1], and is as tight at 0."""
    coefficients, dropped = p.coeffs(), arb(0)
    while len(coefficients) > 2 and (more := dropped + abs(coefficients[-1])) < small:
        dropped, coefficients = more, coefficients[:-1]
    return arb_poly(coefficients) + arb_poly([0, arb(0, 1) * dropped])


def on_interval(piece: Piece, start: float, end: float) -> arb_poly:
    """The piece as a polynomial in y, which runs from 0 at `start` to 1 at `end`."""
    f = piece.polynomial(_line(start, end, piece.low, arb(piece.high) - piece.low))
    return _shortened(f, abs(f(arb(1))).min(abs(f[0]).max(abs(f[1]))).lower() * _NEGLIGIBLE)


def over(top: arb_poly, f: arb_poly, enough: float) -> float:
    """A bound on |top/f| for y in [0, 1]. It is near the true maximum, or else at most `enough`."""
    f = f if f[0] > 0 else -f
    # The sums of the coefficients often settle it at once.
    least = f[0] - sum((abs(c) for c in f.coeffs()[1:] if not c > 0), arb(0))
    if least > 0 and (bound := round_up(sum(map(abs, top.coeffs()), arb(0)) / least)) <= enough:
        return bound
    return ratio_bound(top, f, 0.0, 1.0, enough=enough)


@dataclass(eq=False)
class RowCheck:
    """A row, with the errors that come from outside it."""

    reach: Reach
    key_error: arb | None = None
    """If the key is a computed pair: a bound on its error."""
    underflow: float = UNDERFLOW

    def __post_init__(self) -> None:
        require_exact_steps(self.reach.row, self.reach.low, self.reach.high)
        self.parts, self.polynomial = Parts.of(self.reach.row), polynomial_of(self.reach.row)

    @cached_property
    def _farthest(self) -> arb:
        """The largest |z|."""
        centre = arb(self.parts.centre)
        return (self.reach.high - centre).max(centre - self.reach.low) * self.parts.scale

    @cached_property
    def change(self) -> Majorant:
        excess = 0.0 if self.key_error is None else DOUBLE.unit * self.reach.high
        return change_in(self.reach.row, excess)

    @cached_property
    def error(self) -> arb_poly:
        """A bound on how far the computed pair is from the polynomial at the true key, in |z|."""
        if self.key_error is None:
            return self.change.error + self.underflow
        moved = self.key_error * self.parts.scale
        slope = arb_poly(list(map(abs, self.polynomial.derivative().coeffs())))
        return (self.change.error + slope * moved)(arb_poly([moved, 1])) + self.underflow

    @property
    def largest_error(self) -> arb:
        return self.error(self._farthest)

    @property
    def largest_change(self) -> arb:
        return (self.change.size + self.change.error)(self._farthest) + self.underflow

    def z_at(self, key: arb) -> arb:
        return (key - self.parts.centre) * self.parts.scale

    @property
    def has_zero(self) -> bool:
        """Whether the row is so small at its centre that the next doubles need their own care."""
        p = self.parts
        return self.key_error is None and abs(p.high) < abs(p.head) / p.scale / 2**20

    def sides(self, low: float, high: float, gap: float = 0.0) -> Iterator[tuple[float, float]]:
        """The row's keys from low to high on each side of the centre, from the nearer end.

        Next to a zero they leave out the centre, and what is between it and the next double, or
        nearer to it than the gap.
        """
        low, high, centre = max(low, self.reach.low), min(high, self.reach.high), self.parts.centre
        before = after = centre
        if self.has_zero:
            before, after = (math.nextafter(centre, side) for side in (-math.inf, math.inf))
            after = max(after, gap)
        if low <= (start := min(before, high)):
            yield start, low
        if (start := max(after, low)) <= high:
            yield start, high

    def against(
        self, f: arb_poly, start: float, end: float, worst: Worst, size: arb_poly | None = None
    ) -> float:
        """Count the errors of one side, where `f` holds the function. They are relative to it."""
        z = _line(start, end, self.parts.centre, 1 / arb(self.parts.scale))
        size, distance = (
            f if size is None else size,
            z if start + end > 2 * self.parts.centre else -z,
        )
        rounding = over(self.error(distance), size, worst.total / 2)
        gap = over(self.polynomial(z) - f, size, 0.999 * (worst.total - rounding))
        return worst.add(gap, rounding)


def _largest_error(checks: Sequence[RowCheck], f: Callable[[int], Local], is_absolute: bool) -> arb:
    worst = Worst()
    for k, check in enumerate(checks):
        low, high, _ = check.reach
        polynomial = Encloser(lambda _, k=k: f(k)).polynomial(low, high, arb(2) ** -80)  # type: ignore[misc]
        assert polynomial is not None  # both functions are tame on such short pieces
        for start, end in check.sides(low, high):
            enclosed = on_interval(Piece(low, high, polynomial), start, end)
            check.against(enclosed, start, end, worst, _ONE if is_absolute else None)
    return arb(worst.total)


@functools.lru_cache(maxsize=4)
def error_of_logarithm(rows: tuple[Row, ...]) -> arb:
    """A bound on the absolute error of the pair that `logarithm` gives."""
    ends = [(k + LOG_ROWS) / (2 * LOG_ROWS) for k in range(LOG_ROWS + 1)]
    with working_bits(PIECE_BITS):
        checks = [RowCheck(Reach(*reach)) for reach in zip(ends, ends[1:], rows, strict=False)]

        def log2(t: acb) -> acb:
            return t.log(analytic=True) / arb.const_log2()

        error = _largest_error(checks, lambda _: Local(log2, log2), is_absolute=True)
        change = functools.reduce(arb.max, (check.largest_change for check in checks))
        # The change is added to the exact error of a sum, which is below 2^−41.
        error += (change + 2.0**-41) * DOUBLE.unit
        if not (error < 2.0**-50 and change < 1 / 16):
            raise ProofError("a constant was changed: the rows of log2 are wrong")
        return error


@functools.lru_cache(maxsize=4)
def error_of_power(rows: tuple[Row, ...]) -> arb:
    """A bound on the relative error of 2^(j/STEPS + r) for the computed r, before it is rounded."""
    most = 0.5 / STEPS + 2.0**-40

    def local(k: int) -> Local:
        def power(r: acb) -> acb:
            return ((r + k / STEPS - 0.5) * arb.const_log2()).exp()

        return Local(power, power)

    with working_bits(PIECE_BITS):
        checks = [RowCheck(Reach(-most, most, as_full_row(row))) for row in rows]
        return _largest_error(checks, local, is_absolute=False)


def error_of_exponent(check: RowCheck) -> arb:
    """A bound on the absolute error of h = whole + j/STEPS + r, for a row that gives h."""
    if not check.largest_change < 1:
        raise ProofError("a constant was changed: a row bends too much")
    # r is the sum of a difference and the change, and each of the two is rounded.
    rounded = 2 * (0.5 / STEPS + 2.0**-40) + check.largest_change
    return check.largest_error + rounded * DOUBLE.unit
