"""The public way to give a function."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy
from flint import arb

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import USE_A_TABLE, InputError
from mlpade.derive.function.approximand import Names, Sourced
from mlpade.derive.function.domain import HALF_LINE, Domain
from mlpade.derive.function.given import survey
from mlpade.derive.function.given.coefficients import Coefficients
from mlpade.derive.function.given.ends import OSCILLATION, IrregularEnd, series_at
from mlpade.derive.function.given.function import Given
from mlpade.derive.function.given.names import names_of
from mlpade.derive.function.given.on import cure_for, is_symmetric
from mlpade.derive.function.given.reading import evaluating, read_given
from mlpade.derive.function.given.sources import Called, value_in
from mlpade.derive.function.source import Source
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


def _irregular(source: Source, domain: Domain, names: Names, causes: dict[bool, str]) -> InputError:
    """The refusal of a function that has no series at its start (False) or its finish (True)."""
    is_finish, cause = max(causes.items())
    end = (domain.finish if is_finish else domain.start).text
    swings = OSCILLATION in causes.values()
    other = "approximate its amplitude and its phase" if swings else USE_A_TABLE
    return InputError(
        f"{names.case} {cause} at x = {end}, so it has no series there; give a domain that stops "
        f"short of it, such as --on {cure_for(source, domain, causes)}, or {other}"
    )


def _from_values(source: Source, domain: Domain, names: Names) -> Given:
    """The function, with both expansions found from its values."""
    if source.has_balls and all(value_in(source, domain, arb(t), 20) is None for t in (0.37, 2.9)):
        raise InputError(
            f"{names.case} has no finite value at x = {domain.place(0.37):.6g}; check its "
            "parameters, and that it is defined on this domain"
        )
    found, causes = [], {}
    for is_finish in (False, True):
        try:
            found.append(series_at(source, domain, is_finish))
        except IrregularEnd as cause:
            causes[is_finish] = str(cause)
    if causes:
        raise _irregular(source, domain, names, causes)
    (order, series), (decay, asymptotic) = found
    pole = max(-int(_read_decay(order)), 0)
    if domain.parity and (pole or (domain.parity == "odd" and order < 1 and not domain.is_squared)):
        raise InputError(
            f"{names.case} has a {'pole' if pole else 'jump'} at x = 0; approximate it on one "
            f"side, with --on 0,{domain.high.text}"
        )
    parts = Coefficients(series, "at_zero"), Coefficients(asymptotic, "at_infinity")
    return Given(*parts, _read_decay(decay) - pole, source, names, replace(domain, pole=pole))


def _squared(function: Given) -> Given | None:
    """The same even or odd function in x²; None unless that is possible, and gains something.

    A fractional decay would need a root, and a zero of a higher order would underflow with x².
    """
    domain, order = function.domain, int(function.domain.parity == "odd")
    if function.vanishing_order != order or function.decay % 1 or function.is_complex:
        return None
    assert function.source is not None
    with contextlib.suppress(InputError):
        squared = replace(domain, is_squared=True)
        found = _from_values(function.source, squared, function.names)
        return None if found.decay % 1 else replace(found, in_v=function)
    return None


def _on_domain(given: Sourced) -> Given:
    domain, names = given.domain, given.names
    if is_symmetric(domain) and not (domain.parity or domain.is_finite):
        raise InputError(
            f"{names.case} is not seen to be even or odd, as a quotient on the whole line needs; "
            f"approximate each half, with --on -inf,0 and --on 0,inf, or {USE_A_TABLE}"
        )
    with evaluating(names):
        function = _from_values(given.source, domain, names)
        survey.require_continuous(function, function.swept, function.swept_parts())
        return (_squared(function) if domain.parity else None) or function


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
        survey.require_continuous(function, function.swept, function.swept_parts())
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
        source = Called(value) if value else None
        names = names_of(name, HALF_LINE, "", "its two expansions")
        self._function = _checked(Given(*parts, _read_decay(decay), source, names))

    @classmethod
    def of(cls, expression: Any, on: Any = (0, math.inf)) -> "Expansions":
        """From text in x, a SymPy expression in one symbol, or a function of an mpmath number.

        `on` has the two ends of the domain: numbers, infinities, or text such as "pi/2". Only an
        even or odd function may have the whole line. Text is never run as Python.
        """
        made = cls.__new__(cls)
        made._function = _on_domain(read_given(expression, on))
        return made

    @property
    def decay(self) -> Fraction:
        """f falls like t^−decay. On x ≥ 0, t is x."""
        return self._function.decay + self._function.domain.pole

    def __repr__(self) -> str:
        return f"<Expansions of {self._function}, decay {brief(self.decay)}>"


def function_of(expansions: Any) -> Given:
    """The function behind a user's `Expansions`."""
    if not isinstance(expansions, Expansions):
        raise InputError(f"{expansions!r} is no Expansions; give mlpade.Expansions.of(expression)")
    return expansions._function
