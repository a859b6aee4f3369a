"""The example diode is what its script makes."""

import runpy

import numpy as np
import pytest

from bridge.resources import bundled

DATASETS = bundled("datasets")


@pytest.mark.usefixtures("ngspice_program")
def test_script_reproduces_the_shipped_file():
    made = runpy.run_path(str(DATASETS / "make_diode.py"))["table"]()
    new, old = (
        np.genfromtxt(text.splitlines()[3:], delimiter=",")
        for text in (made, (DATASETS / "diode.csv").read_text())
    )
    np.testing.assert_allclose(new, old, rtol=1e-3, atol=1e-15)


def test_capacitance_is_that_of_two_graded_junctions():
    v, temp, _, c = np.genfromtxt(DATASETS / "diode.csv", delimiter=",", skip_header=3).T
    v, c = (x[(temp == 25) & ~np.isnan(c)] for x in (v, c))
    expected = 2.4e-12 / (1 - v / 0.78) ** 0.46 + 0.7e-12 / (1 - v / 0.62) ** 0.24 + 0.12e-12
    np.testing.assert_allclose(c, expected, rtol=3e-3)
