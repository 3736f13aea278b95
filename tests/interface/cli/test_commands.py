import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest
import sympy
from languages import run_python
from oracles import error, half
from scipy.special import erfcx

import mlpade


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--alpha 1/2 -o ml.py",
        "--alpha 0.5 --tol 1e-6 --method pade --target numpy --invalid nan -o 'my ml.py'",
        "--alpha 1/3 --beta 2 --degree 3 --inverse --name relax -o other.c",
        "--alpha .5 --type 7, 2 --type '(3,2)' -o ml.c",
        "--type 7,2 -o family.py",
        "--free --precision single -o free.jl",
        "--alpha 0.5 --precision single -o ml.F90",
        "--alpha 0.5 --precision faithful --name relax -o ml.hpp",
        "--alpha 0.5 --degree 3 --invalid nan -o Relax.jl",
        "--alpha 0.5 --degree 3 --inverse -o relax.m",
        "--alpha 0.5 --degree 3 --target torch -o ml.py",
        "--alpha 0.5 --degree 3 --target header -o ml.cu",
    ],
)
def test_the_command_in_the_header_makes_the_same_bytes(run, flags):
    assert run(f"generate {flags}")[:2] == (0, "")
    (path,) = Path().iterdir()
    first = path.read_bytes()
    path.unlink()
    line = next(s for s in first.decode().splitlines() if "mlpade generate" in s)
    subprocess.run([sys.executable, "-m", *shlex.split(line.strip(" *!#%"))], check=True)
    assert path.read_bytes() == first
    assert run(f"check '{path}'")[0] == (0 if "--alpha" in flags else 1)


