"""What a native of each language expects, beyond right values."""

import shutil

import numpy as np
import pytest
from languages import STRICT_C, execute, julia, library, octave, run_python
from modules import approximant, source
from scipy.special import erfcx

import mlpade

pytestmark = pytest.mark.tools
PRECISIONS = ["double", "single", "faithful"]


@pytest.mark.parametrize("precision", PRECISIONS)
def test_c_compiled_as_cpp_links_with_a_c_caller(precision, tmp_path):
    real = "float" if precision == "single" else "double"
    main = f"{real} ml_evaluate({real}); int main(void) {{ return ml_evaluate(0) != 1; }}"
    text = source("0.5", "1", "c", True, precision=precision)
    execute(tmp_path, "c++", "-std=c++11", *STRICT_C, "-c", "ml.cpp", ml_cpp=text)
    execute(tmp_path, "cc", "main.c", "ml.o", "-lm", main_c=main)
    execute(tmp_path, "./a.out")


def headers(precision):
    pairs = {"half": ("0.5", "1"), "other": ("0.75", "1")}
    return {
        f"{name}_h": mlpade.generate(
            approximant(*pair, precision=precision), "header", name=name, inverse=True
        )
        for name, pair in pairs.items()
    }


INCLUDES = '#include "half.h"\n#include "other.h"\n#include "half.h"\n'


@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("compiler", ["cc -std=c99", "c++ -std=c++11 -x c++", "clang -std=c99"])
def test_two_headers_share_a_file_and_one_serves_two_files(compiler, precision, tmp_path):
    second = INCLUDES + "double second(void) { return (double)half_evaluate(2); }\n"
    main = (
        INCLUDES
        + """#include <stdio.h>
        double second(void);
        int main(void) { printf("%.17g %.17g", second(), (double)other_evaluate(2)); }\n"""
    )
    files = headers(precision) | {"main_c": main, "second_c": second}
    execute(tmp_path, *compiler.split(), *STRICT_C, "-O2", "main.c", "second.c", "-lm", **files)
    found = list(map(float, execute(tmp_path, "./a.out").split()))
    truth = [erfcx(2), float(mlpade.reference(-2, "0.75"))]
    np.testing.assert_allclose(found, truth, rtol=3e-6 if precision == "single" else 2.5e-15)


@pytest.mark.skipif(not shutil.which("nvcc"), reason="no nvcc")
def test_headers_compile_as_cuda_device_code(tmp_path):
    files = {
        f"{p}_h": mlpade.generate(
            approximant("0.5", "1", precision=p), "header", name=p, inverse=True
        )
        for p in PRECISIONS
    }
    calls = " + ".join(f"{p}_inverse({p}_evaluate(x[0]))" for p in PRECISIONS)
    kernel = (
        "".join(f'#include "{p}.h"\n' for p in PRECISIONS)
        + f"__global__ void k(double *x) {{ x[0] = {calls}; }}\n"
    )
    execute(tmp_path, "nvcc", "-Werror", "all-warnings", "-ptx", "k.cu", k_cu=kernel, **files)
    assert "fma.rn.f64" in (tmp_path / "k.ptx").read_text()


def test_fortran_is_elemental(tmp_path):
    main = """program main
        use ml
        print *, ml_evaluate(2d0), ml_evaluate(reshape([2d0, 2d0], [1, 2])), twice([2d0])
        print *, ml_evaluate([double precision ::])
        contains
        elemental double precision function twice(x)
        double precision, intent(in) :: x
        twice = ml_evaluate(x)
        end function
        end"""
    files = {"ml_f90": source("0.5", "1", "fortran"), "main_f90": main}
    execute(
        tmp_path,
        "gfortran",
        "-std=f2008",
        "-Wall",
        "-Werror",
        "-fcheck=all",
        "ml.f90",
        "main.f90",
        **files,
    )
    np.testing.assert_allclose(
        np.array(execute(tmp_path, "./a.out").split(), float), [erfcx(2)] * 4, rtol=2.5e-15
    )


