"""The `jax` target."""

from typing import ClassVar

from mlpade.codegen.targets.printer import indented, library
from mlpade.codegen.targets.tensors import Tensors
from mlpade.derive.language.program import Call, Entry, Expression, Name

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

_IF_ANY = """\
def _if_any(chosen: Any, function: Any, *arguments: Any) -> Any:
    return jax.lax.cond(chosen.any(), function, lambda *a: jnp.zeros_like(sum(a)), *arguments)"""


class Jax(Tensors):
    """JAX turns float64 into float32 unless it is told not to, which a double module refuses."""

    calls: ClassVar = library("jnp.") | {"where": "jnp.where({0}, {1}, {2})"}
    table_entry = "_read({})[k]"
    nan, infinity, kind = "jnp.nan", "jnp.inf", "jax.Array"
    styles: ClassVar = {2: {"reader": _READER, "needs double": _NEEDS_DOUBLE}}

    def top(self) -> str:
        return "from typing import Any\n\nimport jax\nimport jax.numpy as jnp"

    def reader(self) -> str:
        reader: str = self.style["reader"]
        return (
            reader if self.is_single else reader.replace("    return", self.style["needs double"])
        )

    def shared(self) -> list[list[str]]:
        return super().shared() + [_IF_ANY.splitlines()] * bool(self.tables)

    def loop(self, lines: list[str], total: str, term: str) -> list[str]:
        return [
            "",
            "@jax.checkpoint",
            f"def add({total}: Any, k: Any) -> Any:",
            *indented([*lines, f"return {total} + {term}, None"]),
            "",
            *self.comment("One node at a time, so that memory does not grow with their number."),
            "start = jnp.zeros_like(x + alpha + beta)",
            f"{total} = jax.lax.scan(add, start, jnp.arange({self.node_count}))[0]",
        ]

    def if_needed(self, chosen: Expression, value: Expression) -> Expression:
        if self.tables and isinstance(value, Call):
            return Call("if_any", (chosen, Name(f"_{value.function}"), *value.arguments))
        return value

    def entry(self, entry: Entry) -> list[str]:
        # Without it, every call would compile its loops again.
        return ["@jax.jit"] * bool(self.tables) + super().entry(entry)


PRINTER = Jax
