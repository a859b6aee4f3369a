"""Push a device's model well beyond the range that it was fitted on."""

from dataclasses import replace
from itertools import product

import numpy as np

from bridge.data.targets.biases import Biases
from bridge.device import INPUT, OUTPUT
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond, transient


def beyond(biases: Biases, count: int = 5) -> np.ndarray:
    """(count^2, 2) voltages: twice the input's span; the output from -0.1 to 2 times its top."""
    (low, high), top = biases.box[:, INPUT], np.abs(biases.box[:, OUTPUT]).max()
    inputs = np.linspace(low - (high - low) / 2, high + (high - low) / 2, count)
    if biases.voltages.shape[1] == 1:
        return np.linspace(inputs[0], inputs[-1], count**2)[:, None]
    return np.array(list(product(inputs, np.linspace(-0.1, 2, count) * top)))


def converge_beyond(model: Subcircuit, biases: Biases) -> None:
    """Raise SimulationError unless stock ngspice finds every operating point.

    The points take turns at the two ends of each swept condition.
    """
    grid = Biases.grid(beyond(biases))
    ends = {key: np.quantile(biases.conditions[key], (0, 1)) for key in biases.swept}
    turns = {key: x[np.arange(len(grid)) // (k + 1) % 2] for k, (key, x) in enumerate(ends.items())}
    respond(model, replace(grid, conditions=turns), reltol=None, strict=True)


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
