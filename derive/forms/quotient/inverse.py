"""The inverse of a function that falls from a positive value like 1/x or 1/x², as E(−x) does.

It is a rational first guess, then a fixed number of chord steps. They are part of the formats from
2 on: `check` rebuilds them to read a file.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from mlpade.derive.forms.quotient.program import Switched
from mlpade.language.program import (
    INFINITY,
    NAN,
    Case,
    Entry,
    Function,
    Name,
    Number,
    Program,
    call,
    gather,
    numbered,
    polynomial_in,
    where,
)
from mlpade.language.variables import named, overwriting

_Y, _ORIGIN, _CEILING, _KNEE = map(Name, ("y", "ORIGIN", "CEILING", "KNEE"))
_NUDGE, _SLOPE = Name("NUDGE"), Name("SLOPE")


def guess_in(floats: Mapping[str, float]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The coefficients of a first guess G/H among a file's constants."""
    return (floats["G0"], *gather("G", floats, 1)), (floats["H0"], *gather("H", floats, 1))


@dataclass(frozen=True)
class ChordInversion:
    """An inverse by chord steps, from a first guess (1 − t)·G(t)/(H(t)·t^(root/decay))."""

    root: int
    top: tuple[float, ...]
    bottom: tuple[float, ...]
    steps: int
    origin: float
    knee: float
    """The value at the evaluator's switch."""

    @classmethod
    def from_floats(cls, floats: Mapping[str, float], root: int, steps: int) -> "ChordInversion":
        """The inversion whose `program` has these constants; KeyError if one is missing."""
        return cls(root, *guess_in(floats), steps, floats["ORIGIN"], floats["KNEE"])

    @property
    def data(self) -> dict[str, object]:
        """What a header needs, beside the constants, to make this inversion again."""
        return {"root": self.root, "steps": self.steps}

    def _guess(self, decay: int) -> Function:
        t = Name("t")
        g = named("g", polynomial_in(t, "G", self.top))
        h = named("h", polynomial_in(t, "H", self.bottom))
        x = named("x", (1 - t) * g / h / t)
        if self.root > decay:
            x = named("x", x / t)
        return Function("guess", ("t",), overwriting(x), "The inverse, to about five digits.")

    def _chord(self, name: str, forward: str, may_overflow: bool) -> Function:
        t = named("t", _Y / _ORIGIN if self.root == 1 else call("unit_sqrt", _Y / _ORIGIN))
        x = named("x", call("guess", t))
        rate = named("rate", (x - call("guess", t + _NUDGE * t)) * _SLOPE)
        comment = "Chord steps. Next to 0, rounding may give a tiny x the wrong sign."
        for step in range(self.steps):
            moved = call("abs", x + rate * (call(forward, x) / _Y - 1))
            x = named("x", moved, "" if step else comment)
        if may_overflow:
            x = named("x", where(x >= 0, x, INFINITY), "A guess that overflowed has become NaN.")
        return Function(name, ("y",), overwriting(x))

    def program(self, scheme: Switched, suffix: str = "") -> Program:
        """`inverse`, which calls the functions of `scheme.program(suffix)`."""
        # The slope's relative step is near the root of the rounding error, which balances the two.
        unit, y = scheme.precision.unit, _Y
        nudge = 2.0 ** -(2 * scheme.precision.bits // 5)
        # Near 0, rounding may take the evaluator just above the origin.
        room = 0 if scheme.is_clamped_at(self.origin) else 32 * unit
        ceiling = scheme.precision.nearest(self.origin * (1 + room))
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
            Case("outside", (y < 0) | (y > _CEILING), NAN, message=scheme.wording.outside_range),
            Case("top", y > _ORIGIN, Number(0.0)),
            Case("zero", y <= 0, INFINITY),
            Case("far", y < _KNEE, far(y), safe={"y": _KNEE}),
        )
        entry = Entry(
            "inverse",
            ("y",),
            f"The x >= 0 with {scheme.wording.value} = y.",
            cases,
            near(y),
            {"y": _ORIGIN},
        )
        return Program(
            scheme.precision, (constants,), (self._guess(scheme.decay), near, far), (entry,)
        )
