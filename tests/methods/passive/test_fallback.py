"""The vector fit that stands in for a circuit is passive, whatever the data."""

import math

import numpy as np
import pytest

from bridge.circuit.serial import CIRCUITS
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.fallback import _scaled, confirmed, safe_fit
from bridge.methods.passive.rational import Rational
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter
from tests.large_circuits import circuit_of, nodal_s

FREQ = np.linspace(1e8, 1e10, 30)
ROWS = ("l1", "p1", "a", 2e-9), ("c1", "a", "p2", 1e-12), ("c2", "p2", "ref", 3e-13)


@pytest.mark.parametrize(("ports", "gain"), [(2, 0.9), (2, 1.1), (3, 1.0)])
def test_the_fit_is_passive_and_as_close_as_that_allows(ports, gain):
    third = [("l2", "p2", "p3", 1e-9)] * (ports - 2)
    lossless = nodal_s(circuit_of(ports, *ROWS, *third), FREQ)
    s = gain * lossless + 1e-4 * np.random.default_rng(0).normal(size=lossless.shape)
    s[:, 0, 1] = np.nan
    fit = safe_fit(None, (target := NetworkTarget(FREQ, s), 60))
    stored = Subcircuit.of(CIRCUITS.decode(CIRCUITS.encode(fit.circuit)))
    assert scatter(stored, ports, FREQ) == pytest.approx(fit.s)
    assert target.errors(fit.s).rms < 1.1 * target.errors(min(gain, 1) * lossless).rms + 2e-4
    wide = scatter(stored, ports, np.geomspace(1e3, 1e14, 3001))
    assert np.linalg.svd(wide, compute_uv=False).max() <= 1


def test_a_narrow_active_peak_far_out_of_band_is_refused_and_can_be_scaled_away():
    model = Rational(np.array([-1e6 + 1e12j]), np.array([1e6, 0, 0.5]).reshape(3, 1, 1))
    assert confirmed(model, FREQ, math.inf) is None
    safe = confirmed(_scaled(model, FREQ), FREQ, math.inf)
    assert np.abs(safe.s) == pytest.approx(0.5 / 1.5, rel=1e-4)


def test_there_is_none_for_data_that_is_too_large_for_the_time():
    s = np.broadcast_to(0.05 + 0j, (20_000, 16, 16))
    assert safe_fit(None, (NetworkTarget(np.linspace(1e6, 1e9, 20_000), s), 5)) is None