@pytest.mark.slow
def test_check_gives_status_1_and_the_reason(run):
    run("generate --alpha 0.5 --degree 4 -o ml.py")
    path = Path("ml.py")
    assert run_python(path.read_text()).evaluate(1) == pytest.approx(erfcx(1), rel=1e-5)
    path.write_text(path.read_text().replace("p / q", "q / p"))
    status, out, err = run("check ml.py")
    assert (status, out) == (1, "")
    assert "edited at line" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate --alpha 1 --beta 1 -o ml.py", "math.exp"),
        ("generate --alpha 2.5 -o ml.py", "outside"),
        ("generate --alpha -0.5 -o ml.py", "not positive"),
        ("generate --alpha 0,9 -o ml.py", "comma"),
        ("generate --alpha nan -o ml.py", "NaN"),
        ("generate --alpha 0.5 --beta 200 -o ml.py", "underflows"),
        ("generate --alpha 0.5 --tol 1e-30 -o ml.py", "cannot be met"),
        ("generate --alpha 0.5 --type 4,2 -o ml.py", "nearest valid"),
        ("generate --alpha 0.9 --beta 0.9 --type 5,4 -o ml.py", "pole at x = 3.77"),
        ("generate --alpha 0.5 -o missing/ml.py", "does not exist"),
        ("generate --alpha 0.5 -o .", "not a regular file"),
        ("generate --alpha 0.5 -o my-ml.c", "--name"),
        ("generate --type 13,6 -o ml.py", "stops at 8"),
        ("generate --type 7,2 -o ml.c", "no C target"),
        ("generate --alpha 0.5 -o ml.rs", "--target"),
        ("generate --alpha 0.5 --precision single -o ml.py", "floats are doubles"),
        ("generate --alpha 0.5 --precision faithful --target jax -o ml.py", "no faithful"),
        ("generate --alpha 0.5 --invalid raise -o ml.f90", "cannot raise"),
        ("generate --alpha 0.5 --name a -o ml.py", "leave out --name"),
        ("generate --alpha 0.5 --name a -o ml.m", "a.m"),
        ("generate --alpha 0.5 -o end.jl", "reserves"),
        ("generate --alpha 0.5 -o while.m", "keyword"),
        ("generate --alpha 0.5 -o _ml.f90", "starts with a letter"),
        ("generate --alpha 0.5 --degree 2 -o Tail.f90", "inside"),
        ("generate --alpha 0.5 --degree 2 -o evaluate.jl", "inside"),
        ("generate --alpha 0.5 --degree 2 -o double.m", "inside"),
        ("generate -o ml.py", "--alpha is missing"),
        ("generate --free --alpha 0.5 -o ml.py", "leave out --alpha"),
        ("generate --free --inverse -o ml.py", "no inverse"),
        ("value --alpha 0.5 --gamma -1e5 2", "out of range"),
        ("derive --alpha 0.5 --digits 9999", "from 1 to 2000"),
        ("derive --alpha 0.5 --plot ml.py", ".png"),
        ("value --alpha 0.5 -1 abc", "not a number"),
        ("value --alpha 1e-9 2", "past the range"),
        ("system --type 2,1 --equal", "m >= 3"),
        ("generate --function 1/(x-1)", "pole"),
        ("generate --alpha 0.5 --on 0,1", "give --function"),
        ("generate --function exp(x) --on 1,0", "smaller end first"),
        ("generate --function x --alpha 1", "leave out --alpha"),
        ("generate --gamma 2 --type 7,2", "--alpha is missing"),
        ("derive", "--alpha is missing"),
        ("check absent.py", "cannot read"),
        ("derive", "--alpha"),
        ("generate --alpha 2 -o ml.py", "math.cos"),
        ("generate --alpha 1.5 --inverse -o ml.py", "monotone"),
        ("generate --alpha 1.99 --precision faithful -o ml.py", "the double module"),
        ("generate --alpha 1.5 --beta 21 -o ml.py", "beta <= 20"),
        ("derive --alpha 2 --beta 1.5 --type 3,2", "never dies down"),
        ("derive --alpha 0.5 --json --fragment", "is LaTeX"),
        ("system --type 31,12 --solve", "stop at 20"),
        ("system --type 3,2 --equal --alpha 0.5 --beta 1", "differ"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_leaves_the_file(run, line, message):
    kept = (Path(__file__).parents[2] / "codegen/stored/format1_python.py").read_text()
    Path("ml.py").write_text(kept)
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert [p.read_text() for p in Path().iterdir()] == [kept]


def test_a_foreign_file_is_replaced_only_with_force(run):
    Path("ml.py").write_text("mine = 1\n")
    assert "--force" in run("generate --type 3,2 -o ml.py")[2]
    assert Path("ml.py").read_text() == "mine = 1\n"
    assert run("generate --type 3,2 --force -o ml.py")[0] == 0
    assert run("generate --type 7,2 -o ml.py")[0] == 0
    assert "evaluate_7_2" in Path("ml.py").read_text()


def test_a_full_disk_leaves_the_old_file_whole(run, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    run("generate --type 3,2 -o ml.py")
    before = Path("ml.py").read_text()
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = run("generate --type 7,2 -o ml.py")
    assert status == 2
    assert "No space left" in err
    assert [p.read_text() for p in Path().iterdir()] == [before]


def test_a_file_name_stays_text(run):
    assert run("""generate --type 3,2 -o 'a\"\"\"+1+\"\"\".py'""")[0] == 0
    (path,) = Path().iterdir()
    assert "+1+" not in path.read_text()


def test_value_prints_one_number_a_line(run):
    status, out, _ = run("value --alpha 1/2 --digits 40 -1e-3 −30 -3+2j nan")
    *lines, last = out.split("\n")[:-1]
    assert (status, last) == (0, "nan")
    with mpmath.workdps(60):
        for line, z in zip(lines, (mpmath.mpf("-1e-3"), -30, -3 + 2j), strict=True):
            assert error(line, half(z, 50)) < 1e-39
    assert run("value --alpha 1 --digits 5 -1")[1] == "0.36788\n"


def test_derive_gives_the_papers_form_in_json(run):
    document = json.loads(run("derive --alpha 0.5 --type 3,2 --digits 40 --json")[1])
    assert (document["format"], document["method"], document["type"]) == (1, "pade", [3, 2])
    with mpmath.workdps(60):
        root = mpmath.sqrt(mpmath.pi)
        assert error(document["scale"], root) < 1e-39
        assert error(document["p"][1], root / (mpmath.pi - 2)) < 1e-39
    assert document["q"] == document["denominator"]


def test_derive_shows_a_type_with_a_pole_and_warns(run):
    status, out, err = run("derive --alpha 0.9 --beta 0.9 --type 5,4 --plot pole.png")
    assert status == 0
    assert "Denominator" in out
    assert err.splitlines()[-1].startswith("warning: type (5,4) has a pole")
    assert Path("pole.png").read_bytes().startswith(b"\x89PNG")


def test_the_json_of_a_system_reads_back(run):
    document = json.loads(run("system --type 5,4 --format json")[1])
    names = {name: sympy.Symbol(name) for name in ("alpha", "beta")}
    matrix, rhs = (sympy.sympify(document[key], locals=names) for key in ("matrix", "rhs"))
    assert document["unknowns"] == ["p1", "p2", "p3", "q0", "q1", "q2", "q3"]
    assert mlpade.system(5, 4).compare(matrix, rhs) == []


@pytest.mark.tools
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize(
    "line",
    [
        "system --type 13,8 --format latex",
        "system --type 9,4 --solve --format latex",
        "system --type 10,5 --beta 1 --solve --format latex",
        "derive --alpha 1/3 --degree 4 --latex",
        "derive --alpha 1/2 --type 5,2 --partial-fractions --latex",
        "derive --alpha 1.8 --tol 1e-5 --latex",
        "derive --alpha 0.9 --type 3,2 --type 5,4 --latex",
        "derive --function sqrt(1+x+x^3) --type 3,2 --partial-fractions --latex",
        "derive --function 1/(1+I*x)+1/(2+x)^2 --type 3,2 --partial-fractions --latex",
        "derive --function tanh(x) --on -inf,inf --type 3,2 --partial-fractions --latex",
        "system --function atan(x)/x --type 5,4 --solve --format latex",
        "system --gamma 2 --beta alpha+1 --type 5,2 --solve --format latex",
    ],
)
def test_latex_compiles_as_a_document_and_as_a_fragment_in_text_or_a_display(run, line):
    Path("part.tex").write_text(run(f"{line} --fragment")[1])
    outer = r"\documentclass{article}\begin{document}\input{part} \[\input{part}\]\end{document}"
    for text in (run(line)[1], outer):
        Path("out.tex").write_text(text)
        subprocess.run(
            ["pdflatex", "-halt-on-error", "-interaction=batchmode", "out.tex"], check=True
        )
        assert Path("out.pdf").read_bytes().startswith(b"%PDF")


def test_the_json_of_derive_has_what_a_large_x_and_a_resolvent_need(run):
    document = json.loads(run("derive --alpha 1/2 --type 21,10 --partial-fractions --json")[1])
    x = 3 * document["switch"]
    terms = enumerate(document["tail"], document["tail_power"])
    assert sum(float(c) * x**-k for k, c in terms) == pytest.approx(erfcx(x), rel=1e-15, abs=0)
    assert (
        sum(float(c) * document["switch"] ** k for k, c in enumerate(document["denominator"]))
        < 1e301
    )
    found = document["partial_fractions"]
    total = sum(
        count * (complex(term["weight"]) / (2 - complex(term["pole"]))).real
        for count, name in ((2, "pairs"), (1, "real"))
        for term in found[name]
    )
    assert total == pytest.approx(erfcx(2), rel=1e-9)


def test_the_printed_closed_forms_solve_the_printed_system(run):
    document = json.loads(run("system --type 5,2 --beta 1 --solve --format json")[1])
    point = {"alpha": sympy.Rational(3, 10)}
    matrix, rhs, solution = (
        sympy.Matrix(sympy.sympify(part, locals=point)).evalf(30)
        for part in (document["matrix"], document["rhs"], list(document["solution"].values()))
    )
    assert (matrix * solution - rhs).norm() < 1e-25
    names = {"g": {k: 1 / sympy.gamma(1 + k * point["alpha"]).evalf(30) for k in range(-5, 6)}}
    for line in (
        run("system --type 5,2 --beta 1 --solve")[1].replace("\n    ", " ").splitlines()[2:]
    ):
        left, right = line.split(" = ")
        names[left.removeprefix("D*")] = eval(right, names) / (names["D"] if "*" in left else 1)
    assert (sympy.Matrix([names[u] for u in document["unknowns"]]) - solution).norm() < 1e-25


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "mlpade", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "generate" in done.stdout
    assert "argparse" in done.stderr
    assert not [name for name in ("numpy", "sympy", "mpmath", "flint") if name in done.stderr]


MODULES = [
    "--alpha 0.5 --degree 3 -o ml.py",
    "--alpha 0.5 --degree 3 -o ml.c",
    "--type 3,2 -o ml.py",
]


@pytest.mark.parametrize("flags", MODULES)
@pytest.mark.parametrize(
    "change",
    [
        lambda text, mark: f"{mark} My thesis\nmine = 1;\n{text}",
        lambda text, mark: f"{text}\nmine = 1;\n",
        lambda text, mark: f"{mark} Notes\nThe header says:\n{text[:900]}",
        lambda text, mark: text.replace("= 1.0", "= 2.0", 1),
    ],
    ids=["pasted", "added", "quoted", "constant"],
)
def test_a_file_with_work_of_the_users_own_is_kept(run, flags, change):
    run(f"generate {flags}")
    (path,) = Path().iterdir()
    mine = change(path.read_text(), "#" if path.suffix == ".py" else "//")
    path.write_text(mine)
    status, _, err = run(f"generate {flags}")
    assert (status, path.read_text()) == (2, mine)
    assert "--force" in err


@pytest.mark.parametrize("flags", MODULES)
def test_a_licence_is_an_edit_and_a_formatter_is_none(run, flags):
    run(f"generate {flags}")
    (path,) = Path().iterdir()
    first = path.read_text()
    path.write_text(mine := f"{'#' if path.suffix == '.py' else '//'} MIT licence\n{first}")
    assert "--force" in run(f"generate {flags}")[2] and path.read_text() == mine
    path.write_text(first.replace("\n", " \r\n"))
    if path.suffix == ".py":
        subprocess.run(
            [sys.executable, "-m", "ruff", "format", "-n", "--line-length=50", path], check=True
        )
    assert run(f"generate {flags}")[0] == 0
    assert path.read_text() == first


def test_a_huge_stated_bound_holds(run):
    run("generate --alpha 0.5 --degree 3 -o ml.py")
    path = Path("ml.py")
    path.write_text(re.sub(r"(bound[ =])\d\S+\d", r"\g<1>1e400", path.read_text()))
    assert "1e+400 holds" in run("check ml.py")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("value --alpha 1 1 >&-", 2),
        ("--version >&-", 2),
        ("generate --alpha 0.5 --degree 2 -o ml.py >&- 2>&-", 0),
    ],
)
def test_a_closed_stream_is_no_crash(line, status, tmp_path):
    command = f"{shlex.quote(sys.executable)} -m mlpade {line}"
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status
    assert done.stderr.count("\n") == (status != 0)


