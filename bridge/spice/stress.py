"""Push a device's model well beyond the range that it was fitted on."""

from dataclasses import replace
from itertools import product

import numpy as np

from bridge.data.targets.biases import Biases
from bridge.device import FET, INPUT, OUTPUT, Device
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond, transient

# A junction's current grows tenfold in 60 mV. It is taken so far past the data, or to where it
# starts to conduct if the data stops short of that.
_JUNCTION_MARGIN, _JUNCTION_ON = 0.06, 0.6
# Beyond this share of its top voltage, a collector is in avalanche or thermal runaway.
_COLLECTOR_REACH = 1.25


def beyond(biases: Biases, device: Device = FET, count: int = 5) -> np.ndarray:
    """(count^2, ports) voltages, from the lowest to the highest.

    A FET gets twice the input's span, and -0.1 to 2 times the output's top. A junction gets less.
    """
    (low, high), top = biases.box[:, INPUT], np.abs(biases.box[:, OUTPUT]).max()
    low, wide = low - (high - low) / 2, high + (high - low) / 2
    outputs = -0.1 * top, 2 * top
    if device.kind != FET.kind:
        low, wide = min(low, 0), max(high + _JUNCTION_MARGIN, _JUNCTION_ON)
        outputs = max(-0.1 * top, -_JUNCTION_MARGIN), _COLLECTOR_REACH * top
    if not device.is_transistor:
        return np.linspace(low, wide, count**2)[:, None]
    return np.array(list(product(np.linspace(low, wide, count), np.linspace(*outputs, count))))


def converge_beyond(model: Subcircuit, biases: Biases) -> None:
    """Raise SimulationError unless stock ngspice finds every operating point.

    The points take turns at the two ends of each swept condition.
    """
    grid = Biases.grid(beyond(biases, model.device))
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


def round_trip(
    model: Subcircuit, biases: Biases, high: np.ndarray, periods: float
) -> tuple[np.ndarray, np.ndarray]:
    """Take the two voltages round an ellipse, from their lowest up to `high`, both ways.

    Return the times in periods, and the sources' currents (2 ways x 2 ports, times). A mode that
    grows between ideal sources, or between the measured biases, raises SimulationError.
    """
    low, hertz = biases.box[0], round_trip_hertz(biases)
    spice = model.on_bench("loop", centre=(low + high) / 2, radius=(high - low) / 2, hertz=hertz)
    vectors = *model.at_ports("v{}1#branch"), *model.at_ports("v{}2#branch")
    time, branches = transient(spice, 0.005 / hertz, periods / hertz, vectors)
    return time * hertz, branches


def round_trip_hertz(biases: Biases) -> float:
    return float(biases.freq.max()) / 20 if len(biases.freq) else 1e9


def withstand(model: Subcircuit, biases: Biases) -> None:
    converge_beyond(model, biases)
    overdrive(model, biases)
