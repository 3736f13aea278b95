"""The Mittag-Leffler function as a native PyTorch operation."""

from typing import Any

try:
    import torch
except ModuleNotFoundError as error:
    message = "mlpade.torch needs PyTorch; install mlpade's extra `torch`"
    raise ModuleNotFoundError(message) from error

from mlpade._free import kernel
from mlpade.derive.language.precision import DOUBLE, SINGLE

__all__ = ["mittag_leffler"]

_DOUBLE, _SINGLE = kernel("torch", DOUBLE), kernel("torch", SINGLE)


def mittag_leffler(z: Any, alpha: Any, beta: Any = 1) -> torch.Tensor:
    """E_{α,β}(z) for real z, 0 < α ≤ 2 and 0 < β ≤ 4, and NaN outside. The three broadcast.

    It works under autograd, `vmap` and `compile`, in all three arguments, on their device. The
    result has the type of z + α + β; a type shorter than float32 is computed in float32.
    """
    given = [v if isinstance(v, int | float) else torch.as_tensor(v) for v in (z, alpha, beta)]
    dtype = torch.as_tensor(given[0] + given[1] + given[2]).dtype
    if dtype.is_complex:
        raise TypeError("an argument is complex; use mlpade.mittag_leffler for a complex z")
    dtype = dtype if dtype.is_floating_point else torch.get_default_dtype()
    evaluate, working = (_DOUBLE, dtype) if dtype == torch.float64 else (_SINGLE, torch.float32)
    z, alpha, beta = (torch.as_tensor(v, dtype=working) for v in (z, alpha, beta))
    result: torch.Tensor = evaluate(-z, alpha, beta)
    return result.to(dtype)
