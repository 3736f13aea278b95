"""Running freshly generated Python against the reference, before anyone gets it."""

import functools
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from flint import arb

from mlpade.codegen.module import Module, load
from mlpade.codegen.targets import TARGETS
from mlpade.derive.balls import as_mpmath, precision
from mlpade.derive.certified import Certified
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import ProofError
from mlpade.derive.function.goal import goal, scale_at, size_with_slope, value_at
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.three_parameters import ThreeParameters
from mlpade.derive.function.mittag_leffler.two_parameters import TwoParameters
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import Type
from mlpade.language.precision import Precision
from mlpade.language.program import Program
from mlpade.numeric.kernel.programs import LARGEST_FREE_BETA, free_program
from mlpade.numeric.kernel.three_parameters import SMALL_GAMMA
from mlpade.numeric.kernel.two_parameters import LARGEST_ALPHA, LEAST_BETA

_POINTS = [0.0, 1e-300, *(1.7 * 2.0**k for k in range(-9, 12)), 1e6, 1e12, 1e19, 1e21, 1e150, 1e300]


class _Trial(NamedTuple):
    """One call of generated code, and what it may give."""

    call: str
    got: float
    truth: Any
    scale: Any
    """What the error is divided by."""
    limit: float


def _largest_error(trials: Iterable[_Trial]) -> float:
    """Raise `ProofError` if an error is past its limit."""
    largest = 0.0
    for call, got, truth, scale, limit in trials:
        if not abs(got - truth) <= limit * scale:
            raise ProofError(f"{call} gave {got}, not {truth}; this is a fault in mlpade")
        largest = max(largest, float(abs(got - truth) / scale))
    return largest


def _in_numpy(program: Program) -> dict[str, Any]:
    """The tools of other languages need not be installed."""
    return load(TARGETS["numpy"].code(Module(program, "ml", raises=True)))


def _truth_and_scale(r: Derivation, x: float) -> tuple[Any, Any]:
    """Without values, the code can only be held against the exact approximant."""
    if not r.function.has_values:
        with precision(r.form.bits):
            value, bits = r.form(x), r.function.slope_bits(x)
            return as_mpmath(value), as_mpmath(size_with_slope(r.form, x, value, bits))
    f = goal(r.function)
    return r.function.second_opinion(x) or (as_mpmath(value_at(f, x)), as_mpmath(scale_at(f, x)))


def _limit(c: Certified) -> float:
    """Another point may have a somewhat larger error than any that was measured."""
    return c.bound.total if c.bound else 10 * (c.measured or 100 * c.scheme.precision.unit)


def _program_trials(program: Program, evaluators: Mapping[str, Certified]) -> Iterator[_Trial]:
    module, floats = _in_numpy(program), program.precision
    for suffix, c in evaluators.items():
        evaluate, function = module[f"evaluate{suffix}"], c.derivation.function
        for x in (floats.nearest(x) for x in _POINTS if x < floats.largest):
            truth, scale = _truth_and_scale(c.derivation, x)
            if abs(truth) >= floats.floor and scale <= floats.largest:
                yield _Trial(f"evaluate{suffix}({x})", float(evaluate(x)), truth, scale, _limit(c))
                if "inverse" in module:
                    y = float(module["evaluate"](x))
                    back, size = float(module["evaluate"](module["inverse"](y))), max(abs(y), scale)
                    yield _Trial(f"evaluate(inverse({y}))", back, y, size, 1000 * floats.unit)
        if function.decay and (function.wave is None or function.wave.is_damped):
            end = float(evaluate(math.inf))
            yield _Trial("evaluate(inf)", end if function.decay > 0 else 1 / end, 0.0, 1.0, 0.0)


def try_program(program: Program, evaluators: Mapping[str, Certified]) -> None:
    """Raise `ProofError` if an evaluator breaks its bound, or the inverse does not undo it."""
    _largest_error(_program_trials(program, evaluators))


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
        function = TwoParameters(Parameters(*parameters))
        return *function.second_opinion(x), x >= 0 and function.is_relative
    with_gamma, nudge = ThreeParameters(*parameters), 2.0**-20
    truth, beside = (as_mpmath(with_gamma.settled(arb(x * h), 60)[0]) for h in (1, 1 + nudge))
    return truth, max(abs(truth), abs(beside - truth) / nudge), False


@functools.cache
def free_errors(floats: Precision, has_gamma: bool, count: int) -> tuple[float, float]:
    """The largest relative error where E falls and γ = 1, and scaled error elsewhere."""
    program, falling, other = free_program(floats, has_gamma), list[_Trial](), list[_Trial]()
    drawn = islice(_free_points(floats.dtype, has_gamma), count)
    points = [tuple(map(floats.nearest, point)) for point in drawn]
    results = _in_numpy(program)["evaluate"](*zip(*points, strict=True)).tolist()
    for (x, *parameters), got in zip(points, results, strict=True):
        truth, scale, is_relative = _free_truth(x, *map(Fraction, parameters))
        trials, roundings = (falling, 1e3) if is_relative else (other, 1e5)
        if floats.normal <= abs(truth) <= floats.largest:
            call = f"evaluate{x, *parameters}"
            trials.append(_Trial(call, got, truth, scale, roundings * floats.unit))
    return _largest_error(falling), _largest_error(other)


def _family_trials(source: str, types: Sequence[Type]) -> Iterator[_Trial]:
    module, function = load(source), TwoParameters(Parameters(Fraction(1, 4), Fraction(2)))
    for m, n in types:
        exact, name = global_pade(function, (m, n)), f"evaluate_{m}_{n}"
        for x in _POINTS:
            truth, scale = function.second_opinion(x)
            with precision(exact.bits):
                limit = 2 * abs(as_mpmath(exact(x)) / truth - 1) + 1e-12
            yield _Trial(f"{name}({x})", float(module[name](x, 0.25, 2.0)), truth, scale, limit)


def try_family(source: str, types: Sequence[Type]) -> None:
    """Raise `ProofError` unless each type is as near the reference as the exact one is."""
    _largest_error(_family_trials(source, types))
