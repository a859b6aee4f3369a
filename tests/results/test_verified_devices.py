"""`verify` on every kind of device. The data is of closed forms, or of ngspice's own devices."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import bridge
from bridge import InputError
from bridge.data.diagnosis import diagnose
from bridge.data.targets.transistor import Biases, as_sweep
from bridge.device import BIPOLAR
from bridge.spice.benches import Subcircuit, respond

PMOS = ".model m pmos(vto=-0.5 kp=1m gamma=0.4 phi=0.6)"
CARD = "(is=1e-16 bf=80 vaf=40 rb=20 re=2 cje=50f cjc=20f tf=2p)"


def written(path, text):
    path.write_text(text + "\n")
    return path


def table(path, head, rows):
    return written(path, "\n".join([head, *(",".join(map(str, row)) for row in rows)]))


@pytest.fixture
def body_sweep(tmp_path):
    """The square law of a saturated p-channel MOSFET, whose body raises its threshold."""
    rows = []
    for vg, vd, vb in product((-1, -1.4, -1.8), (-2, -3), (0, 1)):
        threshold = 0.5 + 0.4 * (np.sqrt(0.6 + vb) - np.sqrt(0.6))
        rows.append((vg, vd, vb, -5e-4 * (-vg - threshold) ** 2))
    return table(tmp_path / "pmos.csv", "vg,vd,vb,id", rows)


@pytest.mark.parametrize("around", ["", ".subckt p d g s b\nM1 d g s b m\n.ends"])
def test_a_p_channel_fet_with_its_body_swept(tmp_path, body_sweep, around):
    found = bridge.verify(written(tmp_path / "m.lib", f"{PMOS}\n{around}"), body_sweep, workers=1)
    assert found.error < 1e-5 and found.result.data["device"] == "p-channel FET"
    assert found.result.data["range"] == {"vg": [-1.8, -1], "vd": [-3, -2], "vb": [0, 1]}
    worst = found.worst[0]
    assert worst.at["vg"] < 0 and "vb" in worst.at and worst.data < 0 and worst.model < 0


def test_a_swept_body_needs_a_pin(tmp_path, body_sweep):
    model = written(tmp_path / "m.lib", f"{PMOS}\n.subckt p d g s\nM1 d g s s m\n.ends")
    with pytest.raises(InputError, match=r"no body pin.*--window vb=0:0"):
        bridge.verify(model, body_sweep, workers=1)


def shockley(volts, celsius):
    kelvin, ratio = celsius + 273.15, (celsius + 273.15) / 300.15
    thermal = 8.617333e-5 * kelvin
    return 1e-14 * ratio**3 * np.exp((ratio - 1) * 1.11 / thermal) * np.expm1(volts / thermal)


@pytest.mark.parametrize(
    ("temperatures", "setting"), [((-40, 27, 125), ""), ((85,), ".temp 0"), ((), ".temp 85")]
)
def test_a_diode_is_simulated_at_the_datas_temperature_or_else_its_own(
    tmp_path, temperatures, setting
):
    points = product(np.linspace(0.3, 0.7, 17), temperatures or (85,))
    rows = [(v, shockley(v, t), t)[: 2 + bool(temperatures)] for v, t in points]
    data = table(tmp_path / "d.csv", "v,i" + ",temp" * bool(temperatures), rows)
    model = written(tmp_path / "d.lib", f".model d d(is=1e-14)\n.model q npn\n{setting}")
    found = bridge.verify(model, data, workers=1)
    assert found.passed and found.error < 1e-4 and found.score.by_output["i_decades"] < 0.005


def test_a_varactor_against_its_capacitance(tmp_path):
    rows = [(v, 2e-12 / np.sqrt(1 - v / 0.8)) for v in np.linspace(-6, 0, 7)]
    text = ".subckt var cathode anode\nD1 anode cathode d\n.model d d(cjo=2.2p vj=0.8)\n.ends"
    model, data = written(tmp_path / "v.lib", text), table(tmp_path / "c.csv", "v,c", rows)
    found = bridge.verify(model, data, workers=1)
    (failed,) = (check for check in found.checks if not check.passed)
    assert failed.name == "Capacitance C" and failed.values["error"] == pytest.approx(0.1, rel=1e-3)


def test_a_diode_against_s_over_bias(tmp_path):
    for volts in (-4, -1):
        rows = [f"! V={volts}", "# Hz S RI R 50"]
        for hertz in (1e8, 1e9, 3e9):
            z = 3 + np.sqrt(1 - volts / 0.8) / (2j * np.pi * hertz * 2e-12)
            rows.append(f"{hertz} {((z - 50) / (z + 50)).real} {((z - 50) / (z + 50)).imag}")
        written(tmp_path / f"bias{-volts}.s1p", "\n".join(rows))
    model = written(tmp_path / "d.lib", ".model d d(cjo=2p vj=0.8 rs=3)")
    found = bridge.verify(model, sorted(tmp_path.glob("*.s1p")), workers=1)
    assert found.measure == "ASE" and found.error < 1e-5 and found.passed


def sweep_of(kind, volts):
    device = replace(BIPOLAR, polarity=1 if kind == "npn" else -1)
    text = f".subckt model b c e\nQ1 c b e q\n.model q {kind}{CARD}\n.ends"
    biases = Biases.grid(np.array(volts), np.array([1e8, 2e8, 1e9, 5e9]))
    return as_sweep(biases, respond(Subcircuit(text, device=device), biases), device)


def at_stated_currents(sweep):
    return replace(sweep, variables={key: sweep.variables[key] for key in ("vd", "id")})


@pytest.mark.parametrize(("kind", "span"), [("npn", [0.76, 0.84]), ("pnp", [-0.84, -0.76])])
def test_s_parameters_at_a_stated_collector_current(tmp_path, kind, span):
    data = at_stated_currents(sweep_of(kind, list(product((0.76, 0.8, 0.84), (1.0, 2.0)))))
    found = bridge.verify(written(tmp_path / "q.lib", f".model q {kind}{CARD}"), data, workers=1)
    assert found.passed and found.error < 1e-4
    assert found.result.data["range"]["vg"] == pytest.approx(span, abs=1e-4)
    assert "does not determine the absolute Vbe or the DC base current" in " ".join(found.notes)
    assert set(found.worst[0].at) == {"vd", "id", "freq"}


def test_a_current_that_the_model_cannot_carry_is_named(tmp_path):
    data = at_stated_currents(sweep_of("pnp", [(0.76, 1.0), (0.9, 1.0)]))
    text = f".subckt t b c e\nRc c x 400\nQ1 x b e q\n.model q pnp{CARD}\n.ends"
    found = bridge.verify(written(tmp_path / "q.lib", text), data, device="pnp", workers=1)
    (lost,) = json.loads(found.to_json())["unconverged"]
    assert lost["at"] == {"vd": -1, "id": pytest.approx(data.variables["id"][1])}
    assert "vce=-1 V, ic=-0.0" in found.checks[0].detail and not found.passed
    with pytest.raises(InputError, match=r"--device triode: choose one of .*diode"):
        bridge.verify(tmp_path / "q.lib", data, device="triode")


@pytest.mark.parametrize("kind", ["npn", "pnp"])
def test_sound_bipolar_data_gets_no_warning_and_a_fault_is_told_in_its_words(kind):
    sweep = sweep_of(kind, list(product((0.6, 0.66, 0.72, 0.78), np.linspace(0.5, 3, 16))))
    assert diagnose(sweep) == []
    stated = at_stated_currents(sweep_of(kind, list(product((0.7, 0.75, 0.8), (1.0, 2.0, 3.0)))))
    stated.variables["id"][:] = np.sign(stated.variables["id"]) * np.repeat([1e-3, 2e-3, 5e-3], 3)
    assert diagnose(stated) == []
    sweep.variables["id"][-8] *= 0.7
    assert any(
        "collector current has 1 outlier" in one and "vce=" in one for one in diagnose(sweep)
    )


def test_a_diode_at_its_compliance_is_warned_of(tmp_path):
    rows = [(v, min(shockley(v, 27), 0.01)) for v in np.linspace(0.3, 0.8, 26)]
    (warning,) = diagnose(bridge.read(table(tmp_path / "d.csv", "v,i", rows)))
    assert "sit at i = 10 mA, as at v=0.72" in warning
