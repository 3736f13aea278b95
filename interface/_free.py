"""The free kernel in a tensor library, printed from its one definition."""

from collections.abc import Callable
from typing import Any

from mlpade.codegen.module import Module
from mlpade.codegen.targets import TARGETS
from mlpade.codegen.trial import load
from mlpade.derive.language.precision import Precision
from mlpade.derive.scheme.free import free_program


def kernel(target: str, precision: Precision) -> Callable[[Any, Any, Any], Any]:
    """The `evaluate` of `mlpade generate --free`."""
    code = TARGETS[target].code(Module(free_program(precision), "ml", raises=False))
    function: Callable[[Any, Any, Any], Any] = load(code)["evaluate"]
    return function
