"""The expansions of E^γ(−x) in the numbers g_k = 1/Γ(β + kα), with α and β as symbols."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.given.text import parsed
from mlpade.derive.function.letters import Letters
from mlpade.derive.function.mittag_leffler.expansions import weight
from mlpade.derive.function.mittag_leffler.parameters import MAX_BETA
from mlpade.derive.function.mittag_leffler.three_parameters import (
    mittag_leffler_function,
    read_gamma,
)
from mlpade.derive.function.wave import require_expansion
from mlpade.derive.parsing import read_fraction, spell

ALPHA, BETA = sympy.symbols("alpha beta")
G = sympy.IndexedBase("g")


@dataclass(frozen=True)
class MittagLefflerLetters(Letters):
    """E's expansions, with α a symbol or a number, and β also an expression in α."""

    alpha: Any
    beta: Any
    gamma: Fraction

    def _term(self, k: int, index: Fraction | int) -> Any:
        """One coefficient, with its letter g_k, or with that number if it is 0 or 1."""
        letter = G[sympy.Rational(index)]
        argument = self._argument(letter)
        is_plain = argument.is_Integer and argument <= 2
        return sympy.Rational(weight(self.gamma, k)) * (
            self.meaning(letter) if is_plain else letter
        )

    def _argument(self, letter: Any) -> Any:
        return sympy.expand(self.beta + letter.indices[0] * self.alpha)

    @cached_property
    def decay(self) -> Fraction:
        if self._term(0, -self.gamma) == 0 == self._term(1, -self.gamma - 1):
            raise InputError(f"at {self.case} the function is elementary, and has no such system")
        return self.gamma if self._term(0, -self.gamma) != 0 else self.gamma + 1

    def at_zero(self, count: int) -> list[Any]:
        return [self._term(k, k) for k in range(count)]

    def at_infinity(self, count: int) -> list[Any]:
        first = int(self.decay - self.gamma)
        return [self._term(k, -self.gamma - k) for k in range(first, first + count)]

    def meaning(self, letter: Any) -> Any:
        return 1 / sympy.gamma(self._argument(letter))

    def legend(self, letters: set[Any]) -> list[tuple[Any, Any]]:
        k = sympy.Symbol("k")
        return [(G[k], 1 / sympy.gamma(sympy.factor(self.beta + k * self.alpha)))]

    @property
    def case(self) -> str:
        parts = [f"alpha = {self.alpha}"] if self.alpha.is_Number else []
        if self.beta != BETA:
            parts.append(f"beta = {'alpha' if self.beta == self.alpha else self.beta}")
        if self.gamma != 1:
            parts.append(f"gamma = {spell(self.gamma)}")
        return ", ".join(parts) or "beta > alpha"

    def in_numbers(self, alpha: Any, beta: Any) -> Expanded:
        """E at a caller's parameters. Those fixed here may be left out, and a free β is 1."""
        if alpha is None and self.alpha.is_Symbol:
            raise InputError("this system is for any alpha; give one")
        alpha = self.alpha if alpha is None else alpha
        own = self.beta.subs(ALPHA, sympy.Rational(read_fraction(alpha, "alpha")))
        function = mittag_leffler_function(
            alpha, (1 if own == BETA else own) if beta is None else beta, self.gamma
        )
        a, b = (function.names.parameters[name] for name in ("alpha", "beta"))
        require_expansion(a)
        is_equal = self.beta == self.alpha
        for fixed, given in (
            (self.alpha, a),
            (BETA if is_equal and self.alpha.is_Symbol else own, b),
        ):
            if fixed.is_Number and not math.isclose(fixed, given, rel_tol=1e-15):
                raise InputError(f"this system has {self.case}, not {function}; leave those out")
        if function.decay != self.decay or (is_equal and a != b):
            cure = "alpha= and beta=" if function.decay > self.gamma else "equal=False"
            cure = "equal=True" if a == b and not is_equal else cure
            raise InputError(f"{function} belongs to another case; make the system with {cure}")
        return function


def _read(value: Any, name: str) -> Any:
    """A parameter for SymPy. A float is its shortest decimal, as its bits would fill the page."""
    return sympy.Rational(read_fraction(str(value) if isinstance(value, float) else value, name))


def _read_beta(beta: Any, alpha: Any) -> Any:
    if isinstance(beta, str) and "alpha" in beta:
        beta = parsed(beta, ALPHA)
    if not (symbols := getattr(beta, "free_symbols", None)):
        return _read(beta, "beta")
    if {s.name for s in symbols} == {"beta"} and beta.is_Symbol:
        return BETA
    if {s.name for s in symbols} != {"alpha"}:
        raise InputError(f"beta = {beta} has other symbols than alpha; give a function of alpha")
    exact = {c: _read(float(c), "beta") for c in beta.atoms(sympy.Float)}
    return beta.xreplace(exact | dict.fromkeys(symbols, alpha))


def read_letters(equal: bool, alpha: Any, beta: Any, gamma: Any) -> MittagLefflerLetters:
    """E's expansions in letters, from the arguments of `mlpade.system`."""
    is_free = alpha is None or getattr(alpha, "name", None) == "alpha"
    a = ALPHA if is_free else _read(alpha, "alpha")
    b = BETA if beta is None else _read_beta(beta, a)
    g = read_gamma(str(gamma) if isinstance(gamma, float) else gamma)
    if equal:
        if b not in (a, BETA) and (a.is_Number or not b.is_Number):
            raise InputError(f"alpha = {a} and beta = {b} differ; leave out equal, or one of them")
        a = b = b if b.is_Number else a
    if a.is_Number:
        require_expansion(Fraction(a.p, a.q))
        # With β free, any β that is served checks α.
        mittag_leffler_function(a, b if b.is_Number else a * sympy.Rational(g) + 2, g)
    elif b.is_Number and abs(b) > MAX_BETA:
        raise InputError(f"beta = {b} is past the limit; give |beta| <= {MAX_BETA}")
    return MittagLefflerLetters(a, b, g)
