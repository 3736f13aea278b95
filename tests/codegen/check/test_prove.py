import json
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from languages import run_python
from modules import approximant, claims, source
from scipy.special import erfcx

import mlpade
from mlpade.codegen.check.prove import caveat, check, is_unedited
from mlpade.codegen.header import FORMAT
from mlpade.codegen.targets import TARGETS
from mlpade.derive.errors import ProofError

STORED = Path(__file__).parents[1] / "stored"
PARABOLA = mlpade.Expansions.of("1+x**2", "0,1")
# The usual run takes the other precisions in one language only.
KINDS = [
    pytest.param(name, p, marks=[] if p == "double" or name == "c" else [pytest.mark.slow])
    for name, target in TARGETS.items()
    for p in target.precisions
]
TABLED = [pytest.param(k.values[0], marks=k.marks) for k in KINDS if k.values[1] == "faithful"]


def edited(text, pattern, replacement):
    result, count = re.subn(pattern, replacement, text, count=1)
    assert count
    return result


def stored(name):
    return (STORED / name).read_text()


@pytest.mark.sweep
@pytest.mark.parametrize(("target", "precision"), KINDS)
def test_the_stated_bound_is_proved_again_after_windows_saves_it(target, precision):
    text = source("0.999", "0.999", target, True, precision=precision)
    ((_, bound),) = check("\ufeff" + text.replace("\n", "\r\n"))
    assert 1.02 * bound.total < claims(text)[1] < 1.05 * bound.total
    assert is_unedited(text)


@pytest.mark.slow
@pytest.mark.parametrize(("target", "precision"), KINDS)
def test_an_altered_constant_is_refused(target, precision):
    number = r"(, 0\.9749066)" if precision == "faithful" else r"(Q2 = (single\()?\d\.\d\d)"
    text = edited(source("0.75", "1", target, precision=precision), number, r"\g<1>00")
    with pytest.raises(ProofError, match=r"constant|edited|faithful"):
        check(text)
    assert not is_unedited(text)


@pytest.mark.slow
@pytest.mark.parametrize("target", TABLED)
def test_a_table_is_proved_again(target):
    text = source("0.5", "1", target, True, precision="faithful")
    ((claim, bound),) = check("\ufeff" + text.replace("\n", "\r\n"))
    assert 0.5 < bound.ulps < claim.ulps < 0.6 and is_unedited(text)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "replacement", "reason"),
    [
        (r"\(0\.0234375,", "(0.25,", "may not be exact"),
        (r"(\(0\.0234375, \S+) \S+", r"\1 1e-16,", "faithful|a constant or the header"),
        (r"\(0\.0234375,.*\n", "", "lost or gained"),
        (r"\(0\.0234375,", "(", "lost or gained"),
        (r"OFFSET = 0\.5", "OFFSET = 0.51", "power of two"),
        (r"SWITCH = 1000", "SWITCH = 1023.9#", "past the table"),
        (r"T1 = ", "T1 = -", "underflow or overflow"),
        (r"T2 = ", "T2 = 1111", "does not lead"),
        (r"exponent - 32", "exponent - 31", "edited at line"),
        (r"form=table", "form=pairs", "no plain number"),
        (r"precision=faithful", "precision=double", "no module with these options"),
    ],
)
def test_an_edited_table_is_rejected_with_its_reason(pattern, replacement, reason):
    with pytest.raises(ProofError, match=reason):
        check(edited(source("0.75", "1", precision="faithful"), pattern, replacement))


@pytest.mark.slow
def test_a_formatter_may_spread_a_table_over_many_lines():
    text = source("0.75", "1", precision="faithful")
    ruff = [sys.executable, "-m", "ruff", "format", "--isolated", "-"]
    formatted = subprocess.check_output(ruff, input=text, text=True)
    assert formatted.count("\n") > 4000 and check(formatted) == check(text)


def test_an_older_file_is_told_to_need_a_fused_operation():
    assert "fma" in caveat(stored("format2_faithful.c"))
    assert not caveat(stored("format2_python_faithful.py") + "# fma\n")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format3_table.c", "format3_pairs.c"])
def test_the_low_part_of_a_faithful_constant_counts(name):
    text = stored(name)
    with pytest.raises(ProofError, match=r"a constant|faithful"):
        check(re.sub(r"_LOW = \S+;", "_LOW = 0.0;", text))
    with pytest.raises(ProofError, match=r"states the bound 0\.5,"):
        check(edited(text, r"ulps=\S+", "ulps=0.5"))


