"""`mlpade.jax` and `mlpade.torch`, against the power series differentiated in mpmath."""

import functools
import importlib
import itertools
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from languages import library
from numpy.testing import assert_allclose
from oracles import series_gradient
from scipy.special import erfcx

pytestmark = pytest.mark.tools
POINTS = np.array(
    [
        (z, *pair)
        for z in (0, -0.1, -3, -9, 0.01, 2)
        for pair in ((1, 1), (0.75, 0.75), (1, 0.5), (1.5, 1), (2, 2), (0.7, 4), (1.3, 0.1))
    ]
)


@functools.cache
def truths():
    """Values, gradients and Hessians."""

    def at(point):
        def derivative(*axes):
            def series(z, alpha, beta):
                return mpmath.fsum(z**k * mpmath.rgamma(beta + k * alpha) for k in range(count))

            return float(mpmath.diff(series, tuple(point), [axes.count(k) for k in range(3)]))

        count = 20 if abs(point[0]) < 1 else 170
        second = {
            axes: derivative(*axes) for axes in itertools.combinations_with_replacement(range(3), 2)
        }
        hessian = [[second[min(i, j), max(i, j)] for j in range(3)] for i in range(3)]
        return derivative(), [derivative(k) for k in range(3)], hessian

    with mpmath.workdps(30):
        return [np.array(part) for part in zip(*map(at, POINTS.tolist()), strict=True)]


def assert_derivatives(found, tolerances):
    scale = abs(truths()[0])
    for ours, truth, tolerance in zip(found, truths(), tolerances, strict=False):
        ours, truth = (np.reshape(np.asarray(v), (len(POINTS), -1)) for v in (ours, truth))
        scale = np.maximum(scale, abs(truth).max(axis=1))
        assert (abs(ours - truth).max(axis=1) <= tolerance * scale).all()


def ours(name):
    return library(name), importlib.import_module(f"mlpade.{name}").mittag_leffler


@pytest.mark.parametrize("double", [True, False])
def test_jax_has_right_derivatives_under_jit_and_vmap(double):
    jax, function = ours("jax")

    def f(point):
        return function(*point)

    with jax.enable_x64(double):
        forms = (f, jax.grad(f), jax.hessian(f)) if double else (f, jax.jacfwd(f))
        found = [jax.jit(jax.vmap(form))(POINTS) for form in forms]
        assert found[0].dtype == ("float64" if double else "float32")
    assert_derivatives(found, (1e-12, 1e-9, 1e-7) if double else (1e-4, 1e-3))


@pytest.mark.parametrize("double", [True, False])
def test_torch_has_right_derivatives_under_vmap(double):
    torch, function = ours("torch")

    def f(point):
        return function(*point)

    points, grad = torch.tensor(POINTS if double else np.float32(POINTS)), torch.func.grad
    forms = (f, grad(f), torch.func.jacrev(grad(f))) if double else (f, grad(f))
    found = [torch.func.vmap(form)(points) for form in forms]
    assert found[0].dtype == points.dtype
    assert_derivatives(found, (1e-12, 1e-9, 1e-7) if double else (1e-4, 1e-3))


Z = np.float32([0, -1e-30, -1e30, -3e38, -np.inf, 3, -400])[:, None]
ALPHA = np.float32([0.4, 0.5, 1, 1.5, 1.95])


def test_no_nan_leaks_into_a_gradient_in_jax():
    jax, function = ours("jax")
    grad = jax.grad(lambda *v: function(*v).sum(), (0, 1, 2))
    assert all(np.isfinite(part).all() for part in grad(Z, ALPHA, 1.0))
    assert np.isnan(function(-1, np.array([0, 2.1, 1, 1]), np.array([1, 1, -3, 31]))).all()
    assert_allclose(function(np.arange(-3, 0), 0.5), erfcx([3, 2, 1]), rtol=1e-5)
    assert function(np.empty((0, 2)), 0.5).shape == (0, 2)
    assert "callback" not in str(jax.make_jaxpr(function)(1.0, 1.0))
    with pytest.raises(TypeError, match="complex"):
        function(1j, 0.5)


def test_jax_takes_more_points_than_a_block():
    x = np.linspace(0, 9, 300_001)
    found = ours("jax")[1](-x, np.array([[0.5], [1]]))
    assert_allclose(found, [erfcx(x), np.exp(-x)], rtol=1e-5)


