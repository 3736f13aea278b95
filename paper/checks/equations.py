"""Section 8: each printed solution, substituted into its printed equation."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from mpmath import mpf

from mlpade.numeric.scalar.inverse import mittag_leffler_inverse
from mlpade.paper.checks.power_sums import PowerSum
from mlpade.paper.verdict import Check, judged

_HALF, _ONE = Fraction(1, 2), Fraction(1)
_TIMES = (0.125, 0.5)
_ZERO = PowerSum(())


def _substituted(label: str, residuals: Sequence[Any], what: str, correction: str = "") -> Check:
    values = [r(mpf(t)) for r in residuals for t in _TIMES]
    worst = float(max(map(abs, values)))
    size = "below 1e-20" if worst < 1e-20 else f"of {worst:.3g}"
    detail = f"{what} leaves a residual {size} at t = {_TIMES[0]} and {_TIMES[1]}."
    return judged(label, worst < 1e-20, detail, correction or "Derive the solution again.")


def _start(u: PowerSum, order: Any) -> PowerSum:
    """The terms that break zero initial conditions for an equation of this order."""
    return PowerSum.of((p, c) for p, c in u.terms if p <= math.ceil(order) - 1)


def reaction_diffusion_residual(constant: int) -> Any:
    """The residual at x = 1/4 and α = 1/2, for a source whose bracket has this constant."""
    x, e = mpf(1) / 4, PowerSum.mittag_leffler(_HALF, _ONE, -1)

    def residual(t: Any) -> Any:
        u, u_x, u_xx = (factor * e(t) for factor in (x * (1 - x), 1 - 2 * x, -2))
        source = -(constant + e(t) * (2 * x**3 - 3 * x**2 + x) + x * (1 - x)) * e(t)
        return x * (1 - x) * e.caputo(_HALF)(t) - (u_xx + u * u_x + source)

    return residual


def _scalar_problems() -> Iterator[Check]:
    yield _substituted(
        "eq:reaction diffusion solution",
        [reaction_diffusion_residual(2)],
        "At x = 1/4 and alpha = 1/2, the solution with the printed source",
        "In the source f, read -2 for 2. The solution and its table of errors then stand.",
    )
    residuals = []
    for alpha, beta in ((Fraction("0.6"), Fraction("0.6")), (_ONE, Fraction("1.5"))):
        u = PowerSum.mittag_leffler(alpha, beta, -1) * mpmath.gamma(str(beta))
        residuals.append(u.integral(alpha) + u + PowerSum.monomial(-1, beta - 1))
    yield _substituted("eq:VIE solution", residuals, "At (0.6, 0.6) and (1, 1.5), the solution")


def _ultraslow() -> Iterator[Check]:
    """The ultraslow equation's check. Its structural derivative is that in τ = E⁻¹(t)."""
    x, k, tau = sympy.symbols("x k tau")
    p = sympy.exp(-(x**2) / (4 * k * tau)) / sympy.sqrt(4 * sympy.pi * k * tau)
    residual = sympy.simplify(p.diff(tau) - k * p.diff(x, 2))
    detail = f"With tau for the inverse function at t, the symbolic residual is {residual}."
    yield judged("eq:ultraslow solution", residual == 0, detail, "Derive the solution again.")
    inverse = float(mittag_leffler_inverse(0.5, 0.6))
    detail = (
        f"The figure shows p for 0 < t < 1. At t = 0.5 and alpha = 0.6 the inverse of "
        f"eq:inverse mlf is {inverse:.4g}, and p takes the square root of k times that."
    )
    correction = "For 0 < t < 1 and k > 0, read the inverse as that of E(-x), which is -L."
    yield judged("eq:ultraslow solution/real", inverse > 0, detail, correction)


def _response(matrix: Any, beta: Fraction) -> list[PowerSum]:
    """The entries of t^(β−1)·E_{1/2,β}(√t·A)·e_n, by eq:mlf matrix."""
    columns = [mpmath.eye(matrix.rows)[:, matrix.rows - 1]]
    while len(columns) < 80:
        columns.append(matrix * columns[-1])
    return [
        PowerSum.of((k * _HALF + beta - 1, column[i]) for k, column in enumerate(columns))
        for i in range(matrix.rows)
    ]


