"""Why a function has no table on its domain, and a shorter domain on which it may have one."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from mlpade.derive.balls import log_size
from mlpade.derive.forms.segments.segment import MOST_ROWS
from mlpade.derive.forms.segments.stretch import Stretch
from mlpade.derive.function.domain import Domain

TOO_MANY_ROWS = f"needs more than {MOST_ROWS:,} rows, as it swings or bends too much past"
UNDEFINED = "has a pole, or no value whose digits settle, past"
NOT_REAL = "is not real past"
POLE, JUMP = "has a pole at", "has a jump at"
MULTIPLE_ZERO = "has a multiple zero, or a zero with a corner, at"
CORNER = "has a corner, a jump or a branch point at"
TOO_NARROW = "has a feature that is too narrow for rows at"

# A domain for a function that swings keeps this share of what a full table would reach.
_SHARE = 1 / 8
# A singular point is located to this share of it.
_BLUR = 2e-8


class Trouble(Exception):
    """A place that no table gets past. The `side` to keep is −1 for below it, and 1 for above."""

    def __init__(self, cause: str, x: float, side: int, anchor: float = 0.0) -> None:
        self.cause, self.x, self.side, self.anchor = cause, x + 0.0, side, anchor


def lack_in(stretch: Stretch) -> str:
    """Why a stretch has no value at some place."""
    return NOT_REAL if stretch.is_complex else UNDEFINED


def cause_at(stretch: Stretch, s: float) -> str:
    """The kind of a singular point, from how f changes towards it."""
    low, high = stretch.ends
    sizes = [
        max(log_size(stretch(min(max(s * (1 + sign * step), low), high))) for sign in (-1, 1))
        for step in (2.0**-12, 2.0**-24)
    ]
    if math.isnan(growth := sizes[1] - sizes[0]) or stretch.is_complex:
        return lack_in(stretch)
    return POLE if growth > 0.1 else MULTIPLE_ZERO if growth < -1 else CORNER


def _rounded(x: float, digits: int, side: int) -> str:
    rounding = ROUND_FLOOR if side < 0 else ROUND_CEILING
    short = float(Context(prec=digits, rounding=rounding).plus(Decimal(x)))
    return f"{short:.15g}".replace("e+", "e").replace("e-0", "e-")


def _new_ends(trouble: Trouble) -> Iterator[str]:
    """Ends to try in the place of the trouble."""
    x, side, anchor = trouble.x, trouble.side, trouble.anchor
    if trouble.cause == TOO_MANY_ROWS:
        x = anchor + (x - anchor) * (_SHARE if side * (x - anchor) < 0 else 1 / _SHARE)
    elif trouble.cause == UNDEFINED and side * x < 0 and abs(x) > 1e4:  # it fails by degrees
        x = math.copysign(math.sqrt(abs(x)), x)
    elif abs((simple := float(f"{x:.4g}")) - x) <= _BLUR * abs(x):  # an end may be singular
        yield f"{simple:.15g}"
    else:
        x += side * _BLUR * abs(x)
    yield from (_rounded(x, digits, side) for digits in range(2 + 2 * (x == trouble.x), 16))


def shorter(domain: Domain, trouble: Trouble) -> str | None:
    """The ends of the part of the domain that keeps clear of the trouble; None if there is none."""
    low, high = 0.0 if domain.parity else float(domain.low), float(domain.high)
    side = trouble.side
    found = next((t for t in _new_ends(trouble) if low < float(t) < high), None)
    if found is None and trouble.cause == TOO_MANY_ROWS:  # even the first binade is too much
        start = low if abs(low) < abs(high) else high
        end = start + math.copysign(min(high - low, abs(start) or 1) * _SHARE**2, high + low)
        side = -1 if end > start else 1
        found = _rounded(end, 2 + max(0, round(math.log10(abs(end / (end - start))))), side)
    if found is None:
        return f"0,{domain.high.text}" if domain.parity and not trouble.x else None
    if side > 0:
        return f"{found},{domain.high.text}"
    return f"-{found},{found}" if domain.parity else f"{domain.low.text},{found}"
