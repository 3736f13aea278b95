"""Approximants of functions other than E: their errors, the time to find them, and their speed.

Usage: python benchmarks/functions.py
"""

import re
import time
from collections.abc import Iterator
from functools import partial

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import scipy.special
from generated import X, compiled, job, load, peer_job

import mlpade

TRIPLES = [("0.75", "1", "1.25"), ("0.75", "0.375", "0.5"), ("0.5", "2", "3")]
ERFCX, I0E = "exp(x**2)*erfc(x)", "exp(-x)*besseli(0, x)"
EXPRESSIONS = [
    ERFCX,
    I0E,
    "besseli(1, x)/besseli(0, x)",
    "coth(x) - 1/x",
    "trigamma(x + 1)",
    "gamma(x + 1)/gamma(x + 3/2)",
]
Found = dict[object, mlpade.Approximant]


def accuracy_rows(found: Found) -> Iterator[list[object]]:
    """From the request to the text of a module. The approximants are kept in `found`."""
    for case in (*TRIPLES, *EXPRESSIONS):
        start = time.perf_counter()
        if isinstance(case, str):
            r, name = mlpade.approximant(mlpade.Expansions.of(case)), f"`{case}`"
        else:
            r, name = mlpade.approximant(*case[:2], gamma=case[2]), f"E at ({', '.join(case)})"
        header = mlpade.generate(r)
        seconds, found[case] = time.perf_counter() - start, r
        error = float(re.findall(r"error: measured (\S+)\.", header)[0])
        expect(f"the error of {name}", error, most=1e-14)
        expect(f"the seconds for {name}", seconds, most=20)
        yield [name, r.degree, f"{error:.1e}", f"{seconds:.1f}"]


def speed_rows(found: Found) -> Iterator[list[object]]:
    """The C modules."""
    for case, other, theirs, least in (
        (ERFCX, "`scipy.special.erfcx`", Job(partial(scipy.special.erfcx, X), len(X)), 3),
        (I0E, "`scipy.special.i0e`", Job(partial(scipy.special.i0e, X), len(X)), 3),
        (TRIPLES[1], "the peer, with γ = 1", peer_job(0.75, 0.375), 100),
    ):
        ratio = paired(job(load(found[case], "c").evaluate, "c"), theirs)
        expect(f"the speed-up of {case}", ratio.median, least=least)
        name = f"`{case}`" if isinstance(case, str) else f"E at ({', '.join(case)})"
        yield [name, figure(ratio.ours), other, ratio]
    # A square root that may set errno would keep the loop from vectorising.
    source = mlpade.generate(found[I0E], "c")
    ours, freed = (job(compiled(source, *f).evaluate, "c") for f in ([], ["-fno-math-errno"]))
    ratio = paired(ours, freed)
    expect("the speed of a module with sqrt", ratio.median, least=0.9)
    yield [f"`{I0E}`", figure(ratio.ours), "itself with `-fno-math-errno`", ratio]


if __name__ == "__main__":
    print(machine())
    approximants: Found = {}
    table(["Function", "Degree", "Measured error", "Seconds"], accuracy_rows(approximants))
    table(["C module", "ns a point", "Beside", "Speed-up"], speed_rows(approximants))
    finish()
