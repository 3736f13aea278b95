"""Running freshly generated Python against the reference, before anyone gets it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mlpade.codegen.module import Module, load
from mlpade.codegen.targets import TARGETS
from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.certified import Certified
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.measuring import TRIED
from mlpade.derive.function.mittag_leffler.parameters import Parameters
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.pade_type import Type
from mlpade.language.program import Program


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


def _limit(c: Certified, x: float) -> float:
    """The error that a trial allows. Without a bound, a new point may exceed the measured one."""
    folded = c.basis.function.domain.fold(x)[0]
    if c.bound and any(low <= folded <= high for low, high in c.bound.covered):
        return c.bound.total
    return 10 * max(c.measured or 100 * c.evaluator.precision.unit, c.evaluator.precision.unit)


def _program_trials(
    program: Program, evaluators: Mapping[str, Certified], blur: float
) -> Iterator[Trial]:
    module, floats = in_numpy(program), program.precision
    for suffix, c in evaluators.items():
        evaluate = module[name := f"evaluate{suffix}"]
        for x, truth, scale in c.form.cases(c.basis, c.evaluator):
            y = float(evaluate(x))
            if scale is None:
                yield Trial(f"{name}({x})", 1 / y if truth else y, 0.0, 1.0, 0.0)
            elif abs(truth) >= floats.floor and scale <= floats.largest / 2:
                yield Trial(f"{name}({x})", y, truth, scale, _limit(c, x))
                if "inverse" in module:
                    yield _inverse_trial(module, x, scale, 1000 * floats.unit + blur)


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
        for x in TRIED:
            truth, scale = function.second_opinion(x)
            with working_bits(exact.bits):
                limit = 2 * abs(as_mpmath(exact(x)) / truth - 1) + 1e-12
            yield Trial(f"{name}({x})", float(module[name](x, 0.25, 2.0)), truth, scale, limit)


def try_family(source: str, types: Sequence[Type]) -> None:
    """Raise `ProofError` unless each type is as near the reference as the exact one is."""
    largest_error(_family_trials(source, types))