@pytest.mark.sweep
@pytest.mark.parametrize("target", TARGETS)
def test_a_formatter_changes_nothing_and_a_comment_is_noted(target):
    text, language = source("0.999", "0.999", target, True), TARGETS[target].language
    if language == "python":
        ruff = [sys.executable, "-m", "ruff", "format", "--isolated", "--line-length=50", "-"]
        formatted = subprocess.check_output(ruff, input=text, text=True)
    elif language == "c" and shutil.which("clang-format"):
        formatted = subprocess.check_output(["clang-format", "--style=GNU"], input=text, text=True)
    else:
        go_on = {"c": "", "julia": "", "fortran": "&", "matlab": "..."}[language]
        formatted = re.sub(r"(?m)^( +\w+ = .*? \+) ", rf"\1 {go_on}\n\t", text)
    licence = {
        "python": "# MIT",
        "c": "// MIT",
        "fortran": "! MIT",
        "julia": "#= MIT\n=#",
        "matlab": "%{\nMIT\n%}",
    }
    assert formatted != text and is_unedited(formatted)
    for mine in (f"{licence[language]}\n{formatted}", f"{formatted}{licence[language]}\n"):
        assert check(mine) == check(text) and "differs" in caveat(mine)
    assert not is_unedited(edited(text, "series in 1/x", "series in 2/x"))


@pytest.mark.parametrize("target", ["python", "c", "fortran", "julia", "matlab"])
@pytest.mark.parametrize(("old", "new"), [("= 1+x**2", "= 1+x*2"), ("1e-30 times", "1e-90 times")])
def test_changed_words_of_a_header_are_noted(target, old, new):
    text = source(PARABOLA, 1, target)
    assert not caveat(text) and "differs" in caveat(text.replace(old, new, 1))


FALSE = {
    "base": "as typed is .* generate the file again",
    "kummer": "as typed is .* generate the file again",
    "parity": "takes the function to be even, .* generate the file again",
    "overflow": "overflows before its last factor x",
}


@pytest.mark.parametrize("kind", FALSE)
def test_a_stored_module_whose_bound_is_false_is_refused_with_the_reason(kind):
    text = stored(f"false4_{kind}.py")
    assert is_unedited(text)
    with pytest.raises(ProofError, match=FALSE[kind]):
        check(text)


@pytest.mark.parametrize("target", ["python", "numpy", "julia", "matlab"])
def test_the_words_of_a_message_do_not_matter_to_the_proof(target):
    text = source("0.75", "1", target)
    reworded = edited(text, "x < 0: this is", "Sorry. This is")
    assert check(reworded) == check(text)
    assert not is_unedited(reworded)


@pytest.mark.parametrize("target", ["python", "c", "fortran", "julia", "matlab"])
@pytest.mark.parametrize(
    ("pattern", "replacement", "reason"),
    [
        (r"T1 = 0\.27", "T1 = 0.28", "a constant or the header"),
        (r"SWITCH = 1e\+20", "SWITCH = 1e+5", "a constant or the header"),
        (r"SWITCH = 1e\+20", "SWITCH = 1e+200", "overflow"),
        (r"proved bound \S+\.", "proved bound 1e-15.", "states the bound 1e-15"),
        (r"bound=\S+", "bound=1e-15", "states the bound 1e-15"),
        (r"alpha = 0\.75", "alpha = 0.76", "other parameters"),
        (
            r"(?s)alpha = 0\.75(.*)alpha=0\.75",
            r"alpha = 0.76\1alpha=0.76",
            "a constant or the header",
        ),
        (r"p \+ t", "p - t", "edited at line"),
        (r"y (\.?/) x", r"y \1 x \1 x", "edited at line"),
        (r"P0 = 1\.0", "P0 = 1.0 + 1.0", "edited"),
        (r"P0 = 1\.0", "P0 = 1.0e999", "edited"),
        (r"bound=", "bound_7_2=1 bound=", "no module with these functions"),
        (r"precision=double", "precision=half", "no module with these options"),
        (f"format={FORMAT}", f"format={FORMAT + 1}", "upgrade"),
    ],
)
def test_an_edit_is_rejected_with_its_reason(target, pattern, replacement, reason):
    with pytest.raises(ProofError, match=reason):
        check(edited(source("0.75", "1", target), pattern, replacement))


