"""Xyce has no line in AC, so its export holds lumped equivalents."""

import re
from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge.circuit.circuit import Circuit, Instance, Part
from bridge.circuit.lumped_lines import lumped
from bridge.circuit.render import subcircuit
from bridge.errors import SimulationError
from bridge.results import lumped_export
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter


def line(delay, ohms):
    parts = (Part("T", "t1", ("p1", "p2")),)
    return Circuit(("p1", "p2", "ref"), parts, values={"t1": delay, "t1_z0": ohms})


def around(card):
    text = f""".model model_fet nmf vto=-2.5 beta=0.01 cgs=1e-13
.subckt model_core g d s
.param late=4e-11
{card}
Rback back s 5
Z1 d inner s model_fet
.ends
"""
    core = Instance("core", ("g", "d", "s"), "model_core")
    return Circuit(("g", "d", "s"), instances=(core,), foreign=text)


def holding(result, circuit):
    return replace(result, model=replace(result.model, circuit=circuit))


@pytest.mark.parametrize("wavelengths", [1e-4, 0.03, 0.5, 4, 30])
def test_a_chain_gives_the_line_s_closed_form_and_is_lossless_beyond(wavelengths):
    ohms = np.random.default_rng(int(1e4 * wavelengths)).uniform(10, 200)
    model = Subcircuit(subcircuit(lumped(line(wavelengths / 1e10, ohms), 1e10)))
    freq = np.linspace(1, 1e10, 24)
    delay, mismatch = np.exp(-2j * np.pi * freq * wavelengths / 1e10), (ohms - 50) / (ohms + 50)
    expected = np.array([mismatch * (1 - delay**2), delay * (1 - mismatch**2)])
    found = scatter(model, 2, freq)[:, 0].T
    np.testing.assert_allclose(found, expected / (1 - (mismatch * delay) ** 2), atol=1e-7)
    gains = np.linalg.svd(scatter(model, 2, np.linspace(1e10, 1e12, 24)), compute_uv=False)
    np.testing.assert_allclose(gains, 1, atol=1e-8)


@pytest.mark.parametrize("kind", ["four_port", "small_signal"])
def test_the_file_has_no_line_and_says_how_far_it_holds(kind, results, tmp_path):
    written = bridge.export(results[kind], "xyce", tmp_path, band=(1e9, 2e9))
    text = written.files[0].read_text()
    assert not re.search(r"(?im)^t", text)
    assert "with lines up to 20 GHz" in text and "up to 20 GHz" in " ".join(written.notes)


def test_a_lone_model_holds_over_the_band_in_its_header(results, tmp_path):
    model = replace(results["four_port"].model, header=["Valid for: freq 1e+09 to 6.7e+10 Hz"])
    assert "up to 67 GHz" in bridge.export(model, "xyce", tmp_path).files[0].read_text()


@pytest.mark.parametrize(
    "card",
    [
        "T1 g s inner s Z0=70ohm TD=30ps",
        "Tin g s inner back zo = {2 * 20}\n+ td={late}",
        "T1 g s inner s Z0=35 F=10GHz",
    ],
)
def test_a_foreign_line_is_converted(card, results, run_ngspice, tmp_path):
    result, found = holding(results["foreign"], around(card)), {}
    for to in ("ngspice", "xyce"):
        files = bridge.export(result, to, tmp_path / to, bias={"vg": -1, "vd": 2}, points=7).files
        found[to] = run_ngspice(files[-1])
    assert not re.search(r"(?im)^[t+]", files[0].read_text())
    for key in ("s11", "s21", "s22"):
        np.testing.assert_allclose(found["xyce"][key], found["ngspice"][key], atol=2e-5)


@pytest.mark.parametrize(
    ("circuit", "reason"),
    [
        (around("O1 g s inner s loss\n.model loss ltra r=1 l=1n c=1p len=1"), "line O1 has no"),
        (line(1e-6, 50), "20000 wavelengths"),
    ],
)
def test_a_line_without_an_equivalent_is_refused(circuit, reason, results, tmp_path):
    with pytest.raises(bridge.InputError, match=f"{reason}.*Export the model to ngspice"):
        bridge.export(holding(results["foreign"], circuit), "xyce", tmp_path)
    assert not list(tmp_path.iterdir())


def test_an_equivalent_that_ngspice_does_not_confirm_is_refused(results, tmp_path, monkeypatch):
    monkeypatch.setattr(lumped_export, "_SPARE_SECTIONS", (0,))
    result = holding(results["foreign"], around("T1 g s inner s Z0=50 TD=1n"))
    with pytest.raises(SimulationError, match="from the model"):
        bridge.export(result, "xyce", tmp_path, bias={"vg": -1, "vd": 2})
    assert not list(tmp_path.iterdir())
