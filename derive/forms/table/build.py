"""From an enclosed function to the constants of its table."""

import functools
import itertools
import math

from flint import arb, arb_poly

from mlpade.derive.balls import as_fraction, working_bits
from mlpade.derive.derivation import Derivation
from mlpade.derive.forms.measuring import cases as cases
from mlpade.derive.forms.measuring import measure as measure
from mlpade.derive.forms.quotient.build import invert as invert  # it serves any tail
from mlpade.derive.forms.table.program import LEAST_LEAD, TableEvaluator
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.enclosed import Enclosed, Enclosure
from mlpade.derive.proof.pieces import chebyshev_points, chebyshev_series, in_powers
from mlpade.language.pairs import MAGNIFY, SHRINK
from mlpade.language.precision import DOUBLE
from mlpade.language.table import EvenTable

# numba takes no longer tuple, and a person would review no longer table.
_MOST_ROWS = 999
# With fewer than 2^5 rows in a binade, even 1/x would change too much on one.
_BITS = (5, 6)
# The change from a row's centre has about three roundings, so this much of f costs 0.15 ulp.
_MOST_CHANGE = 0.05
# The tail's later terms have more roundings than that, so they may be only this share of it.
_MOST_LATER_TERMS = 1 / 256
# What a polynomial or the tail may leave out.
_NEGLIGIBLE = DOUBLE.unit / 128
# The table is faster than the tail, so it goes on for so many binades, and to the second number.
_LEAST_BINADES, _LEAST_LIMIT = 11, 1024.0
# The switch is this share of the limit. The rest is room for the steps of an inverse.
_SWITCH_SHARE = 1000 / 1024
# A function that starts below the first number is stored over the second, so that none of its
# coefficients underflows.
_TINY, _SCALE = 2.0**-500, 2.0**-512
# No polynomial, and no tail, needs so many terms.
_TERMS = 14

Stretch = tuple[float, float, float]
"""The start, the centre and the end of a row."""


def _stretches(offset: float, limit: float, bits: int) -> list[Stretch]:
    """The stretch of x that each row serves. The first centre is 0, as x − centre must be exact."""
    empty = EvenTable((), (), round(math.log2(offset)), bits)
    count = round(math.log2(limit / offset)) << bits
    ends = itertools.pairwise(empty.start_of(k) - offset for k in range(count + 1))
    return [(a, (a + b) / 2 if a else 0.0, b) for a, b in ends]


def _series(f: Enclosure, stretch: Stretch) -> list[arb]:
    points = chebyshev_points(arb(stretch[0]), arb(stretch[2]), _TERMS)
    return chebyshev_series(list(map(f, points)))[:_TERMS]


def _needed(terms: list[arb], size: arb) -> int:
    """How many of these terms leave a negligible rest."""
    rests = itertools.accumulate(map(abs, reversed(terms)))
    return sum(not rest < _NEGLIGIBLE * size for rest in rests)


def _row(f: Enclosure, stretch: Stretch, series: list[arb], scale: float) -> tuple[float, ...]:
    a, centre, b = stretch
    p = in_powers(series)(arb_poly([centre - a, 1]) * (1 / arb(b - a)))
    value = p[0] if centre else f(0.0)  # so that f(0) is rounded correctly
    slopes = (float(p[k] / scale) for k in range(1, len(series)))
    return centre, *DOUBLE.split(as_fraction(value / scale)), *slopes


def _tail(function: Expanded, limit: float) -> tuple[float, tuple[float, ...]] | None:
    """The x past which the series' first term is nearly all, and the tail's constants."""
    first, *later = function.at_infinity(_TERMS)
    while limit < 2.0**_MOST_ROWS:
        terms = [c / arb(limit * _SWITCH_SHARE) ** k for k, c in enumerate(later, 1)]
        if sum(map(abs, terms)) < _MOST_LATER_TERMS * first:
            unit = MAGNIFY * SHRINK**function.whole_decay
            rest = (float(c * unit) for c in later[: max(_needed(terms, first), 1)])
            return limit, (*DOUBLE.split(as_fraction(first * unit)), *rest)
        limit *= 2
    return None


@functools.lru_cache(maxsize=16)
def _table_of(function: Enclosed) -> TableEvaluator | None:
    """The table of a function; None if it would be too long, as for e^−x or a very late tail."""
    f = function.values(30)
    with working_bits(f.bits):
        origin, slope = function.at_zero(2)
        # Then f changes on the first row, which starts at its centre, as 1/x does on any other.
        offset = 2.0 ** round(math.log2(float(-origin / slope) / 2))
        found = _tail(function, max(offset * 2**_LEAST_BINADES, _LEAST_LIMIT))
        if found is None or found[1][0] < LEAST_LEAD:
            return None
        limit, tail = found
        for bits in _BITS:
            if len(stretches := _stretches(offset, limit, bits)) > _MOST_ROWS:
                break
            if all(f(c) - f(b) < _MOST_CHANGE * f(b) for _, c, b in stretches):
                series = [_series(f, stretch) for stretch in stretches]
                count = max(_needed(terms, terms[0]) for terms in series)
                scale = _SCALE if origin < _TINY else 1.0
                rows = tuple(
                    _row(f, s, t[:count], scale) for s, t in zip(stretches, series, strict=True)
                )
                switch, decay = limit * _SWITCH_SHARE, function.whole_decay
                wording = function.names.wording
                return TableEvaluator(offset, rows, scale, switch, decay, tail, wording)
    return None


def build(derivation: Derivation, for_tensors: bool) -> TableEvaluator | None:
    function = derivation.function
    is_served = derivation.request.precision.is_faithful and isinstance(function, Enclosed)
    return _table_of(function) if is_served else None
