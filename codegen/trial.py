"""Running freshly generated Python against the reference, before anyone gets it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mlpade.codegen.module import Module, load
from mlpade.codegen.targets import TARGETS
from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.certified import Certified
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import ProofError
from mlpade.derive.function.goal import goal, scale_at, size_with_slope, value_at
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import Type
from mlpade.language.program import Program

_POINTS = [0.0, 1e-300, *(1.7 * 2.0**k for k in range(-9, 12)), 1e6, 1e12, 1e19, 1e21, 1e150, 1e300]


class Trial(NamedTuple):
    """One call of generated code, and what it may give."""

    call: str
    got: float
    truth: Any
    scale: Any
    """What the error is divided by."""
    limit: float


def largest_error(trials: Iterable[Trial]) -> float:
    """The largest error over its scale. Raises `ProofError` if one is past its limit."""
    largest = 0.0
    for call, got, truth, scale, limit in trials:
        if not abs(got - truth) <= limit * scale:
            raise ProofError(f"{call} gave {got}, not {truth}; this is a fault in mlpade")
        largest = max(largest, float(abs(got - truth) / scale))
    return largest


def in_numpy(program: Program) -> dict[str, Any]:
    """The functions of a program, printed for NumPy, which needs no other language's tools."""
    return load(TARGETS["numpy"].code(Module(program, "ml", raises=True)))


def _truth_and_scale(r: Derivation, x: float) -> tuple[Any, Any]:
    """f(x), and what its error is divided by. Without values, the exact approximant stands in."""
    if not r.function.has_values:
        with working_bits(r.form.bits):
            value, bits = r.form(x), r.function.slope_bits(x)
            return as_mpmath(value), as_mpmath(size_with_slope(r.form, x, value, bits))
    f = goal(r.function)
    return r.function.second_opinion(x) or (as_mpmath(value_at(f, x)), as_mpmath(scale_at(f, x)))


def _limit(c: Certified) -> float:
    """The error that a trial allows. Without a bound, a new point may exceed the measured one."""
    return c.bound.total if c.bound else 10 * (c.measured or 100 * c.scheme.precision.unit)


def _program_trials(program: Program, evaluators: Mapping[str, Certified]) -> Iterator[Trial]:
    module, floats = in_numpy(program), program.precision
    for suffix, c in evaluators.items():
        evaluate, function = module[f"evaluate{suffix}"], c.derivation.function
        for x in (floats.nearest(x) for x in _POINTS if x < floats.largest):
            truth, scale = _truth_and_scale(c.derivation, x)
            if abs(truth) >= floats.floor and scale <= floats.largest:
                yield Trial(f"evaluate{suffix}({x})", float(evaluate(x)), truth, scale, _limit(c))
                if "inverse" in module:
                    y = float(module["evaluate"](x))
                    back, size = float(module["evaluate"](module["inverse"](y))), max(abs(y), scale)
                    yield Trial(f"evaluate(inverse({y}))", back, y, size, 1000 * floats.unit)
        if function.decay and (function.wave is None or function.wave.is_damped):
            end = float(evaluate(math.inf))
            yield Trial("evaluate(inf)", end if function.decay > 0 else 1 / end, 0.0, 1.0, 0.0)


def try_program(program: Program, evaluators: Mapping[str, Certified]) -> None:
    """Raise `ProofError` if an evaluator breaks its bound, or the inverse does not undo it."""
    largest_error(_program_trials(program, evaluators))


def _family_trials(source: str, types: Sequence[Type]) -> Iterator[Trial]:
    module, function = load(source), two_parameters(Parameters(Fraction(1, 4), Fraction(2)))
    for m, n in types:
        exact, name = global_pade(function, (m, n)), f"evaluate_{m}_{n}"
        for x in _POINTS:
            truth, scale = function.second_opinion(x)
            with working_bits(exact.bits):
                limit = 2 * abs(as_mpmath(exact(x)) / truth - 1) + 1e-12
            yield Trial(f"{name}({x})", float(module[name](x, 0.25, 2.0)), truth, scale, limit)


def try_family(source: str, types: Sequence[Type]) -> None:
    """Raise `ProofError` unless each type is as near the reference as the exact one is."""
    largest_error(_family_trials(source, types))
