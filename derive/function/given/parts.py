"""Sweeping the parts of a formula, where the balls of the whole stay too wide."""

import functools

from mlpade.derive.balls import working_bits
from mlpade.derive.function.domain import Domain
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.function.sweep import WORK, Sweep, Sweeper
from mlpade.derive.proof.pieces import PIECE_BITS

# The sweep of each part takes about a second.
_MOST_PARTS = 12


@functools.lru_cache(maxsize=32)
def sweeps_of_parts(formula: Formula, domain: Domain, here: float, end: float) -> list[Sweep]:
    """Sweep the parts of a formula over a stretch on which its own sweep gave up.

    The balls of a quotient of two Γ stay wide, but another factor may still show a peak.
    """
    found, waiting = list[Sweep](), [formula]
    with working_bits(PIECE_BITS):
        while waiting and len(found) < _MOST_PARTS:
            for part in waiting.pop(0).parts(domain.place(here)):
                sweeper = Sweeper(part, domain)
                if Sweeper(part, domain).is_tame_at(end) and not sweeper.run(here, end, WORK):
                    found.append(sweeper.result("", []))
                else:
                    waiting.append(part)
    return found
