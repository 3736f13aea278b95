"""Every target and precision at (0.75, 1), in one run on one core. It needs their tools.

Usage: python benchmarks/languages.py
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import numpy as np
from generated import X, compiled, job, load, peer_job

import mlpade

R = {p: mlpade.approximant("0.75", precision=p) for p in ("double", "single", "faithful")}
# In the processor's cache, so that the loops are compared, and not the memory.
POINTS = X[:30_000].copy()
FOLDER = tempfile.TemporaryDirectory()

_EXP = """#include <math.h>
#include <stddef.h>
void ml_evaluate_array(const double *x, double *y, size_t n) {
    for (size_t i = 0; i < n; i++) y[i] = exp(-0.5 * x[i]);
}"""
# Each server reads a count, evaluates the points that often, and answers with a line.
_FORTRAN = """program main
use ml
double precision :: x(30000), y(30000)
open(1, file='x', access='stream'); read(1) x
do
read(*, *, end=9) n
do i = 1, n; y = ml_evaluate(x); end do
print *, y(1); flush(6)
end do
9 end"""
_JULIA = """include("ml.jl"); x = read!("x", zeros(30000)); y = similar(x)
run!(y, x, n) = for _ in 1:n; y .= ml.evaluate.(x); end
for line in eachline(); run!(y, x, parse(Int, line)); println(y[1]); flush(stdout); end"""
_OCTAVE = """x = fread(fopen('x'), Inf, 'double');
while (n = fscanf(stdin, '%d', 'C')) for i = 1:n, y = ml(x); end; disp(y(1)); fflush(stdout); end"""


def served(target: str, repeats: int, *command: str) -> Job:
    """A job in another process, on the same core."""
    folder, suffix = Path(FOLDER.name), {"fortran": "f90", "julia": "jl", "matlab": "m"}[target]
    (folder / f"ml.{suffix}").write_text(mlpade.generate(R["double"], target))
    POINTS.tofile(folder / "x")
    if target == "fortran":
        (folder / "main.f90").write_text(_FORTRAN)
        subprocess.run(
            ["gfortran", "-O3", "-march=native", "ml.f90", "main.f90"], cwd=folder, check=True
        )
    pipe = subprocess.PIPE
    server: Any = subprocess.Popen(
        command, cwd=folder, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
    )

    def work() -> float:
        print(repeats, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    return Job(work, repeats * len(POINTS))


def in_cache(function: Callable[[Any], Any], dtype: Any = float) -> Job:
    """A function on the points."""
    return Job(partial(function, POINTS.astype(dtype)), len(POINTS))


def comparisons() -> Iterator[tuple[str, Job, str, Job, float]]:
    """Our code, what it is held against, and the least ratio."""
    in_c, peer = in_cache(load(R["double"], "c").evaluate), peer_job(0.75, 1)
    yield "c, single", in_cache(load(R["single"], "c").evaluate, np.float32), "c", in_c, 2
    faithful = in_cache(load(R["faithful"], "c").evaluate)
    yield "c, faithful", faithful, "the C library's `exp`", in_cache(compiled(_EXP).evaluate), 1.5
    yield "c, faithful", faithful, "the peer", peer, 1000
    for name, theirs, least in (("python", peer_job(0.75, 1, True), 6), ("numpy", peer, 50)):
        ours = job(load(R["faithful"], name).evaluate, name)
        yield f"{name}, faithful", ours, "the peer", theirs, least
    yield "fortran", served("fortran", 100, "./a.out"), "c", in_c, 1 / 3
    yield (
        "julia",
        served("julia", 100, "julia", "--startup-file=no", "-e", _JULIA),
        "c",
        in_c,
        1 / 3,
    )
    yield (
        "matlab, in Octave",
        served("matlab", 5, "octave-cli", "--eval", _OCTAVE),
        "the peer",
        peer,
        0,
    )
    os.environ["JAX_ENABLE_X64"] = "1"
    import jax
    import torch

    torch.set_num_threads(1)
    jitted, points = jax.jit(load(R["double"], "jax").evaluate), jax.numpy.asarray(POINTS)
    yield (
        "jax, under `jit`",
        Job(lambda: jitted(points).block_until_ready(), len(POINTS)),
        "the peer",
        peer,
        0,
    )
    eager = partial(load(R["double"], "torch").evaluate, torch.tensor(POINTS))
    yield "torch, uncompiled", Job(eager, len(POINTS)), "the peer", peer, 0


def rows() -> Iterator[list[object]]:
    """One for each comparison."""
    for name, ours, other, theirs, least in comparisons():
        ratio = paired(ours, theirs)
        expect(f"the speed of {name} over {other}", ratio.median, least=least)
        yield [name, figure(ratio.ours), other, ratio]


if __name__ == "__main__":
    print(machine())
    table(["Code", "ns a point", "Beside", "Speed-up"], rows())
    start, flags = time.perf_counter(), "generate --alpha 0.75 --precision faithful"
    subprocess.run(
        [sys.executable, "-m", "mlpade", *flags.split()], capture_output=True, check=True
    )
    expect(
        "the time to generate a faithful module", seconds := time.perf_counter() - start, most=10
    )
    print(f"\n`mlpade {flags}` takes {figure(seconds)} s.")
    finish()
