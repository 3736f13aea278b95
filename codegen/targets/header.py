"""The `header` target: inline functions for C, C++ and CUDA, with no name outside its prefix."""

import zlib
from collections.abc import Container
from typing import ClassVar

from mlpade.codegen.module import Module
from mlpade.codegen.targets.c import C
from mlpade.codegen.targets.c_plain import STYLES
from mlpade.language.program import Entry

_TOP = """\
#ifndef {guard}
#define {guard}

#include <math.h>{more}

#ifdef __CUDACC__
#define {inline} static inline __host__ __device__
#else
#define {inline} static inline
#endif"""


class Header(C):
    """Constants are local to their functions, which is also what device code needs."""

    has_own_root = False
    styles: ClassVar = {**STYLES, 2: {**STYLES[2], "top": _TOP}}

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
        more = "\n#include <string.h>" if self.lookups else ""
        top = self.style["top"].format(guard=guard, inline=self.inline, more=more)
        parts = [*self.support(), *map(self.function, self.functions.values())]
        parts = self.in_strict_arithmetic([*parts, *map(self.entry, self.program.entries)])
        return "\n\n".join([top, *parts, f"#undef {self.inline}\n#endif"]) + "\n"


PRINTER = Header
