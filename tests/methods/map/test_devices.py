"""Bipolar and p-type devices, conditions, decades of current, and a bias that a current sets."""

from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge import InputError, Model
from bridge.circuit.circuit import TEMPERATURE
from bridge.circuit.expression import name, voltage
from bridge.circuit.transistor import Transistor
from bridge.data.targets.biases import Biases
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import as_sweep, transistor_target
from bridge.data.targets.waves import Drive
from bridge.device import BIPOLAR, FET, TRANSISTORS
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.exact import ExactCoarse
from bridge.methods.map.goal import Goal
from bridge.methods.map.inputs import set_up
from bridge.methods.map.network import Frame, Size
from bridge.methods.map.options import Options
from bridge.methods.map.table import sample
from bridge.methods.map.training import Training
from bridge.methods.map.wrapping import wrap
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.driven import driven
from bridge.spice.workers import Workers

PNP = """.subckt model b c e
Q1 c b e q
.model q pnp is={} bf={} vaf=30 ikf=0.05 rb=10 re=2 cje=0.2p cjc=0.05p tf=5p
.ends
"""
TRUE, ROUGH = PNP.format(1e-16, 100), PNP.format(4e-16, 70)
QUICK = {"mapping": "static-output", "neurons": 0, "generations": 1, "workers": 1}
SIZE = Size("full", (1, 1), (1, 1))


def with_columns(data, **columns):
    more = {key: np.broadcast_to(x, len(data)).astype(float) for key, x in columns.items()}
    return replace(data, variables={**data.variables, **more})


def by_current(data, points=slice(None)):
    volts = data.variables["vg"].copy()
    volts[points] = np.nan
    return with_columns(data, vg=volts)


def pnp_sweep(bases, celsius, freq=None):
    volts = np.array([(b, c) for b in bases for c in (1.0, 2.0, 3.0)])
    biases, device = Biases.grid(volts, freq), TRANSISTORS["pnp"]
    found = respond(Subcircuit(TRUE, device=device, conditions={"temp": celsius}), biases)
    return with_columns(as_sweep(biases, found, device), temp=celsius)


def shaken(model, amount):
    rng = np.random.default_rng(1)
    return np.array([amount * rng.normal() * ("leak" not in p.name) for p in model.parameters])


def wrapped(model, coarse, values):
    named = dict(zip((p.name for p in model.parameters), values, strict=True))
    return wrap(coarse, (model.before.stage, model.after.stage), model.frame, named)


def test_a_hot_pnp_is_repaired_over_all_its_decades(tmp_path):
    data = pnp_sweep(np.linspace(0.3, 0.75, 10), 85)
    (tmp_path / "rough.cir").write_text(ROUGH)
    result = bridge.fit_map(data, tmp_path / "rough.cir", **QUICK)
    assert ".subckt model b c e" in result.model.netlist()
    assert "a pnp bipolar transistor" in " ".join(result.notes)
    before, after = (m.scores["all"].by_output for m in (result.baselines[0], result.model))
    assert before["id_decades"] > 0.4 and max(after["id_decades"], after["ig_decades"]) < 0.03
    # With no mirror on the bench, the netlist takes the data's own signs.
    volts = np.column_stack([data.variables["vg"], data.variables["vd"]])
    found = respond(Subcircuit(result.model.netlist(), conditions={"temp": 85}), Biases.grid(volts))
    assert found.currents[:, 1] == pytest.approx(data.variables["id"], rel=0.15)


def test_biases_set_by_a_current_are_scored_at_that_current(tmp_path):
    data = by_current(pnp_sweep(np.linspace(0.76, 0.86, 4), 27, np.linspace(4e9, 5e9, 3)))
    data = replace(data, variables={k: x for k, x in data.variables.items() if k != "ig"})
    (tmp_path / "rough.cir").write_text(ROUGH.replace("re=2", "re=3"))
    result = bridge.fit_map(data, tmp_path / "rough.cir", device="pnp", **QUICK)
    assert result.model.error < result.baselines[0].error / 2
    target = transistor_target(data, device=TRANSISTORS["pnp"])
    found = respond(Subcircuit(result.model.netlist(), device=target.device), target.biases)
    assert found.currents[:, 1] == pytest.approx(-data.variables["id"], rel=1e-3)
    assert target.errors(found).ase == pytest.approx(result.model.error, rel=1e-2)
    assert "free to move Vbe" in " ".join(result.notes)


