"""A user's domain: reading it, folding it for an even or odd function, and proposing another."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy
from flint import arb

from mlpade.derive.balls import log_size, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.domain import END_BITS, ZERO, Domain, End
from mlpade.derive.function.given.ends import EXPONENTIAL, NO_VALUE, OSCILLATION
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.sources import value_in
from mlpade.derive.function.given.text import one_line
from mlpade.derive.function.source import Source
from mlpade.derive.parsing import extended, spell

# A bound reaches to 1e30, and leaves out 1e-30 next to an end.
_LARGEST_END = 1e30
# A narrower domain holds only a few thousand doubles.
_LEAST_WIDTH = Fraction(1, 2**40)
# A domain that is proposed keeps about this share of its width from a bad end: more where f is
# like an exponential or a wave in the inverse distance.
_MARGIN, _WIDE_MARGIN = Fraction(1, 1000), Fraction(1, 10)
# The widths to propose, and the most by which log|f| may vary on them, for a moderate degree.
_WIDTHS, _MOST_VARIATION = (1000, 100, 20, 10, 5, 2, 1), 20
_WIDEST_WAVE = 10


def _text_of(end: Any) -> str:
    """An end as text. A float stands for its decimal, as the numbers in a formula do."""
    if isinstance(end, str) or (isinstance(end, sympy.Expr) and not end.is_Number):
        text = one_line(str(end).replace("∞", "inf")).removeprefix("+")
        is_infinite = text.lower().removeprefix("-") in ("inf", "infinity", "oo")
        return text[: text.startswith("-")] + "inf" if is_infinite else text
    number = extended(end, "an end of the domain")
    if isinstance(number, float):
        return str(number)
    return spell(Fraction(repr(float(number))) if _is_double(number) else number)


def _is_double(number: Fraction) -> bool:
    return abs(number) < 1e300 and float(number) == number


def read_end(given: Any) -> End:
    """Read one end of a domain: a number, an infinity or a constant formula."""
    if (text := _text_of(given)) in ("inf", "-inf"):
        return End(text)
    if text == "nan" or not (formula := Formula.of(text)).is_constant:
        raise InputError(f"the end {text} is no constant; give a number, such as pi/2, or inf")
    end = End(text.replace(" ", ""), formula.constant)
    with working_bits(2 * END_BITS):
        if (value := end.ball()).is_zero():
            return ZERO
        if not (
            value.rel_accuracy_bits() > END_BITS
            and 1 / _LARGEST_END < abs(value) <= 1.001 * _LARGEST_END
        ):
            raise InputError(
                f"the end {text} is out of range; give 0, inf, or a real number from 1e-30 to 1e30 "
                "in size"
            )
    return end


def _two_parts(text: str) -> list[str]:
    """The text on each side of the comma that is in no bracket of an end."""
    text = text.strip()
    for inner in (text, text[1:-1] if text[:1] in ("(", "[") else ""):
        for k in (k for k, letter in enumerate(inner) if letter == ","):
            if inner.count("(", 0, k) == inner.count(")", 0, k) and "[" not in inner:
                return [inner[:k], inner[k + 1 :]]
    return []


def read_domain(on: Any) -> Domain:
    """The domain of `on=` or `--on`, not yet folded."""
    ends = _two_parts(on) if isinstance(on, str) else list(on) if hasattr(on, "__iter__") else []
    if len(ends) != 2:
        raise InputError(f"on = {on!r} is not two ends; give such as 0,1 or 1e-3,inf")
    domain = Domain(read_end(ends[0]), read_end(ends[1]))
    low: Any
    high: Any
    low, high = (e.fraction if e.is_finite else float(e) for e in (domain.low, domain.high))
    if not low < high:
        raise InputError(f"the domain {domain.ends} is empty; give the smaller end first")
    if domain.is_finite and high - low < _LEAST_WIDTH * max(abs(low), abs(high)):
        raise InputError(f"the domain {domain.ends} is too narrow for doubles; shift x towards 0")
    return domain


def is_symmetric(domain: Domain) -> bool:
    """Whether the domain is its own mirror image. Ends that agree to `END_BITS` count as equal."""
    if domain.is_finite:
        return domain.low.fraction == -domain.high.fraction
    return not (domain.low.is_finite or domain.high.is_finite)


def _width_for(source: Source, domain: Domain, cause: str) -> int:
    """How far from its start an infinite domain may reach, if f has no series at ∞."""
    for width in (w for w in _WIDTHS if cause != OSCILLATION or w <= _WIDEST_WAVE):
        values = (value_in(source, domain, arb(width) / 2**k, 64) for k in range(4))
        sizes = [math.inf if y is None else log_size(y) for y in values]
        if max(sizes) - min(sizes) < _MOST_VARIATION:
            break
    return width


def _shortened(number: Fraction) -> str:
    return f"{Decimal(f'{float(number):.15g}'):f}"


def cure_for(source: Source, domain: Domain, causes: Mapping[bool, str]) -> str:
    """An `--on` that keeps clear of the bad ends. In `causes`, the key True is the finish."""
    start, sign = domain.start.fraction, domain.direction
    width = domain.finish.fraction - start if domain.is_finite else Fraction(1)
    at_numbers = {cause for is_finish, cause in causes.items() if domain.is_finite or not is_finish}
    share = _WIDE_MARGIN if at_numbers & {EXPONENTIAL, NO_VALUE, OSCILLATION} else _MARGIN
    margin = sign * Fraction(10) ** math.floor(math.log10(width * share))
    first, last = domain.start.text, domain.finish.text
    if False in causes:
        first = _shortened(Fraction(math.ceil(start / margin + Fraction(1, 2))) * margin)
    if True in causes and domain.is_finite:
        last = _shortened(math.floor((start + width) / margin - Fraction(1, 2)) * margin)
    elif True in causes:
        last = _shortened(start + sign * _width_for(source, domain, causes[True]))
    if domain.parity and False not in causes:
        first = f"-{last}"
    return f"{first},{last}" if sign > 0 else f"{last},{first}"
