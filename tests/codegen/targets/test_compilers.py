"""Proved code keeps its bound under any flags, or refuses to compile."""

import math
import platform
import re
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
from languages import STRICT_C, absent, execute
from modules import claims, samples, source
from scipy.special import erfcx

import mlpade

pytestmark = pytest.mark.tools
RECOMMENDED = "-O3 -march=native"
# Intel's compiler exists for the x86 alone.
INTEL = [f"icx {RECOMMENDED}", "icx -O2"] if platform.machine() == "x86_64" else []
KEEPING = [f"clang {RECOMMENDED}", f"clang {RECOMMENDED} -freciprocal-math", *INTEL]
UNSAFE = ["cc -Ofast", "cc -O3 -funsafe-math-optimizations", "clang -O3 -ffast-math"]
MAIN = """#include "ml.{}"
#include <stdio.h>
int main(void) {{
    double x[2048], y[2048];
    int n = (int)fread(x, 8, 2048, fopen("x", "rb"));
    for (int i = 0; i < n; i++) y[i] = ml_evaluate(x[i]);
    for (int i = 0; i < n; i++) printf("%a ", y[i]);
}}
"""


def compiled(folder, command, text, ending, main=None):
    if not shutil.which(command.split()[0]):
        absent(command.split()[0])
    (folder / f"ml.{ending}").write_text(text)
    (folder / "main.c").write_text(main or MAIN.format(ending))
    words = [*command.split(), "main.c", "-lm"]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("target", ["c", "header"])
@pytest.mark.parametrize("precision", ["double", "faithful"])
@pytest.mark.parametrize("command", KEEPING)
def test_a_compiler_that_would_regroup_keeps_the_bound(command, precision, target, tmp_path):
    text, (x, truth) = source("0.75", "1", target, precision=precision), samples("0.75", "1")
    done = compiled(tmp_path, command, text, target[0])
    assert done.returncode == 0, done.stderr
    np.array(x).tofile(tmp_path / "x")
    found = map(float.fromhex, execute(tmp_path, "./a.out").split())
    ulps = re.search(r"ulps=(\S+)", text)
    with mpmath.workdps(30):
        for y, t in zip(found, truth, strict=True):
            assert abs(y - t) <= (float(ulps[1]) * math.ulp(t) if ulps else claims(text)[1] * t)


@pytest.mark.parametrize("target", ["c", "header"])
@pytest.mark.parametrize("command", UNSAFE)
def test_unsafe_flags_are_refused_with_the_cure(command, target, tmp_path):
    done = compiled(tmp_path, command, source("0.75", "1", target), target[0])
    assert done.returncode and "compile without" in done.stderr


def test_a_header_leaves_the_settings_of_its_includer_alone(tmp_path):
    main = '#include "ml.h"\ndouble third(double x) { return x / 3; }\n'
    command = "clang -O2 -freciprocal-math -S -emit-llvm"
    assert not compiled(tmp_path, command, source("0.75", "1", "header"), "h", main).returncode
    assert "fmul arcp" in (tmp_path / "main.ll").read_text()


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("target", ["c", "header"])
def test_free_c_has_no_warning_under_clang(target, precision, tmp_path):
    main = f'#include "ml.{target[0]}"\n'
    text = mlpade.generate_free(target, precision=precision)
    done = compiled(
        tmp_path,
        f"clang -std=c99 {' '.join(STRICT_C)} -c -Qunused-arguments",
        text,
        target[0],
        main,
    )
    assert done.returncode == 0, done.stderr


def test_fortran_keeps_a_long_array_off_the_stack_and_says_what_it_needs(tmp_path):
    main = """program main
        use ml
        double precision, allocatable :: x(:)
        allocate(x(3000000), source=2d0)
        print *, maxval(ml_evaluate(x))
        end"""
    text = source("0.5", "1", "fortran", True)
    flags = ["-O2", "-fstack-arrays", "ml.f90", "main.f90"]
    execute(tmp_path, "gfortran", *flags, ml_f90=text, main_f90=main)
    assert float(execute(tmp_path, "./a.out")) == pytest.approx(erfcx(2), rel=3e-15, abs=0)
    assert max(map(len, text.splitlines())) <= 132 and "-Ofast" in text


@pytest.mark.parametrize("target", ["c", "header"])
@pytest.mark.parametrize(
    ("flag", "words"),
    [("-fsingle-precision-constant", "constants_must_be_doubles")]
    + [(f"-mfpmath={unit}", "-mfpmath=sse") for unit in ("both", "387") if INTEL],
)
def test_arithmetic_of_another_width_is_refused(flag, words, target, tmp_path):
    text = source("0.75", "1", target, precision="faithful")
    done = compiled(tmp_path, f"gcc -O2 {flag}", text, target[0])
    assert done.returncode and words in done.stderr


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("compiler", ["gcc -std=c99", "clang -std=c99", "g++ -x c++"])
def test_a_loop_with_a_square_root_vectorises_with_the_recommended_flags(
    compiler, precision, tmp_path
):
    function = mlpade.Expansions.of("1/sqrt(1 + x)/(2 + x)")
    for text in (
        mlpade.generate(mlpade.approximant(function, precision=precision), "c"),
        source("0.75", "0.75", "c", True, precision=precision),
    ):
        command = f"{compiler} {' '.join(STRICT_C)} {RECOMMENDED} -Wno-unused-command-line-argument"
        done = compiled(tmp_path, f"{command} -S", text, "c", '#include "ml.c"\n')
        assert done.returncode == 0, done.stderr
        assert re.search(r"sqrtp[sd]|fsqrt\s+v", (tmp_path / "main.s").read_text())


def test_a_loop_that_calls_the_library_does_not_claim_to_vectorise():
    function = mlpade.Expansions.of("(1 + x)**(-1/3)/(2 + x)")
    text = mlpade.generate(mlpade.approximant(function), "c")
    assert "so it vectorises" not in text and "but it calls log and pow" in text
