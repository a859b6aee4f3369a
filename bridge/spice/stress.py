"""Push a transistor model well beyond the range that it was fitted on."""

from itertools import product

import numpy as np

from bridge.data.targets.transistor import Biases
from bridge.device import INPUT, OUTPUT
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond, transient


def beyond(biases: Biases, count: int = 5) -> np.ndarray:
    """(count^2, 2) voltages: twice the input's span; the output from -0.1 to 2 times its top."""
    (low, high), top = biases.box[:, INPUT], np.abs(biases.box[:, OUTPUT]).max()
    inputs = np.linspace(low - (high - low) / 2, high + (high - low) / 2, count)
    return np.array(list(product(inputs, np.linspace(-0.1, 2, count) * top)))


def converge_beyond(model: Subcircuit, biases: Biases) -> None:
    """Raise SimulationError unless stock ngspice finds every operating point."""
    respond(model, Biases.grid(beyond(biases)), reltol=None, strict=True)


def overdrive(model: Subcircuit, biases: Biases) -> None:
    """Raise SimulationError unless the output stays bounded under twice the input's span."""
    (low, high), top = biases.box[:, INPUT], np.abs(biases.box[:, OUTPUT]).max()
    fastest = float(biases.freq.max()) if len(biases.freq) else 1e10
    output, span = model.device.output, high - low
    for hertz, cycles, harder in ((fastest / 10, 10, 1.0), (fastest / 50, 3, 1.2)):
        sine = (low + high) / 2, harder * span, hertz
        spice = model.on_bench("drive", sine=sine, supply=1.5 * top)
        _, volts = transient(spice, 0.01 / hertz, cycles / hertz, [output.pin], even=False)
        if not (peak := np.abs(volts).max()) <= 4 * max(top, span):
            raise SimulationError(f"the {output.word} ran away to {peak:.3g} V at {hertz:g} Hz")


def withstand(model: Subcircuit, biases: Biases) -> None:
    converge_beyond(model, biases)
    overdrive(model, biases)
