"""The `jax` target."""

from typing import ClassVar

from .tensors import Tensors

_READER = """\
def _read(x: Any) -> jax.Array:
    if jnp.iscomplexobj(x):
        raise TypeError("the argument is complex; give a real one")
    return jnp.asarray(x, jnp.{dtype})"""

_NEEDS_DOUBLE = """\
    if jax.dtypes.canonicalize_dtype(jnp.float64) != jnp.float64:
        raise TypeError(
            "this module computes in float64, which JAX has turned off; call "
            "jax.config.update('jax_enable_x64', True), or generate with --precision single"
        )
    return"""


class Jax(Tensors):
    """JAX turns float64 into float32 unless it is told not to, which a double module refuses."""

    calls: ClassVar = {name: f"jnp.{name}({{0}})" for name in ("abs", "sqrt")} | {
        "where": "jnp.where({0}, {1}, {2})"
    }
    nan, infinity, kind = "jnp.nan", "jnp.inf", "jax.Array"

    def top(self) -> str:
        return "from typing import Any\n\nimport jax\nimport jax.numpy as jnp"

    def reader(self) -> str:
        return _READER if self.is_single else _READER.replace("    return", _NEEDS_DOUBLE)


PRINTER = Jax
