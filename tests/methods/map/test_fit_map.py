import json

import numpy as np
import pytest

import bridge
from bridge import InputError, Model
from bridge.data.targets.transistor import transistor_target
from bridge.resources import bundled
from bridge.spice.benches import Subcircuit, respond

VENDOR = """* a vendor's model, pins in its own order
.subckt part d g s
Rg g gi 4
Z1 d gi s fet
Cds d s 0.1p
.model fet nmf vto=-1.2 beta=0.06 b=1 alpha=2 lambda=0.04 cgs=0.3p cgd=0.04p
.ends
"""


@pytest.fixture(scope="module")
def repaired(mesfet, tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    (folder / "vendor.lib").write_text(VENDOR)
    result = bridge.fit_map(
        mesfet, folder / "vendor.lib", generations=1, neurons=1, delays=1, max_size=30, workers=1
    )
    result.save(folder / "out")
    return result, folder / "out"


def test_a_foreign_model_is_repaired_and_the_error_is_ngspices(repaired, mesfet):
    result, folder = repaired
    assert result.front[0].complexity == 0 < result.model.complexity, result.notes
    assert result.front[-1].complexity <= 30
    assert result.model.error < result.baselines[0].error / 3
    target, text = transistor_target(mesfet), (folder / "model.cir").read_text()
    found = target.errors(respond(Subcircuit(text), target.biases, reltol=None)).ase
    assert found == pytest.approx(result.model.error, rel=1e-2)
    assert "nmf vto=-1.2 beta=0.06 b=1 alpha=2 lambda=0.04 cgs=0.3p cgd=0.04p" in text
    assert text.rindex(".subckt") == text.index(".subckt model g d s")


def test_a_mapped_result_opens_verifies_and_exports_as_spice_alone(repaired, mesfet, tmp_path):
    result, folder = repaired
    assert bridge.load_result(folder).model.netlist() == result.model.netlist()
    assert bridge.verify(folder, mesfet, workers=1).error == pytest.approx(
        result.model.error, rel=1e-2
    )
    bridge.export(folder, "ltspice", tmp_path, name="fixed")
    assert ".subckt fixed_part" in (tmp_path / "fixed.lib").read_text()
    with pytest.raises(InputError, match="Export it as SPICE"):
        bridge.export(folder, "veriloga", tmp_path)


def test_our_own_model_trains_on_harmonics_and_can_be_tuned(own, mesfet, tmp_path):
    table = tmp_path / "power.csv"
    table.write_text("vg,vd,freq,pin,pout1\n-0.5,3,5e9,-10,-1\n-0.5,3,5e9,-5,3.5\n")
    coarse = Model("coarse", own, 0, {})
    options = {"mapping": "static", "neurons": 0, "generations": 1, "workers": 1}
    result = bridge.fit_map(mesfet, coarse, harmonics=table, tune_coarse=True, **options)
    before, after = (
        m.scores["all"].by_output["driven_pout1"] for m in (result.baselines[0], result.model)
    )
    assert after < before / 3
    changes = [result.model.circuit.values[key] / x for key, x in own.values.items() if x]
    assert 0.01 < np.abs(np.array(changes) - 1).max() <= 0.2501
    result.save(tmp_path / "out")
    assert "pout1 under drive" in (tmp_path / "out" / "report.html").read_text()
    assert json.loads((tmp_path / "out" / "result.json").read_text())["method"] == "map"


@pytest.mark.parametrize(
    ("netlist", "options", "message"),
    [
        (VENDOR, {"tune_coarse": True}, "no result of `evospice fet`"),
        (VENDOR, {"neurons": 99}, "--neurons 99"),
        (VENDOR, {"max_error": 0}, "--max-error 0"),
        (VENDOR + ".control\nquit\n.endc\n", {}, "control"),
        (".subckt r a b\nR1 a b 1\n.ends\n", {"pins": "a"}, "pin"),
    ],
)
def test_a_wrong_coarse_model_or_option_is_refused(netlist, options, message, tmp_path):
    (tmp_path / "coarse.cir").write_text(netlist)
    with pytest.raises(InputError, match=message):
        bridge.fit_map(bundled("datasets") / "mesfet.csv", tmp_path / "coarse.cir", **options)
