"""Forward differentiation of a quadrature, so that its gradient needs no second definition.

None stands for a derivative that is known to be 0, which then costs nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mlpade.derive.language.elementary import small_sin
from mlpade.derive.language.program import (
    Call,
    Expression,
    Let,
    Name,
    Number,
    Operation,
    Quadrature,
    Stages,
    call,
    where,
)

Slope = Expression | None


def _sum(a: Slope, b: Slope) -> Slope:
    return a + b if a and b else a or b


def _times(slope: Slope, factor: Expression) -> Slope:
    return factor if slope == Number(1) else slope and slope * factor


def _outer(value: Call) -> Expression:
    """The derivative of a function of one argument."""
    (y,) = value.arguments
    return {
        "negative": Number(-1),
        "abs": where(y < 0, -1, 1),
        "exp": value,
        "log": 1 / y,
        "cos": -call("sin", y),
        "small_expm1": 1 + value,
        "small_sin": 1 - 2 * small_sin(0.5 * y) * small_sin(0.5 * y),
    }[value.function]


def _slope(value: Expression, known: Mapping[str, Slope]) -> Slope:
    match value:
        case Name(text):
            return known.get(text)
        case Operation("+", a, b):
            return _sum(_slope(a, known), _slope(b, known))
        case Operation("-", a, b):
            left, right = _slope(a, known), _slope(b, known)
            return left - right if left and right else left or (right and -right)
        case Operation("*", a, b):
            return _sum(_times(_slope(a, known), b), _times(_slope(b, known), a))
        case Operation("/", a, b):
            return _times(_sum(_slope(a, known), _times(_slope(b, known), -(a * (1 / b)))), 1 / b)
        case Call("where", (condition, a, b)):
            left, right = _slope(a, known), _slope(b, known)
            return (left or right) and where(condition, left or 0, right or 0)
        case Number() | Call("flag" | "floor"):
            return None
        case Call(_, (argument,)):
            return _times(_slope(argument, known), _outer(value))
    raise TypeError(value)


def differentiated(quadrature: Quadrature, name: str, by: Sequence[str]) -> Quadrature:
    """A quadrature whose results are the value, and its derivatives in these arguments."""
    slopes: dict[str, dict[str, Slope]] = {each: {each: Number(1)} for each in by}

    def extended(stage: Sequence[Let]) -> tuple[Let, ...]:
        lets = []
        for let in stage:
            # The derivatives come first, as they read the variable's old value.
            for each, known in slopes.items():
                slope, variable = _slope(let.value, known), f"{let.name}_by_{each}"
                known[let.name] = slope and Name(variable)
                lets += [Let(variable, slope)] if slope else []
            lets.append(Let(let.name, let.value))
        return tuple(lets)

    stages = Stages(*map(extended, vars(quadrature.stages).values()))
    (result,) = quadrature.results
    results = (result, *(f"{result}_by_{each}" for each in by))
    # Where a variable vanishes, its derivatives need not.
    return replace(quadrature, vanishing={}).with_stages(name, stages, results)
