"""Data flows one way through the folders, at every depth."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each of these imports only those before it.
ORDER = ("language", "derive", "codegen", "numeric", "paper", "interface")
# Each folder may import itself, what is named here, and the plain modules of the folders it is in.
PROOF, FUNCTION, PADE, FIT, FORMS = (
    f"derive.{name}" for name in ("proof", "function", "pade", "fit", "forms")
)
QUOTIENT = f"{FORMS}.quotient"
BELOW_FORMS = ["language", PROOF, FUNCTION, FIT]
E = f"{FUNCTION}.mittag_leffler"
MAY_IMPORT = {
    "language": [],
    "derive": ["language"],
    PROOF: ["language"],
    FUNCTION: [PROOF],
    f"{FUNCTION}.given": [PROOF, "language.precision"],
    E: [PROOF, f"{FUNCTION}.given.text"],
    PADE: [FUNCTION],
    FIT: [PROOF, FUNCTION, PADE],
    FORMS: BELOW_FORMS,
    QUOTIENT: BELOW_FORMS,
    f"{FORMS}.placed": [*BELOW_FORMS, QUOTIENT],
    f"{FORMS}.segments": [*BELOW_FORMS, QUOTIENT],
    f"{FORMS}.table": [*BELOW_FORMS, QUOTIENT],
    "derive.prony": [PROOF, FUNCTION, FIT],
    "codegen": ["language", "derive"],
    "codegen.targets": ["language", "derive.errors"],
    "codegen.check": ["language", "derive", "codegen.targets"],
    "codegen.check.format1": ["language", "derive"],
    "numeric": [],
    "numeric.kernel": ["language", "derive", "codegen"],
    "numeric.scalar": [E, "derive.errors", "numeric.kernel"],
    "numeric.dense": ["numeric.scalar", FUNCTION, "derive.errors"],
    "numeric.sparse": ["numeric.scalar", "numeric.dense"],
    "numeric.equations": ["numeric.scalar", "numeric.sparse"],
    "paper": ["derive"],
    "paper.printed": ["derive"],
    "paper.checks": ["derive", "numeric", "paper.printed"],
}
# These join the subsystems of derive/, so no subsystem may import them.
JOINING = {f"derive.{name}" for name in ("approximant", "certified", "ranking", "search", "table")}
SOURCES = [path for top in ORDER for path in sorted((ROOT / top).rglob("*.py"))]


def folder_of(path):
    return ".".join(path.relative_to(ROOT).parent.parts)


def our_imports(path):
    package = f"mlpade.{folder_of(path)}"
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            is_folder = ROOT.joinpath(*base.split(".")[1:]).is_dir()
            names = [f"{base}.{alias.name}" for alias in node.names] if is_folder else [base]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.removeprefix("mlpade.") for name in names if name.startswith("mlpade"))


def is_within(name, folder):
    return f"{name}.".startswith(f"{folder}.")


def rank(name):
    return ORDER.index(name.partition(".")[0])


FOLDERS = {folder_of(path) for path in SOURCES}


def test_the_top_folders_keep_their_order():
    for folder, names in MAY_IMPORT.items():
        assert all(rank(name) <= rank(folder) for name in names), folder


@pytest.mark.parametrize("folder", sorted(f for f in FOLDERS if not is_within(f, "interface")))
def test_a_folder_imports_only_what_is_below_it(folder):
    for path in (p for p in SOURCES if folder_of(p) == folder):
        for name in our_imports(path):
            is_beside = is_within(folder, name.rpartition(".")[0]) and name not in MAY_IMPORT
            assert is_beside or any(is_within(name, f) for f in [folder, *MAY_IMPORT[folder]]), path
            assert not (folder.startswith("derive.") and name in JOINING), path


def test_no_two_modules_import_each_other_even_for_a_type():
    names = {path: f"{folder_of(path)}.{path.stem}".removeprefix("interface.") for path in SOURCES}
    imports = {name: set(our_imports(path)) for path, name in names.items()}
    assert list(TopologicalSorter(imports).static_order())


def test_no_caller_asks_which_form_it_has():
    """Only the quotient's folder is open to others, as reports and format 1 are about quotients."""
    for path in (p for p in SOURCES if not is_within(folder_of(p), FORMS)):
        inside = [name for name in our_imports(path) if name.startswith(f"{FORMS}.")]
        assert all(name.count(".") == 2 or is_within(name, QUOTIENT) for name in inside), path


