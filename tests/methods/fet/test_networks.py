import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge import InputError
from bridge.circuit.library import load_library
from bridge.circuit.render import subcircuit
from bridge.data.targets.transistor import Biases
from bridge.device import EXTRINSICS
from bridge.methods.fet import operators, strategy
from bridge.methods.fet.assembly import decode, encode
from bridge.methods.fet.chromosome import CHROMOSOMES
from bridge.methods.fet.labels import assigned, describe, slots
from bridge.methods.fet.space import Space
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.objective import Decayed, Exact, Loss
from bridge.tuning.solver import Solver

seeds = st.integers(0, 10_000)


def networked(space, seed, noise=0.5):
    """A pure model with every effect, and three neurons that feed every output at random."""
    rng = np.random.default_rng(seed)
    starts = strategy.warm_starts(space)
    genes = space.with_dormant(starts[seed % len(starts)])
    genes = replace(genes, neurons=tuple(space.neuron(rng) for _ in range(3)))
    genes = space.resized(genes, [1] * len(space.networks), rng)
    weights = {
        key: (value or 0) + noise * p.spread * rng.normal()
        for key, (p, value) in slots(genes, space).items()
        if p.rest is not None
    }
    genes = assigned(genes, space, weights | {"gs_slow_capacitance_c": 1e-14})
    return genes, decode(genes, space)


def response(transistor, biases):
    return Solver(transistor).solve(transistor.values, biases).response


@settings(max_examples=12)
@given(seeds)
def test_the_tuner_agrees_with_ngspice_with_a_layer_in_a_grown_shell(space, target, seed):
    rng = np.random.default_rng(seed)
    parts = {p.name: p.value or p.spread for p in space.further if rng.random() < 0.6}
    transistor = decode(assigned(networked(space, seed)[0], space, parts), space)
    assert len(transistor.shell.parts) > len(EXTRINSICS)
    assert "n3" in {signal.name for signal in transistor.signals}
    ours = response(transistor, target.biases)
    theirs = respond(Subcircuit(subcircuit(transistor.circuit())), target.biases, reltol=1e-8)
    np.testing.assert_allclose(ours.currents, theirs.currents, rtol=1e-5, atol=1e-10)
    np.testing.assert_allclose(ours.s, theirs.s, rtol=0, atol=1e-5)


def test_values_that_are_only_tried_leave_the_response_as_it_was(space, target):
    genes, parent = networked(space, 0)
    genes = replace(genes, neurons=(*genes.neurons, space.neuron(np.random.default_rng(1))))
    child = decode(genes, space, trying=True)
    assert len(child.parameters) > len(parent.parameters) + 40
    before, after = response(parent, target.biases), response(child, target.biases)
    np.testing.assert_allclose(after.s, before.s, atol=1e-9)


@settings(max_examples=5)
@given(seeds)
def test_no_weights_make_current_at_zero_vds_or_turn_the_channel_on(space, target, seed):
    _, transistor = networked(space, seed, noise=3)
    voltages = np.array([[0, 0], [-0.5, 0], [-4, 3]], float)
    model = Subcircuit(subcircuit(transistor.circuit()))
    zero, (gate, drain), off = respond(model, Biases.grid(voltages)).currents
    assert np.abs(zero).max() < 1e-12
    assert abs(drain) <= abs(gate) + 1e-11
    assert abs(off[1]) < 0.01 * target.ranges["id"]


@settings(max_examples=20)
@given(seeds)
def test_any_chain_of_mutations_gives_a_circuit_that_keeps_its_values(space, seed):
    rng = np.random.default_rng(seed)
    genes, _ = networked(space, seed)
    for _ in range(6):
        genes = space.repair(operators.mutate_with_networks(genes, space, rng), rng)
    transistor = decode(genes, space)
    again = CHROMOSOMES.decode(
        json.loads(json.dumps(CHROMOSOMES.encode(encode(genes, space, transistor))))
    )
    assert decode(again, space).parameters == transistor.parameters


def test_outputs_share_their_neurons_and_their_slow_time(space):
    _, transistor = networked(space, 0)
    slow = [s for s in transistor.signals if s.time.label == "shared_slow"]
    assert sorted(s.name.rpartition("_")[2] for s in slow) == ["dslow", "gslow", "mean"]
    neurons = {s.name for s in transistor.signals if re.fullmatch(r"n\ds*", s.name)}
    assert neurons == {"n1", "n2", "n3", "n1s", "n2s", "n3s"}


def test_a_checkpoints_own_networks_still_decode(space, target):
    """The release gave each network a hidden layer of its own."""
    plain = space.pure("Chalmers")
    stored = CHROMOSOMES.encode(plain)
    stored = {key: stored[key] for key in ("rows", "effects", "base")}
    stored["networks"] = [["DS", "Neural(1)", "Channel", [0, 0, 0, 20, 0, np.arctanh(0.5)]]]
    stored["base"] = [0.0] * len(plain.base)
    old = CHROMOSOMES.decode(json.loads(json.dumps(stored)))
    scaled, bare = (
        response(decode(genes, space), target.biases) for genes in (old, replace(old, networks=()))
    )
    np.testing.assert_allclose(scaled.currents[:, 1], 1.45 * bare.currents[:, 1], atol=1e-8)


def test_weight_decay_costs_only_weights_and_has_the_right_gradient(space, target):
    _, transistor = networked(space, 0)
    plain = Exact(Solver(transistor), Loss(target, 0.01))
    decayed, values = Decayed(plain, transistor.parameters, 0.1), transistor.values
    cost, state = decayed.evaluate(values, None)
    assert cost > plain.evaluate(values, None)[0]
    pull = decayed.linearise(state)[1] - plain.linearise(state)[1]
    assert [bool(x) for x in pull] == [
        bool(re.search(r"(^|_)n\d", p.name)) for p in transistor.parameters
    ]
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
    assert "Own(1) Output" in describe(genes, space, decode(genes, space).circuit().values)["Drain"]
    assert "drain_own_output_a_1" in subcircuit(transistor.circuit())
    (tmp_path / "own.xml").write_text(OWN.replace("tanh(gain)", "a"))
    with pytest.raises(InputError, match=r"own\.xml, line 8: .* a is unknown"):
        load_library([tmp_path / "own.xml"])
