import numpy as np
import pytest

from bridge.data.targets.waves import Drive
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit
from bridge.spice.large_signal import steady_state


def device(*cards):
    return Subcircuit("\n".join([".subckt model g d s", *cards, ".ends"]))


def test_a_square_law_gives_its_harmonics_into_any_load():
    drive = Drive(1.0, 5.0, 1e9, -10, source=(30 + 10j,), load=(20 + 30j, 5))
    waves = steady_state(device("B1 d s I=0.01*v(g,s)*v(g,s)"), drive, harmonics=3)
    swing = np.sqrt(8 * 30 * 1e-4)
    currents = 0.01 * np.array([1 + swing**2 / 2, 2 * swing, swing**2 / 2, 0])
    assert waves.currents[1] == pytest.approx(currents, abs=2e-6)
    assert waves.voltages[1] == pytest.approx([5, *(-currents[1:] * [20 + 30j, 5, 50])], abs=1e-4)


def test_a_slow_state_settles_at_the_mean_of_what_feeds_it():
    heat = ["B2 0 heat I=v(g,s)*v(g,s)", "R2 heat 0 1", "C2 heat 0 1u"]
    drive = Drive(0.5, 5.0, 1e9, 0)
    waves = steady_state(device(*heat, "B1 d s I=0.01*v(heat)"), drive, points=256)
    assert waves.currents[1, 0] == pytest.approx(0.01 * (0.25 + 8 * 50 * 1e-3 / 2), rel=5e-4)


def test_an_oscillator_has_no_steady_state():
    tank = ["L1 d x 1.1n", "C2 x s 100p", "C1 d s 3p", "G1 d s g s 1m"]
    oscillator = device(*tank, "B1 d s I=-0.05*tanh(v(d,s))")
    with pytest.raises(SimulationError, match=r"oscillates|no steady state"):
        steady_state(oscillator, Drive(0, 0, 1e9, -30), points=32)
