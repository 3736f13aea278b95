"""The search for the number of terms of a sum of exponentials on a span."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np

from mlpade.derive.balls import ball, working_bits
from mlpade.derive.errors import InputError
from mlpade.derive.parsing import brief, read_fraction, whole
from mlpade.derive.progress import Progress, share_done, silent
from mlpade.derive.prony.decay import Decay
from mlpade.derive.prony.fit import ROUNDING, Fit, Grid, sample
from mlpade.derive.prony.proof import exponential_sum, measure, prove
from mlpade.derive.prony.result import Found, PronySeries
from mlpade.derive.prony.start import first_fit, refit

MOST_TERMS = 100
# A fit that starts from a much shorter one takes longer than several that start near.
_LONGEST_LEAP = 5
# Over so many terms, their gain can be told from the luck of single fits.
_TELLING_LEAP = 10
# No sum is better by more than the first factor if 2n + 1 alternating peaks are within that of the
# largest (de la Vallée Poussin). Below the second number, rounding alone makes them uneven.
_LEVEL, _BLURRED = 1.02, 1e-12
_LEAST_TOL, _DEFAULT_TOL = 1e-14, Fraction(1, 10**6)


def read_aim(tol: Any, terms: Any) -> tuple[Fraction | None, int]:
    """Read `tol` and `terms`, and give the tolerance or None, and the most terms allowed."""
    if terms is not None:
        if tol is not None:
            raise InputError("tol and terms each fix the other; give one of them")
        return None, whole(terms, "terms", 1, MOST_TERMS)
    aim = _DEFAULT_TOL if tol is None else read_fraction(tol, "tol")
    if not (0 < aim < 1 and float(aim) >= _LEAST_TOL):
        raise InputError(f"tol = {brief(aim)} is out of reach; give 1e-14 <= tol < 1")
    return aim, MOST_TERMS


def _certified(decay: Decay, grid: Grid, fit: Fit) -> Found:
    weights, rates = fit.weights.tolist(), (fit.rates + decay.least_rate).tolist()
    # The best sum is below f up to its first zero, and so at 0. Only rounding can spoil that.
    while (
        decay.is_relaxation and max(sum(map(Fraction, weights)), sum(weights), np.sum(weights)) > 1
    ):
        weights = [math.nextafter(w / max(math.fsum(weights), 1), 0) for w in weights]
    peaks = measure(
        decay, exponential_sum(weights, rates, decay.is_creep), grid.times[fit.reference].tolist()
    )
    error = max(abs(height) for _, height in peaks)
    bound = prove(decay, weights, rates, error)
    signs = (height > 0 for _, height in peaks if abs(height) * _LEVEL >= error)
    is_best = len(list(groupby(signs))) > 2 * len(rates) or error < _BLURRED
    note = "" if is_best else "the peaks of the error are not level, so a better sum may exist"
    return Found(PronySeries(np.array(weights), np.array(rates), error, bound, decay), peaks, note)


def _exponential(decay: Decay, tol: Fraction | None, terms: int) -> Found:
    """The one term for α = 1. Its only error is the rounding of 1/τ, which grows with t."""
    rate = float(1 / decay.tau)
    with working_bits(decay.bits):
        ends = (decay.start, decay.end)
        total = exponential_sum([1.0], [rate], decay.is_creep)
        peaks = [(float(t), float(total(ball(t)) / decay(ball(t)) - 1)) for t in ends]
    bound = prove(decay, [1.0], [rate], 0)
    if bound > (tol or 1):
        raise InputError("the rounding of 1/tau alone is past the tolerance; give a smaller T1")
    note = "one term is exact for alpha = 1" if not tol and terms > 1 else ""
    return Found(
        PronySeries(
            np.ones(1), np.array([rate]), max(abs(height) for _, height in peaks), bound, decay
        ),
        peaks,
        note,
    )


def _next_count(fits: dict[int, Fit], aim: float) -> int:
    """The next number of terms to try, by the gain of the last ones."""
    *earlier, count = sorted(fits)
    if not earlier:
        return count + 1
    gain = math.log(fits[earlier[-1]].error / fits[count].error) / (count - earlier[-1])
    missing = math.log(fits[count].error / aim) / max(gain, 0.01)
    return count + max(1, min(int(missing), count // 4, _LONGEST_LEAP))


def _require_in_reach(fits: dict[int, Fit], aim: float) -> None:
    """Refuse early what needs too many terms. Later terms gain less, so the estimate is low."""
    first, last = min(fits), max(fits)
    if last - first < _TELLING_LEAP or not fits[last].error < min(fits[first].error, 0.1):
        return
    gain = math.log(fits[first].error / fits[last].error) / (last - first)
    if (needed := last + math.log(fits[last].error / aim) / gain) > 1.05 * MOST_TERMS:
        raise InputError(
            f"tol = {aim:.3g} is out of reach, as it needs about {needed:.0f} terms, and the limit "
            f"is {MOST_TERMS}; give a larger tol, or a shorter span"
        )


def find(decay: Decay, tol: Fraction | None, terms: int, progress: Progress = silent) -> Found:
    """The best sum of `terms`, or the shortest whose bound meets `tol`."""
    if decay.is_exponential:
        return _exponential(decay, tol, terms)
    grid, aim = sample(decay), float(tol or ROUNDING)
    fit = first_fit(grid, terms, float(decay.power))
    fits = {len(fit.rates): fit}
    while fit.error > aim and len(fit.rates) < terms:
        done = share_done(fit.error, aim) if tol else 0.8 * len(fit.rates) / terms
        progress(f"{len(fit.rates)} terms reach {fit.error:.1e}", done)
        if tol:
            _require_in_reach(fits, aim)
        count = min(_next_count(fits, aim), terms)
        fit = fits[count] = refit(grid, fit, count)
    while fit.error <= aim and (count := len(fit.rates) - 1):
        if (shorter := fits.get(count) or refit(grid, fit, count)).error > aim:
            break
        fit = shorter
    progress("proving", 0.9)
    found = _certified(decay, grid, fit)
    if tol and found.series.bound > tol and len(fit.rates) < terms:  # it was just too near
        found = _certified(decay, grid, refit(grid, fit, len(fit.rates) + 1))
    count, bound = len(found.series.rates), found.series.bound
    if tol and bound > tol:
        raise InputError(
            f"tol = {float(tol):.3g} is out of reach, as {count} terms give {bound:.2g}; give a "
            "larger tol, or a shorter span"
        )
    if not bound < 1:
        raise InputError(
            f"terms = {count} gives no digit on this span; give more, or a shorter span"
        )
    if not tol and count < terms:
        return replace(found, note=f"rounding is reached with {count} of the {terms} terms")
    return found
