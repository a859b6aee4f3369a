import math
from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge import Measurements
from bridge.data.targets.biases import Biases
from bridge.data.targets.transistor import transistor_target
from bridge.methods.alternatives import TOLERABLE, Allowance
from bridge.methods.map.genes import Genes
from bridge.methods.map.network import Size
from bridge.resources import bundled
from bridge.search.run import Run
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond


@pytest.fixture(scope="module")
def narrow():
    """The MESFET's I-V curves, with noise, and only well above pinch-off."""
    data = bridge.read(bundled("datasets") / "mesfet.csv").variables
    kept = (data["vg"] > data["vg"].mean()) & (data["vd"] > 1)
    vg, vd, amps = (data[key][kept] for key in ("vg", "vd", "id"))
    amps = amps * (1 + 2e-3 * np.random.default_rng(0).standard_normal(len(amps)))
    return Measurements({"vg": vg, "vd": vd, "id": amps}, (None,) * len(amps))


def test_alternatives_agree_on_the_data_and_differ_beyond_it(narrow, unchecked, tmp_path):
    result = bridge.fit_fet(narrow, generations=1, alternatives=5, workers=2)
    result.save(tmp_path)
    target = transistor_target(narrow)
    below = Biases.grid(target.biases.voltages - [np.ptp(narrow.variables["vg"]) + 0.5, 0])
    inside, outside = [], []
    for model in bridge.load_result(tmp_path).alternatives:
        written = Subcircuit((tmp_path / "alternatives" / f"{model.name}.cir").read_text())
        found = respond(written, target.biases)
        assert target.errors(found).ase == pytest.approx(model.error, rel=0.01)
        assert model.error <= TOLERABLE * result.model.error
        stress.withstand(written, target.biases)
        inside.append(found.currents[:, 1])
        outside.append(respond(written, below).currents[:, 1])
    assert len(inside) == 5
    assert len({str(model.structure) for model in result.alternatives}) >= 3
    assert np.std(outside, axis=0).mean() > 5 * np.std(inside, axis=0).mean()
    bridge.export(tmp_path, "xyce", tmp_path / "xyce", member="alt5")
    assert "An alternative to model.cir" in (tmp_path / "xyce" / "model.cir").read_text()


def test_a_short_run_says_that_it_has_none(fitted):
    assert not fitted.alternatives
    assert "too short for alternatives. Allow --generations 8" in " ".join(fitted.notes)


@pytest.mark.parametrize(
    ("asked", "run", "count", "seconds"),
    [
        (None, Run(seconds=400), 6, 100),
        (None, Run(seconds=4000), 6, 120),
        (None, Run(seconds=30), 0, 0),
        (3, Run(seconds=20), 3, 5),
        (0, Run(seconds=400), 0, 0),
        (None, Run(seconds=math.inf, generations=8), 6, 0),
    ],
)
def test_they_take_a_quarter_of_the_time_at_most(asked, run, count, seconds):
    assert replace(Allowance.of(asked, run, 60), why="") == Allowance(count, seconds)


def test_a_forgotten_neuron_loses_its_weights_on_both_sides():
    values = {"mi_h0": 1.0, "mi_h0_vg": 2.0, "mi_vg_n0": 3.0, "mi_vg_vd": 4.0}
    genes, rng = Genes(Size("full", (1, 0), (0, 0)), values=values), np.random.default_rng(0)
    assert genes.forgetful(1, rng).values == {"mi_vg_vd": 4.0}
    assert genes.forgetful(0, rng).values == values


@pytest.mark.slow
def test_a_mapping_has_alternatives_around_the_same_coarse_model(narrow, unchecked):
    coarse = bundled("datasets") / "phemt_coarse.cir"
    result = bridge.fit_map(narrow, coarse, generations=1, alternatives=2, neurons=2, workers=2)
    target = transistor_target(narrow)
    assert len(result.alternatives) == 2
    for model in result.alternatives:
        assert model.circuit.foreign == result.model.circuit.foreign != ""
        assert model.circuit.signals != result.model.circuit.signals
        error = target.errors(respond(Subcircuit(model.netlist()), target.biases)).ase
        assert error <= 1.01 * TOLERABLE * result.model.error
