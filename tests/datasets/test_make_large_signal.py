"""The shipped pHEMT is what its script makes, and it has memory."""

import runpy
import sys
from dataclasses import replace

import numpy as np
import pytest

from bridge.data.targets.harmonic_table import read_harmonics
from bridge.resources import bundled
from bridge.spice.benches import Subcircuit
from bridge.spice.large_signal import steady_state

DATASETS = bundled("datasets")


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [str(DATASETS), *sys.path])
        return runpy.run_path(str(DATASETS / "make_large_signal.py"))


@pytest.mark.parametrize(("name", "row"), [("phemt_power", 15), ("phemt_power_test", 16)])
def test_power_rows_are_reproduced_with_another_time_step(script, name, row):
    data = read_harmonics(DATASETS / f"{name}.csv")
    drive = data.drives[row]
    found = script["power_row"](*drive.bias, drive.dbm, points=192)[4:]
    assert found[:3] == pytest.approx(data.table[row, :3], abs=0.01)
    assert found[3] == pytest.approx(data.table[row, 3], rel=1e-3)


@pytest.mark.parametrize(("name", "sweep"), [("phemt", "TRAINING"), ("phemt_test", "TEST")])
def test_dc_and_s_rows_are_reproduced(script, name, sweep):
    corner = replace(script[sweep], vg=script[sweep].vg[-1:], vd=script[sweep].vd[-1:])
    made = np.loadtxt(script["table"](corner).splitlines()[3:], delimiter=",")
    stored = np.loadtxt(DATASETS / f"{name}.csv", delimiter=",", skiprows=3)
    np.testing.assert_allclose(made, stored[-len(made) :], rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize("capacitor", ["Ctrap trap 0 1u", "Cheat heat 0 0.5u"])
def test_each_memory_effect_changes_the_output(script, capacitor):
    """With no capacitor the node follows at once: DC is the same, and the memory is gone."""
    data = read_harmonics(DATASETS / "phemt_power.csv")
    instant = Subcircuit(script["DEVICE"].text.replace(capacitor, ""), "phemt")
    found = steady_state(instant, data.drives[47], 3).output_dbm[1:]
    assert np.abs(found - data.table[47, :3]).max() > 0.1
