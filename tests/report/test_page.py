import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from bridge.circuit.circuit import Circuit, Part
from bridge.report.grids import curves, grid
from bridge.report.packing import thin_samples
from bridge.report.page import write_report
from bridge.report.schematic import device_schematic
from bridge.results.plots import Check
from bridge.results.result import Front, Model, Score


@pytest.mark.parametrize(
    ("gates", "drains", "samples"), [(13, 16, 101), (50, 50, 101), (200, 200, 0)]
)
def test_a_front_of_twelve_stays_under_ten_megabytes(made_up, tmp_path, gates, drains, samples):
    axes = {"vg": np.linspace(-2, 0, gates), "vd": np.linspace(0, 9, drains)}
    write_report(made_up(axes, samples=samples, models=12), tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 9e6


def test_thinning_keeps_a_peak_and_a_notch_one_sample_wide():
    slopes = np.linspace(0, 1, 10_000)[:, None] * [1, -30]
    slopes[1234, 0] += 0.01
    slopes[7777, 1] -= 0.3
    kept = thin_samples(slopes, 90)
    assert len(kept) <= 90
    assert {0, 1234, 7777, 9999} <= set(kept)


def test_noisy_settings_form_curves_and_scattered_ones_do_not():
    rng, known = np.random.default_rng(0), np.ones(60, bool)
    vg, vd = np.mgrid[:5, :12].reshape(2, -1) + rng.normal(0, 1e-4, (2, 60))
    assert curves(vg, vd, known) == np.arange(60).reshape(5, 12).tolist()
    assert list(grid({"vg": vg, "vd": vd, "fixed": np.ones(60)})) == ["vg", "vd"]
    vg, vd = rng.random((2, 60))
    assert curves(vg, vd, known) == []
    assert grid({"vg": vg, "vd": vd}) == {}


def test_the_summary_counts_required_checks_and_a_foreign_netlist_is_shown(made_up, tmp_path):
    result = made_up({"w": [1]}, models=1)
    model = replace(result.model, circuit=Circuit(("g", "d", "s"), foreign=".subckt theirs a b c"))
    checks = [Check("a", True, ""), Check("b", False, "Too hot."), Check("c", False, "", False)]
    checks.append(Check("d", False, "Not run in the time given.", False))
    path = tmp_path / "report.html"
    write_report(replace(result, model=model, front=Front(()), checks=checks), path)
    text = path.read_text("utf-8")
    assert "1 of 3" in text and "Failed: b." in text and "Failed: c." not in text
    assert "1 not run" in text and "FAILED 1 of 3 required checks (b), and 1 more" in text
    assert ">.subckt theirs a b c</pre>" in text


def test_the_summary_shows_the_noise_only_if_it_is_known(made_up, tmp_path):
    result, path = made_up({"w": [1]}, models=1), tmp_path / "report.html"
    write_report(result, path)
    assert "Noise of the data" not in path.read_text("utf-8")
    write_report(replace(result, data={"noise": 0.00123}), path)
    assert "<strong>0.00123</strong>" in path.read_text("utf-8").split("Noise of the data")[1][:60]


def labels(model):
    return " ".join(" ".join(ElementTree.fromstring(device_schematic(model)).itertext()).split())


def test_the_schematic_names_every_part_known_or_not(random_transistor):
    circuit = random_transistor(0).circuit()
    circuit = replace(circuit, values={**circuit.values, "lg": 45e-12})
    structure = {
        "GS": ["Curtice Capacitor", "Own Gadget"],
        "Gate": ["Neural Input"],
        "Coarse": ["<theirs>.lib"],
    }
    model = Model("m", circuit, 1, {"all": Score(0, 0)}, structure)
    for text in ("Lg 45 pH", "Curtice", "Own Gadget", "Neural Input", "theirs"):
        assert text in labels(model)
    assert "Coarse: vendor" in labels(replace(model, structure={"Coarse": ["vendor"]}))


def test_drawing_imports_neither_matplotlib_nor_plotly():
    script = (
        "import sys; from bridge.report.sheet import Sheet; s = Sheet();"
        "s.wire((0, 0), (1, 0)); s.svg();"
        "print([m for m in ('matplotlib', 'plotly', 'schemdraw') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_schematic_lists_a_grown_shell_with_its_nodes(random_transistor):
    usual = random_transistor(0).circuit()
    grown = replace(
        usual,
        parts=(*usual.parts, Part("C", "cpgd", ("g", "d"))),
        values={**usual.values, "cpgd": 12e-15, "lg": 45e-12},
    )
    plain, listed = (
        labels(Model("m", circuit, 1, {"all": Score(0, 0)}, {"DS": ["Curtice Source"]}))
        for circuit in (usual, grown)
    )
    assert "Not drawn" not in plain
    assert "Cpgd (g, d) 12 fF" in listed and "Lg (g, gx) 45 pH" in listed
