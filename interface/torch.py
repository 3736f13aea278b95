"""The Mittag-Leffler function as a native PyTorch operation.

On the CPU it calls `mittag_leffler`'s own methods, and elsewhere the printed kernel. Either gives
the first derivatives with the value, so no graph is kept. Higher ones differentiate that kernel.
"""

import inspect
from typing import Any

import numpy as np

try:
    import torch
    from torch import Tensor
    from torch.autograd import forward_ad
except ModuleNotFoundError as error:
    message = "mlpade.torch needs PyTorch; install mlpade's extra `torch`"
    raise ModuleNotFoundError(message) from error

from mlpade.numeric.kernel.printed import is_one, tensor_kernel
from mlpade.numeric.kernel.programs import LARGEST_FREE_BETA
from mlpade.numeric.kernel.saddle import SMALL_GAMMA
from mlpade.numeric.kernel.two_parameters import LARGEST_ALPHA, LEAST_BETA
from mlpade.numeric.scalar.broadcast import broadcast
from mlpade.numeric.scalar.methods import evaluate
from mlpade.numeric.scalar.points import Points, Task

__all__ = ["mittag_leffler"]


def mittag_leffler(z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1) -> Tensor:
    """E_{α,β}(z) for real z, 0 < α ≤ 2 and −2 ≤ β ≤ 30, and NaN outside. All arguments broadcast.

    With any `gamma` but the plain number 1, it is the three-parameter function, for z ≤ 0,
    0 < α ≤ 1, 0 < β ≤ 30 and 0 < γ ≤ 10.

    It works under autograd, `vmap`, `compile` and `export`, in all its arguments, on their device.
    The result has the type of their sum; a type shorter than float32 is computed in float32.
    """
    given = (z, alpha, beta) if is_one(gamma) else (z, alpha, beta, gamma)
    devices = [v.device for v in given if isinstance(v, Tensor)]
    # As in PyTorch's own operations, a number on the CPU follows the others.
    device = max(devices, key=lambda d: d.type != "cpu") if devices else None
    dtype = _result_type(given, device)
    working = dtype if dtype == torch.float64 else torch.float32
    arguments = [torch.as_tensor(v, dtype=working, device=device) for v in given]
    if torch.compiler.is_exporting() or torch.jit.is_tracing():
        result = _printed(False, arguments)  # what is stored must run without mlpade
    elif torch.compiler.is_compiling():
        result = _in_graph(*arguments)
    else:
        result = _Rows.apply(_rows, _needs_slopes(arguments), *arguments)[0]
    return result if dtype == working else result.to(dtype)


def _result_type(given: tuple[Any, ...], device: Any) -> torch.dtype:
    """The result's type, by the rules of a sum: a tensor with axes outranks any other argument."""
    arrays = (v for v in given if not isinstance(v, int | float))
    tensors = [v if isinstance(v, Tensor) else torch.as_tensor(v, device=device) for v in arrays]
    if any(t.is_complex() for t in tensors):
        raise TypeError("an argument is complex; use mlpade.mittag_leffler for a complex z")
    floating = [t for t in tensors if t.is_floating_point()]
    dtypes = [t.dtype for t in floating if t.ndim] or [t.dtype for t in floating]
    dtype = dtypes[0] if dtypes else torch.get_default_dtype()
    for other in dtypes[1:]:
        dtype = torch.promote_types(dtype, other)
    return dtype


def _needs_slopes(arguments: list[Tensor]) -> bool:
    return torch.is_grad_enabled() and any(a.requires_grad for a in arguments)


def _printed(has_slopes: bool, arguments: list[Tensor]) -> Tensor:
    """The value, and with slopes its derivatives too, from PyTorch's own operations."""
    z, *parameters = arguments
    printed = tensor_kernel("torch", z.dtype == torch.float64, len(parameters) > 2, has_slopes)
    with torch.device(z.device):
        found = printed(-z, *parameters)
    return torch.cat([found[:1], -found[1:2], found[2:]]) if has_slopes else found


@torch.compiler.disable  # around a transform, `compile` would try to trace NumPy
def _on_cpu(has_slopes: bool, arguments: list[Tensor]) -> Tensor:
    """The value and perhaps its derivatives, by NumPy. NaN outside other devices' range."""
    has_gamma = len(arguments) > 3
    gradient = Task.GRADIENT_WITH_GAMMA if has_gamma else Task.GRADIENT
    task = gradient if has_slopes else Task.VALUE

    def rows(z: Any, alpha: Any, beta: Any, gamma: Any = None) -> Any:
        is_served = (alpha <= LARGEST_ALPHA) & (beta >= LEAST_BETA) & (beta <= LARGEST_FREE_BETA)
        if has_gamma:
            is_served = is_served & (z <= 0) & (alpha <= 1) & (beta > 0)
            is_served = is_served & (gamma > 0) & (gamma <= SMALL_GAMMA)
        z = z if is_served.all() else np.where(is_served, z, np.nan)
        return evaluate(Points(z, alpha, beta, gamma if has_gamma else np.ones(1), task))

    given = [a.numpy(force=True) for a in arguments]
    found = broadcast(rows, len(task.value), *given)
    with np.errstate(over="ignore"):
        return torch.from_numpy(np.array(found, given[0].dtype))


