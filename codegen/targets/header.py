"""The `header` target: inline functions for C, C++ and CUDA, with no name outside its prefix."""

import zlib
from collections.abc import Iterable

from mlpade.codegen.module import Module
from mlpade.codegen.targets.c import C
from mlpade.language.program import Entry
from mlpade.language.statements import Statement, names_read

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
    """C as a header. Constants are local to their functions, as device code needs too."""

    def __init__(self, module: Module) -> None:
        self.prefix, self.inline = f"{module.name}_", f"{module.name}_INLINE"
        super().__init__(module)

    def local_constants(self, statements: Iterable[Statement]) -> list[str]:
        names = names_read(statements)
        constants = ((n, value) for n, value in self.program.values.items() if n in names)
        lines = [f"const {self.real} {name} = {self.literal(value)};" for name, value in constants]
        tables = (self.table(name) for name in self.program.tables if name in names)
        return lines + [line for table in tables for line in table]

    def signature(self, entry: Entry) -> str:
        return f"{self.inline} {super().signature(entry)}"

    def code(self) -> str:
        # Two different headers of one name then clash, and the second is not silently skipped.
        identity = (
            f"{self.module.identity} {self.program.precision.name} {sorted(self.program.values)}"
        )
        guard = f"MLPADE_{self.name}_{zlib.crc32(identity.encode()):08X}"
        more = "\n#include <string.h>" if self.lookups else ""
        top = _TOP.format(guard=guard, inline=self.inline, more=more)
        parts = [*self.support(), *map(self.function, self.functions.values())]
        parts += [*map(self.entry, self.program.entries), *self.below()]
        parts = self.in_strict_arithmetic(parts)
        return "\n\n".join([top, *parts, f"#undef {self.inline}\n#endif"]) + "\n"


PRINTER = Header
