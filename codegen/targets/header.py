"""The `header` target: inline functions for C, C++ and CUDA, with no name outside its prefix."""

import zlib
from collections.abc import Container

from mlpade.codegen.module import Module
from mlpade.derive.scheme.program import Entry

from .c import C

_TOP = """\
#ifndef {guard}
#define {guard}

#include <math.h>

#ifdef __CUDACC__
#define {inline} static inline __host__ __device__
#else
#define {inline} static inline
#endif"""


class Header(C):
    """Constants are local to their functions, which is also what device code needs."""

    has_own_root = False

    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.prefix, self.inline = f"{self.name}_", f"{self.name}_INLINE"

    def declarations_for(self, names: Container[str]) -> list[str]:
        constants = ((n, value) for n, value in self.program.values.items() if n in names)
        lines = [f"const {self.real} {name} = {self.literal(value)};" for name, value in constants]
        return lines + [line for name in self.tables if name in names for line in self.table(name)]

    def signature(self, entry: Entry) -> str:
        return f"{self.inline} {super().signature(entry)}"

    def code(self) -> str:
        # Two different headers of one name then clash, and the second is not silently skipped.
        identity = (
            f"{self.module.identity} {self.program.precision.name} {sorted(self.program.values)}"
        )
        guard = f"MLPADE_{self.name}_{zlib.crc32(identity.encode()):08X}"
        parts = [_TOP.format(guard=guard, inline=self.inline), *self.support()]
        parts += [
            *map(self.function, self.functions.values()),
            *map(self.entry, self.program.entries),
        ]
        return "\n\n".join([*parts, f"#undef {self.inline}\n#endif"]) + "\n"


PRINTER = Header
