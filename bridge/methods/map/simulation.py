"""What ngspice says of a mapped model: the coarse model near it, and whether it is safe."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.targets.biases import Biases
from bridge.data.targets.waves import Drive
from bridge.errors import SimulationError
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.large_signal import Periodic
from bridge.tuning.balance import HARMONICS


def nearby(
    coarse: Subcircuit, drives: Sequence[Drive], voltages: np.ndarray, currents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Steady states of the coarse model close to these phasors: one short transient each."""
    found = np.array([voltages, currents])
    for k, drive in enumerate(drives):
        with suppress(SimulationError):
            gate, drain = voltages[k, :, 0].real
            bench = Periodic(coarse, Drive(gate, drain, drive.hertz, 0), HARMONICS, 96, 1e-3)
            sources, states = voltages[k] + Z0 * currents[k], bench.states
            for _ in range(4 if bench.slow else 1):
                waves, states = bench.run(sources, states, abs(sources[0, 1]))
            found[:, k] = waves.voltages, waves.currents
    return found[0], found[1]


def oscillates(model: Subcircuit, coarse: Subcircuit, biases: Biases) -> bool:
    """Nyquist's test between 50 ohm ports: det(I + S) must turn as far as the coarse model's."""
    if not len(biases.freq):
        return False
    edges = biases.freq.max() * 8.0 ** np.arange(-3, 3)
    freq = np.unique(np.concatenate([np.linspace(a, 8 * a, 29)[:-1] for a in edges]))
    few = Biases.grid(biases.voltages[:: 1 + len(biases) // 16], freq)
    with np.errstate(invalid="ignore"):
        mapped, plain = (np.linalg.det(np.eye(2) + respond(m, few).s) for m in (model, coarse))
        turns = np.unwrap(np.angle(mapped / plain).reshape(len(few), -1))[:, -1]
    return bool((np.abs(turns) > 0.75 * np.pi).any())


def survived(model: Subcircuit, biases: Biases) -> tuple[bool, bool]:
    """Whether it converges beyond the data, and whether it survives overdrive."""
    passed = [False, False]
    for k, test in enumerate((stress.converge_beyond, stress.overdrive)):
        with suppress(SimulationError):
            test(model, biases)
            passed[k] = True
    return passed[0], passed[1]
