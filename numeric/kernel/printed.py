"""The kernels printed as Python, and loaded: for JAX, PyTorch and an install with no compiler."""

import functools
from collections.abc import Callable
from typing import Any

from mlpade.codegen.module import Module, load
from mlpade.codegen.targets import TARGETS
from mlpade.language.precision import DOUBLE, SINGLE
from mlpade.numeric.kernel.kernel import Kernel
from mlpade.numeric.kernel.programs import free_program, runtime_kernel, runtime_program


@functools.cache
def numpy_kernel(family: int, is_complex: bool, has_slopes: bool) -> tuple[Kernel, dict[str, Any]]:
    """A kernel, and the functions of its `runtime_program` by name, each after an underscore."""
    kernel = runtime_kernel(family, is_complex)
    module = Module(runtime_program(kernel, has_slopes), "ml", raises=False)
    return kernel, load(TARGETS["numpy"].code(module))


@functools.cache
def tensor_kernel(
    target: str, is_double: bool, has_gamma: bool, has_slopes: bool
) -> Callable[..., Any]:
    """The `evaluate` of a free module. With slopes, it stacks them behind the value."""
    program = free_program((DOUBLE if is_double else SINGLE).on_tensors(), has_gamma, has_slopes)
    code = TARGETS[target].code(Module(program, "ml", raises=False))
    function: Callable[..., Any] = load(code)["evaluate"]
    return function


def is_one(gamma: Any) -> bool:
    """Whether γ is the plain number 1. A tensor is not, as its value may change or be traced."""
    return isinstance(gamma, int | float) and gamma == 1
