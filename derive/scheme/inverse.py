"""The scheme of a generated inverse: a rational first guess, then a fixed number of chord steps."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from flint import arb, arb_poly

from mlpade.derive.balls import precision
from mlpade.derive.bernstein import is_positive
from mlpade.derive.errors import InputError
from mlpade.derive.fit.lawson import Samples, best_fit
from mlpade.derive.fit.piecewise import Piecewise
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.goal import goal, value_at
from mlpade.derive.function.samples import sample_points
from mlpade.derive.language.precision import Precision
from mlpade.derive.language.program import (
    INFINITY,
    NAN,
    Case,
    Entry,
    Function,
    Horner,
    Name,
    Number,
    Program,
    Recorder,
    call,
    gather,
    numbered,
)
from mlpade.derive.language.run import on_arrays
from mlpade.derive.scheme.evaluator import Scheme

# Each chord step then gains about five digits.
_GUESS_ERROR = 1e-5
_MAX_STEPS = 6
_ROUNDS = 12


@dataclass(frozen=True)
class Inversion:
    """With t = (y/origin)^(1/root), the guess is x = (1 − t)·G(t)/(H(t)·t^(root/decay))."""

    root: int
    top: tuple[float, ...]
    bottom: tuple[float, ...]
    steps: int
    origin: float
    knee: float
    """The value at the evaluator's switch."""

    @classmethod
    def from_floats(cls, floats: Mapping[str, float], root: int, steps: int) -> "Inversion":
        """The inversion whose `program` has these constants; KeyError if one is missing."""
        top, bottom = ((floats[f"{c}0"], *gather(c, floats, 1)) for c in "GH")
        return cls(root, top, bottom, steps, floats["ORIGIN"], floats["KNEE"])

    def _guess(self, decay: int) -> Function:
        v = Recorder()
        v.g = Horner(v.t, tuple(map(Name, numbered("G", self.top))))
        v.h = Horner(v.t, tuple(map(Name, numbered("H", self.bottom))))
        v.x = (1 - v.t) * v.g / v.h / v.t
        if self.root > decay:
            v.x = v.x / v.t
        return Function("guess", ("t",), v.recorded(), "The inverse, to about five digits.")

    def _chord(self, name: str, forward: str, may_overflow: bool) -> Function:
        v = Recorder()
        v.t = v.y / v.ORIGIN if self.root == 1 else call("unit_sqrt", v.y / v.ORIGIN)
        v.x = call("guess", v.t)
        v.rate = (v.x - call("guess", v.t + v.NUDGE * v.t)) * v.SLOPE
        v.comment("Chord steps. Next to 0, rounding may give a tiny x the wrong sign.")
        for _ in range(self.steps):
            v.x = call("abs", v.x + v.rate * (call(forward, v.x) / v.y - 1))
        if may_overflow:
            v.comment("A guess that overflowed has become NaN.")
            v.x = call("where", v.x >= 0, v.x, INFINITY)
        return Function(name, ("y",), v.recorded())

    def program(self, scheme: Scheme, suffix: str = "") -> Program:
        """`inverse`, which calls the functions of `scheme.program(suffix)`."""
        # The slope's relative step is near the root of the rounding error, which balances the two.
        unit, y, v = scheme.precision.unit, Name("y"), Recorder()
        nudge = 2.0 ** -(2 * scheme.precision.bits // 5)
        # Near 0, rounding may take the evaluator just above the origin.
        ceiling = scheme.precision.nearest(self.origin * (1 + 32 * unit))
        constants = {"ORIGIN": self.origin, "CEILING": ceiling, "KNEE": self.knee, "NUDGE": nudge}
        constants |= (
            {"SLOPE": 1 / (nudge * self.root)}
            | numbered("G", self.top)
            | numbered("H", self.bottom)
        )
        near = self._chord("rational_inverse", f"rational{suffix}", may_overflow=False)
        far = self._chord("tail_inverse", f"tail{suffix}", may_overflow=True)
        cases = (
            Case("outside", (y < 0) | (y > v.CEILING), NAN, message=scheme.wording.outside_range),
            Case("top", y > v.ORIGIN, Number(0.0)),
            Case("zero", y <= 0, INFINITY),
            Case("far", y < v.KNEE, far(y), safe={"y": v.KNEE}),
        )
        entry = Entry(
            "inverse",
            ("y",),
            f"The x >= 0 with {scheme.wording.value} = y.",
            cases,
            near(y),
            {"y": v.ORIGIN},
        )
        return Program(
            scheme.precision, (constants,), (self._guess(scheme.decay), near, far), (entry,)
        )


def _abscissae(function: Approximand, r: Piecewise) -> Iterator[float]:
    """Points that are dense in log x and, where r falls like exp(−x), in log r too."""
    for a, b in itertools.pairwise(function.grid(2)):
        fall = float((r(a) / r(b)).log())
        # Where exp(−x) gives way to the power law, the inverse has a sharp knee.
        knee = b - a if function.has_knee and b < 100 else 0
        count = math.ceil(1.5 * max(fall, knee))
        yield from (a + (b - a) * k / count for k in range(count))
    yield from (b * 1e3, b * 1e30)


def _is_hopeless(errors: list[float]) -> bool:
    """After five rounds, levelling the error gains less than a factor of 10."""
    return len(errors) >= 5 and errors[-1] > 10 * _GUESS_ERROR


def _fit(
    function: Approximand, r: Piecewise, root: int, most: int
) -> list[tuple[float, ...]] | None:
    """G and H of the lowest degree that guess well enough, fitted in u = (1 − t)/t ≥ 0."""
    points, values = [], []
    for x in _abscissae(function, r):
        t = (r(x) / r(0.0)).root(root)
        points.append(float(1 / t - 1))
        values.append((x * t ** (root // function.whole_decay) / (1 - t)).mid())
    near = r.near
    origin = (-root * near.numerator[0] * near.denominator[0] / near.slope()[0]).mid()
    samples = Samples(points, values, values, origin, 0)
    t, rest = arb_poly([0, 1]), arb_poly([1, -1])
    for degree in range(1, most + 1):
        fit, error = best_fit(
            samples, arb_poly([1, 1]) ** degree, _ROUNDS, _GUESS_ERROR, _is_hopeless
        )
        if fit and error < _GUESS_ERROR:
            g, h = (
                sum((p[k] * rest**k * t ** (degree - k) for k in range(degree + 1)), arb_poly())
                for p in (fit.numerator, fit.denominator)
            )
            return [tuple(float(c / h[0]) for c in p.coeffs()) for p in (g, h)]
    return None


def _samples(function: Approximand, floats: Precision) -> list[tuple[float, arb, arb]]:
    """A normal y, the x with f(x) = y, and x times the larger of 1 and the condition."""
    f, samples = goal(function), []
    with precision(f.bits):
        # At the largest x, rounding y may take the answer past overflow.
        for x in sample_points(function, 3000, floats.dtype)[:-1]:
            value, step = f.values(x), arb(x + function.scale) * 2.0**-40
            if value >= floats.floor:
                y, slope = floats.nearest(float(value)), (f.values(x + step) - value) / step
                samples.append((y, x + (y - value) / slope, (-value / slope).max(x)))
    return samples


def require_monotone(function: Approximand) -> None:
    """Unless that is a theorem, f must be seen to be positive and to fall."""
    if function.is_enclosed:
        return
    f = goal(function)
    values = [value_at(f, x) for x in function.grid(24)]
    if not (values[-1] > 0 and all(a > b for a, b in itertools.pairwise(values))):
        raise InputError(
            f"at {function} E(-x) is not both monotone and positive, so no inverse is written; "
            "leave out --inverse"
        )


def invert(function: Approximand, r: Piecewise, scheme: Scheme) -> tuple[Inversion, float]:
    """The inversion of a scheme, and its measured relative error over max(1, condition)."""
    require_monotone(function)
    cure = (
        "use mlpade.mittag_leffler_inverse"
        if function.is_enclosed
        else "use a root finder on evaluate"
    )
    with precision(max(r.bits, 800)):
        if not r.far and not is_positive(-r.near.slope()):
            raise InputError(
                "this approximant is not monotone, so it has no inverse; "
                "ask for a smaller tolerance or another type"
            )
        # A square root costs time, but shortens the guess and makes a decay of x^−2 rational.
        options = [(1, 7), (2, 30)][function.whole_decay - 1 :]
        fits = ((root, _fit(function, r, root, most)) for root, most in options)
        root, fit = next(((root, fit) for root, fit in fits if fit), (0, None))
    if fit is None:
        raise InputError(f"no first guess fits this inverse; {cure}")
    top, bottom = (tuple(map(scheme.precision.nearest, part)) for part in fit)
    inversion = Inversion(root, top, bottom, 0, *scheme([0.0, scheme.switch]).tolist())
    samples = _samples(function, scheme.precision)
    y = [sample[0] for sample in samples]
    for steps in range(1, _MAX_STEPS + 1):
        inversion = replace(inversion, steps=steps)
        found = on_arrays(scheme.program() + inversion.program(scheme), "inverse")(y)
        # Below this residual, further steps only stir the rounding errors.
        if (residual := abs(scheme(found) / y - 1).max()) < 36 * scheme.precision.unit:
            break
    if not residual < 1000 * scheme.precision.unit:
        raise InputError(
            f"the inverse does not converge in {scheme.precision.dtype} at {function}; "
            f"{cure}{', or double precision' * (scheme.precision.bits < 53)}"
        )
    with precision(128):
        pairs = zip(found.tolist(), samples, strict=True)
        return inversion, max(float(abs(x - true) / size) for x, (_, true, size) in pairs)
