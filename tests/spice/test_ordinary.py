"""Built-in devices work in the ordinary circuits, and a faulty model is told where it fails."""

import re
import time
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bridge.data.targets.biases import Biases
from bridge.data.targets.transistor import as_sweep, transistor_target
from bridge.device import BIPOLAR, DIODE, FET
from bridge.errors import SimulationError
from bridge.results.checks import run_checks
from bridge.results.checks.circuits import as_one, circuit_tests
from bridge.results.plots import Check
from bridge.spice import ordinary
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.session import ngspice
from bridge.spice.workers import Workers

STATZ = "Z1 d g s z\n.model z nmf vto=-1.7 beta=0.04 alpha=2 cgs=0.3p cgd=40f rs=2 rd=2"
MOS = "M1 d g s b m w=200u l=1u\n.model m {}mos level=1 vto={} kp=1e-4 tox=10n cgdo=0.3n cbd=50f"
BJT = "Q1 c b e q\n.model q {}(is=1e-16 bf=80 vaf=40 rb=20 re=2 cje=50f cjc=20f tf=2p)"
JUNCTION = "D1 a k d\n.model d d(is=1e-14 rs=2 cjo=1p tt=1n bv=20)"
POWER = "M1 d g s p\n.model p vdmos vto=2.5 kp=5 rg=3 rd=0.05 rs=0.01 cgs=1n cgdmax=0.5n cjo=0.5n"
GATE, BASE = ((-2.2, 0.4), (0, 6)), ((0.5, 0.9), (0.2, 2))
RF, DC = np.array([1e9, 2e10]), None


def measured(cards, device, spans, freq):
    """The model, its data and its response."""
    model = Subcircuit(
        f".subckt model {' '.join(device.netlist_pins)}\n{cards}\n.ends", device=device
    )
    biases = Biases.grid(np.array(list(product(*(np.linspace(*x, 7) for x in spans)))), freq)
    response = respond(model, biases)
    target = transistor_target(as_sweep(biases, response, device), device=device)
    return model, replace(target, device=device), respond(model, target.biases)


@pytest.mark.parametrize(
    "case",
    [
        (STATZ, FET, GATE, RF),
        (STATZ, FET, GATE, DC),
        (STATZ, FET, ((-0.5, -0.49), (3, 3.01)), RF),
        (MOS.format("n", 0.5), replace(FET, body=True), ((0, 2), (0, 2.5)), RF),
        (MOS.format("p", -0.5), replace(FET, body=True, polarity=-1), ((0, 2), (0, 2.5)), RF),
        (BJT.format("npn"), BIPOLAR, BASE, RF),
        (BJT.format("pnp"), replace(BIPOLAR, polarity=-1), BASE, DC),
        (JUNCTION, DIODE, [(-5, 0.8)], RF),
        (JUNCTION, DIODE, [(-10, -1)], DC),
    ],
)
def test_a_built_in_device_works_in_every_circuit(case):
    ordinary.run_circuits(*measured(*case))


def test_a_power_switch_is_not_given_its_top_voltage_and_its_top_current_at_once():
    model, target, _ = measured(POWER, FET, ((0, 6), (0, 10)), DC)
    biases = Biases.grid(np.vstack([target.biases.voltages, [0, 650]]))
    target = transistor_target(as_sweep(biases, respond(model, biases)), device=FET)
    response = respond(model, target.biases)
    scale = ordinary.Scale.of(target, response)
    assert scale.volts == 650 and scale.amps < response.currents[:, 1].max() / 10
    ordinary.run_circuits(model, target, response)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("name", ["an overdriven class AB stage", "an oscillator"])
def test_the_circuits_swing_a_device_of_either_polarity_over_its_range(name, polarity):
    cards = MOS.format("n" if polarity > 0 else "p", 0.5 * polarity)
    device = replace(FET, body=True, polarity=polarity)
    model, target, response = measured(cards, device, ((0, 2), (0, 2.5)), np.array([1e9]))
    ordinary.circuits(device)[name](model, ordinary.Scale.of(target, response))
    late = polarity * np.array_split(ngspice().vector("out"), 4)[-1]
    assert late.min() < 0.5 and late.max() > 2


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("B1 d s I=1e-9*sqrt(v(d,s) + 0.6)", "a passive mixer.*, ngspice cannot finish"),
        ("B1 s d I=1e-3*v(d,s)", "In a DC sweep, it delivers"),
    ],
)
def test_a_faulty_transistor_is_told_in_plain_words_where_it_fails(fault, words):
    model, target, response = measured(f"{STATZ}\n{fault}", FET, GATE, RF)
    with Workers(count=1) as pool:
        tests = circuit_tests(model, target, response)
        check, late = (as_one(run_checks(pool, tests, end)) for end in (np.inf, time.monotonic()))
    assert check.required and not check.passed and "imestep" not in check.detail
    assert re.search(words, check.detail)
    assert not (late.ran or late.passed)


def test_a_diode_with_a_negative_capacitance_fails():
    with pytest.raises(SimulationError, match="in a voltage multiplier"):
        ordinary.run_circuits(*measured(f"{JUNCTION}\nC1 a k -3p", DIODE, [(-5, 0.8)], RF))


def test_a_transient_that_stalls_is_ended_and_the_next_is_not(monkeypatch):
    case = measured(STATZ, FET, GATE, RF)
    with monkeypatch.context() as patch:
        patch.setattr(ordinary, "_MOST_STEPS", 20)
        with pytest.raises(SimulationError, match="cannot finish"):
            ordinary.run_circuits(*case)
    ordinary.run_circuits(*case)


def test_a_failure_counts_although_other_circuits_were_not_run():
    parts = [Check("a", False, "Failed: it hums."), Check("b", False, "Not run.", False)]
    check = as_one(parts)
    assert check.ran and check.required and check.detail == "It fails 1 of 2. In a, it hums."
