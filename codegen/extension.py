"""The free kernel as C for mlpade's own extension, with its gradient and the size of its terms.

Usage: python -m mlpade.codegen.extension > kernel.h && mv kernel.h numeric/scalar/
"""

from dataclasses import replace

from mlpade.codegen.module import Module
from mlpade.codegen.targets import TARGETS
from mlpade.derive.language.derivative import differentiated
from mlpade.derive.language.precision import DOUBLE
from mlpade.derive.language.program import Quadrature
from mlpade.derive.scheme.free import REGION, free_program, with_size

_HEADER = """\
/* Generated from derive/scheme/free.py. Do not edit it; write it again with
 *     python -m mlpade.codegen.extension > kernel.h && mv kernel.h numeric/scalar/
 */

enum { BLOCK = 32 };

"""


def kernel_source() -> str:
    """`value_at` gives E(−x) and a size; `slopes_at` has the three derivatives between those."""
    program = free_program(DOUBLE)
    *small, integrate = program.functions
    assert isinstance(integrate, Quadrature)
    value = with_size(replace(integrate, name="value"))
    slopes = with_size(differentiated(integrate, "slopes", ("x", "alpha", "beta")))
    program = replace(program, functions=(*small, REGION, value, slopes), entries=())
    return _HEADER + TARGETS["c"].code(Module(program, "ml", raises=False))


if __name__ == "__main__":
    print(kernel_source(), end="")