def test_no_module_reads_a_private_member_that_another_defines():
    for path in SOURCES:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        own = {getattr(n, "name", None) or getattr(n, "id", None) for n in nodes}
        own |= {
            n.attr
            for n in nodes
            if isinstance(getattr(n, "ctx", None), ast.Store) and hasattr(n, "attr")
        }
        # The documented hooks of mpmath, SymPy and named tuples have an underscore too.
        allowed = own | {"_mpf_", "_to_mpmath", "_from_mpmath", "_prec", "_module_format"}
        allowed |= {
            "_print",
            "_print_seq",
            "_replace",
            "_asdict",
            "_fields",
            "_getvalue",
            "_as_ordered_terms",
        }
        allowed |= {"_uncensor", "_uncensored", "_left", "_interval", "_shape_info"}  # SciPy's
        allowed |= {"_laplace_apply_prog_rules"}
        # PyTorch has no public way to nest a forward pass, or to ask whether one is running.
        allowed |= {"_set_fwd_grad_enabled", "_is_fwd_grad_enabled", "_current_level", "_C"}
        read = {n.attr for n in nodes if isinstance(n, ast.Attribute)}
        assert not {a for a in read - allowed if a.startswith("_") and a[1] != "_"}, path


def test_every_folder_is_installed():
    listed = (ROOT / "pyproject.toml").read_text()
    for folder in FOLDERS:
        assert f'"mlpade.{folder}",'.replace(".interface", "") in listed


def test_the_tests_mirror_the_folders():
    tested = {
        ".".join(p.parent.relative_to(ROOT / "tests").parts)
        for p in ROOT.glob("tests/**/test_*.py")
    }
    # The frozen printers of format 1 are tested through `check`, the checks through `verify`, and
    # the registry of forms through each form.
    untested = {"codegen.check.format1", "paper.checks", FORMS}
    assert tested - {"", "docs"} == {f.replace("_cli", "cli") for f in FOLDERS - untested}


def knows_of_the_set_a(node):
    """Whether this names the set, or compares α with β as its definition does."""
    if isinstance(node, ast.Compare):
        sides = [ast.unparse(side).rpartition(".")[2] for side in (node.left, *node.comparators)]
        is_order = any(
            not isinstance(op, ast.Eq | ast.NotEq | ast.Is | ast.IsNot) for op in node.ops
        )
        return is_order and {"alpha", "beta"} <= set(sides)
    words = (getattr(node, field, None) for field in ("id", "attr", "name"))
    return not {"in_a", "OnA", "OffA"}.isdisjoint(words)


@pytest.mark.parametrize("code", ["f.in_a", "from e import OnA", "p.beta >= p.alpha > 0"])
def test_each_way_to_know_of_the_set_a_is_seen(code):
    assert any(map(knows_of_the_set_a, ast.walk(ast.parse(code))))


def test_approximants_know_of_the_set_a_only_through_the_function():
    # A family module stands alone, and Prony series have a smaller range of their own.
    allowed = {ROOT / "codegen/family_solver.py", ROOT / "derive/prony/decay.py"}
    for path in set(SOURCES) - allowed:
        if folder_of(path) != E and not folder_of(path).startswith(("numeric", "paper")):
            assert not any(map(knows_of_the_set_a, ast.walk(ast.parse(path.read_bytes())))), path
