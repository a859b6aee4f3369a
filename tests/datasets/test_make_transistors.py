"""The shipped examples are what their script makes, and are physical transistors."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
import skrf

from bridge.resources import bundled

DATASETS = bundled("datasets")
SCRIPT = runpy.run_path(str(DATASETS / "make_transistors.py"))
each_example = pytest.mark.parametrize("example", SCRIPT["EXAMPLES"], ids=lambda e: e.name)


def numbers(text):
    rows = [line for line in text.splitlines() if not line.startswith("#")]
    return np.genfromtxt(rows[1:], delimiter=",")


def shipped(name):
    return (DATASETS / f"{name}.csv").read_text()


@pytest.mark.parametrize(("name", "frequencies"), [("mesfet", 20), ("hemt", 40)])
def test_example_is_labelled_simulated_and_covers_its_grid(name, frequencies):
    assert shipped(name).startswith("# Simulated")
    rows = numbers(shipped(name))
    assert len(rows) == 125 * frequencies
    assert len(np.unique(rows[:, :2], axis=0)) == 125
    np.testing.assert_array_equal(np.unique(rows[:, 4]), 1e9 * np.arange(1, frequencies + 1))


@each_example
@pytest.mark.usefixtures("ngspice_program")
def test_script_reproduces_the_shipped_file(example):
    made = numbers(SCRIPT["table"](example))
    np.testing.assert_allclose(made, numbers(shipped(example.name)), rtol=1e-4, atol=1e-9)


@each_example
@pytest.mark.usefixtures("ngspice_program")
def test_ac_conductances_are_the_slopes_of_the_dc_current(example):
    slow = replace(example, freq=np.array([1e3, 2e3, 3e3]))
    _, y = SCRIPT["simulate"](slow)
    step = 1e-4
    for port, voltage in enumerate(("vg", "vd")):
        above, below = (
            SCRIPT["simulate"](replace(slow, **{voltage: getattr(slow, voltage) + shift}))[0][:, 1]
            for shift in (step, -step)
        )
        np.testing.assert_allclose(y[:, 0, 1, port].real, (above - below) / (2 * step), rtol=1e-4)


def test_mesfet_without_its_package_follows_the_statz_equations():
    rows = numbers(shipped("mesfet"))
    vg, vd, _, current, freq = rows[:, :5].T
    s = (rows[:, 5::2] + 1j * rows[:, 6::2]).reshape(-1, 2, 2)
    jw = 2j * np.pi * freq[:, None, None]
    z = np.linalg.inv(skrf.network.s2y(s, 50) - jw * np.diag([60e-15, 90e-15]))
    leads = np.diag([2.2, 2.4]) + 1.8 + jw * (np.diag([0.18e-9, 0.15e-9]) + 0.03e-9)
    y = np.linalg.inv(z - leads)

    drive, vds = vg - 1.8 * current + 1.8, vd - (2.4 + 1.8) * current
    scale = 0.036 * (1 + 0.06 * vds) * (1 - np.maximum(1 - 2.2 * vds / 3, 0) ** 3)
    np.testing.assert_allclose(current, scale * drive**2 / (1 + 0.45 * drive), rtol=1e-5)
    gm = scale * drive * (2 + 0.45 * drive) / (1 + 0.45 * drive) ** 2
    np.testing.assert_allclose(y[:, 1, 0] - y[:, 0, 1], gm, rtol=1e-4)
