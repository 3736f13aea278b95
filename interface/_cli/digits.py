"""The numbers of an approximant as text, for every kind of report."""

from fractions import Fraction
from typing import Any

import mpmath
from flint import arb

from mlpade.derive.balls import as_fraction, as_mpmath, working_bits
from mlpade.derive.derivation import Derivation
from mlpade.derive.fit.partial_fractions import partial_fractions
from mlpade.derive.pade.solve import scale_constant
from mlpade.derive.rational_function import RationalFunction


def number(value: Any, digits: int) -> str:
    """A real or complex mpmath number to this many digits, in a form that Python reads."""
    if isinstance(value, mpmath.mpc):
        imag = number(value.imag, digits)
        return f"{number(value.real, digits)}{'' if imag.startswith('-') else '+'}{imag}j"
    text: str = mpmath.nstr(value, digits, strip_zeros=False)
    return text.removeprefix("+").replace(".e", "e").removesuffix(".")


def digit_strings(values: Any, digits: int) -> list[str]:
    """Each of some mpmath numbers to this many digits."""
    return [number(value, digits) for value in values]


def as_rational(coefficient: Any, d: Derivation) -> Fraction | None:
    """A Padé coefficient as a fraction, if one of 30 digits in all agrees with its 45."""
    if not d.type or not isinstance(coefficient, arb):
        return None
    value = as_fraction(coefficient)
    simple = value.limit_denominator(10**15)
    is_simple = abs(simple.numerator) < 10**15 and abs(simple - value) <= abs(value) / 10**45
    return simple if is_simple else None


def papers_form(d: Derivation) -> dict[str, Any]:
    """p, q and the c of R = p/(c·x^decay·q) (eq:rmn)."""
    with working_bits(d.exact.bits):
        scale = scale_constant(d.function)
        p = [mpmath.mpf(0)] * max(d.function.whole_decay, 0) + [
            as_mpmath(c * scale) for c in d.exact.near.numerator.coeffs()
        ]
    return {
        "p": digit_strings(p, d.digits),
        "q": coefficient_strings(d.quotient, d.digits)["denominator"],
        "scale": number(as_mpmath(scale), d.digits),
        "scale_power": max(d.function.whole_decay, 0),
    }


def pole_digits(d: Derivation) -> int:
    """The digits that a report gives of a pole. Poles are for reading, so they are short."""
    return min(d.digits, 20)


def coefficient_strings(r: RationalFunction, digits: int) -> dict[str, list[str]]:
    parts = {"numerator": r.numerator, "denominator": r.denominator}
    return {name: digit_strings(map(as_mpmath, p.coeffs()), digits) for name, p in parts.items()}


def fraction_strings(d: Derivation) -> dict[str, list[dict[str, str]]]:
    """The weight and the pole of each term, by its kind."""
    found = partial_fractions(d.quotient)
    return {
        name: [{"weight": number(w, d.digits), "pole": number(z, d.digits)} for w, z in terms]
        for name, terms in {
            "pairs": found.pairs,
            "real": found.real,
            "unpaired": found.unpaired,
        }.items()
        if terms or name != "unpaired"
    }


def polynomial_strings(d: Derivation) -> list[str]:
    return digit_strings(partial_fractions(d.quotient).polynomial, d.digits)
