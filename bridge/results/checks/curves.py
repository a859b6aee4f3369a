"""Sort biases into curves that share their conditions, and draw data and model along them."""

import numpy as np

from bridge.data.targets.biases import Biases
from bridge.device import AMBIENT, INPUT, OUTPUT, Device
from bridge.results.plots import Trace

_MOST_CURVES = 6


def curve_numbers(biases: Biases, *fixed: np.ndarray) -> np.ndarray:
    """(biases,): equal where the conditions are, and the `fixed` voltages to a millivolt."""
    keys = np.column_stack([np.zeros(len(biases)), *biases.conditions.values(), *fixed])
    return np.unique(keys.round(3) + 0.0, axis=0, return_inverse=True)[1].ravel()


def traces(
    device: Device,
    biases: Biases,
    known: np.ndarray,
    data: np.ndarray,
    model: np.ndarray,
    port: int = INPUT,
) -> list[Trace]:
    """Against the true voltage of `port`, some of the longest curves among the `known` biases."""
    volts = device.polarity * biases.voltages + 0.0
    fixed = _fixed(device, biases, known, port)
    numbers = curve_numbers(biases, *(column for _, column, _ in fixed))
    found, counts = np.unique(numbers[known], return_counts=True)
    if len(found) > known.sum() / 2:  # scattered biases form no curves
        sides = {"data": data, "model": model}
        return [Trace(name, volts[known, port], y[known], "points") for name, y in sides.items()]
    long, drawn = found[counts >= counts.max() / 2], []
    for number in np.unique(np.quantile(long, np.linspace(0, 1, _MOST_CURVES), method="nearest")):
        at = np.flatnonzero(known & (numbers == number))
        at = at[np.argsort(volts[at, port])]
        label = ", ".join(f"{key}={round(x[at[0]], 3) + 0.0:g} {unit}" for key, x, unit in fixed)
        drawn += [Trace(label or "data", volts[at, port], data[at], "points")]
        drawn += [Trace(label or "model", volts[at, port], model[at])]
    return drawn


def _fixed(
    device: Device, biases: Biases, known: np.ndarray, port: int
) -> list[tuple[str, np.ndarray, str]]:
    """What stays the same along a curve: its name, its true values and its unit."""
    fixed = [
        (key, biases.conditions[key], "°C")
        if key == AMBIENT
        else (key, device.polarity * biases.conditions[key], "V")
        for key in biases.swept
    ]
    if not device.is_transistor:
        return fixed
    volts, other = device.polarity * biases.voltages, OUTPUT if port == INPUT else INPUT
    # A Gummel sweep holds the voltage between the ports.
    choices = (
        (device.ports[other].labels[0], volts[:, other], "V"),
        (f"V{device.output.pin}{device.input.pin}", volts[:, OUTPUT] - volts[:, INPUT], "V"),
    )
    return [min(choices, key=lambda one: len(np.unique(one[1][known].round(3)))), *fixed]
