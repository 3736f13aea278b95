"""The `jax` target."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from mlpade.codegen.targets.printer import indented, library
from mlpade.codegen.targets.tensors import Tensors
from mlpade.language.program import Call, Entry, Expression, Let, Name, Operation
from mlpade.language.statements import Procedure

_READER = """\
def _read(x: Any) -> jax.Array:
    if jnp.iscomplexobj(x):
        raise TypeError("the argument is complex; give a real one")
{check}    return jnp.asarray(x, jnp.{dtype})"""

_NEEDS_DOUBLE = """\
    if jax.dtypes.canonicalize_dtype(jnp.float64) != jnp.float64:
        raise TypeError(
            "this module computes in float64, which JAX has turned off; call "
            "jax.config.update('jax_enable_x64', True), or generate with --precision single"
        )
"""

_IF_ANY = """\
def _if_any(chosen: Any, function: Any, *arguments: Any) -> Any:
    blank = jnp.zeros_like(jax.eval_shape(function, *arguments))
    return jax.lax.cond(chosen.any(), function, lambda *_: blank, *arguments)"""

_BARRIER = """

# Under jit, XLA would merge two constants that are added in turn, and two divisions.
_kept = jax.lax.optimization_barrier"""


def _may_be_regrouped(value: Expression) -> bool:
    """Whether this is a quotient, or a constant added to what is no step of Horner's rule."""
    if not isinstance(value, Operation) or value.symbol not in "+-/":
        return False
    sides = value.left, value.right
    has_constant = any(isinstance(s, Name) and s.text.isupper() for s in sides)
    is_step = any(isinstance(s, Operation) and s.symbol in "*/" for s in sides)
    return value.symbol == "/" or (has_constant and not is_step)


def _kept(value: Expression) -> Expression:
    """The value behind a barrier if it needs one, and so its first operand."""
    if not (isinstance(value, Operation) and _may_be_regrouped(value)):
        return value
    return Call("kept", (replace(value, left=_kept(value.left)),))


class Jax(Tensors):
    """JAX. It turns float64 into float32 unless told not to, which a double module refuses."""

    nan, infinity, kind = "jnp.nan", "jnp.inf", "jax.Array"
    templates: ClassVar = {"has barriers": True}

    @property
    def _has_barriers(self) -> bool:
        """A kernel's accuracy does not rest on the order of its operations, so it has none."""
        return self.style["has barriers"] and not self.program.entries[0].has_parameters

    def assignment(self, procedure: Procedure, let: Let, is_new: bool) -> list[str]:
        value = _kept(let.value) if self._has_barriers else let.value
        return super().assignment(procedure, replace(let, value=value), is_new)

    def spellings(self) -> dict[str, str]:
        return library("jnp.") | {
            "where": "jnp.where({0}, {1}, {2})",
            "constant": "jax.lax.stop_gradient({0})",
            "stack": "jnp.stack([{all}])",
            "at_node": "_read({0})[k]",
        }

    def top(self) -> str:
        imports = "from typing import Any\n\nimport jax\nimport jax.numpy as jnp"
        return imports + _BARRIER if self._has_barriers else imports

    def reader(self) -> str:
        check = "" if self.is_single else _NEEDS_DOUBLE
        return _READER.format(check=check, dtype=self.program.precision.dtype)

    def shared(self) -> list[list[str]]:
        skips = any(case.is_costly for entry in self.program.entries for case in entry.cases)
        return super().shared() + ([_IF_ANY.splitlines()] if skips else [])

    def function(self, function: Procedure, kind: str) -> list[str]:
        # Then it is traced once, however often it is called.
        decorator = ["@jax.jit"] if function.sums_over_nodes else []
        return decorator + super().function(function, kind)

    def summation(
        self, procedure: Procedure, count: int, lines: list[str], sums: Mapping[str, str]
    ) -> list[str]:
        added = ", ".join(f"sums[{j}] + ({term})" for j, term in enumerate(sums.values()))
        scan = f"jax.lax.scan(add, [zero] * {len(sums)}, jnp.arange({count}))[0]"
        return [
            f"zero = jnp.zeros_like({' + '.join(procedure.parameters)})",
            "",
            "@jax.checkpoint",
            "def add(sums: Any, k: Any) -> Any:",
            *indented([*lines, f"return [{added}], None"]),
            "",
            *self.comment("One node at a time, so that memory does not grow with their number."),
            f"[{', '.join(sums)}] = {scan}",
        ]

    def if_needed(self, chosen: Expression, value: Expression) -> Expression:
        assert isinstance(value, Call)
        return Call("if_any", (chosen, Name(f"_{value.function}"), *value.arguments))

    def entry(self, entry: Entry) -> list[str]:
        # Without it, every call would compile its loops again.
        has_loops = any(function.sums_over_nodes for function in self.needed(entry))
        return (["@jax.jit"] if has_loops else []) + super().entry(entry)


PRINTER = Jax
