"""expm1 and sin as polynomials, for the languages whose own functions keep a loop from vectorising.

They are right to a few roundings for arguments up to about 5, and lose digits slowly past that.
A language for arrays calls its own library instead.
"""

import math

from mlpade.derive.language.precision import Precision
from mlpade.derive.language.program import (
    Expression,
    Function,
    Horner,
    Name,
    Number,
    Program,
    Recorder,
    call,
)


def small_expm1(y: Expression) -> Expression:
    """exp(y) − 1."""
    return call("small_expm1", y)


def small_sin(y: Expression) -> Expression:
    """sin(y)."""
    return call("small_sin", y)


def elementary_program(precision: Precision) -> Program:
    """The two functions and their constants."""
    terms = 12 if precision.bits > 24 else 6
    every, odd = range(2, terms + 1), range(3, terms + 4, 2)
    v = Recorder()
    v.t = v.y * 0.0625
    v.p = Horner(v.t, (Number(1.0), *(Name(f"F{k}") for k in every)))
    v.p = v.p * v.t
    for _ in range(4):
        v.p = v.p * (v.p + 2)
    text = "exp(y) - 1, from the Taylor series at y/16. Fk is 1/k!."
    expm1 = Function("small_expm1", ("y",), v.recorded(), text)
    v.t = v.y * v.NINTH
    v.square = -(v.t * v.t)
    v.p = Horner(v.square, (Number(1.0), *(Name(f"F{k}") for k in odd)))
    v.p = v.p * v.t
    for _ in range(2):
        v.p = v.p * (3 - 4 * v.p * v.p)
    sine = Function("small_sin", ("y",), v.recorded(), "sin(y), from the Taylor series at y/9.")
    constants = {f"F{k}": 1 / math.factorial(k) for k in (*every, *odd)} | {"NINTH": 1 / 9}
    rounded = {name: precision.nearest(value) for name, value in constants.items()}
    return Program(precision, (rounded,), (expm1, sine), ())
