"""Load pull: one drive into many loads at the fundamental."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from bridge.amplifier.balance import Balance
from bridge.amplifier.equations import Equations
from bridge.amplifier.settings import Amplifier
from bridge.amplifier.sweep import ONE_TONE, Sweep, biased, sweep_of
from bridge.circuit.circuit import Circuit
from bridge.data.targets.waves import Waves
from bridge.errors import SimulationError

# Rings around the amplifier's own load, in an order that keeps each step short.
_RINGS = {0.0: 1, 0.175: 6, 0.35: 12, 0.525: 16, 0.7: 20}
REFLECTIONS = np.concatenate([r * np.exp(2j * np.pi * np.arange(n) / n) for r, n in _RINGS.items()])


def load_at(reflection: np.ndarray, centre: complex) -> np.ndarray:
    return centre.real * (1 + reflection) / (1 - reflection) + 1j * centre.imag


def reflection_of(load: np.ndarray, centre: complex) -> np.ndarray:
    return (load - centre) / (load + centre.conjugate())


def pulled(circuit: Circuit, amplifier: Amplifier, dbm: float) -> Sweep:
    """A `Sweep` over `REFLECTIONS`, by harmonic balance. The harmonics keep their loads."""
    found: list[Waves | None] = [None] * len(REFLECTIONS)
    with suppress(SimulationError):
        amplifier = biased(circuit, amplifier)
        bench = Balance(Equations(circuit, amplifier.conditions), ONE_TONE, 1e-5)
        centre, *harmonics = amplifier.load
        harmonics += [centre.real] * (ONE_TONE.samples // 2)
        for k, load in enumerate(load_at(REFLECTIONS, centre)):
            with suppress(SimulationError):
                found[k] = bench.settle(replace(amplifier, load=(load, *harmonics)), dbm)
    return sweep_of(found, [dbm] * len(found), ONE_TONE)
