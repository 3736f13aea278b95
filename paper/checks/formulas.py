"""The closed forms of R^{3,2}, the equations for the inverse, and the two algorithms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.signal
import sympy
from numpy.polynomial import Polynomial
from sympy import gamma, sqrt

from mlpade.derive.function.mittag_leffler.letters import ALPHA, BETA
from mlpade.derive.pade.compare import identical
from mlpade.derive.pade.symbolic import system
from mlpade.paper.checks.profiles import FOURTH_ORDER, INTERVAL, pade
from mlpade.paper.verdict import Check, judged

X, Y = sympy.symbols("x y")
_CONSTANT = {False: gamma(BETA - ALPHA), True: -gamma(-ALPHA)}
_PAIRS = (("0.5", "1"), ("0.9", "1.9"), ("0.5", "0.5"))


def _second_order(equal: bool) -> list[Any]:
    """The derived (p1,) q0 and q1."""
    derived = system(3, 2, equal)
    return list(derived.matrix.inv(method="ADJ") * derived.rhs)


def _closed_forms() -> Iterator[Check]:
    zero, up, down, twice = (gamma(BETA + k * ALPHA) for k in (0, 1, -1, -2))
    c = 1 / (up * down - zero**2)
    above = {
        "p1": c * (zero * up - up * down**2 / twice),
        "q0": c * (zero**2 * up / down - zero * up * down / twice),
        "q1": c * (zero * up - zero**2 * down / twice),
    }
    # 1/R, by powers of x.
    same = {
        "the constant term": gamma(1 + ALPHA) / ALPHA,
        "the term in x": 2 * gamma(1 - ALPHA) ** 2 / gamma(1 - 2 * ALPHA) / ALPHA,
        "the term in x^2": gamma(1 - ALPHA) / ALPHA,
    }
    for label, printed, derived in (
        ("eq:Zeng gpa", above, _second_order(False)),
        ("eq:Zeng gpa/aa", same, [_CONSTANT[True] * q for q in (*_second_order(True), 1)]),
    ):
        pairs = zip(printed.items(), derived, strict=True)
        wrong = {name: right for (name, given), right in pairs if not identical(given, right)}
        detail = (
            f"{len(printed) - len(wrong)} of {len(printed)} coefficients equal the solution of "
            "the derived system, for all alpha and beta."
        )
        yield judged(label, not wrong, detail, f"Use {wrong}.")


def _weights() -> Check:
    p1, r1, r2, c = sympy.symbols("p1 r1 r2 c")
    printed = (p1 - r1) / (r2 - r1) / (X - r1) + (p1 - r2) / (r1 - r2) / (X - r2)
    right = (p1 + X) / (c * (X - r1) * (X - r2))
    found, weight = sympy.factor(printed), sympy.factor(sympy.cancel(right * (X - r1)).subs(X, r1))
    detail = f"The printed weights sum to {found}, and R is {right}, with c = gamma(beta - alpha)."
    correction = f"Use c1 = {weight}, and c2 with r1 and r2 exchanged."
    holds = sympy.cancel(printed - right) == 0
    return judged("eq:partial-frac second order", holds, detail, correction)


def _second_order_inverses() -> Iterator[Check]:
    """A root −h + √(h² − k) solves x² + 2hx + k = 0, so h and k are compared, by powers of 1/y."""
    p1, q0, q1 = _second_order(False)
    c, (hat_q0, hat_q1) = _CONSTANT[False], _second_order(True)
    forms = {
        "eq:inverse gpa/second order": (
            (q1 / 2 - 1 / (2 * c * Y), q0 * (1 - 1 / (gamma(BETA) * Y))),
            ((q1 - 1 / (c * Y)) / 2, q0 - p1 / (c * Y)),
            _PAIRS[0],
        ),
        "eq:inverse gpa/second order aa": (
            (
                gamma(1 - ALPHA) / (gamma(1 - 2 * ALPHA) * Y),
                (1 + ALPHA) / (1 - ALPHA) * (1 - 1 / (gamma(ALPHA) * Y)),
            ),
            (hat_q1 / 2, hat_q0 - 1 / (_CONSTANT[True] * Y)),
            ("0.25", "0.25"),
        ),
    }
    for label, (printed, derived, pair) in forms.items():
        pairs = list(zip(printed, derived, strict=True))
        holds = all(identical(a.subs(Y, y), b.subs(Y, y)) for a, b in pairs for y in (1, 2))
        point = dict(zip((ALPHA, BETA, Y), map(sympy.Rational, (*pair, "0.1")), strict=True))
        h, k = (part.xreplace(point) for part in printed)
        detail = (
            f"The formula {'solves' if holds else 'does not solve'} R(x) = y for type (3,2). At "
            f"({', '.join(pair)}) and y = 0.1 it gives {float(sqrt(h**2 - k) - h):.6g}, and the "
            f"root is {pade((3, 2), *pair).inverse(0.1):.6g}."
        )
        correction = "Use x = -h + sqrt(h^2 - k), with h = {} and k = {}.".format(*derived)
        yield judged(label, holds, detail, correction)


def _quartic(c: Any, y: Any, p: Any, q: Any, equal: bool) -> list[Any]:
    """The printed coefficients, lowest power first. c is Γ(β−α), or Γ(−α) for β = α."""
    first = [c * y * q[k] + (1 if equal else -1) * v for k, v in enumerate([*p, 1])]
    return [*first, *[c * y * q[3]] * equal, c * y]


def _quartics() -> Iterator[Check]:
    c, q = sympy.Symbol("c"), sympy.symbols("q0:4")
    for label, equal in (
        ("eq:inverse gpa fourth order", False),
        ("eq:inverse gpa fourth order aa", True),
    ):
        decay = 1 + equal
        p = sympy.symbols(f"p{decay}:4")
        printed, top, bottom = (
            sympy.Poly(part[::-1], X).as_expr()
            for part in (_quartic(c, Y, p, q, equal), [*p, 1], [*q, 1])
        )
        general = ((-c if equal else c) * bottom * Y - top) * X**decay
        ratio = sympy.cancel(general / printed)
        detail = f"eq:inverse gpa is this polynomial times {ratio}."
        holds = ratio in (X**decay, -(X**decay))
        yield judged(label, holds, detail, f"Use {sympy.expand(general / X**decay)}.")


def _algorithms() -> Iterator[Check]:
    sums, scaled, roots = [], [], []
    for type, pair in ((t, p) for t in FOURTH_ORDER for p in _PAIRS):
        r, equal = pade(type, *pair), pair[0] == pair[1]
        c = 1 / float(r.numerator[-1])
        p, q = c * np.array(r.numerator, float), np.array(r.denominator, float)
        weights, poles, _ = scipy.signal.residue(p[::-1], q[::-1])
        ratio = (weights / (INTERVAL[:, None] - poles)).sum(axis=1).real / r(INTERVAL)
        sums.append(abs(ratio - 1).max())
        scaled.append(abs(ratio / c - 1).max())
        for x in (0.1, 1.0, 10.0):
            found = Polynomial(_quartic(-c if equal else c, r(x), p[:-1], q, equal)).roots()
            positive = found[(found.imag == 0) & (found.real > 0)].real
            roots.append(abs(positive[0] / x - 1) if len(positive) == 1 else np.inf)
    tried = f"On the three types at {', '.join(f'({a}, {b})' for a, b in _PAIRS)}"
    detail = (
        f"{tried}, the weights from `residue` give a sum that is up to {max(sums):.0%} off R. "
        f"Over the constant of s(x), it {'is' if max(scaled) < 1e-10 else 'is not'} R to 1e-10."
    )
    correction = (
        "Divide the weights by gamma(beta - alpha), or by -gamma(-alpha) for beta = alpha, as "
        "`partial_fractions()` does."
    )
    yield judged("algorithm 1", max(sums) < 1e-10, detail, correction)
    good = sum(error < 1e-10 for error in roots)
    detail = f"{tried}, {good} of {len(roots)} values R(x) lead back to x, to 1e-10."
    yield judged("algorithm 2", good == len(roots), detail, "Use `inverse(y)`.")


def checks() -> Iterator[Check]:
    yield from _closed_forms()
    yield _weights()
    yield from _second_order_inverses()
    yield from _quartics()
    yield from _algorithms()
