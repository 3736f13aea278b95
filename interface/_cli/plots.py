"""Pictures of an approximant, a module or a sum of exponentials, with its error."""

import io
import itertools
import math
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from flint import acb, arb
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from mlpade.derive.balls import working_bits
from mlpade.derive.certified import Certified
from mlpade.derive.derivation import Derivation
from mlpade.derive.errors import InputError
from mlpade.derive.fit.remez import resolving_digits
from mlpade.derive.function.approximand import yardstick
from mlpade.derive.function.goal import error_at, goal, users_value
from mlpade.derive.prony import ladder_proof
from mlpade.derive.prony.band import Band
from mlpade.derive.prony.decay import Decay
from mlpade.derive.prony.ladder_fit import Ladder, frequencies
from mlpade.derive.prony.proof import error_curve, exponential_sum
from mlpade.derive.prony.result import Found, PronySeries


def image_format(path: Path) -> str:
    """The format that a file's ending names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind == "pgf" or kind not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot draw to {path}; give a name that ends in .png, .svg or .pdf")
    return kind


def picture(found: Sequence[Derivation], kind: str) -> bytes:
    """The function beside the approximants, over the signed error, or the sizes of several."""
    function, is_alone = found[0].function, len(found) == 1
    f, domain = (
        goal(function.unsquared, resolving_digits(min(1, *(r.error for r in found)))),
        function.domain,
    )
    peaks = [t for r in found if r.measured for t in (r.measured.relative_at, *dict(r.peaks))]
    marks, unit = (
        [float(domain.v_of(arb(t))) for t in peaks if 0 < t < math.inf],
        f.function.hints.scale,
    )
    low, high = (
        min(unit / 1e3, *(v / 10 for v in marks), unit),
        max(unit * 1e4, *(v * 10 for v in marks), unit),
    )
    # Next to an end that is not 0, a smaller step would not change x.
    low, high = (low, high) if domain.is_half_line else (max(low, 1e-9 * unit), min(high, 1e9))
    points = np.geomspace(low, high, 1500).tolist()
    x = list(map(f.function.domain.place, points))
    figure = Figure(figsize=(7, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)

    def shown(values: Iterable[Any]) -> list[float]:
        return [float(abs(y) if function.is_complex else y) for y in values]

    with working_bits(max(f.bits, *(r.exact.bits for r in found))):
        truth = shown(users_value(f, v) for v in points)
        name = (
            f"${function.names.latex}$"
            if not function.is_complex
            else f"$|{function.names.latex}|$"
        )
        above.plot(x, truth, "k", linewidth=4, alpha=0.25, label=name)
        for r in found:
            values = [r.exact_in_v(v) for v in points]
            regular = (y * arb(v) ** domain.pole for v, y in zip(points, values, strict=True))
            errors = np.array([error_at(f, *point) for point in zip(points, regular, strict=True)])
            (line,) = above.plot(
                x, shown(values), "--", linewidth=1, label=textwrap.fill(r.description, 60)
            )
            below.plot(x, errors if is_alone else abs(errors), color=line.get_color())
            if r.pole is not None:
                below.axvline(
                    domain.place(r.pole), color=line.get_color(), linestyle=":", label="pole"
                )
    above.set(
        title=textwrap.shorten(str(function), 70),
        xscale="linear" if domain.is_finite else "log" if min(x) > 0 else "symlog",
        yscale="log" if min(truth) > 0 else "linear",
    )
    below.set(
        xlabel="x", ylabel=f"{yardstick(function)} error", yscale="linear" if is_alone else "log"
    )
    below.grid(alpha=0.3)
    return _saved(figure, kind)


def _squeezed(x: Any) -> Any:
    """A scale that is about log x for a moderate x, and on which all doubles still fit."""
    with np.errstate(divide="ignore"):
        decades = np.log10(np.clip(np.abs(x), 5e-324, 1.7e308))
    return np.sign(x) * (np.arcsinh(decades) + np.arcsinh(324.0))


def module_picture(evaluators: Sequence[Certified], kind: str) -> bytes:
    """The measured error of a module over its domain, with its segments and its bound."""
    first, figure = evaluators[0], Figure(figsize=(8, 5), layout="constrained")
    axes, domain = figure.subplots(), first.basis.function.domain
    curves = [np.array(c.sampled.curve).reshape(-1, 2).T for c in evaluators if c.sampled]
    x = curves[0][0]
    is_plain = domain.is_finite and np.quantile(abs(x), 0.1) > abs(x).max() / 1e3
    place = np.asarray if is_plain else _squeezed
    for c, (points, errors) in zip(evaluators, curves, strict=True):
        label = c.heading.description if evaluators[1:] else None
        colour = None if evaluators[1:] else "k"
        axes.plot(
            place(points), errors, ".", markersize=1.5, color=colour, label=label, rasterized=True
        )
    limits = axes.get_xlim()
    for k, (start, end, words) in enumerate(
        part for part in first.heading.parts if part[0] < part[1]
    ):
        ends = place(np.clip([start, end], -1.7e308, 1.7e308))
        axes.axvspan(*ends, color=f"C{k}", alpha=0.2, linewidth=0, label=words.rstrip("."))
    if first.bound and (ulps := first.bound.ulps):
        axes.axhline(ulps, color="C3", linestyle="--", label=f"proved bound, {ulps:.2f} ulp")
        axes.axhline(-ulps, color="C3", linestyle="--")
    if not is_plain:
        sizes = [1e-300, 1e-30, 1e-3, 1.0, 1e3, 1e30, 1e300]
        sizes = sizes[1::2] if x.min() < 0 < x.max() else sizes
        ticks = [sign * size for sign in (-1, 1)[int(x.min() >= 0) :] for size in sizes]
        axes.set_xticks(place(ticks), [f"{tick:g}".replace("e+", "e") for tick in ticks])
    title = textwrap.shorten(str(first.basis.function), 70)
    axes.set(title=title, xlabel="|x|" if domain.parity else "x", xlim=limits)
    axes.set(ylabel=f"{'scaled ' * (not first.basis.function.is_relative)}error in ulp")
    return _saved(figure, kind, columns=2)


def _ladder_picture(band: Band, series: PronySeries, kind: str) -> bytes:
    """The size and the phase of Z, over the error."""
    omega = frequencies(band, 1000)
    error = ladder_proof.error_curve(band, Ladder(series.rest, series.weights, series.rates))
    with working_bits(128):
        truth = np.array([complex(band(acb(0, w))[0]) for w in omega.tolist()])
        errors = list(map(error, omega.tolist()))
    x, label = (
        (omega / (2 * np.pi), "f in Hz") if band.unit == "hertz" else (omega, "omega in rad/s")
    )
    figure = Figure(figsize=(7, 7.5), layout="constrained")
    size, phase, below = figure.subplots(3, sharex=True)
    curves = [
        (truth, "k", 4, 0.25, "the element"),
        (series.impedance(omega), "--", 1, 1, "the ladder"),
    ]
    for z, style, width, alpha, name in curves:
        size.loglog(x, abs(z), style, linewidth=width, alpha=alpha, label=name)
        phase.plot(x, np.angle(z, deg=True), style, linewidth=width, alpha=alpha)
    size.set(title=textwrap.fill(str(band), 70), ylabel="|Z|")
    phase.set(ylabel="phase in degrees")
    below.plot(x, errors)
    below.set(xlabel=label, ylabel="relative error", ylim=(0, 1.1 * series.bound or 1))
    below.grid(alpha=0.3)
    return _saved(figure, kind)


def prony_picture(decay: Decay | Band, found: Found, kind: str) -> bytes:
    """The function and the terms of the sum, over the error with its peaks."""
    series = found.series
    if isinstance(decay, Band):
        return _ladder_picture(decay, series, kind)
    marks = [t for t, _ in found.peaks if t > 0]
    marks = marks if decay.start else [marks[0] / 1000, *marks]
    t = np.unique([np.geomspace(a, b, 20) for a, b in itertools.pairwise(marks)])
    weights, rates = series.weights.tolist(), series.rates.tolist()
    with working_bits(decay.bits):
        truth = np.array([float(decay(arb(v))) for v in t.tolist()])
        errors = list(
            map(error_curve(decay, exponential_sum(weights, rates, decay.is_creep)), t.tolist())
        )
    figure = Figure(figsize=(7, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    above.plot(t, truth, "k", linewidth=4, alpha=0.25, label="the function")
    above.plot(t, series(t), "--", linewidth=1, label="the sum")
    shapes = -np.expm1(-np.outer(t, rates)) if decay.is_creep else np.exp(-np.outer(t, rates))
    terms = above.plot(t, series.weights * shapes, "C1", linewidth=0.5)
    terms[0].set_label(f"its terms: {len(rates)}")
    limits = max(truth.min(), 1e-300) / 100, max(truth.max(), 1e-300) * 2
    above.set(title=textwrap.fill(str(decay), 70), xscale="log", ylim=limits, yscale="log")
    below.plot(t, errors)
    below.plot(*np.transpose([peak for peak in found.peaks if peak[0] > 0]), "k.")
    below.set(xlabel="t", ylabel="relative error")
    below.grid(alpha=0.3)
    return _saved(figure, kind)


def _saved(figure: Figure, kind: str, columns: int = 1) -> bytes:
    if any(axes.get_legend_handles_labels()[0] for axes in figure.axes):
        figure.legend(loc="outside lower center", ncols=columns)  # where it covers no curve
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()
