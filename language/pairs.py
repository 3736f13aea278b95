"""Pair arithmetic (Lange and Rump, 2020), which makes a quotient faithful.

The high part of a pair is what plain floats would compute. The low part collects the rounding
errors, each of which is found exactly. docs/proof.md, step 4, bounds what is left.
"""

from collections.abc import Callable, Sequence

from mlpade.language.program import (
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Operation,
    Recorder,
    call,
)


def _high(pair: Expression) -> Expression:
    return call("high", pair)


def _low(pair: Expression) -> Expression:
    return call("low", pair)


def _on_pairs(name: str, v: Recorder, comment: str) -> Function:
    return Function(
        name, ("a", "b"), v.recorded(), comment, frozenset(["a", "b", "exact", "result"])
    )


def leading_bits(v: Recorder, value: Expression, bits: int) -> Expression:
    """The value rounded to so many bits (Veltkamp). The product is exact, so it may be fused."""
    v.c = 2.0 ** (53 - bits) * value + value
    return v.c - (v.c - value)


def _exact_product() -> Function:
    v = Recorder()
    v.a1 = leading_bits(v, v.a, 26)
    v.a2 = v.a - v.a1
    v.b1 = leading_bits(v, v.b, 26)
    v.b2 = v.b - v.b1
    v.middle = v.a1 * v.b2 + v.a2 * v.b1
    v.most = v.a1 * v.b1 + v.middle
    v.rest = (v.a1 * v.b1 - v.most) + v.middle + v.a2 * v.b2
    v.product = v.most + v.rest
    v.result = call("pair", v.product, v.rest - (v.product - v.most))
    comment = "a*b and its error (Dekker). Every product here is exact, so fusing changes nothing."
    return Function("exact_product", ("a", "b"), v.recorded(), comment, frozenset(["result"]))


def _in_halves(v: Recorder, a: Expression, b: Expression) -> None:
    v.exact = call("exact_product", a, b)
    v.product = _high(v.exact)
    v.error = _low(v.exact)


def _product_error() -> Function:
    """For older files. Python fuses nothing, and the other languages print `fma` in its place."""
    v = Recorder()
    for name in "ab":
        v.c = (2.0**27 + 1) * Name(name)
        setattr(v, f"{name}1", v.c - (v.c - Name(name)))
        setattr(v, f"{name}2", Name(name) - Name(f"{name}1"))
    v.error = v.a1 * v.b1 - v.product + v.a1 * v.b2 + v.a2 * v.b1 + v.a2 * v.b2
    return Function("product_error", ("a", "b", "product"), v.recorded())


def _by_fma(v: Recorder, a: Expression, b: Expression) -> None:
    v.product = call("rounded_product", a, b)
    v.error = call("product_error", a, b, v.product)


_Product = Callable[[Recorder, Expression, Expression], None]
"""It records a rounded `product`, and its exact `error`."""


def _add() -> Function:
    v = Recorder()
    v.total = _high(v.a) + _high(v.b)
    v.share = v.total - _high(v.a)
    v.error = (_high(v.a) - (v.total - v.share)) + (_high(v.b) - v.share)
    v.result = call("pair", v.total, (v.error + _low(v.b)) + _low(v.a))
    return _on_pairs("add", v, "A pair is a rounded value and its error. This is Knuth's two-sum.")


def _multiply(product: _Product) -> Function:
    v = Recorder()
    product(v, _high(v.a), _high(v.b))
    v.error = v.error + _high(v.a) * _low(v.b)
    v.result = call("pair", v.product, v.error + _low(v.a) * _high(v.b))
    return _on_pairs("multiply", v, "")


def _divide(product: _Product) -> Function:
    v = Recorder()
    v.quotient = _high(v.a) / _high(v.b)
    product(v, v.quotient, _high(v.b))
    v.rest = _high(v.a) - v.product - v.error + _low(v.a) - v.quotient * _low(v.b)
    v.result = call("pair", v.quotient, v.rest / _high(v.b))
    return _on_pairs("divide", v, "")


FUNCTIONS = (_exact_product(), _add(), _multiply(_in_halves), _divide(_in_halves))
OLDER_FUNCTIONS = (_product_error(), _add(), _multiply(_by_fma), _divide(_by_fma))
"""Those of a file whose header names no form. Only `check` prints them."""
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
    """The same operations on pairs, with a line for each step of Horner's rule."""
    lets = []
    for let in body:
        if isinstance(rule := let.value, Horner):
            lets.append(Let(let.name, _paired(rule.coefficients[-1])))
            step = Operation(rule.symbol, Name(let.name), rule.variable)
            lets += [Let(let.name, _paired(step + c)) for c in rule.coefficients[-2::-1]]
        else:
            lets.append(Let(let.name, _paired(let.value)))
    return lets
