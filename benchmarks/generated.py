"""The speed and error of generated modules beside the peer, in one run on one core.

Usage: python benchmarks/generated.py [--picture FILE]
"""

import argparse
import ctypes
import os
import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, repeat
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import numpy as np
from matplotlib.figure import Figure
from pymittagleffler import mittag_leffler as peer
from scipy.special import erfcx

import mlpade

X = 10 ** np.random.default_rng(2026).uniform(-3, 3, 10**6)
SCALARS = X[:4000].tolist()
CHECKED = 1000
TARGETS = {"python": 6, "numpy": 120, "c": 1500}
LEAST = {(0.75, 1): TARGETS, (1.5, 1): {"numpy": 60, "c": 100}}
PEER_POINTS = 4000

# The loop's arithmetic alone: as many multiply-adds, one division, and no check or branch.
_FLOOR = """
#include <stddef.h>
void ml_evaluate_array(const double *x, double *y, size_t n) {
    for (size_t i = 0; i < n; i++) {
        double v = x[i], a = v, b = v, c = v, d = v;
        %s
        y[i] = (a * v + b) / (c * v + d);
    }
}"""


def compiled(source: str, *more_flags: str) -> SimpleNamespace:
    """The array functions of a C file, writing into one reused output array."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ml.c")
        path.write_text(source)
        flags = ["-O3", "-march=native", "-shared", "-fPIC", "-o", f"{path}.so", str(path), "-lm"]
        subprocess.run([os.environ.get("CC", "cc"), *more_flags, *flags], check=True)
        library = ctypes.CDLL(f"{path}.so")
    output = np.zeros_like(X, np.float32 if "precision=single" in source else float)

    def call(name: str, x: Any) -> Any:
        pointers = (ctypes.c_void_p(v.ctypes.data) for v in (x, output))
        getattr(library, f"ml_{name}_array")(*pointers, ctypes.c_size_t(len(x)))
        return output[: len(x)]

    return SimpleNamespace(evaluate=partial(call, "evaluate"), inverse=partial(call, "inverse"))


def load(r: mlpade.Approximant, target: str, inverse: bool = False) -> SimpleNamespace:
    """A generated module, whose functions take a list for `python` and an array otherwise."""
    return loaded(mlpade.generate(r, target, inverse=inverse), target)


def loaded(source: str, target: str) -> SimpleNamespace:
    """A generated module, from its source text."""
    if target == "c":
        return compiled(source)
    names: dict[str, Any] = {}
    exec(source, names)
    if target == "python":
        for name in {"evaluate", "inverse"} & names.keys():
            names = names | {name: lambda x, f=names[name]: list(map(f, x))}
    return SimpleNamespace(**names)


def measurer(alpha: float, beta: float) -> Callable[[Any], float]:
    """From values at the first points of X to their largest relative error."""
    truth = [mlpade.reference(-x, alpha, beta, digits=25) for x in SCALARS[:CHECKED]]
    return lambda values: max(
        float(abs((t - complex(v).real) / t)) for v, t in zip(values, truth, strict=False)
    )


def peer_job(alpha: float, beta: float, scalars: bool = False) -> Job:
    """The peer on a part of X, which takes it about as long as one slice."""
    z = -X[:PEER_POINTS]
    if scalars:
        points = z.tolist()
        return Job(lambda: list(map(peer, points, repeat(alpha), repeat(beta))), len(z))
    return Job(partial(peer, z, alpha, beta), len(z))


def job(function: Callable[[Any], Any], target: str) -> Job:
    """A module's function on its usual input."""
    x = SCALARS if target == "python" else X
    return Job(partial(function, x), len(x))


def speed_rows(alpha: float, beta: float) -> Iterator[list[object]]:
    """The three targets at full precision."""
    r, error = mlpade.approximant(alpha, beta), measurer(alpha, beta)
    functions = {target: load(r, target).evaluate for target in TARGETS}
    if (alpha, beta) == (0.5, 1):
        functions["scipy.special.erfcx"] = erfcx
    for name, function in functions.items():
        ours, theirs = job(function, name), peer_job(alpha, beta, scalars=name == "python")
        ratio = paired(ours, theirs)
        least = LEAST.get((alpha, beta), {}).get(name, 0)
        expect(f"the speed-up of {name} at α = {alpha}", ratio.median, least=least)
        form = r.method if r.method == "two pieces" else f"degree {r.degree}"
        label = f"{name}, {form}" if name in TARGETS else name
        errors = (f"{error(side.work()):.0e}" for side in (ours, theirs))
        yield [f"({alpha}, {beta:g})", label, figure(ratio.ours), ratio, *errors]


