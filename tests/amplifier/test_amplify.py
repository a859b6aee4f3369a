import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import bridge
from bridge.amplifier.confirmation import AGREEMENT_DB, differences
from bridge.amplifier.settings import Amplifier
from bridge.amplifier.sweep import simulate
from bridge.circuit.circuit import Circuit, Current, Part, Probe, Signal
from bridge.circuit.parser import parse
from bridge.cli import app

STORED = Path(__file__).parents[1] / "stored"
slow = pytest.mark.slow


def formula(text):
    return parse(text, voltages=True)


def mirrored(result):
    """The p-type twin of a result."""
    model = replace(result.model, circuit=result.model.circuit.mirrored())
    spans = {k: x if k == "freq" else [-x[1], -x[0]] for k, x in result.data["range"].items()}
    return replace(result, model=model, data={"range": spans})


def bipolar(result):
    """A junction with stored charge, whose collector current passes through a probe."""
    forward, reverse = (f"1e-16*(limexp(v(bi,{pin})/0.026)-1)" for pin in ("ei", "ci"))
    circuit = Circuit(
        ("b", "c", "e"),
        (Part("R", "rb", ("b", "bi")), Part("R", "re", ("ei", "e")), Part("C", "cm", ("bi", "c"))),
        (Signal("dq", formula(f"1e-11*{forward}"), "ddt"),),
        (
            Current("ibe", ("bi", "ei"), formula(f"{forward}/100+dq")),
            Current("ibc", ("bi", "ci"), formula(f"{reverse}/2")),
            Current("ice", ("ci", "ei"), formula(f"{forward}-{reverse}")),
        ),
        {"rb": 20, "re": 3, "cm": 1e-13},
        probes=(Probe("lead", ("c", "ci"), formula("-5*lead")),),
    )
    spans = {"vg": [0.6, 0.95], "vd": [0.2, 4], "freq": [1e9, 1e10]}
    return replace(result, model=replace(result.model, circuit=circuit), data={"range": spans})


@pytest.mark.parametrize(
    ("stored", "change", "bias", "dbm"),
    [
        pytest.param("fet2", mirrored, {"vg": 0.5, "vd": -1.6}, 0, marks=slow),
        pytest.param("fet", None, {"vg": -0.8, "vd": 2.5}, 5, marks=slow),
        ("fet", bipolar, {"vbe": 0.84, "vce": 2}, -8),
        pytest.param("map", None, {"vg": -0.8, "vd": 2.5}, 3, marks=slow),
    ],
)
def test_it_agrees_with_a_plain_transient(plain, stored, change, bias, dbm):
    result = bridge.load_result(STORED / stored)
    result = change(result) if change else result
    bench = result.model, list(bias.values()), 70, 4e9, dbm
    (terminations, wanted), (_, more) = plain(*bench), plain(*bench, tones=2)
    found = bridge.amplify(result, bias=bias, freq=4e9, powers=dbm, workers=1, **terminations)
    assert wanted["h3_dbc"] > -35, "the drive compresses"
    assert {key: found.figures[key][0] for key in wanted | more} == pytest.approx(
        wanted | more, abs=0.1
    )
    assert found.passed and len(found.checks) == 3
    assert "no spread" in found.summary and np.isnan(found.band("im3_dbc")).all()


def test_a_cubic_gives_its_closed_forms_and_its_spread(cubics, tmp_path):
    thirds = np.array([0.004, 0.003, 0.004, 0.006])
    cubics(thirds).save(tmp_path)
    words = "--bias id=50mA,vd=5 --freq 2GHz --power -20:0:10 --load 40+j30,short --workers 1"
    run = CliRunner().invoke(app, ["amplify", str(tmp_path), *words.split()])
    assert run.exit_code == 0, run.output
    with (tmp_path / "amplifier/amplifier.csv").open() as stream:
        table = {key: np.array(x, float) for key, *x in zip(*csv.reader(stream), strict=True)}

    peak, third = np.sqrt(8 * 50 * 1e-3 * 10 ** np.array([-2, -1, 0.0])), thirds[:, None]
    watts = 20 * (0.03 * peak - 0.75 * third * peak**3) ** 2
    tone = peak / 2
    im3 = 20 * np.log10(0.75 * third * tone**2 / (0.03 - 2.25 * third * tone**2))
    assert table["pout_dbm"] == pytest.approx(10 * np.log10(watts[0] / 1e-3), abs=1e-3)
    assert table["efficiency"] == pytest.approx(100 * watts[0] / 0.25, rel=1e-4)
    assert table["im3_dbc"] == pytest.approx(im3[0], abs=1e-3)
    half = 2 * im3[1:].std(axis=0, ddof=1)
    assert table["im3_dbc_high"] == pytest.approx(im3[1:].mean(axis=0) + half, abs=1e-3)
    assert table["outside"].tolist() == [0, 0, 1] and table["alternatives"].tolist() == [3] * 3
    assert f"{im3[0, 2]:.1f} ±{half[2]:.1f}" in run.output
    assert f"IM3 by {half[2]:.1f} dB" in run.output
    assert "From 0 dBm the swing passes below the lowest measured gate voltage (-0.5" in run.output

    again = ["amplify", str(tmp_path), "-o", str(tmp_path / "amplifier")]
    assert "--force" in str(CliRunner().invoke(app, again).exception)