def _rows(arguments: list[Tensor], has_slopes: bool) -> Tensor:
    """The value, and perhaps its derivative in each argument, along a new first axis."""
    if arguments[0].device.type == "cpu":
        return _on_cpu(has_slopes, arguments)
    found = _printed(has_slopes, arguments)
    return found if has_slopes else found[None]


def _times(slopes: Tensor, change: Tensor) -> Tensor:
    """slopes·change. An entry that is dropped has no change, and its NaN must not enter a sum."""
    return slopes.where(change.bool(), slopes.nan_to_num(0, 0, 0)) * change


def _pulled_back(rows: Tensor, arguments: Any, change: Tensor, needed: Any) -> list[Any]:
    shares = _times(rows, change).unbind()[1:]
    return [
        share.sum_to_size(argument.shape) if is_needed else None
        for share, argument, is_needed in zip(shares, arguments, needed, strict=True)
    ]


class _Rows(torch.autograd.Function):
    """An autograd function with two outputs: the value, and the value with its derivatives.

    `compute` is `_rows`, or under `compile` the same as one operation.
    """

    @staticmethod
    def forward(compute: Any, has_slopes: bool, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        rows = compute(list(arguments), has_slopes)
        return rows[0].clone(), rows

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        context.set_materialize_grads(False)
        context.compute, _, *arguments = inputs
        context.save_for_backward(output[1], *arguments)
        context.save_for_forward(output[1], *arguments)

    @staticmethod
    def backward(context: Any, change: Any, change_of_rows: Any) -> tuple[Any, ...]:
        rows, *arguments = context.saved_tensors
        found: list[Any] = [None] * len(arguments)
        if change is not None:
            rows = rows if len(rows) > 1 else _Rows.apply(context.compute, True, *arguments)[1]
            found = _pulled_back(rows, arguments, change, context.needs_input_grad[2:])
        if change_of_rows is not None:
            pull = torch.func.vjp(lambda *v: _printed(True, list(v)), *arguments)[1]
            higher = zip(found, pull(change_of_rows), strict=True)
            found = [second if first is None else first + second for first, second in higher]
        return None, None, *found

    @staticmethod
    def jvp(context: Any, _: None, __: None, *changes: Any) -> tuple[Tensor, Tensor]:
        # PyTorch hides this method from an outer forward pass, which would then find a zero.
        with forward_ad._set_fwd_grad_enabled(True):
            saved = (forward_ad.unpack_dual(t, level=0).primal for t in context.saved_tensors)
            rows, *arguments = saved
            return _Rows.pushed_forward(context.compute, rows, arguments, changes)

    @staticmethod
    def pushed_forward(
        compute: Any, rows: Tensor, arguments: list[Tensor], changes: Any
    ) -> tuple[Tensor, Tensor]:
        """The changes of the value and of the rows, from those of the arguments."""
        pairs = zip(changes, arguments, strict=True)
        changes = tuple(torch.zeros_like(a) if change is None else change for change, a in pairs)
        slopes = rows if len(rows) > 1 else _Rows.apply(compute, True, *arguments)[1]
        change = sum(map(_times, slopes[1:], changes), torch.zeros_like(rows[0]))
        if len(rows) == 1:
            return change, change[None].clone()
        # Forward passes cannot be nested, so this one is the transpose of a backward pass.
        pull = torch.func.vjp(lambda *v: _printed(True, list(v)), *arguments)[1]
        return change, torch.func.vjp(pull, torch.zeros_like(rows))[1](changes)[0]

    @staticmethod
    def vmap(
        _: Any, axes: Any, compute: Any, has_slopes: bool, *arguments: Tensor
    ) -> tuple[Any, Any]:
        """The rule for `vmap`: move the batch to the first axis, and let it broadcast."""
        pairs = list(zip(arguments, axes[2:], strict=True))
        rank = max(a.ndim - (axis is not None) for a, axis in pairs)
        moved = (
            a if axis is None else a.movedim(axis, 0)[:, *[None] * (rank + 1 - a.ndim)]
            for a, axis in pairs
        )
        return _Rows.apply(compute, has_slopes, *moved), (0, 1)


# PyTorch asks for this at each call, and finding it again would take a tenth of a short pass.
vars(_Rows.forward)["__signature__"] = inspect.signature(_Rows.forward)


# `compile` sees one operation, whose size may vary, and not the thousands of a kernel.
@torch.library.custom_op("mlpade::mittag_leffler", mutates_args=())
def _opaque(arguments: list[Tensor], has_slopes: bool) -> Tensor:
    # Here tangents are hidden. Within `_Rows`, which has its own rule, they are switched off.
    if forward_ad._current_level >= 0 and torch._C._is_fwd_grad_enabled():
        raise NotImplementedError(
            "a compiled function would drop the tangents of dual tensors; "
            "call torch.func.jvp inside it, or do not compile it"
        )
    return _rows(arguments, has_slopes).contiguous()


@_opaque.register_fake
def _shape_of_rows(arguments: list[Tensor], has_slopes: bool) -> Tensor:
    shape = torch.broadcast_shapes(*(a.shape for a in arguments))
    return arguments[0].new_empty((1 + len(arguments) if has_slopes else 1, *shape))


# `compile` cannot read a function with its own forward derivative, but it can trace through one.
@torch.compiler.allow_in_graph
def _in_graph(*arguments: Tensor) -> Tensor:
    return _Rows.apply(_opaque, _needs_slopes(list(arguments)), *arguments)[0]
