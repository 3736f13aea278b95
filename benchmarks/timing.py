"""What the benchmarks share: one core, interleaved timing, and tables. Import it first."""

import os
import platform
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

# BLAS reads these once, when NumPy is imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def fastest(*jobs: Callable[[], object], rounds: int = 3, seconds: float = 0.15) -> list[float]:
    """The least time of each job. They take turns, so that a busy moment favours none."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for k, job in enumerate(jobs):
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                job()
                best[k] = min(best[k], time.perf_counter() - start)
    return best


def against(value: float, target: float, unit: str = "×", at_most: bool = False) -> str:
    """A figure with its target, marked if it misses."""
    met = value <= target if at_most else value >= target
    return (
        f"{figure(value)}{unit} ({'≤' if at_most else '≥'} {target:g}{'' if met else ', MISSED'})"
    )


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
