"""Running a generated module with its language's own tools. A test skips if they are absent."""

import ctypes
import shutil
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

WITHOUT_TOOLS = ("python", "numpy", "c")
WITH_TOOLS = ("header", "fortran", "julia", "matlab", "jax", "torch")
EVERY_TARGET = [*WITHOUT_TOOLS, *(pytest.param(t, marks=pytest.mark.tools) for t in WITH_TOOLS)]
# Each target in double and, among the slow tests, in single, which plain Python lacks.
EVERY_PRECISION = [
    pytest.param(
        target,
        precision,
        marks=[pytest.mark.tools] if target in WITH_TOOLS else slowness,
    )
    for target in WITHOUT_TOOLS + WITH_TOOLS
    for precision, slowness in (("double", []), ("single", [pytest.mark.slow]))
    if (target, precision) != ("python", "single")
]
STRICT_C = ["-pedantic", "-Wall", "-Wextra", "-Werror", "-Wdouble-promotion"]


def absent(name):
    """In CI, conftest.py turns this into a failure."""
    pytest.skip(f"no {name}")


def library(name):
    try:
        return __import__(name)
    except ImportError:
        absent(name)


def execute(folder, *command, **files):
    """Write files, whose names have _ for the dot, and run a command beside them."""
    if "/" not in command[0] and not shutil.which(command[0]):
        absent(command[0])
    for name, text in files.items():
        Path(folder, ".".join(name.rsplit("_", 1))).write_text(text)
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def julia(folder, script, **files):
    return execute(folder, "julia", "--startup-file=no", "-e", script, **files)


def octave(folder, script, **files):
    """Any use of an extension of Octave's own, in the given files, is an error."""
    strict = "warning('error', 'Octave:language-extension'); __parse_file__('ml.m');"
    script = f"{strict} warning('off', 'Octave:language-extension'); {script}"
    return execute(
        folder, "octave-cli", "--no-init-file", "--no-history", "--eval", script, **files
    )


def run_python(text):
    names = {}
    exec(text, names)
    return SimpleNamespace(**names)


def compile_c(text, *flags, compiler="cc", **files):
    with tempfile.TemporaryDirectory() as folder:
        strict = ["-std=c99", *STRICT_C, "-Wmissing-prototypes", "-shared", "-fPIC"]
        execute(folder, compiler, *strict, *flags, "ml.c", "-o", "ml.so", "-lm", ml_c=text, **files)
        return ctypes.CDLL(f"{folder}/ml.so")


# Each runs one function on columns of arguments, and gives a column of results.


def _python(text, name, columns, flags):
    return np.array(list(map(getattr(run_python(text), name), *columns.tolist())))


def _numpy(text, name, columns, flags):
    return getattr(run_python(text), name)(*columns)


def _jax(text, name, columns, flags):
    jax = library("jax")
    with jax.enable_x64(columns.dtype == float):
        return np.asarray(jax.jit(getattr(run_python(text), name))(*columns))


def _torch(text, name, columns, flags):
    tensors = library("torch").tensor(columns)
    return getattr(run_python(text), name)(*tensors).numpy()


def _c(text, name, columns, flags):
    if len(columns) > 1:
        return _header(text, name, columns, flags)
    y = columns[0].copy()
    pointer = ctypes.c_void_p(y.ctypes.data)
    getattr(compile_c(text, *flags), f"ml_{name}_array")(pointer, pointer, ctypes.c_size_t(len(y)))
    return y


def _header(text, name, columns, flags):
    real, y = "double" if columns.dtype == float else "float", np.empty_like(columns[0])
    arguments = ", ".join(f"x[i + {k} * n]" for k in range(len(columns)))
    first = f"void loop(const {real} *x, {real} *y, int n)"
    loop = f"{first}; {first} {{ for (int i = 0; i < n; i++) y[i] = ml_{name}({arguments}); }}"
    compiled = compile_c(f'#include "ml.h"\n{loop}\n', *flags, ml_h=text)
    compiled.loop(*(ctypes.c_void_p(a.ctypes.data) for a in (columns, y)), len(y))
    return y


def _through_files(run):
    def runner(text, name, columns, flags):
        with tempfile.TemporaryDirectory() as folder:
            columns.tofile(Path(folder, "x"))
            run(folder, text, name, *columns.shape, columns.itemsize)
            return np.fromfile(Path(folder, "y"), columns.dtype)

    return runner


def _fortran(folder, text, name, count, size, width):
    main = f"""program main
        use ml
        real({width}) :: x({size}, {count})
        open(1, file='x', access='stream')
        open(2, file='y', access='stream')
        read(1) x
        write(2) ml_{name}({", ".join(f"x(:, {k + 1})" for k in range(count))})
        end"""
    strict = ["-std=f2008", "-Wall", "-Wextra", "-Werror", "-O3", "-march=native"]
    execute(folder, "gfortran", *strict, "ml.f90", "main.f90", ml_f90=text, main_f90=main)
    execute(folder, "./a.out")


def _julia(folder, text, name, count, size, width):
    real = f"Float{8 * width}"
    script = f"""include("ml.jl"); x = read!("x", zeros({real}, {size}, {count}))
        write("y", broadcast(ml.{name}, (x[:, k] for k in 1:{count})...)::Vector{{{real}}})"""
    julia(folder, script, ml_jl=text)


def _matlab(folder, text, name, count, size, width):
    real = "double" if width == 8 else "single"
    arguments = [f"x(:, {k + 1})" for k in range(count)] + [f"'{name}'"] * (name != "evaluate")
    script = f"""x = fread(fopen('x'), [{size}, {count}], '*{real}');
        y = ml({", ".join(arguments)});
        assert(isa(y, '{real}')); fwrite(fopen('y', 'w'), y, '{real}'); fclose('all');"""
    octave(folder, script, ml_m=text)


_RUNNERS = {
    "python": _python,
    "numpy": _numpy,
    "jax": _jax,
    "torch": _torch,
    "c": _c,
    "header": _header,
}
_RUNNERS |= {f.__name__[1:]: _through_files(f) for f in (_fortran, _julia, _matlab)}


def on_arrays(text, target, name="evaluate", flags=("-O2",)):
    """One function of a module, from arrays to an array."""
    dtype = np.float32 if "precision=single" in text else float

    def function(*arguments):
        columns = np.ascontiguousarray(np.broadcast_arrays(*arguments), dtype)
        return _RUNNERS[target](text, name, columns, flags)

    return function