def test_training_holds_the_current_that_sets_a_bias(own, frame, mesfet):
    current = mesfet.variables["id"]
    target = transistor_target(by_current(mesfet, current > 0.3 * current.max()))
    target = target.subset(target.biases.voltages[:, 1] > 1)
    assert 0 < (target.biases.setting[0] >= 0).sum() < len(target.biases)
    model = Mapped(SIZE, frame, ExactCoarse(Transistor.of(own)))
    values, training = shaken(model, 0.1), Training(model, Goal(target), 0)
    training.aim(Goal(target), 0.02, 0.5)
    _, state = training.evaluate(values, None)
    found = respond(Subcircuit.of(wrapped(model, own, values)), target.biases, 1e-8)
    assert state.outputs.response.s == pytest.approx(found.s, abs=1e-5)
    _, gradient = training.linearise(state)
    for step in 1e-5 * np.random.default_rng(2).normal(size=(3, len(values))):
        step *= values != 0
        up, down = (training.evaluate(values + sign * step, state)[0] for sign in (1, -1))
        assert gradient @ step == pytest.approx((up - down) / 2, rel=2e-3)


def test_a_table_follows_a_current_over_its_decades():
    model, box = Subcircuit(TRUE, device=TRANSISTORS["pnp"]), np.array([[-1.5, 0.5], [1.5, 3]])
    volts = np.column_stack([np.linspace(0.35, 0.9, 40), np.linspace(1, 2.9, 40)])
    true = respond(model, Biases.grid(volts)).currents
    with Workers(count=1) as pool:
        tables = [sample(pool, model, box, None, x) for x in (None, np.full(2, 3e-11))]
    found = [t.rest(np.empty(0), volts, np.empty((40, 0)), None).currents for t in tables]
    plain, refined = (np.abs(x / true - 1).max() for x in found)
    assert refined < 0.02 and plain > 1


def test_a_p_channel_fit_is_mapped_at_the_datas_temperature_and_body(own, mesfet):
    gain = (1 + 0.2 * voltage("b", "s")) * (1.27 - 0.01 * name(TEMPERATURE))
    currents = tuple(replace(c, expr=c.expr * gain) for c in own.currents)
    coarse = replace(own, pins=(*own.pins, "b"), currents=currents).mirrored()
    mirrored = {key: -x for key, x in mesfet.variables.items() if key in FET.units}
    data = with_columns(mesfet, **mirrored, temp=60, vb=0.5)
    setup = set_up(data, Options(coarse=Model("coarse", coarse, 0, {})))
    target = setup.goal.target
    model = Mapped(SIZE, Frame.of(target, 0.05, target.biases.freq, None), ExactCoarse(setup.own))
    values = shaken(model, 0.1)
    circuit = wrapped(model, setup.coarse, values)
    assert circuit.device == replace(FET, polarity=-1, body=True) and circuit.follows_temperature
    believed = Training(model, Goal(target), 0).solve(values).outputs.response
    found = respond(Subcircuit.of(circuit), target.biases, 1e-8)
    assert believed.s == pytest.approx(found.s, abs=1e-5)
    with pytest.raises(InputError, match="type p-channel FET, but the data is of the type n-"):
        set_up(mesfet, Options(coarse=Model("coarse", coarse, 0, {})))


def test_a_fit_with_a_fets_pins_gets_the_bipolar_ones(own, mesfet, target):
    setup = set_up(mesfet, Options(coarse=Model("coarse", own, 0, {}), device="npn"))
    assert setup.own and setup.coarse.pins == BIPOLAR.pins
    new, old = (respond(Subcircuit.of(c), target.biases) for c in (setup.coarse, own))
    assert new.s == pytest.approx(old.s, abs=1e-6)


def test_a_p_type_table_is_mirrored_with_its_phases():
    keys = ("pout1", "pout2", "id", "ig1_im", "vd1_re", "vd2_re", "id2_im", "vd3_re")
    table = Harmonics((Drive(-0.8, -2, 2e9, -20),), {key: np.zeros(1) for key in keys})
    true = driven(Subcircuit(TRUE), table)
    table = replace(table, outputs=dict(zip(keys, true.T, strict=True))).mirrored()
    found = driven(Subcircuit(TRUE, device=TRANSISTORS["pnp"]), table)
    assert found == pytest.approx(table.table, rel=0.02)


@pytest.mark.parametrize(("key", "window"), [("temp", "temp=27:27"), ("vb", "vb=0:0")])
def test_several_conditions_are_refused_with_a_window(key, window, mesfet):
    values = np.arange(len(mesfet)) % 2 * 27
    with pytest.raises(InputError, match=f"--window {window}.*evospice fet"):
        bridge.fit_map(with_columns(mesfet, **{key: values}))


def test_capacitances_are_left_out_with_a_note(mesfet):
    data = with_columns(mesfet, cgg=np.linspace(1e-13, 2e-13, len(mesfet)))
    target = set_up(replace(data, outputs=frozenset({"cgg"})), Options()).goal.target
    assert "cgg" not in target.ranges and "Left out cgg" in " ".join(target.notes)
