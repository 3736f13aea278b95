"""From the scheme of g in t to the evaluator of f in x: its switch, its tail and its clamps."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flint import arb

from mlpade.derive.balls import as_fraction, working_bits
from mlpade.derive.derivation import Derivation
from mlpade.derive.fit.peaks import peaks
from mlpade.derive.forms.form import Inverse
from mlpade.derive.forms.measuring import cases as cases
from mlpade.derive.forms.measuring import measure as measure
from mlpade.derive.forms.placed.program import Placed, neighbour
from mlpade.derive.forms.quotient import build as quotient
from mlpade.derive.forms.quotient.program import Scheme
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.domain import END_BITS, Domain
from mlpade.derive.function.goal import Goal, goal, users_value


def _switch_in_x(scheme: Scheme, domain: Domain) -> float:
    """The last float whose t is not past the scheme's switch."""
    with working_bits(END_BITS):
        exact = as_fraction(domain.x_at(domain.v_of(arb(scheme.switch))))
    x = scheme.precision.nearest(exact)
    is_past = domain.direction * (Fraction(x) - exact) > 0
    return neighbour(x, -domain.direction, scheme.precision) if is_past else x


def _for_f(scheme: Scheme, domain: Domain) -> Scheme:
    """Turn the scheme of g into that of f. On the whole line its tail is in |x|, not in x²."""
    if domain.is_squared and not domain.is_finite:
        tail = tuple(c for term in scheme.tail for c in (term, 0.0))[:-1]
        return replace(scheme, tail=tail, decay=2 * scheme.decay - domain.has_factor_x)
    return replace(scheme, decay=scheme.decay + domain.pole)


def _other_limits(f: Goal) -> Iterator[float]:
    """The limits at the ends that are 0 or infinite. The grid stops short of them."""
    function = f.function
    if function.domain.pole or function.vanishing_order:
        yield math.copysign(math.inf, f.values(0.0)) if function.domain.pole else 0.0
    if function.users_decay:
        yield math.copysign(math.inf, f.values(math.inf)) if function.users_decay < 0 else 0.0


def _stays_within(function: Expanded, level: arb, sign: int, error: float) -> bool:
    """Whether sign·f is nowhere above sign·level by more than this share of it."""
    f = goal(function)

    def excess(v: float) -> float:
        return -1.0 if v == math.inf else float(sign * (users_value(f, v) - level) / abs(level))

    points = function.hints.grid(12)
    is_passed = any(sign * level < sign * limit for limit in _other_limits(f))
    if is_passed or max(map(excess, points)) > error:
        return False
    # A hump may come near the level between two points of the grid.
    humps = peaks(lambda v: 2 + max(excess(v), -1), points)
    return all(excess(v) <= error for v, _ in humps)


def clamps(function: Expanded, error: float) -> dict[str, arb]:
    """The end values that f never passes by more than a fit's error, as AT_LEAST and AT_MOST.

    An end at 0 needs no clamp where the error is relative.
    """
    function, found = function.unsquared, {}
    pole, f = function.domain.pole, goal(function)
    with working_bits(f.bits):
        levels = [] if pole else [f.values(0.0)]
        levels += [f.values(math.inf)] if function.users_decay == 0 else []
        for level in (level for level in levels if not level.is_zero()):
            for name, sign in (("AT_LEAST", -1), ("AT_MOST", 1)):
                if _stays_within(function, level, sign, error):
                    found[name] = level
    return found


def _can_be_proved(derivation: Derivation) -> bool:
    """Whether it is one quotient with no call of pow, and pieces enclose its function."""
    far, factor = derivation.exact.far, derivation.exact.factor
    is_plain = far is None and (factor is None or factor.power == Fraction(-1, 2))
    return is_plain and not derivation.function.cover.obstacle


@functools.lru_cache(maxsize=64)
def build(derivation: Derivation, for_tensors: bool) -> Placed | None:
    """It serves a user's function, and any other that it can give a bound."""
    if not ((function := derivation.function).keeps_limits or _can_be_proved(derivation)):
        return None
    scheme, is_clamped = quotient.build(derivation, for_tensors), function.keeps_limits
    levels = clamps(function, derivation.error) if is_clamped and not derivation.type else {}
    floats = {name: scheme.precision.nearest(as_fraction(level)) for name, level in levels.items()}
    floats["SWITCH"] = _switch_in_x(scheme, function.domain)
    return Placed.of(_for_f(scheme, function.domain), function.domain, floats)


def invert(derivation: Derivation, placed: Placed) -> Inverse:
    """The inverse. Next to a limit, a fit may turn by as much as its error."""
    return quotient.invert(derivation, placed, derivation.error)
