"""Whether a function is even or odd: shown in symbols for a formula, and sampled for a callable."""

from dataclasses import replace
from typing import Any

import sympy
from flint import acb, arb

from mlpade.derive.balls import working_bits
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.given.text import parsed
from mlpade.derive.function.source import Source

SIGNS = {"even": 1, "odd": -1}
"""f(−x) over f(x)."""
# Cancelling a formula of more operations against its mirror image may take minutes.
_MOST_CANCELLED = 40


def _mirrors(expression: Any, sign: int) -> bool:
    """Whether SymPy shows that f(−x) = sign·f(x)."""
    u = sympy.Dummy(positive=True)
    right, left = (
        expression.xreplace(dict.fromkeys(expression.free_symbols, value)) for value in (u, -u)
    )
    # Powers would be multiplied out, so only low ones are allowed.
    is_short = sympy.count_ops(expression) <= _MOST_CANCELLED and all(
        abs(n.p) <= 10 >= n.q for n in expression.atoms(sympy.Rational)
    )
    return (rest := right - sign * left) == 0 or (is_short and sympy.cancel(rest) == 0)


def _mirrored_values(source: Source, domain: Domain, v: arb) -> tuple[acb, acb]:
    x = acb(replace(domain, parity="even").x_at(v).mid())
    return source(x), source(-x)


def parity_of(given: Any, domain: Domain) -> str:
    """ "even" or "odd" if SymPy shows that of this text or expression, and else empty."""
    formula = Formula.of(given)
    with working_bits(400):
        pairs = [_mirrored_values(formula, domain, arb(v)) for v in (0.37, 2.9)]
        for parity, sign in SIGNS.items():
            if formula.has_balls and not all((a - sign * b).contains(0) for a, b in pairs):
                continue
            # The constants are shown only if they must be, as in exp(log(3) + x) + 3*exp(-x).
            for hides_constants in (True, False):
                is_text = isinstance(given, str)
                if _mirrors(
                    parsed(given, hides_constants=hides_constants) if is_text else given, sign
                ):
                    return parity
    return ""


def sampled_parity(source: Source, domain: Domain) -> str:
    """ "even" or "odd" if a callable is that to 30 digits at 200 points, and else empty."""

    def signs_at(k: int, bits: int) -> set[str]:
        with working_bits(bits):
            right, left = _mirrored_values(source, domain, arb(2) ** (k / 5))
            gaps = {name: abs(right - sign * left).mid() for name, sign in SIGNS.items()}
            return {name for name, gap in gaps.items() if gap <= (abs(right) * 1e-30).mid()}

    parities = set(SIGNS)
    for k in sorted(range(-100, 101), key=abs):
        # Digits may be dear, but far from v = 1 they may also cancel.
        if not (
            parities := parities & signs_at(k, 160) or parities & signs_at(k, 400 if k else 160)
        ):
            break
    return min(parities, default="")