@pytest.mark.parametrize(
    ("target", "old", "new"),
    [
        ("c", "enum", "#define double float\nenum"),
        ("c", "enum", "// \\\nenum"),
        ("c", "enum", "// ??/ \nenum"),
        ("c", "enum", "/* " * 100_000 + "enum"),
        ("c", "<stddef.h>\n\n", "<stddef.h> /*\n*/"),
        ("fortran", "        s = x * x\n", "        s = x * x\n!$ s = x\n"),
        ("fortran", "        s = x * x\n", "!DIR$ IF (.FALSE.)\n        s = x * x\n!DIR$ ENDIF\n"),
        ("fortran", "        s = x * x\n", "!dec$ if (0)\n        s = x * x\n!dec$ endif\n"),
        ("fortran", "        s = x * x\n", "        s = x &\n!DIR$ IF (0)\n * x\n"),
        ("fortran", "        s = x * x\n", "        s = x * x\n!@cuf s = x\n"),
        ("fortran", "        s = x * x\n", "! /*\n        s = x * x\n! */\n"),
        ("fortran", "        s = x * x\n", "! note\r        s = x * x\n"),
        ("julia", "    s = x * x\n", "# note\r    s = x * x\n"),
        ("julia", "    s = x * x\n", "# note\0\n    s = x * x\n"),
        ("matlab", "    s = x .* x;\n", "% note\r    s = x .* x;\n"),
        ("c", "enum", "// note\renum"),
        ("c", "enum", "/* \x1a */ enum"),
        ("c", 'finite-math-only"', 'it" \'"\' /* "'),
        ("c", '#error "for inf', "#error don't /*\n#else\n#define double float\n// */ \"for inf"),
        ("fortran", "Q2 = ", "Q2 = 0.0_wp + "),
        ("julia", "    s = x * x\n", "    s = x\n    * x\n"),
        ("julia", "    p = p + t * x\n", "#= #= =#\n    p = p + t * x\n# =#\n"),
        ("julia", "x < 0: this", "$(exit()) this"),
        ("matlab", "    p = p + t .* x;\n", "%{\n    p = p + t .* x;\n%}\n"),
        ("matlab", "    p = p + t .* x;\n", "%{\n%{\n%}\n    p = p + t .* x;\n%}\n"),
        ("matlab", "x .* x", "x * x"),
    ],
    ids=lambda value: value[:20].replace("\n", " "),
)
def test_code_cannot_hide_in_a_languages_corners(target, old, new):
    text = source("0.75", "1", target)
    assert old in text
    with pytest.raises(ProofError):
        check(text.replace(old, new, 1))


@pytest.mark.parametrize("target", ["python", "c", "fortran", "julia", "matlab"])
def test_lines_that_end_in_a_lone_return_count_only_where_the_compiler_agrees(target):
    text = source("0.75", "1", target)
    assert check(text.replace("\n", "\r\r\n")) == check(text)
    if target in ("python", "c"):
        assert check(text.replace("\n", "\r")) == check(text)
    else:
        with pytest.raises(ProofError, match="carriage return"):
            check(text.replace("\n", "\r"))


@pytest.mark.parametrize("words", ["", " don't do (that /* or this */ P0 = 2.0", ' "a" "b" // c'])
def test_the_words_of_an_error_directive_do_not_matter_to_the_proof(words):
    for text in (source("0.75", "1", "c"), stored("format3_inverse.c")):
        reworded = edited(text, r"#error .*", f"#error{words}")
        assert check(reworded) == check(text) and not is_unedited(reworded)


@pytest.mark.slow
def test_a_table_whose_sum_overflows_is_refused():
    def magnified(row):
        centre, *rest = (Fraction(float(c)) for c in row[1].split(", "))
        high, low, *slopes = (c * 2**1024 for c in rest)
        largest = min(high, Fraction(sys.float_info.max))
        return f"    {tuple(map(float, (centre, largest, high - largest + low, *slopes)))},"

    # Here the value at 0 is 1, which becomes 2^1024, and every slope is smaller.
    text = re.sub(r"(?m)^    \((.*)\),$", magnified, source("0.5", "2", precision="faithful"))
    text = edited(text, r"(SWITCH = .*\n)", rf"\1SCALE = {2.0**-1024}\n")
    text = edited(text, r"return high \+ change", "return (high + change) * SCALE")
    assert run_python(text).evaluate(0) == np.inf
    with pytest.raises(ProofError, match="overflow"):
        check(text)


