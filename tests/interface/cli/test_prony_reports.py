import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from languages import execute
from numpy.testing import assert_allclose, assert_array_equal

from mlpade import mittag_leffler, prony
from mlpade._cli import main

SAMPLE = Path(__file__).parents[2] / "codegen/stored/format1_prony.json"
FLAGS = "--alpha 0.8 --tau 0.01 --span 1e-5,1 --terms 10"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(["prony", *shlex.split(line)]), *capsys.readouterr())


def test_every_format_has_the_doubles_of_the_bound(run):
    p = prony("0.8", tau="0.01", span=("1e-5", 1), terms=10)
    table = np.c_[p.weights, p.rates, 1 / p.rates]
    assert run(f"{FLAGS} -o a.csv --plot a.png")[:2] == (0, "")
    assert_array_equal(np.loadtxt("a.csv", delimiter=",", skiprows=1), table)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert_array_equal(np.loadtxt(run(FLAGS)[1].splitlines()[5:15]), table)
    document = json.loads(run(f"{FLAGS} --format json")[1])
    assert_array_equal(np.c_[document["weights"], document["rates"]], table[:, :2])
    assert document["bound"] == p.bound


def test_the_stored_document_has_the_keys_and_the_meaning_of_a_new_one(run):
    stored, new = json.loads(SAMPLE.read_text()), json.loads(run(f"{FLAGS} --format json")[1])
    for key, value in stored.items():
        if key in ("weights", "rates", "error", "bound"):
            assert_allclose(new[key], value, rtol=0.02)
        else:
            assert new[key] == value


def test_no_file_is_lost(run):
    Path("a.csv").write_text("mine")
    status, _, message = run(f"{FLAGS} -o a.csv --plot a.png")
    assert (status, message.count("\n")) == (2, 1) and "--force" in message
    assert Path("a.csv").read_text() == "mine" and not Path("a.png").exists()
    assert run(f"{FLAGS} -o a.csv --force")[0] == run(f"{FLAGS} -o a.csv")[0] == 0
    assert "same file" in run(f"{FLAGS} -o a.png --plot ./a.png")[2]


def test_only_the_relaxation_function_has_a_ladder(run):
    assert "beta = 1" in run("--power 0.5 --span 1, 2 -o a.cir")[2]


@pytest.mark.tools
@pytest.mark.parametrize("alpha", [0.8, 1])
def test_the_step_response_in_ngspice_is_that_of_the_function(run, tmp_path, alpha):
    assert run(f"--alpha {alpha} --tau 0.01 --span 1e-5,0.05 --tol 1e-5 -o cell.cir")[0] == 0
    circuit = """A step of 1 A
.include cell.cir
I1 0 a PWL(0 0 1p 1)
X1 a 0 cell params: R=50
.options reltol=1e-8
.control
tran 1u 0.05 0 1u
wrdata out.txt v(a)
quit
.endc
.end
"""
    execute(tmp_path, "ngspice", "-b", "step.cir", step_cir=circuit)
    t, voltage = np.loadtxt("out.txt").T
    assert len(t) > 10_000
    truth = mittag_leffler(-((t / 0.01) ** alpha), alpha)
    # Twice the tolerance leaves the simulator an error as large as the ladder's.
    assert_allclose((1 - voltage / 50)[t >= 1e-5], truth[t >= 1e-5], rtol=2e-5)
