"""The public functions that join several layers."""

import math
import numbers
import warnings
from collections.abc import Sequence
from typing import Any

from mlpade._version import VERSION
from mlpade.codegen.generate import module_source
from mlpade.codegen.options import Options, read_options
from mlpade.codegen.targets import TARGETS
from mlpade.derive.approximant import Approximant, derivation_of
from mlpade.derive.certified import Certified
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.enclosed import Enclosed
from mlpade.derive.function.mittag_leffler.three_parameters import mittag_leffler_function
from mlpade.derive.parsing import read_digits
from mlpade.derive.request import read_request
from mlpade.derive.search import certify_all, find
from mlpade.derive.table import Table, certified_of, tabulated
from mlpade.numeric.kernel.free import free_source


def read_function(alpha: Any, beta: Any, gamma: Any) -> Expanded:
    """E at these parameters, or the `Expansions` that stands in place of α."""
    if isinstance(alpha, numbers.Number | str) or hasattr(alpha, "dtype"):
        return mittag_leffler_function(alpha, beta, gamma)
    # Imported here, so that E's own approximants do not load SymPy.
    from mlpade.derive.function.given.expansions import Expansions, function_of
    from mlpade.derive.function.given.function import GivenLetters

    if not isinstance(alpha, Expansions):
        return mittag_leffler_function(alpha, beta, gamma)
    if beta != 1 or gamma != 1:
        raise InputError("a function of your own has no beta or gamma; leave them out")
    return GivenLetters(function_of(alpha)).in_numbers(None, None)


def approximant(
    alpha: Any,
    beta: Any = 1,
    *,
    gamma: Any = 1,
    tol: Any = None,
    type: Any = None,
    degree: int | None = None,
    method: str | None = None,
    digits: int = 30,
    precision: str = "double",
) -> Approximant:
    """An approximant to E_{α,β}(−x) on x ≥ 0, for 0 < α ≤ 2, save where that is elementary.

    `gamma` gives the three-parameter function, for α ≤ 1, 0 < β ≤ 20 and 0 < γ ≤ 10. An
    `Expansions` in place of α and β gives your own function. For both, `error` is measured.

    Give at most one of `tol` (the relative error, rounding in double included), `degree`,
    and `type` (the paper's Padé type (m,n)); with none, it has full double precision.
    `method` is "minimax", the default, or "pade". Each coefficient is right to `digits`.
    `precision` is that of its floats and its modules: "double", "single" or "faithful".

    Outside 0 < α ≤ 1, β ≥ α, errors are scaled by the condition number, β must be
    in [−2, 20] unless a type is given, and a function that oscillates may get two pieces.

    A type may have a pole on x ≥ 0: see `has_pole`. If minimax refinement fails, the result is
    a Padé type and a warning says so.

    >>> r = approximant("0.5", 1, tol=1e-12)
    >>> r.degree, round(r(1.0), 11)
    (8, 0.42758357616)
    >>> approximant("0.5", 1, type=(7, 2))
    <Approximant at (alpha, beta) = (0.5, 1): Padé type (7,2), degree 4, error 0.0003>
    """
    function = read_function(alpha, beta, gamma)
    r = find(
        function, read_request(function, type, tol, degree, method, precision), read_digits(digits)
    )
    if r.note:
        warnings.warn(r.note, stacklevel=2)
    return Approximant(r)


def read_table(function: Any, on: Any, alpha: Any, beta: Any, gamma: Any) -> Certified:
    """The table of a user's function on a domain, or that of E."""
    if (function is None) == (alpha is None):
        raise InputError("a table is of a function or of E; give one of the function and alpha")
    if function is None:
        found = mittag_leffler_function(alpha, beta, gamma, for_table=True)
        if not isinstance(found, Enclosed):
            return tabulated(found.sourced)
        # The inverse of a table on A starts from an approximant.
        request = read_request(found, None, None, None, None, "faithful")
        return certify_all([find(found, request)], False)[0]
    from mlpade.derive.function.given.reading import evaluating, read_given  # it loads SymPy

    if beta != 1 or gamma != 1:
        raise InputError("a function of your own has no beta or gamma; leave them out")
    given = read_given(function, on)
    with evaluating(given.names):
        return tabulated(given)


