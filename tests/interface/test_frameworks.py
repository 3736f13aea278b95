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
    assert np.isnan(function(-1, np.array([0, 2.1, 1, 1]), np.array([1, 1, 0, 4.1]))).all()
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
    assert function(-1, torch.tensor([0, 2.1, 1, 1]), torch.tensor([1, 1, 0, 4.1])).isnan().all()
    assert_allclose(function(torch.tensor(-2.1, dtype=float), 0.5), erfcx(2.1), rtol=1e-13)
    assert function(torch.empty(0, 2), 0.5).shape == (0, 2)
    assert function(torch.empty(3, device="meta"), torch.tensor(0.5)).device.type == "meta"


def test_importing_mlpade_loads_neither_library():
    script = "import sys; from mlpade import *; print({'jax', 'torch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"set()"
