"""The kernels as programs in real arithmetic: for free modules, and for mlpade's own use."""

import functools
from collections.abc import Sequence

from mlpade.language.complex_numbers import in_reals, lowered
from mlpade.language.derivative import differentiated
from mlpade.language.elementary import small_functions
from mlpade.language.precision import DOUBLE, Precision
from mlpade.language.program import (
    INFINITY,
    NAN,
    Case,
    Entry,
    Expression,
    Function,
    Let,
    Name,
    Number,
    Program,
    Recorder,
    flag,
)
from mlpade.language.quadrature import Quadrature, leading_to, read_by, staged
from mlpade.numeric.kernel import three_parameters as with_gamma
from mlpade.numeric.kernel.kernel import ALPHA, BETA, GAMMA, Kernel, X, reciprocal_gamma
from mlpade.numeric.kernel.two_parameters import (
    BARE,
    FAR,
    LARGEST_ALPHA,
    LEAST_BETA,
    NEAR,
    elementary,
    regions,
    two_parameters,
)

LARGEST_FREE_BETA = 30
"""Past it, E(0) nears the least float32."""
FARTHEST_SLOPE = 1e100
"""Past this |x|, a derivative's factors may underflow before the derivative does."""
ARGUMENTS = ("alpha", "beta", "gamma", "attempt")
"""What the choices take at run time, after x."""


def _parts(kernel: Kernel, *names: str) -> tuple[str, ...]:
    suffixes = ("_re", "_im") if kernel.is_complex else ("",)
    return tuple(name + suffix for name in names for suffix in suffixes)


def _in_reals(kernel: Kernel, lets: Sequence[Let], *results: str) -> list[Let]:
    return in_reals(lets, ["x"] if kernel.is_complex else [], results, kernel.precision.for_tensors)


def _function(kernel: Kernel, name: str, takes: Sequence[str], lets: Sequence[Let]) -> Function:
    body = leading_to([lets[-1].name], _in_reals(kernel, lets))
    return Function(name, (*_parts(kernel, "x"), *takes), tuple(body))


def _quadrature(
    kernel: Kernel,
    start: Sequence[Let],
    takes: Sequence[str],
    has_slopes: bool,
    more: Sequence[str] = (),
) -> Quadrature:
    """Its results are the value, perhaps its derivatives in x and each parameter, and `more`."""
    variables = ("x", *kernel.parameters) if has_slopes else ()
    values = ("value", *(f"value_by_{name}" for name in variables))
    lets = _in_reals(kernel, differentiated([*start, *kernel.lets], variables), *values)
    text = "The inverse Laplace transform, by the trapezoid rule on a parabola."
    function = Function("integrate", (*takes, *kernel.choices), tuple(lets), text)
    return staged(function, _parts(kernel, "x"), (*_parts(kernel, *values), *more), kernel.tables)


def runtime_kernel(has_gamma: bool, is_complex: bool) -> Kernel:
    """One of the four that `mittag_leffler` uses."""
    return (with_gamma.three_parameters if has_gamma else two_parameters)(DOUBLE, is_complex)


def runtime_program(kernel: Kernel, has_slopes: bool) -> Program:
    """`serves`, a function for each choice, and last the quadrature, whose last result is `doubt`.

    It takes x, α, β, γ, E(0) and the choices.
    """
    functions = [_function(kernel, "serves", ARGUMENTS[:3], [Let("y", flag(kernel.serves))])]
    for name, choice in kernel.choices.items():
        functions.append(_function(kernel, f"{name}_of", ARGUMENTS, choice))
    has_logarithm = kernel.lets[-1].name == "logarithm" and not has_slopes
    more = ("logarithm", "doubt") if has_logarithm else ("doubt",)
    functions.append(_quadrature(kernel, (), (*ARGUMENTS[:3], "origin"), has_slopes, more))
    return Program(DOUBLE, (), tuple(functions), (), kernel.tables)


def shortcut_functions() -> tuple[Function, Function]:
    """`is_elementary` and `elementary`, for a real x at run time."""
    condition, function = elementary(DOUBLE)
    return Function("is_elementary", ("alpha", "beta"), (Let("y", flag(condition)),)), function


def _outside(name: str, is_low: Expression, low: str, largest: int) -> Case:
    message = f"{name} is outside {low} {name} <= {largest}; use mlpade.mittag_leffler there"
    condition = is_low | (Name(name) > largest)
    return Case(f"bad_{name}", condition, NAN, safe={name: Number(1.0)}, message=message)


