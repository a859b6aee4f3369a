"""Seeded random networks: the kernel against ngspice, and what every edit must keep true."""

import numpy as np
import pytest

from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive import edits, kernel, starts
from bridge.methods.passive.climbing import Climb
from bridge.methods.passive.edit_ranking import EditRanking
from bridge.methods.passive.fitness import simulate
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.operators import MUTATIONS, Plan, add_across, cross
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.tidying import tidy
from bridge.methods.passive.values import Packed, scattering, tune

FREQ = np.linspace(1e9, 10e9, 10)
SWAPS = [
    (1,),
    (1, 2),
    (2, 1),
    (3, 2, 1),
    (1, 2, 3, 4),
    (3, 4, 1, 2),
    (1, 3, 2, 5, 4, *range(6, 12)),
]


def samples_of(s, freq=FREQ, spacing=False, impedance=False):
    target = NetworkTarget(freq, s)
    return Samples.of(target, entry_weights(target, spacing, impedance))


def wander(swap, seed, steps=25):
    """Networks along a random walk through every operator."""
    rng, ports = np.random.default_rng(seed), len(swap)
    samples, network = samples_of(np.full((len(FREQ), ports, ports), 0.1j)), Network(swap)
    for _ in range(steps):
        move = (
            rng.choice([*MUTATIONS, add_across, add_across, None])
            if network.branches
            else add_across
        )
        layout = network.layout.branches
        coils = [k for k, branch in enumerate(layout) if network.branches[branch[3]].l]
        if move:
            changed = move(network, samples, rng)
        elif len(coils) > 1:
            changed = edits.couple(
                network, *rng.choice(coils, 2, False).tolist(), rng.uniform(-0.3, 0.3)
            )
        else:
            changed = next(EditRanking(network, samples, rng).resonators(), lambda: None)()
        if changed and changed.branches:
            network = changed
            yield network, samples


@pytest.mark.parametrize("swap", SWAPS)
@pytest.mark.parametrize("seed", range(2))
def test_every_edit_keeps_a_passive_circuit_that_ngspice_solves_alike(swap, seed):
    for network, _ in wander(swap, seed):
        s, order = scattering(network, FREQ), np.subtract(swap, 1)
        assert simulate(network, FREQ) == pytest.approx(s, abs=1e-6)
        assert len(as_circuit(network).parts) == network.size
        assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1 + 1e-9
        assert s[:, order][:, :, order] == pytest.approx(s, abs=1e-8)


@pytest.mark.parametrize("swap", SWAPS)
def test_derivatives_agree_with_finite_differences(swap):
    *_, (network, samples) = wander(swap, 5, 50)
    packed = Packed.of(network)

    omega, *given = samples.for_kernel

    def misses(x):
        state = kernel.solve(packed.wiring, kernel.pattern_of(packed.wiring), x, omega)
        return kernel.misses(state, *given)

    exact = packed.linearised(samples)[2]
    steps = 1e-6 * np.eye(len(packed.x))
    differences = [(misses(packed.x + step) - misses(packed.x - step)) / 2e-6 for step in steps]
    assert exact == pytest.approx(np.array(differences), rel=1e-7, abs=1e-7)


def test_tidying_merges_and_drops_without_changing_s():
    branches = [Branch(1, 10, r=3), Branch(10, 2, r=4, l=1e-9), Branch(2, 0, c=1e-13)]
    untidy = Network((1, 2), (*branches, Branch(0, 2, c=2e-13), Branch(2, 11, r=9)))
    assert tidy(untidy).size == 3
    assert scattering(tidy(untidy), FREQ) == pytest.approx(scattering(untidy, FREQ))


def test_a_symmetric_chain_becomes_one_branch():
    chain = Network((2, 1), (Branch(1, 10_000, 1.5, 0, 4e-12), Branch(10_000, -10_000, l=2e-9)))
    assert tidy(chain).size == 3
    assert scattering(tidy(chain), FREQ) == pytest.approx(scattering(chain, FREQ))


def test_couplings_that_no_coils_could_have_are_refused():
    coils = tuple(Branch(port, 0, 1, 1e-9) for port in (1, 2, 3))
    samples = samples_of(np.zeros((len(FREQ), 3, 3), complex))
    for k, possible in ((0.7, True), (-0.7, False)):
        couplings = tuple(Coupling(a, b, k) for a, b in ((0, 1), (0, 2), (1, 2)))
        assert (tune(Network((1, 2, 3), coils, couplings), samples, 0).error < np.inf) is possible


def test_crossover_hands_over_the_port_lines():
    one = Plan(Network((1,), (Branch(1, 0, r=5),)), 3)
    other = Plan(Network((1,), (Branch(1, 0, c=1e-12),)).behind_line(1, 1e-11, 60), 3)
    first, _ = cross(one, other, np.random.default_rng(0))
    assert first.network == one.network.behind_line(1, 1e-11, 60)


@pytest.mark.parametrize("ports", [1, 2, 3, 4])
def test_every_start_has_an_operating_point(ports):
    rng = np.random.default_rng(ports)
    samples = samples_of(rng.normal(size=(len(FREQ), ports, ports)) * 0.2 + 0j)
    for _ in range(8):
        poles = [-1e9 + 2e10j, -1e9 + 4e10j]
        for network in (starts.usual_form(samples, rng), starts.from_poles(samples, poles, rng)):
            assert np.isfinite(simulate(network, FREQ)).all()


def test_one_climb_finds_a_transformer():
    coils = Branch(1, 0, 2, 2e-9), Branch(2, 0, 3, 1e-9)
    samples = samples_of(scattering(Network((1, 2), coils, (Coupling(0, 1, -0.7),)), FREQ))
    found = [Climb(samples, np.random.default_rng(k)).run(Network.empty(2), 5, 3) for k in range(8)]
    best = min(filter(None, found), key=lambda tuned: tuned.error)
    assert best.error < 1e-8
    assert abs(best.network.couplings[0].k) == pytest.approx(0.7, rel=1e-4)


def test_errors_follow_their_definitions():
    freq, rng = np.array([1.0, 2, 4, 8]), np.random.default_rng(0)
    s, model = rng.normal(size=(4, 2, 2)) + 0j, np.full((4, 2, 2), 0.1j)
    squares = np.abs(s - model) ** 2
    assert samples_of(s, freq).error(model) == pytest.approx(np.sqrt(squares.mean()))
    spaced = np.average(squares.mean(axis=(1, 2)), weights=[1, 1.5, 3, 4])
    assert samples_of(s, freq, spacing=True).error(model) == pytest.approx(np.sqrt(spaced))
    z = np.array([1e-3, 1, 50, 1e6]).reshape(4, 1, 1) + 0j
    off = samples_of((z - 50) / (z + 50), freq, impedance=True).error(
        (1.001 * z - 50) / (1.001 * z + 50)
    )
    assert off == pytest.approx(1e-3, rel=0.01)
