"""Running freshly generated Python against the reference, before anyone gets it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mlpade.codegen.module import Module, load
from mlpade.codegen.targets import TARGETS
from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.certified import Certified
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.measuring import sample_near
from mlpade.derive.function.goal import goal, size_with_slope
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


def _case_near(r: Derivation, v: float) -> tuple[float, Any, Any] | None:
    """A float x near this v, the true f(x), and what an error there is divided by."""
    if not r.function.has_values:
        with working_bits(r.exact.bits):
            value, bits = r.exact(v), r.function.hints.slope_bits(v)
            return v, as_mpmath(value), as_mpmath(size_with_slope(r.exact, v, value, bits))
    if opinion := r.function.second_opinion(v):
        return v, *opinion
    sample = sample_near(goal(r.function.unsquared), v, r.precision)
    return sample and (sample.x, as_mpmath(sample.value), as_mpmath(sample.scale))


def _limit(c: Certified, x: float) -> float:
    """The error that a trial allows. Without a bound, a new point may exceed the measured one."""
    if c.bound and c.bound.covered[0] <= c.evaluator.domain.v_of_real(x) <= c.bound.covered[1]:
        return c.bound.total
    return 10 * max(c.measured or 100 * c.evaluator.precision.unit, c.evaluator.precision.unit)


def _program_trials(
    program: Program, evaluators: Mapping[str, Certified], blur: float
) -> Iterator[Trial]:
    module, floats = in_numpy(program), program.precision
    for suffix, c in evaluators.items():
        evaluate, function = module[f"evaluate{suffix}"], c.derivation.function
        cases = (_case_near(c.derivation, floats.nearest(v)) for v in _POINTS if v < floats.largest)
        for x, truth, scale in filter(None, cases):
            if abs(truth) >= floats.floor and scale <= floats.largest / 2:
                yield Trial(
                    f"evaluate{suffix}({x})", float(evaluate(x)), truth, scale, _limit(c, x)
                )
                if "inverse" in module:
                    yield _inverse_trial(module, x, scale, 1000 * floats.unit + blur)
        decay, wave = function.users_decay, function.wave
        if decay and not function.domain.is_finite and (wave is None or wave.is_damped):
            end = float(evaluate(float(function.domain.finish)))
            yield Trial("evaluate(inf)", end if decay > 0 else 1 / end, 0.0, 1.0, 0.0)


def _inverse_trial(module: Mapping[str, Any], x: float, scale: Any, limit: float) -> Trial:
    """The inverse must give back x, or an x with the same value."""
    found = float(module["inverse"](y := float(module["evaluate"](x))))
    back = y if abs(found - x) <= limit * abs(x) else float(module["evaluate"](found))
    return Trial(f"evaluate(inverse({y}))", back, y, max(abs(y), scale), limit)


def try_program(program: Program, evaluators: Mapping[str, Certified], blur: float) -> None:
    """Raise `ProofError` if an evaluator breaks its bound, or the inverse does not undo it."""
    largest_error(_program_trials(program, evaluators, blur))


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