def test_julia_is_type_stable_allocates_nothing_and_broadcasts(tmp_path):
    script = """include("ml.jl"); using .ml
        fill_in(y, x) = (y .= evaluate.(x); y .= inverse.(y); nothing)
        x = 10 .* rand(30, 20); y = similar(x); fill_in(y, x)
        @assert (@allocated fill_in(y, x)) == 0 && y ≈ x
        for f in (evaluate, inverse), T in (Float64, Float32, Int, Rational{Int})
            @assert Base.return_types(f, (T,)) == [Float64]
        end
        @assert evaluate.(x) == map(evaluate, x) && evaluate.(0:1) == [1, evaluate(1.0)]
        y .= evaluate.(x[:, 1:1]); @assert y[:, end] == map(evaluate, x[:, 1])
        @assert (try evaluate.([1.0, -1.0]) catch e e end) isa DomainError"""
    julia(tmp_path, script, ml_jl=source("0.5", "1", "julia", True))


def test_matlab_keeps_any_shape_and_refuses_bad_input(tmp_path):
    script = """x = reshape(0:23, 2, 3, 4); x(5) = 1e30;
        assert(ml(x), erfcx(x), -3e-15); assert(ml(ml(x), 'inverse'), x, -1e-13);
        assert(size(ml(zeros(0, 3))), [0, 3]);
        assert(ml(int8(2)), ml(2)); assert(ml(single(2)), ml(2));
        fail('ml(-1)', 'x = -z'); fail('ml(1i)', 'real'); fail('ml(1, ''other'')', 'one of');"""
    octave(tmp_path, script, ml_m=source("0.5", "1", "matlab", True))


def slopes(pair, x):
    """The derivative of E(−x), by the contour integral."""
    return -mlpade.mittag_leffler_gradient(-np.array(x), *map(float, pair)).dz


def gradient_points(precision):
    top = 11 if precision == "single" else 90
    return np.r_[0, np.geomspace(1e-3, 1e4, 40), np.geomspace(1e4, 10.0**top, 40)].astype(
        np.float32 if precision == "single" else float
    )


GRADIENTS = pytest.mark.parametrize(
    ("pair", "precision", "rtol"),
    [
        (("0.75", "1"), "double", 1e-11),
        (("0.999", "0.999"), "double", 1e-11),
        (("0.75", "1"), "single", 1e-4),
        (("0.999", "0.999"), "single", 1e-4),
    ],
)


@GRADIENTS
def test_jax_has_right_gradients_under_jit_and_vmap(pair, precision, rtol):
    jax, x = library("jax"), gradient_points(precision)
    module = run_python(source(*pair, "jax", True, precision=precision))
    with jax.enable_x64(precision == "double"):
        for derivative in (jax.grad, jax.jacfwd):
            found = jax.jit(jax.vmap(derivative(module.evaluate)))(x)
            np.testing.assert_allclose(found, slopes(pair, x.tolist()), rtol=rtol)
        ends = np.array([np.finfo(x.dtype).max, np.inf], x.dtype)
        np.testing.assert_array_equal(jax.vmap(jax.grad(module.evaluate))(ends), 0)
        round_trip = jax.vmap(jax.grad(lambda v: module.inverse(module.evaluate(v))))
        np.testing.assert_allclose(round_trip(x[:30]), 1, rtol=1e3 * rtol)


@GRADIENTS
def test_torch_has_right_gradients_under_vmap(pair, precision, rtol):
    torch, x = library("torch"), gradient_points(precision)
    module = run_python(source(*pair, "torch", True, precision=precision))
    found = torch.func.vmap(torch.func.grad(module.evaluate))(torch.tensor(x))
    np.testing.assert_allclose(found, slopes(pair, x.tolist()), rtol=rtol)
    points = torch.tensor(x[:30], requires_grad=True)
    module.inverse(module.evaluate(points)).sum().backward()
    np.testing.assert_allclose(points.grad, 1, rtol=1e3 * rtol)
    assert module.evaluate(torch.empty(3, device="meta")).device.type == "meta"
    compiled = torch.compile(module.evaluate, backend="aot_eager", fullgraph=True)
    assert torch.equal(compiled(torch.tensor(x)), module.evaluate(torch.tensor(x)))


def test_a_double_module_computes_float32_input_in_double_or_refuses():
    jax, torch, x = library("jax"), library("torch"), np.float32([2.1, 2e19])
    in_jax, in_torch = (run_python(source("0.5", "1", t)).evaluate for t in ("jax", "torch"))
    with jax.enable_x64(True):
        for found in (in_jax(x), in_torch(torch.tensor(x))):
            np.testing.assert_allclose(found, erfcx(x.astype(float)), rtol=2.5e-15)
    with jax.enable_x64(False), pytest.raises(TypeError, match="jax_enable_x64"):
        in_jax(x)
