"""E(z) to any number of digits, for α > 0, real β and complex z.

This file reads the arguments. arb_engine.py and mpmath_engine.py compute.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
from flint import acb, arb

from mlpade.derive.balls import as_mpmath, bits_for, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.arb_engine import Point, Problem, evaluate
from mlpade.derive.function.mittag_leffler.exact_numbers import at_exact_numbers, is_irrational
from mlpade.derive.function.mittag_leffler.mpmath_engine import prabhakar
from mlpade.derive.function.mittag_leffler.parameters import Parameters, read_parameters
from mlpade.derive.parsing import (
    MAX_DIGITS,
    Extended,
    brief,
    complex_parts,
    read_digits,
    read_fraction,
)


def reference(
    z: Any,
    alpha: Any,
    beta: Any = 1,
    digits: int | None = None,
    gamma: Any = 1,
    engine: str = "arb",
) -> Any:
    """E_{α,β}(z) as an mpmath number, with a relative error below 10^−digits.

    `digits` is 30 by default, or mpmath's working precision if that is higher, so that
    `mpmath.diff` and `mpmath.taylor` work.

    Strings, fractions and SymPy numbers such as `-pi` are exact, and a float is its binary value.
    NaN gives NaN.
    The range is 1e-300 ≤ α ≤ 1e300 and −1e4 ≤ β ≤ 1e12, and, where the result goes
    like exp(z^(1/α)), |z|^(1/α) ≤ 1e1000. Past it, `InputError` is raised at once.

    With `gamma` it is the three-parameter function, for |γ| ≤ 1e4 and |β| ≤ 1e4.
    `engine="mpmath"` uses independent code, as a second source.
    Its range is smaller: see docs/reference.md.

    >>> import mpmath
    >>> mpmath.nstr(reference(-30, "1/2", 1, digits=30), 30)
    '0.0187958888614167514971253290494'
    """
    digits = _working_digits() if digits is None else read_digits(digits)
    if any(map(is_irrational, (z, alpha, beta, gamma))):
        return at_exact_numbers(partial(_at_rationals, engine), (z, alpha, beta, gamma), digits)
    return _at_rationals(engine, z, alpha, beta, gamma, digits)


def _require_in_range(parameters: Parameters, gamma: Fraction) -> None:
    size = abs(gamma) or Fraction(1)
    if gamma != 1 and not (Fraction(1, 10**300) <= size <= 10**4 >= parameters.beta):
        raise InputError(
            f"gamma = {brief(gamma)} is out of range at {parameters}; give 0 or 1e-300 <= |gamma| "
            "<= 1e4, and with it beta <= 1e4"
        )
    if not (
        Fraction(1, 10**300) <= parameters.alpha <= 10**300
        and -(10**4) <= parameters.beta <= 10**12
    ):
        raise InputError(
            f"{parameters} is out of range; give 1e-300 <= alpha <= 1e300 and -1e4 <= beta <= 1e12"
        )


def at_point(z: Point, alpha: Fraction, beta: Fraction, gamma: Fraction, digits: int) -> Any:
    """`reference` for exact arguments and a finite z, with digits of |E| alone."""
    _require_in_range(Parameters(alpha, beta), gamma)
    return as_mpmath(evaluate(Problem(z, alpha, beta, gamma, bits_for(digits) + 10)))


def _at_rationals(engine: str, z: Any, alpha: Any, beta: Any, gamma: Any, digits: int) -> Any:
    parameters = read_parameters(alpha, beta)
    real, imag = complex_parts(z, "z")
    if engine not in ("arb", "mpmath"):
        raise InputError(f"engine {engine!r} is unknown; give arb or mpmath")
    _require_in_range(parameters, exponent := read_fraction(gamma, "gamma"))
    if isinstance(real, float) or isinstance(imag, float):
        return _limit(parameters, exponent, real, imag)
    if engine == "mpmath":
        found = prabhakar(
            (real, imag or Fraction(0)), parameters.alpha, parameters.beta, exponent, digits
        )
        return mpmath.mp.make_mpc((found._mpf_, mpmath.mpf(0)._mpf_)) if imag == 0 else found
    exact = parameters.alpha, parameters.beta, exponent
    problem = Problem((real, imag or Fraction(0)), *exact, bits_for(digits) + 20)
    value = evaluate(problem)
    if not imag:
        return as_mpmath(value.real if imag is None else acb(value.real))
    return as_mpmath(_both_parts(problem, value))


def _working_digits() -> int:
    if mpmath.mp.dps > MAX_DIGITS:
        raise InputError(
            f"mpmath works at {mpmath.mp.dps} digits, past the limit of {MAX_DIGITS}; "
            "lower mpmath.mp.dps, or give digits"
        )
    return max(30, int(mpmath.mp.dps))


def _limit(parameters: Parameters, gamma: Fraction, real: Extended, imag: Extended | None) -> Any:
    if real != real or imag != imag:
        return mpmath.nan
    is_served = not imag and gamma > 0
    if is_served and real > 0:
        return mpmath.inf
    if is_served and (parameters.alpha < 2 or (parameters.alpha == 2 and parameters.beta > gamma)):
        return mpmath.mpf(0)
    raise InputError(
        f"at {parameters} there is no limit to give for this infinite z; give a finite z"
    )


def _both_parts(problem: Problem, value: acb) -> acb:
    """Give a small real or imaginary part its own digits. One below 1e-330·|E| becomes 0."""
    extra = 0
    while True:
        with working_bits(problem.bits + extra):
            floor = abs(value) * arb(2) ** (-extra - 10)
            parts = [part if abs(part) > floor else arb(0) for part in (value.real, value.imag)]
            if extra > 1100 or not any(part.is_zero() for part in parts):
                return acb(*parts)
        extra = 4 * extra + 70
        value = evaluate(replace(problem, bits=problem.bits + extra))
