"""Push a transistor model well beyond the range that it was fitted on."""

import numpy as np

from bridge.data.targets.transistor import Biases
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, drive, respond


def beyond(biases: Biases, count: int = 5) -> np.ndarray:
    """(count^2, 2) voltages: twice the gate's span, and the drain from -0.1 to 2 times its top."""
    low, high = biases.voltages[:, 0].min(), biases.voltages[:, 0].max()
    top = np.abs(biases.voltages[:, 1]).max()
    gates = np.linspace(low - (high - low) / 2, high + (high - low) / 2, count)
    return np.array([(vg, vd) for vg in gates for vd in np.linspace(-0.1, 2, count) * top])


def converge_beyond(model: Subcircuit, biases: Biases) -> None:
    """Raise SimulationError unless stock ngspice finds every operating point."""
    respond(model, Biases.grid(beyond(biases)), reltol=None, strict=True)


def overdrive(model: Subcircuit, biases: Biases) -> None:
    """Raise SimulationError unless the drain stays bounded under twice the gate's span."""
    gates, top = biases.voltages[:, 0], float(np.abs(biases.voltages[:, 1]).max())
    fastest = float(biases.freq.max()) if len(biases.freq) else 1e10
    middle, span = float(gates.min() + gates.max()) / 2, float(np.ptp(gates))
    for hertz, cycles, harder in ((fastest / 10, 10, 1.0), (fastest / 50, 3, 1.2)):
        peak = np.abs(drive(model, middle, harder * span, 1.5 * top, hertz, cycles)).max()
        if peak > 4 * max(top, span):
            raise SimulationError(f"the drain ran away to {peak:.3g} V at {hertz:g} Hz")


def withstand(model: Subcircuit, biases: Biases) -> None:
    converge_beyond(model, biases)
    overdrive(model, biases)
