"""From a user's arguments to a function on a span or on a band, and on to its sum."""

from fractions import Fraction
from typing import Any

from mlpade.derive.errors import InputError
from mlpade.derive.parsing import read_fraction
from mlpade.derive.progress import Progress, silent
from mlpade.derive.prony import series
from mlpade.derive.prony.band import Band, read_band
from mlpade.derive.prony.decay import Decay, read_decay
from mlpade.derive.prony.ladder import find_ladder
from mlpade.derive.prony.result import Found

ARGUMENTS = ("alpha", "beta", "gamma", "tau", "power", "cpe", "span", "hertz", "omega", "creep")


def read_function(**given: Any) -> Decay | Band:
    """The function for the `ARGUMENTS`. β, γ and τ are 1 where they are None."""
    alpha, power, cpe = given["alpha"], given["power"], given["cpe"]
    beta, gamma, tau = (
        1 if given[name] is None else given[name] for name in ("beta", "gamma", "tau")
    )
    ranges = [name for name in ("span", "hertz", "omega") if given[name] is not None]
    if len(ranges) != 1:
        raise InputError("give one range: span for times, or hertz or omega for frequencies")
    if ranges == ["span"]:
        if cpe is not None:
            raise InputError("cpe needs a band; give hertz or omega in place of span")
        return read_decay(alpha, beta, power, given["span"], tau, gamma, bool(given["creep"]))
    if given["creep"]:
        raise InputError("creep is a function of time; give span in place of the band")
    if power is not None or read_fraction(beta, "beta") != 1:
        raise InputError("beta and power need a span; on a band, give alpha with gamma, or cpe")
    return read_band(alpha, gamma, cpe, tau, given[ranges[0]], ranges[0])


def find(
    function: Decay | Band, tol: Fraction | None, terms: int, progress: Progress = silent
) -> Found:
    """The best sum of `terms`, or the shortest whose bound meets `tol`."""
    if isinstance(function, Band):
        return find_ladder(function, tol, terms, progress)
    return series.find(function, tol, terms, progress)
