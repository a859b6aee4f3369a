"""S on any grid is that at the grid's own frequencies, and takes few sweeps."""

import numpy as np
import pytest

from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter
from bridge.spice.session import Ngspice
from tests.large_circuits import circuit_of, nodal_s, tangle


def rounded(freq, digits):
    return np.unique([float(f"{f:.{digits}g}") for f in freq])


LOG = np.geomspace(5e4, 2e9, 4001)
GRIDS = {
    "logarithmic": LOG,
    "six digits": rounded(LOG, 6),
    "ten digits": rounded(LOG, 10),
    "whole hertz": LOG.round(),
    "100 a decade": rounded(np.geomspace(1e3, 1e9, 601), 7),
    "under a decade": rounded(np.geomspace(1e9, 3e9, 1001), 7),
    "linear": rounded(np.linspace(1e5, 2e9, 1000), 6),
    "segments": rounded([*np.linspace(1e5, 9e6, 200), *np.geomspace(1e7, 1e9, 500), 2e9, 5e9], 7),
}


@pytest.mark.parametrize("grid", GRIDS)
def test_a_grid_takes_few_sweeps(grid, monkeypatch):
    commands, run = [], Ngspice.run
    monkeypatch.setattr(Ngspice, "run", lambda self, *c: (commands.extend(c), run(self, *c)))
    circuit, freq = tangle(2, 16, longest=0), GRIDS[grid]
    assert np.abs(scatter(Subcircuit.of(circuit), 2, freq) - nodal_s(circuit, freq)).max() < 2e-8
    assert sum(command.startswith("ac ") for command in commands) <= 2 * 24


@pytest.mark.parametrize("digits", [6, 8, 10])
@pytest.mark.parametrize("narrow", [False, True])
def test_a_crystal_is_simulated_at_the_rounded_frequencies(digits, narrow):
    freq = rounded(np.linspace(1.22e7, 1.24e7, 1400) if narrow else LOG, digits)
    omega = 2 * np.pi * freq[np.searchsorted(freq, 1.23e7)] * (1 + 3e-6)
    henry = 1e5 * 100 / omega
    motional = ("l1", "p1", "a", henry), ("c1", "a", "b", 1 / omega**2 / henry)
    crystal = circuit_of(1, *motional, ("r1", "b", "ref", 50), ("c2", "p1", "ref", 3e-12))
    # The netlist's twelve digits allow no more.
    assert np.abs(scatter(Subcircuit.of(crystal), 1, freq) - nodal_s(crystal, freq)).max() < 1e-6


def test_a_delay_of_one_cycle_a_step_is_not_taken_for_smooth():
    freq = rounded(1.234567e6 + np.arange(200) * 1e8 / 7, 6)
    line = circuit_of(2, ("t1", "p1", "p2", 7e-8, 50))
    s21 = scatter(Subcircuit.of(line), 2, freq)[:, 1, 0]
    assert np.abs(s21 - np.exp(-2j * np.pi * freq * 7e-8)).max() < 1e-8


def test_sixteen_ports_with_lines_and_stubs():
    circuit, freq = tangle(16, 150), rounded(np.geomspace(1e6, 2e9, 40), 8)
    assert np.abs(scatter(Subcircuit.of(circuit), 16, freq) - nodal_s(circuit, freq)).max() < 1e-7


def test_the_ports_are_not_transposed_and_a_deadline_holds():
    model = Subcircuit(".subckt model a b ref\nG1 ref b a ref 0.01\n.ends")
    assert scatter(model, 2, np.array([1e9]))[0] == pytest.approx(np.array([[1, 0], [1, 1]]))
    with pytest.raises(SimulationError, match="time ran out"):
        scatter(model, 2, LOG, deadline=0)
