"""A formula, evaluated on complex balls.

As typed, exp(x²)·erfc(x) has two factors that each swing wildly over a box. So a function that is
an exponential times a tame one is taken apart, wherever the exponentials of a product then cancel.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy
from flint import acb, arb, ctx

from mlpade.derive.balls import from_mpmath
from mlpade.derive.function.given.ball_functions import FUNCTIONS
from mlpade.derive.function.given.text import Constant, parsed, too_deep
from mlpade.derive.function.source import Local

_SHORT_FORMULA = 25  # operations
_SLOW = {"zeta", "trigamma", "polygamma", "polylog", "elliptic_e", "hyp2f1"}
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


class Node(NamedTuple):
    """An operation and its operands. A "number" has two integers, and "sympy" has an expression."""

    name: str
    parts: tuple[Any, ...] = ()

    @property
    def operands(self) -> tuple["Node", ...]:
        return () if self.name in ("number", "sympy") else self.parts


_ONE = Node("number", (1, 1))


def _as_typed(e: Any) -> Node:
    name = type(e).__name__
    if e.is_Symbol:
        return Node("x")
    if e.is_Rational or e.is_Float:
        return Node("number", (sympy.Rational(e).p, sympy.Rational(e).q))
    if isinstance(e, Constant):
        return _tree(e.meaning)
    if name == "log" and len(e.args) == 2:
        top, bottom = (Node(name, (_tree(part),)) for part in e.args)
        return Node("Mul", (top, Node("Pow", (bottom, Node("number", (-1, 1))))))
    if name == "hyp2f1":
        a, b, c, _ = e.args
        wholes = sum(d.is_Integer << k for k, d in enumerate((a - b, a - c, b - c, a + b - c)))
        return Node(name, (Node("number", (wholes, 1)), *map(_tree, e.args)))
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


def _logarithms_apart(e: Any) -> Node:
    """The tree in which the logarithm of a product gives up that product's exponential."""
    logs = (log for log in e.atoms(sympy.log) if len(log.args) == 1)
    splits = {_tree(log): _split(log.args[0]) for log in logs}

    def changed(node: Node) -> Node:
        if node in splits and splits[node][0].free_symbols:
            return Node("Add", (_tree(splits[node][0]), Node("log", (splits[node][1],))))
        return node._replace(parts=tuple(map(changed, node.parts))) if node.operands else node

    return changed(_tree(e))


def _by_sympy(e: Any, x: acb) -> acb:
    """A function that Arb lacks, at the midpoint of a real ball. The result is no enclosure."""
    mantissa, exponent = x.real.mid().man_exp()
    point = sympy.Float(int(mantissa) * sympy.Integer(2) ** int(exponent), precision=ctx.prec)
    number = e.xreplace(dict.fromkeys(e.free_symbols, point)).evalf(math.ceil(0.302 * ctx.prec))
    if not number.is_finite:
        return acb("nan")
    value = number._to_mpmath(ctx.prec)
    return acb(from_mpmath(value.real), from_mpmath(value.imag))


def _value(node: Node, operands: list[acb], x: acb, is_analytic: bool) -> acb:
    """One operation. With `is_analytic`, the result is NaN unless the operands miss its cut."""
    name, parts = node
    if name == "x":
        return x
    if name == "number":
        return acb(parts[0]) / parts[1]
    if name == "sympy":
        return _by_sympy(parts[0], x)
    if name in _CONSTANTS:
        return acb(_CONSTANTS[name]())
    if name in ("Add", "Mul"):
        return functools.reduce(acb.__add__ if name == "Add" else acb.__mul__, operands)
    function = FUNCTIONS[name]
    if is_analytic and not function.is_analytic(*operands):
        return acb("nan")
    return function.value(*operands)


def _nodes_in(root: Node) -> list[Node]:
    """Every node of a tree, each after its operands."""
    found, waiting = [], [root]
    while waiting:
        found.append(node := waiting.pop())
        waiting += node.operands
    return found[::-1]


def _varies(root: Node) -> bool:
    return any(node.name in ("x", "sympy") for node in _nodes_in(root))


