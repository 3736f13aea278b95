"""The operations of a quotient of two polynomials."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from mlpade.language.precision import Constant
from mlpade.language.program import Horner, Let, Name, gather, numbered

_X = Name("x")


@dataclass(frozen=True)
class Product:
    """Σ c_k x^k · Π ((x − a)² + b) · Π (x − z) · x^power.

    The factors take out just enough zeros that all c_k have one sign, so that nothing cancels.
    """

    coefficients: tuple[Constant, ...]
    quadratics: tuple[tuple[Constant, Constant], ...] = ()
    zeros: tuple[Constant, ...] = ()
    power: int = 0

    def constants(self, letter: str) -> dict[str, Constant]:
        named = numbered(letter, self.coefficients)
        for k, (a, b) in enumerate(self.quadratics, 1):
            named |= {f"{letter}A{k}": a, f"{letter}B{k}": b}
        return named | numbered(f"{letter}Z", self.zeros, 1)

    @classmethod
    def from_constants(
        cls, letter: str, constants: Mapping[str, Constant], power: int = 0
    ) -> "Product":
        """Read a product back from its named constants."""
        a, b, zeros = (gather(letter + kind, constants, 1) for kind in "ABZ")
        coefficients = (constants[f"{letter}0"], *gather(letter, constants, 1))
        return cls(coefficients, tuple(zip(a, b, strict=False)), zeros, power)

    @property
    def varies(self) -> bool:
        return bool(self.coefficients[1:] or self.quadratics or self.zeros or self.power)

    @property
    def needs_square(self) -> bool:
        """Whether even and odd powers go apart, in s = x², which halves the chain of roundings."""
        return len(self.coefficients) > 3

    def body(self, letter: str, suffix: str = "") -> Iterator[Let]:
        """The operations, which leave the result in the variable of this letter."""
        target, t = letter.lower(), Name("t")
        names = tuple(Name(name + suffix) for name in numbered(letter, self.coefficients))
        if self.needs_square:
            yield Let(target, Horner(Name("s"), names[::2]))
            yield Let("t", Horner(Name("s"), names[1::2]))
            yield Let(target, Name(target) + t * _X)
        else:
            yield Let(target, Horner(_X, names))
        for k in range(1, len(self.quadratics) + 1):
            comment = (
                f"Each factor has the zeros {letter}A +- i sqrt({letter}B). With them taken out, "
                "the coefficients above have one sign, so nothing cancels."
            )
            yield Let("t", _X - Name(f"{letter}A{k}{suffix}"), comment if k == 1 else "")
            yield Let(target, Name(target) * (t * t + Name(f"{letter}B{k}{suffix}")))
        for k in range(1, len(self.zeros) + 1):
            yield Let(target, Name(target) * (_X - Name(f"{letter}Z{k}{suffix}")))
        # As the last factor, a tiny x cannot underflow before the result does.
        yield from [Let(target, Name(target) * _X)] * self.power


def quotient_body(numerator: Product, denominator: Product, suffix: str = "") -> tuple[Let, ...]:
    """The operations of numerator/denominator."""
    square = [Let("s", _X * _X)] if numerator.needs_square or denominator.needs_square else []
    parts = (*numerator.body("P", suffix), *denominator.body("Q", suffix))
    return (*square, *parts, Let("y", Name("p") / Name("q")))
