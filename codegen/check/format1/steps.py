"""The operations of format 1, rebuilt from a file's constants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

NUDGE = 2.0**-20


@dataclass(frozen=True)
class Assignment:
    """target = first, followed by each (operator, operand) from left to right."""

    target: str
    first: str
    rest: tuple[tuple[str, str], ...] = ()


def horner(target: str, names: Sequence[str], variable: str, symbol: str = "*") -> Assignment:
    """Horner's rule on coefficients that are named from the lowest power up."""
    rest = (pair for name in names[-2::-1] for pair in ((symbol, variable), ("+", name)))
    return Assignment(target, names[-1], tuple(rest))


def numbered(letter: str, values: Sequence[float], start: int = 0) -> dict[str, float]:
    """Names such as P0, P1, … for a list of constants."""
    return {f"{letter}{k}": value for k, value in enumerate(values, start)}


def gather(letter: str, constants: Mapping[str, float], start: int = 0) -> tuple[float, ...]:
    """The constants named P0, P1, … as a list, which undoes `numbered`."""
    found: list[float] = []
    while (name := f"{letter}{start + len(found)}") in constants:
        found.append(constants[name])
    return tuple(found)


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
        """Read a product back from its named constants."""
        a, b, zeros = (gather(letter + kind, constants, 1) for kind in "ABZ")
        return cls(gather(letter, constants), tuple(zip(a, b, strict=False)), zeros)

    def steps(self, letter: str) -> Iterator[Assignment]:
        """Even and odd powers in s = x², taken apart, which halves the chain of roundings."""
        target, names = letter.lower(), list(numbered(letter, self.coefficients))
        if len(names) <= 3:
            yield horner(target, names, "x")
        else:
            odd = horner("t", names[1::2], "s")
            yield horner(target, names[::2], "s")
            yield Assignment("t", odd.first, (*odd.rest, ("*", "x")))
            yield Assignment(target, target, (("+", "t"),))
        for k in range(1, len(self.quadratics) + 1):
            yield Assignment("t", "x", (("-", f"{letter}A{k}"),))
            yield Assignment("t", "t", (("*", "t"), ("+", f"{letter}B{k}")))
            yield Assignment(target, target, (("*", "t"),))
        for k in range(1, len(self.zeros) + 1):
            yield Assignment("t", "x", (("-", f"{letter}Z{k}"),))
            yield Assignment(target, target, (("*", "t"),))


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
        """Read a scheme back from its named constants; KeyError if one is missing."""
        decay = 1 if "T1" in constants else 2
        for name in ("P0", "Q0", f"T{decay}"):
            if name not in constants:
                raise KeyError(name)
        p, q = (Product.from_constants(letter, constants) for letter in "PQ")
        return cls(p, q, constants["SWITCH"], decay, gather("T", constants, decay))

    @cached_property
    def near(self) -> tuple[Assignment, ...]:
        """The steps for 0 ≤ x ≤ switch."""
        steps = [*self.numerator.steps("P"), *self.denominator.steps("Q")]
        if any(("*", "s") in step.rest for step in steps):
            steps.insert(0, Assignment("s", "x", (("*", "x"),)))
        return (*steps, Assignment("y", "p", (("/", "q"),)))

    @cached_property
    def far(self) -> Assignment:
        """The step for x > switch. It divides, as 1/x is subnormal at the top of the range."""
        series = horner("y", list(numbered("T", self.tail, self.decay)), "x", "/")
        return Assignment("y", series.first, series.rest + (("/", "x"),) * self.decay)


@dataclass(frozen=True)
class Inversion:
    """With t = (y/origin)^(1/root), the guess is x = (1 − t)·G(t)/(H(t)·t^(root/decay))."""

    origin: float
    ceiling: float
    """The largest y accepted: near 0, rounding may take the evaluator just above `origin`."""
    root: int
    decay: int
    top: tuple[float, ...]
    bottom: tuple[float, ...]
    steps: int

    @property
    def constants(self) -> dict[str, float]:
        """The doubles by name."""
        limits = {"ORIGIN": self.origin, "CEILING": self.ceiling, "NUDGE": NUDGE}
        scale = {"SLOPE": 1 / (NUDGE * self.root)}
        return limits | scale | numbered("G", self.top) | numbered("H", self.bottom)

    @classmethod
    def from_constants(cls, constants: Mapping[str, float], decay: int) -> "Inversion":
        """Read an inversion back from its named constants and STEPS; KeyError if one is missing."""
        root = 1 if constants["SLOPE"] * NUDGE == 1 else 2
        top, bottom = ((constants[f"{c}0"], *gather(c, constants, 1)) for c in "GH")
        steps = int(min(constants["STEPS"], 1e6))
        return cls(constants["ORIGIN"], constants["CEILING"], root, decay, top, bottom, steps)

    @property
    def guess(self) -> tuple[Assignment, ...]:
        """The steps from t to the guess."""
        g, h = (
            horner(c.lower(), list(numbered(c, v)), "t")
            for c, v in (("G", self.top), ("H", self.bottom))
        )
        return (
            g,
            Assignment("h", h.first, h.rest + (("*", "t"),) * (self.root // self.decay)),
            Assignment("x", "1.0", (("-", "t"), ("*", "g"), ("/", "h"))),
        )
