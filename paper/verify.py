"""Every check of the paper."""

from mlpade.derive.progress import Progress, silent
from mlpade.paper.checks import accuracy, applications, claims, equations, formulas, orders, systems
from mlpade.paper.verdict import Check

_PARTS = {
    "the six systems": systems.checks,
    "the definition and the orders": orders.checks,
    "the formulas and algorithms": formulas.checks,
    "the claims, over A": claims.checks,
    "the table of errors": accuracy.checks,
    "the printed solutions": equations.checks,
    "the errors of the applications": applications.checks,
}


def verify(progress: Progress = silent) -> list[Check]:
    found: list[Check] = []
    for done, (name, checks) in enumerate(_PARTS.items()):
        progress(f"checking {name}", done / len(_PARTS))
        found += checks()
    return found
