"""Making, loading and measuring generated modules."""

import ctypes
import functools
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mlpade
from mlpade.derive.approximant import derivation_of

TARGETS = ("python", "numpy", "c")
approximant = functools.cache(mlpade.approximant)


def derived(*pair, **choice):
    return derivation_of(approximant(*pair, **choice))


@functools.cache
def source(alpha, beta, target="python", inverse=False, **choice):
    return mlpade.generate(approximant(alpha, beta, **choice), target, inverse=inverse)


def run_python(text):
    names = {}
    exec(text, names)
    return SimpleNamespace(**names)


def compile_c(text, *flags, compiler="cc"):
    if not shutil.which(compiler):
        pytest.skip(f"no {compiler}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ml.c").write_text(text)
        strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
        subprocess.run(
            [compiler, *strict, *flags, "ml.c", "-o", "ml.so", "-lm"], cwd=folder, check=True
        )
        return ctypes.CDLL(f"{folder}/ml.so")


def on_arrays(text, target, name="evaluate", flags=("-O2",)):
    """One function of a module, from an array to an array."""
    if target != "c":
        function = getattr(run_python(text), name)
        return function if target == "numpy" else lambda x: np.array([function(v) for v in x])
    function = getattr(compile_c(text, *flags), f"ml_{name}_array")

    def in_place(x):
        y = np.array(x, float)
        pointer = ctypes.c_void_p(y.ctypes.data)
        function(pointer, pointer, ctypes.c_size_t(len(y)))
        return y

    return in_place


def claims(text):
    """The measured error and the proved bound in a header."""
    return tuple(map(float, re.search(r"measured (\S+), proved bound (\S+)\.", text).groups()))


@functools.cache
def samples(alpha, beta):
    """Seeded x over all exponents, and the reference there where it is a normal double."""
    draw = np.random.default_rng(1)
    spans = [draw.uniform(-3, 3, 150), draw.uniform(0, 2, 150), draw.uniform(-320, 308, 80)]
    points = [*10 ** np.concatenate(spans), 0.0, 1e19, 1e20, 1.1e20, sys.float_info.max]
    pairs = ((x, mlpade.reference(-x, alpha, beta, digits=25)) for x in points)
    return tuple(zip(*((x, y) for x, y in pairs if y >= sys.float_info.min), strict=True))


def worst_error(function, alpha, beta):
    x, truth = samples(alpha, beta)
    values = function(np.array(x)).tolist()
    return np.max([float(abs((t - y) / t)) for y, t in zip(values, truth, strict=True)])
