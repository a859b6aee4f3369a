"""A few samples against the whole sweep that they stand for."""

import numpy as np
import pytest

from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.network import Branch, Network
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.thinning import levels
from bridge.methods.passive.values import scattering, tune


def samples_of(s, freq):
    target = NetworkTarget(freq, s)
    return Samples.of(target, entry_weights(target, False, False))


def pi(ohms):
    return Network((1, 2), (Branch(1, 2, ohms, 9e-9), Branch(1, 0, c=2e-12), Branch(2, 0, 300)))


@pytest.mark.parametrize("grid", [np.linspace, np.geomspace])
@pytest.mark.parametrize("seed", range(3))
def test_the_error_over_the_nodes_is_that_over_every_noisy_sample(grid, seed):
    freq, rng = grid(1e6, 3e9, int(10 ** (3 + seed / 2))), np.random.default_rng(seed)
    s = scattering(pi(5), freq) + 1e-3 * rng.normal(size=(len(freq), 2, 2, 2)) @ [1, 1j]
    s[: len(freq) // 3 * seed, 1, 1] = np.nan
    whole = samples_of(s, freq)
    (level,) = levels(whole, [48], np.zeros(1))
    assert len(level.smoothed.freq) <= 52
    for ohms in (5, 5.3, 9):
        few, every = (tune(pi(ohms), x, 0).error for x in (level.smoothed, whole))
        assert few == pytest.approx(every, rel=0.02)


def test_a_resonance_that_is_a_few_samples_wide_is_kept():
    freq = np.linspace(1e9, 2e9, 5001)
    crystal = Branch(1, 0, 50, 2e-5, 1 / (2e-5 * (2 * np.pi * 1.2345e9) ** 2))
    s = scattering(Network((1,), (crystal,)), freq)
    (level,) = levels(samples_of(s, freq), [100], np.zeros(1))
    assert np.abs(level.plain.data).min() < np.abs(s).min() + 0.03
    assert np.sum(level.plain.weights**2) == pytest.approx(1)
    assert level.unresolved < 1e-3


def test_a_delay_that_the_nodes_cannot_follow_is_reported_and_left_in_the_plain_samples():
    freq, line = np.linspace(1e6, 1e9, 2000), Network((1,), (Branch(1, 10, t=5e-8, z=50),))
    (level,) = levels(samples_of(scattering(line, freq), freq), [48], np.zeros(1))
    assert level.unresolved > 0.5
    assert tune(line, level.plain, 0).error < 1e-9


def test_the_symmetry_of_many_ports_is_found_and_costs_what_it_says():
    freq, swap = np.linspace(1e9, 5e9, 20), (1, 5, 4, 3, 2, 7, 6)
    arms = [Branch(1, p, 10.0 * min(p, swap[p - 1]), 1e-9) for p in range(2, 8)]
    s = scattering(Network(tuple(range(1, 8)), tuple(arms)), freq)
    s[:, 1, 1] += 0.01
    samples = samples_of(s, freq)
    cost, found = max(samples.symmetries(), key=lambda one: np.not_equal(one[1], range(1, 8)).sum())
    assert found == swap
    assert cost == pytest.approx(samples.folded(swap).floor ** 0.5) == pytest.approx(0.01 / 98**0.5)
