"""The Mittag-Leffler function as a native JAX operation."""

from typing import Any

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("mlpade.jax needs JAX; install mlpade's extra `jax`") from error

from ._free import kernel
from .derive.scheme.precision import DOUBLE, SINGLE

__all__ = ["mittag_leffler"]

_DOUBLE, _SINGLE = kernel("jax", DOUBLE), kernel("jax", SINGLE)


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
    result: jax.Array = evaluate(-z.astype(working), alpha.astype(working), beta.astype(working))
    return result.astype(dtype)
