"""The Mittag-Leffler function as a native JAX operation."""

import math
from collections.abc import Callable
from typing import Any

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("mlpade.jax needs JAX; install mlpade's extra `jax`") from error

from mlpade._free import kernel
from mlpade.derive.language.precision import DOUBLE, SINGLE

__all__ = ["mittag_leffler"]

_DOUBLE, _SINGLE = kernel("jax", DOUBLE), kernel("jax", SINGLE)
# The kernel has some 14 arrays of temporary values, so longer input goes a block at a time.
_BLOCK = 2**19


def mittag_leffler(z: Any, alpha: Any, beta: Any = 1) -> jax.Array:
    """E_{α,β}(z) for real z, 0 < α ≤ 2 and 0 < β ≤ 4, and NaN outside. The three broadcast.

    It works under `jit`, `vmap` and `grad`, in all three arguments. The result has their common
    floating-point type; a type shorter than float32 is computed in float32.
    """
    z, alpha, beta = map(jnp.asarray, (z, alpha, beta))
    dtype = jnp.result_type(z, alpha, beta, float)
    if jnp.issubdtype(dtype, jnp.complexfloating):
        raise TypeError("an argument is complex; use mlpade.mittag_leffler for a complex z")
    evaluate, working = (_DOUBLE, dtype) if dtype == jnp.float64 else (_SINGLE, jnp.float32)
    arguments = -z.astype(working), alpha.astype(working), beta.astype(working)
    return _in_blocks(evaluate, *arguments).astype(dtype)


def _in_blocks(evaluate: Callable[..., jax.Array], *arguments: jax.Array) -> jax.Array:
    shape = jnp.broadcast_shapes(*(a.shape for a in arguments))
    if (size := math.prod(shape)) <= _BLOCK:
        return evaluate(*arguments)

    def blocks(a: jax.Array) -> jax.Array:
        """A parameter that all points share stays one number."""
        if a.size == 1:
            return jnp.broadcast_to(a.ravel(), (-(-size // _BLOCK), 1))
        flat = jnp.broadcast_to(a, shape).ravel()
        return jnp.pad(flat, (0, -size % _BLOCK), constant_values=1).reshape(-1, _BLOCK)

    found = jax.lax.map(jax.checkpoint(lambda part: evaluate(*part)), list(map(blocks, arguments)))
    return found.ravel()[:size].reshape(shape)
