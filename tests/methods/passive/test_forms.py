"""The starts and moves for real parts, each against data from a closed form."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import bridge
from bridge import Measurements, Spectrum
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive import edits, forms
from bridge.methods.passive.edit_ranking import EditRanking
from bridge.methods.passive.fitness import simulate
from bridge.methods.passive.network import Branch, Network
from bridge.methods.passive.operators import PLANS, Plan
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.values import scattering, tune


def samples_of(s, freq):
    target = NetworkTarget(freq, s)
    return Samples.of(target, entry_weights(target, False, False))


def best_of(draw, samples, tries=8):
    drawn = filter(None, (draw(np.random.default_rng(seed)) for seed in range(tries)))
    best = min((tune(network, samples, 100) for network in drawn), key=lambda x: x.error)
    assert simulate(best.network, samples.freq) == pytest.approx(
        scattering(best.network, samples.freq), abs=1e-5
    )
    return best


def as_data(s, freq):
    return Measurements({}, (Spectrum(freq, s, np.full(s.shape[:2], 50 + 0j)),))


def wilkinson(ways, freq):
    """From its even mode, a quarter-wave transformer, and its odd ones, a stub and a resistor."""
    turn, z = np.tan(0.5 * np.pi * freq / 2e9), ways**0.5
    hub, even = ((z * (x + 1j * z * turn) / (z + 1j * x * turn)) for x in (1, ways))
    odd = 1 / (1 + 1 / (1j * z * turn))
    angle = 0.5 * np.pi * freq / 2e9
    through = 2 * z / ((1 + ways) * np.cos(angle) + 2j * z * np.sin(angle))
    s = np.empty((len(freq), ways + 1, ways + 1), complex)
    even, odd = (even - 1) / (even + 1), (odd - 1) / (odd + 1)
    s[:, 1:, 1:] = (even - odd)[:, None, None] / ways + odd[:, None, None] * np.eye(ways)
    s[:, 0, 0], s[:, 0, 1:] = (hub - ways) / (hub + ways), (through / z)[:, None]
    s[:, 1:, 0] = s[:, 0, 1:]
    return s


@pytest.mark.parametrize(("ports", "swap"), [(1, None), (2, None), (2, (2, 1))])
def test_a_cable_with_skin_loss_starts_near_its_data(ports, swap):
    freq = np.linspace(5e6, 1e9, 200)
    wave = np.exp(-2j * np.pi * freq * 2e-8 - 0.2 * np.sqrt(2j * freq / 1e9))[:, None, None]
    samples = samples_of(wave**2 if ports == 1 else wave * [[0, 1], [1, 0]], freq)
    assert best_of(lambda rng: forms.cable(samples, swap, rng), samples).error < 0.004


def test_coils_are_no_cable_and_no_splitter():
    freq, rng = np.linspace(1e8, 1e9, 50), np.random.default_rng(0)
    coils = Network((1, 2, 3, 4), (Branch(1, 2, 1, 1e-7), Branch(3, 4, 1, 1e-7)))
    samples = samples_of(scattering(coils, freq), freq)
    assert not forms.cable(samples, None, rng) and not forms.splitter(samples, rng)


@pytest.mark.parametrize("swap", [None, (3, 4, 1, 2), (2, 1, 4, 3)])
def test_a_choke_starts_as_coupled_windings(swap):
    freq = np.geomspace(1e4, 1e8, 40)
    z = 2j * np.pi * freq[:, None, None] * 1e-3 * np.array([[1, 0.999], [0.999, 1]]) + np.eye(2)
    y = 50 * np.kron(np.linalg.inv(z), [[1, -1], [-1, 1]])
    samples = samples_of(2 * np.linalg.inv(np.eye(4) + y) - np.eye(4), freq)
    best = best_of(lambda rng: forms.windings(samples, swap, rng), samples)
    assert best.error < 1e-4
    assert abs(best.network.couplings[0].k) == pytest.approx(0.999, abs=1e-4)


def test_traces_couple_whichever_way_their_ports_are_numbered():
    freq = np.linspace(1e8, 4e9, 30)
    s = 2j * np.pi * freq[:, None, None]
    series = np.linalg.inv(s * 1e-9 * np.array([[1, 0.3], [0.3, 1]]) + 0.1 * np.eye(2))
    shunt = s * 2e-13 * np.array([[1.2, -0.2], [-0.2, 1.2]])
    y = 50 * (np.kron(series, [[1, -1], [-1, 1]]) + np.kron(shunt, np.eye(2)))
    for order in ([0, 1, 2, 3], [0, 1, 3, 2]):
        samples = samples_of(
            (2 * np.linalg.inv(np.eye(4) + y) - np.eye(4))[:, order][..., order], freq
        )
        assert best_of(partial(forms.traces, samples), samples, 3).error < 1e-6


def test_a_splitter_of_twelve_ports_starts_near_its_data():
    freq = np.linspace(1.1e9, 3e9, 30)
    samples = samples_of(wilkinson(11, freq), freq)
    best = best_of(lambda rng: forms.splitter(samples, rng), samples, 3)
    assert best.error < 3e-3


@pytest.mark.slow
def test_a_splitter_of_seven_ports_comes_back_from_a_whole_run(tmp_path):
    freq = np.linspace(1.1e9, 3e9, 30)
    result = bridge.fit_passive(as_data(wilkinson(6, freq), freq), generations=1, workers=2)
    result.save(tmp_path)
    assert result.model.structure["Parts"] == ["6 resistors", "6 lines"]
    assert result.model.error < 1e-6 and all(check.passed for check in result.checks)


@pytest.mark.parametrize(
    ("move", "freq", "missing"),
    [
        ("resonators", np.linspace(9.99e6, 10.01e6, 200), [Branch(1, 0, 40, 0.02, 1.2665e-14)]),
        ("relaxations", np.geomspace(1e6, 1e10, 40), [Branch(1, 0, 400, 0, 3e-12)]),
    ],
)
def test_one_move_adds_a_motional_branch_or_a_rung(move, freq, missing):
    start = Network((1,), (Branch(1, 0, 70), Branch(1, 0, c=5e-12)))
    whole = replace(start, branches=(*start.branches, *missing))
    samples = samples_of(scattering(whole, freq), freq)
    ranking = EditRanking(tune(start, samples).network, samples, np.random.default_rng(0))
    tried = [edit() for edit, _ in zip(getattr(ranking, move)(), range(3), strict=False)]
    assert min(tune(network, samples, 200).error for network in tried) < 1e-6


@pytest.mark.parametrize("line", [Branch(1, 2, t=1e-10, z=70), Branch(1, 10, t=1e-10, z=70)])
def test_cutting_a_line_changes_nothing(line):
    network, freq = Network((2, 1), (line, Branch(1, 0, 90))), np.linspace(1e9, 4e9, 7)
    cut = edits.cut_line(network, 0, 0.3)
    assert cut.size > network.size
    assert scattering(cut, freq) == pytest.approx(scattering(network, freq))


def test_a_first_checkpoints_port_lines_keep_their_meaning():
    stored = [[[2, 1], [[1, 2, 50, 0, 0]], [], [[1, 1e-10, 50]]], 3, 7]
    plan = PLANS.decode(stored)
    turn = np.exp(-2j * np.pi * 1e9 * 2e-10)
    assert scattering(plan.network, np.array([1e9]))[0] == pytest.approx(
        turn * np.array([[1, 2], [2, 1]]) / 3
    )
    assert PLANS.decode(PLANS.encode(plan)) == plan == Plan(plan.network, 3, 7)


@pytest.mark.parametrize(
    ("ports", "count", "message"),
    [(17, 3, "17 ports.*up to 16"), (1, 20_002, "20,002 freq.*--band")],
)
def test_what_is_too_large_is_refused(ports, count, message):
    data = as_data(np.full((count, ports, ports), 0.01j), np.linspace(1e6, 1e9, count))
    with pytest.raises(bridge.InputError, match=message):
        bridge.fit_passive(data)
