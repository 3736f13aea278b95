"""Random formulas from the grammar: each module must be right, and each refusal clear.

Usage: python benchmarks/random_formulas.py COUNT [tables]

The cases and their judge are those of tests/formulas.py. One takes about two seconds.
"""

import multiprocessing
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

from timing import expect, finish, table

MOST_SECONDS = 40


def verdicts(judge: Callable[[int], str], count: int) -> Iterator[str]:
    """One for each seed. A worker finds them, since only that can be stopped inside Arb."""
    new_worker = partial(multiprocessing.Pool, 1, warnings.simplefilter, ["ignore"])
    worker = new_worker()
    for seed in range(count):
        try:
            yield worker.apply_async(judge, [seed]).get(MOST_SECONDS)
        except multiprocessing.TimeoutError:
            print(f"Seed {seed} is too slow.", flush=True)
            worker.terminate()
            worker = new_worker()
            yield "too slow"
        except Exception as fault:
            print(f"Seed {seed}: {fault!r}", flush=True)
            yield "fault"
    worker.terminate()


if __name__ == "__main__":
    # The tests come first, as both folders have a languages.py.
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    judge = getattr(import_module("formulas"), "table_verdict" if sys.argv[2:] else "verdict")
    counts = Counter(verdicts(judge, int(sys.argv[1])))
    table(["Verdict", "Cases"], counts.most_common())
    expect("the number of faults", counts["fault"], most=0)
    finish()