def _system_residuals(matrix: Any, vector: list[PowerSum], source: PowerSum) -> list[PowerSum]:
    """D^(1/2)U − AU − f·e_n, and U(0)."""
    right = [
        sum((u * matrix[i, j] for j, u in enumerate(vector)), _ZERO) for i in range(len(vector))
    ]
    right[-1] += source
    residuals = [u.caputo(_HALF) + r * -1 for u, r in zip(vector, right, strict=True)]
    return residuals + [_start(u, _HALF) for u in vector]


def _bagley_torvik() -> Iterator[Check]:
    a1, a2, power = 3, 1, PowerSum.monomial
    source = power(a2, 2) + power(4 * a1 / mpmath.sqrt(mpmath.pi), _HALF) + power(2, 0)
    matrix = mpmath.matrix([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-a2, 0, 0, -a1]])

    def scalar(u: PowerSum) -> list[PowerSum]:
        return [u.caputo(2) + u.caputo(3 * _HALF) * a1 + u * a2 + source * -1, _start(u, 2)]

    # The Wright function's terms are Γ(n+1+k)/Γ(2n+2+k/2)·z^k/k!.
    rows = (
        PowerSum.of(
            (2 * n + 1 + k * _HALF, (-a2) ** n * (-a1) ** k * math.comb(n + k, k))
            for k in range(80)
        )
        for n in range(20)
    )
    green = sum(rows, _ZERO)
    yield _substituted("eq:hypergeom", scalar(green.convolved(source)), "G convolved with f")
    yield _substituted("eq:Bagley-Torvik solution", scalar(power(1, 2)), "u = t^2")
    terms = (_response(matrix, Fraction(beta)) for beta in ("3/2", "2", "7/2"))
    vectors = {
        "eq: system solution": [u.convolved(source) for u in _response(matrix, _HALF)],
        "eq:Bagley-Torvik system solution": [
            (u + v * a1 + w * a2) * 2 for u, v, w in zip(*terms, strict=True)
        ],
    }
    for label, vector in vectors.items():
        residuals = _system_residuals(matrix, vector, source) + scalar(vector[0])
        yield _substituted(label, residuals, "In the system and in the scalar equation, U")


def _basset() -> Iterator[Check]:
    delta, one = mpf(3) / 7, PowerSum.monomial(1, 0)

    def scalar(u: PowerSum, p: int, q: int) -> list[PowerSum]:
        fractional = u.caputo(Fraction(p, q)) * delta ** (1 - mpf(p) / q)
        return [u.caputo(1) + fractional + u + one * -1, _start(u, 1)]

    residuals = []
    for p, q in ((1, 2), (2, 3), (1, 4)):
        polynomial = [
            {0: 1, p: delta ** (1 - mpf(p) / q), q: 1}.get(k, 0) for k in range(q, -1, -1)
        ]
        zeros, u = mpmath.polyroots(polynomial, extraprec=200), one
        for a in zeros:
            weight = -1 / mpmath.fprod(a - b for b in zeros if b != a) / a
            u += PowerSum.mittag_leffler(Fraction(1, q), _ONE, a) * -weight
        residuals += scalar(u, p, q)
    yield _substituted("eq:Basset solution", residuals, "At alpha = 1/2, 2/3 and 1/4, the solution")
    matrix = mpmath.matrix([[0, 1], [-1, -mpmath.sqrt(delta)]])
    vector = _response(matrix, 3 * _HALF)
    residuals = _system_residuals(matrix, vector, one) + scalar(vector[0], 1, 2)
    yield _substituted(
        "eq:Basset system solution", residuals, "In the system and in the scalar equation, U"
    )


def checks() -> Iterator[Check]:
    with mpmath.workdps(40):
        found = [*_scalar_problems(), *_ultraslow(), *_bagley_torvik(), *_basset()]
    return iter(found)