def test_no_nan_leaks_into_a_gradient_in_torch():
    torch, function = ours("torch")
    inputs = [torch.tensor(v, requires_grad=True) for v in (Z, ALPHA, 1.0)]
    function(*inputs).sum().backward()
    assert all(v.grad.isfinite().all() for v in inputs)
    assert function(-1, torch.tensor([0, 2.1, 1, 1]), torch.tensor([1, 1, -3, 31])).isnan().all()
    assert_allclose(function(torch.tensor(-2.1, dtype=float), 0.5), erfcx(2.1), rtol=1e-13)
    assert function(torch.empty(0, 2), 0.5).shape == (0, 2)
    assert function(torch.empty(3, device="meta"), torch.tensor(0.5)).device.type == "meta"


WITH_GAMMA = [(-2.5, 0.75, 1, 1.2), (-0.1, 0.6, 0.2, 3), (-7, 0.95, 0.7, 0.7), (0, 1, 2, 1)]


@pytest.fixture(params=["cpu", "printed"])
def torch_on(request, monkeypatch):
    """The second is what any other device runs."""
    torch, function = ours("torch")
    if request.param == "printed":
        module = sys.modules["mlpade.torch"]

        def printed(has_slopes, arguments):
            found = module._printed(has_slopes, arguments)
            return found if has_slopes else found[None]

        monkeypatch.setattr(module, "_on_cpu", printed)
    return torch, function


def assert_gradient_with_gamma(value, slopes):
    truth = np.array([series_gradient(*case).real for case in WITH_GAMMA]).T
    assert_allclose(value, truth[0], rtol=1e-12)
    assert_allclose(np.array(slopes), truth[1:], rtol=1e-9, atol=1e-12)


def test_jax_has_gamma_and_its_gradient():
    jax, function = ours("jax")
    with jax.enable_x64(True):
        columns = np.array(WITH_GAMMA).T
        slopes = jax.grad(lambda *v: function(*v).sum(), range(4))(*columns)
        assert_gradient_with_gamma(function(*columns), slopes)


def test_torch_has_gamma_and_its_gradient(torch_on):
    torch, function = torch_on
    columns = [column.requires_grad_() for column in torch.tensor(np.array(WITH_GAMMA).T)]
    value = function(*columns)
    assert_gradient_with_gamma(value.detach(), torch.autograd.grad(value.sum(), columns))
    assert function(torch.tensor([1.0, -1]), torch.tensor([0.5, 1.5]), 1, 2).isnan().all()


def test_a_dropped_nan_and_a_huge_value_leave_the_gradient_finite_in_jax():
    jax, function = ours("jax")
    with jax.enable_x64(True):
        dropped = jax.grad(lambda a: function(np.array([-1, np.nan]), a)[0])(0.7)
        assert_allclose(dropped, series_gradient(-1, 0.7, 1, 1)[2].real, rtol=1e-10)
        assert_allclose(jax.grad(function)(705.0, 1.0), np.exp(705), rtol=1e-10)


def test_a_dropped_nan_and_a_huge_value_leave_the_gradient_finite_in_torch(torch_on):
    torch, function = torch_on
    alpha, z = (torch.tensor(v, dtype=float, requires_grad=True) for v in (0.7, 705))
    function(torch.tensor([-1, np.nan], dtype=float), alpha)[0].backward()
    assert_allclose(alpha.grad, series_gradient(-1, 0.7, 1, 1)[2].real, rtol=1e-10)
    function(z, 1).backward()
    assert_allclose(z.grad, np.exp(705), rtol=1e-10)
    assert torch.autograd.grad(function(z, 0.5), z)[0] == np.inf


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_torch_has_forward_derivatives_and_a_hessian():
    torch, function = ours("torch")
    point = torch.tensor(POINTS[16])
    assert_allclose(torch.func.jacfwd(lambda p: function(*p))(point), truths()[1][16], rtol=1e-9)
    assert_allclose(torch.func.hessian(lambda p: function(*p))(point), truths()[2][16], rtol=1e-7)


def test_the_result_stays_on_the_device_of_its_input():
    torch, function = ours("torch")
    z = torch.tensor([-1.0])
    with torch.device("meta"):
        assert_allclose(function(z, 0.5), [erfcx(1)], rtol=1e-6)


def test_jax_exports_with_a_dynamic_size():
    jax, function = ours("jax")
    shape = jax.ShapeDtypeStruct(jax.export.symbolic_shape("n"), np.float32)
    exported = jax.export.export(jax.jit(lambda z: function(z, 0.5)))(shape)
    for x in (np.float32([1]), np.arange(5, dtype=np.float32)):
        assert_allclose(exported.call(-x), erfcx(x), rtol=1e-5)


