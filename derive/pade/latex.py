"""LaTeX as the paper writes it."""

from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter


class _Printer(LatexPrinter):
    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        """Γ(β − α) and Γ(β + α), where SymPy would put α first."""

        def place(term: Any) -> tuple[bool, bool]:
            return term.could_extract_minus_sign(), term != sympy.Symbol("beta")

        return sorted(super()._as_ordered_terms(expression, order), key=place)


def latex(expression: Any) -> str:
    """An expression in LaTeX. Matrices are arrays, as those of amsmath stop at ten columns."""
    return str(_Printer({"mat_str": "array"}).doprint(expression))