def tabulate(
    function: Any = None,
    on: Any = (0, math.inf),
    *,
    alpha: Any = None,
    beta: Any = 1,
    gamma: Any = 1,
) -> Table:
    """A table that gives a function within one unit in the last place, on its whole domain.

    `function` is text in x, a SymPy expression in one symbol, or a function of an mpmath number.
    `on` has the two ends: numbers, infinities, or text such as "pi/2". A formula's error is proved,
    and a callable's is measured. With `alpha` in place of both, it is E(−x) for x ≥ 0.

    A pole or a multiple zero inside the domain, or more than 5,000 rows, raises `InputError`.

    >>> t = tabulate("loggamma(1 + x)", on=(-0.5, 1.5))
    >>> t(1e-17), t(1.0), t.error < t.bound < 0.75
    (-5.772156649015329e-18, 0.0, True)
    """
    if function is None and not (isinstance(on, tuple) and on == (0, math.inf)):
        raise InputError("a table of E is for x >= 0; leave out on")
    return Table(read_table(function, on, alpha, beta, gamma))


def generate(
    r: Table | Approximant | Sequence[Approximant],
    target: str = "python",
    *,
    inverse: bool = False,
    invalid: str = "raise",
    name: str = "ml",
) -> str:
    """The source text of a standalone evaluator, with its errors in its header.

    `r` is a table, an approximant, or a list of Padé types of one function. `target` is "python",
    "numpy", "jax", "torch", "c", "header", "fortran", "julia" or "matlab". The last five name
    their code after `name`. `inverse` adds `inverse(y)`. With `invalid="nan"`, and in a target
    that cannot raise, a negative x gives NaN instead of an error. The precision is that of `r`.

    >>> print(generate(approximant("0.75", tol=1e-6)).splitlines()[2])
    evaluate: minimax approximant of degree 6.
    """
    if isinstance(r, Table):
        options = _options(target, "faithful", inverse, invalid, name)
        return module_source([certified_of(r)], options, VERSION)
    approximants = list(r) if isinstance(r, Sequence) else [r]
    if not approximants or not all(isinstance(each, Approximant) for each in approximants):
        raise InputError("give a table, one approximant from mlpade.approximant, or a list of them")
    options = _options(target, approximants[0].precision, inverse, invalid, name)
    evaluators = certify_all(list(map(derivation_of, approximants)), options.target.for_tensors)
    return module_source(evaluators, options, VERSION)


def generate_free(
    target: str = "python",
    name: str = "ml",
    *,
    precision: str = "double",
    invalid: str = "raise",
    free_gamma: bool = False,
) -> str:
    """The source text of a standalone `evaluate(x, alpha, beta)`, which is E_{α,β}(−x).

    It serves any real x, 0 < α ≤ 2 and −2 ≤ β ≤ 30, with the measured errors that its header
    states. Other parameters are treated as `generate` treats a negative x. `precision` is
    "double" or "single", and the other arguments are those of `generate`. With `free_gamma` it is
    `evaluate(x, alpha, beta, gamma)`, for x ≥ 0, 0 < α ≤ 1, 0 < β ≤ 30 and 0 < γ ≤ 10.

    >>> "def evaluate(x: float, alpha: float, beta: float)" in generate_free()
    True
    """
    return free_source(_options(target, precision, False, invalid, name), bool(free_gamma), VERSION)


def _options(target: str, precision: str, inverse: bool, invalid: str, name: str) -> Options:
    """The options of a call. The defaults of `invalid` and `name` count as no choice."""
    is_named = target in list(TARGETS) and TARGETS[target].is_named
    refusal = None if invalid == "raise" else invalid
    return read_options(target, precision, inverse, refusal, name if is_named else None)
