import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from languages import library

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def read(page):
    return page.read_text(encoding="utf-8")


def marks(page):
    """Each command of a console block starts Python anew, which takes seconds."""
    if "import jax" in read(page):
        return [pytest.mark.tools]
    return [pytest.mark.slow] if "```console" in read(page) and page.name != "README.md" else []


WITH_EXAMPLES = [
    pytest.param(page, id=page.name, marks=marks(page))
    for page in PAGES
    if BLOCK.search(read(page))
]


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    if "import jax" in read(page):
        library("jax"), library("torch")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for kind, block in BLOCK.findall(read(page)):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs
            continue
        for example in re.split(r"(?m)^\$ ", block)[1:]:
            command, _, shown = example.partition("\n")
            printed = subprocess.check_output(command, shell=True, text=True)
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_every_link_leads_to_a_file():
    links = [(p, to) for p in PAGES for to in re.findall(r"\]\(([\w./-]+)(?:#.*?)?\)", read(p))]
    assert links
    assert [to for page, to in links if not (page.parent / to).exists()] == []


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = re.findall(r"(?m)^.*uv run pytest$", read(ROOT / "README.md"))
    assert command in read(ROOT / ".ci" / "run")
