"""The optional C extension, which is built where there is a compiler.

The environment variable MLPADE_KERNEL may be "numpy", to do without it, or "plain" or "avx2", to
limit its instructions. This loads no NumPy, so that `mlpade --version` stays quick.
"""

import os
from importlib import import_module
from typing import Any


def _load() -> Any:
    if os.environ.get("MLPADE_KERNEL") == "numpy":
        return None
    try:
        return import_module("._kernel", __package__)
    except ImportError:
        return None


KERNEL = _load()
"""The module of _kernel.c, or None."""
DESCRIPTION = f"compiled kernel, {KERNEL.instructions}" if KERNEL else "NumPy, no compiled kernel"
