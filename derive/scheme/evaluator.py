"""The evaluation scheme: the doubles of an evaluator, and the order of its operations.

The proof, every printer and the approximant's own call all follow the steps defined here.
They are part of the stored format 1: `check` rebuilds them to read a file.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from .steps import Step, gather, horner, numbered, run


@dataclass(frozen=True)
class Product:
    """Σ c_k x^k · Π ((x − a)² + b) · Π (x − z).

    The factors take out just enough zeros that all c_k have one sign, so that nothing cancels.
    """

    coefficients: tuple[float, ...]
    quadratics: tuple[tuple[float, float], ...] = ()
    zeros: tuple[float, ...] = ()

    def constants(self, letter: str) -> dict[str, float]:
        """The doubles by name."""
        named = numbered(letter, self.coefficients)
        for k, (a, b) in enumerate(self.quadratics, 1):
            named |= {f"{letter}A{k}": a, f"{letter}B{k}": b}
        return named | numbered(f"{letter}Z", self.zeros, 1)

    @classmethod
    def from_constants(cls, letter: str, constants: Mapping[str, float]) -> "Product":
        """The inverse of `constants`."""
        a, b, zeros = (gather(letter + kind, constants, 1) for kind in "ABZ")
        return cls(gather(letter, constants), tuple(zip(a, b, strict=False)), zeros)

    def steps(self, letter: str) -> Iterator[Step]:
        """Even and odd powers go separately, in s = x²: that halves the chain of roundings."""
        target, names = letter.lower(), list(numbered(letter, self.coefficients))
        if len(names) <= 3:
            yield horner(target, names, "x")
        else:
            odd = horner("t", names[1::2], "s")
            yield horner(target, names[::2], "s")
            yield Step("t", odd.first, (*odd.rest, ("*", "x")))
            yield Step(target, target, (("+", "t"),))
        for k in range(1, len(self.quadratics) + 1):
            yield Step("t", "x", (("-", f"{letter}A{k}"),))
            yield Step("t", "t", (("*", "t"), ("+", f"{letter}B{k}")))
            yield Step(target, target, (("*", "t"),))
        for k in range(1, len(self.zeros) + 1):
            yield Step("t", "x", (("-", f"{letter}Z{k}"),))
            yield Step(target, target, (("*", "t"),))


@dataclass(frozen=True)
class Scheme:
    """numerator/denominator up to the switch, and Σ_k tail[k]/x^(decay+k) past it."""

    numerator: Product
    denominator: Product
    switch: float
    decay: int
    tail: tuple[float, ...]

    @cached_property
    def constants(self) -> dict[str, float]:
        """The doubles by name."""
        rational = self.numerator.constants("P") | self.denominator.constants("Q")
        return rational | {"SWITCH": self.switch} | numbered("T", self.tail, self.decay)

    @classmethod
    def from_constants(cls, constants: Mapping[str, float]) -> "Scheme":
        """The inverse of `constants`; KeyError if one is missing."""
        decay = 1 if "T1" in constants else 2
        for name in ("P0", "Q0", f"T{decay}"):
            if name not in constants:
                raise KeyError(name)
        p, q = (Product.from_constants(letter, constants) for letter in "PQ")
        return cls(p, q, constants["SWITCH"], decay, gather("T", constants, decay))

    @cached_property
    def near(self) -> tuple[Step, ...]:
        """The steps for 0 ≤ x ≤ switch."""
        steps = [*self.numerator.steps("P"), *self.denominator.steps("Q")]
        if any(("*", "s") in step.rest for step in steps):
            steps.insert(0, Step("s", "x", (("*", "x"),)))
        return (*steps, Step("y", "p", (("/", "q"),)))

    @cached_property
    def far(self) -> Step:
        """The step for x > switch. It divides, as 1/x is subnormal at the top of the range."""
        series = horner("y", list(numbered("T", self.tail, self.decay)), "x", "/")
        return Step("y", series.first, series.rest + (("/", "x"),) * self.decay)

    def __call__(self, x: float) -> float:
        """The value at a double x ≥ 0, bit for bit as generated Python computes it."""
        steps = self.near if x <= self.switch else (self.far,)
        return float(run(steps, self.constants | {"x": x}))
