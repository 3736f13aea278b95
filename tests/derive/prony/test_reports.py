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


BAND = "--alpha 0.7 --gamma 0.5 --tau 0.01 --hertz 0.1,1e4 --terms 8"


@pytest.mark.slow
def test_export_gives_the_files_of_the_command(run):
    p = prony("0.7", gamma="0.5", tau="0.01", hertz=("0.1", 1e4), terms=8)
    for format in ("text", "json", "csv", "spice"):
        assert run(f"{BAND} --format {format}")[1] == p.export(format)
    assert run(f"{BAND} -o cell.cir --plot z.svg")[0] == 0
    assert Path("cell.cir").read_text() == p.export("spice", name="cell")
    assert "phase in degrees" in Path("z.svg").read_text()


def test_the_stored_document_of_a_band_gives_the_impedance(run):
    stored = json.loads(SAMPLE.with_name("format2_prony.json").read_text())
    new, s = json.loads(run(f"{BAND} --format json")[1]), 100j
    assert stored.keys() <= new.keys() and new["format"] == stored["format"] == 2
    z = stored["rest"] + np.sum(stored["weights"] / (1 + s / np.array(stored["rates"])))
    assert abs(z * (1 + (s * 0.01) ** 0.7) ** 0.5 - 1) <= stored["bound"]


def test_a_name_comes_from_the_stem_and_an_unknown_ending_is_told(run):
    for stem, name in (("2", "zarc_2"), ("é", "ue9"), ("cell-1", "cell_1")):
        assert run(f"{FLAGS} -o {stem}.cir")[0] == 0
        assert f".subckt {name} " in (text := Path(f"{stem}.cir").read_text())
    assert "not for AC analysis" in " ".join(text.replace("*", " ").split()) and "--hertz" in text
    assert "warning" not in run(f"{FLAGS} -o zarc-2.cir --name second")[2]
    assert ".subckt second " in Path("zarc-2.cir").read_text()
    assert "no SPICE name" in run(f"{FLAGS} -o a.cir --name 'a b'")[2]
    assert "the file is text" in run(f"{FLAGS} -o a.inp")[2]


# The element beside 50 ohms: floating, with its minus grounded, and with its plus grounded.
WIRINGS = ["X1 a b {}\nR1 b 0 50", "R1 a b 50\nX1 b 0 {}", "R1 a b 50\nX1 0 b {}"]


def simulate(folder, wiring, element, analysis, probe="v(a)"):
    circuit = f"""A current of 1 A
.include z.cir
I1 0 a PWL(0 0 1n 1) AC 1
{wiring.format(element)}
.control
{analysis}
wrdata out.txt {probe}
quit
.endc
.end
"""
    execute(folder, "ngspice", "-b", "main.cir", main_cir=circuit)
    return np.loadtxt("out.txt").T


@pytest.mark.tools
@pytest.mark.parametrize("wiring", WIRINGS)
def test_a_ladder_over_nine_decades_steps_in_any_wiring(run, tmp_path, wiring):
    assert run("--alpha 0.9 --tau 1e-4 --span 1e-6,1e3 --tol 1e-3 -o z.cir")[0] == 0
    t, voltage = simulate(tmp_path, wiring, "z params: R=100", "tran 1u 1m")
    assert len(t) < 2000  # so it does not crawl
    assert_allclose(voltage[-1], 150 - 100 * mittag_leffler(-(10**0.9), 0.9), atol=0.005)


@pytest.mark.tools
@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize(
    ("flags", "parameter", "truth"),
    [
        ("--alpha 0.8 --tau 0.01", "R=100", lambda s: 100 / (1 + (s * 0.01) ** 0.8)),
        ("--cpe 0.8", "Q=1e-5", lambda s: 1e5 / s**0.8),
    ],
)
def test_the_ac_analysis_meets_the_bound_in_any_wiring(
    run, tmp_path, wiring, flags, parameter, truth
):
    assert run(f"{flags} --hertz 1e-3,1e6 --tol 1e-4 -o z.cir")[0] == 0
    f, real, imag = simulate(
        tmp_path, wiring, f"z params: {parameter}", "set numdgt=15\nac dec 20 1e-3 1e6"
    )
    assert_allclose(real + 1j * imag - 50, truth(2j * np.pi * f), rtol=1e-4)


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


@pytest.mark.tools
@pytest.mark.parametrize(
    ("element", "low"),
    [
        ({"cpe": 0.9}, 1e-9),
        ({"cpe": 0.95}, 1e-3),
        ({"cpe": 0.9999}, 1e-3),
        ({"cpe": 1e-4}, 1e-9),
        ({"alpha": 0.999}, 1e-6),
        ({"alpha": 0.01}, 1e-6),
    ],
)
def test_the_widest_bands_and_the_extreme_orders_meet_their_bound(run, tmp_path, element, low):
    p = prony(**element, hertz=(low, 1e15 * low), tol=1e-3)
    Path("z.cir").write_text(p.export("spice", "z"))

    def truth(f):
        s = 2j * np.pi * f
        return s ** -element["cpe"] if "cpe" in element else 1 / (1 + s ** element["alpha"])

    # A larger resistor under the floating element would take the digits of its voltage.
    floating = f"X1 a b {{}}\nR1 b 0 {abs(truth(1e15 * low))}", "v(a,b)"
    for wiring, probe in (floating, *((wiring, "v(b)") for wiring in WIRINGS[1:])):
        analysis = f"set numdgt=15\nac dec 10 {low} {1e15 * low}"
        f, real, imag = simulate(tmp_path, wiring, "z", analysis, probe)
        assert_allclose(real + 1j * imag, truth(f), rtol=p.bound)


def test_no_report_claims_a_bound_for_one_minus_the_ladder(run):
    flags = "--alpha 0.9 --tau 1e-12 --hertz 0.01,100 --terms 4"
    assert "of Z and of the modulus" in (text := run(flags)[1]) and "Do not take it as 1" in text
    assert "1 - Z" not in (netlist := run(f"{flags} --format spice")[1])
    assert "modulus" not in netlist


@pytest.mark.tools
def test_the_step_response_of_a_creep_is_right_relative_to_itself(run, tmp_path):
    assert run("--power 0.3 --creep --span 1e-4,0.05 --tol 1e-4 -o z.cir --plot z.png")[0] == 0
    t, voltage = simulate(tmp_path, "X1 a 0 z params: R={}", 50, "tran 1u 0.05 0 1u")
    assert_allclose(voltage[t > 1e-4], 50 * t[t > 1e-4] ** 0.3, rtol=2e-4)
