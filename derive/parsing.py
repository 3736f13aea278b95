"""Numbers as users type them, read as exact rationals."""

import math
import numbers
import re
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from typing import Any

from mlpade.derive.errors import InputError

MAX_DIGITS = 2000
MAX_EXPONENT = 10_000
"""Inputs lie within 1e±10000: reading 1e999999999 exactly would take minutes."""

# Twice the most digits that a result can have.
_MAX_LENGTH = 4000
_DECIMAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_UNSIGNED = rf"(?:{_DECIMAL}(?:/{_DECIMAL})?|nan|inf(?:inity)?)"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}")
_COMPLEX = re.compile(rf"([+-]?{_UNSIGNED}(?=[+-]))?([+-]?)({_UNSIGNED})?\*?[ij]")

Extended = Fraction | float
"""An exact rational, or a float that is NaN or infinite."""


def tidy(text: str) -> str:
    """Strip spaces, also around operators, and turn a pasted minus sign into a hyphen."""
    text = text.replace("−", "-").replace("–", "-").strip().lower()
    return re.sub(r"\s*([-+/*,()])\s*", r"\1", text)


def _out_of_range(name: str) -> InputError:
    return InputError(
        f"{name} is out of range; give a number between 1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT} "
        f"in size, in at most {_MAX_LENGTH} characters"
    )


def _from_text(text: str, name: str, longest: int = _MAX_LENGTH) -> Extended:
    clean = tidy(text)
    if len(clean) > longest:
        raise _out_of_range(name)
    if "," in clean:
        raise InputError(f"{name} = {text!r} has a comma; write a decimal point, as in 0.9")
    if not _REAL.fullmatch(clean):
        raise InputError(f"{name} = {text!r} is not a real number; write it as 0.9, 9e-1 or 9/10")
    if "n" in clean:
        return float(clean)
    if any(abs(Decimal(e)) > MAX_EXPONENT for e in re.findall(r"e([+-]?\d+)", clean)):
        raise _out_of_range(name)
    # Through Decimal, which has no limit on the number of digits.
    top, bottom = (Fraction(Decimal(part)) for part in f"{clean}/1".split("/")[:2])
    if not bottom:
        raise InputError(f"{name} = {text!r} divides by zero; give a nonzero denominator")
    return top / bottom


def _unboxed(value: Any) -> Any:
    return value[()] if getattr(value, "shape", None) == () else value


def extended(value: Any, name: str) -> Extended:
    """Read a real number of any kind exactly; NaN and the infinities stay floats."""
    value = _unboxed(value)
    if isinstance(value, str | Decimal):
        return _from_text(str(value), name)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if getattr(value, "is_Number", False) and not value.is_finite:
        return float(value)
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, size = value._mpf_
        if not mantissa:
            return float(value) if exponent else Fraction(0)
        if abs(exponent + size) > MAX_EXPONENT * math.log2(10) + 1:
            raise _out_of_range(name)
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        binary: Any = value
        return Fraction(*binary.as_integer_ratio()) if math.isfinite(value) else float(value)
    raise InputError(
        f"{name} = {value!r} is not a real number; give one float, integer, fraction or string"
    )


def read_fraction(value: Any, name: str) -> Fraction:
    """Read a finite real number exactly.

    >>> read_fraction(" −9e-1 ", "alpha")
    Fraction(-9, 10)
    """
    number = extended(value, name)
    if isinstance(number, float):
        raise InputError(f"{name} is {'NaN' if number != number else number}; give a finite number")
    return number


def complex_parts(value: Any, name: str) -> tuple[Extended, Extended | None]:
    """Read a real or complex number exactly. A real number has None as its imaginary part."""
    value = _unboxed(value)
    if isinstance(value, str):
        clean = tidy(value)
        clean = clean[1:-1] if clean[:1] + clean[-1:] == "()" else clean
        if match := _COMPLEX.fullmatch(clean[: _MAX_LENGTH + 1]):
            real, sign, imag = match.groups()
            return _from_text(real or "0", name), _from_text(sign + (imag or "1"), name)
        if "," not in clean and not _REAL.fullmatch(clean):
            raise InputError(f"{name} = {value!r} is not a number; write it as -1e-3 or -3+2j")
        return _from_text(clean, name), None
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return extended(value.real, name), extended(value.imag, name)
    if hasattr(value, "as_real_imag") and value.is_extended_real is False:
        real, imag = value.as_real_imag()
        return extended(real, name), extended(imag, name)
    return extended(value, name), None


def whole(value: Any, name: str, least: int, most: int) -> int:
    """Read an integer within limits."""
    number = read_fraction(value, name)
    if number.denominator != 1 or not least <= number <= most:
        raise InputError(
            f"{name} = {brief(number)} is not allowed; give a whole number from {least} to {most}"
        )
    return int(number)


def spell(number: Fraction) -> str:
    """Write a rational exactly: as a decimal where that is short, else as a fraction.

    >>> spell(Fraction(3, 4)), spell(Fraction(1, 3)), spell(Fraction(1, 10**9))
    ('0.75', '1/3', '1e-9')
    """
    decimal = Decimal(number.numerator) / Decimal(number.denominator)
    if Fraction(decimal) != number:
        fraction = f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"
        decimal = Context(prec=max(1, len(fraction) - 3)).divide(
            number.numerator, number.denominator
        )
        if Fraction(decimal) != number:
            return fraction.removesuffix("/1")
    return (
        str(decimal if abs(number) < 10**9 else decimal.normalize(Context(prec=MAX_PREC)))
        .lower()
        .replace("e+", "e")
    )


def read_spelled(text: str, name: str) -> Fraction:
    """Read what `spell` wrote, which may be longer than a user's text."""
    return read_fraction(_from_text(text, name, longest=25 * _MAX_LENGTH), name)


def brief(number: Fraction) -> str:
    """Write a rational for a message: exactly if that is short, else to 17 digits.

    >>> brief(Fraction(0.1)), brief(1 + Fraction(1, 10**50))
    ('0.10000000000000001', '1+1e-50')
    """
    if max(abs(number.numerator), number.denominator) < 10**40 and len(spell(number)) < 30:
        return spell(number)
    decimal = Decimal(f"{Decimal(number.numerator) / Decimal(number.denominator):.16e}").normalize()
    rest = number - Fraction(decimal)
    if rest and len(decimal.as_tuple().digits) < 8:  # it would pass for a round number
        return f"{decimal:g}{Context(prec=3).divide(rest.numerator, rest.denominator):+g}"
    return f"{decimal:g}"


def read_digits(digits: Any) -> int:
    return whole(digits, "digits", 1, MAX_DIGITS)