def _held_at(node: Node, number: Node) -> Node:
    if node.name == "x":
        return number
    return (
        node._replace(parts=tuple(_held_at(p, number) for p in node.parts))
        if _varies(node)
        else node
    )


class _Steps:
    """A tree as a list of its distinct operations. Constants are computed once at a precision."""

    def __init__(self, root: Node) -> None:
        places = {node: k for k, node in enumerate(dict.fromkeys(_nodes_in(root)))}
        steps = [(k, node, [places[p] for p in node.operands]) for node, k in places.items()]
        self._varying = [step for step in steps if _varies(step[1])]
        self._fixed = [step for step in steps if not _varies(step[1])]
        self._constants: dict[tuple[int, bool], list[Any] | None] = {}

    @staticmethod
    def _run(steps: list[Any], values: list[Any], x: acb, is_analytic: bool) -> list[Any] | None:
        for k, node, places in steps:
            values[k] = value = _value(node, [values[j] for j in places], x, is_analytic)
            # A function may be bounded where its argument is not, which must not hide a pole.
            if not value.is_finite():
                return None
        return values

    def __call__(self, x: acb, is_analytic: bool) -> acb:
        if (key := (ctx.prec, is_analytic)) not in self._constants:
            blank = [None] * (len(self._fixed) + len(self._varying))
            self._constants[key] = self._run(self._fixed, blank, x, is_analytic)
        constants = self._constants[key]
        values = constants and self._run(self._varying, constants.copy(), x, is_analytic)
        return values[-1] if values else acb("nan")


@dataclass(frozen=True)
class Formula:
    """An expression in at most one symbol, at the working precision."""

    tree: Node
    apart: "Formula | None" = None
    """If it has a log(exp(a)·b): the same with a + log(b), which is equal for a real x."""

    @classmethod
    def of(cls, expression: Any) -> "Formula":
        """From text in x, or from a SymPy expression."""
        is_text = isinstance(expression, str)
        try:
            e = parsed(expression, hides_constants=True) if is_text else expression
            tree, apart = _tree(e), _logarithms_apart(e)
            return cls(tree, cls(apart) if apart != tree and not e.has(sympy.I) else None)
        except RecursionError:
            raise too_deep() from None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the trees alone, as balls do not pickle."""
        return Formula, (self.tree, self.apart)

    @cached_property
    def _steps(self) -> _Steps:
        return _Steps(self.tree)

    @cached_property
    def operations(self) -> list[str]:
        return [node.name for node in _nodes_in(self.tree)]

    @property
    def is_constant(self) -> bool:
        return not _varies(self.tree)

    def parts(self, x: float) -> Iterator["Formula"]:
        """Copies of the formula in which one operand of its first fork varies, and no other.

        A product of two functions of x thus gives each of them, times a constant.
        """
        number, path = Node("number", x.as_integer_ratio()), [self.tree]
        while len(varying := [p for p in path[-1].operands if _varies(p)]) == 1:
            path += varying
        for chosen in varying:
            held = (p if p is chosen else _held_at(p, number) for p in path[-1].operands)
            node = path[-1]._replace(parts=tuple(held))
            for inner, outer in zip(path[::-1], path[-2::-1], strict=False):
                node = outer._replace(parts=tuple(node if p is inner else p for p in outer.parts))
            if node != self.tree:
                yield Formula(node)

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
        value = self._steps(x, is_analytic=False)
        return self.apart(x) if self.apart and not value.is_finite() else value

    def on_box(self, x: acb) -> acb:
        """A ball that is finite only if the formula is analytic on the box, and then holds it."""
        return self._steps(x, is_analytic=True)

    def near(self, x: arb) -> Local:
        box = acb(x, arb(0, x.rad()))
        if self.apart and not self.on_box(box).is_finite() and self.apart.on_box(box).is_finite():
            return self.apart.near(x)
        return Local(self, self.on_box)

    @property
    def cost(self) -> float:
        return max(1, len(self.operations) / _SHORT_FORMULA)

    @cached_property
    def slowness(self) -> float:
        return 10 if _SLOW & set(self.operations) else 1

    def constant(self) -> arb:
        """The value of a formula with no symbol; NaN unless that is real."""
        value = self(acb(0))
        return value.real if value.imag.is_zero() else arb("nan")
