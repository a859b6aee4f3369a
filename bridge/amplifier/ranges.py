"""The measured range, as an amplifier meets it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bridge.amplifier.settings import Amplifier
from bridge.data.units import engineering
from bridge.device import USUAL_CONDITIONS, Device

# A swing may pass an edge by this share of the span before it counts as outside.
_MARGIN = 0.02


def measured_box(facts: Mapping[str, Any], device: Device) -> np.ndarray:
    """(ports, 2): each port's lowest and highest voltage, as the fit sees them."""
    return np.sort([device.polarity * np.array(facts["range"][key]) for key in device.voltages])


def fitted_conditions(facts: Mapping[str, Any], device: Device) -> dict[str, float]:
    """Each stated condition at its usual value, or as near to that as the data comes."""
    return {
        key: device.sign_of(key) * float(np.clip(usual, *facts["range"][key])) + 0.0
        for key, usual in USUAL_CONDITIONS.items()
        if key in facts["range"]
    }


def edges_passed(volts: np.ndarray, box: np.ndarray) -> np.ndarray:
    """From waveforms (..., ports, samples) to (..., ports, 2): true for each edge they pass."""
    return _overshoots(volts, box) > 0


def excess(volts: np.ndarray, box: np.ndarray) -> np.ndarray:
    """From waveforms (..., ports, samples) to (...): above 0 if they pass any edge."""
    return _overshoots(volts, box).max(axis=(-2, -1))


def _overshoots(volts: np.ndarray, box: np.ndarray) -> np.ndarray:
    """As shares of each port's span, or in volts for a port that was held."""
    spans = np.ptp(box, axis=1, keepdims=True)
    beyond = np.stack([box[:, 0] - volts.min(axis=-1), volts.max(axis=-1) - box[:, 1]], axis=-1)
    return beyond / np.where(spans > 0, spans, 1) - _MARGIN


def beyond_the_data(
    amplifier: Amplifier, facts: Mapping[str, Any], device: Device
) -> Iterator[str]:
    """A sentence for the frequency and for each condition, if it was not measured."""
    spans = facts["range"]
    if "freq" not in spans:
        yield "No S-parameters were fitted, so the data says little of the model's charges."
    elif not spans["freq"][0] <= amplifier.hertz <= spans["freq"][1]:
        low, high = (engineering(hertz, "Hz") for hertz in spans["freq"])
        yield f"The frequency is outside the measured band, {low} to {high}."
    for key, value in amplifier.conditions.items():
        low, high = spans.get(key, [USUAL_CONDITIONS[key]] * 2)
        if not low <= (true := device.sign_of(key) * value) <= high:
            yield f"The model was not fitted at {key}={true:g}."


def edges_in_words(passed: np.ndarray, box: np.ndarray, device: Device) -> list[str]:
    """Of (ports, 2), with true signs: `below the lowest measured gate voltage (-1 V)`."""
    sides = ("below the lowest", "above the highest")[:: device.polarity]
    return [
        f"{sides[side]} measured {device.ports[port].word} voltage "
        f"({device.polarity * box[port, side] + 0.0:.3g} V)"
        for port, side in np.argwhere(passed).tolist()
    ]
