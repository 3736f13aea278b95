"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mlpade.derive.progress import Progress

_SECONDS_BETWEEN_LINES = 3


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(stage: str, done: float) -> None:
            nonlocal last
            if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
                print(f"[{'#' * round(20 * done):20}] {done:4.0%} {stage}", file=sys.stderr)
                last = time.monotonic()

        yield log
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.TimeElapsedColumn(), "{task.description}"
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda stage, done: bar.update(task, description=stage, completed=done)
