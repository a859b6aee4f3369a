"""Circuits with known values, measured by the tuner's own solver with noise, must come back."""

from dataclasses import replace

import numpy as np
import pytest

from bridge.circuit.library import load_library
from bridge.circuit.transistor import Transistor
from bridge.data.targets.noise import noise_floor
from bridge.data.targets.transistor import Biases, Response
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.chromosome import Climb
from bridge.methods.fet.climbing import Climber
from bridge.methods.fet.labels import assigned
from bridge.methods.fet.space import Space
from bridge.methods.fet.strategy import PRICE
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.solver import Solver

NOISE = 1e-3
PACKAGE = {"llg": 3e-10, "lld": 3e-10, "cfg": 1e-13, "cfd": 1e-13, "cpf": 1e-14}


def measured(genes, space, target):
    transistor, rng = decode(genes, space), np.random.default_rng(0)
    grid = [(vg, vd) for vg in np.linspace(-1.2, 0, 5) for vd in (0, 0.3, 0.8, 2, 4)]
    biases = Biases.grid(np.array(grid), np.linspace(1e9, 16e9, 16))
    true = Solver(transistor).solve(transistor.values, biases).response
    noise = NOISE * rng.normal(size=true.parts.shape).view(complex).reshape(-1, 2, 2)
    noisy = replace(target, biases=biases, measured=Response(true.currents, true.s + noise))
    return noisy, noisy.errors(true).total


@pytest.fixture(scope="module")
def plain(space):
    return space.pure("Materka")


def climbed(start, space, target, **limits):
    climber = Climber(space, target, **limits)
    return list(climber.climb(climber.tuned(start, 40), Climb(0, PRICE, False)))[-1]


def test_the_noise_floor_is_the_true_devices_error(plain, space, target):
    noisy, true = measured(plain, space, target)
    assert noise_floor(noisy) == pytest.approx(true, rel=0.1)
    assert np.isnan(noise_floor(target))  # five frequencies are too few


def test_the_shell_grows_a_package(plain, space, target):
    noisy, floor = measured(assigned(plain, space, PACKAGE), space, target)
    assert Climber(space, noisy).tuned(plain, 40).error > 3 * floor
    found = climbed(climbed(plain, space, noisy).genes, space, noisy)
    assert found.error < 1.3 * floor
    assert {"llg", "lld"} <= found.circuit.values.keys()


def test_a_memoryless_device_loses_its_effects_and_keeps_its_leads(plain, space, target):
    noisy, floor = measured(plain, space, target)
    effects = tuple(gene for gene in space.effects if gene.type in ("Dispersion", "Heating"))
    found = climbed(space.fill(replace(plain, effects=effects), None), space, noisy)
    assert found.error < 1.1 * floor
    assert {signal.filter for signal in found.circuit.signals} == {"none", "ddt"}
    true = decode(plain, space).circuit().values
    for key in ("rd", "rs"):
        assert found.circuit.values[key] == pytest.approx(true[key], rel=0.3)


def test_a_climb_keeps_to_the_most_values(plain, space, target):
    noisy, _ = measured(plain, space, target)
    assert climbed(plain, space, noisy, most=25).size <= 25 < climbed(plain, space, noisy).size


@pytest.mark.parametrize("seed", range(4))
def test_the_tuner_agrees_with_ngspice_in_a_grown_shell(random_transistor, space, target, seed):
    rng, core = np.random.default_rng(seed), random_transistor(seed)
    more = [replace(p, value=p.value or p.spread) for p in space.further if rng.random() < 0.6]
    parts = space.parts.shell({p.name for p in (*core.parameters, *more)})
    more = [p for p in more if p.name in parts.parts]
    grown = replace(core, shell=parts, parameters=(*core.parameters, *more))
    theirs = respond(Subcircuit.of(grown.circuit()), target.biases, reltol=1e-8)
    for transistor in (grown, Transistor.of(grown.circuit())):
        ours = Solver(transistor).solve(transistor.values, target.biases).response
        np.testing.assert_allclose(ours.currents, theirs.currents, rtol=1e-5, atol=1e-10)
        np.testing.assert_allclose(ours.s, theirs.s, rtol=0, atol=1e-5)


def test_a_circuit_without_a_source_can_still_climb(target):
    dc = target.below(0)
    space = Space.of(dc, load_library(), 4, {})
    climber = Climber(space, dc)
    start = climber.tuned(space.pure("Curtice").with_column("DS", []), 1)
    assert all(step.error >= 0.1 for step in climber.climb(start, Climb(0, PRICE, True)))
