"""The `jax` target."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from mlpade.codegen.targets.printer import indented, library
from mlpade.codegen.targets.tensors import Tensors
from mlpade.language.program import Call, Entry, Expression, Function, Name
from mlpade.language.quadrature import Quadrature, Step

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
    blank = jnp.zeros_like(jax.eval_shape(function, *arguments))
    return jax.lax.cond(chosen.any(), function, lambda *_: blank, *arguments)"""


class Jax(Tensors):
    """JAX turns float64 into float32 unless it is told not to, which a double module refuses."""

    calls: ClassVar = library("jnp.") | {
        "where": "jnp.where({0}, {1}, {2})",
        "constant": "jax.lax.stop_gradient({0})",
        "stack": "jnp.stack([{0}])",
    }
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
        return super().shared() + ([_IF_ANY.splitlines()] if self._skips_cases() else [])

    def _skips_cases(self) -> bool:
        cases = (case for entry in self.program.entries for case in entry.cases)
        return bool(self.tables) and any(isinstance(case.value, Call) for case in cases)

    def function(self, function: Function, kind: str) -> list[str]:
        # Then it is traced once, however often it is called.
        decorator = ["@jax.jit"] if isinstance(function, Quadrature) else []
        return decorator + super().function(function, kind)

    def over_nodes(self, q: Quadrature, steps: Sequence[Step], known: set[str]) -> list[str]:
        zero = f"zero = jnp.zeros_like({' + '.join(q.parameters)})"
        return [zero, *super().over_nodes(q, steps, known)]

    def loop(self, lines: list[str], sums: Mapping[str, str]) -> list[str]:
        added = ", ".join(f"sums[{j}] + ({term})" for j, term in enumerate(sums.values()))
        scan = f"jax.lax.scan(add, [zero] * {len(sums)}, jnp.arange({self.node_count}))[0]"
        return [
            "",
            "@jax.checkpoint",
            "def add(sums: Any, k: Any) -> Any:",
            *indented([*lines, f"return [{added}], None"]),
            "",
            *self.comment("One node at a time, so that memory does not grow with their number."),
            f"[{', '.join(sums)}] = {scan}",
        ]

    def if_needed(self, chosen: Expression, value: Expression) -> Expression:
        if self.tables and isinstance(value, Call):
            return Call("if_any", (chosen, Name(f"_{value.function}"), *value.arguments))
        return value

    def entry(self, entry: Entry) -> list[str]:
        # Without it, every call would compile its loops again.
        return (["@jax.jit"] if self.tables else []) + super().entry(entry)


PRINTER = Jax
