"""L, C, Q and sensitivities, against closed forms and finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from bridge.circuit.render import subcircuit
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.component import component_of
from bridge.methods.passive.figures_of_merit import extras
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.values import scattering
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter

FREQ = np.linspace(1e7, 1e10, 500)


def shown(network):
    s = scattering(network, FREQ)
    target = NetworkTarget(FREQ, s + 1e-6)
    samples = Samples.of(target, entry_weights(target, False, False))
    return {item.title: item for item in extras(network, component_of(target), samples, s, 1e-6)}


@pytest.mark.parametrize(
    ("ports", "branches", "title", "value"),
    [
        (1, [Branch(1, 0, 0.1, 1e-9, 1e-12)], "Capacitance", 1e-12),
        (2, [Branch(1, 2, 0.1, 1e-9, 1e-12)], "Capacitance", 1e-12),
        (2, [Branch(1, 2, 1e-4), Branch(1, 0, 0.1, 1e-9, 1e-12)], "Capacitance", 1e-12),
        (2, [Branch(1, 2, 0.1, 1e-8), Branch(1, 0, c=1e-13)], "Inductance", 1e-8),
    ],
)
def test_a_component_shows_its_value_and_resonance(ports, branches, title, value):
    items = shown(Network(Network.empty(ports).swap, tuple(branches)))
    assert items[title].traces[1].y[0] == pytest.approx(value, rel=1e-3, abs=0)
    assert len(items[title].traces[1].x) < len(FREQ)
    assert [row[2] for row in items["Self-resonance"].rows] == ["5.033 GHz"] * 2


def test_resistors_in_parallel_have_no_q_and_are_not_pinned_down():
    items = shown(Network((1,), (Branch(1, 0, 30), Branch(1, 0, 80))))
    assert list(items) == ["Sensitivity"]
    assert [row[3] for row in items["Sensitivity"].rows] == ["not pinned down"] * 2


def test_each_sensitivity_is_that_of_the_named_part_in_ngspice():
    branches = Branch(10_000, 0, 9, 2e-9, 1e-12), Branch(1, 10_000, 0, 1e-9), Branch(1, 2, 70)
    network = Network((2, 1), branches, (Coupling(0, 1, -0.6),)).behind_line(2, 1e-11, 70)
    circuit, rows = as_circuit(network), shown(network)["Sensitivity"].rows
    assert len(rows) == len(circuit.values)
    for part, _, change, _ in rows:
        name = part.lower().replace(" ", "_")
        moved = replace(circuit, values={**circuit.values, name: circuit.values[name] * 1.0001})
        gap = scatter(Subcircuit(subcircuit(moved), "model"), 2, FREQ) - scattering(network, FREQ)
        assert float(change) == pytest.approx(100 * np.sqrt(np.mean(abs(gap) ** 2)), rel=0.06)
