"""The optional extension. Without a compiler the install succeeds, and NumPy does the work."""

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext


class OptionalBuild(build_ext):
    """Forget an extension that does not compile, or an editable install would look for it."""

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            # These change no value. They let the loops vectorise.
            extension.extra_compile_args = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
        try:
            super().build_extension(extension)
        except Exception as error:
            self.warn(f"mlpade will run on NumPy alone, as its kernel did not compile: {error}")
            self.extensions = []


KERNEL = Extension(
    "mlpade.numeric.scalar._kernel",
    sources=["numeric/scalar/_kernel.c"],
    depends=["numeric/scalar/kernel.h"],
    py_limited_api=True,
    optional=True,
)
setup(ext_modules=[KERNEL], cmdclass={"build_ext": OptionalBuild})
