"""Forward differentiation, so that a gradient needs no second definition.

It comes before complex numbers are split. None stands for a derivative that is known to be 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mlpade.language.complex_numbers import Part, minus, plus, times
from mlpade.language.program import (
    Call,
    Expression,
    Horner,
    Let,
    Name,
    Number,
    Operation,
    call,
    where,
)

_LINEAR = ("negative", "real", "imag", "conjugate", "times_i", "sum")
# No result depends on `size` but through a test.
_FLAT = ("flag", "floor", "constant", "size")


def _chain(value: Call, inner: Expression) -> Part:
    """The derivative of a function of one argument, from that of the argument."""
    (y,) = value.arguments
    if value.function in _LINEAR:
        return call(value.function, inner)
    if value.function in ("log", "log1p"):
        return inner / (y if value.function == "log" else 1 + y)
    half = call("small_sin", 0.5 * y)
    outer = {
        "abs": where(y < 0, -1, 1),
        "exp": value,
        "expm1": 1 + value,
        "small_expm1": 1 + value,
        "small_sin": 1 - 2 * half * half,
    }
    return times(inner, outer[value.function])


def _slope(value: Expression, known: Mapping[str, Part]) -> Part:
    match value:
        case Name(text):
            return known.get(text)
        case Horner():
            return _slope(value.expanded(), known)
        case Operation("+", a, b):
            return plus(_slope(a, known), _slope(b, known))
        case Operation("-", a, b):
            return minus(_slope(a, known), _slope(b, known))
        case Operation("*", a, b):
            return plus(times(_slope(a, known), b), times(a, _slope(b, known)))
        case Operation("/", a, b):
            top = minus(_slope(a, known), times(value, _slope(b, known)))
            return top and top / b
        case Call("where" | "only_if" as name, (condition, a, b)):
            left, right = _slope(a, known), _slope(b, known)
            return (left or right) and call(name, condition, left or 0, right or 0)
        case Call("with_slope_of", (_, source)):
            return _slope(source, known)
        case Call(name, (argument,)) if name not in _FLAT:
            return (inner := _slope(argument, known)) and _chain(value, inner)
        case Call(name, arguments) if name not in _FLAT:
            assert not any(_slope(argument, known) for argument in arguments), name
    return None


def differentiated(lets: Sequence[Let], by: Sequence[str]) -> list[Let]:
    """Follow each assignment by its derivatives: v_by_x is that of v in x."""
    slopes: dict[str, dict[str, Part]] = {each: {each: Number(1.0)} for each in by}
    found = []
    for let in lets:
        if by and isinstance(let.value, Call) and let.value.function == "unless_zero":
            let = replace(let, value=let.value.arguments[1])
        found.append(let)
        for each, known in slopes.items():
            if slope := _slope(let.value, known):
                known[let.name] = Name(f"{let.name}_by_{each}")
                found.append(Let(f"{let.name}_by_{each}", slope))
    return found
