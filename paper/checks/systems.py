"""The six printed systems against the derived ones."""

from collections.abc import Callable, Iterator

import numpy as np
import sympy
from numpy.polynomial import Polynomial

from mlpade.derive.function.mittag_leffler.letters import ALPHA, BETA
from mlpade.derive.pade.symbolic import system
from mlpade.numeric.arrays import Array
from mlpade.paper.checks.profiles import interval_errors, pade
from mlpade.paper.printed.systems import SYSTEMS, Printed
from mlpade.paper.verdict import Check, judged


def as_printed(printed: Printed, alpha: str, beta: str) -> Callable[[Array], Array]:
    """The approximant that a reader gets by solving a printed system (eq:Mittag Leffler gpa)."""
    point = {ALPHA: sympy.Rational(alpha), BETA: sympy.Rational(beta)}
    constant = -sympy.gamma(-ALPHA) if printed.equal else sympy.gamma(BETA - ALPHA)
    matrix, rhs, c = (
        np.array(part.xreplace(point).evalf(20), float)
        for part in (printed.matrix, printed.rhs, constant)
    )
    solution = np.linalg.solve(matrix, rhs.ravel())
    p, q = Polynomial([*solution[:-4], 1]), Polynomial([*solution[-4:], 1])
    return lambda x: p(x) / (c * q(x))


def _cost(printed: Printed, alpha: str) -> str:
    beta = alpha if printed.equal else "1"
    wrong, right = (
        interval_errors(r, alpha, beta)[1]
        for r in (as_printed(printed, alpha, beta), pade(printed.type, alpha, beta))
    )
    return f"{wrong:.3g} instead of {right:.3g} at ({alpha}, {beta})"


def check_system(label: str, printed: Printed) -> Check:
    """Compare one system symbolically, and measure what a difference costs."""
    differences = system(*printed.type, printed.equal).compare(printed.matrix, printed.rhs)
    detail = "Every entry equals the derived one, for all alpha and beta."
    if differences:
        costs = ", ".join(_cost(printed, alpha) for alpha in ("0.25", "0.5", "0.75"))
        detail = (
            f"In {'; in '.join(map(str, differences))}. Solved as printed, the relative error "
            f"on [0, 10] is {costs}."
        )
    flags = "--type {},{}".format(*printed.type) + (" --equal" if printed.equal else "")
    return judged(label, not differences, detail, f"Use the system from `mlpade system {flags}`.")


def checks() -> Iterator[Check]:
    return (check_system(label, printed) for label, printed in SYSTEMS.items())
