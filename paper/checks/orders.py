"""Section 2: the expansions, the definition, and the orders of the error.

An order is the slope of log|error| against log x, at x = 1e∓12 in 200-digit arithmetic.
"""

from collections.abc import Callable, Iterator
from typing import Any

import mpmath
from mpmath import gamma, mpf, rgamma

from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.pade.symbolic import system
from mlpade.derive.pade_type import Type, degree_of, name_of
from mlpade.paper.checks.profiles import TYPES, interval_errors, pade
from mlpade.paper.verdict import Check, judged

_DIGITS = 200
# Generic parameters, so that no coefficient of either expansion vanishes.
_CASES = {"beta > alpha": ("0.37", "1.21"), "beta = alpha": ("0.37", "0.37")}
_TABLE = {(3, 2): 2, (4, 3): 3, (5, 2): 3, (5, 4): 4, (6, 3): 4}
_TABLE |= {(6, 5): 5, (7, 2): 4, (7, 4): 5, (8, 3): 5, (8, 5): 6}


def order(approximation: Callable[[Any, Any, Any], Any], pair: tuple[str, str], end: int) -> int:
    """The k with E(−x) − approximation(x, α, β) ~ x^k, at 0 for end = −1 and at ∞ for end = 1."""
    with mpmath.workdps(_DIGITS):
        first, second = (
            reference(-x, *pair, digits=_DIGITS) - approximation(x, *map(mpf, pair))
            for x in (mpf(10) ** (12 * end), mpf(10) ** (12 * end + 1))
        )
        return int(mpmath.nint(mpmath.log10(abs(second / first))))


def error_order(type: Type, pair: tuple[str, str], end: int) -> int:
    """The order of e^{m,n} (eq:approx error)."""
    r = pade(type, *pair, _DIGITS)
    return order(lambda x, a, b: r(x), pair, end)


def _s(x: Any, a: Any, b: Any) -> Any:
    return -gamma(-a) * x**2 if a == b else gamma(b - a) * x


def _expansions() -> Iterator[Check]:
    m, n = 6, 4

    def general(x: Any, a: Any, b: Any) -> Any:
        return -sum((-x) ** -k * rgamma(b - a * k) for k in range(1, n + 1))

    def equal(x: Any, a: Any, b: Any) -> Any:
        return -sum((-x) ** -(k + 1) * rgamma(-a * k) for k in range(1, n))

    def a_over_s(x: Any, a: Any, b: Any) -> Any:
        return sum((-x) ** k * rgamma(b + a * k) for k in range(m - 1 - (a == b)))

    def b_over_s(x: Any, a: Any, b: Any) -> Any:
        if a == b:
            terms = ((-x) ** -(k + 1) * rgamma(-a * k) for k in range(1, n + 1))
            return gamma(-a) * x**2 * sum(terms) / _s(x, a, b)
        return gamma(b - a) * x * general(x, a, b) / _s(x, a, b)

    above, same = _CASES.values()
    claims = {
        "eq:mlf asymptotic": [(general, above, 1, -n - 1)],
        "eq:mlf asymptotic aa": [(equal, same, 1, -n - 1)],
        "eq:s_ab": [
            (lambda x, a, b: 1 / _s(x, a, b), p, 1, -2 - (p == same)) for p in (above, same)
        ],
        "eq:global-pade": [
            (curve, pair, end, power - 1 - (pair == same))
            for pair in (above, same)
            for curve, end, power in ((a_over_s, -1, m), (b_over_s, 1, -n))
        ],
    }
    for label, parts in claims.items():
        found, printed = [order(*part[:3]) for part in parts], [part[3] for part in parts]
        detail = (
            f"With m = {m} and n = {n}, the remainders in E(-x) have the orders {found}; "
            f"the formulas ask for {printed}."
        )
        yield judged(label, found == printed, detail, f"The orders are {found}.")