def inverse_rows() -> Iterator[list[str]]:
    """The time of `inverse` over that of `evaluate`."""
    for alpha, beta in [
        (0.5, 1),
        (0.75, 1),
        (0.999, 1),
        (0.1, 0.1),
        (0.5, 0.5),
        (0.9, 0.9),
        (1, 1.000001),
    ]:
        r, row = mlpade.approximant(alpha, beta), [f"({alpha}, {beta})"]
        for target in TARGETS:
            module, x = load(r, target, inverse=True), SCALARS if target == "python" else X
            y = module.evaluate(x).copy()
            ratio = paired(Job(partial(module.evaluate, x)), Job(partial(module.inverse, y)), 15)
            expect(f"the cost of the {target} inverse at {row[0]}", ratio.median, most=10)
            row.append(str(ratio))
        yield row


def limit_rows() -> Iterator[list[str]]:
    """How near the C loop is to its arithmetic, and what NumPy allocates."""
    r = mlpade.approximant(0.75)
    steps = (f"{c} = {c} * v + {k}.5;" for k, c in zip(range(2 * r.degree - 3), cycle("abcd")))
    loop, floor = load(r, "c").evaluate, compiled(_FLOOR % " ".join(steps)).evaluate
    for count in (10**6, 30_000):
        ratio = paired(Job(partial(floor, X[:count])), Job(partial(loop, X[:count])))
        yield [
            f"C at {count:,} points, over its multiply-adds and one division alone",
            str(ratio),
        ]
    evaluate = load(r, "numpy").evaluate
    tracemalloc.start()
    evaluate(X)
    extra = tracemalloc.get_traced_memory()[1] - X.nbytes
    tracemalloc.stop()
    expect("NumPy's memory in MB", extra / 1e6, most=1)
    yield ["NumPy's memory beyond its output", f"{figure(extra / 1e6)} MB"]


def draw_picture(path: str) -> None:
    """Error against time per point, at (0.75, 1)."""
    error, picture = measurer(0.75, 1), Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = picture.subplots()

    theirs = peer_job(0.75, 1)
    unit = paired(theirs, theirs).ours

    def points(*jobs: Job) -> Any:
        """Each time is the peer's, over the median of paired ratios."""
        return np.transpose([(unit / paired(j, theirs, 15).median, error(j.work())) for j in jobs])

    ours = [mlpade.approximant(0.75, tol=tol) for tol in (1e-3, 1e-6, 1e-9, 1e-12, None)]
    papers = [mlpade.approximant(0.75, type=t) for t in ((3, 2), (5, 4), (6, 3), (7, 2))]
    for k, target in enumerate(("c", "numpy", "python")):
        found = points(*(job(load(r, target).evaluate, target) for r in ours + papers))
        axes.loglog(*found[:, : len(ours)], "o-", color=f"C{k}", label=f"mlpade, {target}")
        axes.loglog(*found[:, len(ours) :], "x", color=f"C{k}")
    axes.plot([], [], "x", color="gray", label="the paper's four types")
    axes.plot(*points(theirs), "ks", label="pymittagleffler")
    axes.set(xlabel="nanoseconds per point", ylabel="measured relative error")
    axes.set_title(r"$E_{0.75,1}(-x)$, $x$ log-uniform on $[10^{-3}, 10^3]$, one core")
    axes.grid(alpha=0.3)
    axes.legend(loc="center", bbox_to_anchor=(0.57, 0.2), fontsize="small")
    picture.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", metavar="FILE", help="also draw error against time")
    options = parser.parse_args()
    print(machine())
    rows = (
        row for pair in [(0.75, 1), (0.5, 1), (0.9, 0.9), (1.5, 1)] for row in speed_rows(*pair)
    )
    table(["(α, β)", "Code", "ns a point", "Speed-up", "Relative error", "The peer's error"], rows)
    table(["`inverse` over `evaluate`", *TARGETS], inverse_rows())
    table(["At (0.75, 1)", "Figure"], limit_rows())
    if options.picture:
        draw_picture(options.picture)
    finish()
