"""A formula as it was typed, evaluated in mpmath with no SymPy and no Arb in between.

A proof is about the formula as SymPy and Arb read it. This would show if they misread it.
"""

import ast
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
from flint import acb

from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.function.domain import END_BITS, Domain
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.text import ARITHMETIC, syntax_tree, usual_spelling
from mlpade.derive.parsing import read_fraction

# As typed, a formula may cancel: log(1 - exp(-x)) at 600 loses 866 bits. So a disagreement counts
# only if it persists to the last of these precisions.
_BITS = (100, 400, 2400)
# A value is quick if it takes at most so many calls of Python functions, or about half a second.
_MOST_CALLS = 400_000
# mpmath would work with as many bits as the argument of a sine or an exponential has. A function
# with an order also takes the reciprocal of a tiny one.
_LARGEST_ARGUMENT_BITS = 2000
# The values of v at which to compare. They are no simple numbers, which poles and zeros often are.
_PLACES = (0.0043, 0.137, 0.61, 1.13, 3.7, 21.3, 437.0)

_CONSTANTS = {"pi": "pi", "E": "e", "e": "e", "I": "j", "EulerGamma": "euler"}
_RENAMED = {"pow": "power", "elliptic_k": "ellipk", "elliptic_e": "ellipe"}
_RENAMED |= {"uppergamma": "gammainc"} | {name: name.lower() for name in ("Ci", "Ei", "Si")}


def _polygamma(mp: Any, order: Any, z: Any) -> Any:
    """For an order other than 0, 1, 2, …, it is the function of Espinosa and Moll, as in SymPy."""
    if mp.isint(order) and order >= 0:
        return mp.psi(int(order), z)
    slope, value = (mp.zeta(order + 1, z, derivative) for derivative in (1, 0))
    return (slope + (mp.euler + mp.digamma(-order)) * value) * mp.rgamma(-order)


# The functions that mpmath lacks, or spells with other arguments. Each takes a context first.
_DEFINED: dict[str, Callable[..., Any]] = {
    "log2": lambda mp, z: mp.log(z, 2),
    "trigamma": lambda mp, z: mp.psi(1, z),
    "polygamma": _polygamma,
    "lowergamma": lambda mp, a, z: mp.power(z, a) / a * mp.hyp1f1(a, a + 1, -z),
    "erfcx": lambda mp, z: mp.exp(z * z) * mp.erfc(z),
    "dawson": lambda mp, z: mp.sqrt(mp.pi) / 2 * mp.exp(-z * z) * mp.erfi(z),
    "LambertW": lambda mp, z, branch=0: mp.lambertw(z, int(branch)),
}


class _TooSlow(Exception):
    """mpmath has no quick value."""


@contextmanager
def _quickly() -> Iterator[None]:
    """Raise `_TooSlow` after too many calls in this thread. mpmath has no limit of its own."""
    calls, before = 0, sys.gettrace()

    def count(*_: Any) -> None:
        nonlocal calls
        if (calls := calls + 1) > _MOST_CALLS:
            raise _TooSlow

    sys.settrace(count)
    try:
        yield
    finally:
        sys.settrace(before)


def _number(mp: Any, value: Any) -> Any:
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def _call(mp: Any, name: str, parts: list[Any]) -> Any:
    numbers = [_number(mp, part) for part in parts]
    sizes = [mp.mag(number) for number in numbers[name == "pow" :] if number]
    has_order = len(numbers) > 1 and name not in ("pow", "log")
    if any((abs(size) if has_order else size) > _LARGEST_ARGUMENT_BITS for size in sizes):
        raise _TooSlow
    if name in _DEFINED:
        return _DEFINED[name](mp, *numbers)
    return getattr(mp, _RENAMED.get(name, name))(*numbers)


def _value(mp: Any, node: ast.expr, line: str, x: Any) -> Any:
    """The value of a node in mpmath. Fractions stay exact, so that a whole order is whole."""
    match node:
        case ast.Constant(value):
            text = line[node.col_offset : node.end_col_offset]
            number = read_fraction(text.rstrip("jJ"), "a number")
            return _number(mp, number) * mp.j if isinstance(value, complex) else number
        case ast.Name(name):
            return +getattr(mp, _CONSTANTS[name]) if name in _CONSTANTS else x
        case ast.UnaryOp(sign, operand):
            return _value(mp, operand, line, x) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, kind, right):
            parts = [_value(mp, left, line, x), _value(mp, right, line, x)]
            if isinstance(kind, ast.Pow):
                return _call(mp, "pow", parts)
            is_exact = all(isinstance(part, Fraction) for part in parts)
            return ARITHMETIC[type(kind)](*(p if is_exact else _number(mp, p) for p in parts))
        case ast.Call(ast.Name(name), arguments):
            return _call(mp, usual_spelling(name), [_value(mp, a, line, x) for a in arguments])
    raise TypeError(node)


def as_typed(text: str, x: float, bits: int) -> Any:
    """The value of text that `parsed` accepts; NaN at a pole, and None if it is not quick."""
    (tree, line), mp = syntax_tree(text), mpmath.mp.clone()
    mp.prec = bits
    try:
        with _quickly():
            return _number(mp, _value(mp, tree, line, mp.mpf(x)))
    except (ArithmeticError, ValueError):  # a pole, which may come of a sum that has cancelled
        return mp.nan
    except Exception:  # mpmath has many ways to give up
        return None


class Disagreement(NamedTuple):
    """An x at which our value is not that of the text."""

    x: float
    ours: Any
    typed: Any

    def __str__(self) -> str:
        ours, typed = (mpmath.nstr(mpmath.mpmathify(y), 17) for y in (self.ours, self.typed))
        return f"{ours} at x = {self.x!r}, where the formula as typed is {typed}"


def places_in(domain: Domain) -> list[float]:
    """A few x that are spread over a domain, on both sides of 0 if it is folded."""
    half = [domain.unsquared.place(v) for v in _PLACES]
    return half + [-x for x in half if domain.parity]


def disagreement(text: str, x: float, ours: Any, tolerance: float) -> Disagreement | None:
    """How our value differs from that of the text, if it does by more than a relative tolerance."""
    for bits in _BITS:
        typed = as_typed(text, x, bits)
        if typed is None or abs(typed - ours) <= tolerance * abs(typed):
            return None
    # What cancels by even more bits than that has no value as typed.
    with working_bits(_BITS[-1]):
        has_digits = Formula.of(text)(acb(x)).rel_accuracy_bits() > _BITS[0]
    return Disagreement(x, ours, typed) if has_digits and mpmath.isfinite(typed) else None


def misreading(text: str, domain: Domain) -> Disagreement | None:
    """A place at which the formula's balls, folded as the domain says, miss the text's value."""
    formula = Formula.of(text)
    for x in places_in(domain):
        folded, sign = domain.fold(x)
        for bits in (END_BITS, _BITS[-1]):
            if bits > END_BITS and as_typed(text, x, _BITS[0]) is None:
                break  # more bits may take Arb a minute, and there is nothing to compare with
            with working_bits(bits):
                ball = sign * formula(acb(folded))
            if ball.rel_accuracy_bits() > _BITS[0]:
                if found := disagreement(text, x, as_mpmath(ball), 1e-22):
                    return found
                break
    return None
