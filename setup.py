"""The optional extension. Without a compiler the install succeeds, and NumPy does the work."""

import sys
import sysconfig
import types
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Free-threaded Python has no limited API. Elsewhere one wheel serves every version from 3.11 on.
IS_LIMITED = not sysconfig.get_config_var("Py_GIL_DISABLED")


def kernel_source() -> str:
    """mlpade is not installed yet, so this folder stands in for the package."""
    sys.modules["mlpade"] = package = types.ModuleType("mlpade")
    package.__path__ = [str(Path(__file__).parent.resolve())]
    from mlpade.numeric.kernel import extension

    return extension.kernel_source()


class OptionalBuild(build_ext):
    """Forget an extension that does not compile, or an editable install would look for it."""

    def build_extension(self, extension: Extension) -> None:
        header, source = Path(self.build_temp, "kernel.h"), kernel_source()
        header.parent.mkdir(parents=True, exist_ok=True)
        if not header.exists() or header.read_text() != source:
            header.write_text(source)
        extension.include_dirs, extension.depends = [str(header.parent)], [str(header)]
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/std:c11"]
        else:
            # These change no value. They let the loops vectorise.
            extension.extra_compile_args = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
        try:
            super().build_extension(extension)
        except Exception as error:
            self.warn(f"mlpade will run on NumPy alone, as its kernel did not compile: {error}")
            self.extensions = []


KERNEL = Extension(
    "mlpade.numeric.kernel._kernel",
    sources=["numeric/kernel/_kernel.c"],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if IS_LIMITED else [],
    py_limited_api=IS_LIMITED,
    optional=True,
)
setup(
    ext_modules=[KERNEL],
    cmdclass={"build_ext": OptionalBuild},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if IS_LIMITED else {},
)
