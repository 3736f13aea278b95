"""Running freshly generated Python against the reference, before anyone gets it."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from mlpade.derive.balls import as_mpmath, precision
from mlpade.derive.errors import ProofError
from mlpade.derive.function.reference import reference
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.parameters import Parameters, Type
from mlpade.derive.scheme.program import Program

from .module import Module
from .targets import TARGETS

_POINTS = [0.0, 1e-300, *(1.7 * 2.0**k for k in range(-9, 12)), 1e6, 1e12, 1e19, 1e21, 1e150, 1e300]


def _load(source: str) -> dict[str, Any]:
    """Run code that the printers have just made, from numbers alone."""
    namespace: dict[str, Any] = {}
    exec(compile(source, "<generated>", "exec"), namespace)
    return namespace


def _expect(name: str, x: float, got: float, truth: Any, error: float) -> None:
    if not abs(got - truth) <= error * abs(truth):
        raise ProofError(f"{name}({x}) gave {got}, not {truth}; this is a fault in mlpade")


def try_program(program: Program, pair: Parameters, bounds: Mapping[str, float]) -> None:
    """Raise `ProofError` if an evaluator breaks its bound, or the inverse does not undo it.

    The program is printed for NumPy, as the tools of other languages need not be installed.
    """
    module, precision = (
        _load(TARGETS["numpy"].code(Module(program, "ml", raises=True))),
        program.precision,
    )
    for x in (precision.nearest(x) for x in _POINTS if x < precision.largest):
        truth = reference(-x, pair.alpha, pair.beta, digits=25)
        if truth >= precision.floor:
            for suffix, bound in bounds.items():
                name = f"evaluate{suffix}"
                _expect(name, x, float(module[name](x)), truth, bound)
            if "inverse" in module:
                y = float(module["evaluate"](x))
                back = float(module["evaluate"](module["inverse"](y)))
                _expect("evaluate∘inverse", y, back, y, 1000 * precision.unit)
    _expect("evaluate", math.inf, float(module["evaluate"](math.inf)), 0.0, 0.0)


def try_family(source: str, types: Sequence[Type]) -> None:
    """Raise `ProofError` unless each type is as near the reference as the exact one is."""
    module, pair = _load(source), Parameters(Fraction(1, 4), Fraction(2))
    for m, n in types:
        exact, name = global_pade(pair, (m, n)), f"evaluate_{m}_{n}"
        for x in _POINTS:
            truth = reference(-x, pair.alpha, pair.beta, digits=20)
            with precision(exact.bits):
                error = abs(as_mpmath(exact(x)) / truth - 1)
            _expect(name, x, float(module[name](x, 0.25, 2.0)), truth, 2 * error + 1e-12)
