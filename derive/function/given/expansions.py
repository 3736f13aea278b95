"""The public way to give a function."""

import functools
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from mpmath.libmp import NoConvergence

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Names, Wording
from mlpade.derive.function.given import survey
from mlpade.derive.function.given.coefficients import Coefficients
from mlpade.derive.function.given.expression import (
    TaylorSeries,
    find_decay,
    series_at_infinity,
    value_of,
)
from mlpade.derive.function.given.function import Given
from mlpade.derive.function.given.text import one_line, parsed
from mlpade.derive.parsing import brief, read_fraction

# No type of an allowed degree has a numerator for a larger decay.
_LARGEST_DECAY = 50


def _read_decay(decay: Any) -> Fraction:
    """Read a decay. A float such as 1/3 is the simple fraction, and any other its decimal."""
    if isinstance(decay, sympy.Expr) and decay.is_number and not decay.is_Number:
        decay = decay.evalf(60)
    exact = read_fraction(decay, "decay")
    if isinstance(decay, float):
        simple = exact.limit_denominator(1000)
        exact = simple if float(simple) == decay else read_fraction(str(decay), "decay")
    if abs(exact) > _LARGEST_DECAY:
        raise InputError(
            f"decay = {brief(exact)} is past the limit; give at most {_LARGEST_DECAY} in size"
        )
    return exact


def _names(name: str, line: str = "", flags: str = "", latex: str = "") -> Names:
    """The names of a user's function. `line` is an expression that `one_line` has passed."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,29}", name, re.ASCII):
        raise InputError(
            f"name = {name!r} cannot go into code; give up to 30 letters, digits and _"
        )
    value = f"{name}(x)"
    wording = Wording(
        name,
        value,
        f"x < 0: {value} is approximated for x >= 0",
        f"y is outside the range of {value}",
    )
    title = (
        f"The function\n    {value} = {line}"
        if line
        else f"The function {value}, from its two expansions."
    )
    upright = name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}"
    return Names(
        f"{value} = {line}" if line else value, title, flags, latex or f"{upright}(x)", {}, wording
    )


def _expression_and_names(given: Any) -> tuple[Any, Names]:
    x = sympy.Symbol("x")
    if isinstance(given, str):
        expression, line = parsed(given, x), one_line(given)
    elif isinstance(given, sympy.Expr) and len(given.free_symbols) <= 1:
        with sympy.evaluate(False):
            line = str(given.xreplace(dict.fromkeys(given.free_symbols, x)))
        expression = given
    else:
        raise InputError(
            f"{given!r} is no expression in one symbol; give text in x, or one from SymPy"
        )
    if not expression.free_symbols:
        raise InputError(f"{line} is constant; give an expression in x")
    try:
        parsed(line, x)
    except InputError:  # it has functions that text cannot name, so no command gives it
        return expression, _names("f")
    return expression, _names("f", one_line(line), f"--function '{one_line(line)}'")


def _checked(function: Given) -> Given:
    if function.asymptotic.length == 0 or function.series.length == 0:
        raise InputError("an expansion has too few coefficients; give at least one for each")
    with working_bits(64):
        is_zero = not function.asymptotic.symbols and function.asymptotic.balls(1)[0].is_zero()
    if is_zero or (function.asymptotic.symbols and function.asymptotic.in_sympy(0) == 0):
        raise InputError(
            "the first coefficient at infinity is 0; raise the decay and start with the first "
            "that is not. If all are 0, the decay is exponential, and there is no such approximant"
        )
    if function.has_values and not function.symbols:
        survey.require_finite(function)
        survey.require_agreement(function, function.float_bits)
    return function


class Expansions:
    """A function on x ≥ 0: Σ a_k·x^k at 0, and x^−decay·Σ b_k·x^−k at ∞, with b₀ ≠ 0.

    `at_zero` gives a and `at_infinity` gives b, each as a sequence or as a function of k. Entries
    are real or complex numbers or SymPy expressions, which for `system` may hold symbols. `value`
    is f on mpmath numbers; without it there are only Padé types, and no measured error. Functions
    are called at mpmath's working precision. `name` is for headers and messages.

    >>> from mlpade import approximant
    >>> f = Expansions([1, "-1/2", "3/8"], [1, "-1/2"], decay="1/2")  # 1/√(1 + x)
    >>> f.decay
    Fraction(1, 2)
    >>> round(approximant(Expansions.of("atan(x)/x"), tol=1e-9)(1.0) * 4, 7)
    3.1415927
    """

    def __init__(
        self,
        at_zero: Any,
        at_infinity: Any,
        *,
        decay: Any,
        value: Callable[[Any], Any] | None = None,
        name: str = "f",
    ) -> None:
        if value is not None and not callable(value):
            raise InputError(f"value = {value!r} is no function; give one of an mpmath number")
        parts = Coefficients(at_zero, "at_zero"), Coefficients(at_infinity, "at_infinity")
        self._function = _checked(Given(*parts, _read_decay(decay), value, _names(name)))

    @classmethod
    def of(cls, expression: Any) -> "Expansions":
        """From text in x, or a SymPy expression in one symbol. Text is never run as Python."""
        tree, names = _expression_and_names(expression)
        value, made = functools.partial(value_of, tree), cls.__new__(cls)
        try:
            with working_bits(53):  # its lock keeps threads off mpmath's precision too
                decay = _read_decay(find_decay(value))
            at_zero = Coefficients(TaylorSeries(value, "0"), "at_zero")
            at_infinity = Coefficients(series_at_infinity(value, decay), "at_infinity")
            made._function = _checked(Given(at_zero, at_infinity, decay, value, names))
        except InputError:
            raise
        except (ArithmeticError, ValueError, TypeError, NoConvergence) as error:
            raise InputError(
                f"{names.case} could not be evaluated ({error or type(error).__name__}); check "
                "that it is defined for every x > 0"
            ) from None
        return made

    @property
    def decay(self) -> Fraction:
        """f falls like x^−decay."""
        return self._function.decay

    def __repr__(self) -> str:
        return f"<Expansions of {self._function}, decay {brief(self.decay)}>"


def function_of(expansions: Any) -> Given:
    """The function behind a user's `Expansions`."""
    if not isinstance(expansions, Expansions):
        raise InputError(f"{expansions!r} is no Expansions; give mlpade.Expansions.of(expression)")
    return expansions._function
