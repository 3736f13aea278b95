"""The oscillating part of f(x) = E(−x) for α > 1: the residues at s = x^(1/α)·e^(±iπ/α)."""

import math

from flint import acb, arb

from mlpade.derive.balls import ball
from mlpade.derive.parameters import Parameters

# Far more periods than any grid or quotient can follow.
_ENDLESS = 1e4


def log_pole(pair: Parameters, x: float | arb) -> acb:
    """log s for the upper pole."""
    return acb(arb(x).log(), arb.pi()) / ball(pair.alpha)


def wave(pair: Parameters, x: float | arb) -> acb:
    """(2/α)·s^(1−β)·e^s. Its real part is the two residues, and its modulus their envelope."""
    log_s = log_pole(pair, x)
    # On the imaginary axis the real part must be 0 exactly, however large s is.
    s = acb(0, arb(x).sqrt()) if pair.alpha == 2 else log_s.exp()
    return (s + ball(1 - pair.beta) * log_s).exp() * ball(2 / pair.alpha)


def fading_radius(pair: Parameters, share: float) -> float:
    """About the x^(1/α) past which the exponential term is below this share of the tail."""
    alpha, beta = float(pair.alpha), float(pair.beta)
    damping = -math.cos(math.pi / max(alpha, 1))
    log_tail = math.log(min(float(pair.from_exponential), 1)) - math.lgamma(max(beta - alpha, 1))
    radius = max(abs(beta), 4)
    while radius < _ENDLESS and (
        (1 - beta + pair.decay * alpha) * math.log(radius) - damping * radius
        > log_tail + math.log(share)
    ):
        radius *= 1.05
    return radius
