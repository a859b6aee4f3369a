"""A FET is the same either way round, unless its data shows that it is not."""

from dataclasses import replace

import numpy as np
import pytest

from bridge import Measurements
from bridge.circuit.library import load_library
from bridge.data.conversions import admittances
from bridge.data.targets.biases import Biases
from bridge.data.targets.transistor import transistor_target
from bridge.methods.fet import strategy
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.labels import assigned, slots
from bridge.methods.fet.space import Space
from bridge.spice.benches import Subcircuit, respond

FORWARD = np.array([[-0.3, 0.0], [-0.2, 0.02], [-0.5, 0.4], [-1.5, 1.0], [-0.6, 3.0]])
# From the gate and the drain over the source, to the gate and the source over the drain.
TURN = np.array([[1, -1], [0, -1]])


def bare_core(space, start, seed):
    """With neurons on every output, and without the shell and the diodes."""
    rng = np.random.default_rng(seed)
    genes = space.with_dormant(start)
    genes = genes.without([gene for gene in genes.genes() if gene.type == "Diode"])
    genes = replace(genes, neurons=tuple(space.neuron(rng) for _ in range(3)))
    values = {p.name: None for p in space.base}
    for key, (p, value) in slots(genes, space).items():
        if p.rest is not None:
            values[key] = (value or 0) + 0.5 * p.spread * rng.normal()
        elif key.endswith(("_kd", "_kv", "_grf", "_capacitance_c")):
            values[key] = p.spread
    return Subcircuit.of(decode(assigned(genes, space, values), space).circuit())


def both_ways(model):
    """The currents and Y at each forward bias, and at its mirror with the pins turned back."""
    forward, reverse = (
        respond(model, Biases.grid(volts, np.array([2e9, 2e10])), reltol=1e-8, strict=True)
        for volts in (FORWARD, FORWARD @ TURN.T)
    )
    turned = reverse.currents @ TURN, TURN.T @ admittances(reverse.s) @ TURN
    return (forward.currents, admittances(forward.s)), turned


@pytest.mark.parametrize("gate", ["Sheet", "Chalmers", "Curtice", "Materka", "Edge"])
@pytest.mark.parametrize("source", ["Chalmers", "Sheet"])
def test_the_channel_and_the_charges_swap_with_every_correction(space, source, gate):
    start = space.pure(gate).with_column("DS", space.pure(source).column("DS"))
    start = space.fill(replace(start, effects=tuple(space.effects)), None)
    (amps, y), (turned_amps, turned_y) = both_ways(bare_core(space, start, len(gate + source)))
    assert np.abs(amps).max() > 1e-3
    np.testing.assert_allclose(turned_amps, amps, rtol=0, atol=1e-8)
    np.testing.assert_allclose(turned_y, y, rtol=0, atol=1e-5 * np.abs(y).max())


def test_elements_with_a_transfer_swap_by_themselves(space):
    """But for the least lag of their rates."""
    linear = [*(p.name for p in space.base), "gs_c1_cp", "gd_c1_cp"]
    genes = assigned(space.pure("Statz"), space, dict.fromkeys(linear))
    genes = genes.without([gene for gene in genes.genes() if gene.type == "Diode"])
    (_, y), (_, turned) = both_ways(Subcircuit.of(decode(genes, space).circuit()))
    np.testing.assert_allclose(turned.imag, y.imag, rtol=0, atol=2e-3 * np.abs(y.imag).max())


def test_the_published_search_keeps_its_one_sided_equations(space):
    published = space.published()
    start = published.pure("Chalmers")
    (amps, _), (turned, _) = both_ways(Subcircuit.of(decode(start, published).circuit()))
    assert abs(turned[-1, 1] / amps[-1, 1]) < 0.5


def space_of(amps):
    vg, vd = (x.ravel() for x in np.meshgrid(np.arange(-3, 1, 0.25), np.arange(-1.5, 4, 0.25)))
    data = Measurements({"vg": vg, "vd": vd, "id": amps(vg, vd)}, (None,) * len(vg))
    return Space.of(transistor_target(data), load_library(), 4, {})


def channel(vg, vd):
    return 0.02 * np.logaddexp(0, 5 * (np.maximum(vg, vg - vd) + 1.5)) / 5 * np.tanh(2 * vd)


def test_only_reverse_data_that_disagrees_gives_symmetry_up():
    assert space_of(channel).symmetric
    assert space_of(lambda vg, vd: channel(vg, vd) * np.where(vd < 0, 0.9, 1)).symmetric
    assert not space_of(lambda vg, vd: channel(vg, vd) - 0.05 * np.maximum(-vd - 0.7, 0)).symmetric


def test_a_charge_stays_at_its_pins_only_where_the_data_compares_the_ends(space):
    (start,) = (g for g in strategy.warm_starts(space) if g.at("GS")[0].model == "Edge")
    edge = start.at("GS")[0]
    assert space.swaps(edge)
    assert not replace(space, sided=True).swaps(edge)
