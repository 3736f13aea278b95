import json
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from modules import TARGETS, approximant, claims, derived, source
from scipy.special import erfcx

import mlpade
from mlpade.codegen.check.prove import check
from mlpade.codegen.module import Module
from mlpade.codegen.targets import PRINTERS
from mlpade.derive.certified import rounded
from mlpade.derive.errors import ProofError

STORED = Path(__file__).parents[1] / "stored"


def edited(text, pattern, replacement):
    result, count = re.subn(pattern, replacement, text, count=1)
    assert count
    return result


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(("pair", "inverse"), [(("0.75", "1"), False), (("0.999", "0.999"), True)])
def test_the_stated_bound_is_proved_again_after_windows_saves_it(target, pair, inverse):
    text = source(*pair, target, inverse)
    (result,) = check("\ufeff" + text.replace("\n", "\r\n"))
    assert 0.99 * claims(text)[1] < result.bound.total <= claims(text)[1]


@pytest.mark.parametrize("target", TARGETS)
def test_a_formatter_changes_nothing(target):
    text = source("0.999", "0.999", target, True)
    ruff = [sys.executable, "-m", "ruff", "format", "--isolated", "--line-length=50", "-"]
    if target == "c" and not shutil.which("clang-format"):
        formatted = re.sub(r"\n\s*\{", " {", text).replace(" + ", "\n\t+")
    else:
        command = ["clang-format", "--style=GNU"] if target == "c" else ruff
        formatted = subprocess.check_output(command, input=text, text=True)
    assert formatted != text
    assert check(formatted) == check(text)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    ("pattern", "replacement", "reason"),
    [
        (r"(Q3 = 0\.\d{10})\d", r"\g<1>00", "a constant or the header"),
        (r"T1 = 0\.27", "T1 = 0.28", "a constant or the header"),
        (r"SWITCH = 1e\+20", "SWITCH = 1e+5", "a constant or the header"),
        (r"SWITCH = 1e\+20", "SWITCH = 1e+200", "overflow"),
        (r"proved bound \S+\.", "proved bound 1e-15.", "states the bound 1e-15"),
        (r"alpha = 0\.75", "alpha = 0.76", "a constant or the header"),
        (r"p \+ t|p \+= t", "p - t", "edited at line"),
        (r"T1 / x", "T1 / x / x", "edited at line"),
        (r"P0 = 1\.0", "P0 = 1.0 + 1.0", "edited"),
        (r"format 1", "format 2", "upgrade"),
    ],
)
def test_an_edit_is_rejected_with_its_reason(target, pattern, replacement, reason):
    with pytest.raises(ProofError, match=reason):
        check(edited(source("0.75", "1", target), pattern, replacement))


def test_added_code_is_rejected_and_not_run(tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(ProofError, match="edited"):
        check(source("0.75", "1") + f"open({str(marker)!r}, 'w')\n")
    assert not marker.exists()
    with pytest.raises(ProofError, match="edited"):
        check(source("0.75", "1", "c").replace("enum", "#define double float\nenum"))


def test_every_type_in_a_module_is_checked():
    text = mlpade.generate([approximant("0.5", 1, type=t) for t in ((7, 2), (3, 2))])
    assert [c.function for c in check(text)] == ["evaluate_7_2", "evaluate_3_2"]
    with pytest.raises(ProofError, match="evaluate_3_2"):
        check(edited(text, r"P0_3_2 = 1\.0", "P0_3_2 = 1.5"))


@pytest.mark.parametrize("path", sorted(STORED.glob("format1_*.[pc]*")), ids=lambda p: p.name)
def test_stored_modules_of_format_1_still_check(path):
    text = path.read_text()
    results = check(text)
    assert len(results) == text.count("proved bound")
    assert float(results[0].claim) == claims(text)[1]


def test_the_json_of_format_1_keeps_its_fields_and_values():
    stored = json.loads((STORED / "format1_derive.json").read_text())
    command = [sys.executable, "-m", "mlpade", "derive", "--alpha=0.5", "--type=7,2", "--json"]
    fresh = json.loads(subprocess.check_output(command))
    for key, value in stored.items():
        assert fresh[key] == (pytest.approx(value, rel=1e-3) if isinstance(value, float) else value)
    top, bottom = (sum(map(Fraction, stored[key])) for key in ("numerator", "denominator"))
    np.testing.assert_allclose(float(top / bottom), erfcx(1), rtol=stored["error"])


def test_a_function_cannot_hide_behind_an_alias():
    coarse, fine = source("0.5", "1", type=(7, 2)), source("0.5", "1")
    schemes = {"_7_2": rounded(derived("0.5", "1", type=(7, 2))), "": rounded(derived("0.5", "1"))}
    claim = re.search(r"evaluate: .*\n.*\n", fine)[0]
    header = coarse[: coarse.index("P0_7_2")].replace("That is", claim + "That is")
    with pytest.raises(ProofError, match="no module with these functions"):
        check(header + PRINTERS["python"](Module(schemes)))


@pytest.mark.parametrize("comment", ["/** \\file */", "// C:\\work", "// why??"])
def test_harmless_c_comments_are_accepted(comment):
    text = source("0.75", "1", "c")
    assert check(f"{comment}\n{text}{comment}\n") == check(text)


@pytest.mark.parametrize(
    ("insert", "reason"),
    [("// \\\n", "backslash"), ("// ??/ \n", "backslash"), ("/* " * 100_000, "not closed")],
    ids=["splice", "trigraph", "unclosed"],
)
def test_c_that_could_hide_code_is_rejected(insert, reason):
    with pytest.raises(ProofError, match=reason):
        check(source("0.75", "1", "c") + insert)


@pytest.mark.parametrize(
    "alpha",
    ["0." + "37" * 1000, Fraction(3**10_000, 2 * 3**10_000 + 1)],
    ids=["decimal", "fraction"],
)
def test_a_parameter_of_thousands_of_digits_is_read_back(alpha):
    (result,) = check(source(alpha, 1, degree=2))
    assert result.pair.alpha == Fraction(alpha)
