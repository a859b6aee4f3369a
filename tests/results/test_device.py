"""Each kind of device gets the checks that suit it, in its own words."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bridge.circuit.circuit import Circuit, Current
from bridge.circuit.parser import parse
from bridge.cli.display import summarise
from bridge.data.targets.transistor import Biases, as_sweep, transistor_target
from bridge.device import BIPOLAR, DIODE, FET
from bridge.results.builder import build_result
from bridge.results.checks import diode, physics, transistor_checks
from bridge.results.checks.agreement import agreement_checks
from bridge.results.checks.figures_of_merit import figures_of_merit
from bridge.results.transistor import Confirmed, TransistorScoring
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.workers import Workers


def npn(more=""):
    card = f".model q npn(is=1e-16 bf=80 vaf=40 rb=20 re=2 cje=50f cjc=20f tf=2p {more})"
    return Subcircuit(f".subckt model b c e\nQ1 c b e q\n{card}\n.ends", device=BIPOLAR)


def junction(*extra, cjo="1p"):
    cards = ["D1 a k d", f".model d d(is=1e-14 rs=2 cjo={cjo} vj=0.8)", *extra]
    return Subcircuit("\n".join([".subckt model a k", *cards, ".ends"]), device=DIODE)


def measured(model, biases):
    sweep = as_sweep(biases, respond(model, biases), model.device)
    once = {key: x for key, x in sweep.variables.items() if key not in ("cp", "cs")}
    return transistor_target(
        replace(sweep, variables=once, outputs=frozenset(once.keys() & {"c"})), device=model.device
    )


def checked(model, target):
    with Workers(count=1) as pool:
        checks = transistor_checks(pool, model, target, respond(model, target.biases))
    return {check.name: check for check in checks}


def failed(model, target):
    checks = agreement_checks(target, respond(model, target.biases))
    return [check.name for check in checks if not check.passed]


@pytest.fixture(scope="module")
def gummel():
    volts = np.array(list(product(np.linspace(0.5, 0.86, 13), (1.0, 2.0))))
    return measured(npn(), Biases.grid(volts, np.linspace(1e9, 1e10, 4)))


@pytest.fixture(scope="module")
def curve():
    volts = np.r_[-5:0:6j, 0.3:0.8:21j][:, None]
    return measured(junction(), replace(Biases.grid(volts), metered=volts[:, 0] <= 0))


def test_a_bipolar_transistor_passes_checks_in_its_own_words(gummel):
    checks = checked(npn(), gummel)
    assert all(check.passed for check in checks.values())
    said = " ".join(f"{check.name}: {check.detail}" for check in checks.values())
    for word in ("Ic over its decades", "Ib over its decades", "Beta", "vbe=", "gce"):
        assert word in said
    for word in ("vg", "vd", "gate", "drain", "channel", "symmetry", "Vce = 0"):
        assert word not in said
    (figure,) = checks["Ic over its decades"].figures
    assert figure.log_y and "Gummel" in figure.title and figure.traces[0].name == "Vce=1 V"


def test_a_base_current_that_is_wrong_only_in_its_low_decades_fails(gummel):
    leaky = npn("ise=1e-13 ne=2")
    assert gummel.errors(respond(leaky, gummel.biases)).ase < 0.01
    assert failed(leaky, gummel) == ["Ib over its decades"]
    assert failed(npn("bf=110"), gummel) == ["Beta"]


def test_a_sound_diode_passes_its_own_list(curve):
    checks = checked(junction(), curve)
    assert [check for check in checks.values() if not (check.passed and check.required)] == []
    assert len(checks) == 9 and {"I over its decades", "Capacitance C"} < set(checks)
    assert failed(junction(cjo="1.1p"), curve) == ["Capacitance C"]


@pytest.mark.parametrize(
    ("check", "fault"),
    [
        (diode.rises, "B1 a k I=1e-3*v(a,k)*exp(-v(a,k)*v(a,k))"),
        (diode.positive_capacitance, "C1 a k -0.5p"),
        (diode.passive, "R1 a k -1e6"),
        (physics.zero_bias, "I1 a k 1u"),
        (physics.smooth, "B1 a k I=0.1*max(v(a,k) - 0.41, 0)"),
    ],
)
def test_each_check_of_a_diode_finds_its_fault(curve, check, fault):
    assert not check(junction(fault), curve, "").passed


def test_dc_curves_keep_their_temperatures_apart_and_get_no_rf_check():
    text = ".subckt model g d s\nM1 d g s s m\n.model m pmos(vto=-0.5 kp=1m lambda=0.05)\n.ends"
    model = Subcircuit(text, device=replace(FET, polarity=-1))
    points = np.array(list(product((-40, 125), np.linspace(0.8, 2, 5), (1.0, 2.0))))
    target = measured(model, replace(Biases.grid(points[:, 1:]), conditions={"temp": points[:, 0]}))
    gm = figures_of_merit(target, target.measured)[0].figures[0]
    assert len({trace.name for trace in gm.traces}) == 4
    assert all((trace.y > 0).all() and (trace.x < 0).all() for trace in gm.traces)
    assert not {"Power sweep", "Charges give no DC current", "fT"} & set(checked(model, target))


@pytest.mark.parametrize(
    ("temperatures", "span", "said"),
    [((85,), "temp 85 C", "at 85 C only"), ((0, 85), "temp 0 to 85 C", "follows the ambient")],
)
def test_a_header_has_the_devices_words_signs_and_temperature(
    temperatures, span, said, unchecked, capsys, tmp_path
):
    law = parse("1e-16*(exp(v(b,e)/0.026) - 1)*(1 + 0.1*v(c,e))", True)
    circuit = Circuit(("b", "c", "e"), currents=(Current("ice", ("c", "e"), law),)).mirrored()
    points = np.array(list(product(temperatures, np.linspace(0.5, 0.8, 13), (1.0, 2.0))))
    biases = replace(Biases.grid(points[:, 1:]), conditions={"temp": points[:, 0]})
    response = respond(Subcircuit.of(circuit), biases)
    data = as_sweep(biases, response, circuit.device)
    data = replace(data, variables={**data.variables, "temp": points[:, 0]})
    target = transistor_target(data, device=circuit.device)
    scoring = TransistorScoring("fet", data, target, np.zeros(len(data), bool))
    result = build_result(scoring.draft([Confirmed(circuit, 3, {}, response)], {}, None, np.inf))
    header = "\n".join(result.model.header)
    assert (
        header.startswith("pnp bipolar transistor model") and "base, collector, emitter" in header
    )
    assert f"vbe -0.8 to -0.5 V, vce -2 to -1 V, {span}, up to" in header and said in header
    assert "W, DC only" in header
    summarise(result, tmp_path)
    assert "Ic decades" in capsys.readouterr().out
