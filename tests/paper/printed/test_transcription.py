"""The data in paper/ against the paper's source, which is not part of this repository."""

import re
from pathlib import Path

import pytest
import sympy

from mlpade.paper.printed.error_table import ERROR_TABLE
from mlpade.paper.printed.systems import SYSTEMS

PAPER = Path(__file__).parents[4] / "shared" / "paper.tex"
pytestmark = pytest.mark.skipif(not PAPER.exists(), reason="the paper's source is not here")


def entry(latex):
    text = re.sub(r"[\s{}\\]", "", latex)
    if not (match := re.fullmatch(r"(-?)dfracGamma\((.*?)\)Gamma\((.*?)\)", text)):
        return sympy.Integer(text)
    top, bottom = (
        sum(
            int(sign + (count or "1")) * sympy.Symbol(name)
            for sign, count, name in re.findall(r"([+-]?)(\d*)(alpha|beta)", argument)
        )
        for argument in match.groups()[1:]
    )
    return int(match[1] + "1") * sympy.gamma(top) / sympy.gamma(bottom)


def table(latex):
    return sympy.Matrix([list(map(entry, row.split("&"))) for row in latex.split(r"\\")])


@pytest.mark.parametrize("label", SYSTEMS)
def test_a_system_is_as_printed(label):
    rest = PAPER.read_text().split(rf"\label{{{label}}}")[1]
    matrix, _, rhs = re.findall(r"\\begin\{.matrix\}(.*?)\\end", rest, re.DOTALL)[:3]
    assert SYSTEMS[label].matrix == table(matrix)
    assert SYSTEMS[label].rhs == table(rhs)
    assert label == "sys:{}{}a".format(*SYSTEMS[label].type) + "ba"[SYSTEMS[label].equal]


@pytest.mark.parametrize("type", ERROR_TABLE)
def test_a_row_of_errors_is_as_printed(type):
    row = re.search(r"\^\{{{},{}\}}\$ & ([\d\s.&]+)".format(*type), PAPER.read_text())[1]
    assert row.replace("&", " ").split() == ERROR_TABLE[type].split()
