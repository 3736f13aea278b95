"""Running freshly generated Python against the reference, before anyone gets it."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from mlpade.derive.balls import as_mpmath, precision
from mlpade.derive.errors import ProofError
from mlpade.derive.function.reference import reference
from mlpade.derive.pade.solve import global_pade
from mlpade.derive.parameters import Parameters, Type
from mlpade.derive.scheme.free import LARGEST_ALPHA, LARGEST_BETA
from mlpade.derive.scheme.program import Program

from .module import Module
from .targets import TARGETS

_POINTS = [0.0, 1e-300, *(1.7 * 2.0**k for k in range(-9, 12)), 1e6, 1e12, 1e19, 1e21, 1e150, 1e300]


def load(source: str) -> dict[str, Any]:
    """Run code that the printers have just made, from numbers alone."""
    namespace: dict[str, Any] = {}
    exec(compile(source, "<generated>", "exec"), namespace)
    return namespace


def _truth_and_scale(pair: Parameters, x: float) -> tuple[Any, Any]:
    """The reference, and what an error is divided by; see derive/function/goal.py."""
    truth = reference(-x, pair.alpha, pair.beta, 25)
    if x >= 0 and pair.in_a:
        return truth, truth
    # α·z·E′ = E_{α,β−1} − (β − 1)·E, which cancels only where it does not matter.
    slope = reference(-x, pair.alpha, pair.beta - 1, 25) - float(pair.beta - 1) * truth
    return truth, max(abs(truth), abs(slope) / float(pair.alpha))


def _expect(name: str, x: float, got: float, truth: Any, error: Any) -> None:
    if not abs(got - truth) <= error:
        raise ProofError(f"{name}({x}) gave {got}, not {truth}; this is a fault in mlpade")


def try_program(program: Program, pair: Parameters, bounds: Mapping[str, float]) -> None:
    """Raise `ProofError` if an evaluator breaks its bound, or the inverse does not undo it.

    The program is printed for NumPy, as the tools of other languages need not be installed.
    """
    module, precision = (
        load(TARGETS["numpy"].code(Module(program, "ml", raises=True))),
        program.precision,
    )
    for x in (precision.nearest(x) for x in _POINTS if x < precision.largest):
        truth, scale = _truth_and_scale(pair, x)
        if abs(truth) >= precision.floor and scale <= precision.largest:
            for suffix, bound in bounds.items():
                name = f"evaluate{suffix}"
                _expect(name, x, float(module[name](x)), truth, bound * scale)
            if "inverse" in module:
                y = float(module["evaluate"](x))
                back = float(module["evaluate"](module["inverse"](y)))
                _expect("evaluate∘inverse", y, back, y, 1000 * precision.unit * y)
    if pair.alpha < 2:
        _expect("evaluate", math.inf, float(module["evaluate"](math.inf)), 0.0, 0.0)


def _free_points(dtype: str) -> Iterator[tuple[float, ...]]:
    """Seeded x, α and β. Many lie next to the places where leading terms vanish."""
    draw, (bits, span) = random.Random(0), (52, 300) if dtype == "float64" else (23, 30)

    def beside(value: float) -> float:
        return value + draw.choice((-1, 0, 1)) * 2.0 ** -draw.uniform(1, bits)

    while True:
        alpha = draw.choice((draw.uniform(0, 2), draw.random(), beside(1), beside(2), beside(0)))
        beta = draw.choice((draw.uniform(0, 4), 1, beside(alpha), beside(alpha % 1), beside(1)))
        x = 10 ** draw.choice((draw.uniform(-3, 3), draw.uniform(0, 2), draw.uniform(-span, span)))
        if 0 < alpha <= LARGEST_ALPHA and 0 < beta <= LARGEST_BETA:
            yield draw.choice((x, x, x, -(draw.uniform(0, 60) ** alpha))), alpha, beta


def free_errors(program: Program, count: int) -> tuple[float, float]:
    """The free kernel's largest relative error where E falls, and scaled error elsewhere."""
    floats, worst = program.precision, [0.0, 0.0]
    points = [
        tuple(map(floats.nearest, point)) for point in islice(_free_points(floats.dtype), count)
    ]
    points = [point for point in points if min(point[1:]) > 0]
    evaluate = load(TARGETS["numpy"].code(Module(program, "ml", raises=True)))["evaluate"]
    for (x, alpha, beta), got in zip(points, evaluate(*zip(*points, strict=True)), strict=True):
        pair = Parameters(Fraction(alpha), Fraction(beta))
        (truth, scale), falls = _truth_and_scale(pair, x), x >= 0 and pair.in_a
        if floats.normal <= abs(truth) <= floats.largest:
            error = float(abs(float(got) - truth) / scale)
            if not error <= (1e3 if falls else 1e5) * floats.unit:
                raise ProofError(f"the kernel fails at {x, alpha, beta}; this is a fault in mlpade")
            worst[not falls] = max(worst[not falls], error)
    return worst[0], worst[1]


def try_family(source: str, types: Sequence[Type]) -> None:
    """Raise `ProofError` unless each type is as near the reference as the exact one is."""
    module, pair = load(source), Parameters(Fraction(1, 4), Fraction(2))
    for m, n in types:
        exact, name = global_pade(pair, (m, n)), f"evaluate_{m}_{n}"
        for x in _POINTS:
            truth = reference(-x, pair.alpha, pair.beta, digits=20)
            with precision(exact.bits):
                error = abs(as_mpmath(exact(x)) / truth - 1)
            _expect(name, x, float(module[name](x, 0.25, 2.0)), truth, (2 * error + 1e-12) * truth)
