"""`mittag_leffler` on scalars inside numba's `njit`. numba finds `register` as an entry point.

Compiled code calls the extension by a symbol, so it can be cached and needs no GIL. A rare point
that the kernel cannot vouch for calls back into Python.
"""

import cmath
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import get_cython_function_address, intrinsic, overload
from scipy.special import cython_special

from mlpade.numeric.kernel.compiled import KERNEL
from mlpade.numeric.scalar.function import mittag_leffler

_REAL = (types.Float, types.Integer, types.Boolean)
_rgamma = types.ExternalFunction("mlpade_rgamma", types.float64(types.float64, types.intc))


def _in_python(real: float, imag: float, *parameters: float) -> complex:
    """E by every method. In an array, a point that has no value gives NaN, and no error."""
    return complex(
        mittag_leffler(np.array([complex(real, imag) if imag else real]), *parameters)[0]
    )


def _caller_of(symbol: str) -> Any:
    """An intrinsic from the parts of z, α, β, γ and E(0) to the complex result of this symbol."""

    @intrinsic
    def call(_: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            numbers = cgutils.alloca_once(builder, ir.DoubleType(), size=8)
            for k, value in enumerate(cgutils.unpack_tuple(builder, arguments[0])):
                builder.store(value, cgutils.gep(builder, numbers, k))
            kind = ir.FunctionType(ir.VoidType(), [numbers.type])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), [numbers])
            result = context.make_complex(builder, types.complex128)
            result.real, result.imag = (
                builder.load(cgutils.gep(builder, numbers, k)) for k in (6, 7)
            )
            return result._getvalue()

        return types.complex128(given), generate

    return call


_by_kernel, _by_python = _caller_of("mlpade_kernel"), _caller_of("mlpade_python")


def _for_scalars(z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1) -> Callable[..., Any]:
    """The implementation for these types of arguments."""
    if not KERNEL:
        raise TypingError(
            "under numba, mittag_leffler needs mlpade's compiled kernel; install mlpade again with "
            "a C compiler at hand and MLPADE_KERNEL unset, or use `mlpade generate --free`"
        )
    are_real = all(isinstance(p, (*_REAL, types.Omitted, int)) for p in (alpha, beta, gamma))
    if not (are_real and isinstance(z, (*_REAL, types.Complex))):
        raise TypingError(
            "under numba, mittag_leffler takes one real or complex z and real parameters; "
            "call it in a loop over an array"
        )
    is_complex = isinstance(z, types.Complex)

    def implementation(z: Any, alpha: Any, beta: Any = 1, gamma: Any = 1) -> Any:
        point, a, b, g = np.complex128(z), np.float64(alpha), np.float64(beta), np.float64(gamma)
        numbers = point.real, point.imag, a, b, g, _rgamma(b, 0)
        value = _by_kernel(numbers)
        if cmath.isnan(value) and a > 0 and not cmath.isnan(point + (a + b + g)):
            value = _by_python(numbers)
        return value if is_complex else value.real

    return implementation


def _address_of_rgamma() -> int:
    """SciPy's own 1/Γ, so that E(0) has the same bits as outside. Each type has a version."""
    capsules = cython_special.__pyx_capi__.items()
    name = next(n for n, c in capsules if n.endswith("rgamma") and '"double (double' in repr(c))
    return int(get_cython_function_address(cython_special.__name__, name))


def register() -> None:
    if KERNEL:
        by_kernel, by_python = KERNEL.addresses(_in_python)
        binding.add_symbol("mlpade_kernel", by_kernel)
        binding.add_symbol("mlpade_python", by_python)
        binding.add_symbol("mlpade_rgamma", _address_of_rgamma())
    # Where a user's function has fastmath, this one must still see NaN.
    overload(mittag_leffler, jit_options={"fastmath": False})(_for_scalars)
