"""What the benchmarks share: one core, paired timing, and tables. Import it first."""

import math
import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

# BLAS reads these once, when NumPy is imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


_missed: list[str] = []


class Job(NamedTuple):
    """Some work, and the number of points in it."""

    work: Callable[[], object]
    points: int = 1


class Ratio(NamedTuple):
    """The median of paired ratios, their quartiles, and each side's median ns a point."""

    median: float
    low: float
    high: float
    ours: float
    theirs: float

    def __str__(self) -> str:
        return f"{figure(self.median)}× ({figure(self.low)}–{figure(self.high)})"


def _seconds(job: Job, repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        job.work()
    return (time.perf_counter() - start) / repeats


def paired(ours: Job, theirs: Job, pairs: int = 41) -> Ratio:
    """How many times as fast as `theirs` ours is, for each point.

    The speed of a shared machine changes within seconds. So the two take turns, in slices of
    about equal length, and each pair of slices gives one ratio.
    """
    jobs = ours, theirs
    once = [min(_seconds(job, 1), _seconds(job, 1)) for job in jobs]
    repeats = [round(max(0.01, *once) / t) for t in once]
    slices = [
        [1e9 * _seconds(job, n) / job.points for job, n in zip(jobs, repeats, strict=True)]
        for _ in range(pairs)
    ]
    low, median, high = statistics.quantiles((b / a for a, b in slices), n=4)
    return Ratio(median, low, high, *map(statistics.median, zip(*slices, strict=True)))


def expect(name: str, value: float, least: float = 0, most: float = math.inf) -> None:
    """Hold a figure against its target. Misses are listed at the end, outside the tables."""
    if not least <= value <= most:
        target = f"at least {least:g}" if value < least else f"at most {most:g}"
        _missed.append(f"Missed: {name} is {figure(value)}, and should be {target}.")


def finish() -> None:
    """List the missed targets, and exit with status 1 if there is one."""
    print("", *(_missed or ["Every target is met."]), sep="\n")
    raise SystemExit(bool(_missed))


def figure(value: float) -> str:
    """Three significant digits."""
    return f"{float(f'{value:.3g}'):,g}"


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print(f"\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def machine() -> str:
    """The processor and the interpreter."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return f"{next(names, platform.machine())}, one core, Python {platform.python_version()}"
