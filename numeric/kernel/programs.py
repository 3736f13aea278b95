"""The kernels as programs in real arithmetic: for free modules, and for mlpade's own use."""

import functools
from collections.abc import Sequence
from dataclasses import replace

from mlpade.language.complex_numbers import in_reals, real_condition
from mlpade.language.derivative import differentiated
from mlpade.language.elementary import expm1_by_sinh, small_functions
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
    flag,
)
from mlpade.language.quadrature import Quadrature, leading_to, read_by, staged
from mlpade.language.variables import assignments, named
from mlpade.numeric.kernel.branch_points import with_branch_points
from mlpade.numeric.kernel.closed_forms import IS_ELEMENTARY, elementary, log_of_growth
from mlpade.numeric.kernel.kernel import ALPHA, BETA, GAMMA, Kernel, X, reciprocal_gamma
from mlpade.numeric.kernel.saddle import SMALL_GAMMA
from mlpade.numeric.kernel.three_parameters import three_parameters
from mlpade.numeric.kernel.two_parameters import (
    BARE,
    FAR,
    LARGEST_ALPHA,
    LEAST_BETA,
    NEAR,
    regions,
    two_parameters,
)

LARGEST_FREE_BETA = 30
"""Past it, E(0) nears the least float32."""
FARTHEST_SLOPE = 1e100
"""Past this |x|, a derivative's factors may underflow before the derivative does."""
ARGUMENTS = ("alpha", "beta", "gamma", "attempt")
"""What the choices take at run time, after x."""
FAMILIES = (two_parameters, three_parameters, with_branch_points)
"""The kernels at run time. With γ, a point tries the second and then the third."""


def _parts(kernel: Kernel, *names: str) -> tuple[str, ...]:
    suffixes = ("_re", "_im") if kernel.is_complex else ("",)
    return tuple(name + suffix for name in names for suffix in suffixes)


def _in_reals(kernel: Kernel, lets: Sequence[Let], *results: str) -> list[Let]:
    return in_reals(lets, ["x"] if kernel.is_complex else [], results, kernel.precision.for_tensors)


def _function(kernel: Kernel, name: str, takes: Sequence[str], value: Expression) -> Function:
    body = leading_to(["result"], _in_reals(kernel, assignments(named("result", value))))
    return Function(name, (*_parts(kernel, "x"), *takes), tuple(body))


def _quadrature(
    kernel: Kernel, takes: Sequence[str], has_slopes: bool, more: Sequence[str] = ()
) -> Quadrature:
    """A kernel in stages. Its results are the value, perhaps its derivatives, and `more`."""
    variables = ("x", *kernel.parameters) if has_slopes else ()
    values = ("value", *(f"value_by_{name}" for name in variables))
    results = [named("value", kernel.value), named("doubt", kernel.doubt)]
    results += [named("logarithm", kernel.logarithm)] if kernel.logarithm else []
    lets = _in_reals(kernel, differentiated(assignments(*results), variables), *values)
    text = "The inverse Laplace transform, by the trapezoid rule on a parabola."
    return staged(
        Function("integrate", (*takes, *kernel.choices), tuple(lets), text),
        _parts(kernel, "x"),
        (*_parts(kernel, *values), *more),
        kernel.tables,
        kernel.used_nodes.name if kernel.used_nodes else "",
    )


@functools.cache
def runtime_kernel(family: int, is_complex: bool) -> Kernel:
    """One of the `FAMILIES` as `mittag_leffler` uses it, for a real or a complex x."""
    return FAMILIES[family](DOUBLE, is_complex)


def runtime_program(kernel: Kernel, has_slopes: bool) -> Program:
    """`serves`, a function for each choice, and last the quadrature, whose last result is `doubt`.

    That takes x, α, β, γ, E(0) and the choices. For γ = 1, `log_of_growth` comes before it.
    """
    functions = [_function(kernel, "serves", ARGUMENTS[:3], flag(kernel.serves))]
    for name, choice in kernel.choices.items():
        functions.append(_function(kernel, f"{name}_of", ARGUMENTS, choice))
    if not (kernel.logarithm or kernel.is_complex or has_slopes):
        functions.append(log_of_growth())
    has_logarithm = kernel.logarithm and not has_slopes
    more = ("logarithm", "doubt") if has_logarithm else ("doubt",)
    functions.append(_quadrature(kernel, (*ARGUMENTS[:3], "origin"), has_slopes, more))
    return Program(DOUBLE, (), tuple(functions), (), kernel.tables)


def _outside(name: str, is_low: Expression, low: str, largest: int) -> Case:
    message = f"{name} is outside {low} {name} <= {largest}; use mlpade.mittag_leffler there"
    condition = is_low | (Name(name) > largest)
    return Case(f"bad_{name}", condition, NAN, safe={name: Number(1.0)}, message=message)


