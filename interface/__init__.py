"""The Mittag-Leffler function: fast rational approximants with proved error bounds.

The names in `__all__` are the public interface. They load on first use, so that a caller
of `mittag_leffler` pays for neither SymPy nor mpmath.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mlpade import stats as stats
    from mlpade._api import approximant, generate, generate_free, tabulate
    from mlpade._prony import prony
    from mlpade._sympy import MittagLeffler
    from mlpade.derive.approximant import Approximant
    from mlpade.derive.errors import InputError
    from mlpade.derive.function.given.expansions import Expansions
    from mlpade.derive.function.mittag_leffler.reference import reference
    from mlpade.derive.pade.symbolic import System, system
    from mlpade.derive.table import Table
    from mlpade.numeric.dense.matrix import mittag_leffler_matrix
    from mlpade.numeric.equations.solve import solve_fde
    from mlpade.numeric.scalar.function import (
        log_mittag_leffler,
        mittag_leffler,
        mittag_leffler_gradient,
    )
    from mlpade.numeric.scalar.inverse import mittag_leffler_inverse
    from mlpade.numeric.sparse.action import (
        mittag_leffler_combination,
        mittag_leffler_multiply,
        mittag_leffler_operator,
    )

_HOMES = {
    "Approximant": "derive.approximant",
    "Expansions": "derive.function.given.expansions",
    "InputError": "derive.errors",
    "MittagLeffler": "_sympy",
    "System": "derive.pade.symbolic",
    "Table": "derive.table",
    "approximant": "_api",
    "generate": "_api",
    "generate_free": "_api",
    "log_mittag_leffler": "numeric.scalar.function",
    "mittag_leffler": "numeric.scalar.function",
    "mittag_leffler_combination": "numeric.sparse.action",
    "mittag_leffler_gradient": "numeric.scalar.function",
    "mittag_leffler_inverse": "numeric.scalar.inverse",
    "mittag_leffler_matrix": "numeric.dense.matrix",
    "mittag_leffler_multiply": "numeric.sparse.action",
    "mittag_leffler_operator": "numeric.sparse.action",
    "prony": "_prony",
    "reference": "derive.function.mittag_leffler.reference",
    "solve_fde": "numeric.equations.solve",
    "system": "derive.pade.symbolic",
    "tabulate": "_api",
}
__all__ = [
    "Approximant",
    "Expansions",
    "InputError",
    "MittagLeffler",
    "System",
    "Table",
    "approximant",
    "generate",
    "generate_free",
    "log_mittag_leffler",
    "mittag_leffler",
    "mittag_leffler_combination",
    "mittag_leffler_gradient",
    "mittag_leffler_inverse",
    "mittag_leffler_matrix",
    "mittag_leffler_multiply",
    "mittag_leffler_operator",
    "prony",
    "reference",
    "solve_fde",
    "system",
    "tabulate",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("._version", __name__).VERSION
    if name == "stats":
        return import_module(".stats", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "stats", "__version__"]
