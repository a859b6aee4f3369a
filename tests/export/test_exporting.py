"""The verb, the command, Touchstone, and the manual's PySpice example."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import bridge
from bridge.cli import app


@pytest.mark.parametrize("kind", ["one_port", "four_port", "small_signal", "transistor"])
def test_touchstone_reads_back_as_the_bench_s_result(kind, results, run_ngspice, tmp_path):
    result = results[kind]
    result = replace(result, model=replace(result.model, header=["Data: Vgs=-9 Vds=9.s2p"]))
    bias = {"vg": -0.5, "vd": 3} if kind == "transistor" else None
    options = {"bias": bias, "band": (2e9, 8e9), "points": 4}
    (file,) = bridge.export(result, "touchstone", tmp_path, **options).files
    data = bridge.read(file)
    bench = run_ngspice(bridge.export(result, "ngspice", tmp_path, **options).files[-1])
    (spectrum,) = data.spectra
    np.testing.assert_allclose(spectrum.freq, [2e9, 4e9, 6e9, 8e9])
    for i, j in np.ndindex(spectrum.s.shape[1:]):
        np.testing.assert_allclose(spectrum.s[:, i, j], bench[f"s{i + 1}{j + 1}"], atol=1e-5)
    assert {k: v[0] for k, v in data.variables.items() if k in ("vg", "vd")} == (bias or {})


def test_the_command_says_which_bias_it_chose(results, tmp_path):
    results["transistor"].save(tmp_path)
    done = CliRunner().invoke(app, ["export", str(tmp_path), "--to", "touchstone", "--name", "q1"])
    assert done.exit_code == 0, done.output
    vg = float(re.search(r"Default bias: vg (\S+) V and vd 2.5 V", done.output)[1])
    assert -2 < vg < 0.5
    assert bridge.read(tmp_path / "touchstone" / "q1.s2p").variables["vg"][0] == vg


def test_any_member_can_be_exported(results, tmp_path):
    first, second = results["one_port"], replace(results["four_port"].model, name="p020")
    result = replace(first, front=bridge.Front((first.model, second)))
    written = bridge.export(result, "ngspice", tmp_path, "four", member="p020")
    header, _, body = written.files[0].read_text().partition(".subckt")
    assert body == second.netlist("four").partition(".subckt")[2]
    assert "not on this model" in header


def test_nothing_is_replaced_without_force(results, tmp_path):
    (tmp_path / "model_sp.cir").write_text("mine")
    with pytest.raises(bridge.InputError, match="--force"):
        bridge.export(results["one_port"].model, "xyce", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert len(bridge.export(results["one_port"].model, "xyce", tmp_path, force=True).files) == 2


def test_a_bias_or_band_outside_the_data_is_warned_of(results, tmp_path):
    options = {"bias": {"Vgs": 2, "vd": 3}, "band": (None, 5e10)}
    notes = bridge.export(results["neural"], "ngspice", tmp_path, **options).notes
    assert "beyond the fitted band" in notes[0] and "vg = 2 V was not fitted" in notes[1]


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("one_port", {"to": "spectre"}, "Choose one of ngspice, ltspice"),
        ("one_port", {"name": "../x"}, "cannot name a subcircuit"),
        ("one_port", {"member": "p999"}, "Choose one of p010"),
        ("one_port", {"band": (3e9, 1e9)}, "is no band"),
        ("one_port", {"points": 0}, "--points 0"),
        ("small_signal", {"bias": {"vg": 1}}, "has no bias"),
        ("neural", {"bias": {"vx": 1}}, "vg and vd"),
        ("neural", {"bias": {"vg": np.nan}}, "vg and vd"),
    ],
)
def test_a_bad_option_is_named(kind, options, message, results, tmp_path):
    with pytest.raises(bridge.InputError, match=message):
        bridge.export(results[kind], folder=tmp_path, **{"to": "ngspice"} | options)


def test_touchstone_of_a_lone_transistor_needs_a_bias(results, tmp_path):
    with pytest.raises(bridge.InputError, match="give bias="):
        bridge.export(results["neural"].model, "touchstone", tmp_path)


def test_the_manual_s_pyspice_example_runs(results, run_ngspice, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "export.md").read_text()
    (code,) = re.findall(r"(?s)## PySpice.*?```python\n(.*?)```", manual)
    folder, bias = tmp_path / "out" / "fet" / "ngspice", {"vg": -0.5, "vd": 3}
    files = bridge.export(results["transistor"], "ngspice", folder, "mesfet", bias=bias).files
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    curves = run_ngspice(files[1])["id"].reshape(6, 51)
    assert float(done.stdout.split()[-2]) == pytest.approx(1e3 * curves[3, 30], rel=2e-3)
