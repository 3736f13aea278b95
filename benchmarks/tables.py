"""Tables in C beside SciPy, glibc and Boost: speed, and the worst error in units in the last place.

Usage: python benchmarks/tables.py [FORMULA ...]. Boost is left out if its headers are absent.
"""

import ctypes
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import mpmath
import numpy as np
from scipy import special

import mlpade
from mlpade.codegen.check.prove import check
from mlpade.derive.function.given.second_opinion import as_typed

POINTS, MEASURED_POINTS, LINE, HALF = 100_000, 1500, "-inf,inf", "0,inf"


class Case(NamedTuple):
    """A formula on its domain, the range that is timed, and each peer's way to compute it."""

    formula: str
    on: str
    timed: tuple[float, float]
    scipy: object = None
    glibc: str = ""
    boost: str = ""


CASES = [
    Case("erf(x)", LINE, (-6, 6), special.erf, "erf(x)", "erf(x)"),
    Case("erfc(x)", LINE, (-6, 26), special.erfc, "erfc(x)", "erfc(x)"),
    Case("erfcx(x)", LINE, (-5, 50), special.erfcx),
    Case("gamma(x)", HALF, (0.01, 170), special.gamma, "tgamma(x)", "tgamma(x)"),
    Case("loggamma(x)", HALF, (0.01, 100), special.gammaln, "lgamma(x)", "lgamma(x)"),
    Case("digamma(x)", HALF, (0.01, 100), special.digamma, "", "digamma(x)"),
    Case("expint(1,x)", HALF, (0.01, 50), special.exp1, "", "expint(1, x)"),
    Case("besselk(0,x)", HALF, (0.01, 50), special.k0, "", "cyl_bessel_k(0, x)"),
    Case("log(1-exp(-x))", HALF, (0.01, 30), None, "x < M_LN2 ? log(-expm1(-x)) : log1p(-exp(-x))"),
    Case("besselj(0,x)", "0,100", (0, 100), special.j0, "j0(x)", "cyl_bessel_j(0, x)"),
    Case("LambertW(x)", "-1/E,inf", (-0.367, 100), special.lambertw, "", "lambert_w0(x)"),
    Case("polylog(2,x)", "-1,1", (-1, 1), lambda x: special.spence(1 - x)),
    Case(
        "loggamma(1+x)", "-0.5,1.5", (-0.5, 1.5), lambda x: special.gammaln(1 + x), "lgamma(1 + x)"
    ),
    Case(
        "log(erfc(-x/sqrt(2))/2)", LINE, (-30, 8), special.log_ndtr, "log(erfc(-x*M_SQRT1_2) / 2)"
    ),
    Case("x/2*(1+erf(x/sqrt(2)))", LINE, (-8, 8), None, "x / 2 * erfc(-x * M_SQRT1_2)"),
    Case("x*tanh(log(1+exp(x)))", LINE, (-20, 20), None, "x * tanh(log1p(exp(x)))"),
    Case("LambertW(exp(x))", LINE, (-20, 100), special.wrightomega),
    Case("log(besseli(0,x))", LINE, (0.01, 100), lambda x: np.log(special.i0e(x)) + x),
]

LOOP = """{includes}
extern "C" void ml_evaluate_array(const double *xs, double *y, size_t n)
{{ for (size_t i = 0; i < n; i++) {{ double x = xs[i]; y[i] = {value}; }} }}
"""
BOOST = "#include <boost/math/special_functions.hpp>"


def compiled(text: str, compiler: str, ending: str):
    """The array function of some source, for NumPy; None if the source does not compile."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"ml.{ending}").write_text(text)
        command = [
            compiler,
            "-O3",
            "-march=native",
            "-shared",
            "-fPIC",
            f"ml.{ending}",
            "-o",
            "ml.so",
        ]
        if subprocess.run([*command, "-lm"], cwd=folder, capture_output=True).returncode:
            return None
        function = ctypes.CDLL(f"{folder}/ml.so").ml_evaluate_array

    def on_array(x):
        y = np.empty_like(x)
        function(*(ctypes.c_void_p(a.ctypes.data) for a in (x, y)), ctypes.c_size_t(len(x)))
        return y

    return on_array


def peers_of(case: Case) -> dict:
    found = {"SciPy": case.scipy}
    for name, includes, value in [
        ("glibc", "#include <math.h>", case.glibc),
        ("Boost", BOOST, case.boost and f"boost::math::{case.boost}"),
    ]:
        found[name] = value and compiled(LOOP.format(includes=includes, value=value), "c++", "cpp")
    return found


def worst_ulps(function, x, truths) -> str:
    values = np.real(function(x)).tolist()
    errors = (abs(y - t) / math.ulp(float(t)) for y, t in zip(values, truths, strict=True) if t)
    worst = float(max(errors))
    return f"{worst:.2f}" if worst < 10 else f"{worst:,.0f}" if worst < 1e4 else f"{worst:.0e}"


def row(case: Case, ratios: list[float]) -> list[object]:
    start = time.perf_counter()
    found = mlpade.tabulate(case.formula, case.on)
    text, built = mlpade.generate(found, "c"), time.perf_counter()
    check(text)
    seconds = built - start, time.perf_counter() - built
    ours, rows = compiled(text, "cc", "c"), int(text.split("a table of ")[1].split()[0])
    shuffled = np.random.default_rng(0).uniform(*case.timed, POINTS)
    ordered, few = np.sort(shuffled), shuffled[:MEASURED_POINTS].copy()
    with mpmath.workprec(200):
        truths = [mpmath.re(as_typed(case.formula, x, 200)) for x in few.tolist()]
        cells, speeds = [], []
        for peer in peers_of(case).values():
            if peer:
                on_sorted, on_shuffled = (
                    paired(
                        Job(lambda x=x: ours(x), POINTS), Job(lambda x=x, f=peer: f(x), POINTS), 15
                    )
                    for x in (ordered, shuffled)
                )
                speeds.append((on_sorted.median, on_sorted.ours, on_shuffled.ours))
                times = f"{figure(on_sorted.median)}×, {figure(on_shuffled.median)}×"
            cells.append(f"{worst_ulps(peer, few, truths)}; {times}" if peer else "")
        error = max(found.error, float(worst_ulps(ours, few, truths)))
    least, *nanoseconds = min(speeds)
    ratios.append(least)
    expect(f"the speed of {case.formula}", least, least=1)
    for name, value, most in [
        ("rows", rows, 600),
        ("error", error, 0.6),
        ("bound", found.bound, 0.75),
        ("seconds to generate", seconds[0], 60),
        ("seconds to check", seconds[1], 30),
    ]:
        expect(f"the {name} of {case.formula}", value, most=most)
    ends = " to ".join(f"{end:g}" for end in case.timed)
    own = rows, f"{error:.2f}; {found.bound:.2f}", "; ".join(f"{s:.0f}" for s in seconds)
    return [f"`{case.formula}`", *own, ends, ", ".join(f"{t:.1f}" for t in nanoseconds), *cells]


if __name__ == "__main__":
    print(machine())
    heads = ["Formula", "Rows", "Error; bound", "Seconds: made; checked", "Timed on", "ns"]
    ratios: list[float] = []
    chosen = [case for case in CASES if case.formula in sys.argv[1:]] or CASES
    table([*heads, "SciPy", "glibc", "Boost"], (row(case, ratios) for case in chosen))
    median, least = figure(statistics.median(ratios)), figure(min(ratios))
    print(f"\nOver the fastest peer, on sorted points: {median}× in the median, at least {least}×.")
    expect("the median speed", statistics.median(ratios), least=2.5)
    finish()
