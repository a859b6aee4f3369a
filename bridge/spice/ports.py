"""Benches for a linear subcircuit with any number of ports, each ended in 50 ohm."""

import numpy as np

from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, analyse
from bridge.spice.grid import sweeps


def scatter(model: Subcircuit, ports: int, freq: np.ndarray) -> np.ndarray:
    """Return S (F, ports, ports) at 50 ohm, for ascending `freq`. Raise SimulationError."""
    spice = model.on_bench("ports", ports=ports, rise=0)
    vectors = tuple(f"p{out}_{driven}" for out in range(ports) for driven in range(ports))
    waves = np.empty((len(freq), len(vectors)), complex)
    # A sharp resonance moves with the sixth digit of a frequency, so no grid is evened out here.
    for run, command in sweeps(freq, tolerance=1e-9):
        if (table := analyse(spice, command, vectors, run.stop - run.start)) is None:
            raise SimulationError(f"no solution at {freq[run.start]:g} Hz: {spice.complaint}")
        waves[run] = table.T
    return waves.reshape(-1, ports, ports) - np.eye(ports)


def scatter_job(_: object, job: tuple[Subcircuit, int, np.ndarray]) -> np.ndarray:
    """`scatter`, as a worker is given it."""
    return scatter(*job)