def test_the_transient_tells_a_wrong_sweep_from_a_right_one(cubics):
    right, wrong = (model.circuit for model in cubics([0, 0.004, 0.0042]).alternatives)
    amplifier = Amplifier((0, 5), 1e9, (0,), load=(40 + 30j, 0, 25 - 10j))
    found = [differences(right, amplifier, 1, simulate(one, amplifier)) for one in (right, wrong)]
    assert found[0]["h3_dbc"] < AGREEMENT_DB / 10
    assert found[1]["h3_dbc"] == pytest.approx(20 * math.log10(1.05), abs=0.03)


@slow
def test_an_oscillation_that_harmonic_balance_misses_is_reported(cubics):
    result = cubics([0.004])
    own = result.model.circuit
    tank = Part("L", "l1", ("d", "x")), Part("C", "c1", ("x", "s")), Part("C", "c2", ("d", "s"))
    gain = Current("negative", ("d", "s"), formula("-0.05*tanh(v(d,s)-5)"))
    values = {"l1": 1.1e-9, "c1": 1e-10, "c2": 3e-12}
    circuit = replace(own, parts=tank, currents=(*own.currents, gain), values=values)
    result = replace(result, model=replace(result.model, circuit=circuit))
    with pytest.warns(RuntimeWarning, match="did not confirm"):
        found = bridge.amplify(result, bias={"vd": 5}, powers=-40, load=50, workers=1)
    assert not found.passed and found.summary.startswith("ngspice's transient did not confirm")


def test_a_drive_with_no_steady_state_is_named(cubics, tmp_path):
    result = cubics([0.004])
    own = result.model.circuit
    root = Current("root", ("d", "s"), formula("1e-3*sqrt(1+v(g,s))"))
    circuit = replace(own, currents=(*own.currents, root))
    model = replace(result.model, circuit=circuit)
    replace(result, model=model, front=bridge.Front((model,))).save(tmp_path)
    words = ["amplify", str(tmp_path), "--bias", "vg=0", "--workers", "1", "--power"]
    run = CliRunner().invoke(app, [*words, "-10,10"])
    assert run.exit_code == 1 and "ends early: no steady state at 10 dBm" in run.output
    assert "no steady state at 10 dBm. Try" in str(
        CliRunner().invoke(app, [*words, "10"]).exception
    )


@pytest.mark.parametrize(
    ("stored", "words", "message"),
    [
        ("passive", "", "a passive circuit"),
        ("extract", "", "linear"),
        ("formula", "", "a formula"),
        ("diode", "", "a diode"),
        ("pmos", "", "DC only"),
        ("fet", "--bias vg=-0.5,id=1m", "not both"),
        ("fet", "--bias vd=-3", "vd above 0"),
        ("fet", "--bias ig=1", "give the volts of vg and vd"),
        ("fet", "--bias temp=85", "does not follow temperature"),
        ("fet", "--freq fast", "give a frequency"),
        ("fet", "--freq 1GHz --spacing 200MHz", "at most 100 MHz"),
        ("fet", "--power 5:0", "LOW:HIGH:STEP"),
        ("fet", "--power nan", "between"),
        ("fet", "--load 30j", "a resistance above 0"),
        ("fet", "--source 50,-1", "0 or more"),
        ("fet", "--baseband 0", "the input and the output"),
    ],
)
def test_what_cannot_be_amplified_is_refused(stored, words, message, tmp_path):
    words = ["amplify", str(STORED / stored), "-o", str(tmp_path / "out"), *words.split()]
    error = CliRunner().invoke(app, words).exception
    assert isinstance(error, bridge.InputError) and message in str(error)
    assert not (tmp_path / "out").exists()
