"""The Mittag-Leffler function as a native JAX operation."""

import functools
import math
from collections.abc import Callable
from typing import Any

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("mlpade.jax needs JAX; install mlpade's extra `jax`") from error

from mlpade.numeric.kernel.printed import is_one, tensor_kernel

__all__ = ["mittag_leffler"]

# The kernel has some 14 arrays of temporary values, so longer input goes a block at a time.
_BLOCK = 2**19


def mittag_leffler(z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1) -> jax.Array:
    """E_{α,β}(z) for real z, 0 < α ≤ 2 and −2 ≤ β ≤ 30, and NaN outside. All arguments broadcast.

    With any `gamma` but the plain number 1, it is the three-parameter function, for z ≤ 0,
    0 < α ≤ 1, 0 < β ≤ 30 and 0 < γ ≤ 10.

    It works under `jit`, `vmap` and `grad`, in all its arguments. The result has their common
    floating-point type; a type shorter than float32 is computed in float32.
    """
    given = [
        jnp.asarray(v) for v in ((z, alpha, beta) if is_one(gamma) else (z, alpha, beta, gamma))
    ]
    dtype = jnp.result_type(*given, float)
    if jnp.issubdtype(dtype, jnp.complexfloating):
        raise TypeError("an argument is complex; use mlpade.mittag_leffler for a complex z")
    z, *parameters = (v.astype(dtype if dtype == jnp.float64 else jnp.float32) for v in given)
    return _value(-z, *parameters).astype(dtype)


def _printed(has_slopes: bool, *arguments: jax.Array) -> jax.Array:
    evaluate = tensor_kernel(
        "jax", arguments[0].dtype == jnp.float64, len(arguments) > 3, has_slopes
    )
    return _in_blocks(evaluate, *arguments)


@jax.custom_jvp
def _value(*arguments: jax.Array) -> jax.Array:
    return _printed(False, *arguments)


@functools.partial(_value.defjvp, symbolic_zeros=True)
def _with_tangent(arguments: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    """The value and its tangent. A value that is not finite has no finite slope."""
    # A NaN is kept out of the kernel, whose own derivatives would spread it.
    is_nan = functools.reduce(jnp.logical_or, map(jnp.isnan, arguments))
    rows = _printed(True, *(jnp.where(jnp.isnan(a), 1, a) for a in arguments))
    value, *slopes = jnp.where(is_nan, jnp.nan, rows)
    terms = (
        _times(jnp.where(jnp.isfinite(value) | jnp.isinf(slope), slope, jnp.nan), argument, tangent)
        for slope, argument, tangent in zip(slopes, arguments, tangents, strict=True)
        if not isinstance(tangent, jax.custom_derivatives.SymbolicZero)
    )
    return value, sum(terms, jnp.zeros_like(value))


def _times(slope: jax.Array, argument: jax.Array, change: jax.Array) -> jax.Array:
    """slope·change. An entry that is dropped has no change, and its NaN must not enter a sum.

    A test of the change is not linear, so JAX cannot transpose it. A linear solve is the one
    operation that takes its own transpose from us, and still works under every transform.
    """
    is_finite, endless = jnp.isfinite(slope), jax.lax.stop_gradient(slope)
    # This 1 varies with the argument, so that a higher derivative is not finite either.
    one = 1 + jnp.where(jnp.isfinite(argument), argument - jax.lax.stop_gradient(argument), 0)
    lost = jax.lax.custom_linear_solve(
        lambda v: v,
        jnp.broadcast_to(change * one, slope.shape),
        lambda _, v: jnp.where(is_finite | (v == 0), 0, endless * v),
        symmetric=True,
    )
    return jnp.where(is_finite, slope, 0) * change + lost


def _in_blocks(evaluate: Callable[..., jax.Array], *arguments: jax.Array) -> jax.Array:
    shape = jnp.broadcast_shapes(*(a.shape for a in arguments))
    if jax.export.is_symbolic_dim(size := math.prod(shape)) or size <= _BLOCK:
        return evaluate(*arguments)

    def blocks(a: jax.Array) -> jax.Array:
        """Cut an argument into blocks. A parameter that all points share stays one number."""
        if a.size == 1:
            return jnp.broadcast_to(a.ravel(), (-(-size // _BLOCK), 1))
        flat = jnp.broadcast_to(a, shape).ravel()
        return jnp.pad(flat, (0, -size % _BLOCK), constant_values=1).reshape(-1, _BLOCK)

    found = jax.lax.map(jax.checkpoint(lambda part: evaluate(*part)), list(map(blocks, arguments)))
    rows = found.shape[1:-1]
    return jnp.moveaxis(found, 0, -2).reshape(*rows, -1)[..., :size].reshape(*rows, *shape)
