"""The power series in double. Its terms are taken by logarithms, so that none overflows."""

import functools
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, psi

from mlpade.numeric.arrays import Array
from mlpade.numeric.scalar.points import TERMS_AT_ONCE, Points, Task
from mlpade.numeric.scalar.poles import grown

_LENGTHS = (64, 512, 4096)
# Each logarithm costs its own size in roundings, and each of those about this much.
ROUNDING = 1.5e-16
# A hundredth of a rounding.
_NEGLIGIBLE = 1e-18
# Past this α the terms' logarithms reach hundreds for each power of z, and the promise is weaker.
HUGE_ALPHA = 60
# Terms that are e^this times their sum leave it too few digits, even at a zero.
_MOST_CANCELLATION = 16


def _beside_integer(beta: Array, k: Array, alpha: Array) -> tuple[Array, Array]:
    """β + kα as the nearest integer and the rest, which keeps its digits however small it is."""
    # The leading 26 bits of α and β combine exactly.
    a, b = (np.rint(v * 2.0**26) / 2.0**26 for v in (alpha, beta))
    nearest = np.rint(beta + k * alpha)
    return nearest, ((b - nearest) + k * a) + ((beta - b) + k * (alpha - a))


def reciprocal_gammas(beta: Array, k: Array, alpha: Array) -> tuple[Array, Array, Array]:
    """1/Γ(β + kα) = factor·e^log, also next to the poles, and its derivative over that e^log."""
    argument, (nearest, rest) = beta + k * alpha, _beside_integer(beta, k, alpha)
    sign, is_left = 1 - 2 * (nearest % 2), argument < 0.5
    mirrored = np.where(is_left, 1 - argument, argument)
    factor = np.where(is_left, sign * np.sin(np.pi * rest) / np.pi, 1)
    slope = np.where(is_left, sign * np.cos(np.pi * rest), 0) - factor * psi(mirrored)
    return factor, np.where(is_left, 1, -1) * gammaln(mirrored), slope


def log_weights(gamma: Array, k: Array) -> tuple[Array, Array]:
    """log((γ)_k/k!) for γ > 0, and the roundings that it costs."""
    has_rising = (gamma != 1) & (k > 0)
    logs = np.where(has_rising, -betaln(gamma, k + 1) - np.log(gamma + k), 0)
    return logs, has_rising * (abs(gamma) + k) * np.log(abs(gamma) + k + 1)


def _scaled(logs: Array, factors: Array) -> tuple[Array, Array]:
    """The terms factor·e^log over the largest exponential that counts, and its logarithm."""
    counts = factors != 0
    largest = np.nan_to_num(np.where(counts, logs, -np.inf).max(axis=1), neginf=0, posinf=np.inf)
    return np.where(counts, factors * np.exp(logs - largest[:, None]), 0), largest


def tolerance(points: Points) -> Array:
    """The error that a sum may have. A large β has a condition number of its own, β·log β."""
    usual = np.where(points.gamma == 1, 1e-13, 1e-12) * np.where(points.alpha > HUGE_ALPHA, 4, 1)
    return usual * np.maximum(points.beta / 20, 1)


def _is_rest_negligible(k: Array, logs: Array, total: Array, points: Points) -> Array:
    """Whether the terms past the last k add nothing to the total, whose unit `logs` have too."""
    z, alpha, beta, gamma, _ = points
    # With γ < 1 the ratio of two terms may still rise, but by less than the last factor here.
    ratio = np.exp(logs[:, -1] - logs[:, -2]) * (
        (k[:, -1] + 1) / np.maximum(k[:, -1] + np.minimum(gamma, 0), 0)
    )
    geometric_rest = np.exp(logs[:, -1]) / np.maximum(1 - ratio, 0)
    # A geometric series covers the rest only if no later ratio is larger. Past the poles of Γ that
    # follows from its convexity. Among them, z must be so small that each term is half the last.
    is_past_poles = beta + k[:, -2] * alpha > 2
    always_halves = abs(z) * (1 + abs(beta)) ** alpha < 0.5
    is_polynomial = (gamma <= 0) & np.isneginf(logs[:, -1])
    return (geometric_rest < _NEGLIGIBLE * abs(total)) & (
        is_past_poles | always_halves
    ) | is_polynomial


