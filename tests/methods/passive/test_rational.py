"""Rational fits, against circuits whose poles are known."""

import numpy as np

from bridge.methods.passive.rational import poles, telling_samples

FREQ = np.linspace(1e8, 1e10, 60)


def test_thinning_keeps_a_resonance_of_a_few_samples():
    at = np.arange(20_000)
    s = np.exp(-1j * at / 900) / 2 + 0.1 / (1 + 1j * (at - 12_345.3))
    kept = telling_samples(s[:, None, None], 600)
    assert len(kept) <= 600
    assert {12_344, 12_345, 12_346, 12_347} <= set(kept)


def test_poles_are_those_of_the_resonators():
    true = np.array([-2e8 + 1e10j, -5e8 + 4e10j])
    s = 2j * np.pi * FREQ[:, None]
    data = (1e8 / (s - true) + 1e8 / (s - true.conj())) @ [[1, 2, 9], [3, -1, 9]] + 0.2
    data[:, 2] = np.nan
    assert np.allclose(poles(FREQ, data, ~np.isnan(data) * 1.0, 2), true, rtol=1e-6)
