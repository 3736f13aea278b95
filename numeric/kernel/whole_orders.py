"""E in closed form at whole α and β, for γ = 1. The extension tries these first.

Each comes of the mean of e^s·s^(1−β) over the roots s of s^α = z, and is written so that nothing
cancels next to 0. Where a form does not serve it gives NaN, and the kernels take the point.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from mlpade.language.complex_numbers import imag, in_reals, real, size, times_i
from mlpade.language.elementary import exp, expm1, log, magnitude, sqrt
from mlpade.language.program import NAN, Expression, Function, Let, Name, at_most, call, where
from mlpade.language.quadrature import leading_to, only_if
from mlpade.language.variables import assignments, named
from mlpade.numeric.kernel.kernel import LARGEST_EXPONENT

_LARGEST = LARGEST_EXPONENT[53]
# Between these sizes of z, its square is a normal double.
_LEAST_SIZE, _MOST_SIZE = 1e-150, 1e150
# Up to this angle, the polynomials of vector_functions.py give a sine.
_MOST_ANGLE = 1e6


class _Form(NamedTuple):
    """A value that grows like e^s. Re s is held below overflow in it."""

    value: Expression
    s: Expression


def _square_root(z: Expression, is_complex: bool) -> Expression:
    """A root whose real part is not negative."""
    a, b = real(z), imag(z)
    if not is_complex:
        parts = (sqrt(0.5 * (magnitude(a) + sign * a)) for sign in (1, -1))  # with no branch
        return named("s", next(parts) + times_i(next(parts)))
    large = named("large", sqrt(0.5 * (sqrt(a * a + b * b) + magnitude(a))))
    small = named("small", 0.5 * b / large)
    upright = magnitude(small) + times_i(where(b < 0, -large, large))
    return named("s", where(a < 0, upright, large + times_i(small)))


def _held(s: Expression) -> Expression:
    return named("held", at_most(real(s), _LARGEST))


def _hyperbolic(s: Expression) -> tuple[Expression, Expression]:
    """cosh s and sinh s for Re s ≥ 0, with Re s held below overflow."""
    rise = named("rise", expm1(_held(s)))
    fall = named("fall", 1 / (1 + rise))
    sinh = named("sinh_of_real", 0.5 * (rise + rise * fall))
    cosh = named("cosh_of_real", sinh + fall)
    turn = named("turn", exp(times_i(imag(s))))
    return cosh * real(turn) + times_i(sinh * imag(turn)), sinh * real(turn) + times_i(
        cosh * imag(turn)
    )


def _exp(z: Expression, is_complex: bool) -> _Form:
    return _Form(exp(_held(z) + times_i(imag(z))), z)


def _exp_less_one(z: Expression, is_complex: bool) -> _Form:
    """(e^z − 1)/z. With h = e^(i·Im z/2), e^(i·Im z) − 1 is 2i·h·Im h."""
    rise, half = named("rise", expm1(_held(z))), named("half", exp(times_i(0.5 * imag(z))))
    turned = named("turned", (1 + rise) * (times_i(2 * imag(half)) * half))
    return _Form((rise + turned) * named("over", 1 / z), z)


def _cosh_of_root(z: Expression, is_complex: bool) -> _Form:
    s = _square_root(z, is_complex)
    return _Form(_hyperbolic(s)[0], s)


def _sinh_over_root(z: Expression, is_complex: bool) -> _Form:
    s = _square_root(z, is_complex)
    return _Form(_hyperbolic(s)[1] * named("over", 1 / s), s)


def _unless_huge(value: Expression, s: Expression) -> _Form:
    return _Form(where(size(s) < _LARGEST, value, NAN), s)


def _third_order(z: Expression, is_complex: bool) -> _Form:
    if is_complex:
        square = real(z) * real(z) + imag(z) * imag(z)
        s = named(
            "s", exp(log(square) * (1 / 6) + times_i(call("atan2", imag(z), real(z)) * (1 / 3)))
        )
    else:
        s = named("s", z * exp(log(magnitude(z)) * (-2 / 3)))
    half, wave = named("half", exp(0.5 * s)), named("wave", exp(times_i(s * (math.sqrt(3) / 2))))
    both = wave + 1 / wave if is_complex else 2 * real(wave)
    return _unless_huge((half * half + both * named("over", 1 / half)) * (1 / 3), 2 * s)


def _fourth_order(z: Expression, is_complex: bool) -> _Form:
    """(cosh s + cos s)/2."""
    s = _square_root(_square_root(z, is_complex), True)
    turned = named("turned", where(imag(s) < 0, times_i(s), -times_i(s)))
    return _unless_huge(0.5 * (_hyperbolic(s)[0] + _hyperbolic(turned)[0]), s)


FORMS: dict[tuple[int, int], Callable[[Expression, bool], _Form]] = {
    (1, 1): _exp,
    (1, 2): _exp_less_one,
    (2, 1): _cosh_of_root,
    (2, 2): _sinh_over_root,
    (3, 1): _third_order,
    (4, 1): _fourth_order,
}
"""By α and β."""


def closed_form(alpha: int, beta: int, is_complex: bool, for_vectors: bool) -> Function:
    """From x_re and x_im to a pair. For vectors it has no branch, and a smaller range."""
    z = named("z", -(Name("x_re") + times_i(Name("x_im"))) if is_complex else -Name("x_re"))
    value, s = FORMS[alpha, beta](z, is_complex)
    is_served = size(z) < _MOST_SIZE
    if (alpha, beta) != (1, 1):
        is_served &= size(z) > _LEAST_SIZE
    if for_vectors:
        is_served &= (magnitude(real(s)) < _LARGEST) & (magnitude(imag(s)) < _MOST_ANGLE)
        factor = named("factor", 1)
    else:
        excess = named("excess", real(s) - _LARGEST)
        factor = named("factor", only_if(excess > 0, exp(at_most(excess, _LARGEST)), 1))
    value = named("value", (value if is_complex else real(value)) * where(is_served, factor, NAN))
    parts = (Name("value_re"), Name("value_im")) if is_complex else (Name("value"), 0)
    body = [*in_reals(assignments(value), (), ["value"]), Let("result", call("pair", *parts))]
    name = f"{'vector_' * for_vectors}{'complex' if is_complex else 'real'}_at_{alpha}_{beta}"
    return Function(
        name, ("x_re", "x_im"), tuple(leading_to(["result"], body)), "", frozenset(["result"])
    )
