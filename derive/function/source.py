"""Where a function's values come from, and how a source with balls is enclosed on a piece."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from flint import acb, arb, arb_poly

from mlpade.derive.balls import log_size, working_bits
from mlpade.derive.proof.pieces import (
    box_around,
    centre_and_radius,
    chebyshev_points,
    degree_for,
    enclosing,
)

ENCLOSED_BITS = 66
"""A piece is enclosed to 2^−this of the function's size, which adds nothing to a bound."""
SINGULAR_BITS = 200
"""A singular point is located to so many bits."""
MOST_BITS = 2048
"""Values that cancel by more bits than this are taken for 0."""
_MOST_DEGREE = 180
_USUAL_BITS, _FEW_BITS = 128, 24


class Local(NamedTuple):
    """An analytic function that is within `remainder` of f on some real interval."""

    value: Callable[[acb], acb]
    on_box: Callable[[acb], acb]
    """A ball that is finite only if the function is analytic on the box, and then holds it."""
    remainder: arb = arb(0)

    def after(self, x_at: Callable[[acb], acb]) -> "Local":
        """The same function in another variable."""
        value, on_box, remainder = self
        return Local(lambda t: value(x_at(t)), lambda t: on_box(x_at(t)), remainder)


class Source(Protocol):
    """A function on balls, at the working precision."""

    @property
    def has_balls(self) -> bool:
        """Whether its values are enclosures. Otherwise digits may cancel unseen."""

    def __call__(self, x: acb) -> acb: ...


class Enclosable(Source, Protocol):
    """A real function that can be enclosed piece by piece."""

    @property
    def cost(self) -> float:
        """How many times as long it is as a short formula. At least 1."""

    @property
    def slowness(self) -> float:
        """About how many times as long its slowest function takes as an elementary one."""

    def near(self, x: arb) -> Local:
        """The function on a real ball."""


class Encloser:
    """Encloses a function of t on pieces, and counts its work. `near` is as for an `Enclosable`."""

    def __init__(self, near: Callable[[arb], Local]) -> None:
        self.near, self.work, self.bits = near, 0, _USUAL_BITS

    def _on(self, low: float | arb, high: float | arb) -> Local:
        return self.near(arb(low).union(high))

    def _local(self, low: float, high: float) -> Local:
        with working_bits(self.bits):
            return self._on(low, high)

    def _size_on(self, f: Local, box: acb, parts: int) -> arb:
        """A bound on |f| over a box that is cut into parts × parts; inf unless f is analytic."""
        offsets, size = [arb(2 * k + 1 - parts, 1) / parts for k in range(parts)], arb(0)
        for a, b in itertools.product(offsets, offsets):
            self.work += 2
            value = f.on_box(box.mid() + acb(a * box.real.rad(), b * box.imag.rad()))
            if not value.is_finite():
                return arb("inf")
            size = size.max(value.abs_upper())
        return size

    def values(
        self, low: float, high: float, degree: int, small: arb | None = None
    ) -> tuple[list[arb], Local]:
        """The `Local` at the Chebyshev points, well within `small`, or else to the usual bits.

        The precision stays as it was needed, or falls slowly.
        """
        # More bits can be worse: Arb then gives up an asymptotic series for one that cancels.
        if self.bits > 2 * _USUAL_BITS:
            with working_bits(_USUAL_BITS):
                is_enough = self._on(high, high).value(acb(high)).rel_accuracy_bits() > 100
            self.bits = _USUAL_BITS if is_enough else self.bits
        while True:
            with working_bits(self.bits):
                f, points = self._on(low, high), chebyshev_points(arb(low), arb(high), degree)
                values = [f.value(acb(t)).real for t in points]
            self.work += len(values) * (1 + self.bits // 512)
            largest, widest = max(abs(v.mid()) for v in values), max(v.rad() for v in values)
            aim = largest / 2**ENCLOSED_BITS if small is None else small
            is_finite = all(v.is_finite() for v in values)
            spare = (log_size(aim) - log_size(widest + f.remainder)) / math.log(2)
            if (is_finite and not spare < 24) or self.bits >= MOST_BITS:
                self.bits -= 64 * (self.bits > _USUAL_BITS and spare > 120)
                return values, f
            self.bits += 64 * (1 + self.bits // 256)

    def polynomial(self, low: float, high: float, small: arb) -> arb_poly | None:
        """A ball polynomial that holds f to about `small`; None if the piece must be shorter."""
        while (f := self._local(low, high)).remainder > small / 16 and self.bits < MOST_BITS:
            self.bits += 64
        with working_bits(self.bits):
            box, most = box_around(arb(low), arb(high)), arb("inf")
            # Smaller boxes overestimate less. With few bits, Arb takes a series that cancels less.
            for parts, bits in itertools.product((1, 3), (self.bits, _FEW_BITS)):
                if degree_for(most, small) > _MOST_DEGREE / 3:
                    with working_bits(bits):
                        size = self._size_on(f, box, parts)
                    most = size if size < most or not most.is_finite() else most
            if (degree := degree_for(most, small)) > _MOST_DEGREE:
                return None
        values, used = self.values(low, high, int(degree), small)
        if not all(value.is_finite() and value.rad() < small for value in values):
            return None
        # More bits may have brought another `Local`, and `most` is for the first.
        with working_bits(self.bits):
            apart = arb(0, 1) * (f.remainder + used.remainder)
            found = enclosing([v + apart for v in values], most, small) + arb(0, 1) * f.remainder
            # In a polynomial of a very high degree, the powers cancel by too many bits.
            return found if centre_and_radius(found)[1] < 64 * small else None

    def ball(self, low: float, high: float) -> arb:
        """One ball that holds f on a piece, if that is finite."""
        self.work += 2
        with working_bits(self.bits):
            f = self._on(low, high)
            return f.on_box(acb(arb(low).union(high))).real + arb(0, 1) * f.remainder

    def singular_point(self, near: float, far: float) -> arb | None:
        """The first t between these at which no ball is finite, however short, by bisection."""
        with working_bits(self.bits + 3 * SINGULAR_BITS):
            waiting = [(arb(near), arb(far))]
            for _ in range(4 * SINGULAR_BITS):
                if not waiting:
                    break
                a, b = waiting.pop()
                self.work += 2
                if not self._on(a, b).on_box(acb(a.union(b))).is_finite():
                    if abs(b - a) < abs(a) / 2**SINGULAR_BITS:
                        return a
                    waiting += [((a + b) / 2, b), (a, (a + b) / 2)]
        return None

    def is_analytic_at(self, t: float) -> bool:
        """Whether the function passes its tests of analyticity at this one point."""
        with working_bits(MOST_BITS):
            return bool(self._on(t, t).on_box(acb(t)).is_finite())
