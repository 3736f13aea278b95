import ast
import doctest
import importlib
import pkgutil
from pathlib import Path

import pytest

import mlpade

ROOT = Path(__file__).parents[2]
MODULES = [module.name for module in pkgutil.walk_packages(mlpade.__path__, "mlpade.")]


def test_the_examples_in_docstrings_run():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(r.attempted for r in results) > 15
    assert sum(r.failed for r in results) == 0


def test_every_public_name_loads_and_has_a_docstring():
    assert all(getattr(mlpade, name).__doc__ for name in mlpade.__all__)
    assert not hasattr(mlpade, "absent")


@pytest.mark.parametrize(
    ("folder", "allowed"), [("derive", set()), ("codegen", {"derive"}), ("numeric", {"derive"})]
)
def test_a_layer_imports_only_those_below_it(folder, allowed):
    trees = [ast.parse(path.read_bytes()) for path in (ROOT / folder).glob("*.py")]
    imports = [n for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
    ours = {n.module.split(".")[1] for n in imports if (n.module or "").startswith("mlpade")}
    assert ours == allowed
    assert max(n.level for n in imports) == 1