def test_added_code_is_rejected_and_not_run(tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(ProofError, match="edited"):
        check(source("0.75", "1") + f"open({str(marker)!r}, 'w')\n")
    assert not marker.exists()


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_every_type_in_a_module_is_checked(target):
    text = mlpade.generate([approximant("0.5", 1, type=t) for t in ((7, 2), (3, 2))], target)
    assert [claim.function for claim, _ in check(text)] == ["evaluate_7_2", "evaluate_3_2"]
    with pytest.raises(ProofError, match="evaluate_3_2"):
        check(edited(text, r"P0_3_2 = ", "P0_3_2 = 1"))


@pytest.mark.parametrize("comment", ["/** \\file */", "// C:\\work", "// why??"])
def test_harmless_c_comments_are_accepted(comment):
    for text in (source("0.75", "1", "c"), stored("format1_types.c")):
        assert check(f"{comment}\n{text}{comment}\n") == check(text)


@pytest.mark.slow
@pytest.mark.parametrize(
    "alpha",
    ["0." + "37" * 1000, Fraction(3**10_000, 2 * 3**10_000 + 1)],
    ids=["decimal", "fraction"],
)
def test_a_parameter_of_thousands_of_digits_is_read_back(alpha):
    ((claim, _),) = check(source(alpha, 1, degree=2))
    assert claim.approximand.parameters.alpha == Fraction(alpha)


MODULES = sorted(path for path in STORED.glob("format*") if path.suffix != ".json")


@pytest.mark.sweep
@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.name)
def test_stored_modules_still_check_and_count_as_unedited(path):
    text = path.read_text()
    assert is_unedited(text)
    assert not is_unedited(text + "mine = 1\n")
    if "proved bound" not in text:
        with pytest.raises(ProofError, match="states no bound"):
            check(text)
        return
    results = check(text)
    assert len(results) == text.count("proved bound")
    assert float(results[0][0].bound) == claims(text)[1]
    # The value of a table's second row, or another form's first constant.
    first = r"((?:Q0\w*|OFFSET) = (single\()?)"
    first = r"(\bROWS\S* = [({]\n.*\n\s+[({]\S+ \S+ )" if "form=segments" in text else first
    with pytest.raises(ProofError):
        check(edited(text, first, r"\g<1>-1" if "form=segments" in text else r"\g<1>-"))


def test_in_format_1_a_function_cannot_hide_behind_an_alias():
    claim = "evaluate: minimax.\nRelative error: measured 1e-16, proved bound 1e-15.\n\nThat is"
    with pytest.raises(ProofError, match="no module with these functions"):
        check(stored("format1_numpy_types.py").replace("That is", claim))


def test_format_1_is_read_without_a_live_printer():
    script = (
        "import sys; from mlpade.codegen.check.format1.read import read; read(sys.stdin.read());"
        "print(*(m for m in sys.modules if 'targets' in m))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], input=stored("format1_inverse.c"), text=True
    )
    assert not printed.strip()


def test_the_json_of_format_1_keeps_its_fields_and_values():
    stored = json.loads((STORED / "format1_derive.json").read_text())
    command = [sys.executable, "-m", "mlpade", "derive", "--alpha=0.5", "--type=7,2", "--json"]
    fresh = json.loads(subprocess.check_output(command))
    for key, value in stored.items():
        assert fresh[key] == (pytest.approx(value, rel=1e-3) if isinstance(value, float) else value)
    top, bottom = (sum(map(Fraction, stored[key])) for key in ("numerator", "denominator"))
    np.testing.assert_allclose(float(top / bottom), erfcx(1), rtol=stored["error"])


@pytest.mark.slow
@pytest.mark.parametrize("target", ["c", "fortran", "matlab"])
def test_a_file_is_read_in_the_format_that_it_names(target):
    with pytest.raises(ProofError, match="edited at line"):
        check(edited(source("0.75", "0.75", target, True), f"format={FORMAT}", "format=2"))


@pytest.mark.parametrize("target", ["python", "c", "fortran", "julia", "matlab"])
def test_an_edited_inverse_is_reported_though_the_bound_holds(target):
    text = source("0.999", "0.999", target, True)
    changed = edited(text, r"G1 = (-?)", r"G1 = \g<1>1")
    assert check(changed) == check(text) and not caveat(text)
    assert "differs from what was generated" in caveat(changed) and "inverse" in caveat(changed)


def test_the_json_of_format_2_keeps_its_fields_and_values():
    stored = json.loads((STORED / "format2_derive.json").read_text())
    flags = ["--alpha=0.75", "--gamma=1.25", "--type=7,2", "--json"]
    fresh = json.loads(subprocess.check_output([sys.executable, "-m", "mlpade", "derive", *flags]))
    for key, value in stored.items():
        assert fresh[key] == (pytest.approx(value, rel=1e-3) if isinstance(value, float) else value)
    top, bottom = (sum(map(float, stored[key])) for key in ("numerator", "denominator"))
    factor = (1 + 1 / stored["factor_scale"]) ** float(stored["factor_power"])
    truth = mlpade.mittag_leffler(-1, 0.75, 1, 1.25)
    np.testing.assert_allclose(factor * top / bottom, truth, rtol=stored["error"])