def _plain_entry(integrate: Function, shortcuts: Sequence[Case]) -> Entry:
    zero, is_known = {"x": Number(0.0)}, ALPHA + BETA > -INFINITY
    is_bare, is_near = map(real_condition, regions(is_complex=False))
    cases = (
        _outside("alpha", ALPHA <= 0, "0 <", LARGEST_ALPHA),
        _outside("beta", BETA < LEAST_BETA, f"{LEAST_BETA} <=", LARGEST_FREE_BETA),
        Case(
            "endless", (X >= INFINITY) & (ALPHA >= 2) & (BETA <= 1), NAN, "It oscillates for ever."
        ),
        Case("vanishing", (X >= INFINITY) & is_known, Number(0.0)),
        Case("infinite", (-X >= INFINITY) & is_known, INFINITY),
        *shortcuts,
        Case(
            "growing", is_bare, integrate(X, ALPHA, BETA, BARE), "No model.", zero, is_costly=True
        ),
        Case(
            "nearby",
            is_near,
            integrate(X, ALPHA, BETA, NEAR),
            "A model with no pole.",
            zero,
            is_costly=True,
        ),
    )
    text = (
        f"E(-x) for real x, 0 < alpha <= {LARGEST_ALPHA} and "
        f"{LEAST_BETA} <= beta <= {LARGEST_FREE_BETA}."
    )
    usual = integrate(X, ALPHA, BETA, FAR)
    return Entry("evaluate", ("x", "alpha", "beta"), text, cases, usual, zero)


def _gamma_entry(integrate: Function, choices: Sequence[Function]) -> tuple[Function, Entry]:
    """The entry of a free module with γ, and the function that makes the choices and then sums."""
    arguments, zero = (X, ALPHA, BETA, GAMMA), {"x": Number(0.0)}
    value = integrate(*arguments, *(f(*map(Name, f.parameters)) for f in choices))
    chosen = Function("with_choices", ("x", "alpha", "beta", "gamma"), (Let("y", value),))
    message = "x is negative; use mlpade.mittag_leffler there"
    cases = (
        _outside("alpha", ALPHA <= 0, "0 <", 1),
        _outside("beta", BETA <= 0, "0 <", LARGEST_FREE_BETA),
        _outside("gamma", GAMMA <= 0, "0 <", SMALL_GAMMA),
        Case("bad_x", X < 0, NAN, safe=zero, message=message),
        Case("vanishing", (X >= INFINITY) & (ALPHA + BETA + GAMMA > 0), Number(0.0)),
    )
    text = (
        f"E(-x) with three parameters, for x >= 0, 0 < alpha <= 1, 0 < beta <= {LARGEST_FREE_BETA} "
        f"and 0 < gamma <= {SMALL_GAMMA}."
    )
    return chosen, Entry("evaluate", chosen.parameters, text, cases, chosen(*arguments), zero)


def _choice_function(kernel: Kernel, name: str) -> Function:
    """A choice, from those parameters that it reads. A compiler would warn of any other."""
    function = _function(kernel, f"{name}_of", kernel.parameters, kernel.choices[name])
    read = read_by(function.body)
    return replace(function, parameters=tuple(p for p in function.parameters if p in read))


@functools.cache
def free_program(precision: Precision, has_gamma: bool, has_slopes: bool = False) -> Program:
    """`evaluate(x, alpha, beta)`, perhaps with γ. For tensors it can stack the slopes too."""
    origin = named(
        "origin", reciprocal_gamma(BETA, LEAST_BETA, LARGEST_FREE_BETA), "E(0) = 1/Gamma(beta)."
    )
    if has_gamma:
        kernel = three_parameters(precision, origin=origin, is_small=True)
    else:
        kernel = two_parameters(precision, origin=origin)
    integrate = _quadrature(kernel, kernel.parameters, has_slopes)
    if has_gamma:
        choices = [_choice_function(kernel, name) for name in kernel.choices]
        chosen, entry = _gamma_entry(integrate, choices)
        functions = (expm1_by_sinh(), *choices, integrate, chosen)
    else:
        closed_form = elementary(precision)
        functions = (*small_functions(precision), integrate)
        shortcuts = []
        # An automatic derivative of a closed form would miss the slopes in α and β.
        if not precision.for_tensors:
            functions += (closed_form,)
            shortcuts.append(Case("closed", IS_ELEMENTARY, closed_form(X, ALPHA), is_costly=True))
        entry = _plain_entry(integrate, shortcuts)
    return Program(precision, (), functions, (entry,), kernel.tables)
