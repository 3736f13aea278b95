"""An oscillation of the form (2/α)·Re[s^(1−β)·e^s], with s = x^(1/α)·e^(±iπ/α)."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from mlpade.derive.balls import ball
from mlpade.derive.errors import InputError
from mlpade.derive.parsing import brief

# Far more periods than any grid or quotient can follow.
_ENDLESS = 1e4


@dataclass(frozen=True)
class Wave:
    """An oscillation on top of an algebraic tail of about e^log_tail·x^−decay."""

    alpha: Fraction
    beta: Fraction
    decay: int
    log_tail: float

    def log_pole(self, x: float | arb) -> acb:
        """log s for the upper pole."""
        return acb(arb(x).log(), arb.pi()) / ball(self.alpha)

    def __call__(self, x: float | arb) -> acb:
        """A complex number whose real part is the wave, and whose modulus is the envelope."""
        log_s = self.log_pole(x)
        # On the imaginary axis the real part must be 0 exactly, however large s is.
        s = acb(0, arb(x).sqrt()) if self.alpha == 2 else log_s.exp()
        return (s + ball(1 - self.beta) * log_s).exp() * ball(2 / self.alpha)

    @property
    def is_damped(self) -> bool:
        """Whether the wave dies down faster than any power."""
        return self.alpha < 2

    def fading_radius(self, share: float) -> float:
        """About the x^(1/α) past which the wave is below this share of the tail."""
        alpha, beta = float(self.alpha), float(self.beta)
        damping, radius = -math.cos(math.pi / max(alpha, 1)), max(abs(beta), 4)
        while radius < _ENDLESS and (
            (1 - beta + self.decay * alpha) * math.log(radius) - damping * radius
            > self.log_tail + math.log(share)
        ):
            radius *= 1.05
        return radius

    def radians(self, share: float) -> float:
        """How far the wave turns until it is below this share of the tail."""
        return self.fading_radius(share) * math.sin(math.pi / max(float(self.alpha), 1))

    @property
    def switch(self) -> float:
        """The x at which the far part takes over. From there on, wave and tail do not cancel.

        It is a power of two, which divides exactly.
        """
        return 2.0 ** round(float(self.alpha) * math.log2(16 + max(float(self.beta), 0) / 2))


def require_expansion(alpha: Fraction) -> None:
    """Refuse an α at which the asymptotic series is not all of E at ∞, as a Padé type needs."""
    if alpha >= 2:
        raise InputError(
            f"at alpha = {brief(alpha)} the oscillation never dies down, so there is no Pade "
            "type and no single quotient; give alpha < 2, or for alpha = 2 ask for a tolerance"
        )
