from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge import InputError
from bridge.circuit.library import load_library
from bridge.circuit.render import subcircuit
from bridge.data.targets.transistor import Biases
from bridge.methods.fet import operators, strategy
from bridge.methods.fet.assembly import decode, encode
from bridge.methods.fet.space import Space
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.objective import Decayed, Exact, Loss
from bridge.tuning.solver import Solver

seeds = st.integers(0, 10_000)


@pytest.fixture(scope="module")
def roomy(target):
    """The space of a data set that is large enough for three neurons a network."""
    crowded = Biases.grid(np.tile(target.biases.voltages, (2, 1)), target.biases.freq[:5])
    twice = replace(
        target.measured,
        currents=np.tile(target.measured.currents, (2, 1)),
        s=np.tile(target.measured.s, (2, 1, 1)),
    )
    return Space.of(replace(target, biases=crowded, measured=twice), load_library(), 4, {})


def networked(space, seed, noise=0.5):
    """A pure model with every effect and every network, its weights at random."""
    rng = np.random.default_rng(seed)
    genes = space.resized(strategy.warm_starts(space)[seed % 3], [2] * len(space.networks), rng)
    transistor = decode(genes, space)
    moves = [(p.rest is not None) * noise * p.spread * rng.normal() for p in transistor.parameters]
    moved = transistor.with_values(transistor.values + moves)
    return encode(genes, space, moved), moved


def response(transistor, biases):
    return Solver(transistor).solve(transistor.values, biases).response


@settings(max_examples=4)
@given(seeds)
def test_the_tuner_agrees_with_ngspice(roomy, target, seed):
    _, transistor = networked(roomy, seed)
    ours = response(transistor, target.biases)
    theirs = respond(Subcircuit(subcircuit(transistor.circuit())), target.biases, reltol=1e-8)
    np.testing.assert_allclose(ours.currents, theirs.currents, rtol=1e-5, atol=1e-10)
    np.testing.assert_allclose(ours.s, theirs.s, rtol=0, atol=1e-5)


def test_a_new_neuron_leaves_the_response_as_it_was(roomy, target):
    genes, parent = networked(roomy, 0)
    child = decode(roomy.resized(genes, [3] * len(roomy.networks), np.random.default_rng(1)), roomy)
    assert len(child.parameters) > len(parent.parameters) + 4 * len(roomy.networks)
    before, after = response(parent, target.biases), response(child, target.biases)
    np.testing.assert_allclose(after.s, before.s, atol=1e-9)


@settings(max_examples=5)
@given(seeds)
def test_no_weights_make_current_at_zero_vds_or_turn_the_channel_on(roomy, target, seed):
    _, transistor = networked(roomy, seed, noise=3)
    voltages = np.array([[0, 0], [-0.5, 0], [-4, 3]], float)
    model = Subcircuit(subcircuit(transistor.circuit()))
    zero, (gate, drain), off = respond(model, Biases.grid(voltages)).currents
    assert np.abs(zero).max() < 1e-12
    assert abs(drain) <= abs(gate) + 1e-11
    assert abs(off[1]) < 0.01 * target.ranges["id"]


@settings(max_examples=20)
@given(seeds)
def test_any_chain_of_mutations_gives_a_circuit_that_keeps_its_values(roomy, seed):
    rng = np.random.default_rng(seed)
    genes = operators.grow_networks(roomy.random(rng), roomy, rng)
    for _ in range(6):
        genes = roomy.repair(operators.mutate_with_networks(genes, roomy, rng), rng)
    assert np.count_nonzero(roomy.neurons(genes)) == len(genes.networks)
    assert encode(genes, roomy, decode(genes, roomy)) == genes


def test_networks_share_their_inputs_and_their_slow_time(roomy):
    _, transistor = networked(roomy, 0)
    slow = [s for s in transistor.signals if s.time.label == "shared_tau"]
    assert sorted(s.name.rpartition("_")[2] for s in slow) == ["dslow", "gslow"]


def test_weight_decay_costs_only_weights_and_has_the_right_gradient(roomy, target):
    _, transistor = networked(roomy, 0)
    plain = Exact(Solver(transistor), Loss(target, 0.01))
    decayed, values = Decayed(plain, transistor.parameters, 0.1), transistor.values
    cost, state = decayed.evaluate(values, None)
    assert cost > plain.evaluate(values, None)[0]
    pull = decayed.linearise(state)[1] - plain.linearise(state)[1]
    assert [bool(x) for x in pull] == [p.name.endswith(("_1", "_2")) for p in transistor.parameters]
    step = 1e-5 * np.sign(pull)
    rise = decayed.evaluate(values + step, None)[0] - decayed.evaluate(values - step, None)[0]
    assert rise / 2 == pytest.approx(decayed.linearise(state)[1] @ step, rel=1e-4)


OWN = """<Library version="1">
  <Mapping model="Own" type="Output" terminal="Drain">
    <Neuron>
      <Parameter name="w" start="0" lower="-9" upper="9" role="shape"/>
      <Parameter name="a" start="0" lower="-1" upper="1"/>
      <Sum name="gain">a*tanh(w*vg)</Sum>
    </Neuron>
    <Current>i*(1 + tanh(gain))</Current>
  </Mapping>
</Library>"""


def test_a_library_may_add_a_network_whose_weights_stay_inside_it(tmp_path, target):
    (tmp_path / "own.xml").write_text(OWN)
    space = Space.of(target, load_library([tmp_path / "own.xml"]), 4, {})
    genes, transistor = networked(space, 0)
    assert "Own(1) Output" in genes.describe()["Drain"]
    assert "drain_own_output_a_1" in subcircuit(transistor.circuit())
    (tmp_path / "own.xml").write_text(OWN.replace("tanh(gain)", "a"))
    with pytest.raises(InputError, match=r"own\.xml, line 8: .* a is unknown"):
        load_library([tmp_path / "own.xml"])
