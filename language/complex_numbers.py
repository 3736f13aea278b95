"""Complex numbers in the small language, and the pass that turns them into pairs of reals.

A complex variable v becomes v_re and v_im. A part that is known to be 0 is None here, and costs
nothing. So one definition serves a real and a complex argument, each at its own price.
"""

import itertools
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from mlpade.language.program import (
    INFINITY,
    Call,
    Expression,
    Horner,
    Let,
    Name,
    Number,
    Operand,
    Operation,
    call,
    flag,
    where,
)

Part = Expression | None
Parts = tuple[Part, Part]

_ZERO, _ONE = Number(0.0), Number(1.0)


def times_i(value: Operand) -> Expression:
    return call("times_i", value)


def real(value: Expression) -> Expression:
    return call("real", value)


def imag(value: Expression) -> Expression:
    return call("imag", value)


def conjugate(value: Expression) -> Expression:
    return call("conjugate", value)


def size(value: Expression) -> Expression:
    """|Re| + |Im|, which is within √2 of the modulus and far cheaper."""
    return call("size", value)


def plus(a: Part, b: Part) -> Part:
    """A sum in which None stands for 0."""
    return a + b if a and b else a or b


def minus(a: Part, b: Part) -> Part:
    """A difference in which None stands for 0."""
    return a - b if a and b else a or (b and -b)


def times(a: Part, b: Part) -> Part:
    """A product in which None stands for 0."""
    return b if a == _ONE else a if b == _ONE else a and b and a * b


def _choice(name: str, test: Expression, chosen: Expression, otherwise: Expression) -> Part:
    """A choice. Between two literals it is arithmetic, as a library would not know their type."""
    if chosen == otherwise:
        return None if chosen == _ZERO else chosen
    if isinstance(chosen, Number) and isinstance(otherwise, Number) and INFINITY != otherwise:
        change = times(Number(chosen.value - otherwise.value), flag(test))
        return plus(None if otherwise == _ZERO else otherwise, change)
    return call(name, test, chosen, otherwise)


