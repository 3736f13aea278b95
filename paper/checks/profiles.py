"""The function and the paper's approximants on the paper's grids."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mlpade.derive.approximant import Approximant
from mlpade.derive.derivation import from_type
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.two_parameters import two_parameters
from mlpade.derive.pade_type import Type
from mlpade.derive.request import Request
from mlpade.numeric.arrays import Array

TYPES: tuple[Type, ...] = ((3, 2), (5, 4), (6, 3), (7, 2))
FOURTH_ORDER = TYPES[1:]
INTERVAL = np.arange(1001) / 100
"""The paper's I = [0, 10], with the step that it uses for time."""


@functools.lru_cache(maxsize=128)
def pade(type: Type, alpha: Any, beta: Any, digits: int = 30) -> Approximant:
    """R^{m,n} from the matching conditions."""
    return Approximant(
        from_type(two_parameters(admissible(alpha, beta)), type, digits, Request(type))
    )


def truth(x: Array, alpha: Any, beta: Any) -> Array:
    """Reference values of E(−x)."""
    return np.array([float(reference(-v, alpha, beta, digits=17)) for v in x.tolist()])


@functools.lru_cache(maxsize=32)
def _on_interval(alpha: Any, beta: Any) -> Array:
    return truth(INTERVAL, alpha, beta)


def largest_errors(values: Array, exact: Array) -> tuple[float, float]:
    """The largest absolute and relative errors."""
    error = abs(values - exact)
    return float(error.max()), float((error / abs(exact)).max())


def interval_errors(r: Callable[[Array], Array], alpha: Any, beta: Any) -> tuple[float, float]:
    """The paper's AE and RE."""
    return largest_errors(r(INTERVAL), _on_interval(alpha, beta))
