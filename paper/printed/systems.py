"""The paper's six linear systems, exactly as printed, mistakes included.

Each row ends with its right-hand side. tests/paper compares them with the paper's source.
"""

from dataclasses import dataclass
from typing import Any

from sympy import ImmutableMatrix, gamma

from mlpade.derive.function.mittag_leffler.letters import ALPHA, BETA
from mlpade.derive.pade_type import Type


@dataclass(frozen=True)
class Printed:
    """One system, with the unknowns in the order of `mlpade.system`."""

    type: Type
    equal: bool
    matrix: Any
    rhs: Any


def _g(k: int) -> Any:
    return gamma(BETA - ALPHA) / gamma(BETA + k * ALPHA)


def _h(k: int) -> Any:
    return gamma(-ALPHA) / gamma(k * ALPHA)


def _system(type: Type, equal: bool, *rows: list[Any]) -> Printed:
    augmented = ImmutableMatrix(rows)
    return Printed(type, equal, augmented[:, :-1], augmented[:, -1])


SYSTEMS = {
    "sys:54ab": _system(
        (5, 4),
        False,
        [1, 0, 0, -_g(0), 0, 0, 0, 0],
        [0, 1, 0, _g(1), -_g(0), 0, 0, 0],
        [0, 0, 1, -_g(2), _g(1), -_g(0), 0, 0],
        [0, 0, 0, _g(3), -_g(2), _g(1), -_g(0), -1],
        [1, 0, 0, 0, -1, _g(-2), -_g(-3), -_g(-4)],
        [0, 1, 0, 0, 0, -1, _g(-2), _g(-3)],
        [0, 0, 1, 0, 0, 0, -1, -_g(-2)],
    ),
    "sys:54aa": _system(
        (5, 4),
        True,
        [1, 0, _h(1), 0, 0, 0, 0],
        [0, 1, -_h(2), _h(1), 0, 0, 0],
        [0, 0, _h(3), -_h(2), _h(1), 0, -1],
        [0, 0, 0, -1, -_h(-2), 0, 0],
        [1, 0, 0, 0, -1, _h(-2), 0],
        [0, 1, 0, 0, 0, -1, -_h(-2)],
    ),
    "sys:63ab": _system(
        (6, 3),
        False,
        [1, 0, 0, -_g(0), 0, 0, 0, 0],
        [0, 1, 0, _g(1), -_g(0), 0, 0, 0],
        [0, 0, 1, -_g(2), _g(1), -_g(0), 0, 0],
        [0, 0, 0, _g(3), -_g(2), _g(1), -_g(0), -1],
        [0, 0, 0, -_g(4), _g(3), -_g(2), _g(1), _g(0)],
        [0, 1, 0, 0, 0, -1, _g(-2), _g(-3)],
        [0, 0, 1, 0, 0, 0, -1, -_g(-2)],
    ),
    "sys:63aa": _system(
        (6, 3),
        True,
        [1, 0, _h(1), 0, 0, 0, 0],
        [0, 1, -_h(2), _h(1), 0, 0, 0],
        [0, 0, _h(3), -_h(2), _h(1), 0, -1],
        [0, 0, -_h(4), _h(3), -_h(2), _h(1), 0],
        [1, 0, 0, 0, -1, _h(-2), _h(-3)],
        [0, 1, 0, 0, 0, -1, -_h(-2)],
    ),
    "sys:72ab": _system(
        (7, 2),
        False,
        [1, 0, 0, -_g(0), 0, 0, 0, 0],
        [0, 1, 0, _g(1), -_g(0), 0, 0, 0],
        [0, 0, 1, -_g(2), _g(1), -_g(0), 0, 0],
        [0, 0, 0, _g(3), -_g(2), _g(1), -_g(0), -1],
        [0, 0, 0, -_g(4), _g(3), -_g(2), _g(1), _g(0)],
        [0, 0, 0, _g(5), -_g(4), _g(3), -_g(2), -_g(1)],
        [0, 0, 1, 0, 0, 0, -1, -_g(-2)],
    ),
    "sys:72aa": _system(
        (7, 2),
        True,
        [1, 0, _h(1), 0, 0, 0, 0],
        [0, 1, -_h(2), _h(1), 0, 0, 0],
        [0, 0, _h(3), -_h(2), _h(1), 0, -1],
        [0, 0, -_h(4), _h(3), -_h(2), -_h(1), 0],
        [0, 0, _h(5), -_h(4), _h(3), -_h(2), _h(-3)],
        [0, 1, 0, 0, 0, -1, -_h(-2)],
    ),
}