class _Pass:
    """The pass that rewrites complex assignments as real ones, and reuses what it has computed."""

    def __init__(self, arguments: Iterable[str], results: Container[str], has_log1p: bool) -> None:
        self.results, self.has_log1p = results, has_log1p
        self.lets: list[Let] = []
        self.known: dict[Expression, Parts] = {
            Name(name): (Name(f"{name}_re"), Name(f"{name}_im")) for name in arguments
        }
        self.held: dict[Expression, Name] = {}
        self.let, self.numbers = Let("", _ZERO), itertools.count(1)

    def assign(self, let: Let) -> None:
        self.let, self.numbers = let, itertools.count(1)
        re, im = self.split(let.value)
        if im is None:
            found: Parts = (re and self.record(let.name, re)), None
        else:
            name = self.record if let.name in self.results else self.hold_as
            found = re and name(f"{let.name}_re", re), name(f"{let.name}_im", im)
        self.known[Name(let.name)] = self.known[let.value] = found

    def record(self, name: str, value: Expression) -> Name:
        self.lets.append(Let(name, value, self.let.comment))
        self.held.setdefault(value, Name(name))
        return Name(name)

    def hold_as(self, name: str, value: Expression) -> Expression:
        """The value as a variable, so that it is computed once."""
        if isinstance(value, Name | Number):
            return value
        return self.held.get(value) or self.record(name, value)

    def hold(self, value: Part) -> Part:
        is_new = value not in self.held and not isinstance(value, Name | Number)
        return value and self.hold_as(
            f"{self.let.name}_{next(self.numbers) if is_new else 0}", value
        )

    def whole(self, value: Part) -> Expression:
        return self.hold(value) or _ZERO

    def split(self, value: Expression) -> Parts:
        if not isinstance(value, Number) and value in self.known:
            return self.known[value]
        match value:
            case Number(0.0):
                return None, None
            case Operation(symbol, left, right):
                return self.operation(symbol, self.split(left), self.split(right))
            case Call("where" | "only_if" | "unless_zero" as name, (condition, *sides)):
                test = self.split(condition)[0] or _ZERO
                pairs = zip(*map(self.split, sides), strict=True)
                re, im = (_choice(name, test, a or _ZERO, b or _ZERO) for a, b in pairs)
                return re, im
            case Call("with_slope_of", (held, _)):  # its derivatives have been taken by now
                return self.split(held)
            case Call("real", (Operation("/", left, right),)):
                return self.quotient(self.split(left), self.split(right), is_real=True)
            case Call(name, (argument,)):
                return self.function(name, *self.split(argument))
            case Call(name, arguments):
                return Call(name, tuple(self.split(a)[0] or _ZERO for a in arguments)), None
            case Horner(variable):
                return replace(value, variable=self.whole(self.split(variable)[0])), None
        return value, None

    def operation(self, symbol: str, left: Parts, right: Parts) -> Parts:
        (a, b), (c, d) = left, right
        if symbol in "+-":
            combine = plus if symbol == "+" else minus
            return combine(a, c), combine(b, d)
        if symbol == "*":
            a, b = map(self.hold, left) if c and d else left
            c, d = map(self.hold, right) if a and b else right
            return minus(times(a, c), times(b, d)), plus(times(a, d), times(b, c))
        if symbol == "/":
            return self.quotient(left, right)
        return Operation(symbol, a or _ZERO, c or _ZERO), None

    def quotient(self, left: Parts, right: Parts, is_real: bool = False) -> Parts:
        """A quotient by one division, which quotients with the same divisor share."""
        (a, b), (c, d) = left, right
        if d is None:
            b = None if is_real else b
            c = self.whole(c) if a and b else c or _ZERO
            return a and a / c, b and b / c
        c, d = self.hold(c), self.whole(d)
        norm = c * c + d * d if c else d * d
        a, b = map(self.hold, left)
        re, im = plus(times(a, c), times(b, d)), minus(times(b, c), times(a, d))
        if is_real and 1 / norm not in self.held:
            return re and re / norm, None
        over = self.hold(1 / norm)
        return times(re, over), None if is_real else times(im, over)

    def function(self, name: str, a: Part, b: Part) -> Parts:
        match name:
            case "real":
                return a, None
            case "imag":
                return b, None
            case "conjugate":
                return a, b and -b
            case "times_i":
                return b and -b, a
            case "negative" | "constant" | "sum":
                return a and call(name, a), b and call(name, b)
            case "size":
                return plus(a and call("abs", a), b and call("abs", b)), None
            case "log1p":
                return self.log1p(self.hold(a), self.hold(b))
        if b is None:
            return call(name, a or 0), None
        a, b = self.hold(a), self.whole(b)
        match name:
            case "abs":
                return call("hypot", a or 0, b), None
            case "log":
                return call("log", self.whole(call("hypot", a or 0, b))), call("atan2", b, a or 0)
            case "exp":
                modulus = self.hold(call("exp", a)) if a else _ONE
                return times(modulus, call("cos", b)), times(modulus, call("sin", b))
            case "expm1" | "small_expm1":
                # cos b = 1 − 2·sin²(b/2) keeps the digits of a small result.
                sine = name.replace("expm1", "sin")
                rise, half = self.hold(a and call(name, a)), self.whole(call(sine, 0.5 * b))
                modulus = self.hold(plus(_ONE, rise))
                return minus(rise, times(modulus, 2 * half * half)), times(modulus, call(sine, b))
        raise TypeError(f"{name} takes no complex argument")

    def log1p(self, a: Part, b: Part) -> Parts:
        """log(1 + y), from the square of |1 + y| and its excess over 1."""
        re = self.whole(plus(_ONE, a))
        square = self.whole(plus(times(re, re), times(b, b)))
        excess = self.whole(plus(a and a * (2 + a), times(b, b)))
        is_small = call("abs", excess) < 0.5
        if self.has_log1p:
            near = call("log1p", where(is_small, excess, 0))
            logarithm = where(is_small, near, call("log", square))
        else:  # add what the rounding of the square lost
            logarithm = call("log", square) + where(is_small, excess - (square - 1), 0)
        return 0.5 * logarithm, b and call("atan2", b, re)


def in_reals(
    lets: Sequence[Let],
    complex_arguments: Iterable[str] = (),
    results: Container[str] = (),
    has_log1p: bool = False,
) -> list[Let]:
    """Rewrite assignments in real arithmetic. The parts of the results keep their own names.

    `has_log1p` calls the library's real log1p. A tensor compiler needs that: it may compute one
    variable twice, with different roundings, and then a correction for its rounding is wrong.
    """
    rewriting = _Pass(complex_arguments, results, has_log1p)
    for let in lets:
        rewriting.assign(let)
    return rewriting.lets


def real_condition(condition: Expression) -> Expression:
    """A condition on real numbers alone, without the functions of this file."""
    (let,) = in_reals([Let("condition", condition)])
    return let.value