def test_torch_exports_with_a_dynamic_size():
    torch, function = ours("torch")

    class Model(torch.nn.Module):
        def forward(self, z):
            return function(z, 0.5)

    sizes = ({0: torch.export.Dim("n")},)
    exported = torch.export.export(Model(), (-torch.ones(3),), dynamic_shapes=sizes)
    assert "mlpade::" not in str(exported.graph) and "ops.mlpade" not in str(exported.graph)
    assert_allclose(exported.module()(-torch.arange(7.0)), erfcx(np.arange(7)), rtol=1e-5)


def test_torch_compiles_once_for_all_sizes():
    torch, function = ours("torch")
    graphs, counts = [], set()

    def backend(graph, inputs):
        graphs.append(graph)
        return torch._dynamo.lookup_backend("aot_eager")(graph, inputs)

    compiled = torch.compile(function, backend=backend, dynamic=True, fullgraph=True)
    for size in (7, 50, 4000):
        z = torch.full((size,), -1.0, dtype=float)
        alpha = torch.tensor(0.7, dtype=float, requires_grad=True)
        compiled(z, alpha).mean().backward()
        assert_allclose(alpha.grad, series_gradient(-1, 0.7, 1, 1)[2].real, rtol=1e-10)
        counts.add(len(graphs))
    assert len(counts) == 1 and graphs


def transforms(torch):
    """Each takes a function of one number, and gives it or its derivative; with that order."""
    func = torch.func
    return {
        "compile": (lambda f: torch.compile(f, backend="aot_eager", fullgraph=True), 0),
        "vmap": (lambda f: lambda a: func.vmap(f)(torch.stack([a, a])).mean(), 0),
        "grad": (func.grad, 1),
        "jacrev": (func.jacrev, 1),
        "jacfwd": (func.jacfwd, 1),
    }


NAMES = ["compile", "vmap", "grad", "jacrev", "jacfwd"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("outer", "inner"), list(itertools.product(NAMES, NAMES)))
def test_each_pair_of_torch_transforms_is_right(outer, inner):
    torch, function = ours("torch")
    torch.compiler.reset()
    (first, order), (second, more) = (transforms(torch)[name] for name in (inner, outer))
    if inner == "compile":  # PyTorch runs it uncompiled inside a transform
        first = functools.partial(torch.compile, backend="aot_eager")
    z, alpha, beta = torch.tensor(POINTS[15])
    found = second(first(lambda a: function(z, a, beta)))(alpha)
    assert_allclose(found, truths()[order + more][(15, *[1] * (order + more))], rtol=1e-7)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_dual_tensor_has_its_tangent_or_is_refused_by_a_compiled_function():
    torch, function = ours("torch")
    forward, (z, alpha, beta) = torch.autograd.forward_ad, torch.tensor(POINTS[15])
    compiled = torch.compile(function, backend="aot_eager")
    with forward.dual_level():
        dual = forward.make_dual(alpha, torch.ones_like(alpha))
        assert_allclose(forward.unpack_dual(function(z, dual, beta)).tangent, truths()[1][15, 1])
        with pytest.raises(NotImplementedError, match="jvp inside"):
            compiled(z, dual, beta)


def test_jax_gives_the_same_digits_with_a_gradient_as_without():
    jax, function = ours("jax")
    points = [(-x, a, a * c, c) for x in (1e3, 1e6, 1e9) for a in (0.95, 0.999) for c in (1.5, 3.0)]
    with mpmath.workdps(40):  # the asymptotic series, whose exponential part is negligible
        truth = [
            float(
                mpmath.fsum(
                    mpmath.binomial(-c, k) * (-z) ** (-c - k) * mpmath.rgamma(b - a * (c + k))
                    for k in range(12)
                )
            )
            for z, a, b, c in (map(mpmath.mpf, point) for point in points)
        ]
    with jax.enable_x64(True):
        both = jax.jit(jax.value_and_grad(function, range(4)))
        assert_allclose([both(*point)[0] for point in points], truth, rtol=1e-11)


def test_importing_mlpade_loads_neither_library():
    script = "import sys; from mlpade import *; print({'jax', 'torch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"set()"


def test_jax_has_no_finite_slope_where_the_value_is_not_finite_unless_that_is_dropped():
    jax, function = ours("jax")
    z, alpha = np.array([-1, -1, np.nan, 1e3], "f"), np.array([0.5, 2.1, 0.5, 0.5], "f")
    for slope in (jax.grad, jax.jacfwd):
        found = jax.vmap(slope(function))(z, alpha)
        assert_allclose(
            found, [2 / np.sqrt(np.pi) - 2 * erfcx(1), np.nan, np.nan, np.inf], rtol=1e-4
        )
    kept = jax.jit(jax.grad(lambda shift: function(z, alpha + shift)[0]))(0.0)
    assert_allclose(kept, series_gradient(-1, 0.5, 1, 1)[2].real, rtol=1e-4)