def _counts() -> Iterator[Check]:
    sizes = {t: [len(system(*t, equal).unknowns) for equal in (False, True)] for t in _TABLE}
    wrong = [name_of(t) for t, found in sizes.items() if found != [sum(t) - 2, sum(t) - 3]]
    detail = f"{len(sizes) - len(wrong)} of {len(sizes)} types have m+n-2 and m+n-3 unknowns."
    yield judged("eq:initial p values", not wrong, detail, f"Count again for {wrong}.")
    wrong = [name_of(t) for t, degree in _TABLE.items() if pade(t, "0.37", 1).degree != degree]
    detail = f"{len(_TABLE) - len(wrong)} of {len(_TABLE)} entries are the approximant's degree."
    yield judged("tab:mn combinations", not wrong, detail, f"Use (m+n-1)/2 for {wrong}.")


def _definition(orders: dict[tuple[Type, str, int], int]) -> Check:
    """p/q − 𝓔 is the error times s(x), which is x times a constant for β > α."""
    (m, n), case = (7, 2), "beta > alpha"
    asked, built = m - degree_of((m, n)), orders[(m, n), case, -1] + 1
    others = [
        name_of(t)
        for t in TYPES[1:-1]
        if orders[t, case, -1] + 1 >= asked and orders[t, case, 1] + 1 <= -n
    ]
    detail = (
        f"For type (7,2), the definition asks for agreement to O(x^{asked}) at 0, and the "
        f"construction gives O(x^{built}). Other types that meet the definition of (7,2): "
        f"{', '.join(others) or 'none'}."
    )
    correction = (
        "In eq:pq condition, read O(x^m) for O(x^(m-nu)). The matching equations eq:gpa matching "
        "and eq:gpa matching2 are right as printed, and they alone fix the approximant."
    )
    return judged("def:rmn", asked == built and not others, detail, correction)


def _error_orders(orders: dict[tuple[Type, str, int], int]) -> Iterator[Check]:
    laws: list[tuple[str, int, Callable[[int, int], int], str]] = [
        (
            "eq:error near zero",
            -1,
            lambda m, n: m - degree_of((m, n)),
            "The printed orders hold as upper estimates, but understate the accuracy. The error "
            "is O(x^(m-1)) for beta > alpha and O(x^(m-2)) for beta = alpha.",
        ),
        ("eq:error at infinity", 1, lambda m, n: -n, "Use the computed orders."),
    ]
    for label, end, law, correction in laws:
        rows = [
            (case, [law(*t) - decay for t in TYPES], [orders[t, case, end] for t in TYPES])
            for decay, case in enumerate(_CASES, 1)
        ]
        detail = "; ".join(f"for {case}, printed {p} and computed {c}" for case, p, c in rows)
        detail = f"Powers of x for the types {', '.join(map(name_of, TYPES))}: {detail}."
        yield judged(label, all(p == c for _, p, c in rows), detail, correction)


def _remark(orders: dict[tuple[Type, str, int], int]) -> Check:
    power = orders[(5, 4), "beta = alpha", -1]
    error = interval_errors(pade((5, 4), "0.5", "0.5"), "0.5", "0.5")[1]
    detail = (
        "The remark asks for m >= n+3 when beta = alpha, for accuracy at small x. Type (5,4) "
        f"has an error of O(x^{power}) there, and a relative error of {error:.3g} on [0, 10] "
        "at (0.5, 0.5)."
    )
    correction = (
        "Every valid type is exact at x = 0, so that restriction is not needed. The printed "
        "sys:54aa does give a poor approximant."
    )
    return judged("remark:error", power <= 0, detail, correction)


def checks() -> Iterator[Check]:
    orders = {
        (type, case, end): error_order(type, pair, end)
        for type in TYPES
        for case, pair in _CASES.items()
        for end in (-1, 1)
    }
    yield from _expansions()
    yield _definition(orders)
    yield from _counts()
    yield from _error_orders(orders)
    yield _remark(orders)
