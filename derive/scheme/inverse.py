"""The inverse of a function that falls from a positive value like 1/x or 1/x², as E(−x) does.

It is a rational first guess, then a fixed number of chord steps. They are part of the formats from
2 on: `check` rebuilds them to read a file.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from mlpade.derive.scheme.evaluator import Evaluator
from mlpade.language.program import (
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

    def program(self, scheme: Evaluator, suffix: str = "") -> Program:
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
        near = self._chord(
            f"{scheme.near_name}_inverse", scheme.near_name + suffix, may_overflow=False
        )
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