def test_several_types_give_one_table_and_one_picture(run):
    status, out, _ = run("derive --alpha 0.9 --beta 0.91 --type 7,2 --type 3,2 --plot both.png")
    head, *rows = (line.split() for line in out.splitlines()[1:])
    assert status == 0 and head[0] == "type" and [row[0] for row in rows] == ["(7,2)", "(3,2)"]
    assert float(rows[0][2]) == pytest.approx(
        mlpade.approximant(0.9, 0.91, type=(7, 2)).error, 0.01
    )
    assert Path("both.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_json_with_a_factor_is_format_2_and_gives_the_function(run):
    line = "derive --function -1/sqrt(1+x)-1/(1+x)^1.5 --tol 1e-6 --json --partial-fractions"
    document = json.loads(run(f"{line} --plot f.svg")[1])
    top, bottom = (sum(map(float, document[key])) for key in ("numerator", "denominator"))
    factor = (1 + 1 / document["factor_scale"]) ** float(document["factor_power"])
    assert (document["format"], document["alpha"]) == (2, None)
    assert factor * top / bottom == pytest.approx(-(2**-0.5) - 2**-1.5, rel=1e-6)
    assert json.loads(run("derive --alpha 0.5 --gamma 2 --type 5,2 --json")[1])["format"] == 1


@pytest.mark.slow
def test_json_on_a_domain_is_format_3_and_gives_the_function(run):
    line = "derive --function sin(x) --on -pi/2,pi/2 --tol 1e-9 --json --plot f.svg"
    stored = Path(__file__).parents[2] / "codegen" / "stored" / "format3_derive.json"
    for document in map(json.loads, (run(line)[1], stored.read_text(encoding="utf-8"))):
        assert (document["format"], document["domain"]) == (3, ["-pi/2", "pi/2"])
        t, front = (
            float(sympy.sympify(document[k]).subs("x", 1)) for k in ("variable", "multiplier")
        )
        top, bottom = (
            sum(float(c) * t**k for k, c in enumerate(document[key]))
            for key in ("numerator", "denominator")
        )
        assert front * top / bottom == pytest.approx(math.sin(1), rel=1e-9)


def test_degrees_and_types_are_compared_and_a_repeated_flag_is_told(run):
    _, table, told = run("derive --alpha 0.9 --alpha 0.5 --degree 2 --degree 3 --type 3,2")
    rows = [line.split()[:2] for line in table.splitlines()[2:]]
    assert rows == [["(3,2)", "2"], ["minimax", "2"], ["minimax", "3"]]
    assert "--alpha is repeated; only 0.5 is used" in told


def test_rational_coefficients_are_exact_in_latex(run):
    assert re.search(r"& 45\s", run("derive --function coth(x)-1/x --type 5,4 --fragment")[1])


def test_a_long_closed_form_is_compact(run):
    assert run("system --type 9,4 --solve")[1].count("\n") < 60
