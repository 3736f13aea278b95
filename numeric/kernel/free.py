"""Free modules: a kernel printed for a user, with errors that are measured as it is made."""

import functools
import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import arb

from mlpade.codegen.generate import file_text
from mlpade.codegen.module import Module
from mlpade.codegen.options import Options
from mlpade.codegen.trial import Trial, in_numpy, largest_error
from mlpade.derive.balls import as_mpmath
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.three_parameters import ThreeParameters
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.proof.bound import stated
from mlpade.language.precision import PRECISIONS, Precision
from mlpade.numeric.kernel.programs import LARGEST_FREE_BETA, free_program
from mlpade.numeric.kernel.saddle import SMALL_GAMMA
from mlpade.numeric.kernel.two_parameters import LARGEST_ALPHA, LEAST_BETA

# A few seconds of reference values, without γ and with it.
_FREE_POINTS = {False: 1000, True: 200}


def _free_points(dtype: str, has_gamma: bool) -> Iterator[tuple[float, ...]]:
    """Seeded x, α, β and perhaps γ. Many lie next to the places where leading terms vanish."""
    draw, (bits, span) = random.Random(0), (52, 300) if dtype == "float64" else (23, 30)

    def beside(value: float) -> float:
        return value + draw.choice((-1, 0, 1)) * 2.0 ** -draw.uniform(1, bits)

    while True:
        alpha = draw.choice((draw.uniform(0, 2), draw.random(), beside(1), beside(2), beside(0)))
        gamma = draw.choice((draw.random(), draw.uniform(0, SMALL_GAMMA))) if has_gamma else 1
        wide = draw.uniform(LEAST_BETA, draw.choice((4, LARGEST_FREE_BETA)))
        beta = draw.choice((wide, wide, 1, beside(alpha * gamma), beside(alpha % 1), beside(1)))
        x = 10 ** draw.choice((draw.uniform(-3, 3), draw.uniform(0, 2), draw.uniform(-span, span)))
        if has_gamma:
            if 0 < alpha <= 1 and beta > 0:
                # Far out the reference is slow, and the value underflows for most γ.
                yield x if 1e-9 < x < 1e9 else x ** (12 / span), alpha, beta, gamma
        elif 0 < alpha <= LARGEST_ALPHA:
            yield draw.choice((x, x, x, -(draw.uniform(0, 60) ** alpha))), alpha, beta


def _free_truth(x: float, *parameters: Fraction) -> tuple[Any, Any, bool]:
    """The value, the scale of its error, and whether that is the value itself."""
    if len(parameters) == 2:
        function = two_parameters(Parameters(*parameters))
        return *function.second_opinion(x), x >= 0 and function.is_relative
    with_gamma, nudge = ThreeParameters(*parameters), 2.0**-20
    truth, beside = (as_mpmath(with_gamma.settled(arb(x * h), 60)[0]) for h in (1, 1 + nudge))
    return truth, max(abs(truth), abs(beside - truth) / nudge), False


@functools.cache
def free_errors(floats: Precision, has_gamma: bool, count: int) -> tuple[float, float]:
    """The largest relative error where E falls and γ = 1, and scaled error elsewhere."""
    program, falling, other = free_program(floats, has_gamma), list[Trial](), list[Trial]()
    drawn = islice(_free_points(floats.dtype, has_gamma), count)
    points = [tuple(map(floats.nearest, point)) for point in drawn]
    results = in_numpy(program)["evaluate"](*zip(*points, strict=True)).tolist()
    for (x, *parameters), got in zip(points, results, strict=True):
        truth, scale, is_relative = _free_truth(x, *map(Fraction, parameters))
        trials, roundings = (falling, 1e3) if is_relative else (other, 1e5)
        if floats.normal <= abs(truth) <= floats.largest:
            call = f"evaluate{x, *parameters}"
            trials.append(Trial(call, got, truth, scale, roundings * floats.unit))
    return largest_error(falling), largest_error(other)


def free_source(options: Options, has_gamma: bool, version: str) -> str:
    """A module that takes α, β and perhaps γ as arguments, at full accuracy."""
    if options.inverse or options.precision == "faithful":
        raise InputError(
            "a free module has no inverse and no faithful precision; give --alpha for those"
        )
    floats, count = PRECISIONS[options.precision], _FREE_POINTS[has_gamma]
    relative, scaled = free_errors(floats, has_gamma, count)
    program = free_program(floats.on_tensors() if options.target.for_tensors else floats, has_gamma)
    error = f"{stated(scaled)} times the larger of 1 and the condition number |x E'/E|"
    if has_gamma:
        transform = "s^(alpha gamma - beta)/(s^alpha + x)^gamma"
        nodes = "The parabola passes the saddle of the integrand."
    else:
        error = (
            f"{stated(relative)} for x >= 0, alpha <= 1 and beta >= alpha. Elsewhere it is {error}"
        )
        error += (
            ". Next to a double zero at x = 0, as for beta = -2 and a whole alpha, it is an "
            "absolute error of about that times |x|"
        )
        transform = "s^(alpha - beta)/(s^alpha + x)"
        nodes = "The tables hold log s and the weights for the usual beta, at two sets of nodes."
    paragraphs = [
        f"The Mittag-Leffler function {program.entries[0].comment}",
        f"Measured on {count} seeded points with a normal result: a relative error of {error}. "
        "Nothing is proved for this file.",
        f"Method: the inverse Laplace transform of {transform}, by the trapezoid rule on a "
        f"parabola. Where E is small, a model with a known transform is subtracted. {nodes}",
    ]
    flag = "--free-gamma" if has_gamma else "--free"
    code = options.target.code(Module(program, options.name, options.raises, flag.lstrip("-")))
    return file_text(paragraphs, [flag], {"kind": "free"}, code, options, version)
