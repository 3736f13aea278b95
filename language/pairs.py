"""Pair arithmetic (Lange and Rump, 2020), which makes a quotient faithful.

The high part of a pair is what plain floats would compute. The low part collects the rounding
errors, each of which is found exactly. docs/proof.md, step 4, bounds what is left.
"""

from collections.abc import Callable, Sequence

from mlpade.language.program import Expression, Function, Horner, Let, Name, Operation, call
from mlpade.language.variables import Variable, named, overwriting

MAGNIFY = 2.0**128
"""A faithful evaluator computes this times E, so that no low part that matters underflows."""
SHRINK = 2.0**-40
"""A faithful tail is a series in this times x, so that splitting no x overflows."""
EXACT_SCALING = (
    "The constants carry a power of two, so that no error underflows. Taking it out is exact for a "
    "normal result: the sum errs by under half the gap below the least normal number, so it cannot "
    "round to less."
)

_A, _B = Name("a"), Name("b")


def _high(pair: Expression) -> Expression:
    return call("high", pair)


def _low(pair: Expression) -> Expression:
    return call("low", pair)


def _on_pairs(name: str, high: Expression, low: Expression, comment: str = "") -> Function:
    body = overwriting(named("result", call("pair", high, low)))
    return Function(name, ("a", "b"), body, comment, frozenset(["a", "b", "exact", "result"]))


def leading_bits(value: Expression, bits: int, comment: str = "") -> Expression:
    """The value rounded to so many bits (Veltkamp). The product is exact, so it may be fused."""
    c = named("c", 2.0 ** (53 - bits) * value + value, comment)
    return c - (c - value)


def _exact_product() -> Function:
    a1 = named("a1", leading_bits(_A, 26))
    a2 = named("a2", _A - a1)
    b1 = named("b1", leading_bits(_B, 26))
    b2 = named("b2", _B - b1)
    middle = named("middle", a1 * b2 + a2 * b1)
    most = named("most", a1 * b1 + middle)
    rest = named("rest", (a1 * b1 - most) + middle + a2 * b2)
    product = named("product", most + rest)
    body = overwriting(named("result", call("pair", product, rest - (product - most))))
    comment = "a*b and its error (Dekker). Every product here is exact, so fusing changes nothing."
    return Function("exact_product", ("a", "b"), body, comment, frozenset(["result"]))


ExactProduct = Callable[[Expression, Expression], tuple[Variable, Variable]]
"""From two floats to their rounded product and its exact error."""


def _in_halves(a: Expression, b: Expression) -> tuple[Variable, Variable]:
    exact = named("exact", call("exact_product", a, b))
    return named("product", _high(exact)), named("error", _low(exact))


def _add() -> Function:
    total = named("total", _high(_A) + _high(_B))
    share = named("share", total - _high(_A))
    error = named("error", (_high(_A) - (total - share)) + (_high(_B) - share))
    comment = "A pair is a rounded value and its error. This is Knuth's two-sum."
    return _on_pairs("add", total, (error + _low(_B)) + _low(_A), comment)


def _multiply(exact_product: ExactProduct) -> Function:
    product, error = exact_product(_high(_A), _high(_B))
    error = named("error", error + _high(_A) * _low(_B))
    return _on_pairs("multiply", product, error + _low(_A) * _high(_B))


def _divide(exact_product: ExactProduct) -> Function:
    quotient = named("quotient", _high(_A) / _high(_B))
    product, error = exact_product(quotient, _high(_B))
    rest = named("rest", _high(_A) - product - error + _low(_A) - quotient * _low(_B))
    return _on_pairs("divide", quotient, rest / _high(_B))


def arithmetic(exact_product: ExactProduct) -> tuple[Function, ...]:
    """The functions that add, multiply and divide pairs, given a way to multiply floats exactly."""
    return _add(), _multiply(exact_product), _divide(exact_product)


FUNCTIONS = (_exact_product(), *arithmetic(_in_halves))
"""All that a program on pairs calls."""
LOW = "_LOW"
"""What the name of a constant's low part ends in."""


def _paired(value: Expression, sign: int = 1) -> Expression:
    match value:
        case Name(text) if text.isupper():
            return call("pair", *(n if sign > 0 else -n for n in (value, Name(text + LOW))))
        case Operation("-", left, Name() as constant):
            return call("add", _paired(left), _paired(constant, -1))
        case Operation(symbol, left, right):
            name = {"+": "add", "*": "multiply", "/": "divide"}[symbol]
            return call(name, _paired(left), _paired(right))
    return value


def in_pairs(body: Sequence[Let]) -> list[Let]:
    """Rewrite operations on floats as calls on pairs, with a line for each Horner step."""
    lets = []
    for let in body:
        if isinstance(rule := let.value, Horner):
            lets.append(Let(let.name, _paired(rule.coefficients[-1])))
            step = Operation(rule.symbol, Name(let.name), rule.variable)
            lets += [Let(let.name, _paired(step + c)) for c in rule.coefficients[-2::-1]]
        else:
            lets.append(Let(let.name, _paired(let.value)))
    return lets
