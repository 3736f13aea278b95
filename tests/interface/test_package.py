import doctest
import importlib
import pkgutil

import pytest

import mlpade

MODULES = {module.name for module in pkgutil.walk_packages(mlpade.__path__, "mlpade.")}
MODULES -= {"mlpade.jax", "mlpade.torch"}


@pytest.mark.slow
def test_the_examples_in_docstrings_run():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(r.attempted for r in results) > 15
    assert sum(r.failed for r in results) == 0


def test_every_public_name_loads_and_has_a_docstring():
    assert all(getattr(mlpade, name).__doc__ for name in mlpade.__all__)
    assert not hasattr(mlpade, "absent")