def _plain_entry(integrate: Function, shortcuts: Sequence[Case]) -> Entry:
    zero, is_known = {"x": Number(0.0)}, ALPHA + BETA > -INFINITY
    is_bare, is_near = map(lowered, regions(is_complex=False))
    cases = (
        _outside("alpha", ALPHA <= 0, "0 <", LARGEST_ALPHA),
        _outside("beta", BETA < LEAST_BETA, f"{LEAST_BETA} <=", LARGEST_FREE_BETA),
        Case(
            "endless", (X >= INFINITY) & (ALPHA >= 2) & (BETA <= 1), NAN, "It oscillates for ever."
        ),
        Case("vanishing", (X >= INFINITY) & is_known, Number(0.0)),
        Case("infinite", (-X >= INFINITY) & is_known, INFINITY),
        *shortcuts,
        Case("growing", is_bare, integrate(X, ALPHA, BETA, BARE), "No model.", zero),
        Case("nearby", is_near, integrate(X, ALPHA, BETA, NEAR), "A model with no pole.", zero),
    )
    text = (
        f"E(-x) for real x, 0 < alpha <= {LARGEST_ALPHA} and "
        f"{LEAST_BETA} <= beta <= {LARGEST_FREE_BETA}."
    )
    usual = integrate(X, ALPHA, BETA, FAR)
    return Entry("evaluate", ("x", "alpha", "beta"), text, cases, usual, zero)


def _gamma_entry(integrate: Function, choices: Sequence[Function]) -> tuple[Function, Entry]:
    """The choices depend on x, so one function makes them, and then takes the sum."""
    arguments, zero = (X, ALPHA, BETA, GAMMA), {"x": Number(0.0)}
    value = integrate(*arguments, *(f(*map(Name, f.parameters)) for f in choices))
    chosen = Function("with_choices", ("x", "alpha", "beta", "gamma"), (Let("y", value),))
    message = "x is negative; use mlpade.mittag_leffler there"
    cases = (
        _outside("alpha", ALPHA <= 0, "0 <", 1),
        _outside("beta", BETA <= 0, "0 <", LARGEST_FREE_BETA),
        _outside("gamma", GAMMA <= 0, "0 <", with_gamma.SMALL_GAMMA),
        Case("bad_x", X < 0, NAN, safe=zero, message=message),
        Case("vanishing", (X >= INFINITY) & (ALPHA + BETA + GAMMA > 0), Number(0.0)),
    )
    text = (
        f"E(-x) with three parameters, for x >= 0, 0 < alpha <= 1, 0 < beta <= {LARGEST_FREE_BETA} "
        f"and 0 < gamma <= {with_gamma.SMALL_GAMMA}."
    )
    return chosen, Entry("evaluate", chosen.parameters, text, cases, chosen(*arguments), zero)


def _read(kernel: Kernel, lets: Sequence[Let]) -> list[str]:
    """The parameters that these assignments need. A compiler would warn of any other."""
    return [name for name in kernel.parameters if name in read_by(lets)]


@functools.cache
def free_program(precision: Precision, has_gamma: bool, has_slopes: bool = False) -> Program:
    """`evaluate(x, alpha, beta)`, perhaps with γ. For tensors it can stack the slopes too."""
    if has_gamma:
        kernel = with_gamma.three_parameters(precision, is_small=True)
    else:
        kernel = two_parameters(precision)
    v = Recorder()
    v.comment("E(0) = 1/Gamma(beta).")
    v.origin = reciprocal_gamma(v.scope("origin"), BETA, LEAST_BETA, LARGEST_FREE_BETA)
    integrate = _quadrature(kernel, v.recorded(), kernel.parameters, has_slopes)
    if has_gamma:
        choices = [
            _function(kernel, f"{name}_of", _read(kernel, choice), choice)
            for name, choice in kernel.choices.items()
        ]
        chosen, entry = _gamma_entry(integrate, choices)
        functions = (*choices, integrate, chosen)
    else:
        is_elementary, closed_form = elementary(precision)
        functions = (*small_functions(precision), integrate)
        shortcuts = []
        # An automatic derivative of a closed form would miss the slopes in α and β.
        if not precision.for_tensors:
            functions += (closed_form,)
            shortcuts.append(Case("closed", is_elementary, closed_form(X, ALPHA)))
        entry = _plain_entry(integrate, shortcuts)
    return Program(precision, (), functions, (entry,), kernel.tables)
