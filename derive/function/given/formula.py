"""A formula, evaluated on complex balls.

As typed, exp(x²)·erfc(x) has two factors that each swing wildly over a box. So a function that is
an exponential times a tame one is taken apart, wherever the exponentials of a product then cancel.
"""

import functools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy
from flint import acb, arb, ctx

from mlpade.derive.balls import from_mpmath
from mlpade.derive.function.given.ball_functions import FUNCTIONS

# By function: the logarithm of the exponential that its scaled form leaves out.
_EXPONENTS = {
    "erfc": lambda z: -(z**2),
    "erfi": lambda z: z**2,
    "Ei": lambda z: z,
    "besseli": lambda z: z,
    "besselk": lambda z: -z,
    "expint": lambda z: -z,
    "uppergamma": lambda z: -z,
}
_CONSTANTS = {
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    "EulerGamma": arb.const_euler,
    "ImaginaryUnit": lambda: acb(0, 1),
}
# Cancelling a formula of more operations against its mirror image may take minutes.
_MOST_CANCELLED = 40


class Node(NamedTuple):
    """An operation and its operands. A "number" has two integers, and "sympy" has an expression."""

    name: str
    parts: tuple[Any, ...] = ()


_ONE = Node("number", (1, 1))


def _as_typed(e: Any) -> Node:
    name = type(e).__name__
    if e.is_Symbol:
        return Node("x")
    if e.is_Rational or e.is_Float:
        return Node("number", (sympy.Rational(e).p, sympy.Rational(e).q))
    if name in ("Add", "Mul", *_CONSTANTS, *FUNCTIONS):
        return Node(name, tuple(map(_tree, e.args)))
    return Node("sympy", (e,))


@functools.lru_cache(maxsize=4096)
def _split(e: Any) -> tuple[Any, Node]:
    """An exponent and a rest, such that the expression is exp(exponent)·rest."""
    name = type(e).__name__
    if name == "exp":
        return e.args[0], _ONE
    if name in _EXPONENTS:
        return _EXPONENTS[name](e.args[-1]), Node(f"scaled {name}", tuple(map(_tree, e.args)))
    if name == "Pow" and e.exp.is_Integer:
        exponent, rest = _split(e.base)
        return exponent * e.exp, Node(name, (rest, _tree(e.exp)))
    if name in ("Add", "Mul"):
        exponents, rests = zip(*map(_split, e.args), strict=True)
        if name == "Mul" or len(set(exponents)) == 1:
            return sympy.Add(*exponents) if name == "Mul" else exponents[0], Node(name, rests)
    return sympy.S.Zero, _as_typed(e)


@functools.lru_cache(maxsize=4096)
def _tree(e: Any) -> Node:
    exponent, rest = _split(e)
    if exponent.free_symbols or not e.free_symbols:
        return _as_typed(e)
    return rest if exponent == 0 else Node("Mul", (Node("exp", (_tree(exponent),)), rest))


def _by_sympy(e: Any, x: acb) -> acb:
    """A function that Arb lacks, at the midpoint of a real ball. The result is no enclosure."""
    mantissa, exponent = x.real.mid().man_exp()
    point = sympy.Float(int(mantissa) * sympy.Integer(2) ** int(exponent), precision=ctx.prec)
    number = e.xreplace(dict.fromkeys(e.free_symbols, point)).evalf(math.ceil(0.302 * ctx.prec))
    if not number.is_finite:
        return acb("nan")
    value = number._to_mpmath(ctx.prec)
    return acb(from_mpmath(value.real), from_mpmath(value.imag))


def _value(node: Node, x: acb, is_analytic: bool) -> acb:
    name, parts = node
    if name == "x":
        return x
    if name == "number":
        return acb(parts[0]) / parts[1]
    if name == "sympy":
        return _by_sympy(parts[0], x)
    if name in _CONSTANTS:
        return acb(_CONSTANTS[name]())
    values = [_value(part, x, is_analytic) for part in parts]
    # A function may be bounded where its argument is not, which must not hide a pole.
    if not all(value.is_finite() for value in values):
        return acb("nan")
    if name in ("Add", "Mul"):
        return functools.reduce(acb.__add__ if name == "Add" else acb.__mul__, values)
    function = FUNCTIONS[name]
    if is_analytic and not function.is_analytic(*values):
        return acb("nan")
    return function.value(*values)


def _names_in(node: Node) -> list[str]:
    inner = (part for part in node.parts if isinstance(part, Node))
    return [node.name, *(name for part in inner for name in _names_in(part))]


@dataclass(frozen=True)
class Formula:
    """An expression in at most one symbol, at the working precision."""

    tree: Node

    @classmethod
    def of(cls, expression: Any) -> "Formula":
        """From a SymPy expression."""
        return cls(_tree(expression))

    @cached_property
    def operations(self) -> list[str]:
        """The name of each node."""
        return _names_in(self.tree)

    @cached_property
    def has_balls(self) -> bool:
        """Whether its values are enclosures."""
        return "sympy" not in self.operations

    @property
    def can_be_swept(self) -> bool:
        """Whether it has balls, and each part is real wherever it is analytic on the axis."""
        return self.has_balls and "ImaginaryUnit" not in self.operations

    def __call__(self, x: acb) -> acb:
        """The value, on the principal branches."""
        return _value(self.tree, x, is_analytic=False)

    def on_box(self, x: acb) -> acb:
        """A ball that is finite only if the formula is analytic on the box, and then holds it."""
        return _value(self.tree, x, is_analytic=True)

    def constant(self) -> arb:
        """The value of a formula with no symbol; NaN unless that is real."""
        value = self(acb(0))
        return value.real if value.imag.is_zero() else arb("nan")


def parity_of(expression: Any) -> str:
    """ "even" or "odd" if SymPy shows that, and else empty."""
    u = sympy.Dummy(positive=True)
    right, left = (
        expression.xreplace(dict.fromkeys(expression.free_symbols, value)) for value in (u, -u)
    )
    for parity, rest in (("even", right - left), ("odd", right + left)):
        # Powers would be multiplied out, so only low ones are allowed.
        is_short = sympy.count_ops(expression) <= _MOST_CANCELLED and all(
            abs(n.p) <= 10 >= n.q for n in expression.atoms(sympy.Rational)
        )
        if rest == 0 or (is_short and sympy.cancel(rest) == 0):
            return parity
    return ""
