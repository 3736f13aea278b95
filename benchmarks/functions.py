"""Approximants of functions other than E: their errors, the time to find them, and their speed.

Usage: python benchmarks/functions.py
"""

import re
import time
from collections.abc import Iterator
from functools import partial

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import numpy as np
import scipy.special
from generated import X, compiled, job, load, peer_job

import mlpade
from mlpade.codegen.check.prove import check

TIMED_TRIPLE = ("0.75", "0.375", "0.5")
# Each (α, β, γ), and the largest bound allowed. Code that calls pow has none.
TRIPLES = {("0.75", "1", "1.25"): None, TIMED_TRIPLE: 2e-14, ("0.5", "2", "3"): 2e-14}
ERFCX, I0E, DAWSON = "exp(x**2)*erfc(x)", "exp(-x)*besseli(0, x)", "dawson(x)"
# Each formula, its domain, the degree that a prototype reached, and the largest bound allowed.
EXPRESSIONS = {
    ERFCX: ("0,inf", 10, 2e-14),
    I0E: ("0,inf", 16, 2e-14),
    "besseli(1, x)/besseli(0, x)": ("0,inf", 16, 2e-14),
    "coth(x) - 1/x": ("0,inf", 16, 2e-14),
    DAWSON: ("-inf,inf", 17, 4e-14),
    "erf(sqrt(x))/sqrt(x)": ("0,inf", 15, 2e-14),
    "exp(x)*expint(1, x)": ("1e-3,inf", 23, 4e-14),
    "exp(x)": ("0,1", 5, 4e-14),
    "x**5*exp(-x)": ("0,20", 16, 4e-14),
    "log(1 + x)/x": ("0,1e3", 18, 4e-14),
    "LambertW(x)": ("0,1e6", 33, 4e-14),
    "sin(x)/x": ("0,10", 12, None),
    "gamma(x + 1)/gamma(x + 3/2)": ("0,inf", 6, None),
}
Found = dict[object, mlpade.Approximant]


def _proof_cells(text: str, header: str, most: float | None) -> list[str]:
    """The stated bound, and the seconds in which `check` proves it from the file."""
    if most is None:
        return ["", ""]
    start = time.perf_counter()
    ((claim, _),) = check(header)
    seconds = time.perf_counter() - start
    expect(f"the bound of {text}", float(claim.bound), most=most)
    expect(f"the seconds for the proof of {text}", seconds, most=5)
    return [f"{float(claim.bound):.1e}", f"{seconds:.1f}"]


def accuracy_rows(found: Found) -> Iterator[list[object]]:
    """From the request to the text of a module. The approximants are kept in `found`."""
    for case in (*TRIPLES, *EXPRESSIONS):
        start = time.perf_counter()
        if isinstance(case, str):
            on, degree, most = EXPRESSIONS[case]
            r, name = mlpade.approximant(mlpade.Expansions.of(case, on)), f"`{case}` on {on}"
            expect(f"the degree of {name}", r.degree, most=degree + 1)
        else:
            r, name = mlpade.approximant(*case[:2], gamma=case[2]), f"E at ({', '.join(case)})"
            most = TRIPLES[case]
        header = mlpade.generate(r)
        seconds, found[case] = time.perf_counter() - start, r
        error = float(re.findall(r"error: measured (\S+)[.,]\s", header)[0])
        expect(f"the error of {name}", error, most=1e-14)
        expect(f"the seconds for {name}", seconds, most=30)
        proof = _proof_cells(name, header, most)
        yield [name, r.degree, f"{error:.1e}", f"{seconds:.1f}", *proof]


def speed_rows(found: Found) -> Iterator[list[object]]:
    """The C modules. Sorted points spare SciPy its wrong guesses at branches."""
    for case, other in ((ERFCX, "erfcx"), (DAWSON, "dawsn"), (I0E, "i0e")):
        evaluate = load(found[case], "c").evaluate
        for order, x in (("shuffled", X), ("sorted", np.sort(X))):
            theirs = Job(partial(getattr(scipy.special, other), x, np.empty_like(x)), len(x))
            ratio = paired(Job(partial(evaluate, x), len(x)), theirs)
            expect(f"the speed-up of {case}, {order}", ratio.median, least=3)
            yield [f"`{case}`, {order}", figure(ratio.ours), f"`scipy.special.{other}`", ratio]
    ratio = paired(job(load(found[TIMED_TRIPLE], "c").evaluate, "c"), peer_job(0.75, 0.375))
    expect("the speed-up with gamma", ratio.median, least=100)
    yield [f"E at ({', '.join(TIMED_TRIPLE)})", figure(ratio.ours), "the peer, with γ = 1", ratio]
    # A square root that may set errno would keep the loop from vectorising.
    source = mlpade.generate(found[I0E], "c")
    ours, freed = (job(compiled(source, *f).evaluate, "c") for f in ([], ["-fno-math-errno"]))
    ratio = paired(ours, freed)
    expect("the speed of a module with sqrt", ratio.median, least=0.9)
    yield [f"`{I0E}`", figure(ratio.ours), "itself with `-fno-math-errno`", ratio]


if __name__ == "__main__":
    print(machine())
    approximants: Found = {}
    heads = ["Function", "Degree", "Measured error", "Seconds", "Bound", "Seconds to check"]
    table(heads, accuracy_rows(approximants))
    table(["C module", "ns a point", "Beside", "Speed-up"], speed_rows(approximants))
    finish()
