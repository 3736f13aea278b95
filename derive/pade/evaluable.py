"""Γ and determinants for closed forms, in versions that `float` and `lambdify` can evaluate."""

import warnings
from typing import Any

import mpmath
import numpy as np
import scipy.special
import sympy
from sympy.core.cache import clear_cache

# A determinant of doubles whose estimated error is above this gives a warning.
_MOST_ERROR = 1e-6


def gamma_in_numpy(z: Any) -> Any:
    """Γ for NumPy: inf at a pole, so that its reciprocal is 0. SciPy's own is NaN there."""
    return np.where(scipy.special.rgamma(z) == 0, np.inf, scipy.special.gamma(z))[()]


def gamma_in_mpmath(z: Any) -> Any:
    """Γ for mpmath: inf at a pole, where mpmath's own raises an error."""
    return mpmath.gamma(z) if mpmath.rgamma(z) else mpmath.inf


def determinant_in_numpy(size: int, *entries: Any) -> Any:
    """The determinant of entries that are given row by row, and broadcast."""
    columns = np.stack(np.broadcast_arrays(*entries), axis=-1)
    matrix = columns.reshape(*columns.shape[:-1], size, size) * 1.0
    value = np.linalg.det(matrix)
    moves = np.random.default_rng(0).uniform(-4e-16, 4e-16, (size, size))
    if np.any(abs(np.linalg.det(matrix + matrix * moves) - value) > _MOST_ERROR * abs(value)):
        message = "this closed form cancels in double; lambdify it for mpmath, or use evalf"
        warnings.warn(message, stacklevel=2)
    return value


def determinant_in_mpmath(size: int, *entries: Any) -> Any:
    """The determinant, with digits to spare, or mpmath would take a small pivot for 0."""
    with mpmath.extraprec(mpmath.mp.prec + 64 * size):
        return mpmath.det(mpmath.matrix([entries[k : k + size] for k in range(0, size**2, size)]))


class _Twin:
    """An object that equals the SymPy one that it extends, but prints other code for `lambdify`."""

    args: tuple[Any, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self).__bases__[-1]) and self.args == getattr(
            other, "args", None
        )

    def __hash__(self) -> int:
        return int(sympy.Expr.__hash__(self))

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return new if self == old else None

    def _call(self, printer: Any, library: str) -> str:
        raise NotImplementedError

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "numpy")

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "mpmath")

    _pythoncode = _numpycode


class gamma(_Twin, sympy.gamma):
    """SymPy's Γ, and printed as that. Its reciprocal is 0 at a pole, also under `lambdify`."""

    def _call(self, printer: Any, library: str) -> str:
        name = printer._module_format(f"{__name__}.gamma_in_{library}")
        return f"{name}({printer._print(self.args[0])})"


class Determinant(_Twin, sympy.Determinant):
    """SymPy's determinant, with a numerical value."""

    def _call(self, printer: Any, library: str) -> str:
        name = printer._module_format(f"{__name__}.determinant_in_{library}")
        return f"{name}({self.arg.rows}, {', '.join(map(printer._print, self.arg))})"

    def _eval_evalf(self, prec: int) -> Any:
        """The value, at rising precision until two results agree, as the terms cancel."""
        if self.free_symbols:
            return None
        before, bits = None, prec + 20 * self.arg.rows
        # What has not settled by then is 0.
        while bits < 100 * (prec + 20 * self.arg.rows):
            with mpmath.workprec(bits):
                known = {c: c.evalf(mpmath.mp.dps)._to_mpmath(bits) for c in set(self.arg)}
                value = determinant_in_mpmath(self.arg.rows, *(known[c] for c in self.arg))
                if before is not None and abs(value - before) * 2**prec <= abs(value):
                    return sympy.Expr._from_mpmath(value, prec)
            before, bits = value, 2 * bits
        return sympy.S.Zero


def evaluable(expression: Any) -> Any:
    """An expression with this module's Γ in the place of SymPy's."""
    # SymPy's cache would answer with an equal expression that has its own Γ.
    clear_cache()
    return expression.xreplace({g: gamma(*g.args) for g in expression.atoms(sympy.gamma)})
