"""Running a program without printing it: in any arithmetic, or on NumPy arrays."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mlpade.language.program import (
    Call,
    Expression,
    Function,
    Horner,
    Let,
    Name,
    Number,
    Operation,
    Program,
)
from mlpade.language.table import KEY, Lookup

Functions = Mapping[str, Callable[..., Any]]

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&": operator.and_,
    "|": operator.or_,
}


def _value(expression: Expression, known: Mapping[str, Any], functions: Functions) -> Any:
    match expression:
        case Name(text):
            return known[text]
        case Number(value):
            return functions["number"](value) if "number" in functions else value
        case Operation(symbol, left, right):
            return _OPERATORS[symbol](
                _value(left, known, functions), _value(right, known, functions)
            )
        case Horner(variable, coefficients, symbol):
            x, total, *rest = (_value(e, known, functions) for e in (variable, *coefficients[::-1]))
            for coefficient in rest:
                total = _OPERATORS[symbol](total, x) + coefficient
            return total
        case Call(name, arguments):
            return functions[name](*(_value(a, known, functions) for a in arguments))
    raise TypeError(expression)


def run(body: Sequence[Let], values: Mapping[str, Any], functions: Functions | None = None) -> Any:
    """The last assignment's value, in whatever arithmetic the named values have.

    A function with the name "number" takes each literal into that arithmetic.
    """
    known = dict(values)
    for let in body:
        known[let.name] = _value(let.value, known, functions or {})
    return known[body[-1].name]


def on_arrays(program: Program, name: str) -> Callable[..., Any]:
    """One entry on NumPy arrays, bit for bit as generated code without fused operations."""
    import numpy as np  # only a caller who runs a program pays for it

    dtype = np.dtype(program.precision.dtype)
    constants = {key: np.asarray(value, dtype)[()] for key, value in program.values.items()}
    functions: dict[str, Callable[..., Any]] = {
        key: getattr(np, key) for key in ("negative", "abs", "sqrt", "where", "exp", "log", "cos")
    }
    functions |= {"high": operator.itemgetter(0), "low": operator.itemgetter(1)}
    functions |= {
        "constant": np.asarray,
        "pair": lambda *two: two,
        "rounded_product": operator.mul,
        "unit_sqrt": np.sqrt,
        "pow": np.power,
        "whole_part": np.trunc,
        "fraction": lambda y: np.frexp(y)[0],
        "exponent": lambda y: np.frexp(y)[1],
        "two_to": lambda k: np.ldexp(1.0, k.astype("int32")),
        "sign_of": lambda y: np.copysign(1.0, y),
    }

    def apply(function: Function, *arguments: Any) -> Any:
        known = constants | dict(zip(function.parameters, arguments, strict=True))
        body = function.body
        if isinstance(function, Lookup):
            first, body = function.halves
            for let in first:
                known[let.name] = run([let], known, functions)
            known |= function.table.look_up(known[KEY])
        return run(body, known, functions)

    functions |= {f.name: functools.partial(apply, f) for f in program.functions}
    entry = next(entry for entry in program.entries if entry.name == name)

    def evaluate(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            given = (np.asarray(argument, dtype) for argument in arguments)
            known = constants | dict(zip(entry.parameters, given, strict=True))
            result = _value(entry.usual, known, functions)
            for case in reversed(entry.cases):
                if np.any(chosen := _value(case.condition, known, functions)):
                    result = np.where(chosen, _value(case.value, known, functions), result)
        return np.asarray(result)

    return evaluate
