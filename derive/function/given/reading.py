"""From what a user gives as a function and a domain, to a source of values with its names."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy
from mpmath.libmp import NoConvergence

from mlpade.derive.balls import working_bits
from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.function.approximand import Names, Sourced
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.function import obstacle_of
from mlpade.derive.function.given.names import names_of
from mlpade.derive.function.given.on import is_symmetric, read_domain
from mlpade.derive.function.given.parity import parity_of, sampled_parity
from mlpade.derive.function.given.second_opinion import misreading
from mlpade.derive.function.given.sources import Called
from mlpade.derive.function.given.text import X, one_line, too_deep
from mlpade.derive.function.source import Source
from mlpade.derive.parsing import read_fraction


def _formula_and_line(given: Any) -> tuple[Any, str]:
    """What `Formula.of` should read, and the text for a header; "" if no text is exact."""
    if isinstance(given, str):
        line = one_line(given)
    elif isinstance(given, sympy.Expr) and len(given.free_symbols) <= 1:
        with sympy.evaluate(False):
            line = str(given.xreplace(dict.fromkeys(given.free_symbols, X)))
    else:
        raise InputError(
            f"{given!r} is no expression in one symbol; give text in x, one from SymPy, or a "
            "function of an mpmath number"
        )
    if Formula.of(given).is_constant if isinstance(given, str) else not given.free_symbols:
        raise InputError(f"{line} is constant; give an expression in x")
    if isinstance(given, str):
        return line, line
    floats = given.atoms(sympy.Float)
    with contextlib.suppress(InputError):
        if all(read_fraction(str(c), "a number") == read_fraction(c, "a number") for c in floats):
            Formula.of(line)
            return one_line(line), one_line(line)
    return given, ""


@contextlib.contextmanager
def evaluating(names: Names) -> Iterator[None]:
    """Turn the errors of a user's function into refusals, and keep threads off its precision."""
    try:
        with working_bits(53):
            yield
    except (InputError, ProofError):
        raise
    except RecursionError:
        raise too_deep() from None
    except (ArithmeticError, ValueError, TypeError, NoConvergence) as error:
        raise InputError(
            f"{names.case} could not be evaluated ({error or type(error).__name__}); check that "
            "it is defined on that domain"
        ) from None


def read_given(given: Any, on: Any) -> Sourced:
    """Text, a SymPy expression or a callable. Its domain is folded if it is even or odd."""
    with working_bits(53):
        domain, is_callable = (
            read_domain(on),
            callable(given) and not isinstance(given, sympy.Basic),
        )
        formula, line = (None, "") if is_callable else _formula_and_line(given)
        source: Source = Called(given) if is_callable else Formula.of(formula)
    names = names_of("f", domain, line, "a callable" if is_callable else "an expression")
    with evaluating(names):
        if is_symmetric(domain):
            parity = sampled_parity(source, domain) if is_callable else parity_of(formula, domain)
            domain = replace(domain, parity=parity)
        if line and (fault := misreading(line, domain)):
            raise InputError(
                f"{names.case} is misread: SymPy and Arb give {fault} in mpmath; write it in "
                "another way, or give it in Python as a function of an mpmath number"
            )
    return Sourced(source, domain, names, obstacle_of(source, names))
