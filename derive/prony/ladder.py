"""The search for the number of cells of a ladder on a band."""

import math
from fractions import Fraction

import numpy as np

from mlpade.derive.errors import InputError
from mlpade.derive.progress import Progress, silent
from mlpade.derive.prony.band import Band
from mlpade.derive.prony.ladder_fit import Fitter, Interpolant, Ladder
from mlpade.derive.prony.ladder_proof import measure, prove
from mlpade.derive.prony.result import Found, PronySeries

LEAST_TOL = Fraction("0.999e-10")  # so that the float 1e-10 passes
# An error this small is the rounding of the weights and the rates.
_ROUNDING = 1e-15
# The grid of a fit and the slack of the proof each take under 1% of a tolerance.
_ROOM, _SLACK = 1.015, 1.005


def _gain_per_cell(band: Band) -> float:
    """About the logarithm of the factor by which one more cell divides the error (Zolotarev)."""
    return (
        math.pi**2 / (band.width + math.log(4)) if band.width > 1 else 2 * math.log(8 / band.width)
    )


def _fewest(band: Band, aim: float, most: int, progress: Progress) -> Interpolant:
    """The best fit with the fewest cells that meets the aim, or else with the most."""
    fits: dict[int, Interpolant] = {}
    too_few, count, enough = 0, 1, most + 1
    while too_few + 1 < enough:
        progress(f"fitting {count} cells", 0.2 + 0.2 * min(len(fits), 3))
        fits[count] = Fitter(band, count).best()
        missing = math.log(min(max(fits[count].error, 1e-300), 1) / aim) / _gain_per_cell(band)
        too_few, enough = (count, enough) if fits[count].error > aim else (too_few, count)
        # One cell fewer loses about one gain, and surely half of that.
        if -0.5 < missing <= 0:
            break
        count = min(max(count + math.ceil(missing), too_few + 1), enough - 1)
    return fits[min(enough, most)]


def _certified(band: Band, ladder: Ladder, error: float, note: str) -> Found:
    if not min(ladder.rest, *ladder.weights, *ladder.rates) >= 0 or not ladder.weights.all():
        raise InputError("the ladder's weights leave the doubles; give a band nearer to 1/tau")
    bound = prove(band, ladder, error) if error < 1 else math.inf
    return Found(
        PronySeries(ladder.weights, ladder.rates, error, bound, band, ladder.rest), [], note
    )


def find_ladder(band: Band, tol: Fraction | None, terms: int, progress: Progress = silent) -> Found:
    """The best ladder of `terms` cells, or the shortest whose bound meets `tol`."""
    if tol and tol < LEAST_TOL:
        raise InputError(f"tol = {float(tol):.3g} is out of reach on a band; give tol >= 1e-10")
    if band.alpha == band.gamma == 1:
        ladder = Ladder(0.0, np.ones(1), np.array([float(1 / band.tau)]))
    else:
        ladder = _fewest(band, float(tol) / _ROOM if tol else _ROUNDING, terms, progress).ladder()
    error = measure(band, ladder)
    if tol and error * _SLACK > tol and len(ladder.rates) < terms:  # it was just too near
        ladder = Fitter(band, len(ladder.rates) + 1).best().ladder()
        error = measure(band, ladder)
    progress("proving", 0.9)
    count = len(ladder.rates)
    note = "" if tol or count == terms else f"rounding is reached with {count} of the {terms} terms"
    found = _certified(band, ladder, error, note)
    if not found.series.bound < 1:
        raise InputError(
            f"terms = {count} gives no digit on this band; give more, or a shorter band"
        )
    if tol and found.series.bound > tol:
        raise InputError(
            f"tol = {float(tol):.3g} is out of reach, as {count} terms give "
            f"{found.series.bound:.2g}; give a larger tol, or a shorter band"
        )
    return found
