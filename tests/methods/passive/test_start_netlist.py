"""A user's circuit comes back as the network that it describes."""

import numpy as np
import pytest

from bridge.circuit.render import subcircuit
from bridge.errors import InputError
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.start_netlist import read_network
from bridge.methods.passive.values import scattering
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter

FREQ = np.linspace(1e9, 5e9, 5)


@pytest.mark.parametrize("seed", range(12))
def test_a_written_network_reads_back(seed, tmp_path):
    rng, ports = np.random.default_rng(seed), 1 + seed % 4
    nodes = [*range(ports + 1), 10, 11]
    branches = [Branch(node, 0, 300.0) for node in nodes[1:]]
    for _ in range(5):
        values = rng.uniform(1, 5, 3) * [10, 1e-9, 1e-12] * [rng.integers(2), 1, rng.integers(2)]
        branches.append(Branch(*rng.choice(nodes, 2, replace=False).tolist(), *values.tolist()))
    couplings = (Coupling(len(branches) - 1, len(branches) - 2, rng.uniform(-0.9, 0.9)),)
    network = Network(Network.empty(ports).swap, tuple(branches), couplings)
    network = network.behind_line(1, 2e-11, 60)
    (tmp_path / "model.cir").write_text(subcircuit(as_circuit(network)))
    found = read_network(tmp_path, ports)
    assert found.size == network.size
    assert len(found.branches) <= len(network.branches)
    assert np.allclose(scattering(found, FREQ), scattering(network, FREQ), atol=1e-8)


def test_a_typed_netlist_means_what_it_does_to_ngspice(tmp_path):
    text = """* by hand
.param base=2n
.subckt tank a b
C1 a b 0.5pF
R1 a b 0.001MEG
.ends
.subckt part in out com
.param twice={2*base}
T1 x com in com Z0=70 F=10G NL=0.1
R1 x m 1500m
L1 out m {twice}
L2 out 0 3nH
K1 L1 L2 0.4
X1 x out tank
T2 m com stub com Z0=40 TD=10p
.ends
"""
    (path := tmp_path / "part.cir").write_text(text)
    expected = scatter(Subcircuit(text, "part"), 2, FREQ)
    assert np.allclose(scattering(read_network(path, 2), FREQ), expected, atol=1e-7)


@pytest.mark.parametrize(
    "card",
    [
        "E7 a c a c 2",
        "R7 a c -5",
        "C7 a c {what}",
        "K7 L1 L9 0.5",
        "K7 L1 L2 1",
        "R7 a c 5 m=2",
        "T7 a b c c Z0=50 TD=1n",
        "L7 a c {loop}",
        "R7 a c {1/0}",
    ],
)
def test_what_cannot_be_searched_is_named(card, tmp_path):
    text = f".subckt part a c\n.param loop={{loop}}\nL1 a c 1n\nL2 a c 1n\n{card}\n.ends\n"
    (path := tmp_path / "part.cir").write_text(text)
    with pytest.raises(InputError, match=rf"part\.cir.*{card[:2]}"):
        read_network(path, 1)
