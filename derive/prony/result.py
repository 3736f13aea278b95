"""The sum of exponentials, or the ladder, that users get."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from mlpade.derive.errors import InputError
from mlpade.derive.fit.peaks import Peak
from mlpade.derive.prony.band import Band
from mlpade.derive.prony.decay import Decay
from mlpade.derive.prony.fit import Array
from mlpade.derive.prony.reports import Terms, report


def _real(values: Any, name: str) -> Any:
    array = np.asanyarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array.astype(float)


@dataclass(frozen=True, eq=False)
class PronySeries:
    """Σ weights·exp(−rates·t), with the rates in rising order. Call it on any array of times.

    For creep it is Σ weights·(1 − exp(−rates·t)).

    `error` is the measured largest relative error, and `bound` the proved one. On a span they are
    for the sum. On a band they are for `impedance` and `modulus`, and not for the sum.
    """

    weights: Array
    rates: Array
    error: float
    bound: float
    _function: Decay | Band | None = field(default=None, repr=False)
    _fitted_rest: float | None = field(default=None, repr=False)

    def __call__(self, t: Any) -> Any:
        if isinstance(self._function, Band) and not self._function.is_relaxation:
            raise InputError("a constant-phase element never relaxes; use impedance(omega)")
        times, terms = _real(t, "t"), zip(self.weights[::-1], self.rates[::-1], strict=True)
        with np.errstate(over="ignore"):
            if self._is_creep:
                return sum(-weight * np.expm1(-rate * times) for weight, rate in terms)
            return sum(weight * np.exp(-rate * times) for weight, rate in terms)

    @property
    def _is_creep(self) -> bool:
        return isinstance(self._function, Decay) and self._function.is_creep

    def _require_relaxation(self, member: str) -> None:
        if self._function and not self._function.is_relaxation:
            raise InputError(
                f"{member} needs a relaxation from 1 to 0, which {self._function} is not; give "
                "alpha with beta = 1, and no creep"
            )

    @property
    def rest(self) -> float:
        """The impedance at ω = ∞. For a relaxation it is 1 − Σ weights, and for creep 0."""
        if self._fitted_rest is not None or self._is_creep:
            return self._fitted_rest or 0.0
        self._require_relaxation("rest")
        return float(1 - sum(map(Fraction, self.weights.tolist())))

    def _cells(self, omega: Any, is_modulus: bool) -> Any:
        """The sum over the cells, in a form that has its limits at ω = 0 and ω = ∞."""
        omegas, total = _real(omega, "omega"), 0j
        with np.errstate(all="ignore"):
            for weight, rate in zip(self.weights, self.rates, strict=True):
                # A masked array would mask a division by 0.
                ratio = np.ma.getdata(omegas) / rate
                ratio = -1 / ratio if is_modulus else ratio
                total = total + weight * (1 / (1 + ratio * ratio) - 1j * (1 / (ratio + 1 / ratio)))
        return np.ma.array(total, mask=omegas.mask, copy=True) if np.ma.isMA(omegas) else total

    def impedance(self, omega: Any) -> Any:
        """rest + Σ weights/(1 + jω/rates), for any array of ω in rad/s."""
        return self.rest + self._cells(omega, is_modulus=False)

    def modulus(self, omega: Any) -> Any:
        """Σ weights·jω/(rates + jω), which approximates 1 − Z, for any array of ω in rad/s."""
        self._require_relaxation("modulus")
        return self._cells(omega, is_modulus=True)

    def export(self, format: str = "text", name: str | None = None) -> str:
        """The file of `mlpade prony`: "text", "json", "csv", or "spice" with its `name`."""
        assert self._function is not None
        terms = list(zip(self.weights.tolist(), self.rates.tolist(), strict=True))
        rest = self.rest if self._function.is_relaxation else self._fitted_rest or 0.0
        return report(Terms(terms, rest, self.error, self.bound), self._function, format, name)

    def __repr__(self) -> str:
        return f"<PronySeries: {len(self.rates)} terms, error {self.error:.3g}>"


@dataclass(frozen=True)
class Found:
    """A series with what its picture and its notes need."""

    series: PronySeries
    peaks: list[Peak]
    note: str = ""
