"""Rational fits, against circuits whose poles are known."""

import numpy as np
import pytest

from bridge.circuit.render import subcircuit
from bridge.circuit.serial import CIRCUITS
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.network import Branch, Network
from bridge.methods.passive.rational import poles, vector_fit
from bridge.methods.passive.values import scattering
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter

FREQ = np.linspace(1e8, 1e10, 60)


@pytest.mark.parametrize("gain", [0.9, 1.1])
def test_a_stored_vector_fit_has_its_error_in_ngspice(gain):
    network = Network((1, 2), (Branch(1, 2, 2, 2e-9, 1e-12), Branch(2, 0, 5, 0, 3e-13)))
    s = gain * scattering(network, FREQ) + 1e-4 * np.random.default_rng(0).normal(size=(60, 2, 2))
    s[:, 0, 1] = np.nan
    fit = vector_fit(target := NetworkTarget(FREQ, s), 0)
    circuit = CIRCUITS.decode(CIRCUITS.encode(fit.circuit))
    simulated = scatter(Subcircuit(subcircuit(circuit), "model"), 2, FREQ)
    assert target.errors(simulated).rms == pytest.approx(fit.rms, rel=1e-3)
    assert fit.rms < 1e-3
    assert fit.passive == (gain < 1)


def test_poles_are_those_of_the_resonators():
    true = np.array([-2e8 + 1e10j, -5e8 + 4e10j])
    s = 2j * np.pi * FREQ[:, None]
    data = (1e8 / (s - true) + 1e8 / (s - true.conj())) @ [[1, 2, 9], [3, -1, 9]] + 0.2
    data[:, 2] = np.nan
    assert np.allclose(poles(FREQ, data, ~np.isnan(data) * 1.0, 2), true, rtol=1e-6)
