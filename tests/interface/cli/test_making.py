"""Whether `generate` writes a quotient or a table."""

import math
import re
from pathlib import Path

import pytest
from languages import run_python

TABLE = "This is a table, as with --precision faithful"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--function 'exp(-x)'", "no quotient"),
        ("--function 'x*log(x)' --on 0,1 --tol 1e-6", "no quotient"),
        ("--function 'erfc(x)' --on -inf,inf --target c", "no quotient"),
        ("--function 'loggamma(1+x)' --on -0.5,1.5", "has a zero"),
        ("--function 'expm1(x)' --on -1,2", "has a zero"),
    ],
)
def test_a_table_comes_where_a_quotient_fails_and_its_command_makes_it_again(run, flags, reason):
    status, text, said = run(f"generate {flags}")
    assert status == 0 and re.search(f"{TABLE}, since .*{reason}", said) and " ulp" in said
    again = run(re.search(r"mlpade (generate .*) -o ", text)[1] + " --target c" * ("/*" in text))
    assert again[1] == text and TABLE not in again[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--function 'log(x)' --on 0.5,2 --tol 1e-6",
        "--function 'log(x)' --on 0.5,2 --precision double",
        "--function 'log(x)' --on 0.5,2 --degree 4",
        "--function 'log(x)' --on 0.5,2 --target jax",
        "--function 'tanh(x)' --on -inf,inf",
        "--function '(x-1)^2*exp(x)' --on 0,2",
        "--function 'x^3*exp(x)' --on -1,2",
    ],
)
def test_all_else_keeps_its_quotient(run, flags):
    status, text, said = run(f"generate {flags}")
    assert status == 0 and "precision=double" in text and TABLE not in said


@pytest.mark.parametrize(
    "line",
    [
        "derive",
        "generate --precision double",
        "generate --precision single --target c",
        "generate --target torch",
        "generate --degree 5",
    ],
)
def test_where_only_a_quotient_will_do_the_refusal_names_the_table(run, line):
    status, _, said = run(f"{line} --function 'exp(-x)'")
    assert status == 2 and "use a table, by `generate --precision faithful`" in said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--function 'exp(-x)' --tol 1e-20", "exponentially"),
        ("--function 'exp(-x)' --tol abc", "tol"),
        ("--function 'exp(x)' --on 0,1 --precision faithful --tol 1e-8", "leave out"),
        ("--function '1/(x-1)' --on 0,2", "pole at x = 1; .* --on 0,1"),
        ("--function 'exp(-x)' --alpha 1", "leave out --alpha"),
        ("--free --plot a.png", "--plot draws the error of one function"),
        ("--alpha 0.5 -o a.png --plot a.png", "same file"),
    ],
)
def test_a_bad_request_gets_no_table(run, flags, cause):
    status, text, said = run(f"generate {flags}")
    assert status == 2 and not text and re.search(cause, said) and not list(Path().iterdir())


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--function 'exp(-x)'", ["rows for log2 of f, in x", "proved bound", "error in ulp"]),
        ("--function 'sin(x)' --on -4,4", ["rows for f", "|x|"]),
        ("--alpha 0.5 --type 7,2 --type 3,2", ["type (7,2)", "type (3,2)"]),
        ("--alpha 1.5 --tol 1e-4", ["scaled error in ulp"]),
    ],
)
def test_the_plot_shows_the_error_and_the_segments(run, flags, words):
    assert run(f"generate {flags} -o m.py --plot m.svg")[0] == 0
    assert all(each in Path("m.svg").read_text() for each in words)
    assert math.isfinite(run_python(Path("m.py").read_text()).evaluate(1.0))
