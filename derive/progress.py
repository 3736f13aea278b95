"""How long work reports on itself."""

import math
from collections.abc import Callable

Progress = Callable[[str, float], None]
"""A function that is told what is being done, and the share of the work that is behind."""


def silent(stage: str, done: float) -> None:
    """A `Progress` that shows nothing."""


def share_done(error: float, aim: float) -> float:
    """The share done of a search whose error is down to this. The last fifth is for checking."""
    return 0.8 * min(1.0, max(0.0, math.log(max(error, 1e-300)) / math.log(aim)))