def _sum(k: Array, stride: Array | int, points: Points) -> Array:
    """stride·Σ (γ)_k·z^k/(k!·Γ(β + kα)) over these k, if the terms at their ends are negligible."""
    z, alpha, beta, gamma = points.columns()
    factor, gammas, slope = reciprocal_gammas(beta, k, alpha)
    rising, rising_costs = log_weights(gamma, k)
    if (gamma <= 0).any():  # then k counts from 0
        ratios = np.where(k > 0, (gamma + (k - 1)) / k, 1)
        rising = np.where(gamma > 0, rising, np.cumsum(np.log(abs(ratios)), axis=1))
        signs = np.cumprod(np.sign(ratios), axis=1)
        factor, slope = factor * signs, slope * signs
    powers = k * np.log(abs(z))
    logs = powers + rising + gammas + np.log(stride)
    phase = (
        np.exp(1j * k * np.angle(z)) if z.dtype == complex else np.where(z < 0, 1 - 2 * (k % 2), 1)
    )
    terms, largest = _scaled(logs, factor * phase)
    costs = 4 + abs(powers) + abs(gammas) + k * abs(np.angle(z)) * (z.dtype == complex)
    costs = costs + rising_costs
    total, error = terms.sum(axis=1), ROUNDING * (abs(terms) * costs).sum(axis=1)
    # About a peak the terms are positive, and where their logarithms are all noise any will do.
    is_all_noise = (k[:, 0] > 0) & (costs[:, 0] * ROUNDING > 1)
    has_ended = is_all_noise | _is_rest_negligible(k, logs - largest[:, None], total, points)
    allowed = tolerance(points) * np.maximum(abs(total), abs((k * terms).sum(axis=1)))
    if points.task is Task.LOGARITHM:
        is_sure = has_ended & (error <= allowed + 1e-13 * abs(largest * total))
        return points.where_sure(is_sure & (total > 0), np.log(total) + largest)
    is_sure = has_ended & ((error <= allowed) | (k[:, 0] > 0) & (largest > 1000))
    found = [grown(total + 0j, largest)]
    by_gamma = np.where(k > 0, psi(gamma + k) - psi(gamma), 0)
    slopes: list[tuple[Array, Any]] = [
        (k * factor, z),
        (k * slope, 1),
        (slope, 1),
        (by_gamma * factor, 1),
    ]
    errors = []
    for factors, divisor in slopes[: points.row_count - 1]:
        terms, largest = _scaled(logs - np.log(abs(divisor)), factors * phase / np.sign(divisor))
        found.append(grown(terms.sum(axis=1) + 0j, largest))
        errors.append(grown(ROUNDING * (abs(terms) * costs).sum(axis=1) + 0j, largest).real)
    if errors:
        is_sure &= points.are_rows_sure(np.array(errors), np.array(found))
    return points.where_sure(is_sure, np.array(found))


def _may_suffice(count: int, points: Points) -> Array:
    """False where so many terms are far too many or too few, or cancel for certain.

    For a large radius r = |z|^(1/α) they peak at e^r, and end after about e·r/α.
    """
    z, alpha, beta, gamma, _ = points
    radius, angle = abs(z) ** (1 / alpha), np.minimum(abs(np.angle(z)) / alpha, np.pi / 2)
    cancels = (radius * (1 - np.cos(angle)) > _MOST_CANCELLATION) & (radius > 2 * abs(beta))
    # A large γ makes the terms peak as late as a larger radius would.
    needed = (6 * radius + 40 + abs(beta) + 6 * abs(gamma * z) ** (1 / (1 + alpha))) / alpha
    return ~cancels & (count < 8 * needed) & (count * alpha + abs(beta) > radius)


def power_series(points: Points) -> Array:
    """The defining series, with ever more terms. For z < 0 the longest would always cancel."""
    result = points.unknown()
    for count in _LENGTHS:
        is_open = np.isnan(result[0]) & ((count < _LENGTHS[-1]) | (points.z.real > 0))
        if count > _LENGTHS[0]:
            is_open &= _may_suffice(count, points)
        if is_open.any():
            method = functools.partial(_sum, np.arange(float(count))[None], 1)
            result[:, is_open] = points.at(is_open).in_batches(TERMS_AT_ONCE // count, method)
    return result


def series_about_peak(points: Points) -> Array:
    """The power series for z > 0, whose terms are a bell in k: two to its width give their sum."""

    def about_peak(part: Points) -> Array:
        z, alpha, beta, gamma = part.columns()
        low, high = np.zeros_like(z), np.full_like(z, 700)
        for _ in range(60):  # bisection in log k, for the ratio 1 of two terms
            k = np.exp(middle := (low + high) / 2)
            rises = np.log(z * ((gamma + k) / (k + 1))) > alpha * np.log(
                np.maximum(beta + k * alpha, 1)
            )
            low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        width = (alpha**2 / (beta + k * alpha) + (gamma - 1) / (k + 1) / (k + gamma)) ** -0.5
        samples = k + width / 2 * np.arange(-28, 36)
        is_bell = (width > 1) & (np.minimum(samples, beta + samples * alpha)[:, :1] > 1)
        return part.where_sure(is_bell[:, 0], _sum(samples, width / 2, part))

    if points.z.dtype == complex:
        return points.unknown()
    return points.only(
        (points.z > 0) & (points.gamma > 0),
        lambda part: part.in_batches(TERMS_AT_ONCE // 64, about_peak),
    )
